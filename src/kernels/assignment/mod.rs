//! Maximum-weight assignment with quotas and copies (bipartite b-matching), with dual prices that
//! prove it.
//!
//! The auction, on either back end, brings the prices near their final values. Successive shortest
//! paths then finish exactly, on the few pairs that are nearly tight. Each path depends on the one
//! before, so the finish runs on the host.

mod flow;
mod sale;
mod shortlist;

pub use sale::{Sale, auction};
pub(crate) use shortlist::{CLOSED, best_indexes};

use super::auction::{Limits, estimate_prices};
use crate::engine::Engine;
use crate::model::{BitMatrix, Instance, Result};
use std::cmp::Reverse;

/// Further than any real distance. Three of these add up without overflow.
const FAR: i64 = 1 << 61;

/// The weight of a pair, which is never negative.
pub(crate) trait Weight: Copy + Ord + Into<i64> + Send + Sync {}
impl<W: Copy + Ord + Into<i64> + Send + Sync> Weight for W {}

/// Agents take goods, each at most one copy of a good. Demands and minimums come before weight,
/// and are met as far as they can be.
#[derive(Clone)]
pub(crate) struct Assignment {
    /// The most goods for each agent.
    pub rooms: Vec<usize>,
    /// Whether each agent must fill its room.
    pub demanding: Vec<bool>,
    /// The most holders for each good.
    pub supplies: Vec<usize>,
    /// The fewest holders for each good.
    pub minimums: Vec<usize>,
    /// The holders that each good has outside this problem, which count towards even loads.
    pub taken: Vec<usize>,
    /// The pairs that may not be assigned.
    pub barred: BitMatrix,
    /// Whether the number of pairs comes before their weight.
    pub fill_first: bool,
    /// Whether equal weights go to the most pairs, and then to the most even loads.
    pub breaks_ties: bool,
}

/// An optimal assignment.
#[derive(Clone)]
pub(crate) struct Solution {
    /// Each agent's goods, in rising order.
    pub bundles: Vec<Vec<u32>>,
    /// Prices at which each agent holds its best goods. Unless the number of pairs came first, a
    /// good above 0 is full and one below 0 is at its minimum.
    pub prices: Vec<i64>,
    margins: Vec<i64>,
}

impl Solution {
    /// The sum of the dual prices of the sets that hold a pair. Forced pairs aside, one that weighs
    /// more is assigned, and an assignment with one that weighs less falls that much short.
    pub fn price_of(&self, agent: usize, good: usize) -> i64 {
        self.margins[agent] + self.prices[good]
    }
}

impl Assignment {
    /// A problem with no demands, minimums or barred pairs.
    pub fn new(rooms: Vec<usize>, supplies: Vec<usize>) -> Result<Self> {
        Ok(Self {
            demanding: vec![false; rooms.len()],
            minimums: vec![0; supplies.len()],
            taken: vec![0; supplies.len()],
            barred: BitMatrix::new(rooms.len(), supplies.len())?,
            fill_first: false,
            breaks_ties: true,
            rooms,
            supplies,
        })
    }

    /// The optimum for the values of `weights`, whose own constraints play no part.
    pub fn solve(&self, engine: &Engine, weights: &Instance) -> Result<Solution> {
        match self.greedy_shortcut(weights.values()) {
            Some(solution) => Ok(solution),
            None => flow::solve(engine, self, weights.values(), &self.estimate(engine, weights)?),
        }
    }

    /// The optimum for weights that may pass 32 bits. The auction sees their leading bits.
    pub fn solve_wide(&self, engine: &Engine, weights: &[i64]) -> Result<Solution> {
        let heaviest = weights.iter().copied().max().unwrap_or(0);
        let shift = (i64::BITS - heaviest.leading_zeros()).saturating_sub(u32::BITS);
        let leading = weights.iter().map(|weight| (weight >> shift) as u32).collect();
        let leading = Instance::from_values(self.rooms.len(), self.supplies.len(), leading)?;
        let prices: Vec<i64> =
            self.estimate(engine, &leading)?.iter().map(|price| price << shift).collect();
        self.solve_from(engine, weights, &prices)
    }

    /// The optimum, from any first prices. The nearer they are, the sooner it is found.
    pub fn solve_from<W: Weight>(
        &self,
        engine: &Engine,
        weights: &[W],
        prices: &[i64],
    ) -> Result<Solution> {
        match self.greedy_shortcut(weights) {
            Some(solution) => Ok(solution),
            None => flow::solve(engine, self, weights, prices),
        }
    }

    /// The auction's prices. It knows nothing of barred pairs.
    pub fn estimate(&self, engine: &Engine, weights: &Instance) -> Result<Vec<i64>> {
        let goods = self
            .minimums
            .iter()
            .zip(&self.supplies)
            .map(|(&least, &most)| Limits::new(least, most));
        estimate_prices(engine, weights, &self.rooms, goods.collect())
    }

    /// Where the number of pairs comes first, the scarcer side is to be filled: agents, or goods.
    fn sides_to_fill(&self) -> (bool, bool) {
        let goods_suffice = self.rooms.iter().sum::<usize>() <= self.supplies.iter().sum();
        (self.fill_first && goods_suffice, self.fill_first && !goods_suffice)
    }

    /// Every copy to the highest bidders, which is optimal if it suits every agent's room.
    fn greedy_shortcut<W: Weight>(&self, weights: &[W]) -> Option<Solution> {
        let (agents, goods) = (self.rooms.len(), self.supplies.len());
        let (mut bundles, mut prices) = (vec![Vec::new(); agents], vec![0; goods]);
        let mut bids = Vec::new();
        for (good, &supply) in self.supplies.iter().enumerate() {
            // On a tie, the agent with fewer goods so far wins.
            let bid = |agent: usize| {
                (Reverse(weights[agent * goods + good]), bundles[agent].len(), agent)
            };
            let may_bid = |&agent: &usize| self.rooms[agent] > 0 && !self.barred.get(agent, good);
            bids.extend((0..agents).filter(may_bid).map(bid));
            if supply < bids.len() {
                let (Reverse(best_loser), ..) = *bids.select_nth_unstable(supply).1;
                prices[good] = best_loser.into();
            }
            for (_, held, agent) in bids.drain(..).take(supply) {
                if held == self.rooms[agent] {
                    return None;
                }
                bundles[agent].push(good as u32);
            }
        }
        let is_short =
            |agent: usize| self.demanding[agent] && bundles[agent].len() < self.rooms[agent];
        (!(0..agents).any(is_short)).then_some(Solution {
            bundles,
            prices,
            margins: vec![0; agents],
        })
    }
}
