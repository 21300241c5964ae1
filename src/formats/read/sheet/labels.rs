//! What the words of a heading say about its column, where its cells are too few to show it.

/// Lists of words, with spaces between them.
const AGENTS: &str = "employee flatmate email respondent applicant sibling name agent person people heir \
    student reviewer bidder voter player tenant roommate participant member user who id index # no nr nom nombre";
const GOODS: &str = "asset good item object paper submission course project room task forum";
const VALUES: &str = "similarity amount value valuation score bid utility weight rating affinity preference pref points";
const TOTALS: &str = "total sum subtotal summe gesamtsumme insgesamt gesamt totale totaal totaux suma somme итого 合計";
const REMARKS: &str = "comment remark note feedback reason anything kommentar bemerkung";

/// The words of a text.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|one: char| !one.is_alphanumeric() && one != '#').filter(|part| !part.is_empty())
}

/// The letters of a text, which neighbours such as `Wish 1` and `Wish 2` share.
pub(crate) fn letters(text: &str) -> String {
    text.replace(|one: char| !one.is_alphabetic(), "")
}

/// Whether a word is in a list, singular or plural.
fn is_in(word: &str, list: &str) -> bool {
    let stems = [Some(word), word.strip_suffix('s'), word.strip_suffix("id")];
    stems
        .iter()
        .flatten()
        .any(|&stem| list.contains(stem) && list.split(' ').any(|one| one == stem))
}

/// Whether a cell has one of such words.
pub(crate) fn mentions(cell: &str, list: &str) -> bool {
    words(cell).any(|word| !word.ends_with(char::is_numeric) && is_in(&word.to_lowercase(), list))
}

/// Whether a cell consists of such words, and perhaps of `fillers`.
fn is_made_of(cell: &str, list: &str, fillers: &[&str]) -> bool {
    let belongs = |word: &str| is_in(word, list) || fillers.iter().any(|other| is_in(word, other));
    mentions(cell, list) && words(&cell.to_lowercase()).all(belongs)
}

/// Whether a cell's last word is one of these, or a compound of one.
pub(crate) fn ends_in(cell: &str, list: &str) -> bool {
    let last = |len: usize| &cell.as_bytes()[cell.len().saturating_sub(len)..];
    list.split(' ').any(|end| last(end.len()).eq_ignore_ascii_case(end.as_bytes()))
}

/// A heading such as "Name" or "Student ID".
pub(crate) fn agents(cell: &str) -> bool {
    // The first is what pandas calls an index that it has read back.
    cell == "Unnamed: 0"
        || is_made_of(cell, AGENTS, &[GOODS, "number first last full given family your address"])
}

/// A heading that could not be what an agent is called.
pub(crate) fn names(cell: &str) -> bool {
    is_made_of(cell, "name id", &[AGENTS, GOODS])
}

/// A heading such as "Team" or "Matrikelnummer", above numbers that may tell the agents apart.
pub(crate) fn may_identify(cell: &str) -> bool {
    let holders = "team group class candidate guest child pupil family code manuscript abstract proposal application poster";
    is_made_of(cell, holders, &[AGENTS])
        || mentions(cell, "id # nr")
        || ends_in(cell, "number nummer")
}

/// A heading for either side.
pub(crate) fn is_label(cell: &str) -> bool {
    agents(cell) || is_made_of(cell, GOODS, &["number"])
}

pub(crate) fn total(cell: &str) -> bool {
    let fillers = [VALUES, AGENTS, GOODS, "per grand row column général general eur usd"];
    is_made_of(cell, TOTALS, &fillers)
}

pub(crate) fn average(name: &str) -> bool {
    is_made_of(name, "average mean median", &[VALUES])
}

/// Whether a name may stand for a total or an average, though it is not plainly a total.
pub(crate) fn mentions_summary(name: &str) -> bool {
    let is_summary = |word: &str| is_made_of(word, TOTALS, &[]) || average(word);
    name.eq_ignore_ascii_case("all") || name.split_whitespace().any(is_summary)
}

/// A name for how many may be taken, and not for who takes them.
pub(crate) fn capacity(name: &str) -> bool {
    let limits = "capacity capacities quota seats places spots slots copies limit maximum minimum supply \
        demand load quantity qty kapazität plätze capacité capacidad plazas size";
    let fillers = [AGENTS, GOODS, "max min of per number available class group"];
    // Max alone is a person.
    is_made_of(name, limits, &fillers)
        || (!name.contains(' ') && ends_in(name, "capacity capacities"))
        || (name.contains([' ', '_']) && is_made_of(name, "max min", &fillers))
}

/// A name for a fact about each person or thing, such as a pupil's grade or an appraisal.
pub(crate) fn attribute(name: &str) -> bool {
    // Shares may well be among the goods.
    name.eq_ignore_ascii_case("share")
        || is_made_of(name, "age grade year semester score price appraisal", &["your school"])
        || (name.contains(' ') && is_made_of(name, "appraised estimated market", &["value price"]))
}

/// What pandas and R put above their row numbers.
pub(crate) fn index(cell: &str) -> bool {
    matches!(cell, "" | "...1") || cell.starts_with("Unnamed: 0")
}

pub(crate) fn remarks(cell: &str) -> bool {
    mentions(cell, REMARKS)
}

/// A heading such as "Other comments", which unlike "Bank notes" could not name a good.
pub(crate) fn is_only_remarks(cell: &str) -> bool {
    cell.ends_with('?') || is_made_of(cell, REMARKS, &["any other additional your else or"])
}

pub(crate) fn conflicts(cell: &str) -> bool {
    mentions(cell, "conflict conflicted conflicttype coi")
        || ends_in(cell, "conflict konflikt conflit conflicto")
        || is_made_of(cell, "blocked barred excluded forbidden", &["is"])
}

/// How good a column with this heading is for naming agents, where 0 is best.
pub(crate) fn naming_order(cell: &str) -> Option<u8> {
    match cell {
        _ if part_of_name(cell).is_some() => Some(2),
        _ if mentions(cell, "name nom nombre") => {
            Some(if mentions(cell, "first last given family") { 2 } else { 0 })
        }
        _ if mentions(cell, "email mail username") => Some(1),
        _ => agents(cell).then_some(3),
    }
}

/// 0 for a heading such as "First name", and 1 for one such as "Last name".
pub(crate) fn part_of_name(cell: &str) -> Option<usize> {
    let is = |list: &str| is_made_of(cell, list, &[AGENTS, "your recipient"]);
    let parts = [("first given", "firstname"), ("last family", "lastname surname")];
    parts.iter().position(|(kinds, joined)| (mentions(cell, "name") && is(kinds)) || is(joined))
}

/// The two sides of a list, as its headings tell them apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    People,
    Things,
}

pub(crate) fn side(cell: &str) -> Option<Side> {
    const GENERIC: &str = "id # no nr number index";
    match cell {
        _ if is_made_of(cell, GOODS, &[GENERIC, "name"]) => Some(Side::Things),
        _ if is_made_of(cell, GENERIC, &[]) || index(cell) => None,
        _ => (agents(cell) || is_made_of(cell, "pc", &[AGENTS])).then_some(Side::People),
    }
}

pub(crate) fn ranks(cell: &str) -> bool {
    is_made_of(cell, "rank ranking choice", &[GOODS, VALUES, "number order no"])
}

/// A heading for the numbers of a list.
pub(crate) fn values(cell: &str) -> bool {
    is_made_of(cell, VALUES, &[GOODS]) || ranks(cell)
}

/// Whether three cells are the header of a list.
pub(crate) fn heads_list([_, good, value]: [&str; 3]) -> bool {
    (is_label(good) || side(good).is_some()) && values(value)
}
