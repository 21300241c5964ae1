//! Why demands cannot be met.

use super::Bundles;
use crate::model::{Error, Instance, Result, Shortfall, ShortfallKind};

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
    let room = agents.map(|agent| instance.capacity(agent)).sum();
    if goods.clone().map(|good| instance.min_copies(good) as usize).sum::<usize>() > room {
        let demanded = goods.filter(|&good| instance.min_copies(good) > 0).collect();
        return Err(unmet(instance, ShortfallKind::MinCopies, (Vec::new(), demanded), room));
    }
    Ok(())
}

/// If a best assignment leaves a demand unmet, the group that competes with it is too large for
/// what it can have. Any other path out of the group would have improved the assignment.
pub(super) fn shortfall(instance: &Instance, bundles: &Bundles) -> Option<Error> {
    let mut holders = vec![Vec::new(); instance.goods()];
    (0..).zip(bundles).for_each(|(agent, bundle)| {
        bundle.iter().for_each(|&good| holders[good as usize].push(agent))
    });
    let agents = competitors(
        bundles,
        &holders,
        |agent| instance.demand(agent),
        |agent, good| instance.is_conflict(agent, good),
        |agent, good| instance.is_forced(agent, good),
    );
    if !agents.is_empty() {
        let available = agents.iter().map(|&agent| bundles[agent].len()).sum();
        return Some(unmet(instance, ShortfallKind::Quotas, (agents, Vec::new()), available));
    }
    let least = |good| instance.min_copies(good) as usize;
    let goods = match (0..holders.len()).find(|&good| least(good) > instance.supply(good)) {
        Some(good) => vec![good],
        None => competitors(
            &holders,
            bundles,
            least,
            |good, agent| instance.is_conflict(agent, good),
            |good, agent| instance.is_forced(agent, good),
        ),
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
    forced: impl Fn(usize, usize) -> bool,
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
                    .filter(|&rival| !forced(rival, wanted))
                    .filter(|&rival| !std::mem::replace(&mut inside[rival], true)),
            );
        }
    }
    (0..own.len()).filter(|&one| inside[one]).collect()
}
