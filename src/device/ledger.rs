//! Encodes submissions so that each proves that it ran to its end.
//!
//! wgpu reports a command buffer that Metal killed as done. It makes one of those for each compute
//! pass and each run of copies, so each ends by adding to a total that every readback brings along.

use super::buffer::{STORAGE, create};
use super::{Gpu, Shader, timer::Timer};
use std::num::NonZeroU64;
use wgpu::BufferUsages;

/// Dispatches in one submission. More would delay cancelling.
pub(super) const MOST_DISPATCHES: usize = 64;
/// Words between the parameters of two dispatches: the alignment that every adapter accepts.
pub(super) const PARAMETER_WORDS: usize = 64;

pub static SEAL: Shader =
    Shader { name: "SEAL", portable: &[include_str!("../../shaders/seal.wgsl")], int64: &[] };

/// An allocation, and a byte in it.
pub(super) type Place = (wgpu::Buffer, u64);

pub(super) struct Transfer {
    pub from: Place,
    pub to: Place,
    pub bytes: u64,
}

/// The workgroups of a dispatch: their number, or where the device has written it.
pub(super) enum Groups {
    Direct(u32),
    Indirect(Place),
}

pub(super) enum Command {
    Dispatch(wgpu::ComputePipeline, wgpu::BindGroup, Groups),
    Clear(wgpu::Buffer),
    Copy(Transfer),
}

impl Command {
    pub fn is_dispatch(&self) -> bool {
        matches!(self, Self::Dispatch(..))
    }
}

#[derive(Debug)]
pub(super) struct Ledger {
    /// The seal's parameters, and then those of each dispatch.
    parameters: wgpu::Buffer,
    totals: wgpu::Buffer,
    seal: (wgpu::ComputePipeline, wgpu::BindGroup),
    /// The number of the last submission.
    pub serial: u32,
    /// What the device's total is once all submissions have run.
    pub expected: u32,
}

impl Ledger {
    pub fn new(gpu: &Gpu) -> Self {
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let bytes = 4 * (1 + MOST_DISPATCHES) * PARAMETER_WORDS;
        let (parameters, totals) =
            (create(&gpu.device, bytes as u64, usage), create(&gpu.device, 16, STORAGE));
        let pipeline = gpu.compile(&SEAL);
        let bindings = [(0, slot(&parameters, 0)), (1, totals.as_entire_buffer_binding())];
        let group = gpu.bind(&SEAL, &pipeline, bindings);
        Self { parameters, totals, seal: (pipeline, group), serial: 0, expected: 0 }
    }

    /// The parameters of a dispatch, by its place in the submission.
    pub fn parameters(&self, dispatch: usize) -> wgpu::BufferBinding<'_> {
        slot(&self.parameters, 1 + dispatch)
    }

    /// The copy that brings the device's total to `to`.
    pub fn receipt(&self, to: Place) -> Transfer {
        Transfer { from: (self.totals.clone(), 0), to, bytes: 4 }
    }

    /// Encodes the next submission. `readback` ends in a receipt, and so needs no seal.
    pub fn encode(
        &mut self,
        gpu: &Gpu,
        (commands, parameters): (&[Command], &[u32]),
        readback: &[Transfer],
        mut timer: Option<&mut Timer>,
    ) -> wgpu::CommandBuffer {
        self.serial = self.serial.wrapping_add(1);
        let words = [&[self.serial; PARAMETER_WORDS], parameters].concat();
        gpu.queue.write_buffer(&self.parameters, 0, bytemuck::cast_slice(&words));
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        for run in commands.chunk_by(|a, b| a.is_dispatch() == b.is_dispatch()) {
            if run[0].is_dispatch() {
                self.pass(&mut encoder, run, timer.as_deref_mut());
            } else {
                self.copies(&mut encoder, run);
            }
        }
        if !commands.last().is_some_and(Command::is_dispatch) {
            self.pass(&mut encoder, &[], None);
        }
        readback.iter().for_each(|transfer| transfer.encode(&mut encoder));
        encoder.finish()
    }

    fn pass(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        run: &[Command],
        timer: Option<&mut Timer>,
    ) {
        let timestamp_writes = timer.and_then(Timer::next_pass);
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        let seal = Command::Dispatch(self.seal.0.clone(), self.seal.1.clone(), Groups::Direct(1));
        for command in run.iter().chain([&seal]) {
            if let Command::Dispatch(pipeline, bindings, groups) = command {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, bindings, &[]);
                match groups {
                    Groups::Direct(count) => pass.dispatch_workgroups(*count, 1, 1),
                    Groups::Indirect((raw, at)) => pass.dispatch_workgroups_indirect(raw, *at),
                }
            }
        }
        self.expected = self.expected.wrapping_add(self.serial);
    }

    fn copies(&mut self, encoder: &mut wgpu::CommandEncoder, run: &[Command]) {
        for command in run {
            match command {
                Command::Clear(buffer) => encoder.clear_buffer(buffer, 0, None),
                Command::Copy(transfer) => transfer.encode(encoder),
                Command::Dispatch(..) => {}
            }
        }
        encoder.copy_buffer_to_buffer(&self.parameters, 0, &self.totals, 4, 4);
        self.expected = self.expected.wrapping_add(self.serial);
    }
}

impl Transfer {
    fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        let Self { from, to, bytes } = self;
        encoder.copy_buffer_to_buffer(&from.0, from.1, &to.0, to.1, *bytes);
    }
}

fn slot(buffer: &wgpu::Buffer, index: usize) -> wgpu::BufferBinding<'_> {
    let bytes = 4 * PARAMETER_WORDS as u64;
    wgpu::BufferBinding { buffer, offset: index as u64 * bytes, size: NonZeroU64::new(bytes) }
}
