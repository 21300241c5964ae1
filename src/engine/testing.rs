//! Devices for unit tests.

use super::Engine;
use std::{io::Write, sync::Mutex};

/// OpenGL does not take kindly to devices being opened and closed side by side.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Runs a test on a new device with wgpu's default limits, or says that it skipped.
pub fn with_device(test: impl FnOnce(wgpu::Device, wgpu::Queue)) {
    let _turn = ONE_AT_A_TIME.lock();
    match crate::device::list_adapters().first() {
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

/// Runs a test on a verifying engine, and again with so little memory that blocks have 128 KiB.
pub fn with_engines(test: impl Fn(&Engine)) {
    with_device(|device, queue| {
        let engine = Engine::from_device(device, queue).verifying();
        test(&engine);
        test(&engine.with_gpu_memory(3 << 20));
    });
}
