//! A table's goods share a scale. Leaves out the columns of numbers that do not, or doubts them.

use super::frame::Frame;
use super::profile::{Kind, Profile};
use super::{choices, labels, questions};
use crate::formats::read::Reader;
use crate::formats::read::sheet::ordinals;
use crate::model::listing;

pub(super) fn set_aside(reader: &mut Reader, frame: &mut Frame) {
    if frame.header == Some(false) || frame.rows.len() < 2 {
        return;
    }
    // The first column is spared as long as it may name the agents.
    let open = frame.columns.first().copied().filter(|_| frame.names.is_none());
    let is_remark = |column: usize| {
        let heading = frame.top(column);
        reader.skipped_columns.is_empty()
            && labels::labels_remarks(heading)
            && (frame.is_form || labels::is_only_remarks(heading))
    };
    let first_value = frame
        .having(|column, one| one.holds_values() && !is_bookkeeping(frame, column))
        .first()
        .copied();
    let is_idle = |column: usize| {
        frame.is_form
            && (Some(column) < first_value || labels::naming_order(frame.top(column)).is_some())
    };
    let aside = frame.having(|column, one| {
        let is_blank = one.is_blank()
            && !frame.top(column).is_empty()
            && (is_remark(column) || is_idle(column));
        Some(column) != open
            && ((is_blank && questions::split(frame.top(column)).is_none())
                || reader.is_attribute(frame.top(column))
                || is_bookkeeping(frame, column))
    });
    frame.header = frame.header.or((!aside.is_empty()).then_some(true));
    frame.leave_out(&aside);
    keep_grid(reader, frame, open);

    // A form's question with yes or no beside its ratings, or with a number beside its words.
    let [numbers, words] = [Kind::Number, Kind::Word]
        .map(|kind| frame.having(|_, one| one.filled() > 0 && one.count(kind) == one.filled()));
    let (few, many) = if numbers.len() < words.len() { (numbers, words) } else { (words, numbers) };
    let is_barred = |column: &usize| {
        frame
            .profile(*column)
            .answers()
            .all(|cell| reader.scores.of_word(cell).is_some_and(|one| one.conflict))
    };
    if (frame.is_form || frame.has_words) && many.len() > few.len() {
        let few: Vec<usize> =
            few.into_iter().filter(|column| Some(*column) != open && !is_barred(column)).collect();
        frame.leave_out(&few);
    }
}

/// The range of the values after a column.
fn later_range(frame: &Frame, column: usize) -> Option<(f64, f64)> {
    let later = frame.columns.iter().filter(|&&other| other > column).take(64);
    later
        .filter_map(|&other| frame.profile(other).range())
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Whether a column before the names is an export's own: a counter, a constant, or on another scale.
fn is_bookkeeping(frame: &Frame, column: usize) -> bool {
    let (profile, has_preamble) =
        (frame.profile(column), frame.left_out.first().is_some_and(|&first| first < column));
    let Some(&names) = frame.name_columns.first().filter(|&&names| column < names && has_preamble)
    else {
        return false;
    };
    let Some((low, high)) = later_range(frame, names).or(frame.has_words.then_some((0.0, 0.0)))
    else {
        return false;
    };
    profile.distinct() < 2
        || profile.counts_up()
        || profile.range().is_some_and(|own| own.0 < low - 10.0 || own.1 > 2.0 * high)
}

/// Where a form asks one question about several goods, its other questions are no goods. One that
/// asks for ranks outweighs the others.
fn keep_grid(reader: &mut Reader, frame: &mut Frame, open: Option<usize>) {
    let columns = frame.having(|column, _| Some(column) != open && !frame.top(column).is_empty());
    let headings: Vec<&str> = columns.iter().map(|&column| frame.top(column)).collect();
    let rows = questions::grids(&headings, frame.is_form);
    let is_ranked = |row: &(&str, &str)| ordinals::says_ranks(row.0) && reader.ranks != Some(false);
    let has_ranks = rows.iter().flatten().any(is_ranked);
    let is_kept =
        |row: &Option<(&str, &str)>| row.as_ref().is_some_and(|row| !has_ranks || is_ranked(row));
    let Some((question, _)) = rows.iter().copied().find(is_kept).flatten() else { return };
    let strays: Vec<usize> =
        columns.iter().zip(&rows).filter(|(_, row)| !is_kept(row)).map(|one| *one.0).collect();
    let answered = strays.iter().filter(|&&column| frame.profile(column).filled() > 0);
    let answered: Vec<_> = answered.map(|&column| format!("{:?}", frame.top(column))).collect();
    if !answered.is_empty() {
        let others = listing(answered.iter(), 20);
        reader.notices.push(format!("the goods are the rows of {question:?}; {others}, outside that question, can be added by --use-columns"));
    }
    frame.header = Some(true);
    frame.leave_out(&strays);
    if let Some(first) = open.filter(|&first| {
        !frame.top(first).starts_with(question)
            || question.is_empty() && !frame.top(first).starts_with('[')
    }) {
        let profile = frame.profile(first);
        match profile.is_text() || 3 * profile.distinct() > 2 * profile.cells.len() {
            true => frame.name_by(&[first]),
            false => {
                frame.leave_out(&[first]);
                frame.names = Some(false);
            }
        }
    }
}

/// Notices a column that is on a scale of its own, as a class or an identifier is beside ratings.
pub(super) fn doubt(reader: &mut Reader, frame: &Frame) {
    if !frame.is_headed() || !reader.used_columns.is_empty() {
        return;
    } else if reader.layout.is_none() {
        choices::doubt_table(reader, frame);
    }
    let is_plain = |column: &&usize| {
        let heading = frame.top(**column);
        frame.profile(**column).is(Kind::Text)
            && labels::naming_order(heading).is_none()
            && !labels::labels_remarks(heading)
    };
    if let Some(&column) = frame.left_out.iter().rfind(is_plain).filter(|_| frame.columns.len() < 2)
    {
        let label = frame.label(column);
        reader.doubt(format!(
            "there is hardly a good; if {label} names them, pass --layout ticks --use-columns {}",
            column + 1
        ));
    }
    let columns = frame
        .having(|column, _| frame.columns.len() < 256 && !labels::labels_total(frame.top(column)));
    let mut ranges: Vec<_> = columns
        .iter()
        .filter_map(|&column| Some((frame.profile(column).range()?, column)))
        .collect();
    ranges.sort_by(|a, b| b.0.1.total_cmp(&a.0.1));
    let is_apart = |&count: &usize| ranges[..count].iter().all(|own| own.0.0 > ranges[count].0.1);
    let most = ranges.len().saturating_sub(if frame.is_form { 2 } else { 3 }).min(ranges.len() / 2);
    let Some(count) = (1..=most).rfind(is_apart) else { return };
    let scale = ranges[count].0.1;
    for &((low, high), column) in &ranges[..count] {
        let profile: &Profile = frame.profile(column);
        let is_small =
            scale <= 10.0 && (frame.is_form || (profile.filled() > 2 && high - low <= 6.0));
        let is_known = labels::labels_attribute(frame.top(column))
            || labels::labels_capacity(frame.top(column));
        if !is_known && (is_small || (scale <= 100.0 && profile.identifies(6))) {
            reader.notices.push(format!(
                "{} was read as a good, though its numbers are on a scale of their own; if it is none, pass --skip-columns {}",
                frame.label(column), column + 1
            ));
        }
    }
}
