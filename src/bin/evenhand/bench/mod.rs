//! `evenhand bench`: every kernel at rising sizes, on both back ends.

mod cases;
mod render;

pub use render::adapter_json;

use super::args::{Backend, Common};
use super::{Result, progress, tell};
use cases::{CASES, Case, Run};
use evenhand::kernels::{Peaks, peaks};
use evenhand::{DeviceFault, Engine, Error, GpuStats};
use std::time::{Duration, Instant};

/// The next size takes up to this many times as long as the last.
const GROWTH: u32 = 7;

pub struct Results {
    cpu: Peaks,
    gpu: Option<(GpuStats, Peaks)>,
    kernels: Vec<(&'static Case, Vec<Measurement>)>,
}

struct Measurement {
    size: usize,
    work: f64,
    cpu: Duration,
    gpu: Option<GpuMeasurement>,
}

struct GpuMeasurement {
    /// Time in kernels, with the data already on the device.
    resident: Duration,
    /// The whole call, with uploads and readbacks.
    whole: Duration,
    dispatches: u64,
    readbacks: u64,
    bytes_up: u64,
    bytes_down: u64,
}

pub fn run(common: &Common, seconds: u32) -> Result<Results> {
    let gpu = match common.backend {
        Backend::Cpu => None,
        Backend::Gpu => Some(Engine::gpu()?),
        Backend::Auto => Engine::gpu()
            .inspect_err(|error| tell("notice", format!("{error}; only the CPU is measured")))
            .ok(),
    };
    let gpu = gpu.map(|gpu| common.within_budget(gpu));
    let cpu = progress::watch(Engine::cpu());
    let gpu_peaks = gpu.as_ref().map(peaks).transpose()?;
    let mut results = Results {
        cpu: peaks(&cpu)?,
        gpu: gpu.as_ref().and_then(Engine::gpu_stats).zip(gpu_peaks),
        kernels: Vec::new(),
    };
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    for (index, case) in CASES.iter().enumerate() {
        // Time that one kernel leaves unused goes to the later ones.
        let allowance =
            deadline.saturating_duration_since(Instant::now()) / (CASES.len() - index) as u32;
        results.kernels.push((case, measure(case, &cpu, gpu.as_ref(), allowance)?));
    }
    Ok(results)
}

/// The shortest of a few runs, or of one if that is long.
fn best(mut run: impl FnMut() -> evenhand::Result<Duration>) -> evenhand::Result<Duration> {
    let (started, mut times) = (Instant::now(), vec![run()?]);
    while times.len() < 5 && started.elapsed() < Duration::from_millis(150) {
        times.push(run()?);
    }
    Ok(times.into_iter().min().unwrap_or_default())
}

fn timed(run: &Run, engine: &Engine) -> evenhand::Result<Duration> {
    let started = Instant::now();
    run(engine).map(|()| started.elapsed())
}

fn measure(
    case: &Case,
    cpu: &Engine,
    mut gpu: Option<&Engine>,
    allowance: Duration,
) -> Result<Vec<Measurement>> {
    let (started, mut measurements) = (Instant::now(), Vec::new());
    for &size in case.sizes {
        let lap = Instant::now();
        let run = (case.prepare)(size)?;
        let cpu_time = best(|| timed(&run, cpu))?;
        let cpu_lap = lap.elapsed();
        let on_gpu = match gpu.map(|gpu| measure_gpu(&run, gpu)) {
            Some(Err(Error::Device(DeviceFault::Limits(_) | DeviceFault::OutOfMemory))) => None,
            other => other.transpose()?,
        };
        let left = allowance.saturating_sub(started.elapsed());
        // A slow GPU drops out first, and the CPU goes on alone.
        gpu = gpu.filter(|_| on_gpu.as_ref().is_some_and(|last| last.whole * 3 * GROWTH < left));
        measurements.push(Measurement {
            size,
            work: (case.work)(size as f64),
            cpu: cpu_time,
            gpu: on_gpu,
        });
        if gpu.is_none() && cpu_lap.min(5 * cpu_time) * GROWTH > left {
            break;
        }
    }
    Ok(measurements)
}

fn measure_gpu(run: &Run, gpu: &Engine) -> evenhand::Result<GpuMeasurement> {
    let counted = |run_once: &dyn Fn() -> evenhand::Result<()>| {
        let before = gpu.gpu_stats();
        run_once()?;
        let stats = before.zip(gpu.gpu_stats());
        stats.ok_or_else(|| Error::from(DeviceFault::NoAdapter("the engine has no GPU".into())))
    };
    // This run compiles the pipelines, and fails if the GPU's result is not the CPU's.
    gpu.release_gpu_memory();
    let (before, after) = counted(&|| run(&gpu.clone().verifying()))?;
    let timing = gpu.clone().timing();
    let resident = best(|| {
        counted(&|| run(&timing)).map(|(before, after)| after.kernel_time - before.kernel_time)
    })?;
    let whole = best(|| {
        gpu.release_gpu_memory();
        timed(run, gpu)
    })?;
    Ok(GpuMeasurement {
        resident,
        whole,
        dispatches: after.dispatches - before.dispatches,
        readbacks: after.readbacks - before.readbacks,
        bytes_up: after.bytes_up - before.bytes_up,
        bytes_down: after.bytes_down - before.bytes_down,
    })
}
