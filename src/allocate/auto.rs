//! Picks the strongest method that suits the instance. The choice never depends on the clock.

use super::{Method, Options, Outcome, for_money, matching_rounds};
use crate::engine::Engine;
use crate::fairness::{Property, efficiency::common_prices, first_breach};
use crate::model::{Instance, Result};

/// Up to this size the market takes a few seconds at most.
const MARKET_CELLS: usize = 20_000_000;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let run = |method| engine.allocate_with(instance, method, options);
    let is_weighted = instance.unequal_shares().is_some();
    let (outcome, reason) = if instance.is_chores() {
        for_chores(engine, instance, options)?
    } else if let Some(kind) = instance.first_constraint().filter(|_| is_weighted) {
        (run(Method::RoundRobin)?, format!("the instance has unequal shares and {kind}"))
    } else if let Some(kind) = instance.first_constraint() {
        match options.for_payments.then(|| rounds_that_fit(engine, instance)).transpose()?.flatten()
        {
            Some(outcome) => {
                (outcome, format!("payments were asked for, and its result fits the {kind}"))
            }
            None if options.for_payments => {
                let reason = format!("the instance has {kind}");
                payable(engine, instance, (run(Method::FairAssignment)?, reason))?
            }
            None => (run(Method::FairAssignment)?, format!("the instance has {kind}")),
        }
    } else if options.for_payments {
        (
            run(Method::MatchingRounds)?,
            "payments were asked for, and it keeps each within the value of one good".into(),
        )
    } else if instance.require_room_for_dense(Method::Auto).is_err() {
        (run(Method::RoundRobin)?, "the instance is too large for a full matrix".into())
    } else if !is_weighted && common_prices(instance).is_ok() {
        (run(Method::Restricted)?, "all who value a good value it alike".into())
    } else if !is_weighted && instance.agents() == 2 {
        (run(Method::AdjustedWinner)?, "there are two agents".into())
    } else if instance.cell_count() <= MARKET_CELLS {
        (run(Method::Market)?, "it is both fair and efficient for any values".into())
    } else {
        (run(Method::RoundRobin)?, "the instance is too large for market to be quick".into())
    };
    Ok(Outcome { reason: Some(reason), ..outcome })
}

fn for_chores(
    engine: &Engine,
    instance: &Instance,
    options: &Options,
) -> Result<(Outcome, String)> {
    if instance.is_assignment() && !instance.has_clashes() && !options.for_payments {
        let mut cheapest = engine.allocate_with(instance, Method::Welfare, options)?;
        cheapest.verify(engine, instance, &[Property::Ef1])?;
        if cheapest.guarantees.contains(&Property::Ef1) {
            return Ok((cheapest, "the least total cost is EF1 here".into()));
        }
    }
    let (method, reason) = match instance.first_constraint() {
        Some(kind) => (Method::RoundRobin, format!("these are chores with {kind}")),
        None if options.for_payments => {
            (Method::MatchingRounds, "payments were asked for, and it keeps them small".into())
        }
        None if instance.agents() == 2 && !instance.has_conflicts() => {
            (Method::AdjustedWinner, "there are two agents".into())
        }
        None => (Method::RoundRobin, "it is quick and fair for any chores".into()),
    };
    let choice = (engine.allocate_with(instance, method, options)?, reason);
    if options.for_payments && instance.is_constrained() {
        payable(engine, instance, choice)
    } else {
        Ok(choice)
    }
}

/// The choice, or another where that has no payments.
fn payable(
    engine: &Engine,
    instance: &Instance,
    (fair, reason): (Outcome, String),
) -> Result<(Outcome, String)> {
    let (first, outcome) = (fair.method, for_money::payable(engine, instance, fair)?);
    Ok(match outcome.method == first {
        true => (outcome, reason),
        false => (outcome, format!("payments were asked for, and the result of {first} has none")),
    })
}

/// Matching rounds knows no constraints, but its even bundles often respect them. A quota only
/// lowers what another's bundle is worth, so its guarantees then stand.
fn rounds_that_fit(engine: &Engine, instance: &Instance) -> Result<Option<Outcome>> {
    if instance.has_copies() || instance.quotas_differ() {
        return Ok(None);
    }
    let mut outcome = Outcome::new(
        instance,
        Method::MatchingRounds,
        matching_rounds::allocate(engine, instance)?,
    );
    outcome.guarantees.extend([Property::Ef1, Property::EnvyFreeable]);
    Ok(first_breach(instance, &outcome.allocation).is_none().then_some(outcome))
}
