use evenhand::Engine;
use std::{io::Write, sync::LazyLock};

fn or_skip<T>(found: Option<T>) -> Option<T> {
    if found.is_none() {
        assert!(
            std::env::var("EVENHAND_REQUIRE_GPU").as_deref() != Ok("1"),
            "no GPU adapter, and one is required"
        );
        // Written directly, as the harness would swallow `eprintln!`.
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let _ = writeln!(std::io::stderr(), "skipped the GPU part of {test}: no adapter");
    }
    found
}

/// The best adapter with all its features. Every step is compared with the CPU's result.
pub fn gpu() -> Option<Engine> {
    static SHARED: LazyLock<Option<Engine>> =
        LazyLock::new(|| Some(Engine::gpu().ok()?.verifying()));
    or_skip(SHARED.clone())
}

/// A device of its own with no optional features, and bindings of at most `bytes`.
#[cfg(feature = "gpu")]
pub fn device(bytes: u64, groups: u32) -> Option<(wgpu::Device, wgpu::Queue)> {
    static ADAPTER: LazyLock<Option<wgpu::Adapter>> = LazyLock::new(|| {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        pollster::block_on(instance.request_adapter(&Default::default())).ok()
    });
    let required_limits = wgpu::Limits {
        max_storage_buffer_binding_size: bytes,
        max_compute_workgroups_per_dimension: groups,
        ..Default::default()
    };
    let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
    Some(pollster::block_on(or_skip(ADAPTER.as_ref())?.request_device(&descriptor)).unwrap())
}

/// A device so cramped that modest inputs span many blocks and two grid dimensions.
pub fn cramped() -> Option<Engine> {
    #[cfg(feature = "gpu")]
    {
        static SHARED: LazyLock<Option<Engine>> = LazyLock::new(|| {
            device(128 << 10, 50)
                .map(|(device, queue)| Engine::from_device(device, queue).verifying())
        });
        SHARED.clone()
    }
    #[cfg(not(feature = "gpu"))]
    None
}

/// The CPU, the GPU and the cramped GPU.
pub fn engines() -> Vec<Engine> {
    [Some(Engine::cpu()), gpu(), cramped()].into_iter().flatten().collect()
}
