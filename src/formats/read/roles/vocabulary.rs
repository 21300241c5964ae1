//! Columns that draw on one vocabulary: the names of goods, or the words of a scale.

use super::frame::Frame;
use super::lookup::loose;
use super::profile::Kind;
use crate::formats::read::sheet::{numbers, scores};
use foldhash::{HashMap, HashSet};

/// Each column is compared with so many of those before it.
const REACH: usize = 8;

pub(super) fn words_of(frame: &Frame, column: usize) -> HashSet<String> {
    frame.profile(column).answers().map(|cell| loose(numbers::without_float(cell))).collect()
}

/// Whether two headings are of one series, as `Wish 1` and `Wish 2` or `Erstwunsch` and `Zweitwunsch`.
pub(super) fn are_alike(one: &str, other: &str) -> bool {
    let letters =
        |text: &str| Vec::from_iter(loose(text).chars().filter(|one| one.is_alphabetic()));
    let (one, other) = (letters(one), letters(other));
    let start = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
    let end = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    !one.is_empty()
        && (one == other
            || (start.max(end) >= 4 && 3 * start.max(end) >= one.len().max(other.len())))
}

/// The largest set of columns of words in which each shares a good part of its words with another,
/// and their neighbours that are headed alike. It is empty if no two columns do.
pub(super) fn shared(frame: &Frame) -> Vec<usize> {
    let columns = frame.having(|_, one| {
        let are_days = one.is(Kind::Time) && !one.answers().any(|cell| cell.contains(':'));
        are_days
            || (one.count(Kind::Text) + one.count(Kind::Word) > 2 * one.count(Kind::Number)
                && !one.is(Kind::Time))
    });
    // The first row counts too, as it may be no header.
    let top = |column: usize| {
        Some(loose(frame.top(column))).filter(|top| !top.is_empty() && !frame.is_headed())
    };
    let words = columns
        .iter()
        .map(|&column| words_of(frame, column).into_iter().chain(top(column)).collect());
    let words: Vec<HashSet<String>> = words.collect();
    let mut groups: Vec<usize> = (0..columns.len()).collect();
    for later in 1..columns.len() {
        for earlier in later.saturating_sub(REACH)..later {
            let (one, other) = (&words[earlier], &words[later]);
            let (from, to) = (groups[later], groups[earlier]);
            if from != to && 8 * one.intersection(other).count() > one.len().min(other.len()) {
                let joined = if from == later { later } else { 0 };
                groups[joined..=later]
                    .iter_mut()
                    .filter(|group| **group == from)
                    .for_each(|group| *group = to);
            }
        }
    }
    let mut members: HashMap<usize, Vec<usize>> = HashMap::default();
    groups
        .iter()
        .zip(&columns)
        .for_each(|(&group, &column)| members.entry(group).or_default().push(column));
    let size = |group: &Vec<usize>| {
        (group.iter().any(|&one| frame.profile(one).count(Kind::Text) > 0), group.len(), group[0])
    };
    let mut group =
        members.into_values().filter(|group| group.len() > 1).max_by_key(size).unwrap_or_default();
    // Everyone may have the same first choice, which then is in no other column.
    for &column in columns.iter().chain(columns.iter().rev()) {
        let is_next = |other: usize| {
            group.binary_search(&other).is_ok()
                && (are_alike(frame.top(column), frame.top(other))
                    || frame.top(column).is_empty() && other < column)
        };
        if let Err(at) = group.binary_search(&column)
            && (is_next(column + 1) || is_next(column.wrapping_sub(1)))
        {
            group.insert(at, column);
        }
    }
    group
}

/// How the rows use some columns.
pub(super) struct Usage {
    /// The rows with an answer, and those of them that have one twice.
    pub rows: usize,
    pub repeats: usize,
    /// The answers, without the repeats in a row, and how many of them differ.
    pub answers: usize,
    pub distinct: usize,
}

impl Usage {
    pub fn of(frame: &Frame, columns: &[usize]) -> Self {
        let (mut usage, mut all) =
            (Self { rows: 0, repeats: 0, answers: 0, distinct: 0 }, HashSet::default());
        for row in 0..frame.profile(columns[0]).cells.len() {
            let cells = columns.iter().filter_map(|&column| frame.profile(column).cells.get(row));
            let cells = cells.map(|cell| numbers::without_float(cell));
            let cells =
                cells.filter(|cell| !matches!(*cell, "" | "0") && !scores::is_missing(cell));
            let own: HashSet<&str> = cells.clone().collect();
            usage.rows += usize::from(!own.is_empty());
            usage.repeats += usize::from(own.len() < cells.count());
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
        self.distinct > each + 1
            && (1.0 - apart) * self.rows as f64 >= 6.0 * (self.repeats + 1) as f64
    }
}
