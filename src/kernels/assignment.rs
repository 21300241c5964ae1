//! Maximum-weight assignment with capacities: a min-cost flow by successive shortest paths.
//! Each path depends on the one before, so this runs on the host alone.
//!
//! Prices only rise. So each agent keeps a shortlist of goods, with a bound on all the others that
//! stays true, and a search reads the whole row only if it gets as far as that bound.

use super::simd::vectorized;
use crate::engine::Engine;
use crate::model::{Error, NONE, Result};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Further than any real distance. Three of these add up without overflow.
const FAR: i64 = 1 << 61;
/// Goods on a shortlist, beside those that the agent holds.
const SHORTLIST: usize = 24;
/// A shortlist is drawn up again after this many readings of the whole row, which cost about as much.
const READINGS: u32 = 12;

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

#[derive(Clone)]
struct Shortlist {
    /// Goods and their gains.
    goods: Vec<(usize, i64)>,
    /// No other good's gain exceeds its price by more than this.
    bound: i64,
    readings: u32,
}

struct Flow<'a, W> {
    problem: &'a Assignment<'a, W>,
    /// More than any path can gain in weight.
    overriding: i64,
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
    shortlists: Vec<Shortlist>,
    /// The true prices of the goods that the agent being scanned may not take.
    hidden: Vec<(usize, i64)>,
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
    pub fn solve(&self, engine: &Engine) -> Result<Vec<Vec<u32>>> {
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
            bundles: vec![Vec::new(); agents],
            holders: vec![Vec::new(); goods],
            profits: vec![2 * overriding; agents],
            prices: self
                .minimums
                .iter()
                .map(|&least| if least > 0 { -overriding } else { 0 })
                .collect(),
            exits: vec![0; goods],
            distances: vec![FAR; goods],
            takers: vec![NONE; goods],
            reached: vec![(FAR, NONE); agents],
            shortlists: vec![
                Shortlist { goods: Vec::new(), bound: 2 * overriding, readings: 0 };
                agents
            ],
            hidden: Vec::new(),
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
            }
            waiting = served;
        }
        Ok(flow.bundles)
    }
}

impl<W: Copy + Ord + Into<i64>> Flow<'_, W> {
    fn price_exit(&mut self, good: usize) {
        let load = self.holders[good].len();
        let bonus = if load < self.problem.minimums[good] { self.overriding } else { 0 };
        self.exits[good] =
            if load < self.problem.supplies[good] { -bonus - self.prices[good] } else { FAR };
    }

    /// Gives `source` room for one more good and restores optimality. False if it stays unused.
    fn add_place(&mut self, source: usize) -> bool {
        let penalty = if self.problem.fill_first { self.overriding } else { 0 };
        let mut queue = BinaryHeap::from([Reverse((0, false, source))]);
        let (mut agents, mut settled) = (vec![source], Vec::new());
        let (mut shortest, mut exit, mut nearest) = (FAR, Exit::Agent(source), FAR);
        self.distances.fill(FAR);
        self.reached[source] = (0, NONE);
        loop {
            let (distance, whole_row, agent) =
                queue.peek().map_or((FAR, false, 0), |entry| entry.0);
            if shortest <= distance.min(nearest) {
                break;
            }
            if distance <= nearest {
                queue.pop();
                if distance > self.reached[agent].0 && !whole_row {
                    continue;
                }
                let base = self.reached[agent].0 + self.profits[agent];
                let (closest, through) = self.scan(agent, base, whole_row, shortest);
                nearest = nearest.min(closest);
                if let Some((length, good)) = through {
                    (shortest, exit) = (length, Exit::Good(good));
                }
                if !whole_row && base - self.shortlists[agent].bound < shortest {
                    queue.push(Reverse((
                        distance.max(base - self.shortlists[agent].bound),
                        true,
                        agent,
                    )));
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
                        queue.push(Reverse((distance, false, holder)));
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
            if self.shortlists[agent].readings >= READINGS {
                self.renew_shortlist(agent);
            }
        }
        !matches!(exit, Exit::Agent(agent) if agent == source)
    }

    /// Relaxes an agent's shortlist or its whole row. Returns the distance of the nearest good that
    /// it saw, and a path to a spare copy if it found one below `shortest`.
    fn scan(
        &mut self,
        agent: usize,
        base: i64,
        whole_row: bool,
        mut shortest: i64,
    ) -> (i64, Option<(i64, usize)>) {
        let barred = if whole_row { &self.problem.barred[agent][..] } else { &[] };
        for &good in self.bundles[agent].iter().chain(barred) {
            self.hidden
                .push((good as usize, std::mem::replace(&mut self.prices[good as usize], 2 * FAR)));
        }
        let (mut nearest, mut exit) = (FAR, None);
        if whole_row {
            self.shortlists[agent].readings += 1;
            let (row, costs) = (self.problem.row(agent), (&self.prices[..], &self.exits[..]));
            let through;
            (nearest, through) = vectorized!(relax(
                row,
                base,
                agent as u32,
                costs,
                &mut self.distances,
                &mut self.takers
            ));
            if through < shortest {
                (shortest, exit) = (
                    through,
                    self.distances.iter().zip(&self.exits).position(|(a, b)| a + b == through),
                );
            }
        } else {
            for &(good, gain) in &self.shortlists[agent].goods {
                let offered = base + self.prices[good] - gain;
                if offered < self.distances[good].min(shortest) {
                    (self.distances[good], self.takers[good], nearest) =
                        (offered, agent as u32, nearest.min(offered));
                    if offered + self.exits[good] < shortest {
                        (shortest, exit) = (offered + self.exits[good], Some(good));
                    }
                }
            }
        }
        self.hidden.drain(..).rev().for_each(|(good, price)| self.prices[good] = price);
        (nearest, exit.map(|good| (shortest, good)))
    }

    fn renew_shortlist(&mut self, agent: usize) {
        let row = self.problem.row(agent);
        let mut costs: Vec<(i64, usize)> =
            (0..row.len()).map(|good| (self.prices[good] - gain(row[good]), good)).collect();
        self.problem.barred[agent].iter().for_each(|&good| costs[good as usize].0 = FAR);
        let len = SHORTLIST + self.bundles[agent].len();
        let bound = if len < costs.len() { -costs.select_nth_unstable(len).1.0 } else { -FAR };
        costs.truncate(len);
        costs.sort_unstable();
        let goods = costs
            .into_iter()
            .filter(|&(cost, _)| cost < FAR)
            .map(|(_, good)| (good, gain(row[good])))
            .collect();
        self.shortlists[agent] = Shortlist { goods, bound, readings: 0 };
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
