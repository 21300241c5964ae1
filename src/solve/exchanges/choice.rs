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
    pub(super) fn surplus(&self, agent: usize, good: u32) -> i64 {
        let value = self.instance.row(agent).get(good as usize);
        value.map_or(0, |&value| i64::from(value) - self.prices[good as usize])
    }

    /// The goods that bring `relief`, by their value in `row`, for the least surplus when `agent`
    /// takes them for `drops`: as many as have about `holders` holders.
    pub fn cheapest_reliefs(
        &self,
        agent: usize,
        drops: u32,
        row: &[u32],
        relief: impl Fn(u32) -> i64,
        holders: usize,
    ) -> Vec<u32> {
        let (held, mut keys) = (self.surplus(agent, drops), vec![0; row.len()]);
        let goods = self.instance.row(agent).iter().zip(self.prices).zip(row);
        vectorized!(for (key, ((&own, price), &value)) in keys.iter_mut().zip(goods) {
            let (loss, relief) = ((held - i64::from(own) + price).max(1), relief(value));
            // Positive floats are in the order of their bits.
            let rate = -i64::from((float(loss) / float(relief)).to_bits());
            *key = if relief > 0 { rate } else { CLOSED };
        });
        self.best_goods(agent, keys, holders)
    }

    /// The goods with the most surplus for an agent: as many as have about `holders` holders.
    pub fn best_buys(&self, agent: usize, holders: usize) -> Vec<u32> {
        let goods = self.instance.row(agent).iter().zip(self.prices);
        let keys = vectorized!(goods.map(|(&value, price)| i64::from(value) - price).collect());
        self.best_goods(agent, keys, holders)
    }

    fn best_goods(&self, agent: usize, mut keys: Vec<i64>, holders: usize) -> Vec<u32> {
        let held = self.partial.bundle(agent).iter().map(|&good| good as usize);
        held.chain(self.instance.conflicts_of(agent)).for_each(|good| keys[good] = CLOSED);
        best_indexes(&keys, (holders / self.usual_load).max(LEAST_TAKES), agent).0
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
