//! What the words of a heading say about its column.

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
    "pref",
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

const RANK_WORDS: &[&str] = &["rank", "ranking", "choice"];
const REMARK_WORDS: &[&str] =
    &["comment", "remark", "note", "feedback", "reason", "anything", "kommentar", "bemerkung"];
/// Headings of text about a person or a thing. Above numbers, they may well be goods.
const DETAIL_WORDS: &[&str] = &[
    "title",
    "description",
    "abstract",
    "author",
    "first",
    "last",
    "affiliation",
    "department",
    "address",
    "phone",
    "class",
    "group",
    "team",
    "track",
    "role",
    "status",
    "time",
    "date",
    "timestamp",
    "submitted",
    "language",
    "points",
];

/// The words of a text.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|one: char| !one.is_alphanumeric() && one != '#').filter(|part| !part.is_empty())
}

/// Whether a word is in a list, singular or plural.
fn is_in(word: &str, list: &[&str]) -> bool {
    let mut stems = [Some(word), word.strip_suffix('s'), word.strip_suffix("id")].into_iter();
    stems.any(|stem| stem.is_some_and(|stem| list.contains(&stem)))
}

/// Whether a cell has one of such words.
pub(crate) fn mentions(cell: &str, list: &[&str]) -> bool {
    let is_listed = |word: &str| match word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        true => is_in(word, list),
        false => {
            !word.ends_with(|one: char| one.is_ascii_digit()) && is_in(&word.to_lowercase(), list)
        }
    };
    words(cell).any(is_listed)
}

/// Whether a cell consists of such words, and perhaps of `fillers`.
fn is_made_of(cell: &str, list: &[&str], fillers: &[&[&str]]) -> bool {
    let belongs = |word: &str| is_in(word, list) || fillers.iter().any(|other| is_in(word, other));
    mentions(cell, list) && words(&cell.to_lowercase()).all(belongs)
}

/// A heading such as "Name" or "Student ID".
pub(crate) fn labels_agents(cell: &str) -> bool {
    // The first is what pandas calls an index that it has read back.
    cell == "Unnamed: 0"
        || is_made_of(
            cell,
            AGENT_WORDS,
            &[
                GOOD_WORDS,
                &["number", "first", "last", "full", "given", "family", "your", "address"],
            ],
        )
}

/// A heading that could not be what an agent is called.
pub(crate) fn labels_names(cell: &str) -> bool {
    is_made_of(cell, &["name", "id"], &[AGENT_WORDS, GOOD_WORDS])
}

/// A heading such as "Team" or "Matrikelnummer", above numbers that may tell the agents apart.
pub(crate) fn may_identify(cell: &str) -> bool {
    const HOLDERS: &[&str] =
        &["team", "group", "class", "candidate", "guest", "child", "pupil", "family", "code"];
    const ENTRIES: &[&str] = &["manuscript", "abstract", "proposal", "application", "poster"];
    [HOLDERS, ENTRIES].iter().any(|list| is_made_of(cell, list, &[AGENT_WORDS]))
        || mentions(cell, &["id", "#", "nr"])
        || ends_in(cell, &["number", "nummer"])
}

/// Whether a cell's last word is one of these, or a compound of one.
pub(crate) fn ends_in(cell: &str, list: &[&str]) -> bool {
    let bytes = cell.as_bytes();
    let ends = |end: &&str| {
        bytes[bytes.len().saturating_sub(end.len())..].eq_ignore_ascii_case(end.as_bytes())
    };
    list.iter().any(ends)
}

/// A heading for either side.
pub(crate) fn is_label(cell: &str) -> bool {
    labels_agents(cell) || is_made_of(cell, GOOD_WORDS, &[&["number"]])
}

pub(crate) fn labels_total(cell: &str) -> bool {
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

pub(crate) fn labels_average(name: &str) -> bool {
    is_made_of(name, &["average", "mean", "median"], &[VALUE_WORDS])
}

/// Whether a name may stand for a total or an average, though it is not plainly a total.
pub(crate) fn mentions_summary(name: &str) -> bool {
    let is_summary = |word: &str| is_made_of(word, TOTAL_WORDS, &[]) || labels_average(word);
    name.eq_ignore_ascii_case("all") || name.split_whitespace().any(is_summary)
}

/// A name for how many may be taken, and not for who takes them.
pub(crate) fn labels_capacity(name: &str) -> bool {
    const LIMITS: &[&str] = &[
        "capacity",
        "capacities",
        "quota",
        "seats",
        "places",
        "spots",
        "slots",
        "copies",
        "limit",
        "maximum",
        "minimum",
        "supply",
        "demand",
        "load",
        "quantity",
        "qty",
        "kapazität",
        "plätze",
        "capacité",
        "capacidad",
        "plazas",
        "size",
    ];
    const FILLERS: &[&str] = &["max", "min", "of", "per", "number", "available", "class", "group"];
    let fillers = [AGENT_WORDS, GOOD_WORDS, FILLERS];
    // Max alone is a person.
    is_made_of(name, LIMITS, &fillers)
        || (!name.contains(' ') && ends_in(name, &["capacity", "capacities"]))
        || (name.contains([' ', '_']) && is_made_of(name, &["max", "min"], &fillers))
}

/// A name for a fact about each person or thing, such as a pupil's grade or an appraisal.
pub(crate) fn labels_attribute(name: &str) -> bool {
    const FACTS: &[&str] = &["age", "grade", "year", "semester", "score", "price", "appraisal"];
    // Shares may well be among the goods.
    name.eq_ignore_ascii_case("share")
        || (!name.contains(|one: char| one.is_ascii_digit())
            && (is_made_of(name, FACTS, &[&["your", "school"]])
                || is_made_of(name, &["appraised", "estimated", "market"], &[&["value", "price"]])
                    && name.contains(' ')))
}

/// What pandas and R put above their row numbers.
pub(crate) fn labels_index(cell: &str) -> bool {
    matches!(cell, "" | "...1") || cell.starts_with("Unnamed: 0")
}

pub(crate) fn labels_timestamp(cell: &str) -> bool {
    ["timestamp", "zeitstempel", "horodateur", "marca temporal"].contains(&&*cell.to_lowercase())
}

/// The times that Microsoft Forms records, whatever form their cells have.
pub(crate) fn labels_form_time(cell: &str) -> bool {
    ["start time", "completion time", "last modified time"]
        .iter()
        .any(|one| one.eq_ignore_ascii_case(cell))
}

pub(crate) fn labels_remarks(cell: &str) -> bool {
    mentions(cell, REMARK_WORDS)
}

/// A heading such as "Other comments", which unlike "Bank notes" could not name a good.
pub(crate) fn is_only_remarks(cell: &str) -> bool {
    cell.ends_with('?')
        || is_made_of(cell, REMARK_WORDS, &[&["any", "other", "additional", "your", "else", "or"]])
}

pub(crate) fn labels_conflicts(cell: &str) -> bool {
    const BARS: &[&str] = &["blocked", "barred", "excluded", "forbidden"];
    mentions(cell, &["conflict", "conflicted", "conflicttype", "coi"])
        || ends_in(cell, &["conflict", "konflikt", "conflit", "conflicto"])
        || is_made_of(cell, BARS, &[&["is"]])
}

/// How good a column with this heading is for naming agents, where 0 is best.
pub(crate) fn naming_order(cell: &str) -> Option<u8> {
    if mentions(cell, &["name", "nom", "nombre"]) {
        Some(if mentions(cell, &["first", "last", "given", "family"]) { 2 } else { 0 })
    } else if mentions(cell, &["email", "mail", "username"]) {
        Some(1)
    } else {
        (labels_agents(cell) || mentions(cell, &["surname"])).then_some(3)
    }
}

/// 0 for a heading such as "First name", and 1 for one such as "Last name".
pub(crate) fn part_of_name(cell: &str) -> Option<u8> {
    let is_part = |kinds: &[&str]| is_made_of(cell, kinds, &[AGENT_WORDS, &["your"]]);
    let has_name = mentions(cell, &["name"]);
    match (is_part(&["first", "given"]), is_part(&["last", "family"])) {
        (true, _) if has_name => Some(0),
        (_, true) if has_name => Some(1),
        _ => is_part(&["surname"]).then_some(1),
    }
}

/// Whether a heading may be that of a column which is not a good.
pub(crate) fn may_be_aside(cell: &str) -> bool {
    naming_order(cell).is_some() || labels_remarks(cell) || mentions(cell, DETAIL_WORDS)
}

/// The two sides of a list, as its headings tell them apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    People,
    Things,
}

pub(crate) fn side(cell: &str) -> Option<Side> {
    const GENERIC: &[&str] = &["id", "#", "no", "nr", "number", "index"];
    if is_made_of(cell, GOOD_WORDS, &[GENERIC, &["name"]]) {
        Some(Side::Things)
    } else if is_made_of(cell, GENERIC, &[]) || labels_index(cell) {
        None
    } else {
        (labels_agents(cell) || is_made_of(cell, &["pc"], &[AGENT_WORDS])).then_some(Side::People)
    }
}

/// Papers are assigned reviewers, so they are the one kind of thing that is usually the agent.
pub(crate) fn labels_papers(cell: &str) -> bool {
    mentions(cell, &["paper", "submission", "forum"])
}

pub(crate) fn labels_ranks(cell: &str) -> bool {
    is_made_of(cell, RANK_WORDS, &[GOOD_WORDS, VALUE_WORDS, &["number", "order", "no"]])
}

/// A heading for the numbers of a list.
pub(crate) fn labels_values(cell: &str) -> bool {
    is_made_of(cell, VALUE_WORDS, &[GOOD_WORDS]) || labels_ranks(cell)
}

/// Whether three cells are the header of a list.
pub(crate) fn heads_list([_, good, value]: [&str; 3]) -> bool {
    (is_label(good) || side(good).is_some()) && labels_values(value)
}
