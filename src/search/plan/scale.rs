//! Turns each agent's values into the kernel's 32-bit numbers.

use crate::kernels::frontier::TOP;

const FRACTION_BITS: u32 = 20;
/// A rate of at least this loses little by being made whole, and then nothing is rounded.
const WHOLE_FROM: f64 = 1024.0;

/// An agent's rate, in fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rate(pub u64);

impl Rate {
    pub const ONE: Self = Self(1 << FRACTION_BITS);

    /// Rates in the proportions of `rough`, as large as the agents' `spans` of utility allow.
    pub fn fit(rough: &[f64], spans: &[u64]) -> Vec<Self> {
        let widest = rough.iter().zip(spans).map(|(rate, &span)| rate * span.max(1) as f64);
        let factor = f64::from(TOP) / widest.fold(0.0, f64::max);
        let whole_from = if rough.iter().all(|&rate| rate == rough[0]) { 1.0 } else { WHOLE_FROM };
        let fit = |rate: f64| {
            let rate = if rate >= whole_from { rate.floor() } else { rate };
            // No span passes 2^42, so the least rate of 2^-16 still fits.
            Self(((rate * Self::ONE.0 as f64) as u64).max(16))
        };
        rough.iter().map(|rate| fit(rate * factor)).collect()
    }

    pub fn is_whole(self) -> bool {
        self.0.is_multiple_of(Self::ONE.0)
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64 / Self::ONE.0 as f64
    }

    /// What an agent has is rounded up, so that bounds stay bounds.
    pub fn up(self, value: u64) -> u32 {
        narrow((u128::from(value) * u128::from(self.0)).div_ceil(Self::ONE.0.into()))
    }

    /// What an agent needs is rounded down. Below 0 it needs nothing.
    pub fn down(self, value: i64) -> u32 {
        narrow((value.max(0) as u128 * u128::from(self.0)) >> FRACTION_BITS)
    }
}

fn narrow(value: u128) -> u32 {
    value.min((u32::MAX - 1).into()) as u32
}
