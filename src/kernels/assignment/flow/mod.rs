//! Minimum-cost flow by successive shortest paths. The assignment is a circulation: from a hub down
//! the agents' sets, along the pairs, and up the goods' sets back to the hub.
//!
//! Every node has a potential, a good's being its price, and no arc ever has a negative reduced
//! cost. At first each agent simply takes its best goods, so a node may receive more or less than it
//! passes on. Shortest paths then cancel those differences.

mod network;
mod pairs;
mod scale;
mod search;
mod start;
mod unlisted;

use super::{Assignment, Solution, Table, Weight};
use crate::engine::Engine;
use crate::model::Result;
use network::Network;
use search::Search;
use unlisted::Unlisted;

pub(super) fn solve<W: Weight>(
    engine: &Engine,
    problem: &Assignment,
    weights: Table<W>,
    prices: &[i64],
) -> Result<Solution> {
    let mut network = Network::new(problem, weights)?;
    start::set_prices(&mut network, prices);
    start::take_best_goods(&mut network);
    let mut search = Search::new(&network, Unlisted::new(&network));
    let mut crowded = Vec::from_iter((0..network.hub).filter(|&node| network.excess(node) > 0));
    let (mut done, total) = (0, crowded.iter().map(|&node| network.excess(node) as usize).sum());
    // One path from each node in turn, so that loads rise evenly.
    while !crowded.is_empty() {
        for &node in &crowded {
            engine.progress("the optimal assignment", done, total)?;
            done += search.relieve(&mut network, node);
        }
        crowded.retain(|&node| network.excess(node) > 0);
    }
    while (0..network.hub).any(|node| network.excess(node) < 0) {
        engine.progress("the optimal assignment", done, total)?;
        search.replenish(&mut network);
    }
    Ok(network.solution())
}
