//! `nash` and `leximin`: one search each, from `auto`'s result.

use super::start::Start;
use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Error, Instance, Partial, Result};
use crate::search::{Candidate, Goal, Measure, Searcher, is_searchable};
use crate::solve::leftovers;

/// Up to this size `leximin` also starts from `maximin`, unless the search can be expected to end.
const MAXIMIN_CELLS: usize = 1_000_000;
const FEW_AGENTS: usize = 4;

pub(super) fn nash(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    allocate(engine, instance, Method::Nash, options)
}

pub(super) fn leximin(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    allocate(engine, instance, Method::Leximin, options)
}

fn allocate(
    engine: &Engine,
    instance: &Instance,
    method: Method,
    options: &Options,
) -> Result<Outcome> {
    let measure = if method == Method::Nash { Measure::Nash } else { Measure::Leximin };
    let mut start = Start::new(engine, instance, options)?;
    if method == Method::Leximin
        && (!is_searchable(instance) || instance.agents() > FEW_AGENTS)
        && instance.cell_count() <= MAXIMIN_CELLS
    {
        let unsearched = Options::new().with_effort(0);
        match engine.allocate_with(instance, Method::Maximin, &unsearched).map(|one| one.allocation)
        {
            Err(Error::Unmet(_)) => {}
            lifted => start.known.push(Candidate::new(instance, lifted?)),
        }
    }
    let mut searcher = Searcher::new(engine, options.effort_for(instance));
    let found = searcher.best(&Goal::new(instance, measure), &start.known, 1)?;
    let Some(mut best) = found.best else { return Err(start.failure(instance, found.proved)) };
    let is_plain = instance.is_division();
    if !is_plain {
        // Neither measure minds copies that add nothing, but people expect them to be handed out.
        let mut partial = Partial::of(instance, &best.allocation);
        leftovers::deal_spare_copies(&mut partial);
        best = Candidate::of(&partial);
    }
    let mut guarantees = Vec::new();
    // A loss counts for nothing in the product, so with burdens it may hide an improvement.
    if found.proved && !(method == Method::Nash && instance.has_burdens()) {
        guarantees.push(Property::Po);
        let is_ef1 = method == Method::Nash && is_plain && instance.unequal_shares().is_none();
        guarantees.extend(is_ef1.then_some(Property::Ef1));
    }
    let search = searcher.summary(found.proved, found.gap);
    let mut outcome = Outcome::searched(instance, method, best.allocation, guarantees, search);
    start.inherit_guarantees(instance, &mut outcome);
    Ok(outcome)
}
