//! All shortest paths on the device, by squaring or by blocked Floyd–Warshall.

use super::gpu::{Blocks, Operands, Role};
use super::{PIVOTS, Route, cpu::Length};
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::{Matrix, shaders::MIN_PLUS_COLUMNS};
use crate::model::Result;
use std::ops::Range;

/// Word 0 is set by a negative cycle, and word r by a change in round r of a squaring.
const FLAG_WORDS: usize = 32;

impl Route {
    /// The words that the route holds for a matrix, that included.
    pub fn words_needed(self, side: usize, words: usize) -> usize {
        match self {
            Self::Squaring => 2 * side * side * words,
            Self::FloydWarshall => (side + 3 * PIVOTS) * side * words,
        }
    }

    /// Turns a matrix whose diagonal is 0 or less into its shortest paths. The second result is a
    /// buffer whose word 0 is set if there is a negative cycle.
    pub fn close(self, stream: &mut Stream, edges: Blocks) -> Result<(Blocks, Buffer)> {
        let flags = stream.zeros(FLAG_WORDS)?;
        let paths = match self {
            Self::Squaring => square(stream, edges, &flags)?,
            Self::FloydWarshall => floyd_warshall(stream, edges, &flags)?,
        };
        Ok((paths, flags))
    }

    pub(super) fn shortest_paths<T: Length>(
        self,
        stream: &mut Stream,
        edges: &Matrix<T>,
    ) -> Result<Option<Matrix<T>>> {
        stream.reserve(self.words_needed(edges.rows, T::WORDS))?;
        let blocks = Blocks::upload(stream, edges)?;
        let (paths, flags) = self.close(stream, blocks)?;
        let read: Vec<T> = stream.read_all([&flags].into_iter().chain(&paths.buffers))?;
        let (flags, blocks) = read.split_at(FLAG_WORDS / T::WORDS);
        let has_cycle = bytemuck::cast_slice::<T, u32>(flags)[0] != 0;
        (!has_cycle).then(|| paths.assemble(edges.rows, edges.rows, blocks)).transpose()
    }
}

/// Flags that an earlier squaring left set only keep this one from ending early.
fn square(stream: &mut Stream, mut matrix: Blocks, flags: &Buffer) -> Result<Blocks> {
    let side = matrix.rows.last().map_or(0, |rows| rows.end);
    let mut next = Blocks::scratch(stream, side, side, matrix.words)?;
    for round in 1..=side.next_power_of_two().ilog2().max(1) {
        next.multiply(stream, &matrix, &matrix, round as usize, flags)?;
        std::mem::swap(&mut matrix, &mut next);
    }
    Ok(matrix)
}

/// For each run of pivots: closes the paths among them, extends those to every column, and lets
/// every row take them. Nearly all of the work is in the last step, which is a product.
fn floyd_warshall(stream: &mut Stream, matrix: Blocks, flags: &Buffer) -> Result<Blocks> {
    let (words, across) = (matrix.words, matrix.columns.len());
    for (middle, vertices) in matrix.rows.iter().enumerate() {
        for pivots in ranges(vertices.len(), PIVOTS) {
            let (depth, all) = (pivots.len(), 0..pivots.len());
            let among = part(stream, &matrix, (middle, middle), &pivots, &pivots)?;
            let among =
                Blocks { words, rows: vec![all.clone()], columns: vec![all], buffers: vec![among] };
            let among = square(stream, among, flags)?.buffers.remove(0);
            let mut onward = Vec::new();
            for (right, columns) in matrix.columns.iter().enumerate() {
                let edges = part(stream, &matrix, (middle, right), &pivots, &(0..columns.len()))?;
                let paths = stream.scratch(edges.words)?;
                Operands {
                    words,
                    shape: [depth, depth, columns.len()],
                    left: &among,
                    right: &edges,
                }
                .multiply(stream, &paths, Role::default(), flags)?;
                onward.push(paths);
            }
            for (down, rows) in matrix.rows.iter().enumerate() {
                let inward = part(stream, &matrix, (down, middle), &(0..rows.len()), &pivots)?;
                for (right, columns) in matrix.columns.iter().enumerate() {
                    let role = Role { accumulates: true, ..Role::default() };
                    Operands {
                        words,
                        shape: [rows.len(), depth, columns.len()],
                        left: &inward,
                        right: &onward[right],
                    }
                    .multiply(
                        stream,
                        &matrix.buffers[down * across + right],
                        role,
                        flags,
                    )?;
                }
            }
        }
    }
    Ok(matrix)
}

/// A copy of a rectangle within one block.
fn part(
    stream: &mut Stream,
    matrix: &Blocks,
    (down, right): (usize, usize),
    rows: &Range<usize>,
    columns: &Range<usize>,
) -> Result<Buffer> {
    let (width, pitch) = (columns.len() * matrix.words, matrix.columns[right].len() * matrix.words);
    let copy = stream.scratch(rows.len() * width)?;
    let parameters = [copy.words, width, rows.start * pitch + columns.start * matrix.words, pitch];
    let block = &matrix.buffers[down * matrix.columns.len() + right];
    stream.each(&MIN_PLUS_COLUMNS, copy.words, &parameters, &[block, &copy])?;
    Ok(copy)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Cost, testing::with_engines};
    use crate::kernels::{NO_PATH, min_plus::cpu};
    use crate::{Engine, model::Random};

    /// Sparse edges, many of them negative, whose cycles are not, unless one is `planted`.
    fn graph<T: Length>(side: usize, planted: bool) -> Matrix<T> {
        let mut random = Random::new(side as u64, 0);
        let heights: Vec<i64> = (0..side).map(|_| random.below(500).into()).collect();
        let mut cells = Vec::new();
        for (from, to) in (0..side * side).map(|cell| (cell / side, cell % side)) {
            let slope = heights[to] - heights[from];
            cells.push(T::narrow(match random.below(100) {
                _ if from == to => 0,
                _ if planted && to == (from + 1) % side => slope - i64::from(to == 0),
                0 | 1 => slope + i64::from(random.below(50)),
                _ => NO_PATH,
            }));
        }
        Matrix::new(side, side, cells).unwrap()
    }

    fn compare<T: Length>(engine: &Engine, side: usize, planted: bool) {
        let edges = graph::<T>(side, planted);
        let on_gpu = |stream: &mut Stream| Route::FloydWarshall.shortest_paths(stream, &edges);
        let paths = engine
            .step("paths", &Cost::default(), on_gpu, || cpu::shortest_paths(engine, edges.clone()));
        assert_eq!(paths.unwrap().is_none(), planted);
    }

    #[test]
    fn floyd_warshall_equals_the_cpu() {
        with_engines(|engine| {
            for (side, planted) in [(1, false), (129, false), (300, false), (300, true)] {
                compare::<i32>(engine, side, planted);
                compare::<i64>(engine, side, planted);
            }
        });
    }

    #[test]
    fn only_large_graphs_leave_squaring() {
        assert_eq!(Route::pick(300, 1).0, Route::Squaring);
        assert_eq!(Route::pick(2000, 1).0, Route::FloydWarshall);
    }
}
