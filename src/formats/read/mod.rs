//! One file a format, and the pieces that they share.

mod allocation;
mod constraints;
mod doubts;
mod grid;
mod json;
mod labels;
mod layout;
mod list;
mod lookup;
mod marks;
mod npy;
mod numbers;
mod pairs;
mod preflib;
mod rules;
mod scores;
mod source;
mod table;
mod values;
mod xlsx;

pub use source::Source;

use crate::model::{Error, Instance, Result, named_enum};
use grid::Grid;
use scores::Scores;
use source::Kind;

named_enum! {
    /// How the cells of a CSV file or a worksheet are arranged.
    Layout, "layout" {
        /// A row for each agent and a column for each good.
        Table = "table",
        /// One `agent,good,value` a row.
        List = "list",
    }
}

named_enum! {
    /// What separates the whole part of a number from its decimals.
    DecimalMark, "decimal mark" {
        /// As in `1,234.5`.
        Point = "point",
        /// As in `1.234,5`.
        Comma = "comma",
    }
}

named_enum! {
    /// What to do with a row or column that is named like a total.
    Totals, "totals" {
        /// Read it as an agent or a good.
        Keep = "keep",
        /// Leave it out.
        Drop = "drop",
    }
}

/// Reads files as people save them. It works out what it can, and where a file is ambiguous it
/// stops with an error that names the setting to use, by its command-line flag.
///
/// What it assumed, dropped or rounded is kept as [notices](Self::take_notices).
#[derive(Clone, Debug, Default)]
pub struct Reader {
    layout: Option<Layout>,
    header: Option<bool>,
    names: Option<bool>,
    skip_rows: Option<usize>,
    decimal_mark: Option<DecimalMark>,
    /// The mark that the values were found to use, which settles amounts in rules too.
    mark_of_values: Option<DecimalMark>,
    totals: Option<Totals>,
    sheet: Option<String>,
    encoding: Option<&'static encoding_rs::Encoding>,
    scores: Scores,
    notices: Vec<String>,
}

impl Reader {
    /// A reader that detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether the values are a table or a list (`--layout`).
    #[must_use]
    pub fn with_layout(self, layout: Layout) -> Self {
        Self { layout: Some(layout), ..self }
    }

    /// Says whether the first row of the values is a header (`--header`).
    #[must_use]
    pub fn with_header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Says whether the first column of a table names the agents (`--names`).
    #[must_use]
    pub fn with_names(self, names: bool) -> Self {
        Self { names: Some(names), ..self }
    }

    /// Skips this many lines above the values, in place of looking for a title (`--skip-rows`).
    #[must_use]
    pub fn with_skipped_rows(self, rows: usize) -> Self {
        Self { skip_rows: Some(rows), ..self }
    }

    /// Says which mark comes before the decimals (`--decimal`).
    #[must_use]
    pub fn with_decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Says what to do with a row or column that is named like a total (`--totals`).
    #[must_use]
    pub fn with_totals(self, totals: Totals) -> Self {
        Self { totals: Some(totals), ..self }
    }

    /// Picks the worksheet with the values, by name or by number from 1 (`--sheet`).
    #[must_use]
    pub fn with_sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// Sets the encoding of text that is neither UTF-8 nor UTF-16, such as `windows-1251` (`--encoding`).
    pub fn with_encoding(self, label: &str) -> Result<Self> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        Ok(Self {
            encoding: Some(encoding.ok_or_else(|| {
                Error::input("--encoding", format!("{label:?} is not a known encoding"))
            })?),
            ..self
        })
    }

    /// Sets what words are worth, as in `yes=2,maybe=1`, or what PrefLib's categories are worth in
    /// order, as in `1,1,0,0` (`--scores`).
    pub fn with_scores(self, scores: &str) -> Result<Self> {
        Ok(Self {
            scores: Scores::parse(scores).map_err(|cause| Error::input("--scores", cause))?,
            ..self
        })
    }

    /// Messages for a person about the files that were read since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// Reads values from CSV, TSV, `.xlsx`, JSON, `.npy` or PrefLib, with any constraints in them.
    pub fn instance(&mut self, source: &Source) -> Result<Instance> {
        self.reading(source, |reader| {
            let kind = source.kind()?;
            if reader.sheet.is_some() && kind != Kind::Workbook {
                return Err(Error::input(
                    "",
                    "--sheet is for .xlsx workbooks, and this is not one",
                ));
            }
            if kind == Kind::Array {
                reader.scores.note_unused(&mut reader.notices);
                return npy::read(source, &mut reader.notices);
            }
            let text = reader.text(source, reader.sheet.clone().as_deref())?;
            let instance = if kind == Kind::Text && source.holds_json(&text) {
                reader.scores.note_unused(&mut reader.notices);
                json::read(&text, &mut reader.notices)?
            } else if kind == Kind::Text && preflib::is_preflib(source, &text) {
                return preflib::read(source, &text, &reader.scores, &mut reader.notices);
            } else {
                layout::read(
                    reader,
                    Grid::of_source(source, &text, reader.skip_rows.unwrap_or(0))?,
                )?
            };
            doubts::raise(&instance, reader.totals == Some(Totals::Keep), &mut reader.notices)?;
            Ok(instance)
        })
    }

    /// Whether a cell is neither empty nor meant as a value.
    fn is_text(&self, cell: &str) -> bool {
        !cell.is_empty() && !numbers::is_numeric(cell) && !self.scores.is_word(cell)
    }

    /// The decimal mark of the values in `columns`.
    fn mark_in(
        &mut self,
        rows: &[grid::Row],
        columns: std::ops::Range<usize>,
        delimiter: u8,
    ) -> Result<DecimalMark> {
        let mark = self
            .decimal_mark
            .map_or_else(|| marks::decimal_mark(rows, columns, delimiter, &mut self.notices), Ok)?;
        self.mark_of_values = Some(mark).filter(|&mark| mark == DecimalMark::Comma);
        Ok(mark)
    }

    /// A number outside the table of values. The error is the cause, without a place.
    fn lone_number(&self, text: &str) -> Result<crate::model::Amount, String> {
        marks::parse_alone(text.trim(), self.decimal_mark.or(self.mark_of_values))
    }

    /// The text of a source. A worksheet comes as tab-separated text.
    fn text(&mut self, source: &Source, sheet: Option<&str>) -> Result<String> {
        match source.kind()? {
            Kind::Workbook => xlsx::sheet_text(source, sheet, self.decimal_mark, &mut self.notices),
            _ => source.text(self.encoding, &mut self.notices),
        }
    }

    /// Runs `read`, and puts the source's name on its error and its notices.
    fn reading<T>(
        &mut self,
        source: &Source,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let earlier = self.notices.len();
        let result = read(self).map_err(|error| error.within(source.name()));
        self.notices[earlier..]
            .iter_mut()
            .for_each(|notice| *notice = format!("{}: {notice}", source.name()));
        result
    }
}

fn at_line(line: usize, cause: impl ToString) -> Error {
    Error::input(format!("line {line}"), cause)
}

/// The lines of a text, numbered from 1, whatever they end with.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.split('\n').flat_map(|part| part.trim_end_matches('\r').split('\r')))
}
