//! The checker on sparse values, on values of both signs and under limits, against the definitions.

use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, brute, engines, signed};
use evenhand::Property::*;
use evenhand::formats::Format;
use evenhand::{Allocation, Engine, Fairness, Instance, Job, Limit, Pot, Span, Witness};
use num_rational::BigRational;

fn assert_definitions(instance: &Instance, bundles: &Bundles, fairness: &Fairness) {
    let agents = instance.agents();
    let seen = |agent: usize, holder: usize| signed::utility(instance, agent, &bundles[holder]);
    let utilities = fairness.signed_utilities().iter().map(|&own| i128::from(own));
    assert!(utilities.eq((0..agents).map(|agent| seen(agent, agent))));
    let pairs = (0..agents * agents).map(|pair| [pair / agents, pair % agents]);
    for (property, holds) in fairness.properties() {
        let (found, expected) = match (property, fairness.witness(property)) {
            (Ef | Ef1 | Efx | EfxPositive | Wef | Wef1, witness) => (
                witness.map(|witness| match witness {
                    Witness::Envy(envy) => [envy.agent, envy.other],
                    other => panic!("{other:?}"),
                }),
                pairs.clone().find(|&pair| !signed::content(instance, bundles, property, pair)),
            ),
            (Prop | Prop1 | Wprop, witness) => (
                witness.map(|witness| match witness {
                    &Witness::BelowShare { agent, .. } => [agent; 2],
                    other => panic!("{other:?}"),
                }),
                (0..agents)
                    .find(|&agent| !signed::has_share(instance, bundles, property, agent))
                    .map(|agent| [agent; 2]),
            ),
            (EnvyFreeable, _) if agents <= 5 => {
                let total = |order: Vec<usize>| (0..agents).map(|one| seen(one, order[one])).sum();
                let best: Option<i128> = oracle::permutations(agents).map(total).max();
                assert_eq!(holds, best == Some(total((0..agents).collect())));
                continue;
            }
            _ => continue,
        };
        assert_eq!(found, expected, "{property} on {instance:?} {bundles:?}");
    }
    let envy = fairness.largest_envy().map_or(0, |envy| envy.signed_theirs() - envy.signed_own());
    let largest = pairs.map(|[agent, other]| seen(agent, other) - seen(agent, agent)).max();
    assert_eq!(Some(envy.into()), largest);
}

/// Adds copies, quotas and shares by chance, and draws bundles that need not keep to them.
fn varied(rng: &mut Rng, mut instance: Instance) -> (Instance, Bundles) {
    let (agents, goods) = (instance.agents(), instance.goods());
    let mut bundles = rng.allocation(&instance).to_bundles();
    if rng.below(2) == 0 {
        instance = instance.with_copies((0..goods).map(|_| 2 * rng.below(4) as u32)).unwrap();
        bundles = vec![Vec::new(); agents];
        let odds = 2 + rng.below(1 + goods / 3);
        rng.pairs(agents, goods, odds).into_iter().for_each(|(one, good)| bundles[one].push(good));
    }
    instance = match rng.below(3) {
        0 => instance.with_quotas((0..agents).map(|_| rng.below(5) as u32)).unwrap(),
        1 => instance.with_quotas(vec![1 + rng.below(4) as u32; agents]).unwrap(),
        _ => instance,
    };
    if rng.below(3) == 0 {
        instance = instance.with_shares((0..agents).map(|_| 1 + rng.below(3) as u32)).unwrap();
    }
    (instance, bundles)
}

/// At most one pair in seven is listed.
fn sparse(rng: &mut Rng, agents: usize, goods: usize, odds: usize) -> Instance {
    let pairs = rng.pairs(agents, goods, odds);
    let listed = pairs.iter().zip(rng.values(pairs.len())).take(agents * goods / 7);
    Instance::from_pairs(agents, goods, listed.map(|(pair, value)| (pair.0, pair.1, value)))
        .unwrap()
}

fn of_both_signs(rng: &mut Rng, agents: usize, goods: usize) -> Instance {
    let (range, step) = ([2, 4, 30][rng.below(3)], [1, 1, 70_000_000][rng.below(3)]);
    let draw = |_| (rng.below(2 * range) as i64 - range as i64) * step;
    let mut values = Vec::from_iter((0..agents * goods).map(draw));
    (values[0], values[1]) = (-1, 1);
    signed::instance(agents, goods, &values)
}

fn check(engine: &Engine, instance: &Instance, bundles: &Bundles) -> Fairness {
    engine.check(instance, &Allocation::from_bundles(bundles).unwrap()).unwrap()
}

#[test]
fn sparse_values_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([600, 120, 30]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, goods) = (1 + rng.below([4, 20][seed as usize % 2]), 7 + rng.below(50));
            let instance = sparse(&mut rng, agents, goods, 7);
            let (instance, bundles) = varied(&mut rng, instance);
            assert_definitions(&instance, &bundles, &check(&engine, &instance, &bundles));
        }
    }
}

#[test]
fn both_signs_and_shared_chores_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([2500, 300, 40]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, goods) = match seed % 5 {
                0 => (8 + rng.below(10), 2 + rng.below(40)),
                _ => (1 + rng.below(4), 2 + rng.below(7)),
            };
            let instance = match rng.below(6) {
                0 => rng.instance(agents, goods).with_chores(true),
                style => of_both_signs(&mut rng, agents, goods).with_chores(style == 1),
            };
            let (instance, bundles) = varied(&mut rng, instance);
            assert_definitions(&instance, &bundles, &check(&engine, &instance, &bundles));
        }
    }
}

/// The engines verify each step against the CPU.
#[test]
fn long_bundles_many_holders_and_many_pairs_agree_on_both_back_ends() {
    let mut rng = Rng::new(1);
    let mut cases = Vec::new();
    for seed in 0..12 {
        let instance = of_both_signs(&mut rng, 3, 4000).with_chores(seed % 4 == 0);
        let instance = instance.with_quotas([4000, 900, [4000, 0][seed % 2]]).unwrap();
        let instance = if seed < 4 { instance.with_quotas([4000; 3]).unwrap() } else { instance };
        cases.push((rng.allocation(&instance).to_bundles(), instance));
    }
    let crowded = sparse(&mut rng, 1000, 60, 8).with_copies([1000; 60]).unwrap();
    let mut bundles = vec![vec![0]; 1000];
    rng.pairs(1000, 59, 20).into_iter().for_each(|(one, good)| bundles[one].push(1 + good));
    cases.push((bundles, crowded.with_quotas((0..1000).map(|one| 2 + one % 2)).unwrap()));
    for (agents, goods) in [(70_000, 14), (50, 15_000), (3, 200_000)] {
        let instance = sparse(&mut rng, agents, goods, 8);
        cases.push((rng.allocation(&instance).to_bundles(), instance));
    }
    for (bundles, instance) in &cases {
        let own = |agent: usize| signed::utility(instance, agent, &bundles[agent]) as i64;
        for engine in engines() {
            let fairness = check(&engine, instance, bundles);
            assert!(fairness.signed_utilities().iter().copied().eq((0..bundles.len()).map(own)));
        }
    }
}

#[test]
fn a_sparse_check_needs_no_full_matrix() {
    let side = 40_000;
    let pairs = (0..side).flat_map(|one| [(one, one, 2), (one, (one + 1) % side, 3)]);
    let instance = Instance::from_pairs(side, side, pairs).unwrap();
    let allocation = Allocation::from_bundles((0..side).map(|one| [one])).unwrap();
    for engine in engines().into_iter().take(2) {
        let fairness = engine.check_with(&instance, &allocation, &[NonWasteful]).unwrap();
        let verdicts = [Ef, Ef1, NonWasteful].map(|property| fairness.holds(property));
        assert_eq!(verdicts, [Some(false), Some(true), Some(true)]);
    }
}

#[test]
fn a_trade_of_goods_and_chores_helps_and_none_is_missed() {
    let mut seen = [0, 0];
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let agents = 2 + rng.below(2);
        let instance = of_both_signs(&mut rng, agents, 3);
        let all = Vec::from_iter(oracle::every_allocation(&instance));
        let bundles = &all[rng.below(all.len())];
        let fairness = check(&Engine::cpu(), &instance, bundles);
        seen[usize::from(fairness.holds(Fpo).unwrap())] += 1;
        let zero = BigRational::default();
        let helps = |gains: &[BigRational]| {
            gains.iter().all(|gain| *gain >= zero) && gains.iter().any(|gain| *gain > zero)
        };
        let mut gains = vec![zero.clone(); agents];
        if let Some(Witness::Trade(transfers)) = fairness.witness(Fpo) {
            for transfer in transfers {
                let part: BigRational = transfer.part.to_string().parse().unwrap();
                let gain = |one| {
                    BigRational::from_integer(signed::gain(&instance, one, transfer.good).into())
                };
                let from = transfer.from.unwrap();
                assert!(bundles[from].contains(&transfer.good));
                gains[transfer.to] += &part * gain(transfer.to);
                gains[from] -= &part * gain(from);
            }
            assert!(helps(&gains), "seed {seed}");
            continue;
        }
        for halves in all.iter().flat_map(|one| all.iter().map(move |other| [one, other])) {
            for (agent, gain) in gains.iter_mut().enumerate() {
                let of = |bundles: &Bundles| signed::utility(&instance, agent, &bundles[agent]);
                *gain = BigRational::from_integer(
                    (of(halves[0]) + of(halves[1]) - 2 * of(bundles)).into(),
                );
            }
            assert!(!helps(&gains), "seed {seed}");
        }
    }
    assert!(seen[0] > 100 && seen[1] > 100, "{seen:?}");
}

#[test]
fn waste_is_found_exactly_where_a_free_place_would_help() {
    let mut seen = [0, 0];
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let case = brute::constrained(&mut rng);
        let is_limited = seed % 2 == 0;
        let limit = Limit::new(Span::All, Span::Group(vec![0, case.instance.goods() - 1]), ..=2);
        let instance = case.instance.clone().with_limits(is_limited.then_some(limit)).unwrap();
        let is_feasible = |bundles: &Bundles| {
            let mut sorted = bundles.clone();
            sorted.iter_mut().for_each(|bundle| bundle.sort_unstable());
            let ends =
                bundles.iter().flatten().filter(|&&good| [0, instance.goods() - 1].contains(&good));
            case.feasible.contains(&sorted) && (!is_limited || ends.count() <= 2)
        };
        let Some(bundles) = case.feasible.get(rng.below(case.feasible.len().max(1))) else {
            continue;
        };
        if !is_feasible(bundles) {
            continue;
        }
        let allocation = Allocation::from_bundles(bundles).unwrap();
        let fairness = Engine::cpu().check_with(&instance, &allocation, &[NonWasteful]).unwrap();
        let found = fairness.witness(NonWasteful).map(|witness| {
            let &Witness::FreePlace { agent, good, drops, .. } = witness else { panic!() };
            let mut after = bundles.clone();
            after[agent].retain(|&held| Some(held) != drops);
            after[agent].push(good);
            assert!(is_feasible(&after));
            agent
        });
        assert_eq!(found, signed::first_wasted(&instance, bundles, is_feasible), "seed {seed}");
        seen[usize::from(found.is_some())] += 1;
    }
    assert!(seen[0] > 100 && seen[1] > 100, "{seen:?}");
}

#[test]
fn a_verdict_that_limits_leave_open_is_left_out() {
    let values = Instance::from_rows([[5, 5, 5, 5, 1], [5; 5]]).unwrap();
    let limit = Limit::new(Span::Each, Span::All, ..).with_bounds([..=1, ..=4]);
    let instance = values.with_limits([limit]).unwrap();
    let verdicts = |bundles: Bundles| {
        let fairness = check(&Engine::cpu(), &instance, &bundles);
        [Prop, Ef].map(|property| fairness.holds(property))
    };
    // Agent 0 is short of half the whole, and envies a bundle that it could not hold.
    assert_eq!(verdicts(vec![vec![0], vec![1, 2, 3]]), [None, None]);
    assert_eq!(verdicts(vec![vec![4], vec![0, 1, 2]]), [Some(false), None]);
    assert_eq!(verdicts(vec![vec![4], vec![0]]), [Some(false), Some(false)]);
}

#[test]
fn the_check_the_report_and_a_settlement_use_one_fair_share() {
    let text = |instance: &Instance, job: Job| {
        let mut text = Vec::new();
        Engine::cpu().run(instance, &job).unwrap().write(Format::Text, &mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    // Two thirds of the whole are more than the 7 that agent 1 could hold.
    let seats = Instance::from_rows([[0, 0], [6, 1]]).unwrap().with_copies([2, 2]).unwrap();
    let given = Allocation::from_bundles([vec![0], vec![1]]).unwrap();
    let report = text(&seats.with_shares([1, 2]).unwrap(), Job::check(given));
    assert!(report.contains("1 of a fair share of 7\n"), "{report}");
    assert!(report.contains("no waste: 1 would gain by taking a free place in 0"), "{report}");
    // The clashes cap an equal share, but not a fifth.
    let slots = Instance::from_rows([[0; 3], [50; 3]]).unwrap().with_shares([4, 1]).unwrap();
    let slots = slots.with_clashes([(0, 1), (0, 2), (1, 2)]).unwrap();
    let given = Allocation::from_bundles([[0], [1]]).unwrap();
    let report = text(&slots, Job::check(given).with_settlement(Pot::Cash(0.into())));
    assert!(report.contains("a share of 1/5 of 150"), "{report}");
}

/// From 1,024 goods on, a kernel says who need look for a free place.
#[test]
fn the_first_waste_in_wide_rows_follows_the_definition() {
    let scores = Instance::generate(evenhand::Family::Topics, 12, 1100, 1).unwrap();
    let instance = scores.with_quotas([2; 12]).unwrap();
    let best = Engine::cpu().allocate(&instance, evenhand::Method::Welfare).unwrap().to_bundles();
    let is_free = |bundles: &Bundles, good| bundles.iter().all(|held| !held.contains(&good));
    let mut verdicts = Vec::new();
    // One agent after another makes do with its best free good, and at last nobody does.
    for loser in 0..=12 {
        let mut bundles = best.clone();
        if loser < 12 {
            let free = (0..1100).filter(|&good| is_free(&best, good));
            bundles[loser][0] = free.max_by_key(|&good| instance.value(loser, good)).unwrap();
        }
        let expected = (0..12).find(|&agent| {
            let worst = bundles[agent].iter().map(|&good| instance.value(agent, good)).min();
            (0..1100)
                .any(|good| is_free(&bundles, good) && Some(instance.value(agent, good)) > worst)
        });
        let allocation = Allocation::from_bundles(bundles).unwrap();
        for engine in engines() {
            let fairness = engine.check_with(&instance, &allocation, &[NonWasteful]).unwrap();
            let found = fairness.witness(NonWasteful).map(|witness| match *witness {
                Witness::FreePlace { agent, .. } => agent,
                _ => panic!("{witness:?}"),
            });
            assert_eq!(found, expected, "{loser}");
        }
        verdicts.push(expected.is_some());
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}
