//! The cells of a worksheet, as the user saw them.

use super::{Allowance, unreadable};
use crate::formats::read::{Reader, numbers, sheet};
use crate::model::Result;
use calamine::{Data, DataRef, Dimensions, ExcelDateTime, Reader as _, Sheets, Xlsx};
use itertools::Itertools;
use std::io::{Read, Seek};

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

#[derive(Clone)]
pub(super) struct Cell {
    pub text: String,
    pub is_number: bool,
}

/// The cells that are not empty, by row and column.
pub(super) type Cells = std::collections::BTreeMap<(u32, u32), Cell>;

pub(super) fn place((row, column): (u32, u32)) -> String {
    let (row, column) = (row as usize, column as usize);
    format!("cell {} (row {}, column {})", sheet::cell_address(row, column), row + 1, column + 1)
}

/// The cells below the first `skipped` rows.
pub(super) fn read<R: Read + Seek>(
    workbook: &mut Sheets<R>,
    sheet: &str,
    skipped: usize,
    allowance: &mut Allowance,
) -> Result<Cells> {
    let mut cells = Vec::new();
    let mut add = |at: (u32, u32), value: &Data, has_formula: bool| {
        let cell =
            Cell { text: text(value), is_number: matches!(value, Data::Int(_) | Data::Float(_)) };
        if at.0 >= MOST_ROWS || at.1 >= MOST_COLUMNS {
            bail!(place(at), "it lies outside any worksheet");
        } else if (at.0 as usize) < skipped {
            return Ok(());
        } else if has_formula && *value == Data::Empty {
            let remedy = "open and save the workbook in a spreadsheet";
            bail!(place(at), "its formula has no saved result; {remedy}");
        }
        allowance.spend(cell.text.len() as u64)?;
        cells.extend((!cell.text.is_empty()).then_some((at, cell)));
        Ok(())
    };
    let Sheets::Xlsx(workbook) = workbook else {
        let range = workbook.worksheet_range(sheet).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            add((top + row as u32, left + column as u32), value, false)?;
        }
        return Ok(Cells::from_iter(cells));
    };
    let mut stream = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(found) = stream.next_cell_with_formula().map_err(unreadable)? {
        add(found.pos, &found.value.into(), found.formula.is_some())?;
    }
    let mut formats = stream.styles().iter().filter_map(|style| style.number_format.as_ref());
    let has_formats = formats
        .any(|format| !["General", "general", "0", "0.00", "@"].contains(&&*format.format_code));
    drop(stream);
    let mut cells = Cells::from_iter(cells);
    if has_formats {
        apply_formats(workbook, sheet, &mut cells)?;
    }
    Ok(cells)
}

fn text(value: &Data) -> String {
    match value {
        Data::Float(number) => numeral(*number),
        Data::DateTime(date) => date_text(date),
        Data::DateTimeIso(date) => date.replace('T', " "),
        // As in `PT01H30M00S`.
        Data::DurationIso(span) => {
            span.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        }
        other => other.to_string().replace(['\r', '\n'], " "),
    }
}

/// Shows what a number's format adds to its meaning: the zeros that pad an identifier, and the
/// currency if there are several. `#,##0 CHF` has the letter of an hour, and so passed for a date.
fn apply_formats<R: Read + Seek>(book: &mut Xlsx<R>, sheet: &str, cells: &mut Cells) -> Result<()> {
    let (mut stream, mut money) = (book.worksheet_cells_reader(sheet).map_err(unreadable)?, vec![]);
    while let Some((found, style)) = stream.next_cell_with_style_id().map_err(unreadable)? {
        let format = stream.styles().get(style).and_then(|style| style.number_format.as_ref());
        let Some((format, cell)) = format.zip(cells.get_mut(&found.get_position())) else {
            continue;
        };
        let format = &format.format_code;
        if let (DataRef::DateTime(date), true) = (found.get_value(), shows_digits(format)) {
            *cell = Cell { text: numeral(date.as_f64()), is_number: true };
        }
        if cell.is_number && format.bytes().all(|one| one == b'0') && numbers::is_whole(&cell.text)
        {
            cell.text = format!("{:0>1$}", cell.text, format.len().min(64));
        }
        let sign = numbers::currency_in(&format.replace("[$", "[")).filter(|_| cell.is_number);
        money.extend(sign.map(|sign| (found.get_position(), sign)));
    }
    if money.iter().any(|one| one.1 != money[0].1) {
        money
            .into_iter()
            .for_each(|(at, sign)| _ = cells.entry(at).and_modify(|one| one.text += sign));
    }
    Ok(())
}

/// Whether a format has places for a number's digits, other than for the fraction of a second.
fn shows_digits(format: &str) -> bool {
    let unquoted: String = format.split('"').step_by(2).collect();
    let bare: String = unquoted.split(['[', ']']).step_by(2).collect();
    bare.contains(['#', '0']) && !bare.to_lowercase().contains("s.0")
}

fn date_text(date: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
    let seconds = (date.as_f64() * 86_400.0).round() as u64;
    let is_span = date.is_duration() || (date.as_f64() < 1.0 && second > 0);
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (hours, minutes, 0) if is_span => format!("{hours}:{minutes:02}"),
        (hours, minutes, seconds) if is_span => format!("{hours}:{minutes:02}:{seconds:02}"),
        _ if date.as_f64() < 1.0 => format!("{hour:02}:{minute:02}"),
        _ if hour + minute == 0 => format!("{year}-{month:02}-{day:02}"),
        _ => format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"),
    }
}

/// A number to the 15 digits that spreadsheets keep.
fn numeral(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

/// A workbook stores what merged cells show in the first one only. This repeats a name down its
/// rows, and a word such as "conflict" in all of its cells. Other text that spans columns is a title.
pub(super) fn spread(
    reader: &Reader,
    cells: &mut Cells,
    merged: &[Dimensions],
    allowance: &mut Allowance,
) -> Result<()> {
    let rows: std::collections::BTreeSet<u32> = cells.keys().map(|at| at.0).collect();
    let (left, right) = cells.keys().map(|at| at.1).minmax().into_option().unwrap_or_default();
    let has_headings = cells.values().any(|cell| !cell.is_number);
    for &Dimensions { start, end } in merged.iter().filter(|range| range.start < range.end) {
        let Some(first) = cells.get(&start).cloned() else { continue };
        // pandas merges the cells of an index, which may be numbers.
        if first.is_number && !(has_headings && start.1 == left && end.1 == left) {
            let cause = "a number spans merged cells, so it is not clear whose it is; unmerge them, or if it is a title, pass --skip-rows";
            bail!(place(start), "{cause} {}", u64::from(end.0) + 1);
        }
        let last = if reader.is_word(first.text.trim()) { end.1.min(right) } else { start.1 };
        for at in rows.range(start.0..=end.0).copied().cartesian_product(start.1..=last) {
            allowance.spend((first.text.len() + size_of::<Cell>() + size_of_val(&at)) as u64)?;
            cells.entry(at).or_insert_with(|| first.clone());
        }
    }
    Ok(())
}
