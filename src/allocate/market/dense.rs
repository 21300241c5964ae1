//! The search on a table of every agent's best offer for every bundle, in floats or exactly.

use super::{HIGHEST_RATE, Sale, TIE};
use crate::engine::Engine;
use crate::fairness::efficiency::Offer;
use crate::model::{Fraction, Instance, NONE, Result};
use num_rational::BigRational;

/// The arithmetic that the search runs on.
pub(super) trait Number: Clone + PartialOrd {
    fn ratio(top: u64, bottom: u64) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    /// Larger by more than rounding explains.
    fn exceeds(&self, other: &Self) -> bool;
    fn is_in_range(&self) -> bool;
    fn float(&self) -> Option<f64>;
}

impl Number for f64 {
    #[inline]
    fn ratio(top: u64, bottom: u64) -> Self {
        top as f64 / bottom as f64
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        self / other
    }
    #[inline]
    fn exceeds(&self, other: &Self) -> bool {
        *self > other * TIE
    }
    fn is_in_range(&self) -> bool {
        *self < HIGHEST_RATE
    }
    fn float(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Number for BigRational {
    fn ratio(top: u64, bottom: u64) -> Self {
        Fraction::ratio(top, bottom)
    }
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    fn over(&self, other: &Self) -> Self {
        self / other
    }
    fn exceeds(&self, other: &Self) -> bool {
        self > other
    }
    fn is_in_range(&self) -> bool {
        true
    }
    fn float(&self) -> Option<f64> {
        None
    }
}

/// The sale, if the search finds it from these rates within about `work` steps.
pub(super) fn run<N: Number>(
    engine: &Engine,
    instance: &Instance,
    rates: Vec<N>,
    work: u64,
) -> Result<Option<Sale>> {
    Market::open(instance, rates).run(engine, work)
}

/// The rates at which every agent's values add up to 1.
pub(super) fn even_rates<N: Number>(instance: &Instance) -> Vec<N> {
    let total = |agent| instance.row(agent).iter().map(|&value| u64::from(value)).sum::<u64>();
    (0..instance.agents()).map(|agent| N::ratio(1, total(agent).max(1))).collect()
}

struct Market<'a, N> {
    instance: &'a Instance,
    rates: Vec<N>,
    bundles: Vec<Vec<u32>>,
    utilities: Vec<u64>,
    /// Each agent's value for the best good that it holds.
    best: Vec<u32>,
    /// How many of its goods have that value.
    best_counts: Vec<u32>,
    /// Each good's place in its bundle, and for each agent the place that was last vacated.
    places: Vec<u32>,
    vacated: Vec<usize>,
    /// The agents who can still catch up.
    active: Vec<usize>,
    /// An agent gets a column with its first good, and never loses its last. Columns keep the tables
    /// small when agents outnumber goods.
    column_of: Vec<u32>,
    columns: usize,
    width: usize,
    /// For each taker and column, the best offer and its ratio. An offer whose good has left keeps
    /// its ratio as an upper bound, and is looked at again only when that matters.
    offers: Vec<Offer>,
    ratios: Vec<N>,
    work: u64,
}

/// A holder that the search has not reached, and the highest bid on its goods so far.
struct Outsider<N> {
    agent: usize,
    column: usize,
    bid: N,
}

impl<'a, N: Number> Market<'a, N> {
    /// Gives each good to the highest bidder, and on a tie to whoever spends less.
    fn open(instance: &'a Instance, rates: Vec<N>) -> Self {
        let (agents, width) = (instance.agents(), instance.agents().min(instance.goods()));
        let mut market = Self {
            instance,
            rates,
            bundles: vec![Vec::new(); agents],
            utilities: vec![0; agents],
            best: vec![0; agents],
            best_counts: vec![0; agents],
            places: vec![0; instance.goods()],
            vacated: vec![0; agents],
            active: (0..agents).collect(),
            column_of: vec![NONE; agents],
            columns: 0,
            width,
            offers: vec![Offer::NOTHING; agents * width],
            ratios: vec![N::ratio(0, 1); agents * width],
            work: 0,
        };
        for good in 0..instance.goods() {
            let bids = (0..agents).filter(|&agent| instance.row(agent)[good] > 0);
            let bids = bids.map(|agent| {
                (market.rates[agent].times(&N::ratio(instance.row(agent)[good].into(), 1)), agent)
            });
            let wins = |a: &(N, usize), b: &(N, usize)| {
                a.0 > b.0 || (a.0 == b.0 && market.spending(a.1) < market.spending(b.1))
            };
            if let Some((_, agent)) =
                bids.reduce(|best, bid| if wins(&bid, &best) { bid } else { best })
            {
                market.give(agent, good as u32);
            }
        }
        market
    }

    /// What an agent spends on goods of this worth, for one part of its share.
    fn priced(&self, agent: usize, worth: u64) -> N {
        self.rates[agent].times(&N::ratio(worth, self.instance.share(agent).into()))
    }

    fn spending(&self, agent: usize) -> N {
        self.priced(agent, self.utilities[agent])
    }

    fn outspends_without(&self, agent: usize, value: u32, least: &N) -> bool {
        self.priced(agent, self.utilities[agent] - u64::from(value)).exceeds(least)
    }

    fn record(&mut self, cell: usize, offer: Offer) {
        (self.offers[cell], self.ratios[cell]) =
            (offer, N::ratio(offer.taker_value.into(), offer.holder_value.into()));
    }

    fn give(&mut self, agent: usize, good: u32) {
        if self.column_of[agent] == NONE {
            self.column_of[agent] = self.columns as u32;
            self.columns += 1;
        }
        let holder_value = self.instance.row(agent)[good as usize];
        self.places[good as usize] = self.bundles[agent].len() as u32;
        self.bundles[agent].push(good);
        self.utilities[agent] += u64::from(holder_value);
        self.count_best(agent, holder_value);
        for taker in 0..self.rates.len() {
            let cell = taker * self.width + self.column_of[agent] as usize;
            let offer =
                Offer { taker_value: self.instance.row(taker)[good as usize], holder_value, good };
            if offer.beats(&self.offers[cell]) {
                self.record(cell, offer);
            }
        }
    }

    fn count_best(&mut self, agent: usize, value: u32) {
        if value > self.best[agent] {
            (self.best[agent], self.best_counts[agent]) = (value, 0);
        }
        self.best_counts[agent] += u32::from(value == self.best[agent]);
    }

    /// Replaces an offer whose good has left. None is better than that one was, so where many tie
    /// the scan ends at the first of them. It goes on from where the last one ended.
    fn renew_offer(&mut self, taker: usize, holder: usize, cell: usize) {
        let (taking, holding) = (self.instance.row(taker), self.instance.row(holder));
        let bundle = &self.bundles[holder];
        let (before, after) = bundle.split_at(self.vacated[holder].min(bundle.len()));
        let mut best = Offer::NOTHING;
        for &good in after.iter().chain(before) {
            self.work += 4;
            let (taker_value, holder_value) = (taking[good as usize], holding[good as usize]);
            let offer = Offer { taker_value, holder_value, good };
            if offer.beats(&best) {
                best = offer;
                if !self.offers[cell].beats(&best) {
                    break;
                }
            }
        }
        self.record(cell, best);
    }

    fn take(&mut self, agent: usize, good: u32) {
        let (row, place) = (self.instance.row(agent), self.places[good as usize] as usize);
        self.bundles[agent].swap_remove(place);
        if let Some(&moved) = self.bundles[agent].get(place) {
            self.places[moved as usize] = place as u32;
        }
        self.vacated[agent] = place;
        self.utilities[agent] -= u64::from(row[good as usize]);
        self.best_counts[agent] -= u32::from(row[good as usize] == self.best[agent]);
        if self.best_counts[agent] == 0 {
            self.best[agent] = 0;
            for place in 0..self.bundles[agent].len() {
                self.count_best(agent, row[self.bundles[agent][place] as usize]);
            }
        }
        for offer in self.offers[self.column_of[agent] as usize..]
            .iter_mut()
            .step_by(self.width)
            .filter(|offer| offer.good == good)
        {
            offer.good = NONE;
        }
        self.work += 8 * self.rates.len() as u64;
    }

    /// The sale once nobody outspends the least spender by more than one good.
    fn run(mut self, engine: &Engine, most_work: u64) -> Result<Option<Sale>> {
        for steps in 0.. {
            engine.progress("the market", steps, 0)?;
            let spendings = self.active.iter().map(|&agent| self.spending(agent));
            let least = spendings.reduce(|a, b| if b < a { b } else { a });
            match least.filter(|least| {
                self.active
                    .iter()
                    .any(|&agent| self.outspends_without(agent, self.best[agent], least))
            }) {
                None => break,
                Some(least) if self.work > most_work || !self.advance(&least) => return Ok(None),
                Some(_) => {}
            }
        }
        let mut owners = vec![NONE; self.instance.goods()];
        (0..).zip(&self.bundles).for_each(|(agent, bundle)| {
            bundle.iter().for_each(|&good| owners[good as usize] = agent)
        });
        Ok(Some(Sale { owners, rates: self.rates.iter().map(N::float).collect() }))
    }

    /// Moves one good, or raises rates. False if the numbers have left their range.
    fn advance(&mut self, least: &N) -> bool {
        let (others, mut reached): (Vec<usize>, Vec<usize>) =
            self.active.iter().partition(|&&agent| self.spending(agent).exceeds(least));
        let outsider = |agent: usize| Outsider {
            agent,
            column: self.column_of[agent] as usize,
            bid: N::ratio(0, 1),
        };
        let mut outside: Vec<Outsider<N>> = others.into_iter().map(outsider).collect();
        self.work += 8 * self.active.len() as u64;
        let mut done = 0;
        while let Some(&taker) = reached.get(done) {
            done += 1;
            self.work += outside.len() as u64;
            let (rate, mut next) = (self.rates[taker].clone(), 0);
            while let Some(skipped) = outside[next..]
                .iter()
                .position(|one| rate.times(&self.ratios[taker * self.width + one.column]) > one.bid)
            {
                next += skipped;
                let (holder, cell) =
                    (outside[next].agent, taker * self.width + outside[next].column);
                if self.offers[cell].good == NONE {
                    self.renew_offer(taker, holder, cell);
                    continue;
                }
                outside[next].bid = rate.times(&self.ratios[cell]);
                if self.rates[holder].exceeds(&outside[next].bid) {
                    next += 1;
                } else if self.outspends_without(holder, self.offers[cell].holder_value, least) {
                    let good = self.offers[cell].good;
                    self.take(holder, good);
                    self.give(taker, good);
                    return true;
                } else {
                    reached.push(outside.remove(next).agent);
                }
            }
        }
        self.raise(&reached, &outside, least)
    }

    fn raise(&mut self, reached: &[usize], outside: &[Outsider<N>], least: &N) -> bool {
        let zero = N::ratio(0, 1);
        let ties = outside
            .iter()
            .filter(|one| one.bid > zero)
            .map(|one| self.rates[one.agent].over(&one.bid));
        let catches = outside
            .iter()
            .filter(|_| *least > zero)
            .map(|one| self.spending(one.agent).over(least));
        let Some(factor) = ties.chain(catches).reduce(|a, b| if b < a { b } else { a }) else {
            // These agents want nothing outside their group, and hold at most one good each. They
            // can never catch up, and are part of no envy beyond one good.
            self.active = outside.iter().map(|one| one.agent).collect();
            return true;
        };
        reached.iter().for_each(|&agent| self.rates[agent] = self.rates[agent].times(&factor));
        reached.iter().all(|&agent| self.rates[agent].is_in_range())
    }
}
