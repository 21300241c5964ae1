//! What side files share: their text, and its rows below any titles and header.

use crate::formats::read::roles::frame::find_column;
use crate::formats::read::sheet::workbook;
use crate::formats::read::{FileKind, Reader, Row, Source};
use crate::model::Result;
use itertools::Itertools;

impl Reader {
    /// The text of a side file, and the column that its name picks. A worksheet comes with tabs.
    pub(super) fn text_and_column<'a>(
        &mut self,
        source: &'a Source,
    ) -> Result<(String, Option<&'a str>)> {
        if source.kind()? != FileKind::Workbook {
            return Ok((self.decoded(source)?, source.part()));
        }
        let (wanted, column) = workbook::sheet_and_column(source)?;
        let sheet = self.worksheet(source, wanted, 0)?;
        // A report of ours has its pairs on its first sheet.
        let is_open = wanted.is_none() && !sheet.text.starts_with("agent\tgood");
        self.notices.extend(sheet.notice("FILE#SHEET").filter(|_| is_open));
        Ok((sheet.text, column))
    }

    /// The text of a side file that has no column to pick.
    pub(super) fn text(&mut self, source: &Source) -> Result<String> {
        if let Some((file, sheet)) = self.found.sheet.as_ref().filter(|one| one.0 == source.name())
            && let Some(other) = sheet.names.iter().find(|name| **name != sheet.name)
        {
            let name = format!("{file}#{other}");
            bail!("", "the values are in this workbook too, so name the sheet, as in {name:?}");
        }
        match self.text_and_column(source)? {
            (text, None) => Ok(text),
            (_, Some(part)) => bail!("", "there is no sheet {part:?}"),
        }
    }

    /// A side file that is lines of text.
    pub(crate) fn text_of(&mut self, source: &Source) -> Result<String> {
        self.reading(source.name(), |reader| reader.text(source))
    }
}

pub(super) struct Table<'a> {
    pub header: Option<&'a Row<'a>>,
    pub rows: &'a [Row<'a>],
}

impl<'a> Table<'a> {
    /// The rows after so many titles, which are named in notices, and perhaps a header.
    pub fn new(reader: &mut Reader, rows: &'a [Row<'a>], titles: usize, is_headed: bool) -> Self {
        for row in &rows[..titles] {
            reader.say(format!("{row}: {:?} was skipped as a title", row.cell(0)));
        }
        let header = rows.get(titles).filter(|_| is_headed);
        Self { header, rows: &rows[titles + usize::from(header.is_some())..] }
    }

    pub fn heading(&self, column: usize) -> &'a str {
        self.header.map_or("", |header| header.cell(column))
    }

    /// Whether the header reaches as far as a column.
    pub fn heads(&self, column: usize) -> bool {
        self.header.is_some_and(|header| column < header.end())
    }

    /// The cells of a column that are not empty.
    pub fn filled(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    /// All columns but the `used` ones.
    pub fn others(&self, used: &[usize]) -> Vec<usize> {
        let width = self.rows.iter().chain(self.header).map(Row::end).max().unwrap_or(0);
        (0..width).filter(|column| !used.contains(column)).collect()
    }

    /// Names those of the columns that hold something as left out.
    pub fn leave_out(&self, reader: &mut Reader, columns: &[usize], ending: &str) {
        let filled = columns.iter().filter(|&&column| self.filled(column).next().is_some());
        reader.say_left_out(filled.map(|&one| (one, self.heading(one))).collect(), ending);
    }
}

/// The column that `FILE#NAME` picks, if it does, by a row of headings.
pub(super) fn picked(top: Option<&Row>, wanted: Option<&str>) -> Result<Option<usize>> {
    top.zip(wanted).map(|(top, wanted)| find_column(&top.cells().collect_vec(), wanted)).transpose()
}
