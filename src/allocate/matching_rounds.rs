//! Repeated maximum-weight matchings, one good an agent a round (Brustle et al., *One Dollar Each
//! Eliminates Envy*). The result is EF1 and envy-freeable, and no payment exceeds the largest value.
//!
//! An agent may go without in a round, as if there were endless goods worth nothing. While goods are
//! plenty, short augmenting paths through the agents' favourites settle a round, on the CPU. A round
//! in which many agents compete for the same goods goes to the auction.

use crate::engine::Engine;
use crate::kernels::assignment::Assignment;
use crate::kernels::simd::grain;
use crate::model::{Allocation, Instance, NONE, Result};
use crate::solve::leftovers;
use crate::solve::wishlist::{Stock, Wishlist};
use rayon::prelude::*;
use std::{cmp::Reverse, collections::BinaryHeap};

const FAR: i64 = i64::MAX;
/// With fewer agents, no augmenting path is long.
const LEAST_CROWD: usize = 16;

/// An agent's best free goods, as far as the searches have looked.
struct Bidder {
    /// `(good, value)`, best first.
    known: Vec<(u32, u32)>,
    rest: Wishlist,
    profit: i64,
    good: u32,
}

#[derive(Clone, Copy)]
struct Lot {
    price: i64,
    distance: i64,
    holder: u32,
    /// The agent that the search reached this good from.
    taker: u32,
}

impl Lot {
    const UNSOLD: Self = Self { price: 0, distance: FAR, holder: NONE, taker: NONE };
}

struct Rounds<'a> {
    instance: &'a Instance,
    stock: Stock,
    bidders: Vec<Bidder>,
    lots: Vec<Lot>,
    /// The goods that this round's searches have looked at.
    work: usize,
    /// Whether the last round's searches ran out of patience.
    was_hard: bool,
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let bidder = |_| Bidder {
        known: Vec::new(),
        rest: Wishlist::new(goods.div_ceil(agents)),
        profit: 0,
        good: NONE,
    };
    let mut rounds = Rounds {
        instance,
        stock: Stock::new(instance),
        bidders: (0..agents).map(bidder).collect(),
        lots: vec![Lot::UNSOLD; goods],
        work: 0,
        was_hard: false,
    };
    let mut owners = vec![NONE; goods];
    loop {
        let active = rounds.open();
        if active.is_empty() {
            return Ok(leftovers::complete(instance, owners));
        }
        let is_crowded = active.len() >= LEAST_CROWD && rounds.stock.count <= 2 * active.len();
        if is_crowded || !rounds.match_by_paths(engine, &active)? {
            rounds.match_by_auction(engine, &active)?;
        }
        for (agent, bidder) in (0..).zip(&rounds.bidders).filter(|(_, bidder)| bidder.good != NONE)
        {
            owners[bidder.good as usize] = agent;
            rounds.stock.remove(bidder.good);
        }
    }
}

impl Bidder {
    /// Learns the next best free good. False if it values no other.
    fn learn(&mut self, row: &[u32], stock: &Stock) -> bool {
        let next = self.rest.pop(row, stock);
        self.known.extend(next.map(|good| (good, row[good as usize])));
        next.is_some()
    }
}

impl Rounds<'_> {
    /// Starts a round, and returns the agents who still value some free good.
    fn open(&mut self) -> Vec<usize> {
        let (instance, stock) = (self.instance, &self.stock);
        let refresh = |(agent, bidder): (usize, &mut Bidder)| {
            bidder.known.retain(|&(good, _)| stock.has(good));
            if bidder.known.is_empty() {
                bidder.learn(instance.row(agent), stock);
            }
            bidder.good = NONE;
        };
        if instance.agents() >= 32 {
            self.bidders
                .par_iter_mut()
                .enumerate()
                .with_min_len(grain(instance.goods()))
                .for_each(refresh);
        } else {
            self.bidders.iter_mut().enumerate().for_each(refresh);
        }
        (0..instance.agents()).filter(|&agent| !self.bidders[agent].known.is_empty()).collect()
    }

    /// Matches the agents one by one, unless that takes longer than an auction would.
    fn match_by_paths(&mut self, engine: &Engine, agents: &[usize]) -> Result<bool> {
        // A hard round is seldom followed by an easy one.
        let steps_per_pair = if self.was_hard { 1 } else { 8 };
        let (goods, patience) = (self.lots.len(), steps_per_pair * agents.len().pow(2) + 300_000);
        self.work = 0;
        for &agent in agents {
            engine.progress("matching rounds", goods - self.stock.count, goods)?;
            self.admit(agent);
            self.was_hard = self.work > patience;
            if self.was_hard {
                for bidder in self.bidders.iter_mut().filter(|bidder| bidder.good != NONE) {
                    self.lots[std::mem::replace(&mut bidder.good, NONE) as usize] = Lot::UNSOLD;
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The goods that a best matching can do with. None of n agents need go below its n-th favourite.
    fn contested(&mut self, agents: usize) -> Vec<u32> {
        let (instance, stock) = (self.instance, &self.stock);
        if stock.count <= 2 * agents {
            return stock.goods().collect();
        }
        self.bidders.par_iter_mut().enumerate().for_each(|(agent, bidder)| {
            while bidder.known.len() < agents && bidder.learn(instance.row(agent), stock) {}
        });
        let mut is_wanted = vec![false; instance.goods()];
        for bidder in &self.bidders {
            bidder.known.iter().take(agents).for_each(|&(good, _)| is_wanted[good as usize] = true);
        }
        stock.goods().filter(|&good| is_wanted[good as usize]).collect()
    }

    fn match_by_auction(&mut self, engine: &Engine, agents: &[usize]) -> Result<()> {
        let goods = self.contested(agents.len());
        let mut values = Vec::with_capacity(agents.len() * goods.len());
        for row in agents.iter().map(|&agent| self.instance.row(agent)) {
            values.extend(goods.iter().map(|&good| row[good as usize]));
        }
        let weights = Instance::from_values(agents.len(), goods.len(), values)?;
        let problem = Assignment::new(vec![1; agents.len()], vec![1; goods.len()]);
        for (&agent, won) in agents.iter().zip(problem.solve(engine, &weights)?.bundles) {
            let mut won = won.into_iter().map(|place| goods[place as usize]);
            let valued = won.find(|&good| self.instance.row(agent)[good as usize] > 0);
            self.bidders[agent].good = valued.unwrap_or(NONE);
        }
        Ok(())
    }

    /// Adds an agent to this round's matching by a shortest augmenting path.
    fn admit(&mut self, source: usize) {
        self.bidders[source].profit = u32::MAX.into();
        let (mut queue, mut touched, mut settled) = (BinaryHeap::new(), Vec::new(), Vec::new());
        // The best end so far: its distance, the last agent, and the unmatched good that it takes.
        let mut end = (FAR, source, NONE);
        let (mut agent, mut distance) = (source, 0);
        loop {
            settled.push((agent, distance));
            let (bidder, row) = (&mut self.bidders[agent], self.instance.row(agent));
            let base = distance + bidder.profit;
            if base < end.0 {
                end = (base, agent, NONE);
            }
            for rank in 0.. {
                if rank == bidder.known.len() {
                    bidder.learn(row, &self.stock);
                }
                self.work += 1;
                // Prices are never negative, so goods further down cannot do better either.
                let Some(&(good, value)) =
                    bidder.known.get(rank).filter(|(_, value)| base - i64::from(*value) < end.0)
                else {
                    break;
                };
                let lot = &mut self.lots[good as usize];
                let offered = base - i64::from(value) + lot.price;
                if lot.holder == NONE {
                    end = (offered, agent, good);
                    break;
                }
                if offered < lot.distance.min(end.0) {
                    touched.extend((lot.distance == FAR).then_some(good));
                    (lot.distance, lot.taker) = (offered, agent as u32);
                    queue.push(Reverse((offered, good)));
                }
            }
            let mut nearest = std::iter::from_fn(|| queue.pop())
                .map(|Reverse(entry)| entry)
                .take_while(|&(offered, _)| offered < end.0);
            let Some((offered, good)) =
                nearest.find(|&(offered, good)| offered == self.lots[good as usize].distance)
            else {
                break;
            };
            (agent, distance) = (self.lots[good as usize].holder as usize, offered);
        }
        for (agent, distance) in settled {
            self.bidders[agent].profit -= end.0 - distance;
        }
        for good in touched {
            let lot = &mut self.lots[good as usize];
            lot.price += (end.0 - std::mem::replace(&mut lot.distance, FAR)).max(0);
        }
        let (_, mut agent, mut good) = end;
        loop {
            if good != NONE {
                self.lots[good as usize].holder = agent as u32;
            }
            good = std::mem::replace(&mut self.bidders[agent].good, good);
            if agent == source {
                return;
            }
            agent = self.lots[good as usize].taker as usize;
        }
    }
}
