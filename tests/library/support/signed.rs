//! The definitions for goods, chores and both, in signed utilities on the input's scale.

use super::oracle::Bundles;
use evenhand::formats::{Input, Reader};
use evenhand::{Instance, Property};

/// An instance with these values of both signs, in which no quota binds.
pub fn instance(agents: usize, goods: usize, values: &[i64]) -> Instance {
    let input =
        Input::array(agents, goods, values).with_chores(false).with_quota(1).with_fill(true);
    let read = Reader::new().read(&input).unwrap();
    read.with_fill(false).with_quotas(vec![goods as u32; agents]).unwrap()
}

pub fn gain(instance: &Instance, agent: usize, good: usize) -> i128 {
    let given = i128::from(instance.value(agent, good).unwrap()) - i128::from(instance.shift());
    if instance.is_chores() { -given } else { given }
}

fn quota(instance: &Instance, agent: usize) -> usize {
    let quota = instance.quota(agent).filter(|_| !instance.is_chores());
    quota.map_or(instance.goods(), |quota| quota as usize)
}

fn sum_of_best(gains: impl Iterator<Item = i128>, count: usize) -> i128 {
    let mut gains = Vec::from_iter(gains);
    gains.sort_unstable();
    gains.iter().rev().take(count).sum()
}

pub fn utility(instance: &Instance, agent: usize, bundle: &[usize]) -> i128 {
    sum_of_best(bundle.iter().map(|&good| gain(instance, agent, good)), quota(instance, agent))
}

fn without(instance: &Instance, agent: usize, bundle: &[usize], item: usize) -> i128 {
    utility(instance, agent, &Vec::from_iter(bundle.iter().copied().filter(|&kept| kept != item)))
}

/// Whether `agent` is content about `other`, by a property about envy.
pub fn content(
    instance: &Instance,
    bundles: &Bundles,
    property: Property,
    [agent, other]: [usize; 2],
) -> bool {
    use Property::{Ef, Ef1, Efx, Wef, Wef1};
    let weight = |one: usize| match instance.shares() {
        _ if !matches!(property, Wef | Wef1) => 1,
        Some(shares) => i128::from(shares[one]),
        None => quota(instance, one) as i128,
    };
    let is_fine = |own: i128, theirs: i128| own * weight(other) >= theirs * weight(agent);
    let [own, theirs] = [agent, other].map(|holder| utility(instance, agent, &bundles[holder]));
    let gain = |item: usize| gain(instance, agent, item);
    let is_good = |item| gain(item) > 0 || (gain(item) == 0 && !instance.is_chores());
    let from_theirs = bundles[other].iter().map(|&item| {
        (item, is_good(item), is_fine(own, without(instance, agent, &bundles[other], item)))
    });
    let from_own = bundles[agent].iter().map(|&item| {
        (item, !is_good(item), is_fine(without(instance, agent, &bundles[agent], item), theirs))
    });
    let mut removals = from_theirs.chain(from_own);
    is_fine(own, theirs)
        || match property {
            Ef | Wef => false,
            Ef1 | Wef1 => removals.any(|(.., ends)| ends),
            Efx => removals.all(|(_, counts, ends)| ends || !counts),
            _ => removals.all(|(item, counts, ends)| ends || !counts || gain(item) == 0),
        }
}

/// Whether an agent has its share by `prop`, `prop1` or `wprop`, where nothing clashes.
pub fn has_share(instance: &Instance, bundles: &Bundles, property: Property, agent: usize) -> bool {
    let (agents, own) = (instance.agents(), &bundles[agent]);
    let weight = |one: usize| match instance.shares() {
        Some(shares) if property == Property::Wprop => i128::from(shares[one]),
        _ => 1,
    };
    let goods = (0..instance.goods()).filter(|&good| instance.copies(good) > 0);
    let copies = goods.clone().flat_map(|good| {
        vec![gain(instance, agent, good); agents.min(instance.copies(good) as usize)]
    });
    let whole = sum_of_best(copies, agents * quota(instance, agent));
    let capacity = instance.quota(agent).map_or(instance.goods(), |quota| quota as usize);
    let best = sum_of_best(goods.clone().map(|good| gain(instance, agent, good).max(0)), capacity);
    let mut reach = vec![utility(instance, agent, own)];
    if property == Property::Prop1 {
        reach.extend(own.iter().map(|&item| without(instance, agent, own, item)));
        let lacking = goods.filter(|good| !own.contains(good));
        reach.extend(lacking.map(|good| utility(instance, agent, &[own, &[good][..]].concat())));
    }
    let weights: i128 = (0..agents).map(weight).sum();
    reach.into_iter().any(|reach| reach * weights >= whole * weight(agent) || reach >= best)
}

/// The first agent who gains by taking a free place, with or without dropping a good, and leaves
/// the bundles `is_feasible`.
pub fn first_wasted(
    instance: &Instance,
    bundles: &Bundles,
    is_feasible: impl Fn(&Bundles) -> bool,
) -> Option<usize> {
    (0..bundles.len()).find(|&agent| {
        let own = &bundles[agent];
        (0..instance.goods()).filter(|good| !own.contains(good)).any(|good| {
            own.iter().copied().map(Some).chain([None]).any(|drops| {
                let mut after = bundles.clone();
                after[agent].retain(|&held| Some(held) != drops);
                after[agent].push(good);
                gain(instance, agent, good) > drops.map_or(0, |held| gain(instance, agent, held))
                    && is_feasible(&after)
            })
        })
    })
}
