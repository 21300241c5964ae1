//! Branch and bound: finds the best allocation by some measure, and proves it if the effort allows.
//!
//! The tree of all allocations is explored by beam search with iterative widening. The kernel runs
//! one beam search in fixed point, and its leaves are compared here, exactly, with the incumbent:
//! the best allocation so far. Each beam is wider than the last and prunes against a better
//! incumbent, until no node that was cut for lack of width could have beaten it.

mod gap;
mod goal;
mod items;
mod pareto;
mod plan;
mod rates;
mod shares;
mod summary;
mod verdicts;

pub use summary::Search;

pub(crate) use goal::{Candidate, Goal, Measure};
pub(crate) use items::{is_quick, is_searchable};
pub(crate) use shares::maximin_shares;

use crate::engine::Engine;
use crate::kernels::frontier::{Beam, Limits, beam_search};
use crate::model::{Instance, Result};
use plan::Plan;

const FIRST_WIDTH: usize = 32;
const WIDENING: usize = 8;

/// An effort that takes some milliseconds, for what nobody asked for.
pub(crate) const QUICK_EFFORT: u64 = 400_000;

/// The nodes that two cores bound in a few seconds. A node costs more in a larger instance.
pub(crate) fn default_effort(instance: &Instance) -> u64 {
    let items: usize = (0..instance.goods()).map(|good| instance.supply(good)).sum();
    120_000_000_000 / (instance.agents() * (60 + items) + 400) as u64
}

/// The result of one search.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub best: Option<Candidate>,
    /// Whether nothing better exists, or, without a best, nothing at all.
    pub proved: bool,
    /// By what part the best may fall short of the optimum, from 0 to 1.
    pub gap: f64,
}

/// Runs searches that share one budget of nodes.
pub(crate) struct Searcher<'a> {
    engine: &'a Engine,
    effort: u64,
    pub nodes: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(engine: &'a Engine, effort: u64) -> Self {
        Self { engine, effort, nodes: 0 }
    }

    /// The best allocation for a goal, with one of `parts` parts of the effort that is left. One
    /// that is `known` is replaced only by a strictly better one.
    pub fn best(&mut self, goal: &Goal, known: &[Candidate], parts: u64) -> Result<Found> {
        let mut incumbent =
            Incumbent { goal, best: None, node_limit: self.nodes + self.left() / parts };
        for candidate in known {
            incumbent.offer(candidate)?;
        }
        let (mut proved, mut gap) = (incumbent.is_satisfied(), 1.0);
        let mut plan = if proved { None } else { Plan::new(goal) };
        match &mut plan {
            Some(plan) if plan.tree.levels.is_empty() => {
                incumbent.offer(&Candidate::new(goal.instance, plan.allocation(&[])))?;
                proved = true;
            }
            Some(plan) => (proved, gap) = self.by_idle_agents(plan, &mut incumbent)?,
            None => {}
        }
        if proved {
            gap = 0.0;
        } else if let Some(best) = &incumbent.best {
            gap = gap.min(gap::to_fractional_optimum(goal, best, plan.as_ref().map(Plan::rates))?);
        }
        Ok(Found { best: incumbent.best, proved, gap })
    }

    fn left(&self) -> u64 {
        self.effort.saturating_sub(self.nodes)
    }

    /// An agent is idle if it ends with a utility of 0. Nash welfare first minimises the number of
    /// those, so each number, from the lowest up, is a search of its own. Other measures need one.
    fn by_idle_agents(
        &mut self,
        plan: &mut Plan,
        incumbent: &mut Incumbent,
    ) -> Result<(bool, f64)> {
        let (mut proved, mut gap) = (true, 0.0);
        for idle in plan.idle_counts() {
            if incumbent.best.as_ref().is_some_and(|best| plan.idle_in(best) < idle) {
                break;
            }
            if !plan.set_first_frontier(idle) {
                return Ok((false, 1.0));
            }
            if let Some(cut) = self.widen_beam(plan, incumbent)? {
                let rival =
                    incumbent.best.as_ref().filter(|best| proved && plan.idle_in(best) == idle);
                (proved, gap) = (false, rival.map_or(1.0, |best| plan.gap(best, cut)));
            }
        }
        Ok((proved, gap))
    }

    /// Runs ever wider beam searches. Unless that ends in a proof, it gives an upper bound on the
    /// nodes that were cut.
    fn widen_beam(&mut self, plan: &mut Plan, incumbent: &mut Incumbent) -> Result<Option<u32>> {
        let (mut width, mut cut) = (FIRST_WIDTH, u32::MAX);
        plan.prune_against(incumbent.best.as_ref());
        loop {
            let effort = incumbent.node_limit.saturating_sub(self.nodes);
            if effort < plan.tree.least_effort() {
                return Ok(Some(cut));
            }
            let beam = beam_search(self.engine, &plan.tree, Limits { width, effort })?;
            self.nodes += beam.nodes;
            incumbent.offer_leaves(plan, &beam)?;
            cut = cut.min(beam.cut);
            if cut < plan.tree.threshold || incumbent.is_satisfied() {
                return Ok(None);
            }
            if beam.throttled || width == plan.tree.widest() {
                return Ok(Some(cut));
            }
            width = (width * WIDENING).min(plan.tree.widest());
        }
    }
}

/// The best allocation that one search has found so far.
struct Incumbent<'a> {
    goal: &'a Goal<'a>,
    best: Option<Candidate>,
    /// The count of nodes at which it must stop.
    node_limit: u64,
}

impl Incumbent<'_> {
    /// Keeps a candidate if it is the best so far, and says whether it was.
    fn offer(&mut self, candidate: &Candidate) -> Result<bool> {
        let improves = match &self.best {
            Some(best) => self.goal.prefers(candidate, best)?,
            None => true,
        };
        let kept = improves && self.goal.accepts(candidate)?;
        if kept {
            self.best = Some(candidate.clone());
        }
        Ok(kept)
    }

    fn is_satisfied(&self) -> bool {
        self.best.as_ref().is_some_and(|best| self.goal.is_satisfied_by(best))
    }

    /// Offers a beam's leaves, the highest bound first, while they may still beat the incumbent.
    fn offer_leaves(&mut self, plan: &mut Plan, beam: &Beam) -> Result<()> {
        let words = plan.tree.node_words();
        let mut order: Vec<usize> = (0..beam.keys.len()).collect();
        order.sort_by_key(|&index| !beam.keys[index]);
        for index in order {
            if beam.keys[index] < plan.tree.threshold || self.is_satisfied() {
                break;
            }
            let allocation = plan.allocation(&beam.leaves[index * words..][..words]);
            if self.offer(&Candidate::new(self.goal.instance, allocation))? {
                plan.prune_against(self.best.as_ref());
            }
        }
        Ok(())
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use super::*;
    use crate::kernels::frontier::cost;
    use crate::model::Family;

    #[test]
    fn a_card_gets_the_wide_beams_of_a_hard_search() {
        let instance = Instance::generate(Family::Estate, 10, 60, 2).unwrap();
        let goal = Goal::new(&instance, Measure::Nash);
        let (plan, effort) = (Plan::new(&goal).unwrap(), default_effort(&instance));
        let goes = |width| cost(&plan.tree, Limits { width, effort }).goes_to_a_mid_range_card();
        assert!(goes(plan.tree.widest()) && !goes(FIRST_WIDTH * WIDENING));
    }
}
