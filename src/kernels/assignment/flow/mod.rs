//! Minimum-cost flow by successive shortest paths. The assignment is a circulation: from a hub down
//! the agents' sets, along the pairs, and up the goods' sets back to the hub.
//!
//! Every node has a potential, a good's being its price, and no arc ever has a negative reduced
//! cost. At first each agent simply takes its best goods, so a node may receive more or less than it
//! passes on. Shortest paths then cancel those differences.

mod agenda;
mod columns;
mod hungarian;
mod network;
mod pairs;
mod scale;
mod search;
mod start;
mod trees;
mod unlisted;

use super::{Assignment, Solution, Table, Weight};
use crate::engine::Engine;
use crate::model::Result;
use network::Network;

pub(super) fn solve<W: Weight>(
    engine: &Engine,
    problem: &Assignment,
    weights: Table<W>,
    prices: &[i64],
) -> Result<Solution> {
    let mut network = Network::new(problem, weights)?;
    start::set_prices(&mut network, prices);
    network.shortlists = network.first_shortlists(engine)?;
    start::take_best_goods(&mut network);
    let total = (0..network.hub).map(|node| network.excess(node).max(0) as usize).sum();
    let progress = |done| engine.progress("the optimal assignment", done, total);
    match weights.pattern {
        Some(_) => hungarian::balance(&mut network, &progress)?,
        None => search::balance(&mut network, &progress)?,
    }
    Ok(network.solution())
}
