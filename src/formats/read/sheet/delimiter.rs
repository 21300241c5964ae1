//! Tells what stands between the cells of a text.

use super::{Row, numbers};
use crate::formats::read::numbered_lines;

/// Stands for runs of spaces. No text has this byte.
pub(super) const ALIGNED: u8 = 0;

/// Tabs or semicolons if most rows have them, since commas may then be decimal marks.
pub(super) fn detect(text: &str, skipped: usize) -> u8 {
    // A digit stands in for what is quoted.
    let outside_quotes = |line: &str| {
        let parts = line.split('"').enumerate();
        let parts = parts.map(|(index, part)| if index % 2 == 0 { part } else { "0" });
        parts.flat_map(str::chars).take(4096).collect::<String>()
    };
    let lines = numbered_lines(text).skip(skipped).filter(|(_, line)| !line.trim().is_empty());
    let sample: Vec<String> = lines.take(20).map(|(_, line)| outside_quotes(line)).collect();
    let share = |test: &dyn Fn(&str) -> bool| 2 * sample.iter().filter(|line| test(line)).count();
    // A tab that only pads a comma or ends a line is stray space.
    let is_padding = |line: &str| {
        line.split('\t').collect::<Vec<_>>().windows(2).all(|pair| {
            pair[0].ends_with([',', ';']) || pair[1].is_empty() || pair[1].starts_with([',', ';'])
        })
    };
    if share(&|line| line.contains('\t') && !(line.contains([',', ';']) && is_padding(line)))
        >= sample.len()
    {
        b'\t'
    } else if share(&|line| line.contains(';')) >= sample.len() && !has_lists_in_cells(&sample) {
        b';'
    } else if share(&|line| {
        are_numbers(line, 0)
            || are_numbers(line, 1) && line.split_whitespace().count() > 2 && !is_aligned(line)
    }) > sample.len()
    {
        b' '
    } else if share(&is_aligned) > sample.len() {
        ALIGNED
    } else {
        b','
    }
}

/// Whether a line has spaces between plain numbers, after its first `skipped` words.
fn are_numbers(line: &str, skipped: usize) -> bool {
    let mut words = line.split_whitespace().skip(skipped).take(8);
    line.trim().contains(' ')
        && !line.contains(',')
        && words.all(|cell| cell == "NA" || numbers::is_plain(cell))
}

/// Whether a line has runs of spaces, and commas only within numbers.
fn is_aligned(line: &str) -> bool {
    let is_digit = |at: usize| line.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    line.trim().contains("  ")
        && line.match_indices(',').all(|(at, _)| is_digit(at.wrapping_sub(1)) && is_digit(at + 1))
}

/// Puts tabs between the cells of rows that are aligned by spaces. A row with fewer cells than the
/// fullest has each in the column that is nearest.
pub(super) fn cut_aligned(rows: &mut [Row]) {
    let cells = |line: &str| {
        let (mut at, mut cells) = (0, Vec::new());
        for part in line.split("  ") {
            let len = part.chars().count();
            cells.extend(
                (!part.trim().is_empty()).then(|| (part.trim().to_owned(), [at, at + len])),
            );
            at += len + 2;
        }
        cells
    };
    let fullest =
        rows.iter().take(100).map(|row| cells(&row.text)).max_by_key(Vec::len).unwrap_or_default();
    for row in rows {
        let (own, mut text, mut column) = (cells(&row.text), String::new(), 0);
        for (index, (cell, [start, end])) in own.iter().enumerate() {
            let distance = |&at: &usize| {
                fullest[at].1[0].abs_diff(*start).min(fullest[at].1[1].abs_diff(*end))
            };
            let least = column + usize::from(index > 0);
            let open = least..(fullest.len() + index + 1).saturating_sub(own.len());
            let next = open.min_by_key(distance).unwrap_or(least);
            text += &("\t".repeat(next - column) + cell);
            column = next;
        }
        let padding =
            "\t".repeat(fullest.len().saturating_sub(column + 1) * usize::from(own.len() > 1));
        (row.text, row.delimiter) = ((text + &padding).into(), b'\t');
    }
}

/// Whether the semicolons are within cells, as in a form's answers: the header has none, and every
/// line has as many commas as it does.
fn has_lists_in_cells(sample: &[String]) -> bool {
    let commas = |line: &String| line.matches(',').count();
    sample.first().is_some_and(|header| {
        !header.contains(';')
            && commas(header) > 1
            && !header.ends_with(',')
            && sample.iter().all(|line| commas(line) == commas(header))
    })
}
