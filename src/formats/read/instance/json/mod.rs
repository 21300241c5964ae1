//! fairpyx's shapes: lists or objects of lists or objects, alone or under `"valuations"` beside
//! the constraints.

mod constraints;
mod frames;
mod limits;
mod lists;
mod node;
mod table;

pub(crate) use node::{Member, Node, field};

use crate::formats::read::Reader;
use crate::formats::read::{instance::values::Parsed, roles::census};
use crate::model::Result;
use std::borrow::Cow;

const KEYS: [&str; 13] = [
    "valuations",
    "agents",
    "items",
    "agent_capacities",
    "item_capacities",
    "agent_conflicts",
    "item_conflicts",
    "agent_entitlements",
    "agent_target_weights",
    "item_weights",
    "item_categories",
    "category_capacities",
    "agent_category_capacities",
];

pub(crate) fn read(reader: &mut Reader, text: &str) -> Result<Parsed> {
    let text = &*as_one_document(text);
    let root = Node::parse(text)?;
    let top = root.members()?;
    // An agent may be called "valuations" too, but its members are numbers.
    let wraps = |node: &Node| {
        node.members()
            .is_ok_and(|members| members.first().is_none_or(|member| member.1.is_collection()))
    };
    let Some(valuations) = field(&top, "valuations").filter(wraps) else {
        return unwrapped(reader, text, &top);
    };
    for (index, (key, node)) in top.iter().enumerate() {
        if top[..index].iter().take(64).any(|earlier| earlier.0 == *key) {
            return Err(node.invalid(format!("duplicate key {:?}", key.as_deref().unwrap_or(""))));
        }
        reader.notices.extend(
            key.as_deref()
                .filter(|key| !KEYS.contains(key))
                .map(|key| format!("the key {key:?} is not used")),
        );
    }
    let rows = valuations.members()?;
    reject_misplaced(&rows)?;
    let mut parsed = values(reader, text, &rows, &top)?;
    parsed.instance = constraints::apply(reader, parsed.instance, &top)?;
    Ok(parsed)
}

/// JSON Lines as a list of its records, each on its own line still.
fn as_one_document(text: &str) -> Cow<'_, str> {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    if !lines.next().is_some_and(|first| lines.next().is_some() && Node::parse(first).is_ok()) {
        return text.into();
    }
    let end = |line: &str| if line.trim().is_empty() { "\n" } else { ",\n" };
    let records: String = text.lines().flat_map(|line| [line, end(line)]).collect();
    format!("[{}]", records.trim_end().trim_end_matches(',')).into()
}

fn unwrapped(reader: &mut Reader, text: &str, top: &[Member]) -> Result<Parsed> {
    reject_misplaced(top)?;
    let Some(grid) = frames::as_grid(reader, top)? else {
        let parsed = values(reader, text, top, &[])?;
        if !parsed.ranked && top.iter().all(|row| row.0.is_none()) {
            census::doubt_table(reader, &parsed.instance);
        }
        return Ok(parsed);
    };
    reader.found.has_plain_numbers = true;
    let shape = if grid.headed { "its keys in line 1" } else { "a line for each list" };
    reader.parse_grid(grid).map_err(|error| error.within(format!("as a table with {shape}")))
}

fn values(reader: &mut Reader, text: &str, rows: &[Member], top: &[Member]) -> Result<Parsed> {
    match lists::are_choices(reader, rows) {
        true => lists::read(reader, text, rows, &table::declared(top, "items", "item_capacities")?),
        false => table::read(reader, rows, top),
    }
}

fn reject_misplaced(rows: &[Member]) -> Result<()> {
    let is_constraint = |key: &str| KEYS[3..].contains(&key);
    match rows.iter().find_map(|(key, node)| Some((key.as_deref().filter(|key| is_constraint(key))?, node))) {
        Some((key, node)) => Err(node.invalid(format!(
            "{key:?} is a constraint, and stands among the agents; put the agents under \"valuations\", and it beside that"
        ))),
        None => Ok(()),
    }
}
