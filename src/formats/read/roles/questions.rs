//! A form asks one question about several goods, and its text is in each of their headings.

use crate::formats::read::{labels, ordinals};
use itertools::Itertools;

/// The two parts of `Rate these [piano]`, or of Moodle's `Rate these->piano`.
pub(crate) fn split(heading: &str) -> Option<(&str, &str)> {
    let Some(inner) = heading.strip_suffix(']') else {
        return heading.split_once("->").filter(|(question, _)| !question.ends_with(' '));
    };
    let mut depth = 1;
    let (at, _) = inner.rmatch_indices(['[', ']']).find(|(_, bracket)| {
        depth += if *bracket == "[" { -1 } else { 1 };
        depth == 0
    })?;
    Some((inner[..at].trim(), inner[at + 1..].trim())).filter(|(_, row)| !row.is_empty())
}

/// The starts of a heading that end where a question may, from the shortest.
fn openings(heading: &str) -> impl DoubleEndedIterator<Item = &str> {
    let ends = heading.match_indices(['.', '?', ':', '-']).map(|(at, _)| &heading[..=at]);
    let is_hyphen = |start: &str| start.ends_with('-') && !start.ends_with(" -");
    ends.filter(move |start| {
        start.contains(' ') && start.len() < heading.len() && !is_hyphen(start)
    })
}

/// For each heading that is a row of a grid, the question and the row. Only in a form is `Desk [oak]`
/// one, or a heading whose question is set off by punctuation alone.
pub(crate) fn grids<'a>(headings: &[&'a str], is_form: bool) -> Vec<Option<(&'a str, &'a str)>> {
    let question = |heading: &'a str| match split(heading) {
        Some((question, _)) => Some((question, true)),
        None => Some((openings(heading).next().filter(|_| is_form)?, false)),
    };
    let members = headings.iter().zip(0..).filter_map(|(one, at)| Some((question(one)?, at)));
    let mut rows = vec![None; headings.len()];
    for ((question, is_marked), members) in members.into_group_map() {
        if members.len() > 1 && is_marked && (is_form || asks(question)) {
            members.iter().for_each(|&at| rows[at] = split(headings[at]));
        } else if members.len() > 1
            && !is_marked
            && (prompts(question) || members.len() == rows.len())
        {
            let is_shared =
                |start: &&str| members.iter().all(|&at| headings[at].starts_with(start));
            let asked = openings(headings[members[0]]).rfind(is_shared).unwrap_or(question);
            members
                .iter()
                .for_each(|&at| rows[at] = Some((asked, headings[at][asked.len()..].trim())));
        }
    }
    rows
}

pub(crate) fn asks(text: &str) -> bool {
    text.is_empty() || text.ends_with([':', '.']) || prompts(text)
}

fn prompts(text: &str) -> bool {
    const WORDS: &str = "rate rating rank ranking pick choose please how which your preference";
    text.ends_with('?') || labels::mentions(text, WORDS) || ordinals::says_ranks(text)
}
