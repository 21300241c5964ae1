//! Chores and unequal shares, against the definitions.

use crate::checking::assert_verdicts;
use crate::searching::{assert_best, assert_searched_verdicts};
use crate::settling::assert_settles;
use crate::support::brute::{self, Case};
use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines};
use evenhand::Property::*;
use evenhand::{
    Allocation, Engine, Error, Family, Instance, Job, Method, Options, Outcome, Pot, Witness,
};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

fn with_shares(instance: Instance, rng: &mut Rng) -> Instance {
    let shares: Vec<u32> = (0..instance.agents()).map(|_| [1, 1, 2, 3, 7][rng.below(5)]).collect();
    instance.with_shares(shares).unwrap()
}

/// Odd seeds have capacities.
fn case(seed: u64, stake: impl Fn(Instance, &mut Rng) -> Instance) -> (Case, Rng) {
    let mut rng = Rng::new(seed);
    let (instance, fill) = match seed % 2 {
        0 => (brute::plain_instance(&mut rng), false),
        _ => brute::constrained_instance(&mut rng),
    };
    (Case::new(stake(instance, &mut rng), fill), rng)
}

fn chores(seed: u64) -> (Case, Rng) {
    case(seed, |instance, _| instance.with_chores(true))
}

/// The outcome of a method that takes the case, with its guarantees checked.
fn guaranteed(engine: &Engine, case: &Case, method: Method, options: &Options) -> Option<Outcome> {
    let instance = &case.instance;
    let outcome = match engine.allocate_with(instance, method, options) {
        Err(Error::Unmet(_)) if case.feasible.is_empty() => return None,
        Err(Error::Unsuitable(why)) if why.contains("; use ") => return None,
        other => other.unwrap_or_else(|error| panic!("{method} on {instance:?}: {error}")),
    };
    let bundles = outcome.allocation.to_bundles();
    for &property in outcome.guarantees.iter().chain([&Feasible]) {
        let holds = match property {
            Fpo => engine.check(instance, &outcome.allocation).unwrap().holds(Fpo) == Some(true),
            _ => case.holds(&bundles, property),
        };
        assert!(holds, "{property} by {method} on {instance:?}: {bundles:?}");
    }
    Some(outcome)
}

#[test]
fn verdicts_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([3000, 400, 80]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (instance, allocation) = if seed % 3 == 0 {
                let case = brute::constrained(&mut rng);
                let Some(bundles) = case.feasible.get(rng.below(case.feasible.len().max(1))) else {
                    continue;
                };
                (case.instance.clone(), Allocation::from_bundles(bundles).unwrap())
            } else {
                let instance = if seed % 10 == 1 {
                    rng.small_instance(40, 90)
                } else {
                    rng.small_instance(5, 8)
                };
                let allocation = rng.allocation(&instance);
                (instance, allocation)
            };
            for instance in [instance.clone().with_chores(true), with_shares(instance, &mut rng)] {
                let fairness = engine.check(&instance, &allocation).unwrap();
                assert_eq!(fairness.holds(Wprop).is_some(), !instance.is_chores());
                assert_verdicts(&instance, &allocation, &fairness);
                let many = engine.check_many(&instance, std::slice::from_ref(&allocation)).unwrap();
                assert!([Ef1, Prop1].iter().all(|&one| many[0].holds(one) == fairness.holds(one)));
            }
        }
    }
}

/// A "no" has a trade that really helps, and a "yes" holds at least against trades in halves.
#[test]
fn fractional_efficiency_of_chores_has_true_witnesses() {
    let mut refuted = 0;
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let instance = brute::values(&mut rng, 2 + seed as usize % 2, 3);
        let instance = instance.with_conflicts(rng.pairs(2, 3, 12)).unwrap().with_chores(true);
        let case = Case::new(instance.clone(), false);
        let Some(bundles) = case.feasible.get(rng.below(case.feasible.len().max(1))) else {
            continue;
        };
        let fairness = Engine::cpu().check(&instance, &Allocation::from_bundles(bundles).unwrap());
        let fairness = fairness.unwrap();
        let Some(Witness::Trade(transfers)) = fairness.witness(Fpo) else {
            let own = case.utilities(bundles);
            let all: Vec<_> = case.feasible.iter().map(|other| case.utilities(other)).collect();
            for (one, other) in all.iter().flat_map(|one| all.iter().map(move |other| (one, other)))
            {
                let gains =
                    Vec::from_iter((0..own.len()).map(|at| one[at] + other[at] - 2 * own[at]));
                assert!(
                    gains.iter().any(|&gain| gain < 0) || gains.iter().all(|&gain| gain == 0),
                    "{seed}"
                );
            }
            continue;
        };
        let mut savings = vec![BigRational::zero(); instance.agents()];
        for transfer in transfers {
            let part: BigRational = transfer.part.to_string().parse().unwrap();
            let cost = |agent| {
                &part
                    * BigRational::from_integer(
                        oracle::value(&instance, agent, transfer.good).into(),
                    )
            };
            let from = transfer.from.unwrap();
            assert!(
                bundles[from].contains(&transfer.good)
                    && !instance.is_conflict(transfer.to, transfer.good)
            );
            savings[from] += cost(from);
            savings[transfer.to] -= cost(transfer.to);
        }
        assert!(
            savings.iter().any(Signed::is_positive) && !savings.iter().any(Signed::is_negative),
            "{seed}"
        );
        refuted += 1;
    }
    assert!((300..1400).contains(&refuted), "{refuted}");
}

#[test]
fn the_searches_equal_brute_force() {
    for (engine, cases) in engines().into_iter().zip([800, 24, 4]) {
        for seed in 0..cases {
            let (chores, mut rng) = chores(seed);
            assert_best(&engine, &chores);
            assert_searched_verdicts(&engine, &chores, &mut rng);
            assert_best(&engine, &case(seed, with_shares).0);
        }
    }
}

#[test]
fn the_methods_for_chores_keep_their_promises() {
    for (engine, cases) in engines().into_iter().zip([1600, 60, 10]) {
        for seed in 0..cases {
            let (case, _) = chores(seed);
            let instance = &case.instance;
            let is_free =
                seed % 2 == 0 && !(0..36).any(|cell| instance.is_conflict(cell / 9, cell % 9));
            let run = |method, pays| {
                guaranteed(&engine, &case, method, &Options::new().with_payments(pays))
            };
            for method in [Method::Auto, Method::RoundRobin, Method::AdjustedWinner] {
                assert!(
                    run(method, false).is_none_or(|one| !is_free || one.guarantees.contains(&Ef1))
                );
            }
            for outcome in
                [run(Method::Auto, true), run(Method::MatchingRounds, false)].into_iter().flatten()
            {
                let paid = case.payments(&outcome.allocation.to_bundles());
                let found = engine.payments(instance, &outcome.allocation).ok();
                assert_eq!(
                    found.map(|one| one.counts().iter().map(|&count| count.into()).collect()),
                    paid
                );
                let dearest = instance.values().iter().max().map_or(0, |&cost| cost.into());
                assert!(!is_free || paid.unwrap().iter().all(|&one| one <= dearest), "seed {seed}");
                assert!(
                    seed % 2 == 1
                        || outcome.reason.is_none()
                        || outcome.guarantees.contains(&EnvyFreeable)
                );
            }
            let total = |bundles: &Bundles| case.utilities(bundles).iter().sum::<i128>();
            if let Some(outcome) = run(Method::Welfare, false) {
                assert_eq!(
                    Some(total(&outcome.allocation.to_bundles())),
                    case.feasible.iter().map(total).max()
                );
            }
            let merit = |bundles: &Bundles| {
                let utilities = case.utilities(bundles);
                let lowest = *utilities.iter().min().unwrap();
                let above = utilities.iter().filter(|&&own| own > lowest).count();
                (lowest, above, case.holds(bundles, Ef1), total(bundles))
            };
            if let Some(outcome) = run(Method::Maximin, false) {
                let reached = merit(&outcome.allocation.to_bundles());
                assert_eq!(Some(reached), case.feasible.iter().map(merit).max(), "seed {seed}");
                let unsearched =
                    guaranteed(&engine, &case, Method::Maximin, &Options::new().with_effort(0));
                assert!(
                    i128::from(unsearched.unwrap().worst_off.unwrap().bound) <= -reached.0,
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn maximin_comes_near_its_bound_on_many_chores() {
    let engine = Engine::cpu();
    let rota = Instance::generate(Family::Topics, 40, 400, 1).unwrap().with_chores(true);
    let rota = rota.with_copies([10; 400]).unwrap();
    let outcome = engine.allocate_with(&rota, Method::Maximin, &Options::new()).unwrap();
    let (worst_off, fairness) =
        (outcome.worst_off.unwrap(), engine.check(&rota, &outcome.allocation).unwrap());
    assert_eq!(
        (fairness.holds(Feasible), fairness.egalitarian_welfare()),
        (Some(true), worst_off.minimum)
    );
    assert!(worst_off.minimum * 100 <= worst_off.bound * 102, "{worst_off:?}");

    let tasks = Instance::generate(Family::Correlated, 40, 38, 1).unwrap().with_chores(true);
    let tasks = tasks.with_quotas([1; 40]).unwrap();
    let highest = engine
        .allocate_with(&tasks, Method::Maximin, &Options::new())
        .unwrap()
        .worst_off
        .unwrap()
        .minimum;
    let fits_below = |cost: u64| {
        let barred = (0..40 * 38).filter(|&cell| u64::from(tasks.values()[cell]) >= cost);
        let tasks =
            tasks.clone().with_conflicts(barred.map(|cell| (cell / 38, cell % 38))).unwrap();
        engine.allocate(&tasks, Method::Welfare).is_ok()
    };
    assert!(fits_below(highest + 1) && !fits_below(highest));
}

#[test]
fn settling_chores_equals_brute_force() {
    for (engine, cases) in engines().into_iter().zip([600, 60, 10]) {
        assert!(
            (0..cases).filter(|&seed| assert_settles(&engine, seed, true)).count() as u64
                > cases / 4
        );
    }
}

#[test]
fn the_weighted_methods_are_weighted_ef1_and_fair_assignment_refuses() {
    for (engine, cases) in engines().into_iter().zip([1500, 60, 10]) {
        for seed in 0..cases {
            let (case, _) = case(seed, with_shares);
            let is_weighted = !case.suits(Method::Leximin, false);
            for method in [Method::Auto, Method::RoundRobin, Method::Market] {
                let outcome = guaranteed(&engine, &case, method, &Options::new());
                assert!(
                    seed % 2 == 1 || !is_weighted || outcome.unwrap().guarantees.contains(&Wef1)
                );
            }
            let assigned = guaranteed(&engine, &case, Method::FairAssignment, &Options::new());
            assert!(assigned.is_none() || !is_weighted);
        }
    }
}

#[test]
fn weighted_turns_go_to_whoever_has_had_the_fewest_for_their_share() {
    let shares = [1_000_000, 3, 7, 999_999];
    let instance = Instance::generate(Family::Identical, 4, 300, 1).unwrap();
    let values = instance
        .values()
        .iter()
        .enumerate()
        .map(|(cell, value)| (value + 1) * u32::from(cell % 900 >= 290 && cell < 1100));
    let instance =
        Instance::from_values(4, 300, values.collect()).unwrap().with_shares(shares).unwrap();
    let (mut bundles, mut free): (Bundles, Vec<usize>) = (vec![Vec::new(); 4], (0..300).collect());
    loop {
        let wants =
            |&agent: &usize| free.iter().any(|&good| oracle::value(&instance, agent, good) > 0);
        let turns =
            |&agent: &usize| BigRational::new(bundles[agent].len().into(), shares[agent].into());
        let Some(agent) = (0..4).filter(wants).min_by_key(turns) else { break };
        let best =
            (0..free.len()).rev().max_by_key(|&at| oracle::value(&instance, agent, free[at]));
        bundles[agent].push(free.remove(best.unwrap()));
        bundles[agent].sort_unstable();
    }
    assert_eq!(
        Engine::cpu().allocate(&instance, Method::RoundRobin).unwrap().to_bundles(),
        bundles
    );
}

#[test]
fn equal_shares_divide_as_none_do() {
    for seed in 0..200 {
        let instance = case(seed, |instance, _| instance.with_chores(seed % 5 == 0)).0.instance;
        let equal = instance.clone().with_shares(vec![4; instance.agents()]).unwrap();
        for &method in Method::ALL.iter().filter(|&&one| one != Method::RestrictedWeighted) {
            let divide = |instance| Engine::cpu().allocate(instance, method).ok();
            assert_eq!(divide(&instance), divide(&equal), "{method}, seed {seed}");
        }
    }
}

#[test]
fn settling_gives_each_their_share_of_the_whole() {
    for (engine, cases) in engines().into_iter().zip([600, 60, 10]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let instance = with_shares(rng.small_instance(4, 6), &mut rng);
            let (cash, shares) = (rng.below(3) as i128 * 50, instance.shares().unwrap());
            let job =
                Job::allocate(Method::Fairest).with_settlement(Pot::Cash((cash as u64).into()));
            let report = engine.run(&instance, &job).unwrap();
            let (bundles, settlement) =
                (report.allocation().unwrap().to_bundles(), report.settlement().unwrap());
            let cents = |agent: usize| i128::from(settlement.counts()[agent]);
            assert_eq!((0..shares.len()).map(cents).sum::<i128>(), 100 * cash);
            let whole: i128 = shares.iter().map(|&share| i128::from(share)).sum();
            for (agent, &share) in shares.iter().enumerate() {
                let worth = |goods: &[usize]| 100 * oracle::worth(&instance, agent, goods) as i128;
                let estate = worth(&Vec::from_iter(0..instance.goods())) + 100 * cash;
                let own =
                    worth(&bundles[agent]) + cents(agent) + i128::from(!settlement.is_exact());
                assert!(own * whole >= estate * i128::from(share), "seed {seed}");
            }
        }
    }
}

#[test]
fn settling_owes_nobody_more_goods_than_they_could_hold_if_it_must() {
    let job = Job::allocate(Method::Auto).with_settlement(Pot::Cash(0.into()));
    let settled = |first: u32| {
        let seats = Instance::from_rows([[first], [100]]).unwrap().with_copies([2]).unwrap();
        let report = Engine::cpu().run(&seats.with_shares([2, 3]).unwrap(), &job).unwrap();
        let mut text = Vec::new();
        report.write(evenhand::formats::Format::Text, &mut text).unwrap();
        let is_capped = String::from_utf8(text).unwrap().contains("more than they could hold");
        (report.settlement().unwrap().counts().to_vec(), is_capped)
    };
    assert_eq!(settled(0), (vec![0, 0], true));
    assert_eq!(settled(100), (vec![-2000, 2000], false));
}

#[test]
fn shares_of_a_whole_with_negative_values_are_on_their_scale() {
    use evenhand::formats::{Input, Reader};
    let rooms = Input::array(2, 2, &[10, -1000, 10, 0]).with_quota(1).with_fill(true);
    let rooms = Reader::new().read(&rooms).unwrap().with_shares([1, 9]).unwrap();
    let job = Job::allocate(Method::Auto).with_settlement(Pot::Cash(0.into()));
    let report = Engine::cpu().run(&rooms, &job).unwrap();
    // The shares are -99 and 9, and the 100 that is left over goes one part to nine.
    assert_eq!(report.settlement().unwrap().counts(), [-9900, 9900]);
}
