//! `nash`, `leximin`, `fairest` and the verdicts that take a search, against brute force.

use crate::support::brute::{self, Case};
use crate::support::engines::cramped;
use crate::support::{Rng, engines, gpu, oracle};
use evenhand::Property::*;
use evenhand::{
    Allocation, Engine, Error, Family, Instance, Method, Options, Outcome, Search, Witness,
};

fn search(outcome: &Outcome) -> &Search {
    outcome.search.as_ref().unwrap()
}

fn run(engine: &Engine, instance: &Instance, method: Method, effort: u64) -> Outcome {
    engine.allocate_with(instance, method, &Options::new().with_effort(effort)).unwrap()
}

/// Each method that suits the case must reach brute force's best, and keep its guarantees.
pub fn assert_best(engine: &Engine, case: &Case) {
    let instance = &case.instance;
    let jobs = [
        (Method::Nash, false),
        (Method::Leximin, false),
        (Method::Fairest, false),
        (Method::Fairest, true),
    ];
    for (method, pays) in jobs.into_iter().filter(|&(method, pays)| case.suits(method, pays)) {
        let result = engine.allocate_with(instance, method, &Options::new().with_payments(pays));
        let outcome = match result {
            Err(Error::Unmet(_)) if case.feasible.is_empty() => continue,
            other => other.unwrap_or_else(|error| panic!("{method} on {instance:?}: {error}")),
        };
        let bundles = outcome.allocation.to_bundles();
        let context = format!("{method}, {pays} on {instance:?}: {outcome:?}");
        assert!(case.feasible.contains(&bundles) && search(&outcome).proved(), "{context}");
        let rank = |bundles| case.rank(method, pays, bundles);
        let best = case.feasible.iter().map(rank).max().unwrap();
        if !search(&outcome).ruled_out().contains(&EnvyFreeable) {
            assert_eq!(rank(&bundles), best, "{context}");
        }
        for &property in outcome.guarantees.iter().filter(|&&one| one != Fpo) {
            assert!(case.holds(&bundles, property), "{property}: {context}");
        }
        for &property in search(&outcome).ruled_out() {
            assert!(!case.holds(&bundles, property), "{property}: {context}");
        }
    }
}

#[test]
fn every_method_equals_brute_force() {
    for (engine, cases) in engines().into_iter().zip([1200, 40, 6]) {
        (0..cases).for_each(|seed| assert_best(&engine, &brute::plain(&mut Rng::new(seed))));
    }
}

#[test]
fn every_method_equals_brute_force_under_constraints() {
    for (engine, cases) in engines().into_iter().zip([1200, 40, 6]) {
        (0..cases).for_each(|seed| assert_best(&engine, &brute::constrained(&mut Rng::new(seed))));
    }
}

#[test]
#[ignore = "large"]
fn thousands_of_cases_equal_brute_force_on_both_back_ends() {
    for (engine, cases) in engines().into_iter().zip([10_000, 1000]) {
        for seed in 5000..5000 + cases {
            assert_best(&engine, &brute::plain(&mut Rng::new(seed)));
            assert_best(&engine, &brute::constrained(&mut Rng::new(seed)));
        }
    }
}

/// The verdicts on `po` and `mms`, the shares and the witnesses.
pub fn assert_searched_verdicts(engine: &Engine, case: &Case, rng: &mut Rng) {
    let instance = &case.instance;
    let Some(bundles) = case.feasible.get(rng.below(case.feasible.len().max(1))) else { return };
    let allocation = Allocation::from_bundles(bundles).unwrap();
    let fairness = engine.check_with(instance, &allocation, &[Po, Mms]).unwrap();
    let context = format!("{instance:?}: {bundles:?}");
    for property in [Po, Mms] {
        assert_eq!(fairness.holds(property), Some(case.holds(bundles, property)), "{context}");
    }
    let shares = fairness.maximin_shares().unwrap().iter().map(|&share| i128::from(share));
    assert!(shares.eq(case.shares.iter().map(|share| share.abs())), "{context}");
    if let Some(Witness::BelowMaximinShare { agent, partition, .. }) = fairness.witness(Mms) {
        let own = case.utility(*agent, &bundles[*agent]);
        assert!(partition.to_bundles().iter().all(|bundle| case.utility(*agent, bundle) > own));
    }
    let mut better = bundles.clone();
    match fairness.witness(Po) {
        Some(Witness::Improvement(allocation)) => better = allocation.to_bundles(),
        Some(Witness::Trade(transfers)) => {
            for transfer in transfers {
                better.iter_mut().for_each(|bundle| bundle.retain(|&good| good != transfer.good));
                better[transfer.to].push(transfer.good);
                better[transfer.to].sort_unstable();
            }
        }
        _ => return,
    }
    assert!(case.feasible.contains(&better) && case.dominates(&better, bundles), "{context}");
}

#[test]
fn shares_and_pareto_verdicts_equal_brute_force() {
    for (engine, cases) in engines().into_iter().zip([1500, 40, 6]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let case = if seed % 2 == 0 { brute::plain } else { brute::constrained }(&mut rng);
            assert_searched_verdicts(&engine, &case, &mut rng);
        }
    }
}

#[test]
fn po_is_decided_among_more_agents_than_the_search_takes() {
    let mut rows = vec![[1, 1]; 50];
    (rows[7], rows[40]) = ([3, 2], [2, 1]);
    let mut bundles = vec![vec![]; 50];
    (bundles[7], bundles[40]) = (vec![0], vec![1]);
    let (instance, allocation) = (Instance::from_rows(rows), Allocation::from_bundles(bundles));
    let fairness = Engine::cpu().check_with(&instance.unwrap(), &allocation.unwrap(), &[Po]);
    let fairness = fairness.unwrap();
    assert_eq!((fairness.holds(Fpo), fairness.holds(Po)), (Some(false), Some(true)));
}

#[test]
fn the_back_ends_agree_when_the_effort_runs_out() {
    let estate = |agents, goods| Instance::generate(Family::Estate, agents, goods, 1).unwrap();
    let twins = Instance::generate(Family::Identical, 4, 18, 1).unwrap();
    let jobs = [
        (gpu(), estate(20, 60), Method::Nash, 900_000),
        (gpu(), twins.clone(), Method::Nash, 50_000),
        (gpu(), estate(14, 25), Method::Fairest, 60_000),
        (gpu(), estate(14, 40), Method::Leximin, 60_000),
        (cramped(), twins, Method::Leximin, 10_000),
    ];
    for (engine, instance, method, effort) in jobs {
        let expected = run(&Engine::cpu(), &instance, method, effort);
        let found = search(&expected);
        assert!(!found.proved() && (effort / 20..=effort).contains(&found.nodes()), "{found:?}");
        engine.inspect(|engine| assert_eq!(run(engine, &instance, method, effort), expected));
    }
}

#[test]
#[ignore = "large"]
fn the_back_ends_agree_on_levels_past_65_535_nodes() {
    let Some(engine) = gpu() else { return };
    let instance = Instance::generate(Family::Estate, 20, 60, 1).unwrap();
    let expected = run(&Engine::cpu(), &instance, Method::Nash, 10_000_000);
    // There is one level to a good, so the average level is that wide.
    assert!(search(&expected).nodes() > 60 * 65_535);
    assert_eq!(run(&engine, &instance, Method::Nash, 10_000_000), expected);
}

#[test]
fn a_gap_bounds_what_more_effort_finds() {
    let engine = Engine::cpu();
    let mut unproved = 0;
    for seed in 0..30 {
        let instance = Instance::generate(Family::Estate, 5, 14, seed).unwrap();
        for method in [Method::Nash, Method::Leximin] {
            let measure = |outcome: &Outcome| {
                let fairness = engine.check(&instance, &outcome.allocation).unwrap();
                let lowest = fairness.egalitarian_welfare() as f64;
                if method == Method::Nash { fairness.nash_welfare() } else { lowest }
            };
            let best = measure(&run(&engine, &instance, method, u64::MAX));
            let start = measure(&run(&engine, &instance, Method::Auto, 0));
            for effort in [0, 200, 2000] {
                let outcome = run(&engine, &instance, method, effort);
                let (reached, gap) = (measure(&outcome), search(&outcome).gap());
                assert!(start <= reached && best * (1.0 - gap.unwrap_or(0.0)) <= reached + 1e-6);
                unproved += usize::from(gap.is_some_and(|gap| gap < 0.5));
            }
        }
    }
    assert!(unproved > 100);
}

#[test]
fn a_large_instance_keeps_what_auto_guarantees() {
    let instance = Instance::generate(Family::Topics, 60, 300, 1).unwrap();
    let lowest = |method| {
        let allocation = run(&Engine::cpu(), &instance, method, u64::MAX).allocation;
        oracle::utilities(&instance, &allocation.to_bundles()).into_iter().min()
    };
    assert!(lowest(Method::Leximin) >= lowest(Method::Auto).max(lowest(Method::Maximin)));
    for method in [Method::Nash, Method::Fairest] {
        let outcome = run(&Engine::cpu(), &instance, method, u64::MAX);
        assert!(outcome.guarantees.contains(&Ef1) && outcome.guarantees.contains(&Po));
        assert!(oracle::holds(&instance, &outcome.allocation.to_bundles(), Ef1));
        assert!(search(&outcome).gap().is_some_and(|gap| gap < 1.0));
    }
}

#[test]
fn a_search_can_be_cancelled() {
    let stop = |progress: &evenhand::Progress| match (progress.stage, progress.done) {
        ("the search", 5) => std::ops::ControlFlow::Break(()),
        _ => std::ops::ControlFlow::Continue(()),
    };
    let instance = Instance::generate(Family::Estate, 10, 60, 1).unwrap();
    let result = Engine::cpu().with_progress(stop).allocate(&instance, Method::Fairest);
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
#[ignore = "large"]
fn estates_are_proved_at_the_default_effort() {
    let estate = |agents, goods, seed| Instance::generate(Family::Estate, agents, goods, seed);
    let is_proved = |instance: Instance, method| {
        search(&Engine::cpu().allocate_with(&instance, method, &Options::new()).unwrap()).proved()
    };
    for (method, agents, goods, least) in [
        (Method::Nash, 5, 20, 100),
        (Method::Nash, 10, 30, 90),
        (Method::Fairest, 5, 20, 95),
        (Method::Fairest, 6, 12, 95),
    ] {
        let proves = |&seed: &u64| is_proved(estate(agents, goods, seed).unwrap(), method);
        let count = (0..100).filter(proves).count();
        assert!(count >= least, "{method} at {agents} x {goods}: {count}");
    }
    for seed in 0..20 {
        let heirs = Instance::from_rows([estate(1, 20, seed).unwrap().values(); 4]).unwrap();
        for method in [Method::Nash, Method::Leximin, Method::Fairest] {
            assert!(is_proved(heirs.clone(), method), "{method} on identical heirs, seed {seed}");
        }
    }
}
