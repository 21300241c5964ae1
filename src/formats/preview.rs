//! The first cells of a file, with their roles and with what was noticed at each.

use super::read::{Input, Reader};
use crate::model::{Layout, Roles, Spelling};
use serde_json::{Map, Value, json};

/// The rows and the columns that a preview has at most.
const SHOWN: usize = 200;

/// How a file is read, for a person to look at and correct. A file that is refused has one too.
///
/// ```
/// use evenhand::formats::{Input, Reader, Source};
/// let input = Input::new(Source::bytes("form.csv", "name,year,art,judo\nAnn,7,5,3\n"));
/// let mut roles = Reader::new().preview(&input).roles.unwrap();
/// roles.use_columns.retain(|&column| column != 1);
/// assert_eq!(Reader::new().with_roles(&roles)?.read(&input)?.values(), [5, 3]);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// A workbook's sheets.
    pub sheets: Vec<String>,
    /// The one of them that was read.
    pub sheet: Option<String>,
    /// The first 200 rows that are not empty, each with its line and its first 200 cells.
    pub rows: Vec<(usize, Vec<String>)>,
    /// The number of rows in all.
    pub row_count: usize,
    /// `None` if the values are no sheet, or were refused before their roles were found.
    pub roles: Option<Roles>,
    /// The notices, and last any error.
    pub remarks: Vec<Remark>,
    /// The options that mend the error, by their names in a request, each with its text.
    pub advice: Vec<(&'static str, String)>,
}

/// A notice or an error, which names options by their flags.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remark {
    /// The message.
    pub text: String,
    /// The first line of the values that it names, from 1.
    pub line: Option<usize>,
    /// The first column that it names, from 0.
    pub column: Option<usize>,
    /// Whether it stopped the reading.
    pub is_error: bool,
}

impl Reader {
    /// Reads the input, and says how, in place of giving the instance.
    pub fn preview(&self, input: &Input) -> Preview {
        let mut reader = self.clone();
        reader.shows = SHOWN;
        let error = reader.read(input).err().map(|error| (error.spelt(Spelling::Command), true));
        let notices = reader.take_flagged_notices().into_iter().map(|notice| (notice, false));
        let remark = |(text, is_error): (String, bool)| {
            // A user's own text is in quotes, and other files have their own lines.
            let own: String =
                text.strip_prefix(input.name()).unwrap_or("").split('"').step_by(2).collect();
            let number = |word: &str| {
                let mut after = own.match_indices(word).map(|(at, _)| &own[at + word.len()..]);
                after.find_map(|rest| {
                    rest.split(|one: char| !one.is_ascii_digit()).next()?.parse::<usize>().ok()
                })
            };
            let column = number("column ").and_then(|column| column.checked_sub(1));
            Remark { line: number("line ").or(number("lines ")), column, text, is_error }
        };
        let (found, remarks) = (reader.found, notices.chain(error).map(remark).collect());
        let (sheet, sheets) = found.sheet.map(|(_, sheet)| (sheet.name, sheet.names)).unzip();
        let rows = found.shown.0.into_iter().map(|(line, cells)| (line as usize, cells)).collect();
        let (row_count, roles, advice) = (found.shown.1, found.roles, found.advice);
        Preview {
            sheets: sheets.unwrap_or_default(),
            sheet,
            rows,
            row_count,
            roles,
            remarks,
            advice,
        }
    }
}

impl Preview {
    /// The same as JSON, with a word for the role of each row and column. Columns count from 1, and
    /// `options` are those that state the roles.
    pub fn to_json(&self) -> String {
        let object = |options: &[(&str, String)]| {
            Map::from_iter(options.iter().map(|(name, text)| (name.to_string(), json!(text))))
        };
        let mut headings = 0;
        let row = |(line, cells): &(usize, Vec<String>)| {
            let role = self.roles.as_ref().map(|roles| match line {
                _ if *line <= roles.skip_rows => "title",
                _ if roles.drop_rows.contains(line) => "skip",
                _ if headings < roles.header_rows => {
                    headings += 1;
                    "header"
                }
                _ => "values",
            });
            json!({"line": line, "role": role, "cells": cells})
        };
        let column = |column: usize| {
            let roles = self.roles.as_ref()?;
            Some(match (roles.layout, roles.use_columns.iter().position(|&one| one == column)) {
                _ if roles.name_columns.contains(&column) => "name",
                (_, None) => "skip",
                (Layout::List, Some(place)) => ["good", "value", "conflict"][place.min(2)],
                (Layout::Table, _) => "value",
                _ => "choice",
            })
        };
        let width = self.rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
        let remark = |one: &Remark| json!({"text": one.text, "line": one.line, "column": one.column.map(|at| at + 1), "is_error": one.is_error});
        let members = json!({
            "sheets": self.sheets,
            "sheet": self.sheet,
            "row_count": self.row_count,
            "rows": Value::from_iter(self.rows.iter().map(row)),
            "columns": Value::from_iter((0..width).map(column)),
            "options": self.roles.as_ref().map(|roles| object(&roles.options())),
            "remarks": Value::from_iter(self.remarks.iter().map(remark)),
            "advice": (!self.advice.is_empty()).then(|| object(&self.advice)),
        });
        members.to_string()
    }
}
