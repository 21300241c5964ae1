//! What a search looks for, defined exactly. A cost counts as a negative utility.

use crate::engine::Engine;
use crate::fairness::envy_graph::EnvyGraph;
use crate::fairness::{Fairness, Property, first_breach};
use crate::model::{Allocation, Amount, Error, Instance, Partial, Result};
use crate::payments::Rules;
use num_bigint::BigUint;
use num_integer::Integer;
use std::{cell::OnceCell, cmp::Ordering, cmp::Reverse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// The number of positive utilities, and then their product, each to the power of its share.
    Nash,
    /// The lowest utility for its share, and then the next.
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
        if instance.has_burdens() { Self::Total } else { Self::Nash }
    }
}

/// A utility over a share, which compares exactly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub utility: i64,
    pub share: u32,
}

impl Level {
    pub fn new(instance: &Instance, agent: usize, utility: i64) -> Self {
        Self { utility, share: instance.share(agent) }
    }

    pub fn to_f64(self) -> f64 {
        self.utility as f64 / f64::from(self.share)
    }
}

impl Ord for Level {
    fn cmp(&self, other: &Self) -> Ordering {
        let cross = |a: &Self, b: &Self| i128::from(a.utility) * i128::from(b.share);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Level {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Level {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Level {}

/// An allocation, and what has been worked out about it.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub allocation: Allocation,
    pub utilities: Vec<i64>,
    fairness: OnceCell<Fairness>,
    payments: OnceCell<Option<Vec<i64>>>,
}

fn cached<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

impl Candidate {
    pub fn new(instance: &Instance, allocation: Allocation) -> Self {
        let own = |agent| allocation.bundle(agent).map(|good| instance.gain(agent, good)).sum();
        let utilities = (0..instance.agents()).map(own).collect();
        Self { allocation, utilities, fairness: OnceCell::new(), payments: OnceCell::new() }
    }

    pub fn of(partial: &Partial) -> Self {
        let (allocation, utilities) = (partial.to_allocation(), partial.utilities().to_vec());
        Self { allocation, utilities, fairness: OnceCell::new(), payments: OnceCell::new() }
    }

    pub fn fairness(&self, instance: &Instance) -> Result<&Fairness> {
        cached(&self.fairness, || Engine::cpu().check_envy(instance, &self.allocation))
    }

    /// The least payments, if any remove the envy.
    pub fn payments(&self, instance: &Instance) -> Result<Option<&[i64]>> {
        let least = || {
            let graph = EnvyGraph::plain(instance, &self.allocation)?;
            let settled = graph.settle(&Engine::cpu(), &vec![0; instance.agents()])?;
            Ok(settled.ok().map(|settled| settled.payments))
        };
        cached(&self.payments, least).map(Option::as_deref)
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
    /// The rules that the payments must obey.
    pub rules: Option<&'a Rules>,
}

impl<'a> Goal<'a> {
    pub fn new(instance: &'a Instance, measure: Measure) -> Self {
        let floors = vec![i64::MIN; instance.agents()];
        Self { instance, measure, envy: None, floors, size: 0, enough: None, rules: None }
    }

    pub fn raise_floors(&mut self, floors: impl IntoIterator<Item = i64>) {
        self.floors.iter_mut().zip(floors).for_each(|(floor, new)| *floor = new.max(*floor));
    }

    /// The fewest pairs, which in a division is every good that somebody may hold.
    pub fn least_size(&self) -> usize {
        let instance = self.instance;
        if instance.is_division() {
            instance.goods() - instance.barred_to_all().len()
        } else {
            self.size
        }
    }

    pub fn minds_envy(&self) -> bool {
        self.envy.is_some() || self.measure == Measure::Payment
    }

    /// Whether payments may remove the envy.
    pub fn has_money(&self) -> bool {
        self.envy == Some(Property::EnvyFreeable) || self.measure == Measure::Payment
    }

    /// Whether there is never a reason to assign a pair that gains nothing.
    pub fn needs_only_gains(&self) -> bool {
        let has_floors = self.instance.limits().with_floors().next().is_some();
        !(has_floors || self.minds_envy() || self.instance.has_burdens() || self.size > 0)
    }

    /// The least total payment, if there are payments that remove the envy and obey the rules.
    pub fn payment(&self, candidate: &Candidate) -> Result<Option<Amount>> {
        let Some(least) = candidate.payments(self.instance)? else { return Ok(None) };
        let Some(rules) = self.rules else {
            let total = least.iter().fold(0u64, |total, &paid| total.saturating_add(paid as u64));
            return Ok(Some(self.instance.unit().amount(total)));
        };
        match Engine::cpu().payments_with(self.instance, &candidate.allocation, rules) {
            Err(Error::NoPayments(_)) => Ok(None),
            other => Ok(Some(other?.total())),
        }
    }

    pub fn accepts(&self, candidate: &Candidate) -> Result<bool> {
        Ok(candidate.allocation.members.len() >= self.size
            && first_breach(self.instance, &candidate.allocation).is_none()
            && self.accepts_feasible(candidate)?)
    }

    /// The same, for a candidate that is known to be feasible and large enough.
    pub fn accepts_feasible(&self, candidate: &Candidate) -> Result<bool> {
        let utilities = &candidate.utilities;
        if self.has_money() {
            return Ok(self.payment(candidate)?.is_some());
        } else if utilities.iter().zip(&self.floors).any(|(utility, floor)| utility < floor) {
            return Ok(false);
        }
        match self.envy {
            Some(envy) => Ok(candidate.fairness(self.instance)?.holds(envy) == Some(true)),
            None => Ok(self.measure != Measure::Improvement || *utilities != self.floors),
        }
    }

    /// How `one` compares with `other` by the measure. The greater is the better.
    pub fn order(&self, one: &Candidate, other: &Candidate) -> Result<Ordering> {
        let mut order = Ordering::Equal;
        if self.measure == Measure::Payment {
            order = self.payment(one)?.map(Reverse).cmp(&self.payment(other)?.map(Reverse));
        }
        Ok(order.then_with(|| self.compare(&one.utilities, &other.utilities)))
    }

    pub fn prefers(&self, one: &Candidate, other: &Candidate) -> Result<bool> {
        self.order(one, other).map(Ordering::is_gt)
    }

    /// An agent's utility for its share.
    pub fn level(&self, agent: usize, utility: i64) -> Level {
        Level::new(self.instance, agent, utility)
    }

    pub fn is_satisfied_by(&self, best: &Candidate) -> bool {
        let equals = |enough: &Vec<i64>| self.compare(&best.utilities, enough).is_ge();
        self.measure == Measure::Improvement || self.enough.as_ref().is_some_and(equals)
    }

    /// Compares by all of the measure but the payments.
    pub fn compare(&self, one: &[i64], other: &[i64]) -> Ordering {
        let sorted = |utilities: &[i64]| {
            let levels = utilities.iter().enumerate().map(|(agent, &own)| self.level(agent, own));
            let mut sorted = Vec::from_iter(levels);
            sorted.sort_unstable();
            sorted
        };
        match self.measure {
            Measure::Leximin => sorted(one).cmp(&sorted(other)),
            Measure::Minimum => one.iter().min().cmp(&other.iter().min()),
            Measure::Nash => compare_products(self.instance, one, other),
            Measure::Payment if !self.instance.has_burdens() => {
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
