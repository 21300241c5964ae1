//! Decides whether a table has a header row and a column of names. Text settles it, and where
//! the names are numbers, the corner cell and the pattern of the numbers do.

use crate::formats::read::grid::Row;
use crate::formats::read::{Reader, at_line, layout};
use crate::model::Result;
use std::ops::Range;

/// The cells as whole numbers, if they all are, and rise.
fn rising(cells: &[&str]) -> Option<Vec<u64>> {
    cells
        .iter()
        .map(|cell| cell.parse().ok())
        .collect::<Option<Vec<u64>>>()
        .filter(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// Whether the cells count up one by one from 0 or from 1.
fn is_count(cells: &[&str]) -> bool {
    rising(cells).is_some_and(|numbers| {
        numbers
            .first()
            .zip(numbers.last())
            .is_some_and(|(&first, &last)| first <= 1 && last - first + 1 == numbers.len() as u64)
    })
}

/// Whether there is a header, and whether there are names.
pub(super) fn detect(
    reader: &mut Reader,
    rows: &[Row],
    columns: &Range<usize>,
) -> Result<(bool, bool)> {
    let first = &rows[0];
    let corner = first.cell(columns.start);
    let top: Vec<&str> = first.cells().take(columns.end).skip(columns.start + 1).collect();
    let side: Vec<&str> = rows[1..].iter().map(|row| row.cell(columns.start)).collect();
    // How many of the first cells are text, and how many are values.
    let tally = |cells: &[&str]| {
        let filled = cells.iter().take(1000).filter(|cell| !cell.is_empty());
        let text = filled.clone().filter(|cell| reader.is_text(cell)).count();
        (text, filled.count() - text)
    };
    let ((top_text, top_values), (side_text, side_values)) = (tally(&top), tally(&side));
    let (corner_text, labelled) =
        (reader.is_text(corner), layout::is_label(corner) || corner.contains('\\'));
    let ambiguous = || {
        at_line(
            first.line,
            "this row is ambiguous: it may be a header of numbers or an agent's values; pass --header yes or --header no",
        )
    };
    let mut notice = None;

    let headed = match reader.header {
        Some(headed) => headed,
        None if labelled && !side.iter().any(|name| layout::is_label(name)) => true,
        None if top_text > 0 => {
            corner.is_empty()
                || top_text > top_values
                || top.iter().any(|cell| layout::labels_total(cell))
        }
        None if corner.is_empty()
            && (side_text > 0 || (is_count(&top) && is_count(&side) && top[0] == side[0])) =>
        {
            true
        }
        None if corner.is_empty()
            && top.len().min(side.len()) > 1
            && rising(&top).is_some()
            && rising(&side).is_some() =>
        {
            return Err(ambiguous());
        }
        None if corner_text && side_text == 0 && top_values == 0 => !side.is_empty(),
        None => {
            let numbered: Vec<&str> = first
                .cells()
                .take(columns.end)
                .skip(columns.start + usize::from(corner_text))
                .collect();
            let below = rows[1..]
                .iter()
                .take(1000)
                .flat_map(|row| row.cells().skip(columns.start + usize::from(corner_text)));
            let stands_out = |numbers: &Vec<u64>| {
                numbers.len() > 1
                    && rows.len() > 1
                    && below.clone().all(|cell| {
                        cell.parse().is_ok_and(|value: f64| value < numbers[0] as f64)
                            || cell.is_empty()
                    })
            };
            match rising(&numbered).filter(stands_out) {
                Some(numbers)
                    if numbers[0] > 100
                        && numbers[1] == numbers[0] + 1
                        && numbers[numbers.len() - 1] < 10_000 =>
                {
                    return Err(ambiguous());
                }
                found if found.is_some() || (numbered.len() > 3 && is_count(&numbered)) => {
                    notice = Some(format!(
                        "line {} was read as values; if it is a header of numbers, pass --header yes",
                        first.line
                    ));
                }
                _ => {}
            }
            false
        }
    };
    let named = reader.names.unwrap_or_else(|| match headed {
        true => {
            corner.is_empty()
                || layout::labels_agents(corner)
                || corner.contains('\\')
                || (side_text > 0 && side_text >= side_values)
                || (labelled && top_text == 0)
        }
        false => {
            side_text + usize::from(corner_text)
                > side_values + usize::from(!corner_text && !corner.is_empty())
        }
    });
    let looks_like_ids = side.len() > 2
        && rising(&side).is_some_and(|numbers| {
            labelled || numbers[numbers.len() - 1] - numbers[0] + 1 == numbers.len() as u64
        });
    if headed && !named && reader.names.is_none() && looks_like_ids {
        notice = Some(format!(
            "the column {corner:?} was read as a good; if it names the agents, pass --names yes"
        ));
    }
    reader.notices.extend(notice);
    Ok((headed, named))
}
