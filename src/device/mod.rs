//! All of the wgpu plumbing: adapters, buffers, pipelines, dispatch and faults.
//! Nothing here knows about fairness.

mod adapter;
mod buffer;
mod resident;
mod stream;
mod timer;

pub use adapter::{describe, list_adapters, open_adapter};
pub use buffer::Buffer;
pub use resident::{Tile, ranges};
pub use stream::Stream;

use crate::model::{DeviceFault, Result};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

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

/// What a device has been asked to do so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub dispatches: u64,
    pub readbacks: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    pub kernel_time: Duration,
}

/// A device and what is kept on it between jobs.
#[derive(Debug)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pub info: wgpu::AdapterInfo,
    /// Held for a whole job, so jobs from many threads take turns. Code that holds it must not use
    /// rayon: a waiting worker could pick up another job and block on this lock.
    state: Mutex<State>,
    counters: Mutex<Counters>,
}

#[derive(Debug, Default)]
struct State {
    pipelines: HashMap<&'static str, wgpu::ComputePipeline>,
    pool: buffer::Pool,
    resident: resident::Cache,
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
        let info = device.adapter_info();
        Self { device, queue, info, state: Mutex::default(), counters: Mutex::default() }
    }

    pub fn counters(&self) -> Counters {
        *lock(&self.counters)
    }

    pub fn has_timestamps(&self) -> bool {
        self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
    }

    /// Runs `work` with the device to itself, and turns every wgpu error into a [`DeviceFault`].
    /// `pulse` is called after each submission and may stop the job.
    pub fn run<T>(
        &self,
        timed: bool,
        pulse: &dyn Fn() -> Result<()>,
        work: impl FnOnce(&mut Stream) -> Result<T>,
    ) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let mut state = lock(&self.state);
        let outcome = contained(|| {
            let outer = [Validation, Internal].map(|filter| self.device.push_error_scope(filter));
            let memory = self.device.push_error_scope(OutOfMemory);
            let result = contained(|| work(&mut Stream::new(self, &mut state, timed, pulse)));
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
        if result.is_err() {
            // Anything made during a failed job may be invalid or half written.
            *state = State::default();
        }
        result
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
