//! The best assignments under copies, quotas, conflicts and demands.

use super::Bundles;
use super::demands::{count_demands, shortfall};
use crate::engine::Engine;
use crate::kernels::assignment::Assignment;
use crate::model::{Instance, Result};

/// What is left to assign once the forced pairs are.
pub(super) fn problem<'a>(
    instance: &Instance,
    weights: &'a [u32],
    fill_first: bool,
) -> Assignment<'a, u32> {
    let (agents, goods) = (0..instance.agents(), 0..instance.goods());
    let mut problem = Assignment {
        weights,
        rooms: agents.clone().map(|agent| instance.room(agent)).collect(),
        supplies: goods.clone().map(|good| instance.supply(good)).collect(),
        minimums: goods.map(|good| instance.min_copies(good) as usize).collect(),
        barred: agents
            .clone()
            .map(|agent| instance.conflicts_of(agent).map(|good| good as u32).collect())
            .collect(),
        fill_first: fill_first || agents.into_iter().any(|agent| instance.demand(agent) > 0),
    };
    for (agent, good) in instance.forced_pairs() {
        problem.rooms[agent] -= 1;
        problem.supplies[good] -= 1;
        problem.minimums[good] = problem.minimums[good].saturating_sub(1);
        problem.barred[agent].push(good as u32);
    }
    problem
}

/// The optimum of a [`problem`], with the forced pairs put back.
pub(super) fn solve(
    engine: &Engine,
    instance: &Instance,
    problem: &Assignment<u32>,
) -> Result<Bundles> {
    let mut bundles = problem.solve(engine)?;
    instance.forced_pairs().for_each(|(agent, good)| bundles[agent].push(good as u32));
    Ok(bundles)
}

/// The heaviest assignment that meets the demands, clashes aside.
pub(super) fn heaviest(
    engine: &Engine,
    instance: &Instance,
    weights: &[u32],
    fill_first: bool,
) -> Result<Bundles> {
    count_demands(instance)?;
    let bundles = solve(engine, instance, &problem(instance, weights, fill_first))?;
    shortfall(instance, &bundles).map_or(Ok(bundles), Err)
}

/// The highest welfare that meets the demands, clashes aside.
pub(crate) fn optimum(engine: &Engine, instance: &Instance) -> Result<Bundles> {
    heaviest(engine, instance, instance.values(), false)
}

/// The highest welfare among the assignments with the most goods, clashes aside.
pub(crate) fn fullest(engine: &Engine, instance: &Instance) -> Result<Bundles> {
    heaviest(engine, instance, instance.values(), true)
}
