//! Picks the reader for a file of values.

use crate::formats::read::bytes::Kind;
use crate::formats::read::instance::{doubts, json, layout, npy, preflib, values::Parsed};
use crate::formats::read::sheet::{grid::Grid, grid::Row, xlsx};
use crate::formats::read::{Reader, Source};
use crate::model::{Error, Result};

impl Reader {
    pub(crate) fn parse(&mut self, source: &Source) -> Result<Parsed> {
        let kind = source.kind()?;
        let sheet = source.part().map(str::to_owned).or(self.sheet.clone());
        if sheet.is_some() && kind != Kind::Workbook {
            return Err(Error::input("", "--sheet is for .xlsx workbooks, and this is not one"));
        }
        (self.has_plain_numbers, self.ranks_title) = (false, None);
        let skipped = self.skip_rows.unwrap_or(0);
        let parsed = match kind {
            Kind::Array => return npy::open(source)?.read(self),
            Kind::Workbook => {
                let text = xlsx::sheet_text(self, source, sheet.as_deref(), skipped)?;
                layout::read(self, Grid::of_source(source, &text, skipped)?)?
            }
            Kind::Text => {
                let (text, is_code_page) = source.decoded(self.encoding, &mut self.notices)?;
                if is_code_page {
                    self.apply(&["--encoding"]);
                }
                if source.holds_json(&text) {
                    json::read(self, &text)?
                } else if preflib::is_preflib(source, &text) {
                    return preflib::read(self, source, &text);
                } else {
                    self.parse_delimited(Grid::of_source(source, &text, skipped)?)?
                }
            }
        };
        doubts::raise(self, &parsed.instance, parsed.ranked)?;
        Ok(parsed)
    }

    fn parse_delimited(&mut self, grid: Grid) -> Result<Parsed> {
        let first_gap = first_gap_of_r(&grid).filter(|_| self.scores.stated("NA").is_none());
        self.scores.takes_na = first_gap.is_some();
        if let Some(line) = first_gap {
            self.notices
                .push(format!("line {line}: R's NA was read as an empty cell, here and below"));
        }
        let parsed = layout::read(self, grid);
        self.scores.takes_na = false;
        parsed
    }
}

/// The first line with an `NA`, if R wrote the file: it quotes its headings.
fn first_gap_of_r(grid: &Grid) -> Option<usize> {
    grid.rows.first().filter(|header| header.is_quoted())?;
    let has_gap =
        |row: &&Row| row.text.contains("NA") && row.cells().skip(1).any(|cell| cell == "NA");
    grid.rows[1..].iter().find(has_gap).map(|row| row.line)
}
