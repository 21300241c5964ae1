use super::{Gpu, contained};
use crate::model::DeviceFault;
use wgpu::{DeviceType, Features, PowerPreference};

/// What is known of an adapter's memory and speed before anything has run on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Discrete,
    /// It shares the host's memory. An adapter of unknown kind counts as one of these.
    Integrated,
    Software,
}

impl Class {
    pub(super) fn of(info: &wgpu::AdapterInfo) -> Self {
        match info.device_type {
            _ if is_software(info) => Self::Software,
            DeviceType::DiscreteGpu => Self::Discrete,
            _ => Self::Integrated,
        }
    }

    /// wgpu does not say how much memory an adapter has.
    pub fn default_budget(self) -> u64 {
        match self {
            Self::Discrete => 4 << 30,
            Self::Integrated => 2 << 30,
            Self::Software => 16 << 30,
        }
    }
}

/// Whether an adapter has wgpu's default limits, as far as the shaders rely on them.
fn is_enough(limits: &wgpu::Limits) -> bool {
    let relied_on = |limits: &wgpu::Limits| {
        [
            limits.max_compute_invocations_per_workgroup,
            limits.max_compute_workgroup_size_x,
            limits.max_compute_workgroup_storage_size,
            limits.max_storage_buffers_per_shader_stage,
        ]
    };
    let defaults = relied_on(&wgpu::Limits::default());
    relied_on(limits).into_iter().zip(defaults).all(|(offered, needed)| offered >= needed)
}

/// The adapters that can run our shaders and that the `WGPU_*` variables allow, best first.
pub fn list_adapters() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // Our indirect dispatches keep within the limits, so wgpu need not check each with one of its
    // own. Debug layers would slow every debug build of a caller.
    descriptor.flags = wgpu::InstanceFlags::empty();
    let descriptor = descriptor.with_env();
    let backends = descriptor.backends;
    let all = contained(|| {
        pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
    });
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let mut adapters = all.unwrap_or_default();
    let needed = wgpu::DownlevelFlags::COMPUTE_SHADERS | wgpu::DownlevelFlags::INDIRECT_EXECUTION;
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(needed)
            && is_enough(&adapter.limits())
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
pub fn is_software(info: &wgpu::AdapterInfo) -> bool {
    let name = info.name.to_lowercase();
    info.device_type == DeviceType::Cpu
        || ["llvmpipe", "softpipe", "swiftshader", "basic render"]
            .iter()
            .any(|known| name.contains(known))
}

/// Whether a hardware adapter may be there. On Linux each has a device file, and without one the
/// drivers are best left unloaded: that takes a quarter of a second, and Mesa writes to stderr.
fn may_have_hardware() -> bool {
    const DEVICES: [&str; 8] =
        ["dri", "nvidia", "nvgpu", "nvhost", "dxg", "mali", "kgsl", "galcore"];
    let is_gpu = |file: std::fs::DirEntry| {
        DEVICES.iter().any(|device| file.file_name().to_string_lossy().starts_with(device))
    };
    !cfg!(target_os = "linux")
        || std::fs::read_dir("/dev").map_or(true, |files| files.flatten().any(is_gpu))
}

/// Opens the best adapter, with the largest buffers that it offers.
pub fn open_adapter(allow_software: bool) -> Result<Gpu, DeviceFault> {
    let mut cause = "none was found; check the drivers and any WGPU_* variables".to_owned();
    if !allow_software && !may_have_hardware() {
        return Err(DeviceFault::NoAdapter(cause));
    }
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

#[cfg(test)]
mod tests {
    use super::is_enough;
    use wgpu::Limits;

    #[test]
    fn an_adapter_below_the_default_limits_is_skipped() {
        assert!(is_enough(&Limits::default()));
        assert!(!is_enough(&Limits::downlevel_defaults()));
        assert!(!is_enough(&Limits {
            max_compute_invocations_per_workgroup: 128,
            ..Limits::default()
        }));
    }
}
