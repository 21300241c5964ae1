//! The most that one agent could hold, which bounds its fair share.
//!
//! When goods clash, that is a heaviest independent set, found by a sequential search on the host. Where the search
//! runs out of steps, the best bundle so far stands in, so a share is still one that can be held.

use crate::kernels::simd::grain;
use crate::kernels::standings::Standing;
use crate::model::Instance;
use rayon::prelude::*;
use std::cmp::Reverse;

/// Steps for one agent, once it has a first bundle.
const MOST_STEPS: usize = 200_000;

/// Each agent's total, lowered where its share of that is more than it could hold. The shares are
/// equal unless they are `weighted`.
pub(super) fn totals(instance: &Instance, standings: &[Standing], weighted: bool) -> Vec<u64> {
    // The totals allow for quotas and copies already, as long as the shares are equal.
    let is_uneven = weighted && instance.unequal_shares().is_some();
    let may_exceed = instance.has_clashes() || (is_uneven && instance.is_assignment());
    if !may_exceed || instance.is_chores() {
        return standings.iter().map(|standing| standing.total).collect();
    }
    let weight = |agent| u128::from(if weighted { instance.share(agent) } else { 1 });
    let whole: u128 = (0..instance.agents()).map(weight).sum();
    let capped = |(agent, standing): (usize, &Standing)| {
        let total = u128::from(standing.total);
        let most = best_bundle(instance, agent, (total * weight(agent)).div_ceil(whole) as u64);
        total.min(u128::from(most) * whole / weight(agent)) as u64
    };
    standings
        .par_iter()
        .enumerate()
        .with_min_len(grain(16 * instance.goods()))
        .map(capped)
        .collect()
}

/// The worth of the agent's best bundle without a clash, or of one that is worth `enough`.
fn best_bundle(instance: &Instance, agent: usize, enough: u64) -> u64 {
    let (row, room) = (instance.row(agent), instance.capacity(agent));
    let is_open = |&good: &usize| row[good] > 0 && instance.supply(good) > 0;
    let mut goods: Vec<usize> = (0..row.len()).filter(is_open).collect();
    goods.sort_by_key(|&good| Reverse(row[good]));
    // How many of the chosen goods clash with each good, and the places in `goods` of those chosen.
    let (mut blockers, mut chosen) = (vec![0u32; row.len()], Vec::new());
    let (mut worth, mut best, mut next, mut steps) = (0, 0, 0, 0);
    loop {
        // Greedily fills the bundle, and then takes back choices until another could do better.
        while next < goods.len() && chosen.len() < room {
            if blockers[goods[next]] == 0 {
                instance
                    .clashes_of(goods[next])
                    .iter()
                    .for_each(|&other| blockers[other as usize] += 1);
                worth += u64::from(row[goods[next]]);
                chosen.push(next);
            }
            next += 1;
        }
        best = best.max(worth);
        loop {
            let Some(last) = chosen.pop().filter(|_| best < enough && steps < MOST_STEPS) else {
                return best;
            };
            instance
                .clashes_of(goods[last])
                .iter()
                .for_each(|&other| blockers[other as usize] -= 1);
            (worth, next) = (worth - u64::from(row[goods[last]]), last + 1);
            steps += goods.len() - last;
            let free = goods[next..].iter().filter(|&&good| blockers[good] == 0);
            let hope: u64 = free.take(room - chosen.len()).map(|&good| u64::from(row[good])).sum();
            if worth + hope > best {
                break;
            }
        }
    }
}
