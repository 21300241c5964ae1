//! The best assignments under copies, quotas, conflicts, demands and forced pairs.

use super::demands::{count_demands, shortfall};
use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, Solution};
use crate::model::{Instance, Result};

/// What is left to assign once the forced pairs are.
pub(crate) fn problem(instance: &Instance) -> Result<Assignment> {
    let (agents, goods) = (0..instance.agents(), 0..instance.goods());
    let mut problem = Assignment::new(
        agents.clone().map(|agent| instance.capacity(agent)).collect(),
        goods.clone().map(|good| instance.supply(good)).collect(),
    )?;
    problem.minimums = goods.map(|good| instance.min_copies(good) as usize).collect();
    for agent in agents {
        problem.demanding[agent] = instance.demand(agent) > 0;
        instance.conflicts_of(agent).for_each(|good| problem.barred.set(agent, good));
    }
    for (agent, good) in instance.forced_pairs() {
        problem.rooms[agent] -= 1;
        problem.supplies[good] -= 1;
        problem.minimums[good] = problem.minimums[good].saturating_sub(1);
        problem.taken[good] += 1;
        problem.barred.set(agent, good);
    }
    Ok(problem)
}

/// Whether the flows obey every constraint. Otherwise they relax some, and their totals are bounds.
pub(crate) fn holds_all_limits(instance: &Instance) -> bool {
    !instance.has_limits() && !instance.has_clashes()
}

/// Puts the forced pairs back into the solution of a [`problem`].
pub(crate) fn with_forced(instance: &Instance, mut solution: Solution) -> Solution {
    instance.forced_pairs().for_each(|(agent, good)| solution.bundles[agent].push(good as u32));
    solution
}

/// The assignment that meets the demands and is heaviest by the values of `weights`, clashes aside.
pub(crate) fn heaviest(
    engine: &Engine,
    instance: &Instance,
    weights: &Instance,
    fill_first: bool,
) -> Result<Solution> {
    count_demands(instance)?;
    let problem = Assignment { fill_first, ..problem(instance)? };
    let solution = with_forced(instance, problem.solve(engine, weights)?);
    shortfall(instance, &solution.bundles).map_or(Ok(solution), Err)
}

/// [`heaviest`] without `fill_first`, starting from the prices of a solution for similar weights.
pub(crate) fn heaviest_from(
    engine: &Engine,
    instance: &Instance,
    weights: &Instance,
    earlier: &Solution,
) -> Result<Solution> {
    let solution = problem(instance)?.solve_from(engine, weights.values(), &earlier.prices)?;
    Ok(with_forced(instance, solution))
}

/// The highest welfare that meets the demands, clashes aside.
pub(crate) fn optimum(engine: &Engine, instance: &Instance) -> Result<Solution> {
    heaviest(engine, instance, instance, false)
}

/// The highest welfare among the assignments with the most goods, clashes aside.
pub(crate) fn fullest(engine: &Engine, instance: &Instance) -> Result<Solution> {
    heaviest(engine, instance, instance, true)
}
