//! Tells a list from a table of three columns, by all of its rows.

use crate::formats::read::{Column, Frame, Kind, Reader, labels, numbers};
use crate::model::{Instance, Result, limits};
use foldhash::HashSet;
use rayon::prelude::*;
use std::hash::Hash;

const FLAGS: &str = "pass --layout table or --layout list";

pub fn is_list(reader: &mut Reader, frame: &Frame, columns: [Column; 3]) -> Result<bool> {
    let ([first, middle, last], headings) = (columns, columns.map(|column| column.top));
    // pandas leaves the headings of a stacked frame's names empty.
    let is_stacked = matches!(headings.map(str::is_empty), [true, true, false])
        && frame.may_be_headed()
        && first.distinct() < first.filled()
        && middle.filled() > 0;
    // No table has that many agents.
    if labels::heads_list(headings) || is_stacked || frame.rows.len() > limits::AGENTS + 1 {
        return Ok(true);
    }
    let headed = frame.header.unwrap_or(reader.is_text(last.top) || labels::is_label(first.top));
    let body = &frame.rows[usize::from(headed)..];
    let cells = |column: Column| body.par_iter().map(move |row| row.cell(column.index));
    let mostly = |column, test: &(dyn Fn(&str) -> bool + Sync)| {
        2 * cells(column).filter(|cell| test(cell)).count() > body.len()
    };
    let has_corner = first.top.is_empty() && !middle.top.is_empty();
    let are_clocks = middle.is(Kind::Clock) && last.is(Kind::Clock);
    if has_corner || frame.has_words || labels::mentions(first.top, "timestamp") {
        return Ok(false);
    } else if (!are_clocks && mostly(middle, &|cell| reader.is_text(cell)))
        || (mostly(last, &|cell| reader.is_word(cell)) && mostly(middle, &numbers::is_numeric))
    {
        return Ok(true);
    }
    // What is left has numbers in the middle, which may be values or the names of goods.
    if first.top.is_empty() || body.len() < 3 || !cells(middle).all(numbers::is_whole) {
        return Ok(false);
    }
    let census = Census::of(cells(first).zip(cells(middle)).map(Into::into).collect());
    if mostly(first, &|cell| reader.is_text(cell)) {
        let cause =
            "names repeat in the first column, so it was read as a list of agent, good and value";
        reader.say_if(census.has_groups() && census.repeats == 0, cause);
        return Ok(census.has_groups() && census.repeats == 0);
    } else if census.is_orderly() {
        let cause = "it may be a table of three goods or a list of agent, good and value";
        bail!(frame.rows[0], "this is ambiguous: {cause}; {FLAGS}");
    }
    let is_hinted = headings.iter().any(|one| labels::is_label(one) || labels::values(one));
    let is_suspect = !headed || is_hinted || cells(last).any(|cell| cell.contains(['.', ',']));
    reader.say_if(
        cells(first).all(numbers::is_whole) && census.may_be_list(is_suspect),
        census.doubt(),
    );
    Ok(false)
}

/// A table of three goods whose rows have no names may be a list that a program wrote.
pub fn doubt_table(reader: &mut Reader, table: &Instance) {
    if table.goods() != 3 || reader.layout.is_some() {
        return;
    }
    let (rows, _) = table.values().as_chunks::<3>();
    let size = |count: u32| Some(table.unit().amount(count.checked_sub(table.shift())?.into()));
    let is_id = |count| size(count).is_some_and(|id| id.last_place() >= 0);
    if rows.len() < 3 || !rows.iter().all(|row| is_id(row[0]) && is_id(row[1])) {
        return;
    }
    let census = Census::of(rows.iter().map(|row| [row[0], row[1]]).collect());
    let is_hinted = labels::values(&table.good_name(2)) || !rows.iter().all(|row| is_id(row[2]));
    let is_likely = census.may_be_list(is_hinted) && (is_hinted || census.rows >= 50);
    reader.say_if(census.is_orderly() || is_likely, census.doubt());
}

/// What the first two columns would be, as the agents and the goods of a list.
struct Census {
    rows: usize,
    agents: usize,
    goods: usize,
    /// The rows whose pair came before.
    repeats: usize,
    /// Whether the rows of each agent, or of each good, are together.
    is_grouped: bool,
}

impl Census {
    fn of<T: Copy + Eq + Hash + Sync>(pairs: Vec<[T; 2]>) -> Self {
        let distinct = |side| HashSet::from_iter(pairs.iter().map(|pair| pair[side])).len();
        let runs = |side: usize| pairs.chunk_by(|a, b| a[side] == b[side]).count();
        let (agents, goods) = rayon::join(|| distinct(0), || distinct(1));
        let repeats = pairs.len() - HashSet::from_iter(&pairs).len();
        let is_grouped = runs(0) == agents || runs(1) == goods;
        Self { rows: pairs.len(), agents, goods, repeats, is_grouped }
    }

    fn doubt(&self) -> String {
        let cause = "its numbers repeat as in a list of agent, good and value";
        format!(
            "it was read as a table with a row for each of {} agents, but {cause}; {FLAGS}",
            self.rows
        )
    }

    fn has_groups(&self) -> bool {
        self.rows >= 4 && 3 * self.agents <= 2 * self.rows
    }

    /// How many rows would repeat a pair, roughly, if the numbers were values.
    fn chance_repeats(&self) -> usize {
        self.rows * self.rows / (2 * self.agents * self.goods)
    }

    /// Whether values would hardly ever fall into this pattern.
    fn is_orderly(&self) -> bool {
        let is_full = self.rows == self.agents * self.goods;
        let in_groups = self.is_grouped && self.goods > 1 && (self.rows >= 8 || is_full);
        let avoids_repeats = self.rows >= 50 && self.chance_repeats() >= 10;
        self.has_groups() && self.repeats == 0 && (in_groups || avoids_repeats)
    }

    /// Whether a list is plausible, in whatever order the rows are. Less will do if `is_suspect`.
    fn may_be_list(&self, is_suspect: bool) -> bool {
        let both_recur = self.agents < self.rows && self.goods < self.rows;
        let is_dense = 2 * self.agents <= self.rows && self.rows >= 6 && self.repeats <= 1;
        let is_likely = is_dense || self.chance_repeats() > 3 * (self.repeats + 1);
        let is_possible = self.goods > 1 && self.repeats <= 1.max(self.rows / 50);
        is_possible && (is_likely || (is_suspect && (both_recur || self.has_groups())))
    }
}
