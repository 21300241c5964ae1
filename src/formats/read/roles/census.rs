//! Tells a list from a table of three columns, by all of its rows.

use super::{frame::Frame, labels, profile::Kind};
use crate::formats::read::{
    Reader, at_line,
    sheet::{Row, numbers},
};
use crate::model::{Instance, Result, limits};
use foldhash::HashSet;
use rayon::prelude::*;
use std::hash::Hash;

const FLAGS: &str = "pass --layout table or --layout list";

pub fn is_list(reader: &mut Reader, frame: &Frame) -> Result<bool> {
    let headings = [0, 1, 2].map(|position| frame.heading(position));
    let [first, middle, last] = [0, 1, 2].map(|position| frame.columns[position]);
    // pandas leaves the headings of a stacked frame's names empty.
    let is_stacked = headings[..2] == ["", ""]
        && !headings[2].is_empty()
        && frame.header != Some(false)
        && frame.profile(first).distinct() < frame.profile(first).filled()
        && frame.profile(middle).filled() > 0;
    // No table has that many agents.
    if labels::heads_list(headings) || is_stacked || frame.rows.len() > limits::AGENTS + 1 {
        return Ok(true);
    }
    let headed = frame
        .header
        .unwrap_or_else(|| reader.is_text(headings[2]) || labels::is_label(headings[0]));
    let body = &frame.rows[usize::from(headed)..];
    let mostly = |column: usize, test: &(dyn Fn(&str) -> bool + Sync)| {
        2 * body.par_iter().filter(|row| test(row.cell(column))).count() > body.len()
    };
    let has_corner = headings[0].is_empty() && !headings[1].is_empty();
    if has_corner
        || body.is_empty()
        || labels::mentions(headings[0], "timestamp")
        || frame.has_words
    {
        return Ok(false);
    } else if mostly(middle, &|cell| {
        reader.is_text(cell)
            && !(frame.profile(middle).is(Kind::Clock) && frame.profile(last).is(Kind::Clock))
    }) || (mostly(last, &|cell| reader.is_word(cell))
        && mostly(middle, &numbers::is_numeric))
    {
        return Ok(true);
    }
    // What is left has numbers in the middle, which may be values or the names of goods.
    if headings[0].is_empty()
        || body.len() < 3
        || !body.par_iter().all(|row| numbers::is_whole(row.cell(middle)))
    {
        return Ok(false);
    }
    let pair = |row| [first, middle].map(|column| Row::cell(row, column));
    let census = Census::of(&body.par_iter().map(pair).collect::<Vec<_>>());
    if mostly(first, &|cell| reader.is_text(cell)) {
        let is_list = census.agents < census.rows && census.repeats == 0 && census.has_groups();
        let cause =
            "names repeat in the first column, so it was read as a list of agent, good and value";
        reader.notices.extend(is_list.then(|| cause.to_owned()));
        return Ok(is_list);
    }
    if census.is_orderly() {
        let cause = "this is ambiguous: it may be a table of three goods or a list of agent, good and value";
        return Err(at_line(frame.rows[0].line, format!("{cause}; {FLAGS}")));
    }
    let has_ids = body.par_iter().all(|row| numbers::is_whole(row.cell(first)));
    let hinted = headings.iter().any(|one| labels::is_label(one) || labels::labels_values(one));
    let has_fractions = body.par_iter().any(|row| row.cell(last).contains(['.', ',']));
    if has_ids && census.may_be_list(!headed || hinted || has_fractions) {
        reader.notices.push(census.doubt());
    }
    Ok(false)
}

/// A table of three goods whose rows have no names may be a list that a program wrote.
pub fn doubt_table(reader: &mut Reader, table: &Instance) {
    if table.goods() != 3 || reader.layout.is_some() {
        return;
    }
    let (rows, _) = table.values().as_chunks::<3>();
    let is_id = |count: u32| {
        count
            .checked_sub(table.shift())
            .is_some_and(|id| table.unit().amount(id.into()).last_place() >= 0)
    };
    if rows.len() < 3 || !rows.iter().all(|row| is_id(row[0]) && is_id(row[1])) {
        return;
    }
    let census = Census::of(&rows.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>());
    let is_hinted =
        labels::labels_values(&table.good_name(2)) || !rows.iter().all(|row| is_id(row[2]));
    if census.is_orderly() || (census.may_be_list(is_hinted) && (is_hinted || census.rows >= 50)) {
        reader.notices.push(census.doubt());
    }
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
    fn of<T: Copy + Eq + Hash + Sync>(pairs: &[[T; 2]]) -> Self {
        let distinct =
            |side: usize| pairs.iter().map(|pair| pair[side]).collect::<HashSet<_>>().len();
        let runs = |side: usize| pairs.chunk_by(|a, b| a[side] == b[side]).count();
        let (agents, goods) = rayon::join(|| distinct(0), || distinct(1));
        let repeats = pairs.len() - pairs.iter().collect::<HashSet<_>>().len();
        let is_grouped = runs(0) == agents || runs(1) == goods;
        Self { rows: pairs.len(), agents, goods, repeats, is_grouped }
    }

    fn doubt(&self) -> String {
        format!(
            "it was read as a table with a row for each of {} agents, but its numbers repeat as in a list of agent, good and value; {FLAGS}",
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
        let has_few_repeats = self.repeats <= 1.max(self.rows / 50);
        let both_recur = self.agents < self.rows && self.goods < self.rows;
        let is_dense = 2 * self.agents <= self.rows && self.rows >= 6 && self.repeats <= 1;
        self.goods > 1
            && has_few_repeats
            && (is_dense
                || self.chance_repeats() > 3 * (self.repeats + 1)
                || (is_suspect && (both_recur || self.has_groups())))
    }
}
