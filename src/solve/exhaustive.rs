//! A complete search of small constrained instances, for when the heuristics fall short.

use super::envy::is_fair;
use super::{Bundles, size, unevenness, welfare};
use crate::model::Instance;
use std::cmp::Reverse;

const MOST_CELLS: usize = 64;
/// The search gives up after this many steps, a fraction of a second.
const MOST_STEPS: usize = 4_000_000;

struct Search<'a, F> {
    instance: &'a Instance,
    /// Takes a feasible assignment, and returns the fewest goods that later ones need to matter.
    consider: F,
    least_size: usize,
    bundles: Bundles,
    loads: Vec<u32>,
    steps: usize,
}

/// Shows feasible assignments to `consider`, and says whether it saw all that matter.
fn search(instance: &Instance, consider: impl FnMut(&Bundles) -> usize) -> bool {
    if instance.cell_count() > MOST_CELLS || instance.agents() > MOST_CELLS {
        return false;
    }
    let (bundles, loads) = (vec![Vec::new(); instance.agents()], vec![0; instance.goods()]);
    let mut search = Search { instance, consider, least_size: 0, bundles, loads, steps: 0 };
    search.visit(0, 0, 0);
    search.steps < MOST_STEPS
}

/// The feasible assignment with the most goods and then the highest welfare, and whether the search
/// was complete.
pub(crate) fn fullest(instance: &Instance) -> (Option<Bundles>, bool) {
    let mut best: Option<(_, Bundles)> = None;
    let finished = search(instance, |bundles| {
        let merit = (size(bundles), welfare(instance, bundles));
        if best.as_ref().is_none_or(|best| merit > best.0) {
            best = Some((merit, bundles.clone()));
        }
        best.as_ref().map_or(0, |best| best.0.0)
    });
    (best.map(|best| best.1), finished)
}

/// The best that is found by the number of goods, then fairness, welfare and even loads.
pub(crate) fn fairest(instance: &Instance) -> Option<Bundles> {
    best_by(instance, size, |&size| size).0
}

/// The best that is found by `rank`, then fairness, welfare, the number of goods and even loads, and
/// whether the search was complete. `least_size` gives the goods that it takes to match a rank.
pub(crate) fn best_by<R: Ord + Copy>(
    instance: &Instance,
    rank: impl Fn(&Bundles) -> R,
    least_size: impl Fn(&R) -> usize,
) -> (Option<Bundles>, bool) {
    let mut best: Option<((R, bool, _), Bundles)> = None;
    let finished = search(instance, |bundles| {
        let (rank, total) = (rank(bundles), welfare(instance, bundles));
        let could_win = |((first, fair, (most, ..)), _): &((R, bool, (u64, _, _)), _)| {
            (rank, true, total) >= (*first, *fair, *most)
        };
        if best.as_ref().is_none_or(could_win) {
            let rest = (total, size(bundles), Reverse(unevenness(instance, bundles)));
            let merit = (rank, is_fair(instance, bundles), rest);
            if best.as_ref().is_none_or(|best| merit > best.0) {
                best = Some((merit, bundles.clone()));
            }
        }
        best.as_ref().map_or(0, |best| least_size(&best.0.0))
    });
    (best.map(|best| best.1), finished)
}

impl<F: FnMut(&Bundles) -> usize> Search<'_, F> {
    /// Decides whether `agent` takes `good`, and then all later pairs.
    fn visit(&mut self, agent: usize, good: usize, size: usize) {
        let instance = self.instance;
        self.steps += 1;
        if agent == instance.agents() {
            if (0..self.loads.len()).all(|good| self.loads[good] >= instance.min_copies(good)) {
                self.least_size = (self.consider)(&self.bundles);
            }
            return;
        }
        let held = self.bundles[agent].len();
        let own_reach = (instance.capacity(agent) - held).min(instance.goods() - good);
        let reach = own_reach
            + (agent + 1..instance.agents()).map(|later| instance.capacity(later)).sum::<usize>();
        let spare = (0..self.loads.len()).map(|good| instance.supply(good)).sum::<usize>() - size;
        if self.steps >= MOST_STEPS
            || held + own_reach < instance.demand(agent)
            || size + reach.min(spare) < self.least_size
        {
            return;
        }
        if own_reach == 0 {
            if instance.forced_of(agent).last().is_none_or(|&last| (last as usize) < good) {
                self.visit(agent + 1, 0, size);
            }
            return;
        }
        if self.loads[good] < instance.copies(good)
            && instance.permits(agent, good, &self.bundles[agent])
        {
            self.bundles[agent].push(good as u32);
            self.loads[good] += 1;
            self.visit(agent, good + 1, size + 1);
            self.loads[good] -= 1;
            self.bundles[agent].pop();
        }
        if !instance.is_forced(agent, good) {
            self.visit(agent, good + 1, size);
        }
    }
}
