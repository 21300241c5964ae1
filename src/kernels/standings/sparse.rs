//! Where the pairs that are not listed are worth 0, an agent can envy only the holders of goods that
//! it lists. Vectors sift those, and the few that can change its standing are compared one by one.

use super::{Appraisal, Check, Standing, Supply};
use crate::engine::Engine;
use crate::kernels::envy_table::Scatter;
use crate::kernels::simd::vectorized;
use crate::model::{Result, Sparse};

pub(super) fn standings(
    engine: &Engine,
    check: &Check,
    values: &Sparse,
    supply: &Supply,
) -> Result<Vec<Standing>> {
    let Check { instance, columns, weights, .. } = check;
    let mut standings = vec![Standing::CONTENT; instance.agents()];
    let judge = |row: &mut Scatter, standing: &mut Standing| {
        let (agent, sole) = (row.agent, check.sole_column(row.agent));
        let own = Appraisal::seen_by(instance, agent, columns.allocation.held(agent));
        if weights.is_none() {
            let utility = u32::try_from(own.utility).unwrap_or(u32::MAX);
            vectorized!(row.sift(utility, sole, columns.capped));
        }
        row.sum();
        for &column in row.touched().iter().filter(|&&column| column != sole) {
            let theirs = Appraisal::of_cell(instance, &row.cell(column));
            let other = columns.holders[column as usize];
            standing.compare(&own, &theirs, other);
            if let Some(weights) = weights {
                standing.weigh(&own, &theirs, other, [weights[agent], weights[other as usize]]);
            }
        }
        standing.utility = own.utility;
        (standing.total, standing.best_outside) =
            supply.sparse_share(instance, values, agent, columns.allocation.held(agent));
    };
    Scatter::for_each(engine, (instance, values), &columns.bundles(), &mut standings, judge)?;
    Ok(standings)
}
