//! Sorting: a radix sort and a bitonic network on the GPU, and bucket or comparison sorts on the CPU.

pub(crate) mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
#[cfg(feature = "gpu")]
pub(crate) mod radix;

use crate::engine::{Cost, Engine, step};
use crate::model::{Error, NONE, Result, limits};
use rayon::prelude::*;
use std::cmp::Ordering;

/// An index with the ratio that it sorts by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ratio {
    pub top: u32,
    pub bottom: u32,
    pub index: u32,
}

impl Ratio {
    /// This ratio times both denominators. 0 / 0 counts as 0.
    #[inline(always)]
    fn cross(&self, other: &Self) -> u64 {
        u64::from(self.top) * u64::from(other.bottom | u32::from(other.top == 0))
    }

    /// Whether this ratio is strictly the larger.
    #[inline(always)]
    pub fn outranks(&self, other: &Self) -> bool {
        self.cross(other) > other.cross(self)
    }

    /// Falling ratio, exactly, and then rising index.
    #[inline(always)]
    pub fn order(&self, other: &Self) -> Ordering {
        (other.cross(self), self.index).cmp(&(self.cross(other), other.index))
    }
}

/// The indexes of `values` from the largest value to the smallest. Equal values keep their order.
pub fn sort_by_value(engine: &Engine, values: &[u32]) -> Result<Vec<u32>> {
    limits::at_most(values.len(), NONE as usize / 2, "values")?;
    step!(
        engine,
        "a sort",
        Cost::sorting(values.len()),
        |stream| gpu::Route::radix_up_to(bound(values)).order_of(stream, &[values]),
        Ok(cpu::falling_order(values))
    )
}

/// A number with as many bits as the largest value. It takes one thread, so it may be asked for
/// while the device is held.
#[cfg(feature = "gpu")]
pub(crate) fn bound(values: &[u32]) -> u32 {
    values.iter().fold(0, |bits, value| bits | value)
}

/// The same order as [`sort_by_value`], which the GPU finds by a bitonic network and not by radix.
/// That is the paper's route, with depth log² n whatever the values, and several times the work.
///
/// ```
/// # use evenhand::{Engine, kernels::bitonic_sort};
/// assert_eq!(bitonic_sort(&Engine::auto(), &[3, 9, 3])?, [1, 0, 2]);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn bitonic_sort(engine: &Engine, values: &[u32]) -> Result<Vec<u32>> {
    limits::at_most(values.len(), NONE as usize / 2, "values")?;
    step!(
        engine,
        "a bitonic sort",
        Cost { gpu_ops: Cost::comparing(values.len()).gpu_ops, ..Cost::sorting(values.len()) },
        |stream| gpu::Route::ValueNetwork.order_of(stream, &[values]),
        Ok(cpu::falling_order(values))
    )
}

/// The indexes from the largest ratio `tops[i] / bottoms[i]` to the smallest, compared exactly.
/// Equal ratios keep their order. `x / 0` is infinite, except that `0 / 0` is 0.
///
/// ```
/// # use evenhand::{Engine, kernels::sort_by_ratio};
/// // As floats, these two ratios are equal.
/// let order = sort_by_ratio(&Engine::cpu(), &[4294967295, 4294967294], &[4294967294, 4294967293])?;
/// assert_eq!(order, [1, 0]);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn sort_by_ratio(engine: &Engine, tops: &[u32], bottoms: &[u32]) -> Result<Vec<u32>> {
    limits::at_most(tops.len(), NONE as usize / 2, "values")?;
    if tops.len() != bottoms.len() {
        return Err(Error::input(
            "the ratios",
            format!("there are {} tops and {} bottoms", tops.len(), bottoms.len()),
        ));
    }
    step!(
        engine,
        "a sort by ratio",
        Cost::comparing(tops.len()),
        |stream| gpu::Route::RatioNetwork.order_of(stream, &[tops, bottoms]),
        {
            let ratio = |index: usize| Ratio {
                top: tops[index],
                bottom: bottoms[index],
                index: index as u32,
            };
            let mut ratios: Vec<Ratio> = (0..tops.len()).into_par_iter().map(ratio).collect();
            ratios.par_sort_unstable_by(Ratio::order);
            Ok(ratios.iter().map(|ratio| ratio.index).collect())
        }
    )
}
