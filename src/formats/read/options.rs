//! What the caller can tell a reader.

use crate::formats::read::{Given, Reader, sheet};
use crate::model::{Layout, Result, Roles, named_enum};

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

impl Reader {
    setters! {
        /// Says whether the values are a table or a list (`--layout`).
        with_layout(layout: Layout) { layout = Some(layout) }
        /// Says whether the first row of the values is a header (`--header`).
        with_header(header: bool) { header = Some(header) }
        /// Says whether the first column of a table names the agents (`--names`).
        with_names(names: bool) { names = Some(names) }
        /// Skips this many lines above the values, in place of looking for a title (`--skip-rows`).
        with_skipped_rows(rows: usize) { skip_rows = Some(rows) }
        /// Says which mark comes before the decimals (`--decimal`).
        with_decimal_mark(mark: DecimalMark) { decimal_mark = Some(mark) }
        /// Says what to do with a row or column that is named like a total (`--totals`).
        with_totals(totals: Totals) { totals = Some(totals) }
        /// Picks the worksheet with the values, by name or by number from 1 (`--sheet`).
        with_sheet(sheet: impl Into<String>) { sheet = Some(sheet.into()) }
        /// Says whether the values are ranks, with 1 the best (`--ranks`).
        ///
        /// ```
        /// use evenhand::formats::{Reader, Source};
        /// let ranks = Source::bytes("ranks.csv", "name,art,band,chess\nAnn,2,1,\n");
        /// assert_eq!(Reader::new().with_ranks(true).instance(&ranks)?.values(), [1, 2, 0]);
        /// # Ok::<(), evenhand::Error>(())
        /// ```
        with_ranks(ranks: bool) { ranks = Some(ranks) }
        /// Picks the column that names the agents, by heading or number, or a list of columns whose
        /// cells are joined (`--name-column`).
        with_name_column(column: impl Into<String>) { name_column = Some(column.into()) }
        /// Keeps one row of each agent who has several, or in a list one of each pair (`--repeats`).
        with_repeats(repeats: Repeats) { repeats = Some(repeats) }
    }

    /// Sets the encoding of text that is neither UTF-8 nor UTF-16, such as `windows-1251` (`--encoding`).
    pub fn with_encoding(self, label: &str) -> Result<Self> {
        match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            None => bail!("--encoding", "{label:?} is not a known encoding"),
            encoding => Ok(Self { encoding, ..self }),
        }
    }

    /// Sets what words are worth beside the default ones, as in `eager=3,never=conflict`, or what
    /// ranks or PrefLib's categories are worth in order, as in `10,5,1` (`--scores`).
    pub fn with_scores(mut self, scores: &str) -> Result<Self> {
        self.scores.given = Given::parse(scores).map_err(|error| error.within("--scores"))?;
        Ok(self)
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
        match sheet::items(columns, "--columns")?.try_into().ok() {
            None => bail!("--columns", "it takes three columns: AGENT,GOOD,VALUE"),
            columns => Ok(Self { columns, ..self }),
        }
    }

    /// Leaves out a list of columns, given by heading or number (`--skip-columns`).
    pub fn with_skipped_columns(mut self, columns: &str) -> Result<Self> {
        self.skipped_columns.extend(sheet::items(columns, "--skip-columns")?);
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
        self.used_columns.extend(sheet::items(columns, "--use-columns")?);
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
            match (from.parse(), to) {
                (Ok(from), Ok(to)) if from <= to => self.dropped_rows.push(from..=to),
                _ => bail!("--drop-rows", "{item:?} is not a line's number or a range such as 7-9"),
            }
        }
        Ok(self)
    }

    /// Reads a sheet by these roles, in place of those that it would find.
    pub fn with_roles(self, roles: &Roles) -> Result<Self> {
        self.with_options(&roles.options())
    }

    /// Sets the options that advice and roles are made of.
    pub(super) fn with_options(self, options: &[(&'static str, String)]) -> Result<Self> {
        options.iter().try_fold(self, |reader, (option, text)| {
            let number = || text.parse().unwrap_or(0);
            match *option {
                "layout" => Ok(reader.with_layout(text.parse()?)),
                "repeats" => Ok(reader.with_repeats(text.parse()?)),
                "skip_rows" => Ok(reader.with_skipped_rows(number())),
                "header_rows" => Ok(reader.with_header_rows(number())),
                "names" => Ok(reader.with_names(text == "yes")),
                "name_column" => Ok(reader.with_name_column(text)),
                "drop_rows" => reader.with_drop_rows(text),
                "columns" => reader.with_columns(text),
                "use_columns" => reader.with_use_columns(text),
                "skip_columns" => reader.with_skipped_columns(text),
                _ => reader.with_scores(text),
            }
        })
    }
}
