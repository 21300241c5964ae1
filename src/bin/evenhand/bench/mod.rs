//! `evenhand bench`: verifies every shader, then times kernels and whole jobs at rising sizes on
//! both back ends. What goes wrong on the GPU is recorded for its case, and the rest goes on.

mod cases;
mod gpu;
mod html;
mod json;
mod machine;
mod proofs;
mod text;

pub use json::adapter_json;

use super::args::{Backend, Common};
use super::output::Output;
use super::{Failure, Result, progress, tell};
use cases::{Bound, Case, JOBS, KERNELS};
use evenhand::Engine;
use evenhand::kernels::{Peaks, peaks};
use gpu::{Fault, Gpu, GpuMeasurement};
use machine::Machine;
use std::time::{Duration, Instant};

/// The next size takes up to this many times as long as the last.
const GROWTH: u32 = 7;

#[derive(Clone, Copy)]
enum Format {
    Text,
    Json,
    Html,
}

impl std::str::FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> std::result::Result<Self, String> {
        match name.to_lowercase().as_str() {
            "text" => Ok(Self::Text),
            "json" => Ok(Self::Json),
            "html" => Ok(Self::Html),
            _ => Err(format!("format: {name:?} is not one of text, json, html")),
        }
    }
}

struct Results {
    machine: Machine,
    cpu: Peaks,
    gpu: Option<Gpu>,
    /// The kernels, and then the jobs.
    series: Vec<Series>,
}

struct Series {
    case: &'static Case,
    measurements: Vec<Measurement>,
}

struct Measurement {
    size: usize,
    work: f64,
    cpu: Duration,
    /// `None` where the GPU was not tried.
    gpu: Option<std::result::Result<GpuMeasurement, Fault>>,
}

/// Writes the report, and says whether it verified every shader that there is a GPU for.
pub fn run(common: &Common, seconds: u32) -> Result<bool> {
    let output = Output::new(common, Format::Text, &[])?;
    let results = measure_all(common, Duration::from_secs(seconds.into()))?;
    output.print(|format| match format {
        Format::Text => results.text(),
        Format::Json => format!("{:#}\n", results.json()),
        Format::Html => results.html(),
    })?;
    let Some(gpu) = results.gpu else { return Ok(true) };
    match gpu.faults.len() {
        0 => Ok(gpu.unverified().is_empty()),
        faults => Err(Failure::Bench(faults)),
    }
}

fn measure_all(common: &Common, time: Duration) -> Result<Results> {
    let mut gpu = match common.backend {
        Backend::Cpu => None,
        Backend::Gpu => Some(Gpu::open(common)?),
        Backend::Auto => Gpu::open(common)
            .inspect_err(|error| tell("notice", format!("{error}; only the CPU is measured")))
            .ok(),
    };
    let cpu = progress::watch(Engine::cpu());
    if let Some(gpu) = &mut gpu {
        gpu.survey();
        for (name, proof) in proofs::PROOFS {
            gpu.prove(name, proof);
        }
    }
    let (cpu_peaks, deadline) = (peaks(&cpu)?, Instant::now() + time);
    let mut series = Vec::new();
    for case in KERNELS.iter().chain(&JOBS) {
        // Time that one case leaves unused goes to the later ones.
        let cases_left = KERNELS.len() + JOBS.len() - series.len();
        let allowance = deadline.saturating_duration_since(Instant::now()) / cases_left as u32;
        series.push(Series { case, measurements: measure(case, &cpu, gpu.as_mut(), allowance)? });
    }
    Ok(Results { machine: Machine::this(), cpu: cpu_peaks, gpu, series })
}

/// The shortest of a few runs, or of one if that is long.
fn best(mut run: impl FnMut() -> evenhand::Result<Duration>) -> evenhand::Result<Duration> {
    let (started, mut times) = (Instant::now(), vec![run()?]);
    while times.len() < 5 && started.elapsed() < Duration::from_millis(150) {
        times.push(run()?);
    }
    Ok(times.into_iter().min().unwrap_or_default())
}

fn timed<T>(run: impl FnOnce() -> evenhand::Result<T>) -> evenhand::Result<Duration> {
    let started = Instant::now();
    run().map(|_| started.elapsed())
}

fn measure(
    case: &Case,
    cpu: &Engine,
    mut gpu: Option<&mut Gpu>,
    allowance: Duration,
) -> Result<Vec<Measurement>> {
    let (started, mut measurements) = (Instant::now(), Vec::new());
    for &size in case.sizes {
        let lap = Instant::now();
        let run = (case.prepare)(size)?;
        let cpu_time = best(|| timed(|| run(cpu)))?;
        let cpu_lap = lap.elapsed();
        let on_gpu = gpu.as_mut().map(|gpu| gpu.measure(case.name, size, &run));
        let left = allowance.saturating_sub(started.elapsed());
        // A slow GPU drops out first, and the CPU goes on alone.
        gpu = gpu.filter(|_| matches!(&on_gpu, Some(Ok(last)) if last.whole * 3 * GROWTH < left));
        let work = (case.work)(size as f64);
        measurements.push(Measurement { size, work, cpu: cpu_time, gpu: on_gpu });
        if gpu.is_none() && cpu_lap.min(5 * cpu_time) * GROWTH > left {
            break;
        }
    }
    Ok(measurements)
}

fn ms(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

impl Results {
    fn gpu_peaks(&self) -> Option<Peaks> {
        self.gpu.as_ref()?.peaks
    }
}

impl Measurement {
    fn on_gpu(&self) -> Option<&GpuMeasurement> {
        self.gpu.as_ref()?.as_ref().ok()
    }

    fn fault(&self) -> Option<&Fault> {
        self.gpu.as_ref()?.as_ref().err()
    }
}

impl Series {
    /// The time that throughput is of. Part of a whole job runs on the host, so all of it counts.
    fn gpu_time(&self, gpu: &GpuMeasurement) -> Duration {
        if JOBS.iter().any(|job| job.name == self.case.name) { gpu.whole } else { gpu.resident }
    }

    /// The work in a second, and that as a share of the peak.
    fn throughput(&self, work: f64, time: Duration, peaks: Option<Peaks>) -> (f64, Option<f64>) {
        let rate = work / time.as_secs_f64().max(1e-9);
        let peak = peaks.and_then(|peaks| match self.case.bound {
            Bound::Bytes => Some(peaks.bytes_per_second),
            Bound::Steps => Some(peaks.steps_per_second),
            Bound::Other(_) => None,
        });
        (rate, peak.map(|peak| rate / peak))
    }

    /// The smallest size from which the GPU, with its transfers, wins at every size that it ran.
    fn crossover(&self) -> Option<usize> {
        let race = |one: &Measurement| Some((one.size, one.on_gpu()?.whole < one.cpu));
        let races = self.measurements.iter().rev().filter_map(race);
        races.take_while(|&(_, wins)| wins).last().map(|(size, _)| size)
    }

    /// Who wins, as far as the GPU got.
    fn verdict(&self) -> Option<String> {
        let last = self.measurements.iter().rfind(|one| one.on_gpu().is_some())?;
        Some(match self.crossover() {
            Some(size) => format!("The GPU wins from size {size}."),
            None => format!("The CPU wins at size {}, the largest that both ran.", last.size),
        })
    }
}
