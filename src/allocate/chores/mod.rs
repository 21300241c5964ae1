//! The methods for chores. The searches take costs as they are. The others run on goods that mirror
//! the chores, in which a cheaper chore is a better good and nobody may pass.

mod balance;
mod maximin;
mod rounds;

use super::{Method, Options, Outcome, require_agents};
use crate::engine::Engine;
use crate::fairness::Property::{Ef1, EnvyFreeable};
use crate::model::{Allocation, Error, Instance, Result, Shortfall, ShortfallKind};

pub(super) fn allocate(
    engine: &Engine,
    instance: &Instance,
    method: Method,
    options: &Options,
) -> Result<Outcome> {
    require_takers(instance)?;
    let on = |goods: Instance| match engine.divide(&goods, method, options) {
        Err(Error::Unmet(shortfall)) => Err(Error::Unmet(Box::new(shortfall.about(instance)))),
        other => other.map(|outcome| outcome.allocation),
    };
    let (allocation, hoped) = match method {
        Method::Welfare if !instance.has_clashes() => (on(mirrored(instance)?)?, &[][..]),
        Method::Welfare => {
            return Err(super::unsuitable(
                method,
                "cannot find the exact optimum when chores clash",
                Method::Fairest,
            ));
        }
        Method::RoundRobin => (on(in_order(instance)?)?, &[Ef1][..]),
        Method::AdjustedWinner => (swapped(&on(reliefs(instance)?)?), &[Ef1][..]),
        Method::MatchingRounds => (rounds::allocate(engine, instance)?, &[Ef1, EnvyFreeable][..]),
        Method::Maximin => return maximin::allocate(engine, instance, options),
        _ => return engine.divide(instance, method, options),
    };
    let mut outcome = Outcome::new(instance, method, allocation);
    // A good can be left to others, and a chore that only some may do cannot.
    if instance.is_constrained() && !hoped.is_empty() {
        outcome.verify(engine, instance, hoped)?;
    }
    Ok(outcome)
}

/// Refuses a chore from which everyone is barred. Under capacities, the methods find that out.
fn require_takers(instance: &Instance) -> Result<()> {
    let mut chores = instance.barred_to_all();
    chores.retain(|&chore| instance.copies(chore) > 0);
    if chores.is_empty() {
        return Ok(());
    }
    let needed = chores.iter().map(|&chore| u64::from(instance.copies(chore))).sum();
    let group = (Vec::new(), chores);
    Err(Error::Unmet(Box::new(Shortfall::new(
        instance,
        ShortfallKind::MinCopies,
        group,
        needed,
        0,
    ))))
}

/// Goods worth one amount less their cost. They are worth something, unless a cost fills 32 bits.
fn mirrored(instance: &Instance) -> Result<Instance> {
    let top = instance.largest_value().saturating_add(1);
    instance.as_goods(|_, row| row.iter_mut().for_each(|cost| *cost = top - *cost))
}

/// Goods that each agent ranks as it does the chores, and that are all worth something.
fn in_order(instance: &Instance) -> Result<Instance> {
    if instance.largest_value() < u32::MAX {
        return mirrored(instance);
    }
    instance.as_goods(|_, row| {
        let mut costs = row.to_vec();
        costs.sort_unstable();
        let no_cheaper = |cost: u32| costs.len() - costs.partition_point(|&other| other < cost);
        row.iter_mut().for_each(|cost| *cost = no_cheaper(*cost) as u32);
    })
}

/// Between two agents, being spared a chore is a good worth its cost. Nobody can be spared a chore
/// that the other may not do.
fn reliefs(instance: &Instance) -> Result<Instance> {
    require_agents(instance, 2, Method::AdjustedWinner, Method::RoundRobin)?;
    let bound = |agent: usize| instance.conflicts_of(1 - agent).map(move |chore| (agent, chore));
    Instance::from_values(2, instance.goods(), instance.values().to_vec())?
        .with_conflicts(bound(0).chain(bound(1)))
}

fn swapped(reliefs: &Allocation) -> Allocation {
    Allocation::from_lists([1, 0].map(|agent| reliefs.held(agent).to_vec()))
}
