//! Takes a file of values through the stages that its format needs.

use super::{choices, doubts, json, list, npy, preflib, table, values::Parsed};
use crate::formats::read::roles::{self, frame::Frame, rows, top};
use crate::formats::read::sheet::{Grid, Row, numbers, workbook};
use crate::formats::read::{Reader, Source, bytes::Kind};
use crate::model::{Error, Layout, Result, Roles};

impl Reader {
    pub(crate) fn parse(&mut self, source: &Source) -> Result<Parsed> {
        let kind = source.kind()?;
        let sheet = source.part().map(str::to_owned).or(self.sheet.clone());
        if sheet.is_some() && kind != Kind::Workbook {
            return Err(Error::input(
                "",
                "--sheet is for workbooks, such as .xlsx, and this is not one",
            ));
        }
        self.found = Default::default();
        let skipped = self.skip_rows.unwrap_or(0);
        let parsed = match kind {
            Kind::Array => return npy::open(source)?.read(self),
            Kind::Workbook => {
                let mut found = workbook::read(self, source, sheet.as_deref(), skipped)?;
                self.notices.extend(found.notice("--sheet").filter(|_| sheet.is_none()));
                let text = std::mem::take(&mut found.text);
                self.found.sheet = Some((source.file_name().to_owned(), found));
                self.parse_grid(Grid::of_source(source, &text, skipped)?)?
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
                    self.parse_delimited(source, &text, skipped)?
                }
            }
        };
        doubts::raise(self, &parsed.instance, parsed.ranked)?;
        Ok(parsed)
    }

    fn parse_delimited(&mut self, source: &Source, text: &str, skipped: usize) -> Result<Parsed> {
        let mut grid = Grid::of_source(source, text, skipped)?;
        // One column of words holds no values, unless spaces divide it.
        let is_spaced = |row: &&Row| {
            !row.is_quoted() && row.cell(0).contains(' ') && !numbers::is_numeric(row.cell(0))
        };
        if grid.rows.iter().all(|row| row.len() == 1)
            && 2 * grid.rows.iter().filter(is_spaced).count() > grid.rows.len()
        {
            grid = Grid::new(text, Some(b' '), skipped)?;
        }
        // R quotes its headings.
        let has_gap =
            |row: &&Row| row.text.contains("NA") && row.cells().skip(1).any(|cell| cell == "NA");
        let is_of_r =
            grid.rows.first().is_some_and(Row::is_quoted) && self.scores.stated("NA").is_none();
        if let Some(row) = grid.rows.iter().skip(1).take_while(|_| is_of_r).find(has_gap) {
            self.scores.takes_na = true;
            self.notices.push(format!(
                "line {}: R's NA was read as an empty cell, here and below",
                row.line
            ));
        }
        self.parse_grid(grid)
    }

    pub(super) fn parse_grid(&mut self, grid: Grid) -> Result<Parsed> {
        let parsed = self.by_roles(grid);
        (self.scores.takes_na, self.scores.inferred) = (false, Vec::new());
        parsed
    }

    fn by_roles(&mut self, mut grid: Grid) -> Result<Parsed> {
        self.show(&grid.rows);
        let is_dropped =
            |row: &mut Row| self.dropped_rows.iter().any(|lines| lines.contains(&row.line));
        self.found.lines_left_out.extend(grid.rows.extract_if(.., is_dropped).map(|row| row.line));
        if !self.found.lines_left_out.is_empty() {
            self.apply(&["--drop-rows"]);
        }
        let header_rows = top::trim(self, &mut grid);
        if grid.rows.is_empty() {
            return Err(Error::input("", "it is empty: there are no agents"));
        }
        self.apply(&[
            "--layout",
            "--header",
            "--header-rows",
            "--skip-rows",
            "--columns",
            "--skip-columns",
            "--use-columns",
        ]);
        let mut frame = Frame::new(self, &grid);
        let layout = roles::assign(self, &mut frame)?;
        rows::note_left_out(self, &frame);
        let mut parsed = match layout {
            Layout::Table => table::read(self, &frame),
            Layout::List => list::read(self, &frame),
            _ => choices::read(self, &frame, layout),
        };
        let mut drop_rows =
            Vec::from_iter(self.found.lines_left_out.iter().map(|&line| line as usize));
        drop_rows.sort_unstable();
        let roles = Roles {
            layout,
            skip_rows: frame.rows[0].line as usize - 1,
            header_rows: if frame.is_headed() { header_rows } else { 0 },
            drop_rows,
            name_columns: frame.name_columns,
            use_columns: frame.columns,
        };
        if let Ok(parsed) = &mut parsed {
            parsed.instance.provenance_mut().roles = Some(roles.clone());
        }
        self.found.roles = Some(roles);
        parsed
    }
}
