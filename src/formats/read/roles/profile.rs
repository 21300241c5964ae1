//! What each column holds, from one pass over the rows below the first.

use crate::formats::read::{Reader, Row, labels, loose, numbers, scores};
use foldhash::HashSet;
use itertools::Itertools;
use rayon::prelude::*;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A larger sheet is judged by rows that are spread evenly over it.
const MOST_CELLS: usize = 100_000;
/// No spreadsheet is wider. Further columns come from a program, and are taken to hold values.
pub(super) const MOST_COLUMNS: usize = 16_384;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    Number,
    /// A word that has a score.
    Word,
    /// A word for no answer.
    Missing,
    /// Hours and minutes.
    Clock,
    /// A date, perhaps with the time.
    Time,
    /// For mail, or on a network.
    Address,
    Text,
}

impl Kind {
    pub fn of(reader: &Reader, cell: &str) -> Self {
        match cell {
            "" => Self::Empty,
            _ if numbers::is_plain(cell) => Self::Number,
            _ if reader.is_word(cell) => Self::Word,
            _ if scores::is_missing(cell) => Self::Missing,
            _ if cell.parse::<std::net::IpAddr>().is_ok() => Self::Address,
            _ if numbers::is_numeric(cell) => Self::Number,
            _ if numbers::duration(cell).is_some() => Self::Clock,
            _ if is_time(cell) => Self::Time,
            _ if cell.contains(' ') => Self::Text,
            _ if cell.contains('@') || cell.contains("://") => Self::Address,
            _ => Self::Text,
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Word)
    }
}

/// Three numbers that start the cell, or a year and a time of day anywhere in it.
fn is_time(cell: &str) -> bool {
    let date = cell.split([' ', 'T', ',']).next().unwrap_or("").trim_end_matches('.');
    let is_date = date.split(['/', '-', '.']).map(numbers::is_whole).eq([true; 3]);
    let is_year = |digits: &str| digits.len() == 4 && digits.starts_with("20");
    let has_year = || cell.split(|one: char| !one.is_ascii_digit()).any(is_year);
    let has_clock = || cell.split_whitespace().any(|word| numbers::duration(word).is_some());
    (date.len() >= 6 && is_date) || (cell.len() < 48 && has_clock() && has_year())
}

#[derive(Default)]
struct Profile<'a> {
    cells: Vec<&'a str>,
    /// The cells of each kind.
    counts: [AtomicUsize; 8],
    distinct: OnceLock<usize>,
    words: OnceLock<HashSet<String>>,
}

/// The first row of a sheet, and the profiles of its columns. The last stands for all further ones.
pub(crate) struct Profiles<'a> {
    pub top: Vec<&'a str>,
    each: Vec<Profile<'a>>,
}

impl<'a> Profiles<'a> {
    pub fn of(reader: &Reader, rows: &'a [Row]) -> Self {
        // Counting a row's cells is quicker than finding where they end.
        let widen = |most, row: &Row| if row.len() > most { row.end().max(most) } else { most };
        let width = rows.par_iter().fold(|| 0, widen).max().unwrap_or(0);
        let mut each = (0..width.min(MOST_COLUMNS)).map(|_| Profile::default()).collect_vec();
        let step = (rows.len() - 1).div_ceil((MOST_CELLS / each.len().max(1)).clamp(4, 5000));
        for row in rows[1..].iter().step_by(step.max(1)) {
            for (profile, cell) in each.iter_mut().zip(row.padded()) {
                *profile.counts[Kind::of(reader, cell) as usize].get_mut() += 1;
                profile.cells.push(cell);
            }
        }
        each.push(Profile {
            counts: [0, 1, 0, 0, 0, 0, 0, 0].map(Into::into),
            ..Profile::default()
        });
        Self { top: rows[0].padded().take(width).collect(), each }
    }

    pub fn column(&self, index: usize) -> Column<'_> {
        let top = self.top.get(index).copied().unwrap_or("");
        Column { index, top, profile: &self.each[index.min(self.each.len() - 1)] }
    }
}

/// A column: its place, its cell in the first row, and what it holds below that.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub index: usize,
    pub top: &'a str,
    profile: &'a Profile<'a>,
}

impl PartialEq for Column<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<'a> Column<'a> {
    /// Whether it is one of these columns, which rise.
    pub fn is_in(self, columns: &[Column]) -> bool {
        columns.binary_search_by_key(&self.index, |one| one.index).is_ok()
    }

    /// One for each row that was looked at.
    pub fn cells(self) -> &'a [&'a str] {
        &self.profile.cells
    }

    pub fn answers(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().iter().copied().filter(|cell| !cell.is_empty() && !scores::is_missing(cell))
    }

    /// The answers, whatever their spelling.
    pub fn words(self) -> &'a HashSet<String> {
        let words = self.answers().map(numbers::without_float).map(loose);
        self.profile.words.get_or_init(|| words.collect())
    }

    pub fn count(self, kind: Kind) -> usize {
        self.profile.counts[kind as usize].load(Relaxed)
    }

    /// Takes the text and the dates for words of a scale.
    pub fn promote(self) {
        let take = |kind: Kind| self.profile.counts[kind as usize].swap(0, Relaxed);
        self.profile.counts[Kind::Word as usize]
            .fetch_add(take(Kind::Text) + take(Kind::Time), Relaxed);
    }

    pub fn filled(self) -> usize {
        let texts = [Kind::Clock, Kind::Time, Kind::Address, Kind::Text].map(|one| self.count(one));
        self.values() + texts.iter().sum::<usize>()
    }

    pub fn values(self) -> usize {
        self.count(Kind::Number) + self.count(Kind::Word)
    }

    /// Whether most of the answers are of this kind.
    pub fn is(self, kind: Kind) -> bool {
        2 * self.count(kind) > self.filled()
    }

    pub fn is_blank(self) -> bool {
        self.count(Kind::Empty) == self.cells().len() && self.filled() == 0
    }

    /// Whether the cells are no values, and not merely values with a mistake among them.
    pub fn is_text(self) -> bool {
        self.filled() > 3 * self.values()
    }

    pub fn holds_values(self) -> bool {
        self.values() > 0 && !self.is_text()
    }

    pub fn distinct(self) -> usize {
        *self.profile.distinct.get_or_init(|| self.answers().collect::<HashSet<_>>().len())
    }

    /// Whether every row has its own cell.
    pub fn is_unique(self) -> bool {
        self.distinct() == self.cells().len()
    }

    /// Whether it tells the rows apart together with another column, which does not alone.
    pub fn is_completed_by(self, other: Self) -> bool {
        !other.is_unique() && self.cells().iter().zip(other.cells()).all_unique()
    }

    /// Whether it has the numbers that pandas and R give to rows.
    pub fn is_index(self) -> bool {
        labels::index(self.top) && self.cells().iter().all(|cell| numbers::is_whole(cell))
    }

    /// The lowest and the highest, if all the answers are plain numbers.
    pub fn range(self) -> Option<(f64, f64)> {
        self.answers().map(str::parse).process_results(|all| all.minmax().into_option()).ok()?
    }

    /// Whether nearly every row has its own whole number, of at least so many digits and not round.
    pub fn identifies(self, digits: usize) -> bool {
        self.filled() > 1
            && self.answers().all(|cell| cell.len() >= digits && numbers::is_whole(cell))
            && 3 * self.distinct() > 2 * self.cells().len()
            && 2 * self.answers().filter(|cell| cell.ends_with('0')).count() <= self.filled()
    }

    /// Whether the cells number the rows, perhaps with a few gaps.
    pub fn counts_up(self) -> bool {
        let steps = |(one, next): (u64, u64)| (1..4).contains(&next.wrapping_sub(one));
        whole_numbers(self.cells())
            .is_some_and(|all| all.len() > 3 && all.into_iter().tuple_windows().all(steps))
    }
}

/// The cells as whole numbers, if they all are.
pub(super) fn whole_numbers(cells: &[&str]) -> Option<Vec<u64>> {
    cells.iter().map(|cell| cell.parse().ok()).collect()
}
