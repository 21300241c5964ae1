//! Values as lists or objects of lists or objects.

use super::node::{Member, Node, field};
use crate::formats::read::instance::{values, values::Parsed};
use crate::formats::read::roles::lookup::loose;
use crate::formats::read::{Layout, Reader};
use crate::model::{Names, Result};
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

pub(super) fn read(reader: &mut Reader, rows: &[Member], top: &[Member]) -> Result<Parsed> {
    if reader.layout == Some(Layout::Table) {
        reader.apply(&["--layout"]);
    }
    let (notices, scores) = (&mut reader.notices, &reader.scores);
    let by_name = rows.first().is_some_and(|row| row.1.is_object());
    let declared_goods = declared(top, "items", "item_capacities")?;
    let goods = if by_name { listed_goods(rows, &declared_goods, notices)? } else { Vec::new() };
    let indexes: HashMap<&String, usize> = goods.iter().zip(0..).collect();
    let width = rows
        .first()
        .filter(|_| !by_name)
        .map_or(Ok(goods.len()), |first| first.1.members().map(|cells| cells.len()))?;
    let (mut instance, seen) = values::collect((rows.len(), width), notices, |agent, sink| {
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
            sink.put(good, cell.value(scores).map_err(invalid)?);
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
    if by_name {
        instance = instance.with_good_names(goods)?;
    } else if are_names(&declared_goods) {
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
