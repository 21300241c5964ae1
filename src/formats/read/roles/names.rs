//! Picks the columns that name the agents, among those that describe them.

use super::frame::Frame;
use super::profile::{Kind, Profile};
use super::{labels, lookup::loose};
use crate::formats::read::Reader;
use crate::formats::read::sheet::{self, numbers};
use crate::model::{Error, Layout, Result};

/// A heading may have a comma in it, so the whole of `--name-column` is tried first.
pub(super) fn by_flag(reader: &Reader, frame: &mut Frame) -> Result<()> {
    const FLAG: &str = "--name-column";
    let Some(wanted) = &reader.name_column else { return Ok(()) };
    if reader.names == Some(false) {
        return Err(Error::input(FLAG, "it cannot go with --names no"));
    }
    let columns = match frame.select(wanted, FLAG) {
        Err(_) if wanted.contains([',', '"']) => {
            let items = sheet::items(wanted).map_err(|error| error.within(FLAG))?;
            items.iter().map(|item| frame.select(item, FLAG)).collect::<Result<Vec<_>>>()?.concat()
        }
        found => found?,
    };
    if columns.is_empty() {
        return Err(Error::input(FLAG, "it names no column"));
    }
    frame.name_by(&columns);
    Ok(())
}

/// Leaves out the row numbers that pandas and R write before the real columns.
pub(super) fn drop_index(reader: &Reader, frame: &mut Frame) {
    while frame.columns.len() > 2 && frame.rows.len() > 1 && frame.header != Some(false) {
        let (index, next) = (frame.columns[0], frame.profile(frame.columns[1]));
        let headings = [1, 2, 3].map(|position| frame.heading(position));
        let is_index = labels::labels_index(frame.top(index))
            && !headings[0].is_empty()
            && frame.profile(index).cells.iter().all(|cell| numbers::is_whole(cell));
        // Text that repeats is a list's names, or else it is words that have no score yet.
        let holds_names = next.values() + next.count(Kind::Empty) == 0
            && (frame.columns.len() == 4 || next.is_unique());
        let is_followed = labels::labels_index(headings[0])
            || labels::labels_names(headings[0])
            || (labels::is_label(headings[0]) && labels::heads_list(headings))
            || (reader.layout == Some(Layout::List) && frame.columns.len() == 4);
        if !is_index || !(is_followed || holds_names) {
            return;
        }
        frame.leave_out(&[index]);
        frame.header = Some(true);
    }
}

/// Whether a column has the moment of each answer, and not a day or a shift that is to be given out.
fn is_stamp(frame: &Frame, column: usize) -> bool {
    let has_seconds = |cell: &str| {
        cell.matches(':').count() > 1 && !cell.contains(":00:00") && !cell.ends_with(":00")
    };
    let profile = frame.profile(column);
    labels::mentions(frame.top(column), "timestamp")
        || (profile.is(Kind::Time) && profile.answers().any(has_seconds))
}

/// Leaves out the columns of text, and names the agents by the best of them. `answers` are known
/// to hold values or choices.
pub(super) fn pick(reader: &mut Reader, frame: &mut Frame, answers: &[usize], layout: Layout) {
    let Some(&first) = frame
        .columns
        .first()
        .filter(|first| !answers.contains(first) || frame.columns.len() > answers.len())
    else {
        frame.names = frame.names.or(Some(false));
        return;
    };
    let is_free = |column: usize| !answers.contains(&column);
    let is_time = |column: usize| frame.profile(column).is(Kind::Time) || is_stamp(frame, column);
    let values = frame.having(|column, one| one.holds_values() && is_free(column));
    let texts = frame.having(|column, one| is_free(column) && (one.is_text() || is_time(column)));
    let is_timed = |&column: &usize| {
        is_time(column)
            && (column < first + 8 || values.first().is_none_or(|&value| column < value))
    };
    let is_form = texts.iter().any(is_timed)
        && (texts.len() > 1 || texts[0] != first || is_stamp(frame, first));
    let is_unlike = |column: usize, one: &Profile| {
        Kind::of(reader, frame.top(column)) == Kind::Text && one.filled() > 0 && !one.is(Kind::Text)
    };
    let has_headings = frame.header.unwrap_or_else(|| {
        !frame.having(is_unlike).is_empty() || labels::is_label(frame.top(first))
    });
    // Without values beside it, text is the answers, in words that have no scores yet.
    let has_answers =
        !answers.is_empty() || values.len() > 1 || values.iter().any(|&column| column != first);
    let is_described = |column: usize| {
        is_time(column)
            || frame.profile(column).is(Kind::Address)
            || labels::naming_order(frame.top(column)).is_some()
            || labels::labels_remarks(frame.top(column))
    };
    let are_many = values.iter().filter(|&&column| column != first).count() > 2;
    let is_number = |column: usize, one: &Profile| {
        let heading = frame.top(column);
        let is_labelled = labels::labels_agents(heading) || labels::may_identify(heading);
        (is_form
            && (labels::labels_agents(heading)
                || one.identifies(5) && are_many && column == values[0]))
            || (is_labelled && one.identifies(4) && are_many)
    };
    let mut aside = frame.having(|column, one| {
        let is_text = texts.contains(&column) && (has_answers || is_described(column));
        let is_unheaded = has_headings && frame.top(column).is_empty() && answers.is_empty();
        column != first
            && is_free(column)
            && !is_unheaded
            && (is_text || (has_headings && is_number(column, one)))
    });
    let is_stamped = is_free(first) && is_stamp(frame, first);
    frame.is_form = is_form;
    if has_headings && (is_stamped || !aside.is_empty()) {
        frame.header = Some(true);
    }
    if frame.names.is_none() && (is_stamped || !aside.is_empty() || !answers.is_empty()) {
        let is_key = is_free(first)
            && (texts.contains(&first) || layout != Layout::Table || identifies(frame, first));
        let chosen =
            best(frame, is_key.then_some(first), &aside, answers.first().or(values.last()));
        aside.extend(is_key.then_some(first));
        frame.leave_out(&aside);
        match chosen {
            Some(column) => frame.name_by(&with_other_part(frame, column)),
            None => frame.names = Some(false).filter(|_| is_key || !answers.is_empty()),
        }
        doubt(reader, frame);
    } else {
        frame.leave_out(&aside);
        if frame.names == Some(true) && frame.name_columns.is_empty() && is_free(first) {
            frame.name_by(&[first]);
        }
    }
}

/// Whether a first column of numbers says who, and is not a good.
fn identifies(frame: &Frame, column: usize) -> bool {
    let (heading, profile) = (frame.top(column), frame.profile(column));
    let is_labelled = labels::labels_index(heading) || labels::is_label(heading);
    is_labelled
        || profile.counts_up()
        || profile.identifies(5)
        || (frame.is_form && profile.is_unique())
}

/// The column that tells the agents apart best. `key` is a first column that could.
fn best(
    frame: &Frame,
    key: Option<usize>,
    others: &[usize],
    answer: Option<&usize>,
) -> Option<usize> {
    let key = key.filter(|&key| {
        !(is_stamp(frame, key) || (frame.is_form && frame.profile(key).is(Kind::Time)))
    });
    let is_serial = key.is_some_and(|key| !frame.profile(key).is_text());
    let is_unique = key.is_some_and(|key| frame.profile(key).is_unique());
    if is_unique && !is_serial {
        return key;
    }
    let merit = |column: usize| {
        let (profile, heading) = (
            frame.profile(column),
            if frame.header == Some(false) { "" } else { frame.top(column) },
        );
        let standing = labels::naming_order(heading);
        let is_varied = 5 * profile.distinct() >= 3 * profile.cells.len();
        let is_machine = profile.is(Kind::Time)
            || profile.answers().any(|cell| cell.parse::<std::net::IpAddr>().is_ok());
        let is_filled = 2 * profile.filled() > profile.cells.len()
            && profile.answers().any(|cell| !cell.eq_ignore_ascii_case("anonymous"));
        let may_be_asked = is_varied
            && !labels::labels_remarks(heading)
            && answer.is_none_or(|&answer| column < answer);
        let has_digits = standing.is_none()
            && profile
                .answers()
                .all(|cell| cell.contains(|one: char| one.is_ascii_digit() || one == '@'));
        let order = (
            standing.is_none(),
            standing.is_some() && !profile.is_unique(),
            !profile.is_text(),
            standing,
            !labels::labels_agents(heading),
            has_digits,
        );
        (is_filled && !is_machine && (standing.is_some() || may_be_asked))
            .then_some((order, column))
    };
    let found = others.iter().copied().chain(key.filter(|_| !is_serial)).filter_map(merit).min();
    // A form's serial number would hide that someone answered twice.
    let beats_serial = |&(order, column): &((bool, _, _, _, _, _), usize)| {
        frame.is_form || (frame.profile(column).is_unique() && !order.0)
    };
    found
        .filter(|found| !(is_serial && is_unique) || beats_serial(found))
        .map(|found| found.1)
        .or(key)
}

/// A column of names, and beside it the other part of them if there is one, in their order.
fn with_other_part(frame: &Frame, column: usize) -> Vec<usize> {
    let is_filled = |other: &usize| frame.profile(*other).is_text() && frame.header != Some(false);
    let with = |part| {
        frame
            .left_out
            .iter()
            .copied()
            .filter(is_filled)
            .find(|&one| labels::part_of_name(frame.top(one)) == Some(part))
    };
    if let (Some(first), Some(last)) = (with(0), with(1))
        && [first, last].contains(&column)
    {
        return vec![first, last];
    }
    // In other languages, both are capitalised words whose headings end alike, or that are needed together.
    let is_part = |one: usize| {
        let (profile, is_word) = (frame.profile(one), |cell: &&str| !cell.contains(' '));
        let is_name = |cell: &str| {
            !cell.starts_with(char::is_lowercase)
                && !cell.contains(|one: char| one.is_ascii_digit() || one == '@')
        };
        frame.left_out.contains(&one)
            && profile.is_text()
            && 2 * profile.distinct() > profile.cells.len()
            && profile.count(Kind::Empty) == 0
            && 2 * profile.answers().filter(is_word).count() > profile.filled()
            && 4 * profile.answers().filter(|cell| is_name(cell)).count() > 3 * profile.filled()
    };
    let ending = |one: usize| String::from_iter(loose(frame.top(one)).chars().rev().take(3));
    let completes = |&other: &usize| {
        let (one, two) = (frame.profile(column), frame.profile(other));
        let pairs: foldhash::HashSet<_> = one.cells.iter().zip(&two.cells).collect();
        let is_alike = ending(column) == ending(other)
            && ![column, other].iter().any(|&at| frame.top(at).contains(' '));
        is_part(column)
            && is_part(other)
            && (is_alike
                || (!one.is_unique() && !two.is_unique() && pairs.len() == one.cells.len()))
    };
    let other = [column + 1, column.wrapping_sub(1)].into_iter().find(completes);
    other.map_or(vec![column], |other| vec![column.min(other), column.max(other)])
}

fn doubt(reader: &mut Reader, frame: &Frame) {
    for &column in frame.left_out.iter().filter(|&&column| frame.profile(column).is(Kind::Address))
    {
        // Someone who answers twice may spell their name in two ways.
        let mut lines = foldhash::HashMap::default();
        let mut rows = frame.rows[1..].iter().filter(|row| row.cell(column).contains('@'));
        let again = rows
            .find_map(|row| Some((lines.insert(row.cell(column).to_lowercase(), row.line)?, row)));
        reader.notices.extend(again.filter(|_| reader.repeats.is_none()).map(|(earlier, row)| format!(
            "lines {earlier} and {} were read as two agents, though both have the address {:?}; if someone answered twice, remove a row, or go by addresses with --name-column {}",
            row.line, row.cell(column), column + 1
        )));
    }
    // A form may ask for a teacher's or a partner's name too.
    let is_name = |column: &&usize| {
        labels::naming_order(frame.top(**column)) == Some(0) && frame.profile(**column).filled() > 0
    };
    if let (Some(&chosen), Some(&rival)) =
        (frame.name_columns.first().filter(is_name), frame.left_out.iter().find(is_name))
    {
        let [chosen, rival] = [chosen, rival].map(|column| frame.label(column));
        reader.notices.push(format!(
            "the agents go by {chosen}, and not by {rival}; --name-column picks another"
        ));
    }
}
