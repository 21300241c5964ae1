//! Raises the weight of the agents who lie below the bound, and assigns again.
//!
//! The weights also give the bound: for any group of agents, the minimum is at most the highest
//! weighted mean that they could have among themselves. Only the four operations of arithmetic are
//! used on floats, and those round alike on every machine.

use super::Task;
use crate::kernels::assignment::{Assignment, Solution};
use crate::model::{Error, Instance, Result, zeroed};
use crate::solve::clashes::without_clashes;
use crate::solve::flow;
use crate::solve::{Bundles, utility, welfare};
use rayon::prelude::*;
use std::cmp::Reverse;

const ROUNDS: usize = 48;
/// The bound is worked out anew after this many rounds.
const ROUNDS_PER_BOUND: usize = 6;
/// Weights start at 1, and stop here.
const HEAVIEST: f64 = 4096.0;

#[derive(Clone, Copy)]
struct Priority {
    weight: f64,
    /// The share by which the weight next rises. It grows while the agent stays below the bound.
    step: f64,
    was_below: bool,
}

/// Feasible bundles with a high minimum, given the welfare optimum, and a bound on that minimum.
pub(super) fn solve(task: &Task, optimum: &Solution) -> Result<(Bundles, u64)> {
    let Task { engine, instance, .. } = *task;
    let mean = welfare(instance, &optimum.bundles) / task.counted.len().max(1) as u64;
    let mut bound = task.lowest_cap.min(mean);
    let mut priorities =
        vec![Priority { weight: 1.0, step: 0.2, was_below: false }; instance.agents()];
    let unit = unit(instance);
    let prices = optimum.prices.iter().map(|&price| (price as f64 * unit) as i64).collect();
    let mut latest = optimum.clone();
    latest.prices = prices;
    let mut best = (latest.bundles.clone(), priorities.clone());
    let merit = |bundles: &Bundles| (task.standing(bundles), welfare(instance, bundles));
    for round in 1..=ROUNDS {
        engine.progress("raising the worst off", round, ROUNDS)?;
        if task.standing(&best.0).0 >= bound {
            break;
        }
        let raised = raise(task, &latest.bundles, bound, &mut priorities);
        let weights = weighted(instance, &priorities)?;
        // The last prices are still near unless many agents have changed.
        latest = match raised > instance.agents() / 4 {
            true => flow::heaviest(engine, instance, &weights, false)?,
            false => flow::heaviest_from(engine, instance, &weights, &latest)?,
        };
        if merit(&latest.bundles) > merit(&best.0) {
            best = (latest.bundles.clone(), priorities.clone());
        }
        if round % ROUNDS_PER_BOUND == 0 {
            bound = bound.min(bound_by_groups(task, &priorities)?);
        }
    }
    if !instance.has_clashes() {
        return Ok((best.0, bound));
    }
    match without_clashes(engine, instance, &weighted(instance, &best.1)?, best.0) {
        Err(Error::Unmet(_)) => {
            without_clashes(engine, instance, instance, optimum.bundles.clone())
        }
        other => other,
    }
    .map(|bundles| (bundles, bound))
}

/// Raises the weights of the agents below `target`, and counts them.
fn raise(task: &Task, bundles: &Bundles, target: u64, priorities: &mut [Priority]) -> usize {
    let mut raised = 0;
    for &agent in &task.counted {
        let (priority, is_below) =
            (&mut priorities[agent], utility(task.instance, agent, &bundles[agent]) < target);
        if is_below {
            priority.step = (priority.step * if priority.was_below { 1.25 } else { 0.6 }).min(0.5);
            priority.weight = (priority.weight * (1.0 + priority.step)).min(HEAVIEST);
            raised += 1;
        }
        priority.was_below = is_below;
    }
    raised
}

/// What a value of 1 weighs at first: as much as 32 bits allow, and a whole number if that keeps ties.
fn unit(instance: &Instance) -> f64 {
    let unit = f64::from(u32::MAX) / HEAVIEST / f64::from(instance.largest_value().max(1));
    if unit > 1.0 { unit.floor() } else { unit }
}

fn weighted(instance: &Instance, priorities: &[Priority]) -> Result<Instance> {
    let (unit, mut values) = (unit(instance), zeroed::<u32>(instance.cell_count())?);
    values.par_chunks_mut(instance.goods().max(1)).enumerate().for_each(|(agent, weights)| {
        // In fixed point, with 20 bits after it.
        let factor = (unit * priorities[agent].weight * f64::from(1 << 20)) as u64;
        for (weight, &value) in weights.iter_mut().zip(instance.row(agent)) {
            *weight = ((u64::from(value) * factor) >> 20) as u32;
        }
    });
    Instance::from_values(instance.agents(), instance.goods(), values)
}

/// The best bound from the 2, 4, 8 and so on agents of the highest weights.
fn bound_by_groups(task: &Task, priorities: &[Priority]) -> Result<u64> {
    let mut group: Vec<usize> =
        task.counted.iter().copied().filter(|&agent| priorities[agent].weight > 1.0).collect();
    group.sort_by_key(|&agent| Reverse(priorities[agent].weight.to_bits()));
    let mut bound = u64::MAX;
    while group.len() > 1 {
        let extra = |agent: usize| priorities[agent].weight - 1.0;
        let shares: Vec<u64> = group
            .iter()
            .map(|&agent| (extra(agent) / extra(group[0]) * 65_534.0) as u64 + 1)
            .collect();
        bound = bound.min(highest_mean(task, &group, &shares)?);
        group.truncate(group.len().next_power_of_two() / 2);
    }
    Ok(bound)
}

/// At least the highest mean utility of a group that has all goods to itself, by shares of 16 bits.
fn highest_mean(task: &Task, group: &[usize], shares: &[u64]) -> Result<u64> {
    let instance = task.instance;
    let shift = 16u32.saturating_sub(instance.largest_value().leading_zeros());
    let rooms = group.iter().map(|&agent| task.rooms[agent]).collect();
    let mut problem = Assignment::new(rooms, task.supplies.clone());
    problem.breaks_ties = false;
    let (mut values, mut total) = (Vec::with_capacity(group.len() * instance.goods()), 0);
    for (place, (&agent, &share)) in group.iter().zip(shares).enumerate() {
        let rounded_up =
            |&value: &u32| ((u64::from(value) * share + (1 << shift) - 1) >> shift) as u32;
        values.extend(instance.row(agent).iter().map(rounded_up));
        problem.bar(instance.forced_of(agent).iter().map(|&good| (place, good as usize)));
        total += u128::from(share) * u128::from(task.bases[agent]);
    }
    let weights = Instance::from_values(group.len(), instance.goods(), values)?;
    total += u128::from(welfare(&weights, &problem.solve(task.engine, &weights)?.bundles)) << shift;
    Ok((total / u128::from(shares.iter().sum::<u64>())) as u64)
}
