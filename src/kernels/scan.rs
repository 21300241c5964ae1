//! Prefix sums, by reduce-then-scan on both back ends.

#[cfg(feature = "gpu")]
use crate::device::{Buffer, GROUP, Stream, ranges};
use crate::engine::{Cost, Engine, step};
use crate::model::{NONE, Result, limits, zeroed};
use rayon::prelude::*;

/// The sum of each prefix: entry `i` includes `values[i]`.
pub fn prefix_sums(engine: &Engine, values: &[u32]) -> Result<Vec<u64>> {
    limits::at_most(values.len(), NONE as usize, "values")?;
    step!(
        engine,
        "prefix sums",
        Cost::streaming(3 * values.len()),
        |stream| on_gpu(stream, values),
        on_cpu(values)
    )
}

fn on_cpu(values: &[u32]) -> Result<Vec<u64>> {
    const CHUNK: usize = 1 << 16;
    let mut starts: Vec<u64> = values.par_chunks(CHUNK).map(super::reduce::sum).collect();
    starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
    let mut sums = zeroed(values.len())?;
    sums.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).zip(starts).for_each(
        |((sums, values), mut total)| {
            for (sum, &value) in sums.iter_mut().zip(values) {
                total += u64::from(value);
                *sum = total;
            }
        },
    );
    Ok(sums)
}

#[cfg(feature = "gpu")]
fn on_gpu(stream: &mut Stream, values: &[u32]) -> Result<Vec<u64>> {
    let scan = Scan::new(stream, false, false)?;
    let mut sums = zeroed(values.len())?;
    // Past one block the sums come back as they are made, so any length fits the budget.
    for block in ranges(values.len(), stream.capacity() / 2) {
        let buffer = stream.upload(&values[block.clone()])?;
        let results = scan.extend(stream, &buffer, buffer.words, 0, 1)?;
        stream.read_into(&[&results], &mut sums[block])?;
    }
    Ok(sums)
}

/// A scan on the device that runs through any number of blocks.
#[cfg(feature = "gpu")]
pub(crate) struct Scan {
    backwards: bool,
    with_maximum: bool,
    /// The values of an invocation.
    each: usize,
    /// The sum and maximum of all blocks so far.
    pub total: Buffer,
}

#[cfg(feature = "gpu")]
impl Scan {
    pub fn new(stream: &mut Stream, backwards: bool, with_maximum: bool) -> Result<Self> {
        // A card wants neighbours on neighbouring words. A CPU does not care, and pays for each barrier.
        let each = if stream.is_software() { 16 } else { 4 };
        Ok(Self { backwards, with_maximum, each, total: stream.zeros(3)? })
    }

    /// Scans the next block: `len` values at words `offset`, `offset + stride` and so on.
    pub fn extend(
        &self,
        stream: &mut Stream,
        words: &Buffer,
        len: usize,
        offset: usize,
        stride: usize,
    ) -> Result<Buffer> {
        use super::shaders::{SCAN, SCAN_TOTALS};
        let (tiles, result_words) =
            (len.div_ceil(self.each * GROUP), 2 + usize::from(self.with_maximum));
        let (totals, results) = (stream.scratch(3 * tiles)?, stream.scratch(result_words * len)?);
        let parameters =
            |result_words| [len, offset, stride, self.backwards.into(), result_words, self.each];
        stream.looping(2 * self.each).dispatch(
            &SCAN,
            tiles,
            &parameters(0),
            &[words, &totals, &results],
        )?;
        stream.dispatch(&SCAN_TOTALS, 1, &[tiles], &[&totals, &self.total])?;
        stream.looping(2 * self.each).dispatch(
            &SCAN,
            tiles,
            &parameters(result_words),
            &[words, &totals, &results],
        )?;
        Ok(results)
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use super::*;
    use crate::engine::testing::with_engines;

    #[test]
    fn a_card_s_short_runs_give_the_same_sums_and_maxima() {
        let values: Vec<u32> =
            (0..70_001u32).map(|at| at.wrapping_mul(0x9e37_79b9) % (1 + at * 60_000)).collect();
        let (mut sum, mut largest, mut expected) = (0, 0, Vec::new());
        for &value in &values {
            (sum, largest) = (sum + u64::from(value), largest.max(value));
            expected.push([sum as u32, (sum >> 32) as u32, largest]);
        }
        with_engines(|engine| {
            let found = engine.on_device("a scan", |stream| {
                let scan = Scan { each: 4, ..Scan::new(stream, false, true)? };
                let words = stream.upload(&values)?;
                let results = scan.extend(stream, &words, values.len(), 0, 1)?;
                stream.read::<[u32; 3]>(&results)
            });
            assert!(found.unwrap() == expected);
        });
    }
}
