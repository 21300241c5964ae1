//! The other allocations that have the highest welfare. This is sequential, on the host.

use super::{Bundles, is_feasible, utility};
use crate::model::{Allocation, Instance, NONE};
use std::cmp::Reverse;

const MOST_CELLS: usize = 400;
const MOST_STEPS: usize = 5_000_000;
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
pub(crate) fn all(instance: &Instance, best: &Allocation) -> Option<Vec<Allocation>> {
    if instance.values().len() > MOST_CELLS {
        return None;
    }
    let mut search = Search {
        instance,
        bundles: vec![Vec::new(); instance.agents()],
        found: Vec::new(),
        steps: 0,
    };
    let worths = (0..instance.agents()).map(|agent| utility(instance, agent, best.held(agent)));
    search.open(0, instance.signed(worths.sum()));
    (!search.is_spent()).then_some(search.found)
}

struct Search<'a> {
    instance: &'a Instance,
    bundles: Bundles,
    found: Vec<Allocation>,
    steps: usize,
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.steps > MOST_STEPS || self.found.len() > MOST_TIES
    }

    fn gain(&self, agent: usize, good: usize) -> i64 {
        self.instance.signed(self.instance.row(agent)[good].into())
    }

    fn may_take(&self, agent: usize, good: usize) -> bool {
        let bundle = &self.bundles[agent];
        bundle.len() < self.instance.capacity(agent) && self.instance.permits(agent, good, bundle)
    }

    /// The most that the goods from `first` on can add: by their best takers, or by each agent's best.
    fn reach(&self, first: usize) -> i64 {
        let (instance, goods) = (self.instance, first..self.instance.goods());
        let best = |mut gains: Vec<i64>, count: usize| {
            gains.sort_unstable_by_key(|&gain| Reverse(gain));
            gains.into_iter().take(count).sum::<i64>()
        };
        let (mut by_goods, mut by_agents) = (0, 0);
        for good in goods.clone() {
            let takers = (0..instance.agents()).filter(|&agent| self.may_take(agent, good));
            by_goods +=
                best(takers.map(|one| self.gain(one, good)).collect(), instance.supply(good));
        }
        for (agent, bundle) in self.bundles.iter().enumerate() {
            let gains = goods.clone().map(|good| self.gain(agent, good).max(0));
            by_agents += best(gains.collect(), instance.capacity(agent) - bundle.len());
        }
        by_goods.min(by_agents)
    }

    /// Hands out `good` and all later ones, which must add `lacking` to the welfare.
    fn open(&mut self, good: usize, lacking: i64) {
        let instance = self.instance;
        self.steps += instance.agents();
        if self.is_spent() || self.reach(good) < lacking {
            return;
        } else if good < instance.goods() {
            return self.hand_out(good, 0, 0, lacking);
        }
        if is_feasible(instance, &self.bundles) {
            self.found.push(Allocation::from_lists(self.bundles.clone()));
        }
    }

    /// Picks more holders of `good`, which has `load` of them, among the agents from `first` on.
    fn hand_out(&mut self, good: usize, first: usize, load: usize, lacking: i64) {
        let instance = self.instance;
        let is_barred = (0..instance.agents()).all(|agent| instance.is_conflict(agent, good));
        let must_go = instance.is_chores() || instance.is_division();
        if load == instance.supply(good) || is_barred || !must_go {
            self.open(good + 1, lacking);
        }
        for agent in (first..instance.agents()).filter(|_| load < instance.supply(good)) {
            if self.may_take(agent, good) && !self.is_spent() {
                self.bundles[agent].push(good as u32);
                self.hand_out(good, agent + 1, load + 1, lacking - self.gain(agent, good));
                self.bundles[agent].pop();
            }
        }
    }
}
