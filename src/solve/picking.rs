//! Picking sequences: agents take turns, and any demands are then met with the fewest changes.

use super::clashes::without_clashes;
use super::demands::count_demands;
use super::flow::heaviest;
use super::leftovers::{Queue, Reply};
use super::wishlist::{Stock, Wishlist};
use super::{Bundles, is_feasible};
use crate::engine::Engine;
use crate::model::{Instance, Result};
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
    let mut bundles = pick(engine, instance, order, weighted)?;
    let loads = super::loads(instance, &bundles);
    let mut queue = Queue::new(bundles.iter().map(Vec::len));
    for (good, &load) in loads.iter().enumerate() {
        queue.offer(instance.supply(good) - load as usize, |agent| {
            let bundle = &mut bundles[agent];
            if bundle.len() == instance.capacity(agent) {
                Reply::Full
            } else if instance.row(agent)[good] > 0
                || instance.is_forced(agent, good)
                || !instance.permits(agent, good, bundle)
            {
                // An agent with room has already taken every valued good that it may.
                Reply::Declines
            } else {
                bundle.push(good as u32);
                Reply::Takes
            }
        });
    }
    if is_feasible(instance, &bundles) { Ok(bundles) } else { nearest(engine, instance, &bundles) }
}

/// The goods that each agent picks, until nobody values a good that it may take.
pub(crate) fn pick(
    engine: &Engine,
    instance: &Instance,
    order: &[usize],
    weighted: bool,
) -> Result<Vec<Vec<u32>>> {
    let mut stock = Stock::new(instance);
    let mut spare: Vec<u32> = (0..instance.goods()).map(|good| instance.copies(good)).collect();
    let mut bundles = super::forced(instance);
    for (_, good) in instance.forced_pairs() {
        spare[good] -= 1;
        if spare[good] == 0 {
            stock.remove(good as u32);
        }
    }
    let fair_share = (0..instance.goods())
        .map(|good| instance.supply(good))
        .sum::<usize>()
        .div_ceil(order.len());
    let mut active: Vec<(usize, Wishlist)> = order
        .iter()
        .map(|&agent| (agent, Wishlist::new(fair_share.min(instance.capacity(agent)))))
        .collect();
    let pace =
        |agent| if weighted { instance.capacity(agent) } else { instance.share(agent) as usize };
    let widest = order.iter().map(|&agent| pace(agent)).max().unwrap_or(0);
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &agent)| places[agent] = place);
    let has_shares = instance.unequal_shares().is_some();
    let mut finished: Vec<bool> =
        (0..order.len()).map(|agent| instance.capacity(agent) == bundles[agent].len()).collect();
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
            let turns = |one: usize, other: usize| (bundles[one].len() * pace(other), places[one]);
            active.sort_by(|a, b| turns(a.0, b.0).cmp(&turns(b.0, a.0)));
            // Rounds in which nobody's turn has come are skipped.
            round = (bundles[active[0].0].len() * widest).div_ceil(pace(active[0].0));
        }
        for turn in 0..active.len() {
            let (agent, row) = (active[turn].0, instance.row(active[turn].0));
            // A forced good counts as a turn taken.
            if stock.count == 0 || bundles[agent].len() * widest > round * pace(agent) {
                continue;
            }
            if row.len() >= SHARED_ROW && !active[turn].1.is_ready(row, &stock) {
                let end = active.len().min(turn + LOOKAHEAD);
                active[turn..end]
                    .par_iter_mut()
                    .for_each(|(agent, wishlist)| wishlist.prepare(instance.row(*agent), &stock));
            }
            let mut wishes = std::iter::from_fn(|| active[turn].1.pop(row, &stock));
            let Some(good) = wishes.find(|&good| {
                !instance.is_forced(agent, good as usize)
                    && (!instance.has_clashes()
                        || instance.permits(agent, good as usize, &bundles[agent]))
            }) else {
                finished[agent] = true;
                continue;
            };
            bundles[agent].push(good);
            finished[agent] = bundles[agent].len() == instance.capacity(agent);
            spare[good as usize] -= 1;
            if spare[good as usize] == 0 {
                stock.remove(good);
            }
        }
        round += 1;
    }
    Ok(bundles)
}

/// A feasible assignment with the most goods that keeps as much of `bundles` as it can.
pub(crate) fn nearest(engine: &Engine, instance: &Instance, bundles: &Bundles) -> Result<Bundles> {
    // Values only break ties, in a few bits, so that many of them cannot outweigh one kept good.
    let shift = (u32::BITS - instance.largest_value().leading_zeros()).saturating_sub(12);
    let mut weights: Vec<u32> = instance.values().iter().map(|value| value >> shift).collect();
    for (agent, bundle) in bundles.iter().enumerate() {
        bundle
            .iter()
            .for_each(|&good| weights[agent * instance.goods() + good as usize] |= 1 << 31);
    }
    let weights = Instance::from_values(instance.agents(), instance.goods(), weights)?;
    without_clashes(engine, instance, &weights, heaviest(engine, instance, &weights, true)?.bundles)
}
