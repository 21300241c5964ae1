//! Who holds each good, at what price, and what each agent spends.

use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, NONE};
use rayon::prelude::*;
use std::collections::BinaryHeap;

/// Goods in one task of the opening.
const WIDTH: usize = 2048;

#[derive(Clone, Copy)]
pub(super) struct Holding {
    pub agent: u32,
    /// What the good is worth to that agent.
    pub value: u32,
}

pub(super) struct MarketState<'a> {
    pub instance: &'a Instance,
    pub rates: Vec<f64>,
    /// [`NONE`] holds the goods that nobody values.
    pub holdings: Vec<Holding>,
    utilities: Vec<u64>,
    /// Each agent's values and goods. Goods that have left are dropped when they come to the top.
    dearest: Vec<BinaryHeap<(u32, u32)>>,
    /// Each agent's utility for one part of its share, and the same without its best good.
    worths: Vec<[f64; 2]>,
}

impl<'a> MarketState<'a> {
    /// Gives each good to the highest bidder, and on a tie to whoever spends less.
    pub fn open(instance: &'a Instance, rates: Vec<f64>) -> Self {
        let (agents, goods) = (instance.agents(), instance.goods());
        let bands = (0..goods.div_ceil(WIDTH)).into_par_iter().with_min_len(grain(WIDTH * agents));
        let bidders: Vec<Vec<[u32; 2]>> = bands
            .map(|band| vectorized!(highest_bidders(instance, &rates, band * WIDTH)))
            .collect();
        let mut state = Self {
            instance,
            rates,
            holdings: vec![Holding { agent: NONE, value: 0 }; goods],
            utilities: vec![0; agents],
            dearest: vec![BinaryHeap::new(); agents],
            worths: vec![[0.0; 2]; agents],
        };
        for (good, &[first, last]) in bidders.iter().flatten().enumerate() {
            if first != NONE {
                state.give(state.poorest_bidder(good, first as usize, last as usize), good);
            }
        }
        state
    }

    fn poorest_bidder(&self, good: usize, first: usize, last: usize) -> usize {
        let bid = |agent: usize| self.rates[agent] * f64::from(self.instance.row(agent)[good]);
        let (price, mut poorest) = (bid(first), first);
        for agent in first + 1..=last {
            if self.spending(agent) < self.spending(poorest) && bid(agent) == price {
                poorest = agent;
            }
        }
        poorest
    }

    #[inline]
    pub fn price(&self, holding: Holding) -> f64 {
        self.rates[holding.agent as usize] * f64::from(holding.value)
    }

    /// What an agent spends for one part of its share.
    #[inline]
    pub fn spending(&self, agent: usize) -> f64 {
        self.rates[agent] * self.worths[agent][0]
    }

    /// The same without its best good.
    #[inline]
    pub fn excess(&self, agent: usize) -> f64 {
        self.rates[agent] * self.worths[agent][1]
    }

    /// What a good's holder would spend without it.
    pub fn spending_without(&self, good: usize) -> f64 {
        let Holding { agent, value } = self.holdings[good];
        self.rates[agent as usize] * self.worth_without(agent as usize, value)
    }

    fn worth_without(&self, agent: usize, value: u32) -> f64 {
        (self.utilities[agent] - u64::from(value)) as f64 / f64::from(self.instance.share(agent))
    }

    /// Moves a good to an agent, and returns how it was held before.
    pub fn give(&mut self, agent: usize, good: usize) -> Holding {
        let value = self.instance.row(agent)[good];
        let before =
            std::mem::replace(&mut self.holdings[good], Holding { agent: agent as u32, value });
        self.utilities[agent] += u64::from(value);
        self.dearest[agent].push((value, good as u32));
        self.reckon(agent);
        if before.agent != NONE {
            self.utilities[before.agent as usize] -= u64::from(before.value);
            self.reckon(before.agent as usize);
        }
        before
    }

    fn reckon(&mut self, agent: usize) {
        let dearest = &mut self.dearest[agent];
        while dearest
            .peek()
            .is_some_and(|&(_, good)| self.holdings[good as usize].agent != agent as u32)
        {
            dearest.pop();
        }
        let best = dearest.peek().map_or(0, |&(value, _)| value);
        self.worths[agent] = [self.worth_without(agent, 0), self.worth_without(agent, best)];
    }
}

/// For a band of goods, the first and the last agent with the highest bid, or [`NONE`].
#[inline(always)]
fn highest_bidders(instance: &Instance, rates: &[f64], start: usize) -> Vec<[u32; 2]> {
    let width = WIDTH.min(instance.goods() - start);
    let (mut prices, mut firsts, mut lasts) =
        (vec![0.0; width], vec![NONE; width], vec![NONE; width]);
    for (agent, rate) in rates.iter().enumerate() {
        let bids = prices.iter_mut().zip(&instance.row(agent)[start..]);
        for ((price, &value), (first, last)) in bids.zip(firsts.iter_mut().zip(&mut lasts)) {
            let bid = rate * f64::from(value);
            *first = if bid > *price { agent as u32 } else { *first };
            *last = if bid >= *price { agent as u32 } else { *last };
            *price = if bid > *price { bid } else { *price };
        }
    }
    firsts.into_iter().zip(lasts).map(<[u32; 2]>::from).collect()
}
