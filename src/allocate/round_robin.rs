//! Agents take turns to pick their best remaining good.
//!
//! Each pick depends on all earlier ones, and Theorem 7 shows that no fast parallel algorithm is
//! likely to predict them. So the picking runs on one CPU thread, and the others rank goods for it.

use super::constrained;
use super::leftovers::{self, Queue, Reply};
use super::wishlist::{Stock, Wishlist};
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::kernels::sort::cpu::falling_order;
use crate::model::{Allocation, Error, Instance, NONE, Result};
use rayon::prelude::*;

/// When one agent has to scan its row, this many of the next in turn get ready on all cores.
const LOOKAHEAD: usize = 128;
/// Shorter rows are scanned faster than another thread wakes.
const SHARED_ROW: usize = 4096;

pub(super) fn allocate(
    engine: &Engine,
    instance: &Instance,
    order: Option<&[usize]>,
) -> Result<Allocation> {
    let order = order
        .map_or_else(|| Ok((0..instance.agents()).collect()), |order| validated(instance, order))?;
    if instance.capacity_constraint().is_some() {
        return with_capacities(engine, instance, &order, false).map(Allocation::from_lists);
    }
    let mut owners = vec![NONE; instance.goods()];
    if let Some(ranking) = shared_ranking(instance) {
        ranking
            .iter()
            .zip(order.iter().cycle())
            .for_each(|(&good, &agent)| owners[good as usize] = agent as u32);
    } else {
        let bundles = pick(engine, instance, &order, false)?;
        (0..).zip(bundles).for_each(|(agent, bundle)| {
            bundle.iter().for_each(|&good| owners[good as usize] = agent)
        });
    }
    Ok(leftovers::complete(instance, owners))
}

fn validated(instance: &Instance, order: &[usize]) -> Result<Vec<usize>> {
    let invalid = |cause: String| Err(Error::input("the order", cause));
    let mut named = vec![false; instance.agents()];
    for &agent in order {
        match named.get_mut(agent) {
            None => return invalid(format!("there is no agent {agent}")),
            Some(true) => {
                return invalid(format!("{:?} is named twice", instance.agent_name(agent)));
            }
            Some(seen) => *seen = true,
        }
    }
    match named.iter().position(|&seen| !seen) {
        Some(agent) => invalid(format!(
            "{:?} is missing; it must name every agent once",
            instance.agent_name(agent)
        )),
        None => Ok(order.to_vec()),
    }
}

/// The valued goods from best to worst, if all agents rank them alike. The picks are then a deal.
fn shared_ranking(instance: &Instance) -> Option<Vec<u32>> {
    let first = instance.row(0);
    let agree = |row: &[u32], ranking: &[u32]| {
        let keys = ranking.iter().map(|&good| (row[good as usize], !good));
        keys.is_sorted_by(|a, b| a > b)
            && ranking.iter().all(|&good| (row[good as usize] == 0) == (first[good as usize] == 0))
    };
    // A glance at the first goods spares most instances the sort.
    if !agree(instance.row(instance.agents() - 1), &falling_order(&first[..first.len().min(64)])) {
        return None;
    }
    let mut ranking = falling_order(first);
    let others = (1..instance.agents())
        .into_par_iter()
        .with_min_len(grain(first.len()))
        .map(|agent| instance.row(agent));
    others.all(|row| row == first || agree(row, &ranking)).then(|| {
        ranking.truncate(ranking.partition_point(|&good| first[good as usize] > 0));
        ranking
    })
}

/// Picks within the constraints, deals what is left, and then meets any demands with the fewest
/// changes. In a `weighted` sequence, agents get turns in proportion to their quotas.
pub(super) fn with_capacities(
    engine: &Engine,
    instance: &Instance,
    order: &[usize],
    weighted: bool,
) -> Result<Vec<Vec<u32>>> {
    constrained::count_demands(instance)?;
    let mut bundles = pick(engine, instance, order, weighted)?;
    let loads = constrained::loads(instance, &bundles);
    let mut queue = Queue::new(bundles.iter().map(Vec::len));
    for (good, &load) in loads.iter().enumerate() {
        queue.offer(instance.supply(good) - load as usize, |agent| {
            let bundle = &mut bundles[agent];
            if bundle.len() == instance.room(agent) {
                Reply::Full
            } else if instance.row(agent)[good] > 0 || !instance.permits(agent, good, bundle) {
                // An agent with room has already taken every valued good that it may.
                Reply::Declines
            } else {
                bundle.push(good as u32);
                Reply::Takes
            }
        });
    }
    if constrained::is_feasible(instance, &bundles) {
        Ok(bundles)
    } else {
        constrained::nearest(engine, instance, &bundles)
    }
}

/// The goods that each agent picks, until nobody values a good that it may take.
fn pick(
    engine: &Engine,
    instance: &Instance,
    order: &[usize],
    weighted: bool,
) -> Result<Vec<Vec<u32>>> {
    let mut stock = Stock::new(instance);
    let mut spare: Vec<u32> = (0..instance.goods()).map(|good| instance.copies(good)).collect();
    let mut bundles = vec![Vec::new(); order.len()];
    let fair_share = (0..instance.goods())
        .map(|good| instance.supply(good))
        .sum::<usize>()
        .div_ceil(order.len());
    let mut active: Vec<(usize, Wishlist)> = order
        .iter()
        .map(|&agent| (agent, Wishlist::new(fair_share.min(instance.room(agent)))))
        .collect();
    let widest = order.iter().map(|&agent| instance.room(agent)).max().unwrap_or(0);
    let mut finished: Vec<bool> = (0..order.len()).map(|agent| instance.room(agent) == 0).collect();
    for round in 0usize.. {
        active.retain(|&(agent, _)| !finished[agent]);
        if active.is_empty() || stock.count == 0 {
            break;
        }
        if active.len() > 16 || round.is_multiple_of(1024) {
            engine.progress("round-robin", instance.goods() - stock.count, instance.goods())?;
        }
        for turn in 0..active.len() {
            let (agent, row) = (active[turn].0, instance.row(active[turn].0));
            if stock.count == 0
                || (weighted && bundles[agent].len() * widest > round * instance.room(agent))
            {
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
                !instance.has_clashes() || instance.permits(agent, good as usize, &bundles[agent])
            }) else {
                finished[agent] = true;
                continue;
            };
            bundles[agent].push(good);
            finished[agent] = bundles[agent].len() == instance.room(agent);
            spare[good as usize] -= 1;
            if spare[good as usize] == 0 {
                stock.remove(good);
            }
        }
    }
    Ok(bundles)
}
