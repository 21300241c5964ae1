//! Agents take turns to pick their best remaining good.
//!
//! Each pick depends on all earlier ones, and Theorem 7 shows that no fast parallel algorithm is
//! likely to predict them. So the picking runs on one CPU thread, and the others rank goods for it.

use super::{Method, Options, Outcome, chores};
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::kernels::sort::cpu::falling_order;
use crate::model::{Allocation, Error, Feature, Instance, NONE, Result};
use crate::solve::picking::{feasible, pick, with_capacities};
use crate::solve::{envy, leftovers, turns};
use rayon::prelude::*;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let in_turn = || Ok((0..instance.agents()).collect());
    let order =
        options.order.as_deref().map_or_else(in_turn, |order| validated(instance, order))?;
    let (has_both_signs, has_shares) =
        (instance.has(Feature::BothSigns), instance.has(Feature::Shares));
    let completed = |picked| feasible(engine, picked).map(Allocation::from_lists);
    let allocation = match instance.is_chores() {
        _ if has_both_signs => completed(turns::double_round_robin(instance, &order)),
        true if has_shares => completed(turns::reversed_weighted(instance, &order)),
        true => pick_goods(engine, &chores::in_order(instance), order),
        false => pick_goods(engine, instance, order),
    };
    let allocation = allocation.map_err(|error| error.about(instance))?;
    let mut outcome = Outcome::new(instance, Method::RoundRobin, allocation);
    // A good can be left to others, and a burden that only some may bear cannot.
    if instance.gives_out_all() && (instance.is_constrained() || (has_both_signs && has_shares)) {
        outcome.verify(engine, instance, &[envy::property(instance)])?;
    }
    Ok(outcome)
}

fn pick_goods(engine: &Engine, instance: &Instance, order: Vec<usize>) -> Result<Allocation> {
    if instance.is_assignment() {
        return with_capacities(engine, instance, &order, false).map(Allocation::from_lists);
    }
    let mut owners = vec![NONE; instance.goods()];
    if instance.unequal_shares().is_none()
        && instance.sparse().is_none()
        && let Some(ranking) = shared_ranking(instance)
    {
        ranking
            .iter()
            .zip(order.iter().cycle())
            .for_each(|(&good, &agent)| owners[good as usize] = agent as u32);
    } else {
        let bundles = pick(engine, instance, &order, false)?.into_bundles();
        (0..).zip(bundles).for_each(|(agent, bundle)| {
            bundle.iter().for_each(|&good| owners[good as usize] = agent)
        });
    }
    Ok(leftovers::complete(instance, owners))
}

fn validated(instance: &Instance, order: &[usize]) -> Result<Vec<usize>> {
    let invalid = |cause: String| Err(Error::input("the order", cause));
    let mut named = vec![false; instance.agents()];
    for &agent in order {
        match named.get_mut(agent) {
            None => return invalid(format!("there is no agent {agent}")),
            Some(true) => {
                return invalid(format!("{:?} is named twice", instance.agent_name(agent)));
            }
            Some(seen) => *seen = true,
        }
    }
    match named.iter().position(|&seen| !seen) {
        Some(agent) => invalid(format!(
            "{:?} is missing; it must name every agent once",
            instance.agent_name(agent)
        )),
        None => Ok(order.to_vec()),
    }
}

/// The valued goods from best to worst, if all agents rank them alike. The picks are then a deal.
fn shared_ranking(instance: &Instance) -> Option<Vec<u32>> {
    let first = instance.row(0);
    let agree = |row: &[u32], ranking: &[u32]| {
        let keys = ranking.iter().map(|&good| (row[good as usize], !good));
        keys.is_sorted_by(|a, b| a > b)
            && ranking.iter().all(|&good| (row[good as usize] == 0) == (first[good as usize] == 0))
    };
    // A glance at the first goods spares most instances the sort.
    if !agree(instance.row(instance.agents() - 1), &falling_order(&first[..first.len().min(64)])) {
        return None;
    }
    let mut ranking = falling_order(first);
    let others = (1..instance.agents())
        .into_par_iter()
        .with_min_len(grain(first.len()))
        .map(|agent| instance.row(agent));
    others.all(|row| row == first || agree(row, &ranking)).then(|| {
        ranking.truncate(ranking.partition_point(|&good| first[good as usize] > 0));
        ranking
    })
}
