//! The allocation with the highest sum of utilities (Theorem 10).

use super::{Method, Options, Outcome, chores, unsuitable};
use crate::engine::Engine;
use crate::kernels::highest_bidder::highest_bidders;
use crate::model::{Allocation, Instance, NONE, Result};
use crate::solve::flow;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    if instance.is_chores() {
        let divide = |goods: &Instance| allocate(engine, goods, options);
        let outcome = chores::through(instance, chores::mirrored(instance)?, divide)?;
        return Ok(Outcome { prices: None, ..outcome });
    }
    if instance.has_clashes() {
        return Err(unsuitable(
            Method::Welfare,
            "cannot find the exact optimum when goods clash",
            Method::FairAssignment,
        ));
    }
    if instance.is_assignment() {
        let best = flow::optimum(engine, instance)?;
        let mut outcome =
            Outcome::new(instance, Method::Welfare, Allocation::from_lists(best.bundles.clone()));
        outcome.guarantees.push(crate::fairness::Property::Po);
        return Ok(outcome.with_proof(instance, &best));
    }
    let mut owners = highest_bidders(engine, instance)?;
    // All agents tie on a good that nobody values, so the first who may hold it wins.
    for (good, owner) in owners.iter_mut().enumerate().filter(|(_, owner)| **owner == NONE) {
        *owner = (0..instance.agents())
            .find(|&agent| !instance.is_conflict(agent, good))
            .map_or(NONE, |agent| agent as u32);
    }
    Ok(Outcome::new(instance, Method::Welfare, Allocation::from_owners(instance.agents(), &owners)))
}
