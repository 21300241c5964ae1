//! Settling within a job: rooms for rent, and other allocations of the same welfare.

use crate::engine::Engine;
use crate::kernels::Appraisal;
use crate::model::{Allocation, Error, Instance, Obstacle, Result};
use crate::payments::{Pot, Rules, Settlement};
use crate::solve::ties;

/// The instance with one room for each agent.
pub(super) fn one_room_each(instance: &Instance) -> Result<Instance> {
    if instance.quotas().is_some_and(|quotas| quotas.iter().any(|&quota| quota != 1)) {
        return Err(Error::Unsuitable(
            "--rent gives everyone one room, so it takes no other quota; use --settle".into(),
        ));
    }
    Ok(instance.clone().with_quotas(vec![1; instance.agents()])?.with_fill(true))
}

/// The allocation of the same welfare that settles best, if that is better than the `result` of
/// `allocation`. An obstacle that remains is told what was tried.
pub(super) fn among_ties(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    (pot, rules): (Pot, &Rules),
    result: &mut Result<Settlement, Obstacle>,
) -> Result<Option<Allocation>> {
    let ties = ties::all(instance, allocation)?;
    let count = ties.as_ref().map(Vec::len);
    let mut highest = result.as_ref().ok().map(|settled| score(instance, allocation, settled));
    let mut best = None;
    for (index, tie) in ties.into_iter().flatten().enumerate() {
        engine.progress("other allocations", index, count.unwrap_or(0))?;
        let score = match Engine::cpu().settle(instance, &tie, pot, rules) {
            Err(Error::NoPayments(_)) => continue,
            other => Some(score(instance, &tie, &other?)),
        };
        if score > highest {
            (highest, best) = (score, Some(tie));
        }
    }
    if let Err(obstacle) = result {
        obstacle.summary += &match count {
            None => " Only this allocation was tried; another of the same welfare may do.".into(),
            Some(1) => " No other allocation has the highest welfare.".into(),
            Some(count) => format!(" All {count} allocations of the highest welfare were tried."),
        };
    }
    Ok(best)
}

/// Whether no rent is negative, whether no envy is left, and then how well off the worst off is.
fn score(
    instance: &Instance,
    allocation: &Allocation,
    settlement: &Settlement,
) -> (bool, bool, Option<i64>) {
    let scale = 10i64.pow(instance.unit().exponent().abs_diff(settlement.unit().exponent()));
    let outcome = |(agent, count): (usize, &i64)| {
        Appraisal::seen_by(instance, agent, allocation.held(agent)).utility * scale + count
    };
    let counts = settlement.counts().iter();
    let is_rent = matches!(settlement.pot(), Pot::Rent(_));
    let all_pay = is_rent && counts.clone().all(|&count| count <= 0);
    (all_pay, settlement.is_exact(), counts.enumerate().map(outcome).min())
}
