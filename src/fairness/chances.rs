//! Checks a table of probabilities, and bounds the best one by Lagrangian duality.
//!
//! Any levels on the nested sets give a bound on `Σ value·(x − A·x²)`: each pair takes the `x` that is
//! best at its two levels, and each set adds its own part of the level times its ceiling, or times its
//! floor if that part is negative. The levels are never trusted: poor ones give a weak bound.

use crate::kernels::auction::{Levels, fraction_bits, has_open_zeros};
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::model::{Chance, Instance, MILLION, Random, Sparse};
use either::Either;
use rayon::prelude::*;

const ONE: i128 = MILLION as i128;

/// In millionths of the unit of the levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bracket {
    /// What the probabilities reach, rounded down.
    pub objective: i128,
    /// What no probabilities pass.
    pub bound: i128,
}

/// A pair that is neither barred nor forced, in the unit of the levels.
#[derive(Clone, Copy)]
pub(crate) struct Prospect {
    pub good: u32,
    pub cap: u32,
    pub gain: i64,
    /// The gain less the pair's two levels.
    pub surplus: i64,
}

/// An instance at some levels.
pub(crate) struct Dual<'a> {
    instance: &'a Instance,
    chance: &'a Chance,
    sides: &'a [Forest; 2],
    levels: &'a Levels,
    bits: u32,
    /// Each good's lowest level.
    prices: Vec<i64>,
    /// Each good with its lowest level, cheapest first. Empty unless pairs at 0 may be assigned.
    cheapest: Vec<(i64, u32)>,
}

impl<'a> Dual<'a> {
    pub fn new(
        instance: &'a Instance,
        chance: &'a Chance,
        sides: &'a [Forest; 2],
        levels: &'a Levels,
    ) -> Self {
        let prices: Vec<i64> =
            (0..instance.goods()).map(|good| lowest(sides, levels, GOODS, good)).collect();
        let mut cheapest = Vec::new();
        if has_open_zeros(instance) {
            cheapest.extend(prices.iter().copied().zip(0..));
            cheapest.sort_unstable();
        }
        Self { instance, chance, sides, levels, bits: fraction_bits(instance), prices, cheapest }
    }

    #[inline]
    fn level(&self, agent: usize, good: usize) -> i64 {
        self.levels[AGENTS][self.sides[AGENTS].leaf(agent, good)]
            + self.levels[GOODS][self.sides[GOODS].leaf(good, agent)]
    }

    #[inline]
    fn gain(&self, value: u32) -> i64 {
        (i64::from(value) - i64::from(self.instance.shift())) << self.bits
    }

    #[inline(never)]
    fn prospect(&self, agent: usize, (good, value): (u32, u32), above: i64) -> Option<Prospect> {
        let (instance, gain) = (self.instance, self.gain(value));
        let surplus = gain - self.level(agent, good as usize);
        let is_open = surplus > above
            && !instance.is_conflict(agent, good as usize)
            && !instance.is_forced(agent, good as usize);
        let cap = if is_open { self.chance.cap_of(agent, good as usize) } else { 0 };
        (cap > 0).then_some(Prospect { good, cap, gain, surplus })
    }

    /// An agent's pairs that are not stored as 0, and whose surplus is above a figure.
    pub fn listed(&self, agent: usize, above: i64) -> impl Iterator<Item = Prospect> {
        let (prices, bits) = (&self.prices[..], self.bits);
        let margin = lowest(self.sides, self.levels, AGENTS, agent) + above - self.gain(0);
        let may_gain = move |&(good, value): &(u32, u32)| {
            (i64::from(value) << bits) - prices[good as usize] > margin
        };
        self.instance
            .valued(agent)
            .filter(may_gain)
            .filter_map(move |pair| self.prospect(agent, pair, above))
    }

    /// Its other such pairs. They start at a place of the agent's own, so that the first few differ.
    pub fn zeros(&self, agent: usize, above: i64) -> impl Iterator<Item = Prospect> {
        let dearest = self.gain(0) - lowest(self.sides, self.levels, AGENTS, agent) - above;
        let cheap = &self.cheapest[..self.cheapest.partition_point(|good| good.0 < dearest)];
        let goods = match self.instance.barred().filter(|barred| barred.is_complement()) {
            Some(barred) if barred.listed(agent).len() < cheap.len() => {
                Either::Left(barred.listed(agent).iter())
            }
            _ => {
                let start = Random::new(0, agent as u64).below(cheap.len() as u32) as usize;
                Either::Right(cheap[start..].iter().chain(&cheap[..start]).map(|good| &good.1))
            }
        };
        let prospects = goods.filter_map(move |&good| self.prospect(agent, (good, 0), above));
        prospects.filter(move |pair| self.instance.worth(agent, pair.good as usize) == 0)
    }

    /// `None` unless the table of millionths obeys every cap, conflict, forced pair and set.
    pub fn bracket(&self, table: &Sparse) -> Option<Bracket> {
        if !self.is_feasible(table) {
            return None;
        }
        let of_agent = |agent: usize| {
            let term = |good: u32, share: u32| {
                self.term(self.gain(self.instance.worth(agent, good as usize)), share)
            };
            let objective: i128 =
                table.pairs(agent).map(|(good, share)| term(good, share)[0]).sum();
            let forced = self.instance.forced_of(agent).iter();
            let forced = forced.map(|&good| {
                term(good, MILLION)[1] - i128::from(self.level(agent, good as usize)) * ONE
            });
            let free =
                self.listed(agent, 0).chain(self.zeros(agent, 0)).map(|pair| self.most_of(pair));
            (objective, forced.chain(free).sum::<i128>())
        };
        let agents = (0..self.instance.agents()).into_par_iter();
        let (objective, mut bound) =
            agents.map(of_agent).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        for (forest, levels) in self.sides.iter().zip(self.levels) {
            for (node, level) in levels.iter().enumerate() {
                let own = level - forest.parent(node).map_or(0, |parent| levels[parent]);
                let pairs = if own > 0 { forest.ceilings[node] } else { forest.floors[node] };
                bound += i128::from(own) * i128::from(pairs) * ONE;
            }
        }
        Some(Bracket { objective, bound })
    }

    /// `A·gain`, in millionths. A gain of 0 or less is not perturbed, as its term would be convex.
    fn curvature(&self, gain: i64) -> i128 {
        i128::from(self.chance.perturbation) * i128::from(gain.max(0))
    }

    /// A pair's term at a probability, rounded down and up.
    fn term(&self, gain: i64, share: u32) -> [i128; 2] {
        let (linear, loss) =
            (i128::from(gain) * i128::from(share), self.curvature(gain) * i128::from(share).pow(2));
        let whole = loss / (ONE * ONE);
        [linear - whole - i128::from(whole * ONE * ONE < loss), linear - whole]
    }

    /// The most that a pair can gain beyond its levels, rounded up.
    fn most_of(&self, pair: Prospect) -> i128 {
        let (surplus, curvature, cap) =
            (i128::from(pair.surplus), self.curvature(pair.gain), i128::from(pair.cap));
        match surplus * ONE * ONE >= 2 * curvature * cap {
            true => self.term(pair.gain, pair.cap)[1] + (surplus - i128::from(pair.gain)) * cap,
            false => surplus * surplus * ONE * ONE / (4 * curvature) + 1,
        }
    }

    fn is_feasible(&self, table: &Sparse) -> bool {
        let instance = self.instance;
        let is_allowed = |agent: usize, good: usize, share: u32| {
            instance.is_forced(agent, good)
                || (share <= self.chance.cap_of(agent, good) && !instance.is_conflict(agent, good))
        };
        let is_within = |forest: &Forest, sums: Vec<i64>| {
            let one = i64::from(MILLION);
            (0..forest.nodes()).all(|node| {
                (forest.floors[node].saturating_mul(one)
                    ..=forest.ceilings[node].saturating_mul(one))
                    .contains(&sums[node])
            })
        };
        (0..table.rows()).all(|agent| {
            table.pairs(agent).all(|(good, share)| is_allowed(agent, good as usize, share))
        }) && instance.forced_pairs().all(|(agent, good)| table.get(agent, good) == MILLION)
            && self
                .sides
                .iter()
                .zip(sums(self.sides, table))
                .all(|(forest, sums)| is_within(forest, sums))
    }
}

/// The sum of a table's entries within each set.
pub(crate) fn sums(sides: &[Forest; 2], table: &Sparse) -> [Vec<i64>; 2] {
    let mut sums = sides.each_ref().map(|side| vec![0; side.nodes()]);
    for agent in 0..table.rows() {
        for (good, share) in table.pairs(agent) {
            sums[AGENTS][sides[AGENTS].leaf(agent, good as usize)] += i64::from(share);
            sums[GOODS][sides[GOODS].leaf(good as usize, agent)] += i64::from(share);
        }
    }
    for (forest, sums) in sides.iter().zip(&mut sums) {
        for node in forest.top_down().rev() {
            if let Some(parent) = forest.parent(node) {
                sums[parent] += sums[node];
            }
        }
    }
    sums
}

/// The lowest level of any part of a member.
fn lowest(sides: &[Forest; 2], levels: &Levels, side: usize, member: usize) -> i64 {
    let Forest { members, parts, .. } = sides[side];
    (0..parts).fold(i64::MAX, |low, part| low.min(levels[side][part * members + member]))
}
