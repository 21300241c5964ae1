//! EF1 and fPO for two agents (Theorem 5).
//!
//! With the goods in order of falling ratio `v0 / v1`, agent 0 takes a prefix. Every such split is
//! fPO, and the EF1 ones form an interval. The one in it with the largest product of utilities is
//! taken. The GPU sorts and scans, and the CPU selects without sorting.

use super::{Method, require_agents};
use crate::engine::{Cost, Engine, step};
use crate::kernels::{simd::vectorized, sort::Ratio};
use crate::model::{Allocation, Instance, NONE, Result};
use crate::solve::leftovers;
use rayon::prelude::*;

/// Goods in one task.
const CHUNK: usize = 1 << 16;
/// Bits of a ratio's mantissa that go into its bucket.
const MANTISSA: u32 = 7;
/// Ratios of 32-bit values span 65 binary orders, and a bucket at each end takes 0 and infinity.
const BUCKETS: usize = 66 << MANTISSA;

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    require_agents(instance, 2, Method::AdjustedWinner, Method::Market)?;
    let goods = instance.goods();
    let cost =
        Cost { cpu_ops: 400.0 * goods as f64, bytes: 4.0 * goods as f64, ..Cost::comparing(goods) }
            .reading(instance);
    let owners = step!(
        engine,
        "adjusted winner",
        cost,
        |stream| on_gpu(stream, instance),
        Ok(on_cpu(instance.row(0), instance.row(1)))
    )?;
    Ok(leftovers::complete(instance, owners))
}

/// What a set of goods is worth to each agent, and each one's best good in it.
#[derive(Clone, Copy, Default)]
struct Worth {
    sums: [u64; 2],
    best: [u32; 2],
}

impl Worth {
    #[inline]
    fn of(good: &Ratio) -> Self {
        Self { sums: [good.top.into(), good.bottom.into()], best: [good.top, good.bottom] }
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        Self {
            sums: [0, 1].map(|agent| self.sums[agent] + other.sums[agent]),
            best: [0, 1].map(|agent| self.best[agent].max(other.best[agent])),
        }
    }
}

/// The goods before and after some place in the order.
#[derive(Clone, Copy, Default)]
struct Sides {
    before: Worth,
    /// Only agent 0's entries matter, and they include the good at that place.
    onward: Worth,
    /// What all the goods are worth to agent 1.
    second_total: u64,
}

impl Sides {
    /// Whether the split lies after this good. That holds for a prefix of the order.
    fn keeps(&self, good: &Ratio) -> bool {
        let through = self.before.and(Worth::of(good));
        let (first, second) = (self.before.sums[0], self.second_total - through.sums[1]);
        let needed = first < self.onward.sums[0] - u64::from(self.onward.best[0]);
        let spared = second >= through.sums[1] - u64::from(through.best[1]);
        let gains =
            u128::from(first) * u128::from(good.bottom) < u128::from(second) * u128::from(good.top);
        good.top > 0 && (good.bottom == 0 || needed || (spared && gains))
    }

    /// The last of `goods` that agent 0 keeps, by quickselect. `self` has the goods around them.
    fn last_kept(mut self, mut goods: &mut [Ratio]) -> Option<Ratio> {
        let worth =
            |goods: &[Ratio]| goods.iter().map(Worth::of).fold(Worth::default(), Worth::and);
        let mut last = None;
        while !goods.is_empty() {
            let (before, &mut good, after) =
                goods.select_nth_unstable_by(goods.len() / 2, Ratio::order);
            let here = Self {
                before: self.before.and(worth(before)),
                onward: self.onward.and(worth(after)).and(Worth::of(&good)),
                ..self
            };
            if here.keeps(&good) {
                (self.before, last, goods) = (here.before.and(Worth::of(&good)), Some(good), after);
            } else {
                (self.onward, goods) = (here.onward, before);
            }
        }
        last
    }
}

/// Division rounds monotonically, so these buckets never contradict the exact order.
#[inline(always)]
fn bucket(top: u32, bottom: u32) -> u32 {
    let ratio = if top == 0 { 0.0 } else { f64::from(top) / f64::from(bottom) };
    let place = (ratio.to_bits() >> (52 - MANTISSA)) as u32;
    (((1023 + 33) << MANTISSA) - 1u32).saturating_sub(place).min(BUCKETS as u32 - 1)
}

/// Each bucket's worth and first good.
type Histogram = Vec<(Worth, Option<Ratio>)>;

fn earlier(a: Option<Ratio>, b: Option<Ratio>) -> Option<Ratio> {
    a.into_iter().chain(b).min_by(Ratio::order)
}

fn on_cpu(tops: &[u32], bottoms: &[u32]) -> Vec<u32> {
    let good =
        |index: usize| Ratio { top: tops[index], bottom: bottoms[index], index: index as u32 };
    // Holds each good's bucket until its owner is known.
    let mut owners = vec![0; tops.len()];
    let mut sides = Sides::default();
    let mut middle = 0;
    if tops.len() > CHUNK {
        let part_len = tops.len().div_ceil(rayon::current_num_threads());
        let tally = |(part, buckets): (usize, &mut [u32])| {
            let mut histogram: Histogram = vec![Default::default(); BUCKETS];
            for (start, buckets) in (part * part_len..).step_by(4096).zip(buckets.chunks_mut(4096))
            {
                vectorized!(for ((slot, &top), &bottom) in
                    buckets.iter_mut().zip(&tops[start..]).zip(&bottoms[start..])
                {
                    *slot = bucket(top, bottom);
                });
                for (&bucket, good) in buckets.iter().zip((start..).map(good)) {
                    let (worth, first) = &mut histogram[bucket as usize];
                    *worth = worth.and(Worth::of(&good));
                    if first.is_none_or(|first| good.outranks(&first)) {
                        *first = Some(good);
                    }
                }
            }
            histogram
        };
        let join = |a: Histogram, b: Histogram| {
            a.into_iter().zip(b).map(|(a, b)| (a.0.and(b.0), earlier(a.1, b.1))).collect()
        };
        (middle, sides) = split_bucket(
            &owners
                .par_chunks_mut(part_len)
                .enumerate()
                .map(tally)
                .reduce_with(join)
                .unwrap_or_default(),
        );
    } else {
        sides.second_total = bottoms.iter().map(|&value| u64::from(value)).sum();
    }
    let in_middle = |(chunk, buckets): (usize, &[u32])| -> Vec<Ratio> {
        (chunk * CHUNK..)
            .zip(buckets)
            .filter(|&(_, &bucket)| bucket == middle)
            .map(|(index, _)| good(index))
            .collect()
    };
    let mut contested: Vec<Ratio> =
        owners.par_chunks(CHUNK).enumerate().flat_map_iter(in_middle).collect();
    let last = sides.last_kept(&mut contested);
    owners
        .par_chunks_mut(CHUNK)
        .zip(tops.par_chunks(CHUNK).zip(bottoms.par_chunks(CHUNK)))
        .for_each(|(owners, (tops, bottoms))| {
            for ((owner, &top), &bottom) in owners.iter_mut().zip(tops).zip(bottoms) {
                *owner = if top | bottom == 0 { NONE } else { u32::from(*owner >= middle) };
            }
        });
    for good in contested.iter().filter(|good| last.is_some_and(|last| good.order(&last).is_le())) {
        owners[good.index as usize] = 0;
    }
    owners
}

/// The last bucket whose first good agent 0 keeps, and the goods on either side of it.
fn split_bucket(histogram: &Histogram) -> (u32, Sides) {
    let mut onward = vec![Worth::default(); BUCKETS + 1];
    (0..BUCKETS)
        .rev()
        .for_each(|bucket| onward[bucket] = onward[bucket + 1].and(histogram[bucket].0));
    let mut sides =
        Sides { before: Worth::default(), onward: onward[1], second_total: onward[0].sums[1] };
    let mut found = (0, sides);
    for (bucket, (worth, first)) in histogram.iter().enumerate() {
        if first.is_some_and(|first| Sides { onward: onward[bucket], ..sides }.keeps(&first)) {
            found = (bucket as u32, Sides { onward: onward[bucket + 1], ..sides });
        }
        sides.before = sides.before.and(*worth);
    }
    found
}

#[cfg(feature = "gpu")]
fn on_gpu(stream: &mut crate::device::Stream, instance: &Instance) -> Result<Vec<u32>> {
    use crate::kernels::{scan::Scan, shaders::ADJUSTED_WINNER, sort::gpu::BY_RATIO};
    // The values, the items, two scans of three words and the owners.
    stream.reserve(12 * instance.goods())?;
    let tiles = stream.resident(instance)?;
    let blocks = tiles
        .iter()
        .map(|tile| BY_RATIO.load(stream, &tile.values, tile.columns.clone()))
        .collect::<Result<Vec<_>>>()?;
    BY_RATIO.sort(stream, &blocks)?;
    let (first, second) = (Scan::new(stream, true, true)?, Scan::new(stream, false, true)?);
    let first_from = blocks
        .iter()
        .rev()
        .map(|block| first.extend(stream, &block.items, block.positions.len(), 0, 3))
        .collect::<Result<Vec<_>>>()?;
    let second_until = blocks
        .iter()
        .map(|block| second.extend(stream, &block.items, block.positions.len(), 1, 3))
        .collect::<Result<Vec<_>>>()?;
    let mut results = Vec::new();
    for goods in tiles.iter().map(|tile| &tile.columns) {
        let owners = stream.scratch(goods.len())?;
        for ((block, first_from), second_until) in
            blocks.iter().zip(first_from.iter().rev()).zip(&second_until)
        {
            let buffers =
                [&block.items, first_from, second_until, &first.total, &second.total, &owners];
            stream.each(
                &ADJUSTED_WINNER,
                block.positions.len(),
                &[block.positions.len(), goods.start, goods.len()],
                &buffers,
            )?;
        }
        results.push(owners);
    }
    stream.read_all(&results)
}
