//! Copies, quotas, conflicts, clashes, demands and forced pairs against brute force over all assignments.

use crate::checking::assert_verdicts;
use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines};
use evenhand::Property::*;
use evenhand::{Allocation, Engine, Error, Instance, Method, Options, ShortfallKind};

/// A constrained instance, and whether its quotas are demands.
pub fn constrained(rng: &mut Rng, agents: usize, goods: usize, most: usize) -> (Instance, bool) {
    let mut instance =
        rng.instance(agents, goods).with_conflicts(rng.pairs(agents, goods, 7)).unwrap();
    instance = instance
        .with_copies((0..goods).map(|good| if good == 0 { 2 } else { rng.below(4) as u32 }))
        .unwrap();
    let (style, common) = (rng.below(4), 1 + rng.below(most));
    if style > 0 {
        instance = instance
            .with_quotas(
                (0..agents).map(|_| if style == 1 { rng.below(most + 1) } else { common } as u32),
            )
            .unwrap();
    }
    if rng.below(4) == 0 {
        instance = instance.with_min_copies((0..goods).map(|_| rng.below(5) as u32 / 2)).unwrap();
    }
    if rng.below(3) == 0 {
        instance = instance.with_clashes(rng.pairs(goods, goods, 2 * goods)).unwrap();
    }
    let fill = rng.below(3) == 0;
    if rng.below(3) == 0 {
        instance = instance.with_forced(rng.pairs(agents, goods, 5)).unwrap();
    }
    (instance.with_fill(fill), fill)
}

#[test]
fn verdicts_under_constraints_match_the_definitions() {
    for (engine, cases) in engines().into_iter().zip([3000, 200, 40]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let (agents, goods) =
                if seed % 10 == 0 { (20, 70) } else { (1 + rng.below(4), 1 + rng.below(6)) };
            let (instance, fill) = constrained(&mut rng, agents, goods, goods / 2 + 1);
            let bundles: Bundles =
                (0..agents).map(|_| (0..goods).filter(|_| rng.below(3) == 0).collect()).collect();
            let allocation = Allocation::from_bundles(&bundles).unwrap();
            let fairness = engine.check(&instance, &allocation).unwrap();
            assert_verdicts(&instance, &allocation, &fairness);
            assert_eq!(fairness.holds(Feasible), Some(oracle::feasible(&instance, &bundles, fill)));
        }
    }
}

#[test]
fn capped_bundles_agree_across_tiles() {
    let instance = Instance::generate(evenhand::Family::Uniform, 9, 9000, 1)
        .unwrap()
        .with_quotas((0..9).map(|agent| 500 * agent))
        .unwrap();
    let instance = instance.with_copies([5; 9000]).unwrap();
    let allocation = Allocation::from_bundles(
        (0..9).map(|agent| (0..9000).filter(|good| (good + agent) % 9 < 5).collect::<Vec<_>>()),
    )
    .unwrap();
    for engine in engines() {
        assert!(
            engine
                .check(&instance, &allocation)
                .unwrap()
                .utilities()
                .iter()
                .map(|&own| u128::from(own))
                .eq(oracle::utilities(&instance, &allocation.to_bundles()))
        );
    }
}

#[test]
fn methods_agree_with_brute_force_on_feasibility_and_the_optimum() {
    let mut unmet = 0;
    for seed in 0..2500 {
        let mut rng = Rng::new(seed);
        let (agents, goods) = (1 + rng.below(3), 1 + rng.below(4));
        let (instance, fill) = constrained(&mut rng, agents, goods, 3);
        let all: Vec<Bundles> = oracle::every_assignment(&instance)
            .filter(|bundles| oracle::feasible(&instance, bundles, fill))
            .collect();
        let clashes = (0..goods * goods).any(|pair| instance.is_clash(pair / goods, pair % goods));
        let optimum = all.iter().map(|bundles| oracle::welfare(&instance, bundles)).max();
        unmet += usize::from(all.is_empty());
        for method in [Method::Welfare, Method::RoundRobin, Method::Auto] {
            let outcome = match Engine::cpu().allocate_with(&instance, method, &Options::new()) {
                Err(Error::Unsuitable(_)) if clashes && method == Method::Welfare => continue,
                Err(Error::Unmet(short)) => {
                    assert!(
                        all.is_empty()
                            && short.needed > short.available
                            && short.kind != ShortfallKind::ClashesUnproved,
                        "seed {seed}: {short:?}"
                    );
                    continue;
                }
                other => other.unwrap(),
            };
            let bundles = outcome.allocation.to_bundles();
            assert!(all.contains(&bundles), "seed {seed}: {method} gave {bundles:?}");
            if method == Method::Welfare {
                assert_eq!(Some(oracle::welfare(&instance, &bundles)), optimum, "seed {seed}");
            } else if method == Method::Auto {
                let fair = if (0..agents).all(|agent| instance.quota(agent) == instance.quota(0)) {
                    Ef1
                } else {
                    Wef1
                };
                let merit = |bundles: &Bundles| {
                    (bundles.concat().len(), oracle::holds(&instance, bundles, fair))
                };
                assert_eq!(Some(merit(&bundles)), all.iter().map(merit).max(), "seed {seed}");
                assert_eq!(outcome.guarantees.contains(&fair), merit(&bundles).1);
                assert!(clashes || outcome.optimum.map(u128::from) == optimum);
            }
        }
    }
    assert!((200..1500).contains(&unmet), "{unmet}");
}

#[test]
fn fair_assignment_fills_quotas_fairly_at_larger_sizes() {
    for (seed, &family) in (0..40).zip(evenhand::Family::ALL.iter().cycle()) {
        let quota = |agent: u32| if seed % 2 == 0 { 3 } else { 2 + agent % 3 };
        let instance = Instance::generate(family, 40, 45, seed)
            .unwrap()
            .with_quotas((0..40).map(quota))
            .unwrap()
            .with_copies([3; 45])
            .unwrap();
        let instance = instance.with_conflicts(Rng::new(seed).pairs(40, 45, 20)).unwrap();
        let bundles =
            Engine::cpu().allocate(&instance, Method::FairAssignment).unwrap().to_bundles();
        assert!(
            oracle::feasible(&instance, &bundles, true)
                && oracle::holds(&instance, &bundles, if seed % 2 == 0 { Ef1 } else { Wef1 }),
            "seed {seed}"
        );
    }
    for seed in 0..200 {
        let instance = Rng::new(seed).small_instance(8, 40);
        let bundles =
            Engine::cpu().allocate(&instance, Method::FairAssignment).unwrap().to_bundles();
        assert!(
            oracle::holds(&instance, &bundles, Ef1) && oracle::holds(&instance, &bundles, Complete),
            "seed {seed}"
        );
    }
}

#[test]
fn a_shortfall_names_the_agents_who_compete() {
    let instance =
        Instance::from_rows([[1; 4]; 3]).unwrap().with_agent_names(["Ann", "Bob", "Cy"]).unwrap();
    let instance = instance
        .with_conflicts((1..4).flat_map(|good| [(0, good), (2, good)]))
        .unwrap()
        .with_quotas([1; 3])
        .unwrap()
        .with_fill(true);
    let message = Engine::cpu().allocate(&instance, Method::Auto).unwrap_err().to_string();
    assert_eq!(
        message,
        "The quotas cannot be filled: Ann, Cy must receive 2 goods in all, and can receive at most 1."
    );
}

#[test]
fn a_forced_pair_that_breaks_another_constraint_is_named() {
    let instance = Instance::from_rows([[1; 2]; 2]).unwrap();
    let instance =
        instance.with_agent_names(["Ann", "Bob"]).unwrap().with_good_names(["x", "y"]).unwrap();
    let refusal = |instance: evenhand::Result<Instance>, pairs: &[(usize, usize)]| {
        let instance = instance.unwrap().with_forced(pairs.iter().copied()).unwrap();
        Engine::cpu().allocate(&instance, Method::Auto).unwrap_err().to_string()
    };
    assert_eq!(
        refusal(instance.clone().with_conflicts([(1, 0)]), &[(1, 0)]),
        "The forced pair (Bob, x) cannot be kept: it is also a conflict."
    );
    assert_eq!(
        refusal(instance.clone().with_clashes([(1, 0)]), &[(0, 0), (0, 1)]),
        "The forced pairs (Ann, x), (Ann, y) cannot all be kept: the two goods clash."
    );
    assert_eq!(
        refusal(instance.clone().with_quotas([1, 1]), &[(0, 0), (0, 1)]),
        "The forced pairs (Ann, x), (Ann, y) cannot all be kept: Ann has a quota of 1."
    );
    assert_eq!(
        refusal(Ok(instance.clone()), &[(0, 1), (1, 1)]),
        "The forced pairs (Ann, y), (Bob, y) cannot all be kept: y can go to at most 1."
    );
    let forced = instance.with_forced([(0, 1)]).unwrap();
    let refused = Engine::cpu().allocate(&forced, Method::Market).unwrap_err();
    assert_eq!(refused.to_string(), "market does not handle forced pairs; use fair-assignment");
    assert!(forced.transposed().unwrap().is_forced(1, 0));
}

#[test]
fn tight_seats_are_filled_despite_clashes() {
    for seed in 0..30 {
        // Agent a can take goods a, a + 1 and a + 2, which use up every seat. Other pairs may clash.
        let mut rng = Rng::new(seed);
        let clashes = rng
            .pairs(13, 13, 4)
            .into_iter()
            .filter(|&(one, other)| (3..11).contains(&one.abs_diff(other)));
        let instance = rng
            .instance(13, 13)
            .with_clashes(clashes)
            .unwrap()
            .with_quotas([3; 13])
            .unwrap()
            .with_copies([3; 13])
            .unwrap();
        let instance = instance.with_fill(true);
        assert!(
            oracle::feasible(
                &instance,
                &Engine::cpu().allocate(&instance, Method::Auto).unwrap().to_bundles(),
                true
            ),
            "seed {seed}"
        );
    }
}

#[test]
fn auto_keeps_payments_possible_under_a_loose_quota() {
    let instance = Instance::from_rows([[0, 2, 6], [9, 0, 5], [14, 16, 14]])
        .unwrap()
        .with_quotas([2; 3])
        .unwrap();
    let outcome = Engine::cpu()
        .allocate_with(&instance, Method::Auto, &Options::new().with_payments(true))
        .unwrap();
    assert!([Ef1, EnvyFreeable].into_iter().all(|property| oracle::holds(
        &instance,
        &outcome.allocation.to_bundles(),
        property
    )));
}
