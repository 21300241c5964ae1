//! Prices that prove an allocation to have the highest welfare within its constraints.
//!
//! They are the dual of the assignment's linear program, so the proof covers split goods too.

use super::first_breach;
use crate::kernels::assignment::{Assignment, Table};
use crate::kernels::forest::{AGENTS, GOODS};
use crate::kernels::nesting::Nesting;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Instance, Slot};
use rayon::prelude::*;

/// The price that stands for a good which an agent cannot take. No true one is as large.
const OUT_OF_REACH: i64 = 1 << 61;

/// The problem that is left beside the forced pairs, with an allocation and the prices of its sets.
struct Dual<'a> {
    instance: &'a Instance,
    problem: Assignment,
    bundles: Vec<Vec<u32>>,
    counts: [Vec<i64>; 2],
    /// The sum of the prices of each set and of those around it. That of an agent's part stops short
    /// of the agent, whose own price follows from the rest.
    levels: [Vec<i64>; 2],
    /// Where values are sparse, by the goods' part and then the agents', the goods from the cheapest up.
    cheapest: Vec<Vec<Vec<u32>>>,
}

/// Complementary slackness, in one pass over the values: each set's price suits its use, and no
/// agent would rather change. A good's price includes those of the limits on all of its pairs.
pub(super) fn prices_prove(
    instance: &Instance,
    allocation: &Allocation,
    prices: &[i64],
    limit_prices: &[(Slot, i64)],
) -> bool {
    if prices.len() != instance.goods() || first_breach(instance, allocation).is_some() {
        return false;
    }
    let Some(dual) = Dual::new(instance, allocation, prices, limit_prices) else { return false };
    let per_agent = instance.stored_count() / instance.agents();
    let agents = (0..instance.agents()).into_par_iter().with_min_len(grain(per_agent));
    agents.map_init(Vec::new, |open, agent| dual.holds_its_best(agent, open)).all(|holds| holds)
}

impl<'a> Dual<'a> {
    /// `None` if some price is out of range or does not suit its set.
    fn new(
        instance: &'a Instance,
        allocation: &Allocation,
        prices: &[i64],
        limit_prices: &[(Slot, i64)],
    ) -> Option<Self> {
        let nesting = Nesting::of(instance);
        let problem = Assignment::of(instance, &nesting);
        let chosen = |agent: usize| {
            let held = allocation.held(agent).iter().copied();
            held.filter(|&good| !instance.is_forced(agent, good as usize)).collect()
        };
        let bundles = Vec::from_iter((0..instance.agents()).map(chosen));
        let counts = problem.counts(&bundles);
        let mut levels = problem.sides.each_ref().map(|side| vec![0i64; side.nodes()]);
        for &(slot, price) in limit_prices {
            let (side, node) = nesting.node(slot)?;
            levels[side][node] = price;
        }
        for (side, forest) in problem.sides.iter().enumerate() {
            let (levels, closed) = (&mut levels[side], forest.closed());
            for node in forest.top_down() {
                let around = forest.parent(node).map_or(0, |parent| levels[parent]);
                let (level, price) = match (node < forest.members, side) {
                    _ if closed[node] => {
                        levels[node] = OUT_OF_REACH;
                        continue;
                    }
                    (true, AGENTS) => (0, 0),
                    (true, _) => (prices[node], prices[node].checked_sub(around)?),
                    _ => (levels[node].checked_add(around)?, levels[node]),
                };
                let count = counts[side][node];
                if level.unsigned_abs() >= OUT_OF_REACH as u64 / 4
                    || (price > 0 && count < forest.ceilings[node])
                    || (price < 0 && count > forest.floors[node])
                {
                    return None;
                }
                levels[node] = level;
            }
        }
        let mut cheapest = Vec::new();
        if instance.sparse().is_some() && !problem.barred.is_complement() {
            let goods = &problem.sides[GOODS];
            cheapest = vec![problem.sides[AGENTS].by_part(goods.members); goods.parts];
            for (lists, prices) in cheapest.iter_mut().zip(levels[GOODS].chunks(goods.members)) {
                lists.iter_mut().for_each(|list| list.sort_by_key(|&good| prices[good as usize]));
            }
        }
        Some(Self { instance, problem, bundles, counts, levels, cheapest })
    }

    fn holds_its_best(&self, agent: usize, open: &mut Vec<i64>) -> bool {
        let forest = &self.problem.sides[AGENTS];
        let surplus =
            |&good: &u32| self.surplus(agent, good, self.instance.worth(agent, good as usize));
        let worst_held = self.bundles[agent].iter().map(surplus).min().unwrap_or(i64::MAX);
        let (best_open, count) = (self.best_open(agent, open), self.counts[AGENTS][agent]);
        let around = forest.parent(agent).map_or(0, |parent| self.levels[AGENTS][parent]);
        best_open <= worst_held
            && (count == forest.ceilings[agent] || best_open <= around)
            && (count == forest.floors[agent] || worst_held >= around)
    }

    #[inline]
    fn surplus(&self, agent: usize, good: u32, value: u32) -> i64 {
        let ([agents, goods], good) = (&self.problem.sides, good as usize);
        i64::from(value)
            - self.levels[AGENTS][agents.leaf(agent, good)]
            - self.levels[GOODS][goods.leaf(good, agent)]
    }

    /// The largest surplus among the goods that an agent could add.
    fn best_open(&self, agent: usize, open: &mut Vec<i64>) -> i64 {
        let ([agents, goods], barred) = (&self.problem.sides, &*self.problem.barred);
        let (held, values) = (&self.bundles[agent], Table::of(self.instance));
        let is_open = |good: u32| {
            held.binary_search(&good).is_err() && !barred.contains(agent, good as usize)
        };
        let better = |best: i64, (good, value): (u32, u32)| match self.surplus(agent, good, value) {
            surplus if surplus > best && is_open(good) => surplus,
            _ => best,
        };
        if barred.is_complement() {
            let with_value = |&good: &u32| (good, self.instance.worth(agent, good as usize));
            return barred.listed(agent).iter().map(with_value).fold(i64::MIN, better);
        }
        if let Some(sparse) = values.pattern {
            // Among the goods at 0, only the cheapest of each part matters.
            let lists = self.cheapest.get(goods.part(agent)).into_iter().flatten();
            let unlisted = lists.filter_map(|list| list.iter().find(|&&good| is_open(good)));
            return sparse
                .pairs(agent)
                .chain(unlisted.map(|&good| (good, 0)))
                .fold(i64::MIN, better);
        }
        self.levels[GOODS][goods.leaf(0, agent)..][..goods.members].clone_into(open);
        if agents.parts > 1 || self.levels[AGENTS][agent] != 0 {
            for (good, price) in open.iter_mut().enumerate() {
                *price += self.levels[AGENTS][agents.leaf(agent, good)];
            }
        }
        held.iter()
            .chain(barred.listed(agent))
            .for_each(|&good| open[good as usize] = OUT_OF_REACH);
        let row = values.row(agent, goods.members);
        let surpluses = row.iter().zip(&*open).map(|(&value, price)| i64::from(value) - price);
        vectorized!(surpluses.fold(i64::MIN, i64::max))
    }
}

/// Whether the welfare is the sum of each good's highest value. Bands of goods keep the memory low.
pub(super) fn highest_bids_prove(instance: &Instance, allocation: &Allocation) -> bool {
    const BAND: usize = 1 << 14;
    if instance.is_assignment() || first_breach(instance, allocation).is_some() {
        return false;
    }
    let agents = 0..instance.agents();
    let held =
        |agent| allocation.bundle(agent).map(move |good| u64::from(instance.worth(agent, good)));
    let welfare: u64 = agents.clone().flat_map(held).sum();
    if let Some(sparse) = instance.sparse() {
        let mut highest = vec![0; instance.goods()];
        for (&good, &value) in sparse.goods.iter().zip(&sparse.values) {
            highest[good as usize] = u64::from(value).max(highest[good as usize]);
        }
        return highest.into_iter().sum::<u64>() == welfare;
    }
    let highest_in_band = |start: usize| {
        let mut highest = vec![0u32; BAND.min(instance.goods() - start)];
        for agent in agents.clone() {
            vectorized!(
                for (most, &value) in highest.iter_mut().zip(&instance.row(agent)[start..]) {
                    *most = value.max(*most);
                }
            );
        }
        highest.into_iter().map(u64::from).sum::<u64>()
    };
    let bands = (0..instance.goods()).into_par_iter().step_by(BAND);
    bands.map(highest_in_band).sum::<u64>() == welfare
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn the_highest_bids_prove_only_the_highest_welfare() {
        let instance = Instance::from_rows([[3, 1, 0], [3, 2, 0]]).unwrap();
        let proves =
            |owners: [u32; 3]| highest_bids_prove(&instance, &Allocation::from_owners(2, &owners));
        assert!(proves([0, 1, 0]) && proves([1, 1, crate::model::NONE]));
        assert!(!proves([0, 0, 1]) && !proves([crate::model::NONE, 1, 0]));
    }

    #[test]
    fn only_an_allocation_of_the_highest_welfare_is_proved() {
        let mut proved = 0;
        for seed in 0..300 {
            let mut random = Random::new(seed, 0);
            let mut draw =
                |len: usize, bound: u32| Vec::from_iter((0..len).map(|_| random.below(bound)));
            let pairs = |cells: Vec<u32>| {
                Vec::from_iter(
                    cells
                        .into_iter()
                        .filter(|&cell| cell < 6)
                        .map(|cell| (cell as usize / 3, cell as usize % 3)),
                )
            };
            let instance =
                Instance::from_values(2, 3, draw(6, 4)).unwrap().with_fill(seed % 2 == 0);
            let instance =
                instance.with_quotas(draw(2, 3)).unwrap().with_copies(draw(3, 3)).unwrap();
            let instance =
                instance.with_min_copies(draw(3, 5).into_iter().map(|one| one / 4)).unwrap();
            let instance = instance
                .with_forced(pairs(draw(1, 18)))
                .unwrap()
                .with_conflicts(pairs(draw(1, 12)))
                .unwrap();
            let bundle = |set: u32| Vec::from_iter((0..3).filter(|good| set >> good & 1 == 1));
            let all = Vec::from_iter(
                (0..64).map(|sets| Allocation::from_lists([bundle(sets % 8), bundle(sets / 8)])),
            );
            let welfare = |allocation: &Allocation| {
                let own = |agent: usize| {
                    allocation.bundle(agent).map(|good| instance.row(agent)[good]).sum::<u32>()
                };
                first_breach(&instance, allocation).is_none().then(|| own(0) + own(1))
            };
            let best = all.iter().filter_map(welfare).max();
            for _ in 0..20 {
                let prices =
                    Vec::from_iter(draw(3, 5).into_iter().map(|price| i64::from(price) - 1));
                for allocation in
                    all.iter().filter(|one| prices_prove(&instance, one, &prices, &[]))
                {
                    assert!(best.is_some() && welfare(allocation) == best, "seed {seed}");
                    proved += 1;
                }
            }
        }
        assert!(proved > 100, "{proved}");
    }
}
