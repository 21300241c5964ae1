//! Tables for a terminal, where a character takes up no, one or two cells.

use crate::formats::printable;
use unicode_width::UnicodeWidthStr;

/// A longer name sticks out, and does not widen every row.
const WIDEST_NAME: usize = 60;

/// A line for each row: a name on the left, and then numbers on the right of their columns. With
/// `ends_in_list`, the last cell runs on as it is.
pub(super) fn aligned(rows: &[Vec<String>], ends_in_list: bool) -> Vec<String> {
    let columns = rows[0].len() - usize::from(ends_in_list);
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns).map(widest).collect();
    let gap = |cell: &str, width: usize| " ".repeat(width.saturating_sub(cell.width()));
    let line = |row: &Vec<String>| {
        let mut line = row[0].clone() + &gap(&row[0], widths[0].min(WIDEST_NAME));
        for (column, cell) in row.iter().enumerate().skip(1) {
            line += &format!("  {}{cell}", gap(cell, widths.get(column).copied().unwrap_or(0)));
        }
        line
    };
    rows.iter().map(line).collect()
}

/// A line for each row of names, with each on the left of its column.
pub(super) fn flush_left(rows: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let shown =
        |row: Vec<String>| Vec::from_iter(row.iter().map(|cell| printable(cell).into_owned()));
    let rows = Vec::from_iter(rows.map(shown));
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..rows[0].len()).map(|column| widest(column).min(WIDEST_NAME)));
    let padded = |(cell, width): (&String, &usize)| {
        cell.clone() + &" ".repeat(width.saturating_sub(cell.width()) + 2)
    };
    rows.iter()
        .map(|row| String::from_iter(row.iter().zip(&widths).map(padded)).trim_end().to_owned())
        .collect()
}
