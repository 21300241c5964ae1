//! The part of a grid that holds the values, and the columns that are still in play.

use crate::formats::read::roles::lookup::loose;
use crate::formats::read::sheet::grid::Row;
use crate::model::{Attribute, Error, Result, listing};

pub(crate) struct Frame<'a> {
    /// At least one row.
    pub rows: &'a [Row<'a>],
    /// A column of names comes first, and the others rise.
    pub columns: Vec<usize>,
    pub left_out: Vec<usize>,
    pub delimiter: u8,
    /// Whether the first row is a header, once that is known.
    pub header: Option<bool>,
    /// Whether the first of `columns` names the agents, once that is known.
    pub names: Option<bool>,
    /// The columns of first and last names, if a name takes two.
    pub name_parts: Option<[usize; 2]>,
    /// The cells of the first row.
    top: Vec<&'a str>,
}

impl<'a> Frame<'a> {
    pub fn new(rows: &'a [Row<'a>], columns: std::ops::Range<usize>, delimiter: u8) -> Self {
        let (columns, top) = (columns.collect(), rows[0].cells().collect());
        Self {
            rows,
            columns,
            left_out: Vec::new(),
            delimiter,
            header: None,
            names: None,
            name_parts: None,
            top,
        }
    }

    /// A column's cell in the first row.
    pub fn top(&self, column: usize) -> &'a str {
        self.top.get(column).copied().unwrap_or("")
    }

    /// The first row's cell in the column at this position of `columns`.
    pub fn heading(&self, position: usize) -> &'a str {
        self.columns.get(position).map_or("", |&column| self.top(column))
    }

    /// A column's cells below the first row.
    pub fn below(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.rows[1..].iter().map(move |row| row.cell(column))
    }

    /// A row's cells in `columns`.
    pub fn pick(&self, row: &'a Row) -> Vec<&'a str> {
        let cells: Vec<&str> = row.cells().collect();
        self.columns.iter().map(|&column| cells.get(column).copied().unwrap_or("")).collect()
    }

    pub fn leave_out(&mut self, columns: &[usize]) {
        self.left_out.extend(columns);
        self.left_out.sort_unstable();
        self.left_out.dedup();
        self.columns.retain(|column| self.left_out.binary_search(column).is_err());
    }

    pub fn name_by(&mut self, column: usize) {
        self.columns.retain(|&other| other != column);
        self.columns.insert(0, column);
        self.names = Some(true);
    }

    /// The name of a row's agent, where the first of `columns` has the names.
    pub fn name_of(&self, row: &Row) -> Result<String> {
        match self.name_parts {
            Some([first, last]) => {
                Ok(format!("{} {}", row.name(first)?, row.name(last)?).trim().to_owned())
            }
            None => row.name(self.columns[0]).map(str::to_owned),
        }
    }

    /// The column that a flag means, by its number from 1 or by its heading.
    pub fn find(&self, wanted: &str, flag: &str) -> Result<usize> {
        let width = self.columns.iter().max().map_or(0, |last| last + 1).max(self.top.len());
        if let Some(number) = wanted.parse().ok().filter(|number| (1..=width).contains(number)) {
            return Ok(number - 1);
        }
        let (key, in_brackets) = (loose(wanted), format!("[{}]", loose(wanted)));
        let having = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.top.len()).filter(|&column| test(self.top[column])).collect()
        };
        let matches = [
            having(&|heading| heading == wanted),
            having(&|heading| loose(heading) == key),
            having(&|heading| loose(heading).ends_with(&in_brackets)),
        ];
        let cause = match matches.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
            Some(&[column]) => return Ok(column),
            Some(_) => format!("several columns are headed {wanted:?}; give its number"),
            None => {
                let all = listing(self.top.iter().map(|heading| format!("{heading:?}")), 12);
                format!("there is no column {wanted:?} among the {width}, which begin {all}")
            }
        };
        Err(Error::input(flag, cause))
    }

    /// A column as a person would point to it.
    pub fn label(&self, column: usize, headed: bool) -> String {
        column_label(if headed { self.top(column) } else { "" }, column)
    }

    /// The columns that were left out, as facts about the agents in `rows`.
    pub fn attributes(&self, rows: &[&Row]) -> Vec<Attribute> {
        let headed = self.left_out.iter().filter(|&&column| !self.top(column).is_empty());
        let cells = |column| rows.iter().map(|row| row.cell(column).to_owned()).collect();
        headed.map(|&one| Attribute { name: self.top(one).to_owned(), cells: cells(one) }).collect()
    }

    pub fn left_out_notice(&self, headed: bool) -> Option<String> {
        left_out_notice(self.left_out.iter().map(|&column| self.label(column, headed)).collect())
    }
}

/// The column that `FILE#NAME` picks.
pub(crate) fn find_column(header: &Row, wanted: &str) -> Result<usize> {
    Frame::new(std::slice::from_ref(header), 0..header.len(), header.delimiter).find(wanted, "")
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
