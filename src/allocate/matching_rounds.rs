//! Repeated maximum-weight matchings, one good an agent a round (Brustle et al., *One Dollar Each
//! Eliminates Envy*). The result is EF1 and envy-freeable, and no payment exceeds the largest value.
//!
//! An agent may go without in a round, as if there were endless goods worth nothing. Each
//! augmenting path depends on the last, so the matching runs on the CPU.

use crate::assign::leftovers;
use crate::assign::wishlist::{Stock, Wishlist};
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::model::{Allocation, Instance, NONE, Result};
use rayon::prelude::*;
use std::{cmp::Reverse, collections::BinaryHeap};

const FAR: i64 = i64::MAX;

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

struct Auction<'a> {
    instance: &'a Instance,
    stock: Stock,
    bidders: Vec<Bidder>,
    lots: Vec<Lot>,
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let bidder = |_| Bidder {
        known: Vec::new(),
        rest: Wishlist::new(goods.div_ceil(agents)),
        profit: 0,
        good: NONE,
    };
    let lots = vec![Lot { price: 0, distance: FAR, holder: NONE, taker: NONE }; goods];
    let mut auction = Auction {
        instance,
        stock: Stock::new(instance),
        bidders: (0..agents).map(bidder).collect(),
        lots,
    };
    let mut owners = vec![NONE; goods];
    loop {
        let (stock, before) = (&auction.stock, auction.stock.count);
        let refresh = |(agent, bidder): (usize, &mut Bidder)| {
            bidder.known.retain(|&(good, _)| stock.has(good));
            bidder.rest.prepare(instance.row(agent), stock);
            bidder.good = NONE;
        };
        if agents >= 32 {
            auction.bidders.par_iter_mut().enumerate().with_min_len(grain(goods)).for_each(refresh);
        } else {
            auction.bidders.iter_mut().enumerate().for_each(refresh);
        }
        for agent in 0..agents {
            engine.progress("matching rounds", goods - before, goods)?;
            auction.admit(agent);
        }
        for (agent, bidder) in (0..).zip(&auction.bidders).filter(|(_, bidder)| bidder.good != NONE)
        {
            owners[bidder.good as usize] = agent;
            auction.stock.remove(bidder.good);
        }
        if auction.stock.count == before {
            return Ok(leftovers::complete(instance, owners));
        }
    }
}

impl Auction<'_> {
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
                    bidder.known.extend(
                        bidder.rest.pop(row, &self.stock).map(|good| (good, row[good as usize])),
                    );
                }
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
