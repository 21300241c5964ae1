//! Picking sequences: agents take turns, and any demands are then met with the fewest changes.

use super::demands::count_demands;
use super::wishlist::{Stock, Wishlist};
use super::{Bundles, leftovers, optimum, program};
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::model::{Instance, Partial, Result, Sparse, zeroed};
use rayon::prelude::*;

/// When one agent has to scan its row, this many of the next in turn get ready on all cores.
const LOOKAHEAD: usize = 128;
/// Shorter rows are scanned faster than another thread wakes.
const SHARED_ROW: usize = 4096;

/// Picks within the constraints, deals what is left, and then meets any demands with the fewest
/// changes. In a `weighted` sequence, agents get turns in proportion to their quotas. Under
/// unequal shares, the next turn is always that of the agent with the fewest turns for its share.
pub(crate) fn with_capacities(
    engine: &Engine,
    instance: &Instance,
    order: &[usize],
    weighted: bool,
) -> Result<Vec<Vec<u32>>> {
    count_demands(instance)?;
    let mut partial = pick(engine, instance, order, weighted)?;
    leftovers::deal_spare_copies(&mut partial);
    feasible(engine, partial)
}

/// The picks themselves, or else the nearest feasible assignment.
pub(crate) fn feasible(engine: &Engine, picked: Partial) -> Result<Bundles> {
    let instance = picked.instance;
    let lacks = |good| instance.gives_out_all() && picked.spare(good) > 0;
    match picked.violated().is_empty() && !(0..instance.goods()).any(lacks) {
        true => Ok(picked.into_bundles()),
        false => nearest(engine, instance, picked.bundles()),
    }
}

/// The goods that each agent picks, until nobody values a good that it may take.
pub(crate) fn pick<'a>(
    engine: &Engine,
    instance: &'a Instance,
    order: &[usize],
    weighted: bool,
) -> Result<Partial<'a>> {
    let mut stock = Stock::new(instance);
    let mut partial = Partial::forced(instance);
    let mut taken = Vec::from_iter(instance.forced_pairs().map(|pair| pair.1));
    taken.sort_unstable();
    taken.dedup();
    taken
        .into_iter()
        .filter(|&good| partial.spare(good) == 0)
        .for_each(|good| stock.remove(good as u32));
    let fair_share = (0..instance.goods())
        .map(|good| instance.supply(good))
        .sum::<usize>()
        .div_ceil(order.len());
    let sparse = instance.sparse();
    let wishlist = |agent: usize| match sparse {
        Some(sparse) => Wishlist::of(sparse.pairs(agent)),
        None => Wishlist::new(fair_share.min(instance.capacity(agent))),
    };
    let agents = order.par_iter().with_min_len(grain(instance.stored_count() / order.len()));
    let mut active: Vec<(usize, Wishlist)> =
        agents.map(|&agent| (agent, wishlist(agent))).collect();
    let pace =
        |agent| if weighted { instance.capacity(agent) } else { instance.share(agent) as usize };
    let widest = order.iter().map(|&agent| pace(agent)).max().unwrap_or(0);
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &agent)| places[agent] = place);
    let has_shares = instance.unequal_shares().is_some();
    let mut finished: Vec<bool> = (0..order.len()).map(|agent| partial.is_full(agent)).collect();
    let mut round = 0;
    for pass in 0usize.. {
        active.retain(|&(agent, _)| !finished[agent]);
        if active.is_empty() || stock.count == 0 {
            break;
        }
        if active.len() > 16 || pass.is_multiple_of(1024) {
            engine.progress("round-robin", instance.goods() - stock.count, instance.goods())?;
        }
        if has_shares {
            let turns =
                |one: usize, other: usize| (partial.bundle(one).len() * pace(other), places[one]);
            active.sort_by(|a, b| turns(a.0, b.0).cmp(&turns(b.0, a.0)));
            // Rounds in which nobody's turn has come are skipped.
            round = (partial.bundle(active[0].0).len() * widest).div_ceil(pace(active[0].0));
        }
        for turn in 0..active.len() {
            let agent = active[turn].0;
            let row = if sparse.is_some() { &[] } else { instance.row(agent) };
            // A forced good counts as a turn taken.
            if stock.count == 0 || partial.bundle(agent).len() * widest > round * pace(agent) {
                continue;
            }
            if row.len() >= SHARED_ROW && !active[turn].1.is_ready(row, &stock) {
                let end = active.len().min(turn + LOOKAHEAD);
                active[turn..end]
                    .par_iter_mut()
                    .for_each(|(agent, wishlist)| wishlist.prepare(instance.row(*agent), &stock));
            }
            let mut wishes = std::iter::from_fn(|| active[turn].1.pop(row, &stock));
            let Some(good) = wishes.find(|&good| partial.fits(agent, good as usize)) else {
                finished[agent] = true;
                continue;
            };
            partial.add(agent, good as usize);
            finished[agent] = partial.is_full(agent);
            if partial.spare(good as usize) == 0 {
                stock.remove(good);
            }
        }
        round += 1;
    }
    Ok(partial)
}

/// A feasible assignment with the most goods that keeps as much of `bundles` as it can.
pub(crate) fn nearest(
    engine: &Engine,
    instance: &Instance,
    bundles: &[Vec<u32>],
) -> Result<Bundles> {
    // Values only break ties, in a few bits, so that many of them cannot outweigh one kept good.
    let shift = (u32::BITS - instance.largest_value().leading_zeros()).saturating_sub(12);
    let gains = instance.as_gains();
    let row = |agent: usize| {
        let kept = bundles[agent].iter().map(|&good| (good, 1 << 31));
        gains.valued(agent).map(|(good, value)| (good, value >> shift)).chain(kept)
    };
    let weights = if gains.sparse().is_some() {
        let merged = |agent: usize| {
            let mut row = Vec::from_iter(row(agent));
            row.sort_unstable();
            let sum = |same: &[(u32, u32)]| (same[0].0, same.iter().map(|pair| pair.1).sum());
            Vec::from_iter(row.chunk_by(|a, b| a.0 == b.0).map(sum))
        };
        Instance::from_sparse(Sparse::from_rows(instance.goods(), (0..bundles.len()).map(merged)))?
    } else {
        let mut weights = zeroed::<u32>(instance.cell_count())?;
        for (agent, cells) in weights.chunks_mut(instance.goods().max(1)).enumerate() {
            row(agent).for_each(|(good, weight)| cells[good as usize] |= weight);
        }
        Instance::from_values(instance.agents(), instance.goods(), weights)?
    };
    let budget = program::default_budget(instance);
    Ok(optimum::heaviest(engine, instance, &weights, true, budget)?.into_bundles())
}
