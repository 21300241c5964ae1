//! The definitions, written as plainly as they can be.

use super::tuples;
use evenhand::{Instance, Property};

pub type Bundles = Vec<Vec<usize>>;

pub fn value(instance: &Instance, agent: usize, good: usize) -> u128 {
    instance.value(agent, good).unwrap().into()
}

fn sum_of_best(mut values: Vec<u128>, count: usize) -> u128 {
    values.sort_unstable();
    values.iter().rev().take(count).sum()
}

/// How many goods of a bundle count. Chores all do.
fn quota(instance: &Instance, agent: usize) -> usize {
    instance
        .quota(agent)
        .filter(|_| !instance.is_chores())
        .map_or(instance.goods(), |quota| quota as usize)
}

pub fn worth(instance: &Instance, agent: usize, bundle: &[usize]) -> u128 {
    sum_of_best(
        bundle.iter().map(|&good| value(instance, agent, good)).collect(),
        quota(instance, agent),
    )
}

pub fn utilities(instance: &Instance, bundles: &Bundles) -> Vec<u128> {
    (0..bundles.len()).map(|agent| worth(instance, agent, &bundles[agent])).collect()
}

pub fn welfare(instance: &Instance, bundles: &Bundles) -> u128 {
    utilities(instance, bundles).iter().sum()
}

pub fn content(
    instance: &Instance,
    bundles: &Bundles,
    property: Property,
    agent: usize,
    other: usize,
) -> bool {
    // A good leaves the other's bundle, and a chore one's own, which must then cost no more.
    let (lesser, larger) = if instance.is_chores() { (other, agent) } else { (agent, other) };
    let (own, theirs) = (worth(instance, agent, &bundles[lesser]), &bundles[larger]);
    let without = |good: &usize| {
        worth(
            instance,
            agent,
            &theirs.iter().copied().filter(|kept| kept != good).collect::<Vec<_>>(),
        )
    };
    let weight = |agent: usize| match instance.shares() {
        Some(shares) => shares[agent].into(),
        None => quota(instance, agent) as u128,
    };
    match property {
        Property::Wef => own * weight(other) >= worth(instance, agent, theirs) * weight(agent),
        Property::Ef => own >= worth(instance, agent, theirs),
        Property::Ef1 => theirs.is_empty() || theirs.iter().any(|good| own >= without(good)),
        Property::Wef1 => {
            theirs.is_empty()
                || theirs.iter().any(|good| own * weight(other) >= without(good) * weight(agent))
        }
        Property::Efx => theirs.iter().all(|good| own >= without(good)),
        Property::EfxPositive => {
            theirs.iter().all(|good| value(instance, agent, *good) == 0 || own >= without(good))
        }
        _ => unreachable!(),
    }
}

/// Whether at most `room` of the `open` goods, without a clash, are worth more than `target`.
fn can_exceed(
    instance: &Instance,
    agent: usize,
    open: &[usize],
    room: usize,
    target: u128,
) -> bool {
    let value = |good: &usize| value(instance, agent, *good);
    let Some(best) = open.iter().copied().max_by_key(value) else { return false };
    if sum_of_best(open.iter().map(value).collect(), room) <= target {
        return false;
    }
    let others = Vec::from_iter(open.iter().copied().filter(|&good| good != best));
    let beside =
        Vec::from_iter(others.iter().copied().filter(|&good| !instance.is_clash(good, best)));
    value(&best) > target
        || can_exceed(instance, agent, &beside, room - 1, target - value(&best))
        || (beside.len() < others.len() && can_exceed(instance, agent, &others, room, target))
}

pub fn holds(instance: &Instance, bundles: &Bundles, property: Property) -> bool {
    let (agents, goods) = (instance.agents(), instance.goods());
    let weight = |agent: usize| match instance.shares() {
        Some(shares) if property == Property::Wprop => u128::from(shares[agent]),
        _ => 1,
    };
    let whole: u128 = (0..agents).map(weight).sum();
    let reaches_share = |agent: usize, extra: u128| {
        let copies = (0..goods).flat_map(|good| {
            vec![value(instance, agent, good); agents.min(instance.copies(good) as usize)]
        });
        let due = weight(agent) * sum_of_best(copies.collect(), agents * quota(instance, agent));
        if instance.is_chores() {
            return (worth(instance, agent, &bundles[agent]) - extra) * whole <= due;
        }
        let reach = (worth(instance, agent, &bundles[agent]) + extra) * whole;
        let open: Vec<usize> = (0..goods).filter(|&good| instance.copies(good) > 0).collect();
        reach >= due || !can_exceed(instance, agent, &open, quota(instance, agent), reach / whole)
    };
    let missing = |agent: usize| {
        let is_held = move |good: &usize| bundles[agent].contains(good);
        (0..goods).filter(move |good| match instance.is_chores() {
            true => is_held(good),
            false => instance.copies(*good) > 0 && !is_held(good),
        })
    };
    match property {
        Property::Complete => {
            (0..goods).all(|good| bundles.iter().any(|bundle| bundle.contains(&good)))
        }
        Property::Prop | Property::Wprop => (0..agents).all(|agent| reaches_share(agent, 0)),
        Property::Prop1 => (0..agents).all(|agent| {
            let own = &bundles[agent];
            let gain = |good: usize| match instance.is_chores() {
                true => value(instance, agent, good),
                false => {
                    worth(instance, agent, &[own, &[good][..]].concat())
                        - worth(instance, agent, own)
                }
            };
            reaches_share(agent, missing(agent).map(gain).max().unwrap_or(0))
        }),
        Property::Po => {
            let now = utilities(instance, bundles);
            !every_allocation(instance)
                .map(|other| utilities(instance, &other))
                .any(|other| other != now && other.iter().zip(&now).all(|(a, b)| a >= b))
        }
        Property::EnvyFreeable => {
            let shuffled =
                |order: Vec<usize>| order.iter().map(|&holder| bundles[holder].clone()).collect();
            let sign = if instance.is_chores() { -1 } else { 1 };
            let total = |bundles: &Bundles| sign * welfare(instance, bundles) as i128;
            permutations(agents).all(|order| total(&shuffled(order)) <= total(bundles))
        }
        _ => (0..agents).all(|agent| {
            (0..agents).all(|other| content(instance, bundles, property, agent, other))
        }),
    }
}

pub fn feasible(instance: &Instance, bundles: &Bundles, fill: bool) -> bool {
    let load = |good| bundles.iter().filter(|bundle| bundle.contains(&good)).count() as u32;
    (0..instance.goods())
        .all(|good| (instance.min_copies(good)..=instance.copies(good)).contains(&load(good)))
        && bundles.iter().enumerate().all(|(agent, bundle)| {
            instance.quota(agent).is_none_or(|quota| {
                if fill { bundle.len() == quota as usize } else { bundle.len() <= quota as usize }
            }) && (0..instance.goods())
                .all(|good| !instance.is_forced(agent, good) || bundle.contains(&good))
                && bundle.iter().all(|&good| {
                    !instance.is_conflict(agent, good)
                        && bundle.iter().all(|&other| !instance.is_clash(good, other))
                })
        })
}

pub fn permutations(len: usize) -> impl Iterator<Item = Vec<usize>> {
    tuples(len, len).filter(move |order| (0..len).all(|one| order.contains(&one)))
}

/// Every way to give each good to one agent.
pub fn every_allocation(instance: &Instance) -> impl Iterator<Item = Bundles> {
    let agents = instance.agents();
    tuples(instance.goods(), agents).map(move |owners| {
        (0..agents)
            .map(|agent| (0..owners.len()).filter(|&good| owners[good] == agent).collect())
            .collect()
    })
}

/// Every way to give each agent any set of goods.
pub fn every_assignment(instance: &Instance) -> impl Iterator<Item = Bundles> {
    let goods = instance.goods();
    tuples(instance.agents(), 1 << goods).map(move |sets| {
        sets.iter().map(|set| (0..goods).filter(|good| set >> good & 1 == 1).collect()).collect()
    })
}

pub fn round_robin(instance: &Instance, order: &[usize]) -> Bundles {
    let (mut bundles, mut free): (Bundles, Vec<usize>) =
        (vec![Vec::new(); order.len()], (0..instance.goods()).collect());
    let mut before = usize::MAX;
    while std::mem::replace(&mut before, free.len()) != free.len() {
        for &agent in order {
            let best =
                (0..free.len()).rev().max_by_key(|&place| value(instance, agent, free[place]));
            bundles[agent].extend(
                best.filter(|&place| value(instance, agent, free[place]) > 0)
                    .map(|place| free.remove(place)),
            );
        }
    }
    for good in free {
        bundles.iter_mut().min_by_key(|bundle| bundle.len()).unwrap().push(good);
    }
    bundles.iter_mut().for_each(|bundle| bundle.sort_unstable());
    bundles
}
