//! Maximum-weight assignment with capacities: a min-cost flow by successive shortest paths.
//! Each path depends on the one before, so this runs on the host alone.

mod auction;

use super::simd::vectorized;
use crate::engine::Engine;
use crate::model::{BitMatrix, Error, NONE, Result};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Further than any real distance. Three of these add up without overflow.
const FAR: i64 = 1 << 61;

/// Agents take goods, each at most one copy of a good.
pub(crate) struct Assignment<'a, W> {
    /// Agent by agent, and not negative.
    pub weights: &'a [W],
    /// The most goods for each agent.
    pub rooms: Vec<usize>,
    /// The most holders for each good.
    pub supplies: Vec<usize>,
    /// The holders that each good gets, where it can, before weight counts.
    pub minimums: Vec<usize>,
    /// For each agent, the goods that it may not take.
    pub barred: Vec<Vec<u32>>,
    /// Whether the number of assignments comes before their weight. Otherwise it breaks ties.
    pub fill_first: bool,
}

/// Where a path ends: at a spare copy, or at an agent who goes without.
#[derive(Clone, Copy)]
enum Exit {
    Good(usize),
    Agent(usize),
}

struct Flow<'a, W> {
    problem: &'a Assignment<'a, W>,
    /// More than any path can gain in weight.
    overriding: i64,
    /// What a spare copy of each good costs beside its minimum.
    reserves: &'a [i64],
    scans: usize,
    bundles: Vec<Vec<u32>>,
    holders: Vec<Vec<u32>>,
    /// The dual solution, which keeps every reduced cost at zero or more.
    profits: Vec<i64>,
    prices: Vec<i64>,
    /// The reduced cost of taking a spare copy.
    exits: Vec<i64>,
    /// Distances to the goods that the search has not settled, and the agents they came from.
    distances: Vec<i64>,
    takers: Vec<u32>,
    /// For each agent that the search has reached, its distance and the good that it gives up.
    reached: Vec<(i64, u32)>,
}

/// The extra 1 prefers an assignment of weight 0 to none.
#[inline(always)]
fn gain(weight: impl Into<i64>) -> i64 {
    2 * weight.into() + 1
}

impl<W: Copy + Ord + Into<i64>> Assignment<'_, W> {
    fn row(&self, agent: usize) -> &[W] {
        &self.weights[agent * self.supplies.len()..][..self.supplies.len()]
    }

    /// Each agent's goods in an optimal assignment.
    ///
    /// When agents want the same goods, every search has to raise most prices a little, and visits
    /// most rows. Reserve prices from a rough auction spare that. They change nothing if each good
    /// that has one ends up full, and otherwise they are lowered.
    pub fn solve(&self, engine: &Engine) -> Result<Vec<Vec<u32>>> {
        /// Rows that the searches may scan for each place, on average, before a head start pays.
        const PATIENCE: usize = 24;
        const PRICE_STEPS: i64 = 128;
        if let Some(bundles) = self.unrationed()? {
            return Ok(bundles);
        }
        let free = vec![0; self.supplies.len()];
        let patience = if self.minimums.iter().any(|&least| least > 0) {
            usize::MAX
        } else {
            PATIENCE * (self.rooms.iter().sum::<usize>() + 100)
        };
        if let Some(bundles) = self.solve_above(engine, &free, patience)? {
            return Ok(bundles);
        }
        let step = 1 + self.weights.iter().copied().max().map_or(0, gain) / PRICE_STEPS;
        let prices = auction::prices(engine, self, step)?;
        for margin in [2, 6, 24] {
            let reserves: Vec<i64> =
                prices.iter().map(|price| (price - margin * step).max(0)).collect();
            if let Some(bundles) = self.solve_above(engine, &reserves, usize::MAX)? {
                return Ok(bundles);
            }
        }
        Ok(self.solve_above(engine, &free, usize::MAX)?.unwrap_or_default())
    }

    /// Every copy to the highest bidders, which is optimal if it leaves nobody over their room.
    fn unrationed(&self) -> Result<Option<Vec<Vec<u32>>>> {
        let mut barred = BitMatrix::new(self.rooms.len(), self.supplies.len())?;
        (0..).zip(&self.barred).for_each(|(agent, goods)| {
            goods.iter().for_each(|&good| barred.set(agent, good as usize))
        });
        let (mut bundles, mut bids) = (vec![Vec::new(); self.rooms.len()], Vec::new());
        for (good, &supply) in self.supplies.iter().enumerate() {
            // On a tie, the agent with fewer goods so far wins.
            let bid = |agent: usize| (Reverse(self.row(agent)[good]), bundles[agent].len(), agent);
            bids.extend((0..self.rooms.len()).filter(|&agent| !barred.get(agent, good)).map(bid));
            if supply < bids.len() {
                bids.select_nth_unstable(supply);
            }
            for (_, held, agent) in bids.drain(..).take(supply) {
                if held == self.rooms[agent] {
                    return Ok(None);
                }
                bundles[agent].push(good as u32);
            }
        }
        Ok(Some(bundles))
    }

    /// The optimum, unless it takes more than `most_scans` or a good with a reserve stays short.
    fn solve_above(
        &self,
        engine: &Engine,
        reserves: &[i64],
        most_scans: usize,
    ) -> Result<Option<Vec<Vec<u32>>>> {
        let (agents, goods) = (self.rooms.len(), self.supplies.len());
        let best = |agent| {
            self.row(agent).iter().copied().max().map_or(0, |weight| i128::from(gain(weight)))
        };
        let overriding = 1 + (0..agents).map(best).sum::<i128>();
        if overriding >= 1 << 57 {
            return Err(Error::TooLarge(
                "the values add up to more than an exact assignment can hold".into(),
            ));
        }
        let overriding = overriding as i64;
        let mut flow = Flow {
            problem: self,
            overriding,
            reserves,
            scans: 0,
            bundles: vec![Vec::new(); agents],
            holders: vec![Vec::new(); goods],
            profits: vec![2 * overriding; agents],
            prices: self
                .minimums
                .iter()
                .zip(reserves)
                .map(|(&least, &reserve)| if least > 0 { -overriding } else { reserve })
                .collect(),
            exits: vec![0; goods],
            distances: vec![FAR; goods],
            takers: vec![NONE; goods],
            reached: vec![(FAR, NONE); agents],
        };
        (0..goods).for_each(|good| flow.price_exit(good));
        // Taking turns keeps early agents from hoarding goods that later ones then take away.
        let (mut waiting, mut done): (Vec<usize>, _) = ((0..agents).collect(), 0);
        let total = self.rooms.iter().sum();
        for round in 0.. {
            waiting.retain(|&agent| round < self.rooms[agent]);
            if waiting.is_empty() {
                break;
            }
            let mut served = Vec::new();
            for &agent in &waiting {
                engine.progress("the optimal assignment", done, total)?;
                done += 1;
                served.extend(flow.add_place(agent).then_some(agent));
                if flow.scans > most_scans {
                    return Ok(None);
                }
            }
            waiting = served;
        }
        let is_optimal = (0..goods)
            .all(|good| reserves[good] == 0 || flow.holders[good].len() == self.supplies[good]);
        Ok(is_optimal.then_some(flow.bundles))
    }
}

impl<W: Copy + Ord + Into<i64>> Flow<'_, W> {
    fn price_exit(&mut self, good: usize) {
        let load = self.holders[good].len();
        let bonus = if load < self.problem.minimums[good] { self.overriding } else { 0 };
        self.exits[good] = if load < self.problem.supplies[good] {
            self.reserves[good] - bonus - self.prices[good]
        } else {
            FAR
        };
    }

    /// Gives `source` room for one more good and restores optimality. False if it stays unused.
    fn add_place(&mut self, source: usize) -> bool {
        let penalty = if self.problem.fill_first { self.overriding } else { 0 };
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        let (mut agents, mut settled) = (vec![source], Vec::new());
        let (mut shortest, mut exit, mut nearest) = (FAR, Exit::Agent(source), FAR);
        self.distances.fill(FAR);
        self.reached[source] = (0, NONE);
        loop {
            let (distance, agent) = queue.peek().map_or((FAR, 0), |entry| entry.0);
            if shortest <= distance.min(nearest) {
                break;
            }
            if distance <= nearest {
                queue.pop();
                if distance > self.reached[agent].0 {
                    continue;
                }
                let base = distance + self.profits[agent];
                let through;
                (nearest, through) = self.scan(agent, base);
                if through < shortest {
                    let good =
                        self.distances.iter().zip(&self.exits).position(|(a, b)| a + b == through);
                    (shortest, exit) = (through, good.map_or(exit, Exit::Good));
                }
                if base + penalty < shortest {
                    (shortest, exit) = (base + penalty, Exit::Agent(agent));
                }
                continue;
            }
            let (first, level) = (settled.len(), nearest);
            nearest =
                vectorized!(settle(&mut self.distances, &mut self.prices, level, &mut settled));
            for &(good, price, _) in &settled[first..] {
                for holder in self.holders[good].iter().map(|&holder| holder as usize) {
                    let distance =
                        level + gain(self.problem.row(holder)[good]) - self.profits[holder] - price;
                    if distance < self.reached[holder].0.min(shortest) {
                        agents.extend((self.reached[holder].0 == FAR).then_some(holder));
                        self.reached[holder] = (distance, good as u32);
                        queue.push(Reverse((distance, holder)));
                    }
                }
            }
        }
        self.shift_along(exit);
        for (good, price, distance) in settled {
            self.prices[good] = price + shortest - distance;
            self.price_exit(good);
        }
        if let Exit::Good(good) = exit {
            self.price_exit(good);
        }
        for agent in agents {
            self.profits[agent] -=
                (shortest - std::mem::replace(&mut self.reached[agent].0, FAR)).max(0);
        }
        !matches!(exit, Exit::Agent(agent) if agent == source)
    }

    /// Relaxes an agent's row. Returns the distance of the nearest good, and of the nearest exit.
    fn scan(&mut self, agent: usize, base: i64) -> (i64, i64) {
        let closed = self.bundles[agent]
            .iter()
            .chain(&self.problem.barred[agent])
            .map(|&good| good as usize);
        let hidden: Vec<_> =
            closed.map(|good| (good, std::mem::replace(&mut self.prices[good], 2 * FAR))).collect();
        let row = self.problem.row(agent);
        self.scans += 1;
        let found = vectorized!(relax(
            row,
            base,
            agent as u32,
            (&self.prices, &self.exits),
            &mut self.distances,
            &mut self.takers
        ));
        hidden.into_iter().rev().for_each(|(good, price)| self.prices[good] = price);
        found
    }

    fn shift_along(&mut self, exit: Exit) {
        let mut place = exit;
        loop {
            place = match place {
                Exit::Good(good) => {
                    let taker = self.takers[good];
                    self.bundles[taker as usize].push(good as u32);
                    self.holders[good].push(taker);
                    Exit::Agent(taker as usize)
                }
                Exit::Agent(agent) if self.reached[agent].1 == NONE => return,
                Exit::Agent(agent) => {
                    let good = self.reached[agent].1;
                    self.bundles[agent].retain(|&held| held != good);
                    self.holders[good as usize].retain(|&holder| holder as usize != agent);
                    Exit::Good(good as usize)
                }
            };
        }
    }
}

#[inline(always)]
fn relax<W: Copy + Into<i64>>(
    row: &[W],
    base: i64,
    agent: u32,
    (prices, exits): (&[i64], &[i64]),
    distances: &mut [i64],
    takers: &mut [u32],
) -> (i64, i64) {
    let (mut nearest, mut through) = (FAR, FAR);
    for (((&weight, (&price, &exit)), distance), taker) in
        row.iter().zip(prices.iter().zip(exits)).zip(distances).zip(takers)
    {
        let offered = base + price - gain(weight);
        *taker = if offered < *distance { agent } else { *taker };
        *distance = offered.min(*distance);
        (nearest, through) = (nearest.min(*distance), through.min(*distance + exit));
    }
    (nearest, through)
}

/// Moves the goods at distance `level` to `settled` as `(good, price, distance)`, prices them out
/// of the search, and returns the next distance.
#[inline(always)]
fn settle(
    distances: &mut [i64],
    prices: &mut [i64],
    level: i64,
    settled: &mut Vec<(usize, i64, i64)>,
) -> i64 {
    const CHUNK: usize = 128;
    let least = |chunk: &[i64]| chunk.iter().fold(FAR, |a, &b| b.min(a));
    let mut next = FAR;
    for (index, chunk) in distances.chunks_mut(CHUNK).enumerate() {
        let mut nearest = least(chunk);
        if nearest == level {
            for (good, distance) in
                (index * CHUNK..).zip(chunk.iter_mut()).filter(|(_, distance)| **distance == level)
            {
                settled.push((good, std::mem::replace(&mut prices[good], 2 * FAR), level));
                *distance = FAR;
            }
            nearest = least(chunk);
        }
        next = next.min(nearest);
    }
    next
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Family, Instance};

    #[test]
    fn a_head_start_does_not_change_the_optimum() {
        for seed in 0..12 {
            let instance = Instance::generate(Family::Correlated, 240, 200, seed).unwrap();
            let problem = Assignment {
                weights: instance.values(),
                rooms: (0..240).map(|agent| 1 + agent % 4).collect(),
                supplies: (0..200).map(|good| good % (5 + seed as usize / 2)).collect(),
                minimums: vec![0; 200],
                barred: (0..240).map(|agent| vec![agent % 200]).collect(),
                fill_first: seed % 2 == 0,
            };
            let engine = Engine::cpu();
            assert!(
                problem.solve_above(&engine, &[0; 200], 24 * 700).unwrap().is_none(),
                "seed {seed} needs no head start"
            );
            let merit = |bundles| {
                let allocation = crate::model::Allocation::from_lists(bundles);
                (allocation.members.len(), allocation.welfare(&instance))
            };
            let plain = problem.solve_above(&engine, &[0; 200], usize::MAX).unwrap().unwrap();
            assert_eq!(merit(problem.solve(&engine).unwrap()), merit(plain));
        }
    }
}
