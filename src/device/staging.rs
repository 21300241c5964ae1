//! The few buffers of fixed size through which all data crosses the bus.
//!
//! wgpu's own staging has no bound, and loses the device when an allocation fails.

use super::{Gpu, PATIENCE, buffer::create, lost};
use crate::model::Result;
use std::sync::mpsc;
use wgpu::{BufferUsages, MapMode};

const CHUNK_BYTES: u64 = 8 << 20;

/// A buffer that the host and the device have in turns.
#[derive(Debug)]
pub(super) struct Chunk {
    pub raw: wgpu::Buffer,
    /// The bytes that hold data.
    pub used: u64,
    returning: Option<mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>>,
}

impl Chunk {
    pub fn new(gpu: &Gpu, mode: MapMode, bytes: u64) -> Self {
        let usage = match mode {
            MapMode::Write => BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC,
            MapMode::Read => BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        };
        Self { raw: create(&gpu.device, bytes, usage), used: 0, returning: None }
    }

    pub fn full_size(gpu: &Gpu, mode: MapMode) -> Self {
        Self::new(gpu, mode, CHUNK_BYTES.min(gpu.limits.max_buffer_size / 8 * 8))
    }

    pub fn room(&self) -> u64 {
        self.raw.size() - self.used
    }

    /// Asks for the chunk back, after the submission that uses it.
    pub fn recall(&mut self, mode: MapMode) {
        let (sender, receiver) = mpsc::channel();
        let end = if mode == MapMode::Read { self.used } else { self.raw.size() };
        self.raw.map_async(mode, ..end, move |mapped| drop(sender.send(mapped)));
        self.returning = Some(receiver);
    }

    /// Takes delivery of a recalled chunk. The host must have waited for the device since.
    fn receive(&mut self) -> Result<()> {
        if let Some(receiver) = self.returning.take() {
            receiver.recv_timeout(PATIENCE).map_err(lost)?.map_err(lost)?;
        }
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.receive()?;
        let start = self.used as usize;
        let mut view = self.raw.get_mapped_range_mut(..).map_err(lost)?;
        view.slice(start..start + bytes.len()).copy_from_slice(bytes);
        self.used += bytes.len() as u64;
        Ok(())
    }

    /// Shows what the device wrote, and empties the chunk.
    pub fn drain<T>(&mut self, take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        self.receive()?;
        let taken = take(&self.raw.get_mapped_range(..self.used).map_err(lost)?);
        self.raw.unmap();
        self.used = 0;
        Ok(taken)
    }
}

/// The host works on one chunk while the device works on the other.
#[derive(Debug, Default)]
pub(super) struct Pair([Option<Chunk>; 2]);

impl Pair {
    pub fn front(&mut self, gpu: &Gpu, mode: MapMode) -> &mut Chunk {
        self.0[0].get_or_insert_with(|| Chunk::full_size(gpu, mode))
    }

    /// The front chunk, if it holds data.
    pub fn filled(&mut self) -> Option<&mut Chunk> {
        self.0[0].as_mut().filter(|chunk| chunk.used > 0)
    }

    pub fn swap(&mut self) {
        self.0.swap(0, 1);
    }
}
