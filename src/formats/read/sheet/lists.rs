//! Several goods in one cell.

use super::trimmed;
use crate::formats::read::numbers;

/// What stands between the items of these cells, if any is a list.
pub(crate) fn separator<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Option<char> {
    let are_numbers = || cells.clone().flat_map(str::split_whitespace).all(numbers::is_whole);
    let found = ";|\n, ".chars().find(|&one| cells.clone().any(|cell| cell.contains(one)));
    found.filter(|&one| one != ' ' || are_numbers())
}

/// The items of a cell, which may be in brackets and quotes, as a program prints a list.
pub(crate) fn items(cell: &str, separator: char) -> impl Iterator<Item = &str> + Clone {
    let inner = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let inner = inner.filter(|inner| !inner.contains(']'));
    let quotes: &[char] = if inner.is_some() { &['\'', '"'] } else { &[] };
    let items = inner.unwrap_or(cell).split(separator).map(trimmed);
    items.map(move |item| item.trim_matches(quotes)).filter(|item| !item.is_empty())
}
