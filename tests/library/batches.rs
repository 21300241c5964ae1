//! Many small jobs give what the same jobs give one by one.

use crate::support::{Rng, engines};
use evenhand::{Batch, Engine, Fairness, Method, Property, Verdicts};

fn assert_same(verdicts: Verdicts, fairness: &Fairness) {
    let decided: Vec<_> = Property::ALL
        .iter()
        .filter_map(|&property| Some((property, verdicts.holds(property)?)))
        .collect();
    assert!(
        decided.len() == 7
            && decided.iter().all(|&(property, holds)| fairness.holds(property) == Some(holds))
    );
}

#[test]
fn batches_of_instances() {
    for engine in engines() {
        for (seed, (count, agents, goods)) in (0..).zip([
            (0, 2, 2),
            (300, 1, 1),
            (700, 5, 20),
            (300, 6, 3),
            (3, 128, 128),
            (3, 1, 128),
            (2, 3, 129),
        ]) {
            let mut rng = Rng::new(seed);
            let batch = Batch::from_values(
                agents,
                goods,
                (0..count).flat_map(|_| rng.values(agents * goods)).collect(),
            )
            .unwrap();
            for method in [Method::RoundRobin, Method::Welfare] {
                let outcome = engine.allocate_batch(&batch, method).unwrap();
                assert_eq!(outcome.verdicts().len(), count);
                for (index, &verdicts) in outcome.verdicts().iter().enumerate() {
                    let instance = batch.instance(index).unwrap();
                    let allocation = Engine::cpu().allocate(&instance, method).unwrap();
                    assert_same(verdicts, &Engine::cpu().check(&instance, &allocation).unwrap());
                    assert_eq!(outcome.allocation(index), Some(allocation));
                }
            }
        }
    }
}

#[test]
fn many_allocations_of_one_instance() {
    for engine in engines() {
        for (seed, (count, agents, goods)) in (0..).zip([
            (0, 2, 2),
            (3, 2, 0),
            (500, 3, 5),
            (500, 2, 4),
            (2000, 4, 40),
            (3, 3, 8189),
            (2, 2, 9000),
        ]) {
            let mut rng = Rng::new(seed);
            let instance = rng.instance(agents, goods);
            let allocations: Vec<_> = (0..count).map(|_| rng.allocation(&instance)).collect();
            let all = engine.check_many(&instance, &allocations).unwrap();
            assert_eq!(all.len(), count);
            allocations.iter().zip(all).for_each(|(allocation, verdicts)| {
                assert_same(verdicts, &Engine::cpu().check(&instance, allocation).unwrap())
            });
        }
    }
}
