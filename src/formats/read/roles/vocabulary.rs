//! Columns that draw on one vocabulary: the names of goods, or the words of a scale.

use crate::formats::read::{Column, Frame, Kind, Reader, labels, loose, numbers, scores};
use foldhash::HashSet;
use itertools::Itertools;

/// Each column is compared with so many of those before it.
const REACH: usize = 8;

/// Whether two headings are of one series, as `Wish 1` and `Wish 2` or `Erstwunsch` and `Zweitwunsch`.
pub(super) fn are_alike(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|text| labels::letters(&loose(text)).chars().collect_vec());
    let start = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
    let end = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    let is_near = start.max(end) >= 4 && 3 * start.max(end) >= one.len().max(other.len());
    !one.is_empty() && (one == other || is_near)
}

/// Whether there are several columns, and all hold whole numbers.
pub(super) fn are_whole(columns: &[Column]) -> bool {
    let cells = columns.iter().flat_map(|column| column.answers());
    columns.len() > 1 && cells.map(numbers::without_float).all(numbers::is_whole)
}

/// The largest set of columns of words in which each shares a good part of its words with another,
/// and their neighbours that are headed alike. It is empty if no two columns do.
pub(super) fn shared<'a>(reader: &Reader, frame: &Frame<'a>) -> Vec<Column<'a>> {
    let columns = frame.having(|one| match one.is(Kind::Time) {
        true => !one.answers().any(|cell| cell.contains(':')),
        false => one.count(Kind::Text) + one.count(Kind::Word) > 2 * one.count(Kind::Number),
    });
    // The first row counts too, unless it is seen to be a header.
    let heads_numbers = |one: Column| one.range().is_some() && reader.is_text(one.top);
    let is_headed = frame.is_headed() || !frame.having(heads_numbers).is_empty();
    let top = |one: &Column| Some(loose(one.top)).filter(|top| !top.is_empty() && !is_headed);
    let words = columns.iter().map(|one| one.words().iter().cloned().chain(top(one)).collect());
    let words: Vec<HashSet<String>> = words.collect();
    let mut groups = (0..columns.len()).collect_vec();
    for later in 1..columns.len() {
        for earlier in later.saturating_sub(REACH)..later {
            let (one, other, from, to) =
                (&words[earlier], &words[later], groups[later], groups[earlier]);
            if from != to && 8 * one.intersection(other).count() > one.len().min(other.len()) {
                let joined = &mut groups[if from == later { later } else { 0 }..=later];
                joined.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
            }
        }
    }
    let groups = groups.into_iter().zip(columns.clone()).into_group_map().into_values();
    let has_text = |group: &[Column]| group.iter().any(|one| one.count(Kind::Text) > 0);
    let size = |group: &Vec<Column>| (has_text(group), group.len(), group[0].index);
    let mut group = groups.filter(|group| group.len() > 1).max_by_key(size).unwrap_or_default();
    // Everyone may have the same first choice, which then is in no other column.
    for &column in columns.iter().chain(columns.iter().rev()) {
        let [before, after] =
            [column.index.wrapping_sub(1), column.index + 1].map(|at| frame.column(at));
        let is_next = |other: Column| other.is_in(&group) && are_alike(column.top, other.top);
        let continues = column.top.is_empty() && before.is_in(&group);
        if !column.is_in(&group) && (continues || is_next(before) || is_next(after)) {
            group.insert(group.partition_point(|one| one.index < column.index), column);
        }
    }
    group
}

/// How the rows use some columns.
#[derive(Default)]
pub(crate) struct Usage {
    /// The rows with an answer, and those of them that have one twice.
    pub rows: usize,
    pub repeats: usize,
    /// The answers, without the repeats in a row, and how many of them differ.
    pub answers: usize,
    pub distinct: usize,
}

impl Usage {
    pub fn of(columns: &[Column]) -> Self {
        Self::of_rows((0..columns[0].cells().len()).map(|row| {
            let cells = columns.iter().map(|column| numbers::without_float(column.cells()[row]));
            cells.filter(|cell| !matches!(*cell, "" | "0") && !scores::is_missing(cell)).collect()
        }))
    }

    pub fn of_rows<T: Eq + std::hash::Hash>(rows: impl Iterator<Item = Vec<T>>) -> Self {
        let (mut usage, mut all) = (Self::default(), HashSet::default());
        for row in rows.filter(|row| !row.is_empty()) {
            let (len, own) = (row.len(), HashSet::from_iter(row));
            usage.rows += 1;
            usage.repeats += usize::from(own.len() < len);
            usage.answers += own.len();
            all.extend(own);
        }
        Self { distinct: all.len(), ..usage }
    }

    /// Whether people name the same things, and few name one twice.
    pub fn is_of_choices(&self) -> bool {
        self.distinct < self.answers && 4 * self.repeats <= self.rows
    }

    /// Whether, were these values, many rows would have one twice, and yet hardly any has.
    pub fn avoids_repeats(&self) -> bool {
        let each = self.answers.div_ceil(self.rows.max(1));
        let apart: f64 = (0..each).map(|taken| 1.0 - taken as f64 / self.distinct as f64).product();
        let expected = (1.0 - apart) * self.rows as f64;
        self.distinct > each + 1 && expected >= 6.0 * (self.repeats + 1) as f64
    }
}
