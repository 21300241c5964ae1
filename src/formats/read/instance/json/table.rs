//! Values as lists or objects of lists or objects.

use super::node::{Member, Node, field};
use crate::formats::read::instance::{
    entries::{first_repeat, in_rows},
    values::Seen,
};
use crate::formats::read::instance::{values, values::Parsed};
use crate::formats::read::roles::lookup::loose;
use crate::formats::read::{Layout, Reader};
use crate::model::{Instance, Names, Result};
use std::collections::{HashMap, HashSet};

fn names(members: &[Member], noun: &str) -> Result<Option<Names>> {
    let keys: Option<Vec<String>> = members.iter().map(|member| member.0.clone()).collect();
    keys.filter(|keys| !keys.is_empty())
        .map(|keys| Names::listed(keys, noun, |index| format!("key {}", index + 1)))
        .transpose()
}

/// The names that fairpyx takes from a list of them, or from the keys of the capacities.
pub(super) fn declared(top: &[Member], list: &str, capacities: &str) -> Result<Vec<String>> {
    match (field(top, list), field(top, capacities).filter(Node::is_object)) {
        (Some(list), _) => list.members()?.iter().map(|member| member.1.name()).collect(),
        (_, Some(capacities)) => {
            Ok(capacities.members()?.into_iter().filter_map(|member| member.0).collect())
        }
        _ => Ok(Vec::new()),
    }
}

/// An agent as a message calls it.
fn agent_label(rows: &[Member], agent: usize) -> String {
    rows[agent].0.as_ref().map_or(agent.to_string(), |name| format!("{name:?}"))
}

fn cells<'a>(rows: &[Member<'a>], agent: usize) -> Result<Vec<Member<'a>>> {
    let (row, cells) = (rows[agent].1, rows[agent].1.members()?);
    if row.is_object() == rows[0].1.is_object() {
        return Ok(cells);
    }
    let name = agent_label(rows, agent);
    Err(row.invalid(format!("agent {name}: lists and objects of values cannot be mixed")))
}

fn from_lists(reader: &mut Reader, rows: &[Member]) -> Result<(Instance, Seen)> {
    let width = rows.first().map_or(Ok(0), |first| first.1.members().map(|cells| cells.len()))?;
    values::collect((rows.len(), width), &mut reader.notices, |agent, sink| {
        let (name, cells) = (agent_label(rows, agent), cells(rows, agent)?);
        if cells.len() != width {
            return Err(rows[agent].1.invalid(format!(
                "the row of agent {name} is ragged: it has {} values, and the first has {width}",
                cells.len()
            )));
        }
        for (good, (_, cell)) in cells.iter().enumerate() {
            let invalid = |cause| cell.invalid(format!("agent {name}, good {good}: {cause}"));
            sink.put(good, cell.value(&reader.scores).map_err(invalid)?);
        }
        Ok(())
    })
}

/// The goods are the keys in order of first appearance, and then the declared ones that none has.
fn from_objects(
    reader: &mut Reader,
    rows: &[Member],
    declared: &[String],
) -> Result<(Instance, Seen)> {
    let (mut goods, mut indexes) = (Vec::new(), HashMap::new());
    let (mut entries, mut nodes) = (Vec::new(), Vec::new());
    for agent in 0..rows.len() {
        for (key, node) in cells(rows, agent)? {
            let good = *indexes.entry(key.unwrap_or_default()).or_insert_with_key(|key| {
                goods.push(key.clone());
                goods.len() - 1
            });
            entries.push([agent, good, nodes.len()].map(|index| index as u32));
            nodes.push(node);
        }
    }
    let known: HashSet<_> = goods.iter().map(|name| loose(name)).collect();
    for name in declared.iter().filter(|name| !known.contains(&loose(name))) {
        reader.notices.push(format!("nobody gives {name:?} a value, so it is worth 0 to all"));
        goods.push(name.clone());
    }
    let pairs = in_rows([rows.len(), goods.len()], entries.iter().copied())?;
    let invalid = |key: usize, cause: &str| {
        let (name, good) = (agent_label(rows, entries[key][0] as usize), entries[key][1] as usize);
        nodes[key].invalid(format!("agent {name}, good {:?}: {cause}", goods[good]))
    };
    if let Some((.., [_, later])) = first_repeat(&pairs) {
        return Err(invalid(later, "duplicate good name"));
    }
    let value = |key: usize| nodes[key].value(&reader.scores).map_err(|cause| invalid(key, &cause));
    let (instance, seen) = values::collect_pairs(&pairs, &mut reader.notices, value)?;
    Ok((instance.with_good_names(goods)?, seen))
}

pub(super) fn read(reader: &mut Reader, rows: &[Member], top: &[Member]) -> Result<Parsed> {
    if reader.layout == Some(Layout::Table) {
        reader.apply(&["--layout"]);
    }
    let by_name = rows.first().is_some_and(|row| row.1.is_object());
    let declared_goods = declared(top, "items", "item_capacities")?;
    let (mut instance, seen) = if by_name {
        from_objects(reader, rows, &declared_goods)
    } else {
        from_lists(reader, rows)
    }?;
    let declared_agents = declared(top, "agents", "")?;
    let are_names = |names: &[String]| {
        names.iter().any(|name| !name.parse().is_ok_and(|index: usize| index < names.len()))
    };
    match names(rows, "agent")? {
        Some(names) => instance.agent_names = names,
        None if are_names(&declared_agents) => {
            instance = instance.with_agent_names(declared_agents)?
        }
        None => {}
    }
    if !by_name && are_names(&declared_goods) {
        instance = instance.with_good_names(declared_goods)?;
    }
    let names = [instance.agent_names.clone(), instance.good_names.clone()];
    let place = |agent: usize, good: usize| {
        let (row, key) = (rows[agent].1, names[1].get(good));
        let cells = row.members().unwrap_or_default();
        let cell = if by_name { field(&cells, &key) } else { cells.get(good).map(|cell| cell.1) };
        format!("line {} ({}, {key})", cell.unwrap_or(row).line(), names[0].get(agent))
    };
    Ok(reader.interpret(instance, &seen, None, &place)?.in_rows_and_columns(""))
}
