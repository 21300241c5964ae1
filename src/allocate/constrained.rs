//! Feasible assignments under copies, quotas, conflicts, clashes and demands.

use super::clashes::without_clashes;
use crate::engine::Engine;
use crate::fairness::first_breach;
use crate::kernels::assignment::Assignment;
use crate::model::{Allocation, Error, Instance, Result, Shortfall, ShortfallKind};

/// Each agent's goods, in any order.
pub(super) type Bundles = Vec<Vec<u32>>;

pub(super) fn size(bundles: &Bundles) -> usize {
    bundles.iter().map(Vec::len).sum()
}

/// How many agents hold each good.
pub(super) fn loads(instance: &Instance, bundles: &Bundles) -> Vec<u32> {
    Allocation::from_lists(bundles.clone()).loads(instance.goods())
}

pub(super) fn is_feasible(instance: &Instance, bundles: &Bundles) -> bool {
    first_breach(instance, &Allocation::from_lists(bundles.clone())).is_none()
}

pub(super) fn unmet(
    instance: &Instance,
    kind: ShortfallKind,
    group: (Vec<usize>, Vec<usize>),
    available: usize,
) -> Error {
    let quotas = group.0.iter().map(|&agent| instance.demand(agent) as u64);
    let needed = quotas.chain(group.1.iter().map(|&good| instance.min_copies(good).into())).sum();
    Error::Unmet(Box::new(Shortfall::new(instance, kind, group, needed, available as u64)))
}

/// Refuses demands that exceed the supply by a plain count, before any search.
pub(super) fn count_demands(instance: &Instance) -> Result<()> {
    let (agents, goods) = (0..instance.agents(), 0..instance.goods());
    let supply = goods.clone().map(|good| instance.supply(good)).sum();
    if agents.clone().map(|agent| instance.demand(agent)).sum::<usize>() > supply {
        let demanding = agents.filter(|&agent| instance.demand(agent) > 0).collect();
        return Err(unmet(instance, ShortfallKind::Quotas, (demanding, Vec::new()), supply));
    }
    let room = agents.map(|agent| instance.room(agent)).sum();
    if goods.clone().map(|good| instance.min_copies(good) as usize).sum::<usize>() > room {
        let demanded = goods.filter(|&good| instance.min_copies(good) > 0).collect();
        return Err(unmet(instance, ShortfallKind::MinCopies, (Vec::new(), demanded), room));
    }
    Ok(())
}

pub(super) fn problem<'a>(
    instance: &Instance,
    weights: &'a [u32],
    fill_first: bool,
) -> Assignment<'a, u32> {
    let (agents, goods) = (0..instance.agents(), 0..instance.goods());
    Assignment {
        weights,
        rooms: agents.clone().map(|agent| instance.room(agent)).collect(),
        supplies: goods.clone().map(|good| instance.supply(good)).collect(),
        minimums: goods.map(|good| instance.min_copies(good) as usize).collect(),
        barred: agents
            .clone()
            .map(|agent| instance.conflicts_of(agent).map(|good| good as u32).collect())
            .collect(),
        fill_first: fill_first || agents.into_iter().any(|agent| instance.demand(agent) > 0),
    }
}

/// The heaviest assignment that meets the demands, clashes aside.
fn heaviest(
    engine: &Engine,
    instance: &Instance,
    weights: &[u32],
    fill_first: bool,
) -> Result<Bundles> {
    count_demands(instance)?;
    let bundles = problem(instance, weights, fill_first).solve(engine)?;
    shortfall(instance, &bundles).map_or(Ok(bundles), Err)
}

/// The highest welfare that meets the demands, clashes aside.
pub(super) fn optimum(engine: &Engine, instance: &Instance) -> Result<Bundles> {
    heaviest(engine, instance, instance.values(), false)
}

/// The highest welfare among the assignments with the most goods, clashes aside.
pub(super) fn fullest(engine: &Engine, instance: &Instance) -> Result<Bundles> {
    heaviest(engine, instance, instance.values(), true)
}

/// A feasible assignment with the most goods that keeps as much of `bundles` as it can.
pub(super) fn nearest(engine: &Engine, instance: &Instance, bundles: &Bundles) -> Result<Bundles> {
    // Values only break ties, in a few bits, so that many of them cannot outweigh one kept good.
    let shift = (u32::BITS - instance.largest_value().leading_zeros()).saturating_sub(12);
    let mut weights: Vec<u32> = instance.values().iter().map(|value| value >> shift).collect();
    for (agent, bundle) in bundles.iter().enumerate() {
        bundle
            .iter()
            .for_each(|&good| weights[agent * instance.goods() + good as usize] |= 1 << 31);
    }
    without_clashes(engine, instance, &weights, heaviest(engine, instance, &weights, true)?)
}

/// If a best assignment leaves a demand unmet, the group that competes with it is too large for
/// what it can have. Any other path out of the group would have improved the assignment.
fn shortfall(instance: &Instance, bundles: &Bundles) -> Option<Error> {
    let mut holders = vec![Vec::new(); instance.goods()];
    (0..).zip(bundles).for_each(|(agent, bundle)| {
        bundle.iter().for_each(|&good| holders[good as usize].push(agent))
    });
    let agents = competitors(
        bundles,
        &holders,
        |agent| instance.demand(agent),
        |agent, good| instance.is_conflict(agent, good),
    );
    if !agents.is_empty() {
        let available = agents.iter().map(|&agent| bundles[agent].len()).sum();
        return Some(unmet(instance, ShortfallKind::Quotas, (agents, Vec::new()), available));
    }
    let least = |good| instance.min_copies(good) as usize;
    let goods = match (0..holders.len()).find(|&good| least(good) > instance.supply(good)) {
        Some(good) => vec![good],
        None => {
            competitors(&holders, bundles, least, |good, agent| instance.is_conflict(agent, good))
        }
    };
    let available = goods
        .iter()
        .map(|&good| {
            if least(good) > instance.supply(good) {
                instance.supply(good)
            } else {
                holders[good].len()
            }
        })
        .sum();
    (!goods.is_empty())
        .then(|| unmet(instance, ShortfallKind::MinCopies, (Vec::new(), goods), available))
}

/// On one side of an assignment, those who are short and all who hold what they could use.
fn competitors(
    own: &Bundles,
    other: &Bundles,
    need: impl Fn(usize) -> usize,
    barred: impl Fn(usize, usize) -> bool,
) -> Vec<usize> {
    let mut inside: Vec<bool> = (0..own.len()).map(|one| own[one].len() < need(one)).collect();
    let mut pending: Vec<usize> = (0..own.len()).filter(|&one| inside[one]).collect();
    let mut unseen: Vec<usize> = (0..other.len()).collect();
    while let Some(one) = pending.pop() {
        for wanted in unseen.extract_if(.., |&mut wanted| {
            !barred(one, wanted) && !other[wanted].contains(&(one as u32))
        }) {
            pending.extend(
                other[wanted]
                    .iter()
                    .map(|&rival| rival as usize)
                    .filter(|&rival| !std::mem::replace(&mut inside[rival], true)),
            );
        }
    }
    (0..own.len()).filter(|&one| inside[one]).collect()
}
