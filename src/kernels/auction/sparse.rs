//! Segmented sums of the bids on listed pairs. Rows differ widely in length, so work is split by pairs.

use super::market::Lists;
use super::response::{Bids, Stage};
use crate::kernels::simd::{prefetch, vectorized};
use crate::model::Sparse;
use rayon::prelude::*;
use std::borrow::Cow;

/// The pairs that are gathered, bid on and summed at once. They stay in the first cache.
const BLOCK: usize = 1024;
/// The pairs that are worth sending to another thread.
const TASK: u32 = 1 << 15;

/// The pairs that could still draw a bid. As ε narrows they become few, and the rest add nothing to
/// any sum, so leaving them out changes no result.
pub(super) struct Near {
    pub lists: [Lists<'static>; 2],
    /// At these levels, every other pair fell short by `cutoff` or more.
    levels: [Vec<i32>; 2],
    cutoff: i32,
}

impl Near {
    pub fn new(lists: &[Lists; 2], stage: &Stage, levels: &[Vec<i32>; 2]) -> Self {
        let cutoff = 2 * stage.out_of_reach();
        let near = |side: usize| {
            let (all, others) = (&*lists[side].pairs, &levels[1 - side]);
            let (mut starts, mut goods, mut values) = (vec![0], Vec::new(), Vec::new());
            for (row, &own) in levels[side][..all.rows()].iter().enumerate() {
                // Which pairs stay is too irregular to branch on, so each is written, and then kept or not.
                let mut len = goods.len();
                goods.resize(len + all.range(row).len(), 0);
                values.resize(goods.len(), 0);
                for (other, value) in all.pairs(row) {
                    (goods[len], values[len]) = (other, value);
                    len += usize::from(own + others[other as usize] - stage.scaled(value) < cutoff);
                }
                goods.truncate(len);
                values.truncate(len);
                starts.push(len as u32);
            }
            let pairs = Cow::Owned(Sparse::new(starts, goods, values, all.columns()));
            Lists { pairs, caps: Vec::new() }
        };
        Self { lists: rayon::join(|| near(0), || near(1)).into(), levels: levels.clone(), cutoff }
    }

    /// Whether no level has fallen so far that a pair left out could bid.
    pub fn suffices(&self, stage: &Stage, levels: &[Vec<i32>; 2]) -> bool {
        let fall = |side: usize| {
            let falls = self.levels[side].iter().zip(&levels[side]).map(|(then, now)| then - now);
            i64::from(vectorized!(falls.fold(i32::MIN, i32::max)))
        };
        i64::from(self.cutoff) - fall(0) - fall(1) >= stage.out_of_reach().into()
    }
}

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
