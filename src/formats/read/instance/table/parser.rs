//! Reads the cells of one row of a table.

use super::{Table, digits};
use crate::formats::read::instance::values::Sink;
use crate::formats::read::sheet::{Row, numbers, scores, scores::Scores, trimmed};
use crate::formats::read::{DecimalMark, at_line};
use crate::kernels::simd::vectorized;
use crate::model::{Error, Result};

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Good(u32),
    /// Names, totals, or something that is left out.
    Other,
    /// It has no heading, so it must be empty.
    Blank,
}

pub(super) struct Parser<'a> {
    pub table: &'a Table<'a>,
    pub mark: DecimalMark,
    pub scores: &'a Scores,
    /// Whether a 0 must be told from an empty cell, which takes the slower path.
    pub sees_zeros: bool,
}

impl Parser<'_> {
    pub fn read_row(&self, row: &Row, sink: &mut Sink) -> Result<()> {
        if self.sees_zeros {
            for (column, cell) in row.cells().enumerate() {
                self.read_cell(row, column, cell, sink)?;
            }
            return self.check_length(row, row.len());
        }
        vectorized!(simd => self.read_cells(row, &digits::cell_ends(simd, row.text.as_bytes(), row.delimiter), sink))
    }

    #[inline(always)]
    fn read_cells(&self, row: &Row, ends: &[usize], sink: &mut Sink) -> Result<()> {
        let (bytes, mark, mut start) = (row.text.as_bytes(), self.mark.symbol() as u8, 0);
        let roles = &self.table.roles[..];
        for (column, &end) in ends.iter().enumerate() {
            match (roles.get(column), digits::plain_numeral(bytes, start, end, mark)) {
                (Some(&Role::Good(good)), _) if start == end => sink.put_blank(good as usize),
                (Some(&Role::Good(good)), Some((digits, places))) => {
                    sink.put_digits(good as usize, digits, places)
                }
                _ => self.read_cell(row, column, trimmed(&row.text[start..end]), sink)?,
            }
            start = end + 1;
        }
        self.check_length(row, ends.len())
    }

    /// A row may stop short only of columns that are left out.
    fn check_length(&self, row: &Row, cells: usize) -> Result<()> {
        let is_needed = |column: usize| self.table.frame.left_out.binary_search(&column).is_err();
        if (cells..self.table.roles.len()).any(is_needed) {
            Err(self.ragged(row, cells))
        } else {
            Ok(())
        }
    }

    fn ragged(&self, row: &Row, cells: usize) -> Error {
        let (first, width) = (self.table.frame.rows[0].line, self.table.roles.len());
        at_line(
            row.line,
            format!("the row is ragged: it has {cells} cells, and line {first} has {width}"),
        )
    }

    #[inline(never)]
    fn read_cell(&self, row: &Row, column: usize, cell: &str, sink: &mut Sink) -> Result<()> {
        match self.table.roles.get(column) {
            Some(&Role::Good(good)) => {
                let value = self.scores.of_cell(cell, self.mark);
                sink.put(
                    good as usize,
                    value.map_err(|cause| self.invalid(row, column, cell, cause))?,
                );
                Ok(())
            }
            Some(Role::Blank) if !cell.is_empty() => Err(row.invalid(
                column,
                format!(
                    "{cell:?} is in a column without a heading; --skip-columns {} leaves it out",
                    column + 1
                ),
            )),
            None if !cell.is_empty() => Err(self.ragged(row, row.end())),
            _ => Ok(()),
        }
    }

    fn invalid(&self, row: &Row, column: usize, cell: &str, mut cause: String) -> Error {
        if !numbers::is_numeric(cell) && !scores::is_missing(cell) {
            if row.line == self.table.frame.rows[0].line {
                cause = format!(
                    "{}; if this row is a header, pass --header yes",
                    cause.trim_end_matches(scores::HINT)
                );
            } else if self.table.frame.name_columns.is_empty() && column == self.table.goods[0] {
                cause = format!(
                    "{}; if this column holds names, pass --names yes",
                    cause.trim_end_matches(scores::HINT)
                );
            }
        }
        Error::input(self.table.place(row, column), cause)
    }
}
