//! The best assignments under conflicts, forced pairs and the limits that nest.

pub(super) mod cut;
#[cfg(test)]
mod tests;

use super::demands::{count_demands, require_floors, require_forced};
use super::{Bundles, size};
use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, Solution, Table};
use crate::kernels::forest::AGENTS;
use crate::kernels::nesting::{End, Nesting};
use crate::model::{Instance, Result, Slot};
use std::cmp::Reverse;

/// Whether the flows obey every constraint. Otherwise they relax some, and their totals are bounds.
pub(crate) fn holds_all_limits(instance: &Instance) -> bool {
    (!instance.has_limits() && !instance.has_clashes()) || Nesting::of(instance).relaxed.is_empty()
}

/// What is left to assign once the forced pairs are.
pub(crate) fn problem(instance: &Instance) -> Assignment {
    Assignment::of(instance, &Nesting::of(instance))
}

/// Puts the forced pairs back into the solution of a [`problem`].
pub(crate) fn with_forced(instance: &Instance, mut solution: Solution) -> Solution {
    instance.forced_pairs().for_each(|(agent, good)| solution.bundles[agent].push(good as u32));
    solution
}

/// The assignment that meets the floors and is heaviest by the values of `weights`.
pub(crate) fn heaviest(
    engine: &Engine,
    instance: &Instance,
    weights: &Instance,
    fill_first: bool,
) -> Result<Solution> {
    count_demands(instance)?;
    let nesting = Nesting::of(instance);
    require_forced(instance, &nesting)?;
    let problem = Assignment { fill_first, ..Assignment::of(instance, &nesting) };
    let solution = problem.solve(engine, weights)?;
    require_floors(engine, instance, (&nesting, &problem), &solution.bundles)?;
    Ok(with_forced(instance, solution))
}

/// [`heaviest`] without `fill_first`, starting from the prices of a solution for similar weights.
pub(crate) fn heaviest_from(
    engine: &Engine,
    instance: &Instance,
    weights: &Instance,
    earlier: &Solution,
) -> Result<Solution> {
    let (weights, prices) = (Table::of(weights), earlier.first_prices());
    Ok(with_forced(instance, problem(instance).solve_from(engine, weights, &prices)?))
}

/// The highest welfare that meets the floors.
pub(crate) fn optimum(engine: &Engine, instance: &Instance) -> Result<Solution> {
    serving_most(engine, instance, false)
}

/// The highest welfare among the assignments with the most goods.
pub(crate) fn fullest(engine: &Engine, instance: &Instance) -> Result<Solution> {
    serving_most(engine, instance, true)
}

/// The dual prices of the limits over part of an agent's or a good's pairs, or over several agents
/// or goods. With the goods' own prices they prove a solution.
pub(crate) fn limit_prices(instance: &Instance, solution: &Solution) -> Vec<(Slot, i64)> {
    let nesting = Nesting::of(instance);
    // A set with no floor that is priced below 0 is empty, and so may as well be free.
    let named = |(side, node, price): (usize, usize, i64)| {
        Some((nesting.owner(side, node, if price > 0 { End::Ceiling } else { End::Floor })?, price))
    };
    solution.priced_sets().filter_map(named).collect()
}

/// Among the heaviest assignments, one that leaves the fewest agents with nothing of value. The
/// prices of any one of them prove them all.
fn serving_most(engine: &Engine, instance: &Instance, fill_first: bool) -> Result<Solution> {
    let mut best = heaviest(engine, instance, instance, fill_first)?;
    let worth = |agent: usize, bundle: &[u32]| -> u64 {
        bundle.iter().map(|&good| u64::from(instance.worth(agent, good as usize))).sum()
    };
    let agents = || 0..instance.agents();
    let could_be_served = |agent: usize| {
        let is_tight =
            |(good, value): (u32, u32)| best.price_of(agent, good as usize) == i64::from(value);
        worth(agent, &best.bundles[agent]) == 0 && instance.valued(agent).any(is_tight)
    };
    if instance.has_burdens() || !agents().any(could_be_served) {
        return Ok(best);
    }
    let unserved = agents().map(|agent| worth(agent, instance.forced_of(agent)) == 0).collect();
    let mut problem = Assignment { fill_first, unserved, ..problem(instance) };
    let (weights, prices) = (Table::of(instance), best.first_prices());
    let mut anchors = Vec::new();
    if problem.sides[AGENTS].parts > 1 {
        anchors = first_goods(engine, instance, &problem, &prices)?;
        problem.fix(&anchors);
        problem.unserved.clear();
    }
    let solution = problem.solve_from(engine, weights, &prices)?;
    if !problem.meets_floors(&solution.bundles) {
        return Ok(best);
    }
    let mut bundles = with_forced(instance, solution).bundles;
    anchors.into_iter().for_each(|(agent, good)| bundles[agent].push(good as u32));
    let merit = |bundles: &Bundles| {
        let worths = agents().map(|agent| worth(agent, &bundles[agent]));
        let served = worths.clone().filter(|&worth| worth > 0).count();
        (fill_first.then(|| size(bundles)), worths.sum::<u64>(), served)
    };
    if merit(&bundles) > merit(&best.bundles) {
        best.bundles = bundles;
    }
    Ok(best)
}

/// One valued good for as many unserved agents as can have one. An agent's valued pairs cross its
/// parts, so these come from an optimum without the other pairs, and so without floors.
fn first_goods(
    engine: &Engine,
    instance: &Instance,
    problem: &Assignment,
    prices: &[i64],
) -> Result<Vec<(usize, usize)>> {
    let needs_weight = vec![true; instance.agents()];
    let mut valued = Assignment { needs_weight, fill_first: false, ..problem.clone() };
    valued.sides.iter_mut().for_each(|side| side.floors.fill(0));
    let bundles = valued.solve_from(engine, Table::of(instance), prices)?.bundles;
    let best_of = |agent: usize| {
        let goods = bundles[agent].iter().map(|&good| good as usize);
        Some((agent, goods.min_by_key(|&good| Reverse(instance.worth(agent, good)))?))
    };
    Ok((0..bundles.len()).filter(|&agent| problem.unserved[agent]).filter_map(best_of).collect())
}
