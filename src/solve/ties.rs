//! The other allocations that have the highest welfare. This is sequential, on the host.

use super::enumerate::{Visitor, enumerate};
use crate::model::{Allocation, Instance, NONE, Partial, Result};
use std::cmp::Reverse;

const MOST_CELLS: usize = 400;
const MOST_STEPS: u64 = 5_000_000;
const MOST_TIES: usize = 50_000;
/// Spreading keeps a list of the tied pairs, so it is left out where that could be long.
const MOST_SPREAD_CELLS: usize = 20_000_000;

/// Without capacities: each good that several value as its holder does goes to the one of them
/// with the least so far, the largest first. Less money then has to change hands.
pub(crate) fn spread(instance: &Instance, allocation: Allocation) -> Allocation {
    if instance.values().len() > MOST_SPREAD_CELLS {
        return allocation;
    }
    let (mut owners, mut worths) = (vec![NONE; instance.goods()], vec![0; instance.goods()]);
    for agent in 0..instance.agents() {
        for good in allocation.bundle(agent) {
            (owners[good], worths[good]) = (agent as u32, instance.row(agent)[good]);
        }
    }
    let mut ties = Vec::new();
    for agent in 0..instance.agents() {
        let equals = instance.row(agent).iter().zip(&worths).enumerate();
        let equals = equals.filter(|&(good, (a, b))| a == b && !instance.is_conflict(agent, good));
        ties.extend(equals.map(|(good, _)| (good as u32, agent as u32)));
    }
    ties.sort_unstable_by_key(|&(good, agent)| (Reverse(worths[good as usize]), good, agent));
    let mut rivals: Vec<&[(u32, u32)]> = ties.chunk_by(|a, b| a.0 == b.0).collect();
    rivals.sort_by_key(|rivals| rivals.len() > 1);
    let mut loads = vec![(0, 0); instance.agents()];
    for rivals in rivals {
        if let Some(&(good, agent)) = rivals.iter().min_by_key(|tie| loads[tie.1 as usize]) {
            let (worth, count) = &mut loads[agent as usize];
            (*worth, *count) = (*worth + u64::from(worths[good as usize]), *count + 1);
            owners[good as usize] = agent;
        }
    }
    Allocation::from_owners(instance.agents(), &owners)
}

/// Every feasible allocation with the welfare of `best`, unless they are too many to find. Without
/// capacities, only complete ones count.
pub(crate) fn all(instance: &Instance, best: &Allocation) -> Result<Option<Vec<Allocation>>> {
    if instance.cell_count() > MOST_CELLS {
        return Ok(None);
    }
    let mut ties = Ties { total: Partial::of(instance, best).welfare(), found: Vec::new() };
    let steps = MOST_STEPS / instance.agents() as u64;
    Ok(enumerate(instance, instance.is_division(), steps, &mut ties)?.map(|_| ties.found))
}

struct Ties {
    total: i64,
    found: Vec<Allocation>,
}

impl Visitor for Ties {
    /// The goods that are left add no more than by their best takers, or by each agent's best.
    fn prunes(&self, partial: &Partial, next: usize) -> bool {
        let instance = partial.instance;
        let (agents, goods) = (0..instance.agents(), next..instance.goods());
        let best = |mut gains: Vec<i64>, needed: usize, most: usize| {
            gains.sort_unstable_by_key(|&gain| Reverse(gain));
            let counted = gains.into_iter().take(most).enumerate();
            counted.map(|(rank, gain)| if rank < needed { gain } else { gain.max(0) }).sum::<i64>()
        };
        let by_good = |good: usize| {
            let takers = agents.clone().filter(|&agent| partial.fits(agent, good));
            let needed = instance.min_copies(good).saturating_sub(partial.loads()[good]) as usize;
            best(
                takers.map(|agent| instance.gain(agent, good)).collect(),
                needed,
                partial.spare(good),
            )
        };
        let by_agent = |agent: usize| {
            let room = instance.capacity(agent) - partial.bundle(agent).len();
            best(goods.clone().map(|good| instance.gain(agent, good)).collect(), 0, room)
        };
        let reach = goods.clone().map(by_good).sum::<i64>().min(agents.clone().map(by_agent).sum());
        partial.welfare() + reach < self.total
    }

    fn visit(&mut self, partial: &Partial) -> Result<bool> {
        self.found.push(partial.to_allocation());
        Ok(self.found.len() <= MOST_TIES)
    }
}
