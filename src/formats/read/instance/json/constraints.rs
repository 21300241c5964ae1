//! fairpyx's keys beside the values.

use super::limits;
use super::node::{Member, Node, field};
use crate::formats::read::Reader;
use crate::formats::read::roles::lookup::Lookup;
use crate::model::{Amount, Instance, Names, Result, listing};

pub(super) fn apply(reader: &mut Reader, instance: Instance, top: &[Member]) -> Result<Instance> {
    let notices = &mut reader.notices;
    let (agents, goods) = (Lookup::agents(&instance), Lookup::goods(&instance));
    // As in fairpyx, only what is listed takes part, and the goods' capacities are such a list.
    let by_capacity = field(top, "item_capacities")
        .filter(|node| node.is_object() && matches!(instance.good_names, Names::Listed(_)));
    let kept_agents = listed(field(top, "agents"), &agents, notices)?;
    let kept_goods = listed(field(top, "items").or(by_capacity), &goods, notices)?;

    let quotas = counts(top, "agent_capacities", &agents, &kept_agents, "have no quota", notices)?;
    let copies = counts(top, "item_capacities", &goods, &kept_goods, "get 1", notices)?;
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
    let limits = limits::read(&instance, top, notices)?;
    let shares =
        field(top, "agent_entitlements").map(|node| entitlements(node, &agents, &kept_agents));
    let shares = shares.transpose()?.map(|weights| reader.whole_shares(&weights));
    let mut instance =
        instance.with_conflicts(conflicts)?.with_clashes(clashes)?.with_limits(limits)?;
    if let Some(shares) = shares {
        instance = instance.with_shares(shares)?;
    }
    if let Some(quotas) = quotas {
        instance = instance.with_some_quotas(&quotas)?;
    }
    if let Some(copies) = copies {
        instance = instance.with_copies(copies.into_iter().map(|count| count.unwrap_or(1)))?;
    }
    if (kept_agents.len(), kept_goods.len()) == (instance.agents(), instance.goods()) {
        return Ok(instance);
    }
    let some = |names: &Names, kept: &[usize]| match kept.len() == names.len() {
        true => names.clone(),
        false => Names::Listed(kept.iter().map(|&index| names.get(index).into_owned()).collect()),
    };
    let names =
        (some(&instance.agent_names, &kept_agents), some(&instance.good_names, &kept_goods));
    instance.recast(names.0, names.1, &kept_agents, &kept_goods)
}

/// An agent who is not `kept` needs none, and stands in with another's.
fn entitlements(node: Node, agents: &Lookup, kept: &[usize]) -> Result<Vec<Amount>> {
    let stated = limits::amounts(node, agents)?;
    let valid = |agent: usize| stated[agent].filter(|&amount| amount > Amount::ZERO);
    if let Some(&agent) = kept.iter().find(|&&agent| valid(agent).is_none()) {
        return Err(node.invalid(format!("{:?} needs an entitlement above 0", agents.name(agent))));
    }
    Ok((0..agents.len()).filter_map(|agent| valid(agent).or(valid(kept[0]))).collect())
}

/// The indexes that a list of names or an object's keys stand for, in order, or else all of them.
fn listed(list: Option<Node>, lookup: &Lookup, notices: &mut Vec<String>) -> Result<Vec<usize>> {
    let members = list.map_or(Ok(Vec::new()), |list| list.members())?;
    if members.is_empty() {
        return Ok((0..lookup.len()).collect());
    }
    let mut is_listed = vec![false; lookup.len()];
    for (key, node) in members {
        let name = key.map_or_else(|| node.name(), Ok)?;
        is_listed[lookup.find(&name).map_err(|cause| node.invalid(cause))?] = true;
    }
    let (kept, others): (Vec<usize>, Vec<usize>) =
        (0..lookup.len()).partition(|&index| is_listed[index]);
    if !others.is_empty() {
        let names = listing(others.iter().map(|&index| format!("{:?}", lookup.name(index))), 20);
        notices.push(format!(
            "as in fairpyx, the {}s that are not listed beside the values were left out: {names}",
            lookup.noun
        ));
    }
    Ok(kept)
}

fn counts(
    top: &[Member],
    key: &str,
    lookup: &Lookup,
    kept: &[usize],
    default: &str,
    notices: &mut Vec<String>,
) -> Result<Option<Vec<Option<u32>>>> {
    let Some(node) = field(top, key) else { return Ok(None) };
    if !node.is_collection() {
        return Ok(Some(vec![Some(node.count()?); lookup.len()]));
    }
    let mut counts = vec![None; lookup.len()];
    for (index, count) in node.indexed(lookup)? {
        counts[index] = Some(count.count()?);
    }
    match kept.iter().filter(|&&index| counts[index].is_none()).count() {
        0 => {}
        missing => {
            notices.push(format!("{key:?} leaves out {missing} {}s, which {default}", lookup.noun))
        }
    }
    Ok(Some(counts))
}
