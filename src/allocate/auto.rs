//! Picks the strongest method that suits the instance. The choice never depends on the clock.

use super::{Method, Options, Outcome, chores, for_money, matching_rounds};
use crate::engine::Engine;
use crate::fairness::{Property, efficiency::common_prices, first_breach};
use crate::model::{Feature, Instance, Result};
use crate::solve::{envy, flow};

/// Up to this size the market takes a few seconds at most.
const MARKET_CELLS: usize = 20_000_000;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let run = |method| engine.allocate_with(instance, method, options);
    let is_weighted = instance.unequal_shares().is_some();
    let (outcome, reason) = if is_weighted && instance.has_limits() {
        (run(Method::Fairest)?, "the instance has unequal shares and limits".into())
    } else if instance.gives_out_all() {
        for_burdens(engine, instance, options)?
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
                payable(engine, instance, options, (run(Method::FairAssignment)?, reason))?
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

fn for_burdens(
    engine: &Engine,
    instance: &Instance,
    options: &Options,
) -> Result<(Outcome, String)> {
    let (fair, is_weighted) = (envy::property(instance), instance.unequal_shares().is_some());
    if instance.is_assignment() && flow::holds_all_limits(instance) && !options.for_payments {
        let mut cheapest = engine.allocate_with(instance, Method::Welfare, options)?;
        cheapest.verify(engine, instance, &[fair])?;
        if cheapest.guarantees.contains(&fair) {
            let best = instance.words().best_total;
            return Ok((cheapest, format!("the {best} is EF1 here")));
        }
    }
    let (method, reason) = match instance.first_constraint() {
        _ if instance.has_limits() => (Method::FairAssignment, "the instance has limits".into()),
        _ if instance.has(Feature::BothSigns) => {
            (Method::RoundRobin, "it is fair for values of both signs".into())
        }
        Some(kind) => (Method::RoundRobin, format!("these are chores with {kind}")),
        None if options.for_payments => {
            (Method::MatchingRounds, "payments were asked for, and it keeps them small".into())
        }
        None if instance.agents() == 2 && !instance.has_conflicts() && !is_weighted => {
            (Method::AdjustedWinner, "there are two agents".into())
        }
        None => (Method::RoundRobin, "it is quick and fair for any chores".into()),
    };
    let mut choice = (engine.allocate_with(instance, method, options)?, reason);
    if method == Method::RoundRobin && !choice.0.guarantees.contains(&fair) {
        let searched = chores::fair_assignment(engine, instance, options)?;
        if searched.guarantees.contains(&fair) {
            choice = (searched, "the picks of round-robin are not EF1 here".into());
        }
    }
    if options.for_payments && (instance.is_constrained() || instance.has(Feature::BothSigns)) {
        payable(engine, instance, options, choice)
    } else {
        Ok(choice)
    }
}

/// The choice, or another where that has no payments.
fn payable(
    engine: &Engine,
    instance: &Instance,
    options: &Options,
    (fair, reason): (Outcome, String),
) -> Result<(Outcome, String)> {
    let (first, outcome) = (fair.method, for_money::payable(engine, instance, fair, options)?);
    Ok(match outcome.method == first {
        true => (outcome, reason),
        false => (outcome, format!("payments were asked for, and the result of {first} has none")),
    })
}

/// Matching rounds knows no constraints, but its even bundles often respect them. A quota only
/// lowers what another's bundle is worth, so its guarantees then stand.
fn rounds_that_fit(engine: &Engine, instance: &Instance) -> Result<Option<Outcome>> {
    if instance.has_copies() || instance.quotas_differ() || instance.has_burdens() {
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
