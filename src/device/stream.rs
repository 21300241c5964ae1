use super::buffer::{Buffer, STORAGE, padded_bytes};
use super::{GROUP, Gpu, Shader, State, lock, timer::Timer};
use crate::model::{DeviceFault, Result};
use bytemuck::Pod;
use std::{num::NonZeroU64, sync::mpsc, time::Duration};
use wgpu::BufferUsages;

/// Dispatches in one submission. More would delay cancelling and hold dropped buffers longer.
const DISPATCHES_PER_SUBMISSION: usize = 64;
/// Words between the parameters of two dispatches: the alignment that every adapter accepts.
const PARAMETER_WORDS: usize = 64;
/// Caps a binding at 1 GiB, so that word indexes stay far inside `u32`.
const MOST_WORDS: u64 = 1 << 28;
/// A device that says nothing for this long counts as lost.
const PATIENCE: Duration = Duration::from_secs(600);

enum Command {
    Dispatch(wgpu::ComputePipeline, wgpu::BindGroup, [u32; 2]),
    Clear(wgpu::Buffer),
    Copy { from: wgpu::Buffer, start: u64, to: wgpu::Buffer, at: u64, bytes: u64 },
}

/// A sequence of uploads, dispatches and readbacks. Commands are gathered and submitted together,
/// and the host waits only when it reads.
pub struct Stream<'a> {
    gpu: &'a Gpu,
    pub(super) state: &'a mut State,
    timed: bool,
    pulse: &'a dyn Fn() -> Result<()>,
    limits: wgpu::Limits,
    commands: Vec<Command>,
    parameters: Vec<u32>,
    parameter_buffer: Option<Buffer>,
    in_flight: Option<wgpu::SubmissionIndex>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(
        gpu: &'a Gpu,
        state: &'a mut State,
        timed: bool,
        pulse: &'a dyn Fn() -> Result<()>,
    ) -> Self {
        state.pool.recycle();
        let (commands, parameters, limits) = (Vec::new(), Vec::new(), gpu.device.limits());
        Self {
            gpu,
            state,
            timed,
            pulse,
            limits,
            commands,
            parameters,
            parameter_buffer: None,
            in_flight: None,
        }
    }

    /// The most words that one buffer can hold: a power of two.
    pub fn capacity(&self) -> usize {
        let bytes = self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size);
        1 << (bytes / 4).clamp(1, MOST_WORDS).ilog2()
    }

    /// A buffer with unspecified contents, for a shader to fill.
    pub fn scratch(&mut self, words: usize) -> Result<Buffer> {
        // Block sizes are derived from the capacity, and assume room for a few workgroups.
        let needed = words.max(16 * GROUP);
        if needed > self.capacity() {
            let cause = format!(
                "it needs {} bytes in one buffer, and {} fit",
                needed * 4,
                self.capacity() * 4
            );
            return Err(DeviceFault::Limits(cause).into());
        }
        Ok(self.state.pool.take(&self.gpu.device, words, STORAGE))
    }

    pub fn zeros(&mut self, words: usize) -> Result<Buffer> {
        let buffer = self.scratch(words)?;
        self.commands.push(Command::Clear(buffer.raw.clone()));
        Ok(buffer)
    }

    pub fn upload<T: Pod>(&mut self, data: &[T]) -> Result<Buffer> {
        self.upload_parts(size_of_val(data) / 4, [data])
    }

    /// Uploads slices end to end. Together they must have `words` words.
    pub fn upload_parts<'d, T: Pod>(
        &mut self,
        words: usize,
        parts: impl IntoIterator<Item = &'d [T]>,
    ) -> Result<Buffer> {
        let buffer = self.scratch(words)?;
        if let Some(size) = NonZeroU64::new(words as u64 * 4) {
            let staging = self.gpu.queue.write_buffer_with(&buffer.raw, 0, size);
            let mut staging =
                staging.ok_or_else(|| DeviceFault::Lost("an upload failed".into()))?;
            let mut at = 0;
            for bytes in parts.into_iter().map(bytemuck::cast_slice::<T, u8>) {
                staging.slice(at..at + bytes.len()).copy_from_slice(bytes);
                at += bytes.len();
            }
            lock(&self.gpu.counters).bytes_up += size.get();
        }
        Ok(buffer)
    }

    /// Copies `words` words on the device.
    pub fn copy(&mut self, from: &Buffer, start: usize, to: &Buffer, at: usize, words: usize) {
        let [start, at, bytes] = [start, at, words].map(|words| words as u64 * 4);
        self.commands.push(Command::Copy {
            from: from.raw.clone(),
            start,
            to: to.raw.clone(),
            at,
            bytes,
        });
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

    /// Runs at least `groups` workgroups of a shader, numbered by `group_index`.
    /// Each parameter must fit a `u32`.
    pub fn dispatch(
        &mut self,
        shader: &Shader,
        groups: usize,
        parameters: &[usize],
        buffers: &[&Buffer],
    ) -> Result<()> {
        if groups == 0 {
            return Ok(());
        }
        let widest = self.limits.max_compute_workgroups_per_dimension.max(1) as usize;
        let height = groups.div_ceil(widest);
        if height > widest {
            return Err(
                DeviceFault::Limits(format!("{} needs {groups} workgroups", shader.name)).into()
            );
        }
        let pipeline = self.pipeline(shader);
        let device = &self.gpu.device;
        let uniform = self.parameter_buffer.get_or_insert_with(|| {
            let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
            self.state.pool.take(device, DISPATCHES_PER_SUBMISSION * PARAMETER_WORDS, usage)
        });
        let offset = self.parameters.len();
        self.parameters.extend(parameters.iter().map(|&value| value as u32));
        self.parameters.resize(offset + PARAMETER_WORDS, 0);

        let storage = buffers.iter().map(|buffer| (&buffer.raw, 0, buffer.words));
        let entries: Vec<_> =
            ([(&uniform.raw, offset as u64 * 4, PARAMETER_WORDS)].into_iter().chain(storage))
                .zip(0..)
                .map(|((buffer, offset, words), binding)| {
                    let size = NonZeroU64::new(padded_bytes(words));
                    let resource =
                        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size });
                    wgpu::BindGroupEntry { binding, resource }
                })
                .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let descriptor = wgpu::BindGroupDescriptor {
            label: Some(shader.name),
            layout: &layout,
            entries: &entries,
        };
        let grid = [groups.div_ceil(height) as u32, height as u32];
        self.commands.push(Command::Dispatch(
            pipeline,
            device.create_bind_group(&descriptor),
            grid,
        ));
        lock(&self.gpu.counters).dispatches += 1;
        if self.parameters.len() == DISPATCHES_PER_SUBMISSION * PARAMETER_WORDS {
            self.submit()?;
        }
        Ok(())
    }

    fn pipeline(&mut self, shader: &Shader) -> wgpu::ComputePipeline {
        let device = &self.gpu.device;
        let compile = || {
            let native = !shader.int64.is_empty()
                && device.features().contains(wgpu::Features::SHADER_INT64);
            let source = wgpu::ShaderSource::Wgsl(
                if native { shader.int64 } else { shader.portable }.concat().into(),
            );
            let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some(shader.name),
                source,
            });
            // Every shader writes its workgroup memory before it reads it.
            let compilation_options = wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            };
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(shader.name),
                layout: None,
                module: &module,
                entry_point: Some("main"),
                compilation_options,
                cache: None,
            })
        };
        self.state.pipelines.entry(shader.name).or_insert_with(compile).clone()
    }

    /// Hands the gathered commands to the device. At most one earlier submission stays in flight,
    /// which bounds the memory that a long job holds.
    pub fn submit(&mut self) -> Result<()> {
        let (device, queue) = (&self.gpu.device, &self.gpu.queue);
        if let Some(uniform) = self.parameter_buffer.take() {
            queue.write_buffer(&uniform.raw, 0, bytemuck::cast_slice(&self.parameters));
            self.parameters.clear();
        }
        let is_dispatch = |command: &Command| matches!(command, Command::Dispatch(..));
        let mut timer =
            self.timed.then(|| Timer::start(self.gpu, DISPATCHES_PER_SUBMISSION)).transpose()?;
        let mut encoder = device.create_command_encoder(&Default::default());
        for run in self.commands.chunk_by(|a, b| is_dispatch(a) && is_dispatch(b)) {
            match &run[0] {
                Command::Clear(buffer) => encoder.clear_buffer(buffer, 0, None),
                Command::Copy { from, start, to, at, bytes } => {
                    encoder.copy_buffer_to_buffer(from, *start, to, *at, *bytes)
                }
                Command::Dispatch(..) => {
                    let timestamp_writes = timer.as_mut().and_then(Timer::next_pass);
                    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                        label: None,
                        timestamp_writes,
                    });
                    for command in run {
                        if let Command::Dispatch(pipeline, bindings, [x, y]) = command {
                            pass.set_pipeline(pipeline);
                            pass.set_bind_group(0, bindings, &[]);
                            pass.dispatch_workgroups(*x, *y, 1);
                        }
                    }
                }
            }
        }
        self.commands.clear();
        let earlier = std::mem::replace(&mut self.in_flight, queue.submit([encoder.finish()]));
        if let Some(timer) = timer {
            let elapsed = timer.finish(self.gpu)?;
            lock(&self.gpu.counters).kernel_time += elapsed;
        } else if earlier.is_some() {
            self.gpu.wait(earlier)?;
        }
        self.state.pool.recycle();
        (self.pulse)()
    }

    pub fn read<T: Pod>(&mut self, buffer: &Buffer) -> Result<Vec<T>> {
        self.read_all([buffer])
    }

    /// Reads buffers end to end, in one wait for the device.
    pub fn read_all<'b, T: Pod>(
        &mut self,
        buffers: impl IntoIterator<Item = &'b Buffer>,
    ) -> Result<Vec<T>> {
        let mut staged = Vec::new();
        for buffer in buffers.into_iter().filter(|buffer| buffer.words > 0) {
            let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
            let staging = self.state.pool.take(&self.gpu.device, buffer.words, usage);
            self.copy(buffer, 0, &staging, 0, buffer.words);
            staged.push(staging);
        }
        self.submit()?;
        let total = 4 * staged.iter().map(|staging| staging.words).sum::<usize>();
        let mut result = crate::model::zeroed::<T>(total / size_of::<T>())?;
        let mut rest: &mut [u8] = bytemuck::cast_slice_mut(&mut result);
        for staging in &staged {
            let (head, tail) = rest.split_at_mut(staging.words * 4);
            self.gpu.fetch(&staging.raw, head)?;
            rest = tail;
        }
        let mut counters = lock(&self.gpu.counters);
        counters.readbacks += 1;
        counters.bytes_down += total as u64;
        Ok(result)
    }
}

fn lost(error: impl ToString) -> DeviceFault {
    DeviceFault::Lost(error.to_string())
}

impl Gpu {
    /// Waits for a submission, or for all of them.
    pub(super) fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.device
            .poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) })
            .map_err(lost)?;
        Ok(())
    }

    /// Copies the start of a mappable buffer to the host.
    pub(super) fn fetch(&self, staging: &wgpu::Buffer, target: &mut [u8]) -> Result<()> {
        let (sender, receiver) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        self.wait(None)?;
        receiver.recv_timeout(PATIENCE).map_err(lost)?.map_err(lost)?;
        target.copy_from_slice(&staging.get_mapped_range(..).map_err(lost)?[..target.len()]);
        staging.unmap();
        Ok(())
    }
}
