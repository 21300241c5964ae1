//! The three methods for restricted additive values.

use crate::methods::assert_guarantees;
use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines, every_instance, gpu};
use evenhand::{Engine, Error, Family, Instance, Method, Options};

fn restricted(rng: &mut Rng, agents: usize, goods: usize, prices: &[u32], odds: usize) -> Instance {
    let prices: Vec<u32> = (0..goods).map(|_| prices[rng.below(prices.len())]).collect();
    Instance::from_values(
        agents,
        goods,
        (0..agents * goods)
            .map(|cell| if rng.below(odds) == 0 { 0 } else { prices[cell % goods] })
            .collect(),
    )
    .unwrap()
}

/// For each good, what one place further back costs in Algorithm 1.
fn place_costs(instance: &Instance) -> Vec<i64> {
    let price = |good| {
        (0..instance.agents()).map(|agent| oracle::value(instance, agent, good)).max().unwrap()
    };
    let prices: Vec<u128> = (0..instance.goods()).map(price).collect();
    let valued = prices.iter().filter(|&&price| price > 0).count() as i64;
    let cheaper = |price: u128| {
        prices
            .iter()
            .filter(|&&other| other > 0 && other < price)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    prices
        .iter()
        .map(|&price| if price == 0 { 0 } else { valued.pow(cheaper(price) as u32) })
        .collect()
}

fn weight(instance: &Instance, bundles: &Bundles) -> i64 {
    let costs = place_costs(instance);
    let of_bundle = |bundle: &Vec<usize>| {
        let mut costs: Vec<i64> = bundle.iter().map(|&good| costs[good]).collect();
        costs.sort_unstable();
        costs.iter().rev().zip(1..).map(|(cost, place)| cost * place).sum::<i64>()
    };
    bundles.iter().map(of_bundle).sum()
}

/// Algorithm 1's optimum, by cheapest augmenting paths on its own graph of goods and places.
fn optimum(instance: &Instance) -> i64 {
    let (costs, goods) = (place_costs(instance), instance.goods());
    let cost = |good: usize, place: usize| {
        (oracle::value(instance, place / goods, good) > 0)
            .then(|| costs[good] * (1 + place % goods) as i64)
    };
    let mut holder: Vec<Option<usize>> = vec![None; instance.agents() * goods];
    for new in (0..goods).filter(|&good| costs[good] > 0) {
        let mut reach: Vec<Option<(i64, Option<usize>)>> =
            (0..holder.len()).map(|place| Some((cost(new, place)?, None))).collect();
        for _ in 0..goods {
            for from in 0..holder.len() {
                let (Some(good), Some((so_far, _))) = (holder[from], reach[from]) else { continue };
                for (to, slot) in reach.iter_mut().enumerate() {
                    let Some(total) =
                        cost(good, to).map(|there| so_far + there - cost(good, from).unwrap())
                    else {
                        continue;
                    };
                    if slot.is_none_or(|known| total < known.0) {
                        *slot = Some((total, Some(from)));
                    }
                }
            }
        }
        let mut place = (0..holder.len())
            .filter(|&place| holder[place].is_none() && reach[place].is_some())
            .min_by_key(|&place| reach[place])
            .unwrap();
        while let Some(from) = reach[place].unwrap().1 {
            (holder[place], place) = (holder[from], from);
        }
        holder[place] = Some(new);
    }
    (0..holder.len()).filter_map(|place| cost(holder[place]?, place)).sum()
}

#[test]
fn all_three_keep_their_guarantees() {
    let methods = [Method::Restricted, Method::RestrictedMatching, Method::RestrictedWeighted];
    for instance in every_instance(3, 3, 2).chain(every_instance(2, 0, 1)) {
        methods
            .into_iter()
            .for_each(|method| drop(assert_guarantees(&Engine::cpu(), &instance, method)));
    }
    for (engine, cases) in engines().into_iter().zip([400, 40, 10]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, goods) = (1 + rng.below(3), rng.below(6));
            let instance = restricted(&mut rng, agents, goods, &[2, 3, u32::MAX], 2);
            methods
                .into_iter()
                .for_each(|method| drop(assert_guarantees(&engine, &instance, method)));
        }
    }
}

#[test]
fn matching_by_price_copes_with_lopsided_interest() {
    for (engine, cases) in engines().into_iter().zip([200, 12, 4]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, prices) = (2 + rng.below(40), &[1, 5, 6, 20][..1 + seed as usize % 4]);
            let full = restricted(&mut rng, agents, 70, prices, 5);
            let reach: Vec<usize> = (0..agents).map(|_| 1 + rng.below(9).pow(2)).collect();
            let values = full
                .values()
                .iter()
                .enumerate()
                .map(|(cell, &value)| if cell % 70 < reach[cell / 70] { value } else { 0 });
            let instance = Instance::from_values(agents, 70, values.collect()).unwrap();
            [Method::Restricted, Method::RestrictedMatching]
                .into_iter()
                .for_each(|method| drop(assert_guarantees(&engine, &instance, method)));
        }
    }
}

#[test]
fn algorithm_one_reaches_its_optimum() {
    for engine in [Some(Engine::cpu()), gpu()].iter().flatten() {
        let two_prices = restricted(&mut Rng::new(1), 4, 12, &[3, 8], 6);
        let bundles = assert_guarantees(engine, &two_prices, Method::RestrictedWeighted)
            .allocation
            .to_bundles();
        assert_eq!(weight(&two_prices, &bundles), optimum(&two_prices));
        let one_price = restricted(&mut Rng::new(2), 5, 30, &[1], 2);
        for method in [Method::RestrictedWeighted, Method::RestrictedMatching] {
            assert_eq!(
                weight(
                    &one_price,
                    &assert_guarantees(engine, &one_price, method).allocation.to_bundles()
                ),
                optimum(&one_price)
            );
        }
    }
}

#[test]
fn a_seed_fixes_the_allocation_on_every_back_end() {
    let instance = Instance::generate(Family::Restricted, 6, 40, 1).unwrap();
    let run = |engine: &Engine| {
        engine
            .allocate_with(&instance, Method::RestrictedMatching, &Options::new().with_seed(9))
            .unwrap()
    };
    assert!(engines().iter().all(|engine| run(engine) == run(&Engine::cpu())));
}

#[test]
fn unsuitable_and_oversized_instances_are_refused() {
    let priced_twice = Instance::from_rows([[1, 0], [1, 4], [0, 5]])
        .unwrap()
        .with_agent_names(["Ann", "Bob", "Cy"])
        .unwrap();
    let why = Engine::cpu().allocate(&priced_twice, Method::Restricted).unwrap_err().to_string();
    assert!(why.contains(r#""1" is worth 4 to "Bob" and 5 to "Cy""#), "{why}");
    for (method, goods) in [(Method::RestrictedWeighted, 100), (Method::RestrictedMatching, 5000)] {
        let result = Engine::cpu()
            .allocate(&Instance::generate(Family::Binary, 20, goods, 0).unwrap(), method);
        assert!(matches!(result, Err(Error::TooLarge(why)) if why.ends_with("restricted")));
    }
}
