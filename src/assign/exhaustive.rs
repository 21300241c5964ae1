//! A complete search of small constrained instances, for when the heuristics fall short.

use super::Bundles;
use super::envy::is_fair;
use crate::model::Instance;

const MOST_CELLS: usize = 64;
/// The search gives up after this many steps, a fraction of a second.
const MOST_STEPS: usize = 4_000_000;

pub(crate) struct Search<'a> {
    instance: &'a Instance,
    /// Whether fairness counts, after the number of goods and before welfare.
    fairly: bool,
    bundles: Bundles,
    loads: Vec<u32>,
    steps: usize,
    /// The number of goods, fairness and welfare of the best so far.
    score: (usize, bool, u64),
    /// The best feasible assignment that was found.
    pub best: Option<Bundles>,
    /// Whether every assignment was considered.
    pub finished: bool,
}

pub(crate) fn search(instance: &Instance, fairly: bool) -> Search<'_> {
    let (bundles, loads) = (vec![Vec::new(); instance.agents()], vec![0; instance.goods()]);
    let mut search = Search {
        instance,
        fairly,
        bundles,
        loads,
        steps: 0,
        score: (0, false, 0),
        best: None,
        finished: false,
    };
    if instance.values().len() <= MOST_CELLS && instance.agents() <= MOST_CELLS {
        search.visit(0, 0, 0, 0);
        search.finished = search.steps < MOST_STEPS;
    }
    search
}

impl Search<'_> {
    /// Decides whether `agent` takes `good`, and then all later pairs.
    fn visit(&mut self, agent: usize, good: usize, size: usize, welfare: u64) {
        let instance = self.instance;
        self.steps += 1;
        if agent == instance.agents() {
            let met =
                (0..self.loads.len()).all(|good| self.loads[good] >= instance.min_copies(good));
            if met && (self.best.is_none() || (size, self.fairly, welfare) > self.score) {
                let score = (size, self.fairly && is_fair(instance, &self.bundles), welfare);
                if self.best.is_none() || score > self.score {
                    (self.score, self.best) = (score, Some(self.bundles.clone()));
                }
            }
            return;
        }
        let held = self.bundles[agent].len();
        let own_reach = (instance.room(agent) - held).min(instance.goods() - good);
        let reach = own_reach
            + (agent + 1..instance.agents()).map(|later| instance.room(later)).sum::<usize>();
        let spare = (0..self.loads.len()).map(|good| instance.supply(good)).sum::<usize>() - size;
        if self.steps >= MOST_STEPS
            || held + own_reach < instance.demand(agent)
            || size + reach.min(spare) < self.score.0
        {
            return;
        }
        if own_reach == 0 {
            if instance.forced_of(agent).last().is_some_and(|&last| last as usize >= good) {
                return;
            }
            return self.visit(agent + 1, 0, size, welfare);
        }
        if self.loads[good] < instance.copies(good)
            && instance.permits(agent, good, &self.bundles[agent])
        {
            self.bundles[agent].push(good as u32);
            self.loads[good] += 1;
            self.visit(agent, good + 1, size + 1, welfare + u64::from(instance.row(agent)[good]));
            self.loads[good] -= 1;
            self.bundles[agent].pop();
        }
        if !instance.is_forced(agent, good) {
            self.visit(agent, good + 1, size, welfare);
        }
    }
}
