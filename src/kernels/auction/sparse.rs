//! Segmented sums of the bids on listed pairs. Rows differ widely in length, so work is split by pairs.

use super::market::Lists;
use super::response::{Bids, Stage, UNSOLD};
use crate::kernels::simd::vectorized;
use rayon::prelude::*;

/// The pairs whose bids are worked out at once.
const LANES: usize = 16;
/// The pairs whose levels are gathered at once. They stay in the first cache.
const BLOCK: usize = 2048;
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
    let pairs = &*lists.pairs;
    let (mut row, end) = (first, pairs.starts[first + bids.len()] as usize);
    // A row's last chunk reads past its end, and masks those lanes.
    let (mut levels, mut values, mut caps) =
        ([0; BLOCK + LANES], [0; BLOCK + LANES], [stage.cap; BLOCK + LANES]);
    for start in (pairs.starts[first] as usize..end).step_by(BLOCK) {
        let block = start..end.min(start + BLOCK);
        for (level, &other) in levels.iter_mut().zip(&pairs.goods[block.clone()]) {
            *level = others[other as usize];
        }
        for (scaled, &value) in values.iter_mut().zip(&pairs.values[block.clone()]) {
            *scaled = stage.scaled(value);
        }
        if let Some(own) = lists.caps.get(block.clone()) {
            caps[..own.len()].copy_from_slice(own);
        }
        let mut at = start;
        while at < block.end {
            while pairs.starts[row + 1] as usize <= at {
                row += 1;
            }
            let stop = block.end.min(pairs.starts[row + 1] as usize);
            let (level, mut sums) = (own[row], [[0i32; LANES]; 3]);
            for chunk in (at - start..stop - start).step_by(LANES) {
                let (levels, values) =
                    (&levels[chunk..chunk + LANES], &values[chunk..chunk + LANES]);
                let (caps, left) = (&caps[chunk..chunk + LANES], (stop - start - chunk) as i32);
                for lane in 0..LANES {
                    let short = levels[lane].wrapping_add(level).wrapping_sub(values[lane]);
                    let short = if (lane as i32) < left { short } else { UNSOLD };
                    let bid = stage.bid_on::<RAMP>(short, values[lane], caps[lane]);
                    sums[0][lane] = sums[0][lane].wrapping_add(bid.shares);
                    sums[1][lane] = sums[1][lane].wrapping_add(bid.responsive);
                    sums[2][lane] = sums[2][lane].wrapping_add(bid.partial);
                }
            }
            let total = |lanes: [i32; LANES]| lanes.into_iter().fold(0, i32::wrapping_add);
            let sum = Bids {
                shares: total(sums[0]),
                responsive: total(sums[1]),
                partial: total(sums[2]),
            };
            bids[row - first] = bids[row - first].plus(sum);
            at = stop;
        }
    }
}
