//! A goal as a mixed integer program, for `microlp`: whole where it is small, and otherwise by large
//! neighbourhood search, which frees a few agents at a time and fixes the rest.
//!
//! The solver works in floats, so every result is judged here again, exactly, and a proof that rests
//! on its word is marked as such. It runs on the host.

mod collision;
mod envy;
mod model;
mod neighbourhood;

pub(crate) use collision::no_allocation;

use super::goal::{Candidate, Goal, Level, Measure};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Instance, Partial, Random, Result};
use model::{Answer, Model, Pairs};
use neighbourhood::Chooser;
use rayon::prelude::*;
use std::cmp::{Ordering, Reverse};

/// Programs of up to this many variables are tried whole at once, and larger ones only once the
/// neighbourhoods have given a good start.
const SMALL_PROGRAM: usize = 1500;
const LARGEST_PROGRAM: usize = 20_000;
/// The solver's verdict on larger values is not taken for a proof, as its tolerances then hide whole units.
const LARGEST_TRUSTED: u32 = 10_000_000;
/// Goals that compare agents with each other have a row for each two of them.
pub(crate) const MOST_COMPARED: usize = 48;
/// Neighbourhoods that are solved side by side. It is fixed, so that the result does not depend on the threads.
const AT_ONCE: usize = 2;
const NODES_PER_AGENT: u64 = 6;
/// The nodes for a whole program that cannot end in a proof.
const NODES_WITHOUT_PROOF: u64 = 600;

/// What a relaxation of the goal has shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Relaxation<'a> {
    /// The price of each good, or none.
    pub prices: &'a [i64],
    /// The most pairs that any allocation can have, if their number comes before the measure.
    pub most_pairs: Option<usize>,
}

/// How far a result is known to be the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    Open,
    /// The solver says so.
    Floats,
    Exact,
}

pub(crate) struct Solved<'a> {
    /// The best allocation, or else the nearest to one that was found.
    pub partial: Partial<'a>,
    pub meets_goal: bool,
    /// That there is no better one, or else none at all.
    pub proof: Proof,
    /// In steps of about a nanosecond.
    pub work: u64,
}

/// Whether the goal can be put as a program.
pub(crate) fn suits(goal: &Goal) -> bool {
    let compares = goal.envy.is_some() || matches!(goal.measure, Measure::Payment | Measure::Nash);
    let is_linear = goal.envy != Some(Property::EfxPositive)
        && !matches!(goal.measure, Measure::Improvement | Measure::Minimum);
    let is_assigning = goal.envy.is_none() && goal.instance.has_limits();
    is_linear && (!compares || is_assigning || goal.instance.agents() <= MOST_COMPARED)
}

/// Improves on the best of `starts`, which need not be feasible, within about `budget` steps.
pub(crate) fn solve<'a>(
    engine: &Engine,
    goal: &Goal<'a>,
    starts: impl IntoIterator<Item = Partial<'a>>,
    relaxation: Relaxation,
    budget: u64,
) -> Result<Solved<'a>> {
    let instance = goal.instance;
    let goal = &Goal { size: goal.least_size(), ..goal.clone() };
    let best = Point::new(goal, Partial::forced(instance))?;
    let mut search = Search { engine, goal, relaxation, best, work: 0, budget };
    for start in starts {
        search.offer(within_ceilings(start))?;
    }
    let all = model::all_pairs(goal, relaxation.most_pairs.is_some(), LARGEST_PROGRAM);
    let mut proof = Proof::Open;
    if all.as_ref().is_none_or(|all| all.len() > SMALL_PROGRAM) {
        search.by_neighbourhoods(Patience::Long, budget / 16)?;
    }
    let is_exact = goal.measure == Measure::Total;
    let all = all.filter(|all| is_exact || all.len() <= SMALL_PROGRAM);
    if let Some(all) = &all {
        let share = if all.len() <= SMALL_PROGRAM { 2 } else { 5 };
        proof = search.whole(all, budget / share)?;
    }
    if proof == Proof::Open {
        search.by_neighbourhoods(Patience::Long, budget)?;
    } else if is_exact {
        search.by_neighbourhoods(Patience::ForTies, budget)?;
    }
    if let Some(all) = all.filter(|_| proof == Proof::Open && is_exact && search.work < budget / 2)
    {
        proof = search.whole(&all, budget)?;
    }
    let proof = if search.is_at_bound() { Proof::Exact } else { proof };
    let Search { best, work, .. } = search;
    Ok(Solved { meets_goal: best.meets_goal, partial: best.partial, proof, work })
}

/// Keeps the pairs of the highest gain that fit together, and adds whatever else helps and fits.
fn within_ceilings(start: Partial) -> Partial {
    let instance = start.instance;
    let limits = instance.limits();
    if start.violated().iter().all(|&slot| start.used(slot) <= limits.bounds(slot).most) {
        return start;
    }
    let held = |agent: usize| start.bundle(agent).iter().map(move |&good| (agent, good as usize));
    let mut pairs = Vec::from_iter((0..instance.agents()).flat_map(held));
    let (mut partial, mut losers) = (Partial::forced(instance), Vec::new());
    for _ in 0..2 {
        pairs.sort_by_key(|&(agent, good)| Reverse(instance.gain(agent, good)));
        for (agent, good) in pairs.drain(..) {
            match partial.fits(agent, good) {
                true => partial.add(agent, good),
                false => losers.push(agent),
            }
        }
        losers.sort_unstable();
        losers.dedup();
        for agent in losers.drain(..) {
            let valued = instance.valued(agent).map(|(good, _)| (agent, good as usize));
            pairs.extend(valued.filter(|&(agent, good)| {
                partial.spare(good) > 0 && instance.gain(agent, good) > 0
            }));
        }
    }
    partial
}

/// An allocation on the way to a goal, and how far it still is from it.
struct Point<'a> {
    partial: Partial<'a>,
    candidate: Candidate,
    meets_goal: bool,
    /// The pairs that limits lack, and then the value that floors and envy lack.
    shortfall: (u64, u64),
}

impl<'a> Point<'a> {
    fn new(goal: &Goal, partial: Partial<'a>) -> Result<Self> {
        let candidate = Candidate::of(&partial);
        let violations = partial.violated().into_iter().map(|slot| partial.violation(slot));
        let pairs = violations.sum::<u64>() + goal.size.saturating_sub(partial.size()) as u64;
        let meets_goal = pairs == 0 && goal.accepts_feasible(&candidate)?;
        let value = if meets_goal { 0 } else { envy::shortfall(goal, &partial) };
        Ok(Self { partial, candidate, meets_goal, shortfall: (pairs, value) })
    }

    fn left_with_nothing(&self) -> usize {
        self.partial.utilities().iter().filter(|&&utility| utility == 0).count()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Patience {
    Long,
    /// The total is the best, and only those with nothing may still be helped.
    ForTies,
}

struct Search<'a, 's> {
    engine: &'s Engine,
    goal: &'s Goal<'a>,
    relaxation: Relaxation<'s>,
    best: Point<'a>,
    work: u64,
    budget: u64,
}

impl<'a> Search<'a, '_> {
    fn fills(&self) -> bool {
        self.relaxation.most_pairs.is_some()
    }

    /// How an allocation compares with the best, which it replaces unless it is worse.
    fn offer(&mut self, partial: Partial<'a>) -> Result<Ordering> {
        let point = Point::new(self.goal, partial)?;
        let standing = |point: &Point| {
            (point.meets_goal, Reverse(point.shortfall), self.fills().then(|| point.partial.size()))
        };
        let mut order = standing(&point).cmp(&standing(&self.best));
        if order.is_eq() {
            order = self.goal.order(&point.candidate, &self.best.candidate)?;
        }
        if order.is_eq() && !self.goal.instance.has_burdens() {
            order = self.best.left_with_nothing().cmp(&point.left_with_nothing());
        }
        if order.is_ge() {
            self.best = point;
        }
        Ok(order)
    }

    fn lowest(&self) -> Option<Level> {
        let utilities = self.best.partial.utilities().iter().enumerate();
        utilities.map(|(agent, &own)| self.goal.level(agent, own)).min()
    }

    fn is_at_bound(&self) -> bool {
        self.best.meets_goal
            && self.relaxation.most_pairs.is_none_or(|most| self.best.partial.size() >= most)
            && self.goal.is_satisfied_by(&self.best.candidate)
    }

    /// Solves the program over `all` pairs, until the work reaches `limit`.
    fn whole(&mut self, all: &Pairs, limit: u64) -> Result<Proof> {
        let instance = self.goal.instance;
        let mut most_pairs = self.relaxation.most_pairs.unwrap_or(0);
        while !self.is_at_bound() {
            // Where the number of pairs comes first, it rises until no more can be had.
            let size =
                if self.fills() && self.best.meets_goal { self.best.partial.size() } else { 0 };
            let seeks_more = size < most_pairs;
            let size = size + usize::from(seeks_more && self.best.meets_goal);
            let goal = Goal { size: size.max(self.goal.size), ..self.goal.clone() };
            let model = Model::whole(&goal, &self.best, all, seeks_more)?;
            let is_exact = model.is_exact && instance.largest_value() <= LARGEST_TRUSTED;
            let nodes = if is_exact { u64::MAX } else { NODES_WITHOUT_PROOF };
            let (answer, work) =
                model.solve(self.engine, limit.saturating_sub(self.work), nodes)?;
            self.work += work;
            let is_proved = match answer {
                Answer::Infeasible if seeks_more && self.best.meets_goal => {
                    most_pairs = 0;
                    continue;
                }
                Answer::Infeasible => !self.best.meets_goal,
                Answer::Unknown => false,
                Answer::Found { partial, is_optimal } => {
                    let order = self.offer(partial)?;
                    if seeks_more && order.is_gt() && self.best.meets_goal {
                        continue;
                    }
                    is_optimal && !seeks_more && order.is_ge() && self.best.meets_goal
                }
            };
            return Ok(if is_proved && is_exact { Proof::Floats } else { Proof::Open });
        }
        Ok(Proof::Exact)
    }

    fn by_neighbourhoods(&mut self, patience: Patience, limit: u64) -> Result<()> {
        let (goal, fills) = (self.goal, self.fills());
        let mut chooser = Chooser::new(goal, self.relaxation.prices, fills);
        let (mut failures, first, mut improved_at) = (0, self.work, self.work);
        while self.work + model::LEAST_WORK * 4 < limit {
            let is_settled = patience == Patience::ForTies || self.is_at_bound();
            let is_stuck = match is_settled {
                true => failures >= (4 * chooser.unserved(&self.best.partial).len()).min(40),
                false => {
                    failures >= chooser.patience() * if self.best.meets_goal { 1 } else { 3 }
                        && self.work - improved_at > (improved_at - first) / 2
                }
            };
            if is_stuck {
                break;
            }
            self.engine.progress("the integer program", (self.work >> 20) as usize, 0)?;
            let (engine, best, size) = (self.engine, &self.best, chooser.next_size());
            let (seed, left) = (self.work, self.budget - self.work);
            let attempt =
                |model: Model<'a>| model.solve(engine, left, NODES_PER_AGENT * size as u64);
            let model = |stream: usize| {
                let random = &mut Random::new(seed, stream as u64);
                let (fixed, pairs) = chooser.choose(best, (size, is_settled), random);
                Model::part(goal, best, fixed, &pairs, fills, !is_settled && random.below(4) > 0)
            };
            let models = (0..AT_ONCE).map(model).collect::<Result<Vec<_>>>()?;
            let before = best.partial.clone();
            let answers = models.into_par_iter().map(attempt).collect::<Result<Vec<_>>>()?;
            let bookkeeping = 300 * (before.size() + goal.instance.agents()) as u64;
            self.work += bookkeeping + answers.iter().map(|one| one.1).max().unwrap_or(0);
            for (answer, work) in answers {
                let (mut improves, lowest) = (false, self.lowest());
                if let Answer::Found { partial, .. } = answer {
                    improves = self.offer(merged(&self.best.partial, &before, &partial))?.is_gt();
                }
                chooser.record(size, improves, bookkeeping + work);
                failures += 1;
                // Leximin's upper levels go on rising a little for very long.
                if improves
                    && (goal.measure != Measure::Leximin
                        || self.lowest() != lowest
                        || !self.best.meets_goal)
                {
                    (failures, improved_at) = (0, self.work);
                }
            }
        }
        Ok(())
    }
}

/// `current`, with the bundles that changed from `before` to `after`.
fn merged<'a>(current: &Partial<'a>, before: &Partial, after: &Partial) -> Partial<'a> {
    let mut merged = current.clone();
    for agent in 0..current.instance.agents() {
        let (old, new) = (before.bundle(agent), after.bundle(agent));
        if old != new && (old.len() != new.len() || old.iter().any(|good| !new.contains(good))) {
            current.bundle(agent).iter().for_each(|&good| merged.remove(agent, good as usize));
            new.iter().for_each(|&good| merged.add(agent, good as usize));
        }
    }
    merged
}

/// The steps that the default effort allows: a few seconds, and more for very many agents.
pub(crate) fn default_budget(instance: &Instance) -> u64 {
    4_000_000_000 + 1_000_000 * instance.agents() as u64
}
