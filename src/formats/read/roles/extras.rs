//! The columns that exports and forms put beside the values: indexes, times, addresses, remarks.

use crate::formats::read::roles::{frame::Frame, labels, questions};
use crate::formats::read::sheet::{numbers, ordinals};
use crate::formats::read::{Layout, Reader};
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};

/// What the cells below a heading are.
struct Profile {
    text: usize,
    values: usize,
    empty: usize,
    distinct: usize,
}

impl Profile {
    fn of(reader: &Reader, frame: &Frame, column: usize) -> Self {
        let filled: Vec<&str> = frame.below(column).filter(|cell| !cell.is_empty()).collect();
        let text = filled.iter().filter(|cell| reader.is_text(cell)).count();
        Self {
            text,
            values: filled.len() - text,
            empty: frame.rows.len() - 1 - filled.len(),
            distinct: filled.iter().collect::<HashSet<_>>().len(),
        }
    }

    fn is_text(&self) -> bool {
        self.text > 0 && self.text >= self.values
    }

    fn is_unique(&self) -> bool {
        self.empty == 0 && self.distinct == self.text + self.values
    }
}

/// Leaves out the row numbers that pandas and R write before the real columns.
pub(crate) fn drop_index(reader: &Reader, frame: &mut Frame) {
    while frame.columns.len() > 2 && frame.rows.len() > 1 && frame.header != Some(false) {
        let (index, next) = (frame.columns[0], frame.columns[1]);
        let is_index = labels::labels_index(frame.top(index))
            && !frame.top(next).is_empty()
            && frame.below(index).all(numbers::is_whole);
        let heads_list = [1, 2, 3].map(|position| frame.heading(position));
        let is_followed = labels::labels_index(frame.top(next))
            || labels::labels_names(frame.top(next))
            || (labels::is_label(heads_list[0]) && labels::heads_list(heads_list))
            || (reader.layout == Some(Layout::List) && frame.columns.len() == 4);
        if !is_index || !(is_followed || holds_names(reader, frame, next)) {
            return;
        }
        frame.leave_out(&[index]);
        frame.header = Some(true);
    }
}

/// Text that repeats is a list's names, or else it is words that have no score yet.
fn holds_names(reader: &Reader, frame: &Frame, column: usize) -> bool {
    frame.below(column).all(|cell| reader.is_text(cell))
        && (frame.columns.len() == 4 || Profile::of(reader, frame, column).is_unique())
}

fn is_date(cell: &str) -> bool {
    cell.len() >= 8
        && cell.starts_with(|one: char| one.is_ascii_digit())
        && cell.matches(['/', '-', '.']).count() >= 2
        && !numbers::is_numeric(cell)
}

fn holds_times(frame: &Frame, column: usize) -> bool {
    labels::labels_timestamp(frame.top(column)) || frame.below(column).all(is_date)
}

/// Leaves out the columns of a table that hold no values, and picks the one with the names.
/// The columns in `spared` are known to hold answers.
pub(crate) fn set_aside(reader: &mut Reader, frame: &mut Frame, spared: &[usize]) {
    let has_headings = frame.columns.iter().any(|&column| reader.is_text(frame.top(column)));
    if frame.header == Some(false) || frame.rows.len() < 2 || !has_headings {
        return;
    }
    let first = frame.columns[0];
    let is_form = frame.columns.iter().take(4).any(|&column| holds_times(frame, column))
        || frame
            .columns
            .iter()
            .filter(|&&column| labels::labels_form_time(frame.top(column)))
            .count()
            > 1;
    let aside = without_values(reader, frame, spared, is_form);
    if aside.is_empty() && !labels::labels_timestamp(frame.top(first)) {
        return;
    }
    frame.header = Some(true);
    frame.leave_out(&aside);
    if frame.names.is_some() {
        return;
    }
    let first_identifies = !spared.contains(&first) && is_identifying(reader, frame, first);
    match name_column(reader, frame, &aside, is_form, first_identifies) {
        Some(column) if column == first => frame.names = Some(true),
        Some(column) => {
            frame.left_out.retain(|&other| other != column);
            frame.name_by(column);
            if first_identifies {
                frame.leave_out(&[first]);
            } else {
                frame.columns[1..].sort_unstable();
            }
        }
        None if labels::labels_timestamp(frame.top(first)) => frame.leave_out(&[first]),
        None => {}
    }
    if frame.names == Some(true)
        && let Some(parts) = name_parts(frame, &[&[first], &aside[..]].concat())
    {
        frame.left_out.retain(|column| !parts.contains(column));
        frame.name_parts = Some(parts);
    }
    reader
        .notices
        .extend(frame.left_out.iter().filter_map(|&column| repeated_address(frame, column)));
    reader.notices.extend(rival_names(frame));
}

/// Leaves out a form's other questions, where one of them asks for ranks: their answers are none.
pub(crate) fn keep_ranked(reader: &Reader, frame: &mut Frame) {
    if reader.ranks == Some(false) || frame.header == Some(false) {
        return;
    }
    let (ranked, mut others): (Vec<usize>, Vec<usize>) =
        frame.columns.par_iter().partition(|&&column| ordinals::says_ranks(frame.top(column)));
    let headings: Vec<&str> = ranked.iter().map(|&column| frame.top(column)).collect();
    let shared = questions::shortened(&headings, !frame.left_out.is_empty());
    if shared.is_some_and(|(_, question)| ordinals::says_ranks(question)) {
        others.retain(|&column| column != frame.columns[0] && !frame.top(column).is_empty());
        frame.leave_out(&others);
    }
}

/// A form may ask for a teacher's or a partner's name too.
fn rival_names(frame: &Frame) -> Option<String> {
    let is_name = |column: &usize| {
        labels::naming_order(frame.top(*column)) == Some(0)
            && frame.below(*column).any(|cell| !cell.is_empty())
    };
    let chosen = frame.columns.first().filter(|one| frame.names == Some(true) && is_name(one))?;
    let rival = frame.left_out.iter().find(|column| is_name(column))?;
    let [chosen, rival] = [chosen, rival].map(|&column| frame.label(column, true));
    Some(format!("the agents go by {chosen}, and not by {rival}; --name-column picks another"))
}

/// The columns of first and of last names, if one of them was picked to name the agents.
fn name_parts(frame: &Frame, candidates: &[usize]) -> Option<[usize; 2]> {
    let with = |part| {
        candidates.iter().copied().find(|&one| labels::part_of_name(frame.top(one)) == Some(part))
    };
    Some([with(0)?, with(1)?]).filter(|parts| parts.contains(&frame.columns[0]))
}

/// Someone who answers twice may spell their name in two ways.
fn repeated_address(frame: &Frame, column: usize) -> Option<String> {
    labels::naming_order(frame.top(column))?;
    let mut lines = HashMap::new();
    frame.rows[1..].iter().filter(|row| row.cell(column).contains('@')).find_map(|row| {
        let earlier = lines.insert(row.cell(column).to_lowercase(), row.line)?;
        Some(format!(
            "lines {earlier} and {} were read as two agents, though both have the address {:?}; if someone answered twice, remove a row, or go by addresses with --name-column {}",
            row.line,
            row.cell(column),
            column + 1
        ))
    })
}

/// Whether a first column says who or when, and is not a good.
fn is_identifying(reader: &Reader, frame: &Frame, column: usize) -> bool {
    let heading = frame.top(column);
    labels::labels_index(heading)
        || labels::is_label(heading)
        || holds_times(frame, column)
        || Profile::of(reader, frame, column).is_text()
}

/// The columns after the first whose headings and cells agree that they are not goods.
fn without_values(reader: &Reader, frame: &Frame, spared: &[usize], is_form: bool) -> Vec<usize> {
    let headings: Vec<&str> = frame.columns.iter().map(|&column| frame.top(column)).collect();
    let in_grid = questions::in_grid(&headings);
    let is_suspect: Vec<bool> =
        headings.par_iter().map(|heading| labels::may_be_aside(heading)).collect();
    // Microsoft Forms has two times for each answer, and a third column that is often empty.
    let has_two_times = is_form
        && frame.columns.iter().take(4).filter(|&&column| holds_times(frame, column)).count() > 1;
    let (mut aside, mut other_text, mut has_answers) = (Vec::new(), Vec::new(), !spared.is_empty());
    for (position, &column) in frame.columns.iter().enumerate().skip(1) {
        let heading = headings[position];
        if in_grid[position] || spared.contains(&column) {
            has_answers = true;
            continue;
        } else if heading.is_empty() || !(is_form || is_suspect[position]) {
            continue;
        }
        let profile = Profile::of(reader, frame, column);
        let is_blank = profile.text + profile.values == 0;
        let is_aside = if labels::labels_remarks(heading) {
            let is_no_good = is_form || labels::is_only_remarks(heading);
            profile.is_text() || (is_blank && is_no_good && reader.skipped_columns.is_empty())
        } else if is_suspect[position] {
            profile.text > 2 * profile.values
                || (is_form
                    && (is_blank
                        || labels::labels_agents(heading)
                        || labels::labels_form_time(heading)))
        } else {
            holds_times(frame, column) || (is_blank && has_two_times)
        };
        if is_aside {
            aside.push(column);
        } else if is_form && profile.values == 0 && profile.text > 0 {
            other_text.push(column);
        } else {
            has_answers |= profile.values > 0;
        }
    }
    // Where no question has values, the text is the answers, in words that need scores.
    if has_answers {
        aside.extend(other_text);
    }
    aside
}

fn name_column(
    reader: &Reader,
    frame: &Frame,
    aside: &[usize],
    is_form: bool,
    first_identifies: bool,
) -> Option<usize> {
    let first = frame.columns[0];
    let (heading, own) = (frame.top(first), Profile::of(reader, frame, first));
    let is_key = first_identifies && !holds_times(frame, first);
    let is_serial =
        !own.is_text() && (labels::labels_index(heading) || labels::labels_agents(heading));
    if is_key && !is_serial && own.is_unique() {
        return Some(first);
    }
    let mut candidates = Vec::new();
    for &column in aside {
        let profile = Profile::of(reader, frame, column);
        let standing = labels::naming_order(frame.top(column));
        // Microsoft Forms fills the addresses of an anonymous form with one word.
        let is_filled = profile.text + profile.values > profile.empty
            && frame.below(column).any(|cell| !cell.eq_ignore_ascii_case("anonymous"));
        let may_be_asked = is_form
            && profile.is_unique()
            && !holds_times(frame, column)
            && !labels::may_be_aside(frame.top(column));
        if is_filled && (standing.is_some() || may_be_asked) {
            let merit = (standing, !labels::labels_agents(frame.top(column)));
            let order = (standing.is_none(), !profile.is_unique(), !profile.is_text(), merit);
            candidates.push((order, column));
        }
    }
    // A form's serial number would hide that someone answered twice.
    let first_will_do = is_key && !(is_form && is_serial) && (own.is_unique() || !is_serial);
    match candidates.into_iter().min() {
        Some(((_, true, ..), _)) if first_will_do => Some(first),
        Some((_, column)) => Some(column),
        None => is_key.then_some(first),
    }
}
