//! The auction, even loads and maximin: against brute force, and the GPU against the CPU.

use crate::constraints::constrained;
use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines, gpu};
use evenhand::Property::{Ef1, Fpo, Po, Wef1};
use evenhand::kernels::{self, Matrix};
use evenhand::{
    Allocation, Engine, Error, Family, Instance, Job, Method, Options, Outcome, Property,
};
use std::cmp::Reverse;

fn outcome(engine: &Engine, instance: &Instance, method: Method) -> Outcome {
    engine.allocate_with(instance, method, &Options::new()).unwrap()
}

fn loads(goods: usize, bundles: &Bundles) -> Vec<usize> {
    let mut loads = vec![0; goods];
    bundles.iter().flatten().for_each(|&good| loads[good] += 1);
    loads
}

/// The sum of the squared loads, reversed so that the most even is the largest.
fn evenness(instance: &Instance, bundles: &Bundles) -> Reverse<usize> {
    Reverse(loads(instance.goods(), bundles).iter().map(|load| load * load).sum())
}

fn fairness(instance: &Instance) -> Property {
    let are_equal = (0..instance.agents()).all(|agent| instance.quota(agent) == instance.quota(0));
    if are_equal { Ef1 } else { Wef1 }
}

fn feasible_assignments(instance: &Instance, fill: bool) -> Vec<Bundles> {
    oracle::every_assignment(instance)
        .filter(|bundles| oracle::feasible(instance, bundles, fill))
        .collect()
}

fn conference(agents: usize, goods: usize, seed: u64) -> Instance {
    let instance = Instance::generate(Family::Topics, agents, goods, seed).unwrap();
    instance
        .with_quotas(vec![3; agents])
        .unwrap()
        .with_fill(true)
        .with_copies(vec![5; goods])
        .unwrap()
}

/// By duality, no assignment weighs more than all copies at their prices and each row's best buys.
fn assert_proved(weights: &Matrix<u32>, quotas: &[u32], copies: &[u32], sale: &kernels::Sale) {
    let (bundles, prices) = (sale.allocation().to_bundles(), sale.prices());
    let weight = |row, column| i64::from(*weights.get(row, column).unwrap());
    let (mut total, mut bound) = (0, 0);
    for (column, load) in loads(copies.len(), &bundles).into_iter().enumerate() {
        assert!(load <= copies[column] as usize && prices[column] >= 0);
        bound += prices[column] * i64::from(copies[column]);
    }
    for (row, bundle) in bundles.iter().enumerate() {
        assert!(bundle.len() <= quotas[row] as usize);
        total += bundle.iter().map(|&column| weight(row, column)).sum::<i64>();
        let mut surpluses: Vec<i64> =
            (0..copies.len()).map(|column| (weight(row, column) - prices[column]).max(0)).collect();
        surpluses.sort_unstable();
        bound += surpluses.iter().rev().take(quotas[row] as usize).sum::<i64>();
    }
    assert_eq!(total, bound);
}

#[test]
fn the_auction_proves_its_assignment_on_every_back_end() {
    for (engine, cases) in engines().into_iter().zip([1500, 40, 8]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let side = if seed % 3 == 0 { 6 } else { 90 };
            let (rows, columns) = (rng.below(side), rng.below(side));
            let weights = Matrix::new(rows, columns, rng.values(rows * columns)).unwrap();
            let mut limits = |len: usize| -> Vec<u32> {
                let (least, spread) = (rng.below(3), [1, 3, 12, 100][rng.below(4)]);
                (0..len).map(|_| (least + rng.below(spread)) as u32).collect()
            };
            let (quotas, copies) = (limits(rows), limits(columns));
            let sale = kernels::auction(&engine, &weights, &quotas, &copies).unwrap();
            assert_proved(&weights, &quotas, &copies, &sale);
        }
    }
    let weights = Matrix::new(1, 2, vec![1, 2]).unwrap();
    assert!(matches!(
        kernels::auction(&Engine::cpu(), &weights, &[1], &[1]),
        Err(Error::Input { .. })
    ));
}

#[test]
fn the_auction_agrees_across_tiles_whichever_side_has_more_places() {
    for (rows, columns, copies) in [(300, 260, 5), (300, 260, 2), (270, 270, 3), (20, 4000, 1)] {
        let values = Instance::generate(Family::Topics, rows, columns, 1).unwrap();
        let weights = Matrix::new(rows, columns, values.values().to_vec()).unwrap();
        let (quotas, copies) = (vec![3; rows], vec![copies; columns]);
        for engine in engines() {
            assert_proved(
                &weights,
                &quotas,
                &copies,
                &kernels::auction(&engine, &weights, &quotas, &copies).unwrap(),
            );
        }
    }
}

#[test]
#[ignore = "large"]
fn the_auction_agrees_past_65_535_rows_or_columns() {
    let Some(engine) = gpu() else { return };
    for (rows, columns, quota, copies) in [(70_000, 5, 1, 10_000), (5, 70_000, 10_000, 1)] {
        let values = Instance::generate(Family::Topics, rows, columns, 1).unwrap();
        let weights = Matrix::new(rows, columns, values.values().to_vec()).unwrap();
        let (quotas, copies) = (vec![quota; rows], vec![copies; columns]);
        let sale = kernels::auction(&engine, &weights, &quotas, &copies).unwrap();
        assert_proved(&weights, &quotas, &copies, &sale);
    }
}

#[test]
fn the_methods_run_the_auction_on_the_device_and_agree_with_the_cpu() {
    let Some(engine) = gpu() else { return };
    let assert_bids_on_device = |job: &dyn Fn(&Engine) -> Allocation| {
        let stages = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
        let seen = stages.clone();
        let watched = engine.clone().with_progress(move |progress| {
            seen.lock().unwrap().push(progress.stage);
            std::ops::ControlFlow::Continue(())
        });
        // This engine runs every step on the device, and compares it with the CPU's.
        assert_eq!(job(&watched), job(&Engine::cpu()));
        assert!(stages.lock().unwrap().contains(&"the auction"));
    };
    let instance = conference(60, 40, 1).with_min_copies([2; 40]).unwrap();
    for method in [Method::Welfare, Method::FairAssignment, Method::Maximin] {
        assert_bids_on_device(&|engine| engine.allocate(&instance, method).unwrap());
    }
    let plain = Instance::generate(Family::Topics, 40, 100, 1).unwrap();
    assert_bids_on_device(&|engine| engine.allocate(&plain, Method::MatchingRounds).unwrap());
    let dealt = Allocation::from_bundles((0..40).map(|agent| [agent, agent + 40])).unwrap();
    assert_bids_on_device(&|engine| engine.reassign(&plain, &dealt).unwrap());
}

#[test]
fn a_report_shows_efficiency_exactly_where_the_total_is_the_highest() {
    let (mut proved, mut open) = (0, 0);
    for seed in 0..900 {
        let mut rng = Rng::new(seed);
        let side = if seed % 5 == 0 { 30 } else { 4 };
        let (agents, goods) = (1 + rng.below(side), 1 + rng.below(side));
        let (instance, _) = constrained(&mut rng, agents, goods, 3);
        let method = [Method::Welfare, Method::FairAssignment, Method::Maximin][seed as usize % 3];
        let Ok(report) = Engine::cpu().run(&instance, &Job::allocate(method)) else { continue };
        let (Some(outcome), Some(found)) = (report.outcome(), report.fairness()) else { continue };
        if outcome.optimum.is_none_or(|best| best == found.utilitarian_welfare()) {
            assert_eq!([found.holds(Po), found.holds(Fpo)], [Some(true); 2], "seed {seed}");
            proved += 1;
        } else {
            assert!(outcome.prices.is_none(), "seed {seed}");
            open += 1;
        }
    }
    assert!(proved > 200 && open > 20, "{proved} and {open}");
}

#[test]
fn welfare_is_reported_efficient_past_the_checkers_own_reach() {
    let plain = Instance::generate(Family::Topics, 1001, 700, 1).unwrap();
    for instance in [plain, conference(1001, 700, 1)] {
        let report = Engine::cpu().run(&instance, &Job::allocate(Method::Welfare)).unwrap();
        assert_eq!(report.fairness().unwrap().holds(Fpo), Some(true));
        let unaided = Engine::cpu().check(&instance, report.allocation().unwrap()).unwrap();
        assert_eq!(unaided.holds(Fpo), None);
    }
}

#[test]
fn matching_rounds_pair_proportional_rows_in_order() {
    let (agents, goods) = (150, 700);
    let (factor, worth) =
        (|agent: usize| 1 + agent * 7 % agents, |good: usize| 1 + good * 11 % goods);
    let values =
        (0..agents * goods).map(|cell| (factor(cell / goods) * worth(cell % goods)) as u32);
    let instance = Instance::from_values(agents, goods, values.collect()).unwrap();
    let allocation = Engine::cpu().allocate(&instance, Method::MatchingRounds).unwrap();
    for good in 0..goods {
        let holder =
            (0..agents).find(|&agent| agents - factor(agent) == (goods - worth(good)) % agents);
        assert!(allocation.bundle(holder.unwrap()).any(|held| held == good));
    }
}

#[test]
fn fair_assignment_takes_the_most_even_of_the_best_assignments() {
    for seed in 0..1200 {
        let mut rng = Rng::new(seed);
        let (agents, goods) = (2 + rng.below(3), 1 + rng.below(3));
        let (instance, fill) = constrained(&mut rng, agents, goods, 2);
        let merit = |bundles: &Bundles| {
            let is_fair = oracle::holds(&instance, bundles, fairness(&instance));
            (
                bundles.concat().len(),
                is_fair,
                oracle::welfare(&instance, bundles),
                evenness(&instance, bundles),
            )
        };
        let found = Engine::cpu().allocate(&instance, Method::FairAssignment).ok();
        let best = feasible_assignments(&instance, fill).iter().map(merit).max();
        assert_eq!(found.map(|allocation| merit(&allocation.to_bundles())), best, "seed {seed}");
    }
}

#[test]
fn indifferent_agents_spread_evenly_at_larger_sizes() {
    // Each agent likes the goods of its own third alike. Good 0 has two forced holders.
    let values = (0..300 * 450).map(|cell| u32::from(cell / 450 % 3 == cell % 3));
    let instance = Instance::from_values(300, 450, values.collect())
        .unwrap()
        .with_forced([(0, 0), (3, 0)])
        .unwrap();
    let instance = instance.with_quotas([3; 300]).unwrap().with_copies([9; 450]).unwrap();
    for method in [Method::FairAssignment, Method::Maximin] {
        let bundles = Engine::cpu().allocate(&instance, method).unwrap().to_bundles();
        assert_eq!(
            (oracle::welfare(&instance, &bundles), loads(450, &bundles)),
            (900, vec![2; 450])
        );
    }
}

/// Compares maximin with every feasible assignment.
fn assert_maximin(instance: &Instance, all: &[Bundles], seed: u64) {
    let found = match Engine::cpu().allocate_with(instance, Method::Maximin, &Options::new()) {
        Err(Error::Unmet(_)) => return assert!(all.is_empty(), "seed {seed}"),
        other => other.unwrap(),
    };
    let (bundles, worst_off) = (found.allocation.to_bundles(), found.worst_off.unwrap());
    for &agent in &worst_off.set_aside {
        assert!(all.iter().all(|bundles| oracle::worth(instance, agent, &bundles[agent]) == 0));
    }
    let merit = |bundles: &Bundles| {
        let mut utilities = oracle::utilities(instance, bundles);
        worst_off.set_aside.iter().rev().for_each(|&agent| _ = utilities.remove(agent));
        let minimum = utilities.iter().copied().min().unwrap_or(0);
        let at_it = Reverse(utilities.iter().filter(|&&own| own == minimum).count());
        let rest = (
            oracle::welfare(instance, bundles),
            bundles.concat().len(),
            evenness(instance, bundles),
        );
        (minimum, at_it, oracle::holds(instance, bundles, fairness(instance)), rest)
    };
    assert!(all.contains(&bundles), "seed {seed}");
    assert_eq!(Some(merit(&bundles)), all.iter().map(merit).max(), "seed {seed}");
    assert_eq!([worst_off.minimum, worst_off.bound].map(u128::from), [merit(&bundles).0; 2]);
    assert_eq!(found.guarantees.contains(&fairness(instance)), merit(&bundles).2);
}

#[test]
fn maximin_equals_brute_force_under_any_constraints() {
    for seed in 0..1200 {
        let mut rng = Rng::new(seed);
        let (agents, goods) = (1 + rng.below(3), 1 + rng.below(4));
        let (instance, fill) = constrained(&mut rng, agents, goods, 3);
        assert_maximin(&instance, &feasible_assignments(&instance, fill), seed);
    }
}

#[test]
fn the_worst_off_is_judged_on_the_scale_of_negative_scores() {
    use evenhand::formats::{Format, Input, Reader, Source};
    let mut set_aside = 0;
    for seed in 0..500 {
        let mut rng = Rng::new(seed);
        let mut scores =
            Vec::from_iter((0..9).map(|_| [-3, -1, 0, 0, 0, 0, 2, 5, 9][rng.below(9)]));
        (scores[4], scores[8]) = (-1, 4);
        let quotas = (0..3).map(|agent| [agent, 1 + rng.below(2)].map(|cell| cell.to_string()));
        let input = Input::array(3, 3, &scores).with_quota(Source::rows("quotas", quotas));
        let instance = Reader::new().read(&input.with_copies(2).with_fill(true)).unwrap();
        let sorted = |bundles: &Bundles, aside: &[usize]| {
            let worth =
                |agent: usize| bundles[agent].iter().map(|good| scores[3 * agent + good]).sum();
            let mut worths: Vec<i32> =
                (0..3).filter(|one| !aside.contains(one)).map(worth).collect();
            worths.sort_unstable();
            worths
        };
        let all = feasible_assignments(&instance, true);
        let best = all.iter().map(|bundles| sorted(bundles, &[])).max().unwrap();
        let leximin = outcome(&Engine::cpu(), &instance, Method::Leximin).allocation.to_bundles();
        assert_eq!(sorted(&leximin, &[]), best, "seed {seed}");

        let report = Engine::cpu().run(&instance, &Job::allocate(Method::Maximin)).unwrap();
        let found = report.outcome().unwrap();
        let (bundles, aside) =
            (found.allocation.to_bundles(), &found.worst_off.as_ref().unwrap().set_aside);
        assert!(all.contains(&bundles), "seed {seed}");
        let is_hopeless = |&agent: &usize| instance.values()[3 * agent..][..3] == [0; 3];
        if aside.iter().any(is_hopeless) {
            continue;
        }
        assert_eq!(sorted(&bundles, &[])[0], best[0], "seed {seed}");
        let is_idle = |agent: &usize| scores[3 * agent..][..3].iter().all(|&score| score <= 0);
        assert_eq!(*aside, Vec::from_iter((0..3).filter(|one| best[0] == 0 && is_idle(one))));
        let as_good = all.iter().filter(|other| sorted(other, &[])[0] == best[0]);
        let minimum = as_good.map(|other| sorted(other, aside)[0]).max().unwrap();
        assert_eq!(sorted(&bundles, aside)[0], minimum, "seed {seed}");
        let mut text = Vec::new();
        report.write(Format::Text, &mut text).unwrap();
        assert!(String::from_utf8(text).unwrap().contains(&format!("minimum of {minimum} is")));
        set_aside += aside.len();
    }
    assert!(set_aside > 20);
}

#[test]
fn maximin_is_exact_with_one_good_each() {
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let (agents, goods, fill) = (2 + rng.below(5), 1 + rng.below(4), rng.below(2) == 0);
        let instance =
            rng.instance(agents, goods).with_conflicts(rng.pairs(agents, goods, 9)).unwrap();
        let instance = instance.with_copies((0..goods).map(|_| 1 + rng.below(4) as u32)).unwrap();
        let instance =
            instance.with_min_copies((0..goods).map(|_| rng.below(5) as u32 / 4)).unwrap();
        let instance = instance.with_quotas(vec![1; agents]).unwrap().with_fill(fill);
        let choices = crate::support::tuples(agents, goods + 1).map(|choices| {
            choices.into_iter().map(|good| Vec::from_iter((good < goods).then_some(good))).collect()
        });
        let all: Vec<Bundles> =
            choices.filter(|bundles| oracle::feasible(&instance, bundles, fill)).collect();
        assert_maximin(&instance, &all, seed);
    }
}

#[test]
fn an_agent_who_can_get_nothing_does_not_switch_maximin_off() {
    let instance = Instance::from_rows([[0, 0, 0], [20, 6, 0], [7, 1, 0]]).unwrap();
    let found = outcome(&Engine::cpu(), &instance.with_quotas([1; 3]).unwrap(), Method::Maximin);
    assert_eq!(found.allocation.to_bundles(), [[2], [1], [0]]);
    assert_eq!(found.worst_off.unwrap().set_aside, [0]);
}

#[test]
fn the_bound_on_the_minimum_holds_where_the_search_is_not_complete() {
    // Agents who want no good make the instance too large to search, and change no minimum.
    for seed in 0..150 {
        let mut rng = Rng::new(seed);
        let small = rng.instance(3, 6);
        let mut values = small.values().to_vec();
        values.resize(12 * 6, 0);
        let padded = Instance::from_values(12, 6, values).unwrap().with_quotas([2; 12]).unwrap();
        let exact = outcome(&Engine::cpu(), &small.with_quotas([2; 3]).unwrap(), Method::Maximin)
            .worst_off
            .unwrap();
        let found = outcome(&Engine::cpu(), &padded, Method::Maximin).worst_off.unwrap();
        assert!((found.minimum..=found.bound).contains(&exact.minimum), "seed {seed}");
    }
}

fn assert_near_both_bounds(instance: &Instance) {
    let found = outcome(&Engine::cpu(), instance, Method::Maximin);
    let (bundles, worst_off) = (found.allocation.to_bundles(), found.worst_off.unwrap());
    let minimum = oracle::utilities(instance, &bundles).into_iter().min().unwrap();
    assert!(oracle::feasible(instance, &bundles, true) && minimum == worst_off.minimum.into());
    assert!(100 * worst_off.minimum >= 99 * worst_off.bound, "{worst_off:?}");
    assert!(100 * oracle::welfare(instance, &bundles) >= 98 * u128::from(found.optimum.unwrap()));
}

#[test]
fn maximin_comes_near_its_bound_and_the_best_total_on_topics() {
    (0..5).for_each(|seed| assert_near_both_bounds(&conference(300, 200, seed)));
}

#[test]
#[ignore = "large"]
fn a_large_conference_is_assigned_near_its_bounds() {
    assert_near_both_bounds(&conference(2000, 1500, 1));
    let instance = conference(6000, 4000, 1);
    let found = outcome(&Engine::cpu(), &instance, Method::FairAssignment);
    let fairness = Engine::cpu().check(&instance, &found.allocation).unwrap();
    assert_eq!((fairness.holds(Ef1), fairness.holds(Property::Feasible)), (Some(true), Some(true)));
    assert!(1000 * fairness.utilitarian_welfare() >= 997 * found.optimum.unwrap());
    if let Some(engine) = gpu() {
        let instance = conference(2000, 1500, 2);
        assert_eq!(
            outcome(&engine, &instance, Method::Welfare),
            outcome(&Engine::cpu(), &instance, Method::Welfare)
        );
    }
}
