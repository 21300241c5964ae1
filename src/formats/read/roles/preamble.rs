//! What stands before the values: titles, and R's header without a corner.

use crate::formats::read::roles::labels::is_label;
use crate::formats::read::sheet::{grid::Grid, grid::Row, ordinals};
use crate::formats::read::{Layout, Reader};

/// Leaves a grid whose first row is its header or its first values.
pub(crate) fn remove(reader: &mut Reader, grid: &mut Grid) {
    if grid.headed {
        return;
    }
    let mends_corner = reader.header != Some(false) && reader.names != Some(false);
    let has_row_numbers =
        (1..).zip(grid.rows.iter().skip(1)).all(|(at, row)| row.cell(0).parse() == Ok(at));
    // Rows of choices differ in length, so a short one is no title.
    let may_have_title = reader.skip_rows.is_none()
        && !(has_row_numbers && lacks_corner(&grid.rows))
        && (reader.layout != Some(Layout::Choices) || has_labelled_corner(&grid.rows));
    if may_have_title {
        let count = titles(reader, &grid.rows);
        let mut titles = grid.rows[..count].iter().map(|row| row.cell(row.margin()));
        reader.ranks_title = titles.find(|title| ordinals::says_ranks(title)).map(str::to_owned);
        grid.rows.drain(..count);
    }
    if mends_corner
        && lacks_corner(&grid.rows)
        && (has_row_numbers || !is_label(grid.rows[0].cell(0)))
    {
        let header = &mut grid.rows[0];
        header.text.to_mut().insert(0, char::from(header.delimiter));
    }
}

fn has_labelled_corner(rows: &[Row]) -> bool {
    rows.iter().take(10).any(|row| is_label(row.cell(row.margin())))
}

/// Whether the header is one cell short, and it and the names are quoted. R writes tables so.
fn lacks_corner(rows: &[Row]) -> bool {
    let [header, body @ ..] = rows else { return false };
    let width = header.len() + 1;
    header.is_quoted()
        && !header.cell(0).is_empty()
        && body.iter().all(|row| row.is_quoted() && row.len() == width)
        && body.iter().any(|row| row.span().end == width)
}

/// The number of titles. One is a lone piece of text, or a short row above a header.
fn titles(reader: &mut Reader, rows: &[Row]) -> usize {
    let is_lone = |row: &Row| row.span().len() == 1 && reader.is_text(row.cell(row.margin()));
    let is_header = |row: &Row| {
        let corner = row.cell(row.margin());
        row.cells().skip(1).any(|cell| reader.is_text(cell))
            || row.cell(0).is_empty()
            || is_label(corner)
    };
    let widest = rows.iter().take(12).map(|row| row.span().end).max().unwrap_or(0);
    let is_short = |row: &Row| {
        row.span().end < widest
            && (is_lone(row) || (row.len() < widest && reader.is_text(row.cell(0))))
    };
    let mut count = rows.iter().take(10).take_while(|row| is_short(row)).count();
    while count > 0
        && !(rows.get(count).is_some_and(is_header)
            || rows[..count].iter().all(|row| row.len() == 1))
    {
        let row = &rows[count - 1];
        if count == 1
            && is_lone(row)
            && rows.iter().take(12).any(|other| other.line == row.line + 1)
        {
            reader.notices.push(format!("line {}: {:?} was read as an agent who values nothing; if it is a title, pass --skip-rows {0}", row.line, row.cell(0)));
            return 0;
        } else if count == 1 && is_lone(row) {
            break;
        }
        count -= 1;
    }
    for row in &rows[..count] {
        reader.notices.push(format!(
            "line {}: {:?} was skipped as a title; to read it, pass --skip-rows 0",
            row.line,
            row.cell(row.margin())
        ));
    }
    count
}
