//! Each method's guarantees, by the definitions.

use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines, every_instance};
use evenhand::Property::*;
use evenhand::{
    AdditiveQueries, Engine, Error, Family, Instance, Method, Options, Outcome, ValueQueries,
    cut_and_choose,
};
use num_bigint::BigUint;
use std::{cell::Cell, ops::Range};

/// Runs a method and tests all that it promises. Efficiency is compared with every allocation.
pub fn assert_guarantees(engine: &Engine, instance: &Instance, method: Method) -> Outcome {
    let outcome = engine.allocate_with(instance, method, &Options::new()).unwrap();
    let (bundles, (agents, goods)) =
        (outcome.allocation.to_bundles(), (instance.agents(), instance.goods()));
    let tiny = (agents as f64).powi(goods as i32) < 1100.0 && agents < 6;
    for &property in &outcome.guarantees {
        let holds = match property {
            Po | EnvyFreeable if tiny => oracle::holds(instance, &bundles, property),
            Po | Fpo | EnvyFreeable => {
                Engine::cpu()
                    .check_with(instance, &outcome.allocation, &[property])
                    .unwrap()
                    .holds(property)
                    == Some(true)
            }
            _ => oracle::holds(instance, &bundles, property),
        };
        assert!(holds, "{method} is not {property} on {instance:?}: {bundles:?}");
    }
    assert!(oracle::feasible(instance, &bundles, false));
    let barred_to_all =
        (0..goods).filter(|&good| (0..agents).all(|agent| instance.is_conflict(agent, good)));
    assert!(barred_to_all.eq(outcome.allocation.unallocated(instance)), "{method} on {instance:?}");
    if method == Method::Market {
        assert_certificate(instance, &bundles, &outcome);
    }
    if method == Method::MatchingRounds {
        let largest = instance.values().iter().copied().max().unwrap_or(0);
        assert!(
            Engine::cpu()
                .payments(instance, &outcome.allocation)
                .unwrap()
                .counts()
                .iter()
                .all(|&paid| paid <= largest.into())
        );
    }
    outcome
}

fn assert_certificate(instance: &Instance, bundles: &Bundles, outcome: &Outcome) {
    let parse =
        |rate: String| rate.split('/').map(|part| part.parse().unwrap()).collect::<Vec<BigUint>>();
    let rates: Vec<_> =
        outcome.rates.as_ref().unwrap().iter().map(|rate| parse(rate.to_string())).collect();
    assert!(rates.iter().flatten().all(|part| part.bits() > 0));
    for (holder, bundle) in bundles.iter().enumerate() {
        let bid = |agent: usize, other: usize, good| {
            &rates[agent][0] * &rates[other][1] * oracle::value(instance, agent, good)
        };
        assert!(bundle.iter().all(|&good| (0..bundles.len()).all(|rival| bid(
            holder, rival, good
        ) >= bid(
            rival, holder, good
        ))));
    }
}

fn methods_for(agents: usize) -> Vec<Method> {
    let mut methods = vec![
        Method::Auto,
        Method::Welfare,
        Method::RoundRobin,
        Method::Market,
        Method::MatchingRounds,
    ];
    methods.extend(match agents {
        2 => &[Method::CutAndChoose, Method::AdjustedWinner][..],
        3 => &[Method::Connected],
        _ => &[],
    });
    methods
}

#[test]
fn guarantees_hold_on_every_small_instance() {
    for (agents, goods, base) in
        [(1, 3, 2), (2, 0, 1), (2, 3, 4), (2, 4, 3), (3, 2, 3), (3, 3, 3), (3, 4, 2), (4, 3, 2)]
    {
        for instance in every_instance(agents, goods, base) {
            methods_for(agents)
                .into_iter()
                .for_each(|method| drop(assert_guarantees(&Engine::cpu(), &instance, method)));
        }
    }
}

#[test]
fn guarantees_hold_on_random_instances() {
    for (engine, cases) in engines().into_iter().zip([3000, 150, 30]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let instance =
                if seed % 5 == 0 { rng.small_instance(12, 60) } else { rng.small_instance(4, 9) };
            methods_for(instance.agents())
                .into_iter()
                .for_each(|method| drop(assert_guarantees(&engine, &instance, method)));
        }
    }
}

#[test]
fn guarantees_survive_conflicts_or_the_method_refuses() {
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let instance = rng.small_instance(4, 7);
        let instance = instance
            .clone()
            .with_conflicts(rng.pairs(instance.agents(), instance.goods(), 3))
            .unwrap();
        for method in methods_for(instance.agents()) {
            match Engine::cpu().allocate(&instance, method) {
                Err(Error::Unsuitable(why)) => {
                    assert!(method == Method::Connected && why.contains("use market"))
                }
                _ => drop(assert_guarantees(&Engine::cpu(), &instance, method)),
            }
        }
    }
}

#[test]
fn the_parallel_methods_agree_across_back_ends_on_long_rows() {
    for engine in engines() {
        for (seed, goods) in
            (0..).zip([1023, 1025, 8193, 16_000, 66_000, 66_001, 66_002, 66_003, 70_000])
        {
            let mut rng = Rng::new(seed);
            let (pair, row) = (rng.instance(2, goods), rng.values(goods));
            let mut cases = vec![
                (pair.clone(), Method::CutAndChoose),
                (pair, Method::AdjustedWinner),
                (Instance::from_rows([&row; 5]).unwrap(), Method::Identical),
            ];
            if goods <= 16_000 || seed == 8 && engine.gpu_stats().is_none() {
                cases.push((rng.instance(3, goods), Method::Connected));
            }
            for (instance, method) in cases {
                let outcome = engine.allocate_with(&instance, method, &Options::new()).unwrap();
                let fairness = Engine::cpu().check(&instance, &outcome.allocation).unwrap();
                assert!(
                    outcome
                        .guarantees
                        .iter()
                        .all(|&property| fairness.holds(property) == Some(true)),
                    "{method} on {goods} goods"
                );
            }
            assert!(
                engine.allocate_identical(&row, 5).unwrap()
                    == engine
                        .allocate(&Instance::from_rows([&row; 5]).unwrap(), Method::RoundRobin)
                        .unwrap()
            );
        }
    }
}

#[test]
fn connected_bundles_are_runs() {
    for seed in 0..500 {
        let instance = Rng::new(seed).instance(3, seed as usize % 30);
        let bundles = Engine::cpu().allocate(&instance, Method::Connected).unwrap().to_bundles();
        assert!(bundles.iter().all(|bundle| bundle.windows(2).all(|pair| pair[1] == pair[0] + 1)));
    }
}

#[test]
fn adjusted_winner_takes_the_fair_split_with_the_largest_product() {
    for seed in 0..500 {
        let mut rng = Rng::new(seed);
        let goods = 1 + rng.below(12);
        let instance =
            Instance::from_values(2, goods, (0..2 * goods).map(|_| 1 + rng.word() % 9).collect())
                .unwrap();
        let value = |agent, good| oracle::value(&instance, agent, good);
        let mut order: Vec<usize> = (0..goods).collect();
        order.sort_by(|&a, &b| (value(0, b) * value(1, a)).cmp(&(value(0, a) * value(1, b))));
        let product =
            |bundles: Bundles| oracle::utilities(&instance, &bundles).iter().product::<u128>();
        let splits = (0..=goods).map(|cut| vec![order[..cut].to_vec(), order[cut..].to_vec()]);
        let best =
            splits.filter(|bundles| oracle::holds(&instance, bundles, Ef1)).map(product).max();
        assert_eq!(
            Some(product(
                Engine::cpu().allocate(&instance, Method::AdjustedWinner).unwrap().to_bundles()
            )),
            best
        );
    }
}

#[test]
fn round_robin_matches_the_plain_procedure() {
    let mut instances: Vec<_> = (0..600)
        .map(|seed| {
            Rng::new(seed).small_instance(
                if seed % 4 == 0 { 60 } else { 5 },
                if seed % 2 == 0 { 700 } else { 12 },
            )
        })
        .collect();
    instances.extend(
        Family::ALL.iter().map(|&family| Instance::generate(family, 150, 4200, 1).unwrap()),
    );
    let scaled = |factor: u32| (0..300).map(|good| good * 7 % 50 * factor).collect::<Vec<_>>();
    instances.push(Instance::from_rows([scaled(1), scaled(3), scaled(2)]).unwrap());
    for (seed, instance) in (0..).zip(instances) {
        let (mut rng, mut order) = (Rng::new(seed), (0..instance.agents()).collect::<Vec<_>>());
        order.sort_by_cached_key(|_| rng.word());
        let outcome = Engine::cpu()
            .allocate_with(&instance, Method::RoundRobin, &Options::new().with_order(order.clone()))
            .unwrap();
        assert!(
            outcome.allocation.to_bundles() == oracle::round_robin(&instance, &order),
            "case {seed}"
        );
    }
}

#[test]
fn identical_is_round_robin() {
    for seed in 0..300 {
        let mut rng = Rng::new(seed);
        let (agents, row) = (1 + rng.below(6), rng.values(seed as usize * 3));
        let instance = Instance::from_rows(vec![&row; agents]).unwrap();
        let expected = oracle::round_robin(&instance, &(0..agents).collect::<Vec<_>>());
        assert_eq!(
            Engine::cpu().allocate(&instance, Method::Identical).unwrap().to_bundles(),
            expected
        );
    }
}

#[test]
fn the_first_round_of_the_reduction_is_the_greedy_matching() {
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let (left, right, most) =
            (1 + rng.below(12), 1 + rng.below(12), [3, 12][seed as usize % 2]);
        let mut edges: Vec<(usize, usize)> = Vec::new();
        for (a, b) in rng.pairs(left, right, 3) {
            if edges.iter().filter(|edge| edge.0 == a).count() < most
                && edges.iter().filter(|edge| edge.1 == b).count() < most
            {
                edges.push((a, b));
            }
        }
        let instance = Instance::from_bipartite_graph(left, right, edges.clone()).unwrap();
        let (allocation, mut taken) =
            (Engine::cpu().allocate(&instance, Method::RoundRobin).unwrap(), vec![false; right]);
        for agent in 0..left {
            let greedy = (0..right).find(|&good| {
                edges.contains(&(agent, good)) && !std::mem::replace(&mut taken[good], true)
            });
            assert_eq!(
                allocation.bundle(agent).find(|&good| edges.contains(&(agent, good))),
                greedy
            );
        }
    }
}

/// Each good covers some topics, and a set is worth the topics that it covers.
struct Coverage([Vec<u32>; 2], Cell<usize>);

impl ValueQueries for Coverage {
    fn goods(&self) -> usize {
        self.0[0].len()
    }

    fn value(&self, agent: usize, set: &[Range<usize>]) -> evenhand::Result<u64> {
        self.1.set(self.1.get() + 1);
        Ok(set
            .iter()
            .flat_map(|run| &self.0[agent][run.clone()])
            .fold(0, |all, topics| all | topics)
            .count_ones()
            .into())
    }
}

#[test]
fn cut_and_choose_is_ef1_for_monotone_values_in_few_queries() {
    for seed in 0..300 {
        let (mut rng, goods) = (Rng::new(seed), 1 + seed as usize % 64);
        let coverage = Coverage(
            [0, 1].map(|_| {
                (0..goods).map(|_| rng.word() & rng.word() & rng.word() & rng.word()).collect()
            }),
            Cell::new(0),
        );
        let bundles = cut_and_choose(&coverage).unwrap().to_bundles();
        assert!(coverage.1.get() <= 2 * 6 + 4);
        for agent in 0..2 {
            let worth = |holder: usize, skip: usize| {
                let set: Vec<_> = bundles[holder]
                    .iter()
                    .filter(|&&good| good != skip)
                    .map(|&good| good..good + 1)
                    .collect();
                coverage.value(agent, &set).unwrap()
            };
            assert!((0..=goods).any(|skip| worth(agent, goods) >= worth(1 - agent, skip)));
        }
    }
}

#[test]
fn value_queries_sum_any_set() {
    let instance = Rng::new(5).instance(7, 20_000);
    let set = [3..3, 5..9000, 9000..9001, 12_000..20_000];
    for engine in engines() {
        let queries = AdditiveQueries::new(&engine, &instance);
        assert_eq!(
            u128::from(queries.value(6, &set).unwrap()),
            oracle::worth(&instance, 6, &set.iter().cloned().flatten().collect::<Vec<_>>())
        );
        assert!(queries.value(7, &set).is_err() && queries.value(0, &[4..6, 5..7]).is_err());
    }
}

#[test]
fn rescaling_an_agent_does_not_change_the_market() {
    for seed in 0..200 {
        let instance = Instance::generate(Family::ALL[seed % 5], 4, 15, seed as u64).unwrap();
        let scaled = instance
            .values()
            .iter()
            .enumerate()
            .map(|(cell, value)| value * if cell / 15 == seed % 4 { 1000 } else { 1 });
        let scaled = Instance::from_values(4, 15, scaled.collect()).unwrap();
        assert_eq!(
            Engine::cpu().allocate(&instance, Method::Market).unwrap(),
            Engine::cpu().allocate(&scaled, Method::Market).unwrap()
        );
    }
}

#[test]
fn the_first_matching_round_has_the_highest_weight() {
    for seed in 0..1000 {
        let side = 1 + seed as usize % 5;
        let instance = Instance::from_values(
            side,
            side,
            Rng::new(seed)
                .values(side * side)
                .iter()
                .map(|value| value / 2 + u32::MAX / 2)
                .collect(),
        )
        .unwrap();
        let best = oracle::permutations(side)
            .map(|order| {
                (0..side).map(|agent| oracle::value(&instance, agent, order[agent])).sum::<u128>()
            })
            .max();
        assert_eq!(
            Some(oracle::welfare(
                &instance,
                &Engine::cpu().allocate(&instance, Method::MatchingRounds).unwrap().to_bundles()
            )),
            best
        );
    }
}

#[test]
fn auto_chooses_the_strongest_method_and_says_why() {
    let chosen = |family, agents, goods, pay| {
        let instance = Instance::generate(family, agents, goods, 0).unwrap();
        let outcome = Engine::cpu()
            .allocate_with(&instance, Method::Auto, &Options::new().with_payments(pay))
            .unwrap();
        assert!(outcome.reason.is_some() && outcome.guarantees.contains(&Ef1));
        outcome.method
    };
    assert_eq!(chosen(Family::Binary, 5, 20, false), Method::Restricted);
    assert_eq!(chosen(Family::Uniform, 2, 20, false), Method::AdjustedWinner);
    assert_eq!(chosen(Family::Uniform, 5, 20, false), Method::Market);
    assert_eq!(chosen(Family::Uniform, 5, 20, true), Method::MatchingRounds);
    assert_eq!(chosen(Family::Uniform, 1000, 20_001, false), Method::RoundRobin);
}

#[test]
fn a_method_that_does_not_fit_names_one_that_does() {
    let instance = Instance::generate(Family::Uniform, 4, 6, 0).unwrap();
    for &method in Method::ALL {
        for instance in [instance.clone(), instance.clone().with_quotas([1; 4]).unwrap()] {
            match Engine::cpu().allocate(&instance, method) {
                Err(Error::Unsuitable(why)) => assert!(
                    Engine::cpu()
                        .allocate(&instance, why.rsplit("use ").next().unwrap().parse().unwrap())
                        .is_ok()
                ),
                other => assert!(oracle::feasible(&instance, &other.unwrap().to_bundles(), false)),
            }
        }
    }
}

#[test]
fn the_market_settles_when_agents_differ_only_by_an_offset() {
    let mut rng = Rng::new(1);
    let common: Vec<u32> = (0..900).map(|_| rng.word() % 1000).collect();
    let rows = (0..60)
        .map(|_| rng.word() % 1000)
        .map(|offset| common.iter().map(|value| value + offset).collect::<Vec<_>>());
    assert_guarantees(&Engine::cpu(), &Instance::from_rows(rows).unwrap(), Method::Market);
}
