//! Prices that prove an allocation to have the highest welfare within its constraints.
//!
//! They are the dual of the assignment's linear program, so the proof covers split goods too.

use super::first_breach;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Instance};
use rayon::prelude::*;

/// The price that stands for a good which an agent cannot take. No true one is as large.
const OUT_OF_REACH: i64 = 1 << 61;

/// One pass over the values: each good's price suits its load, and no agent would rather change.
pub(super) fn prices_prove(instance: &Instance, allocation: &Allocation, prices: &[i64]) -> bool {
    let in_range = prices.iter().all(|price| price.unsigned_abs() < OUT_OF_REACH as u64 / 4);
    if !in_range || prices.len() != instance.goods() || first_breach(instance, allocation).is_some()
    {
        return false;
    }
    let mut forced = vec![0; prices.len()];
    instance.forced_pairs().for_each(|(_, good)| forced[good] += 1);
    let mut open_prices = prices.to_vec();
    for (good, load) in allocation.loads(prices.len()).into_iter().enumerate() {
        let (most, least) =
            (instance.supply(good) as u32, instance.min_copies(good).max(forced[good]));
        if (prices[good] > 0 && load < most) || (prices[good] < 0 && load > least) {
            return false;
        }
        if forced[good] == most {
            open_prices[good] = OUT_OF_REACH;
        }
    }
    let agents = (0..instance.agents()).into_par_iter().with_min_len(grain(prices.len()));
    let is_content = |scratch: &mut Vec<i64>, agent| {
        holds_its_best(instance, allocation, agent, &open_prices, scratch)
    };
    agents.map_init(Vec::new, is_content).all(|holds| holds)
}

fn holds_its_best(
    instance: &Instance,
    allocation: &Allocation,
    agent: usize,
    prices: &[i64],
    open: &mut Vec<i64>,
) -> bool {
    let (row, bundle) = (instance.row(agent), allocation.bundle(agent));
    let chosen = bundle.clone().filter(|&good| !instance.is_forced(agent, good));
    let worst_held =
        chosen.map(|good| i64::from(row[good]) - prices[good]).min().unwrap_or(i64::MAX);
    prices.clone_into(open);
    bundle.clone().chain(instance.conflicts_of(agent)).for_each(|good| open[good] = OUT_OF_REACH);
    let surpluses = row.iter().zip(&*open).map(|(&value, price)| i64::from(value) - price);
    let best_open = vectorized!(surpluses.fold(i64::MIN, i64::max));
    best_open <= worst_held
        && (bundle.len() == instance.capacity(agent) || best_open <= 0)
        && (bundle.len() == instance.demand(agent) || worst_held >= 0)
}

/// Whether the welfare is the sum of each good's highest value. Bands of goods keep the memory low.
pub(super) fn highest_bids_prove(instance: &Instance, allocation: &Allocation) -> bool {
    const BAND: usize = 1 << 14;
    if instance.is_assignment() || first_breach(instance, allocation).is_some() {
        return false;
    }
    let agents = 0..instance.agents();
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
    let held =
        |agent| allocation.bundle(agent).map(move |good| u64::from(instance.row(agent)[good]));
    let bands = (0..instance.goods()).into_par_iter().step_by(BAND);
    bands.map(highest_in_band).sum::<u64>() == agents.clone().flat_map(held).sum::<u64>()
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
                for allocation in all.iter().filter(|one| prices_prove(&instance, one, &prices)) {
                    assert!(best.is_some() && welfare(allocation) == best, "seed {seed}");
                    proved += 1;
                }
            }
        }
        assert!(proved > 100, "{proved}");
    }
}
