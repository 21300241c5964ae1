//! What a back end can do at best, measured by loops that do nothing else.

use super::simd::vectorized;
use crate::engine::{Cost, Engine, step};
use crate::model::Result;
use fearless_simd::prelude::*;
use rayon::prelude::*;
use std::{cell::Cell, hint::black_box, time::Instant};

/// The limits that kernels are compared with.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peaks {
    /// Bytes read from memory in a second.
    pub bytes_per_second: f64,
    /// 32-bit steps of one addition and one minimum in a second.
    pub steps_per_second: f64,
}

/// Measures the GPU of an engine that always uses one, and otherwise the CPU. It takes a second or two.
pub fn peaks(engine: &Engine) -> Result<Peaks> {
    let found = Cell::new([0.0; 2]);
    step!(
        engine,
        "the peaks",
        Cost::default(),
        |stream| on_gpu(stream).map(|rates| found.set(rates)),
        {
            // A verifying engine runs this second.
            if found.get() == [0.0; 2] {
                found.set(on_cpu()?);
            }
            Ok(())
        }
    )?;
    let [bytes_per_second, steps_per_second] = found.get();
    Ok(Peaks { bytes_per_second, steps_per_second })
}

/// The name of every shader, and how often the engine and its clones have launched it. This is for
/// `evenhand bench`, and may change in any release.
#[doc(hidden)]
pub fn shader_launches(engine: &Engine) -> Vec<(&'static str, u64)> {
    #[cfg(feature = "gpu")]
    return super::shaders::ALL.iter().map(|one| (one.name, engine.launches(one.name))).collect();
    #[cfg(not(feature = "gpu"))]
    {
        let _ = engine;
        Vec::new()
    }
}

/// The best rate of a job that returns how much it did. It is repeated more and more often in one
/// go, until that takes long enough to drown the overhead.
fn best_rate(mut stream: impl FnMut(usize) -> Result<usize>) -> Result<f64> {
    let (mut best, mut repeats, mut long_runs) = (0.0, 1, 0);
    while long_runs < 3 {
        let started = Instant::now();
        let done = stream(repeats)? as f64;
        let seconds = started.elapsed().as_secs_f64();
        best = f64::max(best, done / seconds);
        if seconds < 0.05 { repeats *= 2 } else { long_runs += 1 }
    }
    Ok(best)
}

fn on_cpu() -> Result<[f64; 2]> {
    /// Far more than any cache holds.
    const WORDS: usize = 1 << 27;
    const ROUNDS: usize = 1 << 20;
    let values: Vec<u32> = (0..WORDS as u32).into_par_iter().collect();
    let bytes = best_rate(|repeats| {
        for _ in 0..repeats {
            black_box(
                values
                    .par_chunks(1 << 20)
                    .map(|part| vectorized!(read_in_streams(part)))
                    .reduce(|| 0, |a, b| a | b),
            );
        }
        Ok(repeats * WORDS * 4)
    })?;
    let steps = best_rate(|repeats| {
        Ok(rayon::broadcast(|_| vectorized!(simd => spin(simd, repeats * ROUNDS)))
            .into_iter()
            .sum())
    })?;
    Ok([bytes, steps])
}

/// Several streams at once keep more of the memory system busy than one does.
#[inline(always)]
fn read_in_streams(part: &[u32]) -> u32 {
    let quarter = |index: usize| &part[index * part.len() / 4..][..part.len() / 4];
    let streams = quarter(0).iter().zip(quarter(1)).zip(quarter(2)).zip(quarter(3));
    streams.fold(0, |bits, (((a, b), c), d)| bits | a | b | c | d)
}

#[inline(always)]
fn spin<S: Simd>(simd: S, rounds: usize) -> usize {
    const PAIRS: usize = 6;
    let step = S::i32s::splat(simd, black_box(1));
    let mut pairs = black_box([[step; 2]; PAIRS]);
    for _ in 0..rounds {
        for [a, b] in &mut pairs {
            (*a, *b) = (a.min(*b + step), b.min(*a + step));
        }
    }
    black_box(pairs);
    rounds * 2 * PAIRS * S::i32s::LEN
}

#[cfg(feature = "gpu")]
fn on_gpu(stream: &mut crate::device::Stream) -> Result<[f64; 2]> {
    use super::shaders::{PEAK_ARITHMETIC, PEAK_BANDWIDTH};
    const ROUNDS: usize = 256;
    const INVOCATIONS: usize = 1 << 18;
    let (values, seen) = (stream.zeros(stream.capacity().min(1 << 27))?, stream.zeros(1)?);
    let mut rate = |each: usize, dispatch: &dyn Fn(&mut crate::device::Stream) -> Result<()>| {
        let mut run = |repeats: usize| {
            (0..repeats).try_for_each(|_| dispatch(stream))?;
            stream.read::<u32>(&seen).map(|_| repeats * each)
        };
        // The first run compiles the pipeline.
        run(1)?;
        best_rate(run)
    };
    let readers = values.words / 64;
    let bytes = rate(values.words * 4, &|stream| {
        stream.looping(4).each(
            &PEAK_BANDWIDTH,
            readers,
            &[values.words / 4, readers],
            &[&values, &seen],
        )
    })?;
    let steps = rate(INVOCATIONS * ROUNDS * 32, &|stream| {
        stream.each(&PEAK_ARITHMETIC, INVOCATIONS, &[ROUNDS, 1], &[&seen])
    })?;
    // Neither shader wrote anything above. Each now has a result to find.
    let found = [stream.zeros(1)?, stream.zeros(1)?];
    stream.write(&values, values.words - 1, &[7u32])?;
    stream.each(&PEAK_BANDWIDTH, readers, &[values.words / 4, readers], &[&values, &found[0]])?;
    stream.dispatch(&PEAK_ARITHMETIC, 1, &[ROUNDS, u32::MAX as usize], &[&found[1]])?;
    if stream.read_all::<i32>(&found)? != [7, falling_sum(ROUNDS)] {
        return Err(crate::model::Error::Mismatch("the peaks"));
    }
    Ok([bytes, steps])
}

/// What one workgroup of `shaders/peaks/arithmetic.wgsl` adds up to, with an increment of -1.
#[cfg(feature = "gpu")]
fn falling_sum(rounds: usize) -> i32 {
    let pair = |start: i32| {
        let (a, b) = (0..rounds).fold((start, start + 4), |(a, b), _| {
            let a = a.min(b - 1);
            (a, b.min(a - 1))
        });
        a + b
    };
    let starts = |lane: i32| (0..16).map(move |at| lane + at / 4 * 8 + at % 4);
    (0..crate::device::GROUP as i32).flat_map(starts).map(pair).sum()
}
