//! Tells which mark a file puts before its decimals.

use crate::formats::read::DecimalMark::{Comma, Point};
use crate::formats::read::{DecimalMark, Form, Reader, Row, numbers};
use crate::model::{Amount, Result};
use Evidence::{Either, Shows};
use rayon::prelude::*;

/// What a cell shows of the file's decimal mark.
#[derive(PartialEq)]
pub(crate) enum Evidence {
    Shows(DecimalMark),
    /// One mark before exactly three digits, which may be decimals or thousands.
    Either(DecimalMark),
}

pub(crate) fn evidence(cell: &str) -> Option<Evidence> {
    let last = if cell.rmatches(['.', ',']).next()? == "." { Point } else { Comma };
    let size = |mark| numbers::parse_signed(cell, mark).ok().map(|value| value.size);
    Some(match (size(last), size(last.other())) {
        (one, other) if one == other => return None,
        (_, None) => Shows(last),
        (None, _) => Shows(last.other()),
        // Dollars and pounds are not written with a decimal comma.
        _ if last == Comma && cell.starts_with(['$', '£']) => Shows(Point),
        _ => Either(last),
    })
}

/// Whether the point in a number such as `4.250 €` or `1.000` is likely to set off thousands.
pub(crate) fn suggests_thousands(cell: &str) -> bool {
    evidence(cell) == Some(Either(Point)) && (is_money(cell) || cell.contains("00"))
}

fn is_money(cell: &str) -> bool {
    numbers::parse_signed(cell, Point).is_ok_and(|value| matches!(value.form, Form::Money(_)))
}

pub(crate) fn point_notice(cell: &str) -> String {
    format!(
        "the point in {cell:?} was taken to set off decimals; if it does not, pass --decimal comma"
    )
}

fn ambiguous(cell: &str) -> String {
    format!(
        "{cell:?} is ambiguous: its mark may set off decimals or thousands; pass --decimal point or --decimal comma"
    )
}

impl Reader {
    /// The mark of numbers outside the table of values, if a flag or that table has settled it.
    pub(crate) fn known_mark(&self) -> Option<DecimalMark> {
        self.decimal_mark.or(self.mark_of_values)
    }

    /// A number that has no table around it to show the decimal mark. A point is one by default.
    /// The error is the cause, without a place.
    pub(crate) fn lone_number(&self, text: &str) -> Result<Amount, String> {
        let text = text.trim();
        match (self.known_mark(), evidence(text)) {
            (Some(mark), Some(Either(_))) | (_, Some(Shows(mark))) => numbers::parse(text, mark),
            (None, Some(Either(Comma))) => Err(ambiguous(text)),
            _ => numbers::parse(text, Point),
        }
    }

    /// Reads the amount that a flag gives, as [`amount`](Self::amount) does, with a notice if its
    /// point may set off thousands.
    ///
    /// ```
    /// let mut reader = evenhand::formats::Reader::new();
    /// assert_eq!(reader.flag_amount("--budget", "1.500 €")?.to_string(), "1.5");
    /// assert!(reader.take_notices()[0].contains("--decimal comma"));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn flag_amount(&mut self, flag: &str, text: &str) -> Result<Amount> {
        self.reading(flag, |reader| {
            let may_be_thousands = reader.known_mark().is_none() && suggests_thousands(text.trim());
            reader.say_if(may_be_thousands, point_notice(text));
            let is_either = evidence(text.trim()) == Some(Either(Comma));
            if is_either && reader.decimal_mark.is_none() && reader.mark_of_values.is_some() {
                reader.say(format!("the comma in {text:?} was taken to set off decimals, as in the values; if it does not, leave it out"));
            }
            reader.amount(text)
        })
    }

    /// The decimal mark of the values in `columns`, which rise.
    pub(crate) fn mark_in(
        &mut self,
        rows: &[Row],
        columns: &[usize],
        delimiter: u8,
    ) -> Result<DecimalMark> {
        if self.found.has_plain_numbers {
            return Ok(Point);
        }
        let mark =
            self.decimal_mark.map_or_else(|| self.shown_mark(rows, columns, delimiter), Ok)?;
        let is_marked = |row: &Row| row.marked_cells().any(|cell| columns.contains(&cell.0));
        self.apply_if(self.decimal_mark.is_some() && rows.iter().any(is_marked), "--decimal");
        self.mark_of_values = Some(mark).filter(|&mark| mark == Comma);
        Ok(mark)
    }

    /// The mark of the first cell that shows it.
    fn shown_mark(
        &mut self,
        rows: &[Row],
        columns: &[usize],
        delimiter: u8,
    ) -> Result<DecimalMark> {
        /// So many points with three digits after them, and no comma, were written by a program.
        const ENOUGH: usize = 10_000;
        const MOST_CELLS: usize = 1_000_000;
        let has_comma = |row: &Row| row.delimiter != b',' && row.text.contains(',');
        let only_points = delimiter != b';' && !rows.par_iter().any(has_comma);
        // A file without commas has decimal points whatever follows, and the search is only for a notice.
        let most = if only_points { MOST_CELLS / columns.len().max(1) + 1 } else { rows.len() };
        let mut rows = &rows[..rows.len().min(most)];
        let (mut comma, mut point, mut plain_point, mut points) = (None, None, None, 0);
        let is_value = |cell: &(usize, &str)| columns.binary_search(&cell.0).is_ok();
        let first =
            rows.par_iter().position_first(|row| row.marked_cells().any(|one| is_value(&one)));
        for (index, row) in rows.iter().enumerate().skip(first.unwrap_or(rows.len())) {
            for (column, cell) in row.marked_cells().filter(is_value) {
                let found = Some((row, column, cell));
                match evidence(cell) {
                    Some(Shows(mark)) => return Ok(mark),
                    Some(Either(Comma)) => comma = comma.or(found),
                    Some(Either(_)) => {
                        (plain_point, points) = (plain_point.or(found), points + 1);
                        let is_odd = || delimiter == b';' || suggests_thousands(cell);
                        point = point.or_else(|| found.filter(|_| is_odd()));
                    }
                    None => {}
                }
            }
            if only_points && points > ENOUGH {
                (point, rows) = (point.filter(|&(.., cell)| is_money(cell)), &rows[..=index]);
                break;
            }
        }
        // Hundreds without decimals, beside numbers with exactly three, point to thousands too.
        let is_hundreds =
            |cell: (usize, &str)| cell.1.len() == 3 && numbers::is_whole(cell.1) && is_value(&cell);
        let has_hundreds = || rows.par_iter().any(|row| row.cells().enumerate().any(is_hundreds));
        let doubted = comma.or(point).or_else(|| plain_point.filter(|_| has_hundreds()));
        let Some((row, column, cell)) = doubted else { return Ok(Point) };
        let doubt = match (comma, delimiter) {
            (Some(_), b',') => format!(
                "the comma in {cell:?} was taken to set off thousands; if it does not, pass --decimal comma"
            ),
            (Some(_), _) | (_, b';') => bail!(row.place(column), "{}", ambiguous(cell)),
            _ => point_notice(cell),
        };
        self.say(format!("{}: {doubt}", row.place(column)));
        Ok(Point)
    }
}
