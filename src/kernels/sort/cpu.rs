//! A stable partition on the leading bits, and then radix sorts that stay in cache.

use crate::model::{carve, largest};
use rayon::prelude::*;

/// Bits in one radix digit: 2,048 write streams still fit the cache.
const DIGIT: u32 = 11;
/// Below this many values a comparison sort is faster.
const SMALL: usize = 1 << 9;
/// From this many values on, they are partitioned first and shared among the threads.
const LARGE: usize = 1 << 16;

/// A value's distance below the largest, in the high half, and its index in the low half.
type Keyed = u64;

/// The indexes from the largest value to the smallest, with ties in index order.
pub(crate) fn falling_order(values: &[u32]) -> Vec<u32> {
    let largest = largest(values);
    let keyed = |index: usize, value: u32| Keyed::from(largest - value) << 32 | index as Keyed;
    let bits = u32::BITS - largest.leading_zeros();
    let mut order = vec![0; values.len()];
    if values.len() < LARGE {
        let mut items: Vec<_> =
            values.iter().enumerate().map(|(index, &value)| keyed(index, value)).collect();
        finish(&mut items, bits, &mut Vec::new(), &mut order);
        return order;
    }
    let shift = bits.saturating_sub(DIGIT);
    let bucket = |value: u32| ((largest - value) >> shift) as usize;
    let (part_len, counts) = count(values, bucket);
    if shift == 0 {
        partition(values, &mut order, (part_len, &counts), bucket, |index, _| index as u32);
        return order;
    }
    let mut items = vec![0; values.len()];
    let sizes = partition(values, &mut items, (part_len, &counts), bucket, keyed);
    let buckets = carve(&mut items, &sizes)
        .remove(0)
        .into_par_iter()
        .zip(carve(&mut order, &sizes).remove(0));
    buckets.for_each_init(Vec::new, |spare, (items, order)| {
        finish(items.into_slice(), shift, spare, order.into_slice())
    });
    order
}

/// Cuts the values into one part for each thread. Returns the parts' length and bucket sizes.
fn count(values: &[u32], bucket: impl Fn(u32) -> usize + Sync) -> (usize, Vec<Vec<usize>>) {
    let part_len = values.len().div_ceil(rayon::current_num_threads());
    let count = |part: &[u32]| {
        let mut counts = vec![0; 1 << DIGIT];
        part.iter().for_each(|&value| counts[bucket(value)] += 1);
        counts
    };
    (part_len, values.par_chunks(part_len).map(count).collect())
}

/// Scatters an item for each value into its bucket, stably, and returns the bucket sizes.
fn partition<T: Send>(
    values: &[u32],
    target: &mut [T],
    (part_len, counts): (usize, &[Vec<usize>]),
    bucket: impl Fn(u32) -> usize + Sync,
    item: impl Fn(usize, u32) -> T + Sync,
) -> [Vec<usize>; 1] {
    carve(target, counts).into_par_iter().zip(values.par_chunks(part_len)).enumerate().for_each(
        |(index, (mut slots, part))| {
            for (&value, index) in part.iter().zip(index * part_len..) {
                if let Some(slot) = slots[bucket(value)].next() {
                    *slot = item(index, value);
                }
            }
        },
    );
    [(0..1 << DIGIT).map(|bucket| counts.iter().map(|part| part[bucket]).sum()).collect()]
}

fn finish(items: &mut [Keyed], bits: u32, spare: &mut Vec<Keyed>, order: &mut [u32]) {
    order
        .iter_mut()
        .zip(sorted(items, bits, spare))
        .for_each(|(index, &item)| *index = item as u32);
}

/// Sorts items, given in index order, whose keys differ only in their low `bits` bits.
fn sorted<'a>(mut items: &'a mut [Keyed], bits: u32, spare: &'a mut Vec<Keyed>) -> &'a [Keyed] {
    if items.len() < SMALL {
        items.sort_unstable();
    } else if bits > 0 {
        spare.resize(items.len(), 0);
        let mut other = &mut spare[..];
        let width = bits.div_ceil(bits.div_ceil(DIGIT));
        for shift in (32..32 + bits).step_by(width as usize) {
            let digit =
                |item: Keyed| (item >> shift) as usize & ((1 << width) - 1) & ((1 << DIGIT) - 1);
            let mut next = [0u32; 1 << DIGIT];
            items.iter().for_each(|&item| next[digit(item)] += 1);
            next[..1 << width]
                .iter_mut()
                .fold(0, |before, start| before + std::mem::replace(start, before));
            for &item in items.iter() {
                other[next[digit(item)] as usize] = item;
                next[digit(item)] += 1;
            }
            std::mem::swap(&mut items, &mut other);
        }
    }
    items
}

/// Each value's place in [`falling_order`].
pub(crate) fn ranks(values: &[u32]) -> Vec<u32> {
    let largest = largest(values);
    let mut ranks = vec![0; values.len()];
    if values.len() < LARGE {
        (0..).zip(falling_order(values)).for_each(|(rank, index)| ranks[index as usize] = rank);
        return ranks;
    }
    // Each value's place in a stable partition on the leading bits. With few bits that is its rank.
    let bits = u32::BITS - largest.leading_zeros();
    let shift = bits.saturating_sub(DIGIT);
    let bucket = |value: u32| ((largest - value) >> shift) as usize;
    let (part_len, counts) = count(values, bucket);
    let mut settled = Vec::new();
    if shift > 0 {
        // Ranking within each bucket and reading back in the same order needs no indexes.
        settled = vec![0; values.len()];
        let sizes = partition(values, &mut settled, (part_len, &counts), bucket, |_, value| {
            largest - value
        });
        let starts: Vec<usize> = sizes[0]
            .iter()
            .scan(0, |next, size| Some(std::mem::replace(next, *next + size)))
            .collect();
        let buckets = carve(&mut settled, &sizes).remove(0).into_par_iter().zip(starts);
        buckets.for_each_init(
            <(Vec<Keyed>, Vec<Keyed>)>::default,
            |(items, spare), (keys, start)| {
                let keys = keys.into_slice();
                items.clear();
                items.extend((0..).zip(&*keys).map(|(index, &key)| Keyed::from(key) << 32 | index));
                for (rank, &item) in (start as u32..).zip(sorted(items, shift, spare)) {
                    keys[item as u32 as usize] = rank;
                }
            },
        );
    }
    let mut cursors = counts;
    let mut next = 0;
    for bucket in 0..1 << DIGIT {
        cursors.iter_mut().for_each(|part| next += std::mem::replace(&mut part[bucket], next));
    }
    ranks.par_chunks_mut(part_len).zip(values.par_chunks(part_len)).zip(cursors).for_each(
        |((ranks, values), mut cursors)| {
            for (rank, &value) in ranks.iter_mut().zip(values) {
                let place = &mut cursors[bucket(value)];
                *rank = settled.get(*place).map_or(*place as u32, |&rank| rank);
                *place += 1;
            }
        },
    );
    ranks
}
