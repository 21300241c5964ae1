//! Shows an instance as it was read, without dividing it.

use super::Format;
use super::columns::aligned;
use super::json::value::{Json, list, literal, null, object, text};
use super::reading::{self, Worth};
use super::wording::{self, counted};
use crate::formats::printable;
use crate::model::{Error, Instance, PairSet, Result, listing};
use std::io::Write;

/// The agents and the goods of the corner that is shown.
const CORNER: (usize, usize) = (10, 8);
const WIDEST_NAME: usize = 24;

/// Writes how an instance was read, the corner of its values, its constraints and every
/// assumption, as text or JSON.
///
/// ```
/// use evenhand::formats::{Format, Reader, Source, write_inspection};
/// let instance = Reader::new().instance(&Source::bytes("a.csv", "name,lamp\nAnn,3\n"))?;
/// let mut text = Vec::new();
/// write_inspection(&instance, Format::Text, &mut text)?;
/// assert!(text.starts_with(b"Read as a table"));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn write_inspection(instance: &Instance, format: Format, mut target: impl Write) -> Result<()> {
    let written = match format {
        Format::Text => {
            lines(instance).iter().try_for_each(|line| writeln!(target, "{}", printable(line)))
        }
        Format::Json => json(instance).write(0, &mut target).and_then(|()| writeln!(target)),
        _ => return Err(Error::input("the format", "an inspection is written as text or json")),
    };
    written.and_then(|()| target.flush()).map_err(|error| Error::io("the inspection", error))
}

fn notices(instance: &Instance) -> &[String] {
    instance.provenance().map_or(&[], |provenance| &provenance.notices)
}

fn roles(instance: &Instance) -> Option<Vec<(&'static str, String)>> {
    Some(instance.provenance()?.roles.as_ref()?.options())
}

/// A value, or `None` for a conflict.
fn cell(instance: &Instance, agent: usize, good: usize) -> Option<Worth> {
    (!instance.is_conflict(agent, good))
        .then(|| Worth::of(instance, instance.worth(agent, good).into(), 1))
}

fn lines(instance: &Instance) -> Vec<String> {
    let mut lines = Vec::from_iter(reading::read_as(instance));
    lines.push(format!(
        "{} and {}.",
        counted(instance.agents(), "agent"),
        counted(instance.goods(), instance.words().noun)
    ));
    if instance.provenance().is_some_and(|provenance| provenance.ranks.is_some()) {
        lines.push("The table shows the points that the ranks score.".into());
    }
    lines.extend(roles(instance).map(|roles| {
        let flags =
            roles.into_iter().map(|(name, text)| format!("--{} {text}", name.replace('_', "-")));
        format!("Its rows and columns were read as by: {}", Vec::from_iter(flags).join(" "))
    }));
    lines.push(String::new());
    lines.extend(corner(instance));
    for (title, items) in
        [("Constraints", &constraints(instance)[..]), ("Assumptions", notices(instance))]
    {
        lines.extend([
            String::new(),
            format!("{title}:{}", if items.is_empty() { " none" } else { "" }),
        ]);
        lines.extend(items.iter().map(|item| format!("  {item}")));
    }
    lines
}

fn corner(instance: &Instance) -> Vec<String> {
    let (agents, goods) = (instance.agents().min(CORNER.0), instance.goods().min(CORNER.1));
    let short = |name: &str| printable(name).chars().take(WIDEST_NAME).collect::<String>();
    let mut rows = vec![vec![String::new()]];
    rows[0].extend((0..goods).map(|good| short(&instance.good_name(good))));
    for agent in 0..agents {
        let shown =
            |good| cell(instance, agent, good).map_or("conflict".into(), |value| value.to_string());
        rows.push(
            [short(&instance.agent_name(agent))].into_iter().chain((0..goods).map(shown)).collect(),
        );
    }
    let mut lines = aligned(&rows, false);
    if (agents, goods) != (instance.agents(), instance.goods()) {
        lines.push(format!(
            "These are the first {} and {}.",
            counted(agents, "agent"),
            counted(goods, instance.words().noun)
        ));
    }
    lines
}

/// One number if all have it, and otherwise the first few by name.
fn spread(
    len: usize,
    count: impl Fn(usize) -> Option<u32>,
    name: impl Fn(usize) -> String,
) -> String {
    let shown = |index| count(index).map_or("none".into(), |count| count.to_string());
    match (1..len).all(|index| count(index) == count(0)) {
        true => format!("{} each", shown(0)),
        false => listing((0..len).map(|index| format!("{} {}", name(index), shown(index))), 12),
    }
}

fn pairs(
    title: &str,
    all: impl Iterator<Item = (usize, usize)>,
    count: usize,
    name: impl Fn((usize, usize)) -> String,
) -> Option<String> {
    let first: Vec<String> = all.take(8).map(name).collect();
    let rest = count - first.len();
    let more = if rest > 0 { format!(" and {rest} more") } else { String::new() };
    (!first.is_empty()).then(|| format!("{title}: {}{more}", first.join(", ")))
}

fn constraints(instance: &Instance) -> Vec<String> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let agent = |index| instance.agent_name(index).into_owned();
    let good = |index| instance.good_name(index).into_owned();
    let mut lines = Vec::from_iter(wording::shares(instance).map(|all| format!("shares: {all}")));
    if instance.quotas().is_some() {
        let kind = if (0..agents).any(|index| instance.demand(index) > 0) {
            "quotas to fill"
        } else {
            "quotas"
        };
        lines.push(format!(
            "{kind}: {}",
            spread(agents, |index| instance.stated_quota(index), agent)
        ));
    }
    if instance.has_copies() {
        lines
            .push(format!("copies: {}", spread(goods, |index| Some(instance.copies(index)), good)));
    }
    if (0..goods).any(|index| instance.stated_min_copies(index) > 0) {
        lines.push(format!(
            "minimum copies: {}",
            spread(goods, |index| Some(instance.stated_min_copies(index)), good)
        ));
    }
    let named = |(one, other)| format!("({}, {})", agent(one), good(other));
    let conflicts =
        (0..agents).flat_map(|one| instance.conflicts_of(one).map(move |other| (one, other)));
    lines.extend(pairs("conflicts", conflicts, instance.barred().map_or(0, PairSet::len), named));
    lines.extend(pairs("forced", instance.forced_pairs(), instance.forced_pairs().count(), named));
    let clashes = (0..goods)
        .flat_map(|one| instance.clashes_of(one).iter().map(move |&other| (one, other as usize)));
    let clashes = clashes.filter(|(one, other)| one < other);
    lines.extend(pairs("clashes", clashes.clone(), clashes.count(), |(one, other)| {
        format!("({}, {})", good(one), good(other))
    }));
    lines.extend(super::limits::coverage(instance));
    lines
}

fn json(instance: &Instance) -> Json<'_> {
    let row = move |agent| {
        let value = move |good| {
            (instance.good_name(good), cell(instance, agent, good).map_or_else(null, literal))
        };
        (instance.agent_name(agent), object((0..instance.goods().min(CORNER.1)).map(value)))
    };
    object([
        ("input", reading::input(instance).unwrap_or_else(null)),
        (
            "roles",
            roles(instance).map_or_else(null, |all| {
                object(all.into_iter().map(|(name, one)| (name, text(one))))
            }),
        ),
        ("corner", object((0..instance.agents().min(CORNER.0)).map(row))),
        ("constraints", list(constraints(instance).into_iter().map(text))),
        ("notices", list(notices(instance).iter().map(text))),
    ])
}
