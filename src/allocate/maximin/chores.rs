//! The lowest highest cost, then the fewest agents at it, then EF1 and the least total.

use super::balance;
use crate::allocate::chores::mirrored;
use crate::allocate::start::Start;
use crate::allocate::{Method, Options, Outcome, WorstOff};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Allocation, Instance, Result};
use crate::search::{Candidate, Goal, Measure, Searcher, is_searchable};

/// The most groups that are tried as those who bear the highest cost.
const MOST_GROUPS: usize = 64;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let start = Start::new(engine, instance, options)?;
    let is_one_each = (0..instance.agents()).all(|agent| instance.capacity(agent) <= 1);
    let (best, bound) = match is_one_each && !is_searchable(instance) {
        true => (one_each(engine, instance)?, None),
        false => many_each(engine, instance, start, options)?,
    };
    let minimum = best.lowest().unsigned_abs();
    let worst_off = WorstOff { minimum, bound: bound.unwrap_or(minimum), set_aside: Vec::new() };
    let mut outcome = Outcome::new(instance, Method::Maximin, best.allocation);
    outcome.verify(engine, instance, &[Property::Ef1])?;
    Ok(Outcome { worst_off: Some(worst_off), ..outcome })
}

/// Exact at any size: those who go free take a good that costs nothing, so that all hold one.
fn one_each(engine: &Engine, instance: &Instance) -> Result<Candidate> {
    let (agents, chores) = (0..instance.agents(), 0..instance.goods());
    let copies = chores.map(|chore| instance.copies(chore));
    let busy = agents.clone().filter(|&agent| instance.demand(agent) > 0);
    let goods = mirrored(&instance.padded(1)?)?
        .with_copies(copies.clone().chain([agents.len() as u32]))?
        .with_min_copies(copies.chain([0]))?
        .with_quotas(agents.map(|agent| instance.capacity(agent) as u32))?
        .with_fill(true)
        .with_conflicts(busy.map(|agent| (agent, instance.goods())))?;
    Ok(Candidate::new(instance, engine.allocate(&goods, Method::Maximin)?.unpadded(instance)))
}

/// The best that is found, and a bound on the highest cost unless that is proved the lowest.
fn many_each(
    engine: &Engine,
    instance: &Instance,
    mut start: Start,
    options: &Options,
) -> Result<(Candidate, Option<u64>)> {
    let (balanced, bound) = balance::run(engine, instance, &start.known)?;
    start
        .known
        .extend(balanced.map(|bundles| Candidate::new(instance, Allocation::from_lists(bundles))));
    let mut searcher = Searcher::new(engine, options.effort_for(instance));
    let found = searcher.best(&Goal::new(instance, Measure::Leximin), &start.known, 2)?;
    let Some(mut best) = found.best else { return Err(start.failure(instance, found.proved)) };
    start.known.push(best.clone());
    let groups = groups(&best);
    for (tried, floors) in groups.iter().enumerate() {
        for envy in [None, Some(Property::Ef1)] {
            let goal = Goal { floors: floors.clone(), envy, ..Goal::new(instance, Measure::Total) };
            let parts = 2 * (groups.len() - tried) as u64;
            let Some(other) = searcher.best(&goal, &start.known, parts)?.best else { break };
            if merit(instance, &other)? > merit(instance, &best)? {
                best = other;
            }
        }
    }
    Ok((best, (!found.proved).then_some(bound)))
}

fn merit(instance: &Instance, candidate: &Candidate) -> Result<impl Ord + use<>> {
    let is_fair = candidate.fairness(instance)?.holds(Property::Ef1);
    let above = candidate.utilities.iter().filter(|&&own| own > candidate.lowest()).count();
    Ok((candidate.lowest(), above, is_fair, candidate.total()))
}

/// For some groups as large as that of the worst off in `best`, and that one first: the floors at
/// which only the group's agents are as badly off.
fn groups(best: &Candidate) -> Vec<Vec<i64>> {
    let (lowest, agents) = (best.lowest(), best.utilities.len());
    let first: Vec<i64> = best.utilities.iter().map(|&own| own.min(lowest + 1)).collect();
    let size = first.iter().filter(|&&floor| floor == lowest).count() as u32;
    let floors =
        |set: u32| (0..agents).map(|agent| lowest + i64::from(!set >> agent & 1)).collect();
    let sets =
        (0..if agents <= 16 { 1u32 << agents } else { 0 }).filter(|set| set.count_ones() == size);
    let others = sets.map(floors).filter(|floors| *floors != first);
    std::iter::once(first.clone()).chain(others).take(MOST_GROUPS).collect()
}
