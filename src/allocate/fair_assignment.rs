//! As many goods as can be assigned, EF1 (weighted where quotas differ), and high welfare.
//!
//! It starts from the welfare optimum with the most even loads, and repairs envy by the cheapest
//! exchanges. EF1 need not exist under constraints, so it is promised only when reached.

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::model::{Allocation, Error, Instance, Result};
use crate::solve::exchanges::Holdings;
use crate::solve::repair::repair;
use crate::solve::{Bundles, clashes, envy, exhaustive, flow, picking, size, unevenness, welfare};
use std::cmp::{Reverse, max_by_key};

/// Up to this many cells, a complete search for the best fair assignment is quick.
const ALWAYS_SEARCHED: usize = 24;

/// The other starts are the last chance of fairness, so their repairs may take this many times as long.
const LAST_EFFORT: u64 = 30;

pub(super) fn allocate(engine: &Engine, instance: &Instance, _: &Options) -> Result<Outcome> {
    let best = flow::optimum(engine, instance)?;
    let optimum = welfare(instance, &best.bundles);
    let room: usize = (0..instance.agents()).map(|agent| instance.capacity(agent)).sum();
    let supply: usize = (0..instance.goods()).map(|good| instance.supply(good)).sum();
    let is_full = size(&best.bundles) == room.min(supply);
    let fullest = if is_full { best.clone() } else { flow::fullest(engine, instance)? };
    let start = clashes::without_clashes(engine, instance, instance, fullest.bundles)?;
    let repaired = |start: Bundles, is_optimal: bool, effort: u64| -> Result<(Bundles, bool)> {
        let mut holdings = Holdings::new(instance, start, &best.prices);
        let fair = repair(engine, &mut holdings, is_optimal, effort)?;
        Ok((holdings.bundles, fair))
    };
    let merit = |(bundles, fair): &(Bundles, bool)| {
        (size(bundles), *fair, welfare(instance, bundles), Reverse(unevenness(instance, bundles)))
    };

    let mut result = repaired(start.clone(), welfare(instance, &start) == optimum, 1)?;
    let mut other_starts = Vec::new();
    if !result.1 {
        other_starts.extend(from_picking(engine, instance, size(&result.0))?);
    }
    let may_improve = instance.has_clashes() || result.0 != start;
    if !result.1 || (may_improve && instance.cell_count() <= ALWAYS_SEARCHED) {
        other_starts.extend(exhaustive::fairest(instance));
    }
    let first_attempt = result.0.clone();
    for start in other_starts {
        result = max_by_key(repaired(start, false, LAST_EFFORT)?, result, merit);
    }
    if !result.1 {
        result = max_by_key(repaired(first_attempt, false, LAST_EFFORT)?, result, merit);
    }

    let (bundles, fair) = result;
    let is_optimal = welfare(instance, &bundles) == optimum;
    let mut outcome =
        Outcome::new(instance, Method::FairAssignment, Allocation::from_lists(bundles));
    outcome.guarantees.extend(fair.then_some(envy::property(instance)));
    let outcome = if is_optimal { outcome.with_proof(instance, &best) } else { outcome };
    Ok(Outcome { optimum: Some(optimum), ..outcome })
}

/// A second start, from a picking sequence, which is usually fair or nearly so.
fn from_picking(engine: &Engine, instance: &Instance, goods: usize) -> Result<Option<Bundles>> {
    let order: Vec<usize> = (0..instance.agents()).collect();
    let picked = match picking::with_capacities(engine, instance, &order, instance.quotas_differ())
    {
        Ok(picked) if size(&picked) < goods => picking::nearest(engine, instance, &picked),
        other => other,
    };
    match picked {
        Err(Error::Unmet(_)) => Ok(None),
        other => other.map(Some),
    }
}
