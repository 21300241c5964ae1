//! As many goods as can be assigned, EF1 (weighted where quotas differ), and high welfare.
//!
//! It starts from the welfare optimum and repairs envy by the cheapest exchanges. EF1 need not
//! exist under constraints, so it is promised only when reached. All of this runs on the CPU.

mod repair;

use super::{Method, Outcome};
use crate::assign::{Bundles, clashes, exhaustive, flow, picking, size};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Allocation, Instance, Result};

/// Up to this many cells, a complete search for the best fair assignment is quick.
const ALWAYS_SEARCHED: usize = 24;

/// The other starts are the last chance of fairness, so their repairs may take this many times as long.
const LAST_EFFORT: u64 = 30;

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Outcome> {
    let mut start = flow::optimum(engine, instance)?;
    let optimum = Allocation::from_lists(start.clone()).welfare(instance);
    let room: usize = (0..instance.agents()).map(|agent| instance.room(agent)).sum();
    if size(&start) < room.min((0..instance.goods()).map(|good| instance.supply(good)).sum()) {
        start = flow::fullest(engine, instance)?;
    }
    let start = clashes::without_clashes(engine, instance, instance.values(), start)?;
    let welfare = |bundles: &Bundles| Allocation::from_lists(bundles.clone()).welfare(instance);
    let is_optimal = welfare(&start) == optimum;
    let (mut bundles, mut fair) = repair::repair(engine, instance, start, is_optimal, 1)?;
    let is_worth_searching =
        !fair || (welfare(&bundles) < optimum && instance.values().len() <= ALWAYS_SEARCHED);
    let picked = if fair { None } else { from_picking(engine, instance, size(&bundles))? };
    let searched = is_worth_searching.then(|| exhaustive::search(instance, true).best).flatten();
    for other in picked.into_iter().chain(searched) {
        let (other, other_is_fair) = repair::repair(engine, instance, other, false, LAST_EFFORT)?;
        if (size(&other), other_is_fair, welfare(&other))
            > (size(&bundles), fair, welfare(&bundles))
        {
            (bundles, fair) = (other, other_is_fair);
        }
    }

    let mut outcome =
        Outcome::new(instance, Method::FairAssignment, Allocation::from_lists(bundles));
    outcome.guarantees.extend(fair.then_some(if instance.quotas_differ() {
        Property::Wef1
    } else {
        Property::Ef1
    }));
    Ok(Outcome { optimum: Some(optimum), ..outcome })
}

/// A second start, from a picking sequence, which is usually fair or nearly so.
fn from_picking(engine: &Engine, instance: &Instance, goods: usize) -> Result<Option<Bundles>> {
    let order: Vec<usize> = (0..instance.agents()).collect();
    let picked = picking::with_capacities(engine, instance, &order, instance.quotas_differ());
    match picked.and_then(|picked| {
        if size(&picked) < goods { picking::nearest(engine, instance, &picked) } else { Ok(picked) }
    }) {
        Err(crate::model::Error::Unmet(_)) => Ok(None),
        other => other.map(Some),
    }
}
