//! The pairs that sparse weights leave out, as an implicit hub. They all weigh 0, so the next one
//! that a search needs joins the first node that bids for any with the cheapest on the other side.
//! Only where that pair is barred or assigned already does it look further.

use super::network::Network;
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::{AGENTS, GOODS};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// What a node costs, what it would cost to end a path there, and the node.
type Key = (i64, i64, u32);

/// The unlisted pairs between one part of the agents and one part of the goods.
#[derive(Default)]
pub(super) struct Pool {
    /// The nodes that a search could go to. Costs only rise, so a key is brought up to date when it
    /// comes to the top.
    stock: BinaryHeap<Reverse<Key>>,
    /// None of them costs less.
    pub least: i64,
    /// The nodes that it could come from, each after the time at which it could pay 0.
    pub bidders: BTreeSet<(i64, u32)>,
}

/// The pool that has a node's unlisted pairs.
#[inline]
pub(super) fn pool_of<W: Weight>(network: &Network<W>, node: usize) -> Option<usize> {
    let sides = &network.pairs.sides;
    let goods = &sides[GOODS];
    if !network.pairs.has_unlisted || network.nodes[node].ceiling == 0 {
        None
    } else if node < goods.first_group() {
        Some(sides[AGENTS].part(node % goods.members) * goods.parts + node / goods.members)
    } else if node.wrapping_sub(network.first_agent) < sides[AGENTS].first_group() {
        let (agent, part) = network.agent_and_part(node);
        (!network.problem.needs_weight(agent)).then(|| part * goods.parts + goods.part(agent))
    } else {
        None
    }
}

/// The pools for a search along the arcs, which go to the goods, or against them.
pub(super) fn pools<W: Weight>(network: &Network<W>, is_backward: bool) -> Vec<Pool> {
    let [agents, goods] = &network.pairs.sides;
    let count = usize::from(network.pairs.has_unlisted) * agents.parts * goods.parts;
    let mut pools = Vec::from_iter((0..count).map(|_| Pool::default()));
    for node in if is_backward { network.first_agent..network.hub } else { 0..network.first_agent }
    {
        if let Some(pool) = pool_of(network, node) {
            pools[pool].restock(network, node);
        }
    }
    pools.iter_mut().for_each(|pool| pool.least = pool.stock.peek().map_or(FAR, |top| top.0.0));
    pools
}

fn key<W: Weight>(network: &Network<W>, node: usize) -> Reverse<Key> {
    let is_good = node < network.first_agent;
    let ending = if network.excess(node) < 0 { -1 } else { network.cost(node, is_good) };
    let potential = network.potentials[node];
    Reverse((if is_good { potential } else { -potential }, ending, node as u32))
}

impl Pool {
    pub fn restock<W: Weight>(&mut self, network: &Network<W>, node: usize) {
        self.stock.push(key(network, node));
    }

    /// The open pair that costs nothing soonest: that time, its bidder and its other node. The nodes
    /// that `withdraw` asks for leave the stock.
    pub fn next_pair<W: Weight>(
        &mut self,
        network: &Network<W>,
        mut withdraw: impl FnMut(usize) -> bool,
    ) -> Option<(i64, usize, usize)> {
        let (leader, mut passed) = (self.bidders.first()?.0, Vec::new());
        let mut best = (FAR, 0, 0);
        while let Some(&top) = self.stock.peek().filter(|top| leader + top.0.0 < best.0) {
            let Reverse((cost, _, node)) = top;
            let node = node as usize;
            if withdraw(node) {
                self.stock.pop();
            } else if top != key(network, node) {
                self.stock.pop();
                self.restock(network, node);
            } else {
                let offers =
                    self.bidders.iter().map(|&(time, one)| (time + cost, one as usize, node));
                let is_open =
                    |offer: &(_, usize, _)| network.is_open(offer.1.max(node), offer.1.min(node));
                best = offers.take_while(|offer| offer.0 < best.0).find(is_open).unwrap_or(best);
                if best.0 > leader + cost {
                    passed.extend(self.stock.pop());
                }
            }
        }
        self.stock.extend(passed);
        (best.0 < FAR).then_some(best)
    }
}
