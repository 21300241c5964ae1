//! What the words of a heading say about its column.

use super::grid::Row;

const AGENT_WORDS: &[&str] = &[
    "employee",
    "flatmate",
    "email",
    "respondent",
    "applicant",
    "sibling",
    "name",
    "agent",
    "person",
    "people",
    "heir",
    "student",
    "reviewer",
    "bidder",
    "voter",
    "player",
    "tenant",
    "roommate",
    "participant",
    "member",
    "user",
    "who",
    "id",
    "index",
    "#",
    "no",
    "nr",
    "nom",
    "nombre",
];
const GOOD_WORDS: &[&str] = &[
    "asset",
    "good",
    "item",
    "object",
    "paper",
    "submission",
    "course",
    "project",
    "room",
    "task",
    "forum",
];
const VALUE_WORDS: &[&str] = &[
    "similarity",
    "amount",
    "value",
    "valuation",
    "score",
    "bid",
    "utility",
    "weight",
    "rating",
    "affinity",
    "preference",
    "points",
];
const TOTAL_WORDS: &[&str] = &[
    "gesamtsumme",
    "insgesamt",
    "total",
    "sum",
    "subtotal",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "totaux",
    "suma",
    "somme",
    "итого",
    "合計",
];

/// Whether a cell consists of such words, singular or plural, and perhaps of `fillers`.
fn is_made_of(cell: &str, words: &[&str], fillers: &[&[&str]]) -> bool {
    let cell = cell.to_lowercase();
    let is_in = |word: &str, list: &[&str]| {
        ["", "s", "id"]
            .iter()
            .any(|ending| word.strip_suffix(ending).is_some_and(|stem| list.contains(&stem)))
    };
    let parts = || {
        cell.split(|one: char| !one.is_alphanumeric() && one != '#').filter(|part| !part.is_empty())
    };
    parts().any(|part| is_in(part, words))
        && parts().all(|part| is_in(part, words) || fillers.iter().any(|list| is_in(part, list)))
}

/// A heading such as "Name" or "Student ID".
pub(super) fn labels_agents(cell: &str) -> bool {
    // The first is what pandas calls an index that it has read back.
    cell == "Unnamed: 0"
        || is_made_of(cell, AGENT_WORDS, &[GOOD_WORDS, &["number", "first", "last", "full"]])
}

/// A heading that could not be what an agent is called.
pub(super) fn labels_names(cell: &str) -> bool {
    is_made_of(cell, &["name", "id"], &[AGENT_WORDS, GOOD_WORDS])
}

/// A heading for either side.
pub(super) fn is_label(cell: &str) -> bool {
    labels_agents(cell) || is_made_of(cell, GOOD_WORDS, &[&["number"]])
}

pub(super) fn labels_total(cell: &str) -> bool {
    is_made_of(
        cell,
        TOTAL_WORDS,
        &[
            VALUE_WORDS,
            AGENT_WORDS,
            GOOD_WORDS,
            &["per", "grand", "row", "column", "général", "general", "eur", "usd"],
        ],
    )
}

/// Whether a name may stand for a total or an average, though it is not plainly a total.
pub(super) fn mentions_summary(name: &str) -> bool {
    let is_summary = |word: &str| {
        is_made_of(word, TOTAL_WORDS, &[]) || is_made_of(word, &["average", "mean", "median"], &[])
    };
    name.eq_ignore_ascii_case("all") || name.split_whitespace().any(is_summary)
}

/// Whether a first row is the header of a list.
pub(super) fn heads_list(row: &Row, left: usize) -> bool {
    is_label(row.cell(left + 1)) && is_made_of(row.cell(left + 2), VALUE_WORDS, &[GOOD_WORDS])
}
