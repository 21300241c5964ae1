//! Allocations that suit the money that is to follow.

use super::{Method, Options, Outcome, lottery};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::fairness::envy_graph::EnvyGraph;
use crate::model::{Allocation, Error, Instance, Result};
use crate::search::{Candidate, Goal, Measure, Searcher, Sought};
use crate::solve::ties;

/// The highest welfare, for settling up: money can then make good any difference.
pub(crate) fn highest_welfare(
    engine: &Engine,
    instance: &Instance,
    options: &Options,
) -> Result<Outcome> {
    if options.lottery {
        let divide = |drawn: &Instance, options: &Options| highest_welfare(engine, drawn, options);
        return lottery::allocate(instance, Method::Welfare, options, divide);
    }
    // The transfers see to the shares, and then need not remove envy.
    let (minds_envy, instance) = (instance.unequal_shares().is_none(), &instance.without_shares());
    let mut outcome = engine.allocate_with(instance, Method::Welfare, options)?;
    if instance.is_division() {
        outcome.allocation = ties::spread(instance, outcome.allocation);
    }
    outcome.reason =
        Some("settling up makes the highest welfare Pareto optimal, money included".into());
    if minds_envy
        && instance.is_constrained()
        && !is_payable(engine, instance, &outcome.allocation)?
    {
        // Settling itself picks among the allocations of the same welfare.
        let (ties, cpu) = (ties::all(instance, &outcome.allocation)?, Engine::cpu());
        let mut verdicts = ties.iter().flatten().map(|tie| is_payable(&cpu, instance, tie));
        if verdicts.find(|verdict| !matches!(verdict, Ok(false))).transpose()?.is_none() {
            outcome = searched(engine, instance, outcome, &[], options)?;
        }
    }
    Ok(outcome)
}

fn is_payable(engine: &Engine, instance: &Instance, allocation: &Allocation) -> Result<bool> {
    Ok(EnvyGraph::plain(instance, allocation)?.positive_cycle(engine)?.is_none())
}

/// `fair` if it has payments. Otherwise its bundles in other hands, or else the highest welfare, or
/// else the highest that has payments.
pub(super) fn payable(
    engine: &Engine,
    instance: &Instance,
    fair: Outcome,
    options: &Options,
) -> Result<Outcome> {
    if is_payable(engine, instance, &fair.allocation)? {
        return Ok(fair);
    }
    let allocation = engine.reassign(instance, &fair.allocation)?;
    if is_payable(engine, instance, &allocation)? {
        let hoped = [&fair.guarantees[..], &[Property::EnvyFreeable]].concat();
        let mut outcome = Outcome { allocation, prices: None, ..fair };
        outcome.verify(engine, instance, &hoped)?;
        return Ok(outcome);
    }
    let mut highest = match engine.allocate_with(instance, Method::Welfare, options) {
        Err(Error::Unmet(_)) => return Ok(fair),
        other => other?,
    };
    if !is_payable(engine, instance, &highest.allocation)? {
        return searched(engine, instance, fair, &[highest.allocation], options);
    }
    highest.guarantee(vec![Property::EnvyFreeable]);
    Ok(highest)
}

/// The highest total among the allocations that have payments and give out as much as `unpayable`.
/// If none is found, that stays, with what the search has shown.
fn searched(
    engine: &Engine,
    instance: &Instance,
    unpayable: Outcome,
    others: &[Allocation],
    options: &Options,
) -> Result<Outcome> {
    let (size, envy) = (unpayable.allocation.members.len(), Some(Property::EnvyFreeable));
    let goal = Goal { size, envy, ..Goal::new(instance, Measure::Total) };
    let starts = others.iter().chain([&unpayable.allocation]);
    let known = Vec::from_iter(starts.map(|one| Candidate::new(instance, one.clone())));
    let mut searcher = Searcher::new(engine, options.effort_for(instance));
    let found = searcher.best(&goal, &known, 1)?;
    let mut search = searcher.summary(found.proved, found.gap);
    search.sought = Sought::AnyPayments;
    let Some(best) = found.best else {
        search.ruled_out.extend(envy.filter(|_| found.proved));
        return Ok(Outcome { search: Some(search), ..unpayable });
    };
    let guarantees = vec![Property::Feasible, Property::EnvyFreeable];
    let outcome = Outcome::searched(instance, Method::Fairest, best.allocation, guarantees, search);
    Ok(Outcome {
        reason: Some("the highest welfare has no payments that remove envy".into()),
        ..outcome
    })
}
