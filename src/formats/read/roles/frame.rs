//! The part of a grid that holds the values, and the columns that are still without a role.

use super::profile::{MOST_COLUMNS, Profiles};
use crate::formats::read::messages::column_label;
use crate::formats::read::{Column, Grid, Reader, Row, cited, loose};
use crate::model::Result;
use foldhash::HashSet;
use itertools::Itertools;
use rayon::prelude::*;

pub(crate) struct Frame<'a> {
    /// At least one row.
    pub rows: &'a [Row<'a>],
    /// The columns that may hold values, rising. In the end, those that do, in their order.
    pub columns: Vec<Column<'a>>,
    /// The columns whose cells are joined to name a row's agent.
    pub name_columns: Vec<Column<'a>>,
    pub left_out: Vec<Column<'a>>,
    pub delimiter: u8,
    /// Whether the first row is a header, once that is known.
    pub header: Option<bool>,
    /// Whether the rows have names, once that is known.
    pub names: Option<bool>,
    /// Whether the rows are answers to a form, which has other questions too.
    pub is_form: bool,
    /// Whether the values are words that the reader had no scores for.
    pub has_words: bool,
    /// Any codes that stood above the headings.
    codes: Vec<&'a str>,
    profiles: &'a Profiles<'a>,
}

impl<'a> Frame<'a> {
    /// The grid without its margins.
    pub fn new(reader: &Reader, grid: &'a Grid, profiles: &'a Profiles) -> Self {
        let rows = &grid.rows[..];
        // Empty columns on the left are a margin, except in a table of bare numbers, where they are zeros.
        let mut first = rows.iter().take(2).flat_map(|row| row.cells().take(64));
        let has_margin = first.any(|cell| reader.is_text(cell)) && rows[0].margin() > 0;
        let left = if has_margin { rows.par_iter().map(Row::margin).min().unwrap_or(0) } else { 0 };
        Self {
            rows,
            columns: (left..profiles.top.len()).map(|index| profiles.column(index)).collect(),
            name_columns: Vec::new(),
            left_out: Vec::new(),
            delimiter: grid.delimiter,
            header: if grid.headed { Some(true) } else { reader.header },
            names: reader.names,
            is_form: false,
            has_words: false,
            codes: grid.codes.iter().flat_map(Row::cells).collect(),
            profiles,
        }
    }

    pub fn column(&self, index: usize) -> Column<'a> {
        self.profiles.column(index)
    }

    /// The columns without a role that were looked at and pass a test.
    pub fn having(&self, test: impl Fn(Column<'a>) -> bool) -> Vec<Column<'a>> {
        self.columns.iter().copied().filter(|&one| one.index < MOST_COLUMNS && test(one)).collect()
    }

    /// The first row's cell in the column at this position of `columns`.
    pub fn heading(&self, position: usize) -> &'a str {
        self.columns.get(position).map_or("", |column| column.top)
    }

    pub fn width(&self) -> usize {
        self.profiles.top.len()
    }

    pub fn is_headed(&self) -> bool {
        self.header == Some(true)
    }

    pub fn may_be_headed(&self) -> bool {
        self.header != Some(false)
    }

    /// Whether the rows may have names, and no column has been picked for them yet.
    pub fn lacks_names(&self) -> bool {
        self.name_columns.is_empty() && self.names != Some(false)
    }

    /// A column's heading, which is empty if the first row is known to be none.
    pub fn title(&self, column: Column<'a>) -> &'a str {
        if self.may_be_headed() { column.top } else { "" }
    }

    /// A column as a person would point to it.
    pub fn label(&self, column: Column<'a>) -> String {
        column_label(self.title(column), column.index)
    }

    /// The heading of the names, if they have one.
    pub fn corner(&self) -> &'a str {
        self.name_columns.first().map_or("", |&column| self.title(column))
    }

    pub fn body(&self) -> &'a [Row<'a>] {
        &self.rows[usize::from(self.is_headed())..]
    }

    /// All of a column's cells below the first row.
    pub fn below(&self, Column { index, .. }: Column) -> impl Iterator<Item = &'a str> + use<'a> {
        self.rows[1..].iter().map(move |row| row.cell(index))
    }

    pub fn leave_out(&mut self, columns: impl IntoIterator<Item = Column<'a>>) {
        self.left_out.extend(columns);
        self.left_out.sort_unstable_by_key(|column| column.index);
        self.left_out.dedup();
        self.columns.retain(|column| !column.is_in(&self.left_out));
    }

    /// Leaves out all other columns, and takes these in this order.
    pub fn keep_only(&mut self, columns: Vec<Column<'a>>) {
        self.leave_out(self.columns.clone());
        let kept: HashSet<usize> = columns.iter().map(|column| column.index).collect();
        self.left_out.retain(|column| !kept.contains(&column.index));
        self.columns = columns;
    }

    pub fn name_by(&mut self, columns: &[Column<'a>]) {
        self.columns.retain(|other| !columns.contains(other));
        self.left_out.retain(|other| !columns.contains(other));
        (self.name_columns, self.names) = (columns.to_vec(), Some(true));
    }

    /// The one column that a flag means. To give a heading is to say that there is a header.
    pub fn find(&mut self, wanted: &str, flag: &str) -> Result<Column<'a>> {
        let coded = self.codes.iter().position(|code| *code == wanted);
        let index = find_column(&self.profiles.top, wanted).or_else(|error| coded.ok_or(error));
        let index = index.map_err(|error| error.within(flag))?;
        self.header = self.header.or(wanted.parse::<usize>().is_err().then_some(true));
        Ok(self.column(index))
    }

    /// The same, or several: a range such as `3-7` or `3-`, or headings with `*` for any text.
    pub fn select(&mut self, wanted: &str, flag: &str) -> Result<Vec<Column<'a>>> {
        let error = match self.find(wanted, flag) {
            Ok(column) => return Ok(vec![column]),
            Err(error) => error,
        };
        let (all, last) = (self.profiles, self.width() - 1);
        for (at, _) in wanted.match_indices('-') {
            let (from, to) = (wanted[..at].trim(), wanted[at + 1..].trim());
            let to = if to.is_empty() { Ok(all.column(last)) } else { self.find(to, flag) };
            let (Ok(from), Ok(to)) = (self.find(from, flag), to) else { continue };
            let steps = 0..=from.index.abs_diff(to.index);
            let index =
                |step| if from.index < to.index { from.index + step } else { from.index - step };
            return Ok(steps.map(|step| all.column(index(step))).collect());
        }
        let pattern = loose(wanted);
        let fits = |text: &&str| matches(&pattern, &loose(text));
        let columns = (0..=last).filter(|_| wanted.contains('*')).map(|index| all.column(index));
        let found =
            columns.filter(|one| fits(&one.top) || self.codes.get(one.index).is_some_and(fits));
        Some(found.collect_vec()).filter(|found| !found.is_empty()).ok_or(error)
    }
}

pub(crate) fn indexes(columns: &[Column]) -> Vec<usize> {
    columns.iter().map(|column| column.index).collect()
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    let after = |text, part| Some(str::split_once(text, part)?.1);
    inner.is_some_and(|inner| middle.split('*').try_fold(inner, after).is_some())
}

/// A column by its number from 1 or by its heading.
pub(crate) fn find_column(top: &[&str], wanted: &str) -> Result<usize> {
    if let Some(number) = wanted.parse().ok().filter(|number| (1..=top.len()).contains(number)) {
        return Ok(number - 1);
    }
    let (key, in_brackets) = (loose(wanted), format!("[{}]", loose(wanted)));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|one| one == wanted, &|one| loose(one) == key, &|one| loose(one).ends_with(&in_brackets)];
    let mut found = tests.iter().map(|test| top.iter().positions(|one| test(one)).collect_vec());
    match found.find(|found| !found.is_empty()).as_deref() {
        Some(&[column]) => Ok(column),
        Some(_) => bail!("", "several columns are headed {wanted:?}; give its number"),
        None => bail!(
            "",
            "there is no column {wanted:?} among the {}, which begin {}",
            top.len(),
            cited(top)
        ),
    }
}
