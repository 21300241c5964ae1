//! Tells which mark a file puts before its decimals.

use crate::formats::read::sheet::{
    Row, numbers::Form, numbers::is_whole, numbers::parse, numbers::parse_signed,
};
use crate::formats::read::{DecimalMark, DecimalMark::Comma, DecimalMark::Point};
use crate::model::{Amount, Result};
use rayon::prelude::*;

/// What a cell shows of the file's decimal mark.
pub(crate) enum Evidence {
    Shows(DecimalMark),
    /// One mark before exactly three digits, which may be decimals or thousands.
    Either(DecimalMark),
}

pub(crate) fn evidence(cell: &str) -> Option<Evidence> {
    let last = if cell.rfind('.').max(cell.rfind(','))? == cell.rfind('.').unwrap_or(usize::MAX) {
        Point
    } else {
        Comma
    };
    let size = |mark| parse_signed(cell, mark).map(|value| value.size);
    match (size(last), size(last.other())) {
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
pub(crate) fn parse_alone(text: &str, mark: Option<DecimalMark>) -> Result<Amount, String> {
    match (mark, evidence(text)) {
        (Some(mark), Some(Evidence::Either(_))) | (_, Some(Evidence::Shows(mark))) => {
            parse(text, mark)
        }
        (None, Some(Evidence::Either(Comma))) => Err(ambiguous(text)),
        _ => parse(text, Point),
    }
}

/// Whether the point in a number such as `4.250 €` or `1.000` is likely to set off thousands.
pub(crate) fn suggests_thousands(cell: &str) -> bool {
    matches!(evidence(cell), Some(Evidence::Either(Point)))
        && (is_money(cell) || cell.contains("00"))
}

fn is_money(cell: &str) -> bool {
    parse_signed(cell, Point).is_ok_and(|value| matches!(value.form, Form::Money(_)))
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

/// The decimal mark of the cells in `columns`, which rise, from the first one that shows it.
pub(crate) fn decimal_mark(
    rows: &[Row],
    columns: &[usize],
    delimiter: u8,
    notices: &mut Vec<String>,
) -> Result<DecimalMark> {
    /// So many points with three digits after them, and no comma, were written by a program.
    const ENOUGH: usize = 10_000;
    const MOST_CELLS: usize = 1_000_000;
    let only_points = delimiter != b';' && !rows.par_iter().any(|row| row.has(b','));
    // A file without commas has decimal points whatever follows, and the search is only for a notice.
    let most_rows = if only_points { MOST_CELLS / columns.len().max(1) + 1 } else { rows.len() };
    let rows = &rows[..rows.len().min(most_rows)];
    let (mut comma, mut point, mut plain_point, mut points) = (None, None, None, 0);
    let is_value = |cell: &(usize, &str)| columns.binary_search(&cell.0).is_ok();
    let unmarked =
        rows.par_iter().position_first(|row| row.marked_cells().any(|cell| is_value(&cell)));
    let mut searched = rows;
    for (index, row) in rows.iter().enumerate().skip(unmarked.unwrap_or(rows.len())) {
        for (column, cell) in row.marked_cells().filter(is_value) {
            let found = Some((row, column, cell));
            match evidence(cell) {
                Some(Evidence::Shows(mark)) => return Ok(mark),
                Some(Evidence::Either(Comma)) => comma = comma.or(found),
                Some(Evidence::Either(_)) => {
                    plain_point = plain_point.or(found);
                    if point.is_none() && (delimiter == b';' || suggests_thousands(cell)) {
                        point = found;
                    }
                    points += 1;
                }
                None => {}
            }
        }
        if only_points && points > ENOUGH {
            point = point.filter(|&(.., cell)| is_money(cell));
            searched = &rows[..=index];
            break;
        }
    }
    // Hundreds without decimals, beside numbers with exactly three, point to thousands too.
    let is_hundreds = |(_, cell): (usize, &str)| cell.len() == 3 && is_whole(cell);
    if plain_point.is_some()
        && searched.par_iter().any(|row| row.cells_in(columns).any(is_hundreds))
    {
        point = point.or(plain_point);
    }
    match (comma, point) {
        (Some((row, column, cell)), _) if delimiter == b',' => notices.push(format!(
            "{}: the comma in {cell:?} was taken to set off thousands; if it does not, pass --decimal comma",
            row.place(column)
        )),
        (None, Some((row, column, cell))) if delimiter != b';' => {
            notices.push(format!("{}: {}", row.place(column), point_notice(cell)))
        }
        (Some((row, column, cell)), _) | (_, Some((row, column, cell))) => {
            return Err(row.invalid(column, ambiguous(cell)));
        }
        (None, None) => {}
    }
    Ok(Point)
}
