//! fairpyx's categories and weights, as limits.

use super::node::{Member, Node, field};
use crate::formats::read::roles::lookup::Lookup;
use crate::model::{Amount, Bounds, Instance, Limit, Names, Result, Span, Unit};

pub(super) fn read(
    instance: &Instance,
    top: &[Member],
    notices: &mut Vec<String>,
) -> Result<Vec<Limit>> {
    let (agents, goods) = (Lookup::agents(instance), Lookup::goods(instance));
    let mut limits = categories(top, &agents, &goods, notices)?;
    match (field(top, "agent_target_weights"), field(top, "item_weights")) {
        (Some(targets), weights) => {
            let stated =
                weights.map_or(Ok(vec![None; goods.len()]), |node| amounts(node, &goods))?;
            let stated =
                Vec::from_iter(stated.into_iter().map(|weight| weight.unwrap_or(1.into())));
            let (weights, unit) = Amount::in_one_unit(&stated).ok_or_else(|| {
                weights.unwrap_or(targets).invalid("the weights have too many digits")
            })?;
            limits.extend(target_weights(&amounts(targets, &agents)?, &weights, unit));
        }
        (None, Some(_)) => {
            notices.push(r#""item_weights" has no effect without "agent_target_weights""#.into())
        }
        (None, None) => {}
    }
    Ok(limits)
}

/// One number for all, or a list or an object of them.
pub(super) fn amounts(node: Node, lookup: &Lookup) -> Result<Vec<Option<Amount>>> {
    let amount =
        |node: Node| Amount::parse(node.cell()?.trim()).map_err(|cause| node.invalid(cause));
    if !node.is_collection() {
        return Ok(vec![Some(amount(node)?); lookup.len()]);
    }
    let mut amounts = vec![None; lookup.len()];
    for (index, node) in node.indexed(lookup)? {
        amounts[index] = Some(amount(node)?);
    }
    Ok(amounts)
}

/// Each agent holds at most so many goods of a category.
fn categories(
    top: &[Member],
    agents: &Lookup,
    goods: &Lookup,
    notices: &mut Vec<String>,
) -> Result<Vec<Limit>> {
    let (for_all, own) =
        (field(top, "category_capacities"), field(top, "agent_category_capacities"));
    let categories = match (field(top, "item_categories"), for_all.or(own)) {
        (Some(categories), Some(_)) => categories,
        (None, Some(capacities)) => {
            return Err(
                capacities.invalid(r#"the capacities of categories need "item_categories""#)
            );
        }
        (categories, None) => {
            notices.extend(categories.map(|_| {
                r#""item_categories" has no effect without "category_capacities""#.into()
            }));
            return Ok(Vec::new());
        }
    };
    let mut members = std::collections::BTreeMap::<String, Vec<usize>>::new();
    for (good, category) in categories.indexed(goods)? {
        members.entry(category.name()?).or_default().push(good);
    }
    let names = Names::Listed(members.keys().cloned().collect());
    let lookup = Lookup::new(&names, "category");
    let mut bounds = vec![vec![Bounds::OPEN; agents.len()]; members.len()];
    let own = own.map_or(Ok(Vec::new()), |own| own.indexed(agents))?;
    let own = own.into_iter().map(|(agent, node)| (agent..agent + 1, node));
    for (whose, capacities) in for_all.map(|node| (0..agents.len(), node)).into_iter().chain(own) {
        for (position, (key, capacity)) in capacities.members()?.into_iter().enumerate() {
            let name = key.unwrap_or(position.to_string());
            // A category may be empty, once its goods are gone.
            match lookup.index(&name) {
                Some(category) => bounds[category][whose.clone()]
                    .fill(Bounds { least: 0, most: capacity.count()?.into() }),
                None if whose.len() == agents.len() => {
                    notices.push(format!("no good is in the category {name:?}"))
                }
                None => {}
            }
        }
    }
    let mut limits = Vec::new();
    for ((name, members), bounds) in members.into_iter().zip(bounds) {
        if bounds.iter().all(|one| *one == Bounds::OPEN) {
            notices.push(format!("the category {name:?} has no capacity, and so no limit"));
            continue;
        }
        let limit =
            Limit::new(Span::Each, Span::Group(members), ..).with_name("category_capacities");
        limits.push(Limit {
            bounds: bounds.into(),
            group: format!("category {name}").into(),
            ..limit
        });
    }
    Ok(limits)
}

/// In fairpyx an agent takes goods until it has reached its target, so the last may pass it: a bundle
/// without its heaviest good weighs less than the target. That holds just if, for each weight `w`,
/// the goods of at most `w` weigh less than the target plus `w`.
fn target_weights(targets: &[Option<Amount>], weights: &[u32], unit: Unit) -> Vec<Limit> {
    let mut levels = Vec::from_iter(weights.iter().copied().filter(|&weight| weight > 0));
    levels.sort_unstable();
    levels.dedup();
    let target = |target: &Option<Amount>| {
        let count = target.and_then(|target| target.floored(unit))?;
        count.checked_add(u64::from(Some(unit.amount(count)) != *target))
    };
    let limit = |&level: &u32| {
        let members = (0..weights.len()).filter(|&good| (1..=level).contains(&weights[good]));
        let members: Vec<usize> = members.collect();
        let whole: u64 = members.iter().map(|&good| u64::from(weights[good])).sum();
        // The lightest goods all weigh the same, so they are simply counted, which a flow can do.
        let is_counted = level == levels[0];
        let most =
            |stated| match target(stated).map(|count| count.saturating_add(u64::from(level) - 1)) {
                Some(most) if most < whole => ..=most / if is_counted { level.into() } else { 1 },
                _ => ..=u64::MAX,
            };
        let limit =
            Limit::new(Span::Each, Span::Group(members), ..).with_bounds(targets.iter().map(most));
        let limit = match is_counted {
            true => limit,
            false => Limit { unit, ..limit.with_good_weights(weights.iter().copied()) },
        };
        let group = format!("weights up to {}", unit.amount(level.into())).into();
        Limit { group, ..limit.with_name("agent_target_weights") }
    };
    levels
        .iter()
        .map(limit)
        .filter(|limit| limit.bounds.iter().any(|one| *one != Bounds::OPEN))
        .collect()
}
