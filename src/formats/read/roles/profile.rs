//! What each column holds, from one pass over the rows below the first.

use crate::formats::read::Reader;
use crate::formats::read::sheet::{Row, numbers, scores};
use std::sync::OnceLock;

/// A larger sheet is judged by rows that are spread evenly over it.
const MOST_CELLS: usize = 100_000;
/// No spreadsheet is wider. Further columns come from a program, and are taken to hold values.
const MOST_COLUMNS: usize = 16_384;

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
            _ if !cell.contains(' ') && (cell.contains('@') || cell.contains("://")) => {
                Self::Address
            }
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
    let parts = date.split(['/', '-', '.']);
    let is_year = |digits: &str| digits.len() == 4 && digits.starts_with("20");
    let has_clock = || cell.split_whitespace().any(|word| numbers::duration(word).is_some());
    (date.len() >= 6 && parts.clone().count() == 3 && { parts }.all(numbers::is_whole))
        || (cell.len() < 48
            && has_clock()
            && cell.split(|one: char| !one.is_ascii_digit()).any(is_year))
}

#[derive(Default)]
pub(crate) struct Profile<'a> {
    /// One for each row that was looked at.
    pub cells: Vec<&'a str>,
    counts: [usize; 8],
    distinct: OnceLock<usize>,
}

impl<'a> Profile<'a> {
    /// The profiles of the columns, as far as they are looked at.
    pub fn all(reader: &Reader, rows: &'a [Row], width: usize) -> Vec<Self> {
        let mut all: Vec<Self> = (0..width.min(MOST_COLUMNS)).map(|_| Self::default()).collect();
        let step = rows.len().div_ceil((MOST_CELLS / all.len().max(1)).clamp(4, 5000));
        for row in rows.iter().step_by(step.max(1)) {
            for (profile, cell) in all.iter_mut().zip(row.cells().chain(std::iter::repeat(""))) {
                profile.counts[Kind::of(reader, cell) as usize] += 1;
                profile.cells.push(cell);
            }
        }
        all
    }

    /// That of a column which was not looked at.
    pub fn of_values() -> Self {
        Self { counts: [0, 1, 0, 0, 0, 0, 0, 0], ..Self::default() }
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.counts[kind as usize]
    }

    /// Takes the text and the dates for answers.
    pub fn promote(&mut self) {
        for kind in [Kind::Text, Kind::Time] {
            self.counts[Kind::Word as usize] += std::mem::take(&mut self.counts[kind as usize]);
        }
    }

    pub fn answers(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells.iter().copied().filter(|cell| !cell.is_empty() && !scores::is_missing(cell))
    }

    pub fn filled(&self) -> usize {
        self.values() + self.counts[Kind::Clock as usize..].iter().sum::<usize>()
    }

    pub fn values(&self) -> usize {
        self.count(Kind::Number) + self.count(Kind::Word)
    }

    /// Whether most of the answers are of this kind.
    pub fn is(&self, kind: Kind) -> bool {
        2 * self.count(kind) > self.filled()
    }

    pub fn is_blank(&self) -> bool {
        self.count(Kind::Empty) == self.cells.len() && self.filled() == 0
    }

    /// Whether the cells are no values, and not merely values with a mistake among them.
    pub fn is_text(&self) -> bool {
        self.filled() > 3 * self.values()
    }

    pub fn holds_values(&self) -> bool {
        self.values() > 0 && !self.is_text()
    }

    pub fn distinct(&self) -> usize {
        *self.distinct.get_or_init(|| self.answers().collect::<foldhash::HashSet<_>>().len())
    }

    /// Whether every row has its own cell.
    pub fn is_unique(&self) -> bool {
        self.distinct() == self.cells.len()
    }

    /// The lowest and the highest, if all the answers are plain numbers.
    pub fn range(&self) -> Option<(f64, f64)> {
        let mut numbers = self.answers().map(|cell| cell.parse::<f64>().ok());
        let first = numbers.next()??;
        numbers.try_fold((first, first), |(low, high), one| Some((low.min(one?), high.max(one?))))
    }

    /// Whether nearly every row has its own whole number, of at least so many digits and not round.
    pub fn identifies(&self, digits: usize) -> bool {
        let is_id = |cell: &str| cell.len() >= digits && numbers::is_whole(cell);
        self.filled() > 1
            && self.answers().all(is_id)
            && 3 * self.distinct() > 2 * self.cells.len()
            && 2 * self.answers().filter(|cell| cell.ends_with('0')).count() <= self.filled()
    }

    /// Whether the cells number the rows, perhaps with a few gaps.
    pub fn counts_up(&self) -> bool {
        let numbers: Option<Vec<u64>> = self.cells.iter().map(|cell| cell.parse().ok()).collect();
        numbers.is_some_and(|all| {
            all.len() > 3 && all.windows(2).all(|two| (1..4).contains(&two[1].wrapping_sub(two[0])))
        })
    }
}
