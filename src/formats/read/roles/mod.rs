//! The third stage: what each row and column of a sheet is for. Flags come first, then what the
//! cells hold, and a heading only confirms a reading or settles a file that is too small to show it.

pub mod census;
mod choices;
mod edges;
pub mod frame;
mod goods;
pub mod list;
pub mod lookup;
mod names;
pub mod profile;
pub mod questions;
pub mod rows;
pub mod top;
pub mod vocabulary;
pub mod words;

use crate::formats::read::{Column, Frame, Reader};
use crate::model::{Layout, Result};
use itertools::Itertools;

/// Settles the layout, the header, and the columns of the names and of the values.
pub(crate) fn assign(reader: &mut Reader, frame: &mut Frame) -> Result<Layout> {
    for wanted in &reader.skipped_columns {
        let columns = frame.select(wanted, "--skip-columns")?;
        frame.leave_out(columns);
    }
    let is_list = reader.layout == Some(Layout::List);
    if let Some(wanted) = &reader.columns {
        if reader.layout.is_some() && !is_list {
            bail!("--columns", "it is for a list, and --layout says that this is none");
        }
        let [agent, good, value] = wanted.each_ref().map(|name| frame.find(name, "--columns"));
        let columns = [agent?, good?, value?];
        if let Some(again) = (1..3).find(|&at| columns[..at].contains(&columns[at])) {
            bail!("--columns", "{:?} is a column named before", wanted[again]);
        }
        return Ok(list::assign(reader, frame, columns));
    }
    require_columns(frame)?;
    if !is_list || !reader.used_columns.is_empty() {
        names::by_flag(reader, frame)?;
    }
    let told = used_columns(reader, frame)?;
    if told.is_empty() && frame.lacks_names() {
        names::drop_index(reader, frame);
    }
    let found = if is_list { None } else { choices::find(reader, frame, &told) };
    let is_open = told.is_empty() && reader.layout.is_none() && reader.name_column.is_none();
    if (is_list || (is_open && found.is_none()))
        && let Some(columns) = list::find(reader, frame, &told)?
    {
        return Ok(list::assign(reader, frame, columns));
    }
    reader.applied.extend(["--names", "--name-column"]);
    let (layout, answers) = found.unwrap_or((Layout::Table, told));
    names::pick(reader, frame, &answers, layout);
    if answers.is_empty() {
        goods::set_aside(reader, frame)
    } else {
        frame.keep_only(answers)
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
        true => bail!("", "no column is left that could hold values"),
        false => Ok(()),
    }
}

/// The columns of `--use-columns`, in its order. A lone `*` leaves the first for the names.
fn used_columns<'a>(reader: &Reader, frame: &mut Frame<'a>) -> Result<Vec<Column<'a>>> {
    let mut used = Vec::new();
    for wanted in &reader.used_columns {
        let columns = frame.select(wanted, "--use-columns")?.into_iter();
        let spared = usize::from(wanted == "*" && frame.lacks_names());
        used.extend(columns.filter(|column| column.is_in(&frame.columns[spared..])));
    }
    if used.is_empty() && !reader.used_columns.is_empty() {
        bail!("--use-columns", "it picks no column that could hold values");
    }
    Ok(used.into_iter().unique_by(|column| column.index).collect())
}
