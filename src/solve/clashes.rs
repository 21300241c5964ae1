//! Removes clashes from an assignment while keeping it as full as it can. That is NP-hard, so it
//! tries several things in turn, and searches small instances completely.

use super::demands::unmet;
use super::flow::{problem, with_forced};
use super::{Bundles, exhaustive, is_feasible, loads, size};
use crate::engine::Engine;
use crate::kernels::assignment::Table;
use crate::model::{Instance, NONE, Random, Result, ShortfallKind};

/// `bundles` is the fullest assignment that ignores clashes. The lesser good of each clash is
/// barred, and the rest solved again. If that loses places, a random walk tries to keep them.
pub(crate) fn without_clashes(
    engine: &Engine,
    instance: &Instance,
    weights: &Instance,
    mut bundles: Bundles,
) -> Result<Bundles> {
    if !instance.has_clashes() {
        return Ok(bundles);
    }
    let (fullest, mut problem) = (bundles.clone(), problem(instance));
    problem.fill_first = true;
    let mut prices = problem.estimate(engine, weights)?;
    loop {
        let mut barred = Vec::new();
        for (agent, bundle) in bundles.iter_mut().enumerate() {
            bundle.sort_unstable_by_key(|&good| {
                (instance.min_copies(good as usize) == 0, !weights.row(agent)[good as usize], good)
            });
            let (_, dropped) = split(instance, agent, bundle);
            barred.extend(dropped.into_iter().map(|good| (agent, good as usize)));
        }
        if barred.is_empty() {
            break;
        }
        problem.bar(barred);
        let solution =
            with_forced(instance, problem.solve_from(engine, Table::of(weights), &prices)?);
        (prices, bundles) = (solution.first_prices(), solution.bundles);
    }
    top_up(instance, &mut bundles);
    let merit = |bundles: &Bundles| (is_feasible(instance, bundles), size(bundles));
    let ideal = (true, size(&fullest));
    if merit(&bundles) < ideal {
        let mut walked = untangled(engine, instance, fullest)?;
        top_up(instance, &mut walked);
        bundles = if merit(&walked) > merit(&bundles) { walked } else { bundles };
    }
    if merit(&bundles) == ideal {
        return Ok(bundles);
    }
    let (searched, finished) = exhaustive::fullest(instance);
    match searched {
        Some(best) if merit(&best) > merit(&bundles) => Ok(best),
        _ if is_feasible(instance, &bundles) => Ok(bundles),
        _ => {
            let loads = loads(instance, &bundles);
            let agents: Vec<_> = (0..bundles.len())
                .filter(|&agent| bundles[agent].len() < instance.demand(agent))
                .collect();
            let goods: Vec<_> =
                (0..loads.len()).filter(|&good| loads[good] < instance.min_copies(good)).collect();
            let found = agents
                .iter()
                .map(|&agent| bundles[agent].len())
                .chain(goods.iter().map(|&good| loads[good] as usize))
                .sum();
            let kind =
                if finished { ShortfallKind::Clashes } else { ShortfallKind::ClashesUnproved };
            Err(unmet(instance, kind, (agents, goods), found))
        }
    }
}

/// Lets each agent with room look for a larger clash-free bundle among its own and spare goods.
fn top_up(instance: &Instance, bundles: &mut Bundles) {
    /// Goods that one agent's search may try.
    const TRIES: usize = 20_000;
    fn extend(
        instance: &Instance,
        agent: usize,
        (bundle, target): (&mut Vec<u32>, usize),
        goods: &[u32],
        tries: &mut usize,
    ) -> bool {
        // The goods that were taken, by position, so that the search can back up without recursion.
        let (mut path, mut next) = (Vec::new(), 0);
        while bundle.len() < target && *tries > 0 {
            *tries -= 1;
            if goods.len() - next < target - bundle.len() {
                let Some(last) = path.pop() else { return false };
                bundle.pop();
                next = last;
            } else if instance.permits(agent, goods[next] as usize, bundle) {
                bundle.push(goods[next]);
                path.push(next);
            }
            next += 1;
        }
        bundle.len() == target
    }
    let mut loads = loads(instance, bundles);
    for (agent, bundle) in bundles
        .iter_mut()
        .enumerate()
        .filter(|(agent, bundle)| bundle.len() < instance.capacity(*agent))
    {
        bundle.iter().for_each(|&good| loads[good as usize] -= 1);
        let fixed: Vec<u32> = bundle
            .iter()
            .copied()
            .filter(|&good| {
                loads[good as usize] < instance.min_copies(good as usize)
                    || instance.is_forced(agent, good as usize)
            })
            .collect();
        let open = |&good: &u32| {
            loads[good as usize] < instance.copies(good as usize) && !fixed.contains(&good)
        };
        let mut goods: Vec<u32> = (0..instance.goods() as u32).filter(open).collect();
        goods.sort_by_key(|&good| !instance.row(agent)[good as usize]);
        let mut tries = TRIES;
        while bundle.len() < instance.capacity(agent) {
            let mut larger = fixed.clone();
            if !extend(instance, agent, (&mut larger, bundle.len() + 1), &goods, &mut tries) {
                break;
            }
            *bundle = larger;
        }
        bundle.iter().for_each(|&good| loads[good as usize] += 1);
    }
}

/// A random walk among assignments of the same size. It swaps a clashing good with another agent's
/// or with a spare one, mostly where that leaves the fewest clashes. Whatever still clashes at the
/// best point of the walk is dropped.
fn untangled(engine: &Engine, instance: &Instance, mut bundles: Bundles) -> Result<Bundles> {
    /// Swaps that the walk may weigh, about a second's worth.
    const MOST_SWAPS: usize = 20_000_000;
    let clashes = |bundle: &[u32], good: u32, leaving: u32| {
        bundle
            .iter()
            .filter(|&&held| {
                held != leaving && instance.clashes_of(good as usize).binary_search(&held).is_ok()
            })
            .count() as i64
    };
    let may_take = |agent: usize, bundle: &[u32], good: u32| {
        !bundle.contains(&good) && !instance.is_conflict(agent, good as usize)
    };
    let mut loads = loads(instance, &bundles);
    let (mut random, mut best) = (Random::new(0, 0), (usize::MAX, bundles.clone()));
    let choices = size(&bundles) + instance.goods();
    for _ in 0..(MOST_SWAPS / choices).min(100 * choices) {
        engine.progress("untangling clashes", 0, 0)?;
        let places = || {
            bundles
                .iter()
                .enumerate()
                .flat_map(|(agent, bundle)| bundle.iter().map(move |&good| (agent, good)))
                .filter(|&(agent, good)| !instance.is_forced(agent, good as usize))
        };
        let tangled: Vec<_> =
            places().filter(|&(agent, good)| clashes(&bundles[agent], good, good) > 0).collect();
        if tangled.len() < best.0 {
            best = (tangled.len(), bundles.clone());
        }
        let Some(&(agent, good)) = tangled.get(random.below(tangled.len() as u32) as usize) else {
            break;
        };
        let may_free = loads[good as usize] > instance.min_copies(good as usize);
        let spare = (0..loads.len() as u32)
            .filter(|&other| may_free && loads[other as usize] < instance.copies(other as usize));
        let swaps = places()
            .filter(|&(holder, _)| may_take(holder, &bundles[holder], good))
            .chain(spare.map(|other| (NONE as usize, other)));
        // One step in sixteen is blind, which leads out of dead ends.
        let care = i64::from(random.below(16) > 0);
        let added = |&(holder, other): &(usize, u32)| {
            let theirs = bundles
                .get(holder)
                .map_or(0, |bundle| clashes(bundle, good, other) - clashes(bundle, other, other));
            (care * (theirs + clashes(&bundles[agent], other, good)), random.next())
        };
        let Some((holder, other)) =
            swaps.filter(|&(_, other)| may_take(agent, &bundles[agent], other)).min_by_key(added)
        else {
            continue;
        };
        for (side, leaves, enters) in [(agent, good, other), (holder, other, good)] {
            if let Some(slot) = bundles
                .get_mut(side)
                .and_then(|bundle| bundle.iter_mut().find(|held| **held == leaves))
            {
                *slot = enters;
                loads[leaves as usize] -= 1;
                loads[enters as usize] += 1;
            }
        }
    }
    let without = |(agent, bundle): (usize, Vec<u32>)| split(instance, agent, &bundle).0;
    Ok(best.1.into_iter().enumerate().map(without).collect())
}

/// The goods of a bundle that are forced or clash with no earlier one that is kept, and the others.
fn split(instance: &Instance, agent: usize, bundle: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (mut kept, mut dropped) = (instance.forced_of(agent).to_vec(), Vec::new());
    for &good in bundle.iter().filter(|&&good| !instance.is_forced(agent, good as usize)) {
        if instance.permits(agent, good as usize, &kept) { &mut kept } else { &mut dropped }
            .push(good);
    }
    (kept, dropped)
}
