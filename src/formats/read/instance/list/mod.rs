//! One `agent,good,value` a row. A pair that is missing is worth 0.

mod columns;
mod detect;

pub(crate) use columns::Columns;
pub(crate) use detect::{doubt_table, is_list};

use crate::formats::read::instance::{entries::Entries, values::Parsed};
use crate::formats::read::roles::{frame::Frame, labels, labels::Side};
use crate::formats::read::sheet::{grid::Row, numbers, numbers::Value, ordinals, scores};
use crate::formats::read::{DecimalMark, Reader, Totals, at_line};
use crate::model::Result;

pub(crate) fn read(reader: &mut Reader, mut frame: Frame, columns: Columns) -> Result<Parsed> {
    let headings = [columns.agent, columns.good, columns.value].map(|column| frame.top(column));
    let headed = frame.header.unwrap_or_else(|| has_header(reader, &frame, columns));
    let (line, heading) = (frame.rows[0].line, headings[2]);
    if frame.header.is_none() && may_head_series(&frame, columns) {
        let (reading, other) = if headed { ("a header", "no") } else { ("a pair", "yes") };
        reader.notices.push(format!(
            "line {line} was read as {reading}; if it is none, pass --header {other}"
        ));
    } else if headed && frame.header.is_none() && !labels::heads_list(headings) {
        let is_clear = labels::is_label(headings[0]) || labels::labels_values(heading);
        let other = if is_clear { "" } else { "; if it is a pair, pass --header no" };
        reader.notices.push(format!(
            "line {line} was taken as a header, as {heading:?} is not a value{other}"
        ));
    }
    // Cells that no heading and no flag accounts for could be more values.
    let end = if headed { frame.rows[0].span().end } else { 0 };
    let others = frame.columns.iter().copied().filter(|&column| !columns.uses(column));
    let others: Vec<usize> =
        others.filter(|&column| column < end || reader.columns.is_some()).collect();
    frame.leave_out(&others);
    reader.notices.extend(frame.left_out_notice(headed));
    let strays = frame.columns.iter().copied().filter(|&column| !columns.uses(column)).collect();

    let rows = &frame.rows[usize::from(headed)..];
    let mark = reader.mark_in(rows, &[columns.value], frame.delimiter)?;
    let mut list = List { columns, strays, mark, entries: Entries::default(), cells: Vec::new() };
    for (key, row) in (0..).zip(rows) {
        list.read_row(reader, row, key)?;
    }
    if let Some(column) = columns.conflict {
        let is_unknown = |cell: &&str| scores::tick(cell).is_none() && !scores::is_conflict(cell);
        reader.notices.extend(scores::taken_for_conflicts(
            rows.iter().map(|row| row.cell(column)).filter(is_unknown),
        ));
    }
    let headings = if headed { headings } else { [""; 3] };
    note_orientation(reader, headings);
    let ranks = rank_heading(reader, headings[2]);
    let sides = [columns.agent, columns.good].map(|column| frame.label(column, headed));
    let entries = std::mem::take(&mut list.entries);
    let value = |reader: &Reader, key: usize| list.value(reader, &rows[key]);
    let parsed = entries.finish(reader, ranks, &|key| rows[key].line, value)?;
    Ok(parsed.laid_out("list", [&sides[0], &sides[1]], [headings[0], headings[1]]))
}

/// An unknown word in the first row is a mistake, and no heading, if the row's cells recur below.
fn has_header(reader: &Reader, frame: &Frame, columns: Columns) -> bool {
    let used = [columns.agent, columns.good, columns.value];
    let headings = used.map(|column| frame.top(column));
    let recurs = |column: usize| frame.below(column).any(|cell| cell == frame.top(column));
    let is_labelled = labels::heads_list(headings) || labels::is_label(headings[0]);
    if may_head_series(frame, columns) {
        return headings.contains(&"") || headings.into_iter().any(labels::is_label);
    }
    reader.is_text(headings[2])
        && !scores::is_missing(headings[2])
        && !recurs(columns.value)
        && (is_labelled || !(recurs(columns.agent) || recurs(columns.good)))
}

/// pandas heads a series that has no name with a 0.
fn may_head_series(frame: &Frame, columns: Columns) -> bool {
    let is_new = |column: usize| frame.below(column).all(|cell| cell != frame.top(column));
    let is_word = |column: usize| !numbers::is_numeric(frame.top(column));
    frame.top(columns.value) == "0"
        && frame.rows.len() > 2
        && [columns.agent, columns.good].into_iter().all(|column| is_word(column) && is_new(column))
}

fn note_orientation(reader: &mut Reader, [agents, goods, _]: [&str; 3]) {
    let is_backwards = goods.eq_ignore_ascii_case("agent")
        || (labels::side(agents) == Some(Side::Things)
            && labels::side(goods) == Some(Side::People)
            && !labels::labels_papers(agents));
    if is_backwards && !reader.transposes && reader.columns.is_none() {
        reader.notices.push(format!(
            "the column {agents:?} was read as the agents, and {goods:?} as the goods; --transpose swaps them"
        ));
    }
}

fn rank_heading<'a>(reader: &mut Reader, heading: &'a str) -> Option<&'a str> {
    // `--header yes` has always been the way to read a column headed "rank" as it is.
    let is_overruled = reader.header == Some(true) && heading.to_lowercase().starts_with("rank");
    if is_overruled && reader.ranks.is_none() {
        reader.notices.push(format!(
            "with --header yes, more is better in the column {heading:?}; if 1 is the best, pass --ranks"
        ));
    }
    let says_ranks = labels::labels_ranks(heading) || ordinals::says_ranks(heading);
    (says_ranks && !is_overruled).then_some(heading)
}

struct List<'a> {
    columns: Columns,
    /// The columns that must be empty.
    strays: Vec<usize>,
    mark: DecimalMark,
    entries: Entries<'a>,
    /// The cells of the current row.
    cells: Vec<&'a str>,
}

impl<'a> List<'a> {
    fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or("")
    }

    fn read_row(&mut self, reader: &mut Reader, row: &'a Row, key: u32) -> Result<()> {
        self.cells.clear();
        self.cells.extend(row.cells());
        let Columns { agent: agent_column, good: good_column, value, .. } = self.columns;
        if self.cells.len() <= agent_column.max(good_column).max(value)
            || self.strays.iter().any(|&column| !self.cell(column).is_empty())
        {
            let cause = format!(
                "it has {} cells, and a list has three: agent, good and value; --columns picks them from more",
                row.span().len()
            );
            return Err(at_line(row.line, cause));
        }
        let names = [self.cell(agent_column), self.cell(good_column)];
        let known = [self.entries.agents.get(names[0]), self.entries.goods.get(names[1])];
        let is_new_total = |side: usize| known[side].is_none() && labels::labels_total(names[side]);
        if (is_new_total(0) || is_new_total(1)) && reader.drops_total() {
            if reader.totals != Some(Totals::Drop) && !names.contains(&"") {
                let cause =
                    "this may be a total and not a value; pass --totals drop or --totals keep";
                return Err(at_line(row.line, cause));
            }
            reader.notices.push(format!("line {}: a total was left out", row.line));
            return Ok(());
        }
        let named = |column: usize| match self.cells[column] {
            "" => Err(row.invalid(column, "a name is missing")),
            name => row.as_name(column, name),
        };
        let agent = match known[0] {
            Some(agent) => agent,
            None => self.entries.agents.index(named(agent_column)?),
        };
        let good = match known[1] {
            Some(good) => good,
            None => self.entries.goods.index(named(good_column)?),
        };
        self.entries.pairs.push([agent, good, key]);
        Ok(())
    }

    fn value(&self, reader: &Reader, row: &Row) -> Result<Value> {
        let flag = self.columns.conflict.map_or("", |column| row.cell(column));
        if !flag.is_empty() && scores::tick(flag) != Some(false) {
            return Ok(Value::CONFLICT);
        }
        let cell = row.cell(self.columns.value);
        reader.scores.of_cell(cell, self.mark).map_err(|cause| {
            let hint = match reader.is_text(cell) && !scores::is_missing(cell) {
                true => "; --columns picks another column, and --layout choices reads goods in order of preference",
                false => "",
            };
            row.invalid(self.columns.value, cause + hint)
        })
    }
}
