//! Payments and checks with enough agents to take the GPU's other routes, and to fill its grids.

use crate::support::engines::cramped;
use crate::support::{Rng, gpu};
use evenhand::{
    Allocation, Engine, Error, Family, Instance, Method, Relation, Rule, Rules, Threshold, kernels,
};

fn engines() -> impl Iterator<Item = Engine> {
    [gpu(), cramped()].into_iter().flatten()
}

/// Each agent holds one good, and envies only the agent before, by `step`. With `closed`, the first
/// envies the last.
fn queue(agents: usize, step: u32, closed: bool) -> (Instance, Allocation) {
    let mut values = vec![0; agents * agents];
    for agent in 0..agents {
        values[agent * agents + agent] = agents as u32 * step;
        if agent > 0 || closed {
            values[agent * agents + (agent + agents - 1) % agents] = (agents as u32 + 1) * step;
        }
    }
    let allocation = Allocation::from_bundles((0..agents).map(|agent| [agent])).unwrap();
    (Instance::from_values(agents, agents, values).unwrap(), allocation)
}

#[test]
fn rounds_follow_a_path_through_every_agent_and_find_a_long_cycle() {
    let Some(engine) = gpu() else { return };
    for step in [1, 4_000_000] {
        let (instance, allocation) = queue(900, step, false);
        let payments = engine.payments(&instance, &allocation).unwrap();
        assert!(
            payments.counts().iter().copied().eq((0..900).map(|place| place * u64::from(step)))
        );
    }
    let (instance, allocation) = queue(900, 1, true);
    assert!(matches!(engine.payments(&instance, &allocation), Err(Error::NoPayments(_))));
}

#[test]
fn rounds_take_floors_and_edges_across_blocks() {
    let instance = Instance::generate(Family::Topics, 900, 1000, 1).unwrap();
    let allocation = Engine::cpu().allocate(&instance, Method::Welfare).unwrap();
    let plain = Engine::cpu().payments(&instance, &allocation).unwrap();
    let rules = Rules::new().with(Rule::bound(7, Relation::AtLeast, 5_000_000));
    for engine in engines() {
        assert_eq!(engine.payments(&instance, &allocation).unwrap(), plain);
        assert_eq!(
            engine.payments_with(&instance, &allocation, &rules).unwrap().counts()[7],
            5_000_000
        );
    }
}

#[test]
fn if_rules_fire_across_blocks() {
    let (instance, allocation) = queue(300, 1, false);
    let more = |amount: usize| Threshold::More((amount as u64).into());
    let rules: Rules = (0..40)
        .map(|rule| {
            Rule::implies(299 - rule, more(200 + 7 * rule), rule * 37 % 300, more(150 + 9 * rule))
        })
        .collect();
    let expected = Engine::cpu().payments_with(&instance, &allocation, &rules).unwrap();
    assert_ne!(expected, Engine::cpu().payments(&instance, &allocation).unwrap());
    for engine in engines() {
        assert_eq!(engine.payments_with(&instance, &allocation, &rules).unwrap(), expected);
    }
}

#[test]
fn more_than_65_535_edges_of_rules_all_count() {
    // Nobody envies, and the last 370 agents must each get more than all of them before.
    for agents in [370, 900] {
        let own = (0..agents * agents).map(|cell| if cell % (agents + 1) == 0 { 1000 } else { 0 });
        let instance = Instance::from_values(agents, agents, own.collect()).unwrap();
        let allocation = Allocation::from_bundles((0..agents).map(|agent| [agent])).unwrap();
        let mut rules = Vec::new();
        for agent in agents - 370..agents {
            for other in agents - 370..agent {
                rules.push(Rule::compare(agent, Relation::AtLeast, other, (agent - other) as u64));
            }
        }
        let rules: Rules = rules.into_iter().collect();
        let expected: Vec<_> =
            (0..agents).map(|agent| agent.saturating_sub(agents - 370) as u64).collect();
        for engine in engines() {
            assert_eq!(
                engine.payments_with(&instance, &allocation, &rules).unwrap().counts(),
                expected
            );
        }
    }
}

#[test]
fn quotas_cap_more_than_65_535_cells_of_the_table() {
    let (agents, mut rng) = (270, Rng::new(3));
    let values = (0..agents * 3 * agents).map(|_| rng.word() % 64).collect();
    let instance = Instance::from_values(agents, 3 * agents, values).unwrap();
    let instance = instance.with_quotas((0..agents as u32).map(|agent| 1 + agent % 2)).unwrap();
    let bundles: Vec<_> =
        (0..agents).map(|agent| [agent, agents + agent, 2 * agents + agent]).collect();
    let allocation = Allocation::from_bundles(&bundles).unwrap();
    for engine in engines() {
        let table = kernels::envy_table(&engine, &instance, &allocation).unwrap();
        for (cell, found) in table.cells().iter().enumerate() {
            let agent = cell / agents;
            let mut values =
                bundles[cell % agents].map(|good| instance.value(agent, good).unwrap());
            values.sort_unstable();
            assert_eq!(found.sum, u64::from(values[2 - agent % 2..].iter().sum::<u32>()));
        }
    }
}

#[test]
#[ignore = "large"]
fn floyd_warshall_serves_large_graphs() {
    let Some(engine) = gpu() else { return };
    let mut rng = Rng::new(1);
    let lengths = (0..1300 * 1300).map(|_| i64::from(1 + rng.word() % 100_000)).collect();
    let edges = kernels::Matrix::new(1300, 1300, lengths).unwrap();
    assert!(kernels::shortest_paths(&engine, &edges).unwrap().is_some());
}
