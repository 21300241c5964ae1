//! Dispatches and submissions.

use super::buffer::{STORAGE, create, padded_bytes};
use super::ledger::{Command, Groups, Ledger, MOST_DISPATCHES, PARAMETER_WORDS, Place, Transfer};
use super::pace::{Load, Work};
use super::{Buffer, Class, GROUP, Gpu, Settings, Shader, State, timer::Timer};
use crate::model::{DeviceFault, Result};
use std::time::{Duration, Instant};
use wgpu::MapMode;

/// The steps of an invocation, unless [`Stream::looping`] says otherwise.
const USUAL_STEPS: usize = 32;
/// Where `shaders/lib/grid.wgsl` finds the parameters.
const LAUNCH_BINDING: u32 = 15;
/// A wait that ends sooner found the device idle already.
const SHORTEST_WAIT: Duration = Duration::from_micros(300);

/// The one submission that the device may still be working on.
#[derive(Debug)]
pub(super) struct Flight {
    load: Load,
    started: Instant,
    /// Some drivers compile a shader when it first runs, and that time is not the shader's.
    compiles: bool,
}

/// A sequence of uploads, dispatches and readbacks, which take effect in order. Commands are
/// gathered into submissions, and the host gathers one while the device runs another.
pub struct Stream<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) state: &'a mut State,
    pub(super) timed: bool,
    pub(super) budget: u64,
    pub(super) pulse: &'a dyn Fn() -> Result<()>,
    pub(super) commands: Vec<Command>,
    pub(super) load: Load,
    parameters: Vec<u32>,
    compiles: bool,
    /// The steps of an invocation in the next launch, and whether they may be far fewer.
    next_steps: Option<(usize, bool)>,
    /// Where the device has the number of workgroups of the next launch.
    next_groups: Option<Place>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(
        gpu: &'a Gpu,
        state: &'a mut State,
        settings: Settings,
        pulse: &'a dyn Fn() -> Result<()>,
    ) -> Self {
        Self {
            gpu,
            state,
            timed: settings.timed,
            budget: settings.budget.unwrap_or(gpu.class.default_budget()),
            pulse,
            commands: Vec::new(),
            load: Load::default(),
            parameters: Vec::new(),
            compiles: false,
            next_steps: None,
            next_groups: None,
        }
    }

    /// Whether a CPU runs the shaders, which is quickest where each invocation reads a run of its own.
    pub fn is_software(&self) -> bool {
        self.gpu.class == Class::Software
    }

    /// Says that each invocation of the next launch loads about `steps` words. A shader whose loops
    /// depend on its parameters needs this, so that its speed carries over from size to size.
    pub fn looping(&mut self, steps: usize) -> &mut Self {
        self.next_steps = Some((steps.max(1), false));
        self
    }

    /// Like [`looping`](Self::looping), for a launch that may end early. Taking its time for the
    /// shader's speed would make later slices far too long. So either some launches of the shader
    /// must be sure of their steps, or it must take them all when its `in_full()` says so.
    pub fn looping_at_most(&mut self, steps: usize) -> &mut Self {
        self.next_steps = Some((steps.max(1), true));
        self
    }

    /// Uploads a few words to a buffer that [`indirect`](Self::indirect) accepts.
    pub fn upload_indirect(&mut self, words: &[u32]) -> Result<Buffer> {
        let usage = STORAGE | wgpu::BufferUsages::INDIRECT;
        let raw = create(&self.gpu.device, padded_bytes(words.len()), usage);
        let buffer = self.state.pool.borrow(&raw, 0, words.len());
        self.write(&buffer, 0, words)?;
        Ok(buffer)
    }

    /// Says that the next launch needs only the workgroups that the device has counted, as
    /// `[count, 1, 1]` from word `at` of `counts`, and that its own number is an upper bound. A
    /// launch that must be sliced runs up to that bound, so the shader must ignore the surplus.
    pub fn indirect(&mut self, counts: &Buffer, at: usize) -> &mut Self {
        self.next_groups = Some(counts.place(at));
        self
    }

    /// Runs at least `invocations` invocations of a shader, numbered by `invocation_index`.
    pub fn each(
        &mut self,
        shader: &Shader,
        invocations: usize,
        parameters: &[usize],
        buffers: &[&Buffer],
    ) -> Result<()> {
        self.dispatch(shader, invocations.div_ceil(GROUP), parameters, buffers)
    }

    /// Runs `groups` workgroups of a shader, numbered by `group_index`, in as many slices as time
    /// and the adapter's limits demand. Each parameter must fit a `u32`.
    pub fn dispatch(
        &mut self,
        shader: &Shader,
        groups: usize,
        parameters: &[usize],
        buffers: &[&Buffer],
    ) -> Result<()> {
        let (steps, may_be_less) = self.next_steps.take().unwrap_or((USUAL_STEPS, false));
        let counted = self.next_groups.take();
        let group_steps = steps as f64 * GROUP as f64;
        if groups == 0 {
            return Ok(());
        }
        let limits = &self.gpu.limits;
        if buffers.len() > limits.max_storage_buffers_per_shader_stage as usize {
            let cause = format!("a shader needs {} storage buffers", buffers.len());
            return Err(DeviceFault::Limits(cause).into());
        }
        let widest = limits.max_compute_workgroups_per_dimension.max(1) as usize;
        let mut words = [0; PARAMETER_WORDS];
        words.iter_mut().zip(parameters).for_each(|(word, &value)| *word = value as u32);
        if self.timed && self.state.uploads.filled().is_some() {
            // Keeps the uploads off the clock.
            self.submit()?;
        }
        let mut first = 0;
        while first < groups {
            let count =
                self.state.pace.slice(shader.name, group_steps).min(widest).min(groups - first);
            let steps = count as f64 * group_steps;
            let in_full = may_be_less
                && self.state.pace.wants_to_time(shader.name, steps)
                && shader.runs_in_full();
            let work = Work { shader: shader.name, steps, is_sure: in_full || !may_be_less };
            if self.dispatches() == MOST_DISPATCHES || self.state.pace.must_wait(&self.load, work) {
                self.submit()?;
                continue;
            }
            words[PARAMETER_WORDS - 2..].copy_from_slice(&[in_full.into(), first as u32]);
            let whole = counted.clone().filter(|_| count == groups);
            let slice = whole.map_or(Groups::Direct(count as u32), Groups::Indirect);
            #[cfg(test)]
            let slice = if self.state.rig.runs_nothing { Groups::Direct(0) } else { slice };
            self.record_slice(shader, slice, &words, buffers);
            self.state.pace.add(&mut self.load, work);
            first += count;
        }
        self.gpu.count(|counters| *counters.launches.entry(shader.name).or_default() += 1);
        Ok(())
    }

    fn dispatches(&self) -> usize {
        self.parameters.len() / PARAMETER_WORDS
    }

    fn record_slice(
        &mut self,
        shader: &Shader,
        groups: Groups,
        words: &[u32],
        buffers: &[&Buffer],
    ) {
        let (gpu, place) = (self.gpu, self.dispatches());
        let (pipeline, numbered) = (self.state.pipelines.entry(shader.name))
            .or_insert_with(|| {
                self.compiles = true;
                (gpu.compile(shader), shader.is_numbered())
            })
            .clone();
        let uniform = self.ledger().parameters(place);
        let launch = numbered.then(|| (LAUNCH_BINDING, uniform.clone()));
        let storage = (1..).zip(buffers.iter().map(|buffer| buffer.binding()));
        let bindings =
            gpu.bind(shader, &pipeline, [(0, uniform)].into_iter().chain(storage).chain(launch));
        self.commands.push(Command::Dispatch(pipeline, bindings, groups));
        self.parameters.extend(words);
    }

    pub(super) fn ledger(&mut self) -> &mut Ledger {
        self.state.ledger.get_or_insert_with(|| Ledger::new(self.gpu))
    }

    /// Hands the gathered commands to the device, and lets the caller cancel.
    pub fn submit(&mut self) -> Result<()> {
        self.flush()?;
        (self.pulse)()
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if self.commands.is_empty() {
            self.load = Load::default();
            return Ok(());
        }
        self.send(&[])
    }

    /// Submits the commands and then `readback`, once the last submission is done.
    pub(super) fn send(&mut self, readback: &[Transfer]) -> Result<()> {
        let gpu = self.gpu;
        let (commands, parameters) =
            (std::mem::take(&mut self.commands), std::mem::take(&mut self.parameters));
        let mut timer = self.timed.then(|| Timer::new(gpu, MOST_DISPATCHES));
        let encoded = self.ledger().encode(gpu, (&commands, &parameters), readback, timer.as_mut());
        if let Some(chunk) = self.state.uploads.filled() {
            chunk.raw.unmap();
        }
        self.wait()?;
        let (load, started) = (std::mem::take(&mut self.load), Instant::now());
        let encoded = Some(encoded);
        #[cfg(test)]
        let encoded = encoded.filter(|_| !self.state.rig.drops_this_submission());
        gpu.queue.submit(encoded);
        gpu.count(|counters| {
            counters.submissions += 1;
            counters.slices += (parameters.len() / PARAMETER_WORDS) as u64;
        });
        let compiles = std::mem::take(&mut self.compiles);
        self.state.flight = Some(Flight { load, started, compiles });
        if let Some(chunk) = self.state.uploads.filled() {
            chunk.recall(MapMode::Write);
            chunk.used = 0;
            self.state.uploads.swap();
        }
        if let Some(timer) = timer {
            self.wait()?;
            let by_the_clock = started.elapsed();
            let stamped = timer.finish(gpu)?;
            gpu.count(|counters| {
                counters.kernel_time += stamped.unwrap_or(by_the_clock);
                counters.used_the_clock |= stamped.is_none();
            });
        }
        self.state.pool.trim(u64::MAX);
        Ok(())
    }

    /// Waits for the submission in flight, and learns from its time.
    pub(super) fn wait(&mut self) -> Result<()> {
        let Some(Flight { load, started, compiles }) = self.state.flight.take() else {
            // Chunks that were recalled come back only in a wait.
            return self.gpu.wait();
        };
        let waiting = Instant::now();
        self.gpu.wait()?;
        let timing =
            (started.elapsed().as_secs_f64(), waiting.elapsed() > SHORTEST_WAIT && !compiles);
        #[cfg(test)]
        let timing = self.state.rig.timing(&load.slices).unwrap_or(timing);
        self.state.pace.learn(&load, timing.0, timing.1);
        Ok(())
    }
}
