//! Payments against brute force over all payment vectors.

use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines, tuples};
use evenhand::Relation::*;
use evenhand::*;

fn envy(instance: &Instance, bundles: &Bundles, agent: usize, other: usize) -> i128 {
    oracle::worth(instance, agent, &bundles[other]) as i128
        - oracle::worth(instance, agent, &bundles[agent]) as i128
}

fn refusal(result: Result<Payments>) -> Obstacle {
    match result {
        Err(Error::NoPayments(obstacle)) => *obstacle,
        other => panic!("expected no payments, got {other:?}"),
    }
}

#[test]
fn the_papers_example_and_the_case_that_its_algorithm_gets_wrong() {
    let example = (
        Instance::from_rows([[1, 3, 2], [0, 1, 0], [2, 0, 2]]).unwrap(),
        vec![vec![2], vec![1], vec![0]],
        vec![1, 0, 1],
    );
    let one_good = (Instance::from_rows([[5], [5]]).unwrap(), vec![vec![0], vec![]], vec![0, 5]);
    for (instance, bundles, expected) in [example, one_good] {
        let allocation = Allocation::from_bundles(bundles).unwrap();
        for engine in engines() {
            assert_eq!(engine.payments(&instance, &allocation).unwrap().counts(), expected);
            assert_eq!(
                RejectionGraph::new(&instance, &allocation, &Rules::new())
                    .unwrap()
                    .solve(&engine)
                    .unwrap()
                    .counts(),
                expected
            );
        }
    }
}

#[test]
fn each_payment_is_the_heaviest_path_or_a_cycle_is_shown() {
    for (engine, cases) in engines().into_iter().zip([2000, 400, 100]) {
        for seed in 0..cases {
            let mut rng = Rng::new(seed);
            let instance = rng.small_instance(5, 7);
            let mut allocation = rng.allocation(&instance);
            if seed % 2 == 0 {
                let before = allocation.to_bundles();
                allocation = engine.reassign(&instance, &allocation).unwrap();
                assert!(oracle::holds(&instance, &allocation.to_bundles(), Property::EnvyFreeable));
                assert!(before.iter().all(|bundle| allocation.to_bundles().contains(bundle)));
            }
            let (bundles, result) =
                (allocation.to_bundles(), engine.payments(&instance, &allocation));
            if !oracle::holds(&instance, &bundles, Property::EnvyFreeable) {
                let steps = refusal(result).steps;
                assert!(
                    steps
                        .iter()
                        .zip(steps.iter().cycle().skip(1))
                        .all(|(step, next)| step.other == Some(next.agent))
                );
                assert!(
                    steps
                        .iter()
                        .map(|step| envy(&instance, &bundles, step.agent, step.other.unwrap()))
                        .sum::<i128>()
                        > 0
                );
                continue;
            }
            let mut heaviest = vec![0; bundles.len()];
            for path in oracle::permutations(bundles.len()) {
                let mut total = 0;
                for pair in path.windows(2) {
                    total += envy(&instance, &bundles, pair[0], pair[1]);
                    heaviest[path[0]] = total.max(heaviest[path[0]]);
                }
            }
            assert!(
                result.unwrap().counts().iter().map(|&count| i128::from(count)).eq(heaviest),
                "seed {seed}"
            );
        }
    }
}

type Comparison = fn(&usize, &usize) -> bool;
type Test = Box<dyn Fn(&[usize]) -> bool>;

/// A rule, and the same condition as a closure.
fn random_rule(rng: &mut Rng, agents: usize) -> (Rule, Test) {
    let (a, b, x, y) = (rng.below(agents), rng.below(agents), rng.below(5), rng.below(5));
    let relations: [(Relation, Comparison); 5] = [
        (Less, usize::lt),
        (AtMost, usize::le),
        (Equal, usize::eq),
        (AtLeast, usize::ge),
        (More, usize::gt),
    ];
    let (relation, test) = relations[rng.below(5)];
    let level = |strict: bool, amount: usize| {
        if strict {
            Threshold::More((amount as u64).into())
        } else {
            Threshold::AtLeast((amount as u64).into())
        }
    };
    match rng.below(4) {
        0 => (Rule::bound(a, relation, x as u64), Box::new(move |paid| test(&paid[a], &x))),
        1 => (
            Rule::compare(a, relation, b, x as u64 / 2),
            Box::new(move |paid| test(&paid[a], &(paid[b] + x / 2))),
        ),
        _ => {
            let (first, second) = (rng.below(2), rng.below(2));
            (
                Rule::implies(a, level(first == 1, x), b, level(second == 1, y)),
                Box::new(move |paid| paid[a] < x + first || paid[b] >= y + second),
            )
        }
    }
}

#[test]
fn both_solvers_equal_brute_force_under_rules() {
    let (engines, mut feasible) = (engines(), 0);
    for seed in 0..2400 {
        let mut rng = Rng::new(seed);
        let (agents, goods) = (1 + rng.below(3), rng.below(4));
        let instance = Instance::from_values(
            agents,
            goods,
            (0..agents * goods).map(|_| rng.word() % 3).collect(),
        )
        .unwrap();
        let allocation = if seed % 4 == 0 {
            rng.allocation(&instance)
        } else {
            Engine::cpu().allocate(&instance, Method::Welfare).unwrap()
        };
        let (rules, tests): (Vec<Rule>, Vec<Test>) =
            (0..rng.below(5)).map(|_| random_rule(&mut rng, agents)).unzip();
        let budget = if seed % 5 == 0 { rng.below(12) } else { 1000 };
        let rules = Rules::from_iter(rules).with_budget(budget as u64);
        let bundles = allocation.to_bundles();
        let envies: Vec<i128> = (0..agents * agents)
            .map(|pair| envy(&instance, &bundles, pair / agents, pair % agents))
            .collect();
        let works = |paid: &Vec<usize>| {
            (0..envies.len()).all(|pair| {
                paid[pair / agents] as i128 >= paid[pair % agents] as i128 + envies[pair]
            }) && tests.iter().all(|test| test(paid))
                && paid.iter().sum::<usize>() <= budget
        };
        let least = tuples(agents, 18).filter(works).min_by_key(|paid| paid.iter().sum::<usize>());
        feasible += usize::from(least.is_some());
        for engine in engines.iter().take(if seed % 8 == 0 { 3 } else { 2 }) {
            let by_grid =
                RejectionGraph::new(&instance, &allocation, &rules).unwrap().solve(engine);
            for result in [engine.payments_with(&instance, &allocation, &rules), by_grid] {
                match &least {
                    Some(least) => assert!(
                        result
                            .unwrap()
                            .counts()
                            .iter()
                            .map(|&count| count as usize)
                            .eq(least.iter().copied()),
                        "seed {seed}"
                    ),
                    None => assert!(
                        refusal(result).to_string().starts_with("No payments"),
                        "seed {seed}"
                    ),
                }
            }
        }
    }
    assert!((600..1800).contains(&feasible), "{feasible}");
}

#[test]
fn a_broken_ceiling_is_traced_through_envies_and_rules() {
    let instance = Instance::from_rows([[5], [5], [0]])
        .unwrap()
        .with_agent_names(["Ann", "Bob", "Cy"])
        .unwrap();
    let allocation = Allocation::from_bundles([vec![0], vec![], vec![]]).unwrap();
    let more = |amount: &str| Threshold::More(amount.parse().unwrap());
    let rules = Rules::from_iter([
        Rule::bound(0, AtLeast, 1),
        Rule::implies(1, more("5.5"), 2, more("7")),
        Rule::bound(1, AtMost, 7),
    ]);
    for engine in engines() {
        let expected =
            "No payments obey the rules. Bob needs at least 7.1, which breaks line 3 (Bob <= 7).
  By line 1 (Ann >= 1): Ann needs at least 1
  Bob values Ann's bundle 5 above their own: Bob needs at least 6
  By line 2 (if Bob > 5.5 then Cy > 7): Cy needs at least 7.1
  Bob values Cy's bundle the same as their own: Bob needs at least 7.1";
        assert_eq!(
            refusal(engine.payments_with(&instance, &allocation, &rules)).to_string(),
            expected
        );
    }
}

/// Agents who want nothing, so that all are paid alike, and rules that each fire the next.
pub fn chain(agents: usize, rules: u64) -> (Instance, Allocation, Rules) {
    let link = |step: u64| {
        Rule::implies(
            step as usize * 7 % agents,
            Threshold::AtLeast(step.into()),
            step as usize * 3 % agents,
            Threshold::More(step.into()),
        )
    };
    let instance = Instance::from_values(agents, 0, Vec::new()).unwrap();
    (
        instance,
        Allocation::from_bundles(vec![[]; agents]).unwrap(),
        (0..rules).rev().map(link).collect(),
    )
}

#[test]
fn long_chains_of_rules_fire_to_the_end() {
    let (instance, allocation, rules) = chain(70, 300);
    for engine in engines() {
        assert_eq!(
            engine.payments_with(&instance, &allocation, &rules).unwrap().counts(),
            [300; 70]
        );
    }
    let (instance, allocation, rules) = chain(500, 100_000);
    assert_eq!(
        Engine::cpu().payments_with(&instance, &allocation, &rules).unwrap().counts(),
        [100_000; 500]
    );
    assert!(
        refusal(Engine::cpu().payments_with(
            &instance,
            &allocation,
            &rules.with(Rule::bound(0, Less, 100_000))
        ))
        .steps
        .len()
            >= 100_000
    );
}

#[test]
fn rules_between_agents_cross_block_boundaries() {
    let values = (0..200 * 200).map(|cell| if cell % 201 == 0 { 900 } else { cell % 50 });
    let instance = Instance::from_values(200, 200, values.collect()).unwrap();
    let allocation = Engine::cpu().allocate(&instance, Method::Welfare).unwrap();
    let rules = Rules::from_iter([
        Rule::bound(199, AtLeast, "5000.25".parse::<Amount>().unwrap()),
        Rule::compare(199, AtMost, 0, 0),
    ]);
    for engine in engines() {
        assert_eq!(
            engine.payments_with(&instance, &allocation, &rules).unwrap().counts()[..2],
            [500_025, 414_925]
        );
    }
}

#[test]
fn oversized_grids_and_unknown_agents_are_refused() {
    let (instance, allocation) =
        (Instance::from_rows([[u32::MAX]]).unwrap(), Allocation::from_bundles([[0]]).unwrap());
    assert!(matches!(
        RejectionGraph::new(&instance, &allocation, &Rules::new()),
        Err(Error::TooLarge(_))
    ));
    for rule in [Rule::bound(1, AtMost, 1), Rule::bound(0, AtLeast, u64::MAX)] {
        assert!(matches!(
            Engine::cpu().payments_with(&instance, &allocation, &Rules::new().with(rule)),
            Err(Error::Input { .. })
        ));
    }
}
