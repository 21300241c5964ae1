//! Settling within a job: rooms for rent, and other allocations where the rules fail.

use crate::assign::ties;
use crate::engine::Engine;
use crate::kernels::EnvyCell;
use crate::model::{Allocation, Error, Instance, Obstacle, Result};
use crate::payments::{Pot, Rules, Settlement};

/// The instance with one room for each agent.
pub(super) fn one_room_each(instance: &Instance) -> Result<Instance> {
    if instance.quotas().is_some_and(|quotas| quotas.iter().any(|&quota| quota != 1)) {
        return Err(Error::Unsuitable(
            "--rent gives everyone one room, so it takes no other quota; use --settle".into(),
        ));
    }
    Ok(instance.clone().with_quotas(vec![1; instance.agents()])?.with_fill(true))
}

/// For rules that `allocation` cannot meet: the allocation of the same welfare that meets them
/// best. If there is none, the obstacle is told what was tried.
pub(super) fn among_ties(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    (pot, rules): (Pot, &Rules),
    obstacle: &mut Obstacle,
) -> Result<Option<Allocation>> {
    let Some(ties) = ties::all(instance, allocation) else {
        obstacle.summary += " Only this allocation was tried; another of the same welfare may do.";
        return Ok(None);
    };
    let (count, mut best) = (ties.len(), None);
    for (index, tie) in ties.into_iter().enumerate() {
        engine.progress("other allocations", index, count)?;
        let score = match Engine::cpu().settle(instance, &tie, pot, rules) {
            Err(Error::NoPayments(_)) => continue,
            other => score(instance, &tie, &other?),
        };
        if best.as_ref().is_none_or(|(highest, _)| score > *highest) {
            best = Some((score, tie));
        }
    }
    if best.is_none() {
        obstacle.summary += &match count {
            1 => " No other allocation has the highest welfare.".into(),
            _ => format!(" All {count} allocations of the highest welfare were tried."),
        };
    }
    Ok(best.map(|(_, tie)| tie))
}

/// Whether no rent is negative, and then how well off the worst off is.
fn score(
    instance: &Instance,
    allocation: &Allocation,
    settlement: &Settlement,
) -> (bool, Option<i64>) {
    let scale = 10i64.pow(instance.unit().exponent().abs_diff(settlement.unit().exponent()));
    let outcome = |(agent, count): (usize, &i64)| {
        instance.signed(EnvyCell::seen_by(instance, agent, allocation.held(agent)).sum) * scale
            + count
    };
    let counts = settlement.counts().iter();
    let is_rent = matches!(settlement.pot(), Pot::Rent(_));
    (is_rent && counts.clone().all(|&count| count <= 0), counts.enumerate().map(outcome).min())
}
