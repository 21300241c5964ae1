//! A feasible assignment, and the small changes that keep it feasible and as full.

mod choice;

pub(crate) use choice::BestExchanges;

use super::envy::Position;
use super::{Bundles, size};
use crate::engine::Engine;
use crate::fairness::{best_free_move, free_moves};
use crate::model::{Instance, Move, NONE, Partial, Result};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Stands for an agent's best spare good until it has looked.
const UNKNOWN: u32 = NONE - 1;
/// The spare goods that are tried for an agent who lists none of them.
const MOST_UNLISTED: usize = 64;

/// An agent gives up one good and takes another. Either may be [`NONE`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub agent: u32,
    pub drops: u32,
    pub takes: u32,
    /// What its utility rises by.
    pub gain: i64,
}

impl Change {
    fn to_move(self) -> Move {
        Move { agent: self.agent, drops: self.drops, takes: self.takes }
    }
}

/// A change, and that of the agent whose good it takes, unless a copy was spare.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub own: Change,
    pub partner: Option<Change>,
}

impl Exchange {
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        std::iter::once(&self.own).chain(&self.partner)
    }

    /// The good that loses a holder, and the one that gains one. After a swap they are the same.
    pub fn freed_and_drawn(&self) -> (u32, u32) {
        (self.own.drops, self.partner.unwrap_or(self.own).takes)
    }

    pub fn frees_a_copy(&self) -> bool {
        let (freed, drawn) = self.freed_and_drawn();
        freed != drawn
    }

    /// The changes that undo it.
    pub fn reversed(&self) -> Self {
        let back =
            |one: Change| Change { drops: one.takes, takes: one.drops, gain: -one.gain, ..one };
        Self { own: back(self.own), partner: self.partner.map(back) }
    }

    pub fn gain(&self) -> i64 {
        self.changes().map(|change| change.gain).sum()
    }
}

pub(crate) struct Holdings<'a> {
    pub instance: &'a Instance,
    pub partial: Partial<'a>,
    /// No exchange lowers a utility to below these.
    pub floors: Vec<i64>,
    /// The optimum's prices, which guide the search.
    pub prices: Vec<i64>,
    /// For each good, its holders and what it is worth to them.
    holders: Vec<Vec<(u32, u32)>>,
    /// The mean number of holders, rounded up.
    usual_load: usize,
    /// The goods with a copy to spare, in order.
    spare: Vec<u32>,
    /// For each agent, its best spare good when it last looked, or [`UNKNOWN`].
    fallbacks: Vec<AtomicU32>,
}

impl<'a> Holdings<'a> {
    pub fn new(instance: &'a Instance, bundles: Bundles, prices: &[i64]) -> Self {
        let mut holders = vec![Vec::new(); instance.goods()];
        for (agent, bundle) in bundles.iter().enumerate() {
            for &good in bundle {
                holders[good as usize].push((agent as u32, instance.worth(agent, good as usize)));
            }
        }
        let is_spare = |&good: &u32| holders[good as usize].len() < instance.supply(good as usize);
        Self {
            instance,
            floors: vec![i64::MIN; bundles.len()],
            prices: prices.to_vec(),
            usual_load: size(&bundles).div_ceil(holders.len().max(1)).max(1),
            spare: (0..holders.len() as u32).filter(is_spare).collect(),
            fallbacks: bundles.iter().map(|_| UNKNOWN.into()).collect(),
            holders,
            partial: Partial::new(instance, bundles),
        }
    }

    fn is_spare(&self, good: u32) -> bool {
        self.partial.spare(good as usize) > 0
    }

    pub fn bundle_after(&self, change: &Change) -> Vec<u32> {
        self.partial.bundle_after(change.to_move())
    }

    pub fn has_spare(&self) -> bool {
        !self.spare.is_empty()
    }

    #[inline]
    pub fn holders_of(&self, good: usize) -> impl Iterator<Item = usize> + '_ {
        self.holders[good].iter().map(|holder| holder.0 as usize)
    }

    #[inline]
    pub(super) fn position(&self, agent: usize) -> Position {
        let utility = self.partial.utilities()[agent];
        Position::new(self.instance, (agent, utility), || self.partial.bundle(agent))
    }

    pub(super) fn position_after(&self, change: &Change) -> Position {
        let agent = change.agent as usize;
        let utility = self.partial.utilities()[agent] + change.gain;
        Position::new(self.instance, (agent, utility), || self.bundle_after(change))
    }

    /// A move to a free place, as an exchange.
    pub fn alone(&self, step: Move) -> Exchange {
        let Move { agent, drops, takes } = step;
        Exchange {
            own: Change { agent, drops, takes, gain: self.partial.gain(step) },
            partner: None,
        }
    }

    /// Lets agents take free places while any gains by it. False if none did.
    pub fn remove_waste(&mut self, engine: &Engine) -> Result<bool> {
        for pass in 0.. {
            engine.progress("filling free places", 0, 0)?;
            let mut moves = free_moves(engine, &self.partial)?;
            if moves.is_empty() {
                return Ok(pass > 0);
            }
            moves.sort_by_key(|&step| -self.partial.gain(step));
            for agent in moves.into_iter().map(|step| step.agent as usize) {
                while let Some(step) = best_free_move(&self.partial, agent) {
                    self.apply(&self.alone(step));
                }
            }
        }
        Ok(true)
    }

    /// Whether an exchange from [`Self::each_exchange`] keeps the assignment feasible.
    pub fn permits(&self, exchange: &Exchange) -> bool {
        let sinks = |change: &Change| {
            let agent = change.agent as usize;
            change.gain < 0 && self.partial.utilities()[agent] + change.gain < self.floors[agent]
        };
        let moves = [exchange.own, exchange.partner.unwrap_or(exchange.own)].map(Change::to_move);
        !exchange.changes().any(sinks) && self.partial.allows(&moves[..exchange.changes().count()])
    }

    /// Whether an exchange raises the total, or else leaves fewer agents with nothing, or else moves
    /// a holder from one good to another with at least two fewer.
    #[inline]
    pub fn improves(&self, exchange: &Exchange) -> bool {
        if exchange.gain() != 0 {
            return exchange.gain() > 0;
        }
        let served = |change: &Change| {
            let own = self.partial.utilities()[change.agent as usize];
            i32::from(own + change.gain > 0) - i32::from(own > 0)
        };
        let served = exchange.changes().filter(|_| !self.instance.has_burdens()).map(served).sum();
        let (freed, drawn) = exchange.freed_and_drawn();
        let evens = freed != drawn
            && self.holders[freed as usize].len() > self.holders[drawn as usize].len() + 1;
        (served, evens) > (0i32, false)
    }

    /// A spare good that an agent may take: its best when it last looked. [`NONE`] if it has none.
    fn fallback(&self, agent: usize) -> u32 {
        let known = self.fallbacks[agent].load(Relaxed);
        if known == NONE || (known != UNKNOWN && self.is_spare(known)) {
            return known;
        }
        let (instance, mut best) = (self.instance, (i64::MIN, NONE));
        let mut offer = |good: u32, gain: i64| {
            if gain > best.0
                && self.is_spare(good)
                && !self.partial.holds(agent, good as usize)
                && !instance.is_conflict(agent, good as usize)
            {
                best = (gain, good);
            }
        };
        if let Some(sparse) = instance.sparse() {
            sparse.pairs(agent).for_each(|(good, value)| offer(good, value.into()));
            self.spare.iter().take(MOST_UNLISTED).for_each(|&good| offer(good, 0));
        } else {
            let (row, sign) = (instance.row(agent), instance.signed(1));
            self.spare.iter().for_each(|&good| offer(good, sign * i64::from(row[good as usize])));
        }
        self.fallbacks[agent].store(best.1, Relaxed);
        best.1
    }

    /// Visits the exchanges in which `agent` drops one good, or nothing, and takes another: from
    /// stock, by a swap, or from a holder who makes do with a spare good. Those with a partner that
    /// should lose more welfare than is `affordable` are passed over. Most others are discarded by
    /// their score, so [`Self::permits`] is left to the caller. Returns how many holders it asked.
    #[inline]
    pub fn each_exchange(
        &self,
        agent: usize,
        (drops, takes): (u32, u32),
        affordable: f64,
        mut visit: impl FnMut(Exchange),
    ) -> usize {
        /// Holders whose values are fetched together, so that the cache misses overlap.
        const BATCH: usize = 64;
        let (sign, shift) = (self.instance.signed(1), i64::from(self.instance.shift()));
        let gain_of = |value: u32| sign * (i64::from(value) - shift);
        let worth = |agent: u32, good: u32| match good {
            NONE => 0,
            _ => gain_of(self.instance.worth(agent as usize, good as usize)),
        };
        let agent = agent as u32;
        let own = Change { agent, drops, takes, gain: worth(agent, takes) - worth(agent, drops) };
        if drops != NONE && self.is_spare(takes) {
            visit(Exchange { own, partner: None });
        }
        let own_loss = self.surplus(agent as usize, drops) - self.surplus(agent as usize, takes);
        if own_loss as f64 > affordable {
            return 0;
        }
        let may_free = drops != NONE
            && !self.spare.is_empty()
            && (own_loss + self.prices[drops as usize]) as f64 <= affordable;
        let (holders, most_loss) = (&self.holders[takes as usize], affordable.max(0.0) as i64);
        let mut swapped = [0; BATCH];
        for batch in holders.chunks(BATCH) {
            for (swapped, &(holder, _)) in swapped.iter_mut().zip(batch) {
                *swapped = worth(holder, drops);
            }
            for (&(holder, value), &swapped) in batch.iter().zip(&swapped) {
                let mut replace = |good: u32, worth: i64| {
                    let gain = worth - gain_of(value);
                    if holder != agent && -(own.gain + gain) <= most_loss {
                        let partner = Change { agent: holder, drops: takes, takes: good, gain };
                        visit(Exchange { own, partner: Some(partner) });
                    }
                };
                replace(drops, swapped);
                let spare = if may_free { self.fallback(holder as usize) } else { NONE };
                if spare != NONE && spare != drops {
                    replace(spare, worth(holder, spare));
                }
            }
        }
        holders.len()
    }

    pub fn apply(&mut self, exchange: &Exchange) {
        for change in exchange.changes() {
            let agent = change.agent as usize;
            self.partial.apply(change.to_move());
            self.fallbacks[agent] = UNKNOWN.into();
            if let Some(holders) = self.holders.get_mut(change.drops as usize) {
                holders.retain(|holder| holder.0 != change.agent);
            }
            if let Some(holders) = self.holders.get_mut(change.takes as usize) {
                holders.push((change.agent, self.instance.worth(agent, change.takes as usize)));
            }
        }
        let goods = exchange.changes().flat_map(|change| [change.drops, change.takes]);
        for good in goods.filter(|&good| good != NONE) {
            match (self.spare.binary_search(&good), self.is_spare(good)) {
                (Err(place), true) => self.spare.insert(place, good),
                (Ok(place), false) => _ = self.spare.remove(place),
                _ => {}
            }
        }
    }
}
