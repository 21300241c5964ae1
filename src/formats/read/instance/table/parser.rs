//! Reads the cells of one row of a table.

use super::{Sink, Table};
use crate::formats::read::sheet::{digits, trimmed};
use crate::formats::read::{DecimalMark, Row, Scores, numbers, scores};
use crate::kernels::simd::vectorized;
use crate::model::Result;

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
        let frame = self.table.frame;
        let is_needed = |column: usize| !frame.column(column).is_in(&frame.left_out);
        if (cells..self.table.roles.len()).any(is_needed) {
            self.ragged(row, cells)
        } else {
            Ok(())
        }
    }

    fn ragged(&self, row: &Row, cells: usize) -> Result<()> {
        let (first, width) = (&self.table.frame.rows[0], self.table.roles.len());
        bail!(row, "the row is ragged: it has {cells} cells, and {first} has {width}")
    }

    #[inline(never)]
    fn read_cell(&self, row: &Row, column: usize, cell: &str, sink: &mut Sink) -> Result<()> {
        match self.table.roles.get(column) {
            Some(&Role::Good(good)) => match self.scores.of_cell(cell, self.mark) {
                Ok(value) => sink.put(good as usize, value),
                Err(cause) => {
                    bail!(self.table.place(row, column), "{}", self.hinted(cause, row, column))
                }
            },
            Some(Role::Blank) if !cell.is_empty() => {
                let remedy = format!("--skip-columns {} leaves it out", column + 1);
                bail!(row.place(column), "{cell:?} is in a column without a heading; {remedy}");
            }
            None if !cell.is_empty() => self.ragged(row, row.end())?,
            _ => {}
        }
        Ok(())
    }

    /// Text in the first row or the first column is more likely a name than a word for a value.
    fn hinted(&self, cause: String, row: &Row, column: usize) -> String {
        let (Table { frame, goods, .. }, cell) = (self.table, row.cell(column));
        let is_first = frame.name_columns.is_empty() && column == goods[0].index;
        let hint = match row.line == frame.rows[0].line {
            _ if numbers::is_numeric(cell) || scores::is_missing(cell) => return cause,
            true => "if this row is a header, pass --header yes",
            false if is_first => "if this column holds names, pass --names yes",
            false => return cause,
        };
        format!("{}; {hint}", cause.trim_end_matches(scores::HINT))
    }
}
