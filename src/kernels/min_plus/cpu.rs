//! A register-blocked product, and Floyd–Warshall built on it.

use super::NO_PATH;
use crate::engine::Engine;
use crate::kernels::{Matrix, simd::vectorized};
use crate::model::{Result, zeroed};
use fearless_simd::prelude::*;
use rayon::prelude::*;
use std::ops::Add;

/// Steps in a slab. A strip of it then fits the first-level cache.
const DEPTH: usize = 128;
/// Rows that share each vector that is loaded.
const ROWS: usize = 4;
/// Rows in one task.
const BAND: usize = 16 * ROWS;
/// Bytes across a strip: four of the widest vectors.
const STRIP_BYTES: usize = 256;

/// A path length in 32 or 64 bits.
pub(crate) trait Length:
    bytemuck::Pod + Ord + Add<Output = Self> + Send + Sync + fearless_simd::SimdIntElement
{
    type Vector<S: Simd>: SimdBase<S, Element = Self> + SimdInt<S>;
    const WORDS: usize;
    /// Two of these add up without overflow.
    const NONE: Self;
    /// Anything longer is "no path" plus a real length.
    const LONGEST: Self;
    fn narrow(length: i64) -> Self;
    fn widen(self) -> i64;
}

macro_rules! length {
    ($integer:ty, $vector:ident) => {
        impl Length for $integer {
            type Vector<S: Simd> = S::$vector;
            const WORDS: usize = size_of::<Self>() / 4;
            const NONE: Self = Self::MAX / 2;
            const LONGEST: Self = Self::MAX / 4;

            #[inline(always)]
            fn narrow(length: i64) -> Self {
                if length == NO_PATH { Self::NONE } else { length as Self }
            }

            #[inline(always)]
            fn widen(self) -> i64 {
                if self > Self::LONGEST { NO_PATH } else { self as i64 }
            }
        }
    };
}
length!(i32, i32s);
length!(i64, i64s);

/// One row of a strip, aligned so that no load crosses a cache line.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct StripRow([u8; STRIP_BYTES]);

/// Up to [`DEPTH`] rows of the right operand, cut into strips that are each contiguous.
struct Slab {
    depth: usize,
    rows: Vec<StripRow>,
}

impl Slab {
    fn pack<T: Length>(cells: &[T], columns: usize) -> Self {
        let (depth, width) = (cells.len() / columns, STRIP_BYTES / size_of::<T>());
        let mut rows = vec![StripRow([0; STRIP_BYTES]); depth * columns.div_ceil(width)];
        for (step, row) in cells.chunks(columns).enumerate() {
            for (strip, part) in row.chunks(width).enumerate() {
                bytemuck::cast_slice_mut(&mut rows[strip * depth + step].0)[..part.len()]
                    .copy_from_slice(part);
            }
        }
        Self { depth, rows }
    }

    /// Lowers a band of `target` to its `factors` times this slab.
    fn relax<T: Length>(&self, factors: &[[T; ROWS]], target: &mut [T], columns: usize) {
        vectorized!(simd => self.relax_with(simd, factors, target, columns));
    }

    #[inline(always)]
    fn relax_with<S: Simd, T: Length>(
        &self,
        simd: S,
        factors: &[[T; ROWS]],
        target: &mut [T],
        columns: usize,
    ) {
        // AVX-512 has the registers for 4 × 4 vectors of results, and the others for 4 × 2.
        if size_of::<T::Vector<S>>() == 64 {
            self.relax_tiles::<S, T, 4>(simd, factors, target, columns);
        } else {
            self.relax_tiles::<S, T, 2>(simd, factors, target, columns);
        }
    }

    #[inline(always)]
    fn relax_tiles<S: Simd, T: Length, const ACROSS: usize>(
        &self,
        simd: S,
        factors: &[[T; ROWS]],
        target: &mut [T],
        columns: usize,
    ) {
        let (lanes, width) = (T::Vector::<S>::LEN, STRIP_BYTES / size_of::<T>());
        for start in (0..columns).step_by(ACROSS * lanes) {
            let strip = &self.rows[start / width * self.depth..][..self.depth];
            let offset = (start % width).min(width - ACROSS * lanes);
            for (rows, factors) in target.chunks_mut(ROWS * columns).zip(factors.chunks(self.depth))
            {
                let mut best = [[T::Vector::<S>::splat(simd, T::NONE); ACROSS]; ROWS];
                for (factors, entries) in factors.iter().zip(strip) {
                    let entries =
                        &bytemuck::cast_slice::<u8, T>(&entries.0)[offset..][..ACROSS * lanes];
                    for row in 0..ROWS {
                        for part in 0..ACROSS {
                            let entries =
                                T::Vector::<S>::from_slice(simd, &entries[part * lanes..][..lanes]);
                            best[row][part] = best[row][part].min(entries + factors[row]);
                        }
                    }
                }
                for (row, best) in rows.chunks_mut(columns).zip(best) {
                    for (cells, found) in row[start..].chunks_mut(lanes).zip(best) {
                        lower(simd, cells, found);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn lower<S: Simd, T: Length>(simd: S, cells: &mut [T], found: T::Vector<S>) {
    let none = T::Vector::<S>::splat(simd, T::NONE);
    let found = found.simd_gt(T::Vector::<S>::splat(simd, T::LONGEST)).select(none, found);
    if cells.len() == T::Vector::<S>::LEN {
        found.min(T::Vector::<S>::from_slice(simd, cells)).store_slice(cells);
    } else {
        cells.iter_mut().zip(found.to_array()).for_each(|(cell, length)| *cell = length.min(*cell));
    }
}

/// Columns `start..start + depth` of a band of rows, with [`ROWS`] rows side by side.
fn pack_factors<T: Length>(
    rows: &[T],
    columns: usize,
    start: usize,
    depth: usize,
) -> Vec<[T; ROWS]> {
    let mut factors = vec![[T::NONE; ROWS]; (rows.len() / columns).div_ceil(ROWS) * depth];
    for (index, row) in rows.chunks(columns).enumerate() {
        let slots = factors[index / ROWS * depth..].iter_mut();
        slots
            .zip(&row[start..start + depth])
            .for_each(|(slot, &length)| slot[index % ROWS] = length);
    }
    factors
}

pub(super) fn product<T: Length>(left: &Matrix<T>, right: &Matrix<T>) -> Result<Matrix<T>> {
    let (inner, columns) = (left.columns, right.columns);
    let mut cells = zeroed(left.rows.saturating_mul(columns))?;
    cells.fill(T::NONE);
    if inner > 0 && columns > 0 {
        let slabs: Vec<_> =
            right.cells.par_chunks(DEPTH * columns).map(|rows| Slab::pack(rows, columns)).collect();
        cells.par_chunks_mut(BAND * columns).zip(left.cells.par_chunks(BAND * inner)).for_each(
            |(target, rows)| {
                for (index, slab) in slabs.iter().enumerate() {
                    slab.relax(
                        &pack_factors(rows, inner, index * DEPTH, slab.depth),
                        target,
                        columns,
                    );
                }
            },
        );
    }
    Matrix::new(left.rows, columns, cells)
}

/// Shortest paths of a matrix whose diagonal is 0 or less, or `None` for a negative cycle.
pub(crate) fn shortest_paths<T: Length>(
    engine: &Engine,
    mut matrix: Matrix<T>,
) -> Result<Option<Matrix<T>>> {
    let side = matrix.rows;
    for start in (0..side).step_by(DEPTH) {
        engine.progress("shortest paths", start, side)?;
        let depth = DEPTH.min(side - start);
        let (above, rest) = matrix.cells.split_at_mut(start * side);
        let (pivots, below) = rest.split_at_mut(depth * side);
        let mut block: Vec<T> =
            pivots.chunks(side).flat_map(|row| &row[start..start + depth]).copied().collect();
        if !vectorized!(close_block(&mut block, depth)) {
            return Ok(None);
        }
        // The pivot rows take in the block's own paths first, and then serve all other rows.
        let slab = Slab::pack(pivots, side);
        let bands = pivots.par_chunks_mut(BAND / 4 * side).zip(block.par_chunks(BAND / 4 * depth));
        bands.for_each(|(target, rows)| {
            slab.relax(&pack_factors(rows, depth, 0, depth), target, side)
        });
        let slab = Slab::pack(pivots, side);
        let bands = above.par_chunks_mut(BAND * side).chain(below.par_chunks_mut(BAND * side));
        bands
            .for_each(|target| slab.relax(&pack_factors(target, side, start, depth), target, side));
    }
    Ok(Some(matrix))
}

/// Plain Floyd–Warshall. It stops at the first negative cycle, before lengths can run away.
#[inline(always)]
fn close_block<T: Length>(block: &mut [T], side: usize) -> bool {
    let mut onward = [T::NONE; DEPTH];
    for via in 0..side {
        if block[via * side + via] < T::narrow(0) {
            return false;
        }
        onward[..side].copy_from_slice(&block[via * side..][..side]);
        for row in block.chunks_mut(side) {
            let there = row[via];
            for (cell, &length) in row.iter_mut().zip(&onward) {
                let total = there + length;
                *cell = if total > T::LONGEST { T::NONE } else { total }.min(*cell);
            }
        }
    }
    true
}
