//! The half of the engine that exists only with the `gpu` feature.

use super::chooser::{Chooser, Situation};
use super::{Adapter, Cost, Engine, GpuStats, cost::Card, lock};
use crate::device::{self, Class, Gpu, Settings, Stream};
use crate::model::{DeviceFault, Error, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

#[derive(Clone)]
pub(super) struct Backend {
    shared: Arc<Shared>,
    /// Whether the cost model decides, and the CPU takes over after a fault.
    automatic: bool,
    verify: bool,
    settings: Settings,
}

#[derive(Default)]
struct Shared {
    /// Unset until a step is large enough to look for an adapter.
    gpu: OnceLock<Option<Gpu>>,
    /// Unset until the first step, as counting the threads starts them.
    chooser: OnceLock<Mutex<Chooser>>,
    abandoned: AtomicBool,
    notices: Mutex<Vec<String>>,
}

impl Backend {
    fn opened(&self) -> Option<&Gpu> {
        self.shared.gpu.get()?.as_ref()
    }

    fn chooser(&self) -> MutexGuard<'_, Chooser> {
        lock(self.shared.chooser.get_or_init(|| Chooser::new(rayon::current_num_threads()).into()))
    }

    /// Until an adapter has been opened, it is hoped to be a card.
    fn situation(&self, cost: &Cost) -> Situation {
        let Some(gpu) = self.opened() else {
            return Situation { card: Card::DISCRETE, opened: false, resident: false };
        };
        let mut card = if gpu.class == Class::Discrete { Card::DISCRETE } else { Card::INTEGRATED };
        if gpu.info.backend == wgpu::Backend::Dx12 {
            card.compile_seconds = Card::DX12_COMPILE_SECONDS;
        }
        let resident = cost.instance.is_some_and(|instance| gpu.holds(instance));
        Situation { card, opened: true, resident }
    }

    fn choose(&self, name: &'static str, cost: &Cost) -> Option<&Gpu> {
        if !self.automatic {
            return self.opened();
        }
        let favours_gpu = || {
            if self.opened().zip(cost.instance).is_some_and(|(gpu, instance)| gpu.made(instance)) {
                return true;
            }
            let situation = self.situation(cost);
            self.chooser().favours_gpu(name, cost, situation)
        };
        if self.shared.abandoned.load(Relaxed) || !favours_gpu() {
            return None;
        }
        if let Some(found) = self.shared.gpu.get() {
            return found.as_ref();
        }
        // The adapter may turn out to be less than was hoped.
        self.shared
            .gpu
            .get_or_init(|| device::open_adapter(false).ok())
            .as_ref()
            .filter(|_| favours_gpu())
    }

    fn fall_back(&self, name: &str, fault: &DeviceFault) {
        // A later step may well fit the limits; after any other fault the device is left alone.
        self.shared.abandoned.fetch_or(!matches!(fault, DeviceFault::Limits(_)), Relaxed);
        let notice = format!("{fault}; {name} ran on the CPU instead");
        if let Ok(mut notices) = self.shared.notices.lock()
            && !notices.contains(&notice)
        {
            notices.push(notice);
        }
    }
}

fn adapter(info: &wgpu::AdapterInfo, features: wgpu::Features) -> Adapter {
    Adapter {
        name: info.name.clone(),
        api: info.backend.to_string(),
        software: device::is_software(info),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        int64: features.contains(wgpu::Features::SHADER_INT64),
    }
}

impl Engine {
    fn with_backend(gpu: Option<Gpu>) -> Self {
        let automatic = gpu.is_none();
        let gpu = gpu.map_or_else(OnceLock::new, |gpu| Some(gpu).into());
        let shared = Arc::new(Shared { gpu, ..Shared::default() });
        let backend = Backend { shared, automatic, verify: false, settings: Settings::default() };
        Self { gpu: Some(backend), ..Self::cpu() }
    }

    fn adjusted(mut self, change: impl FnOnce(&mut Backend)) -> Self {
        self.gpu.as_mut().map(change);
        self
    }

    /// An engine that uses a hardware GPU for the steps that are large enough to repay it, and the
    /// CPU for the rest. Small jobs never start wgpu. After a device fault it finishes on the CPU
    /// and leaves a [notice](Self::take_notices).
    pub fn auto() -> Self {
        Self::with_backend(None)
    }

    /// An engine that runs every kernel on the best adapter, software drivers included, and
    /// reports faults as [`Error::Device`]. `WGPU_BACKEND`, `WGPU_ADAPTER_NAME` and
    /// `WGPU_POWER_PREF` narrow the choice.
    pub fn gpu() -> Result<Self> {
        Ok(Self::with_backend(Some(device::open_adapter(true)?)))
    }

    /// Like [`Engine::gpu`], on the caller's own device. wgpu's default limits are enough, and
    /// `SHADER_INT64` and `TIMESTAMP_QUERY` are used if the device has them. The types are those of
    /// the re-exported [`wgpu`].
    pub fn from_device(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self::with_backend(Some(Gpu::new(device, queue)))
    }

    /// The adapters that [`Engine::gpu`] chooses from, best first.
    pub fn adapters() -> Vec<Adapter> {
        device::list_adapters()
            .iter()
            .map(|found| adapter(&found.get_info(), found.features()))
            .collect()
    }

    /// Repeats each GPU step on the CPU, and fails with [`Error::Mismatch`] if the results differ.
    #[must_use]
    pub fn verifying(self) -> Self {
        self.adjusted(|backend| backend.verify = true)
    }

    /// Measures [`GpuStats::kernel_time`]. The extra waits make jobs a little slower.
    #[must_use]
    pub fn timing(self) -> Self {
        self.adjusted(|backend| backend.settings.timed = true)
    }

    /// Keeps this engine's buffers on the device within `bytes`. A job that needs more works in
    /// blocks where it can, and is otherwise refused before it starts, with
    /// [`DeviceFault::Limits`]; an automatic engine then runs it on the CPU.
    ///
    /// The default is 4 GiB on a card, 2 GiB on an integrated GPU and 16 GiB on a software driver.
    ///
    /// ```
    /// let engine = evenhand::Engine::auto().with_gpu_memory(512 << 20);
    /// assert_eq!(evenhand::kernels::reduce(&engine, &[1, 2])?.sum(), 3);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_gpu_memory(self, bytes: u64) -> Self {
        self.adjusted(|backend| backend.settings.budget = Some(bytes))
    }

    /// What the GPU has done so far, or `None` if none has been opened.
    pub fn gpu_stats(&self) -> Option<GpuStats> {
        let gpu = self.gpu.as_ref()?.opened()?;
        let counters = gpu.counters();
        Some(GpuStats {
            adapter: adapter(&gpu.info, gpu.features()),
            dispatches: counters.launches.values().sum(),
            slices: counters.slices,
            submissions: counters.submissions,
            readbacks: counters.readbacks,
            bytes_up: counters.bytes_up,
            bytes_down: counters.bytes_down,
            peak_bytes: counters.peak_bytes,
            kernel_time: counters.kernel_time,
            timestamps: gpu.has_timestamps() && !counters.used_the_clock,
        })
    }

    /// How often a shader has been launched.
    pub(crate) fn launches(&self, shader: &str) -> u64 {
        let gpu = self.gpu.as_ref().and_then(Backend::opened);
        gpu.and_then(|gpu| gpu.counters().launches.get(shader).copied()).unwrap_or(0)
    }

    /// Messages for a person about steps that fell back to the CPU since the last call.
    pub fn take_notices(&self) -> Vec<String> {
        let notices = self.gpu.as_ref().and_then(|backend| backend.shared.notices.lock().ok());
        notices.map(|mut notices| std::mem::take(&mut *notices)).unwrap_or_default()
    }

    /// Frees the instances and spare buffers that are kept on the GPU.
    pub fn release_gpu_memory(&self) {
        if let Some(gpu) = self.gpu.as_ref().and_then(Backend::opened) {
            gpu.release();
        }
    }

    /// Whether a step would run on the GPU, which is opened if so.
    pub(crate) fn prefers_gpu(&self, name: &'static str, cost: &Cost) -> bool {
        self.gpu.as_ref().is_some_and(|backend| backend.choose(name, cost).is_some())
    }

    /// Whether the CPU is to take over after a fault. If so, that leaves a notice.
    pub(crate) fn falls_back(&self, name: &str, fault: &DeviceFault) -> bool {
        let automatic = self.gpu.as_ref().filter(|backend| backend.automatic);
        automatic.inspect(|backend| backend.fall_back(name, fault)).is_some()
    }

    pub(crate) fn is_verifying(&self) -> bool {
        self.gpu.as_ref().is_some_and(|backend| backend.verify)
    }

    /// Whether two engines have one device, and cut data into the same blocks.
    pub(crate) fn shares_buffers_with(&self, other: &Self) -> bool {
        let key = |backend: &Backend| (Arc::as_ptr(&backend.shared), backend.settings.budget);
        self.gpu.as_ref().map(key) == other.gpu.as_ref().map(key)
    }

    /// Runs a step on data that lies on the device, so with no choice and no falling back.
    pub(crate) fn on_device<T>(
        &self,
        name: &'static str,
        work: impl FnOnce(&mut Stream) -> Result<T>,
    ) -> Result<T> {
        let pulse = || self.progress(name, 0, 0);
        pulse()?;
        let Some((backend, gpu)) =
            self.gpu.as_ref().and_then(|backend| Some((backend, backend.opened()?)))
        else {
            return Err(DeviceFault::NoAdapter("this engine has opened none".into()).into());
        };
        Ok(self.counted(name, true, || gpu.run(backend.settings, &pulse, work))?.0)
    }

    pub(crate) fn step<T: PartialEq>(
        &self,
        name: &'static str,
        cost: &Cost,
        on_gpu: impl FnOnce(&mut Stream) -> Result<T>,
        on_cpu: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let pulse = || self.progress(name, 0, 0);
        pulse()?;
        let on_cpu = || {
            cost.instance.map_or(Ok(()), |instance| instance.cells.fetch())?;
            on_cpu()
        };
        let Some(backend) = &self.gpu else { return Ok(self.counted(name, false, on_cpu)?.0) };
        if let Some(gpu) = backend.choose(name, cost) {
            let before = backend.situation(cost);
            match self.counted(name, true, || gpu.run(backend.settings, &pulse, on_gpu)) {
                Ok((result, time)) => {
                    backend.chooser().timed_on_gpu(name, cost, before, time.as_secs_f64());
                    let agrees = !backend.verify || result == on_cpu()?;
                    return agrees.then_some(result).ok_or(Error::Mismatch(name));
                }
                Err(Error::Device(fault)) if backend.automatic => backend.fall_back(name, &fault),
                Err(error) => return Err(error),
            }
        }
        let (result, time) = self.counted(name, false, on_cpu)?;
        backend.chooser().timed_on_cpu(name, cost, time.as_secs_f64());
        Ok(result)
    }
}

#[cfg(test)]
mod tests;
