//! Sparse weights by good, for searches against the arcs. These are the mirror image of shortlists:
//! a column's keenest agents are kept at its front, with a bound on the others.

use super::network::Network;
use super::pairs::Row;
use crate::kernels::assignment::{CLOSED, FAR, Weight};
use std::cmp::Reverse;

/// The agents' nodes that list one node of the goods' side, and the weights.
#[derive(Clone)]
pub(super) struct Column<W> {
    entries: Vec<(u32, W)>,
    front: usize,
    /// The most that an agent behind the front would pay. Such searches only lower that.
    pub rest: i64,
}

pub(super) fn columns<W: Weight>(network: &Network<W>) -> Vec<Column<W>> {
    let (first, mut row) = (network.first_agent, Row::default());
    let column = |holders: &Vec<_>| Column { entries: holders.clone(), front: 0, rest: FAR };
    let mut columns = Vec::from_iter(network.holders.iter().map(column));
    for node in (first..first + network.shortlists.len()).filter(|&n| network.nodes[n].ceiling > 0)
    {
        let (agent, part) = network.agent_and_part(node);
        network.read_row(agent, part, &mut row);
        for (&(good, weight), &surplus) in row.listed.iter().zip(&row.surpluses) {
            if surplus > CLOSED / 2 {
                columns[row.first + good as usize].entries.push((node as u32, weight));
            }
        }
    }
    columns
}

impl<W: Weight> Column<W> {
    /// Those who hold the good are among them.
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
