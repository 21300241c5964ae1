//! Turns a worksheet into tab-separated text, one line a row, for the CSV reader to interpret.

mod cells;
mod ods;

use super::marks::Evidence::Shows;
use crate::formats::escape::quoted;
use crate::formats::read::{DecimalMark, Reader, Source, cited, loose, marks, numbers};
use crate::model::{Error, Result, limits};
use calamine::{Ods, Reader as _, SheetType, SheetVisible, Sheets, Xls, Xlsx};
use cells::{Cell, Cells};
use itertools::Itertools;
use std::io::{BufReader, Read, Seek};

/// So many empty columns before a cell mean that it is no part of the table.
const WIDEST_GAP: u32 = 256;

/// The bytes that a workbook may expand to, and those that it has.
struct Allowance {
    whole: u64,
    spent: u64,
}

impl Allowance {
    fn of(source: &Source) -> Result<Self> {
        let grown = source.len()?.saturating_mul(limits::WORKBOOK_GROWTH);
        Ok(Self { whole: grown.max(limits::WORKBOOK_BYTES), spent: 0 })
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent += bytes;
        let cause = |most| {
            format!("the workbook expands past its limit of {most} MB; save the values as CSV")
        };
        if self.spent > self.whole { Err(Error::TooLarge(cause(self.whole >> 20))) } else { Ok(()) }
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
        let locked = |error| format!("{error}; if it has a password, save it without one");
        return Xls::new(stream()?).map(Sheets::Xls).map_err(locked).map_err(unreadable);
    }
    let mut archive = zip::ZipArchive::new(stream()?).map_err(unreadable)?;
    let mut allowance = Allowance::of(source)?;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take(allowance.whole + 1);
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
        let (all, name) = (cited(&self.names), &self.name);
        (self.names.len() > 1)
            .then(|| format!("of the sheets {all}, {name:?} was read; {remedy} picks another"))
    }
}

impl Reader {
    /// The named sheet, or else the first visible one with values, without its first `skipped` rows.
    pub(crate) fn worksheet(
        &mut self,
        source: &Source,
        wanted: Option<&str>,
        skipped: usize,
    ) -> Result<Sheet> {
        let (mut allowance, mut workbook) = (Allowance::of(source)?, open(source)?);
        let (names, mut candidates) = (workbook.sheet_names(), workbook.sheets_metadata().to_vec());
        if let Some(wanted) = wanted {
            let number = wanted.parse().ok().and_then(|number: usize| number.checked_sub(1));
            let index = names.iter().position(|name| loose(name) == loose(wanted)).or(number);
            match index.and_then(|index| candidates.get(index)) {
                Some(sheet) => candidates = vec![sheet.clone()],
                None => bail!("", "there is no sheet {wanted:?}; the sheets are {}", cited(&names)),
            }
        } else {
            candidates.retain(|one| {
                (one.visible, one.typ) == (SheetVisible::Visible, SheetType::WorkSheet)
            });
        }
        let mut best: Option<(Contents, String, Cells)> = None;
        for calamine::Sheet { name, .. } in candidates {
            let cells = cells::read(&mut workbook, &name, skipped, &mut allowance);
            let cells = cells.map_err(|error| error.within(format!("sheet {name:?}")))?;
            let contents = Contents::of(self, &cells);
            best = best.filter(|best| best.0 >= contents).or(Some((contents, name, cells)));
            if contents == Contents::Values {
                break;
            }
        }
        let Some((_, name, mut cells)) = best else { return Ok(Sheet::default()) };
        let merged = match &mut workbook {
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(&name).map_err(unreadable)?,
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(&name).map_err(unreadable)?,
            _ => ods::merged(source, &name)?,
        };
        let text = reject_strays(&cells)
            .and_then(|()| cells::spread(self, &mut cells, &merged, &mut allowance))
            .and_then(|()| tabulate(settle_mark(self, cells), &mut allowance));
        let text = text.map_err(|error| error.within(format!("sheet {name:?}")))?;
        Ok(Sheet { text, name, names })
    }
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
    fn of(reader: &Reader, cells: &Cells) -> Self {
        let is_value = |cell: &&Cell| cell.is_number || !reader.is_text(cell.text.trim());
        let values = cells.values().filter(is_value).count();
        let is_wide = cells.keys().tuple_windows().any(|(one, next)| one.0 == next.0);
        let texts = || cells.values().map(|cell| &cell.text).take(1000);
        match (cells.len(), is_wide) {
            (0, _) => Self::Nothing,
            // Choices have no numbers, but people name the same goods.
            (9.., true) if 4 * texts().unique().count() < 3 * texts().count() => Self::Values,
            (_, true) if values >= 2 || texts().take(2).eq(["agent", "good"]) => Self::Values,
            (all, false) if values >= 2 && values + 1 >= all => Self::Values,
            (_, true) => Self::Table,
            (_, false) => Self::Notes,
        }
    }
}

fn reject_strays(cells: &Cells) -> Result<()> {
    let columns = cells.keys().unique_by(|at| at.1).sorted_by_key(|at| at.1);
    match columns.tuple_windows().find(|(one, next)| next.1 - one.1 > WIDEST_GAP) {
        Some((_, &at)) => {
            bail!(cells::place(at), "it lies far to the right of the other cells; clear it")
        }
        None => Ok(()),
    }
}

/// Numbers have a point here, whatever the user saw. Numbers that were typed as text may have a
/// comma, and are brought into line.
fn settle_mark(reader: &mut Reader, mut cells: Cells) -> Cells {
    let marked = cells.values().filter(|cell| cell.text.contains(['.', ',']));
    reader.found.has_plain_numbers = marked.clone().any(|cell| cell.is_number);
    let typed = marked.filter(|cell| !cell.is_number);
    let mut evidence = typed.filter_map(|cell| marks::evidence(cell.text.trim())).peekable();
    reader.apply_if(evidence.peek().is_some(), "--decimal");
    let shown = evidence.find_map(|one| if let Shows(mark) = one { Some(mark) } else { None });
    let mark = DecimalMark::Comma;
    if reader.found.has_plain_numbers && reader.decimal_mark.or(shown) == Some(mark) {
        reader.mark_of_values = Some(mark);
        for cell in cells.values_mut().filter(|cell| !cell.is_number) {
            if numbers::parse_signed(cell.text.trim(), mark).is_ok() {
                cell.text = cell.text.replace('.', "").replace(',', ".");
            }
        }
    }
    cells
}

fn tabulate(cells: Cells, allowance: &mut Allowance) -> Result<String> {
    let width = cells.keys().map(|at| at.1 + 1).max().unwrap_or(0);
    let (mut text, mut line) = (String::new(), 0);
    for (row, cells) in &cells.into_iter().chunk_by(|(at, _)| at.0) {
        allowance.spend(width.into())?;
        text.extend((std::mem::replace(&mut line, row)..row).map(|_| '\n'));
        let mut at = 0;
        for ((_, column), cell) in cells {
            text.extend((std::mem::replace(&mut at, column)..column).map(|_| '\t'));
            text += &quoted(cell.text.into());
        }
        text.extend((at + 1..width).map(|_| '\t'));
    }
    Ok(text)
}
