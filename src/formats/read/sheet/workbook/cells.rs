//! The cells of a worksheet, as the user saw them.

use super::{Allowance, Cell, unreadable};
use crate::model::Result;
use calamine::{Data, ExcelDateTime, Reader, Sheets, Xlsx};
use std::io::{Read, Seek};

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// The cells that are not empty, below the first `skipped` rows, in reading order.
pub(super) fn read<R: Read + Seek>(
    workbook: &mut Sheets<R>,
    sheet: &str,
    skipped: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    let mut add = |(row, column): (u32, u32), value: &Data, has_formula: bool| {
        let is_number = matches!(value, Data::Int(_) | Data::Float(_));
        let cell = Cell { row, column, text: text(value), is_number };
        if row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(cell.invalid("it lies outside any worksheet"));
        } else if (row as usize) < skipped {
            return Ok(());
        } else if has_formula && *value == Data::Empty {
            return Err(cell.invalid(
                "its formula has no saved result; open and save the workbook in a spreadsheet",
            ));
        }
        allowance.spend(cell.text.len() as u64)?;
        cells.extend((!cell.text.is_empty()).then_some(cell));
        Ok(())
    };
    let Sheets::Xlsx(workbook) = workbook else {
        let range = workbook.worksheet_range(sheet).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, value)| {
            add((top + row as u32, left + column as u32), value, false)
        })?;
        return Ok(cells);
    };
    let mut stream = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(found) = stream.next_cell_with_formula().map_err(unreadable)? {
        add(found.pos, &found.value.into(), found.formula.is_some())?;
    }
    let mut formats = stream.styles().iter().filter_map(|style| style.number_format.as_ref());
    let has_formats = formats
        .any(|format| !["General", "general", "0", "0.00", "@"].contains(&&*format.format_code));
    drop(stream);
    cells.sort_by_key(|cell| (cell.row, cell.column));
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
fn apply_formats<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    sheet: &str,
    cells: &mut [Cell],
) -> Result<()> {
    let (mut stream, mut money) =
        (workbook.worksheet_cells_reader(sheet).map_err(unreadable)?, Vec::new());
    while let Some((found, style)) = stream.next_cell_with_style_id().map_err(unreadable)? {
        let format = stream.styles().get(style).and_then(|style| style.number_format.as_ref());
        let at = cells.binary_search_by_key(&found.get_position(), |cell| (cell.row, cell.column));
        let (Some(format), Ok(at)) = (format.map(|format| &format.format_code), at) else {
            continue;
        };
        let cell = &mut cells[at];
        if let calamine::DataRef::DateTime(date) = found.get_value()
            && shows_digits(format)
        {
            (cell.text, cell.is_number) = (numeral(date.as_f64()), true);
        }
        if cell.is_number
            && format.bytes().all(|byte| byte == b'0')
            && super::numbers::is_whole(&cell.text)
        {
            cell.text = format!("{:0>1$}", cell.text, format.len().min(64));
        }
        money.extend(
            super::numbers::currency_in(&format.replace("[$", "["))
                .filter(|_| cell.is_number)
                .map(|sign| (at, sign)),
        );
    }
    if money.iter().any(|one| one.1 != money[0].1) {
        money.into_iter().for_each(|(at, sign)| cells[at].text += sign);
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
    if date.is_duration() || (date.as_f64() < 1.0 && second > 0) {
        let rest = if seconds.is_multiple_of(60) {
            String::new()
        } else {
            format!(":{:02}", seconds % 60)
        };
        return format!("{}:{:02}{rest}", seconds / 3600, seconds / 60 % 60);
    }
    match (date.as_f64() < 1.0, hour + minute) {
        (true, _) => format!("{hour:02}:{minute:02}"),
        (false, 0) => format!("{year}-{month:02}-{day:02}"),
        (false, _) => format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"),
    }
}

/// A number to the 15 digits that spreadsheets keep.
fn numeral(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}
