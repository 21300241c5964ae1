//! Sorting: a bitonic network on the GPU, and bucket or comparison sorts on the CPU.

pub(crate) mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;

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
        |stream| gpu::sort_slices(stream, values, None),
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
        "a sort",
        Cost::sorting(2 * tops.len()),
        |stream| gpu::sort_slices(stream, tops, Some(bottoms)),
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
