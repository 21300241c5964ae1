//! The most that one agent could hold when goods clash, which bounds its fair share.
//!
//! That is a heaviest independent set, found by a sequential search on the host. Where the search
//! runs out of steps, the best bundle so far stands in, so a share is still one that can be held.

use crate::kernels::simd::grain;
use crate::kernels::standings::Standing;
use crate::model::Instance;
use rayon::prelude::*;
use std::cmp::Reverse;

/// Steps for one agent, once it has a first bundle.
const MOST_STEPS: usize = 200_000;

/// Lowers each share that is more than its agent could hold.
pub(super) fn cap_shares(instance: &Instance, standings: &mut [Standing]) {
    if !instance.has_clashes() || instance.is_chores() {
        return;
    }
    let agents = instance.agents() as u64;
    let each = standings.par_iter_mut().enumerate().with_min_len(grain(16 * instance.goods()));
    each.for_each(|(agent, standing)| {
        let most = best_bundle(instance, agent, standing.total.div_ceil(agents));
        standing.total = standing.total.min(most.saturating_mul(agents));
    });
}

/// The worth of the agent's best bundle without a clash, or of one that is worth `enough`.
fn best_bundle(instance: &Instance, agent: usize, enough: u64) -> u64 {
    let (row, room) = (instance.row(agent), instance.room(agent));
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
