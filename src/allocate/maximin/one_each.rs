//! Exact maximin when nobody takes more than one good: a search over the minimum, with an assignment
//! at each step, and then one assignment for each further aim.

use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, Solution};
use crate::model::{Instance, Result, zeroed};
use crate::solve::Bundles;
use crate::solve::flow::{self, with_forced};
use rayon::prelude::*;

struct Task<'a> {
    engine: &'a Engine,
    instance: &'a Instance,
    /// What each agent's forced goods are worth.
    bases: Vec<u64>,
}

/// The best bundles for the `counted` agents, given some feasible ones, and their minimum, which is
/// known to be at most `ceiling`.
pub(super) fn solve(
    engine: &Engine,
    instance: &Instance,
    counted: &[usize],
    mut ceiling: u64,
    feasible: &Bundles,
) -> Result<(Bundles, u64)> {
    let worth = |agent: usize, bundle: &[u32]| -> u64 {
        bundle.iter().map(|&good| u64::from(instance.worth(agent, good as usize))).sum()
    };
    let least = |bundles: &Bundles| {
        counted.iter().map(|&agent| worth(agent, &bundles[agent])).min().unwrap_or(0)
    };
    let bases = (0..instance.agents()).map(|agent| worth(agent, instance.forced_of(agent)));
    let task = &Task { engine, instance, bases: bases.collect() };
    let mut problem = Assignment { breaks_ties: false, ..flow::problem(instance)? };
    let mut reached = least(feasible);
    // The ceiling comes first, as it can often be had.
    let mut target = ceiling;
    while reached < ceiling {
        let (solution, _) = most_reaching(task, &problem, target)?;
        let minimum = least(&with_forced(instance, solution).bundles);
        reached = reached.max(minimum);
        ceiling = if minimum < target { target - 1 } else { ceiling };
        target = (reached + ceiling).div_ceil(2);
    }

    for &agent in counted.iter().filter(|&&agent| task.bases[agent] < reached) {
        problem.demanding[agent] = true;
        for (good, &value) in instance.row(agent).iter().enumerate() {
            if task.bases[agent] + u64::from(value) < reached {
                problem.barred.set(agent, good);
            }
        }
    }
    let (solution, weights) = most_reaching(task, &problem, reached + 1)?;
    keep_to_optima(&mut problem, &weights, &solution);
    problem.breaks_ties = true;
    Ok((with_forced(instance, problem.solve(task.engine, instance)?).bundles, reached))
}

/// An assignment that takes the most agents to `target`, and its weights: 1 for each pair that does.
fn most_reaching(task: &Task, problem: &Assignment, target: u64) -> Result<(Solution, Vec<u8>)> {
    let (instance, goods) = (task.instance, task.instance.goods());
    let mut weights: Vec<u8> = zeroed(instance.cell_count())?;
    weights.par_chunks_mut(goods.max(1)).enumerate().for_each(|(agent, weights)| {
        let lacking = target.saturating_sub(task.bases[agent]);
        for (weight, &value) in weights.iter_mut().zip(instance.row(agent)) {
            *weight = u8::from(lacking > 0 && u64::from(value) >= lacking);
        }
    });
    Ok((problem.solve_from(task.engine, &weights, &vec![0; goods])?, weights))
}

/// Narrows a problem to the assignments that weigh as much as `solution`: those that its prices prove.
fn keep_to_optima(problem: &mut Assignment, weights: &[u8], solution: &Solution) {
    let goods = solution.prices.len();
    for (agent, bundle) in solution.bundles.iter().enumerate() {
        let surplus =
            |good: usize| i64::from(weights[agent * goods + good]) - solution.prices[good];
        let best = bundle.first().map_or(0, |&good| surplus(good as usize));
        problem.demanding[agent] |= best > 0;
        (0..goods)
            .filter(|&good| surplus(good) != best)
            .for_each(|good| problem.barred.set(agent, good));
    }
    for (good, &price) in solution.prices.iter().enumerate() {
        if price > 0 {
            problem.minimums[good] = problem.supplies[good];
        } else if price < 0 {
            problem.supplies[good] = problem.minimums[good];
        }
    }
}
