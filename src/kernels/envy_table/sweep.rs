//! A segmented reduction of eight agents' rows at once, in one streaming pass.
//!
//! A window of the rows is transposed, so that one vector holds a good's value to all eight. That
//! vector is added to the tally of each bundle that has the good. Only the tallies need a cache.

use crate::kernels::simd::prefetch;
use fearless_simd::{prelude::*, u32x4, u32x8};

/// The agents of a strip.
pub(crate) const LANES: usize = 8;
/// Goods that are transposed at once.
const WINDOW: usize = 32;
/// How many goods ahead of the window the rows are prefetched.
const AHEAD: usize = 256;

/// One bundle as a strip of agents sees it. Each field costs a load and a store for each good, so
/// a tally keeps only the first `FIELDS` of those below.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Tally<const FIELDS: usize>(pub [[u32; LANES]; FIELDS]);

pub(super) const SUM_LOW: usize = 0;
pub(super) const LARGEST: usize = 1;
pub(super) const SUM_HIGH: usize = 2;
pub(super) const SMALLEST: usize = 3;
/// One less than the smallest positive value: a zero wraps round, and so never wins.
pub(super) const UNDER_POSITIVE: usize = 4;

/// The largest value, and a sum that wraps at 32 bits. That is one cache line.
pub(crate) const NARROW: usize = 2;
/// The largest value and the whole sum.
pub(crate) const WIDE: usize = 3;
/// All that an envy cell has.
pub(crate) const FULL: usize = 5;

impl<const FIELDS: usize> Tally<FIELDS> {
    pub fn empty() -> Self {
        Self(std::array::from_fn(|field| [if field < SMALLEST { 0 } else { u32::MAX }; LANES]))
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, values: u32x8<S>) {
        let low = u32x8::load_array(simd, self.0[SUM_LOW]) + values;
        for (field, lanes) in self.0.iter_mut().enumerate() {
            let before = u32x8::load_array(simd, *lanes);
            *lanes = *match field {
                SUM_LOW => low,
                LARGEST => before.max(values),
                SUM_HIGH => low.simd_lt(values).select(before + 1, before),
                SMALLEST => before.min(values),
                _ => before.min(values - 1),
            };
        }
    }
}

/// The members of some bundles, window by window.
pub(super) struct Sweep {
    /// A bundle's number times [`WINDOW`], plus the good's place in its window. The limit on
    /// agents keeps that within 32 bits.
    members: Vec<u32>,
    /// Where each window's members end.
    ends: Vec<usize>,
}

impl Sweep {
    /// A counting sort of the members.
    pub fn new(goods: usize, bundles: &[&[u32]]) -> Self {
        let mut ends = vec![0; goods.div_ceil(WINDOW)];
        bundles.iter().copied().flatten().for_each(|&good| ends[good as usize / WINDOW] += 1);
        let mut count = 0;
        ends.iter_mut().for_each(|end| (*end, count) = (count, count + *end));
        let mut members = vec![0; count];
        for (bundle, goods) in bundles.iter().enumerate() {
            for &good in *goods {
                let end = &mut ends[good as usize / WINDOW];
                members[*end] = (bundle * WINDOW + good as usize % WINDOW) as u32;
                *end += 1;
            }
        }
        Self { members, ends }
    }

    /// Adds the rows' values to the tally of each bundle.
    #[inline(always)]
    pub fn run<S: Simd, const FIELDS: usize>(
        &self,
        simd: S,
        rows: [&[u32]; LANES],
        tallies: &mut [Tally<FIELDS>],
    ) {
        let (mut window, mut start) = ([u32x8::splat(simd, 0); WINDOW], 0);
        for (first, &end) in (0..).step_by(WINDOW).zip(&self.ends) {
            if first + WINDOW <= rows[0].len() {
                transpose(simd, rows, first, &mut window);
            } else {
                for (good, values) in (first..rows[0].len()).zip(&mut window) {
                    *values = u32x8::load_array(simd, rows.map(|row| row[good]));
                }
            }
            for &member in &self.members[start..end] {
                tallies[member as usize / WINDOW].add(simd, window[member as usize % WINDOW]);
            }
            start = end;
        }
    }
}

/// Each half of a vector is a block of 4 by 4, as shuffles within the halves are the cheap ones.
#[inline(always)]
fn transpose<S: Simd>(
    simd: S,
    rows: [&[u32]; LANES],
    first: usize,
    window: &mut [u32x8<S>; WINDOW],
) {
    let mut parts: [&[u32]; LANES] = [&[]; LANES];
    for (part, row) in parts.iter_mut().zip(rows) {
        *part = &row[first..first + WINDOW];
        (0..WINDOW).step_by(16).for_each(|line| prefetch(part, AHEAD + line));
    }
    for (block, goods) in window.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let mut halves = [u32x8::splat(simd, 0); 4];
        for (lane, both) in halves.iter_mut().enumerate() {
            let low = u32x4::from_slice(simd, &parts[lane][4 * block..][..4]);
            *both = low.combine(u32x4::from_slice(simd, &parts[lane + 4][4 * block..][..4]));
        }
        let [a, b, c, d] = halves;
        let ((ac_low, ac_high), (bd_low, bd_high)) = (zip(simd, a, c), zip(simd, b, d));
        (goods[0], goods[1]) = zip(simd, ac_low, bd_low);
        (goods[2], goods[3]) = zip(simd, ac_high, bd_high);
    }
}

/// Interleaves two vectors within each half.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn zip<S: Simd>(simd: S, a: u32x8<S>, b: u32x8<S>) -> (u32x8<S>, u32x8<S>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        use std::arch::x86_64::{__m256i, _mm256_unpackhi_epi32, _mm256_unpacklo_epi32};
        fearless_simd::kernel!(
            #[inline(always)]
            fn unpack(avx2: Avx2, a: __m256i, b: __m256i) -> [__m256i; 2] {
                [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
            }
        );
        let raw = |vector: u32x8<S>| u32x8::load_array(avx2, *vector).into();
        let [low, high] = unpack(avx2, raw(a), raw(b));
        let (low, high): (u32x8<_>, u32x8<_>) = (low.simd_into(avx2), high.simd_into(avx2));
        return (u32x8::load_array(simd, *low), u32x8::load_array(simd, *high));
    }
    let ((a0, a1), (b0, b1)) = (a.split(), b.split());
    let (first, second) = (a0.interleave(b0), a1.interleave(b1));
    (first.0.combine(second.0), first.1.combine(second.1))
}
