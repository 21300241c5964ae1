//! As many goods as can be assigned, EF1 (weighted where quotas differ), and high welfare.
//!
//! It starts from the welfare optimum with the most even loads, and repairs envy by the cheapest
//! exchanges. EF1 need not exist under constraints, so it is promised only when reached.

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::model::{Error, Instance, Partial, Result};
use crate::solve::exchanges::Holdings;
use crate::solve::repair::repair;
use crate::solve::{Bundles, enumerate, envy, flow, optimum, picking, size};
use std::cmp::{Reverse, max_by_key};

/// Up to this many cells, a complete search for the best fair assignment is quick.
const ALWAYS_SEARCHED: usize = 24;

/// The other starts are the last chance of fairness, so their repairs may take this many times as long.
const LAST_EFFORT: u64 = 30;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let best = flow::optimum(engine, instance)?;
    let optimum = Partial::new(instance, &best.bundles).welfare();
    let room: usize = (0..instance.agents()).map(|agent| instance.capacity(agent)).sum();
    let supply: usize = (0..instance.goods()).map(|good| instance.supply(good)).sum();
    let is_full = size(&best.bundles) == room.min(supply);
    let fullest = if is_full { best.clone() } else { flow::fullest(engine, instance)? };
    let start =
        optimum::within_limits(engine, instance, &fullest, true, options.budget(instance))?.partial;
    let repaired = |start: Bundles, is_optimal: bool, effort: u64| -> Result<(Partial, bool)> {
        let mut holdings = Holdings::new(instance, start, &best.prices);
        let fair = repair(engine, &mut holdings, is_optimal, effort)?;
        Ok((holdings.partial, fair))
    };
    let merit = |(one, fair): &(Partial, bool)| {
        (one.size(), *fair, one.welfare(), Reverse(one.unevenness()))
    };

    let mut result = repaired(start.bundles().to_vec(), start.welfare() == optimum, 1)?;
    let mut other_starts = Vec::new();
    if !result.1 {
        other_starts.extend(from_picking(engine, instance, result.0.size())?);
    }
    let may_improve = !flow::holds_all_limits(instance) || result.0.bundles() != start.bundles();
    if !result.1 || (may_improve && instance.cell_count() <= ALWAYS_SEARCHED) {
        let rest = |one: &Partial| {
            Ok((envy::is_fair(instance, one.bundles()), one.welfare(), Reverse(one.unevenness())))
        };
        let (fairest, _) = enumerate::best_by(instance, |one| one.size(), rest, |&size| size)?;
        other_starts.extend(fairest.map(Partial::into_bundles));
    }
    let first_attempt = result.0.bundles().to_vec();
    for start in other_starts {
        result = max_by_key(repaired(start, false, LAST_EFFORT)?, result, merit);
    }
    if !result.1 {
        result = max_by_key(repaired(first_attempt, false, LAST_EFFORT)?, result, merit);
    }

    let (partial, fair) = result;
    let mut outcome = Outcome::new(instance, Method::FairAssignment, partial.to_allocation());
    outcome.guarantees.extend(fair.then_some(envy::property(instance)));
    let outcome =
        if partial.welfare() == optimum { outcome.with_proof(instance, &best) } else { outcome };
    let shift = i64::from(instance.shift()) * size(&best.bundles) as i64;
    Ok(Outcome { optimum: Some((optimum + shift) as u64), ..outcome })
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
