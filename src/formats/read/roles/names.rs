//! Picks the columns that name the agents, among those that describe them.

use crate::formats::read::{Column, Frame, Kind, Reader, labels, loose, sheet};
use crate::model::{Layout, Result};
use foldhash::HashMap;
use itertools::Itertools;

/// A heading may have a comma in it, so the whole of `--name-column` is tried first.
pub(super) fn by_flag(reader: &Reader, frame: &mut Frame) -> Result<()> {
    const FLAG: &str = "--name-column";
    let Some(wanted) = &reader.name_column else { return Ok(()) };
    if reader.names == Some(false) {
        bail!(FLAG, "it cannot go with --names no");
    }
    let columns: Vec<Column> = match frame.select(wanted, FLAG) {
        Err(_) if wanted.contains([',', '"']) => sheet::items(wanted, FLAG)?
            .iter()
            .map(|one| frame.select(one, FLAG))
            .flatten_ok()
            .try_collect()?,
        found => found?,
    };
    if columns.is_empty() {
        bail!(FLAG, "it names no column");
    }
    frame.name_by(&columns);
    Ok(())
}

/// Leaves out the row numbers that pandas and R write before the real columns.
pub(super) fn drop_index(reader: &Reader, frame: &mut Frame) {
    while frame.columns.len() > 2 && frame.rows.len() > 1 && frame.may_be_headed() {
        let (index, next, is_list) = (frame.columns[0], frame.columns[1], frame.columns.len() == 4);
        // Text that repeats is a list's names, or else it is words that have no score yet.
        let holds_names =
            next.values() + next.count(Kind::Empty) == 0 && (is_list || next.is_unique());
        let is_followed = labels::index(next.top)
            || labels::names(next.top)
            || (labels::is_label(next.top)
                && labels::heads_list([1, 2, 3].map(|at| frame.heading(at))))
            || (reader.layout == Some(Layout::List) && is_list);
        if !index.is_index() || next.top.is_empty() || !(is_followed || holds_names) {
            return;
        }
        frame.leave_out([index]);
        frame.header = Some(true);
    }
}

/// Whether a column has the moment of each answer, and not a day or a shift that is to be given out.
fn is_stamp(column: Column) -> bool {
    let is_round = |cell: &str| {
        cell.matches(':').count() < 2 || cell.contains(":00:00") || cell.ends_with(":00")
    };
    labels::mentions(column.top, "timestamp")
        || (column.is(Kind::Time) && !column.answers().all(is_round))
}

/// Leaves out the columns of text, and names the agents by the best of them. `answers` are known
/// to hold values or choices.
pub(super) fn pick(reader: &mut Reader, frame: &mut Frame, answers: &[Column], layout: Layout) {
    if frame.columns.len() <= answers.len() {
        return frame.names = frame.names.or(Some(false));
    }
    let (first, is_free) = (frame.columns[0], |one: Column| !answers.contains(&one));
    let is_time = |one: Column| one.is(Kind::Time) || is_stamp(one);
    let values = frame.having(|one| one.holds_values() && is_free(one));
    let texts = frame.having(|one| (one.is_text() || is_time(one)) && is_free(one));
    let preamble = values.first().map_or(usize::MAX, |value| value.index.max(first.index + 8));
    let is_timed = texts.iter().any(|&one| is_time(one) && one.index < preamble);
    let is_form = is_timed && (texts != [first] || is_stamp(first));
    let is_unlike = |one: Column| {
        Kind::of(reader, one.top) == Kind::Text && one.filled() > 0 && !one.is(Kind::Text)
    };
    let is_headed = || !frame.having(is_unlike).is_empty() || labels::is_label(first.top);
    let has_headings = frame.header.unwrap_or_else(is_headed);
    // Without values beside it, text is the answers, in words that have no scores yet.
    let later_values = values.iter().filter(|&&column| column != first).count();
    let has_answers = !answers.is_empty() || later_values > 0;
    let is_described = |one: Column| {
        let is_labelled = labels::naming_order(one.top).is_some() || labels::remarks(one.top);
        is_time(one) || one.is(Kind::Address) || is_labelled
    };
    let is_number = |one: Column| {
        let is_labelled = labels::agents(one.top) || labels::may_identify(one.top);
        let is_leading = || is_form && one == values[0] && one.identifies(5);
        let is_id = later_values > 2 && (is_leading() || (is_labelled && one.identifies(4)));
        has_headings && (is_id || (is_form && labels::agents(one.top)))
    };
    let aside = frame.having(|one| {
        let is_text = one.is_in(&texts) && (has_answers || is_described(one));
        let is_unheaded = has_headings && one.top.is_empty() && answers.is_empty();
        one != first && !is_unheaded && (is_text || is_number(one)) && is_free(one)
    });
    let has_others = !aside.is_empty() || (is_free(first) && is_stamp(first));
    frame.header = frame.header.or((has_headings && has_others).then_some(true));
    frame.is_form = is_form;
    frame.leave_out(aside.iter().copied());
    if frame.names.is_none() && (has_others || !answers.is_empty()) {
        let is_key = first.is_in(&texts) || layout != Layout::Table || identifies(frame, first);
        let key = Some(first).filter(|_| is_key && is_free(first));
        let answer = answers.first().map(|one| one.index).or(values.last().map(|one| one.index));
        frame.leave_out(key);
        match best(frame, key, aside, answer.unwrap_or(usize::MAX)) {
            Some(column) => frame.name_by(&with_other_part(frame, column)),
            None => frame.names = Some(false).filter(|_| key.is_some() || !answers.is_empty()),
        }
        doubt(reader, frame);
    } else if frame.names == Some(true) && frame.name_columns.is_empty() && is_free(first) {
        frame.name_by(&[first]);
    }
}

/// Whether a first column of numbers says who, and is not a good.
fn identifies(frame: &Frame, column: Column) -> bool {
    let is_labelled = labels::index(column.top) || labels::is_label(column.top);
    is_labelled
        || column.counts_up()
        || column.identifies(5)
        || (frame.is_form && column.is_unique())
}

/// The column that tells the agents apart best. `key` is a first column that could, and `answer`
/// is the place of one with answers.
fn best<'a>(
    frame: &Frame<'a>,
    key: Option<Column<'a>>,
    others: Vec<Column<'a>>,
    answer: usize,
) -> Option<Column<'a>> {
    let key = key.filter(|&key| !(is_stamp(key) || (frame.is_form && key.is(Kind::Time))));
    let named_key = key.filter(|key| key.is_text());
    let is_unique = key.is_some_and(Column::is_unique);
    if is_unique && named_key.is_some() {
        return key;
    }
    let standing = |one| labels::naming_order(frame.title(one));
    let may_name = |&one: &Column<'a>| {
        let (rows, mut cells) = (one.cells().len(), one.answers());
        let is_machine =
            one.is(Kind::Time) || cells.any(|cell| cell.parse::<std::net::IpAddr>().is_ok());
        let is_anonymous = one.answers().all(|cell| cell.eq_ignore_ascii_case("anonymous"));
        let is_asked = 5 * one.distinct() >= 3 * rows
            && one.index < answer
            && !labels::remarks(frame.title(one));
        2 * one.filled() > rows
            && !is_anonymous
            && !is_machine
            && (standing(one).is_some() || is_asked)
    };
    let merit = |&one: &Column<'a>| {
        let (standing, is_code) = (standing(one), |one: char| one.is_ascii_digit() || one == '@');
        let has_codes = standing.is_none() && one.answers().all(|cell| cell.contains(is_code));
        let rank = if standing.is_none() { 2 } else { u8::from(!one.is_unique()) };
        (rank, !one.is_text(), standing, !labels::agents(frame.title(one)), has_codes, one.index)
    };
    let found = others.into_iter().chain(named_key).filter(may_name).min_by_key(merit);
    // A form's serial number would hide that someone answered twice.
    found
        .filter(|&one| !is_unique || frame.is_form || (one.is_unique() && standing(one).is_some()))
        .or(key)
}

/// A column of names, and beside it the other part of them if there is one, in their order.
fn with_other_part<'a>(frame: &Frame<'a>, column: Column<'a>) -> Vec<Column<'a>> {
    let texts = frame.left_out.iter().copied().filter(|one| one.is_text());
    let with =
        |part| texts.clone().find(|&one| labels::part_of_name(frame.title(one)) == Some(part));
    if let Some(parts) = with(0).zip(with(1)).filter(|parts| parts.0 == column || parts.1 == column)
    {
        return vec![parts.0, parts.1];
    }
    // In other languages, both are capitalised words whose headings end alike, or that are needed together.
    let is_part = |one: Column| {
        let is_code = |one: char| one.is_ascii_digit() || one == '@';
        let names = one
            .answers()
            .filter(|cell| !cell.starts_with(char::is_lowercase) && !cell.contains(is_code));
        let words = one.answers().filter(|cell| !cell.contains(' '));
        let is_varied = 2 * one.distinct() > one.cells().len() && one.count(Kind::Empty) == 0;
        one.is_text()
            && is_varied
            && 2 * words.count() > one.filled()
            && 4 * names.count() > 3 * one.filled()
    };
    let ending = |one: Column| {
        (!one.top.contains(' ')).then(|| loose(one.top).chars().rev().take(3).join(""))
    };
    let completes = |&other: &Column| {
        let is_alike = ending(column).is_some() && ending(column) == ending(other);
        let is_needed = !column.is_unique() && column.is_completed_by(other);
        other.index.abs_diff(column.index) == 1
            && is_part(column)
            && is_part(other)
            && (is_alike || is_needed)
    };
    texts.rev().find(completes).into_iter().chain([column]).sorted_by_key(|one| one.index).collect()
}

fn doubt(reader: &mut Reader, frame: &Frame) {
    // Someone who answers twice may spell their name in two ways.
    for &Column { index, .. } in frame.left_out.iter().filter(|one| one.is(Kind::Address)) {
        let mut lines = HashMap::default();
        let mut rows = frame.rows[1..]
            .iter()
            .map(|row| (row.cell(index), row.line))
            .filter(|one| one.0.contains('@'));
        let again = rows
            .find_map(|(cell, line)| Some((cell, lines.insert(cell.to_lowercase(), line)?, line)));
        let Some((cell, earlier, line)) = again.filter(|_| reader.repeats.is_none()) else {
            continue;
        };
        let cause = format!(
            "lines {earlier} and {line} were read as two agents, though both have the address {cell:?}"
        );
        let remedy =
            "if someone answered twice, remove a row, or go by addresses with --name-column";
        reader.say(format!("{cause}; {remedy} {}", index + 1));
    }
    // A form may ask for a teacher's or a partner's name too.
    let is_name = |one: &&Column| labels::naming_order(one.top) == Some(0) && one.filled() > 0;
    let found = frame.name_columns.first().filter(is_name).zip(frame.left_out.iter().find(is_name));
    if let Some([chosen, rival]) =
        found.map(|(&one, &other)| [one, other].map(|one| frame.label(one)))
    {
        reader.say(format!(
            "the agents go by {chosen}, and not by {rival}; --name-column picks another"
        ));
    }
}
