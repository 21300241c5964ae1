//! Non-wastefulness: no agent would gain by taking a free place, with or without dropping a good.

use super::{Witness, gains};
use crate::engine::Engine;
use crate::kernels::best_buys;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Instance, Move, NONE, Partial, Result};
use rayon::prelude::*;
use smallvec::SmallVec;

/// The first agent who would gain, and its best move.
pub(super) fn first_waste(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Option<Witness>> {
    let witness = |&Move { agent, drops, takes }: &Move| {
        let drops = (drops != NONE).then_some(drops as usize);
        Witness::FreePlace { agent: agent as usize, good: takes as usize, drops }
    };
    Ok(free_moves(engine, &Partial::of(instance, allocation))?.first().map(witness))
}

/// The [`best_free_move`] of each agent who has one, in order.
pub(crate) fn free_moves(engine: &Engine, partial: &Partial) -> Result<Vec<Move>> {
    let instance = partial.instance;
    let price = |good: usize| if partial.spare(good) > 0 { 0 } else { best_buys::LARGEST };
    if (0..instance.goods()).all(|good| price(good) > 0) {
        return Ok(Vec::new());
    }
    // With the full goods priced out, an agent's best buys show whether it need look at all.
    let buys = match !instance.has_burdens() && best_buys::suits(instance) {
        true => best_buys::best_buys(
            engine,
            instance,
            &Vec::from_iter((0..instance.goods()).map(price)),
        )?,
        false => Vec::new(),
    };
    let is_content = |agent: usize| {
        let Some(Some((goods, rest))) = buys.get(agent) else { return false };
        let gains = goods.iter().map(|&good| instance.gain(agent, good as usize));
        let best = gains.fold((*rest).into(), i64::max);
        drops(partial, agent).first().is_none_or(|least| best <= least.0)
    };
    let each = grain(instance.stored_count() / instance.agents());
    let agents = (0..instance.agents()).into_par_iter().with_min_len(each);
    let restless = agents.filter(|&agent| !is_content(agent));
    Ok(restless.filter_map(|agent| best_free_move(partial, agent)).collect())
}

/// The move to a free place by which an agent gains the most, if it gains by any.
pub(crate) fn best_free_move(partial: &Partial, agent: usize) -> Option<Move> {
    let drops = drops(partial, agent);
    let mut best = (0, None);
    for_each_above(partial.instance, agent, drops.first()?.0, |good, gain| {
        if partial.spare(good) > 0 {
            best = taking(partial, agent, (good, gain), &drops, best.0).unwrap_or(best);
        }
    });
    best.1
}

/// The move by which an agent gains the most from a free copy of a good, if it gains by any.
pub(crate) fn best_way_to_take(partial: &Partial, agent: usize, good: usize) -> Option<Move> {
    let gain = partial.instance.gain(agent, good);
    taking(partial, agent, (good, gain), &drops(partial, agent), 0)?.1
}

/// What an agent would lose by dropping each of its goods, or none, from the least loss up.
fn drops(partial: &Partial, agent: usize) -> SmallVec<[(i64, u32); 8]> {
    let loss = |&good: &u32| (partial.instance.gain(agent, good as usize), good);
    let mut drops: SmallVec<[(i64, u32); 8]> = partial.bundle(agent).iter().map(loss).collect();
    drops.extend((!partial.is_full(agent)).then_some((0, NONE)));
    drops.sort_unstable_by_key(|&(loss, good)| (loss, good.wrapping_add(1)));
    drops
}

/// The best way to take a good that gains more than `least`, and that gain.
fn taking(
    partial: &Partial,
    agent: usize,
    (good, gain): (usize, i64),
    drops: &[(i64, u32)],
    least: i64,
) -> Option<(i64, Option<Move>)> {
    let gainful = drops.iter().take_while(|(loss, _)| gain - loss > least);
    let step = |&(loss, drops)| (gain - loss, Move { drops, ..Move::taking(agent, good) });
    let (gain, step) = gainful.map(step).find(|&(_, step)| partial.allows(&[step]))?;
    Some((gain, Some(step)))
}

/// Calls `found` with each good that adds more than `floor`, and what it adds. Those are few.
pub(crate) fn for_each_above(
    instance: &Instance,
    agent: usize,
    floor: i64,
    mut found: impl FnMut(usize, i64),
) {
    const RUN: usize = 32;
    if instance.has_burdens() || instance.sparse().is_some() {
        let above = gains(instance, agent).filter(|one| one.1 > floor);
        return above.for_each(|(good, gain)| found(good, gain));
    }
    let floor = floor as u32;
    vectorized!(for (first, run) in (0..).step_by(RUN).zip(instance.row(agent).chunks(RUN)) {
        if run.iter().fold(0, |most, &value| value.max(most)) > floor {
            let above = (first..).zip(run).filter(|one| *one.1 > floor);
            above.for_each(|(good, &value)| found(good, value.into()));
        }
    });
}
