//! Which exchanges are worth a look.
//!
//! At the optimum's prices an exchange loses what its agents lose in surplus, and the price of a
//! copy that it leaves spare. The first agent's own loss is known from one row, so it ranks the goods.

use super::{Exchange, Holdings};
use crate::kernels::assignment::{CLOSED, best_indexes};
use crate::kernels::simd::vectorized;
use crate::model::NONE;

/// Goods of one bundle that are considered for giving up.
const MOST_DROPS: usize = 8;
/// Goods that are considered for taking, however many holders they have.
const LEAST_TAKES: usize = 3;

impl Holdings<'_> {
    /// The goods that an agent might give up, in rising order of `rank`, and giving up nothing.
    pub fn drops<K: Ord>(&self, agent: usize, rank: impl Fn(usize) -> K) -> Vec<u32> {
        let mut goods = self.partial.bundle(agent).to_vec();
        let has_room = !self.partial.is_full(agent);
        goods.retain(|&good| !self.instance.is_forced(agent, good as usize));
        goods.sort_by_key(|&good| rank(good as usize));
        goods.into_iter().take(MOST_DROPS).chain(has_room.then_some(NONE)).collect()
    }

    /// What a good is worth to an agent over its price. No good at all is worth 0.
    pub fn surplus(&self, agent: usize, good: u32) -> i64 {
        let price = self.prices.get(good as usize);
        price.map_or(0, |price| i64::from(self.instance.worth(agent, good as usize)) - price)
    }

    /// The goods that bring `relief`, by their value to `watcher`, for the least surplus when `agent`
    /// takes them for `drops`: as many as have about `holders` holders.
    pub fn cheapest_reliefs(
        &self,
        (agent, drops): (usize, u32),
        watcher: usize,
        relief: impl Fn(u32) -> i64,
        holders: usize,
    ) -> Vec<u32> {
        let held = self.surplus(agent, drops);
        self.best_goods([agent, watcher], holders, |surplus, value| {
            let (loss, relief) = ((held - surplus).max(1), relief(value));
            // Positive floats are in the order of their bits.
            let rate = -i64::from((float(loss) / float(relief)).to_bits());
            if relief > 0 { rate } else { CLOSED }
        })
    }

    /// The goods with the most surplus for an agent: as many as have about `holders` holders.
    pub fn best_buys(&self, agent: usize, holders: usize) -> Vec<u32> {
        self.best_goods([agent; 2], holders, |surplus, _| surplus)
    }

    /// The open goods with the highest `key` of the agent's surplus and the watcher's value. Of sparse
    /// values, only the goods that the agent lists are looked at.
    #[inline]
    fn best_goods(
        &self,
        [agent, watcher]: [usize; 2],
        holders: usize,
        key: impl Fn(i64, u32) -> i64,
    ) -> Vec<u32> {
        let (instance, count) = (self.instance, (holders / self.usual_load).max(LEAST_TAKES));
        if let Some(sparse) = instance.sparse() {
            let mut watched = sparse.pairs(watcher).peekable();
            let keyed = |(good, own): (u32, u32)| {
                while watched.next_if(|pair| pair.0 < good).is_some() {}
                let value = watched.next_if(|pair| pair.0 == good).map_or(0, |pair| pair.1);
                match self.partial.holds(agent, good as usize) {
                    true => CLOSED,
                    false => key(i64::from(own) - self.prices[good as usize], value),
                }
            };
            let best =
                best_indexes(&Vec::from_iter(sparse.pairs(agent).map(keyed)), count, agent).0;
            return best.into_iter().map(|place| sparse.row(agent).0[place as usize]).collect();
        }
        let mut keys = vec![0; instance.goods()];
        let goods = instance.row(agent).iter().zip(&self.prices).zip(instance.row(watcher));
        vectorized!(for (slot, ((&own, price), &value)) in keys.iter_mut().zip(goods) {
            *slot = key(i64::from(own) - price, value);
        });
        let held = self.partial.bundle(agent).iter().map(|&good| good as usize);
        held.chain(instance.conflicts_of(agent)).for_each(|good| keys[good] = CLOSED);
        best_indexes(&keys, count, agent).0
    }
}

/// A count from 0 to 2⁵² as a float. Before AVX-512, vectors have no such conversion of their own.
#[inline(always)]
fn float(count: i64) -> f32 {
    const BIAS: f64 = (1u64 << 52) as f64;
    (f64::from_bits(BIAS.to_bits() | count.min((1 << 52) - 1) as u64) - BIAS) as f32
}

/// The feasible exchanges with the lowest scores, earlier ones first on a tie.
pub(crate) struct BestExchanges {
    len: usize,
    entries: Vec<(f64, Exchange)>,
    cutoff: f64,
    pub seen: usize,
}

impl BestExchanges {
    pub fn new(len: usize) -> Self {
        Self { len, entries: Vec::new(), cutoff: f64::INFINITY, seen: 0 }
    }

    /// The score that an exchange has to beat.
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    #[inline]
    pub fn offer(&mut self, score: f64, exchange: Exchange, holdings: &Holdings) {
        self.seen += 1;
        if score < self.cutoff && holdings.permits(&exchange) {
            self.entries.push((score, exchange));
            if self.entries.len() == 2 * self.len {
                self.trim();
                self.cutoff = self.entries[self.len - 1].0;
            }
        }
    }

    fn trim(&mut self) {
        self.entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.entries.truncate(self.len);
    }

    pub fn finish(mut self) -> Vec<Exchange> {
        self.trim();
        self.entries.into_iter().map(|(_, exchange)| exchange).collect()
    }
}
