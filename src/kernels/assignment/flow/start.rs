//! The first flow: at the first prices, the agents take their best goods within their own limits.

use super::network::Network;
use super::unlisted::{pool_of, pools};
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::{AGENTS, GOODS};
use std::cmp::Reverse;
use std::ops::Range;

/// A surplus, and how many goods offer it.
type Offer = (i64, i64);

/// Sets the potentials of the goods' side. A node that `prices` leaves out costs what its parent does.
pub(super) fn set_prices<W: Weight>(network: &mut Network<W>, prices: &[i64]) {
    let scale = network.scale;
    let (widest, side) = (scale.overriding >> scale.shift, &network.pairs.sides[GOODS]);
    let mut levels = vec![0; side.nodes()];
    for node in side.top_down() {
        let around = side.parent(node).map_or(0, |parent| levels[parent]);
        let is_urged = network.bonus(node, 0) >= scale.overriding;
        let lowest = if is_urged { -widest } else { around };
        levels[node] = prices.get(node).map_or(around, |&price| price.clamp(lowest, widest));
        let evenness = if node < side.first_group() { scale.first_holder } else { 0 };
        network.potentials[node] = match network.nodes[node].ceiling {
            0 => FAR,
            _ => (levels[node] << scale.shift) - scale.pair - evenness,
        };
    }
}

/// Ties wait until the rest is known, and then go to the goods that most lack holders.
pub(super) fn take_best_goods<W: Weight>(network: &mut Network<W>) {
    let (first, [agents, _]) = (network.first_agent, network.problem.shape());
    let parts = first..first + network.shortlists.len();
    set_margins(network);
    for node in 0..network.hub {
        let (parent, least) = (network.parent(node), network.suited_flow(node, false));
        let (from, to) = if node < first { (node, parent) } else { (parent, node) };
        network.send(from, to, least);
    }

    let ties: Vec<_> = parts.clone().map(|node| take_clear_goods(network, node)).collect();
    for node in (0..agents).flat_map(|agent| parts.clone().skip(agent).step_by(agents).rev()) {
        let (mut list, tied) =
            (std::mem::take(&mut network.shortlists[node - first].goods), &ties[node - first]);
        let crowding = |good: u32| network.path(good as usize).map(|set| network.excess(set));
        list[tied.clone()].sort_by_cached_key(|entry| crowding(entry.0).sum::<i64>());
        let mut taken = tied.start;
        while taken < tied.end && has_room(network, node) {
            take(network, node, list[taken]);
            taken += 1;
        }
        list.drain(..taken);
        list.shrink_to_fit();
        network.shortlists[node - first].goods = list;
    }
    network.bundles.iter_mut().for_each(|bundle| bundle.sort_unstable());
}

/// Sets each potential of the agents' side to match the best good that the set has no room for.
/// This is the greedy algorithm on a laminar matroid: offers pass outwards as far as there is room.
fn set_margins<W: Weight>(network: &mut Network<W>) {
    let (first, pools) = (network.first_agent, pools(network, false));
    let order = || network.pairs.sides[AGENTS].top_down().map(|index| first + index);
    let mut offers: Vec<Vec<Offer>> = vec![Vec::new(); network.hub - first];
    for node in order().rev() {
        let mut own = std::mem::take(&mut offers[node - first]);
        if let Some(list) = network.shortlists.get(node - first) {
            let best = list.goods.iter().take(network.nodes[node].ceiling as usize + 1);
            own.extend(best.map(|&entry| (surplus(network, entry), 1)));
            let rest =
                pool_of(network, node).map_or(-FAR, |pool| -pools[pool].least).max(list.rest);
            own.extend((rest > -FAR / 2).then_some((rest, FAR)));
        }
        own.sort_by_key(|offer| Reverse(offer.0));
        if let Some(around) = offers.get_mut(network.parent(node) - first) {
            around.extend(with_bonuses(network, node, &own));
        }
        offers[node - first] = own;
    }
    for node in Vec::from_iter(order()) {
        let (own, around) = (&offers[node - first], -network.potentials[network.parent(node)]);
        let wanted = with_bonuses(network, node, own).take_while(|offer| offer.0 > around);
        let count: i64 = wanted.map(|offer| offer.1).sum();
        let mut passed = 0;
        let next = own.iter().find(|offer| {
            passed += offer.1;
            passed > count
        });
        let least = around - network.bonus(node, (count - 1).max(0));
        network.potentials[node] = -next.map_or(least, |offer| offer.0.max(least));
    }
}

/// The best offers that fit under a node's ceiling, with what they earn on its arc.
fn with_bonuses<'a, W: Weight>(
    network: &'a Network<W>,
    node: usize,
    offers: &'a [Offer],
) -> impl Iterator<Item = Offer> + 'a {
    let (own, mut offers) = (network.nodes[node], offers.iter());
    let (mut flow, mut offer) = (0, (0, 0));
    std::iter::from_fn(move || {
        if offer.1 == 0 {
            offer = *offers.next()?;
        }
        // The bonus changes only at these flows.
        let step = [1, own.floor, own.ceiling].into_iter().filter(|&step| step > flow).min();
        let count = (step.filter(|_| flow < own.ceiling)?.min(own.ceiling) - flow).min(offer.1);
        (flow, offer.1) = (flow + count, offer.1 - count);
        Some((offer.0 + network.bonus(node, flow - 1), count))
    })
}

fn surplus<W: Weight>(network: &Network<W>, (good, weight): (u32, W)) -> i64 {
    network.gain(weight) - network.potentials[good as usize]
}

/// Gives a node the goods that are above its margin. Returns the part of its list that ties with it.
fn take_clear_goods<W: Weight>(network: &mut Network<W>, node: usize) -> Range<usize> {
    let (index, margin) = (node - network.first_agent, -network.potentials[node]);
    let list = &network.shortlists[index].goods;
    let clear = list.partition_point(|&entry| surplus(network, entry) > margin);
    let tied = clear..list.partition_point(|&entry| surplus(network, entry) >= margin);
    (0..clear).for_each(|place| take(network, node, network.shortlists[index].goods[place]));
    tied
}

/// Whether a further unit can come to a node of the agents' side at no reduced cost.
fn has_room<W: Weight>(network: &Network<W>, node: usize) -> bool {
    let end =
        network.path(node).find(|&set| network.excess(set) > 0 || network.cost(set, false) > 0);
    end.is_none_or(|set| network.excess(set) > 0)
}

/// Assigns a pair, and passes the change on towards the hub as far as that costs nothing.
fn take<W: Weight>(network: &mut Network<W>, node: usize, (good, weight): (u32, W)) {
    let (agent, column) = network.ends(node, good as usize);
    network.bundles[agent].push(column as u32);
    network.holders[good as usize].push((node as u32, weight));
    let (mut giver, mut taker) = (node, good as usize);
    network.nodes[giver].excess -= 1;
    network.nodes[taker].excess += 1;
    while giver != network.hub && network.excess(giver) < 0 && network.cost(giver, false) == 0 {
        network.send(network.parent(giver), giver, 1);
        giver = network.parent(giver);
    }
    // What the outermost set could sell stays as its excess, which tells how crowded it is.
    while network.parent(taker) != network.hub
        && network.excess(taker) > 0
        && network.cost(taker, true) == 0
    {
        network.send(taker, network.parent(taker), 1);
        taker = network.parent(taker);
    }
}
