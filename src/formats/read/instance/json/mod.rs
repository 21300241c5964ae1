//! fairpyx's shapes: lists or objects of lists or objects, alone or under `"valuations"` beside
//! the constraints.

pub mod constraints;
mod frames;
mod table;

use crate::formats::read::roles::census;
use crate::formats::read::{Member, Node, Parsed, Reader, field, numbered_lines};
use crate::model::Result;
use foldhash::HashSet;
use itertools::Itertools;
use std::borrow::Cow;

/// The keys that may stand beside the values. All but the first three are constraints.
const KEYS: &str = "valuations agents items agent_capacities item_capacities agent_conflicts \
    item_conflicts agent_entitlements agent_target_weights item_weights item_categories \
    category_capacities agent_category_capacities";

pub(super) fn read(reader: &mut Reader, text: &str) -> Result<Parsed> {
    let text = &*as_one_document(text);
    let top = Node::parse(text)?.members()?;
    // An agent may be called "valuations" too, but its members are numbers.
    let wraps = |rows: &Vec<Member>| rows.first().is_none_or(|row| row.1.is_collection());
    let inner = field(&top, "valuations").and_then(|node| node.members().ok()).filter(wraps);
    let is_constraint = |key: &&str| KEYS.split(' ').skip(3).contains(key);
    for (key, node) in inner.as_ref().unwrap_or(&top) {
        let Some(key) = key.as_deref().filter(is_constraint) else { continue };
        let remedy = "put the agents under \"valuations\", and it beside that";
        bail!(node, "{key:?} is a constraint, and stands among the agents; {remedy}");
    }
    let Some(rows) = inner else { return unwrapped(reader, text, &top) };
    let mut seen = HashSet::default();
    for (key, node) in top.iter().filter_map(|(key, node)| Some((key.as_deref()?, node))) {
        if !seen.insert(key) {
            bail!(node, "duplicate key {key:?}");
        }
        reader.say_if(!KEYS.split(' ').contains(&key), format!("the key {key:?} is not used"));
    }
    let parsed = table::read(reader, text, &rows, &top)?;
    Ok(Parsed { instance: constraints::apply(reader, parsed.instance, &top)?, ..parsed })
}

/// JSON Lines as a list of its records, each on its own line still.
fn as_one_document(text: &str) -> Cow<'_, str> {
    let all = numbered_lines(text).map(|(_, line)| line);
    let mut lines = all.clone().filter(|line| !line.trim().is_empty());
    if !lines.next().is_some_and(|first| lines.next().is_some() && Node::parse(first).is_ok()) {
        return text.into();
    }
    let end = |line: &str| if line.trim().is_empty() { "\n" } else { ",\n" };
    let records: String = all.flat_map(|line| [line, end(line)]).collect();
    format!("[{}]", records.trim_end().trim_end_matches(',')).into()
}

fn unwrapped(reader: &mut Reader, text: &str, top: &[Member]) -> Result<Parsed> {
    let Some(grid) = frames::as_grid(reader, top)? else {
        let parsed = table::read(reader, text, top, &[])?;
        if !parsed.ranked && top.iter().all(|row| row.0.is_none()) {
            census::doubt_table(reader, &parsed.instance);
        }
        return Ok(parsed);
    };
    reader.found.has_plain_numbers = true;
    let shape = if grid.headed { "its keys in line 1" } else { "a line for each list" };
    reader.parse_grid(grid).map_err(|error| error.within(format!("as a table with {shape}")))
}
