//! The cells of a worksheet, as the user saw them.

use super::{Allowance, Cell, unreadable};
use crate::model::Result;
use calamine::{DataRef, ExcelDateTime, Xlsx};
use std::collections::HashMap;
use std::io::{Read, Seek};

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// The cells that are not empty, below the first `skipped` rows, in reading order.
pub(super) fn read<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    sheet: &str,
    skipped: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Cell>> {
    let mut stream = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let (mut cells, mut dates) = (Vec::new(), HashMap::new());
    while let Some(found) = stream.next_cell_with_formula().map_err(unreadable)? {
        let (row, column) = found.pos;
        let is_number = matches!(found.value, DataRef::Int(_) | DataRef::Float(_));
        let mut cell = Cell { row, column, text: String::new(), is_number };
        cell.text = match &found.value {
            _ if row >= MOST_ROWS || column >= MOST_COLUMNS => {
                return Err(cell.invalid("it lies outside any worksheet"));
            }
            _ if (row as usize) < skipped => continue,
            DataRef::Empty if found.formula.is_some() => {
                let cause =
                    "its formula has no saved result; open and save the workbook in a spreadsheet";
                return Err(cell.invalid(cause));
            }
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => numeral(*number),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.replace(['\r', '\n'], " ")
            }
            DataRef::SharedString(text) => text.replace(['\r', '\n'], " "),
            DataRef::DateTime(date) => {
                dates.insert(found.pos, (cells.len(), date.as_f64()));
                date_text(date)
            }
            DataRef::Error(error) => error.to_string(),
        };
        allowance.spend(cell.text.len() as u64)?;
        if !cell.text.is_empty() {
            cells.push(cell);
        }
    }
    drop(stream);
    if !dates.is_empty() {
        restore_numbers(workbook, sheet, &dates, &mut cells)?;
    }
    cells.sort_by_key(|cell| (cell.row, cell.column));
    Ok(cells)
}

/// A format such as `#,##0 CHF` has the letter of an hour in it, and so passes for that of a date.
fn restore_numbers<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    sheet: &str,
    dates: &HashMap<(u32, u32), (usize, f64)>,
    cells: &mut [Cell],
) -> Result<()> {
    let mut stream = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some((found, style)) = stream.next_cell_with_style_id().map_err(unreadable)? {
        let format = stream.styles().get(style).and_then(|style| style.number_format.as_ref());
        if let Some(&(index, number)) = dates.get(&found.get_position())
            && format.is_some_and(|format| shows_digits(&format.format_code))
        {
            (cells[index].text, cells[index].is_number) = (numeral(number), true);
        }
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
    let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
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
