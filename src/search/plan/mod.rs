//! Translates a goal into the kernel's tree, and the kernel's nodes and keys back.

mod build;
mod scale;

use super::items::{Item, is_searchable, items};
use super::rates::rates;
use crate::kernels::frontier::{LOG_ONE, ONE, TOP, Tree, log2};
use crate::model::{Allocation, NONE};
use crate::solve::goal::{Candidate, Goal, Measure};
use crate::solve::leftovers;
use scale::Rate;
use std::ops::RangeInclusive;

/// The most sets of idle agents that one search takes.
const MOST_ROOTS: usize = 20_000;
/// Added to every logarithm of a utility. It keeps the agents' offsets positive.
const LOG_BASE: u32 = 26 * LOG_ONE;

pub(super) struct Plan<'a> {
    goal: &'a Goal<'a>,
    items: Vec<Item>,
    rates: Vec<Rate>,
    /// What the kernel adds to each utility: with chores, enough to make it positive.
    shifts: Vec<i64>,
    /// Under Nash welfare, the agents who can get nothing, and those who may be left with nothing.
    always_idle: u32,
    may_idle: Vec<usize>,
    pub tree: Tree,
}

impl<'a> Plan<'a> {
    pub fn new(goal: &'a Goal<'a>) -> Option<Self> {
        let instance = goal.instance;
        let has_levels = goal.measure == Measure::Leximin && instance.unequal_shares().is_some();
        let mut items = (is_searchable(instance) && !has_levels).then(|| items(goal))?;
        let agents = 0..instance.agents();
        let total =
            |agent| items.iter().map(|item| u64::from(instance.row(agent)[item.good])).sum();
        let totals: Vec<u64> = agents.clone().map(total).collect();
        let depth = |&total: &u64| -instance.signed(total).min(0);
        let mut shifts = Vec::from_iter(totals.iter().map(depth));
        if goal.measure == Measure::Leximin {
            // Leximin compares the agents, so all are shifted alike.
            shifts = vec![shifts.iter().copied().max().unwrap_or(0); totals.len()];
        }
        let spans = totals.iter().zip(&shifts).map(|(&total, &shift)| total.max(shift as u64));
        let rates = Rate::fit(&rates(goal, &items, &totals), &Vec::from_iter(spans));
        build::order(instance, &rates, &mut items);
        let (mut always_idle, mut may_idle) = (0, Vec::new());
        for agent in
            agents.filter(|&agent| goal.measure == Measure::Nash && goal.floors[agent] <= 0)
        {
            if totals[agent] == 0 || instance.capacity(agent) == 0 {
                always_idle |= 1 << agent;
            } else {
                may_idle.push(agent);
            }
        }
        let tree = build::tree(goal, &items, &rates, &shifts);
        Some(Self { goal, items, rates, shifts, always_idle, may_idle, tree })
    }

    pub fn rates(&self) -> Vec<f64> {
        self.rates.iter().map(|rate| rate.to_f64()).collect()
    }

    /// The possible numbers of idle agents, not counting those who are always idle.
    pub fn idle_counts(&self) -> RangeInclusive<usize> {
        let wanting = self.rates.len() - self.always_idle.count_ones() as usize;
        wanting.saturating_sub(self.items.len()).min(self.may_idle.len())..=self.may_idle.len()
    }

    pub fn idle_in(&self, candidate: &Candidate) -> usize {
        self.may_idle.iter().filter(|&&agent| candidate.utilities[agent] == 0).count()
    }

    /// Makes a root of each way to pick `idle` agents, unless there are too many.
    pub fn set_first_frontier(&mut self, idle: usize) -> bool {
        let mut sets = vec![(self.always_idle, 0)];
        for picked in 0..idle {
            let last = self.may_idle.len() - (idle - picked);
            let grown = sets.iter().flat_map(|&(set, first)| {
                let agents = &self.may_idle;
                (first..=last).map(move |next| (set | 1 << agents[next], next + 1))
            });
            sets = grown.take(MOST_ROOTS + 1).collect();
        }
        self.tree.roots = sets.iter().map(|&(set, _)| set).collect();
        sets.len() <= MOST_ROOTS
    }

    /// Sets the tree to prune every node that cannot beat the incumbent, `best`.
    pub fn prune_against(&mut self, best: Option<&Candidate>) {
        self.tree.threshold = 1;
        let Some(best) = best else { return };
        let idle = (self.tree.roots[0] & !self.always_idle).count_ones() as usize;
        match self.goal.measure {
            Measure::Nash if self.idle_in(best) == idle => {
                self.tree.threshold = self.product_key(best);
            }
            Measure::Total => {
                let shifted = best.total() + self.shifts.iter().sum::<i64>();
                self.tree.threshold = self.rates[0].down(shifted + 1) + 1;
            }
            Measure::Payment => {
                // Only an allocation with payments is ever the best.
                self.tree.threshold = !self.rates[0].up(self.paid(best).unwrap_or(0));
            }
            Measure::Minimum => {
                for (index, rate) in self.rates.iter().enumerate() {
                    let floor = rate.down(best.lowest() + 1 + self.shifts[index]);
                    self.tree.agents[index].floor = floor.min(2 * TOP);
                }
            }
            Measure::Leximin => self.set_ranks(&best.sorted()),
            Measure::Nash | Measure::Improvement => {}
        }
    }

    /// A candidate's total payment in units of value, rounded up.
    fn paid(&self, candidate: &Candidate) -> Option<u64> {
        let (paid, unit) = (self.goal.payment(candidate).ok()??, self.goal.instance.unit());
        let count = paid.floored(unit).unwrap_or(u64::MAX);
        Some(count.saturating_add((unit.amount(count) < paid).into()))
    }

    fn set_ranks(&mut self, sorted: &[i64]) {
        for (agent, pairs) in self.tree.pairs.chunks_mut(sorted.len()).enumerate() {
            let past = |utility: i64| match utility + self.shifts[agent] {
                ..0 => 0,
                shifted => self.rates[agent].down(shifted) + 1,
            };
            for (pair, &utility) in pairs.iter_mut().zip(sorted) {
                (pair.below, pair.above) = (past(utility - 1), past(utility));
            }
        }
    }

    /// A key that the kernel's bound reaches for every allocation that is as good as this one.
    fn product_key(&self, candidate: &Candidate) -> u32 {
        let term = |(&utility, slope): (&i64, u32)| {
            // Three logarithms are rounded on the way, and so is an uneven weight.
            let rounding = if slope == ONE { 4 } else { 10 };
            build::weighed(log2(utility as u64) + LOG_BASE, slope).saturating_sub(rounding)
        };
        let slopes = self.tree.agents.iter().map(|agent| agent.slope);
        candidate.utilities.iter().zip(slopes).map(term).sum()
    }

    /// By what part `best` may fall short, if no better allocation has a key above `cut`.
    pub fn gap(&self, best: &Candidate, cut: u32) -> f64 {
        let unscaled = |key: u32| f64::from(key) / self.rates[0].to_f64();
        let part = match self.goal.measure {
            Measure::Nash => {
                let counted = self.tree.agents.iter().zip(&best.utilities).filter(|one| *one.1 > 0);
                let weight: f64 = counted.map(|(agent, _)| f64::from(agent.slope)).sum();
                let lead = f64::from(cut.saturating_sub(self.product_key(best)));
                (-lead / f64::from(LOG_ONE) * f64::from(ONE) / weight).exp2()
            }
            Measure::Total if best.total() < 0 => {
                (self.shifts.iter().sum::<i64>() as f64 - unscaled(cut)) / -best.total() as f64
            }
            Measure::Payment => self.paid(best).map_or(0.0, |paid| unscaled(!cut) / paid as f64),
            _ => 0.0,
        };
        if part > 0.0 { (1.0 - part).max(0.0) } else { 1.0 }
    }

    pub fn allocation(&self, node: &[u32]) -> Allocation {
        let instance = self.goal.instance;
        let holders = self
            .items
            .iter()
            .enumerate()
            .map(|(level, item)| (Tree::holder(node, level), item.good));
        if instance.is_division() && self.items.len() < instance.goods() {
            let mut owners = vec![NONE; instance.goods()];
            holders.for_each(|(holder, good)| owners[good] = holder as u32);
            return leftovers::complete(instance, owners);
        }
        let mut bundles = vec![Vec::new(); instance.agents() + 1];
        holders.for_each(|(holder, good)| bundles[holder].push(good as u32));
        Allocation::from_lists(bundles.into_iter().take(instance.agents()))
    }
}
