//! Finds the best allocation by some measure, and proves it if the effort allows.
//!
//! The kernel sweeps the tree of all allocations with a frontier of limited width, and its
//! finalists are judged here, exactly. Each sweep is wider than the last and has a better result
//! to beat, until nothing that was cut could have beaten it.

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
use crate::kernels::frontier::{Limits, Sweep, sweep};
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

/// Runs searches out of one stock of effort.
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
        let mut hunt = Hunt { goal, best: None, limit: self.nodes + self.left() / parts };
        for candidate in known {
            hunt.offer(candidate)?;
        }
        let (mut proved, mut gap) = (hunt.is_satisfied(), 1.0);
        let mut plan = if proved { None } else { Plan::new(goal) };
        match &mut plan {
            Some(plan) if plan.tree.levels.is_empty() => {
                hunt.offer(&Candidate::new(goal.instance, plan.allocation(&[])))?;
                proved = true;
            }
            Some(plan) => (proved, gap) = self.by_idle_agents(plan, &mut hunt)?,
            None => {}
        }
        if proved {
            gap = 0.0;
        } else if let Some(best) = &hunt.best {
            gap = gap.min(gap::if_divisible(goal, best, plan.as_ref().map(Plan::rates))?);
        }
        Ok(Found { best: hunt.best, proved, gap })
    }

    fn left(&self) -> u64 {
        self.effort.saturating_sub(self.nodes)
    }

    /// Nash welfare first leaves as few agents as it can with nothing, so each such number is a
    /// search of its own. The other measures have only one.
    fn by_idle_agents(&mut self, plan: &mut Plan, hunt: &mut Hunt) -> Result<(bool, f64)> {
        let (mut proved, mut gap) = (true, 0.0);
        for idle in plan.idle_counts() {
            if hunt.best.as_ref().is_some_and(|best| plan.idle_in(best) < idle) {
                break;
            }
            if !plan.plant_roots(idle) {
                return Ok((false, 1.0));
            }
            if let Some(cut) = self.widen(plan, hunt)? {
                let rival = hunt.best.as_ref().filter(|best| proved && plan.idle_in(best) == idle);
                (proved, gap) = (false, rival.map_or(1.0, |best| plan.gap(best, cut)));
            }
        }
        Ok((proved, gap))
    }

    /// Sweeps ever wider. Unless that ends in a proof, it gives a bound on what was cut.
    fn widen(&mut self, plan: &mut Plan, hunt: &mut Hunt) -> Result<Option<u32>> {
        let (mut width, mut cut) = (FIRST_WIDTH, u32::MAX);
        plan.aim_past(hunt.best.as_ref());
        loop {
            let effort = hunt.limit.saturating_sub(self.nodes);
            if effort < plan.tree.least_effort() {
                return Ok(Some(cut));
            }
            let swept = sweep(self.engine, &plan.tree, Limits { width, effort })?;
            self.nodes += swept.nodes;
            hunt.judge(plan, &swept)?;
            cut = cut.min(swept.cut);
            if cut < plan.tree.threshold || hunt.is_satisfied() {
                return Ok(None);
            }
            if swept.throttled || width == plan.tree.widest() {
                return Ok(Some(cut));
            }
            width = (width * WIDENING).min(plan.tree.widest());
        }
    }
}

/// One search's state.
struct Hunt<'a> {
    goal: &'a Goal<'a>,
    best: Option<Candidate>,
    /// The count of nodes at which it must stop.
    limit: u64,
}

impl Hunt<'_> {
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

    /// Judges the finalists, the most promising first, while they may still win.
    fn judge(&mut self, plan: &mut Plan, swept: &Sweep) -> Result<()> {
        let words = plan.tree.node_words();
        let mut order: Vec<usize> = (0..swept.keys.len()).collect();
        order.sort_by_key(|&index| !swept.keys[index]);
        for index in order {
            if swept.keys[index] < plan.tree.threshold || self.is_satisfied() {
                break;
            }
            let allocation = plan.allocation(&swept.finalists[index * words..][..words]);
            if self.offer(&Candidate::new(self.goal.instance, allocation))? {
                plan.aim_past(self.best.as_ref());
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
    fn a_card_gets_the_wide_sweeps_of_a_hard_search() {
        let instance = Instance::generate(Family::Estate, 10, 60, 1).unwrap();
        let goal = Goal::new(&instance, Measure::Nash);
        let (plan, effort) = (Plan::new(&goal).unwrap(), default_effort(&instance));
        let goes = |width| cost(&plan.tree, Limits { width, effort }).goes_to_a_mid_range_card();
        assert!(goes(plan.tree.widest()) && !goes(FIRST_WIDTH * WIDENING));
    }
}
