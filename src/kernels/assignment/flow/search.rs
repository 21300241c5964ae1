//! Dijkstra's search over reduced costs. It follows the shortlists, and reads an agent's whole row
//! only once the bound on the rest of it comes within reach.

use super::{FAR, Flow, Weight};
use crate::kernels::simd::vectorized;
use crate::model::NONE;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Marks a queue entry as the rest of an agent's row. It comes after the nodes at its distance.
const REST_OF_ROW: u32 = 1 << 31;

pub(super) struct Search {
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
    surpluses: Vec<i64>,
}

impl Search {
    pub fn new<W: Weight>(flow: &Flow<W>) -> Self {
        Self {
            distances: vec![FAR; flow.potentials.len()],
            parents: vec![NONE; flow.potentials.len()],
            reached: Vec::new(),
            level: 0,
            at_level: VecDeque::new(),
            beyond: BinaryHeap::new(),
            shortest: FAR,
            end: 0,
            to_hub: true,
            surpluses: Vec::new(),
        }
    }

    /// Raises a crowded good's price until it sells all that its holders want, or until one of them
    /// leaves along the cheapest path: to a good that lacks a holder, to a spare copy, or to an agent
    /// who goes without. Returns how much less crowded it is.
    pub fn relieve<W: Weight>(&mut self, flow: &mut Flow<W>, good: usize) -> usize {
        let (excess, supply) = (flow.excess(good), flow.problem.supplies[good]);
        let cost_of_selling =
            |flow: &Flow<W>, sold: usize| -flow.good_bonus(good, sold) - flow.potentials[good];
        if flow.holders[good].len() <= supply {
            self.shortest = cost_of_selling(flow, flow.holders[good].len() - 1);
        }
        (self.to_hub, self.end) = (false, good);
        self.reach(flow, good, 0, NONE as usize);
        self.to_hub = true;
        while let Some(node) = self.next(flow) {
            self.expand(flow, node);
        }
        while flow.excess(good) > 0
            && flow.sold[good] < supply
            && cost_of_selling(flow, flow.sold[good]) <= self.shortest
        {
            flow.sold[good] += 1;
        }
        if self.end != good {
            if self.end < flow.goods() && flow.excess(self.end) >= 0 {
                flow.sold[self.end] += 1;
            }
            self.shift_along(flow, self.end);
        }
        self.close(flow, self.shortest);
        (excess - flow.excess(good)) as usize
    }

    /// Searches from the hub to every good that lacks holders, and uses the paths that share no node.
    pub fn replenish<W: Weight>(&mut self, flow: &mut Flow<W>) {
        self.to_hub = false;
        let lacking = (0..flow.goods()).filter(|&good| flow.excess(good) < 0).count();
        let mut ends = Vec::new();
        self.reach(flow, flow.hub(), 0, NONE as usize);
        while let Some(node) = self.next(flow) {
            ends.extend((node < flow.goods() && flow.excess(node) < 0).then_some(node));
            if ends.len() == lacking {
                break;
            }
            self.expand(flow, node);
        }
        for end in ends {
            if self.leads_to(end, flow.hub()) {
                self.shift_along(flow, end);
            }
        }
        self.close(flow, self.level);
    }

    /// The nearest node that is not settled, unless no path through it could be the shortest.
    fn next<W: Weight>(&mut self, flow: &mut Flow<W>) -> Option<usize> {
        while self.level < self.shortest {
            if let Some(node) = self.at_level.pop_front() {
                return Some(node as usize);
            }
            let Reverse((distance, entry)) = self.beyond.pop()?;
            self.level = distance;
            if distance >= self.shortest {
                break;
            } else if entry >= REST_OF_ROW {
                self.read_row(flow, (entry - REST_OF_ROW) as usize);
            } else if distance == self.distances[entry as usize] {
                return Some(entry as usize);
            }
        }
        None
    }

    #[inline(always)]
    fn reach<W: Weight>(&mut self, flow: &Flow<W>, node: usize, distance: i64, parent: usize) {
        if distance < self.shortest && distance < self.distances[node] {
            self.improve(flow, node, distance, parent);
        }
    }

    fn improve<W: Weight>(&mut self, flow: &Flow<W>, node: usize, distance: i64, parent: usize) {
        if self.distances[node] == FAR {
            self.reached.push(node as u32);
        }
        (self.distances[node], self.parents[node]) = (distance, parent as u32);
        if distance == self.level {
            self.at_level.push_back(node as u32);
        } else {
            self.beyond.push(Reverse((distance, node as u32)));
        }
        if self.to_hub {
            let whole = distance + cost_of_ending(flow, node);
            if whole < self.shortest {
                (self.shortest, self.end) = (whole, node);
            }
        }
    }

    fn expand<W: Weight>(&mut self, flow: &Flow<W>, node: usize) {
        let (goods, base) = (flow.goods(), self.level - flow.potentials[node]);
        if node < goods {
            for &(agent, weight) in &flow.holders[node] {
                let holder = goods + agent as usize;
                self.reach(flow, holder, base + flow.potentials[holder] + flow.gain(weight), node);
            }
        } else if node < flow.hub() {
            self.follow_shortlist(flow, node - goods);
        } else {
            for good in (0..goods).filter(|&good| flow.sold[good] > 0) {
                let refund = flow.good_bonus(good, flow.sold[good] - 1);
                self.reach(flow, good, base + flow.potentials[good] + refund, node);
            }
            for (agent, &room) in flow.problem.rooms.iter().enumerate() {
                if flow.sizes[agent] < room {
                    let distance = base + flow.potentials[goods + agent] - flow.agent_bonus(agent);
                    self.reach(flow, goods + agent, distance, node);
                }
            }
        }
    }

    fn follow_shortlist<W: Weight>(&mut self, flow: &Flow<W>, agent: usize) {
        let (node, list) = (flow.goods() + agent, &flow.shortlists[agent]);
        let base = self.distances[node] - flow.potentials[node];
        for &(good, weight) in &list.goods {
            let good = good as usize;
            self.reach(flow, good, base + flow.potentials[good] - flow.gain(weight), node);
        }
        if list.is_partial() && base - list.rest < self.shortest {
            self.beyond
                .push(Reverse((self.level.max(base - list.rest), REST_OF_ROW + agent as u32)));
        }
    }

    /// Lists an agent's goods anew. If even that leaves some within reach, it tries every one.
    fn read_row<W: Weight>(&mut self, flow: &mut Flow<W>, agent: usize) {
        const CHUNK: usize = 32;
        let node = flow.goods() + agent;
        let base = self.distances[node] - flow.potentials[node];
        flow.shortlists[agent] = flow.shortlist(agent, flow.list_len(agent), &mut self.surpluses);
        if base - flow.shortlists[agent].rest > self.level {
            return self.follow_shortlist(flow, agent);
        }
        let surpluses = std::mem::take(&mut self.surpluses);
        vectorized!(for (first, chunk) in (0..).step_by(CHUNK).zip(surpluses.chunks(CHUNK)) {
            let limit = self.shortest.min(FAR / 2);
            let offers = chunk.iter().zip(&self.distances[first..]);
            if offers
                .fold(false, |any, (surplus, &known)| any | (base - surplus < known.min(limit)))
            {
                for (good, surplus) in
                    (first..).zip(chunk).filter(|(_, surplus)| base - **surplus < limit)
                {
                    self.reach(flow, good, base - surplus, node);
                }
            }
        });
        self.surpluses = surpluses;
    }

    /// Whether no earlier path has used a node between `start` and `node`.
    fn leads_to(&self, mut node: usize, start: usize) -> bool {
        while node != start && self.parents[node] != NONE {
            node = self.parents[node] as usize;
        }
        node == start
    }

    /// Sends one unit along the path to `node`, and cuts the path out of the search tree.
    fn shift_along<W: Weight>(&mut self, flow: &mut Flow<W>, mut node: usize) {
        let (goods, hub) = (flow.goods(), flow.hub());
        while self.parents[node] != NONE {
            let parent = std::mem::replace(&mut self.parents[node], NONE) as usize;
            match (parent == hub, node < goods) {
                (true, true) => flow.sold[node] -= 1,
                (true, false) => {}
                (false, true) => {
                    flow.give(parent - goods, node);
                    flow.shortlists[parent - goods].goods.retain(|entry| entry.0 as usize != node);
                }
                (false, false) => release(flow, node - goods, parent),
            }
            node = parent;
        }
    }

    /// Raises the potentials of the nodes nearer than `length`, and forgets the search.
    fn close<W: Weight>(&mut self, flow: &mut Flow<W>, length: i64) {
        for node in self.reached.drain(..) {
            let distance = std::mem::replace(&mut self.distances[node as usize], FAR);
            flow.potentials[node as usize] += (length - distance).max(0);
        }
        self.at_level.clear();
        self.beyond.clear();
        (self.level, self.shortest) = (0, FAR);
    }
}

/// The reduced cost of ending a path at a node, while the hub's potential is still 0.
#[inline]
fn cost_of_ending<W: Weight>(flow: &Flow<W>, node: usize) -> i64 {
    if node >= flow.goods() {
        flow.agent_bonus(node - flow.goods()) - flow.potentials[node]
    } else if flow.excess(node) < 0 {
        0
    } else if flow.sold[node] < flow.problem.supplies[node] {
        -flow.good_bonus(node, flow.sold[node]) - flow.potentials[node]
    } else {
        FAR
    }
}

fn release<W: Weight>(flow: &mut Flow<W>, agent: usize, good: usize) {
    let weight = flow.row(agent)[good];
    flow.holders[good].retain(|holder| holder.0 as usize != agent);
    flow.closed.clear(agent, good);
    flow.sizes[agent] -= 1;
    flow.shortlists[agent].goods.push((good as u32, weight));
}
