//! Ranks as people write them, in cells and in headings.

use crate::formats::read::{labels, numbers};
use itertools::Itertools;

const SPELLED: [&str; 10] =
    ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
const CHOICE_WORDS: &[&str] = &["choice", "preference", "pref", "pick", "wish", "priority", "rank"];
const FILLERS: [&str; 7] = ["is", "being", "for", "the", "your", "as", "means"];
const BEST: [&str; 7] = ["best", "most", "top", "first", "highest", "favourite", "favorite"];
const WORST: [&str; 4] = ["worst", "least", "lowest", "last"];

/// Whether a word is one of these, in any case.
pub(crate) fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|one| one.eq_ignore_ascii_case(word))
}

/// The number in `2nd` or `second`.
fn ordinal(word: &str) -> Option<u64> {
    if let Some(index) = SPELLED.iter().position(|known| known.eq_ignore_ascii_case(word)) {
        return Some(index as u64 + 1);
    }
    let (digits, ending) = word.split_at_checked(word.len().checked_sub(2)?)?;
    // R puts an X before a heading that starts with a digit.
    let rank = digits.trim_start_matches('x').parse().ok();
    rank.filter(|&rank| rank > 0 && is_among(ending, &["st", "nd", "rd", "th"]))
}

/// The rank in a cell such as `1st`, `2nd choice` or `Choice 3`.
pub(crate) fn rank(cell: &str) -> Option<u64> {
    let Some((one, other)) = cell.split_once(' ') else { return ordinal(cell) };
    match is_among(one, CHOICE_WORDS) {
        true => other.trim_start_matches('#').parse().ok().filter(|&rank| rank > 0),
        false => ordinal(one).filter(|_| is_among(other, CHOICE_WORDS)),
    }
}

/// The rank that a heading such as `Your second choice` or `pref_2` asks for.
pub(crate) fn of_choice_heading(heading: &str) -> Option<u64> {
    // In a form's grid, the part in brackets is the question.
    let asked = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let text = asked.map_or(heading, |(_, row)| row).to_lowercase().replace('é', "e");
    let parts = labels::words(&text).collect_vec();
    parts.iter().enumerate().find_map(|(index, part)| {
        let stem = part.trim_end_matches(|one: char| one.is_ascii_digit());
        let (before, after) =
            CHOICE_WORDS.contains(&stem).then(|| (&parts[..index], &parts[index + 1..]))?;
        let spelled = before.iter().rev().take(2).find_map(|word| ordinal(word));
        let beside = match (before, after) {
            ([.., "top"], _) => Some(1),
            ([number], []) | (_, [number]) => number.trim_start_matches('#').parse().ok(),
            _ => None,
        };
        part[stem.len()..].parse().ok().or(spelled).or(beside).filter(|&rank| rank > 0)
    })
}

/// A heading that may ask for a choice, in words that may name a good as well.
pub(crate) fn hints_at_choice(heading: &str) -> bool {
    let mut stems = labels::words(heading).map(|word| word.trim_end_matches(char::is_numeric));
    labels::mentions(heading, "option opción opcion choix vœu voeu keuze scelta")
        || stems.any(|stem| labels::ends_in(stem, "wunsch wahl"))
}

/// Whether a heading says that the numbers below it are ranks, with 1 the best.
pub(crate) fn says_ranks(heading: &str) -> bool {
    let text = heading.to_lowercase();
    // A key such as "1 = best" or "5 = best" outweighs the other words.
    let key = |(number, word): (&str, &str)| {
        let is_key = BEST.contains(&word) || (number == "1" && WORST.contains(&word));
        (is_key && numbers::is_whole(number)).then(|| number == "1" && BEST.contains(&word))
    };
    let mut pairs = labels::words(&text).filter(|word| !FILLERS.contains(word)).tuple_windows();
    let is_said = labels::mentions(heading, "rank ranking ranked");
    pairs.find_map(key).unwrap_or(is_said || text.contains("order of preference"))
}
