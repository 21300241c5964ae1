//! Generated experiments total what the same instances give one by one.

use crate::support::engines;
use evenhand::{Engine, Error, Experiment, Family, Instance, Method, Property};

#[test]
fn totals_equal_those_of_the_instances_one_by_one() {
    // The seeds wrap round within the run.
    let (cpu, seed) = (Engine::cpu(), u64::MAX - 20);
    for &family in Family::ALL {
        for (count, agents, goods, method) in [
            (300, 4, 9, Method::RoundRobin),
            (70, 7, 2, Method::Welfare),
            (2, 128, 128, Method::RoundRobin),
            (2, 2, 129, Method::Welfare),
        ] {
            let (mut envy_free, mut welfare) = (0, 0);
            for index in 0..count {
                let instance =
                    Instance::generate(family, agents, goods, seed.wrapping_add(index)).unwrap();
                let allocation = cpu.allocate(&instance, method).unwrap();
                let verdicts =
                    cpu.check_many(&instance, std::slice::from_ref(&allocation)).unwrap();
                envy_free += u64::from(verdicts[0].holds(Property::Ef) == Some(true));
                for agent in 0..agents {
                    welfare += allocation
                        .bundle(agent)
                        .map(|good| instance.value(agent, good).unwrap())
                        .sum::<u32>();
                }
            }
            let experiment = Experiment::new(family, count, agents, goods, seed).unwrap();
            for engine in engines() {
                let totals = engine.experiment(&experiment, method).unwrap();
                assert_eq!(
                    (totals.count(), totals.held(Property::Ef)),
                    (count, Some(envy_free)),
                    "{family}"
                );
                assert_eq!(totals.mean_welfare(), f64::from(welfare) / count as f64, "{family}");
                assert_eq!(totals.held(Property::Po), None);
            }
        }
    }
}

#[test]
fn welfare_carries_past_32_bits() {
    // One agent takes all 128 goods, which are worth about 500 each.
    let experiment = Experiment::new(Family::Uniform, 70_000, 1, 128, 0).unwrap();
    for engine in engines().into_iter().take(2) {
        let mean = engine.experiment(&experiment, Method::Welfare).unwrap().mean_welfare();
        assert!((mean - 128.0 * 500.5).abs() < 100.0, "{mean}");
    }
}

#[test]
fn senseless_experiments_are_refused() {
    for (count, agents, goods) in [(0, 2, 2), (5, 0, 2), (5, 2, 0), (u64::MAX, 2, 2)] {
        assert!(Experiment::new(Family::Binary, count, agents, goods, 0).is_err());
    }
    let experiment = Experiment::new(Family::Binary, 1, 2, 2, 0).unwrap();
    assert!(matches!(
        Engine::cpu().experiment(&experiment, Method::Market),
        Err(Error::Unsuitable(_))
    ));
}

#[test]
#[ignore = "large"]
#[cfg(feature = "gpu")]
fn ten_million_instances_move_under_a_megabyte() {
    let Some((device, queue)) = engines::device(128 << 20, 65_535) else { return };
    let engine = Engine::from_device(device, queue).verifying();
    let experiment = Experiment::new(Family::Uniform, 10_000_000, 5, 20, 0).unwrap();
    let totals = engine.experiment(&experiment, Method::RoundRobin).unwrap();
    let stats = engine.gpu_stats().unwrap();
    assert_eq!(totals.held(Property::Ef1), Some(10_000_000));
    assert!(stats.bytes_up + stats.bytes_down < 20_000 && stats.readbacks == 1, "{stats:?}");
    assert!(stats.peak_bytes < 200 << 20, "{stats:?}");
}
