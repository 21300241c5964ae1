//! Matching rounds for chores. Chores that cost nothing make the rounds come out even, and each
//! round is then a cheapest matching in which everyone takes one.

use super::mirrored;
use crate::allocate::matching_rounds;
use crate::engine::Engine;
use crate::kernels::assignment::Assignment;
use crate::model::{Allocation, Instance, Result};

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let spare = instance.goods().next_multiple_of(instance.agents()) - instance.goods();
    let goods = mirrored(&instance.padded(spare)?)?;
    let allocation = match instance.largest_value() {
        u32::MAX => without_passing(engine, &goods)?,
        _ => matching_rounds::allocate(engine, &goods)?,
    };
    Ok(allocation.unpadded(instance))
}

/// The slow way, for goods of which some are worth nothing and must still be taken in their round.
fn without_passing(engine: &Engine, goods: &Instance) -> Result<Allocation> {
    let mut problem = Assignment::new(vec![1; goods.agents()], vec![1; goods.goods()])?;
    problem.fill_first = true;
    for agent in 0..goods.agents() {
        goods.conflicts_of(agent).for_each(|good| problem.barred.set(agent, good));
    }
    let mut bundles = vec![Vec::new(); goods.agents()];
    while problem.supplies.contains(&1) {
        for (bundle, taken) in bundles.iter_mut().zip(problem.solve(engine, goods)?.bundles) {
            taken.iter().for_each(|&good| problem.supplies[good as usize] = 0);
            bundle.extend(taken);
        }
    }
    Ok(Allocation::from_lists(bundles))
}
