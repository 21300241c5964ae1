//! Exact maximin when nobody takes more than one good (bottleneck assignment): a search over the
//! minimum, with an assignment at each step, and then one assignment for each further aim.

use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, Table};
use crate::kernels::forest::AGENTS;
use crate::model::{Instance, Result};
use crate::solve::Bundles;
use crate::solve::flow::{self, with_forced};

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
    let at_least = |bundles: &Bundles, level: u64| {
        counted.iter().filter(|&&agent| worth(agent, &bundles[agent]) >= level).count()
    };
    let least = |bundles: &Bundles| {
        counted.iter().map(|&agent| worth(agent, &bundles[agent])).min().unwrap_or(0)
    };
    // What an agent has by its forced goods. One who is not counted lacks nothing.
    let mut bases = vec![u64::MAX; instance.agents()];
    counted.iter().for_each(|&agent| bases[agent] = worth(agent, instance.forced_of(agent)));
    let lifts = |agent: usize, value: u32, level: u64| {
        bases[agent] < level && bases[agent] + u64::from(value) >= level
    };
    let best_by = |problem: &Assignment, weight: &(dyn Fn(usize, u32) -> u32 + Sync)| {
        let weights = instance.reweighted(|agent, _, value| weight(agent, value))?;
        let solution = problem.solve_from(engine, Table::of(&weights), &[])?;
        Result::<_>::Ok(with_forced(instance, solution).bundles)
    };

    let mut problem = Assignment { breaks_ties: false, ..flow::problem(instance) };
    // The ceiling comes first, as it can often be had.
    let (mut reached, mut target) = (least(feasible), ceiling);
    let mut most_above = None;
    while reached < ceiling {
        let bundles = best_by(&problem, &|agent, value| lifts(agent, value, target).into())?;
        reached = reached.max(least(&bundles));
        if least(&bundles) < target {
            ceiling = target - 1;
            most_above = (least(&bundles) == ceiling).then(|| at_least(&bundles, target));
        }
        target = (reached + ceiling).div_ceil(2);
    }

    problem.needs_weight = bases.iter().map(|&base| base < reached).collect();
    for &agent in counted.iter().filter(|&&agent| bases[agent] < reached) {
        problem.sides[AGENTS].floors[agent] = 1;
    }
    let rises = |agent: usize, value: u32| lifts(agent, value, reached + 1);
    let most_above = match most_above {
        Some(count) => count,
        None => {
            let weight =
                |agent, v| u32::from(lifts(agent, v, reached)) + u32::from(rises(agent, v));
            at_least(&best_by(&problem, &weight)?, reached + 1)
        }
    };

    // A Lagrangian bonus for rising above the minimum grows until the most agents do.
    problem.breaks_ties = true;
    let mut bonus = i64::from(instance.largest_value());
    loop {
        bonus = 2 * bonus + 1;
        let weight = |agent: usize, value: u32| match bases[agent] < reached {
            true if !lifts(agent, value, reached) => 0,
            _ => i64::from(value) + i64::from(rises(agent, value)) * bonus,
        };
        let solution = match u32::try_from(bonus + i64::from(instance.largest_value())) {
            Ok(_) => problem.solve(engine, &instance.reweighted(|a, _, v| weight(a, v) as u32)?)?,
            Err(_) => {
                let (values, goods) = (Table::of(instance), instance.goods());
                let row = |agent| values.row(agent, goods).iter().map(move |&v| weight(agent, v));
                let cells = Vec::from_iter((0..instance.agents()).flat_map(row));
                problem.solve_wide(
                    engine,
                    Table { cells: &cells, pattern: values.pattern, source: None },
                )?
            }
        };
        let bundles = with_forced(instance, solution).bundles;
        if at_least(&bundles, reached + 1) >= most_above {
            return Ok((bundles, reached));
        }
        bonus *= 4;
    }
}
