//! Which columns of a list hold the agent, the good and the value.

use super::census;
use crate::formats::read::labels::Side;
use crate::formats::read::{Column, Frame, Kind, Reader, Remedy, labels, numbers};
use crate::model::{Layout, Result};
use itertools::Itertools;
use std::cmp::Reverse;

/// The columns of a list, if the frame holds one. `told` are those of `--use-columns`.
pub(super) fn find<'a>(
    reader: &mut Reader,
    frame: &Frame<'a>,
    told: &[Column<'a>],
) -> Result<Option<[Column<'a>; 3]>> {
    reader.apply_if(!frame.name_columns.is_empty(), "--name-column");
    match [&frame.name_columns, told].concat()[..] {
        [] => {}
        [agent, good, value] => return Ok(Some([agent, good, value])),
        _ => bail!("--use-columns", "a list has three columns: the agent, the good and the value"),
    }
    let (end, count) = (frame.columns.last().map_or(0, |last| last.index + 1), frame.columns.len());
    let first =
        [0, 1, 2].map(|at| frame.columns.get(at).copied().unwrap_or(frame.column(end + at)));
    let has_three = count == 3 || (count > 3 && first[2].index + 1 == frame.rows[0].end());
    let is_headed = labels::is_label(first[0].top) && labels::heads_list(first.map(|one| one.top));
    Ok(match of_export(frame) {
        Some(columns) => Some(columns),
        None if is_headed || reader.layout.is_some() => Some(first),
        None => (has_three && census::is_list(reader, frame, first)?).then_some(first),
    })
}

/// An export may describe each side in several columns, such as a number, a name and an address.
fn of_export<'a>(frame: &Frame<'a>) -> Option<[Column<'a>; 3]> {
    let describes = |one: &Column| {
        let is_labelled =
            labels::side(one.top).is_some() || labels::naming_order(one.top).is_some();
        let is_other =
            labels::is_label(one.top) || labels::conflicts(one.top) || !one.holds_values();
        !labels::values(one.top) && (is_labelled || is_other)
    };
    let mut front = frame.columns.iter().copied().take_while(describes).collect_vec();
    let (&value, rest) = frame.columns[front.len()..].split_first()?;
    if !labels::values(frame.title(value)) || front.len() == 2 {
        return None;
    } else if front.len() < 2 {
        // The value comes early, so the sides must be all that follows it.
        let are_known = rest.iter().all(|one| describes(one) || labels::values(one.top));
        front.extend(are_known.then(|| rest.iter().copied().filter(describes))?);
    }
    let on = |side| front.iter().copied().filter(move |one| labels::side(one.top) == Some(side));
    let (people, things) = (on(Side::People).collect_vec(), on(Side::Things).collect_vec());
    // An address tells people apart, and so does a name if there are as many as identifiers.
    let order = |one: &Column| labels::naming_order(one.top).unwrap_or(u8::MAX);
    let identifiers = people.iter().find(|one| order(one) > 2).map(|one| one.distinct());
    let merit = |one: &&Column| {
        let (is_address, count) = (labels::mentions(one.top, "email"), one.distinct());
        (!is_address, identifiers.is_some_and(|ids| ids != count), Reverse(count), order(one))
    };
    let (person, thing) = (*people.iter().min_by_key(merit)?, *things.first()?);
    let is_first = people[0].index < thing.index;
    let (first, found) = if is_first {
        (people[0], [person, thing, value])
    } else {
        (thing, [thing, person, value])
    };
    // In a table whose goods happen to have such names, nobody repeats and all else is values.
    let has_text = |&one: &Column| one != first && one.filled() > one.values();
    (!first.is_unique() || people.iter().chain(&things).any(has_text)).then_some(found)
}

/// Gives the frame the agents' column, and as its columns the good's, the value's, and any that
/// marks conflicts.
pub(super) fn assign<'a>(
    reader: &mut Reader,
    frame: &mut Frame<'a>,
    used: [Column<'a>; 3],
) -> Layout {
    let is_flag = |one: &Column| {
        !used.contains(one) && labels::conflicts(one.top) && !labels::remarks(one.top)
    };
    let conflict =
        frame.columns.iter().copied().find(is_flag).filter(|_| !frame.title(used[2]).is_empty());
    frame.header = frame.header.or_else(|| Some(has_header(reader, frame, used)));
    // Cells that no heading and no flag accounts for could be more values, and stay without a role.
    let is_told = reader.columns.is_some() || !reader.used_columns.is_empty();
    let end = if frame.is_headed() { frame.rows[0].end() } else { 0 };
    frame.columns.retain(|column| column.index < end || is_told);
    frame.name_by(&used[..1]);
    frame.keep_only(used[1..].iter().copied().chain(conflict).collect());
    Layout::List
}

fn has_header(reader: &mut Reader, frame: &Frame, used: [Column; 3]) -> bool {
    let (headings @ [agent, _, value], row) = (used.map(|column| column.top), &frame.rows[0]);
    let recurs = |side: usize| frame.below(used[side]).any(|cell| cell == headings[side]);
    // pandas heads a series that has no name with a 0.
    let is_new = |side: usize| !numbers::is_numeric(headings[side]) && !recurs(side);
    if value == "0" && frame.rows.len() > 2 && is_new(0) && is_new(1) {
        let headed = headings.contains(&"") || headings.into_iter().any(labels::is_label);
        let (reading, other) = if headed { ("a header", "no") } else { ("a pair", "yes") };
        reader.say(format!("{row} was read as {reading}; if it is none, pass --header {other}"));
        return headed;
    }
    // An unknown word is a mistake, and no heading, if the row's cells recur below.
    let is_word =
        reader.is_text(value) && ![Kind::Missing, Kind::Clock].contains(&Kind::of(reader, value));
    let is_labelled = labels::heads_list(headings) || labels::is_label(agent);
    let headed = is_word && !recurs(2) && (is_labelled || !(recurs(0) || recurs(1)));
    if headed && !labels::heads_list(headings) {
        let other = if is_labelled || labels::values(value) {
            ""
        } else {
            "; if it is a pair, pass --header no"
        };
        reader.say(format!("{row} was taken as a header, as {value:?} is not a value{other}"));
    }
    headed
}

/// Where many names repeat, another column may tell the rows apart: the goods of a list, or the
/// rest of the names.
pub(super) fn remedies(frame: &Frame, is_table: bool) -> Option<Remedy> {
    let &[agent] = &frame.name_columns[..] else { return None };
    let others = frame.columns.iter().filter(|_| is_table).chain(&frame.left_out).take(64);
    let mut values = others.clone().filter(|one| is_table && one.holds_values()).collect_vec();
    let is_key =
        |one: &&Column| one.count(Kind::Empty) == 0 && (one.is(Kind::Text) || values.len() < 4);
    let keys = others.filter(is_key).filter(|&&one| agent.is_completed_by(one));
    let other = *keys.min_by_key(|one| (!one.is(Kind::Text), one.index))?;
    values.retain(|&&column| column != other);
    let named = values.iter().find(|column| labels::values(column.top));
    let both = format!("{},{}", agent.index + 1, other.index + 1);
    Some(vec![match named.or(values.last().filter(|_| values.len() < 3)) {
        _ if 3 * agent.distinct() > 2 * agent.cells().len() => return None,
        Some(value) => ("columns", format!("{both},{}", value.index + 1)),
        None if frame.columns == [other] => ("layout", "ticks".into()),
        None => ("name_column", both),
    }])
}
