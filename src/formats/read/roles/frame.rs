//! The part of a grid that holds the values, and the columns that are still without a role.

use super::lookup::loose;
use super::profile::Profile;
use crate::formats::read::Reader;
use crate::formats::read::sheet::{Grid, Row};
use crate::model::{Error, Result, listing};
use rayon::prelude::*;

pub(crate) struct Frame<'a> {
    /// At least one row.
    pub rows: &'a [Row<'a>],
    /// The columns that may hold values, rising. In the end, those that do, in their order.
    pub columns: Vec<usize>,
    /// The columns whose cells are joined to name a row's agent.
    pub name_columns: Vec<usize>,
    pub left_out: Vec<usize>,
    pub delimiter: u8,
    /// Whether the first row is a header, once that is known.
    pub header: Option<bool>,
    /// Whether the rows have names, once that is known.
    pub names: Option<bool>,
    /// Whether the rows are answers to a form, which has other questions too.
    pub is_form: bool,
    /// Whether the values are words that the reader had no scores for.
    pub has_words: bool,
    /// The cells of the first row, and any codes that stood above them.
    top: Vec<&'a str>,
    codes: Vec<&'a str>,
    /// The last stands for all further columns.
    pub profiles: Vec<Profile<'a>>,
}

impl<'a> Frame<'a> {
    /// The grid without its margins.
    pub fn new(reader: &Reader, grid: &'a Grid) -> Self {
        let rows = &grid.rows[..];
        // Empty columns on the left are a margin, except in a table of bare numbers, where they are zeros.
        let has_text =
            rows.iter().take(2).any(|row| row.cells().take(64).any(|cell| reader.is_text(cell)));
        let has_margin = has_text && rows[0].margin() > 0;
        let left = if has_margin { rows.par_iter().map(Row::margin).min().unwrap_or(0) } else { 0 };
        let right = rows.par_iter().map(Row::end).max().unwrap_or(0);
        let mut profiles = Profile::all(reader, &rows[1..], right);
        profiles.push(Profile::of_values());
        Self {
            rows,
            columns: (left..right).collect(),
            name_columns: Vec::new(),
            left_out: Vec::new(),
            delimiter: grid.delimiter,
            header: if grid.headed { Some(true) } else { reader.header },
            names: reader.names,
            is_form: false,
            has_words: false,
            top: rows[0].cells().chain(std::iter::repeat("")).take(right).collect(),
            codes: grid.codes.iter().flat_map(Row::cells).collect(),
            profiles,
        }
    }

    pub fn profile(&self, column: usize) -> &Profile<'a> {
        &self.profiles[column.min(self.profiles.len() - 1)]
    }

    /// The columns without a role that were looked at and pass a test.
    pub fn having(&self, test: impl Fn(usize, &Profile) -> bool) -> Vec<usize> {
        let seen = self.columns.iter().copied().filter(|&column| column + 1 < self.profiles.len());
        seen.filter(|&column| test(column, self.profile(column))).collect()
    }

    /// A column's cell in the first row.
    pub fn top(&self, column: usize) -> &'a str {
        self.top.get(column).copied().unwrap_or("")
    }

    /// The first row's cell in the column at this position of `columns`.
    pub fn heading(&self, position: usize) -> &'a str {
        self.columns.get(position).map_or("", |&column| self.top(column))
    }

    pub fn width(&self) -> usize {
        self.top.len()
    }

    pub fn is_headed(&self) -> bool {
        self.header == Some(true)
    }

    /// The heading of the names, if they have one.
    pub fn corner(&self) -> &'a str {
        self.name_columns
            .first()
            .filter(|_| self.is_headed())
            .map_or("", |&column| self.top(column))
    }

    pub fn body(&self) -> &'a [Row<'a>] {
        &self.rows[usize::from(self.is_headed())..]
    }

    /// A column's cells below the first row.
    pub fn below(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.rows[1..].iter().map(move |row| row.cell(column))
    }

    pub fn leave_out(&mut self, columns: &[usize]) {
        self.left_out.extend(columns);
        self.left_out.sort_unstable();
        self.left_out.dedup();
        self.columns.retain(|column| self.left_out.binary_search(column).is_err());
    }

    /// Leaves out all other columns, and takes these in this order.
    pub fn keep_only(&mut self, columns: &[usize]) {
        let kept: foldhash::HashSet<usize> = columns.iter().copied().collect();
        let others: Vec<usize> =
            self.columns.iter().copied().filter(|one| !kept.contains(one)).collect();
        self.leave_out(&others);
        self.left_out.retain(|column| !kept.contains(column));
        self.columns = columns.to_vec();
    }

    pub fn name_by(&mut self, columns: &[usize]) {
        self.columns.retain(|other| !columns.contains(other));
        self.left_out.retain(|other| !columns.contains(other));
        (self.name_columns, self.names) = (columns.to_vec(), Some(true));
    }

    /// The one column that a flag means. To give a heading is to say that there is a header.
    pub fn find(&mut self, wanted: &str, flag: &str) -> Result<usize> {
        let coded = self.codes.iter().position(|code| *code == wanted);
        let column = find_column(&self.top, wanted).or_else(|error| coded.ok_or(error));
        self.header = self
            .header
            .or(column.is_ok().then_some(true).filter(|_| wanted.parse::<usize>().is_err()));
        column.map_err(|cause| Error::input(flag, cause))
    }

    /// The same, or several: a range such as `3-7` or `3-`, or headings with `*` for any text.
    pub fn select(&mut self, wanted: &str, flag: &str) -> Result<Vec<usize>> {
        let error = match self.find(wanted, flag) {
            Ok(column) => return Ok(vec![column]),
            Err(error) => error,
        };
        let width = self.top.len();
        for (at, _) in wanted.match_indices('-') {
            let (from, to) = (wanted[..at].trim(), wanted[at + 1..].trim());
            let to = if to.is_empty() { Ok(width - 1) } else { self.find(to, flag) };
            match (self.find(from, flag), to) {
                (Ok(from), Ok(to)) if from <= to => return Ok((from..=to).collect()),
                (Ok(from), Ok(to)) => return Ok((to..=from).rev().collect()),
                _ => {}
            }
        }
        let pattern = loose(wanted);
        let fits = |&column: &usize| {
            let code = self.codes.get(column).filter(|code| matches(&pattern, &loose(code)));
            matches(&pattern, &loose(self.top(column))) || code.is_some()
        };
        let found: Vec<usize> = (0..width).filter(|_| wanted.contains('*')).filter(fits).collect();
        if found.is_empty() { Err(error) } else { Ok(found) }
    }

    /// A column as a person would point to it.
    pub fn label(&self, column: usize) -> String {
        column_label(if self.header == Some(false) { "" } else { self.top(column) }, column)
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inner
        .and_then(|inner| {
            middle.split('*').try_fold(inner, |text, part| Some(text.split_once(part)?.1))
        })
        .is_some()
}

/// A column by its number from 1 or by its heading. The error is the cause, without a place.
pub(crate) fn find_column(top: &[&str], wanted: &str) -> Result<usize, String> {
    if let Some(number) = wanted.parse().ok().filter(|number| (1..=top.len()).contains(number)) {
        return Ok(number - 1);
    }
    let (key, in_brackets) = (loose(wanted), format!("[{}]", loose(wanted)));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|one| one == wanted, &|one| loose(one) == key, &|one| loose(one).ends_with(&in_brackets)];
    let having =
        |test: &&dyn Fn(&str) -> bool| Vec::from_iter((0..top.len()).filter(|&at| test(top[at])));
    match tests.iter().map(having).find(|found| !found.is_empty()).as_deref() {
        Some(&[column]) => Ok(column),
        Some(_) => Err(format!("several columns are headed {wanted:?}; give its number")),
        None => {
            let all = listing(top.iter().map(|heading| format!("{heading:?}")), 12);
            Err(format!("there is no column {wanted:?} among the {}, which begin {all}", top.len()))
        }
    }
}

pub(crate) fn column_label(heading: &str, column: usize) -> String {
    match heading {
        "" => format!("column {}", column + 1),
        _ => format!("column {} ({heading:?})", column + 1),
    }
}

pub(crate) fn left_out_notice(labels: Vec<String>) -> Option<String> {
    let verb = if labels.len() == 1 { "was" } else { "were" };
    (!labels.is_empty()).then(|| format!("{} {verb} left out", listing(labels.iter(), 100)))
}
