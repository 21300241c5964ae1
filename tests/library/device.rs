//! Counts of dispatches and bytes, faults, threads, and the largest inputs.

use crate::support::engines::device;
use crate::support::{Rng, gpu};
use evenhand::kernels::{self, Matrix};
use evenhand::*;
use std::ops::ControlFlow;

/// An engine with default limits, whose counters no other test touches.
fn private() -> Option<Engine> {
    device(128 << 20, 65_535).map(|(device, queue)| Engine::from_device(device, queue).verifying())
}

/// The dispatches, readbacks and uploaded bytes of a job.
fn traffic<T>(engine: &Engine, job: impl FnOnce() -> Result<T>) -> [u64; 3] {
    let before = engine.gpu_stats().unwrap();
    job().unwrap();
    let after = engine.gpu_stats().unwrap();
    [
        after.dispatches - before.dispatches,
        after.readbacks - before.readbacks,
        after.bytes_up - before.bytes_up,
    ]
}

#[test]
fn dispatches_are_few_and_an_instance_is_uploaded_once() {
    let Some(engine) = private() else { return };
    for (side, squarings) in [(16, 4), (300, 9)] {
        let edges = Matrix::new(side, side, vec![1; side * side]).unwrap();
        assert_eq!(
            traffic(&engine, || kernels::shortest_paths(&engine, &edges))[..2],
            [squarings, 1]
        );
    }
    let matrix = Matrix::new(100, 100, Rng::new(0).values(10_000)).unwrap();
    assert_eq!(traffic(&engine, || kernels::invert(&engine, &matrix))[..2], [3 * 4 + 1, 1]);

    let instance = Instance::generate(Family::Uniform, 100, 2000, 0).unwrap();
    let [dispatches, readbacks, bytes] = traffic(&engine, || {
        let allocation = engine.allocate(&instance, Method::Welfare)?;
        engine.check(&instance, &allocation)?;
        engine.payments(&instance, &allocation)
    });
    assert!(
        dispatches <= 20 && readbacks == 3 && (800_000..880_000).contains(&bytes),
        "{dispatches} {readbacks} {bytes}"
    );

    let batch = Batch::generate(Family::Uniform, 70_000, 2, 3, 0).unwrap();
    assert_eq!(traffic(&engine, || engine.allocate_batch(&batch, Method::RoundRobin))[..2], [2, 1]);
}

#[test]
fn a_check_holds_little_beside_the_values() {
    let Some(engine) = private() else { return };
    let instance = Instance::generate(Family::Uniform, 900, 600, 0).unwrap();
    let instance = instance.with_quotas([3; 900]).unwrap().with_copies([5; 600]).unwrap();
    let bundle = |agent: usize| [agent % 200, 200 + agent / 5, 400 + agent * 7 % 200];
    engine.check(&instance, &Allocation::from_bundles((0..900).map(bundle)).unwrap()).unwrap();
    let held = engine.gpu_stats().unwrap().peak_bytes as usize;
    assert!(held < 2 * size_of_val(instance.values()), "{held}");
}

#[test]
#[ignore = "large"]
fn a_hard_search_queues_its_levels() {
    let Some(engine) = private() else { return };
    let instance = Instance::generate(Family::Estate, 10, 60, 2).unwrap();
    let options = Options::new().with_effort(1_000_000);
    let [dispatches, readbacks, _] =
        traffic(&engine, || engine.allocate_with(&instance, Method::Nash, &options));
    assert!((1000..2000).contains(&dispatches) && readbacks < 30, "{dispatches} {readbacks}");
}

#[test]
fn a_device_destroyed_mid_job_is_a_typed_error() {
    let Some((device, queue)) = device(128 << 20, 65_535) else { return };
    let pulses = std::sync::atomic::AtomicUsize::new(0);
    let engine = Engine::from_device(device.clone(), queue).with_progress(move |_| {
        if pulses.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 1 {
            device.destroy();
        }
        ControlFlow::Continue(())
    });
    let instance = Instance::generate(Family::Uniform, 2, 3000, 0).unwrap();
    for method in [Method::Welfare, Method::AdjustedWinner, Method::CutAndChoose] {
        let result = engine.allocate(&instance, method);
        assert!(matches!(result, Err(Error::Device(_))), "{result:?}");
    }
}

#[test]
fn limits_too_small_for_any_kernel_are_a_typed_error() {
    let Some((device, queue)) = device(256, 1) else { return };
    let engine = Engine::from_device(device, queue);
    let result = engine.allocate(
        &Instance::generate(Family::Uniform, 2, 3000, 0).unwrap(),
        Method::AdjustedWinner,
    );
    assert!(matches!(result, Err(Error::Device(DeviceFault::Limits(_)))), "{result:?}");
}

#[test]
fn one_engine_serves_many_threads() {
    use rayon::prelude::*;
    let Some(engine) = gpu() else { return };
    let job = |seed: u64| {
        let instance = Instance::generate(Family::Uniform, 20, 4000, seed).unwrap();
        let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
        assert_eq!(
            engine.payments(&instance, &allocation).unwrap(),
            Engine::cpu().payments(&instance, &allocation).unwrap()
        );
    };
    std::thread::scope(|scope| (0..6).for_each(|seed| drop(scope.spawn(move || job(seed)))));
    (0..12).into_par_iter().for_each(job);
}

#[test]
fn a_timing_engine_measures_its_kernels() {
    for engine in [gpu(), private()].into_iter().flatten().map(Engine::timing) {
        let before = engine.gpu_stats().unwrap().kernel_time;
        kernels::reduce(&engine, &vec![1; 1 << 18]).unwrap();
        assert!(engine.gpu_stats().unwrap().kernel_time > before);
    }
}

#[test]
#[ignore = "large"]
fn wide_and_tall_instances_match_the_cpu() {
    let Some(engine) = private() else { return };
    for (agents, goods) in [(3, 5_000_000), (1000, 50_000)] {
        let instance = Instance::generate(Family::Uniform, agents, goods, 1).unwrap();
        let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
        assert_eq!(
            engine.check(&instance, &allocation).unwrap().holds(Property::Complete),
            Some(true)
        );
        assert!(engine.payments(&instance, &allocation).unwrap().counts().contains(&0));
    }
}

#[test]
#[ignore = "large"]
fn prefix_sums_carry_across_full_size_blocks() {
    let Some(engine) = private() else { return };
    assert!(
        kernels::prefix_sums(&engine, &vec![u32::MAX; 9_000_000])
            .unwrap()
            .into_iter()
            .eq((1..=9_000_000).map(|count| count * u64::from(u32::MAX)))
    );
}

#[test]
#[ignore = "large"]
fn sorting_methods_match_the_cpu_in_polylogarithmic_dispatches() {
    let Some(engine) = private() else { return };
    // Each method takes at most log² m over this many dispatches.
    for (method, family, agents, divisor) in [
        (Method::CutAndChoose, Family::Uniform, 2, 2),
        (Method::AdjustedWinner, Family::Uniform, 2, 8),
        (Method::Connected, Family::Uniform, 3, 16),
        (Method::Identical, Family::Identical, 4, 8),
    ] {
        for goods in [1usize << 16, 1 << 19, 1 << 22, 5_000_000] {
            let instance = Instance::generate(family, agents, goods, 1).unwrap();
            let dispatches = traffic(&engine, || engine.allocate(&instance, method))[0];
            let bound = u64::from(goods.next_power_of_two().ilog2().pow(2)) / divisor;
            assert!(
                (1..=bound).contains(&dispatches),
                "{method}: {dispatches} dispatches for {goods} goods"
            );
        }
    }
}

#[test]
#[ignore = "large"]
fn a_chain_of_five_thousand_rules_closes_in_logarithmic_squarings() {
    let Some(engine) = private() else { return };
    let (instance, allocation, rules) = crate::payments::chain(8, 5000);
    let solve = || {
        engine
            .payments_with(&instance, &allocation, &rules)
            .map(|payments| assert_eq!(payments.counts(), [5000; 8]))
    };
    let [dispatches, readbacks, _] = traffic(&engine, solve);
    assert!(dispatches <= 13 + 10 && readbacks == 1, "{dispatches}");
}
