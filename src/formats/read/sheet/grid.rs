//! Cuts delimited text into rows. Those without quotes stay slices of the text, so that they can be
//! parsed on all cores without a copy.

use super::delimiter::{self, ALIGNED};
use crate::formats::read::{FileKind, Source, numbered_lines};
use crate::model::{Error, Result};
use itertools::Itertools;
use std::borrow::Cow;

/// Separates the cells of a row whose quotes have been resolved.
const UNIT_SEPARATOR: u8 = 0x1f;

pub(crate) struct Grid<'a> {
    /// The rows that are not empty.
    pub rows: Vec<Row<'a>>,
    pub delimiter: u8,
    /// Whether the first row is known to be a header.
    pub headed: bool,
    /// A row of codes for the columns, which stood above their headings.
    pub codes: Option<Row<'a>>,
}

/// As the place of a message, it is written `line 7`.
#[derive(Clone)]
pub(crate) struct Row<'a> {
    pub line: u32,
    pub text: Cow<'a, str>,
    pub delimiter: u8,
}

impl std::fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "line {}", self.line)
    }
}

/// Drops white space, and the invisible marks that come along when text is pasted.
#[inline]
pub(crate) fn trimmed(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    cell.trim_matches(|one: char| {
        one.is_whitespace() || "\u{feff}\u{200b}\u{200e}\u{200f}".contains(one)
    })
}

/// A cell as spreadsheets call it, such as `B7`, from indexes that count from 0.
pub(crate) fn cell_address(row: usize, column: usize) -> String {
    let rests = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letter = |rest: usize| char::from(b'A' + (rest % 26) as u8);
    rests.fold((row + 1).to_string(), |address, rest| format!("{}{address}", letter(rest)))
}

/// The items of a flag's list, which has commas between them and may quote them.
pub(crate) fn items(list: &str, flag: &str) -> Result<Vec<String>> {
    let rows = Grid::new(list, Some(b','), 0).map_err(|error| error.within(flag))?.rows;
    Ok(rows.iter().flat_map(Row::cells).map(str::to_owned).collect())
}

impl Row<'_> {
    pub fn of_cells(line: u32, cells: impl IntoIterator<Item = String>) -> Self {
        let text = cells.into_iter().map(|cell| cell.replace('\x1f', " ")).join("\x1f").into();
        Self { line, text, delimiter: UNIT_SEPARATOR }
    }

    /// The cells with any space around them.
    #[inline]
    fn parts(&self) -> impl Iterator<Item = &str> + Clone {
        let (mut rest, delimiter) = (Some(&*self.text), self.delimiter);
        // Cells are short, so a plain loop beats a vectorised search.
        std::iter::from_fn(move || {
            let (text, end) = (rest?, rest?.as_bytes().iter().position(|&byte| byte == delimiter));
            rest = end.map(|end| &text[end + 1..]);
            Some(&text[..end.unwrap_or(text.len())])
        })
    }

    #[inline]
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.parts().map(trimmed)
    }

    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.parts().nth(column).map_or("", trimmed)
    }

    /// The cells, and after them empty ones without end.
    pub fn padded(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells().chain(std::iter::repeat(""))
    }

    /// The cells that have a point or a comma in them, without a look at the others.
    pub fn marked_cells(&self) -> impl Iterator<Item = (usize, &str)> {
        let (bytes, delimiter) = (self.text.as_bytes(), self.delimiter);
        let comma = if delimiter == b',' { b'.' } else { b',' };
        let (mut column, mut at) = (0, 0);
        std::iter::from_fn(move || {
            let mark = at + memchr::memchr2(b'.', comma, &bytes[at..])?;
            let mut start = at;
            for separator in memchr::memchr_iter(delimiter, &bytes[at..mark]) {
                (column, start) = (column + 1, at + separator + 1);
            }
            let rest = memchr::memchr(delimiter, &bytes[mark + 1..]);
            at = rest.map_or(bytes.len(), |len| mark + 1 + len);
            Some((column, trimmed(&self.text[start..at])))
        })
    }

    pub fn is_quoted(&self) -> bool {
        self.delimiter == UNIT_SEPARATOR
    }

    /// A cell that names an agent or a good, and must not be empty.
    pub fn name(&self, column: usize) -> Result<&str> {
        match self.cell(column) {
            "" => bail!(self.place(column), "a name is missing"),
            cell => self.as_name(column, cell),
        }
    }

    /// Refuses a spreadsheet's error where the name in `column` should be.
    pub fn as_name<'c>(&self, column: usize, cell: &'c str) -> Result<&'c str> {
        const ERRORS: [&str; 8] =
            ["#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!"];
        if !ERRORS.contains(&cell) {
            return Ok(cell);
        }
        let address = cell_address(self.line as usize - 1, column);
        bail!(self.place(column), "cell {address} holds the error {cell}, and not a name")
    }

    pub fn len(&self) -> usize {
        1 + memchr::memchr_iter(self.delimiter, self.text.as_bytes()).count()
    }

    /// The empty cells on the left.
    pub fn margin(&self) -> usize {
        self.cells().take_while(|cell| cell.is_empty()).count()
    }

    /// The first cell that is not empty.
    pub fn first(&self) -> &str {
        self.cell(self.margin())
    }

    /// The column after the last cell that is not empty.
    pub fn end(&self) -> usize {
        let cells = self.text.rsplit(char::from(self.delimiter));
        self.len() - cells.take_while(|cell| trimmed(cell).is_empty()).count()
    }

    /// The columns from the first cell that is not empty to the last.
    pub fn span(&self) -> std::ops::Range<usize> {
        self.margin()..self.end()
    }

    pub fn place(&self, column: usize) -> String {
        format!("{self}, column {}", column + 1)
    }

    /// What `parse` makes of a cell. Its error is the cause, and gets the cell's place.
    pub fn read<T>(&self, column: usize, parse: impl Fn(&str) -> Result<T, String>) -> Result<T> {
        parse(self.cell(column)).map_err(|cause| Error::input(self.place(column), cause))
    }
}

impl<'a> Grid<'a> {
    /// The rows of a source's text, after its first `skipped` lines.
    pub fn of_source(source: &Source, text: &'a str, skipped: usize) -> Result<Self> {
        let has_tabs = source.kind()? == FileKind::Workbook
            || source.is_rows()
            || (source.extension() == "tsv" && text.contains('\t'));
        Self::new(text, has_tabs.then_some(b'\t'), skipped)
    }

    /// A header and the rows below it, from cells that are apart already.
    pub fn of_cells(rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let rows = (1..).zip(rows).map(|(line, cells)| Row::of_cells(line, cells)).collect();
        Self { rows, delimiter: b'\t', headed: true, codes: None }
    }

    /// Where no `sep=` line says otherwise, a delimiter that is `known` needs no detecting.
    pub fn new(text: &'a str, known: Option<u8>, mut skipped: usize) -> Result<Self> {
        let line_len =
            |text: &str| memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
        let declared = match text[..line_len(text)].trim_matches([' ', '"']).as_bytes() {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte @ ..128, ..] => Some(*byte),
            _ => None,
        };
        let declared = declared.filter(|byte| !byte.is_ascii_alphanumeric());
        skipped = skipped.max(usize::from(declared.is_some()));
        let delimiter = declared.or(known).unwrap_or_else(|| delimiter::detect(text, skipped));
        let may_quote = delimiter != ALIGNED && text.contains('"');
        let (mut rows, mut rest, mut line) = (Vec::<Row>::new(), text, 1);
        while !rest.is_empty() {
            let (mut len, is_read) = (line_len(rest), line > skipped);
            let mut row = Row { line: line as u32, text: Cow::Borrowed(&rest[..len]), delimiter };
            if is_read && may_quote && row.text.contains('"') {
                let unclosed = || Error::input(&row, "a quote is opened and never closed");
                let record;
                (record, len) = unquoted(rest.as_bytes(), delimiter).ok_or_else(unclosed)?;
                // A quote that was closed by chance has swallowed whole rows.
                let widths = numbered_lines(&rest[..len])
                    .map(|one| one.1.split(char::from(delimiter)).count());
                let (count, width) = (widths.clone().count(), rows.last().map_or(0, Row::len));
                if width > 2 && count > 1 && { widths }.all(|own| own == width) {
                    return Err(unclosed());
                }
                (row.text, row.delimiter, line) = (record.into(), UNIT_SEPARATOR, line + count - 1);
            } else if delimiter == b' ' {
                row.text = row.text.split_whitespace().join(" ").into();
            }
            // Some old tools end a file with a control-Z.
            if is_read && row.cells().any(|cell| !cell.is_empty() && cell != "\x1a") {
                rows.push(row);
            }
            rest = rest[len..].strip_prefix("\r\n").or(rest[len..].get(1..)).unwrap_or("");
            line += 1;
        }
        if delimiter == ALIGNED {
            delimiter::cut_aligned(&mut rows);
        }
        Ok(Self { rows, delimiter, headed: false, codes: None })
    }
}

/// One record that may span lines, without its quotes, and its length in `text`. A quote that
/// spans lines must close at the end of its cell.
fn unquoted(text: &[u8], delimiter: u8) -> Option<(String, usize)> {
    let (mut record, mut cell_start, mut at) = (Vec::new(), 0, 0);
    let plain = |&byte: &u8| if byte == UNIT_SEPARATOR { b' ' } else { byte };
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    while let Some(&byte) = text.get(at).filter(|byte| !is_break(byte)) {
        at += 1;
        if byte == delimiter {
            record.push(UNIT_SEPARATOR);
            cell_start = record.len();
        } else if byte == b'"' && record[cell_start..].iter().all(u8::is_ascii_whitespace) {
            loop {
                let len = memchr::memchr(b'"', &text[at..])?;
                record.extend(text[at..at + len].iter().map(plain));
                at += len + 1;
                if text.get(at) != Some(&b'"') {
                    break;
                }
                record.push(b'"');
                at += 1;
            }
            let goes_on =
                text.get(at).is_some_and(|&next| next != delimiter && !next.is_ascii_whitespace());
            if goes_on && record[cell_start..].iter().any(is_break) {
                return None;
            }
        } else {
            record.push(plain(&byte));
        }
    }
    Some((String::from_utf8_lossy(&record).into_owned(), at))
}
