//! The best few of a row's surpluses, and a bound on all the others.

use super::FAR;
use crate::kernels::simd::vectorized;

/// The surplus of a good that the agent cannot take.
pub(crate) const CLOSED: i64 = -FAR;

/// The indexes of the `len` largest keys that are not [`CLOSED`], best first, and a bound on the
/// other keys. Ties are taken from a place that depends on `seed`, so that agents who are alike
/// list different goods.
pub(crate) fn best_indexes(keys: &[i64], len: usize, seed: usize) -> (Vec<u32>, i64) {
    let cutoff = vectorized!(cutoff(keys, len)).max(CLOSED / 2);
    let turn = u64::from((seed as u32).wrapping_mul(0x9e37_79b9));
    let start = ((turn * keys.len() as u64) >> 32) as usize;
    let mut found = vectorized!(reaching(keys, cutoff, len, start));
    found.sort_by_key(|&index| -keys[index as usize]);
    let rest = found.get(len).map_or(cutoff, |&index| keys[index as usize]);
    found.truncate(len);
    (found, rest)
}

/// A surplus that more than `len` goods reach, and not many more: a rank among the maxima of lanes.
#[inline(always)]
fn cutoff(surpluses: &[i64], len: usize) -> i64 {
    if len >= surpluses.len() {
        return CLOSED;
    }
    let mut maxima = vec![CLOSED; (3 * len + 1).next_multiple_of(32).min(surpluses.len())];
    for chunk in surpluses.chunks(maxima.len()) {
        for (maximum, &surplus) in maxima.iter_mut().zip(chunk) {
            *maximum = surplus.max(*maximum);
        }
    }
    *maxima.select_nth_unstable_by(len, |a, b| b.cmp(a)).1
}

/// The goods above `cutoff`, and the first `ties` at it, from `start` round the row.
#[inline(always)]
fn reaching(surpluses: &[i64], cutoff: i64, mut ties: usize, start: usize) -> Vec<u32> {
    const CHUNK: usize = 32;
    let mut found = Vec::with_capacity(2 * ties);
    for range in [start..surpluses.len(), 0..start] {
        for (first, chunk) in range.clone().step_by(CHUNK).zip(surpluses[range].chunks(CHUNK)) {
            let least = cutoff + i64::from(ties == 0);
            if !chunk.iter().fold(false, |any, &surplus| any | (surplus >= least)) {
                continue;
            }
            for (good, &surplus) in (first as u32..).zip(chunk) {
                if surplus > cutoff || (surplus == cutoff && ties > 0) {
                    ties -= usize::from(surplus == cutoff);
                    found.push(good);
                }
            }
        }
    }
    found
}
