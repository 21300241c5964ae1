//! Unequal shares under rules, by water-filling: everyone gets at least their share, and what is left
//! over raises all in proportion, as far as the rules let each rise. It runs on the host.
//!
//! The transfers that obey the rules form a lattice, so above any floors there is a least solution,
//! and below the ceilings a greatest.

use super::Transfers;
use crate::engine::Engine;
use crate::model::{Impasse, Result};
use crate::payments::{explain::refusal, system::System};

/// Beyond any transfer, with room to add to it.
const FAR: i128 = 1 << 80;

/// Each agent is `owed` so many parts, of which the sum of the shares make one unit.
pub(super) fn transfers(
    engine: &Engine,
    system: &System,
    owed: &[i128],
    cash: i64,
) -> Result<Transfers> {
    let (instance, agents, cash) = (system.graph.instance, 0..owed.len(), i128::from(cash));
    let share = |agent| i128::from(instance.share(agent));
    let whole: i128 = agents.clone().map(share).sum();
    let due = |agent: usize, level: i128| (owed[agent] + level * share(agent)).div_euclid(whole);
    let no = |impasse, cause: String| {
        refusal(
            impasse,
            Vec::new(),
            format!("No transfers obey the rules and give everyone their share. {cause}"),
        )
    };
    let amount = |count: i128| system.unit.amount(count.unsigned_abs().min(u64::MAX.into()) as u64);

    let floors = agents.clone().map(|agent| due(agent, 0).max(system.floors[agent].into()));
    let Some(mut counts) = least(system, floors.collect()) else {
        return Err(no(
            Impasse::Cycle,
            "The rules that compare amounts contradict each other.".into(),
        ));
    };
    if let Some(&(agent, _, rule)) = system.ceilings.iter().find(|one| counts[one.0] > one.1.into())
    {
        let verb = if counts[agent] < 0 { "can pay at most" } else { "must receive at least" };
        let (name, line) = (instance.agent_name(agent), system.rules.lines[rule].0);
        let cause =
            format!("{name} {verb} {}, which breaks {}.", amount(counts[agent]), system.cite(rule));
        return Err(no(Impasse::Limit { agent, line }, cause));
    }
    let (most, sum) = (greatest(system), |counts: &[i128]| counts.iter().sum::<i128>());
    if let Some((miss, side)) = [(sum(&counts) - cash, "more"), (cash - sum(&most), "less")]
        .into_iter()
        .find(|one| one.0 > 0)
    {
        return Err(no(
            Impasse::Total,
            format!("They would add up to {} {side} than there is to share.", amount(miss)),
        ));
    }
    // The highest step at which the least solution above `floor` still fits the cash.
    let raise = |counts: &mut Vec<i128>, steps: i128, floor: &dyn Fn(usize, i128) -> i128| {
        let mut step = 0;
        for bit in (0..=steps.max(1).ilog2()).rev() {
            let floors = agents
                .clone()
                .map(|one| floor(one, step + (1 << bit)).min(most[one]).max(counts[one]));
            if let Some(raised) =
                least(system, floors.collect()).filter(|raised| sum(raised) <= cash)
            {
                (*counts, step) = (raised, step + (1 << bit));
            }
        }
    };
    raise(&mut counts, FAR, &due);
    let mut order = Vec::from_iter(agents.clone());
    order.sort_by_key(|&agent| (counts[agent] * whole - owed[agent]).div_euclid(share(agent)));
    // First a unit each, and then whatever a rule that ties several together has left.
    for (is_first, agent) in
        [true, false].into_iter().flat_map(|pass| order.iter().map(move |&one| (pass, one)))
    {
        let (spare, own) = (cash - sum(&counts), counts[agent]);
        if spare == 0 {
            break;
        }
        engine.progress("settling", agent, owed.len())?;
        raise(&mut counts, if is_first { 1 } else { spare }, &|one, step| {
            if one == agent { own + step } else { -FAR }
        });
    }
    if sum(&counts) != cash {
        return Err(no(
            Impasse::Total,
            format!("No way was found to add up in steps of {}.", amount(1)),
        ));
    }
    let exact = agents.into_iter().all(|agent| counts[agent] * whole >= owed[agent]);
    Ok(Transfers { counts: counts.into_iter().map(|count| count as i64).collect(), exact })
}

/// Bellman–Ford rounds over the rules, unless they would raise the amounts for ever.
fn least(system: &System, mut counts: Vec<i128>) -> Option<Vec<i128>> {
    let mut rounds = 0;
    while rounds <= counts.len() {
        let lift = |agent: usize, floor: Option<i128>, counts: &mut [i128]| {
            floor
                .filter(|&floor| floor > counts[agent])
                .map(|floor| counts[agent] = floor)
                .is_some()
        };
        let (mut has_moved, mut has_fired) = (false, false);
        for (&(agent, other), &(length, _)) in &system.edges {
            has_moved |= lift(agent, Some(counts[other] - i128::from(length)), &mut counts);
        }
        for rule in &system.triggers {
            let applies = counts[rule.agent as usize] >= rule.reaches.into();
            has_fired |=
                lift(rule.other as usize, applies.then_some(rule.demands.into()), &mut counts);
        }
        if !has_moved && !has_fired {
            return Some(counts);
        }
        rounds = if has_fired { 0 } else { rounds + 1 };
    }
    None
}

/// The most that each can receive. There must be a solution.
fn greatest(system: &System) -> Vec<i128> {
    let mut most = vec![FAR; system.floors.len()];
    let mut caps =
        Vec::from_iter(system.ceilings.iter().map(|&(agent, count, _)| (agent, count.into())));
    while !caps.is_empty() {
        caps.drain(..).for_each(|(agent, cap)| most[agent] = most[agent].min(cap));
        let edges = system
            .edges
            .iter()
            .map(|(&(agent, other), edge)| (other, most[agent] + i128::from(edge.0)));
        let unmet =
            system.triggers.iter().filter(|rule| most[rule.other as usize] < rule.demands.into());
        caps.extend(
            edges.chain(unmet.map(|rule| (rule.agent as usize, i128::from(rule.reaches) - 1))),
        );
        caps.retain(|&(agent, cap)| cap < most[agent]);
    }
    most
}
