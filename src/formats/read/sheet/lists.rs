//! Several goods in one cell.

use super::{numbers, trimmed};

/// What stands between the items of these cells, if any is a list.
pub(crate) fn separator<'a>(mut cells: impl Iterator<Item = &'a str> + Clone) -> Option<char> {
    let found =
        [';', '|', '\n', ','].into_iter().find(|&one| cells.clone().any(|cell| cell.contains(one)));
    let is_spaced = cells.clone().any(|cell| cell.contains(' '));
    found.or((is_spaced && cells.all(|cell| cell.split_whitespace().all(numbers::is_whole)))
        .then_some(' '))
}

/// The items of a cell, which may be in brackets and quotes, as a program prints a list.
pub(crate) fn items(cell: &str, separator: char) -> impl Iterator<Item = &str> + Clone {
    let inner = cell
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .filter(|inner| !inner.contains(']'));
    let quotes: &[char] = if inner.is_some() { &['\'', '"'] } else { &[] };
    let items =
        inner.unwrap_or(cell).split(separator).map(move |item| trimmed(item).trim_matches(quotes));
    items.filter(|item| !item.is_empty())
}
