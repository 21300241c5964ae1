//! Why no probabilities exist under the caps, or why no draw could keep the limits.

use crate::kernels::forest::{AGENTS, GOODS};
use crate::kernels::nesting::{End, Nesting};
use crate::model::{
    Chance, Error, Instance, Kind, Limits, MILLION, Result, Shortfall, ShortfallKind, Weights,
    decimal, listing,
};

/// Refuses limits that are no bihierarchy.
pub(crate) fn require_nested(instance: &Instance, nesting: &Nesting) -> Result<()> {
    let Some(&place) = nesting.relaxed.first() else { return Ok(()) };
    let limit = &instance.limits().all[place as usize];
    let cause = match limit {
        _ if limit.kind == Kind::Clash => {
            "the clashes overlap one another or a limit in part".into()
        }
        _ if limit.or_none => format!("{:?} also allows none", limit.name),
        _ if limit.weights != Weights::One => format!("{:?} weighs its pairs", limit.name),
        _ => format!("{:?} overlaps another limit in part", limit.name),
    };
    Err(Error::Unsuitable(format!(
        "randomized can keep limits in every draw only if they count pairs and nest, and {cause}; use welfare"
    )))
}

/// Refuses agents, or goods, whose own candidates are too few, by a plain count.
pub(super) fn count_candidates(
    instance: &Instance,
    chance: &Chance,
    nesting: &Nesting,
) -> Result<()> {
    let (cap, shape) = (i64::from(chance.cap), [instance.agents(), instance.goods()]);
    let barred = match instance.barred() {
        Some(barred) => {
            let listed = (0..shape[AGENTS]).map(|agent| barred.listed(agent).len());
            let counts = listed
                .map(|len| if barred.is_complement() { shape[GOODS] - len } else { len } as u32);
            [counts.collect(), barred.counts_by_good()]
        }
        None => shape.map(|len| vec![0; len]),
    };
    let mut most = [AGENTS, GOODS].map(|side| {
        Vec::from_iter(
            barred[side].iter().map(|&barred| cap * (shape[1 - side] as i64 - i64::from(barred))),
        )
    });
    let own = chance.own_caps.iter().flat_map(|caps| {
        (0..caps.rows())
            .flat_map(|agent| caps.row(agent).0.iter().map(move |&good| (agent, good as usize)))
    });
    let own = own.filter(|&(agent, good)| {
        !instance.is_conflict(agent, good) && !instance.is_forced(agent, good)
    });
    let own = own.map(|(agent, good)| ((agent, good), chance.cap_of(agent, good)));
    for ((agent, good), own) in own.chain(instance.forced_pairs().map(|pair| (pair, MILLION))) {
        most[AGENTS][agent] += i64::from(own) - cap;
        most[GOODS][good] += i64::from(own) - cap;
    }
    for (side, most) in most.iter().enumerate() {
        let is_short =
            |&node: &usize| most[node] < nesting.sides[side].floors[node] * i64::from(MILLION);
        let short: Vec<usize> = (0..shape[side]).filter(is_short).collect();
        if !short.is_empty() {
            return Err(unmet(
                instance,
                nesting,
                side,
                &short,
                short.iter().map(|&node| most[node]).sum(),
            ));
        }
    }
    Ok(())
}

/// Sets of one side whose floors add up to more than the `available` millionths.
pub(super) fn unmet(
    instance: &Instance,
    nesting: &Nesting,
    side: usize,
    nodes: &[usize],
    available: i64,
) -> Error {
    let forest = &nesting.sides[side];
    let needed: i64 = nodes.iter().map(|&node| forest.floors[node]).sum();
    let slots: Vec<_> =
        nodes.iter().filter_map(|&node| nesting.owner(side, node, End::Floor)).collect();
    let names = slots.iter().map(|&slot| match slot.limit {
        Limits::QUOTAS => instance.agent_name(slot.index as usize).into_owned(),
        Limits::COPIES => instance.good_name(slot.index as usize).into_owned(),
        _ => instance.slot_name(slot),
    });
    let summary = format!(
        "The maximum probability leaves too few candidates: {} must have {needed} {} in all, and can expect at most {}.",
        listing(names, 12),
        match (side, needed) {
            (AGENTS, 1) => "good",
            (AGENTS, _) => "goods",
            (_, 1) => "holder",
            _ => "holders",
        },
        decimal(available as u64),
    );
    let kind = match slots.iter().all(|slot| slot.limit < Limits::STATED) {
        true => [ShortfallKind::Quotas, ShortfallKind::MinCopies][side],
        false => ShortfallKind::Limits,
    };
    let mut members: Vec<usize> = nodes
        .iter()
        .filter(|&&node| node < forest.first_group())
        .map(|node| node % forest.members)
        .collect();
    members.sort_unstable();
    members.dedup();
    let group = if side == AGENTS { (members, Vec::new()) } else { (Vec::new(), members) };
    let whole = available as u64 / u64::from(MILLION);
    Error::Unmet(Box::new(Shortfall::of_limits(kind, group, needed as u64, whole, summary)))
}
