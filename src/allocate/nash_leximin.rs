//! `nash` and `leximin`: one search each, from `auto`'s result.

use super::start::Start;
use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Allocation, Error, Instance, Result};
use crate::search::{Candidate, Goal, Measure, Search, Searcher, is_searchable};
use crate::solve::leftovers::Reply;
use crate::solve::{self, Bundles, leftovers};

/// Up to this size, `leximin` also starts from `maximin` where it cannot search.
const MAXIMIN_CELLS: usize = 1_000_000;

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
        && !is_searchable(instance)
        && instance.cell_count() <= MAXIMIN_CELLS
    {
        match engine.allocate(instance, Method::Maximin) {
            Err(Error::Unmet(_)) => {}
            lifted => start.known.push(Candidate::new(instance, lifted?)),
        }
    }
    let mut searcher = Searcher::new(engine, options.effort_for(instance));
    let found = searcher.best(&Goal::new(instance, measure), &start.known, 1)?;
    let Some(mut best) = found.best else { return Err(start.failure(instance, found.proved)) };
    let is_plain = instance.is_division();
    if !is_plain {
        best = Candidate::new(instance, with_spare_copies(instance, &best.allocation));
    }
    let mut guarantees = Vec::new();
    if found.proved {
        guarantees.push(Property::Po);
        let is_ef1 = method == Method::Nash && is_plain && instance.unequal_shares().is_none();
        guarantees.extend(is_ef1.then_some(Property::Ef1));
    }
    let search = Search::new(searcher.nodes, found.proved, found.gap);
    let mut outcome = Outcome::searched(instance, method, best.allocation, guarantees, search);
    start.inherit_guarantees(instance, &mut outcome);
    Ok(outcome)
}

/// Neither measure minds copies that add nothing, but people expect them to be handed out.
fn with_spare_copies(instance: &Instance, allocation: &Allocation) -> Allocation {
    let mut bundles: Bundles =
        (0..instance.agents()).map(|agent| allocation.held(agent).to_vec()).collect();
    let mut queue = leftovers::Queue::new(bundles.iter().map(Vec::len));
    for (good, load) in solve::loads(instance, &bundles).into_iter().enumerate() {
        queue.offer(instance.supply(good) - load as usize, |agent| {
            let bundle = &mut bundles[agent];
            if bundle.len() == instance.capacity(agent) {
                return Reply::Full;
            } else if bundle.contains(&(good as u32)) || !instance.permits(agent, good, bundle) {
                return Reply::Declines;
            }
            bundle.push(good as u32);
            Reply::Takes
        });
    }
    Allocation::from_lists(bundles)
}
