//! Blocked Gauss–Jordan elimination over the field, in place.
//!
//! Columns are taken in order, and each one's pivot is its first unused row that is not zero
//! there. The one routine gives inverses, the columns that are independent of earlier ones, and,
//! with pivots restricted to edges, a perfect matching. Its depth is linear in the columns.

pub(crate) mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;

use super::Matrix;
use crate::engine::{Cost, Engine, step};
use crate::model::{BitMatrix, Result};

/// Columns that are eliminated together.
pub(crate) const PANEL: usize = 32;

/// What an elimination is for.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'a> {
    /// Every cell, which makes the inverse.
    Inverse,
    /// Only the pivots, so finished rows and columns need no more updates. With a mask, row `r`
    /// may be the pivot of column `c` only if bit `(c, r)` is set.
    Pivots(Option<&'a BitMatrix>),
}

/// The cost of eliminating `matrices` matrices of this shape.
pub(crate) fn cost(matrices: usize, rows: usize, columns: usize) -> Cost<'static> {
    let cells = matrices * rows * columns;
    let ops = cells as f64 * rows as f64;
    Cost::compute(4.0 * ops, 10.0 * ops, 2 * cells, 3.0 * (columns / PANEL + 1) as f64)
}

/// For each column its pivot row, or `NONE` if it depends on the columns before it.
pub(crate) fn pivots(engine: &Engine, matrix: &Matrix<u32>) -> Result<Vec<u32>> {
    step!(
        engine,
        "an elimination",
        cost(1, matrix.rows, matrix.columns),
        |stream| {
            gpu::require_room(stream, (1, matrix.rows, matrix.columns), 0)?;
            let cells = stream.upload(&matrix.cells)?;
            let done = gpu::eliminate(
                stream,
                &cells,
                (1, matrix.rows, matrix.columns),
                Goal::Pivots(None),
            )?;
            stream.read(&done.pivots)
        },
        Ok(cpu::eliminate(engine, &mut matrix.cells.clone(), matrix.columns, Goal::Pivots(None))?
            .pivots),
    )
}
