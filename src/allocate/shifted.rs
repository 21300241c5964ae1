//! `maximin` and `leximin` where negative values were shifted up. These methods compare one agent
//! with another, and a shift adds more to a larger quota and hides who has nothing to gain.

use super::{Method, Outcome};
use crate::engine::Engine;
use crate::model::{Error, Instance, Result};
use crate::solve::{envy, utility};

pub(super) fn applies(instance: &Instance, method: Method) -> bool {
    matches!(method, Method::Maximin | Method::Leximin)
        && instance.shift() > 0
        && instance.fills_every_quota()
}

/// The method's outcome on the input's own scale.
pub(super) fn allocate(
    engine: &Engine,
    instance: &Instance,
    divide: impl Fn(&Instance) -> Result<Outcome>,
) -> Result<Outcome> {
    let (agents, shift) = (0..instance.agents(), u64::from(instance.shift()));
    let quota = agents.clone().map(|agent| instance.demand(agent)).max().unwrap_or(0);
    if quota > instance.goods() {
        return divide(instance);
    }
    let lacking: Vec<usize> = agents.map(|agent| quota - instance.demand(agent)).collect();
    let level = levelled(instance, quota, &lacking)?;
    let mut outcome = match divide(&level) {
        // The instance itself names what is short in the user's terms.
        Err(Error::Unmet(_)) => return divide(instance),
        other => other?,
    };
    let nothing = shift * quota as u64;
    if !instance.is_chores() && minimum(&outcome) == Some(nothing) {
        outcome = without_the_idle(&level, outcome, nothing, &divide)?;
    }

    let padded = outcome.allocation.clone();
    outcome.allocation = padded.unpadded(instance);
    outcome.optimum =
        outcome.optimum.map(|total| total - shift * lacking.iter().sum::<usize>() as u64);
    outcome.prices.iter_mut().for_each(|prices| prices.truncate(instance.goods()));
    if let Some(worst) = &mut outcome.worst_off {
        let is_worst = |&agent: &usize| {
            !worst.set_aside.contains(&agent)
                && utility(&level, agent, padded.held(agent)) == worst.minimum
        };
        let added = (0..instance.agents()).find(is_worst).map_or(0, |agent| lacking[agent]);
        worst.minimum -= shift * added as u64;
        worst.bound = worst.bound.saturating_sub(shift * added as u64);
    }
    outcome.guarantees.retain(|&one| one != envy::property(&level));
    outcome.verify(engine, instance, &[envy::property(instance)])?;
    Ok(outcome)
}

fn minimum(outcome: &Outcome) -> Option<u64> {
    outcome.worst_off.as_ref().map(|worst| worst.minimum)
}

/// The instance with one quota for all. Forced goods worth 0 on the input's scale fill the places
/// that each agent is `lacking`.
fn levelled(instance: &Instance, quota: usize, lacking: &[usize]) -> Result<Instance> {
    let (goods, fillers) = (instance.goods(), lacking.iter().copied().max().unwrap_or(0));
    if fillers == 0 {
        return Ok(instance.clone());
    }
    let takers = |filler: usize| lacking.iter().filter(|&&count| count > filler).count() as u32;
    let copies = (0..goods).map(|good| instance.copies(good)).chain((0..fillers).map(takers));
    let forced = (lacking.iter().enumerate())
        .flat_map(|(agent, &count)| (goods..goods + count).map(move |good| (agent, good)));
    instance
        .padded(fillers)?
        .with_copies(copies)?
        .with_quotas(lacking.iter().map(|_| quota as u32))?
        .with_forced(forced)
}

/// In `first` nobody has less than `nothing`. Those who cannot have more keep that, and are set
/// aside, so that the minimum of the others can rise.
fn without_the_idle(
    level: &Instance,
    first: Outcome,
    nothing: u64,
    divide: impl Fn(&Instance) -> Result<Outcome>,
) -> Result<Outcome> {
    let (shift, goods) = (level.shift(), level.goods());
    let is_idle = |&agent: &usize| {
        let is_full = level.forced_of(agent).len() == level.capacity(agent);
        let is_open = |good| level.is_forced(agent, good) || (!is_full && level.copies(good) > 0);
        (0..goods).all(|good| level.row(agent)[good] <= shift || !is_open(good))
    };
    let idle: Vec<usize> = (0..level.agents()).filter(is_idle).collect();
    if idle.is_empty() || idle.len() == level.agents() {
        return Ok(first);
    }
    let losses = idle.iter().flat_map(|&agent| {
        let is_loss = move |&good: &usize| level.row(agent)[good] < shift;
        (0..goods).filter(is_loss).map(move |good| (agent, good))
    });
    let mut rest = level.clone().with_conflicts(losses)?;
    idle.iter().for_each(|&agent| rest.values_mut()[agent * goods..][..goods].fill(0));
    match divide(&rest) {
        Ok(second) if minimum(&second) >= Some(nothing) => {
            Ok(Outcome { optimum: first.optimum, prices: None, ..second })
        }
        Ok(_) | Err(Error::Unmet(_)) => Ok(first),
        Err(error) => Err(error),
    }
}
