//! Allocations: a JSON report, its `allocation` alone, or rows of `agent,good`.

use crate::formats::read::instance::{json::Node, json::field};
use crate::formats::read::roles::{labels, lookup::Lookup, pairs::Pairs};
use crate::formats::read::sheet::{Grid, Row, numbers, scores};
use crate::formats::read::{Reader, Source, at_line};
use crate::formats::{FORMAT_VERSION, escape::unguarded};
use crate::model::{Allocation, Error, Instance, Names, Result};

type Bundles = Vec<Vec<usize>>;

impl Reader {
    /// Reads an allocation of `instance`: a JSON report, an object or list of bundles, or a CSV
    /// report or other rows of `agent,good`. An agent who is not named holds nothing.
    pub fn allocation(&mut self, source: &Source, instance: &Instance) -> Result<Allocation> {
        self.reading(source, |reader| {
            let mut bundles = reader.bundles(source, instance)?;
            for (agent, bundle) in bundles.iter_mut().enumerate() {
                bundle.sort_unstable();
                if let Some(pair) = bundle.windows(2).find(|pair| pair[0] == pair[1]) {
                    let (good, agent) = (instance.good_name(pair[0]), instance.agent_name(agent));
                    return Err(Error::input("", format!("{good:?} is given twice to {agent:?}")));
                }
            }
            let allocation = Allocation::from_bundles(bundles)?;
            allocation.validate(instance).map(|()| allocation)
        })
    }

    /// The pairs of a file in the form of an allocation. Whether they fit together is not checked.
    pub(crate) fn forced(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<(usize, usize)>> {
        self.reading(source, |reader| {
            let mut pairs = Vec::new();
            let bundles = reader.bundles(source, instance).map_err(|error| match error {
                Error::Input { place, cause } if cause.starts_with("unknown ") => Error::input(
                    place,
                    cause + "; if it has dropped out, take it out of this file too",
                ),
                other => other,
            })?;
            for (agent, bundle) in bundles.into_iter().enumerate() {
                pairs.extend(bundle.into_iter().map(|good| (agent, good)));
            }
            reader
                .notices
                .extend(pairs.is_empty().then(|| "it forces no pair, and so has no effect".into()));
            Ok(pairs)
        })
    }

    fn bundles(&mut self, source: &Source, instance: &Instance) -> Result<Bundles> {
        let text = self.text(source)?;
        let (agents, is_json) = (Lookup::agents(instance), source.holds_json(&text));
        let read = |goods: &Names, notices: &mut Vec<String>| {
            let goods = Lookup::new(goods, "good");
            if is_json {
                return from_json(&text, instance, [&agents, &goods], notices);
            }
            let rows = Grid::of_source(source, &text, 0)?.rows;
            from_rows(
                &Pairs::new(source, &rows, instance, [&agents, &goods], notices),
                &agents,
                &goods,
                notices,
            )
        };
        let mut notices = Vec::new();
        let mut bundles = read(&instance.good_names, &mut notices);
        // Release 0.1 numbered PrefLib's unnamed alternatives from 0, and its reports still open.
        if let Names::FromOne(count) = instance.good_names
            && (bundles.is_err() || (is_json && is_without_input(&text)))
        {
            let mut from_zero =
                vec!["its goods were read as numbered from 0, and not from 1".into()];
            if let Ok(older) = read(&Names::Indexes(count), &mut from_zero) {
                (bundles, notices) = (Ok(older), from_zero);
            }
        }
        self.notices.append(&mut notices);
        bundles
    }
}

/// Whether a JSON report is from before reports said how their input was read.
fn is_without_input(text: &str) -> bool {
    let top = Node::parse(text).and_then(|root| root.members()).unwrap_or_default();
    field(&top, "format_version").is_some() && field(&top, "input").is_none()
}

fn from_json(
    text: &str,
    instance: &Instance,
    [agents, goods]: [&Lookup; 2],
    notices: &mut Vec<String>,
) -> Result<Bundles> {
    let root = Node::parse(text)?;
    let top = root.members()?;
    if let Some(version) = field(&top, "format_version").filter(|node| !node.is_collection())
        && u64::from(version.count()?) > FORMAT_VERSION
    {
        return Err(
            version.invalid("this report is from a later release of evenhand; upgrade to read it")
        );
    }
    if let Some(unmet) = field(&top, "unmet").filter(Node::is_object) {
        return Err(unmet.invalid("this report has no allocation, as its demands could not be met"));
    }
    for (key, is_given) in
        [("chores", instance.is_chores()), ("shares", instance.shares().is_some())]
    {
        if !is_given && field(&top, "format_version").and(field(&top, key)).is_some() {
            notices.push(format!("this report was made with --{key}, and is now read without"));
        }
    }
    let inner =
        field(&top, "allocation").filter(|node| node.is_object() || !agents.knows("allocation"));
    let (mut bundles, by_index) = (vec![Vec::new(); agents.len()], !goods.has_numbers());
    for (agent, bundle) in inner.unwrap_or(root).indexed(agents)? {
        bundles[agent] = bundle.goods(goods, by_index)?;
    }
    Ok(bundles)
}

fn from_rows(
    pairs: &Pairs,
    agents: &Lookup,
    goods: &Lookup,
    notices: &mut Vec<String>,
) -> Result<Bundles> {
    let Pairs { header, rows, agent_column, good_column } = *pairs;
    if header.is_none() && rows.is_empty() {
        return Err(Error::input("", "it is empty"));
    }
    let is_report =
        header.is_some_and(|header| header.cells().take(3).eq(["agent", "good", "value"]));
    let (others, second) = (pairs.others(), agent_column.max(good_column));
    let switch = others.iter().copied().find(|&column| is_switch(pairs, column));
    let (mut bundles, mut unassigned) = (vec![Vec::new(); agents.len()], 0);
    for row in rows {
        // Further cells could be more goods, which must not be lost.
        let is_stray = |&column: &usize| {
            let (cell, heading) = (row.cell(column), pairs.heading(column));
            let is_unheaded = heading.is_empty() || labels::is_label(heading);
            column > second
                && !cell.is_empty()
                && (is_unheaded || (!numbers::is_plain(cell) && goods.knows(cell)))
        };
        if row.len() < 2 || others.iter().any(is_stray) {
            let cause =
                "expected one agent and one good a row; an agent with more goods takes more rows";
            return Err(at_line(row.line, cause));
        }
        if switch.is_some_and(|column| is_on(row.cell(column)) == Some(false)) {
            unassigned += 1;
            continue;
        }
        match (find(row, agent_column, agents)?, find(row, good_column, goods)?) {
            (Some(agent), Some(good)) => bundles[agent].push(good),
            // That is how a report lists an unallocated good, and it then has no value.
            (None, Some(_)) if !is_report || !row.cell(2).is_empty() => {
                return Err(
                    row.invalid(agent_column, "the good has no agent; name one on every row")
                );
            }
            _ => {}
        }
    }
    if let Some(column) = switch.filter(|_| unassigned > 0) {
        notices.push(format!(
            "the column {:?} says that {unassigned} of the pairs are not held",
            pairs.heading(column)
        ));
    }
    let is_unused = |column: &usize| {
        Some(*column) != switch && !(is_report && is_reported(pairs.heading(*column)))
    };
    let unused = pairs.left_out_notice(&others.into_iter().filter(is_unused).collect::<Vec<_>>());
    notices.extend(unused.map(|notice| {
        notice + ", and every row is held; a column headed \"assigned\" could say otherwise"
    }));
    Ok(bundles)
}

/// The columns that a report has for its reader, and that follow from the rest.
fn is_reported(heading: &str) -> bool {
    ["value", "payment", "transfer"].contains(&heading)
}

fn is_on(cell: &str) -> Option<bool> {
    scores::tick(cell).or(cell.is_empty().then_some(false))
}

/// Whether a column says of each row whether its pair is held.
fn is_switch(pairs: &Pairs, column: usize) -> bool {
    const HELD: &str = "assigned assign assignment allocated allocation selected chosen matched match held forced keep x";
    labels::mentions(pairs.heading(column), HELD)
        && pairs.rows.iter().all(|row| is_on(row.cell(column)).is_some())
}

/// A report guards a name against spreadsheets with an apostrophe, which may also be its own.
fn find(row: &Row, column: usize, lookup: &Lookup) -> Result<Option<usize>> {
    let cell = row.cell(column);
    if cell.is_empty() {
        return Ok(None);
    }
    let spellings = [unguarded(cell), cell, cell.strip_prefix('\'').unwrap_or(cell)];
    let name = spellings.into_iter().find(|name| lookup.knows(name)).unwrap_or(spellings[0]);
    lookup.find_listed(name).map(Some).map_err(|cause| row.invalid(column, cause))
}
