//! The variables and rows of a program: one 0/1 variable for each free pair, and a row for each limit.

use super::{Point, envy};
use crate::engine::Engine;
use crate::model::{Limits, Partial, Result, Slot};
use crate::solve::goal::{Goal, Measure};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, Variable};
use std::collections::BTreeMap;

/// What setting up the smallest program takes.
pub(super) const LEAST_WORK: u64 = 200_000;
/// The nodes between two looks at the budget.
const NODES_AT_A_TIME: u64 = 25;
/// A pivot takes about this many steps for each variable and each row.
const PIVOT_WORK: u64 = 16;
/// In a neighbourhood, a pair that a limit lacks costs this many times the largest value. One more
/// pair earns a quarter of that where their number comes first.
const PAIR_PENALTY: f64 = 256.0;
/// What a unit of envy, or of utility below a floor, costs.
const VALUE_PENALTY: f64 = 32.0;
/// What giving up a pair may earn, as a part of one unit of value.
const DRIFT: f64 = 0.125;
/// Where the logarithm is approximated by its tangents, as parts of the present utility.
const TANGENTS: [f64; 9] = [0.2, 0.5, 0.75, 0.9, 1.0, 1.1, 1.3, 2.0, 5.0];

/// `(agent, good)`, in order.
pub(super) type Pairs = Vec<(u32, u32)>;
/// A sum of variables with their coefficients.
pub(super) type Terms = Vec<(Variable, f64)>;

pub(super) enum Answer<'a> {
    Found { partial: Partial<'a>, is_optimal: bool },
    Infeasible,
    Unknown,
}

/// Every pair that some best allocation may need, unless there are more than `most`.
pub(super) fn all_pairs(goal: &Goal, fills: bool, most: usize) -> Option<Pairs> {
    let (instance, mut pairs) = (goal.instance, Vec::new());
    let (forced, only_gains) = (Partial::forced(instance), !fills && goal.needs_only_gains());
    for agent in 0..instance.agents() {
        let goods = match (only_gains, instance.barred()) {
            (true, _) => Vec::from_iter(instance.valued(agent).map(|pair| pair.0)),
            (_, Some(barred)) => barred.goods_of(agent, false).collect(),
            _ => (0..instance.goods() as u32).collect(),
        };
        let open = goods.into_iter().filter(|&good| forced.fits(agent, good as usize));
        pairs.extend(open.map(|good| (agent as u32, good)));
        if pairs.len() > most {
            return None;
        }
    }
    Some(pairs)
}

pub(super) struct Model<'a> {
    problem: Problem,
    /// The pairs that stay as they are.
    pub fixed: Partial<'a>,
    /// For each agent with a choice, its free goods.
    pub free: BTreeMap<usize, Vec<(usize, Variable)>>,
    warm_start: Terms,
    /// Whether a floor may be missed, at a price. A start that misses some is then still a start.
    is_soft: bool,
    /// Whether its optimum is the goal's, and not only near it.
    pub is_exact: bool,
    /// Set if a row without variables is broken.
    is_infeasible: bool,
    /// The largest gain or loss of a free pair.
    scale: f64,
    /// What giving up a pair earns. Among equal totals the search then moves on.
    drift: f64,
    rows: u64,
    terms: u64,
}

impl<'a> Model<'a> {
    /// The goal itself, or if it `counts`, the most pairs that it allows.
    pub fn whole(goal: &Goal<'a>, start: &Point, all: &Pairs, counts: bool) -> Result<Self> {
        let mut model = Self::new(Partial::forced(goal.instance), all, false);
        let gain_weight = if counts { 0.0 } else { gain_weight(goal.measure) };
        model.add_pairs(goal, start, all, gain_weight, f64::from(u8::from(counts)));
        model.add_goal(goal, start)?;
        Ok(model)
    }

    /// The goal with all but some `pairs` fixed.
    pub fn part(
        goal: &Goal,
        start: &Point,
        fixed: Partial<'a>,
        pairs: &Pairs,
        fills: bool,
        drifts: bool,
    ) -> Result<Self> {
        let mut model = Self::new(fixed, pairs, true);
        model.drift = if drifts { DRIFT } else { 0.0 };
        let bonus = if fills { model.scale * PAIR_PENALTY / 4.0 } else { 0.0 };
        model.add_pairs(goal, start, pairs, gain_weight(goal.measure), bonus);
        model.add_goal(goal, start)?;
        if goal.measure == Measure::Total && !goal.instance.has_burdens() {
            model.prefer_serving_all(start);
        }
        Ok(model)
    }

    fn new(fixed: Partial<'a>, pairs: &Pairs, is_soft: bool) -> Self {
        let gain = |&(agent, good): &(u32, u32)| fixed.instance.gain(agent as usize, good as usize);
        Self {
            problem: Problem::new(OptimizationDirection::Maximize),
            scale: pairs.iter().map(gain).map(i64::abs).fold(1, i64::max) as f64,
            fixed,
            free: BTreeMap::new(),
            warm_start: Vec::new(),
            is_soft,
            is_exact: !is_soft,
            is_infeasible: false,
            drift: 0.0,
            rows: 0,
            terms: 0,
        }
    }

    fn binary(&mut self, earns: f64, start: bool) -> Variable {
        let variable = self.problem.add_binary_var(earns);
        self.warm_start.push((variable, f64::from(u8::from(start))));
        variable
    }

    /// A variable from `least` up.
    pub fn real(&mut self, earns: f64, least: f64) -> Variable {
        self.problem.add_var(earns, (least, f64::INFINITY))
    }

    fn row(&mut self, terms: Terms, relation: ComparisonOp, bound: f64) {
        (self.rows, self.terms) = (self.rows + 1, self.terms + terms.len() as u64);
        self.problem.add_constraint(terms, relation, bound);
    }

    /// A floor. Where the start `misses` it, a soft model may too, at a `penalty` for each unit.
    fn floor(&mut self, mut terms: Terms, least: f64, misses: bool, penalty: f64) {
        if terms.is_empty() {
            self.is_infeasible |= !self.is_soft && least > 0.0;
            return;
        } else if self.is_soft && misses {
            terms.push((self.real(-penalty, 0.0), 1.0));
        }
        self.row(terms, ComparisonOp::Ge, least);
    }

    /// A floor on an amount of value.
    pub fn value_floor(&mut self, terms: Terms, least: f64, start: &Point) {
        self.floor(terms, least, !start.meets_goal, VALUE_PENALTY);
    }

    /// What the free goods of `holder` add in the eyes of `viewer`, times a factor.
    pub fn worth(&self, viewer: usize, holder: usize, factor: f64) -> Terms {
        let gain = |good| self.fixed.instance.gain(viewer, good) as f64 * factor;
        let free = self.free.get(&holder).into_iter().flatten();
        free.map(|&(good, variable)| (variable, gain(good))).filter(|term| term.1 != 0.0).collect()
    }

    fn add_pairs(&mut self, goal: &Goal, start: &Point, pairs: &Pairs, weight: f64, bonus: f64) {
        let (instance, mut sets) = (goal.instance, BTreeMap::<Slot, Vec<_>>::new());
        for (agent, good) in pairs.iter().map(|&(agent, good)| (agent as usize, good as usize)) {
            let is_held = start.partial.holds(agent, good);
            let drift = if is_held { -self.drift } else { 0.0 };
            let variable =
                self.binary((instance.gain(agent, good) as f64 + drift) * weight + bonus, is_held);
            self.free.entry(agent).or_default().push((good, variable));
            for (slot, weight) in instance.limits().containing(agent, good) {
                sets.entry(slot).or_default().push((variable, f64::from(weight), good));
            }
        }
        let penalty = self.scale * PAIR_PENALTY;
        if goal.size > self.fixed.size() {
            let all = self.warm_start.iter().map(|&(variable, _)| (variable, 1.0)).collect();
            let lacking = (goal.size - self.fixed.size()) as f64;
            self.floor(all, lacking, start.shortfall.0 > 0, penalty);
        }
        if !self.is_soft {
            self.is_infeasible |= self.fixed.violated().iter().any(|slot| !sets.contains_key(slot));
        }
        for (slot, members) in sets {
            self.add_limit(start, slot, &members, penalty);
        }
    }

    fn add_limit(
        &mut self,
        start: &Point,
        slot: Slot,
        members: &[(Variable, f64, usize)],
        penalty: f64,
    ) {
        let limits = self.fixed.instance.limits();
        let (bounds, used) = (limits.bounds(slot), self.fixed.used(slot));
        let mut terms: Terms = members.iter().map(|one| (one.0, one.1)).collect();
        let (all, most) = (terms.iter().map(|term| term.1).sum(), bounds.most as f64 - used as f64);
        let misses = start.shortfall.0 > 0;
        if limits.of(slot).or_none && used == 0 && bounds.least > 1 {
            // The tighter the ceiling, the less a fraction of a running group is worth.
            let good = members[0].2;
            let is_column = members.iter().all(|one| one.2 == good && one.1 == 1.0);
            let copies = Slot { limit: Limits::COPIES, index: good as u32 };
            let seats = if is_column { limits.bounds(copies).most as f64 } else { f64::INFINITY };
            let runs = self.binary(0.0, start.partial.used(slot) > 0);
            self.row(
                [&terms[..], &[(runs, -most.min(all).min(seats))]].concat(),
                ComparisonOp::Le,
                0.0,
            );
            terms.push((runs, -(bounds.least as f64)));
            return self.floor(terms, 0.0, misses, penalty);
        }
        if all > most {
            self.row(terms.clone(), ComparisonOp::Le, most);
        }
        if bounds.least > used && (used > 0 || !limits.of(slot).or_none) {
            self.floor(terms, (bounds.least - used) as f64, misses, penalty);
        }
    }

    fn add_goal(&mut self, goal: &Goal, start: &Point) -> Result<()> {
        let (instance, agents) = (goal.instance, Vec::from_iter(self.free.keys().copied()));
        let bases = self.fixed.utilities().to_vec();
        let payments = envy::add_rows(self, goal, start)?;
        for agent in (0..instance.agents()).filter(|&agent| goal.floors[agent] > i64::MIN) {
            let mut terms = self.worth(agent, agent, 1.0);
            terms.extend(payments.get(agent).map(|&payment| (payment, 1.0)));
            self.value_floor(terms, (goal.floors[agent] - bases[agent]) as f64, start);
        }
        self.is_exact &= goal.measure == Measure::Total;
        if goal.measure == Measure::Leximin && !agents.is_empty() {
            let mean_share =
                agents.iter().map(|&agent| f64::from(instance.share(agent))).sum::<f64>()
                    / agents.len() as f64;
            let lowest = self.real(1.0, f64::NEG_INFINITY);
            for &agent in &agents {
                let factor = mean_share / f64::from(instance.share(agent));
                let terms = [self.worth(agent, agent, factor), vec![(lowest, -1.0)]].concat();
                self.row(terms, ComparisonOp::Ge, -(bases[agent] as f64) * factor);
            }
        } else if goal.measure == Measure::Nash {
            let shares: f64 = agents.iter().map(|&agent| f64::from(instance.share(agent))).sum();
            for &agent in &agents {
                let weight =
                    self.scale * agents.len() as f64 * f64::from(instance.share(agent)) / shares;
                let log = self.real(weight, f64::NEG_INFINITY);
                let own = start.partial.utilities()[agent] as f64;
                let own = if own > 0.0 { own } else { self.scale / 64.0 };
                for part in TANGENTS {
                    let terms =
                        [self.worth(agent, agent, 1.0 / (own * part)), vec![(log, -1.0)]].concat();
                    self.row(
                        terms,
                        ComparisonOp::Ge,
                        1.0 - ln(part) - bases[agent] as f64 / (own * part),
                    );
                }
            }
        }
        Ok(())
    }

    /// Less than a unit of value in all, for giving something to each who could end with nothing.
    fn prefer_serving_all(&mut self, start: &Point) {
        let (agents, own) = (Vec::from_iter(self.free.keys().copied()), start.partial.utilities());
        if agents.iter().all(|&agent| own[agent] > 0) {
            return;
        }
        for &agent in &agents {
            let mut terms = self.worth(agent, agent, 1.0);
            if self.fixed.utilities()[agent] == 0 && !terms.is_empty() {
                terms.iter_mut().for_each(|term| term.1 = 1.0);
                terms.push((self.problem.add_var(0.5 / agents.len() as f64, (0.0, 1.0)), -1.0));
                self.row(terms, ComparisonOp::Ge, 0.0);
            }
        }
    }

    /// Branch and bound, for about `budget` steps or `most_nodes` nodes. Also returns the steps.
    pub fn solve(self, engine: &Engine, budget: u64, most_nodes: u64) -> Result<(Answer<'a>, u64)> {
        let pivot = PIVOT_WORK * (self.warm_start.len() as u64 + self.rows + self.terms / 8);
        // The first relaxation cannot be stopped, and takes a few pivots for each row.
        if self.is_infeasible || self.free.is_empty() || LEAST_WORK + 3 * self.rows * pivot > budget
        {
            return Ok((
                if self.is_infeasible { Answer::Infeasible } else { Answer::Unknown },
                LEAST_WORK.min(budget),
            ));
        }
        let mut options = SolveOptions::default();
        (options.node_limit, options.warm_start) = (Some(NODES_AT_A_TIME), Some(self.warm_start));
        let (mut result, mut work) =
            (self.problem.solve_with(options), LEAST_WORK + 3 * self.rows * pivot);
        let mut nodes = NODES_AT_A_TIME;
        let outcome = loop {
            let outcome = match result {
                Ok(outcome) => outcome,
                Err(microlp::Error::Infeasible) => return Ok((Answer::Infeasible, work)),
                // Numerical trouble loses one attempt, and nothing else.
                Err(_) => return Ok((Answer::Unknown, work)),
            };
            let stats = outcome.stats();
            work = LEAST_WORK + (stats.lp_iterations + 10 * stats.nodes_solved + 20) * pivot;
            if outcome.is_optimal() || work >= budget || nodes >= most_nodes {
                break outcome;
            }
            engine.progress("the integer program", stats.nodes_solved as usize, 0)?;
            (result, nodes) = (outcome.resume(), nodes + NODES_AT_A_TIME);
        };
        let Some(solution) = outcome.solution() else { return Ok((Answer::Unknown, work)) };
        let mut partial = self.fixed;
        for (&agent, free) in &self.free {
            let taken = free.iter().filter(|pair| solution.var_value(pair.1) > 0.5);
            taken.for_each(|&(good, _)| partial.add(agent, good));
        }
        Ok((Answer::Found { partial, is_optimal: outcome.is_optimal() }, work))
    }
}

/// What the total counts for in the objective. Beside another measure it only breaks ties.
fn gain_weight(measure: Measure) -> f64 {
    match measure {
        Measure::Total => 1.0,
        Measure::Leximin => 1.0 / 64.0,
        Measure::Payment => 1.0 / 1024.0,
        _ => 0.0,
    }
}

/// The natural logarithm by its series, which unlike the system's rounds alike on every machine.
fn ln(value: f64) -> f64 {
    let ratio = (value - 1.0) / (value + 1.0);
    2.0 * ratio
        * (0..24).rev().fold(0.0, |sum, term| sum * ratio * ratio + 1.0 / f64::from(2 * term + 1))
}
