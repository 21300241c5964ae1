//! What a forked process may use. It has its parent's memory, but none of its threads.

use crate::errors::Result;
use evenhand::{DeviceFault, Engine, Error};
use pyo3::{exceptions::PyOSError, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;
use std::sync::{Arc, OnceLock};

/// As much as a main thread has, where the command runs its jobs.
pub const STACK_BYTES: usize = 8 << 20;

/// The process that first opened a GPU, and through which graphics interface.
static FIRST_DEVICE: OnceLock<(u32, String)> = OnceLock::new();

pub fn note_device(engine: &Engine) {
    if FIRST_DEVICE.get().is_none()
        && let Some(stats) = engine.gpu_stats()
    {
        drop(FIRST_DEVICE.set((std::process::id(), stats.adapter.api)));
    }
}

/// The interface of the GPU that an ancestor opened, if one did.
fn inherited_api() -> Option<&'static str> {
    let (process, api) = FIRST_DEVICE.get()?;
    (*process != std::process::id()).then_some(api)
}

pub fn has_inherited_device() -> bool {
    inherited_api().is_some()
}

/// An automatic engine, which does not risk a driver that it has inherited.
pub fn automatic_engine() -> Engine {
    if has_inherited_device() { Engine::cpu() } else { Engine::auto() }
}

/// Vulkan can start afresh. OpenGL would wait for ever on its parent's threads, and Metal abort.
pub fn require_usable_driver() -> Result<()> {
    let Some(api) = inherited_api().filter(|&api| api != "vulkan") else { return Ok(()) };
    let cause =
        format!("{api} was in use before this process was forked; start workers with spawn");
    Err(Error::from(DeviceFault::NoAdapter(cause)).into())
}

/// Rayon's own threads stay behind in the process that started them, so a fork needs new ones.
/// Each calling thread gets a pool: in a shared one, a job that holds the device could take up
/// another that waits for it.
pub fn own_pool() -> PyResult<Option<Arc<ThreadPool>>> {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    thread_local!(static POOL: Cell<Option<(u32, Arc<ThreadPool>)>> = const { Cell::new(None) });
    let process = std::process::id();
    if process == *FIRST_PROCESS.get_or_init(|| process) {
        return Ok(None);
    }
    let pool = match POOL.take() {
        Some((owner, pool)) if owner == process => pool,
        inherited => {
            std::mem::forget(inherited);
            let built = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
            Arc::new(built.map_err(|error| PyOSError::new_err(error.to_string()))?)
        }
    };
    POOL.set(Some((process, pool.clone())));
    Ok(Some(pool))
}
