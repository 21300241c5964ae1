//! Takes the text of a form's question off the headings that share it.

use crate::formats::read::roles::labels;
use crate::formats::read::sheet::ordinals;
use std::collections::{HashMap, HashSet};

/// The two parts of `Rate these [piano]`.
pub(crate) fn split(heading: &str) -> Option<(&str, &str)> {
    let inner = heading.strip_suffix(']')?;
    let mut depth = 0;
    for (at, bracket) in inner.rmatch_indices(['[', ']']) {
        match (bracket, depth) {
            ("[", 0) => {
                let (question, row) = (&inner[..at], inner[at + 1..].trim());
                let is_apart = question.is_empty() || question.ends_with(char::is_whitespace);
                return (is_apart && !row.is_empty()).then_some((question.trim(), row));
            }
            ("[", _) => depth -= 1,
            _ => depth += 1,
        }
    }
    None
}

/// For each heading, whether it is a row of a grid: another has the same question.
pub(crate) fn in_grid(headings: &[&str]) -> Vec<bool> {
    let mut askers: HashMap<&str, usize> = HashMap::new();
    for (question, _) in headings.iter().filter_map(|heading| split(heading)) {
        *askers.entry(question).or_default() += 1;
    }
    headings
        .iter()
        .map(|one| split(one).is_some_and(|(question, _)| askers[question] > 1))
        .collect()
}

/// The goods' names without their question, and that question, if the names stay distinct.
/// Microsoft Forms sets it off with a point, which only counts in what is known to be a form.
/// Elsewhere `Desk [oak]` is a name, so the text before the brackets must read as a question.
pub(crate) fn shortened<'a>(
    headings: &[&'a str],
    is_form: bool,
) -> Option<(Vec<&'a str>, &'a str)> {
    let in_grid = in_grid(headings);
    let (names, question): (Vec<&str>, _) = match in_grid.iter().position(|&is_row| is_row) {
        Some(first) => {
            let short = |(&heading, is_row): (&&'a str, bool)| {
                split(heading).filter(|_| is_row).map_or(heading, |(_, row)| row)
            };
            (headings.iter().zip(in_grid).map(short).collect(), split(headings[first])?.0)
        }
        None if is_form && headings.len() > 1 => {
            let ends =
                headings[0].rmatch_indices(['.', '?', ':']).map(|(at, _)| &headings[0][..=at]);
            let mut shared = ends.filter(|start| headings.iter().all(|one| one.starts_with(start)));
            let question = shared.find(|start| start.contains(' '))?;
            (headings.iter().map(|one| one[question.len()..].trim()).collect(), question)
        }
        None => return None,
    };
    let distinct: HashSet<_> = names.iter().filter(|name| !name.is_empty()).collect();
    (distinct.len() == names.len() && (is_form || asks(question))).then_some((names, question))
}

fn asks(text: &str) -> bool {
    const PROMPTS: &[&str] = &["rate", "rank", "pick", "choose", "please", "how", "which", "your"];
    text.is_empty()
        || text.ends_with(['?', ':', '.'])
        || labels::mentions(text, PROMPTS)
        || labels::mentions(text, &["rating", "ranking", "preference"])
        || ordinals::says_ranks(text)
}
