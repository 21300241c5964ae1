//! Lowers the highest cost at any size. The costs of the agents who bear most are given more weight,
//! and the chores assigned again; exchanges then relieve the worst off, on the host.
//!
//! No allocation has a highest cost below the least weighted mean, so the weights also give a bound.
//! Only the four operations of arithmetic are used on floats, and those round alike on every machine.

use crate::allocate::Method;
use crate::engine::Engine;
use crate::model::{Error, Instance, NONE, Result};
use crate::search::Candidate;
use crate::solve::{Bundles, flow, is_feasible, utility};

const ROUNDS: usize = 40;
/// The heaviest weight. Weighted costs keep as many of their bits as fit in 32.
const HEAVIEST: f64 = 65_535.0;
/// The exchanges that may be looked at, a second's worth.
const MOST_WORK: usize = 300_000_000;

/// The best bundles that come of this or of the `known` ones, and a bound on the highest cost.
pub(super) fn run(
    engine: &Engine,
    instance: &Instance,
    known: &[Candidate],
) -> Result<(Option<Bundles>, u64)> {
    let agents = 0..instance.agents();
    let bundles_of =
        |one: &Candidate| agents.clone().map(|agent| one.allocation.held(agent).to_vec()).collect();
    let mut starts: Vec<Bundles> = known.iter().map(bundles_of).collect();
    let (mut weights, mut bound) = (vec![HEAVIEST; agents.len()], costliest_chore(instance));
    for round in 0..ROUNDS {
        engine.progress("relieving the worst off", round, ROUNDS)?;
        let (bundles, mean) = cheapest(engine, instance, &weights)?;
        bound = bound.max(mean);
        let step = 2.0 / (round + 4) as f64;
        for (weight, cost) in weights.iter_mut().zip(costs(instance, &bundles)) {
            *weight *= 1.0 + step * (cost as f64 / bound.max(1) as f64 - 1.0).min(1.0);
        }
        let heaviest = weights.iter().copied().fold(1.0, f64::max);
        weights.iter_mut().for_each(|weight| *weight = (*weight / heaviest * HEAVIEST).max(1.0));
        starts.extend(Some(bundles).filter(|bundles| is_feasible(instance, bundles)));
    }
    let standing = |bundles: &Bundles| {
        let costs = costs(instance, bundles);
        (costs.iter().copied().max(), costs.iter().sum::<u64>())
    };
    let Some(mut best) = starts.into_iter().min_by_key(standing) else { return Ok((None, bound)) };
    relieve(engine, instance, &mut best, bound)?;
    Ok((Some(best), bound))
}

fn costs(instance: &Instance, bundles: &Bundles) -> Vec<u64> {
    bundles.iter().enumerate().map(|(agent, bundle)| utility(instance, agent, bundle)).collect()
}

/// What the costliest chore costs whoever minds it least.
fn costliest_chore(instance: &Instance) -> u64 {
    let mut least = instance.row(0).to_vec();
    for row in (1..instance.agents()).map(|agent| instance.row(agent)) {
        least.iter_mut().zip(row).for_each(|(least, &cost)| *least = cost.min(*least));
    }
    let needed = (0..least.len()).filter(|&chore| instance.copies(chore) > 0);
    needed.map(|chore| least[chore].into()).max().unwrap_or(0)
}

/// The bundles of the least weighted cost, clashes aside, and at most that cost's mean.
fn cheapest(engine: &Engine, instance: &Instance, weights: &[f64]) -> Result<(Bundles, u64)> {
    let shift = 16u32.saturating_sub(instance.largest_value().leading_zeros());
    let weighted =
        |agent: usize, cost: u32| ((u64::from(cost) * weights[agent] as u64) >> shift) as u32;
    let goods = instance.as_goods(|agent, row| {
        row.iter_mut().for_each(|cost| *cost = u32::MAX - weighted(agent, *cost))
    })?;
    let bundles = match instance.first_constraint() {
        Some(_) => flow::optimum(engine, &goods).map(|solution| solution.bundles),
        None => engine.allocate(&goods, Method::Welfare).map(|allocation| {
            (0..weights.len()).map(|agent| allocation.held(agent).to_vec()).collect()
        }),
    };
    let bundles: Bundles = bundles.map_err(|error| match error {
        Error::Unmet(shortfall) => Error::Unmet(Box::new(shortfall.about(instance))),
        other => other,
    })?;
    let mut total = 0;
    for (agent, bundle) in bundles.iter().enumerate() {
        let cost = |&chore: &u32| u128::from(weighted(agent, instance.row(agent)[chore as usize]));
        total += bundle.iter().map(cost).sum::<u128>() << shift;
    }
    Ok((bundles, total.div_ceil(weights.iter().map(|&weight| weight as u128).sum()) as u64))
}

/// An agent hands a chore to a partner, and takes one back or [`NONE`].
#[derive(Clone, Copy)]
struct Exchange {
    partner: usize,
    gives: u32,
    takes: u32,
}

/// Makes exchanges that relieve an agent at the highest cost, and leave its partner below that.
fn relieve(engine: &Engine, instance: &Instance, bundles: &mut Bundles, bound: u64) -> Result<()> {
    let (mut costs, mut work) = (costs(instance, bundles), 0);
    let places = bundles.len() + bundles.iter().map(Vec::len).sum::<usize>();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let highest = costs.iter().copied().max().unwrap_or(0);
        for agent in 0..bundles.len() {
            if costs[agent] < highest || work > MOST_WORK {
                continue;
            }
            engine.progress("relieving the worst off", 0, 0)?;
            work += (bundles[agent].len() + 1) * places;
            let Some(Exchange { partner, gives, takes }) =
                best_exchange(instance, bundles, &costs, agent, bound)
            else {
                continue;
            };
            for (side, leaves, enters) in [(agent, gives, takes), (partner, takes, gives)] {
                bundles[side] = exchanged(&bundles[side], leaves, enters);
                costs[side] = utility(instance, side, &bundles[side]);
            }
            changed = true;
        }
    }
    Ok(())
}

fn exchanged(bundle: &[u32], leaves: u32, enters: u32) -> Vec<u32> {
    bundle
        .iter()
        .copied()
        .chain([enters])
        .filter(|&chore| chore != leaves && chore != NONE)
        .collect()
}

/// The exchange that takes the worse off of the two nearest to `bound`, and then adds the least cost.
fn best_exchange(
    instance: &Instance,
    bundles: &Bundles,
    costs: &[u64],
    agent: usize,
    bound: u64,
) -> Option<Exchange> {
    let after = |side: usize, leaves: u32, enters: u32| {
        let cost =
            |chore: u32| instance.row(side).get(chore as usize).map_or(0, |&cost| u64::from(cost));
        costs[side] + cost(enters) - cost(leaves)
    };
    let permits = |side: usize, leaves: u32, enters: u32| {
        let kept = exchanged(&bundles[side], leaves, NONE);
        let size = kept.len() + usize::from(enters != NONE);
        (instance.demand(side)..=instance.capacity(side)).contains(&size)
            && !instance.is_forced(side, leaves as usize)
            && (enters == NONE
                || (!kept.contains(&enters) && instance.permits(side, enters as usize, &kept)))
    };
    let (mut best, mut merit) = (None, (costs[agent], i64::MIN));
    let target = bound.min(costs[agent].saturating_sub(1));
    for partner in (0..bundles.len()).filter(|&partner| partner != agent) {
        for takes in bundles[partner].iter().copied().chain([NONE]) {
            for &gives in &bundles[agent] {
                let (own, theirs) = (after(agent, gives, takes), after(partner, takes, gives));
                let rank =
                    (own.max(theirs).max(target), (own + theirs) as i64 - costs[partner] as i64);
                if rank < merit && permits(agent, gives, takes) && permits(partner, takes, gives) {
                    (best, merit) = (Some(Exchange { partner, gives, takes }), rank);
                }
            }
        }
    }
    best
}
