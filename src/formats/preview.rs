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
    /// The first 200 rows that are not empty, each with its line and its first 200 cells.
    pub rows: Vec<(usize, Vec<String>)>,
    /// `None` if the values are no sheet, or were refused before their roles were found.
    pub roles: Option<Roles>,
    /// The members of the JSON that do not depend on those two.
    rest: Value,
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
            let line = number("line ").or(number("lines "));
            let column = number("column ").filter(|&column| column > 0);
            json!({"text": text, "line": line, "column": column, "is_error": is_error})
        };
        let found = reader.found;
        let (sheet, sheets) = found.sheet.map(|(_, sheet)| (sheet.name, sheet.names)).unzip();
        let rest = json!({
            "sheets": sheets.unwrap_or_default(),
            "sheet": sheet,
            "row_count": found.shown.1,
            "remarks": Value::from_iter(notices.chain(error).map(remark)),
            "advice": (!found.advice.is_empty()).then(|| object(&found.advice)),
        });
        let rows = found.shown.0.into_iter().map(|(line, cells)| (line as usize, cells)).collect();
        Preview { rows, roles: found.roles, rest }
    }
}

fn object(options: &[(&str, String)]) -> Map<String, Value> {
    options.iter().map(|(name, text)| (name.to_string(), json!(text))).collect()
}

impl Preview {
    /// All of it as a JSON object. Lines and columns count from 1, and later releases only add keys.
    ///
    /// | key | value |
    /// |---|---|
    /// | `rows`, `row_count` | The first rows, each a `line`, a `role` and `cells`, and how many there are. |
    /// | `columns` | A word for the role of each column. |
    /// | `options` | The options of a request that state these roles. |
    /// | `sheets`, `sheet` | A workbook's sheets, and the one that was read. |
    /// | `remarks` | The notices and last any error, each a `text`, a `line`, a `column` and `is_error`. |
    /// | `advice` | The options that mend the error, if any were found. |
    pub fn to_json(&self) -> String {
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
        let mut members = self.rest.clone();
        members["rows"] = self.rows.iter().map(row).collect();
        members["columns"] = (0..width).map(column).collect();
        members["options"] = json!(self.roles.as_ref().map(|roles| object(&roles.options())));
        members.to_string()
    }
}
