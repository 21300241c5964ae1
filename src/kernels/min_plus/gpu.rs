use super::cpu::Length;
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::Matrix;
use crate::kernels::shaders::{MIN_PLUS_32, MIN_PLUS_64};
use crate::model::{Result, zeroed};
use std::ops::Range;

/// The width of a workgroup's tile, which is twice as tall.
const TILE: usize = 64;
/// Bounds the loop of one invocation, and the time of one dispatch.
const LONGEST_SIDE: usize = 4096;

/// A matrix of lengths on the device, in square blocks that each fit a binding.
pub struct Blocks {
    /// 1 or 2: the words in a length.
    pub words: usize,
    pub rows: Vec<Range<usize>>,
    pub columns: Vec<Range<usize>>,
    pub buffers: Vec<Buffer>,
}

impl Blocks {
    fn build(
        stream: &mut Stream,
        (rows, columns, words): (usize, usize, usize),
        mut make: impl FnMut(&mut Stream, &Range<usize>, &Range<usize>) -> Result<Buffer>,
    ) -> Result<Self> {
        let side = ((stream.capacity() / words).isqrt() / TILE * TILE).clamp(TILE, LONGEST_SIDE);
        let (rows, columns): (Vec<_>, Vec<_>) =
            (ranges(rows, side).collect(), ranges(columns, side).collect());
        let mut buffers = Vec::new();
        for row in &rows {
            for column in &columns {
                buffers.push(make(stream, row, column)?);
            }
        }
        Ok(Self { words, rows, columns, buffers })
    }

    pub fn scratch(stream: &mut Stream, rows: usize, columns: usize, words: usize) -> Result<Self> {
        Self::build(stream, (rows, columns, words), |stream, rows, columns| {
            stream.scratch(rows.len() * columns.len() * words)
        })
    }

    fn upload<T: Length>(stream: &mut Stream, matrix: &Matrix<T>) -> Result<Self> {
        Self::build(stream, (matrix.rows, matrix.columns, T::WORDS), |stream, rows, columns| {
            let parts = rows.clone().map(|row| &matrix.row(row)[columns.clone()]);
            stream.upload_parts(rows.len() * columns.len() * T::WORDS, parts)
        })
    }

    /// Each block with its rows and columns.
    pub fn iter(&self) -> impl Iterator<Item = (&Range<usize>, &Range<usize>, &Buffer)> {
        let across = self.columns.len();
        self.buffers.iter().enumerate().map(move |(index, buffer)| {
            (&self.rows[index / across], &self.columns[index % across], buffer)
        })
    }

    /// Puts blocks that were read end to end back in rows.
    fn assemble<T: Length>(&self, rows: usize, columns: usize, blocks: &[T]) -> Result<Matrix<T>> {
        let (mut cells, mut rest) = (zeroed(rows * columns)?, blocks);
        for (block_rows, block_columns, _) in self.iter() {
            for row in block_rows.clone() {
                let (head, tail) = rest.split_at(block_columns.len());
                cells[row * columns..][block_columns.clone()].copy_from_slice(head);
                rest = tail;
            }
        }
        Matrix::new(rows, columns, cells)
    }

    /// Sets `self` to `left` times `right`. From round 1 on, it is a squaring that sets `flags`.
    fn multiply(
        &self,
        stream: &mut Stream,
        left: &Self,
        right: &Self,
        round: usize,
        flags: &Buffer,
    ) -> Result<()> {
        let shader = if self.words == 1 { &MIN_PLUS_32 } else { &MIN_PLUS_64 };
        let (across, steps) = (self.columns.len(), left.columns.len());
        for (index, (rows, columns, target)) in self.iter().enumerate() {
            for (step, inner) in left.columns.iter().enumerate() {
                let (a, b) = (
                    &left.buffers[index / across * steps + step],
                    &right.buffers[step * across + index % across],
                );
                let compare = round > 0 && step + 1 == steps;
                let previous = if compare { &left.buffers[index] } else { a };
                let parameters = [
                    rows.len(),
                    inner.len(),
                    columns.len(),
                    step,
                    round,
                    compare.into(),
                    (rows == columns).into(),
                ];
                let groups = rows.len().div_ceil(2 * TILE) * columns.len().div_ceil(TILE);
                stream.looping(2 * inner.len()).dispatch(
                    shader,
                    groups,
                    &parameters,
                    &[a, b, target, previous, flags],
                )?;
            }
        }
        Ok(())
    }

    /// Squares a matrix whose diagonal is 0 or less until it holds shortest paths. The second
    /// result is a buffer whose word 0 is set if there is a negative cycle.
    pub fn into_paths(mut self, stream: &mut Stream) -> Result<(Self, Buffer)> {
        let side = self.rows.last().map_or(0, |rows| rows.end);
        let mut next = Self::scratch(stream, side, side, self.words)?;
        let flags = stream.zeros(32)?;
        for round in 1..=side.next_power_of_two().ilog2().max(1) {
            next.multiply(stream, &self, &self, round as usize, &flags)?;
            std::mem::swap(&mut self, &mut next);
        }
        Ok((self, flags))
    }
}

pub(super) fn product<T: Length>(
    stream: &mut Stream,
    left: &Matrix<T>,
    right: &Matrix<T>,
) -> Result<Matrix<T>> {
    if left.columns == 0 {
        let mut cells = zeroed(left.rows.saturating_mul(right.columns))?;
        cells.fill(T::NONE);
        return Matrix::new(left.rows, right.columns, cells);
    }
    let (a, b) = (Blocks::upload(stream, left)?, Blocks::upload(stream, right)?);
    let target = Blocks::scratch(stream, left.rows, right.columns, T::WORDS)?;
    let flags = stream.scratch(1)?;
    target.multiply(stream, &a, &b, 0, &flags)?;
    target.assemble(left.rows, right.columns, &stream.read_all(&target.buffers)?)
}

pub(super) fn shortest_paths<T: Length>(
    stream: &mut Stream,
    edges: &Matrix<T>,
) -> Result<Option<Matrix<T>>> {
    let (paths, flags) = Blocks::upload(stream, edges)?.into_paths(stream)?;
    let read: Vec<T> = stream.read_all([&flags].into_iter().chain(&paths.buffers))?;
    let (flags, blocks) = read.split_at(flags.words / T::WORDS);
    let has_cycle = bytemuck::cast_slice::<T, u32>(flags)[0] != 0;
    (!has_cycle).then(|| paths.assemble(edges.rows, edges.rows, blocks)).transpose()
}
