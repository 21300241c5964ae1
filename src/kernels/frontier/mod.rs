//! One beam search of a branch-and-bound tree, a whole level at a time.
//!
//! A node says who holds each of the first few items. Each level gives every node a child for
//! every agent, bounds the children, prunes those that cannot beat the incumbent and those that
//! repeat another, and selects at most the best `width`, which keep their order. All of it is 32-bit
//! integer arithmetic, and ties go to the earlier child, so both back ends keep the same nodes.

mod bound;
mod cpu;
#[cfg(feature = "gpu")]
mod gpu;
mod lanes;
mod tree;

pub(crate) use lanes::{LOG_ONE, log2};
pub(crate) use tree::{Agent, Allowance, Level, MOST_AGENTS, ONE, Objective, Pair, TOP, Tree};

use crate::engine::{Cost, Engine, step};
use crate::model::Result;

/// How far a beam may spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most nodes that a level keeps.
    pub width: usize,
    /// The most nodes that the search bounds. It must be [`Tree::least_effort`] or more.
    pub effort: u64,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Beam {
    /// The nodes of the last level, end to end.
    pub leaves: Vec<u32>,
    /// Their bounds.
    pub keys: Vec<u32>,
    /// The best bound that was cut for lack of width, or 0.
    pub cut: u32,
    pub nodes: u64,
    /// Whether the effort, and not the width, made a cut.
    pub throttled: bool,
}

impl Beam {
    /// Counts the children of a level's `parents`, and says how many of the `alive` may stay.
    fn admit(&mut self, tree: &Tree, limits: Limits, level: usize, counts: [usize; 2]) -> usize {
        let [parents, alive] = counts;
        self.nodes += (parents * tree.choices()) as u64;
        let (affordable, wanted) = (self.affordable(tree, limits, level), alive.min(limits.width));
        self.throttled |= affordable < wanted;
        affordable.min(wanted)
    }

    /// The most children of a level that the effort allows to stay.
    fn affordable(&self, tree: &Tree, limits: Limits, level: usize) -> usize {
        let later = (tree.levels.len() - level - 1) as u64;
        let parents = limits.effort.saturating_sub(self.nodes) / tree.choices() as u64;
        // A frontier is wide for only part of the way, so a level may take more than an even share.
        let share = parents.saturating_sub(later).checked_div(later.div_ceil(3));
        share.and_then(|share| usize::try_from(share).ok()).unwrap_or(usize::MAX).saturating_add(1)
    }
}

/// Slots in the table through which a level's equal children find each other.
fn merge_slots(parents: usize) -> usize {
    (4 * parents).next_power_of_two()
}

pub(crate) fn cost(tree: &Tree, limits: Limits) -> Cost<'static> {
    let levels = tree.levels.len();
    let nodes = limits.effort.min((limits.width * tree.choices() * levels) as u64) as f64;
    let (agents, history) = (tree.agent_count() as f64, levels as f64);
    let envy = if tree.allowance.is_some() { agents * history } else { history };
    let bounding = 200.0 * agents + envy;
    // On the CPU the merging and cutting are scalar, and cost more than their count of operations.
    Cost::compute(nodes * (bounding + 500.0), nodes * (bounding + 100.0), 0, 7.0 * history)
}

pub(crate) fn beam_search(engine: &Engine, tree: &Tree, limits: Limits) -> Result<Beam> {
    step!(
        engine,
        "the search",
        cost(tree, limits),
        |stream| gpu::beam_search(stream, tree, limits),
        cpu::beam_search(engine, tree, limits)
    )
}
