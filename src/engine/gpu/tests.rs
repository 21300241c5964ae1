//! Faults that only the inside of an engine can stage.

use super::*;
use crate::device::Shader;
use crate::engine::testing::with_device;
use crate::{Family, Instance, Method, kernels};
use std::ops::ControlFlow;

/// An automatic engine that believes its CPU to be hopeless.
fn eager(device: wgpu::Device, queue: wgpu::Queue) -> Engine {
    Engine::from_device(device, queue).adjusted(|backend| {
        backend.automatic = true;
        backend.chooser().cpu_ops_per_second = 1e-3;
    })
}

fn instance() -> Instance {
    Instance::generate(Family::Uniform, 4, 50, 1).unwrap()
}

#[test]
fn verifying_catches_corrupted_device_memory() {
    with_device(|device, queue| {
        let (engine, instance) = (Engine::from_device(device, queue).verifying(), instance());
        let allocation = engine.allocate(&instance, Method::Welfare).unwrap();
        let corrupt = |stream: &mut Stream| {
            let (tiles, noise) = (stream.resident(&instance)?, stream.upload(&[5000u32; 50])?);
            stream.copy(&noise, 0, &tiles[0].values, 0, 50);
            stream.submit()
        };
        engine.step("corruption", &Cost::default(), corrupt, || Ok(())).unwrap();
        assert!(matches!(engine.allocate(&instance, Method::Welfare), Err(Error::Mismatch(_))));
        assert!(matches!(engine.check(&instance, &allocation), Err(Error::Mismatch(_))));
    });
}

#[test]
fn auto_finishes_on_the_cpu_when_the_device_is_lost_mid_job() {
    with_device(|device, queue| {
        let pulses = std::sync::atomic::AtomicUsize::new(0);
        let engine = eager(device.clone(), queue).with_progress(move |_| {
            if pulses.fetch_add(1, Relaxed) == 5 {
                device.destroy();
            }
            ControlFlow::Continue(())
        });
        let expected = Engine::cpu().allocate(&instance(), Method::Welfare).unwrap();
        for _ in 0..5 {
            assert_eq!(engine.allocate(&instance(), Method::Welfare).unwrap(), expected);
        }
        assert!(engine.gpu_stats().unwrap().readbacks > 0);
        let notices = engine.take_notices();
        assert!(notices.len() == 1 && notices[0].contains("on the CPU"), "{notices:?}");
    });
}

#[test]
fn a_validation_error_is_a_typed_fault_and_the_device_works_on() {
    static BROKEN: Shader = Shader { name: "broken", portable: &["this is not WGSL"], int64: &[] };
    with_device(|device, queue| {
        let engine = Engine::from_device(device, queue);
        let result = engine.step(
            "a broken shader",
            &Cost::default(),
            |stream| stream.dispatch(&BROKEN, 1, &[], &[]),
            || Ok(()),
        );
        assert!(matches!(result, Err(Error::Device(DeviceFault::Refused(_)))), "{result:?}");
        assert!(engine.verifying().allocate(&instance(), Method::Welfare).is_ok());
    });
}

#[test]
fn auto_leaves_the_device_alone_after_it_runs_out_of_memory() {
    with_device(|device, queue| {
        let engine = eager(device, queue);
        let result = engine.step(
            "a step",
            &Cost::streaming(1),
            |_| Err(DeviceFault::OutOfMemory.into()),
            || Ok(7),
        );
        assert_eq!(result.unwrap(), 7);
        engine.allocate(&instance(), Method::Welfare).unwrap();
        assert_eq!(engine.gpu_stats().unwrap().dispatches, 0);
    });
}

#[test]
fn a_small_job_does_not_look_for_an_adapter() {
    let (engine, instance) = (Engine::auto(), instance());
    let allocation = engine.allocate(&instance, Method::MatchingRounds).unwrap();
    engine.check(&instance, &allocation).unwrap();
    engine.payments(&instance, &allocation).unwrap();
    assert!(engine.gpu.unwrap().shared.gpu.get().is_none());
}

fn gpu_of(engine: &Engine) -> &Gpu {
    engine.gpu.as_ref().and_then(Backend::opened).unwrap()
}

#[test]
fn a_submission_that_never_ran_is_noticed() {
    // The upload takes two submissions and the readback three, which each get their turn.
    let values = vec![3; 2_200_000];
    with_device(|device, queue| {
        let engine = Engine::from_device(device, queue);
        for submission in 0..4 {
            // This leaves the right answer in every buffer, where a stale read would find it.
            assert_eq!(kernels::prefix_sums(&engine, &values).unwrap()[2_199_999], 6_600_000);
            gpu_of(&engine).rig(|rig| rig.drops_after = Some(submission));
            let result = kernels::prefix_sums(&engine, &values).map(drop);
            assert!(matches!(result, Err(Error::Device(DeviceFault::Lost(_)))), "{result:?}");
        }
    });
}

#[test]
fn slices_follow_injected_timings_and_change_no_result() {
    let lengths = (0..384 * 384).map(|cell| i64::from(cell % 1009)).collect();
    let matrix = kernels::Matrix::new(384, 384, lengths).unwrap();
    let values = Instance::generate(Family::Uniform, 1, 200_000, 1).unwrap();
    with_device(|device, queue| {
        let mut submissions = Vec::new();
        for seconds_per_step in [1e-12, 8e-9] {
            let engine = Engine::from_device(device.clone(), queue.clone()).verifying();
            let job = || {
                gpu_of(&engine).rig(|rig| {
                    (rig.seconds_per_step, rig.times) = (Some(seconds_per_step), vec![])
                });
                kernels::min_plus(&engine, &matrix, &matrix).unwrap();
                kernels::sort_by_value(&engine, values.values()).unwrap();
                gpu_of(&engine).rig(|rig| rig.times.clone())
            };
            let times = [job(), job(), job()].into_iter().next_back().unwrap();
            assert!(times.iter().all(|&time| time < 0.06), "{times:?}");
            submissions.push(times.len());
        }
        assert!(submissions[1] > 2 * submissions[0], "{submissions:?}");
    });
}

/// The times of the submissions of each of `count` closures of 16,384 vertices, on a made-up card.
fn closure_times(
    engine: &Engine,
    seconds_per_step: f64,
    skips: bool,
    count: usize,
) -> Vec<Vec<f64>> {
    const VERTICES: usize = 16_384;
    gpu_of(engine).rig(|rig| {
        (rig.seconds_per_step, rig.skips, rig.runs_nothing) = (Some(seconds_per_step), skips, true)
    });
    let close = |stream: &mut Stream| {
        let matrix = stream.scratch(VERTICES * VERTICES / 32)?;
        let closed = kernels::closure::on_gpu(stream, matrix, VERTICES)?;
        stream.read::<u32>(&closed.part(0, 1))
    };
    let times = |_| {
        engine.on_device("a closure", close).unwrap();
        gpu_of(engine).rig(|rig| std::mem::take(&mut rig.times))
    };
    (0..count).map(times).collect()
}

#[test]
fn a_fast_card_is_learned_from_launches_that_may_end_early() {
    with_device(|device, queue| {
        let engine = Engine::from_device(device, queue);
        // Each of the 14 squarings takes 22 ms, and so needs a submission of its own.
        for times in closure_times(&engine, 1e-11, false, 3) {
            assert!((14..=28).contains(&times.len()), "{times:?}");
            assert!(times.iter().all(|&time| time < 0.05), "{times:?}");
        }
        assert!(engine.gpu_stats().unwrap().submissions <= 3 * 28);
    });
}

#[test]
fn launches_that_did_end_early_never_make_a_slower_card_look_fast() {
    with_device(|device, queue| {
        let engine = Engine::from_device(device, queue);
        closure_times(&engine, 1e-10, true, 2);
        let times = closure_times(&engine, 1e-10, false, 1).concat();
        assert!(times.len() < 2 * 14 * 9 && times.iter().all(|&time| time < 0.05), "{times:?}");
    });
}

/// The submissions of a job's fourth run on a made-up card, which runs every step that it may.
fn submissions_at(engine: &Engine, seconds_per_step: f64, job: &dyn Fn(&Engine)) -> u64 {
    gpu_of(engine).rig(|rig| rig.seconds_per_step = Some(seconds_per_step));
    (0..3).for_each(|_| job(engine));
    let before = engine.gpu_stats().unwrap().submissions;
    job(engine);
    engine.gpu_stats().unwrap().submissions - before
}

#[test]
fn a_fast_card_is_learned_for_squarings_and_connected_cuts() {
    let lengths = kernels::Matrix::new(1024, 1024, vec![1; 1 << 20]).unwrap();
    let line = Instance::generate(Family::Uniform, 3, 500_000, 1).unwrap();
    // With nothing run, only the pacing of these means anything.
    let paths = |engine: &Engine| drop(kernels::shortest_paths(engine, &lengths));
    let cuts = |engine: &Engine| drop(engine.allocate(&line, Method::Connected));
    with_device(|device, queue| {
        for job in [&paths as &dyn Fn(&Engine), &cuts] {
            let [fast, slow] = [1e-12, 1e-9].map(|speed| {
                let engine = Engine::from_device(device.clone(), queue.clone());
                gpu_of(&engine).rig(|rig| rig.runs_nothing = true);
                submissions_at(&engine, speed, job)
            });
            assert!(fast <= 4 && slow >= 12, "{fast} and {slow}");
        }
    });
}

#[test]
fn a_cancel_or_a_limit_keeps_the_pipelines_and_the_instance() {
    with_device(|device, queue| {
        let (engine, instance) = (Engine::from_device(device, queue).verifying(), instance());
        engine.allocate(&instance, Method::Welfare).unwrap();
        let before = (gpu_of(&engine).pipelines(), engine.gpu_stats().unwrap().bytes_up);
        for error in [Error::Cancelled, DeviceFault::Limits(String::new()).into()] {
            assert!(engine.step("a step", &Cost::default(), |_| Err(error), || Ok(())).is_err());
            assert_eq!(gpu_of(&engine).pipelines(), before.0);
        }
        engine.allocate(&instance, Method::Welfare).unwrap();
        assert_eq!(engine.gpu_stats().unwrap().bytes_up, before.1);
    });
}
