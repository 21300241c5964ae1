//! The parts that messages are made of, and the gathering of notices of one kind into one.

use crate::formats::read::Reader;
use crate::model::listing;
use itertools::Itertools;

/// The first few names, in quotes.
pub(super) fn cited(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    listing(names.into_iter().collect_vec().iter().map(|name| format!("{:?}", name.as_ref())), 12)
}

/// As in `line 2, line 5`.
pub(super) fn lines(lines: &[u32]) -> String {
    listing(lines.iter().map(|line| format!("line {line}")), 20)
}

/// A column as a person would point to it.
pub(super) fn column_label(heading: &str, column: usize) -> String {
    match heading {
        "" => format!("column {}", column + 1),
        _ => format!("column {} ({heading:?})", column + 1),
    }
}

impl Reader {
    /// Names these columns as left out, but for those that limits use. `ending` follows them.
    pub(super) fn say_left_out(&mut self, mut columns: Vec<(usize, &str)>, ending: &str) {
        columns.retain(|(_, heading)| !self.is_attribute(heading));
        let verb = if columns.len() == 1 { "was" } else { "were" };
        let all = listing(columns.iter().map(|&(at, heading)| column_label(heading, at)), 100);
        self.say_if(!columns.is_empty(), format!("{all} {verb} left out{ending}"));
    }
}

/// The parts of a notice: its own words, and by turns the user's text that it quotes.
fn parts(notice: &str) -> Vec<String> {
    notice.replace("\\\\", "\\").replace("\\\"", "'").split('"').map(str::to_owned).collect()
}

/// Three or more that differ only in their numbers and quotations become the first, and a list of
/// where the others are.
pub(super) fn gathered(notices: Vec<String>) -> Vec<String> {
    let mut kinds = indexmap::IndexMap::<_, Vec<String>, foldhash::fast::RandomState>::default();
    for notice in notices {
        let words: String = parts(&notice).into_iter().step_by(2).collect();
        kinds.entry(words.replace(char::is_numeric, "")).or_default().push(notice);
    }
    let place = |notice: &String| {
        let line = notice.split_once(':').filter(|parts| parts.0.starts_with("line "));
        let name = parts(notice).get(1).map(|name| format!("{name:?}"));
        line.map(|parts| parts.0.to_owned()).into_iter().chain(name).join(" ")
    };
    let gather = |group: Vec<String>| match group.len() {
        ..3 => group,
        _ => vec![format!("{}; likewise {}", group[0], listing(group[1..].iter().map(place), 8))],
    };
    kinds.into_values().flat_map(gather).collect()
}
