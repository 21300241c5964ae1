//! Randomized assignment: against linear programs that `welfare` solves, and against the frequencies of its draws.

use crate::support::gpu;
use evenhand::formats::{Input, Reader};
use evenhand::{
    Allocation, Engine, Error, Family, Instance, Limit, Method, Options, Outcome, Probabilities,
    Property, ShortfallKind, Span, kernels,
};

fn terms(cap: f64, perturbation: f64) -> Options {
    Options::new().with_max_probability(cap).with_perturbation(perturbation).with_seed(1)
}

fn run(instance: &Instance, options: &Options) -> Result<Outcome, Error> {
    Engine::cpu().allocate_with(instance, Method::Randomized, options)
}

fn loaded(values: Instance, quota: u32, copies: u32) -> Instance {
    let (agents, goods) = (values.agents(), values.goods());
    values
        .with_quotas(vec![quota; agents])
        .unwrap()
        .with_copies(vec![copies; goods])
        .unwrap()
        .with_fill(true)
}

fn conference(papers: usize, reviewers: usize, listed: usize) -> Instance {
    Instance::generate_listed(Family::Conference, papers, reviewers, listed, 1).unwrap()
}

/// Another score for each pair that has one.
fn rescored(values: &Instance, score: impl Fn(usize, u32) -> i64) -> Instance {
    let scores = values
        .values()
        .iter()
        .enumerate()
        .map(|(cell, &value)| if value > 0 { score(cell * 7919 % 101, value) } else { 0 });
    let scores: Vec<i64> = scores.collect();
    let input =
        Input::array(values.agents(), values.goods(), &scores).with_quota(3).with_fill(true);
    Reader::new().read(&input).unwrap()
}

fn is_feasible(instance: &Instance, allocation: &Allocation) -> bool {
    Engine::cpu().check(instance, allocation).unwrap().holds(Property::Feasible) == Some(true)
}

/// Solves, and holds the result to its bound, its cap and the quotas and copies.
fn solved(instance: &Instance, cap: f64, perturbation: f64) -> Probabilities {
    let outcome = run(instance, &terms(cap, perturbation)).unwrap();
    let found = outcome.probabilities.unwrap();
    let gap = found.bound() - found.objective();
    assert!((0.0..=1e-4 * found.bound().abs()).contains(&gap), "{gap} of {}", found.bound());
    let mut loads = vec![0; instance.goods()];
    for agent in 0..instance.agents() {
        for (good, share) in found.of(agent) {
            assert!(share <= cap || instance.is_forced(agent, good));
            assert!(!instance.is_conflict(agent, good));
            loads[good] += (share * 1e6).round() as u32;
        }
    }
    let bounds = |good| instance.min_copies(good) * 1_000_000..=instance.copies(good) * 1_000_000;
    assert!(loads.iter().enumerate().all(|(good, load)| bounds(good).contains(load)));
    assert!(is_feasible(instance, &outcome.allocation));
    found
}

/// The best total with probabilities of at most a half: half of the best with all bounds doubled.
fn best_of_halves(values: Instance, quota: u32, copies: u32, fills: bool) -> Option<f64> {
    let doubled = loaded(values, 2 * quota, 2 * copies).with_fill(fills);
    let best = Engine::cpu().allocate(&doubled, Method::Welfare).ok()?;
    let worth = |agent| {
        best.bundle(agent).map(|good| f64::from(doubled.value(agent, good).unwrap())).sum::<f64>()
    };
    Some((0..doubled.agents()).map(worth).sum::<f64>() / 2.0)
}

fn small_cases() -> impl Iterator<Item = (Instance, u32, u32, bool)> {
    let families =
        [Family::Uniform, Family::Binary, Family::Restricted, Family::Correlated, Family::Estate];
    (0..60).map(move |seed: usize| {
        let (agents, goods) = (2 + seed % 7, 4 + seed % 9);
        let values = Instance::generate(families[seed % 5], agents, goods, seed as u64).unwrap();
        let barred = (0..seed % 8).map(|pair| (pair * seed % agents, pair * 3 % goods));
        (
            values.with_conflicts(barred).unwrap(),
            1 + seed as u32 % 2,
            1 + seed as u32 % 3 / 2,
            !seed.is_multiple_of(3),
        )
    })
}

#[test]
fn without_perturbation_it_equals_the_linear_program() {
    let mut refused = 0;
    for (values, quota, copies, fills) in small_cases().chain([(conference(90, 70, 8), 2, 3, true)])
    {
        let instance = loaded(values.clone(), quota, copies).with_fill(fills);
        match best_of_halves(values, quota, copies, fills) {
            Some(best) => assert_eq!(solved(&instance, 0.5, 0.0).expected_total(), best),
            None => {
                refused += usize::from(matches!(
                    run(&instance, &terms(0.5, 0.0)).unwrap_err(),
                    Error::Unmet(_)
                ))
            }
        }
    }
    assert!((3..30).contains(&refused), "{refused}");
}

/// A concave objective lies below its tangent, whose best point is a linear program's.
#[test]
fn no_direction_improves_the_perturbed_objective() {
    for (values, quota, copies, fills) in small_cases() {
        if best_of_halves(values.clone(), quota, copies, fills).is_none() {
            continue;
        }
        let (agents, goods) = (values.agents(), values.goods());
        let found = solved(&loaded(values.clone(), quota, copies).with_fill(fills), 0.5, 0.4);
        let mut slopes: Vec<u32> = values.values().iter().map(|value| value * 100_000).collect();
        let (mut objective, mut along) = (0.0, 0.0);
        for (agent, (good, share)) in
            (0..agents).flat_map(|agent| found.of(agent).map(move |pair| (agent, pair)))
        {
            let value = f64::from(values.value(agent, good).unwrap());
            slopes[agent * goods + good] = (value * (1.0 - 0.8 * share) * 1e5).round() as u32;
            objective += value * (share - 0.4 * share * share);
            along += value * (1.0 - 0.8 * share) * share;
        }
        let barred = (0..agents * goods)
            .map(|cell| (cell / goods, cell % goods))
            .filter(|&(agent, good)| values.is_conflict(agent, good));
        let tangent =
            Instance::from_values(agents, goods, slopes).unwrap().with_conflicts(barred).unwrap();
        let gain = best_of_halves(tangent, quota, copies, fills).unwrap() / 1e5 - along;
        assert!((found.objective() - objective).abs() <= 1e-9 * objective);
        assert!(gain <= 2e-3 * objective, "{gain} on {objective}");
    }
}

#[test]
fn one_agent_has_the_probabilities_that_calculus_gives() {
    // 10·(1 − x) = 8·(1 − y) and x + y = 1.
    let found = solved(&loaded(Instance::from_rows([[10, 8, 1]]).unwrap(), 1, 1), 1.0, 0.5);
    let shares: Vec<_> = found.of(0).collect();
    assert!(shares.len() == 2 && (shares[0].1 - 5.0 / 9.0).abs() < 1e-3, "{shares:?}");
    assert!(found.bound() >= 61.0 / 9.0 && found.objective() <= 61.0 / 9.0);
}

fn with_limits(instance: Instance) -> Instance {
    let (agents, goods) = (instance.agents(), instance.goods());
    let seniors = Limit::new(Span::Each, Span::Group((0..goods).step_by(3).collect()), 1..);
    let apart = Limit::new(Span::Group((0..agents / 4).collect()), Span::Each, ..=1);
    let lab = Limit::new(Span::All, Span::Group(vec![1, 2, 4]), 4..=7);
    instance.with_limits([seniors, apart, lab]).unwrap()
}

fn hard_cases(papers: usize, reviewers: usize, listed: usize) -> Vec<(&'static str, Instance)> {
    let values = conference(papers, reviewers, listed);
    let bid = |chance| [10_000, 10_000, 5000, 5000, 5000, 2000].get(chance).unwrap_or(&0);
    vec![
        ("plain", loaded(values.clone(), 3, 5)),
        ("bids", loaded(rescored(&values, |chance, value| i64::from(value) + bid(chance)), 3, 5)),
        ("ties", loaded(rescored(&values, |_, value| i64::from(value / 2500 + 1)), 3, 5)),
        ("bids alone", loaded(rescored(&values, |chance, _| bid(chance) / 2000), 3, 5)),
        ("negative", loaded(rescored(&values, |_, value| i64::from(value) - 6000), 3, 5)),
        (
            "minimum loads",
            loaded(values.clone(), 3, 6).with_min_copies(vec![3; reviewers]).unwrap(),
        ),
        ("no spare place", loaded(values.clone(), 3, 4)),
        ("limits", with_limits(loaded(values, 3, 5))),
    ]
}

#[test]
fn it_converges_on_hard_conferences() {
    for (name, instance) in hard_cases(80, 60, 10) {
        for perturbation in [0.0, 0.1] {
            let found = solved(&instance, 0.9, perturbation);
            assert!(found.expected_total() <= found.best_total(), "{name}");
        }
    }
}

#[test]
#[ignore = "large"]
fn it_converges_on_larger_hard_conferences() {
    for (name, instance) in hard_cases(1000, 750, 100) {
        for (cap, perturbation) in [(0.9, 0.1), (0.5, 0.0), (1.0, 1.0), (0.2, 0.001)] {
            let found = solved(&instance, cap, perturbation);
            assert!(found.expected_total() <= found.best_total(), "{name}");
        }
    }
}

#[test]
fn pairs_come_as_often_as_their_probabilities_say() {
    const DRAWS: u64 = 2000;
    let plain = loaded(Instance::generate(Family::Correlated, 8, 9, 3).unwrap(), 3, 3);
    let limited =
        with_limits(plain.clone()).with_forced([(7, 8)]).unwrap().with_conflicts([(0, 0)]).unwrap();
    for instance in [plain, limited] {
        let (found, mut counts) = (solved(&instance, 0.8, 0.5), [[0.0; 9]; 8]);
        for seed in 0..DRAWS {
            let drawn = found.draw(seed);
            assert!(seed >= 100 || is_feasible(&instance, &drawn));
            (0..8)
                .for_each(|agent| drawn.bundle(agent).for_each(|good| counts[agent][good] += 1.0));
        }
        for (agent, counts) in counts.iter().enumerate() {
            assert_eq!(
                found.of(agent).map(|(good, _)| counts[good]).sum::<f64>(),
                3.0 * DRAWS as f64
            );
            for (good, share) in found.of(agent) {
                let deviation = (DRAWS as f64 * share * (1.0 - share)).sqrt();
                assert!(
                    (counts[good] - DRAWS as f64 * share).abs() <= 4.5 * deviation,
                    "{agent}, {good}"
                );
            }
        }
    }
}

#[test]
fn a_drawn_seed_repeats_the_draw_and_either_option_selects_the_method() {
    let (engine, instance) = (Engine::cpu(), loaded(conference(20, 15, 15), 3, 5));
    for options in [Options::new().with_max_probability(0.5), Options::new().with_perturbation(0.5)]
    {
        let drawn = engine.allocate_with(&instance, Method::Auto, &options).unwrap();
        let (seed, found) = (drawn.lottery.unwrap(), drawn.probabilities.clone().unwrap());
        assert_eq!(run(&instance, &options.clone().with_seed(seed)).unwrap(), drawn);
        assert!(found.draw(seed) == drawn.allocation && found.draw(seed + 1) != drawn.allocation);
        assert!(matches!(
            engine.allocate_with(&instance, Method::Welfare, &options),
            Err(Error::Unsuitable(_))
        ));
    }
}

#[test]
fn a_pairs_own_cap_replaces_the_common_one() {
    let instance = loaded(Instance::from_rows([[9, 8, 7, 1]]).unwrap(), 1, 1);
    let options = terms(0.25, 0.0).with_max_probabilities([(0, 0, 0.0), (0, 1, 0.6)]);
    let found = run(&instance, &options).unwrap().probabilities.unwrap();
    assert_eq!(Vec::from_iter(found.of(0)), [(1, 0.6), (2, 0.25), (3, 0.15)]);
    for bad in [
        terms(1.5, 0.0),
        terms(0.5, f64::NAN),
        terms(0.5, 0.0).with_max_probabilities([(0, 4, 0.5)]),
    ] {
        assert!(matches!(run(&instance, &bad), Err(Error::Input { .. })));
    }
}

#[test]
fn a_cap_that_cannot_be_met_names_who_has_too_few_candidates() {
    let unmet = |instance: &Instance, cap| match run(instance, &terms(cap, 0.1)) {
        Err(Error::Unmet(shortfall)) => {
            (shortfall.kind, shortfall.agents.clone(), shortfall.to_string())
        }
        other => panic!("{other:?}"),
    };
    let values = Instance::generate(Family::Uniform, 4, 6, 1).unwrap();
    let alone = loaded(values.clone(), 1, 1).with_conflicts((1..6).map(|good| (2, good))).unwrap();
    let (kind, agents, words) = unmet(&alone, 0.9);
    assert!(
        (kind, agents) == (ShortfallKind::Quotas, vec![2]) && words.contains("at most 0.9"),
        "{words}"
    );
    // Agents 0, 1 and 2 share goods 0 and 1, and each has one more of its own.
    let barred = (0..3).flat_map(|agent| {
        (2..6).filter(move |good| *good != agent + 2).map(move |good| (agent, good))
    });
    let shared = loaded(values.clone(), 2, 1)
        .with_quotas([1, 1, 1, 0])
        .unwrap()
        .with_conflicts(barred)
        .unwrap();
    let caps = terms(0.9, 0.1).with_max_probabilities((0..3).map(|agent| (agent, agent + 2, 0.2)));
    let Err(Error::Unmet(group)) = run(&shared, &caps) else {
        panic!("three agents have 2.6 places")
    };
    assert!(group.agents == [0, 1, 2] && group.to_string().contains("at most 2.6"), "{group}");
    let senior = Limit::new(Span::Each, Span::Group(vec![0]), 1..).with_name("a senior");
    let (kind, _, words) = unmet(&loaded(values, 2, 4).with_limits([senior]).unwrap(), 0.9);
    assert!(kind == ShortfallKind::Limits && words.contains("a senior"), "{words}");
}

#[test]
fn limits_that_do_not_nest_are_refused_with_the_cause() {
    let instance = loaded(Instance::generate(Family::Uniform, 4, 6, 1).unwrap(), 2, 3);
    let over = |goods: &[usize]| Limit::new(Span::Each, Span::Group(goods.to_vec()), ..=1);
    for (limit, cause) in [
        (over(&[1, 2]), "overlaps"),
        (Limit::new(Span::Each, Span::All, ..=9).with_good_weights(1..7), "weighs"),
        (Limit::new(Span::All, Span::Each, 2..).or_none(), "allows none"),
    ] {
        let limited =
            instance.clone().with_limits([over(&[0, 1]), limit.with_name("mine")]).unwrap();
        let words = run(&limited, &terms(0.9, 0.1)).unwrap_err().to_string();
        assert!(words.contains("mine") && words.contains(cause), "{words}");
    }
}

#[test]
fn both_back_ends_give_the_same_probabilities_and_the_same_draw() {
    let Some(engine) = gpu() else { return };
    let [dense, sparse] =
        [conference(30, 24, 24), conference(80, 60, 9)].map(|values| loaded(values, 3, 5));
    let levels = |engine| kernels::quadratic_auction(engine, &sparse, 0.9, 0.1).unwrap();
    assert_eq!(levels(&engine), levels(&Engine::cpu()));
    for instance in [with_limits(dense.clone()), dense, sparse] {
        let outcome = engine.allocate_with(&instance, Method::Randomized, &terms(0.9, 0.1));
        assert_eq!(outcome.unwrap(), run(&instance, &terms(0.9, 0.1)).unwrap());
    }
}
