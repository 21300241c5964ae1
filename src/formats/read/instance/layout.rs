//! Finds the values in a grid: below any title, and as a table, a list or choices.

use crate::formats::read::instance::{choices, list, list::Columns, table, values::Parsed};
use crate::formats::read::roles::{extras, frame::Frame, labels, preamble};
use crate::formats::read::sheet::{grid::Grid, grid::Row, numbers};
use crate::formats::read::{Layout, Reader};
use crate::model::{Error, Result};
use rayon::prelude::*;

pub(crate) fn read(reader: &mut Reader, mut grid: Grid) -> Result<Parsed> {
    preamble::remove(reader, &mut grid);
    if grid.rows.is_empty() {
        return Err(Error::input("", "it is empty: there are no agents"));
    }
    reader.apply(&["--layout", "--header", "--skip-rows", "--columns", "--skip-columns"]);
    let mut frame = frame(reader, &grid)?;
    if let Some(wanted) = &reader.columns {
        if reader.layout.is_some_and(|layout| layout != Layout::List) {
            return Err(Error::input(
                "--columns",
                "it is for a list, and --layout says that this is none",
            ));
        }
        let columns = Columns::named(&mut frame, wanted)?;
        return list::read(reader, frame, columns);
    }
    if reader.name_column.is_none() && reader.names != Some(false) {
        extras::drop_index(reader, &mut frame);
    }
    let asked = match reader.layout {
        None | Some(Layout::Choices) => choices::headed_columns(reader, &frame),
        _ => Vec::new(),
    };
    if asked.is_empty()
        && let Some(columns) = list_columns(reader, &frame)?
    {
        return list::read(reader, frame, columns);
    }
    reader.apply(&["--names", "--name-column"]);
    if let Some(wanted) = &reader.name_column {
        if reader.names == Some(false) {
            return Err(Error::input("--name-column", "it cannot go with --names no"));
        }
        let column = frame.find(wanted, "--name-column")?;
        frame.left_out.retain(|&other| other != column);
        frame.name_by(column);
        frame.header = frame.header.or(wanted.parse::<usize>().is_err().then_some(true));
    }
    choices::doubt_further(reader, &frame, &asked);
    let is_choices = reader.layout == Some(Layout::Choices) || !asked.is_empty();
    if !is_choices || !asked.is_empty() {
        extras::set_aside(reader, &mut frame, &asked);
    }
    if frame.columns.is_empty() {
        return Err(Error::input("", "no column is left that could hold values"));
    }
    if is_choices {
        return choices::read(reader, frame, asked);
    }
    extras::keep_ranked(reader, &mut frame);
    choices::doubt_numbers(reader, &frame);
    let is_indexed = frame.columns.len() == 4
        && labels::labels_index(frame.heading(0))
        && frame.below(frame.columns[0]).all(numbers::is_whole);
    let parsed = table::read(reader, frame)?;
    if is_indexed {
        list::doubt_table(reader, &parsed.instance);
    }
    Ok(parsed)
}

/// The grid without its margins, and without the columns of `--skip-columns`.
fn frame<'a>(reader: &Reader, grid: &'a Grid) -> Result<Frame<'a>> {
    let rows = &grid.rows[..];
    // Empty columns on the left are a margin, except in a table of bare numbers, where they are zeros.
    let has_text =
        rows.iter().take(2).any(|row| row.cells().take(64).any(|cell| reader.is_text(cell)));
    let left = if has_text { rows.par_iter().map(Row::margin).min().unwrap_or(0) } else { 0 };
    let right = rows.par_iter().map(|row| row.span().end).max().unwrap_or(0);
    let mut frame = Frame::new(rows, left..right, grid.delimiter);
    frame.header = if grid.headed { Some(true) } else { reader.header };
    frame.names = reader.names;
    for wanted in &reader.skipped_columns {
        frame.leave_out(&[frame.find(wanted, "--skip-columns")?]);
        frame.header = frame.header.or(wanted.parse::<usize>().is_err().then_some(true));
    }
    match frame.columns.is_empty() {
        true => Err(Error::input("", "no column is left that could hold values")),
        false => Ok(frame),
    }
}

/// The columns of a list, if the frame holds one.
fn list_columns(reader: &mut Reader, frame: &Frame) -> Result<Option<Columns>> {
    let by_headings = |reader: &Reader| Columns::by_headings(reader, frame);
    match reader.layout {
        Some(Layout::List) => return Ok(by_headings(reader).or(Some(Columns::first_three(frame)))),
        None if reader.name_column.is_none() => {}
        _ => return Ok(None),
    }
    if let Some(columns) = by_headings(reader) {
        return Ok(Some(columns));
    }
    let end = frame.rows[0].span().end;
    let has_three =
        frame.columns.len() == 3 || frame.columns.get(2).is_some_and(|third| third + 1 == end);
    Ok((has_three && list::is_list(reader, frame)?).then(|| Columns::first_three(frame)))
}
