//! Each agent's goods from best to worst, worked out only as far as the picking needs.
//!
//! A refill scans the row once for the next batch of goods that are still free, and spreads them
//! over buckets. A bucket is sorted when its turn comes, by which time most of it may be gone.
//! Batches grow eightfold, so a row is scanned only a few times however alike the agents are.

use crate::kernels::simd::vectorized;
use crate::model::Instance;
use fearless_simd::prelude::*;

/// A value above the complement of its good, so that the larger key is the better pick.
type Key = u64;

/// The key of the last good that is worth something.
const LEAST_VALUED: Key = 1 << 32;
/// Goods in an average bucket.
const BUCKET: usize = 16;

#[inline(always)]
fn key(value: u32, good: u32) -> Key {
    Key::from(value) << 32 | Key::from(!good)
}

/// The goods that are still to be had.
pub(crate) struct Stock {
    /// A bit for each good.
    free: Vec<u64>,
    pub count: usize,
    /// All free goods, and some that have gone since it was last tidied.
    listed: Vec<u32>,
}

impl Stock {
    pub fn new(instance: &Instance) -> Self {
        let listed: Vec<u32> = (0..instance.goods() as u32)
            .filter(|&good| instance.copies(good as usize) > 0)
            .collect();
        let mut free = vec![0; instance.goods().div_ceil(64)];
        listed.iter().for_each(|&good| free[good as usize / 64] |= 1 << (good % 64));
        Self { free, count: listed.len(), listed }
    }

    #[inline(always)]
    pub fn has(&self, good: u32) -> bool {
        self.free[good as usize / 64] >> (good % 64) & 1 == 1
    }

    /// The free goods, in order.
    pub fn goods(&self) -> impl Iterator<Item = u32> + '_ {
        self.listed.iter().copied().filter(|&good| self.has(good))
    }

    pub fn remove(&mut self, good: u32) {
        self.free[good as usize / 64] &= !(1 << (good % 64));
        self.count -= 1;
        if self.count < self.listed.len() / 2 {
            self.listed = self.goods().collect();
        }
    }
}

/// One agent's valued goods that are still free, best first, and lowest index first on a tie.
#[derive(Clone)]
pub(crate) struct Wishlist {
    /// The open bucket, sorted with the best last.
    front: Vec<Key>,
    /// The other buckets, with the best last, and where each of them starts.
    goods: Vec<u32>,
    starts: Vec<u32>,
    /// Only keys up to this one are still to be scanned for.
    unseen: Key,
    batch: usize,
}

impl Wishlist {
    /// A list for an agent who is expected to pick about `picks` goods.
    pub fn new(picks: usize) -> Self {
        Self {
            front: Vec::new(),
            goods: Vec::new(),
            starts: Vec::new(),
            unseen: Key::MAX,
            batch: 5 * picks + 32,
        }
    }

    /// A list of all these `(good, value)` pairs, which never scans a row.
    pub fn of(pairs: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut front: Vec<Key> = pairs.map(|(good, value)| key(value, good)).collect();
        front.sort_unstable();
        Self { front, unseen: 0, ..Self::new(0) }
    }

    /// Whether [`Self::pop`] can answer without scanning the row.
    #[inline]
    pub fn is_ready(&mut self, row: &[u32], stock: &Stock) -> bool {
        loop {
            while let Some(&best) = self.front.last() {
                if stock.has(!(best as u32)) {
                    return true;
                }
                self.front.pop();
            }
            let Some(start) = self.starts.pop() else { return self.unseen < LEAST_VALUED };
            let free = self.goods.drain(start as usize..).filter(|&good| stock.has(good));
            self.front.extend(free.map(|good| key(row[good as usize], good)));
            self.front.sort_unstable();
        }
    }

    pub fn prepare(&mut self, row: &[u32], stock: &Stock) {
        while !self.is_ready(row, stock) {
            self.refill(row, stock);
        }
    }

    /// Takes the best free good off the list for good.
    #[inline]
    pub fn pop(&mut self, row: &[u32], stock: &Stock) -> Option<u32> {
        self.prepare(row, stock);
        self.front.pop().map(|best| !(best as u32))
    }

    /// A key that about a batch of the unseen free goods reach, judged from a sample.
    fn threshold(&self, row: &[u32], stock: &Stock) -> Key {
        /// Goods that are sampled side by side, as they share a cache line.
        const RUN: usize = 8;
        if 2 * self.batch >= stock.count {
            return LEAST_VALUED;
        }
        let runs = (stock.listed.len() / self.batch).clamp(8, 512);
        let sampled = stock
            .listed
            .chunks(stock.listed.len().div_ceil(runs))
            .flat_map(|part| part.iter().take(RUN));
        let keys =
            sampled.filter(|&&good| stock.has(good)).map(|&good| key(row[good as usize], good));
        let mut keys: Vec<Key> = keys.filter(|&key| key <= self.unseen).collect();
        let rank = runs * RUN * self.batch / stock.listed.len();
        if rank >= keys.len() {
            return LEAST_VALUED;
        }
        LEAST_VALUED.max(*keys.select_nth_unstable_by(rank, |a, b| b.cmp(a)).1)
    }

    fn refill(&mut self, row: &[u32], stock: &Stock) {
        let wanted = self.threshold(row, stock)..=self.unseen;
        let mut keys = Vec::with_capacity(stock.count.min(2 * self.batch));
        if stock.listed.len() < row.len() / 16 {
            let free = stock.listed.iter().filter(|&&good| stock.has(good));
            keys.extend(
                free.map(|&good| key(row[good as usize], good)).filter(|key| wanted.contains(key)),
            );
        } else {
            vectorized!(simd => scan(simd, row, stock, (*wanted.start(), *wanted.end()), &mut keys));
        }
        self.unseen = wanted.start() - 1;
        // The cap bounds the memory of all lists together by a share of the matrix.
        self.batch = (8 * self.batch).min(self.batch.max(row.len() / 8));
        self.spread(&keys);
    }

    /// A counting sort into buckets of equal ranges of keys.
    fn spread(&mut self, keys: &[Key]) {
        let (least, most) =
            keys.iter().fold((Key::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)));
        let span = most.saturating_sub(least);
        let bits = (keys.len() / BUCKET + 1).next_power_of_two().ilog2().clamp(1, 12);
        let shift = (Key::BITS - span.leading_zeros()).saturating_sub(bits);
        let bucket = |key: Key| ((key - least) >> shift) as usize;
        self.starts.resize((span >> shift) as usize + 1, 0);
        keys.iter().for_each(|&key| self.starts[bucket(key)] += 1);
        self.starts.iter_mut().fold(0, |before, end| {
            *end += before;
            *end
        });
        // Filling each bucket from its end turns the ends into starts.
        self.goods.reserve_exact(keys.len());
        self.goods.resize(keys.len(), 0);
        for &key in keys {
            let start = &mut self.starts[bucket(key)];
            *start -= 1;
            self.goods[*start as usize] = !(key as u32);
        }
    }
}

/// Collects the keys of the free goods from `low` to `high`.
#[inline(always)]
fn scan<S: Simd>(
    simd: S,
    row: &[u32],
    stock: &Stock,
    (low, high): (Key, Key),
    keys: &mut Vec<Key>,
) {
    const CHUNK: usize = 64;
    let (chunks, rest) = row.as_chunks::<CHUNK>();
    for ((start, chunk), &free) in (0u32..).step_by(CHUNK).zip(chunks).zip(&stock.free) {
        // The bounds on values are tightened where no index in the chunk could win a tie.
        let least = ((low >> 32) as u32).saturating_add(u32::from(start > !(low as u32)));
        let most = (high >> 32) as u32 - u32::from(start + CHUNK as u32 <= !(high as u32));
        let mut hits = 0u64;
        for (offset, values) in (0..).step_by(S::u32s::LEN).zip(chunk.chunks_exact(S::u32s::LEN)) {
            let values = S::u32s::from_slice(simd, values);
            hits |= (values.simd_ge(least) & values.simd_le(most)).to_bitmask() << offset;
        }
        hits &= free;
        keys.extend((0..hits.count_ones()).map(|_| {
            let offset = hits.trailing_zeros() % CHUNK as u32;
            hits &= hits - 1;
            key(chunk[offset as usize], start + offset)
        }));
    }
    let tail = ((row.len() - rest.len()) as u32..row.len() as u32).filter(|&good| stock.has(good));
    keys.extend(tail.map(|good| key(row[good as usize], good)));
    keys.retain(|key| (low..=high).contains(key));
}
