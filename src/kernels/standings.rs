//! Folds each row of the envy table into the few numbers that decide every fairness property.

use super::envy_table::{Columns, EnvyCell, Row, for_each_row};
use crate::engine::{Cost, Engine, step};
use crate::model::{Allocation, Instance, NONE, Result};
use bytemuck::{Pod, Zeroable};

/// How one agent fares. The layout is that of `shaders/standings.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Standing {
    pub own: u64,
    /// The proportional share times the number of agents.
    pub total: u64,
    /// The largest envy, or 0.
    pub envy: u64,
    /// For EF, EF1, EFX, EFX over valued goods and weighted EF1, the first agent who breaks it.
    pub first: [u32; 5],
    /// The first agent who is envied the most.
    pub envied: u32,
    /// The value of the best good that the agent does not hold.
    pub best_outside: u32,
    padding: u32,
}

pub(crate) fn standings(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Vec<Standing>> {
    let columns = Columns::new(instance, allocation);
    let weights = instance.quotas().filter(|_| instance.quotas_differ());
    step!(
        engine,
        "the fairness check",
        Cost::streaming(instance.goods() + instance.values().len() / 32).reading(instance),
        |job| on_gpu(job, instance, &columns, weights),
        {
            let mut standings = vec![Standing::zeroed(); instance.agents()];
            let plain = !instance.has_copies() && !instance.has_quotas();
            for_each_row(engine, instance, &columns, &mut standings, |row, standing| {
                *standing = of_row(row, &columns, weights);
                if !plain {
                    (standing.total, standing.best_outside) =
                        constrained_share(instance, allocation, row.agent);
                }
            })?;
            Ok(standings)
        },
    )
}

/// What removing a good may take off a bundle under EF, EF1, EFX and EFX over valued goods.
#[inline(always)]
pub(crate) fn allowances(cell: &EnvyCell) -> [u32; 4] {
    [0, cell.largest, cell.smallest, cell.smallest_positive]
}

fn of_row(row: &Row, columns: &Columns, weights: Option<&[u32]>) -> Standing {
    let own = row.worth(columns.of_agent[row.agent]);
    let rest = row.unallocated();
    let mut standing = Standing {
        own,
        total: rest.sum,
        envy: 0,
        first: [NONE; 5],
        envied: NONE,
        best_outside: rest.largest,
        padding: 0,
    };
    // Each test has a bar that its first failure lifts out of reach, so the branch is rarely taken.
    let (mut bars, mut highest) = ([own; 4], own);
    for (cell, &other) in row.cells().zip(&columns.holders) {
        standing.total += cell.sum;
        if other as usize != row.agent {
            standing.best_outside = standing.best_outside.max(cell.largest);
        }
        for (test, allowance) in allowances(&cell).into_iter().enumerate() {
            if cell.sum - u64::from(allowance) > bars[test] {
                (standing.first[test], bars[test]) = (other, u64::MAX);
            }
        }
        if cell.sum > highest {
            (highest, standing.envied) = (cell.sum, other);
        }
    }
    standing.envy = highest - own;
    if let Some(weights) = weights {
        let weighed = |sum: u64, agent: usize| u128::from(sum) * u128::from(weights[agent]);
        let breaks = |(cell, other): &(EnvyCell, &u32)| {
            weighed(own, **other as usize) < weighed(cell.without_best(), row.agent)
        };
        standing.first[4] =
            row.cells().zip(&columns.holders).find(breaks).map_or(NONE, |(_, &other)| other);
    }
    standing
}

/// The worth of the best `agents × quota` copies, and of the best good that the agent lacks.
fn constrained_share(instance: &Instance, allocation: &Allocation, agent: usize) -> (u64, u32) {
    let row = instance.row(agent);
    let mut offers: Vec<(u32, u32)> =
        (0..row.len()).map(|good| (row[good], instance.supply(good) as u32)).collect();
    let outside = |good: usize| {
        offers[good].1 > 0 && allocation.held(agent).binary_search(&(good as u32)).is_err()
    };
    let best = (0..row.len())
        .fold(0, |best, good| if row[good] > best && outside(good) { row[good] } else { best });
    let mut places = (instance.room(agent) * instance.agents()) as u64;
    if offers.iter().map(|offer| u64::from(offer.1)).sum::<u64>() > places {
        offers.sort_unstable_by_key(|offer| !offer.0);
    }
    let mut total = 0;
    for (value, copies) in offers {
        let taken = places.min(copies.into());
        places -= taken;
        total += taken * u64::from(value);
    }
    (total, best)
}

#[cfg(feature = "gpu")]
fn on_gpu(
    job: &mut crate::device::Job,
    instance: &Instance,
    columns: &Columns,
    weights: Option<&[u32]>,
) -> Result<Vec<Standing>> {
    let source = super::envy_table::gpu::Source::new(job, instance, columns)?;
    let shares = source.prepare_shares(job)?;
    let (of_agent, holders) = (job.upload(&columns.of_agent)?, job.upload(&columns.holders)?);
    let (weighted, weights) =
        (usize::from(weights.is_some()), job.upload(weights.unwrap_or_default())?);
    let mut results = Vec::new();
    for band in source.bands(job) {
        if !results.is_empty() {
            // Frees the last band's table for this one.
            job.submit()?;
        }
        let (table, totals) = (source.table(job, &band)?, source.shares(job, &shares, &band)?);
        let rows = band.agents.len();
        let result = job.scratch(rows * size_of::<Standing>() / 4)?;
        let parameters = [rows, columns.len(), band.agents.start, weighted];
        job.dispatch(
            &super::shaders::STANDINGS,
            rows,
            &parameters,
            &[&table, &totals, &of_agent, &holders, &weights, &result],
        )?;
        results.push(result);
    }
    job.read_all(&results)
}
