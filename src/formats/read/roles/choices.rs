//! Finds columns whose cells name goods: one a cell, or a list of them.

use super::vocabulary::{self, Usage, are_alike, are_whole};
use super::words;
use crate::formats::read::{
    Column, Frame, Kind, Reader, labels, lists, loose, ordinals, questions,
};
use crate::model::Layout;
use foldhash::HashSet;
use itertools::Itertools;
use std::cmp::Reverse;

/// A layout, and the columns that hold the goods.
type Found<'a> = Option<(Layout, Vec<Column<'a>>)>;

/// `None` if the cells are values. `told` are the columns of `--use-columns`.
pub(super) fn find<'a>(
    reader: &mut Reader,
    frame: &mut Frame<'a>,
    told: &[Column<'a>],
) -> Found<'a> {
    let (stated, all) = (reader.layout.filter(|&one| one != Layout::Table), frame.columns.clone());
    frame.columns.retain(|column| told.is_empty() || told.contains(column));
    let asked = by_headings(reader, frame, stated.is_some());
    // Numbers under such headings may still be values.
    let is_sure = stated.is_some() || asked.as_ref().is_some_and(|found| found.1[0].is_text());
    let (layout, columns) = asked.or_else(|| by_cells(reader, frame, stated.is_some())).unzip();
    frame.columns = all;
    let layout = stated.or(layout)?;
    let columns = if told.is_empty() { columns } else { Some(told.to_vec()) };
    let columns = columns.unwrap_or_else(|| all_but_names(frame));
    frame.header = frame.header.or_else(|| Some(has_header(reader, frame, &columns)));
    if !is_sure {
        let label = frame.label(columns[0]);
        let other = if columns.len() == 1 && is_listing(columns[0]) { "ticks" } else { "table" };
        reader.say(match layout {
            Layout::Ticks => format!("each good that {label} names is worth 1; if they are in order of preference, pass --layout choices"),
            _ => format!("the cells from {label} on were read as goods in order of preference, as by --layout choices; if they are not, pass --layout {other}"),
        });
    }
    Some((layout, columns))
}

fn by_cells<'a>(reader: &mut Reader, frame: &mut Frame<'a>, is_told: bool) -> Found<'a> {
    let is_table = reader.layout == Some(Layout::Table);
    let mut group = vocabulary::shared(reader, frame);
    // People may choose people. The first column then has the same names, and is no choice.
    let first_text = frame.having(|one| one.is(Kind::Text)).first().copied();
    let names_agents = group.len() > 1
        && Some(group[0]) == first_text
        && frame.lacks_names()
        && frame.having(|one| one.index <= group[0].index && one.is_unique()) == group[..1]
        && !are_alike(group[0].top, group[1].top);
    group.drain(..usize::from(names_agents));
    let values = frame.having(|one| one.holds_values() && !one.is_in(&group));
    if let [first, second, ..] = group[..] {
        let (usage, start) = (Usage::of(&group), first.index);
        let is_hinted = [first.top, second.top].into_iter().all(ordinals::hints_at_choice);
        let count = |kind| group.iter().map(|column| column.count(kind)).sum::<usize>();
        let repeats = 3 * usage.repeats > usage.rows;
        // A few numbers before the choices describe the agent, and many, or any after them, are ratings.
        let before = (0..start).rev().take_while(|&at| frame.column(at).is_in(&values)).count();
        let after = values.iter().filter(|one| names_agents || one.index > start).count();
        let beside = after + if before > 2 { before } else { 0 };
        let outweighs = beside < group.len() && (Some(first) != first_text || beside == 0);
        let is_mixed = values.iter().any(|column| column.count(Kind::Text) > 0);
        let may_be_scale = !is_told && !is_hinted && outweighs && !is_mixed;
        let is_scale = may_be_scale && words::infer(reader, frame, &group, repeats);
        let is_main = is_told || is_hinted || outweighs;
        let are_names = count(Kind::Text) + count(Kind::Time) > count(Kind::Word)
            && (!repeats || is_hinted && usage.distinct > 2);
        let is_choices = is_main && are_names && !is_scale && !is_table;
        let vocabulary: HashSet<&String> = group.iter().flat_map(|column| column.words()).collect();
        let recurs = group.iter().any(|column| vocabulary.contains(&loose(column.top)));
        let is_headed = frame.header.unwrap_or(!recurs);
        if is_choices && (is_headed || is_told) {
            // Without headings, nothing says that a column of other names is not a choice too.
            let is_text =
                |one: Column| Some(one) != first_text && (one.is(Kind::Text) || one.is_blank());
            let is_more = |one: Column| !is_headed && one.index > 0 && is_text(one);
            return Some((Layout::Choices, frame.having(|one| one.is_in(&group) || is_more(one))));
        } else if is_choices || (is_main && !is_told && count(Kind::Text) > 0) {
            // These are the answers, and must not be left out for being text.
            reader.found.remedies.extend(is_choices.then(|| vec![("layout", "choices".into())]));
            frame.header = frame.header.or(Some(is_headed).filter(|&headed| headed || is_choices));
            let scored =
                frame.having(|one| is_scale && one.answers().all(|cell| reader.is_word(cell)));
            group.into_iter().chain(scored).for_each(Column::promote);
            frame.has_words = true;
            return None;
        }
    }
    let found = by_own_headings(frame).or_else(|| in_one_cell(frame, &values, is_told));
    found.or_else(|| by_series(frame, is_told)).filter(|_| !is_table)
}

/// The rank that a heading asks for. "1st" alone may be a floor, so the cells must then be names.
pub(super) fn asked_rank(column: Column) -> Option<u64> {
    let is_bare = column.top.starts_with(char::is_numeric) && column.count(Kind::Text) > 0;
    let asked = ordinals::of_choice_heading(column.top).filter(|_| !labels::remarks(column.top));
    asked.or_else(|| ordinals::rank(column.top).filter(|_| is_bare))
}

/// The columns whose headings ask for the first choice, the second and so on.
fn by_headings<'a>(reader: &mut Reader, frame: &mut Frame<'a>, is_told: bool) -> Found<'a> {
    let may_ask =
        frame.may_be_headed() && frame.rows.len() > 1 && reader.layout != Some(Layout::Table);
    let asked =
        frame.having(|_| may_ask).into_iter().filter_map(|one| Some((asked_rank(one)?, one)));
    // A later question may refer to a choice, as in "Why is that your first choice?"
    let asked = asked.unique_by(|found| found.0).sorted_by_key(|found| found.0);
    let columns = asked.zip(1..).map(|((rank, column), next)| (rank == next).then_some(column));
    let mut columns: Vec<Column> = columns.collect::<Option<_>>()?;
    let last = columns.iter().map(|column| column.index).max()?;
    let are_numbered = || are_whole(&columns) && Usage::of(&columns).is_of_choices();
    if !(is_told || columns[0].filled() > columns[0].values() || are_numbered()) {
        return None;
    }
    // A later column of goods may be one more choice, or else what someone had last year.
    let chosen: HashSet<&str> = columns.iter().flat_map(|column| column.answers()).collect();
    let named = |one: Column| one.answers().filter(|cell| chosen.contains(cell)).count();
    for column in frame.having(|one| one.index > last && 2 * named(one) >= one.filled().max(1)) {
        let doubt = match is_told {
            true => "was read as a further choice; if it is none, pass --skip-columns",
            false => "names goods; if it is a further choice, pass --layout choices",
        };
        reader.say(format!("{} {doubt}", frame.label(column)));
        columns.extend(is_told.then_some(column));
    }
    frame.header = Some(true);
    Some((Layout::Choices, columns))
}

/// Neighbours that are headed alike, in any language. Numbers in them name goods if the rows avoid
/// repeats as values would not, or if the headings hint at it.
fn by_series<'a>(frame: &mut Frame<'a>, is_told: bool) -> Found<'a> {
    let names_goods = |run: &&[Column]| {
        let (first, usage) = (run[0], Usage::of(run));
        let is_hinted = run.iter().all(|column| ordinals::hints_at_choice(column.top));
        let is_asked = is_hinted && !labels::mentions(first.top, "option");
        if !are_whole(run) {
            return is_asked && first.is_text();
        }
        let is_rank = |one: &Column| one.range().is_none_or(|range| range.1 <= run.len() as f64);
        let is_full = run.iter().all(|column| column.filled() <= first.filled())
            && 3 * first.words().intersection(run[1].words()).count() > first.words().len();
        let avoids_repeats = usage.avoids_repeats() && is_full && !run.iter().all(is_rank);
        let is_alike = |one: &Column| labels::letters(one.top) == labels::letters(first.top);
        run.iter().all(|one| is_alike(one) || (is_hinted && !one.top.contains(' ')))
            && (is_told || (is_asked && usage.is_of_choices()) || avoids_repeats)
    };
    let columns = frame.having(|_| frame.may_be_headed() && frame.columns.len() < 256);
    let runs =
        columns.chunk_by(|one, next| next.index == one.index + 1 && are_alike(one.top, next.top));
    let run = runs.filter(|run| run.len() > 1).find(names_goods)?;
    frame.header = Some(true);
    Some((Layout::Choices, run.to_vec()))
}

/// SurveyMonkey writes a ticked box as its own heading.
fn by_own_headings<'a>(frame: &mut Frame<'a>) -> Found<'a> {
    let ticked = frame.having(|one| {
        let own = questions::split(one.top).map_or(one.top, |parts| parts.1);
        one.is(Kind::Text)
            && one.count(Kind::Empty) > 0
            && one.answers().all(|cell| own.ends_with(cell))
    });
    let [first, .., last] = ticked[..] else { return None };
    frame.header = frame.header.or(Some(true));
    let is_box =
        |one: Column| (first.index..=last.index).contains(&one.index) && one.distinct() < 2;
    Some((Layout::Ticks, frame.having(is_box)))
}

/// Whether several cells are lists, whose items recur in other rows.
fn is_listing(column: Column) -> bool {
    let Some(separator) = lists::separator(column.answers()) else { return false };
    let all = column.answers().flat_map(|cell| lists::items(cell, separator)).collect_vec();
    let recur = 6 * all.iter().unique().count() <= 5 * all.len() || column.filled() == 1;
    recur
        && !column.is(Kind::Time)
        && column.count(Kind::Text) > 0
        && 4 * all.len() >= 5 * column.filled()
}

/// A column of lists. A form writes ticked boxes in one order, so any other order is a preference.
fn in_one_cell<'a>(frame: &Frame<'a>, values: &[Column], is_told: bool) -> Found<'a> {
    let is_asked = |one: Column| ordinals::says_ranks(one.top);
    let is_last = |one: Column| values.last().is_none_or(|value| value.index <= one.index);
    let is_main = |one: Column| values.len() < 3 || one.answers().all(|cell| cell.ends_with(';'));
    let may_name = frame.name_columns.is_empty()
        && (frame.columns.len() > 1 || frame.width() == 1 && !is_told);
    let columns = frame.having(|one| {
        let is_other = (may_name && one == frame.columns[0]) || one.count(Kind::Text) == 0;
        !is_other
            && !labels::remarks(one.top)
            && (is_told || is_asked(one) || is_last(one) && is_main(one))
    });
    let columns = columns.into_iter().filter(|&one| is_listing(one));
    let column = columns.min_by_key(|&one| (!is_asked(one), Reverse(one.filled())))?;
    let separator = lists::separator(column.answers())?;
    let items = |cell| lists::items(cell, separator).take(64).collect_vec();
    let rows = column.answers().map(items).collect_vec();
    let before: HashSet<(_, _)> =
        rows.iter().flat_map(|row| row.iter().tuple_combinations()).collect();
    let is_full =
        |row: &Vec<_>| row.len() == rows[0].len() && row.iter().all(|one| rows[0].contains(one));
    let is_mixed = before.iter().any(|&(one, other)| before.contains(&(other, one)));
    let is_order = is_asked(column) || rows.iter().all(is_full) || is_mixed;
    Some((if is_order { Layout::Choices } else { Layout::Ticks }, vec![column]))
}

/// Where nothing tells the columns apart, all after the names are choices, but for times and addresses.
fn all_but_names<'a>(frame: &Frame<'a>) -> Vec<Column<'a>> {
    let is_plain = |one: Column| !one.is(Kind::Address) || one == frame.columns[0];
    let mut columns = frame.having(|one| !one.is(Kind::Time) && is_plain(one));
    if let ([others @ .., _], true) = (&columns[..], frame.lacks_names()) {
        let names =
            others.iter().rposition(|&one| labels::naming_order(frame.title(one)).is_some());
        columns.drain(..=names.unwrap_or(0));
    }
    columns
}

/// A header is a row whose cells nobody else names. That is sure only where the others agree.
fn has_header(reader: &mut Reader, frame: &Frame, columns: &[Column]) -> bool {
    let corner = frame.name_columns.first().map_or(frame.heading(0), |column| column.top);
    if corner.is_empty() || labels::is_label(corner) || columns.is_empty() {
        return !columns.is_empty();
    }
    let separator = lists::separator(columns[0].answers()).unwrap_or('\0');
    let items = |cell| lists::items(cell, separator).map(loose);
    let below = columns.iter().flat_map(|column| column.answers()).flat_map(items).counts();
    let own = columns.iter().flat_map(|column| items(column.top)).collect_vec();
    if frame.rows.len() < 2 || own.is_empty() || own.iter().any(|cell| below.contains_key(cell)) {
        return false;
    }
    let is_unlike =
        |one: Column| one.filled() > 0 && !one.top.is_empty() && !one.is(Kind::of(reader, one.top));
    let agree = 3 * below.len() <= 2 * below.values().sum::<usize>();
    let is_sure = reader.layout.is_none() || agree || !frame.having(is_unlike).is_empty();
    let doubt =
        "was read as an agent whose choices nobody shares; if it is a header, pass --header yes";
    reader.say_if(!is_sure, format!("{}: {corner:?} {doubt}", frame.rows[0]));
    is_sure
}

/// Notices a column that cannot well be one of choices, whatever said that it is.
pub(super) fn doubt(reader: &mut Reader, frame: &Frame) {
    let columns = &frame.columns[..frame.columns.len().min(64)];
    for &column in columns.iter().filter(|one| one.filled() > 2) {
        let mut others = columns.iter().filter(|&&other| other != column);
        let is_series = others.clone().any(|other| are_alike(column.top, other.top));
        let is_asked = frame.is_headed() && (is_series || asked_rank(column).is_some());
        let is_box = column.answers().next().is_none_or(|cell| column.top.ends_with(cell));
        let is_apart = others.all(|other| column.words().is_disjoint(other.words()));
        let kind = match column.distinct() == column.filled() && !is_listing(column) {
            _ if !is_apart || is_asked || is_box || reader.layout == Some(Layout::Ticks) => {
                continue;
            }
            true => "that only their own rows mention",
            false if columns.len() > 1 && frame.is_headed() => "that no other column has",
            false => continue,
        };
        let remedy = "if it holds no choices, --use-columns picks those that do";
        reader.doubt(format!("{} names goods {kind}; {remedy}", frame.label(column)));
    }
}
