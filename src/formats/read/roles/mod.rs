//! The third stage: what each row and column of a sheet is for. Flags come first, then what the
//! cells hold, and a heading only confirms a reading or settles a file that is too small to show it.

pub mod census;
mod choices;
mod edges;
pub mod frame;
mod goods;
pub mod labels;
pub mod list;
pub mod lookup;
mod names;
pub mod pairs;
pub mod profile;
pub mod questions;
pub mod rows;
pub mod top;
mod vocabulary;
pub mod words;

use super::Reader;
use crate::model::{Error, Layout, Result};
use frame::Frame;

/// Settles the layout, the header, and the columns of the names and of the values.
pub(crate) fn assign(reader: &mut Reader, frame: &mut Frame) -> Result<Layout> {
    for wanted in &reader.skipped_columns {
        let columns = frame.select(wanted, "--skip-columns")?;
        frame.leave_out(&columns);
    }
    if let Some(wanted) = &reader.columns {
        if reader.layout.is_some_and(|layout| layout != Layout::List) {
            return Err(Error::input(
                "--columns",
                "it is for a list, and --layout says that this is none",
            ));
        }
        let columns = list::named(frame, wanted)?;
        return Ok(list::assign(reader, frame, columns));
    }
    require_columns(frame)?;
    let is_list = reader.layout == Some(Layout::List);
    if !is_list || !reader.used_columns.is_empty() {
        names::by_flag(reader, frame)?;
    }
    let told = used_columns(reader, frame)?;
    if told.is_empty() && frame.name_columns.is_empty() && frame.names != Some(false) {
        names::drop_index(reader, frame);
    }
    let found = choices::find(reader, frame, &told);
    if found.is_none()
        && (is_list || (told.is_empty() && reader.layout.is_none() && reader.name_column.is_none()))
    {
        let told = [&frame.name_columns[..], &told].concat();
        if let Some(columns) = list::find(reader, frame, &told)? {
            return Ok(list::assign(reader, frame, columns));
        }
    }
    reader.apply(&["--names", "--name-column"]);
    let (layout, answers) = found.unwrap_or((Layout::Table, told));
    names::pick(reader, frame, &answers, layout);
    if answers.is_empty() {
        goods::set_aside(reader, frame);
    } else {
        frame.keep_only(&answers);
    }
    require_columns(frame)?;
    if layout == Layout::Table {
        edges::detect(reader, frame)?;
        goods::doubt(reader, frame);
    } else {
        choices::doubt(reader, frame);
    }
    Ok(layout)
}

fn require_columns(frame: &Frame) -> Result<()> {
    match frame.columns.is_empty() && frame.name_columns.is_empty() {
        true => Err(Error::input("", "no column is left that could hold values")),
        false => Ok(()),
    }
}

/// The columns of `--use-columns`, in its order. A lone `*` leaves the first for the names.
fn used_columns(reader: &Reader, frame: &mut Frame) -> Result<Vec<usize>> {
    let (mut used, mut seen) = (Vec::new(), foldhash::HashSet::default());
    for wanted in &reader.used_columns {
        let is_spared = |column: usize| {
            wanted == "*"
                && frame.names != Some(false)
                && frame.name_columns.is_empty()
                && column == frame.columns[0]
        };
        let first = frame.columns.first().copied().filter(|&column| is_spared(column));
        let columns = frame.select(wanted, "--use-columns")?.into_iter();
        let is_free =
            |column: &usize| frame.columns.binary_search(column).is_ok() && Some(*column) != first;
        used.extend(columns.filter(is_free).filter(|&column| seen.insert(column)));
    }
    match used.is_empty() && !reader.used_columns.is_empty() {
        true => Err(Error::input("--use-columns", "it picks no column that could hold values")),
        false => Ok(used),
    }
}
