use super::cpu::Length;
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::Matrix;
use crate::kernels::shaders::{MIN_PLUS_32, MIN_PLUS_64};
use crate::model::{Result, zeroed};
use std::ops::Range;

/// The width of a workgroup's tile, which is twice as tall.
const TILE: usize = 64;
/// Bounds the loop of one invocation.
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

    pub(super) fn upload<T: Length>(stream: &mut Stream, matrix: &Matrix<T>) -> Result<Self> {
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
    pub(super) fn assemble<T: Length>(
        &self,
        rows: usize,
        columns: usize,
        blocks: &[T],
    ) -> Result<Matrix<T>> {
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
    pub fn multiply(
        &self,
        stream: &mut Stream,
        left: &Self,
        right: &Self,
        round: usize,
        flags: &Buffer,
    ) -> Result<()> {
        let (across, steps) = (self.columns.len(), left.columns.len());
        for (index, (rows, columns, target)) in self.iter().enumerate() {
            for (step, inner) in left.columns.iter().enumerate() {
                let (a, b) = (
                    &left.buffers[index / across * steps + step],
                    &right.buffers[step * across + index % across],
                );
                let role = Role {
                    accumulates: step > 0,
                    round,
                    previous: (round > 0 && step + 1 == steps).then(|| &left.buffers[index]),
                    on_diagonal: rows == columns,
                };
                Operands {
                    words: self.words,
                    shape: [rows.len(), inner.len(), columns.len()],
                    left: a,
                    right: b,
                }
                .multiply(stream, target, role, flags)?;
            }
        }
        Ok(())
    }
}

/// Two blocks to multiply.
pub(super) struct Operands<'a> {
    pub words: usize,
    /// The rows on the left, the inner side, and the columns on the right.
    pub shape: [usize; 3],
    pub left: &'a Buffer,
    pub right: &'a Buffer,
}

/// What a product of two blocks is part of.
#[derive(Default)]
pub(super) struct Role<'a> {
    /// Whether it only lowers what the target holds.
    pub accumulates: bool,
    /// The round of a squaring, from 1, or else 0.
    pub round: usize,
    /// In the last product for a block of a squaring, that block before the round.
    pub previous: Option<&'a Buffer>,
    pub on_diagonal: bool,
}

impl Operands<'_> {
    pub fn multiply(
        &self,
        stream: &mut Stream,
        target: &Buffer,
        role: Role,
        flags: &Buffer,
    ) -> Result<()> {
        let shader = if self.words == 1 { &MIN_PLUS_32 } else { &MIN_PLUS_64 };
        let [rows, inner, columns] = self.shape;
        let Role { accumulates, round, previous, on_diagonal } = role;
        let parameters = [
            rows,
            inner,
            columns,
            accumulates.into(),
            round,
            previous.is_some().into(),
            on_diagonal.into(),
        ];
        let buffers = [self.left, self.right, target, previous.unwrap_or(self.left), flags];
        let steps = (inner + 64) * self.words;
        let paced = if round > 1 { stream.looping_at_most(steps) } else { stream.looping(steps) };
        paced.dispatch(
            shader,
            rows.div_ceil(2 * TILE) * columns.div_ceil(TILE),
            &parameters,
            &buffers,
        )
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
    let results = left.rows.saturating_mul(right.columns);
    stream.reserve(
        results.saturating_add(left.cells.len() + right.cells.len()).saturating_mul(T::WORDS),
    )?;
    let (a, b) = (Blocks::upload(stream, left)?, Blocks::upload(stream, right)?);
    let target = Blocks::scratch(stream, left.rows, right.columns, T::WORDS)?;
    let flags = stream.scratch(1)?;
    target.multiply(stream, &a, &b, 0, &flags)?;
    target.assemble(left.rows, right.columns, &stream.read_all(&target.buffers)?)
}
