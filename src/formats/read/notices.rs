//! Gathers the notices of one kind into one.

use crate::model::listing;
use foldhash::HashMap;

/// The parts of a notice: its own words, and by turns the user's text that it quotes.
fn parts(notice: &str) -> Vec<String> {
    notice.replace("\\\\", "\\").replace("\\\"", "'").split('"').map(str::to_owned).collect()
}

/// Three or more that differ only in their numbers and quotations become the first, and a list of
/// where the others are.
pub(super) fn gathered(notices: Vec<String>) -> Vec<String> {
    let (mut kinds, mut groups) = (HashMap::default(), Vec::<Vec<String>>::new());
    for notice in notices {
        let words: String = parts(&notice).into_iter().step_by(2).collect();
        let kind = *kinds.entry(words.replace(char::is_numeric, "")).or_insert(groups.len());
        groups.resize_with(kinds.len(), Vec::new);
        groups[kind].push(notice);
    }
    let place = |notice: &String| {
        let line =
            notice.split_once(':').map(|parts| parts.0).filter(|start| start.starts_with("line "));
        let name = parts(notice).get(1).map(|name| format!("{name:?}"));
        Vec::from_iter(line.map(str::to_owned).into_iter().chain(name)).join(" ")
    };
    let gather = |group: Vec<String>| match &group[..] {
        [first, others @ ..] if others.len() > 1 => {
            vec![format!("{first}; likewise {}", listing(others.iter().map(place), 8))]
        }
        _ => group,
    };
    groups.into_iter().flat_map(gather).collect()
}
