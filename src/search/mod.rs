//! Branch and bound: finds the best allocation by some measure, and proves it if the effort allows.
//!
//! The tree of all allocations is explored by beam search with iterative widening. The kernel runs
//! one beam search in fixed point, and its leaves are compared here, exactly, with the incumbent:
//! the best allocation so far. Each beam is wider than the last and prunes against a better
//! incumbent, until no node that was cut for lack of width could have beaten it.
//!
//! Where that does not end, or does not apply, the integer program goes on within the same effort.

mod gap;
mod items;
mod pareto;
mod plan;
mod rates;
mod shares;
mod summary;
mod verdicts;

pub use summary::Search;

pub(crate) use crate::solve::goal::{Candidate, Goal, Measure};
pub(crate) use items::{is_quick, is_searchable};
pub(crate) use shares::{has_maximin_shares, maximin_shares};
pub(crate) use summary::Sought;

use crate::engine::Engine;
use crate::kernels::frontier::{Beam, Limits, beam_search};
use crate::model::{Instance, Partial, Result};
use crate::solve::enumerate::{self, Visitor};
use crate::solve::program::{self, Proof, Relaxation};
use plan::Plan;

const FIRST_WIDTH: usize = 32;
const WIDENING: usize = 8;

/// An effort that takes some milliseconds, for what nobody asked for.
pub(crate) const QUICK_EFFORT: u64 = 400_000;

/// The nodes that two cores bound in a few seconds.
pub(crate) fn default_effort(instance: &Instance) -> u64 {
    nodes_in(instance, program::default_budget(instance))
}

/// The operations that bounding a node takes, of which a step of the integer program is worth 30.
fn node_operations(instance: &Instance) -> u128 {
    let items: usize = (0..instance.goods()).map(|good| instance.supply(good)).sum();
    instance.agents() as u128 * (60 + items as u128) + 400
}

/// The nodes that take as long as so many steps of the integer program.
pub(crate) fn nodes_in(instance: &Instance, work: u64) -> u64 {
    (30 * u128::from(work)).div_ceil(node_operations(instance)) as u64
}

pub(crate) fn work_in(instance: &Instance, nodes: u64) -> u64 {
    (u128::from(nodes) * node_operations(instance) / 30).min(1 << 60) as u64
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
    /// Whether some proof so far rests on the floats of the integer program.
    pub has_used_floats: bool,
}

impl<'a> Searcher<'a> {
    pub fn new(engine: &'a Engine, effort: u64) -> Self {
        Self { engine, effort, nodes: 0, has_used_floats: false }
    }

    pub fn summary(&self, proved: bool, gap: f64) -> Search {
        Search::new(self.nodes, proved, gap).resting_on_floats(self.has_used_floats)
    }

    /// The best allocation for a goal, with one of `parts` parts of the effort that is left. One
    /// that is `known` is replaced only by a strictly better one.
    pub fn best(&mut self, goal: &Goal, known: &[Candidate], parts: u64) -> Result<Found> {
        let (first, allowed) = (self.nodes, self.left() / parts);
        let mut incumbent = Incumbent { goal, best: None, node_limit: first + allowed };
        for candidate in known {
            incumbent.offer(candidate)?;
        }
        let (mut proved, mut gap) = (incumbent.is_satisfied(), 1.0);
        let mut plan = if proved { None } else { Plan::new(goal) };
        // The frontier search excels at the plain product. Otherwise it gets a short try, and then
        // what the program leaves, with a better incumbent.
        let is_product = goal.measure == Measure::Nash && goal.envy.is_none();
        let has_program = program::suits(goal);
        let opening = if !has_program {
            16
        } else if is_product {
            15
        } else {
            2
        };
        incumbent.node_limit = first + allowed / 16 * opening + allowed % 16;
        match &mut plan {
            Some(plan) if plan.tree.levels.is_empty() => {
                incumbent.offer(&Candidate::new(goal.instance, plan.allocation(&[])))?;
                proved = true;
            }
            Some(plan) => (proved, gap) = self.by_idle_agents(plan, &mut incumbent)?,
            None if !proved && enumerate::is_tiny(goal.instance) => {
                let steps = (allowed / 2).min(enumerate::MOST_STEPS);
                let taken = enumerate::enumerate(
                    goal.instance,
                    goal.instance.is_division(),
                    steps,
                    &mut incumbent,
                )?;
                self.nodes += taken.unwrap_or(steps);
                proved = taken.is_some() || incumbent.is_satisfied();
            }
            None => {}
        }
        incumbent.node_limit = first + allowed;
        if !proved && has_program {
            let (left, returns) = (incumbent.node_limit.saturating_sub(self.nodes), !is_product);
            let nodes = if returns && plan.is_some() { left / 3 * 2 } else { left };
            proved = self.by_program(&mut incumbent, known, nodes)?;
            if let Some(plan) = plan.as_mut().filter(|_| returns && !proved) {
                (proved, gap) = self.by_idle_agents(plan, &mut incumbent)?;
            }
        }
        if proved {
            gap = 0.0;
        } else if let Some(best) = &incumbent.best {
            gap = gap.min(gap::to_fractional_optimum(goal, best, plan.as_ref().map(Plan::rates))?);
        }
        Ok(Found { best: incumbent.best, proved, gap })
    }

    /// Goes on by the integer program, for so many nodes' worth. Says whether that ends in a proof.
    fn by_program(
        &mut self,
        incumbent: &mut Incumbent,
        known: &[Candidate],
        nodes: u64,
    ) -> Result<bool> {
        let (goal, instance) = (incumbent.goal, incumbent.goal.instance);
        let starts =
            known.iter().chain(&incumbent.best).map(|one| Partial::of(instance, &one.allocation));
        let solved = program::solve(
            self.engine,
            goal,
            starts,
            Relaxation::default(),
            work_in(instance, nodes),
        )?;
        self.nodes += nodes_in(instance, solved.work).min(nodes);
        incumbent.offer(&Candidate::of(&solved.partial))?;
        self.has_used_floats |= solved.proof == Proof::Floats;
        Ok(solved.proof != Proof::Open)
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

impl Visitor for Incumbent<'_> {
    fn prunes(&self, partial: &Partial, next: usize) -> bool {
        self.goal.size > 0 && enumerate::reachable_size(partial, next) < self.goal.size
    }

    fn visit(&mut self, partial: &Partial) -> Result<bool> {
        let is_beaten =
            |best: &Candidate| self.goal.compare(partial.utilities(), &best.utilities).is_le();
        if self.goal.measure == Measure::Payment || !self.best.as_ref().is_some_and(is_beaten) {
            self.offer(&Candidate::of(partial))?;
        }
        Ok(!self.is_satisfied())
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
