//! Tells which mark a file puts before its decimals.

use super::DecimalMark::{self, Comma, Point};
use super::grid::Row;
use super::numbers::parse;
use crate::model::{Amount, Result};
use rayon::prelude::*;

/// What a cell shows of the file's decimal mark.
enum Evidence {
    Shows(DecimalMark),
    /// One mark before exactly three digits, which may be decimals or thousands.
    Either(DecimalMark),
}

fn evidence(cell: &str) -> Option<Evidence> {
    let last = if cell.rfind('.').max(cell.rfind(','))? == cell.rfind('.').unwrap_or(usize::MAX) {
        Point
    } else {
        Comma
    };
    match (parse(cell, last), parse(cell, last.other())) {
        (Ok(_), Err(_)) => Some(Evidence::Shows(last)),
        (Err(_), Ok(_)) => Some(Evidence::Shows(last.other())),
        // Dollars and pounds are not written with a decimal comma.
        (Ok(a), Ok(b)) if a != b && last == Comma && cell.starts_with(['$', '£']) => {
            Some(Evidence::Shows(Point))
        }
        (Ok(a), Ok(b)) if a != b => Some(Evidence::Either(last)),
        _ => None,
    }
}

/// Reads a number that has no table around it to show the decimal mark. A point is one by default.
pub(super) fn parse_alone(text: &str, mark: Option<DecimalMark>) -> Result<Amount, String> {
    match (mark, evidence(text)) {
        (Some(mark), Some(Evidence::Either(_))) | (_, Some(Evidence::Shows(mark))) => {
            parse(text, mark)
        }
        (None, Some(Evidence::Either(Comma))) => Err(ambiguous(text)),
        _ => parse(text, Point),
    }
}

fn ambiguous(cell: &str) -> String {
    format!(
        "{cell:?} is ambiguous: its mark may set off decimals or thousands; pass --decimal point or --decimal comma"
    )
}

/// The decimal mark of the cells in `columns`, from the first one that shows it.
pub(super) fn decimal_mark(
    rows: &[Row],
    columns: std::ops::Range<usize>,
    delimiter: u8,
    notices: &mut Vec<String>,
) -> Result<DecimalMark> {
    let has = |row: &Row, mark: u8| {
        row.delimiter != mark && memchr::memchr(mark, row.text.as_bytes()).is_some()
    };
    // A large file with points alone was written by a program, and is spared the search.
    let is_large = rows.len() * columns.len() > 10_000;
    if is_large && delimiter != b';' && !rows.par_iter().any(|row| has(row, b',')) {
        return Ok(Point);
    }
    let mut doubt = None;
    for row in rows.iter().filter(|row| has(row, b',') || has(row, b'.')) {
        for (column, cell) in row.cells().enumerate().take(columns.end).skip(columns.start) {
            match evidence(cell) {
                Some(Evidence::Shows(mark)) => return Ok(mark),
                Some(Evidence::Either(mark))
                    if mark == Comma || delimiter == b';' || cell.contains("00") =>
                {
                    doubt = doubt
                        .filter(|&(.., known): &(_, _, &str)| known.contains(',') || mark == Point)
                        .or(Some((row, column, cell)))
                }
                _ => {}
            }
        }
    }
    match doubt {
        Some((row, column, cell)) if delimiter != b';' && cell.contains('.') => {
            notices.push(format!("{}: the point in {cell:?} was taken to set off decimals; if it does not, pass --decimal comma", row.place(column)));
            Ok(Point)
        }
        Some((row, column, cell)) if delimiter != b',' => Err(row.invalid(column, ambiguous(cell))),
        Some((row, column, cell)) => {
            notices.push(format!("{}: the comma in {cell:?} was taken to set off thousands; if it does not, pass --decimal comma", row.place(column)));
            Ok(Point)
        }
        None => Ok(Point),
    }
}
