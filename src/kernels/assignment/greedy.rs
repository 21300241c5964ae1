//! Every copy to the highest bidders, which is optimal if it suits every agent's room.

use super::{Assignment, Solution, Table, Weight};
use std::cmp::Reverse;

/// This goes over every cell, which sparse weights can afford only up to here.
const MOST_SPARSE_CELLS: usize = 1 << 16;

pub(super) fn shortcut<W: Weight>(problem: &Assignment, weights: Table<W>) -> Option<Solution> {
    let ([agents, goods], [of_agents, of_goods]) = (problem.shape(), &problem.sides);
    let is_plain = of_agents.is_flat() && of_goods.is_flat() && problem.unserved.is_empty();
    if !is_plain || (weights.pattern.is_some() && agents.saturating_mul(goods) > MOST_SPARSE_CELLS)
    {
        return None;
    }
    let (mut bundles, mut prices) = (vec![Vec::new(); agents], vec![0; goods]);
    let mut bids = Vec::new();
    for (good, supply) in of_goods.ceilings.iter().map(|&supply| supply as usize).enumerate() {
        for agent in (0..agents).filter(|&agent| of_agents.ceilings[agent] > 0) {
            let weight = weights.get(agent, good, goods);
            let is_refused = weight == W::default() && problem.needs_weight(agent);
            if !is_refused && !problem.barred.contains(agent, good) {
                // On a tie, the agent with fewer goods so far wins.
                bids.push((Reverse(weight), bundles[agent].len(), agent));
            }
        }
        if supply < bids.len() {
            let (Reverse(best_loser), ..) = *bids.select_nth_unstable(supply).1;
            prices[good] = best_loser.into();
        }
        for (_, held, agent) in bids.drain(..).take(supply) {
            if held as i64 == of_agents.ceilings[agent] {
                return None;
            }
            bundles[agent].push(good as u32);
        }
    }
    let is_met = (0..agents).all(|agent| bundles[agent].len() as i64 >= of_agents.floors[agent]);
    is_met.then(|| Solution::new(bundles, problem.sides.clone(), [vec![0; agents], prices]))
}
