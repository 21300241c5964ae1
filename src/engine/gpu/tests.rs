//! Faults that only the inside of an engine can stage.

use super::*;
use crate::device::Shader;
use crate::{Family, Instance, Method};
use std::io::Write;
use std::ops::ControlFlow;

/// OpenGL does not take kindly to devices being opened and closed side by side.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

fn with_device(test: impl FnOnce(wgpu::Device, wgpu::Queue)) {
    let _turn = ONE_AT_A_TIME.lock();
    match device::list_adapters().first() {
        Some(adapter) => {
            let (device, queue) =
                pollster::block_on(adapter.request_device(&Default::default())).unwrap();
            test(device, queue);
        }
        None if std::env::var("EVENHAND_REQUIRE_GPU").as_deref() == Ok("1") => {
            panic!("no GPU adapter")
        }
        None => _ = writeln!(std::io::stderr(), "skipped a GPU test: no adapter"),
    }
}

/// An automatic engine that believes its CPU to be hopeless.
fn eager(device: wgpu::Device, queue: wgpu::Queue) -> Engine {
    let figures = Some(Figures { cpu_ops_per_second: 1e-3, ..Figures::assumed() });
    Engine::from_device(device, queue)
        .adjusted(|backend| (backend.automatic, backend.figures) = (true, figures))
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
            let (tiles, noise) = (
                stream.resident(&instance.cells, instance.values(), 50)?,
                stream.upload(&[5000u32; 50])?,
            );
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
        let instance = Instance::generate(Family::Uniform, 2, 5000, 1).unwrap();
        let expected = Engine::cpu().allocate(&instance, Method::CutAndChoose).unwrap();
        assert_eq!(engine.allocate(&instance, Method::CutAndChoose).unwrap(), expected);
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
