//! Finds the values in a grid: below any title, and as a table or as a list.

use super::grid::{Grid, Row};
use super::labels::{heads_list, is_label};
use super::{Layout, Reader, at_line, list, numbers, table};
use crate::model::{Error, Instance, Result};
use rayon::prelude::*;
use std::collections::HashSet;

pub(super) fn read(reader: &mut Reader, grid: Grid) -> Result<Instance> {
    let rows =
        if reader.skip_rows.is_some() { &grid.rows[..] } else { below_titles(reader, &grid.rows)? };
    let Some(first) = rows.first() else {
        return Err(Error::input("", "it is empty: there are no agents"));
    };
    // Empty columns on the left are a margin, except in a table of bare numbers, where they are zeros.
    let has_text =
        rows.iter().take(2).any(|row| row.cells().take(64).any(|cell| reader.is_text(cell)));
    let left = if has_text { rows.iter().map(Row::margin).min().unwrap_or(0) } else { 0 };
    let columns = left..rows.par_iter().map(|row| row.span().end).max().unwrap_or(0);
    let layout = match reader.layout {
        None if heads_list(first, left) && is_label(first.cell(left)) => Layout::List,
        None if first.span().end == left + 3 => detect(reader, rows, left)?,
        layout => layout.unwrap_or(Layout::Table),
    };
    match layout {
        Layout::Table => table::read(reader, rows, columns, grid.delimiter),
        Layout::List => list::read(reader, rows, left, grid.delimiter),
    }
}

/// A title is a lone piece of text, or a short row above a header.
fn below_titles<'a, 'b>(reader: &mut Reader, rows: &'a [Row<'b>]) -> Result<&'a [Row<'b>]> {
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
            return Ok(rows);
        } else if count == 1 && is_lone(row) {
            break;
        }
        count -= 1;
    }
    if let Some(row) = rows[..count].last() {
        reader.notices.push(format!(
            "line {}: {:?} was skipped as a title; to read it, pass --skip-rows 0",
            row.line,
            row.cell(row.margin())
        ));
    }
    Ok(&rows[count..])
}

/// Tells a list from a table of three columns.
fn detect(reader: &mut Reader, rows: &[Row], left: usize) -> Result<Layout> {
    let first = &rows[0];
    if heads_list(first, left) {
        return Ok(Layout::List);
    }
    let headed = reader
        .header
        .unwrap_or_else(|| reader.is_text(first.cell(left + 2)) || is_label(first.cell(left)));
    let body = &rows[usize::from(headed)..rows.len().min(10_000)];
    let count = |column: usize, test: &dyn Fn(&str) -> bool| {
        body.iter().filter(|row| test(row.cell(left + column))).count()
    };
    let words = |column| count(column, &|cell| reader.scores.is_word(cell));
    if first.cell(left).is_empty() || body.is_empty() {
        return Ok(Layout::Table);
    } else if 2 * count(1, &|cell| reader.is_text(cell)) > body.len()
        || (2 * words(2) > body.len() && 2 * count(1, &numbers::is_numeric) > body.len())
    {
        return Ok(Layout::List);
    }
    // What is left has numbers in the middle, which may be values or the names of goods.
    let distinct = |columns: [usize; 2]| {
        body.iter()
            .map(|row| columns.map(|column| row.cell(left + column)))
            .collect::<HashSet<_>>()
            .len()
    };
    let (len, agents, goods) = (body.len(), distinct([0, 0]), distinct([1, 1]));
    let whole =
        count(1, &|cell| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())) == len;
    if !whole || len < 4 || distinct([0, 1]) < len || 3 * agents > 2 * len {
        return Ok(Layout::Table);
    }
    if 2 * count(0, &|cell| reader.is_text(cell)) > len {
        reader.notices.push(
            "names repeat in the first column, so it was read as a list of agent, good and value"
                .into(),
        );
        return Ok(Layout::List);
    }
    let runs = |column: usize| {
        body.chunk_by(|a, b| a.cell(left + column) == b.cell(left + column)).count()
    };
    let grouped = runs(0) == agents || runs(1) == goods;
    if (grouped && goods > 1 && (len >= 8 || len == agents * goods))
        || (len >= 50 && 20 * agents * goods < len * len)
    {
        let cause = "this is ambiguous: it may be a table of three goods or a list of agent, good and value; pass --layout table or --layout list";
        return Err(at_line(first.line, cause));
    }
    Ok(Layout::Table)
}
