//! All of the wgpu plumbing: adapters, buffers, pipelines, dispatch and faults.
//! Nothing here knows about fairness.

mod adapter;
mod budget;
mod buffer;
mod ledger;
mod pace;
mod remote;
#[cfg(test)]
mod rig;
mod staging;
mod stream;
mod tiles;
mod timer;
mod transfer;

pub use adapter::{Class, is_software, list_adapters, open_adapter};
pub use buffer::Buffer;
#[cfg(test)]
pub use ledger::SEAL;
pub use stream::Stream;
pub use tiles::{Area, Tile, ranges};

use crate::model::{DeviceFault, Error, Result};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A device that says nothing for this long counts as lost.
const PATIENCE: Duration = Duration::from_secs(600);

/// Invocations in a workgroup of every shader: wgpu's default limit.
pub const GROUP: usize = 256;

/// A compute shader with one entry point, `main`. Binding 0 is its parameters, and the storage
/// buffers follow in order.
#[derive(Debug)]
pub struct Shader {
    pub name: &'static str,
    /// The source in parts, for any adapter.
    pub portable: &'static [&'static str],
    /// The source for adapters with 64-bit integers, or nothing if they would not help.
    pub int64: &'static [&'static str],
}

impl Shader {
    /// Whether it numbers its workgroups, and so has the binding that says where a slice starts.
    pub fn is_numbered(&self) -> bool {
        self.portable.last().is_some_and(|main| main.contains(": Grid"))
    }

    /// Whether it can be told to skip none of its steps, so that it can be timed.
    fn runs_in_full(&self) -> bool {
        self.portable.last().is_some_and(|main| main.contains("in_full()"))
    }
}

/// How a job is run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub timed: bool,
    /// Bytes of storage buffers, or `None` for the default of the adapter's class.
    pub budget: Option<u64>,
}

/// What a device has been asked to do so far.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    /// By the shader's name.
    pub launches: HashMap<&'static str, u64>,
    pub slices: u64,
    pub submissions: u64,
    pub readbacks: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    pub peak_bytes: u64,
    pub kernel_time: Duration,
    /// Whether some of that time is from the host's clock.
    pub used_the_clock: bool,
}

/// A device and what is kept on it between jobs.
#[derive(Debug)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    limits: wgpu::Limits,
    pub info: wgpu::AdapterInfo,
    pub class: Class,
    /// Held for a whole job, so jobs from many threads take turns. Code that holds it must not use
    /// rayon: a waiting worker could pick up another job and block on this lock.
    state: Mutex<State>,
    counters: Arc<Mutex<Counters>>,
}

#[derive(Debug, Default)]
struct State {
    /// With whether each [is numbered](Shader::is_numbered).
    pipelines: HashMap<&'static str, (wgpu::ComputePipeline, bool)>,
    pool: buffer::Pool,
    tiles: tiles::Cache,
    uploads: staging::Pair,
    downloads: staging::Pair,
    ledger: Option<ledger::Ledger>,
    flight: Option<stream::Flight>,
    pace: pace::Pace,
    #[cfg(test)]
    rig: rig::Rig,
}

/// A panic inside wgpu is reported as a fault, and leaves our own data intact.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Turns a panic inside wgpu or a driver into its message.
fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
        text.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap_or_default()
    })
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let (info, limits) = (device.adapter_info(), device.limits());
        let class = Class::of(&info);
        Self {
            device,
            queue,
            limits,
            info,
            class,
            state: Mutex::default(),
            counters: Arc::default(),
        }
    }

    fn count(&self, change: impl FnOnce(&mut Counters)) {
        change(&mut lock(&self.counters));
    }

    pub fn counters(&self) -> Counters {
        lock(&self.counters).clone()
    }

    pub fn features(&self) -> wgpu::Features {
        self.device.features()
    }

    pub fn has_timestamps(&self) -> bool {
        self.features().contains(wgpu::Features::TIMESTAMP_QUERY)
    }

    /// Runs `work` with the device to itself, and turns every wgpu error into a [`DeviceFault`].
    /// `pulse` is called after each submission and may stop the job.
    pub fn run<T>(
        &self,
        settings: Settings,
        pulse: &dyn Fn() -> Result<()>,
        work: impl FnOnce(&mut Stream) -> Result<T>,
    ) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let mut state = lock(&self.state);
        let outcome = contained(|| {
            let outer = [Validation, Internal].map(|filter| self.device.push_error_scope(filter));
            let memory = self.device.push_error_scope(OutOfMemory);
            let result = contained(|| {
                let mut stream = Stream::new(self, &mut state, settings, pulse);
                let result = work(&mut stream);
                // What stays on the device is finished even when the job was stopped.
                stream.flush().and(result)
            });
            // Running out of memory causes validation errors too, so it is looked at first.
            let scopes = [memory].into_iter().chain(outer.into_iter().rev());
            let errors: Vec<_> =
                scopes.filter_map(|scope| pollster::block_on(scope.pop())).collect();
            match errors.into_iter().next() {
                Some(wgpu::Error::OutOfMemory { .. }) => Err(DeviceFault::OutOfMemory.into()),
                Some(error) => Err(DeviceFault::Refused(one_line(&error.to_string())).into()),
                None => result.unwrap_or_else(|panic| Err(DeviceFault::Lost(panic).into())),
            }
        });
        let result = outcome.unwrap_or_else(|panic| Err(DeviceFault::Lost(panic).into()));
        if let Err(Error::Device(fault)) = &result
            && !matches!(fault, DeviceFault::Limits(_))
        {
            // Anything made since the last readback may be invalid or half written.
            *state = State::default();
        }
        result
    }

    /// Waits for all submissions. wgpu's own `poll` panics on a lost device, and its core's does not.
    fn wait(&self) -> Result<()> {
        let timeout = Some(PATIENCE);
        match self.device.as_core() {
            Some(core) => core
                .poll(wgpu::wgt::PollType::Wait { submission_index: None, timeout })
                .map_err(lost)?,
            None => self
                .device
                .poll(wgpu::PollType::Wait { submission_index: None, timeout })
                .map_err(lost)?,
        };
        Ok(())
    }

    fn compile(&self, shader: &Shader) -> wgpu::ComputePipeline {
        let native = !shader.int64.is_empty()
            && self.device.features().contains(wgpu::Features::SHADER_INT64);
        let parts = if native { shader.int64 } else { shader.portable };
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(shader.name),
            source: wgpu::ShaderSource::Wgsl(parts.concat().into()),
        });
        // Every shader writes its workgroup memory before it reads it.
        let compilation_options = wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        };
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(shader.name),
            layout: None,
            module: &module,
            entry_point: Some("main"),
            compilation_options,
            cache: None,
        })
    }

    fn bind<'b>(
        &self,
        shader: &Shader,
        pipeline: &wgpu::ComputePipeline,
        buffers: impl IntoIterator<Item = (u32, wgpu::BufferBinding<'b>)>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::Buffer(buffer),
        };
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(shader.name),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &buffers.into_iter().map(entry).collect::<Vec<_>>(),
        })
    }
}

fn lost(error: impl ToString) -> DeviceFault {
    DeviceFault::Lost(error.to_string())
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
