//! fairpyx's shapes: lists or objects of lists or objects, alone or under `"valuations"` beside
//! the constraints.

mod node;

pub(super) use node::{Member, Node};

use super::lookup::{Lookup, loose};
use super::values;
use crate::model::{Instance, Names, Result};
use std::collections::{HashMap, HashSet};

const KEYS: [&str; 7] = [
    "valuations",
    "agents",
    "items",
    "agent_capacities",
    "item_capacities",
    "agent_conflicts",
    "item_conflicts",
];

pub(super) fn field<'a>(members: &[Member<'a>], key: &str) -> Option<Node<'a>> {
    members
        .iter()
        .find(|member| member.0.as_deref() == Some(key))
        .map(|member| member.1)
        .filter(|node| !node.is_null())
}

pub(super) fn read(text: &str, notices: &mut Vec<String>) -> Result<Instance> {
    let root = Node::parse(text)?;
    let top = root.members()?;
    // An agent may be called "valuations" too, but its members are numbers.
    let wraps = |node: &Node| {
        node.members()
            .is_ok_and(|members| members.first().is_none_or(|member| member.1.is_collection()))
    };
    let Some(valuations) = field(&top, "valuations").filter(wraps) else {
        return table(&top, &[], notices);
    };
    for (index, (key, node)) in top.iter().enumerate() {
        if top[..index].iter().take(64).any(|earlier| earlier.0 == *key) {
            return Err(node.invalid(format!("duplicate key {:?}", key.as_deref().unwrap_or(""))));
        }
        notices.extend(
            key.as_deref()
                .filter(|key| !KEYS.contains(key))
                .map(|key| format!("the key {key:?} is not used")),
        );
    }
    constrained(table(&valuations.members()?, &top, notices)?, &top, notices)
}

fn names(members: &[Member], noun: &str) -> Result<Option<Names>> {
    let keys: Option<Vec<String>> = members.iter().map(|member| member.0.clone()).collect();
    keys.filter(|keys| !keys.is_empty())
        .map(|keys| Names::listed(keys, noun, |index| format!("key {}", index + 1)))
        .transpose()
}

/// The names that fairpyx takes from a list of them, or from the keys of the capacities.
fn declared(top: &[Member], list: &str, capacities: &str) -> Result<Vec<String>> {
    match (field(top, list), field(top, capacities).filter(Node::is_object)) {
        (Some(list), _) => list.members()?.iter().map(|member| member.1.name()).collect(),
        (_, Some(capacities)) => {
            Ok(capacities.members()?.into_iter().filter_map(|member| member.0).collect())
        }
        _ => Ok(Vec::new()),
    }
}

/// The keys of all rows in order of first appearance, and then the declared goods that none has.
fn listed_goods(
    rows: &[Member],
    declared: &[String],
    notices: &mut Vec<String>,
) -> Result<Vec<String>> {
    let (mut goods, mut seen) = (Vec::new(), HashSet::new());
    for (_, row) in rows {
        goods.extend(
            row.members()?
                .into_iter()
                .filter_map(|member| member.0)
                .filter(|key| !seen.contains(key) && seen.insert(key.clone())),
        );
    }
    let known: HashSet<_> = goods.iter().map(|name| loose(name)).collect();
    for name in declared.iter().filter(|name| !known.contains(&loose(name))) {
        notices.push(format!("nobody gives {name:?} a value, so it is worth 0 to all"));
        goods.push(name.clone());
    }
    Ok(goods)
}

fn table(rows: &[Member], top: &[Member], notices: &mut Vec<String>) -> Result<Instance> {
    let by_name = rows.first().is_some_and(|row| row.1.is_object());
    let declared_goods = declared(top, "items", "item_capacities")?;
    let goods = if by_name { listed_goods(rows, &declared_goods, notices)? } else { Vec::new() };
    let indexes: HashMap<&String, usize> = goods.iter().zip(0..).collect();
    let width = rows
        .first()
        .filter(|_| !by_name)
        .map_or(Ok(goods.len()), |first| first.1.members().map(|cells| cells.len()))?;
    let mut instance = values::collect((rows.len(), width), notices, |agent, sink| {
        let (name, row) = (
            rows[agent].0.as_ref().map_or(agent.to_string(), |name| format!("{name:?}")),
            rows[agent].1,
        );
        let cells = row.members()?;
        if row.is_object() != by_name {
            return Err(
                row.invalid(format!("agent {name}: lists and objects of values cannot be mixed"))
            );
        } else if !by_name && cells.len() != width {
            return Err(row.invalid(format!(
                "the row of agent {name} is ragged: it has {} values, and the first has {width}",
                cells.len()
            )));
        }
        let mut seen = vec![false; if by_name { width } else { 0 }];
        for (position, (key, cell)) in cells.iter().enumerate() {
            let good = key.as_ref().map_or(position, |key| indexes[key]);
            let invalid = |cause| {
                cell.invalid(format!(
                    "agent {name}, good {}: {cause}",
                    key.as_ref().map_or(good.to_string(), |key| format!("{key:?}"))
                ))
            };
            if by_name && std::mem::replace(&mut seen[good], true) {
                return Err(invalid("duplicate good name".into()));
            }
            sink.put(good, Some(cell.amount().map_err(invalid)?));
        }
        Ok(())
    })?;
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
    match (by_name, are_names(&declared_goods)) {
        (true, _) => instance.with_good_names(goods),
        (_, true) => instance.with_good_names(declared_goods),
        _ => Ok(instance),
    }
}

fn constrained(
    mut instance: Instance,
    top: &[Member],
    notices: &mut Vec<String>,
) -> Result<Instance> {
    let (agents, goods) = (Lookup::agents(&instance), Lookup::goods(&instance));
    for (key, lookup) in [("agents", &agents), ("items", &goods)] {
        if let Some(list) = field(top, key)
            .filter(|list| list.members().is_ok_and(|members| members.len() != lookup.len()))
        {
            return Err(list.invalid(format!(
                "{key:?} must list all {} {}s that have values",
                lookup.len(),
                lookup.noun
            )));
        }
    }
    let mut counts = |key: &str, lookup: &Lookup, default: u32| -> Result<Option<Vec<u32>>> {
        let Some(node) = field(top, key) else { return Ok(None) };
        if !node.is_collection() {
            return Ok(Some(vec![node.count()?; lookup.len()]));
        }
        let (mut counts, given) = (vec![default; lookup.len()], node.indexed(lookup)?);
        notices.extend((given.len() < counts.len()).then(|| {
            format!(
                "{key:?} leaves out {} {}s, which get {default}",
                counts.len() - given.len(),
                lookup.noun
            )
        }));
        given
            .into_iter()
            .try_for_each(|(index, count)| count.count().map(|count| counts[index] = count))?;
        Ok(Some(counts))
    };
    let (quotas, copies) = (
        counts("agent_capacities", &agents, goods.len() as u32)?,
        counts("item_capacities", &goods, 1)?,
    );
    let by_index = !goods.has_numbers();
    let pairs = |key: &str, lookup: &Lookup| -> Result<Vec<(usize, usize)>> {
        let mut pairs = Vec::new();
        for (index, list) in field(top, key).map_or(Ok(Vec::new()), |node| node.indexed(lookup))? {
            pairs.extend(list.goods(&goods, by_index)?.into_iter().map(|good| (index, good)));
        }
        Ok(pairs)
    };
    let (conflicts, clashes) =
        (pairs("agent_conflicts", &agents)?, pairs("item_conflicts", &goods)?);
    if let Some(quotas) = quotas {
        instance = instance.with_quotas(quotas)?;
    }
    if let Some(copies) = copies {
        instance = instance.with_copies(copies)?;
    }
    instance.with_conflicts(conflicts)?.with_clashes(clashes)
}
