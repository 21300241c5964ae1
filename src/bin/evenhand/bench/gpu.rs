//! The GPU under test: what it has proved, and what has gone wrong on it.

use super::super::args::Common;
use super::{best, cases::Run, timed};
use evenhand::kernels::{self, DeviceVector, Matrix, Peaks, shader_launches};
use evenhand::{Adapter, DeviceFault, Engine, Error, GpuStats, Result};
use std::collections::HashSet;
use std::time::{Duration, Instant};

pub struct Gpu {
    engine: Engine,
    budget: Option<u64>,
    pub adapter: Adapter,
    pub opening: Duration,
    pub overheads: Option<Overheads>,
    pub peaks: Option<Peaks>,
    pub faults: Vec<Fault>,
    /// The shaders that took part in a result that equalled the CPU's, and in one that did not.
    agreed: HashSet<&'static str>,
    differed: HashSet<&'static str>,
}

/// The costs that an automatic engine assumes until it has timed a step.
pub struct Overheads {
    /// The first min-plus product, less the second. A driver's cache on disk may shorten it.
    pub compiling: Duration,
    /// Reading one word back.
    pub submission: Duration,
    pub bytes_up_per_second: f64,
    pub bytes_down_per_second: f64,
}

#[derive(Clone)]
pub struct Fault {
    pub case: &'static str,
    pub size: Option<usize>,
    /// `mismatch`, `refusal` or `lost device`.
    pub kind: &'static str,
    pub message: String,
}

pub struct GpuMeasurement {
    /// Time in kernels, with the data already on the device.
    pub resident: Duration,
    /// The whole call, with uploads and readbacks.
    pub whole: Duration,
    /// The counts of one call, by name.
    pub counts: [(&'static str, u64); 5],
}

fn stats(engine: &Engine) -> Result<GpuStats> {
    engine.gpu_stats().ok_or(DeviceFault::NoAdapter("the engine has no GPU".into()).into())
}

pub fn shaders() -> Vec<&'static str> {
    shader_launches(&Engine::cpu()).into_iter().map(|(name, _)| name).collect()
}

impl Gpu {
    pub fn open(common: &Common) -> Result<Self> {
        let started = Instant::now();
        let engine = common.within_budget(Engine::gpu()?);
        Ok(Self {
            opening: started.elapsed(),
            adapter: stats(&engine)?.adapter,
            engine,
            budget: common.gpu_memory.map(|megabytes| u64::from(megabytes) * 1_000_000),
            overheads: None,
            peaks: None,
            faults: Vec::new(),
            agreed: HashSet::new(),
            differed: HashSet::new(),
        })
    }

    /// Measures the overheads and the peaks. It must come before anything is compiled.
    pub fn survey(&mut self) {
        self.overheads = self.attempt("overheads", None, overheads).ok();
        self.peaks = self.verified("peaks", None, kernels::peaks).ok();
    }

    pub fn prove(&mut self, case: &'static str, proof: &dyn Fn(&Engine) -> Result<()>) {
        let _recorded = self.verified(case, None, proof);
    }

    pub fn measure(
        &mut self,
        case: &'static str,
        size: usize,
        run: &Run,
    ) -> std::result::Result<GpuMeasurement, Fault> {
        // This run also compiles the pipelines.
        self.verified(case, Some(size), run)?;
        self.attempt(case, Some(size), |engine| {
            let timing = engine.clone().timing();
            let resident = best(|| {
                let before = stats(engine)?.kernel_time;
                run(&timing).and_then(|()| Ok(stats(engine)?.kernel_time - before))
            })?;
            let mut counts = Default::default();
            let whole = best(|| {
                engine.release_gpu_memory();
                let (before, time, after) =
                    (stats(engine)?, timed(|| run(engine))?, stats(engine)?);
                counts = [
                    ("dispatches", after.dispatches - before.dispatches),
                    ("submissions", after.submissions - before.submissions),
                    ("readbacks", after.readbacks - before.readbacks),
                    ("bytes_up", after.bytes_up - before.bytes_up),
                    ("bytes_down", after.bytes_down - before.bytes_down),
                ];
                Ok(time)
            })?;
            Ok(GpuMeasurement { resident, whole, counts })
        })
    }

    /// Whether the resident times are from the device's timestamps.
    pub fn has_timestamps(&self) -> bool {
        self.engine.gpu_stats().is_some_and(|stats| stats.timestamps)
    }

    /// The optional features that the kernels use on this device.
    pub fn features(&self) -> Vec<&'static str> {
        let features = [("int64", self.adapter.int64), ("timestamps", self.has_timestamps())];
        features.into_iter().filter(|feature| feature.1).map(|feature| feature.0).collect()
    }

    pub fn unverified(&self) -> Vec<&'static str> {
        let mut shaders = shaders();
        shaders.retain(|name| !self.agreed.contains(name) || self.differed.contains(name));
        shaders
    }

    /// Compares each step of `work` with the CPU's, and credits the shaders that it launched.
    fn verified<T>(
        &mut self,
        case: &'static str,
        size: Option<usize>,
        work: impl FnOnce(&Engine) -> Result<T>,
    ) -> std::result::Result<T, Fault> {
        let (engine, before) = (self.engine.clone().verifying(), shader_launches(&self.engine));
        let result = work(&engine);
        let launches = shader_launches(&engine).into_iter().zip(before);
        let launched = launches.filter(|(now, before)| now != before).map(|((name, _), _)| name);
        match &result {
            Ok(_) => self.agreed.extend(launched),
            Err(Error::Mismatch(_)) => self.differed.extend(launched),
            Err(_) => {}
        }
        self.attempt(case, size, |_| result)
    }

    /// Records what goes wrong in `work`, and replaces a device that it lost.
    fn attempt<T>(
        &mut self,
        case: &'static str,
        size: Option<usize>,
        work: impl FnOnce(&Engine) -> Result<T>,
    ) -> std::result::Result<T, Fault> {
        work(&self.engine).map_err(|error| {
            let kind = match error {
                Error::Mismatch(_) => "mismatch",
                Error::Device(DeviceFault::Lost(_)) => "lost device",
                _ => "refusal",
            };
            if matches!(error, Error::Device(DeviceFault::Lost(_)))
                && let Ok(engine) = Engine::gpu()
            {
                self.engine = self.budget.into_iter().fold(engine, Engine::with_gpu_memory);
            }
            let fault = Fault { case, size, kind, message: error.to_string() };
            self.faults.push(fault.clone());
            fault
        })
    }
}

fn overheads(engine: &Engine) -> Result<Overheads> {
    /// Several of the staging buffers that data crosses the bus in.
    const WORDS: usize = 1 << 23;
    let word = DeviceVector::upload(engine, &[1u32])?;
    let submission = best(|| timed(|| word.read()))?;
    let matrix = Matrix::new(1, 1, vec![1])?;
    let product = || timed(|| kernels::min_plus(engine, &matrix, &matrix));
    let compiling = product()?.saturating_sub(product()?);
    let words = vec![1u32; WORDS];
    let up = best(|| timed(|| DeviceVector::upload(engine, &words).and_then(|_| word.read())))?;
    let resident = DeviceVector::upload(engine, &words)?;
    let down = best(|| timed(|| resident.read()))?;
    let rate = |time: Duration| 4.0 * WORDS as f64 / time.as_secs_f64();
    Ok(Overheads {
        compiling,
        submission,
        bytes_up_per_second: rate(up),
        bytes_down_per_second: rate(down),
    })
}
