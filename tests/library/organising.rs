//! What organisers ask for: lotteries, and fair shares that a timetable can hold.

use crate::support::{Rng, engines, oracle};
use evenhand::Property::{Feasible, Fpo, Prop};
use evenhand::{Allocation, Engine, Error, Family, Instance, Job, Method, Options, Outcome};

fn by_lot(instance: &Instance, method: Method, seed: u64) -> evenhand::Result<Outcome> {
    Engine::cpu().allocate_with(
        instance,
        method,
        &Options::new().with_lottery(true).with_seed(seed),
    )
}

#[test]
fn equal_agents_win_a_scarce_good_equally_often() {
    const SEEDS: u64 = 800;
    let plain = Instance::from_rows([[9, 1, 1, 1]; 4]).unwrap();
    let class = plain
        .clone()
        .with_quotas([1; 4])
        .unwrap()
        .with_fill(true)
        .with_copies([1, 2, 2, 2])
        .unwrap();
    use Method::{Auto, Identical, Market, MatchingRounds, Maximin, Nash, RoundRobin, Welfare};
    let cases = [Auto, Market, RoundRobin, Identical, MatchingRounds, Welfare]
        .map(|method| (&plain, method));
    for (instance, method) in
        cases.into_iter().chain([Auto, Welfare, Nash, Maximin].map(|method| (&class, method)))
    {
        let mut wins = [0u64; 4];
        for seed in 0..SEEDS {
            let bundles = by_lot(instance, method, seed).unwrap().allocation.to_bundles();
            wins[bundles.iter().position(|bundle| bundle.contains(&0)).unwrap()] += 1;
        }
        // Four standard deviations.
        assert!(wins.iter().all(|count| count.abs_diff(SEEDS / 4) < 49), "{method}: {wins:?}");
    }
}

#[test]
fn equal_goods_are_taken_equally_often() {
    let instance = Instance::from_rows([[1, 1]]).unwrap().with_quotas([1]).unwrap();
    let first = |&seed: &u64| {
        by_lot(&instance, Method::Auto, seed).unwrap().allocation.to_bundles() == [[0]]
    };
    assert!((160..240).contains(&(0..400).filter(first).count()));
}

#[test]
fn a_drawn_seed_is_recorded_and_repeats_the_draw() {
    let instance = Instance::generate(Family::Binary, 20, 40, 1).unwrap();
    let draw = || {
        Engine::cpu()
            .allocate_with(&instance, Method::Auto, &Options::new().with_lottery(true))
            .unwrap()
    };
    let (first, second) = (draw(), draw());
    assert_ne!(first.lottery, second.lottery);
    assert_eq!(by_lot(&instance, Method::Auto, first.lottery.unwrap()).unwrap(), first);
}

#[test]
fn a_lottery_keeps_constraints_optima_and_proofs() {
    for seed in 0..300 {
        let mut rng = Rng::new(seed);
        let plain = rng.instance(4, 6);
        let shared = plain.clone().with_shares([1, 2, 3, 4]).unwrap();
        let outcome = by_lot(&shared, Method::Market, seed).unwrap();
        assert!(crate::market::is_weighted_ef1(&shared, &outcome.allocation.to_bundles()));
        let rates: Vec<f64> = outcome.rates.unwrap().iter().map(|rate| rate.to_f64()).collect();
        let bid = |agent: usize, good| rates[agent] * oracle::value(&plain, agent, good) as f64;
        for (holder, bundle) in outcome.allocation.to_bundles().into_iter().enumerate() {
            let is_highest =
                |good| (0..4).all(|agent| bid(agent, good) <= bid(holder, good) * 1.000_001);
            assert!(bundle.into_iter().all(is_highest), "seed {seed}");
        }

        let mut limits = |count: usize| Vec::from_iter((0..count).map(|_| rng.below(3) as u32));
        let instance = plain
            .with_quotas(limits(4))
            .unwrap()
            .with_copies(limits(6))
            .unwrap()
            .with_fill(seed % 2 == 0);
        let instance = instance
            .with_conflicts(rng.pairs(4, 6, 6))
            .unwrap()
            .with_forced(rng.pairs(4, 6, 30))
            .unwrap();
        let options = Options::new().with_lottery(true).with_seed(seed);
        let job = Job::allocate(Method::Welfare).with_options(options).with_required([Feasible]);
        let report = Engine::cpu().run(&instance, &job).unwrap();
        match Engine::cpu().allocate(&instance, Method::Welfare) {
            Ok(best) => {
                let welfare = |one: &Allocation| oracle::welfare(&instance, &one.to_bundles());
                assert_eq!(welfare(report.allocation().unwrap()), welfare(&best), "seed {seed}");
                assert!(report.refusals().is_empty());
                assert_eq!(report.fairness().unwrap().holds(Fpo), Some(true), "seed {seed}");
            }
            Err(_) => assert!(report.shortfall().is_some()),
        }
    }
}

#[test]
fn a_refusal_under_a_lottery_speaks_of_the_input() {
    let instance = Instance::from_rows([[1; 3]; 3]).unwrap();
    for method in [Method::Connected, Method::CutAndChoose] {
        assert!(
            matches!(by_lot(&instance, method, 0), Err(Error::Unsuitable(why)) if why.contains("no lottery"))
        );
    }
    let broken = instance.with_conflicts([(2, 1)]).unwrap().with_forced([(2, 1)]).unwrap();
    for seed in 0..10 {
        let Err(Error::Unmet(unmet)) = by_lot(&broken, Method::Auto, seed) else { panic!() };
        assert_eq!((&unmet.agents[..], &unmet.goods[..]), (&[2][..], &[1][..]));
        assert!(unmet.to_string().contains("(2, 1)"));
    }
}

#[test]
fn a_fair_share_is_never_more_than_clashes_let_one_hold() {
    let (engines, mut lowered) = (engines(), 0);
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let (quota, copies) = (1 + rng.below(7), 1 + seed as usize % 2);
        let free = rng
            .instance(2, 7)
            .with_quotas([quota as u32; 2])
            .unwrap()
            .with_copies([copies as u32; 7])
            .unwrap();
        let instance = free.clone().with_clashes(rng.pairs(7, 7, 3)).unwrap();
        let allocation = rng.allocation(&instance);
        let bundles = allocation.to_bundles();
        let reaches_share = |agent: usize| {
            let worth = |bundle: &[usize]| oracle::worth(&instance, agent, bundle);
            let subsets =
                (0..128).map(|set| Vec::from_iter((0..7).filter(|good| set >> good & 1 == 1)));
            let fits = |set: &Vec<usize>| {
                set.iter().all(|&a| set.iter().all(|&b| !instance.is_clash(a, b)))
            };
            let best = subsets.filter(fits).map(|set| worth(&set)).max().unwrap();
            let mut all =
                Vec::from_iter((0..7 * copies).map(|copy| oracle::value(&free, agent, copy % 7)));
            all.sort_unstable();
            let total: u128 = all.iter().rev().take(2 * quota).sum();
            2 * worth(&bundles[agent]) >= total.min(2 * best)
        };
        let expected = Some(reaches_share(0) && reaches_share(1));
        lowered += usize::from(expected != Some(oracle::holds(&free, &bundles, Prop)));
        for engine in engines.iter().take(if seed < 60 { 3 } else { 1 }) {
            assert_eq!(
                engine.check(&instance, &allocation).unwrap().holds(Prop),
                expected,
                "{seed}"
            );
            assert_eq!(
                engine.check_many(&instance, std::slice::from_ref(&allocation)).unwrap()[0]
                    .holds(Prop),
                expected
            );
        }
    }
    assert!(lowered > 20, "{lowered}");
}
