//! Decides whether a table has a header row and a column of names. Text settles it, and where
//! the names are numbers, the corner cell and the pattern of the numbers do.

use super::profile::whole_numbers;
use crate::formats::read::{Column, Frame, Reader, Row, labels, numbers};
use crate::model::Result;
use itertools::Itertools;

/// The first row or the first column, without the corner.
struct Edge<'a> {
    cells: Vec<&'a str>,
    text: usize,
    values: usize,
    /// The cells, if they are all whole numbers and rise.
    rising: Option<Vec<u64>>,
}

impl<'a> Edge<'a> {
    fn of(reader: &Reader, cells: Vec<&'a str>) -> Self {
        let text = cells.iter().filter(|cell| reader.is_text(cell)).count();
        let values = cells.iter().filter(|cell| !cell.is_empty()).count() - text;
        let rising = whole_numbers(&cells).filter(|all| all.is_sorted_by(|a, b| a < b));
        Self { cells, text, values, rising }
    }

    /// 0 or 1, if the cells count up one by one from there.
    fn counts_from(&self) -> Option<u64> {
        self.rising.as_ref().filter(|all| is_run(all))?.first().copied().filter(|&first| first <= 1)
    }
}

/// Whether numbers that do not fall leave no gap.
fn is_run(numbers: &[u64]) -> bool {
    numbers.last().is_some_and(|last| last - numbers[0] == numbers.len() as u64 - 1)
}

/// The first row and the first column, which may be headings and names or may be values.
struct Edges<'a> {
    rows: &'a [Row<'a>],
    /// The first column, and those of values.
    columns: Vec<Column<'a>>,
    corner: &'a str,
    top: Edge<'a>,
    side: Edge<'a>,
    corner_is_text: bool,
    is_labelled: bool,
}

pub(super) fn detect(reader: &mut Reader, frame: &mut Frame) -> Result<()> {
    let columns = frame.name_columns.iter().take(1).chain(&frame.columns).copied().collect_vec();
    let (first, corner) = (columns[0], columns[0].top);
    let top = Edge::of(reader, columns[1..].iter().map(|column| column.top).collect());
    let side = Edge::of(reader, frame.below(first).collect());
    let corner_is_text = reader.is_text(corner);
    let is_labelled = labels::is_label(corner) || corner.contains('\\');
    let edges = Edges { rows: frame.rows, columns, corner, top, side, corner_is_text, is_labelled };
    let headed = frame.header.map_or_else(|| edges.has_header(reader), Ok)?;
    let named = frame.names.unwrap_or_else(|| edges.has_names(headed));
    let may_be_things = edges.top.text > 0 && corner_is_text && !labels::agents(corner);
    let are_things = may_be_things && (labels::is_label(corner) || edges.has_people_on_top());
    if headed && named && are_things && !reader.transposes {
        let remedy = "if the rows are the goods, --transpose swaps them";
        reader.say(format!("each row under {corner:?} was read as an agent; {remedy}"));
    } else if headed && !named && frame.names.is_none() && edges.side_may_be_names() {
        let remedy = "if it names the agents, pass --names yes";
        reader.say(format!("the column {corner:?} was read as a good; {remedy}"));
    }
    (frame.header, frame.names) = (Some(headed), Some(named));
    if named && frame.name_columns.is_empty() {
        frame.name_by(&[first]);
    }
    Ok(())
}

impl Edges<'_> {
    /// The cells below the first row, without the first `skipped` columns.
    fn below(&self, skipped: usize) -> impl Iterator<Item = &str> {
        self.rows[1..].iter().flat_map(move |row| {
            let cells = row.cells().collect_vec();
            self.columns[skipped..].iter().map(move |one| *cells.get(one.index).unwrap_or(&""))
        })
    }

    /// People have capitals, and things differ in worth far more than people's opinions of them do.
    fn has_people_on_top(&self) -> bool {
        let (top, side) = (&self.top.cells, &self.side.cells);
        let is_word = |cell: &str| !cell.contains(char::is_numeric);
        let are_people =
            top.iter().all(|cell| cell.starts_with(char::is_uppercase) && is_word(cell));
        if !(are_people && (2..20).contains(&top.len()) && (3..1000).contains(&side.len())) {
            return false;
        }
        let size = |cell: &str| cell.parse().ok().filter(|&value| value > 0.0).map(f64::log10);
        let Some(sizes) = self.below(1).map(size).collect::<Option<Vec<_>>>() else { return false };
        let spread = |all: &[f64]| all.iter().minmax().into_option().map_or(0.0, |(a, b)| b - a);
        let rows = sizes.chunks(top.len());
        let mean = |all: &[f64]| all.iter().sum::<f64>() / all.len() as f64;
        let within = mean(&rows.clone().map(spread).collect_vec());
        let is_thing = |cell: &&str| {
            cell.starts_with(char::is_lowercase) && is_word(cell) && !cell.contains(['@', '.', '_'])
        };
        let factor = if side.iter().all(is_thing) { 1.0 } else { 2.0 };
        spread(&rows.map(mean).collect_vec()) > factor * within.max(0.5)
    }

    fn ambiguous(&self) -> Result<bool> {
        let cause = "this row is ambiguous: it may be a header of numbers or an agent's values";
        bail!(self.rows[0], "{cause}; pass --header yes or --header no")
    }

    fn has_header(&self, reader: &mut Reader) -> Result<bool> {
        let (Self { corner, top, side, .. }, row) = (self, &self.rows[0]);
        let side_has_labels = || side.cells.iter().take(100).any(|name| labels::is_label(name));
        if self.is_labelled && (labels::names(corner) || !side_has_labels()) {
            let doubt = "was read as a header of numbers; if it is an agent, pass --header no";
            reader.say_if(
                top.text == 0 && top.values > 0 && top.rising.is_none(),
                format!("{row} {doubt}"),
            );
            return Ok(true);
        } else if top.text > 0 {
            let has_total = top.cells.iter().any(|cell| labels::total(cell));
            return Ok(corner.is_empty() || top.text > top.values || has_total);
        } else if corner.is_empty() {
            let may_be_numbered =
                top.cells.len() > 1 && self.rows.len() > 1 && top.rising.is_some();
            if side.text > 0 || top.counts_from().is_some_and(|one| side.counts_from() == Some(one))
            {
                return Ok(true);
            } else if may_be_numbered && !self.below(0).any(str::is_empty) {
                return self.ambiguous();
            }
        } else if self.corner_is_text && side.text == 0 && top.values == 0 {
            return Ok(self.rows.len() > 1);
        }
        let doubt = "was read as values; if it is a header of numbers, pass --header yes";
        reader.say_if(self.top_may_be_names()?, format!("{row} {doubt}"));
        Ok(false)
    }

    /// Whether a first row of numbers may name rooms or papers. If that is likely, it is an error.
    fn top_may_be_names(&self) -> Result<bool> {
        let (skipped, rows) = (usize::from(self.corner_is_text), self.rows.len());
        let numbers =
            whole_numbers(&self.columns[skipped..].iter().map(|one| one.top).collect_vec());
        let Some(numbers) = numbers.filter(|all| all.len() > 1 && rows > 1) else {
            return Ok(false);
        };
        let least = numbers.iter().copied().min().unwrap_or(0) as f64;
        let filled = || self.below(skipped).filter(|cell| !cell.is_empty());
        let all_below = |bound| filled().all(|cell| cell.parse().is_ok_and(|one: f64| one < bound));
        if !numbers.is_sorted_by(|a, b| a < b) {
            let tops_many = self.corner_is_text && numbers.len() > 2 && rows > 2;
            let stands_out =
                (least >= 10.0 && all_below(least / 2.0)) || (tops_many && all_below(least));
            return Ok(
                (stands_out || !filled().any(numbers::is_numeric)) && numbers.iter().all_unique()
            );
        }
        let stands_out = all_below(least) || (numbers.len() > 2 && is_run(&numbers));
        let like_rooms = (101..10_000).contains(&numbers[0]) && numbers[1] == numbers[0] + 1;
        if like_rooms && stands_out {
            self.ambiguous()
        } else {
            Ok(stands_out || like_rooms || numbers.len() > 4)
        }
    }

    fn has_names(&self, headed: bool) -> bool {
        let Self { side: Edge { text, values, .. }, corner, .. } = *self;
        if !headed {
            return (self.corner_is_text && text + 1 >= values) || text > values + 1;
        }
        let is_said = corner.is_empty() || labels::agents(corner) || corner.contains('\\');
        is_said || (self.is_labelled && self.top.text == 0) || text >= values.max(1)
    }

    /// Whether a first column of numbers may be identifiers, in whatever order they come.
    fn side_may_be_names(&self) -> bool {
        let side = &self.side.cells;
        let Some(mut numbers) = whole_numbers(side).filter(|all| all.len() > 1) else {
            return false;
        };
        let is_long = numbers.len() > if numbers.is_sorted() { 2 } else { 4 };
        numbers.sort_unstable();
        let is_entry =
            |cell: &&str| cell.len() > 4 && cell.len() == side[0].len() && !cell.ends_with("00");
        let is_likely =
            self.is_labelled || labels::may_identify(self.corner) || (is_long && is_run(&numbers));
        side.iter().all(is_entry) || (is_likely && side.iter().all_unique())
    }
}
