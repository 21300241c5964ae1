//! The min-plus (tropical) product, and all-pairs shortest paths by repeated squaring or blocked
//! Floyd–Warshall.

pub(crate) mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
#[cfg(feature = "gpu")]
mod paths;

use super::{Matrix, simd::grain};
use crate::engine::{Cost, Engine, step};
use crate::model::{Error, Result, zeroed};
use cpu::Length;
use rayon::prelude::*;

/// The length of an edge or path that does not exist.
pub const NO_PATH: i64 = i64::MAX;

/// Vertices that blocked Floyd–Warshall takes at a time on the GPU.
const PIVOTS: usize = 128;

/// How the GPU finds all shortest paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// The paper's: logarithmic depth, and n³ work a round.
    Squaring,
    /// Linear depth, and n³ work in all.
    FloydWarshall,
}

impl Route {
    /// The quicker route for lengths of `words` words, and its cost without transfers.
    pub fn pick(side: usize, words: usize) -> (Self, Cost<'static>) {
        let (ops, rounds) = ((side as f64).powi(3) * words as f64, (side as f64 + 2.0).log2());
        let squaring = Cost::compute(ops, ops * rounds, 0, rounds);
        let blocked = Cost::compute(ops, ops, 0, (12 * side.div_ceil(PIVOTS)) as f64);
        if blocked.beats_on_gpu(&squaring) {
            (Self::FloydWarshall, blocked)
        } else {
            (Self::Squaring, squaring)
        }
    }
}

/// Whether lengths up to `bound` either way need 64-bit lanes. The kernels need two spare bits
/// below their own "no path", so that neither a sum nor a negative cycle overflows.
pub(crate) fn needs_wide(bound: u128) -> Result<bool> {
    if bound >= 1 << 60 {
        return Err(Error::TooLarge(format!(
            "sums could reach {bound} units, past the limit of 2^60"
        )));
    }
    Ok(bound >= 1 << 28)
}

/// The largest magnitude in each row.
fn row_bounds(matrix: &Matrix<i64>) -> impl ParallelIterator<Item = u128> {
    let magnitude = |&length: &i64| if length == NO_PATH { 0 } else { length.unsigned_abs() };
    let rows = matrix.cells.par_chunks(matrix.columns.max(1)).with_min_len(grain(matrix.columns));
    rows.map(move |row| row.iter().map(magnitude).max().unwrap_or(0).into())
}

fn narrowed<T: Length>(matrix: &Matrix<i64>) -> Result<Matrix<T>> {
    let mut cells = zeroed(matrix.cells.len())?;
    cells
        .par_iter_mut()
        .zip(&matrix.cells)
        .with_min_len(grain(1))
        .for_each(|(cell, &length)| *cell = T::narrow(length));
    Matrix::new(matrix.rows, matrix.columns, cells)
}

fn widened<T: Length>(matrix: Matrix<T>) -> Matrix<i64> {
    let cells =
        matrix.cells.par_iter().with_min_len(grain(1)).map(|length| length.widen()).collect();
    Matrix { rows: matrix.rows, columns: matrix.columns, cells }
}

/// The matrix whose cell `(i, j)` is the least `left[i][k] + right[k][j]`.
///
/// Cells may be negative or [`NO_PATH`]. Sums must stay below 2⁶⁰ either way.
pub fn min_plus(engine: &Engine, left: &Matrix<i64>, right: &Matrix<i64>) -> Result<Matrix<i64>> {
    if left.columns != right.rows {
        return Err(Error::input(
            "the matrices",
            format!("{} columns do not match {} rows", left.columns, right.rows),
        ));
    }
    fn product<T: Length>(
        engine: &Engine,
        left: &Matrix<i64>,
        right: &Matrix<i64>,
    ) -> Result<Matrix<i64>> {
        let (left, right) = (narrowed::<T>(left)?, narrowed::<T>(right)?);
        let cells = left.rows.saturating_mul(right.columns);
        let ops = cells as f64 * (left.columns * T::WORDS) as f64;
        let cost = Cost::compute(
            ops,
            ops,
            T::WORDS.saturating_mul(cells.saturating_add(left.cells.len() + right.cells.len())),
            1.0,
        );
        step!(
            engine,
            "a min-plus product",
            cost,
            |stream| gpu::product(stream, &left, &right),
            cpu::product(&left, &right)
        )
        .map(widened)
    }
    let bound = row_bounds(left).max().unwrap_or(0) + row_bounds(right).max().unwrap_or(0);
    if needs_wide(bound)? {
        product::<i64>(engine, left, right)
    } else {
        product::<i32>(engine, left, right)
    }
}

/// The length of the shortest path between each pair of vertices, or `None` if the graph has a
/// negative cycle.
///
/// Edges may be negative or [`NO_PATH`]. The largest magnitudes of the rows must add up to less
/// than 2⁶⁰. The CPU runs blocked Floyd–Warshall. So does the GPU from about 1,200 vertices on, and
/// below that it squares the matrix.
///
/// ```
/// # use evenhand::{Engine, kernels::{Matrix, NO_PATH, shortest_paths}};
/// let edges = Matrix::new(3, 3, vec![0, 5, NO_PATH, NO_PATH, 0, -2, 1, NO_PATH, 0])?;
/// let paths = shortest_paths(&Engine::cpu(), &edges)?.expect("no negative cycle");
/// assert_eq!(paths.get(0, 2), Some(&3));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn shortest_paths(engine: &Engine, edges: &Matrix<i64>) -> Result<Option<Matrix<i64>>> {
    fn paths<T: Length>(engine: &Engine, edges: &Matrix<i64>) -> Result<Option<Matrix<i64>>> {
        let mut matrix = narrowed::<T>(edges)?;
        matrix
            .cells
            .iter_mut()
            .step_by(edges.rows + 1)
            .for_each(|cell| *cell = T::narrow(0).min(*cell));
        let cost = Cost {
            bytes: (2 * size_of_val(matrix.cells())) as f64,
            ..Route::pick(edges.rows, T::WORDS).1
        };
        let paths = step!(
            engine,
            "shortest paths",
            cost,
            |stream| Route::pick(edges.rows, T::WORDS).0.shortest_paths(stream, &matrix),
            cpu::shortest_paths(engine, matrix.clone())
        )?;
        Ok(paths.map(widened))
    }
    edges.side()?;
    if needs_wide(row_bounds(edges).sum())? {
        paths::<i64>(engine, edges)
    } else {
        paths::<i32>(engine, edges)
    }
}
