//! Cuts delimited text into rows. Quoted rows go through `csv_core`. The others stay slices of the
//! text, so that they can be parsed on all cores without a copy.

use crate::formats::read::bytes::Kind;
use crate::formats::read::sheet::numbers;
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
}

pub(crate) struct Row<'a> {
    pub line: usize,
    pub text: Cow<'a, str>,
    pub delimiter: u8,
}

/// Drops white space, and the invisible marks that come along when text is pasted.
pub(crate) fn trimmed(cell: &str) -> &str {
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
    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.text.split(char::from(self.delimiter)).map(trimmed)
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
        let address = cell_address(self.line - 1, column);
        Err(self.invalid(column, format!("cell {address} holds the error {cell}, and not a name")))
    }

    pub fn len(&self) -> usize {
        1 + memchr::memchr_iter(self.delimiter, self.text.as_bytes()).count()
    }

    /// The empty cells on the left.
    pub fn margin(&self) -> usize {
        self.cells().take_while(|cell| cell.is_empty()).count()
    }

    /// The columns from the first cell that is not empty to the last.
    pub fn span(&self) -> std::ops::Range<usize> {
        self.margin()..self.len() - self.cells().rev().take_while(|cell| cell.is_empty()).count()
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
        let separator = char::from(UNIT_SEPARATOR);
        let row = |(line, cells): (usize, Vec<String>)| {
            let cells: Vec<_> = cells.iter().map(|cell| cell.replace(separator, " ")).collect();
            let text = Cow::Owned(cells.join(&separator.to_string()));
            Row { line, text, delimiter: UNIT_SEPARATOR }
        };
        Self { rows: (1..).zip(rows).map(row).collect(), delimiter: b'\t', headed: true }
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
        let delimiter = declared.or(known).unwrap_or_else(|| detect_delimiter(text, skipped));
        let mut parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        let (mut rows, mut rest, mut line) = (Vec::new(), text, 1);
        while !rest.is_empty() {
            let mut len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            let mut row = Row { line, text: Cow::Borrowed(&rest[..len]), delimiter };
            if line > skipped && memchr::memchr(b'"', row.text.as_bytes()).is_some() {
                let record;
                (record, len) = quoted_record(rest.as_bytes(), delimiter)
                    .ok_or_else(|| at_line(line, "a quote is opened and never closed"))?;
                row = Row {
                    line,
                    text: Cow::Owned(unquoted(&mut parser, &record)),
                    delimiter: UNIT_SEPARATOR,
                };
                line += numbered_lines(&rest[..len]).count() - 1;
            } else if delimiter == b' ' {
                row.text = Cow::Owned(row.text.split_whitespace().collect::<Vec<_>>().join(" "));
            }
            // Some old tools end a file with a control-Z.
            if row.line > skipped && row.cells().any(|cell| !cell.is_empty() && cell != "\x1a") {
                rows.push(row);
            }
            rest = rest[len..].strip_prefix("\r\n").or(rest[len..].get(1..)).unwrap_or("");
            line += 1;
        }
        Ok(Self { rows, delimiter, headed: false })
    }
}

/// Tabs or semicolons if most rows have them, since commas may then be decimal marks.
fn detect_delimiter(text: &str, skipped: usize) -> u8 {
    // A digit stands in for what is quoted.
    let outside_quotes = |line: &str| {
        let parts = line.split('"').enumerate();
        let parts = parts.map(|(index, part)| if index % 2 == 0 { part } else { "0" });
        parts.flat_map(str::chars).take(4096).collect::<String>()
    };
    let lines = numbered_lines(text).skip(skipped).filter(|(_, line)| !line.trim().is_empty());
    let sample: Vec<String> = lines.take(20).map(|(_, line)| outside_quotes(line)).collect();
    let share = |test: &dyn Fn(&str) -> bool| 2 * sample.iter().filter(|line| test(line)).count();
    // A tab that only pads a comma or ends a line is stray space.
    let is_padding = |line: &str| {
        line.split('\t').collect::<Vec<_>>().windows(2).all(|pair| {
            pair[0].ends_with([',', ';']) || pair[1].is_empty() || pair[1].starts_with([',', ';'])
        })
    };
    if share(&|line| line.contains('\t') && !(line.contains([',', ';']) && is_padding(line)))
        >= sample.len()
    {
        b'\t'
    } else if share(&|line| line.contains(';')) >= sample.len() && !has_lists_in_cells(&sample) {
        b';'
    } else if share(&|line| {
        line.trim().contains(' ')
            && !line.contains(',')
            && line.split_whitespace().take(8).all(|cell| cell == "NA" || numbers::is_plain(cell))
    }) > sample.len()
    {
        b' '
    } else {
        b','
    }
}

/// Whether the semicolons are within cells, as in a form's answers: the header has none, and every
/// line has as many commas as it does.
fn has_lists_in_cells(sample: &[String]) -> bool {
    let commas = |line: &String| line.matches(',').count();
    sample.first().is_some_and(|header| {
        !header.contains(';')
            && commas(header) > 1
            && !header.ends_with(',')
            && sample.iter().all(|line| commas(line) == commas(header))
    })
}

/// One record that may span lines, without the spaces before its opening quotes, and its length.
fn quoted_record(text: &[u8], delimiter: u8) -> Option<(Vec<u8>, usize)> {
    let (mut record, mut cell_start, mut at) = (Vec::new(), 0, 0);
    while let Some(&byte) = text.get(at).filter(|byte| !matches!(byte, b'\n' | b'\r')) {
        let mut end = at + 1;
        if byte == b'"' && record[cell_start..].iter().all(u8::is_ascii_whitespace) {
            record.truncate(cell_start);
            end += memchr::memchr(b'"', &text[end..])? + 1;
            while text.get(end) == Some(&b'"') {
                end += memchr::memchr(b'"', &text[end + 1..])? + 2;
            }
        }
        record.extend_from_slice(&text[at..end]);
        if byte == delimiter {
            cell_start = record.len();
        }
        at = end;
    }
    record.push(b'\n');
    Some((record, at))
}

fn unquoted(parser: &mut csv_core::Reader, mut record: &[u8]) -> String {
    let (mut cells, mut len) = (vec![0; record.len() + 1], 0);
    loop {
        let (result, read, written) = parser.read_field(record, &mut cells[len..]);
        cells[len..len + written]
            .iter_mut()
            .filter(|byte| **byte == UNIT_SEPARATOR)
            .for_each(|byte| *byte = b' ');
        (record, len) = (&record[read..], len + written);
        if result != (csv_core::ReadFieldResult::Field { record_end: false }) {
            return String::from_utf8_lossy(&cells[..len]).into_owned();
        }
        cells[len] = UNIT_SEPARATOR;
        len += 1;
    }
}
