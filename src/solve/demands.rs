//! Why demands and other floors cannot be met.

use super::Bundles;
use super::flow::cut::{Residual, Set};
use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, Table};
use crate::kernels::forest::{AGENTS, GOODS};
use crate::kernels::nesting::{End, Nesting};
use crate::model::{Error, Instance, Result, Shortfall, ShortfallKind, Slot, Span, listing};

pub(super) fn unmet(
    instance: &Instance,
    kind: ShortfallKind,
    group: (Vec<usize>, Vec<usize>),
    available: usize,
) -> Error {
    let quotas = group.0.iter().map(|&agent| instance.demand(agent) as u64);
    let needed = quotas.chain(group.1.iter().map(|&good| instance.min_copies(good).into())).sum();
    Error::Unmet(Box::new(Shortfall::new(instance, kind, group, needed, available as u64)))
}

/// Refuses demands that exceed the supply by a plain count, before any search.
pub(super) fn count_demands(instance: &Instance) -> Result<()> {
    let (agents, goods) = (0..instance.agents(), 0..instance.goods());
    let supply = goods.clone().map(|good| instance.supply(good)).sum();
    if agents.clone().map(|agent| instance.demand(agent)).sum::<usize>() > supply {
        let demanding = agents.filter(|&agent| instance.demand(agent) > 0).collect();
        return Err(unmet(instance, ShortfallKind::Quotas, (demanding, Vec::new()), supply));
    }
    let room = agents.map(|agent| instance.capacity(agent)).sum();
    if goods.clone().map(|good| instance.min_copies(good) as usize).sum::<usize>() > room {
        let demanded = goods.filter(|&good| instance.min_copies(good) > 0).collect();
        return Err(unmet(instance, ShortfallKind::MinCopies, (Vec::new(), demanded), room));
    }
    Ok(())
}

/// Refuses forced pairs that pass a ceiling.
pub(super) fn require_forced(instance: &Instance, nesting: &Nesting) -> Result<()> {
    for side in [AGENTS, GOODS].into_iter().filter(|_| instance.has_forced()) {
        let (forest, counts) = (&nesting.sides[side], forced_counts(instance, nesting, side));
        if let Some(node) = (0..counts.len()).find(|&node| counts[node] > forest.ceilings[node]) {
            let slots = Vec::from_iter(nesting.owner(side, node, End::Ceiling));
            let (needed, most) = (counts[node] as u64, forest.ceilings[node] as u64);
            let summary = format!(
                "The forced pairs cannot all be kept: {needed} of them fall under {}, which allows {most}.",
                in_words(instance, &slots)
            );
            let (kind, group) = (ShortfallKind::Forced, members(instance, &slots));
            return Err(Error::Unmet(Box::new(Shortfall::of_limits(
                kind, group, needed, most, summary,
            ))));
        }
    }
    Ok(())
}

fn forced_counts(instance: &Instance, nesting: &Nesting, side: usize) -> Vec<i64> {
    let ends = |(agent, good)| if side == AGENTS { (agent, good) } else { (good, agent) };
    nesting.sides[side].counts(instance.forced_pairs().map(ends))
}

/// Says why, if the best `bundles` for a problem leave a floor unmet. Where the quotas and the copies
/// collide by themselves, the other limits are left out of it.
pub(super) fn require_floors(
    engine: &Engine,
    instance: &Instance,
    (nesting, problem): (&Nesting, &Assignment),
    bundles: &Bundles,
) -> Result<()> {
    if problem.meets_floors(bundles) {
        return Ok(());
    }
    let residual = Residual::new(problem, bundles);
    if !instance.has_limits() && !instance.has_clashes() {
        return Err(competitors(instance, &residual));
    }
    let flat = Nesting::flat(instance);
    let plain = Assignment { breaks_ties: false, ..Assignment::of(instance, &flat) };
    let nothing = Instance::from_pairs(instance.agents(), instance.goods(), [])?;
    let found = plain.solve_from(engine, Table::of(&nothing), &[])?.bundles;
    Err(match (plain.meets_floors(&found), instance.has_limits()) {
        (false, _) => competitors(instance, &Residual::new(&plain, &found)),
        (true, true) => collision(instance, (nesting, problem), &residual),
        (true, false) => {
            let short = [AGENTS, GOODS].map(|side| residual.short(side).map(|set| set.1).collect());
            of_members(instance, &residual, ShortfallKind::Clashes, short)
        }
    })
}

/// The agents, or else the goods, that are short, with all who hold what they could use. Any other
/// path out of that group would have improved the assignment.
fn competitors(instance: &Instance, residual: &Residual) -> Error {
    let (side, kind) = match residual.short(AGENTS).next() {
        Some(_) => (AGENTS, ShortfallKind::Quotas),
        None => (GOODS, ShortfallKind::MinCopies),
    };
    let is_hopeless = |&good: &usize| instance.min_copies(good) as usize > instance.supply(good);
    if let Some(good) = (0..instance.goods()).find(is_hopeless).filter(|_| side == GOODS) {
        return unmet(instance, kind, (Vec::new(), vec![good]), instance.supply(good));
    }
    let inside = &residual.reach(side, residual.short(side)).inside[side];
    let mut group = [Vec::new(), Vec::new()];
    group[side].extend((0..inside.len()).filter(|&member| inside[member]));
    of_members(instance, residual, kind, group)
}

/// The shortfall of some agents and goods, each in order, who can have no more than they hold.
fn of_members(
    instance: &Instance,
    residual: &Residual,
    kind: ShortfallKind,
    group: [Vec<usize>; 2],
) -> Error {
    let available = [AGENTS, GOODS].map(|side| {
        let forced = instance.forced_pairs().map(|(agent, good)| [agent, good][side]);
        let chosen: i64 = group[side].iter().map(|&member| residual.counts[side][member]).sum();
        chosen as usize + forced.filter(|member| group[side].binary_search(member).is_ok()).count()
    });
    unmet(instance, kind, group.into(), available.iter().sum())
}

/// The floors that need more than can pass the ceilings around them.
fn collision(
    instance: &Instance,
    (nesting, problem): (&Nesting, &Assignment),
    residual: &Residual,
) -> Error {
    let owner = |(side, node): Set, end| nesting.owner(side, node, end);
    let floor = |(side, node): Set| problem.sides[side].floors[node];
    let count = |(side, node): Set| residual.counts[side][node];
    let short = Vec::from_iter(residual.short(AGENTS).chain(residual.short(GOODS)));
    let (side, node) = short[0];
    let limit = |set: Set| owner(set, End::Floor).map(|slot| slot.limit);
    let alike = short.iter().copied().filter(|&set| limit(set) == limit(short[0]));
    // What the set cannot be given lies within it, or else around it. One of the two is cut off.
    let around = problem.sides[side].parent(node).map(|parent| (side, parent));
    let searches =
        [(side, alike.collect()), (side, vec![short[0]]), (1 - side, Vec::from_iter(around))];
    let cuts = searches.into_iter().map(|(own, starts)| residual.reach(own, starts));
    let mut boundaries = cuts.filter(|cut| !cut.has_hub).map(|cut| residual.boundary(&cut));
    let is_full = |&(side, node): &Set| count((side, node)) == problem.sides[side].ceilings[node];
    let [floors, ceilings] = match short.iter().copied().find(is_full) {
        Some(set) => [vec![set], vec![set]],
        None => boundaries
            .find(|ends| ends[0].iter().any(|&set| count(set) < floor(set)))
            .unwrap_or([short.clone(), Vec::new()]),
    };

    let forced = [AGENTS, GOODS].map(|side| forced_counts(instance, nesting, side));
    let total = |of: &dyn Fn(Set) -> i64| {
        floors
            .iter()
            .fold(0u64, |sum, &set| sum.saturating_add((of(set) + forced[set.0][set.1]) as u64))
    };
    let (needed, available) = (total(&floor), total(&count));
    let [floors, ceilings] = [(&floors, End::Floor), (&ceilings, End::Ceiling)]
        .map(|(sets, end)| Vec::from_iter(sets.iter().filter_map(|&set| owner(set, end))));
    let blocker = match ceilings.is_empty() {
        true => "among the pairs that may be assigned".into(),
        false => format!("under {}", in_words(instance, &ceilings)),
    };
    let summary = format!(
        "The limits cannot all be met: {needed} {} needed for {}, and there is room for at most {available} {blocker}.",
        if needed == 1 { "place is" } else { "places are" },
        in_words(instance, &floors),
    );
    let group = members(instance, &[floors, ceilings].concat());
    let shortfall = Shortfall::of_limits(ShortfallKind::Limits, group, needed, available, summary);
    Error::Unmet(Box::new(shortfall))
}

/// The agents and the goods for which these sets are repeated, or that they group.
fn members(instance: &Instance, slots: &[Slot]) -> (Vec<usize>, Vec<usize>) {
    let mut group = [Vec::new(), Vec::new()];
    for &slot in slots {
        let limit = instance.limits().of(slot);
        match (&limit.agents, &limit.goods) {
            (Span::Each, _) => group[AGENTS].push(slot.index as usize),
            (_, Span::Each) => group[GOODS].push(slot.index as usize),
            (agents, goods) => {
                group[AGENTS].extend(agents.members(0, 0));
                group[GOODS].extend(goods.members(0, 0));
            }
        }
    }
    for members in &mut group {
        members.sort_unstable();
        members.dedup();
    }
    group.into()
}

/// Sets by their statements, such as `each agent: exactly 1 per period (period am: Ana, Ben)`.
fn in_words(instance: &Instance, slots: &[Slot]) -> String {
    let (limits, mut slots) = (instance.limits(), slots.to_vec());
    slots.sort_unstable();
    let of_limit = |slots: &[Slot]| {
        let limit = limits.of(slots[0]);
        let indexes = slots.iter().map(|slot| slot.index as usize);
        let whose = match (&limit.agents, &limit.goods) {
            (Span::Each, _) => listing(indexes.map(|agent| instance.agent_name(agent)), 4),
            (_, Span::Each) => listing(indexes.map(|good| instance.good_name(good)), 4),
            _ => String::new(),
        };
        Vec::from_iter([&*limit.group, &whose].into_iter().filter(|part| !part.is_empty()))
            .join(": ")
    };
    let of_statement = |slots: &[Slot]| {
        let parts = slots.chunk_by(|a, b| a.limit == b.limit).map(of_limit);
        let parts = Vec::from_iter(parts.filter(|part| !part.is_empty()));
        let name = &limits.of(slots[0]).name;
        match parts.is_empty() {
            true => name.to_string(),
            false => format!("{name} ({})", listing(parts.iter(), 4)),
        }
    };
    let statements = slots.chunk_by(|&a, &b| limits.of(a).name == limits.of(b).name);
    listing(Vec::from_iter(statements.map(of_statement)).iter(), 4)
}
