//! Dijkstra's search over reduced costs, for dense weights, one path at a time. It follows the
//! shortlists, and reads an agent's whole row only once the bound on the rest of it comes within reach.

use super::network::Network;
use super::pairs::Row;
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::simd::vectorized;
use crate::model::{NONE, Result};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Marks a queue entry as the rest of a node's row. It comes after the nodes at its distance.
const REST_OF_ROW: u32 = 1 << 31;

struct Search<W> {
    distances: Vec<i64>,
    /// The node that each node was reached from.
    parents: Vec<u32>,
    reached: Vec<u32>,
    /// The distance being settled, and the nodes that wait at it.
    level: i64,
    at_level: VecDeque<u32>,
    beyond: BinaryHeap<Reverse<(i64, u32)>>,
    /// The length and the last node of the best whole path so far.
    shortest: i64,
    end: usize,
    /// Whether paths may end at the hub. Otherwise they start there.
    to_hub: bool,
    row: Row<W>,
}

/// Balances every node. `progress` hears how much of the excess is gone.
pub(super) fn balance<W: Weight>(
    network: &mut Network<W>,
    progress: &impl Fn(usize) -> Result<()>,
) -> Result<()> {
    let (mut search, mut done) = (Search::new(network), 0);
    let mut crowded = Vec::from_iter((0..network.hub).filter(|&node| network.excess(node) > 0));
    // One path from each node in turn, so that loads rise evenly.
    while !crowded.is_empty() {
        for &node in &crowded {
            progress(done)?;
            done += search.relieve(network, node);
        }
        crowded.retain(|&node| network.excess(node) > 0);
    }
    while (0..network.hub).any(|node| network.excess(node) < 0) {
        progress(done)?;
        search.replenish(network);
    }
    Ok(())
}

impl<W: Weight> Search<W> {
    fn new(network: &Network<W>) -> Self {
        Self {
            distances: vec![FAR; network.nodes.len()],
            parents: vec![NONE; network.nodes.len()],
            reached: Vec::new(),
            level: 0,
            at_level: VecDeque::new(),
            beyond: BinaryHeap::new(),
            shortest: FAR,
            end: 0,
            to_hub: true,
            row: Row::default(),
        }
    }

    /// Sends some of a node's excess along the cheapest path to the hub, or to a node that lacks
    /// flow. Returns how much.
    fn relieve(&mut self, network: &mut Network<W>, node: usize) -> usize {
        let (own, hub) = (network.nodes[node], network.hub);
        // An outermost good may sell many copies in one search, each at its own cost.
        let sells = node < network.first_agent && own.parent as usize == hub;
        if sells && own.flow + own.excess <= own.ceiling {
            let last = network.bonus(node, own.flow + own.excess - 1);
            self.shortest = -last - network.potentials[node];
        }
        (self.to_hub, self.end) = (!sells, node);
        self.reach(network, node, 0, NONE as usize);
        self.to_hub = true;
        while let Some(next) = self.next(network) {
            self.expand(network, next);
        }
        self.close(network, self.shortest);
        if sells {
            network.send(node, hub, network.slack(node, hub).min(own.excess));
        }
        if self.end != node {
            network.augment(&self.parents, self.end, false);
        }
        (own.excess - network.excess(node)) as usize
    }

    /// Searches from the hub to every node that lacks flow, and uses the paths that have room.
    fn replenish(&mut self, network: &mut Network<W>) {
        let hub = network.hub;
        let (lacking, mut ends) = ((0..hub).filter(|&one| network.excess(one) < 0).count(), vec![]);
        self.to_hub = false;
        self.reach(network, hub, 0, NONE as usize);
        while let Some(node) = self.next(network) {
            ends.extend((node < hub && network.excess(node) < 0).then_some(node));
            if ends.len() == lacking {
                break;
            }
            self.expand(network, node);
        }
        self.close(network, self.level);
        ends.into_iter().for_each(|end| network.augment(&self.parents, end, false));
    }

    /// The nearest node that is not settled, unless no path through it could be the shortest.
    fn next(&mut self, network: &mut Network<W>) -> Option<usize> {
        while self.level < self.shortest {
            if let Some(node) = self.at_level.pop_front() {
                return Some(node as usize);
            }
            let Reverse((distance, entry)) = self.beyond.pop()?;
            self.level = distance;
            if distance >= self.shortest {
                break;
            } else if entry >= REST_OF_ROW {
                self.read_row(network, (entry - REST_OF_ROW) as usize);
            } else if distance == self.distances[entry as usize] {
                return Some(entry as usize);
            }
        }
        None
    }

    #[inline(always)]
    fn reach(&mut self, network: &Network<W>, node: usize, distance: i64, parent: usize) {
        if distance < self.shortest && distance < self.distances[node] {
            self.improve(network, node, distance, parent);
        }
    }

    fn improve(&mut self, network: &Network<W>, node: usize, distance: i64, parent: usize) {
        if self.distances[node] == FAR {
            self.reached.push(node as u32);
        }
        (self.distances[node], self.parents[node]) = (distance, parent as u32);
        if distance == self.level {
            self.at_level.push_back(node as u32);
        } else {
            self.beyond.push(Reverse((distance, node as u32)));
        }
        if !self.to_hub {
            return;
        }
        // Looking one step ahead finds an end early, which keeps the queue short.
        if network.excess(node) < 0 {
            (self.shortest, self.end) = (distance, node);
        } else if network.parent(node) == network.hub {
            let whole = distance + network.cost(node, true);
            if whole < self.shortest {
                (self.shortest, self.end) = (whole, network.hub);
                self.parents[network.hub] = node as u32;
            }
        }
    }

    fn expand(&mut self, network: &Network<W>, node: usize) {
        if network.parent(node) < network.hub {
            self.reach(network, network.parent(node), self.level + network.cost(node, true), node);
        }
        for child in network.children(node).iter().map(|&child| child as usize) {
            self.reach(network, child, self.level + network.cost(child, false), node);
        }
        if node < network.first_agent {
            let base = self.level - network.potentials[node];
            for &(holder, weight) in &network.holders[node] {
                let distance = base + network.potentials[holder as usize] + network.gain(weight);
                self.reach(network, holder as usize, distance, node);
            }
        } else if node - network.first_agent < network.shortlists.len() {
            self.follow_shortlist(network, node);
        }
    }

    fn follow_shortlist(&mut self, network: &Network<W>, node: usize) {
        let list = &network.shortlists[node - network.first_agent];
        let base = self.distances[node] - network.potentials[node];
        for &(good, weight) in &list.goods {
            let distance = base + network.potentials[good as usize] - network.gain(weight);
            self.reach(network, good as usize, distance, node);
        }
        if base - list.rest < self.shortest.min(FAR / 2) {
            self.beyond
                .push(Reverse((self.level.max(base - list.rest), REST_OF_ROW + node as u32)));
        }
    }

    /// Lists a node's goods anew. If even that leaves some within reach, it tries every one.
    fn read_row(&mut self, network: &mut Network<W>, node: usize) {
        const CHUNK: usize = 32;
        let (index, mut row) = (node - network.first_agent, std::mem::take(&mut self.row));
        let base = self.distances[node] - network.potentials[node];
        network.shortlists[index] = network.shortlist(node, 0, &mut row);
        if base - network.shortlists[index].rest > self.level {
            self.follow_shortlist(network, node);
        } else {
            vectorized!(
                for (first, chunk) in (0..).step_by(CHUNK).zip(row.surpluses.chunks(CHUNK)) {
                    let limit = self.shortest.min(FAR / 2);
                    let offers = chunk.iter().zip(&self.distances[row.first + first..]);
                    if !row.listed.is_empty()
                        || offers
                            .fold(false, |any, (own, &known)| any | (base - own < known.min(limit)))
                    {
                        for (place, own) in
                            (first..).zip(chunk).filter(|(_, own)| base - **own < limit)
                        {
                            self.reach(network, row.node(place), base - own, node);
                        }
                    }
                }
            );
        }
        self.row = row;
    }

    /// Raises the potentials of the nodes nearer than `length`, and forgets all but the paths.
    fn close(&mut self, network: &mut Network<W>, length: i64) {
        for node in self.reached.drain(..) {
            let distance = std::mem::replace(&mut self.distances[node as usize], FAR);
            network.potentials[node as usize] += (length - distance).max(0);
        }
        self.at_level.clear();
        self.beyond.clear();
        (self.level, self.shortest) = (0, FAR);
    }
}
