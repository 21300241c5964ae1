//! Ranks as people write them, in cells and in headings.

use crate::formats::read::roles::{labels::ends_in, labels::mentions, labels::words};

const SPELLED: [&str; 10] =
    ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
const CHOICE_WORDS: &[&str] = &["choice", "preference", "pref", "pick", "wish", "priority", "rank"];

/// The number in `2nd` or `second`.
fn ordinal(word: &str) -> Option<u64> {
    if let Some(index) = SPELLED.iter().position(|known| known.eq_ignore_ascii_case(word)) {
        return Some(index as u64 + 1);
    }
    let (digits, ending) = word.split_at_checked(word.len().checked_sub(2)?)?;
    let is_ending = ["st", "nd", "rd", "th"].iter().any(|one| one.eq_ignore_ascii_case(ending));
    // R puts an X before a heading that starts with a digit.
    digits.trim_start_matches('x').parse().ok().filter(|&rank| is_ending && rank > 0)
}

/// The rank in a cell such as `1st`, `2nd choice` or `Choice 3`.
pub(crate) fn rank(cell: &str) -> Option<u64> {
    let Some((one, other)) = cell.split_once(' ') else { return ordinal(cell) };
    let is_choice = |word: &str| CHOICE_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word));
    match (is_choice(one), is_choice(other)) {
        (true, _) => other.trim_start_matches('#').parse().ok().filter(|&rank| rank > 0),
        (_, true) => ordinal(one),
        _ => None,
    }
}

/// The rank that a heading such as `Your second choice` or `pref_2` asks for.
pub(crate) fn of_choice_heading(heading: &str) -> Option<u64> {
    if !heading.contains(char::is_alphabetic) {
        return None;
    }
    // In a form's grid, the part in brackets is the question.
    let asked = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let text = asked.map_or(heading, |(_, row)| row).to_lowercase();
    let parts: Vec<&str> = words(&text).collect();
    for (index, part) in parts.iter().enumerate() {
        let stem = part.trim_end_matches(|one: char| one.is_ascii_digit());
        if !CHOICE_WORDS.contains(&stem) {
            continue;
        }
        let joined = part[stem.len()..].parse().ok();
        let before = parts[..index].iter().rev().take(2).find_map(|word| ordinal(word));
        let before = before.or(parts[..index].ends_with(&["top"]).then_some(1));
        let before = before.or_else(|| {
            parts[..index].last()?.parse().ok().filter(|_| index == 1 && parts.len() == 2)
        });
        let after = match parts[index + 1..] {
            [number] => number.trim_start_matches('#').parse().ok(),
            _ => None,
        };
        if let Some(rank) = joined.or(before).or(after).filter(|&rank| rank > 0) {
            return Some(rank);
        }
    }
    None
}

/// A heading that may ask for a choice, in words that may name a good as well.
pub(crate) fn hints_at_choice(heading: &str) -> bool {
    mentions(heading, "option opción opcion choix vœu voeu keuze scelta")
        || words(heading)
            .any(|word| ends_in(word.trim_end_matches(char::is_numeric), "wunsch wahl"))
}

/// Whether a heading says that the numbers below it are ranks, with 1 the best.
pub(crate) fn says_ranks(heading: &str) -> bool {
    if !heading.contains(char::is_alphabetic) {
        return false;
    }
    let text = heading.to_lowercase();
    let parts: Vec<&str> = words(&text).filter(|word| !FILLERS.contains(word)).collect();
    // A key such as "1 = best" or "5 = best" outweighs the other words.
    for pair in parts.windows(2).filter(|pair| pair[0].parse::<u32>().is_ok()) {
        if BEST.contains(&pair[1]) {
            return pair[0] == "1";
        } else if pair[0] == "1" && WORST.contains(&pair[1]) {
            return false;
        }
    }
    mentions(heading, "rank ranking ranked") || text.contains("order of preference")
}

const FILLERS: [&str; 7] = ["is", "being", "for", "the", "your", "as", "means"];
const BEST: [&str; 7] = ["best", "most", "top", "first", "highest", "favourite", "favorite"];
const WORST: [&str; 4] = ["worst", "least", "lowest", "last"];
