//! The nodes of the flow, and the arcs that join each to the set around it. The goods' sets come
//! first, then the agents', and last the hub, which is around all the outermost.

use super::pairs::{Pairs, Shortlist};
use super::scale::Scale;
use crate::kernels::assignment::{Assignment, FAR, Solution, Table, Weight};
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::model::{NONE, Result};

/// A set, with the arc between it and its parent. On the goods' side that arc points at the parent.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub parent: u32,
    /// Whether the first unit on the arc earns [`Scale::first_good`].
    pub is_unserved: bool,
    pub floor: i64,
    pub ceiling: i64,
    pub flow: i64,
    /// What the node receives beyond what it passes on.
    pub excess: i64,
}

pub(super) struct Network<'a, W> {
    pub problem: &'a Assignment,
    pub pairs: Pairs<'a, W>,
    pub scale: Scale,
    /// What any pair earns between the hub and each side.
    tolls: [i64; 2],
    pub first_agent: usize,
    pub hub: usize,
    pub nodes: Vec<Node>,
    /// The nodes in order of parent, and where each parent's start.
    children: (Vec<u32>, Vec<u32>),
    pub potentials: Vec<i64>,
    /// For each node of the goods' side, the agents' nodes that send it a pair, and its weight.
    pub holders: Vec<Vec<(u32, W)>>,
    /// Each agent's goods, in order.
    pub bundles: Vec<Vec<u32>>,
    /// One for each part of each agent.
    pub shortlists: Vec<Shortlist<W>>,
}

impl<'a, W: Weight> Network<'a, W> {
    pub fn new(problem: &'a Assignment, weights: Table<'a, W>) -> Result<Self> {
        let sides = if problem.fill_first { problem.tightened() } else { problem.sides.clone() };
        // Where the number of pairs comes first, the scarcer side is to be filled.
        let scarcer = usize::from(sides[AGENTS].places() > sides[GOODS].places());
        let pairs = Pairs::new(problem, sides, weights);
        let scale = Scale::new(problem, &pairs.sides, weights.heaviest())?;
        let mut tolls = [0, scale.pair];
        tolls[scarcer] += i64::from(problem.fill_first) * scale.overriding;

        let first_agent = pairs.sides[GOODS].nodes();
        let hub = first_agent + pairs.sides[AGENTS].nodes();
        let mut nodes = Vec::with_capacity(hub + 1);
        nodes.extend(nodes_of(&pairs.sides[GOODS], 0, hub));
        nodes.extend(nodes_of(&pairs.sides[AGENTS], first_agent, hub));
        let served_at = first_agent + usize::from(pairs.splits) * problem.shape()[AGENTS];
        for (node, &is_unserved) in nodes[served_at..].iter_mut().zip(&problem.unserved) {
            node.is_unserved = is_unserved;
        }
        let children = by_parent(&nodes);
        nodes.push(Node::new(NONE, 0, 0));
        Ok(Self {
            problem,
            pairs,
            scale,
            tolls,
            first_agent,
            hub,
            nodes,
            children,
            potentials: vec![0; hub + 1],
            holders: vec![Vec::new(); first_agent],
            bundles: vec![Vec::new(); problem.shape()[AGENTS]],
            shortlists: Vec::new(),
        })
    }

    #[inline]
    pub fn excess(&self, node: usize) -> i64 {
        self.nodes[node].excess
    }

    #[inline]
    pub fn parent(&self, node: usize) -> usize {
        self.nodes[node].parent as usize
    }

    /// A node and the sets around it.
    pub fn path(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let outward = |&set: &usize| Some(self.parent(set)).filter(|&parent| parent != self.hub);
        std::iter::successors(Some(node), outward)
    }

    #[inline]
    pub fn children(&self, node: usize) -> &[u32] {
        let (nodes, starts) = &self.children;
        &nodes[starts[node] as usize..starts[node + 1] as usize]
    }

    #[inline]
    pub fn gain(&self, weight: W) -> i64 {
        weight.into() << self.scale.shift
    }

    /// What a node's arc earns by carrying one more unit after `flow`. It never rises with `flow`.
    #[inline]
    pub fn bonus(&self, node: usize, flow: i64) -> i64 {
        let (own, scale) = (&self.nodes[node], &self.scale);
        let evenness = self.problem.taken.get(node).map_or(0, |&taken| {
            (scale.first_holder - taken as i64 - flow).max(scale.first_holder.min(1))
        });
        evenness
            + i64::from(flow < own.floor) * scale.floor
            + i64::from(own.is_unserved && flow == 0) * scale.first_good
            + i64::from(own.parent as usize == self.hub)
                * self.tolls[usize::from(node < self.first_agent)]
    }

    /// Whether a step from a node to its parent, or else back, adds to the flow on their arc.
    #[inline]
    fn is_forward(&self, node: usize, outward: bool) -> bool {
        (node < self.first_agent) == outward
    }

    /// The reduced cost of a step from a node to its parent, or else back. `FAR` if there is no room.
    #[inline]
    pub fn cost(&self, node: usize, outward: bool) -> i64 {
        let Node { flow, ceiling, parent, .. } = self.nodes[node];
        let cost = match self.is_forward(node, outward) {
            true if flow < ceiling => -self.bonus(node, flow),
            false if flow > 0 => self.bonus(node, flow - 1),
            _ => return FAR,
        };
        let rise = self.potentials[parent as usize] - self.potentials[node];
        if outward { cost + rise } else { cost - rise }
    }

    /// The least flow that suits the potentials on a node's arc, or the most.
    pub fn suited_flow(&self, node: usize, most: bool) -> i64 {
        let rise = self.potentials[self.parent(node)] - self.potentials[node];
        let threshold = if node < self.first_agent { rise } else { -rise } - i64::from(most);
        let (mut low, mut high) = (0, self.nodes[node].ceiling);
        while low < high {
            let middle = low.midpoint(high);
            match self.bonus(node, middle) > threshold {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        low
    }

    /// How much can go from one node to the next at no reduced cost. A pair must be tight.
    pub fn slack(&self, from: usize, to: usize) -> i64 {
        let outward = self.parent(from) == to;
        if !outward && self.parent(to) != from {
            let (agent, good) = self.ends(from.max(to), from.min(to));
            return i64::from(self.holds(agent, good) == (from < to));
        }
        let node = if outward { from } else { to };
        let is_forward = self.is_forward(node, outward);
        let change = self.suited_flow(node, is_forward) - self.nodes[node].flow;
        if is_forward { change } else { -change }
    }

    /// Sends an amount within the [slack](Self::slack) from one node to the next.
    pub fn send(&mut self, from: usize, to: usize, amount: i64) {
        self.nodes[from].excess -= amount;
        self.nodes[to].excess += amount;
        let outward = self.parent(from) == to;
        if outward || self.parent(to) == from {
            let node = if outward { from } else { to };
            self.nodes[node].flow += if self.is_forward(node, outward) { amount } else { -amount };
            return;
        }
        let (part, node) = (from.max(to), from.min(to));
        let (agent, good) = self.ends(part, node);
        let weight = self.pairs.weight(agent, good);
        let list = &mut self.shortlists[part - self.first_agent].goods;
        match self.bundles[agent].binary_search(&(good as u32)) {
            Err(place) => {
                self.bundles[agent].insert(place, good as u32);
                self.holders[node].push((part as u32, weight));
                list.retain(|entry| entry.0 as usize != node);
            }
            Ok(place) => {
                self.bundles[agent].remove(place);
                self.holders[node].retain(|holder| holder.0 as usize != part);
                list.push((node as u32, weight));
            }
        }
    }

    /// Sends as much as there is room for along a path that costs nothing. `parents` lead from `end`
    /// to its other end. Each end is the hub or a node that is out of balance.
    pub fn augment(&mut self, parents: &[u32], end: usize, is_backward: bool) {
        let before = |&node: &usize| (parents[node] != NONE).then(|| parents[node] as usize);
        let path = std::iter::successors(Some(end), before);
        let steps = path.clone().zip(path.clone().skip(1));
        let arcs =
            steps.map(|(node, parent)| if is_backward { (node, parent) } else { (parent, node) });
        let ends = [end, path.last().unwrap_or(end)].into_iter().filter(|&node| node != self.hub);
        let mut amount = ends.map(|node| self.excess(node).abs()).fold(FAR, i64::min);
        for (from, to) in arcs.clone() {
            amount = amount.min(self.slack(from, to));
            if amount == 0 {
                return;
            }
        }
        arcs.for_each(|(from, to)| self.send(from, to, amount));
    }

    /// The agent and the good of a pair between two nodes.
    #[inline]
    pub fn ends(&self, part: usize, node: usize) -> (usize, usize) {
        let [agents, goods] = self.problem.shape();
        ((part - self.first_agent) % agents, node % goods)
    }

    fn holds(&self, agent: usize, good: usize) -> bool {
        self.bundles[agent].binary_search(&(good as u32)).is_ok()
    }

    /// Whether the pair between two nodes is neither assigned nor barred.
    pub fn is_open(&self, part: usize, node: usize) -> bool {
        let (agent, good) = self.ends(part, node);
        !self.holds(agent, good) && !self.problem.barred.contains(agent, good)
    }

    pub fn solution(self) -> Solution {
        let (of_goods, of_agents) = self.potentials[..self.hub].split_at(self.first_agent);
        let groups = &of_goods[self.pairs.sides[GOODS].first_group()..];
        let price = self.scale.rounding(self.potentials[self.hub], groups);
        let margins = of_agents.iter().map(|&potential| -price(potential)).collect();
        let prices = of_goods.iter().map(|&potential| price(potential)).collect();
        Solution::new(self.bundles, self.pairs.sides, [margins, prices])
    }
}

impl Node {
    fn new(parent: u32, floor: i64, ceiling: i64) -> Self {
        Self { parent, is_unserved: false, floor, ceiling, flow: 0, excess: 0 }
    }
}

fn nodes_of(side: &Forest, first: usize, hub: usize) -> impl Iterator<Item = Node> + '_ {
    side.closed().into_iter().enumerate().map(move |(node, is_closed)| {
        let parent = side.parent(node).map_or(hub, |parent| first + parent);
        Node::new(parent as u32, side.floors[node], if is_closed { 0 } else { side.ceilings[node] })
    })
}

/// A counting sort.
fn by_parent(nodes: &[Node]) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0u32; nodes.len() + 2];
    nodes.iter().for_each(|node| starts[node.parent as usize] += 1);
    (1..starts.len()).for_each(|parent| starts[parent] += starts[parent - 1]);
    let mut children = vec![0; nodes.len()];
    for (child, node) in nodes.iter().enumerate().rev() {
        starts[node.parent as usize] -= 1;
        children[starts[node.parent as usize] as usize] = child as u32;
    }
    (children, starts)
}
