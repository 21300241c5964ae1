//! Maximin shares: what an agent can be sure of by splitting the goods and choosing last. This is
//! multiway number partitioning. The greedy rule (longest processing time first) gives a lower
//! bound, and branch and bound closes the gap to the upper one.

use super::Searcher;
use super::items::is_searchable;
use crate::model::{Allocation, Instance, Result};
use crate::solve::enumerate::is_tiny;
use crate::solve::goal::{Candidate, Goal, Measure};
use std::{cmp::Reverse, collections::BTreeSet};

/// One agent's share, as a utility. It is known exactly where the two bounds meet.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    /// The worst bundle of the partition.
    pub least: i64,
    pub most: i64,
    pub partition: Allocation,
}

/// Whether the shares can be sought. Limits leave open what an agent could split.
pub(crate) fn has_maximin_shares(instance: &Instance) -> bool {
    is_searchable(instance) || (is_tiny(instance) && !instance.has_limits())
}

/// Each agent's share, out of one of `parts` parts of the searcher's effort.
pub(crate) fn maximin_shares(
    searcher: &mut Searcher,
    instance: &Instance,
    parts: u64,
) -> Result<Vec<Share>> {
    let (agents, mut shares) = (instance.agents(), Vec::<Share>::new());
    for agent in 0..agents {
        searcher.engine.progress("maximin shares", agent, agents)?;
        let is_like = |&other: &usize| {
            instance.capacity(other) == instance.capacity(agent)
                && instance.row(other) == instance.row(agent)
        };
        let later = (agents - agent) as u64;
        shares.push(match (0..agent).find(is_like) {
            Some(other) => shares[other].clone(),
            // Most shares take next to nothing, so each may take more than an even part.
            None => share(searcher, instance, agent, parts * later.min(3))?,
        });
    }
    Ok(shares)
}

fn share(searcher: &mut Searcher, instance: &Instance, agent: usize, parts: u64) -> Result<Share> {
    let row = instance.row(agent);
    let mut goods: Vec<usize> = (0..row.len()).filter(|&good| instance.supply(good) > 0).collect();
    goods.sort_by_key(|&good| Reverse(row[good]));
    let (partition, least) = greedy(instance, agent, &goods);
    let mut share = Share { least, most: upper_bound(instance, agent, &goods), partition };
    if instance.shift() > 0 {
        // Neither bound holds for values of both signs.
        (share.least, share.most) = (i64::MIN, i64::MAX);
    }
    if share.least < share.most && has_maximin_shares(instance) {
        let clones = clones(instance, agent)?;
        let goal = Goal { enough: Some(vec![share.most]), ..Goal::new(&clones, Measure::Minimum) };
        let known = Candidate::new(&clones, share.partition.clone());
        let found = searcher.best(&goal, &[known], parts)?;
        if let Some(best) = found.best {
            (share.least, share.partition) = (best.lowest(), best.allocation);
            share.most = if found.proved { share.least } else { share.most };
        }
    }
    Ok(share)
}

/// The instance in which everyone is `agent`. The bundles of a partition must be ones that it could
/// hold, but chores must all be done, whatever its own limits.
fn clones(instance: &Instance, agent: usize) -> Result<Instance> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let mut clones = Instance::from_values(agents, goods, instance.row(agent).repeat(agents))?
        .with_copies((0..goods).map(|good| instance.supply(good) as u32))?;
    clones.provenance_mut().shift = instance.shift();
    if instance.gives_out_all() {
        return Ok(clones.with_chores(instance.is_chores()));
    }
    let clashes = (0..goods).flat_map(|good| {
        instance.clashes_of(good).iter().map(move |&other| (good, other as usize))
    });
    let clones = clones.with_quotas(vec![instance.capacity(agent) as u32; agents])?;
    clones.with_fill(instance.shift() > 0).with_clashes(clashes)
}

/// Puts each copy, the largest first, in the lightest bundle that can take it.
fn greedy(instance: &Instance, agent: usize, goods: &[usize]) -> (Allocation, i64) {
    let mut bundles = vec![Vec::new(); instance.agents()];
    let mut worths = vec![0; instance.agents()];
    let mut open: BTreeSet<(u64, usize)> = (0..bundles.len()).map(|index| (0, index)).collect();
    for &good in goods.iter().filter(|_| instance.counted(agent) > 0) {
        let clashes = if instance.gives_out_all() { &[] } else { instance.clashes_of(good) };
        let fits =
            |one: &&(u64, usize)| !clashes.iter().any(|other| bundles[one.1].contains(other));
        let takers: Vec<_> =
            open.iter().filter(fits).take(instance.supply(good)).copied().collect();
        for (worth, index) in takers {
            open.remove(&(worth, index));
            bundles[index].push(good as u32);
            worths[index] += u64::from(instance.row(agent)[good]);
            if bundles[index].len() < instance.counted(agent) {
                open.insert((worths[index], index));
            }
        }
    }
    let worst = worths.into_iter().map(|worth| instance.signed(worth)).min().unwrap_or(0);
    (Allocation::from_lists(bundles), worst)
}

/// The `k` largest copies are in at most `k` bundles, and the other bundles split the rest. With
/// chores, some bundle has the average or more, and some bundle has the largest.
fn upper_bound(instance: &Instance, agent: usize, goods: &[usize]) -> i64 {
    let (agents, row) = (instance.agents(), instance.row(agent));
    let copies = goods
        .iter()
        .flat_map(|&good| std::iter::repeat_n(u64::from(row[good]), instance.supply(good)));
    let mut copies = copies.take(agents * instance.counted(agent));
    let mut rest: u64 = copies.clone().sum();
    if instance.is_chores() {
        return -(rest.div_ceil(agents as u64).max(copies.next().unwrap_or(0)) as i64);
    }
    let mut most = u64::MAX;
    for bundles in (1..=agents as u64).rev() {
        most = most.min(rest / bundles);
        rest -= copies.next().unwrap_or(0);
    }
    most as i64
}
