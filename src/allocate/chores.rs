//! Chores, for the methods that are written for goods. They run on goods that mirror the chores, in
//! which a cheaper chore is a better good and nobody may pass.

use super::{Method, Options, Outcome, require_agents};
use crate::engine::Engine;
use crate::kernels::assignment::Assignment;
use crate::kernels::forest::GOODS;
use crate::model::{Allocation, Error, Instance, Result, Shortfall, ShortfallKind};
use crate::search::{Candidate, Goal, Measure, Searcher};
use crate::solve::envy;

/// Refuses a chore from which everyone is barred. Under capacities, the methods find that out.
pub(super) fn require_takers(instance: &Instance) -> Result<()> {
    let mut chores = if instance.gives_out_all() { instance.barred_to_all() } else { Vec::new() };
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

/// Goods that each agent ranks as it does the chores, and that are all worth something.
pub(super) fn in_order(instance: &Instance) -> Instance {
    if instance.largest_value() < u32::MAX {
        return instance.as_gains();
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
pub(super) fn adjusted_winner(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    require_agents(instance, 2, Method::AdjustedWinner, Method::RoundRobin)?;
    let bound = |agent: usize| instance.conflicts_of(1 - agent).map(move |chore| (agent, chore));
    let reliefs = Instance::from_values(2, instance.goods(), instance.values().to_vec())?
        .with_conflicts(bound(0).chain(bound(1)))?;
    let spared = super::adjusted_winner::allocate(engine, &reliefs)?;
    Ok(Allocation::from_lists([1, 0].map(|agent| spared.held(agent).to_vec())))
}

/// Chores that cost nothing make the rounds come out even, and each round is then a cheapest
/// matching in which everyone takes one.
pub(super) fn matching_rounds(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let spare = instance.goods().next_multiple_of(instance.agents()) - instance.goods();
    let goods = instance.padded(spare)?.as_gains();
    let allocation = match instance.largest_value() {
        u32::MAX => without_passing(engine, &goods)?,
        _ => super::matching_rounds::allocate(engine, &goods)?,
    };
    Ok(allocation.unpadded(instance))
}

/// The slow way, for goods of which some are worth nothing and must still be taken in their round.
fn without_passing(engine: &Engine, goods: &Instance) -> Result<Allocation> {
    let mut problem = Assignment::new(vec![1; goods.agents()], vec![1; goods.goods()]);
    problem.fill_first = true;
    problem.bar((0..goods.agents()).flat_map(|one| goods.conflicts_of(one).map(move |g| (one, g))));
    let mut bundles = vec![Vec::new(); goods.agents()];
    while problem.sides[GOODS].ceilings.contains(&1) {
        for (bundle, taken) in bundles.iter_mut().zip(problem.solve(engine, goods)?.bundles) {
            taken.iter().for_each(|&good| problem.sides[GOODS].ceilings[good as usize] = 0);
            bundle.extend(taken);
        }
    }
    Ok(Allocation::from_lists(bundles))
}

/// `fair-assignment` for burdens: the highest total if that is EF1, and else a search for the highest
/// total that is, from the picks of round-robin.
pub(super) fn fair_assignment(
    engine: &Engine,
    instance: &Instance,
    options: &Options,
) -> Result<Outcome> {
    let property = envy::property(instance);
    let goal = Goal { envy: Some(property), ..Goal::new(instance, Measure::Total) };
    let mut best =
        Candidate::new(instance, super::welfare::allocate(engine, instance, options)?.allocation);
    if !goal.accepts(&best)? {
        let mut known = vec![best.clone()];
        match super::round_robin::allocate(engine, instance, options) {
            Err(Error::Unmet(_)) => {}
            picked => known.push(Candidate::new(instance, picked?.allocation)),
        }
        let found = Searcher::new(engine, options.effort_for(instance)).best(&goal, &known, 2)?;
        best = found.best.or(known.pop()).unwrap_or(best);
    }
    let mut outcome = Outcome::new(instance, Method::FairAssignment, best.allocation);
    outcome.verify(engine, instance, &[property])?;
    Ok(outcome)
}
