//! Which columns of a list hold the agent, the good and the value.

use super::labels::{self, Side};
use super::{census, frame::Frame, profile::Kind};
use crate::formats::read::sheet::{numbers, scores};
use crate::formats::read::{Reader, advice::Remedy};
use crate::model::{Error, Layout, Result};
use std::cmp::Reverse;

/// Those that `--columns` names.
pub(super) fn named(frame: &mut Frame, wanted: &[String; 3]) -> Result<[usize; 3]> {
    let mut found = [0; 3];
    for (index, name) in wanted.iter().enumerate() {
        found[index] = frame.find(name, "--columns")?;
        if found[..index].contains(&found[index]) {
            return Err(Error::input("--columns", format!("{name:?} is a column named before")));
        }
    }
    Ok(found)
}

/// The columns of a list, if the frame holds one. `told` are those that flags have picked.
pub(super) fn find(
    reader: &mut Reader,
    frame: &Frame,
    told: &[usize],
) -> Result<Option<[usize; 3]>> {
    if !told.is_empty() {
        reader.apply(&["--name-column"]);
        let cause = "a list has three columns: the agent, the good and the value";
        return told.try_into().map(Some).map_err(|_| Error::input("--use-columns", cause));
    }
    let end = frame.columns.last().map_or(0, |last| last + 1);
    let first = [0, 1, 2].map(|at| frame.columns.get(at).copied().unwrap_or(end + at));
    let has_three = frame.columns.len() == 3
        || (frame.columns.len() > 3 && first[2] + 1 == frame.rows[0].end());
    let headings = first.map(|column| frame.top(column));
    let is_headed = labels::is_label(headings[0]) && labels::heads_list(headings);
    Ok(match of_export(frame) {
        Some(columns) => Some(columns),
        None if is_headed || reader.layout.is_some() => Some(first),
        None => (has_three && census::is_list(reader, frame)?).then_some(first),
    })
}

/// An export may describe each side in several columns, such as a number, a name and an address.
fn of_export(frame: &Frame) -> Option<[usize; 3]> {
    let describes = |column: &&usize| {
        let heading = frame.top(**column);
        !labels::labels_values(heading)
            && (labels::is_label(heading)
                || labels::side(heading).is_some()
                || labels::naming_order(heading).is_some()
                || !frame.profile(**column).holds_values()
                || labels::labels_conflicts(heading))
    };
    let mut front: Vec<usize> = frame.columns.iter().take_while(describes).copied().collect();
    let value = *frame.columns.get(front.len())?;
    if frame.header == Some(false) || !labels::labels_values(frame.top(value)) {
        return None;
    } else if front.len() < 2 {
        // The value comes early, so the sides must be all that follows it.
        let rest = frame.columns[front.len() + 1..].iter();
        let is_known =
            |column: &usize| describes(&column) || labels::labels_values(frame.top(*column));
        front.extend(rest.clone().all(is_known).then(|| rest.filter(describes))?);
    } else if front.len() == 2 {
        return None;
    }
    let of_side = |side: Side| -> Vec<usize> {
        let on_side = |column: &usize| labels::side(frame.top(*column)) == Some(side);
        front.iter().copied().filter(on_side).collect()
    };
    let (people, things) = (of_side(Side::People), of_side(Side::Things));
    let distinct = |column: usize| frame.profile(column).distinct();
    // An address tells people apart, and so does a name if there are as many as identifiers.
    let order = |column: usize| labels::naming_order(frame.top(column)).unwrap_or(u8::MAX);
    let identifiers =
        people.iter().find(|&&column| order(column) > 2).map(|&column| distinct(column));
    let merit = |&column: &usize| {
        let is_address = labels::mentions(frame.top(column), "email");
        let count = distinct(column);
        (!is_address, identifiers.is_some_and(|ids| ids != count), Reverse(count), order(column))
    };
    let (person, thing) = (people.iter().copied().min_by_key(merit)?, *things.first()?);
    // In a table whose goods happen to have such names, nobody repeats and all else is values.
    let first = people[0].min(thing);
    let has_text = |&column: &usize| {
        column != first && frame.profile(column).filled() > frame.profile(column).values()
    };
    if frame.profile(first).is_unique() && !people.iter().chain(&things).any(has_text) {
        return None;
    }
    let [agent, good] = if people[0] < things[0] { [person, thing] } else { [thing, person] };
    Some([agent, good, value])
}

/// Gives the frame the agents' column, and as its columns the good's, the value's, and any that
/// marks conflicts.
pub(super) fn assign(reader: &mut Reader, frame: &mut Frame, used: [usize; 3]) -> Layout {
    let (headings, line) = (used.map(|column| frame.top(column)), frame.rows[0].line);
    let is_flag = |&column: &usize| {
        let heading = frame.top(column);
        !used.contains(&column)
            && labels::labels_conflicts(heading)
            && !labels::labels_remarks(heading)
    };
    let may_be_headed = frame.header != Some(false) && !headings[2].is_empty();
    let conflict = frame.columns.iter().copied().find(is_flag).filter(|_| may_be_headed);
    if frame.header.is_none() {
        let recurs = |side: usize| frame.below(used[side]).any(|cell| cell == headings[side]);
        let is_labelled = labels::heads_list(headings) || labels::is_label(headings[0]);
        // pandas heads a series that has no name with a 0.
        let is_series = headings[2] == "0"
            && frame.rows.len() > 2
            && (0..2).all(|side| !numbers::is_numeric(headings[side]) && !recurs(side));
        // An unknown word is a mistake, and no heading, if the row's cells recur below.
        let is_word = reader.is_text(headings[2])
            && !scores::is_missing(headings[2])
            && Kind::of(reader, headings[2]) != Kind::Clock;
        let headed = match is_series {
            true => headings.contains(&"") || headings.into_iter().any(labels::is_label),
            false => is_word && !recurs(2) && (is_labelled || !(recurs(0) || recurs(1))),
        };
        if is_series {
            let (reading, other) = if headed { ("a header", "no") } else { ("a pair", "yes") };
            reader.notices.push(format!(
                "line {line} was read as {reading}; if it is none, pass --header {other}"
            ));
        } else if headed && !labels::heads_list(headings) {
            let is_clear = labels::is_label(headings[0]) || labels::labels_values(headings[2]);
            let other = if is_clear { "" } else { "; if it is a pair, pass --header no" };
            reader.notices.push(format!(
                "line {line} was taken as a header, as {:?} is not a value{other}",
                headings[2]
            ));
        }
        frame.header = Some(headed);
    }
    // Cells that no heading and no flag accounts for could be more values, and stay without a role.
    let is_told = reader.columns.is_some() || !reader.used_columns.is_empty();
    let end = if frame.is_headed() { frame.rows[0].end() } else { 0 };
    frame.columns.retain(|&column| column < end || is_told);
    frame.name_by(&used[..1]);
    frame.keep_only(&Vec::from_iter(used[1..].iter().copied().chain(conflict)));
    Layout::List
}

/// Where many names repeat, another column may tell the rows apart: the goods of a list, or the
/// rest of the names.
pub(super) fn remedies(frame: &Frame, is_table: bool) -> Option<Remedy> {
    let &[agent] = &frame.name_columns[..] else { return None };
    let names = frame.profile(agent);
    let mut others: Vec<usize> = frame
        .columns
        .iter()
        .filter(|_| is_table)
        .chain(&frame.left_out)
        .copied()
        .take(64)
        .collect();
    let values = Vec::from_iter(
        others.iter().copied().filter(|&column| is_table && frame.profile(column).holds_values()),
    );
    others.sort_by_key(|&column| (!frame.profile(column).is(Kind::Text), column));
    let completes = |&column: &usize| {
        let other = frame.profile(column);
        let pairs: foldhash::HashSet<_> = names.cells.iter().zip(&other.cells).collect();
        pairs.len() == names.cells.len()
            && !other.is_unique()
            && other.count(Kind::Empty) == 0
            && (other.is(Kind::Text) || values.len() < 4)
    };
    let other = others
        .iter()
        .copied()
        .find(completes)
        .filter(|_| 3 * names.distinct() <= 2 * names.cells.len())?;
    let values = Vec::from_iter(values.into_iter().filter(|&column| column != other));
    let named = values.iter().find(|&&column| labels::labels_values(frame.top(column)));
    Some(match named.or(values.last()).filter(|_| values.len() < 3 || named.is_some()) {
        Some(value) => vec![("columns", format!("{},{},{}", agent + 1, other + 1, value + 1))],
        None if frame.columns == [other] => vec![("layout", "ticks".into())],
        None => vec![("name_column", format!("{},{}", agent + 1, other + 1))],
    })
}
