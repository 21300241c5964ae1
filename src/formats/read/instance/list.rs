//! One `agent,good,value` a row. A pair that is missing is worth 0.

use super::entries::{Entries, of_column};
use crate::formats::read::labels::Side;
use crate::formats::read::roles::words;
use crate::formats::read::{Frame, Parsed, Reader, Row, Value, labels, ordinals, scores};
use crate::model::{Names, Result};
use foldhash::HashSet;
use itertools::Itertools;
use rayon::prelude::*;
use std::borrow::Cow;

pub(super) fn read(reader: &mut Reader, frame: &Frame) -> Result<Parsed> {
    let used = [frame.name_columns[0], frame.columns[0], frame.columns[1]];
    let [agent, good, value] = used.map(|one| one.index);
    let headings = used.map(|one| frame.title(one));
    let mark = reader.mark_in(frame.body(), &[value], frame.delimiter)?;
    reject_strays(reader, frame, agent.max(good).max(value))?;
    let entries = |rows: &[Row]| -> Result<Entries> {
        let ((agents, first), (goods, second)) = (of_column(rows, agent)?, of_column(rows, good)?);
        Ok(Entries { names: [agents, goods], pairs: [first, second] })
    };
    let (mut rows, mut found) = (Cow::Borrowed(frame.body()), entries(frame.body()));
    // Totals are rare, so the rows are searched only if a name is that of one, or is missing.
    if !found
        .as_ref()
        .is_ok_and(|all| !all.names.iter().flat_map(Names::iter).any(|one| labels::total(&one)))
    {
        drop_totals(reader, rows.to_mut(), [agent, good])?;
        found = entries(&rows);
    }
    let (found, conflict) = (found?, frame.columns.get(2).map(|column| column.index));
    let flags = conflict.iter().flat_map(|&column| rows.iter().map(move |row| row.cell(column)));
    let unknown = flags.filter(|cell| scores::tick(cell).is_none() && !scores::is_conflict(cell));
    reader.notices.extend(scores::taken_for_conflicts(unknown));
    note_orientation(reader, headings);
    let worth = |reader: &Reader, at: usize| match conflict.map_or("", |one| rows[at].cell(one)) {
        flag if !flag.is_empty() && scores::tick(flag) != Some(false) => Ok(Value::CONFLICT),
        _ => rows[at].read(value, |cell| reader.scores.of_cell(cell, mark)),
    };
    let ranks = rank_heading(reader, headings[2]);
    let parsed = found.read(reader, ranks, &|at| rows[at].line, worth);
    if parsed.is_err() && reader.found.remedies.is_empty() {
        words::suggest_scores(reader, frame, &used[2..]);
        if used[2].is_text() && !reader.is_word(used[2].top) {
            reader.found.hint = "--columns picks another column, and --layout choices reads goods in order of preference";
        }
    }
    let sides = used.map(|column| frame.label(column));
    Ok(parsed?.laid_out("list", [&sides[0], &sides[1]], [headings[0], headings[1]]))
}

/// Refuses a row that ends before the `last` of the three columns, or has a cell without a role.
fn reject_strays(reader: &mut Reader, frame: &Frame, last: usize) -> Result<()> {
    let roles = [&frame.name_columns, &frame.columns, &frame.left_out].into_iter().flatten();
    let roles: HashSet<usize> = roles.map(|column| column.index).collect();
    let is_stray = |(column, cell): (usize, &str)| !cell.is_empty() && !roles.contains(&column);
    let has_strays =
        |row: &Row| roles.len() < frame.width() && row.cells().enumerate().any(is_stray);
    let Some(row) = frame.body().par_iter().find_first(|row| row.len() <= last || has_strays(row))
    else {
        return Ok(());
    };
    reader.found.hint = "--columns picks them from more";
    bail!(row, "it has {} cells, and a list has three: agent, good and value", row.span().len())
}

fn drop_totals(reader: &mut Reader, rows: &mut Vec<Row>, columns: [usize; 2]) -> Result<()> {
    let is_total = |row: &mut Row| columns.iter().any(|&one| reader.drops_total(row.cell(one)));
    for row in rows.extract_if(.., is_total).collect_vec() {
        if reader.totals.is_none() && columns.iter().all(|&one| !row.cell(one).is_empty()) {
            bail!(row, "this may be a total and not a value; pass --totals drop or --totals keep");
        }
        reader.say(format!("{row}: a total was left out"));
        reader.found.lines_left_out.push(row.line);
    }
    Ok(())
}

fn note_orientation(reader: &mut Reader, [agents, goods, _]: [&str; 3]) {
    // Papers are assigned reviewers, so they are the one kind of thing that is usually the agent.
    let is_backwards = [agents, goods].map(labels::side)
        == [Some(Side::Things), Some(Side::People)]
        && !labels::mentions(agents, "paper submission forum");
    if (is_backwards || goods.eq_ignore_ascii_case("agent"))
        && !reader.transposes
        && reader.columns.is_none()
    {
        let doubt =
            format!("the column {agents:?} was read as the agents, and {goods:?} as the goods");
        reader.say(doubt + "; --transpose swaps them");
    }
}

fn rank_heading<'a>(reader: &mut Reader, heading: &'a str) -> Option<&'a str> {
    // `--header yes` has always been the way to read a column headed "rank" as it is.
    let is_overruled = reader.header == Some(true) && heading.to_lowercase().starts_with("rank");
    let doubt = format!("with --header yes, more is better in the column {heading:?}");
    reader
        .say_if(is_overruled && reader.ranks.is_none(), doubt + "; if 1 is the best, pass --ranks");
    ((labels::ranks(heading) || ordinals::says_ranks(heading)) && !is_overruled).then_some(heading)
}
