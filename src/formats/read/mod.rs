//! Files are read in stages: `bytes` become text, text a `sheet` of cells, its rows and columns get
//! `roles`, and those make an `instance`. The `side` files go through the same first three.

mod advice;
mod bytes;
mod instance;
mod notices;
mod roles;
mod sheet;
mod side;

pub use bytes::Source;
pub use instance::{array::ArrayElement, input::Input, unlisted::Unlisted};
pub use side::capacities::Count;

pub(crate) use roles::lookup::{Lookup, loose};

use crate::model::{Error, Layout, Result, Roles, glossed, named_enum};
use bytes::Kind;
use sheet::scores::{Given, Scores};
use sheet::{Row, marks, numbers, workbook};
use std::ops::RangeInclusive;

named_enum! {
    /// Which answer counts, where someone has answered more than once.
    Repeats, "repeats" {
        /// The one nearest the top.
        First = "first",
        /// The one nearest the end.
        Last = "last",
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
/// stops with an error that names the setting to use, by its command-line flag and its method.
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
    ranks: Option<bool>,
    columns: Option<[String; 3]>,
    name_column: Option<String>,
    skipped_columns: Vec<String>,
    /// Whether the values are about to be transposed, so that no notice need suggest it.
    transposes: bool,
    chores: Option<bool>,
    used_columns: Vec<String>,
    header_rows: Option<usize>,
    dropped_rows: Vec<RangeInclusive<u32>>,
    repeats: Option<Repeats>,
    /// How many rows of the values to keep for a preview.
    pub(super) shows: usize,
    pub(super) found: Found,
    /// The flags that had a part in reading the values.
    applied: Vec<&'static str>,
    attribute_uses: Vec<String>,
    notices: Vec<String>,
}

/// What reading the values has found out beside them, even if it failed.
#[derive(Clone, Debug, Default)]
pub(super) struct Found {
    /// A workbook's name, and its sheet.
    pub sheet: Option<(String, workbook::Sheet)>,
    /// The first rows with their lines, and how many there are in all.
    pub shown: (Vec<(u32, Vec<String>)>, usize),
    pub roles: Option<Roles>,
    /// A title above the values which says that they are ranks.
    ranks_title: Option<String>,
    /// Whether the numbers were typed as such, and so are written with a point.
    has_plain_numbers: bool,
    /// The line of each agent of a table.
    lines: Vec<u32>,
    lines_left_out: Vec<u32>,
    /// The options that are worth trying if there is an error, and what to say if none helps.
    remedies: Vec<advice::Remedy>,
    hint: &'static str,
    /// The options that did help.
    pub advice: advice::Remedy,
    /// Whether the result looks like nonsense.
    is_doubtful: bool,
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

    /// Sets what words are worth beside the default ones, as in `eager=3,never=conflict`, or what
    /// ranks or PrefLib's categories are worth in order, as in `10,5,1` (`--scores`).
    pub fn with_scores(mut self, scores: &str) -> Result<Self> {
        self.scores.given =
            Given::parse(scores).map_err(|cause| Error::input("--scores", cause))?;
        Ok(self)
    }

    /// Says whether the values are ranks, with 1 the best (`--ranks`).
    ///
    /// ```
    /// use evenhand::formats::{Reader, Source};
    /// let ranks = Source::bytes("ranks.csv", "name,art,band,chess\nAnn,2,1,\n");
    /// assert_eq!(Reader::new().with_ranks(true).instance(&ranks)?.values(), [1, 2, 0]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_ranks(self, ranks: bool) -> Self {
        Self { ranks: Some(ranks), ..self }
    }

    /// Reads a list from three columns, given by heading or by number from 1 (`--columns`). Like
    /// any list of columns, they have commas between them, and may be in quotes.
    ///
    /// ```
    /// use evenhand::formats::{Reader, Source};
    /// let list = Source::bytes("list.csv", "stars,film,fan\n4,Up,Ann\n");
    /// let instance = Reader::new().with_columns("fan,film,1")?.instance(&list)?;
    /// assert_eq!(instance.agent_name(0), "Ann");
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn with_columns(self, columns: &str) -> Result<Self> {
        let columns = sheet::items(columns).map_err(|error| error.within("--columns"))?.try_into();
        let malformed = |_| Error::input("--columns", "it takes three columns: AGENT,GOOD,VALUE");
        Ok(Self { columns: Some(columns.map_err(malformed)?), ..self })
    }

    /// Picks the column that names the agents, by heading or number, or a list of columns whose cells
    /// are joined (`--name-column`).
    #[must_use]
    pub fn with_name_column(self, column: impl Into<String>) -> Self {
        Self { name_column: Some(column.into()), ..self }
    }

    /// Leaves out a list of columns, given by heading or number (`--skip-columns`).
    pub fn with_skipped_columns(mut self, columns: &str) -> Result<Self> {
        self.skipped_columns
            .extend(sheet::items(columns).map_err(|error| error.within("--skip-columns"))?);
        Ok(self)
    }

    /// Reads values or choices from these columns alone, in this order (`--use-columns`). Each item
    /// is a heading, a number from 1, a range such as `3-7`, or a heading with `*` for any text.
    ///
    /// ```
    /// use evenhand::formats::{Reader, Source};
    /// let form = Source::bytes("form.csv", "name,year,club art,club judo\nAnn,7,5,3\n");
    /// assert_eq!(Reader::new().with_use_columns("club*")?.instance(&form)?.values(), [5, 3]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn with_use_columns(mut self, columns: &str) -> Result<Self> {
        self.used_columns
            .extend(sheet::items(columns).map_err(|error| error.within("--use-columns"))?);
        Ok(self)
    }

    /// Says how many rows the headings take, which are then joined (`--header-rows`).
    #[must_use]
    pub fn with_header_rows(self, rows: usize) -> Self {
        Self { header_rows: Some(rows), header: Some(rows > 0), ..self }
    }

    /// Leaves out the rows on these lines, given as in `7,10-12` (`--drop-rows`).
    pub fn with_drop_rows(mut self, lines: &str) -> Result<Self> {
        for item in lines.split(',').map(|item| item.trim_matches([' ', '"'])) {
            let (from, to) = item.split_once('-').unwrap_or((item, item));
            let to = if to.is_empty() { Ok(u32::MAX) } else { to.parse() };
            let range = from.parse().ok().zip(to.ok()).filter(|(from, to)| from <= to);
            let malformed = || {
                Error::input(
                    "--drop-rows",
                    format!("{item:?} is not a line's number or a range such as 7-9"),
                )
            };
            self.dropped_rows.push(range.map(|(from, to)| from..=to).ok_or_else(malformed)?);
        }
        Ok(self)
    }

    /// Keeps one row of each agent who has several, or in a list one of each pair (`--repeats`).
    #[must_use]
    pub fn with_repeats(self, repeats: Repeats) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// Reads a sheet by these roles, in place of those that it would find.
    pub fn with_roles(self, roles: &Roles) -> Result<Self> {
        self.with_options(&roles.options())
    }

    /// Messages for a person about the files that were read since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.take_flagged_notices().iter().map(|notice| glossed(notice)).collect()
    }

    /// The same with flags alone, for a front door to respell.
    pub(crate) fn take_flagged_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// A notice about a result that looks like nonsense. No advice leads to such a result.
    fn doubt(&mut self, notice: String) {
        self.notices.push(notice);
        self.found.is_doubtful = true;
    }

    fn show(&mut self, rows: &[Row]) {
        let cells =
            |row: &Row| (row.line, row.cells().take(self.shows).map(str::to_owned).collect());
        self.found.shown = (rows.iter().take(self.shows).map(cells).collect(), rows.len());
    }

    fn apply(&mut self, flags: &[&'static str]) {
        for flag in flags {
            if !self.applied.contains(flag) {
                self.applied.push(flag);
            }
        }
    }

    fn note_idle_settings(&mut self) {
        let settings = [
            ("--layout", self.layout.is_some()),
            ("--header", self.header.is_some() && self.header_rows.is_none()),
            ("--header-rows", self.header_rows.is_some()),
            ("--use-columns", !self.used_columns.is_empty()),
            ("--drop-rows", !self.dropped_rows.is_empty()),
            ("--repeats", self.repeats.is_some()),
            ("--names", self.names.is_some()),
            ("--skip-rows", self.skip_rows.is_some()),
            ("--decimal", self.decimal_mark.is_some()),
            ("--totals", self.totals.is_some()),
            ("--encoding", self.encoding.is_some()),
            ("--scores", !matches!(self.scores.given, Given::Default)),
            ("--ranks", self.ranks.is_some()),
            ("--columns", self.columns.is_some()),
            ("--name-column", self.name_column.is_some()),
            ("--skip-columns", !self.skipped_columns.is_empty()),
        ];
        for (flag, is_set) in settings {
            if is_set && !self.applied.contains(&flag) {
                self.notices.push(format!("{flag} has no effect on these values"));
            }
        }
    }

    /// Whether a cell is a word that stands for a value.
    fn is_word(&self, cell: &str) -> bool {
        self.scores.of_word(cell).is_some()
    }

    /// Whether a cell is neither empty nor meant as a value.
    fn is_text(&self, cell: &str) -> bool {
        !cell.is_empty() && !numbers::is_numeric(cell) && !self.is_word(cell)
    }

    /// Whether to leave out what was found to be named like a total.
    fn drops_total(&mut self) -> bool {
        self.apply(&["--totals"]);
        self.totals != Some(Totals::Keep)
    }

    /// The decimal mark of the values in `columns`, which rise.
    fn mark_in(&mut self, rows: &[Row], columns: &[usize], delimiter: u8) -> Result<DecimalMark> {
        if self.found.has_plain_numbers {
            return Ok(DecimalMark::Point);
        }
        let mark = match self.decimal_mark {
            Some(mark) => mark,
            None => marks::decimal_mark(rows, columns, delimiter, &mut self.notices)?,
        };
        let is_value = |(column, _): (usize, &str)| columns.contains(&column);
        if self.decimal_mark.is_some() && rows.iter().any(|row| row.marked_cells().any(is_value)) {
            self.apply(&["--decimal"]);
        }
        self.mark_of_values = Some(mark).filter(|&mark| mark == DecimalMark::Comma);
        Ok(mark)
    }

    /// A number outside the table of values. The error is the cause, without a place.
    pub(crate) fn lone_number(&self, text: &str) -> Result<crate::model::Amount, String> {
        marks::parse_alone(text.trim(), self.decimal_mark.or(self.mark_of_values))
    }

    /// The text of a side file, and the column that its name picks. A worksheet comes with tabs.
    fn text_and_column(&mut self, source: &Source) -> Result<(String, Option<String>)> {
        if source.kind()? != Kind::Workbook {
            let text = source.text(self.encoding, &mut self.notices)?;
            return Ok((text, source.part().map(str::to_owned)));
        }
        let (wanted, column) = workbook::sheet_and_column(source)?;
        let sheet = workbook::read(self, source, wanted, 0)?;
        // A report of ours has its pairs on its first sheet.
        if wanted.is_none() && !sheet.text.starts_with("agent\tgood") {
            self.notices.extend(sheet.notice("FILE#SHEET"));
        }
        Ok((sheet.text, column.map(str::to_owned)))
    }

    /// The text of a side file that has no column to pick.
    fn text(&mut self, source: &Source) -> Result<String> {
        let is_same = |(file, sheet): &&(String, workbook::Sheet)| {
            file == source.name() && sheet.names.len() > 1
        };
        if let Some((file, sheet)) = self.found.sheet.as_ref().filter(is_same) {
            let other = sheet.names.iter().find(|name| **name != sheet.name).unwrap_or(&sheet.name);
            let cause = format!(
                "the values are in this workbook too, so name the sheet, as in {:?}",
                format!("{file}#{other}")
            );
            return Err(Error::input("", cause));
        }
        match self.text_and_column(source)? {
            (text, None) => Ok(text),
            (_, Some(part)) => Err(Error::input("", format!("there is no sheet {part:?}"))),
        }
    }

    /// Names a column that is used as an attribute, as by a limit. It is then no good, and gets no
    /// notice for being left out.
    pub(crate) fn expect_attributes(&mut self, heading: &str) {
        self.attribute_uses.push(loose(heading));
    }

    fn is_attribute(&self, heading: &str) -> bool {
        !heading.is_empty() && self.attribute_uses.contains(&loose(heading))
    }

    /// A side file that is lines of text.
    pub(crate) fn text_of(&mut self, source: &Source) -> Result<String> {
        self.reading(source, |reader| reader.text(source))
    }

    /// Adds a notice about an instance that has been read, which then remembers it too.
    pub(crate) fn note(&mut self, instance: &mut crate::model::Instance, notice: String) {
        instance.provenance_mut().notices.push(notice.clone());
        self.notices.push(notice);
    }

    fn reading<T>(
        &mut self,
        source: &Source,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.named(source.name(), read)
    }

    /// Runs `read`, and puts a source's name on its error and its notices.
    fn named<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let earlier = self.notices.len();
        let result = read(self).map_err(|error| error.within(name));
        let gathered = notices::gathered(self.notices.split_off(earlier));
        self.notices.extend(gathered.iter().map(|notice| format!("{name}: {notice}")));
        result
    }
}

fn at_line(line: impl std::fmt::Display, cause: impl ToString) -> Error {
    Error::input(format!("line {line}"), cause)
}

/// The lines of a text, numbered from 1, whatever they end with.
pub(super) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.split('\n').flat_map(|part| part.trim_end_matches('\r').split('\r')))
}
