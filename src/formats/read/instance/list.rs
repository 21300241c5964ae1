//! One `agent,good,value` a row. A pair that is missing is worth 0.

use super::entries::{Entries, Register};
use super::values::Parsed;
use crate::formats::read::roles::labels::{self, Side};
use crate::formats::read::roles::{frame::Frame, words};
use crate::formats::read::sheet::{Row, numbers::Value, ordinals, scores};
use crate::formats::read::{Reader, Totals, at_line};
use crate::model::Result;

pub(crate) fn read(reader: &mut Reader, frame: &Frame) -> Result<Parsed> {
    let (columns, rows) =
        ([frame.name_columns[0], frame.columns[0], frame.columns[1]], frame.body());
    let mark = reader.mark_in(rows, &columns[2..], frame.delimiter)?;
    let (agents, entries) = pairs(reader, frame, columns)?;
    let conflict = frame.columns.get(2).copied();
    if let Some(column) = conflict {
        let is_unknown = |cell: &&str| scores::tick(cell).is_none() && !scores::is_conflict(cell);
        let cells = rows.iter().map(|row| row.cell(column));
        reader.notices.extend(scores::taken_for_conflicts(cells.filter(is_unknown)));
    }
    let headings = columns.map(|column| if frame.is_headed() { frame.top(column) } else { "" });
    note_orientation(reader, headings);
    let value = |reader: &Reader, key: usize| {
        let flag = conflict.map_or("", |column| rows[key].cell(column));
        if !flag.is_empty() && scores::tick(flag) != Some(false) {
            return Ok(Value::CONFLICT);
        }
        let value = reader.scores.of_cell(rows[key].cell(columns[2]), mark);
        value.map_err(|cause| rows[key].invalid(columns[2], cause))
    };
    let ranks = rank_heading(reader, headings[2]);
    let parsed = entries.finish(reader, agents.into_names(), ranks, &|key| rows[key].line, value);
    if parsed.is_err() && reader.found.remedies.is_empty() {
        let scores = words::guess(reader, frame, &columns[2..]);
        reader.found.remedies.extend(scores.map(|scores| vec![("scores", scores)]));
        if frame.profile(columns[2]).is_text() && !reader.is_word(frame.top(columns[2])) {
            reader.found.hint = "--columns picks another column, and --layout choices reads goods in order of preference";
        }
    }
    let sides = [0, 1].map(|side| frame.label(columns[side]));
    Ok(parsed?.laid_out("list", [&sides[0], &sides[1]], [headings[0], headings[1]]))
}

/// The agent and the good of each row, whose place is its key.
fn pairs<'a>(
    reader: &mut Reader,
    frame: &Frame<'a>,
    columns: [usize; 3],
) -> Result<(Register<'a>, Entries<'a>)> {
    let (mut agents, mut entries, mut cells) =
        (Register::default(), Entries::default(), Vec::new());
    let has_role = |column: &usize| {
        *column == columns[0]
            || frame.columns.contains(column)
            || frame.left_out.binary_search(column).is_ok()
    };
    let strays: Vec<usize> = (0..frame.width()).filter(|column| !has_role(column)).collect();
    entries.pairs.reserve_exact(frame.body().len());
    for (key, row) in (0..).zip(frame.body()) {
        cells.clear();
        cells.extend(row.cells());
        let is_filled = |&column: &usize| cells.get(column).is_some_and(|cell| !cell.is_empty());
        if columns.iter().any(|&column| column >= cells.len()) || strays.iter().any(is_filled) {
            reader.found.hint = "--columns picks them from more";
            let count = row.span().len();
            return Err(at_line(
                row.line,
                format!("it has {count} cells, and a list has three: agent, good and value"),
            ));
        }
        let names = [cells[columns[0]], cells[columns[1]]];
        let known = [agents.get(names[0]), entries.goods.get(names[1])];
        if (0..2).any(|side| known[side].is_none() && labels::labels_total(names[side]))
            && reader.drops_total()
        {
            if reader.totals != Some(Totals::Drop) && !names.contains(&"") {
                return Err(at_line(
                    row.line,
                    "this may be a total and not a value; pass --totals drop or --totals keep",
                ));
            }
            reader.notices.push(format!("line {}: a total was left out", row.line));
            reader.found.lines_left_out.push(row.line);
            continue;
        }
        let agent =
            known[0].map_or_else(|| name(row, columns[0]).map(|name| agents.index(name)), Ok)?;
        let good = known[1]
            .map_or_else(|| name(row, columns[1]).map(|name| entries.goods.index(name)), Ok)?;
        entries.pairs.push([agent, good, key]);
    }
    Ok((agents, entries))
}

pub(super) fn name<'a>(row: &'a Row, column: usize) -> Result<&'a str> {
    Some(row.name(column)?)
        .filter(|name| !name.is_empty())
        .ok_or_else(|| row.invalid(column, "a name is missing"))
}

fn note_orientation(reader: &mut Reader, [agents, goods, _]: [&str; 3]) {
    // Papers are assigned reviewers, so they are the one kind of thing that is usually the agent.
    let is_backwards = goods.eq_ignore_ascii_case("agent")
        || (labels::side(agents) == Some(Side::Things)
            && labels::side(goods) == Some(Side::People)
            && !labels::mentions(agents, "paper submission forum"));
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
