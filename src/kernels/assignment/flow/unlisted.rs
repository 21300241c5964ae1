//! The pairs that sparse weights leave out, as an implicit hub. They all weigh 0, so in one search
//! only the agent who arrives most cheaply matters, and it wants the goods in order of price. The
//! few goods that it holds already, or is barred from, are passed on to the other agents.

use super::network::Network;
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::{AGENTS, GOODS};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A price, what a further holder would cost, and the node. Goods with room come first on a tie.
type Key = (i64, i64, u32);

/// One pool for each part of the agents with each part of the goods.
pub(super) struct Unlisted {
    pub pools: Vec<Pool>,
    /// The pools that this search has entered.
    pub entered: Vec<usize>,
}

pub(super) struct Pool {
    /// Prices only rise, so a key is brought up to date when it comes to the top.
    waiting: BinaryHeap<Reverse<Key>>,
    /// The goods that this search has taken from the top, and those of them that were passed on.
    drawn: Vec<u32>,
    pub passed: Vec<u32>,
    /// The agents' nodes that have arrived, each after its distance less its potential.
    pub bidders: Vec<(i64, u32)>,
    pub leader: (i64, u32),
    /// The distance at which the next good is to be drawn.
    pub due: i64,
}

fn key<W: Weight>(network: &Network<W>, node: u32) -> Reverse<Key> {
    let own = node as usize;
    let cost = if network.excess(own) < 0 { -1 } else { network.cost(own, true) };
    Reverse((network.potentials[own], cost, node))
}

/// The nodes of the goods in each pool that have any room.
fn goods_by_pool<'a, W: Weight>(
    network: &'a Network<W>,
) -> impl Iterator<Item = impl Iterator<Item = u32>> + 'a {
    let (pairs, goods) = (&network.pairs, &network.pairs.sides[GOODS]);
    pairs.columns.iter().filter(|_| pairs.has_unlisted).flat_map(move |columns| {
        (0..goods.parts).map(move |part| {
            let nodes = columns.iter().map(move |good| (part * goods.members) as u32 + good);
            nodes.filter(|&node| network.nodes[node as usize].ceiling > 0)
        })
    })
}

/// The lowest price in each pool.
pub(super) fn lowest_prices<W: Weight>(network: &Network<W>) -> Vec<i64> {
    let price = |node: u32| network.potentials[node as usize];
    goods_by_pool(network).map(|nodes| nodes.map(price).fold(FAR, i64::min)).collect()
}

/// The pool that is open to a part of an agent.
#[inline]
pub(super) fn pool_of<W: Weight>(network: &Network<W>, node: usize) -> Option<usize> {
    let (agent, part) = network.pairs.has_unlisted.then(|| network.agent_and_part(node))?;
    let sides = &network.pairs.sides;
    (part < sides[AGENTS].parts && !network.problem.needs_weight(agent))
        .then(|| part * sides[GOODS].parts + sides[GOODS].part(agent))
}

impl Unlisted {
    pub fn new<W: Weight>(network: &Network<W>) -> Self {
        let pools = goods_by_pool(network).map(|nodes| Pool {
            waiting: nodes.map(|node| key(network, node)).collect(),
            drawn: Vec::new(),
            passed: Vec::new(),
            bidders: Vec::new(),
            leader: (FAR, 0),
            due: FAR,
        });
        Self { pools: pools.collect(), entered: Vec::new() }
    }

    /// Puts back what a search has drawn.
    pub fn close<W: Weight>(&mut self, network: &Network<W>) {
        for index in self.entered.drain(..) {
            let pool = &mut self.pools[index];
            pool.waiting.extend(pool.drawn.drain(..).map(|node| key(network, node)));
            pool.passed.clear();
            pool.bidders.clear();
            (pool.leader, pool.due) = ((FAR, 0), FAR);
        }
    }
}

impl Pool {
    /// No good of the pool costs less.
    #[inline]
    pub fn least(&self, prices: &[i64]) -> i64 {
        let waiting = || self.waiting.peek().map_or(FAR, |Reverse(key)| key.0);
        self.drawn.first().map_or_else(waiting, |&node| prices[node as usize])
    }

    /// The cheapest good that has not been drawn.
    pub fn cheapest<W: Weight>(&mut self, network: &Network<W>) -> Option<usize> {
        loop {
            let mut top = self.waiting.peek_mut()?;
            let present = key(network, top.0.2);
            if *top == present {
                return Some(top.0.2 as usize);
            }
            *top = present;
        }
    }

    pub fn draw<W: Weight>(&mut self, network: &Network<W>) -> Option<usize> {
        let node = self.cheapest(network)?;
        self.waiting.pop();
        self.drawn.push(node as u32);
        Some(node)
    }
}
