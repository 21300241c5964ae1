//! The shapes in which pandas and R write a frame that has names in its cells. They become a grid.

use crate::formats::read::instance::entries::Register;
use crate::formats::read::{Grid, Member, Node, Reader, field, labels, numbers};
use crate::model::{Layout, Result};
use foldhash::HashMap;
use itertools::Itertools;

type Cells = Vec<Vec<String>>;

/// The frame, with its keys as the header if it has any, unless the document is a plain table of values.
pub(super) fn as_grid(reader: &Reader, top: &[Member]) -> Result<Option<Grid<'static>>> {
    let Some((key, first)) = top.first() else { return Ok(None) };
    if let (Some(columns), Some(data)) = (field(top, "columns"), field(top, "data"))
        && data.members().is_ok_and(|rows| rows.iter().all(|row| row.1.is_collection()))
    {
        return Ok(Some(Grid::of_cells(split(columns, field(top, "index"), data)?)));
    }
    let Ok(members) = first.members() else { return Ok(None) };
    let is_text = |member: &Member| member.1.is_text(reader);
    let picks = ["--columns", "--name-column", "--skip-columns", "--use-columns"];
    let is_told = reader.stated_flags().any(|flag| picks.contains(&flag))
        || reader.layout == Some(Layout::List);
    if !first.is_object() {
        // With `orient="values"`, names stand beside numbers, where choices are all names.
        let is_number =
            |one: &Member| !one.1.is_collection() && one.1.text != "null" && !is_text(one);
        let is_mixed = members.first().is_some_and(is_text) && members.iter().any(is_number);
        let is_frame =
            key.is_none() && reader.layout != Some(Layout::Choices) && (is_told || is_mixed);
        let rows = is_frame.then(|| top.iter().map(|row| cells(row.1)).collect::<Result<Cells>>());
        return Ok(rows.transpose()?.map(|rows| Grid { headed: false, ..Grid::of_cells(rows) }));
    }
    let is_number = |key: &Option<String>| key.as_deref().is_some_and(numbers::is_whole);
    let is_numbered = !members.is_empty() && members.iter().all(|member| is_number(&member.0));
    let is_frame = is_told || members.iter().any(is_text) || heads_list(&members);
    Ok(Some(Grid::of_cells(match key {
        // By default pandas writes column after column, each keyed by the numbers of the rows.
        Some(_) if is_numbered && (members.iter().all(is_text) || heads_list(top)) => {
            let rows = records(top)?;
            (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at].clone()).collect()).collect()
        }
        // With `orient="index"`, the numbers of the rows are the outer keys.
        _ if is_frame && (key.is_none() || is_told || is_number(key)) => records(top)?,
        _ => return Ok(None),
    })))
}

fn heads_list(members: &[Member]) -> bool {
    let keys = members.iter().filter_map(|member| member.0.as_deref()).next_tuple();
    keys.is_some_and(|(one, two, three)| {
        labels::is_label(one) && labels::heads_list([one, two, three])
    })
}

/// A header of all keys in order of first appearance, and a row for each object, after any key of its own.
fn records(objects: &[Member]) -> Result<Cells> {
    let (mut columns, mut found) = (Register::default(), Vec::new());
    for (own, object) in objects {
        let mut cells = HashMap::default();
        for (key, cell) in object.members()? {
            let Some(key) = key else { bail!(object, "lists and objects cannot be mixed") };
            if cells.insert(columns.insert_full(key.clone()).0, cell.cell()?).is_some() {
                bail!(cell, "duplicate key {key:?}");
            }
        }
        let row = (0..columns.len()).map(|column| cells.remove(&column).unwrap_or_default());
        found.push(own.iter().cloned().chain(row).collect_vec());
    }
    let corner = objects[0].0.as_ref().map(|_| String::new());
    let header = corner.into_iter().chain(columns).collect_vec();
    found.iter_mut().for_each(|row| row.resize(header.len(), String::new()));
    Ok([header].into_iter().chain(found).collect())
}

fn cells(list: Node) -> Result<Vec<String>> {
    list.items("a list, as lists and objects cannot be mixed")?.iter().map(Node::cell).collect()
}

/// pandas' `orient="split"`.
fn split(columns: Node, index: Option<Node>, data: Node) -> Result<Cells> {
    let lists = [columns].into_iter().chain(data.members()?.into_iter().map(|row| row.1));
    let mut rows: Cells = lists.map(cells).try_collect()?;
    let Some(index) = index else { return Ok(rows) };
    let names = [vec![String::new()], cells(index)?].concat();
    if names.len() != rows.len() {
        bail!(index, "it has {} names for {} rows", names.len() - 1, rows.len() - 1);
    }
    rows.iter_mut().zip(names).for_each(|(row, name)| row.insert(0, name));
    Ok(rows)
}
