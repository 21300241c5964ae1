use super::lock;
use std::sync::{Arc, Mutex};
use wgpu::BufferUsages;

/// Idle buffers beyond this many bytes are freed.
const POOL_BYTES: u64 = 512 << 20;

pub(super) const STORAGE: BufferUsages =
    BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);

/// A buffer of `u32` words on the device. Dropping it returns the memory to the pool.
#[derive(Debug)]
pub struct Buffer {
    pub(super) raw: wgpu::Buffer,
    /// The words that were asked for. The allocation may be larger.
    pub words: usize,
    dropped: Arc<Mutex<Vec<wgpu::Buffer>>>,
}

impl Drop for Buffer {
    fn drop(&mut self) {
        lock(&self.dropped).push(self.raw.clone());
    }
}

#[derive(Debug, Default)]
pub(super) struct Pool {
    idle: Vec<wgpu::Buffer>,
    /// Not reusable until the next submission: an upload takes effect before the commands that
    /// are still waiting, and those may read the old contents.
    dropped: Arc<Mutex<Vec<wgpu::Buffer>>>,
}

impl Pool {
    pub fn take(&mut self, device: &wgpu::Device, words: usize, usage: BufferUsages) -> Buffer {
        let size = padded_bytes(words);
        let fits =
            |raw: &wgpu::Buffer| raw.usage() == usage && (size..=2 * size).contains(&raw.size());
        let raw = match self.idle.iter().rposition(fits) {
            Some(index) => self.idle.remove(index),
            None => device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            }),
        };
        Buffer { raw, words, dropped: Arc::clone(&self.dropped) }
    }

    pub fn recycle(&mut self) {
        const MOST_BUFFERS: usize = 256;
        self.idle.append(&mut lock(&self.dropped));
        let mut bytes = 0;
        let newest = self.idle.iter().rev().take(MOST_BUFFERS).take_while(|raw| {
            bytes += raw.size();
            bytes <= POOL_BYTES
        });
        let oldest = self.idle.len() - newest.count();
        self.idle.drain(..oldest);
    }
}

/// Even an empty buffer must hold one element of whatever array a shader declares.
pub(super) fn padded_bytes(words: usize) -> u64 {
    (words.max(16) as u64 * 4).next_multiple_of(16)
}
