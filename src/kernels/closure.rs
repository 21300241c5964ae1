//! Reflexive transitive closure: Boolean matrix squaring on the GPU, and Warshall's algorithm on the CPU.

use super::simd::{grain, vectorized};
#[cfg(feature = "gpu")]
use crate::device::{Buffer, Stream};
use crate::engine::{Cost, Engine, step};
use crate::model::{BitMatrix, Error, Result};
use rayon::prelude::*;

/// The matrix whose bit `(i, j)` says that a path, perhaps empty, leads from `i` to `j`.
///
/// The GPU squares the matrix up to a fixed point, and takes up to 32,768 vertices. The CPU runs
/// Warshall's algorithm on 32 pivots at a time.
///
/// ```
/// # use evenhand::{Engine, kernels::{BitMatrix, transitive_closure}};
/// let reach = transitive_closure(&Engine::cpu(), &BitMatrix::from_edges(3, [(0, 1), (1, 2)])?)?;
/// assert!(reach.get(0, 2) && reach.get(2, 2) && !reach.get(2, 0));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn transitive_closure(engine: &Engine, edges: &BitMatrix) -> Result<BitMatrix> {
    let vertices = edges.rows();
    if edges.columns() != vertices {
        return Err(Error::input(
            "the matrix",
            format!("it is {vertices} by {}, not square", edges.columns()),
        ));
    }
    let mut reflexive = edges.clone();
    (0..vertices).for_each(|vertex| reflexive.set(vertex, vertex));
    let (ops, rounds) = ((vertices as f64).powi(3) / 32.0, (vertices as f64 + 2.0).log2());
    reflexive.words = step!(
        engine,
        "a transitive closure",
        Cost::compute(ops, ops * rounds, 2 * edges.words.len(), rounds),
        |stream| {
            require_room(stream, vertices)?;
            let matrix = stream.upload(&reflexive.words)?;
            let closed = on_gpu(stream, matrix, vertices)?;
            stream.read(&closed)
        },
        on_cpu(engine, reflexive.words.clone(), edges.stride),
    )?;
    Ok(reflexive)
}

fn on_cpu(engine: &Engine, mut words: Vec<u32>, stride: usize) -> Result<Vec<u32>> {
    let vertices = words.len() / stride;
    for word in 0..vertices.div_ceil(32) {
        engine.progress("a transitive closure", 32 * word, vertices)?;
        let mut pivots = words[32 * word * stride..vertices.min(32 * word + 32) * stride].to_vec();
        for via in 0..pivots.len() / stride {
            let onward = pivots[via * stride..][..stride].to_vec();
            pivots
                .chunks_mut(stride)
                .filter(|row| row[word] >> via & 1 == 1)
                .for_each(|row| include(row, &onward));
        }
        words
            .par_chunks_mut(stride * grain(32 * stride))
            .for_each(|rows| vectorized!(follow(rows, &pivots, stride, word)));
    }
    Ok(words)
}

/// Adds to each row the closed pivot rows that it reaches.
#[inline(always)]
fn follow(rows: &mut [u32], pivots: &[u32], stride: usize, word: usize) {
    for row in rows.chunks_mut(stride) {
        let mut pending = row[word];
        while pending != 0 {
            let onward = &pivots[pending.trailing_zeros() as usize * stride..][..stride];
            include(row, onward);
            // A closed row already holds the rows of all pivots that it reaches, itself included.
            pending &= !onward[word];
        }
    }
}

#[inline(always)]
fn include(row: &mut [u32], other: &[u32]) {
    row.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

/// Closes a reflexive matrix that is on the device, and passed [`require_room`].
#[cfg(feature = "gpu")]
pub(crate) fn on_gpu(stream: &mut Stream, mut matrix: Buffer, vertices: usize) -> Result<Buffer> {
    let stride = BitMatrix::stride_for(vertices) / 4;
    let groups = vertices.div_ceil(64) * stride.div_ceil(16);
    let (mut square, flags) = (stream.scratch(matrix.words)?, stream.zeros(32)?);
    for round in 0..vertices.next_power_of_two().ilog2() as usize {
        let (parameters, buffers) = ([vertices, stride, round], [&matrix, &square, &flags]);
        stream.looping_at_most(32 + vertices / 4).dispatch(
            &super::shaders::CLOSURE,
            groups,
            &parameters,
            &buffers,
        )?;
        std::mem::swap(&mut matrix, &mut square);
    }
    Ok(matrix)
}

/// Refuses a closure that the device cannot take.
#[cfg(feature = "gpu")]
pub(crate) fn require_room(stream: &Stream, vertices: usize) -> Result<()> {
    /// One invocation loops once for each vertex, and some drivers stop at 65,535.
    const MOST_VERTICES: usize = 1 << 15;
    if vertices > MOST_VERTICES {
        let cause = format!(
            "a closure takes {MOST_VERTICES} vertices, not {vertices}; the CPU has no such limit"
        );
        return Err(crate::model::DeviceFault::Limits(cause).into());
    }
    let words = vertices * BitMatrix::stride_for(vertices);
    stream.require_buffer(words)?;
    stream.reserve(2 * words)
}
