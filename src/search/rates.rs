//! Tâtonnement towards the equilibrium of the Fisher market in which goods can be split. An agent's
//! rate is the inverse of its bang per buck, and its bid on a good is its rate times its value.
//!
//! Any positive rates give valid bounds, and these give tight ones. They use only the arithmetic
//! that IEEE 754 defines exactly, so they are the same on every machine.

use super::items::Item;
use crate::solve::goal::{Goal, Measure};

/// A good is split in proportion to the bids, each squared this many times. The more squarings, the
/// more of it goes to the highest bidder.
const SQUARINGS: std::ops::RangeInclusive<u32> = 1..=6;
const ROUNDS: usize = 12;
/// Each rate stays within this factor of the inverse of its agent's total value.
const STRAY: f64 = 256.0;

pub(super) fn rates(goal: &Goal, items: &[Item], totals: &[u64]) -> Vec<f64> {
    // Sums and money count everyone's units alike, and a maximin share has only one agent's.
    if matches!(goal.measure, Measure::Total | Measure::Payment | Measure::Minimum) {
        return vec![1.0; totals.len()];
    }
    let even: Vec<f64> = totals.iter().map(|&total| 1.0 / total.max(1) as f64).collect();
    let mut rates = even.clone();
    for squarings in SQUARINGS {
        for _ in 0..ROUNDS {
            let worths = worths(goal, items, &rates, squarings);
            let wanted = wanted(goal, &rates, &worths);
            for (agent, rate) in rates.iter_mut().enumerate().filter(|one| worths[one.0] > 0.0) {
                let lack = (wanted[agent] - worths[agent]) / (wanted[agent] + worths[agent]);
                let step = 1.0 + 1.8 * lack.abs() / f64::from(1 << squarings);
                // A higher rate wins more goods, and fewer chores.
                let rises = lack * goal.instance.sign() as f64 > 0.0;
                let moved = if rises { *rate * step } else { *rate / step };
                *rate = moved.clamp(even[agent] / STRAY, even[agent] * STRAY);
            }
        }
    }
    rates
}

/// What each agent's part is worth when every item is split by a power of the bids.
fn worths(goal: &Goal, items: &[Item], rates: &[f64], squarings: u32) -> Vec<f64> {
    let instance = goal.instance;
    let (mut worths, mut parts) = (vec![0.0; rates.len()], vec![0.0; rates.len()]);
    for item in items {
        let value = |agent: usize| f64::from(instance.row(agent)[item.good]);
        for (agent, part) in parts.iter_mut().enumerate() {
            let bid = rates[agent] * value(agent) + 1e-30;
            let keenness = if instance.is_chores() { 1.0 / bid } else { bid };
            *part = if item.allowed >> agent & 1 == 1 { keenness } else { 1e-40 };
        }
        let scale = 1.0 / parts.iter().copied().fold(0.0, f64::max);
        for part in &mut parts {
            // Tiny parts are raised, since their powers would be slow subnormal numbers.
            *part = (0..squarings).fold((*part * scale).max(1e-3), |power, _| power * power);
        }
        let scale = 1.0 / parts.iter().sum::<f64>();
        for (agent, worth) in worths.iter_mut().enumerate() {
            *worth += parts[agent] * scale * value(agent);
        }
    }
    worths
}

/// The utility that each agent would have at the goal's optimum, scaled so that the total spending
/// stays what it is now.
fn wanted(goal: &Goal, rates: &[f64], worths: &[f64]) -> Vec<f64> {
    let floor = |agent: usize| goal.floors[agent] as f64;
    let mut wanted: Vec<f64> = (0..rates.len())
        .map(|agent| match goal.measure {
            _ if worths[agent] == 0.0 => 0.0,
            Measure::Nash => f64::from(goal.instance.share(agent)) / rates[agent],
            Measure::Improvement => floor(agent).abs() + 0.01,
            _ => 1.0,
        })
        .collect();
    let priced = |amounts: &[f64]| amounts.iter().zip(rates).map(|(a, b)| a * b).sum::<f64>();
    let scale = priced(worths) / priced(&wanted).max(f64::MIN_POSITIVE);
    for (agent, wanted) in wanted.iter_mut().enumerate() {
        *wanted *= scale;
        if goal.measure == Measure::Nash {
            *wanted = wanted.max(floor(agent));
        }
    }
    wanted
}
