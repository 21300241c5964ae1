//! Multiplicative weights: raises the weight of the agents who lie below the bound, and assigns again.
//!
//! The weights also give the bound: for any group of agents, the minimum is at most the highest
//! weighted mean that they could have among themselves. Only the four operations of arithmetic are
//! used on floats, and those round alike on every machine.

use super::task::Task;
use crate::kernels::assignment::Solution;
use crate::model::{Error, Instance, Names, Partial, Result};
use crate::solve::goal::Level;
use crate::solve::{flow, optimum};
use std::cmp::Reverse;

const ROUNDS: usize = 48;
/// The bound by groups is worked out anew after this many rounds.
const ROUNDS_PER_BOUND: usize = 6;
/// Weights start at 1, and stop here.
const HEAVIEST: f64 = 4096.0;
/// The binary places of a weight in fixed point.
const PLACES: u32 = 20;

#[derive(Clone, Copy)]
struct Priority {
    weight: f64,
    /// The share by which the weight next rises. It grows while the agent stays below the bound.
    step: f64,
    was_below: bool,
}

/// A feasible allocation with a high minimum, given the flow of the highest total, and a bound on
/// that minimum.
pub(super) fn solve<'a>(task: &Task<'a>, highest: &Solution) -> Result<(Partial<'a>, Level)> {
    let Task { engine, instance, .. } = *task;
    let mut latest = Partial::new(instance, &highest.bundles);
    let shares = (0..instance.agents()).map(|agent| u64::from(instance.share(agent)));
    let mut bound =
        lowered(task, task.lowest_cap, latest.welfare().into(), &Vec::from_iter(shares));
    let mut priorities =
        vec![Priority { weight: 1.0, step: 0.2, was_below: false }; instance.agents()];
    let (mut best, mut earlier) = ((latest.clone(), priorities.clone()), None);
    let merit = |partial: &Partial| (task.standing(partial.utilities()), partial.welfare());
    for round in 1..=ROUNDS {
        engine.progress("raising the worst off", round, ROUNDS)?;
        if merit(&best.0).0.0 >= bound {
            break;
        }
        let raised = match task.hopeful.is_empty() {
            true => rebalance(task, &latest, bound, round, &mut priorities),
            false => raise(task, &latest, bound, &mut priorities),
        };
        let weighted = Weighted::new(instance, priorities.iter().map(|one| one.weight))?;
        // The last prices are still near unless many agents have changed.
        let solution = match earlier.filter(|_| raised <= instance.agents() / 4) {
            Some(earlier) => flow::heaviest_from(engine, instance, &weighted.weights, &earlier)?,
            None => flow::heaviest(engine, instance, &weighted.weights, false)?,
        };
        latest = Partial::new(instance, &solution.bundles);
        bound = lowered(task, bound, weighted.total(&latest), &weighted.parts);
        earlier = Some(solution);
        if merit(&latest) > merit(&best.0) {
            best = (latest.clone(), priorities.clone());
        }
        if round % ROUNDS_PER_BOUND == 0 && !instance.has_burdens() {
            bound = bound.min(bound_by_groups(task, &priorities)?);
        }
    }
    if best.0.violated().is_empty() {
        return Ok((best.0, bound));
    }
    let weighted = Weighted::new(instance, best.1.iter().map(|one| one.weight))?;
    let within = |weights| optimum::heaviest(engine, instance, weights, false, task.budget / 4);
    let gains = instance.as_gains();
    match within(&weighted.weights) {
        Err(Error::Unmet(_)) => within(&gains),
        other => other,
    }
    .map(|partial| (partial, bound))
}

/// `bound`, or the mean if that is lower, where no allocation has a weighted sum of utilities above
/// `total`. An agent's `part` is its weight times its share.
fn lowered(task: &Task, bound: Level, total: i128, parts: &[u64]) -> Level {
    let sum = |parts: &mut dyn Iterator<Item = &u64>| parts.map(|&part| i128::from(part)).sum();
    // Those who can gain nothing count only while they bear a loss.
    let whole = match total < 0 {
        true => sum(&mut parts.iter()),
        false => sum(&mut task.hopeful.iter().map(|&agent| &parts[agent])),
    };
    if whole > 0 { bound.min(mean(task.instance, total, whole)) } else { bound }
}

/// The highest level that is `total / whole` or less, or with shares one just above it.
fn mean(instance: &Instance, total: i128, whole: i128) -> Level {
    const FINE: u32 = 1 << 16;
    match instance.unequal_shares() {
        None => Level { utility: total.div_euclid(whole) as i64, share: 1 },
        Some(_) => {
            Level { utility: -(-total * i128::from(FINE)).div_euclid(whole) as i64, share: FINE }
        }
    }
}

/// Raises the weights of the agents below `target`, and counts them.
fn raise(task: &Task, latest: &Partial, target: Level, priorities: &mut [Priority]) -> usize {
    let mut raised = 0;
    for (agent, priority) in priorities.iter_mut().enumerate() {
        let is_below = task.level(agent, latest.utilities()[agent]).is_some_and(|own| own < target);
        if is_below {
            priority.step = (priority.step * if priority.was_below { 1.25 } else { 0.6 }).min(0.5);
            priority.weight = (priority.weight * (1.0 + priority.step)).min(HEAVIEST);
            raised += 1;
        }
        priority.was_below = is_below;
    }
    raised
}

/// Costs have a common scale, so each weight can move by how far its agent's is from `target`.
fn rebalance(
    task: &Task,
    latest: &Partial,
    target: Level,
    round: usize,
    priorities: &mut [Priority],
) -> usize {
    let step = 2.0 / (round + 3) as f64;
    for (agent, priority) in priorities.iter_mut().enumerate() {
        let own = Level::new(task.instance, agent, latest.utilities()[agent]).to_f64();
        priority.weight *= 1.0 + step * (own / target.to_f64().min(-1e-9) - 1.0).min(1.0);
    }
    let heaviest = priorities.iter().map(|one| one.weight).fold(0.0, f64::max);
    priorities.iter_mut().for_each(|one| one.weight = (one.weight / heaviest * HEAVIEST).max(1.0));
    priorities.len()
}

/// Each gain times its agent's weight over its share, rounded up to 32 bits.
struct Weighted {
    weights: Instance,
    /// What is added to each, so that no burden weighs less than nothing.
    offset: i64,
    /// Each agent's weight, in fixed point.
    parts: Vec<u64>,
}

impl Weighted {
    fn new(instance: &Instance, weights: impl Iterator<Item = f64>) -> Result<Self> {
        let largest = f64::from(instance.largest_value().max(instance.shift()).max(1));
        let range = f64::from(u32::MAX - 2) / if instance.has_burdens() { 2.0 } else { 1.0 };
        // A whole number keeps the ties among agents whose weights have not risen.
        let unit = range / HEAVIEST / largest;
        let unit = f64::from(1 << PLACES) * if unit > 1.0 { unit.floor() } else { unit };
        let factor = |(agent, weight): (usize, f64)| {
            ((unit * weight) as i64 / i64::from(instance.share(agent))).max(1)
        };
        let factors = Vec::from_iter(weights.enumerate().map(factor));
        let (sign, shift) = (instance.sign(), i64::from(instance.shift()));
        let offset = if instance.has_burdens() { range as i64 + 1 } else { 0 };
        let weights = instance.reweighted(|agent, _, value| {
            (offset - ((sign * (shift - i64::from(value)) * factors[agent]) >> PLACES)) as u32
        })?;
        let part =
            |(agent, &factor): (usize, &i64)| factor as u64 * u64::from(instance.share(agent));
        Ok(Self { weights, offset, parts: factors.iter().enumerate().map(part).collect() })
    }

    /// At least the weighted sum of the utilities, in fixed point.
    fn total(&self, partial: &Partial) -> i128 {
        let weight = Partial::new(&self.weights, partial.bundles()).welfare();
        (i128::from(weight) - i128::from(self.offset) * partial.size() as i128) << PLACES
    }
}

/// The best bound from the 2, 4, 8 and so on agents of the highest weights, when they have all goods
/// to themselves.
fn bound_by_groups(task: &Task, priorities: &[Priority]) -> Result<Level> {
    let instance = task.instance;
    let mut group = task.hopeful.clone();
    group.retain(|&agent| priorities[agent].weight > 1.0);
    group.sort_by_key(|&agent| Reverse(priorities[agent].weight.to_bits()));
    let (goods, mut bound) = (Vec::from_iter(0..instance.goods()), task.lowest_cap);
    let open = instance
        .keeping_limits(|_| false)
        .with_min_copies(goods.iter().map(|_| 0))?
        .with_fill(false);
    while group.len() > 1 {
        let alone =
            open.recast(Names::Indexes(group.len()), Names::Indexes(goods.len()), &group, &goods)?;
        let extra = |agent: usize| priorities[agent].weight - 1.0;
        let weights = group.iter().map(|&agent| extra(agent) / extra(group[0]) * HEAVIEST);
        let weighted = Weighted::new(&alone, weights)?;
        let best = flow::heaviest(task.engine, &alone, &weighted.weights, false)?;
        // The group's shares are in lowest terms of their own.
        let common = i128::from(instance.share(group[0]) / alone.share(0));
        let whole = weighted.parts.iter().map(|&part| i128::from(part) * common).sum();
        bound =
            bound.min(mean(instance, weighted.total(&Partial::new(&alone, &best.bundles)), whole));
        group.truncate(group.len().next_power_of_two() / 2);
    }
    Ok(bound)
}
