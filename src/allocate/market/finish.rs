//! The search from good rates, on the pairs that matter.
//!
//! Each agent looks only at its shortlist, which is made anew if its rate outgrows it. Within a
//! sweep, the rates that were reached rise together by a common factor, and a heap says what that
//! factor meets next, as in Dijkstra's algorithm.

use super::shortlist::{Shortlist, Wish};
use super::state::MarketState;
use super::{HIGHEST_RATE, Sale, TIE};
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::model::{Instance, NONE, Result};
use rayon::prelude::*;
use std::{cmp::Reverse, collections::BinaryHeap};

/// The goods on a shortlist, unless more than these tie.
const FIRST_LENGTH: usize = 24;

/// The sale, if floats find it within about `most_work` steps.
pub(super) fn run(
    engine: &Engine,
    instance: &Instance,
    rates: Vec<f64>,
    most_work: u64,
) -> Result<Option<Sale>> {
    let mut market = Market::open(instance, rates);
    for sweeps in 0.. {
        engine.progress("the market", sweeps, 0)?;
        let Some(least) = market.least_if_outspent() else { break };
        if market.work > most_work || market.state.rates.iter().any(|&rate| rate > HIGHEST_RATE) {
            return Ok(None);
        }
        market.sweep(least);
    }
    let owners = market.state.holdings.iter().map(|holding| holding.agent).collect();
    Ok(Some(Sale { owners, rates: Some(market.state.rates) }))
}

/// What the rising factor can meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// A bid meets the price of one of this agent's goods, or the least spending meets its own.
    Reaches(u32),
    /// This agent's rate meets the ceiling of its shortlist.
    Outgrows(u32),
}

/// A bid that leads to an agent. A least spender has none.
#[derive(Clone, Copy)]
struct Link {
    taker: u32,
    good: u32,
}

const NO_LINK: Link = Link { taker: NONE, good: NONE };

struct Market<'a> {
    state: MarketState<'a>,
    lists: Vec<Shortlist>,
    /// The agents who can still catch up.
    active: Vec<bool>,
    work: u64,
    /// The least spending when the sweep began, and by how much it has risen since.
    least: f64,
    factor: f64,
    /// The agents who have been reached, each with the factor that its rate includes already.
    reached: Vec<(u32, f64)>,
    /// The factor at which each agent would be reached, or 0 if it is out of the running.
    distances: Vec<f64>,
    links: Vec<Link>,
    /// Whose shortlist has been made anew in this sweep.
    renewed: Vec<bool>,
    /// Positive floats are ordered as their bits are.
    events: BinaryHeap<Reverse<(u64, Event)>>,
}

impl<'a> Market<'a> {
    fn open(instance: &'a Instance, rates: Vec<f64>) -> Self {
        let (agents, state) = (instance.agents(), MarketState::open(instance, rates));
        let active = vec![true; agents];
        let each = (0..agents).into_par_iter().with_min_len(grain(instance.goods()));
        Self {
            lists: each.map(|agent| Shortlist::new(&state, &active, agent, FIRST_LENGTH)).collect(),
            state,
            active,
            work: 0,
            least: 0.0,
            factor: 1.0,
            reached: Vec::new(),
            distances: vec![0.0; agents],
            links: vec![NO_LINK; agents],
            renewed: vec![false; agents],
            events: BinaryHeap::new(),
        }
    }

    /// The least spending, if someone exceeds it by more than one good.
    fn least_if_outspent(&self) -> Option<f64> {
        let (mut least, mut most) = (f64::INFINITY, 0f64);
        for agent in (0..self.active.len()).filter(|&agent| self.active[agent]) {
            least = least.min(self.state.spending(agent));
            most = most.max(self.state.excess(agent));
        }
        (most > least * TIE).then_some(least)
    }

    /// Raises rates until a good can move toward a least spender, and moves it.
    fn sweep(&mut self, least: f64) {
        self.begin(least);
        let mut done = 0;
        loop {
            while let Some(&(taker, _)) = self.reached.get(done) {
                if self.bid(taker as usize) {
                    return;
                }
                done += 1;
            }
            let Some(Reverse((bits, event))) = self.events.pop() else { return self.end() };
            match event {
                Event::Reaches(agent) if self.distances[agent as usize] == 0.0 => {}
                Event::Reaches(agent) => {
                    self.factor = self.factor.max(f64::from_bits(bits));
                    if self.reach(agent as usize) {
                        return;
                    }
                }
                Event::Outgrows(agent) => {
                    self.factor = self.factor.max(f64::from_bits(bits));
                    if self.look_further(agent as usize) {
                        return;
                    }
                }
            }
        }
    }

    fn begin(&mut self, least: f64) {
        (self.least, self.factor) = (least, 1.0);
        self.work += self.active.len() as u64;
        self.reached.clear();
        self.links.fill(NO_LINK);
        self.renewed.fill(false);
        let mut events = std::mem::take(&mut self.events).into_vec();
        events.clear();
        for (agent, distance) in self.distances.iter_mut().enumerate() {
            let spending = self.state.spending(agent);
            if !self.active[agent] {
                *distance = 0.0;
            } else if spending <= least * TIE {
                *distance = 0.0;
                self.reached.push((agent as u32, 1.0));
            } else {
                *distance = spending / least;
                if least > 0.0 {
                    events.push(Reverse((distance.to_bits(), Event::Reaches(agent as u32))));
                }
            }
        }
        self.events = events.into();
    }

    /// Follows the bids of an agent whose rate is up to date. Says whether a good moved.
    fn bid(&mut self, taker: usize) -> bool {
        let scale = self.factor / self.state.rates[taker];
        let wishes = self.lists[taker].wishes.len();
        self.work += wishes as u64;
        if (0..wishes).any(|place| self.follow(taker, self.lists[taker].wishes[place], scale)) {
            return true;
        }
        let outgrown = scale * self.lists[taker].ceiling;
        if outgrown.is_finite() {
            self.events.push(Reverse((outgrown.to_bits(), Event::Outgrows(taker as u32))));
        }
        false
    }

    /// Notes when one bid meets its price. Says whether a good moved.
    #[inline]
    fn follow(&mut self, taker: usize, Wish { good, value }: Wish, scale: f64) -> bool {
        let holding = self.state.holdings[good as usize];
        let (holder, cost) = (holding.agent as usize, scale * self.state.price(holding));
        if cost >= self.distances[holder] * f64::from(value) {
            return false;
        }
        let distance = cost / f64::from(value);
        (self.distances[holder], self.links[holder]) =
            (distance, Link { taker: taker as u32, good });
        if distance <= self.factor * TIE {
            return self.reach(holder);
        }
        self.events.push(Reverse((distance.to_bits(), Event::Reaches(holding.agent))));
        false
    }

    /// Takes the linked good from an agent who can spare it, or else lets the agent join.
    fn reach(&mut self, mut agent: usize) -> bool {
        if !self.can_spare(agent) {
            self.distances[agent] = 0.0;
            self.reached.push((agent as u32, self.factor));
            return false;
        }
        self.raise();
        while self.can_spare(agent) {
            let Link { taker, good } = self.links[agent];
            let before = self.state.give(taker as usize, good as usize);
            self.lists[agent].add(Wish { good, value: before.value });
            agent = taker as usize;
        }
        true
    }

    fn can_spare(&self, agent: usize) -> bool {
        let good = self.links[agent].good;
        good != NONE && self.state.spending_without(good as usize) > self.least * self.factor * TIE
    }

    /// Brings the rates of those who were reached up to date.
    fn raise(&mut self) {
        self.work += self.reached.len() as u64;
        for (agent, included) in &mut self.reached {
            self.state.rates[*agent as usize] *= self.factor / *included;
            *included = self.factor;
        }
    }

    /// Bids beyond a shortlist that was outgrown. Says whether a good moved.
    ///
    /// A new list may hold only goods whose prices rise with the agent's rate, and then so would
    /// each later one. So the second time in a sweep, the agent bids on its whole row.
    fn look_further(&mut self, agent: usize) -> bool {
        self.raise();
        let row = self.state.instance.row(agent);
        self.work += row.len() as u64;
        if !std::mem::replace(&mut self.renewed[agent], true) {
            self.renew_list(agent);
            return self.bid(agent);
        }
        let scale = self.factor / self.state.rates[agent];
        let mut wishes = (0..).zip(row).map(|(good, &value)| Wish { good, value });
        wishes.any(|wish| wish.value > 0 && self.follow(agent, wish, scale))
    }

    fn renew_list(&mut self, agent: usize) {
        let length = self.lists[agent].length;
        self.lists[agent] = Shortlist::new(&self.state, &self.active, agent, length);
        // So many goods tie that the list must grow to get past them.
        if self.lists[agent].ceiling <= self.state.rates[agent] * TIE {
            self.lists[agent].length *= 4;
        }
    }

    /// Nothing is left to meet. If others remain, the least spending is 0: those who were reached
    /// want nothing outside their group, and hold at most one good each. They can never catch up,
    /// and are part of no envy beyond one good.
    fn end(&mut self) {
        self.raise();
        for &(agent, _) in &self.reached {
            self.active[agent as usize] = false;
        }
    }
}
