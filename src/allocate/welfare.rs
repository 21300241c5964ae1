//! The allocation with the highest sum of utilities (Theorem 10).

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::kernels::highest_bidder::highest_bidders;
use crate::model::{Allocation, Instance, NONE, Partial, Result};
use crate::search::{Search, nodes_in};
use crate::solve::program::Proof;
use crate::solve::{flow, optimum};

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    if instance.is_assignment() {
        return assign(engine, instance, options).map_err(|error| error.about(instance));
    }
    let mut owners = highest_bidders(engine, &instance.as_gains())?;
    // All agents tie on a good that nobody values, so the first who may hold it wins.
    let closed = instance.barred_to_all();
    for (good, owner) in owners.iter_mut().enumerate() {
        if *owner == NONE && closed.binary_search(&good).is_err() {
            *owner = (0..instance.agents())
                .find(|&agent| !instance.is_conflict(agent, good))
                .map_or(NONE, |agent| agent as u32);
        }
    }
    Ok(Outcome::new(instance, Method::Welfare, Allocation::from_owners(instance.agents(), &owners)))
}

fn assign(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let goods = instance.as_gains();
    let relaxed = flow::optimum(engine, &goods)?;
    let best = optimum::within_limits(engine, &goods, &relaxed, false, options.budget(instance))?;
    let mut outcome = Outcome::new(instance, Method::Welfare, best.partial.to_allocation());
    outcome.guarantees.extend((best.proof == Proof::Exact).then_some(Property::Po));
    let lacking = best.bound - best.partial.welfare();
    if !flow::holds_all_limits(instance) {
        let total = Partial::of(instance, &outcome.allocation).welfare();
        let gap = lacking as f64 / total.abs().max((total + lacking).abs()).max(1) as f64;
        let search =
            Search::new(nodes_in(instance, best.work), best.proof != Proof::Open, gap.min(1.0));
        outcome.search = Some(search.resting_on_floats(best.proof == Proof::Floats));
        outcome.optimum = (lacking > 0 && !instance.gives_out_all()).then_some(best.bound as u64);
    }
    let is_proved_by_prices = lacking == 0 && !instance.gives_out_all();
    Ok(if is_proved_by_prices { outcome.with_proof(instance, &relaxed) } else { outcome })
}
