//! Merged cells. A workbook stores what they show in the first one only.

use super::{Allowance, Cell};
use crate::formats::read::Reader;
use crate::model::Result;
use calamine::Dimensions;

/// Repeats a name down its rows, and a word such as "conflict" in all of its cells. Other text
/// that spans columns is a title, and stays in the first. `cells` stay in reading order.
pub(super) fn spread(
    reader: &Reader,
    cells: &mut Vec<Cell>,
    merged: &[Dimensions],
    allowance: &mut Allowance,
) -> Result<()> {
    let mut rows: Vec<u32> = cells.iter().map(|cell| cell.row).collect();
    rows.dedup();
    let columns = cells.iter().map(|cell| cell.column);
    let (left, right) = (columns.clone().min().unwrap_or(0), columns.max().unwrap_or(0));
    let find =
        |position| cells.binary_search_by_key(&position, |cell| (cell.row, cell.column)).ok();
    let has_headings = cells.iter().any(|cell| !cell.is_number);
    let mut copies = Vec::new();
    for &Dimensions { start, end } in merged.iter().filter(|range| range.start != range.end) {
        let Some(first) = find(start).map(|index| &cells[index]) else { continue };
        // pandas merges the cells of an index, which may be numbers.
        let is_index = has_headings && start.1 == left && end.1 == left;
        if first.is_number && !is_index {
            return Err(first.invalid(format!(
                "a number spans merged cells, so it is not clear whose it is; unmerge them, or if it is a title, pass --skip-rows {}",
                u64::from(end.0) + 1
            )));
        }
        let last = if reader.is_word(first.text.trim()) { end.1.min(right) } else { start.1 };
        let below = &rows[rows.partition_point(|&row| row < start.0)..];
        for &row in below.iter().take_while(|&&row| row <= end.0) {
            for column in start.1..=last {
                allowance.spend((first.text.len() + size_of::<Cell>()) as u64)?;
                if find((row, column)).is_none() {
                    copies.push(Cell { row, column, text: first.text.clone(), ..*first });
                }
            }
        }
    }
    cells.append(&mut copies);
    cells.sort_by_key(|cell| (cell.row, cell.column));
    cells.dedup_by_key(|cell| (cell.row, cell.column));
    Ok(())
}
