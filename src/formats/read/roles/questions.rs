//! A form asks one question about several goods, and its text is in each of their headings.

use super::labels;
use crate::formats::read::sheet::ordinals;
use foldhash::HashMap;

/// The two parts of `Rate these [piano]`, or of Moodle's `Rate these->piano`.
pub(crate) fn split(heading: &str) -> Option<(&str, &str)> {
    let Some(inner) = heading.strip_suffix(']') else {
        return heading.split_once("->").filter(|(question, _)| !question.ends_with(' '));
    };
    let mut depth = 0;
    for (at, bracket) in inner.rmatch_indices(['[', ']']) {
        match (bracket, depth) {
            ("[", 0) => {
                let row = inner[at + 1..].trim();
                return (!row.is_empty()).then_some((inner[..at].trim(), row));
            }
            ("[", _) => depth -= 1,
            _ => depth += 1,
        }
    }
    None
}

/// The starts of a heading that end where a question may, from the shortest.
fn openings(heading: &str) -> impl DoubleEndedIterator<Item = &str> {
    let ends = heading.match_indices(['.', '?', ':', '-']).map(|(at, _)| &heading[..=at]);
    ends.filter(move |start| {
        start.contains(' ')
            && start.len() < heading.len()
            && (!start.ends_with('-') || start.ends_with(" -"))
    })
}

/// For each heading that is a row of a grid, the question and the row. Only in a form is `Desk [oak]`
/// one, or a heading whose question is set off by punctuation alone.
pub(crate) fn grids<'a>(headings: &[&'a str], is_form: bool) -> Vec<Option<(&'a str, &'a str)>> {
    let mut members: HashMap<(&str, bool), Vec<usize>> = HashMap::default();
    for (at, heading) in headings.iter().enumerate() {
        let marked = split(heading).map(|(question, _)| (question, true));
        let key = marked.or_else(|| Some((openings(heading).next().filter(|_| is_form)?, false)));
        key.into_iter().for_each(|key| members.entry(key).or_default().push(at));
    }
    let mut rows = vec![None; headings.len()];
    for ((question, is_marked), members) in members.into_iter().filter(|grid| grid.1.len() > 1) {
        if is_marked && (is_form || asks(question)) {
            members.iter().for_each(|&at| rows[at] = split(headings[at]));
        } else if !is_marked && (prompts(question) || members.len() == headings.len()) {
            let is_shared =
                |start: &&str| members.iter().all(|&at| headings[at].starts_with(start));
            let question = openings(headings[members[0]]).rfind(is_shared).unwrap_or(question);
            members
                .iter()
                .for_each(|&at| rows[at] = Some((question, headings[at][question.len()..].trim())));
        }
    }
    rows
}

pub(crate) fn asks(text: &str) -> bool {
    text.is_empty() || text.ends_with([':', '.']) || prompts(text)
}

fn prompts(text: &str) -> bool {
    text.ends_with('?')
        || labels::mentions(
            text,
            "rate rating rank ranking pick choose please how which your preference",
        )
        || ordinals::says_ranks(text)
}
