//! Sparse values and nested limits through the public methods, on every back end.

use crate::support::{Rng, engines, oracle};
use evenhand::Property::{Feasible, Fpo};
use evenhand::{Engine, Family, Instance, Job, Limit, Method, Options, Span};

fn filled(instance: Instance, quota: u32, copies: u32) -> Instance {
    let (agents, goods) = (instance.agents(), instance.goods());
    let instance = instance.with_quotas(vec![quota; agents]).unwrap().with_fill(true);
    instance.with_copies(vec![copies; goods]).unwrap()
}

/// A senior on each paper, a cap for each institute, one for each track, and one on a reviewer's
/// papers from each track.
fn with_nested_limits(instance: Instance) -> Instance {
    let (papers, reviewers) = (instance.agents(), instance.goods());
    let every =
        |step: usize, first: usize, len: usize| Span::Group((first..len).step_by(step).collect());
    let institute = |first: usize| Span::Group((first..first + 10).collect());
    let limits = (0..reviewers / 10).map(|one| Limit::new(Span::All, institute(10 * one), ..=36));
    let others = [
        Limit::new(Span::Each, every(2, 0, reviewers), 1..),
        Limit::new(every(3, 0, papers), Span::Each, ..=2),
        Limit::new(every(3, 0, papers), Span::All, ..=papers as u64 + 3),
    ];
    instance.with_limits(limits.chain(others)).unwrap()
}

fn assert_proved(engine: &Engine, instance: &Instance, options: Options) -> u64 {
    let report =
        engine.run(instance, &Job::allocate(Method::Welfare).with_options(options)).unwrap();
    let fairness = report.fairness().unwrap();
    assert_eq!([fairness.holds(Feasible), fairness.holds(Fpo)], [Some(true); 2]);
    fairness.utilitarian_welfare()
}

#[test]
fn prices_prove_the_optimum_under_nested_limits_in_both_storages() {
    for listed in [8, 60] {
        let values = Instance::generate_listed(Family::Conference, 90, 80, listed, 1).unwrap();
        let instance = with_nested_limits(filled(values, 3, 4));
        let best = assert_proved(
            &Engine::cpu(),
            &instance,
            Options::new().with_lottery(true).with_seed(1),
        );
        for engine in engines() {
            assert_eq!(assert_proved(&engine, &instance, Options::new()), best);
        }
    }
}

#[test]
fn round_robin_on_sparse_values_follows_its_definition() {
    for seed in 0..100 {
        let mut rng = Rng::new(seed);
        let pairs = rng.pairs(9, 14, 10).into_iter().map(|(a, g)| (a, g, 1 + rng.below(3) as u32));
        let instance = Instance::from_pairs(9, 14, pairs).unwrap();
        let picked = Engine::cpu().allocate(&instance, Method::RoundRobin).unwrap().to_bundles();
        assert_eq!(picked, oracle::round_robin(&instance, &Vec::from_iter(0..9)), "seed {seed}");
    }
}

#[test]
fn values_too_many_for_a_matrix_are_divided_and_assigned() {
    const SIDE: usize = 40_000;
    let pairs = (0..SIDE / 100).flat_map(|one| [(one, one, 2), (one + 1, one, 1)]);
    let values = Instance::from_pairs(SIDE, SIDE, pairs).unwrap();
    for instance in [values.clone(), filled(values, 1, 1)] {
        for method in [Method::Welfare, Method::RoundRobin] {
            let bundles = Engine::cpu().allocate(&instance, method).unwrap().to_bundles();
            assert!((0..SIDE / 100).all(|agent| bundles[agent].contains(&agent)), "{method}");
            assert_eq!(bundles.concat().len(), SIDE, "{method}");
        }
    }
}

#[test]
fn among_equal_totals_nobody_is_left_with_nothing() {
    let instance = Instance::from_rows([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0]]).unwrap();
    let instance = instance.with_quotas([2; 3]).unwrap();
    let bundles = Engine::cpu().allocate(&instance, Method::Welfare).unwrap().to_bundles();
    assert_eq!(oracle::utilities(&instance, &bundles), [1, 1, 0]);
}

#[test]
#[ignore = "large"]
fn a_large_conference_and_a_school_district_are_proved() {
    let conference = filled(Instance::generate(Family::Conference, 9000, 8000, 1).unwrap(), 3, 4);
    let schools = filled(Instance::generate(Family::Schools, 70_000, 400, 1).unwrap(), 1, 184);
    for instance in [with_nested_limits(conference.clone()), conference, schools] {
        let best = assert_proved(&Engine::cpu(), &instance, Options::new());
        if let Some(engine) = crate::support::gpu() {
            assert_eq!(assert_proved(&engine, &instance, Options::new()), best);
        }
    }
}
