//! Turns a worksheet into tab-separated text, one line a row, for the CSV reader to interpret.

use super::source::Source;
use super::{DecimalMark, lookup::loose};
use crate::formats::escape::quoted;
use crate::model::{Error, Result, limits, listing};
use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use std::collections::HashSet;
use std::io::{BufReader, Read, Seek};

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::input("", format!("it cannot be read as an .xlsx workbook: {error}"))
}

/// The named sheet, or else the first visible one that is not empty.
pub(super) fn sheet_text(
    source: &Source,
    wanted: Option<&str>,
    mark: Option<DecimalMark>,
    notices: &mut Vec<String>,
) -> Result<String> {
    let mut workbook = Xlsx::new(BufReader::new(source.open()?)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let all = listing(names.iter().map(|name| format!("{name:?}")), 12);
    if let Some(wanted) = wanted {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|name| loose(name) == loose(wanted)).or_else(by_number);
        let name = name.ok_or_else(|| {
            Error::input("", format!("there is no sheet {wanted:?}; the sheets are {all}"))
        })?;
        return text_of(&mut workbook, name, mark);
    }
    let visible =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let text = text_of(&mut workbook, &name, mark)?;
        if !text.is_empty() {
            notices.extend(
                (names.len() > 1).then(|| {
                    format!("of the sheets {all}, {name:?} was read; --sheet picks another")
                }),
            );
            return Ok(text);
        }
    }
    Ok(String::new())
}

fn text_of<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    sheet: &str,
    mark: Option<DecimalMark>,
) -> Result<String> {
    let merged = workbook.merge_cells_by_sheet_name(sheet).map_err(unreadable)?;
    let merged: HashSet<_> =
        merged.iter().filter(|range| range.start != range.end).map(|range| range.start).collect();
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let mut cells = Vec::new();
    while let Some(cell) = reader.next_cell_with_formula().map_err(unreadable)? {
        let invalid = |cause| {
            Error::input(
                format!(
                    "sheet {sheet:?}, row {}, column {}",
                    u64::from(cell.pos.0) + 1,
                    u64::from(cell.pos.1) + 1
                ),
                cause,
            )
        };
        let text = match &cell.value {
            _ if cell.pos.0 >= MOST_ROWS || cell.pos.1 >= MOST_COLUMNS => {
                return Err(invalid("it lies outside any worksheet"));
            }
            DataRef::Empty if cell.formula.is_some() => {
                return Err(invalid(
                    "its formula has no saved result; open and save the workbook in a spreadsheet",
                ));
            }
            DataRef::Int(_) | DataRef::Float(_) if merged.contains(&cell.pos) => {
                return Err(invalid(
                    "a number spans merged cells, so it is not clear whose it is; unmerge them",
                ));
            }
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => numeral(*number, mark),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            DataRef::SharedString(text) => text.to_string(),
            DataRef::DateTime(date) => {
                let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
                    .trim_end_matches(" 00:00")
                    .trim_start_matches("1899-12-31 ")
                    .to_owned()
            }
            DataRef::Error(error) => error.to_string(),
        };
        cells.push((cell.pos, text.replace(['\r', '\n'], " ")));
    }
    cells.sort_by_key(|cell| cell.0);
    let width = cells.iter().map(|cell| cell.0.1 + 1).max().unwrap_or(0);
    let rows = || cells.chunk_by(|a, b| a.0.0 == b.0.0);
    limits::at_most(rows().count() * width as usize, limits::CELLS, "cells in a worksheet")?;
    let (mut text, mut line) = (String::new(), 0);
    for row in rows() {
        text.extend((std::mem::replace(&mut line, row[0].0.0)..line).map(|_| '\n'));
        let mut at = 0;
        for ((_, column), cell) in row {
            text.extend((std::mem::replace(&mut at, *column)..at).map(|_| '\t'));
            text += &quoted(cell.into());
        }
        text.extend((at + 1..width).map(|_| '\t'));
    }
    Ok(text)
}

/// A number to the 15 digits that spreadsheets keep, with a decimal mark that cannot be mistaken.
fn numeral(number: f64, mark: Option<DecimalMark>) -> String {
    let text = format!("{number:.14e}").parse().unwrap_or(number).to_string();
    match (mark, text.split_once('.')) {
        (Some(DecimalMark::Comma), _) => text.replace('.', ","),
        (_, Some((_, decimals))) if decimals.len() == 3 => text + "0",
        _ => text,
    }
}
