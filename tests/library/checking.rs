//! The checker against the definitions.

use crate::support::{Rng, engines, oracle};
use approx::assert_relative_eq;
use evenhand::Property::*;
use evenhand::{Allocation, Engine, Error, Fairness, Instance, Method, Unit, Witness};
use num_rational::BigRational;

/// Compares every verdict but efficiency and feasibility, and the witnesses, with the definitions.
pub fn assert_verdicts(instance: &Instance, allocation: &Allocation, fairness: &Fairness) {
    let (bundles, agents) = (allocation.to_bundles(), instance.agents());
    assert!(
        fairness
            .utilities()
            .iter()
            .map(|&own| u128::from(own))
            .eq(oracle::utilities(instance, &bundles))
    );
    for (property, holds) in fairness.properties() {
        if matches!(property, Feasible | Po | Fpo) || (property == EnvyFreeable && agents > 5) {
            continue;
        }
        assert_eq!(
            holds,
            oracle::holds(instance, &bundles, property),
            "{property} on {instance:?} {bundles:?}"
        );
        if let Some(Witness::Envy(envy)) = fairness.witness(property) {
            let first = (0..agents * agents).find(|pair| {
                !oracle::content(instance, &bundles, property, pair / agents, pair % agents)
            });
            assert_eq!(Some(envy.agent * agents + envy.other), first);
        }
    }
    let envy = |pair: usize| {
        let own = u128::from(fairness.utilities()[pair / agents]);
        let theirs = oracle::worth(instance, pair / agents, &bundles[pair % agents]);
        if instance.is_chores() { own.saturating_sub(theirs) } else { theirs.saturating_sub(own) }
    };
    assert_eq!(
        fairness.largest_envy().map_or(0, |envy| u128::from(envy.theirs.abs_diff(envy.own))),
        (0..agents * agents).map(envy).max().unwrap()
    );
}

#[test]
fn verdicts_and_witnesses_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([4000, 500, 100]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let instance =
                if seed % 10 == 0 { rng.small_instance(40, 90) } else { rng.small_instance(5, 8) };
            let allocation = rng.allocation(&instance);
            assert_verdicts(&instance, &allocation, &engine.check(&instance, &allocation).unwrap());
        }
    }
}

#[test]
fn both_back_ends_agree_around_every_tile_width() {
    let shapes =
        [(255, 257), (256, 63), (257, 4097), (600, 5), (3, 8193), (9, 70_000), (2, 70_000)];
    for engine in engines() {
        for (seed, (agents, goods)) in (0..).zip(shapes) {
            let mut rng = Rng::new(seed);
            let instance = rng.instance(agents, goods);
            let scattered = rng.allocation(&instance);
            assert_eq!(
                engine.check(&instance, &scattered).unwrap(),
                Engine::cpu().check(&instance, &scattered).unwrap()
            );
            let best = engine.allocate(&instance, Method::Welfare).unwrap();
            let highest = (0..goods).map(|good| {
                (0..agents).map(|agent| oracle::value(&instance, agent, good)).max().unwrap()
            });
            assert_eq!(oracle::welfare(&instance, &best.to_bundles()), highest.sum::<u128>());
            if agents < 300 {
                assert!(engine.payments(&instance, &best).unwrap().counts().contains(&0));
            }
        }
    }
}

#[test]
fn strips_stripes_and_shared_columns_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([600, 120, 40]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, goods) = (8 + rng.below(20), 1 + rng.below([5, 140][seed as usize % 2]));
            let mut instance = rng.instance(agents, goods);
            let mut allocation = rng.allocation(&instance);
            if rng.below(2) == 0 {
                instance =
                    instance.with_copies((0..goods).map(|_| 2 * rng.below(4) as u32)).unwrap();
                let mut bundles = vec![Vec::new(); agents];
                let odds = 2 + goods / 4;
                rng.pairs(agents, goods, odds)
                    .into_iter()
                    .for_each(|(i, good)| bundles[i].push(good));
                allocation = Allocation::from_bundles(bundles).unwrap();
            }
            instance = match rng.below(4) {
                0 => instance.with_quotas((0..agents).map(|_| rng.below(5) as u32)).unwrap(),
                1 => instance.with_quotas(vec![1 + rng.below(4) as u32; agents]).unwrap(),
                2 => instance.with_chores(true),
                _ => instance,
            };
            assert_verdicts(&instance, &allocation, &engine.check(&instance, &allocation).unwrap());
        }
    }
}

#[test]
fn long_and_short_bundles_meet_in_one_check() {
    let mut rng = Rng::new(3);
    let plain = rng.instance(300, 3000);
    let owner = |good: usize| if good.is_multiple_of(2) { 7 } else { good / 2 % 310 };
    let bundle = |agent| Vec::from_iter((0..3000).filter(|&good| owner(good) == agent));
    let allocation = Allocation::from_bundles((0..300).map(bundle)).unwrap();
    let capped = plain.clone().with_quotas((0..300).map(|agent| agent % 7)).unwrap();
    for instance in [plain, capped] {
        let expected = oracle::utilities(&instance, &allocation.to_bundles());
        for engine in engines() {
            let fairness = engine.check(&instance, &allocation).unwrap();
            assert!(fairness.utilities().iter().map(|&own| u128::from(own)).eq(expected.clone()));
        }
    }
}

#[test]
fn the_good_that_prop1_adds_must_fit_the_quota() {
    let values = Instance::from_rows([[10, 10, 10, 10, 6, 6], [1; 6]]).unwrap();
    let allocation = Allocation::from_bundles([[4, 5], [0, 1]]).unwrap();
    for engine in engines() {
        let check =
            |quotas| engine.check(&values.clone().with_quotas(quotas).unwrap(), &allocation);
        // The best two of 6, 6 and 10 make 16, of a share of 20.
        assert!(matches!(
            check([2, 2]).unwrap().witness(Prop1),
            Some(Witness::BelowShare { agent: 0, own: 12, total: 40, best_missing: 4, .. })
        ));
    }
}

#[test]
fn efficiency_verdicts_come_with_a_trade_that_helps() {
    let mut seen = [0, 0];
    for seed in 0..3000 {
        let mut rng = Rng::new(seed);
        let instance = rng.small_instance(3, 5);
        let allocation = rng.allocation(&instance);
        let fairness = Engine::cpu().check_with(&instance, &allocation, &[Po]).unwrap();
        assert_eq!(
            fairness.holds(Po),
            Some(oracle::holds(&instance, &allocation.to_bundles(), Po)),
            "seed {seed}"
        );
        seen[usize::from(fairness.holds(Fpo).unwrap())] += 1;
        let Some(Witness::Trade(transfers)) = fairness.witness(Fpo) else { continue };
        let zero = BigRational::default();
        let mut gains = vec![zero.clone(); instance.agents()];
        for transfer in transfers {
            let part: BigRational = transfer.part.to_string().parse().unwrap();
            assert!(part > zero && transfer.part.to_f64() <= 1.0);
            let worth = |agent| {
                &part
                    * BigRational::from_integer(
                        oracle::value(&instance, agent, transfer.good).into(),
                    )
            };
            gains[transfer.to] += worth(transfer.to);
            if let Some(from) = transfer.from {
                assert!(allocation.bundle(from).any(|good| good == transfer.good));
                gains[from] -= worth(from);
            }
        }
        assert!(
            gains.iter().all(|gain| *gain >= zero) && gains.iter().any(|gain| *gain > zero),
            "seed {seed}"
        );
    }
    assert!(seen[0] > 500 && seen[1] > 500);
}

#[test]
fn efficiency_is_decided_past_the_precision_of_floats() {
    let instance =
        Instance::from_rows([[4294967295, 4294967294], [4294967294, 4294967293]]).unwrap();
    let fpo = |bundles| {
        Engine::cpu()
            .check(&instance, &Allocation::from_bundles(bundles).unwrap())
            .unwrap()
            .holds(Fpo)
    };
    assert_eq!((fpo([[0], [1]]), fpo([[1], [0]])), (Some(false), Some(true)));
}

#[test]
fn costly_properties_are_left_out_until_required() {
    let (engine, instance) =
        (Engine::cpu(), Instance::generate(evenhand::Family::Uniform, 1001, 20, 0).unwrap());
    let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
    assert_eq!(engine.check(&instance, &allocation).unwrap().holds(Fpo), None);
    let fairness = engine.check_with(&instance, &allocation, &[Fpo, EnvyFreeable]).unwrap();
    assert_eq!((fairness.holds(Fpo), fairness.holds(EnvyFreeable)), (Some(true), Some(true)));
}

#[test]
fn welfare_measures() {
    let instance = Instance::from_rows([[200, 1], [1, 800]]).unwrap().with_unit(Unit::decimals(2));
    let fairness =
        Engine::cpu().check(&instance, &Allocation::from_bundles([[0], [1]]).unwrap()).unwrap();
    assert_eq!((fairness.utilitarian_welfare(), fairness.egalitarian_welfare()), (1000, 200));
    assert_relative_eq!(fairness.nash_welfare(), 4.0, epsilon = 1e-12);
}

#[test]
fn an_allocation_that_does_not_fit_is_an_error() {
    let instance = Instance::from_rows([[1, 2], [3, 4]]).unwrap();
    for bundles in [vec![vec![0], vec![0]], vec![vec![2], vec![]], vec![vec![0]]] {
        assert!(matches!(
            Engine::cpu().check(&instance, &Allocation::from_bundles(bundles).unwrap()),
            Err(Error::Input { .. })
        ));
    }
    assert!(Allocation::from_bundles([[1, 1]]).is_err());
    assert!(
        Instance::from_rows([vec![1], vec![]]).is_err()
            && Instance::from_rows::<[u32; 0]>([]).is_err()
    );
}

#[test]
fn a_broken_limit_makes_an_allocation_infeasible() {
    use evenhand::{Breach, Limit, Span};
    let limits = [
        Limit::new(Span::Each, Span::Group(vec![0, 1]), ..=1),
        Limit::new(Span::All, Span::Group(vec![2]), 2..).or_none(),
    ];
    let instance = Instance::from_rows([[1; 3]; 2]).unwrap().with_copies([2; 3]).unwrap();
    let instance = instance.with_limits(limits).unwrap();
    let breach = |bundles: [&[usize]; 2]| {
        let fairness = Engine::cpu().check(&instance, &Allocation::from_bundles(bundles).unwrap());
        match fairness.unwrap().witness(Feasible)? {
            &Witness::Breach(Breach::Limit { limit, index, used, .. }) => {
                Some((limit, index, used))
            }
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(breach([&[0], &[0, 1]]), Some((0, 1, 2)));
    assert_eq!(breach([&[0, 2], &[1]]), Some((1, 0, 1)));
    assert_eq!((breach([&[0], &[1]]), breach([&[0, 2], &[1, 2]])), (None, None));
}
