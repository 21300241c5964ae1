//! Decides whether a table has a header row and a column of names. Text settles it, and where
//! the names are numbers, the corner cell and the pattern of the numbers do.

use super::{frame::Frame, labels};
use crate::formats::read::{
    Reader, at_line,
    sheet::{Row, numbers},
};
use crate::model::Result;
use std::collections::HashSet;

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

/// The first row and the first column, which may be headings and names or may be values.
struct Edges<'a> {
    frame: &'a Frame<'a>,
    /// The first column, and those of values.
    columns: Vec<usize>,
    corner: &'a str,
    top: Vec<&'a str>,
    side: Vec<&'a str>,
    /// How many cells of `top` are text, and how many are values.
    top_tally: (usize, usize),
    side_tally: (usize, usize),
    corner_is_text: bool,
    is_labelled: bool,
}

pub(super) fn detect(reader: &mut Reader, frame: &mut Frame) -> Result<()> {
    let columns = Vec::from_iter(frame.name_columns.iter().take(1).chain(&frame.columns).copied());
    let top: Vec<&str> = columns[1..].iter().map(|&column| frame.top(column)).collect();
    let side: Vec<&str> = frame.below(columns[0]).collect();
    let tally = |cells: &[&str]| {
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let text = filled.clone().filter(|cell| reader.is_text(cell)).count();
        (text, filled.count() - text)
    };
    let (first, corner) = (columns[0], frame.top(columns[0]));
    let edges = Edges {
        top_tally: tally(&top),
        side_tally: tally(&side),
        corner_is_text: reader.is_text(corner),
        is_labelled: labels::is_label(corner) || corner.contains('\\'),
        frame,
        columns,
        corner,
        top,
        side,
    };
    let headed = match frame.header {
        Some(headed) => headed,
        None => edges.has_header(&mut reader.notices)?,
    };
    let named = frame.names.unwrap_or_else(|| edges.has_names(headed));
    let rows_are_things = edges.top_tally.0 > 0
        && edges.corner_is_text
        && !labels::labels_agents(corner)
        && (labels::is_label(corner) || edges.has_people_on_top());
    if headed && named && rows_are_things && !reader.transposes {
        reader.notices.push(format!(
            "each row under {corner:?} was read as an agent; if the rows are the goods, --transpose swaps them"
        ));
    }
    if headed && !named && frame.names.is_none() && edges.side_may_be_names() {
        reader.notices.push(format!(
            "the column {corner:?} was read as a good; if it names the agents, pass --names yes"
        ));
    }
    (frame.header, frame.names) = (Some(headed), Some(named));
    if named && frame.name_columns.is_empty() {
        frame.name_by(&[first]);
    }
    Ok(())
}

impl Edges<'_> {
    fn pick<'r>(&self, row: &'r Row) -> Vec<&'r str> {
        let cells: Vec<&str> = row.cells().collect();
        self.columns.iter().map(|&column| cells.get(column).copied().unwrap_or("")).collect()
    }

    /// The cells below the first row, without the first `skipped` columns.
    fn below(&self, skipped: usize) -> impl Iterator<Item = &str> {
        self.frame.rows[1..].iter().flat_map(move |row| self.pick(row).into_iter().skip(skipped))
    }

    /// People have capitals, and things differ in worth far more than people's opinions of them do.
    fn has_people_on_top(&self) -> bool {
        let is_person =
            |cell: &&str| cell.starts_with(char::is_uppercase) && !cell.contains(char::is_numeric);
        if !(2..20).contains(&self.top.len())
            || !(3..1000).contains(&self.side.len())
            || !self.top.iter().all(is_person)
        {
            return false;
        }
        let is_thing = |cell: &&str| {
            cell.starts_with(char::is_lowercase)
                && !cell.contains(|one: char| one.is_numeric() || "@._".contains(one))
        };
        let size =
            |cell: &str| Some(cell.parse::<f64>().ok().filter(|&value| value > 0.0)?.log10());
        let Some(sizes) = self.below(1).map(size).collect::<Option<Vec<f64>>>() else {
            return false;
        };
        let spread = |sizes: &[f64]| {
            sizes.iter().copied().fold(f64::MIN, f64::max)
                - sizes.iter().copied().fold(f64::MAX, f64::min)
        };
        let rows = sizes.chunks(self.top.len());
        let within = rows.clone().map(spread).sum::<f64>() / self.side.len() as f64;
        let between =
            spread(&Vec::from_iter(rows.map(|row| row.iter().sum::<f64>() / row.len() as f64)));
        between
            > if self.side.iter().all(is_thing) { within.max(0.5) } else { (2.0 * within).max(1.0) }
    }

    fn ambiguous(&self) -> Result<bool> {
        let cause = "this row is ambiguous: it may be a header of numbers or an agent's values; pass --header yes or --header no";
        Err(at_line(self.frame.rows[0].line, cause))
    }

    fn has_header(&self, notices: &mut Vec<String>) -> Result<bool> {
        let Self { corner, top, side, top_tally: (top_text, top_values), .. } = self;
        let side_has_labels = || side.iter().take(100).any(|name| labels::is_label(name));
        if self.is_labelled && (labels::labels_names(corner) || !side_has_labels()) {
            if *top_text == 0 && *top_values > 0 && rising(top).is_none() {
                notices.push(format!(
                    "line {} was read as a header of numbers; if it is an agent, pass --header no",
                    self.frame.rows[0].line
                ));
            }
            return Ok(true);
        } else if *top_text > 0 {
            return Ok(corner.is_empty()
                || top_text > top_values
                || top.iter().any(|cell| labels::labels_total(cell)));
        } else if corner.is_empty() {
            if self.side_tally.0 > 0 || (is_count(top) && is_count(side) && top[0] == side[0]) {
                return Ok(true);
            }
            let may_be_numbered = top.len() > 1 && !side.is_empty() && rising(top).is_some();
            if may_be_numbered && !self.below(0).any(str::is_empty) {
                return self.ambiguous();
            }
        } else if self.corner_is_text && self.side_tally.0 == 0 && *top_values == 0 {
            return Ok(!side.is_empty());
        }
        if self.top_may_be_names()? {
            notices.push(format!(
                "line {} was read as values; if it is a header of numbers, pass --header yes",
                self.frame.rows[0].line
            ));
        }
        Ok(false)
    }

    /// Whether a first row of numbers may name rooms or papers. If that is likely, it is an error.
    fn top_may_be_names(&self) -> Result<bool> {
        let skipped = usize::from(self.corner_is_text);
        let cells = &self.pick(&self.frame.rows[0])[skipped..];
        let numbers: Option<Vec<u64>> = cells.iter().map(|cell| cell.parse().ok()).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.len() > 1 && !self.side.is_empty())
        else {
            return Ok(false);
        };
        let least = numbers.iter().copied().min().unwrap_or(0) as f64;
        let all_below = |bound: f64| {
            self.below(skipped)
                .all(|cell| cell.is_empty() || cell.parse().is_ok_and(|value: f64| value < bound))
        };
        if rising(cells).is_none() {
            let above_words = || self.below(skipped).all(|cell| !numbers::is_numeric(cell));
            let tops_many = self.corner_is_text && cells.len() > 2 && self.side.len() > 1;
            let stands_out = (least >= 10.0 && all_below(least / 2.0))
                || (tops_many && all_below(least))
                || above_words();
            return Ok(stands_out && are_distinct(cells));
        }
        let stands_out = all_below(least);
        let is_run = numbers.len() > 2
            && numbers[numbers.len() - 1] - numbers[0] + 1 == numbers.len() as u64;
        let like_rooms = (101..10_000).contains(&numbers[0]) && numbers[1] == numbers[0] + 1;
        if like_rooms && (stands_out || is_run) {
            return self.ambiguous();
        }
        Ok(stands_out || like_rooms || is_run || numbers.len() > 4)
    }

    fn has_names(&self, headed: bool) -> bool {
        let (text, values) = self.side_tally;
        if !headed {
            return (self.corner_is_text && text + 1 >= values) || text > values + 1;
        }
        self.corner.is_empty()
            || labels::labels_agents(self.corner)
            || self.corner.contains('\\')
            || (self.is_labelled && self.top_tally.0 == 0)
            || (text > 0 && text >= values)
    }

    /// Whether a first column of numbers may be identifiers, in whatever order they come.
    fn side_may_be_names(&self) -> bool {
        let numbers: Option<Vec<u64>> = self.side.iter().map(|cell| cell.parse().ok()).collect();
        let Some(mut numbers) = numbers.filter(|numbers| numbers.len() > 1) else { return false };
        let rises = numbers.is_sorted();
        numbers.sort_unstable();
        let is_run = numbers[numbers.len() - 1] - numbers[0] == numbers.len() as u64 - 1;
        let like_a_register = self.side.iter().all(|cell| {
            cell.len() > 4 && cell.len() == self.side[0].len() && !cell.ends_with("00")
        });
        let is_long_run = is_run && numbers.len() > if rises { 2 } else { 4 };
        let is_headed_so = self.is_labelled || labels::may_identify(self.corner);
        like_a_register || (are_distinct(&self.side) && (is_headed_so || is_long_run))
    }
}

fn are_distinct(cells: &[&str]) -> bool {
    cells.iter().collect::<HashSet<_>>().len() == cells.len()
}
