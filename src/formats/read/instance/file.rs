//! Takes a file of values through the stages that its format needs.

use super::{choices, doubts, json, list, npy, preflib, table};
use crate::formats::read::roles::{self, frame::indexes, profile::Profiles, top};
use crate::formats::read::{Column, FileKind, Frame, Grid, Parsed, Reader, Row, Source, numbers};
use crate::model::{Layout, Result, Roles};
use itertools::Itertools;

impl Reader {
    pub(crate) fn parse(&mut self, source: &Source) -> Result<Parsed> {
        let (kind, skipped) = (source.kind()?, self.skip_rows.unwrap_or(0));
        let sheet = source.part().map(str::to_owned).or(self.sheet.clone());
        if sheet.is_some() && kind != FileKind::Workbook {
            bail!("", "--sheet is for workbooks, such as .xlsx, and this is not one");
        }
        self.found = Default::default();
        let parsed = match kind {
            FileKind::Array => return npy::open(source, false)?.read(self),
            FileKind::Workbook => {
                let mut found = self.worksheet(source, sheet.as_deref(), skipped)?;
                self.notices.extend(found.notice("--sheet").filter(|_| sheet.is_none()));
                let text = std::mem::take(&mut found.text);
                self.found.sheet = Some((source.file_name().to_owned(), found));
                self.parse_grid(Grid::of_source(source, &text, skipped)?)?
            }
            FileKind::Text => match self.decoded(source)? {
                text if source.holds_json(&text) => json::read(self, &text)?,
                text if preflib::is_preflib(source, &text) => {
                    return preflib::read(self, source, &text);
                }
                text => self.parse_delimited(source, &text, skipped)?,
            },
        };
        doubts::raise(self, &parsed.instance, parsed.ranked)?;
        Ok(parsed)
    }

    fn parse_delimited(&mut self, source: &Source, text: &str, skipped: usize) -> Result<Parsed> {
        let mut grid = Grid::of_source(source, text, skipped)?;
        // One column of words holds no values, unless spaces divide it.
        let is_spaced = |row: &&Row| row.cell(0).contains(' ') && !numbers::is_numeric(row.cell(0));
        let spaced = grid.rows.iter().filter(|row| !row.is_quoted()).filter(is_spaced);
        if grid.rows.iter().all(|row| row.len() == 1) && 2 * spaced.count() > grid.rows.len() {
            grid = Grid::new(text, Some(b' '), skipped)?;
        }
        // R quotes its headings.
        let has_gap = |row: &&Row| row.text.contains("NA") && row.cells().skip(1).contains(&"NA");
        let is_of_r =
            grid.rows.first().is_some_and(Row::is_quoted) && self.scores.stated("NA").is_none();
        if let Some(row) = grid.rows.iter().skip(1).take_while(|_| is_of_r).find(has_gap) {
            self.scores.takes_na = true;
            self.say(format!("{row}: R's NA was read as an empty cell, here and below"));
        }
        self.parse_grid(grid)
    }

    pub(super) fn parse_grid(&mut self, grid: Grid) -> Result<Parsed> {
        let parsed = self.by_roles(grid);
        (self.scores.takes_na, self.scores.inferred) = (false, Vec::new());
        parsed
    }

    fn by_roles(&mut self, mut grid: Grid) -> Result<Parsed> {
        let shown = |row: &Row| (row.line, row.cells().take(self.shows).map_into().collect());
        self.found.shown =
            (grid.rows.iter().take(self.shows).map(shown).collect(), grid.rows.len());
        let is_dropped =
            |row: &mut Row| self.dropped_rows.iter().any(|one| one.contains(&row.line));
        self.found.lines_left_out.extend(grid.rows.extract_if(.., is_dropped).map(|row| row.line));
        self.apply_if(!self.found.lines_left_out.is_empty(), "--drop-rows");
        let header_rows = top::trim(self, &mut grid);
        if grid.rows.is_empty() {
            bail!("", "it is empty: there are no agents");
        }
        self.applied.extend(["--layout", "--header", "--header-rows", "--skip-rows"]);
        self.applied.extend(["--columns", "--skip-columns", "--use-columns"]);
        let profiles = Profiles::of(self, &grid.rows);
        let mut frame = Frame::new(self, &grid, &profiles);
        let layout = roles::assign(self, &mut frame)?;
        let is_filled =
            |&&one: &&Column| !(one.top.is_empty() && frame.below(one).all(str::is_empty));
        let left_out = frame.left_out.iter().filter(is_filled);
        self.say_left_out(left_out.map(|&one| (one.index, frame.title(one))).collect(), "");
        let mut parsed = match layout {
            Layout::Table => table::read(self, &frame),
            Layout::List => list::read(self, &frame),
            _ => choices::read(self, &frame, layout),
        };
        let roles = Roles {
            layout,
            skip_rows: frame.rows[0].line as usize - 1,
            header_rows: if frame.is_headed() { header_rows } else { 0 },
            drop_rows: self
                .found
                .lines_left_out
                .iter()
                .map(|&line| line as usize)
                .sorted()
                .collect(),
            name_columns: indexes(&frame.name_columns),
            use_columns: indexes(&frame.columns),
        };
        if let Ok(parsed) = &mut parsed {
            parsed.instance.provenance_mut().roles = Some(roles.clone());
        }
        self.found.roles = Some(roles);
        parsed
    }
}
