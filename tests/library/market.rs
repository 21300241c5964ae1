//! The market at sizes where its kernel runs, under unequal shares, and its proof in reports.

use crate::support::{Rng, engines, gpu, oracle};
use evenhand::Property::{Ef1, Fpo, Po, Wef1};
use evenhand::{Engine, Family, Instance, Job, Method, Options, Outcome};

fn market(engine: &Engine, instance: &Instance) -> Outcome {
    engine.allocate_with(instance, Method::Market, &Options::new()).unwrap()
}

pub fn is_weighted_ef1(instance: &Instance, bundles: &oracle::Bundles) -> bool {
    let share = |agent: usize| instance.shares().map_or(1, |shares| u128::from(shares[agent]));
    let worth = |agent: usize, holder: usize, without: Option<usize>| -> u128 {
        let kept = bundles[holder].iter().filter(|&&good| Some(good) != without);
        kept.map(|&good| oracle::value(instance, agent, good)).sum()
    };
    let is_content = |agent: usize, other: usize| {
        let own = worth(agent, agent, None) * share(other);
        let mut removals = bundles[other].iter().copied().map(Some).chain([None]);
        removals.any(|good| own >= worth(agent, other, good) * share(agent))
    };
    (0..bundles.len()).all(|agent| (0..bundles.len()).all(|other| is_content(agent, other)))
}

/// The checker is not given the rates here, so it searches for its own.
fn assert_fair_and_efficient(instance: &Instance, outcome: &Outcome) {
    assert!(is_weighted_ef1(instance, &outcome.allocation.to_bundles()));
    let fairness = Engine::cpu().check_with(instance, &outcome.allocation, &[Fpo]).unwrap();
    assert_eq!(fairness.holds(Fpo), Some(true));
}

fn with_drawn_shares(rng: &mut Rng, instance: Instance) -> Instance {
    let shares: Vec<u32> =
        (0..instance.agents()).map(|_| [1, 1, 2, 3, 7, 1000][rng.below(6)]).collect();
    instance.with_shares(shares).unwrap()
}

#[test]
fn unequal_shares_give_weighted_ef1_and_fpo() {
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let instance = rng.small_instance(4, 9);
        let instance = with_drawn_shares(&mut rng, instance);
        let outcome = market(&Engine::cpu(), &instance);
        assert_fair_and_efficient(&instance, &outcome);
        if instance.goods() <= 5 {
            assert!(oracle::holds(&instance, &outcome.allocation.to_bundles(), Po), "{instance:?}");
        }
        if instance.shares().unwrap().iter().any(|&share| share > 1) {
            assert_eq!(outcome.guarantees, [Wef1, Po, Fpo]);
        }
    }
}

#[test]
fn past_the_smallest_sizes_the_guarantees_hold_and_equal_shares_change_nothing() {
    for seed in 0..84 {
        let mut rng = Rng::new(seed);
        let (agents, goods) = [(8, 300), (40, 70), (90, 30)][seed as usize % 3];
        let instance = match Family::ALL.get(seed as usize % 14) {
            Some(&family) => Instance::generate(family, agents, goods, seed).unwrap(),
            None => {
                let values = rng.values(agents * goods).into_iter().map(|value| value % 10_000);
                Instance::from_values(agents, goods, values.collect()).unwrap()
            }
        };
        let outcome = market(&Engine::cpu(), &instance);
        assert_fair_and_efficient(&instance, &outcome);
        let equal = instance.clone().with_shares(vec![5; agents]).unwrap();
        assert_eq!(market(&Engine::cpu(), &equal).allocation, outcome.allocation);
        let unequal = with_drawn_shares(&mut rng, instance);
        assert_fair_and_efficient(&unequal, &market(&Engine::cpu(), &unequal));
    }
}

#[test]
fn rescaling_an_agent_does_not_change_a_large_market() {
    let instance = Instance::generate(Family::Topics, 30, 200, 1).unwrap();
    let scaled = (0..).zip(instance.values()).map(|(cell, value)| value * (1 + cell / 200 % 7));
    let scaled = Instance::from_values(30, 200, scaled.collect()).unwrap();
    assert_eq!(
        market(&Engine::cpu(), &instance).allocation,
        market(&Engine::cpu(), &scaled).allocation
    );
}

/// The GPU engines compare the rates with the CPU's, bit for bit.
#[test]
fn the_rates_are_the_same_on_every_back_end() {
    let mut rng = Rng::new(3);
    let mut sparse: Vec<u32> = (0..300 * 20).map(|_| rng.word() >> rng.below(32)).collect();
    sparse.iter_mut().filter(|value| **value % 4 != 0).for_each(|value| *value = 0);
    sparse[..20].fill(0);
    let instances = [
        Instance::generate(Family::Topics, 130, 520, 1).unwrap(),
        with_drawn_shares(&mut rng, Instance::generate(Family::Uniform, 3, 9000, 1).unwrap()),
        Instance::from_values(300, 20, sparse).unwrap(),
    ];
    for instance in &instances {
        let expected = market(&Engine::cpu(), instance);
        assert!(engines()[1..].iter().all(|engine| market(engine, instance) == expected));
    }
}

#[test]
fn the_matrix_goes_up_once_and_no_round_is_waited_for() {
    let Some(engine) = gpu().and_then(|_| Engine::gpu().ok()) else { return };
    let instance = Instance::generate(Family::Topics, 50, 400, 1).unwrap();
    market(&engine, &instance);
    let stats = engine.gpu_stats().unwrap();
    assert!(stats.dispatches > 200 && stats.readbacks == 2, "{stats:?}");
    assert!(stats.bytes_up < 5 * 50 * 400, "{stats:?}");
}

#[test]
fn few_agents_with_many_goods_come_to_an_end() {
    for (agents, goods) in [(3, 5000), (5, 20_000), (5, 70_000)] {
        let instance = Instance::generate(Family::Topics, agents, goods, 1).unwrap();
        assert_reported_efficient(&instance, Method::Market);
    }
}

fn assert_reported_efficient(instance: &Instance, method: Method) {
    let report = Engine::cpu().run(instance, &Job::allocate(method)).unwrap();
    for property in [Ef1, Po, Fpo] {
        assert_eq!(report.fairness().unwrap().holds(property), Some(true), "{method} {property}");
    }
}

#[test]
fn a_report_shows_efficiency_where_the_checker_alone_would_leave_it_out() {
    let instance = Instance::generate(Family::Topics, 1001, 30, 1).unwrap();
    assert_reported_efficient(&instance, Method::Market);
    let allocation = market(&Engine::cpu(), &instance).allocation;
    assert_eq!(Engine::cpu().check(&instance, &allocation).unwrap().holds(Fpo), None);
    let pair = Instance::generate(Family::Uniform, 2, 2_000_001, 1).unwrap();
    assert_reported_efficient(&pair, Method::AdjustedWinner);
}

#[test]
#[ignore = "large"]
fn market_and_fairest_are_ef1_and_po_on_forty_million_cells() {
    let instance = Instance::generate(Family::Topics, 2000, 20_000, 1).unwrap();
    assert_reported_efficient(&instance, Method::Market);
    assert_reported_efficient(&instance, Method::Fairest);
}

#[test]
#[ignore = "large"]
fn the_rates_agree_past_65_535_agents_or_goods() {
    let Some(engine) = gpu() else { return };
    for (agents, goods) in [(70_000, 5), (5, 70_000)] {
        let instance = Instance::generate(Family::Topics, agents, goods, 1).unwrap();
        assert!(market(&engine, &instance) == market(&Engine::cpu(), &instance));
    }
}
