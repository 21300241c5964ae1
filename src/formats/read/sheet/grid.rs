//! Cuts delimited text into rows. Those without quotes stay slices of the text, so that they can be
//! parsed on all cores without a copy.

use super::delimiter::{self, ALIGNED};
use crate::formats::read::bytes::Kind;
use crate::formats::read::{Source, at_line, numbered_lines};
use crate::model::{Error, Result};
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

pub(crate) struct Row<'a> {
    pub line: u32,
    pub text: Cow<'a, str>,
    pub delimiter: u8,
}

/// Drops white space, and the invisible marks that come along when text is pasted.
pub(crate) fn trimmed(cell: &str) -> &str {
    if let [first, .., last] | [first @ last] = cell.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return cell;
    }
    cell.trim_matches(|one: char| {
        one.is_whitespace() || matches!(one, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
    })
}

/// A cell as spreadsheets call it, such as `B7`, from indexes that count from 0.
pub(crate) fn cell_address(row: usize, column: usize) -> String {
    let (mut letters, mut rest) = (String::new(), column + 1);
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{letters}{}", row + 1)
}

/// The items of a flag's list, which has commas between them and may quote them.
pub(crate) fn items(list: &str) -> Result<Vec<String>> {
    let rows = Grid::new(list, Some(b','), 0)?.rows;
    Ok(rows.iter().flat_map(Row::cells).map(str::to_owned).collect())
}

impl Row<'_> {
    pub fn of_cells(line: u32, cells: impl IntoIterator<Item = String>) -> Self {
        let separator = char::from(UNIT_SEPARATOR);
        let cells = Vec::from_iter(cells.into_iter().map(|cell| cell.replace(separator, " ")));
        Self { line, text: cells.join(&separator.to_string()).into(), delimiter: UNIT_SEPARATOR }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        let (mut rest, delimiter) = (Some(&*self.text), self.delimiter);
        // Cells are short, so a plain loop beats a vectorised search.
        std::iter::from_fn(move || {
            let (text, end) = (rest?, rest?.bytes().position(|byte| byte == delimiter));
            rest = end.map(|end| &text[end + 1..]);
            Some(trimmed(&text[..end.unwrap_or(text.len())]))
        })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells().nth(column).unwrap_or("")
    }

    /// The cells in `columns`, which rise.
    pub fn cells_in(&self, columns: &[usize]) -> impl Iterator<Item = (usize, &str)> {
        self.cells().enumerate().filter(move |(column, _)| columns.binary_search(column).is_ok())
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

    /// Whether some cell has this byte in it.
    pub fn has(&self, byte: u8) -> bool {
        self.delimiter != byte && memchr::memchr(byte, self.text.as_bytes()).is_some()
    }

    pub fn is_quoted(&self) -> bool {
        self.delimiter == UNIT_SEPARATOR
    }

    /// A cell that names an agent or a good.
    pub fn name(&self, column: usize) -> Result<&str> {
        self.as_name(column, self.cell(column))
    }

    /// Refuses a spreadsheet's error where the name in `column` should be.
    pub fn as_name<'c>(&self, column: usize, cell: &'c str) -> Result<&'c str> {
        const ERRORS: [&str; 8] =
            ["#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!"];
        if !ERRORS.contains(&cell) {
            return Ok(cell);
        }
        let address = cell_address(self.line as usize - 1, column);
        Err(self.invalid(column, format!("cell {address} holds the error {cell}, and not a name")))
    }

    pub fn len(&self) -> usize {
        1 + memchr::memchr_iter(self.delimiter, self.text.as_bytes()).count()
    }

    /// The empty cells on the left.
    pub fn margin(&self) -> usize {
        self.cells().take_while(|cell| cell.is_empty()).count()
    }

    /// The column after the last cell that is not empty.
    pub fn end(&self) -> usize {
        let blanks = self
            .text
            .rsplit(char::from(self.delimiter))
            .take_while(|cell| trimmed(cell).is_empty());
        self.len() - blanks.count()
    }

    /// The columns from the first cell that is not empty to the last.
    pub fn span(&self) -> std::ops::Range<usize> {
        self.margin()..self.end()
    }

    pub fn place(&self, column: usize) -> String {
        format!("line {}, column {}", self.line, column + 1)
    }

    pub fn invalid(&self, column: usize, cause: impl ToString) -> Error {
        Error::input(self.place(column), cause)
    }
}

impl<'a> Grid<'a> {
    /// The rows of a source's text, after its first `skipped` lines.
    pub fn of_source(source: &Source, text: &'a str, skipped: usize) -> Result<Self> {
        let has_tabs = source.kind()? == Kind::Workbook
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
        let first = text[..memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())]
            .trim_matches([' ', '"'])
            .as_bytes();
        let declared = first
            .get(..4)
            .filter(|start| start.eq_ignore_ascii_case(b"sep="))
            .and_then(|_| first.get(4).copied())
            .filter(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
        skipped = skipped.max(usize::from(declared.is_some()));
        let delimiter = declared.or(known).unwrap_or_else(|| delimiter::detect(text, skipped));
        let (mut rows, mut rest, mut line) = (Vec::<Row>::new(), text, 1);
        while !rest.is_empty() {
            let mut len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            let (text, is_read) = (Cow::Borrowed(&rest[..len]), line > skipped);
            let mut row = Row { line: line as u32, text, delimiter };
            if is_read
                && delimiter != ALIGNED
                && memchr::memchr(b'"', row.text.as_bytes()).is_some()
            {
                let unclosed = || at_line(line, "a quote is opened and never closed");
                let record;
                (record, len) = unquoted(rest.as_bytes(), delimiter).ok_or_else(unclosed)?;
                // A quote that was closed by chance has swallowed whole rows.
                let (lines, width) =
                    (numbered_lines(&rest[..len]), rows.last().map_or(0, Row::len));
                let is_row =
                    |(_, text): (usize, &str)| text.split(char::from(delimiter)).count() == width;
                if width > 2 && lines.clone().nth(1).is_some() && lines.clone().all(is_row) {
                    return Err(unclosed());
                }
                (row.text, row.delimiter) = (record.into(), UNIT_SEPARATOR);
                line += lines.count() - 1;
            } else if delimiter == b' ' {
                row.text = Cow::Owned(row.text.split_whitespace().collect::<Vec<_>>().join(" "));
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
