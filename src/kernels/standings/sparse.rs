//! Where the pairs that are not listed are worth 0, an agent can envy only the holders of goods that
//! it lists.

use super::{Appraisal, Check, Standing, Supply};
use crate::engine::Engine;
use crate::kernels::envy_table::Scatter;
use crate::model::{Result, Sparse};

pub(super) fn standings(
    engine: &Engine,
    check: &Check,
    values: &Sparse,
    supply: &Supply,
) -> Result<Vec<Standing>> {
    let Check { instance, columns, weights, .. } = check;
    let mut standings = vec![Standing::CONTENT; instance.agents()];
    let judge = |row: &Scatter, standing: &mut Standing| {
        let (agent, sole) = (row.agent, check.sole_column(row.agent));
        let own = Appraisal::of_cell(instance, &row.cell(columns.of_agent[agent]));
        for &column in row.touched() {
            let listed = &row.listed[column as usize];
            let is_of_note = (listed.sum as i64 > own.utility)
                | (listed.sum as i64 - i64::from(listed.largest) > standing.threshold);
            if (is_of_note || weights.is_some()) && column != sole {
                let theirs = Appraisal::of_cell(instance, &row.cell(column));
                let other = columns.holders[column as usize];
                standing.compare(&own, &theirs, other);
                if let Some(weights) = weights {
                    standing.weigh(&own, &theirs, other, [weights[agent], weights[other as usize]]);
                }
            }
        }
        standing.utility = own.utility;
        (standing.total, standing.best_outside) =
            supply.sparse_share(instance, values, agent, columns.allocation.held(agent));
    };
    Scatter::for_each(engine, (instance, values), &columns.bundles(), &mut standings, judge)?;
    Ok(standings)
}
