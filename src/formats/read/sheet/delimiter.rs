//! Tells what stands between the cells of a text.

use crate::formats::read::{Row, numbered_lines, numbers};
use itertools::Itertools;

/// Stands for runs of spaces. No text has this byte.
pub(super) const ALIGNED: u8 = 0;

/// Tabs or semicolons if most rows have them, since commas may then be decimal marks.
pub(super) fn detect(text: &str, skipped: usize) -> u8 {
    // A digit stands in for what is quoted.
    let outside_quotes = |(_, line): (usize, &str)| {
        let parts = line.split('"').zip([true, false].into_iter().cycle());
        parts
            .flat_map(|(part, is_out)| if is_out { part } else { "0" }.chars())
            .take(4096)
            .collect()
    };
    let lines = numbered_lines(text).skip(skipped).filter(|(_, line)| !line.trim().is_empty());
    let sample: Vec<String> = lines.take(20).map(outside_quotes).collect();
    let share = |test: fn(&str) -> bool| 2 * sample.iter().filter(|line| test(line)).count();
    match sample.len() {
        all if share(has_tabs) >= all => b'\t',
        all if share(|line| line.contains(';')) >= all && !has_lists_in_cells(&sample) => b';',
        all if share(is_spaced) > all => b' ',
        all if share(is_aligned) > all => ALIGNED,
        _ => b',',
    }
}

/// A tab that only pads a comma or ends a line is stray space.
fn has_tabs(line: &str) -> bool {
    const OTHERS: [char; 2] = [',', ';'];
    let is_padding = |(one, next): (&str, &str)| {
        one.ends_with(OTHERS) || next.is_empty() || next.starts_with(OTHERS)
    };
    line.contains('\t')
        && !(line.contains(OTHERS) && line.split('\t').tuple_windows().all(is_padding))
}

/// Whether a line has spaces between plain numbers, perhaps after a name.
fn is_spaced(line: &str) -> bool {
    let words = line.split_whitespace().take(9).collect_vec();
    let are_numbers =
        |cells: &[&str]| cells.iter().all(|&one| one == "NA" || numbers::is_plain(one));
    line.trim().contains(' ')
        && !line.contains(',')
        && (are_numbers(&words) || words.len() > 2 && are_numbers(&words[1..]) && !is_aligned(line))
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
    // Each cell, with where it starts and ends.
    let cells = |row: &Row| {
        let parts = row.text.split("  ").scan(0, |at, part| {
            let start = std::mem::replace(at, *at + part.chars().count() + 2);
            Some((part.trim().to_owned(), start, *at - 2))
        });
        parts.filter(|cell| !cell.0.is_empty()).collect_vec()
    };
    let fullest = rows.iter().take(100).map(cells).max_by_key(Vec::len).unwrap_or_default();
    for row in rows {
        let (own, mut text, mut column) = (cells(row), String::new(), 0);
        for (index, (cell, start, end)) in own.iter().enumerate() {
            let gap =
                |&at: &usize| fullest[at].1.abs_diff(*start).min(fullest[at].2.abs_diff(*end));
            let least = column + usize::from(index > 0);
            let open = least..(fullest.len() + index + 1).saturating_sub(own.len());
            let next = open.min_by_key(gap).unwrap_or(least);
            text += &("\t".repeat(next - column) + cell);
            column = next;
        }
        text.extend((column + 1..fullest.len()).filter(|_| own.len() > 1).map(|_| '\t'));
        (row.text, row.delimiter) = (text.into(), b'\t');
    }
}

/// Whether the semicolons are within cells, as in a form's answers. Every line then has as many
/// commas, and either the header has no semicolon, or a comma follows each name, as in `Ann,3;1;2`.
fn has_lists_in_cells(sample: &[String]) -> bool {
    let commas = sample.iter().map(|line| line.matches(',').count()).all_equal_value();
    let starts_with_name = |line: &String| {
        let first = line.split_once(';').map(|cells| cells.0.split_once(',').unwrap_or_default());
        first.is_none_or(|(name, item)| !numbers::is_numeric(name) && numbers::is_whole(item))
    };
    match commas {
        Ok(1) => sample.iter().all(starts_with_name),
        Ok(2..) => !sample[0].contains(';') && !sample[0].ends_with(','),
        _ => false,
    }
}
