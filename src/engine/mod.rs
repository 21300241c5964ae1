//! Decides where each step runs, and verifies, watches and counts it.

#[cfg_attr(not(feature = "gpu"), allow(dead_code))]
mod chooser;
#[cfg_attr(not(feature = "gpu"), allow(dead_code))]
mod cost;
#[cfg(feature = "gpu")]
mod gpu;
mod info;
#[cfg(all(test, feature = "gpu"))]
pub(crate) mod testing;

pub(crate) use cost::Cost;
pub use info::{Adapter, GpuStats, Progress, StepStats};

use crate::model::{Error, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, ops::ControlFlow};

type Watcher = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// Runs every job of this crate, on the GPU or the CPU. Both give the same results, bit for bit.
///
/// Clones share one device, and any number of threads may use an engine at once. The last few
/// instances that a GPU has seen stay on it until they are dropped, so a sequence of calls
/// uploads each one once.
///
/// ```
/// use evenhand::{Engine, Instance, Method};
/// let instance = Instance::from_rows([[1, 3, 2], [0, 1, 0], [2, 0, 2]])?;
/// let engine = Engine::auto();
/// let allocation = engine.allocate(&instance, Method::Welfare)?;
/// let payments = engine.payments(&instance, &allocation)?;
/// assert_eq!(payments.counts(), [0, 1, 0]);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone)]
pub struct Engine {
    #[cfg(feature = "gpu")]
    gpu: Option<gpu::Backend>,
    watcher: Option<Arc<Watcher>>,
    steps: Arc<Mutex<Vec<StepStats>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs one step where the engine decides: `step!(engine, name, cost, |job| on_gpu, on_cpu)`.
/// Both expressions give a `Result`, and the GPU's is compiled only with the `gpu` feature.
macro_rules! step {
    ($engine:expr, $name:expr, $cost:expr, |$stream:ident| $gpu:expr, $cpu:expr $(,)?) => {{
        #[cfg(feature = "gpu")]
        let result = $engine.step($name, &$cost, |$stream| $gpu, || $cpu);
        #[cfg(not(feature = "gpu"))]
        let result = $engine.step($name, &$cost, || $cpu);
        result
    }};
}
pub(crate) use step;

impl Engine {
    /// An engine that uses all cores and never looks for a GPU.
    pub fn cpu() -> Self {
        Self {
            #[cfg(feature = "gpu")]
            gpu: None,
            watcher: None,
            steps: Arc::default(),
        }
    }

    /// Calls `watcher` as long jobs advance, from whichever thread is working. If it returns
    /// `Break`, the job stops with [`Error::Cancelled`]. It must not call back into the engine.
    ///
    /// ```
    /// use evenhand::{Engine, Error, Family, Instance, Method};
    /// let instance = Instance::generate(Family::Uniform, 20, 200, 1)?;
    /// let engine = Engine::cpu().with_progress(|_| std::ops::ControlFlow::Break(()));
    /// assert!(matches!(engine.allocate(&instance, Method::Market), Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_progress(
        mut self,
        watcher: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.watcher = Some(Arc::new(watcher));
        self
    }

    /// Where the steps of this engine and its clones have run, in the order of their first runs.
    /// Work that has no GPU kernel is not listed.
    ///
    /// ```
    /// let engine = evenhand::Engine::cpu();
    /// evenhand::kernels::reduce(&engine, &[1, 2])?;
    /// assert!(engine.step_stats().iter().all(|step| step.runs == 1 && !step.on_gpu));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn step_stats(&self) -> Vec<StepStats> {
        lock(&self.steps).clone()
    }

    /// Runs a step and enters it in the stats, with its time.
    fn counted<T>(
        &self,
        name: &'static str,
        on_gpu: bool,
        run: impl FnOnce() -> Result<T>,
    ) -> Result<(T, Duration)> {
        // Bare WebAssembly has no clock.
        let started = cfg!(not(target_os = "unknown")).then(Instant::now);
        let (result, time) = (run()?, started.map_or(Duration::ZERO, |started| started.elapsed()));
        let mut steps = lock(&self.steps);
        match steps.iter_mut().find(|step| (step.name, step.on_gpu) == (name, on_gpu)) {
            Some(step) => (step.runs, step.time) = (step.runs + 1, step.time + time),
            None => steps.push(StepStats { name, on_gpu, runs: 1, time }),
        }
        Ok((result, time))
    }

    /// Tells the watcher that `done` of `total` parts of a stage are done. A total of 0 is unknown.
    pub(crate) fn progress(&self, stage: &'static str, done: usize, total: usize) -> Result<()> {
        let progress =
            Progress { stage, done: done as u64, total: (total > 0).then_some(total as u64) };
        match &self.watcher {
            Some(watcher) if watcher(&progress).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

#[cfg(not(feature = "gpu"))]
impl Engine {
    /// Without the `gpu` feature, this is [`Engine::cpu`].
    pub fn auto() -> Self {
        Self::cpu()
    }

    /// Without the `gpu` feature, this always fails.
    pub fn gpu() -> Result<Self> {
        Err(crate::model::DeviceFault::NoAdapter("this build has no `gpu` feature".into()).into())
    }

    /// Without the `gpu` feature, there are no adapters.
    pub fn adapters() -> Vec<Adapter> {
        Vec::new()
    }

    /// Without the `gpu` feature, there is nothing to verify.
    #[must_use]
    pub fn verifying(self) -> Self {
        self
    }

    /// Without the `gpu` feature, there is nothing to time.
    #[must_use]
    pub fn timing(self) -> Self {
        self
    }

    /// Without the `gpu` feature, there is nothing to limit.
    #[must_use]
    pub fn with_gpu_memory(self, _bytes: u64) -> Self {
        self
    }

    /// Without the `gpu` feature, there is nothing to count.
    pub fn gpu_stats(&self) -> Option<GpuStats> {
        None
    }

    /// Without the `gpu` feature, there are no notices.
    pub fn take_notices(&self) -> Vec<String> {
        Vec::new()
    }

    /// Without the `gpu` feature, there is nothing to free.
    pub fn release_gpu_memory(&self) {}

    pub(crate) fn step<T>(
        &self,
        name: &'static str,
        _: &Cost,
        on_cpu: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.progress(name, 0, 0)?;
        Ok(self.counted(name, false, on_cpu)?.0)
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::auto()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("gpu", &self.gpu_stats()).finish_non_exhaustive()
    }
}
