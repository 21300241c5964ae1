//! What a search looks for, defined exactly. A cost counts as a negative utility.

use crate::engine::Engine;
use crate::fairness::envy_graph::EnvyGraph;
use crate::fairness::{Fairness, Property, first_breach};
use crate::kernels::EnvyCell;
use crate::model::{Allocation, Instance, Result};
use num_bigint::BigUint;
use num_integer::Integer;
use std::{cell::OnceCell, cmp::Ordering};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// The number of positive utilities, and then their product, each to the power of its share.
    Nash,
    /// The lowest utility, and then the next.
    Leximin,
    /// The lowest utility alone.
    Minimum,
    /// The sum of the utilities.
    Total,
    /// The least total payment, and then the instance's [`welfare`](Self::welfare).
    Payment,
    /// Anything above the floors.
    Improvement,
}

impl Measure {
    /// What decides between allocations that are equally fair.
    pub fn welfare(instance: &Instance) -> Self {
        if instance.is_chores() { Self::Total } else { Self::Nash }
    }
}

/// An allocation, and what has been worked out about it.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub allocation: Allocation,
    pub utilities: Vec<i64>,
    fairness: OnceCell<Fairness>,
    payment: OnceCell<Option<i128>>,
}

fn cached<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

impl Candidate {
    pub fn new(instance: &Instance, allocation: Allocation) -> Self {
        let own = |agent| EnvyCell::seen_by(instance, agent, allocation.held(agent)).sum;
        let utilities = (0..instance.agents()).map(|agent| instance.signed(own(agent))).collect();
        Self { allocation, utilities, fairness: OnceCell::new(), payment: OnceCell::new() }
    }

    pub fn fairness(&self, instance: &Instance) -> Result<&Fairness> {
        cached(&self.fairness, || Engine::cpu().check_envy(instance, &self.allocation))
    }

    /// The least total payment, if any payments remove the envy.
    pub fn payment(&self, instance: &Instance) -> Result<Option<i128>> {
        let least = || {
            let graph = EnvyGraph::plain(instance, &self.allocation)?;
            let settled = graph.settle(&Engine::cpu(), &vec![0; instance.agents()])?;
            Ok(settled.ok().map(|settled| settled.payments.into_iter().map(i128::from).sum()))
        };
        cached(&self.payment, least).copied()
    }

    pub fn total(&self) -> i64 {
        self.utilities.iter().sum()
    }

    pub fn lowest(&self) -> i64 {
        self.utilities.iter().copied().min().unwrap_or(0)
    }

    pub fn sorted(&self) -> Vec<i64> {
        let mut sorted = self.utilities.clone();
        sorted.sort_unstable();
        sorted
    }

    pub fn positives(&self) -> usize {
        self.utilities.iter().filter(|&&utility| utility > 0).count()
    }

    /// The weighted mean of the logarithms of the positive utilities.
    pub fn mean_log(&self, instance: &Instance) -> f64 {
        let (mut logs, mut weights) = (0.0, 0.0);
        for (agent, &utility) in self.utilities.iter().enumerate().filter(|one| *one.1 > 0) {
            logs += f64::from(instance.share(agent)) * (utility as f64).ln();
            weights += f64::from(instance.share(agent));
        }
        if weights > 0.0 { logs / weights } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Goal<'a> {
    pub instance: &'a Instance,
    pub measure: Measure,
    /// The one property about envy that must hold.
    pub envy: Option<Property>,
    /// The least utility of each agent. Under [`Measure::Payment`], it includes the payment.
    pub floors: Vec<i64>,
    /// The fewest goods to give out under capacities. Without them, all are given out.
    pub size: usize,
    /// Utilities that are known not to be beaten, so that the search may stop on equalling them.
    pub enough: Option<Vec<i64>>,
}

impl<'a> Goal<'a> {
    pub fn new(instance: &'a Instance, measure: Measure) -> Self {
        let floors = vec![i64::MIN; instance.agents()];
        Self { instance, measure, envy: None, floors, size: 0, enough: None }
    }

    pub fn raise_floors(&mut self, floors: impl IntoIterator<Item = i64>) {
        self.floors.iter_mut().zip(floors).for_each(|(floor, new)| *floor = new.max(*floor));
    }

    pub fn accepts(&self, candidate: &Candidate) -> Result<bool> {
        let Candidate { allocation, utilities, .. } = candidate;
        if allocation.members.len() < self.size || first_breach(self.instance, allocation).is_some()
        {
            return Ok(false);
        }
        if self.measure == Measure::Payment {
            return Ok(candidate.payment(self.instance)?.is_some());
        }
        if utilities.iter().zip(&self.floors).any(|(utility, floor)| utility < floor) {
            return Ok(false);
        }
        match self.envy {
            Some(envy) => Ok(candidate.fairness(self.instance)?.holds(envy) == Some(true)),
            None => Ok(self.measure != Measure::Improvement || *utilities != self.floors),
        }
    }

    /// Whether `one` is strictly better than `other` by the measure.
    pub fn prefers(&self, one: &Candidate, other: &Candidate) -> Result<bool> {
        let mut order = Ordering::Equal;
        if self.measure == Measure::Payment {
            let total = |paid: Option<i128>| paid.unwrap_or(i128::MAX);
            order = total(other.payment(self.instance)?).cmp(&total(one.payment(self.instance)?));
        }
        Ok(order.then_with(|| self.compare(&one.utilities, &other.utilities)).is_gt())
    }

    pub fn is_satisfied_by(&self, best: &Candidate) -> bool {
        let equals = |enough: &Vec<i64>| self.compare(&best.utilities, enough).is_ge();
        self.measure == Measure::Improvement || self.enough.as_ref().is_some_and(equals)
    }

    /// Compares by all of the measure but the payments.
    fn compare(&self, one: &[i64], other: &[i64]) -> Ordering {
        let sorted = |utilities: &[i64]| {
            let mut sorted = utilities.to_vec();
            sorted.sort_unstable();
            sorted
        };
        match self.measure {
            Measure::Leximin => sorted(one).cmp(&sorted(other)),
            Measure::Minimum => one.iter().min().cmp(&other.iter().min()),
            Measure::Nash => compare_products(self.instance, one, other),
            Measure::Payment if !self.instance.is_chores() => {
                compare_products(self.instance, one, other)
            }
            _ => one.iter().sum::<i64>().cmp(&other.iter().sum()),
        }
    }
}

/// Logarithms settle all but the nearest pairs, and big integers settle those.
fn compare_products(instance: &Instance, one: &[i64], other: &[i64]) -> Ordering {
    let positives = |utilities: &[i64]| utilities.iter().filter(|&&utility| utility > 0).count();
    if positives(one) != positives(other) {
        return positives(one).cmp(&positives(other));
    }
    let differing = || (0..one.len()).filter(|&agent| one[agent] != other[agent]);
    let factor = |utility: i64| utility.max(1) as u64;
    let (mut logs, mut weights, mut common) = (0.0, 0.0, 0);
    for agent in differing() {
        let ratio = factor(one[agent]) as f64 / factor(other[agent]) as f64;
        logs += f64::from(instance.share(agent)) * ratio.ln();
        weights += f64::from(instance.share(agent));
        common = instance.share(agent).gcd(&common);
    }
    if logs.abs() > 1e-11 * weights {
        return logs.total_cmp(&0.0);
    }
    let product = |utilities: &[i64]| -> BigUint {
        let power =
            |agent| BigUint::from(factor(utilities[agent])).pow(instance.share(agent) / common);
        differing().map(power).product()
    };
    product(one).cmp(&product(other))
}
