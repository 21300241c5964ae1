//! A table's goods share a scale. Leaves out the columns of numbers that do not, or doubts them.

use super::vocabulary::{Usage, are_whole};
use crate::formats::read::{
    Column, Frame, Kind, Reader, cited, labels, numbers, ordinals, questions,
};
use crate::model::ranges;
use itertools::Itertools;

pub(super) fn set_aside(reader: &mut Reader, frame: &mut Frame) {
    if !frame.may_be_headed() || frame.rows.len() < 2 {
        return;
    }
    // The first column is spared as long as it may name the agents.
    let open = frame.columns.first().copied().filter(|_| frame.names.is_none());
    let values = frame.having(|one| one.holds_values() && !is_bookkeeping(frame, one));
    let is_idle = |Column { top, index, .. }: Column| {
        let is_remark = reader.skipped_columns.is_empty() && labels::remarks(top);
        let is_early = values.first().is_some_and(|first| index < first.index);
        let is_asked =
            frame.is_form && (is_remark || is_early || labels::naming_order(top).is_some());
        !top.is_empty()
            && questions::split(top).is_none()
            && (is_asked || is_remark && labels::is_only_remarks(top))
    };
    let is_none = |one: Column| (one.is_blank() && is_idle(one)) || reader.is_attribute(one.top);
    let aside =
        frame.having(|one| Some(one) != open && (is_none(one) || is_bookkeeping(frame, one)));
    frame.header = frame.header.or((!aside.is_empty()).then_some(true));
    frame.leave_out(aside);
    keep_grid(reader, frame, open);

    // A form's question with yes or no beside its ratings, or with a number beside its words.
    let only = |kind| frame.having(|one| one.filled() > 0 && one.count(kind) == one.filled());
    let mut kinds = [only(Kind::Number), only(Kind::Word)];
    kinds.sort_by_key(Vec::len);
    let [few, many] = kinds;
    let is_bar = |cell| reader.scores.of_word(cell).is_some_and(|one| one.conflict);
    if (frame.is_form || frame.has_words) && many.len() > few.len() {
        frame.leave_out(
            few.into_iter().filter(|&one| Some(one) != open && !one.answers().all(is_bar)),
        );
    }
}

/// Whether a column before the names is an export's own: a counter, a constant, or on another scale.
fn is_bookkeeping(frame: &Frame, column: Column) -> bool {
    let (Some(first), Some(names)) = (frame.left_out.first(), frame.name_columns.first()) else {
        return false;
    };
    if !(first.index + 1..names.index).contains(&column.index) {
        return false;
    }
    let later = frame.columns.iter().filter(|other| other.index > names.index).take(64);
    let range = later.filter_map(|other| other.range()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let Some((low, high)) = range.or(frame.has_words.then_some((0.0, 0.0))) else { return false };
    let is_apart = column.range().is_some_and(|own| own.0 < low - 10.0 || own.1 > 2.0 * high);
    column.distinct() < 2 || column.counts_up() || is_apart
}

/// Where a form asks one question about several goods, its other questions are no goods. One that
/// asks for ranks outweighs the others.
fn keep_grid<'a>(reader: &mut Reader, frame: &mut Frame<'a>, open: Option<Column<'a>>) {
    let columns = frame.having(|one| Some(one) != open && !one.top.is_empty());
    let mut rows =
        questions::grids(&columns.iter().map(|one| one.top).collect_vec(), frame.is_form);
    let is_ranked = |row: &(&str, &str)| ordinals::says_ranks(row.0) && reader.ranks != Some(false);
    if rows.iter().flatten().any(is_ranked) {
        rows.iter_mut().for_each(|row| *row = row.filter(is_ranked));
    }
    let Some(&(question, _)) = rows.iter().flatten().next() else { return };
    let strays = rows.iter().positions(Option::is_none).map(|at| columns[at]);
    let others = cited(strays.clone().filter(|one| one.filled() > 0).map(|one| one.top));
    let remedy = format!("{others}, outside that question, can be added by --use-columns");
    reader.say_if(!others.is_empty(), format!("the goods are the rows of {question:?}; {remedy}"));
    frame.header = Some(true);
    frame.leave_out(strays);
    match open.filter(|one| !one.top.starts_with(if question.is_empty() { "[" } else { question }))
    {
        Some(one) if one.is_text() || 3 * one.distinct() > 2 * one.cells().len() => {
            frame.name_by(&[one])
        }
        Some(one) => {
            frame.leave_out([one]);
            frame.names = Some(false);
        }
        None => {}
    }
}

/// Notices the columns that were read as goods, and may well be none.
pub(super) fn doubt(reader: &mut Reader, frame: &Frame) {
    if !frame.is_headed() || !reader.used_columns.is_empty() {
        return;
    } else if let Some(Column { top, .. }) =
        asks_for_choices(frame).filter(|_| reader.layout.is_none())
    {
        let remedy = "if the cells name goods in order of preference, pass --layout choices";
        reader.say(format!("{top:?} was read as a good; {remedy}"));
    }
    let is_plain = |one: &&Column| {
        one.is(Kind::Text) && labels::naming_order(one.top).is_none() && !labels::remarks(one.top)
    };
    if let Some(&one) = frame.left_out.iter().rfind(is_plain).filter(|_| frame.columns.len() < 2) {
        let remedy = format!("pass --layout ticks --use-columns {}", one.index + 1);
        reader
            .doubt(format!("there is hardly a good; if {} names them, {remedy}", frame.label(one)));
    }
    let columns = frame.having(|one| frame.columns.len() < 256 && !labels::total(one.top));
    let (apart, counts) = (on_another_scale(frame, &columns), like_counts(&columns));
    if let ([], [first, ..]) = (&apart[..], &counts[..]) {
        let numbers = ranges(counts.iter().map(|one| one.index + 1).collect());
        let doubt = "was read as a good, though its numbers look like counts beside the ratings";
        let remedy = format!("if it is none, pass --skip-columns {numbers}");
        reader.say(format!("{} {doubt}; {remedy}", frame.label(*first)));
    }
    for one in apart {
        let doubt = "was read as a good, though its numbers are on a scale of their own; if it is none, pass --skip-columns";
        let is_known = labels::attribute(one.top) || labels::capacity(one.top);
        reader.say_if(!is_known, format!("{} {doubt} {}", frame.label(one), one.index + 1));
    }
}

/// The first of a table's columns whose headings may ask for choices after all.
fn asks_for_choices<'a>(frame: &Frame<'a>) -> Option<Column<'a>> {
    let rank = |one: &Column| ordinals::of_choice_heading(one.top).or(ordinals::rank(one.top));
    let columns = frame.columns.iter().copied().take(64);
    let asked = columns.clone().filter(|one| rank(one).is_some()).collect_vec();
    if are_whole(&asked) && asked.iter().zip(1..).all(|(one, at)| rank(one) == Some(at)) {
        return Some(asked[0]);
    }
    let hinted = columns.filter(|one| ordinals::hints_at_choice(one.top)).collect_vec();
    (are_whole(&hinted) && Usage::of(&hinted).is_of_choices()).then(|| hinted[0])
}

/// A few columns at the edges of small ratings that are unlike them in two ways of three: the others
/// are headed by numbers, such as hours; the others have fractions; these are the same for all.
fn like_counts<'a>(columns: &[Column<'a>]) -> Vec<Column<'a>> {
    let is_small = |one: &Column| one.range().is_none_or(|(low, high)| low >= 0.0 && high <= 10.0);
    if !columns.iter().all(is_small) || columns.iter().all(|one| one.distinct() < 3) {
        return Vec::new();
    }
    let signs: [fn(&Column) -> bool; 3] = [
        |one| !one.top.contains(char::is_numeric),
        |one| one.answers().all(numbers::is_whole),
        |one| one.distinct() == 1 && one.count(Kind::Empty) == 0,
    ];
    let count = |sign: fn(&Column) -> bool| columns.iter().copied().filter(sign).count();
    let signs = signs.into_iter().filter(|&sign| 3 * count(sign) <= columns.len()).collect_vec();
    let is_odd = |one: &&Column| {
        let is_filled = one.count(Kind::Number) > 3 && one.range().is_some_and(|all| all.1 > 0.0);
        is_filled && signs.iter().filter(|sign| sign(one)).count() > 1
    };
    let before = columns.iter().take_while(is_odd);
    let after = columns.iter().rev().take_while(is_odd);
    let odd =
        before.chain(after).filter(|one| !labels::attribute(one.top) && !labels::capacity(one.top));
    odd.copied().sorted_by_key(|one| one.index).collect()
}

/// The columns that lie above all the others, as a class or an identifier does beside ratings.
fn on_another_scale<'a>(frame: &Frame, columns: &[Column<'a>]) -> Vec<Column<'a>> {
    let mut ranges = columns.iter().filter_map(|&one| Some((one.range()?, one))).collect_vec();
    ranges.sort_by(|a, b| b.0.1.total_cmp(&a.0.1));
    let is_apart = |&count: &usize| ranges[..count].iter().all(|own| own.0.0 > ranges[count].0.1);
    let most = ranges.len().saturating_sub(if frame.is_form { 2 } else { 3 }).min(ranges.len() / 2);
    let Some(count) = (1..=most).rfind(is_apart) else { return Vec::new() };
    let scale = ranges[count].0.1;
    let odd = ranges[..count].iter().filter(|((low, high), one)| {
        let is_narrow = frame.is_form || (one.filled() > 2 && high - low <= 6.0);
        (scale <= 10.0 && is_narrow) || (scale <= 100.0 && one.identifies(6))
    });
    odd.map(|found| found.1).collect()
}
