//! Decides whether a table has a header row and a column of names. Text settles it, and where
//! the names are numbers, the corner cell and the pattern of the numbers do.

use crate::formats::read::grid::Row;
use crate::formats::read::{Reader, at_line, labels};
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

/// Whether the header is one cell short, and it and the names are quoted. R writes tables so.
pub(super) fn lacks_corner(rows: &[Row], columns: &Range<usize>, delimiter: u8) -> bool {
    let (is_quoted, corner) = (|row: &Row| row.delimiter != delimiter, rows[0].cell(0));
    rows.iter().all(is_quoted)
        && rows[0].len() + 1 == columns.end
        && !corner.is_empty()
        && !labels::is_label(corner)
        && rows[1..].iter().all(|row| row.len() == columns.end)
}

/// Whether there is a header, and whether there are names.
pub(super) fn detect(
    reader: &mut Reader,
    rows: &[Row],
    columns: &Range<usize>,
    delimiter: u8,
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
        (reader.is_text(corner), labels::is_label(corner) || corner.contains('\\'));
    let ambiguous = || {
        at_line(
            first.line,
            "this row is ambiguous: it may be a header of numbers or an agent's values; pass --header yes or --header no",
        )
    };
    let below = |skipped: usize| {
        rows[1..]
            .iter()
            .take(1000)
            .flat_map(move |row| row.cells().take(columns.end).skip(columns.start + skipped))
    };
    let mut notice = None;

    let headed = match reader.header {
        Some(headed) => headed,
        None if labelled
            && (labels::labels_names(corner)
                || !side.iter().take(100).any(|name| labels::is_label(name))) =>
        {
            let is_odd = top_text == 0 && top_values > 0 && rising(&top).is_none();
            notice = is_odd.then(|| {
                format!(
                    "line {} was read as a header of numbers; if it is an agent, pass --header no",
                    first.line
                )
            });
            true
        }
        None if top_text > 0 => {
            corner.is_empty()
                || top_text > top_values
                || top.iter().any(|cell| labels::labels_total(cell))
        }
        None if corner.is_empty()
            && (side_text > 0 || (is_count(&top) && is_count(&side) && top[0] == side[0])) =>
        {
            true
        }
        None if corner.is_empty()
            && top.len() > 1
            && !side.is_empty()
            && rising(&top).is_some()
            && !below(0).any(str::is_empty) =>
        {
            return Err(ambiguous());
        }
        None if corner_text && side_text == 0 && top_values == 0 => !side.is_empty(),
        None => {
            let skipped = usize::from(corner_text);
            let numbered: Vec<&str> =
                first.cells().take(columns.end).skip(columns.start + skipped).collect();
            if let Some(numbers) =
                rising(&numbered).filter(|numbers| numbers.len() > 1 && !side.is_empty())
            {
                let stands_out = below(skipped).all(|cell| {
                    cell.is_empty()
                        || cell.parse().is_ok_and(|value: f64| value < numbers[0] as f64)
                });
                let is_run = numbers[numbers.len() - 1] - numbers[0] + 1 == numbers.len() as u64;
                let like_rooms =
                    (101..10_000).contains(&numbers[0]) && numbers[1] == numbers[0] + 1;
                if like_rooms && (stands_out || (is_run && numbers.len() > 2)) {
                    return Err(ambiguous());
                }
                let is_odd =
                    stands_out || like_rooms || (is_run && numbers.len() > 2) || numbers.len() > 4;
                notice = is_odd.then(|| format!("line {} was read as values; if it is a header of numbers, pass --header yes", first.line));
            }
            false
        }
    };
    let named = reader.names.unwrap_or_else(|| match headed {
        true => {
            let by_corner = corner.is_empty()
                || labels::labels_agents(corner)
                || corner.contains('\\')
                || (labelled && top_text == 0);
            by_corner
                || (side_text > 0 && side_text >= side_values)
                || lacks_corner(rows, columns, delimiter)
        }
        false => corner_text && side_text + 1 >= side_values || side_text > side_values + 1,
    });
    if headed && named && top_text > 0 && labels::is_label(corner) && !labels::labels_agents(corner)
    {
        notice = Some(format!(
            "each row under {corner:?} was read as an agent; if the rows are the goods, --transpose swaps them"
        ));
    }
    let looks_like_ids = side.len() > 2
        && rising(&side).is_some_and(|numbers| {
            labelled || numbers[numbers.len() - 1] - numbers[0] + 1 == numbers.len() as u64
        });
    let like_a_register = side.len() > 1
        && side.iter().all(|cell| {
            cell.len() > 4
                && cell.len() == side[0].len()
                && !cell.ends_with("00")
                && cell.parse::<u64>().is_ok()
        });
    if headed && !named && reader.names.is_none() && (looks_like_ids || like_a_register) {
        notice = Some(format!(
            "the column {corner:?} was read as a good; if it names the agents, pass --names yes"
        ));
    }
    reader.notices.extend(notice);
    Ok((headed, named))
}
