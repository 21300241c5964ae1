//! Segmented sums of the bids on listed pairs. Rows differ widely in length, so work is split by pairs.

use super::market::Lists;
use super::response::{Bids, Stage};
use crate::kernels::simd::{prefetch, vectorized};
use rayon::prelude::*;

/// The pairs that are gathered, bid on and summed at once. They stay in the first cache.
const BLOCK: usize = 1024;
/// The pairs that are worth sending to another thread.
const TASK: u32 = 1 << 15;

/// The bids in each row, when the rows have the levels `own` and the columns `others`.
pub(super) fn sums(lists: &Lists, stage: &Stage, own: &[i32], others: &[i32]) -> Vec<Bids> {
    let starts = &lists.pairs.starts;
    let mut bids = vec![Bids::default(); lists.pairs.rows()];
    let bands = rayon::iter::split((0, &mut bids[..]), |(first, bids): (usize, &mut [Bids])| {
        let (start, end) = (starts[first], starts[first + bids.len()]);
        if bids.len() < 2 || end - start < 2 * TASK {
            return ((first, bids), None);
        }
        let middle =
            starts[first..][..bids.len() - 1].partition_point(|&at| at < start.midpoint(end));
        let (left, right) = bids.split_at_mut(middle);
        ((first, left), Some((first + middle, right)))
    });
    bands.for_each(|(first, bids)| match stage.is_ramp() {
        true => vectorized!(band::<true>(lists, *stage, (own, others), first, bids)),
        false => vectorized!(band::<false>(lists, *stage, (own, others), first, bids)),
    });
    bids
}

#[inline(always)]
fn band<const RAMP: bool>(
    lists: &Lists,
    stage: Stage,
    (own, others): (&[i32], &[i32]),
    first: usize,
    bids: &mut [Bids],
) {
    let (pairs, Some(last)) = (&*lists.pairs, others.len().checked_sub(1)) else { return };
    let (mut row, end) = (first, pairs.starts[first + bids.len()] as usize);
    let (mut levels, mut caps) = ([0; BLOCK], [stage.cap; BLOCK]);
    let (mut shares, mut responsive) = ([0; BLOCK], [0; BLOCK]);
    for start in (pairs.starts[first] as usize..end).step_by(BLOCK) {
        let block = start..end.min(start + BLOCK);
        let (len, first_row) = (block.len(), row);
        // Each row's part of the block, from the block's start.
        let part = |row: usize| {
            let within = |at: u32| (at as usize).clamp(start, block.end) - start;
            within(pairs.starts[row])..within(pairs.starts[row + 1])
        };
        while (pairs.starts[row + 1] as usize) < block.end {
            row += 1;
        }
        for line in (start..block.end).step_by(16) {
            prefetch(&pairs.goods, line + BLOCK);
            prefetch(&pairs.values, line + BLOCK);
        }
        // The index is always in range, and the minimum shows the compiler so.
        for (level, &other) in levels.iter_mut().zip(&pairs.goods[block.clone()]) {
            *level = others[(other as usize).min(last)];
        }
        for (row, &own) in (first_row..).zip(&own[first_row..=row]) {
            levels[part(row)].iter_mut().for_each(|level| *level = level.wrapping_add(own));
        }
        if let Some(own) = lists.caps.get(block.clone()) {
            caps[..len].copy_from_slice(own);
        }
        let values = &pairs.values[block.clone()];
        for pair in 0..len.min(BLOCK) {
            let value = stage.scaled(values[pair]);
            let bid = stage.bid_on::<RAMP>(levels[pair].wrapping_sub(value), value, caps[pair]);
            (shares[pair], responsive[pair]) = (bid.shares, bid.responsive);
        }
        for row in first_row..=row {
            let pairs = shares[part(row)].iter().zip(&responsive[part(row)]);
            bids[row - first] = pairs.fold(bids[row - first], |sum, (&shares, &responsive)| {
                sum.plus(Bids { shares, responsive, partial: i32::from(responsive > 0) })
            });
        }
    }
}
