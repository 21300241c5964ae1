use super::{Gpu, contained};
use crate::model::DeviceFault;
use wgpu::{DeviceType, Features, PowerPreference};

/// The adapters that can run compute shaders and that the `WGPU_*` variables allow, best first.
pub fn list_adapters() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // No dispatch here is indirect, and debug layers would slow every debug build of a caller.
    descriptor.flags = wgpu::InstanceFlags::empty();
    let descriptor = descriptor.with_env();
    let backends = descriptor.backends;
    let all = contained(|| {
        pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
    });
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let mut adapters = all.unwrap_or_default();
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && adapter.get_info().name.to_lowercase().contains(&wanted)
    });
    let preferred = match PowerPreference::from_env() {
        Some(PowerPreference::LowPower) => DeviceType::IntegratedGpu,
        _ => DeviceType::DiscreteGpu,
    };
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        (is_software(&info), info.backend == wgpu::Backend::Gl, info.device_type != preferred)
    });
    adapters
}

/// Some software drivers do not report themselves as a CPU through OpenGL.
fn is_software(info: &wgpu::AdapterInfo) -> bool {
    let name = info.name.to_lowercase();
    info.device_type == DeviceType::Cpu
        || ["llvmpipe", "softpipe", "swiftshader", "basic render"]
            .iter()
            .any(|known| name.contains(known))
}

/// An adapter's name, its graphics interface, and whether it is a software driver.
pub fn describe(info: &wgpu::AdapterInfo) -> (String, String, bool) {
    (info.name.clone(), info.backend.to_string(), is_software(info))
}

/// Opens the best adapter, with the largest buffers that it offers.
pub fn open_adapter(allow_software: bool) -> Result<Gpu, DeviceFault> {
    let mut cause = "none was found; check the drivers and any WGPU_* variables".to_owned();
    for adapter in list_adapters() {
        if !allow_software && is_software(&adapter.get_info()) {
            continue;
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("evenhand"),
            required_features: adapter.features()
                & (Features::SHADER_INT64 | Features::TIMESTAMP_QUERY),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        match contained(|| pollster::block_on(adapter.request_device(&descriptor))) {
            Ok(Ok((device, queue))) => return Ok(Gpu::new(device, queue)),
            Ok(Err(error)) => cause = error.to_string(),
            Err(panic) => cause = panic,
        }
    }
    Err(DeviceFault::NoAdapter(cause))
}
