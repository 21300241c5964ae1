//! Fixed-point arithmetic on sixteen nodes at once, to the bit as in `shaders/frontier/expand.wgsl`.

use super::tree::ONE;
use crate::kernels::simd::vectorized;
use fearless_simd::{prelude::*, u32x16};

pub(super) const LANES: usize = 16;
pub(super) type Lanes<S> = u32x16<S>;

/// The 1 of a logarithm.
pub(crate) const LOG_ONE: u32 = 1 << 20;

/// `log2(1 + 2^-k)` for `k` from 1, in units of `2^-24`.
const LOG_STEPS: [u32; 11] =
    [9814042, 5401057, 2850868, 1467383, 744810, 375270, 188362, 94364, 47228, 23626, 11816];

/// `x · factor / ONE`, rounded down, and at most `u32::MAX`.
#[inline(always)]
pub(super) fn times<S: Simd>(mut x: Lanes<S>, factor: u32) -> Lanes<S> {
    if factor != ONE {
        for lane in x.as_mut_slice() {
            *lane = ((u64::from(*lane) * u64::from(factor)) >> 24).min(u32::MAX.into()) as u32;
        }
    }
    x
}

/// Logarithms of numbers from 1 to below `2^31`, less than 1 too high and 2 too low. Shifts and
/// additions raise each number to `2^31`, and the logarithms of those steps are known.
#[inline(always)]
pub(super) fn logarithms<S: Simd>(simd: S, mut x: Lanes<S>) -> Lanes<S> {
    let mut log = Lanes::splat(simd, 31 << 24);
    for shift in [16, 8, 4, 2, 1] {
        let small = x.simd_lt(1 << (31 - shift));
        x = small.select(x << shift, x);
        log = small.select(log - (shift << 24), log);
    }
    for (shift, step) in (1..).zip(LOG_STEPS) {
        let raised = x + (x >> shift);
        let fits = raised.simd_lt(1 << 31);
        x = fits.select(raised, x);
        log = fits.select(log - step, log);
    }
    // What is left is so near 1 that its logarithm is linear. The factor is 2^14 / ln 2.
    let rest = (((Lanes::splat(simd, 1 << 31) - x) >> 4) * 23637) >> 17;
    // For 1 itself, rounding may take the result just below 0.
    (log - rest + 16).saturating_sub(16) >> 4
}

/// The kernel's logarithm of any number, with 0 counted as 1.
pub(crate) fn log2(x: u64) -> u32 {
    let shift = x.max(1).ilog2().saturating_sub(30);
    let top = (x.max(1) >> shift) as u32;
    vectorized!(simd => logarithms(simd, Lanes::splat(simd, top))[0]) + shift * LOG_ONE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_keep_to_their_stated_error() {
        let spread = (0..200_000u64).map(|index| index.pow(3) + 1);
        for x in (1..100_000).chain(spread) {
            let error = f64::from(log2(x)) - (x as f64).log2() * f64::from(LOG_ONE);
            assert!(-2.0 < error && error < 1.0, "{x}: {error}");
        }
    }
}
