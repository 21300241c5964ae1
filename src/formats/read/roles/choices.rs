//! Finds columns whose cells name goods: one a cell, or a list of them.

use super::frame::Frame;
use super::lookup::loose;
use super::profile::{Kind, Profile};
use super::vocabulary::{self, Usage, are_alike, words_of};
use super::{labels, questions, words};
use crate::formats::read::Reader;
use crate::formats::read::sheet::{lists, numbers, ordinals};
use crate::model::Layout;
use foldhash::HashSet;

/// The layout and its columns, unless the cells are values. `told` are those of `--use-columns`.
pub(super) fn find(
    reader: &mut Reader,
    frame: &mut Frame,
    told: &[usize],
) -> Option<(Layout, Vec<usize>)> {
    let stated = reader.layout.filter(|layout| matches!(layout, Layout::Choices | Layout::Ticks));
    if reader.layout == Some(Layout::List) {
        return None;
    }
    let all = frame.columns.clone();
    if !told.is_empty() {
        frame.columns.retain(|column| told.contains(column));
    }
    let found = detect(reader, frame, stated.is_some());
    frame.columns = all;
    let (layout, columns) = match (stated, found) {
        (Some(layout), _) if !told.is_empty() => (layout, told.to_vec()),
        (Some(layout), Some((_, columns))) => (layout, columns),
        (Some(layout), None) => (layout, all_but_names(frame)),
        (None, Some((layout, columns))) => {
            (layout, if told.is_empty() { columns } else { told.to_vec() })
        }
        (None, None) => return None,
    };
    frame.header = frame.header.or_else(|| Some(has_header(reader, frame, &columns)));
    if stated.is_none() {
        let (label, other) = (
            frame.label(columns[0]),
            if columns.len() == 1 && is_listing(frame.profile(columns[0])) {
                "ticks"
            } else {
                "table"
            },
        );
        reader.notices.push(match layout {
            Layout::Ticks => format!("each good that {label} names is worth 1; if they are in order of preference, pass --layout choices"),
            _ => format!("the cells from {label} on were read as goods in order of preference, as by --layout choices; if they are not, pass --layout {other}"),
        });
    }
    Some((layout, columns))
}

fn detect(reader: &mut Reader, frame: &mut Frame, is_told: bool) -> Option<(Layout, Vec<usize>)> {
    let is_table = reader.layout == Some(Layout::Table);
    let asked = if is_table { Vec::new() } else { by_headings(reader, frame, is_told) };
    if !asked.is_empty() {
        return Some((Layout::Choices, asked));
    }
    let mut group = vocabulary::shared(frame);
    // People may choose people. The first column then has the same names, and is no choice.
    let first_text = frame.having(|_, one| one.is(Kind::Text)).first().copied();
    let names_agents = group.len() > 1
        && Some(group[0]) == first_text
        && frame.names != Some(false)
        && frame.name_columns.is_empty()
        && frame.having(|column, one| column < group[0] && one.is_unique()).is_empty()
        && frame.profile(group[0]).is_unique()
        && !are_alike(frame.top(group[0]), frame.top(group[1]));
    group.drain(..usize::from(names_agents));
    let values =
        frame.having(|column, one| one.holds_values() && group.binary_search(&column).is_err());
    if group.len() > 1 {
        let usage = Usage::of(frame, &group);
        let is_hinted =
            group.iter().take(2).all(|&column| ordinals::hints_at_choice(frame.top(column)));
        let count =
            |kind| group.iter().map(|&column| frame.profile(column).count(kind)).sum::<usize>();
        let repeats = 3 * usage.repeats > usage.rows;
        let is_mixed = values.iter().any(|&column| frame.profile(column).count(Kind::Text) > 0);
        // A few numbers before the choices describe the agent, and many, or any after them, are ratings.
        let before = (1..=group[0]).take_while(|gap| values.contains(&(group[0] - gap))).count();
        let after = values.iter().filter(|&&column| names_agents || column > group[0]).count();
        let beside = after + if before > 2 { before } else { 0 };
        let is_main = is_told
            || is_hinted
            || (beside < group.len() && (Some(group[0]) != first_text || beside == 0));
        let is_scale = !is_told
            && !is_hinted
            && is_main
            && !is_mixed
            && words::infer(reader, frame, &group, repeats);
        let is_choices = is_main
            && !is_scale
            && !is_table
            && count(Kind::Text) + count(Kind::Time) > count(Kind::Word)
            && (!repeats || is_hinted && usage.distinct > 2);
        let vocabulary: HashSet<String> =
            group.iter().flat_map(|&column| words_of(frame, column)).collect();
        let recurring =
            group.iter().filter(|&&column| vocabulary.contains(&loose(frame.top(column)))).count();
        let is_headed = frame.header.unwrap_or(recurring == 0);
        if is_choices && (is_headed || is_told) {
            let is_text = |column: usize, one: &Profile| {
                Some(column) != first_text && (one.is(Kind::Text) || one.is_blank())
            };
            // Without headings, nothing says that a column of other names is not a choice too.
            return Some((
                Layout::Choices,
                if is_headed {
                    group
                } else {
                    frame.having(|column, one| {
                        group.contains(&column) || (column > 0 && is_text(column, one))
                    })
                },
            ));
        } else if is_choices || (is_main && !is_told && count(Kind::Text) > 0) {
            // These are the answers, and must not be left out for being text.
            reader.found.remedies.extend(is_choices.then(|| vec![("layout", "choices".into())]));
            frame.header = frame.header.or(Some(is_headed).filter(|&headed| headed || is_choices));
            let scored =
                frame.having(|_, one| is_scale && one.answers().all(|cell| reader.is_word(cell)));
            group.iter().chain(&scored).for_each(|&column| frame.profiles[column].promote());
            frame.has_words = true;
            return None;
        }
    }
    let found = by_own_headings(frame).or_else(|| in_one_cell(frame, &values, is_told));
    found.or_else(|| by_series(frame, is_told)).filter(|_| !is_table)
}

/// The rank that a heading asks for. "1st" alone may be a floor, so the cells must then be names.
fn asked_rank(frame: &Frame, column: usize) -> Option<u64> {
    let heading = frame.top(column);
    let is_bare = heading.starts_with(|one: char| one.is_ascii_digit())
        && frame.profile(column).count(Kind::Text) > 0;
    let asked = ordinals::of_choice_heading(heading).filter(|_| !labels::labels_remarks(heading));
    asked.or_else(|| ordinals::rank(heading).filter(|_| is_bare))
}

fn are_whole(frame: &Frame, columns: &[usize]) -> bool {
    let is_whole = |cell: &str| numbers::is_whole(numbers::without_float(cell));
    columns.len() > 1 && columns.iter().all(|&column| frame.profile(column).answers().all(is_whole))
}

/// The columns whose headings ask for the first choice, the second and so on.
fn by_headings(reader: &mut Reader, frame: &mut Frame, is_told: bool) -> Vec<usize> {
    let seen = frame.having(|_, _| frame.header != Some(false) && frame.rows.len() > 1);
    let mut asked: Vec<_> =
        seen.iter().filter_map(|&column| Some((asked_rank(frame, column)?, column))).collect();
    asked.sort_unstable();
    // A later question may refer to a choice, as in "Why is that your first choice?"
    asked.dedup_by_key(|found| found.0);
    let counts_up = asked.iter().map(|found| found.0).eq(1..=asked.len() as u64);
    let mut columns: Vec<usize> = asked.into_iter().map(|found| found.1).collect();
    let Some(&last) = columns.iter().max().filter(|_| counts_up) else { return Vec::new() };
    let first = frame.profile(columns[0]);
    if !(is_told
        || first.filled() > first.values()
        || (are_whole(frame, &columns) && Usage::of(frame, &columns).is_of_choices()))
    {
        return Vec::new();
    }
    // A later column of goods may be one more choice, or else what someone had last year.
    let chosen: HashSet<&str> =
        columns.iter().flat_map(|&column| frame.profile(column).answers()).collect();
    for column in frame.having(|column, one| {
        column > last
            && one.filled() > 0
            && 2 * one.answers().filter(|cell| chosen.contains(cell)).count() >= one.filled()
    }) {
        let doubt = match is_told {
            true => "was read as a further choice; if it is none, pass --skip-columns",
            false => "names goods; if it is a further choice, pass --layout choices",
        };
        reader.notices.push(format!("{} {doubt}", frame.label(column)));
        columns.extend(is_told.then_some(column));
    }
    frame.header = Some(true);
    columns
}

/// Neighbours that are headed alike, in any language. Numbers in them name goods if the rows avoid
/// repeats as values would not, or if the headings hint at it.
fn by_series(frame: &mut Frame, is_told: bool) -> Option<(Layout, Vec<usize>)> {
    let columns = frame.having(|_, _| frame.header != Some(false) && frame.columns.len() < 256);
    let runs = columns
        .chunk_by(|&one, &next| next == one + 1 && are_alike(frame.top(one), frame.top(next)));
    let names_goods = |run: &&[usize]| {
        let is_hinted = run.iter().all(|&column| ordinals::hints_at_choice(frame.top(column)));
        let (usage, is_text) = (Usage::of(frame, run), frame.profile(run[0]).is_text());
        let is_rank = |&column: &usize| {
            frame.profile(column).range().is_none_or(|range| range.1 <= run.len() as f64)
        };
        let is_full = run
            .iter()
            .all(|&column| frame.profile(column).filled() <= frame.profile(run[0]).filled());
        let is_option = labels::mentions(frame.top(run[0]), "option");
        let stem = |column: usize| frame.top(column).replace(|one: char| !one.is_alphabetic(), "");
        let is_series = run.iter().all(|&column| {
            stem(column) == stem(run[0]) || (is_hinted && !frame.top(column).contains(' '))
        });
        let (first, second) = (words_of(frame, run[0]), words_of(frame, run[1]));
        let is_full = is_full && 3 * first.intersection(&second).count() > first.len();
        match are_whole(frame, run) {
            true if !is_series => false,
            true => {
                is_told
                    || (is_hinted && !is_option && usage.is_of_choices())
                    || (usage.avoids_repeats() && is_full && !run.iter().all(is_rank))
            }
            false => is_hinted && is_text && !is_option,
        }
    };
    let run = runs.filter(|run| run.len() > 1).find(names_goods)?;
    frame.header = Some(true);
    Some((Layout::Choices, run.to_vec()))
}

/// SurveyMonkey writes a ticked box as its own heading.
fn by_own_headings(frame: &mut Frame) -> Option<(Layout, Vec<usize>)> {
    let own = |column: usize| {
        questions::split(frame.top(column)).map_or(frame.top(column), |parts| parts.1)
    };
    let ticked = frame.having(|column, one| {
        one.is(Kind::Text)
            && one.count(Kind::Empty) > 0
            && one.answers().all(|cell| own(column).ends_with(cell))
    });
    let [first, .., last] = ticked[..] else { return None };
    frame.header = frame.header.or(Some(true));
    Some((
        Layout::Ticks,
        frame.having(|column, one| (first..=last).contains(&column) && one.distinct() < 2),
    ))
}

/// Whether several cells are lists, whose items recur in other rows.
fn is_listing(profile: &Profile) -> bool {
    let Some(separator) = lists::separator(profile.answers()) else { return false };
    let all: Vec<&str> = profile.answers().flat_map(|cell| lists::items(cell, separator)).collect();
    let distinct = all.iter().collect::<HashSet<_>>().len();
    !profile.is(Kind::Time)
        && profile.count(Kind::Text) > 0
        && 4 * all.len() >= 5 * profile.filled()
        && (6 * distinct <= 5 * all.len() || profile.filled() == 1)
}

/// A column of lists. A form writes ticked boxes in one order, so any other order is a preference.
fn in_one_cell(frame: &Frame, values: &[usize], is_told: bool) -> Option<(Layout, Vec<usize>)> {
    let is_asked = |column: usize| ordinals::says_ranks(frame.top(column));
    let is_main = |column: usize| {
        is_told
            || is_asked(column)
            || !values.iter().any(|&other| other > column)
                && (values.len() < 3
                    || frame.profile(column).answers().all(|cell| cell.ends_with(';')))
    };
    let may_name = |column: usize| {
        (frame.columns.len() > 1 || frame.width() == 1 && !is_told)
            && column == frame.columns[0]
            && frame.name_columns.is_empty()
    };
    let columns = frame.having(|column, one| {
        one.count(Kind::Text) > 0
            && !may_name(column)
            && is_main(column)
            && !labels::labels_remarks(frame.top(column))
            && is_listing(one)
    });
    let column = columns.into_iter().min_by_key(|&column| {
        (!is_asked(column), std::cmp::Reverse(frame.profile(column).filled()))
    })?;
    let cells = frame.profile(column).answers();
    let (separator, mut before) = (lists::separator(cells.clone())?, HashSet::default());
    let rows: Vec<Vec<&str>> =
        cells.clone().map(|cell| lists::items(cell, separator).take(64).collect()).collect();
    for row in &rows {
        (0..row.len())
            .for_each(|at| before.extend(row[..at].iter().map(|&earlier| (earlier, row[at]))));
    }
    let is_complete = rows
        .iter()
        .all(|row| row.len() == rows[0].len() && row.iter().all(|one| rows[0].contains(one)));
    let is_order = is_asked(column)
        || is_complete
        || before.iter().any(|&(one, other)| before.contains(&(other, one)));
    Some((if is_order { Layout::Choices } else { Layout::Ticks }, vec![column]))
}

/// Where nothing tells the columns apart, all after the names are choices, but for times and addresses.
fn all_but_names(frame: &Frame) -> Vec<usize> {
    let is_plain = |one: &Profile| !one.is(Kind::Time) && !one.is(Kind::Address);
    let mut columns = frame.having(|column, one| {
        is_plain(one) || (column == frame.columns[0] && one.is(Kind::Address))
    });
    if frame.name_columns.is_empty() && frame.names != Some(false) && !columns.is_empty() {
        let is_named = |&column: &usize| {
            frame.header != Some(false) && labels::naming_order(frame.top(column)).is_some()
        };
        let names = columns.iter().take(columns.len() - 1).rposition(is_named).unwrap_or(0);
        columns.drain(..=names);
    }
    columns
}

/// A header is a row whose cells nobody else names. That is sure only where the others agree.
fn has_header(reader: &mut Reader, frame: &Frame, columns: &[usize]) -> bool {
    let corner = frame.name_columns.first().map_or(frame.heading(0), |&column| frame.top(column));
    if corner.is_empty() || labels::is_label(corner) || columns.is_empty() {
        return !columns.is_empty();
    }
    let separator = lists::separator(frame.profile(columns[0]).answers()).unwrap_or('\0');
    let below: Vec<&str> = columns
        .iter()
        .flat_map(|&column| frame.profile(column).answers())
        .flat_map(|cell| lists::items(cell, separator))
        .collect();
    let named: HashSet<String> = below.iter().map(|cell| loose(cell)).collect();
    let own: Vec<&str> =
        columns.iter().flat_map(|&column| lists::items(frame.top(column), separator)).collect();
    if frame.rows.len() < 2 || own.is_empty() || own.iter().any(|cell| named.contains(&loose(cell)))
    {
        return false;
    }
    let is_unlike = |column: usize, one: &Profile| {
        one.filled() > 0
            && !frame.top(column).is_empty()
            && !one.is(Kind::of(reader, frame.top(column)))
    };
    let is_sure = reader.layout.is_none()
        || 3 * named.len() <= 2 * below.len()
        || !frame.having(is_unlike).is_empty();
    if !is_sure {
        reader.notices.push(format!("line {}: {corner:?} was read as an agent whose choices nobody shares; if it is a header, pass --header yes", frame.rows[0].line));
    }
    is_sure
}

/// Notices a column that cannot well be one of choices, whatever said that it is.
pub(super) fn doubt(reader: &mut Reader, frame: &Frame) {
    let columns = &frame.columns;
    let words: Vec<_> = columns.iter().take(64).map(|&column| words_of(frame, column)).collect();
    for (at, (&column, own)) in columns.iter().zip(&words).enumerate() {
        let (profile, heading) = (frame.profile(column), frame.top(column));
        let is_asked = frame.is_headed()
            && (asked_rank(frame, column).is_some()
                || columns
                    .iter()
                    .any(|&other| other != column && are_alike(heading, frame.top(other))));
        let is_apart = (0..words.len()).all(|other| other == at || own.is_disjoint(&words[other]));
        let is_private = profile.distinct() == profile.filled() && !is_listing(profile);
        let is_odd = if columns.len() == 1 {
            is_private
        } else {
            is_apart && (is_private || frame.is_headed())
        };
        if is_odd
            && !is_asked
            && profile.filled() > 2
            && reader.layout != Some(Layout::Ticks)
            && !heading.ends_with(profile.answers().next().unwrap_or(""))
        {
            let kind = if is_private {
                "that only their own rows mention"
            } else {
                "that no other column has"
            };
            reader.doubt(format!(
                "{} names goods {kind}; if it holds no choices, --use-columns picks those that do",
                frame.label(column)
            ));
        }
    }
}

/// A table's headings may ask for choices after all.
pub(super) fn doubt_table(reader: &mut Reader, frame: &Frame) {
    let rank = |heading: &str| ordinals::of_choice_heading(heading).or(ordinals::rank(heading));
    let headed = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter(
            frame.columns.iter().copied().take(64).filter(|&column| test(frame.top(column))),
        )
    };
    let (asked, hinted) = (headed(&|one| rank(one).is_some()), headed(&ordinals::hints_at_choice));
    let counts_up = asked.iter().zip(1..).all(|(&column, at)| rank(frame.top(column)) == Some(at));
    let doubted = match are_whole(frame, &asked) && counts_up {
        true => asked.first(),
        false => hinted
            .first()
            .filter(|_| are_whole(frame, &hinted) && Usage::of(frame, &hinted).is_of_choices()),
    };
    reader.notices.extend(doubted.map(|&column| {
        format!("{:?} was read as a good; if the cells name goods in order of preference, pass --layout choices", frame.top(column))
    }));
}
