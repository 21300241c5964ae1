//! Turns a worksheet into tab-separated text, one line a row, for the CSV reader to interpret.

mod cells;
mod merges;

use super::marks::{self, Evidence};
use super::{cell_address, numbers};
use crate::formats::escape::quoted;
use crate::formats::read::{DecimalMark, Reader, Source, loose};
use crate::model::{Error, Result, limits, listing};
use calamine::{Ods, Reader as _, SheetType, SheetVisible, Sheets, Xls, Xlsx};
use std::io::{BufReader, Read, Seek};

/// So many empty columns before a cell mean that it is no part of the table.
const WIDEST_GAP: u32 = 256;

struct Cell {
    row: u32,
    column: u32,
    text: String,
    is_number: bool,
}

impl Cell {
    fn invalid(&self, cause: impl ToString) -> Error {
        let (row, column) = (self.row as usize, self.column as usize);
        let address = cell_address(row, column);
        Error::input(format!("cell {address} (row {}, column {})", row + 1, column + 1), cause)
    }
}

/// The bytes that a workbook may still expand to.
#[derive(Clone, Copy)]
struct Allowance {
    whole: u64,
    left: u64,
}

impl Allowance {
    fn of(source: &Source) -> Result<Self> {
        let whole =
            source.len()?.saturating_mul(limits::WORKBOOK_GROWTH).max(limits::WORKBOOK_BYTES);
        Ok(Self { whole, left: whole })
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            let megabytes = self.whole >> 20;
            Error::TooLarge(format!(
                "the workbook expands past its limit of {megabytes} MB; save the values as CSV"
            ))
        })?;
        Ok(())
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::input("", format!("it cannot be read as a workbook: {error}"))
}

/// Opens `.xlsx`, `.ods` or `.xls`. The sizes that an archive states may be false, so this first
/// unpacks it and counts.
fn open(source: &Source) -> Result<Sheets<impl Read + Seek>> {
    let stream = || source.open().map(BufReader::new);
    if source.head(2)? != b"PK" {
        return Xls::new(stream()?).map(Sheets::Xls).map_err(|error| {
            unreadable(format!("{error}; if it has a password, save it without one"))
        });
    }
    let (mut archive, mut allowance) =
        (zip::ZipArchive::new(stream()?).map_err(unreadable)?, Allowance::of(source)?);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take(allowance.left + 1);
        allowance.spend(std::io::copy(&mut part, &mut std::io::sink()).map_err(unreadable)?)?;
    }
    match archive.index_for_name("content.xml") {
        Some(_) => Ods::new(stream()?).map(Sheets::Ods).map_err(unreadable),
        None => Xlsx::new(stream()?).map(Sheets::Xlsx).map_err(unreadable),
    }
}

/// The sheet and the column that `FILE#NAME` picks. A name that no sheet has is that of a column.
pub(crate) fn sheet_and_column(source: &Source) -> Result<(Option<&str>, Option<&str>)> {
    let Some(part) = source.part() else { return Ok((None, None)) };
    let names = open(source)?.sheet_names();
    let is_sheet = names.iter().any(|name| loose(name) == loose(part));
    Ok(match part.split_once('#') {
        _ if is_sheet || (names.len() > 1 && numbers::is_whole(part)) => (Some(part), None),
        Some((sheet, column)) => (Some(sheet), Some(column)),
        None => (None, Some(part)),
    })
}

/// A sheet as text, its name, and the names of all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub text: String,
    pub name: String,
    pub names: Vec<String>,
}

impl Sheet {
    pub fn notice(&self, remedy: &str) -> Option<String> {
        let all = listing(self.names.iter().map(|name| format!("{name:?}")), 12);
        (self.names.len() > 1).then(|| {
            format!("of the sheets {all}, {:?} was read; {remedy} picks another", self.name)
        })
    }
}

/// The named sheet, or else the first visible one with values, without its first `skipped` rows.
pub(crate) fn read(
    reader: &mut Reader,
    source: &Source,
    wanted: Option<&str>,
    skipped: usize,
) -> Result<Sheet> {
    let (mut allowance, mut workbook) = (Allowance::of(source)?, open(source)?);
    let names = workbook.sheet_names();
    let all = listing(names.iter().map(|name| format!("{name:?}")), 12);
    let candidates: Vec<String> = match wanted {
        Some(wanted) => {
            let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let name = names.iter().find(|name| loose(name) == loose(wanted)).or_else(by_number);
            let missing =
                || Error::input("", format!("there is no sheet {wanted:?}; the sheets are {all}"));
            vec![name.ok_or_else(missing)?.clone()]
        }
        None => (workbook.sheets_metadata().iter())
            .filter(|sheet| {
                sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
            })
            .map(|sheet| sheet.name.clone())
            .collect(),
    };
    let mut best: Option<(Contents, String, Vec<Cell>)> = None;
    for name in candidates {
        let cells = cells::read(&mut workbook, &name, skipped, &mut allowance);
        let cells = cells.map_err(|error| error.within(format!("sheet {name:?}")))?;
        let contents = Contents::of(reader, &cells);
        if best.as_ref().is_none_or(|best| contents > best.0) {
            best = Some((contents, name, cells));
        }
        if contents == Contents::Values {
            break;
        }
    }
    let Some((_, name, mut cells)) = best else { return Ok(Sheet::default()) };
    let merged = match &mut workbook {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(&name).map_err(unreadable)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(&name).map_err(unreadable)?,
        _ => Vec::new(),
    };
    let text = reject_strays(&cells)
        .and_then(|()| merges::spread(reader, &mut cells, &merged, &mut allowance))
        .and_then(|()| {
            settle_mark(reader, &mut cells);
            tabulate(&cells, &mut allowance)
        });
    Ok(Sheet { text: text.map_err(|error| error.within(format!("sheet {name:?}")))?, name, names })
}

/// How much a sheet is like one of values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contents {
    Nothing,
    Notes,
    Table,
    Values,
}

impl Contents {
    fn of(reader: &Reader, cells: &[Cell]) -> Self {
        let values =
            cells.iter().filter(|cell| cell.is_number || !reader.is_text(cell.text.trim())).count();
        let is_wide = cells.windows(2).any(|pair| pair[0].row == pair[1].row);
        // Choices have no numbers, but people name the same goods.
        let texts: foldhash::HashSet<&str> =
            cells.iter().take(1000).map(|cell| &*cell.text).collect();
        match (cells.len(), is_wide) {
            (0, _) => Self::Nothing,
            (all @ 9.., true) if 4 * texts.len() < 3 * all.min(1000) => Self::Values,
            (_, true) if values >= 2 => Self::Values,
            (2.., true) if cells[..2].iter().map(|cell| &cell.text).eq(["agent", "good"]) => {
                Self::Values
            }
            (all, false) if values >= 2 && values + 1 >= all => Self::Values,
            (_, true) => Self::Table,
            (_, false) => Self::Notes,
        }
    }
}

fn reject_strays(cells: &[Cell]) -> Result<()> {
    let columns: std::collections::BTreeSet<u32> = cells.iter().map(|cell| cell.column).collect();
    let far =
        columns.iter().zip(columns.iter().skip(1)).find(|(one, next)| *next - *one > WIDEST_GAP);
    match far.and_then(|(_, &column)| cells.iter().find(|cell| cell.column == column)) {
        Some(stray) => Err(stray.invalid("it lies far to the right of the other cells; clear it")),
        None => Ok(()),
    }
}

/// Numbers have a point here, whatever the user saw. Numbers that were typed as text may have a
/// comma, and are brought into line.
fn settle_mark(reader: &mut Reader, cells: &mut [Cell]) {
    let is_marked = |cell: &Cell| cell.text.contains(['.', ',']);
    let typed = cells.iter().filter(|cell| !cell.is_number && is_marked(cell));
    let evidence: Vec<Evidence> =
        typed.filter_map(|cell| marks::evidence(cell.text.trim())).collect();
    let shown = evidence
        .iter()
        .find_map(|one| if let Evidence::Shows(mark) = one { Some(*mark) } else { None });
    let mark = reader.decimal_mark.or(shown);
    if !evidence.is_empty() {
        reader.apply(&["--decimal"]);
    }
    reader.found.has_plain_numbers = cells.iter().any(|cell| cell.is_number && is_marked(cell));
    if reader.found.has_plain_numbers && mark == Some(DecimalMark::Comma) {
        reader.mark_of_values = mark;
        for cell in cells.iter_mut().filter(|cell| !cell.is_number) {
            if numbers::parse_signed(cell.text.trim(), DecimalMark::Comma).is_ok() {
                cell.text = cell.text.replace('.', "").replace(',', ".");
            }
        }
    }
}

fn tabulate(cells: &[Cell], allowance: &mut Allowance) -> Result<String> {
    let width = cells.iter().map(|cell| cell.column + 1).max().unwrap_or(0);
    let rows = || cells.chunk_by(|a, b| a.row == b.row);
    allowance.spend(rows().count() as u64 * u64::from(width))?;
    let (mut text, mut line) = (String::new(), 0);
    for row in rows() {
        text.extend((std::mem::replace(&mut line, row[0].row)..line).map(|_| '\n'));
        let mut at = 0;
        for cell in row {
            text.extend((std::mem::replace(&mut at, cell.column)..at).map(|_| '\t'));
            text += &quoted(cell.text.as_str().into());
        }
        text.extend((at + 1..width).map(|_| '\t'));
    }
    Ok(text)
}
