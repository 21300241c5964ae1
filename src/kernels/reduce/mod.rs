//! Reductions, whole and segmented. They are bound by memory, so one pass answers them all.

#[cfg(feature = "gpu")]
pub(crate) mod gpu;

use super::simd::{grain, vectorized};
use crate::engine::{Cost, Engine, step};
use crate::model::{Error, NONE, Result, limits};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

/// Values that one task takes.
const CHUNK: usize = 1 << 16;

/// The reductions of a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary(Record);

/// The layout of `Summary` in `shaders/lib/summary.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Record {
    pub sum: u64,
    pub largest: u32,
    pub position: u32,
    pub least: u32,
    pub under_least_positive: u32,
}

impl Summary {
    /// The sum.
    pub fn sum(&self) -> u64 {
        self.0.sum
    }

    /// The smallest value, unless there are no values.
    pub fn min(&self) -> Option<u32> {
        self.argmax().map(|_| self.0.least)
    }

    /// The smallest value above zero, if there is one.
    pub fn min_positive(&self) -> Option<u32> {
        self.0.under_least_positive.checked_add(1)
    }

    /// The largest value, unless there are no values.
    pub fn max(&self) -> Option<u32> {
        self.argmax().map(|_| self.0.largest)
    }

    /// The lowest index of the largest value, counted in the whole slice.
    pub fn argmax(&self) -> Option<usize> {
        (self.0.position != NONE).then_some(self.0.position as usize)
    }

    /// Whether no value is zero.
    pub fn all(&self) -> bool {
        self.0.least != 0
    }

    /// Whether some value is not zero.
    pub fn any(&self) -> bool {
        self.0.largest != 0
    }
}

impl Record {
    const EMPTY: Self =
        Self { sum: 0, largest: 0, position: NONE, least: NONE, under_least_positive: NONE };

    /// The lowest position is looked for afterwards, so that this loop stays in vector registers.
    #[inline(always)]
    fn of(values: &[u32], start: usize) -> Self {
        let mut record = Self::EMPTY;
        for &value in values {
            record.sum += u64::from(value);
            record.largest = record.largest.max(value);
            record.least = record.least.min(value);
            record.under_least_positive = record.under_least_positive.min(value.wrapping_sub(1));
        }
        if !values.is_empty() {
            record.position = start as u32;
        }
        record
    }

    fn merge(self, other: Self) -> Self {
        let rank = |record: &Self| (record.largest, !record.position);
        Self {
            sum: self.sum + other.sum,
            least: self.least.min(other.least),
            under_least_positive: self.under_least_positive.min(other.under_least_positive),
            ..if rank(&other) > rank(&self) { other } else { self }
        }
    }
}

/// The sum, minimum, maximum, argmax, all and any of `values`.
pub fn reduce(engine: &Engine, values: &[u32]) -> Result<Summary> {
    Ok(reduce_segments(engine, values, &[0, values.len()])?[0])
}

/// The reductions of each segment `values[bounds[i]..bounds[i + 1]]`.
///
/// ```
/// # use evenhand::{Engine, kernels::reduce_segments};
/// let parts = reduce_segments(&Engine::cpu(), &[4, 1, 7], &[0, 2, 2, 3])?;
/// assert_eq!(parts.iter().map(|part| part.max()).collect::<Vec<_>>(), [Some(4), None, Some(7)]);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn reduce_segments(engine: &Engine, values: &[u32], bounds: &[usize]) -> Result<Vec<Summary>> {
    limits::at_most(values.len(), NONE as usize, "values")?;
    if !bounds.is_sorted() || bounds.last().is_some_and(|&end| end > values.len()) {
        return Err(Error::input(
            "the segment bounds",
            "they must rise and stay within the values",
        ));
    }
    let records = step!(
        engine,
        "a reduction",
        Cost::streaming(values.len()),
        |stream| gpu::reduce_segments(stream, values, bounds),
        Ok(on_cpu(values, bounds)),
    )?;
    Ok(records.into_iter().map(Summary).collect())
}

fn on_cpu(values: &[u32], bounds: &[usize]) -> Vec<Record> {
    let segments = bounds.par_windows(2).with_min_len(grain(values.len() / bounds.len().max(1)));
    let summarise = |start: usize, part: &[u32]| vectorized!(Record::of(part, start));
    segments
        .map(|ends| {
            let segment = &values[ends[0]..ends[1]];
            let mut record = match segment.len() {
                0 => return Record::EMPTY,
                1..=CHUNK => summarise(ends[0], segment),
                _ => (segment.par_chunks(CHUNK).enumerate())
                    .map(|(index, part)| summarise(ends[0] + index * CHUNK, part))
                    .reduce(|| Record::EMPTY, Record::merge),
            };
            let rest = &values[record.position as usize..];
            record.position +=
                rest.iter().take_while(|&&value| value != record.largest).count() as u32;
            record
        })
        .collect()
}

/// The sum alone, on the CPU.
pub(crate) fn sum(values: &[u32]) -> u64 {
    let part = |part: &[u32]| vectorized!(part.iter().map(|&value| u64::from(value)).sum::<u64>());
    if values.len() <= CHUNK { part(values) } else { values.par_chunks(CHUNK).map(part).sum() }
}
