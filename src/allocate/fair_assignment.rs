//! As many goods as can be assigned, no waste, EF1 (weighted where quotas differ), and high welfare.
//!
//! It starts from the welfare optimum with the most even loads, and repairs envy by the cheapest
//! exchanges. Where nearly everyone envies, it starts from iterated maximum matching instead (Brustle,
//! Dippel, Narayan, Suzuki and Vetta). EF1 need not exist, so it is promised only when reached.

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::free_moves;
use crate::kernels::assignment::Solution;
use crate::model::{Error, Instance, Partial, Result};
use crate::solve::exchanges::Holdings;
use crate::solve::optimum::Optimum;
use crate::solve::repair::{Diagnosis, repair};
use crate::solve::{Bundles, enumerate, envy, flow, optimum, picking, size};
use std::cmp::{Reverse, max_by_key};

/// Up to this many cells, a complete search for the best fair assignment is quick.
const ALWAYS_SEARCHED: usize = 24;
/// The other starts are the last chance of fairness, so their repairs may take this many times as long.
const LAST_EFFORT: u64 = 10;
/// Rounds cost less than repairs if more agents envy than this, and than half of all.
const MANY_ENVIOUS: usize = 1000;
const MOST_ROUNDS: usize = 8;

/// An assignment without waste, and whether it is fair.
type Repaired<'a> = (Partial<'a>, bool);

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let best = flow::optimum(engine, instance)?;
    let room: usize = (0..instance.agents()).map(|agent| instance.capacity(agent)).sum();
    let supply: usize = (0..instance.goods()).map(|good| instance.supply(good)).sum();
    let is_full = size(&best.bundles) == room.min(supply);
    let fullest = (!is_full).then(|| flow::fullest(engine, instance)).transpose()?;
    let (relaxed, budget) = (fullest.as_ref().unwrap_or(&best), options.budget(instance));
    let Optimum { partial: start, bound, .. } =
        optimum::within_limits(engine, instance, relaxed, true, budget)?;
    let optimum = if is_full { bound } else { Partial::new(instance, &best.bundles).welfare() };
    let (partial, fair) = fairest_from(engine, start, optimum, &best)?;

    let mut outcome = Outcome::new(instance, Method::FairAssignment, partial.to_allocation());
    outcome.guarantees.extend(fair.then_some(envy::property(instance)));
    let outcome =
        if partial.welfare() == optimum { outcome.with_proof(instance, &best) } else { outcome };
    let shift = i64::from(instance.shift()) * size(&best.bundles) as i64;
    Ok(Outcome { optimum: Some((optimum + shift) as u64), ..outcome })
}

/// What decides between assignments that are as full and as fair.
fn efficiency(partial: &Partial) -> (i64, usize, Reverse<u64>) {
    (partial.welfare(), optimum::served(partial), Reverse(partial.unevenness()))
}

/// The best result of repairing `start`, and of other starts if that is not enough.
fn fairest_from<'a>(
    engine: &'a Engine,
    start: Partial<'a>,
    optimum: i64,
    best: &Solution,
) -> Result<Repaired<'a>> {
    let (instance, prices) = (start.instance, &best.prices);
    let merit = |(one, fair): &Repaired| (one.size(), *fair, efficiency(one));
    let mut holdings = Holdings::new(instance, start.bundles().to_vec(), prices);
    let mut diagnosis = Diagnosis::new(engine, &mut holdings, start.welfare() == optimum)?;
    if diagnosis.envious() > MANY_ENVIOUS.max(instance.agents() / 2)
        && let Some(matched) = by_rounds(engine, instance)?.filter(|one| size(one) == start.size())
    {
        let mut holdings = Holdings::new(instance, matched, prices);
        holdings.remove_waste(engine)?;
        // Each round is optimal, so exchanges have little to add.
        if repair(engine, &mut holdings, true, 1)? {
            return Ok((holdings.partial, true));
        }
    }
    diagnosis.raise_the_envious(best)?;
    let fair = diagnosis.repair(1)?;
    let mut result = (holdings.partial, fair);

    let mut other_starts = Vec::new();
    if !fair {
        other_starts.extend(from_picking(engine, instance, result.0.size())?);
    }
    let may_improve = !flow::holds_all_limits(instance) || result.0.bundles() != start.bundles();
    if !fair || (may_improve && instance.cell_count() <= ALWAYS_SEARCHED) {
        let rest = |one: &Partial| {
            let is_thrifty = free_moves(engine, one)?.is_empty();
            Ok((is_thrifty, is_thrifty && envy::is_fair(instance, one.bundles()), efficiency(one)))
        };
        let (fairest, is_complete) =
            enumerate::best_by(instance, |one| one.size(), rest, |&size| size)?;
        if let Some(fairest) = fairest.clone().filter(|_| is_complete) {
            let fair = envy::is_fair(instance, fairest.bundles());
            return Ok(max_by_key((fairest, fair), result, merit));
        }
        other_starts.extend(fairest.map(Partial::into_bundles));
    }
    let last = (!fair).then(|| result.0.bundles().to_vec());
    for (place, other) in other_starts.iter().chain(&last).enumerate() {
        if place < other_starts.len() || !result.1 {
            let mut holdings = Holdings::new(instance, other.clone(), prices);
            let fair = repair(engine, &mut holdings, false, LAST_EFFORT)?;
            result = max_by_key((holdings.partial, fair), result, merit);
        }
    }
    Ok(result)
}

/// Rounds of assignments in which each agent takes one more good, or with unequal quotas its part of
/// one. An agent likes its good of a round no less than any that is left for the next, which comes
/// close to EF1. Only the last round sees the minimum loads, and it may fail to meet them.
fn by_rounds(engine: &Engine, instance: &Instance) -> Result<Option<Bundles>> {
    let capacities = Vec::from_iter((0..instance.agents()).map(|agent| instance.capacity(agent)));
    let rounds = capacities.iter().copied().max().unwrap_or(0);
    if rounds > MOST_ROUNDS || !flow::holds_all_limits(instance) {
        return Ok(None);
    }
    let mut bundles = Partial::forced(instance).into_bundles();
    for round in 1..=rounds {
        let held = |agent: usize| bundles[agent].iter().map(move |&good| (agent, good as usize));
        let mut stage = instance.clone().with_forced((0..bundles.len()).flat_map(held))?;
        if round < rounds {
            let quota = |(capacity, held): (&usize, &Vec<u32>)| {
                (capacity * round).div_ceil(rounds).max(held.len()) as u32
            };
            stage = stage.with_quotas(capacities.iter().zip(&bundles).map(quota))?;
            stage = stage.with_min_copies(vec![0; instance.goods()])?;
        }
        bundles = match flow::heaviest(engine, &stage, instance, round == rounds) {
            Err(Error::Unmet(_)) => return Ok(None),
            solution => solution?.bundles,
        };
    }
    Ok(Some(bundles))
}

/// A second start, from a picking sequence, which is usually fair or nearly so.
fn from_picking(engine: &Engine, instance: &Instance, goods: usize) -> Result<Option<Bundles>> {
    let order: Vec<usize> = (0..instance.agents()).collect();
    let picked = match picking::with_capacities(engine, instance, &order, instance.quotas_differ())
    {
        Ok(picked) if size(&picked) < goods => picking::nearest(engine, instance, &picked),
        other => other,
    };
    match picked {
        Err(Error::Unmet(_)) => Ok(None),
        other => other.map(Some),
    }
}
