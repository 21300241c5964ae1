//! Allocations that suit the money that is to follow.

use super::start::Start;
use super::{Method, Options, Outcome, lottery};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::fairness::envy_graph::EnvyGraph;
use crate::model::{Allocation, Instance, Result};
use crate::search::{Goal, Measure, Search, Searcher};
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
    // The transfers see to the shares.
    let instance = &instance.without_shares();
    let mut outcome = match instance.has_clashes() {
        true => searched(engine, instance, options)?,
        false => engine.allocate_with(instance, Method::Welfare, options)?,
    };
    if instance.is_division() {
        outcome.allocation = ties::spread(instance, outcome.allocation);
    }
    let reason = "settling up makes the highest welfare Pareto optimal, money included";
    Ok(Outcome { reason: Some(reason.into()), ..outcome })
}

fn searched(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let start = Start::new(engine, instance, options)?;
    let mut searcher = Searcher::new(engine, options.effort_for(instance));
    let found = searcher.best(&Goal::new(instance, Measure::Total), &start.known, 1)?;
    let Some(best) = found.best else { return Err(start.failure(instance, found.proved)) };
    let mut outcome = Outcome::new(instance, Method::Welfare, best.allocation);
    outcome.guarantees.retain(|&property| found.proved || property == Property::Feasible);
    Ok(Outcome { search: Some(Search::new(searcher.nodes, found.proved, found.gap)), ..outcome })
}

/// `fair` if it has payments. Otherwise its bundles in other hands, or else the highest welfare,
/// if one of those has.
pub(super) fn payable(engine: &Engine, instance: &Instance, fair: Outcome) -> Result<Outcome> {
    let is_payable = |allocation: &Allocation| -> Result<bool> {
        Ok(EnvyGraph::plain(instance, allocation)?.positive_cycle(engine)?.is_none())
    };
    if is_payable(&fair.allocation)? {
        return Ok(fair);
    }
    let allocation = engine.reassign(instance, &fair.allocation)?;
    if is_payable(&allocation)? {
        let hoped = [&fair.guarantees[..], &[Property::EnvyFreeable]].concat();
        let mut outcome = Outcome { allocation, prices: None, ..fair };
        outcome.verify(engine, instance, &hoped)?;
        return Ok(outcome);
    }
    if instance.has_clashes() {
        return Ok(fair);
    }
    let mut highest = engine.allocate_with(instance, Method::Welfare, &Options::new())?;
    highest.guarantee(vec![Property::EnvyFreeable]);
    Ok(if is_payable(&highest.allocation)? { highest } else { fair })
}
