//! Maximum-weight assignment under nested limits (bipartite b-matching, with a forest of sets on
//! either side), with dual prices that prove it.
//!
//! The auction, on either back end, brings the prices near their final values. Successive shortest
//! paths then finish exactly, on the few pairs that are nearly tight. Each path depends on the one
//! before, so the finish runs on the host.

mod flow;
mod greedy;
mod sale;
mod shortlist;
mod table;

pub use sale::{Sale, auction};
pub(crate) use shortlist::{CLOSED, best_indexes};
pub(crate) use table::Table;

use super::auction::{Levels, estimate_levels};
use super::forest::{AGENTS, Forest, GOODS};
use super::nesting::Nesting;
use crate::engine::Engine;
use crate::model::{Instance, PairSet, Result};
use std::sync::Arc;

/// Further than any real distance. Three of these add up without overflow.
const FAR: i64 = 1 << 61;
/// The price within a set that has no room at all.
const SOLD_OUT: i64 = FAR / 4;

/// The weight of a pair, which is never negative.
pub(crate) trait Weight: Copy + Default + Ord + From<u32> + Into<i64> + Send + Sync {}
impl<W: Copy + Default + Ord + From<u32> + Into<i64> + Send + Sync> Weight for W {}

/// Agents take goods, each at most one copy of a good. Floors come before weight, and are met as
/// far as they can be.
#[derive(Clone)]
pub(crate) struct Assignment {
    /// The limits on the agents' side and on the goods'.
    pub sides: [Forest; 2],
    /// The holders that each good has outside this problem, which count towards even loads.
    pub taken: Vec<usize>,
    /// The pairs that may not be assigned.
    pub barred: Arc<PairSet>,
    /// For each agent, whether its pairs that weigh 0 are barred too. Empty if nobody's are.
    pub needs_weight: Vec<bool>,
    /// Whether the number of pairs comes before their weight.
    pub fill_first: bool,
    /// Whether equal weights go to the most pairs, and then to the most even loads.
    pub breaks_ties: bool,
    /// For each agent, whether giving it some pair above 0 breaks ties before all that. Where the
    /// agents have parts, any pair counts. Unless this is empty, the solution's prices prove nothing.
    pub unserved: Vec<bool>,
    /// The levels of a problem with the same sets, from which the auction starts.
    pub earlier: Option<Levels>,
}

/// An optimal assignment.
#[derive(Clone)]
pub(crate) struct Solution {
    /// Each agent's goods.
    pub bundles: Vec<Vec<u32>>,
    /// What each good costs. Unless the number of pairs came first, one that costs more than the
    /// group around it is full, and one that costs less is at its minimum.
    pub prices: Vec<i64>,
    /// For each node of each side, the sum of the dual prices of it and of the sets around it.
    pub levels: Levels,
    sides: Arc<[Forest; 2]>,
}

impl Solution {
    fn new(bundles: Vec<Vec<u32>>, sides: [Forest; 2], mut levels: [Vec<i64>; 2]) -> Self {
        for (side, levels) in sides.iter().zip(&mut levels) {
            let closed = levels.iter_mut().zip(side.closed()).filter(|(_, closed)| *closed);
            closed.for_each(|(level, _)| *level = SOLD_OUT);
        }
        let prices = levels[GOODS][..sides[GOODS].members].iter().map(|&level| if_open(level));
        Self { bundles, prices: prices.collect(), levels, sides: Arc::new(sides) }
    }

    /// The sum of the dual prices of the sets that hold a pair. Forced pairs aside, one that weighs
    /// more is assigned, and an assignment with one that weighs less falls that much short.
    #[inline]
    pub fn price_of(&self, agent: usize, good: usize) -> i64 {
        self.levels[AGENTS][self.sides[AGENTS].leaf(agent, good)]
            + self.levels[GOODS][self.sides[GOODS].leaf(good, agent)]
    }

    /// The `(side, node, dual price)` of the parts and the groups whose price is not 0.
    pub fn priced_sets(&self) -> impl Iterator<Item = (usize, usize, i64)> + '_ {
        [AGENTS, GOODS].into_iter().flat_map(move |side| {
            let (forest, levels) = (&self.sides[side], &self.levels[side]);
            (forest.members..forest.nodes()).filter_map(move |node| {
                let price = levels[node] - forest.parent(node).map_or(0, |parent| levels[parent]);
                (levels[node] != SOLD_OUT && price != 0).then_some((side, node, price))
            })
        })
    }

    /// The prices of the goods' side, from which to solve a similar problem.
    pub fn first_prices(&self) -> Vec<i64> {
        let others = self.levels[GOODS][self.prices.len()..].iter().map(|&level| if_open(level));
        self.prices.iter().copied().chain(others).collect()
    }
}

fn if_open(level: i64) -> i64 {
    if level == SOLD_OUT { 0 } else { level }
}

impl Assignment {
    /// A problem with no floors and no barred pairs.
    pub fn new(rooms: Vec<usize>, supplies: Vec<usize>) -> Self {
        Self::between([Forest::flat(rooms), Forest::flat(supplies)], None)
    }

    /// What is left of an instance's problem once its forced pairs are assigned.
    pub fn of(instance: &Instance, nesting: &Nesting) -> Self {
        let mut problem = Self::between(nesting.sides.clone(), instance.barred());
        problem.fix(&Vec::from_iter(instance.forced_pairs()));
        problem
    }

    fn between(sides: [Forest; 2], barred: Option<&PairSet>) -> Self {
        let [agents, goods] = sides.each_ref().map(|side| side.members);
        Self {
            sides,
            taken: vec![0; goods],
            barred: Arc::new(barred.cloned().unwrap_or_else(|| PairSet::empty(agents, goods))),
            needs_weight: Vec::new(),
            fill_first: false,
            breaks_ties: true,
            unserved: Vec::new(),
            earlier: None,
        }
    }

    /// The numbers of agents and of goods.
    pub fn shape(&self) -> [usize; 2] {
        self.sides.each_ref().map(|side| side.members)
    }

    /// Bars further `(agent, good)` pairs.
    pub fn bar(&mut self, pairs: impl IntoIterator<Item = (usize, usize)>) {
        let pairs = Vec::from_iter(pairs.into_iter().map(|(a, g)| (a as u32, g as u32)));
        if !pairs.is_empty() {
            self.barred = Arc::new(PairSet::clone(&self.barred).with(pairs));
        }
    }

    /// Takes out of the problem some `(agent, good)` pairs that are assigned already.
    pub fn fix(&mut self, pairs: &[(usize, usize)]) {
        self.sides[AGENTS].deduct(pairs.iter().copied());
        self.sides[GOODS].deduct(pairs.iter().map(|&(agent, good)| (good, agent)));
        pairs.iter().for_each(|&(_, good)| self.taken[good] += 1);
        self.bar(pairs.iter().copied());
    }

    /// How many of the pairs of some bundles each set of each side holds.
    pub fn counts(&self, bundles: &[Vec<u32>]) -> [Vec<i64>; 2] {
        let of_agent =
            |agent: usize| bundles[agent].iter().map(move |&good| [agent, good as usize]);
        let pairs = (0..bundles.len()).flat_map(of_agent);
        [AGENTS, GOODS].map(|side| {
            self.sides[side].counts(pairs.clone().map(|ends| (ends[side], ends[1 - side])))
        })
    }

    pub fn meets_floors(&self, bundles: &[Vec<u32>]) -> bool {
        let mut sides = self.sides.iter().zip(self.counts(bundles));
        sides.all(|(side, counts)| {
            side.floors.iter().zip(counts).all(|(&floor, count)| count >= floor)
        })
    }

    /// The optimum for the values of `weights`, whose own constraints play no part.
    pub fn solve(&self, engine: &Engine, weights: &Instance) -> Result<Solution> {
        match greedy::shortcut(self, Table::of(weights)) {
            Some(solution) => Ok(solution),
            None => flow::solve(engine, self, Table::of(weights), &self.estimate(engine, weights)?),
        }
    }

    /// The optimum for weights that may pass 32 bits. The auction sees their leading bits.
    pub fn solve_wide(&self, engine: &Engine, weights: Table<i64>) -> Result<Solution> {
        let shift = (i64::BITS - weights.heaviest().leading_zeros()).saturating_sub(u32::BITS);
        let leading = weights.to_instance(self.shape(), |weight| (weight >> shift) as u32)?;
        let prices: Vec<i64> =
            self.estimate(engine, &leading)?.iter().map(|price| price << shift).collect();
        self.solve_from(engine, weights, &prices)
    }

    /// The optimum, from any first prices for the nodes of the goods' side. The nearer they are, the
    /// sooner it is found.
    pub fn solve_from<W: Weight>(
        &self,
        engine: &Engine,
        weights: Table<W>,
        prices: &[i64],
    ) -> Result<Solution> {
        match greedy::shortcut(self, weights) {
            Some(solution) => Ok(solution),
            None => flow::solve(engine, self, weights, prices),
        }
    }

    /// The auction's prices. It knows nothing of barred pairs.
    pub fn estimate(&self, engine: &Engine, weights: &Instance) -> Result<Vec<i64>> {
        let zeros_open = !self.barred.is_complement() && !self.needs_weight.contains(&true);
        let (sides, earlier) = (self.tightened(), self.earlier.as_ref());
        let levels = estimate_levels(engine, weights, sides.each_ref(), zeros_open, earlier)?;
        // The auction's prices come down from above, and on sparse weights those that are a little
        // too high cost the finish far more than those that are a little too low.
        let mean = weights.sparse().map_or(0, |sparse| {
            let sum: i64 = sparse.values.iter().map(|&value| i64::from(value)).sum();
            sum / sparse.values.len().max(1) as i64
        });
        Ok(levels[GOODS].iter().map(|&price| price - (mean / 512).min(price.max(0))).collect())
    }

    fn tightened(&self) -> [Forest; 2] {
        [AGENTS, GOODS].map(|side| self.sides[side].tightened(self.sides[1 - side].members))
    }

    fn needs_weight(&self, agent: usize) -> bool {
        self.needs_weight.get(agent) == Some(&true)
    }
}
