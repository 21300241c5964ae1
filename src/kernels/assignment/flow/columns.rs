//! Sparse weights by good, for searches against the arcs. These are the mirror image of shortlists:
//! a column's keenest agents are kept at its front, with a bound on the others.

use super::network::Network;
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::GOODS;
use crate::model::PairSet;
use std::cell::OnceCell;
use std::cmp::Reverse;

/// Most searches meet few goods, so a column is made when it is first needed.
#[derive(Default)]
pub(super) struct Columns<W> {
    made: foldhash::HashMap<usize, Column<W>>,
    /// The barred pairs by good, where the others are what is listed.
    barred: OnceCell<PairSet>,
}

/// The agents' nodes that list one node of the goods' side, and the weights.
pub(super) struct Column<W> {
    entries: Vec<(u32, W)>,
    front: usize,
    /// The most that an agent behind the front would pay. Such searches only lower that.
    pub rest: i64,
}

impl<W: Weight> Columns<W> {
    pub fn of(&mut self, network: &Network<W>, node: usize) -> &mut Column<W> {
        let (problem, pairs) = (network.problem, &network.pairs);
        let [agents, goods] = problem.shape();
        let good = node % goods;
        let entry = |(agent, weight): (usize, W)| {
            let part = network.first_agent + pairs.part(good, weight) * agents + agent;
            let is_wanted = weight != W::default() || !problem.needs_weight(agent);
            let is_here = pairs.sides[GOODS].leaf(good, agent) == node;
            (is_wanted && is_here && network.nodes[part].ceiling > 0)
                .then_some((part as u32, weight))
        };
        self.made.entry(node).or_insert_with(|| {
            let entries = if problem.barred.is_complement() {
                let allowed = self.barred.get_or_init(|| problem.barred.transposed()).listed(good);
                let allowed = allowed.iter().map(|&agent| agent as usize);
                allowed.map(|agent| (agent, pairs.weight(agent, good))).filter_map(entry).collect()
            } else {
                pairs.weights.listing(good).filter_map(entry).collect()
            };
            Column { entries, front: 0, rest: FAR }
        })
    }
}

impl<W: Weight> Column<W> {
    /// Those who hold the good are among them, and may be those who are barred from it.
    pub fn front(&self) -> &[(u32, W)] {
        &self.entries[..self.front]
    }

    /// Brings `len` agents to the front.
    pub fn select(&mut self, network: &Network<W>, len: usize) {
        let bid =
            |&(node, weight): &(u32, W)| network.potentials[node as usize] + network.gain(weight);
        self.front = len.min(self.entries.len());
        self.rest = match len < self.entries.len() {
            true => bid(self.entries.select_nth_unstable_by_key(len, |one| Reverse(bid(one))).1),
            false => -FAR,
        };
    }
}
