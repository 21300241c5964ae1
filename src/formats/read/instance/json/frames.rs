//! The shapes in which pandas and R write a frame that has names in its cells. They become a grid.

use super::node::{Member, Node, field};
use crate::formats::read::roles::labels;
use crate::formats::read::sheet::Grid;
use crate::formats::read::{Layout, Reader};
use crate::model::Result;
use std::collections::HashMap;

type Cells = Vec<Vec<String>>;

/// The frame, with its keys as the header if it has any, unless the document is a plain table of values.
pub(super) fn as_grid(reader: &Reader, top: &[Member]) -> Result<Option<Grid<'static>>> {
    let Some((key, first)) = top.first() else { return Ok(None) };
    if let (Some(columns), Some(data)) = (field(top, "columns"), field(top, "data"))
        && data.members().is_ok_and(|rows| rows.iter().all(|row| row.1.is_collection()))
    {
        return Ok(Some(Grid::of_cells(split(columns, field(top, "index"), data)?)));
    }
    if !first.is_collection() {
        return Ok(None);
    }
    let is_text = |member: &Member| member.1.word().is_some_and(|word| reader.is_text(&word));
    let members = first.members()?;
    let is_told = reader.columns.is_some()
        || reader.name_column.is_some()
        || !reader.skipped_columns.is_empty()
        || !reader.used_columns.is_empty()
        || reader.layout == Some(Layout::List);
    if !first.is_object() {
        // With `orient="values"`, names stand beside numbers, where choices are all names.
        let is_number =
            |member: &Member| !member.1.is_collection() && !member.1.is_null() && !is_text(member);
        let is_mixed = members.first().is_some_and(is_text) && members.iter().any(is_number);
        if key.is_some() || reader.layout == Some(Layout::Choices) || !(is_told || is_mixed) {
            return Ok(None);
        }
        let rows = top.iter().map(|row| cells(row.1)).collect::<Result<Cells>>()?;
        return Ok(Some(Grid { headed: false, ..Grid::of_cells(rows) }));
    } else if key.is_some() {
        // By default pandas writes column after column, each keyed by the numbers of the rows.
        let is_numbered = members
            .iter()
            .all(|member| member.0.as_deref().is_some_and(|key| key.parse::<u64>().is_ok()));
        let keys: Vec<&str> = top.iter().filter_map(|member| member.0.as_deref()).collect();
        let is_frame = is_numbered
            && !members.is_empty()
            && (members.iter().all(is_text) || heads_list(&keys));
        if is_frame {
            return Ok(Some(Grid::of_cells(transposed(keyed(top)?))));
        }
    }
    let keys: Vec<&str> = members.iter().filter_map(|member| member.0.as_deref()).collect();
    let is_frame = is_told || members.iter().any(is_text) || heads_list(&keys);
    Ok(match key {
        None if is_frame => Some(Grid::of_cells(records(top)?)),
        // With `orient="index"`, the numbers of the rows are the outer keys.
        Some(key) if is_frame && (is_told || key.parse::<u64>().is_ok()) => {
            Some(Grid::of_cells(keyed(top)?))
        }
        _ => None,
    })
}

fn heads_list(keys: &[&str]) -> bool {
    keys.first_chunk()
        .is_some_and(|&keys: &[&str; 3]| labels::is_label(keys[0]) && labels::heads_list(keys))
}

/// A header of all keys in order of first appearance, and a row for each object.
fn records(objects: &[Member]) -> Result<Cells> {
    let (mut rows, mut columns) = (vec![Vec::new()], HashMap::new());
    for (_, object) in objects {
        let mut cells: Vec<Option<String>> = Vec::new();
        for (key, cell) in object.members()? {
            let key = key.ok_or_else(|| object.invalid("lists and objects cannot be mixed"))?;
            let column = *columns.entry(key.clone()).or_insert_with(|| {
                rows[0].push(key.clone());
                rows[0].len() - 1
            });
            cells.resize(cells.len().max(column + 1), None);
            if cells[column].replace(cell.cell()?).is_some() {
                return Err(cell.invalid(format!("duplicate key {key:?}")));
            }
        }
        rows.push(cells.into_iter().map(Option::unwrap_or_default).collect());
    }
    rows.iter_mut().for_each(|row| row.resize(columns.len(), String::new()));
    Ok(rows)
}

/// The records with their own keys in front.
fn keyed(objects: &[Member]) -> Result<Cells> {
    let mut rows = records(objects)?;
    let keys = [None].into_iter().chain(objects.iter().map(|member| member.0.clone()));
    rows.iter_mut().zip(keys).for_each(|(row, key)| row.insert(0, key.unwrap_or_default()));
    Ok(rows)
}

fn transposed(rows: Cells) -> Cells {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect()
}

fn cells(list: Node) -> Result<Vec<String>> {
    if list.is_object() {
        return Err(list.invalid("lists and objects cannot be mixed"));
    }
    list.members()?.iter().map(|member| member.1.cell()).collect()
}

/// pandas' `orient="split"`.
fn split(columns: Node, index: Option<Node>, data: Node) -> Result<Cells> {
    let mut rows = vec![cells(columns)?];
    for (_, row) in data.members()? {
        rows.push(cells(row)?);
    }
    if let Some(index) = index {
        let names = cells(index)?;
        if names.len() + 1 != rows.len() {
            return Err(index.invalid(format!(
                "it has {} names for {} rows",
                names.len(),
                rows.len() - 1
            )));
        }
        let names = [String::new()].into_iter().chain(names);
        rows.iter_mut().zip(names).for_each(|(row, name)| row.insert(0, name));
    }
    Ok(rows)
}
