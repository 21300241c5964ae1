//! Storage buffers, the pool that they come from, and the count of their bytes.

use super::lock;
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex};
use wgpu::BufferUsages;

/// Idle buffers beyond this many, or this many bytes, are freed.
const IDLE_BUFFERS: usize = 256;
const IDLE_BYTES: u64 = 512 << 20;

pub(super) const STORAGE: BufferUsages =
    BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);

/// A buffer of `u32` words on the device. Clones share it, and the last returns it to the pool.
#[derive(Clone, Debug)]
pub struct Buffer {
    lease: Arc<Lease>,
    /// In bytes, and not 0 only for a part of an allocation.
    offset: u64,
    /// The words that were asked for. The allocation may be larger.
    pub words: usize,
}

#[derive(Debug)]
struct Lease {
    raw: wgpu::Buffer,
    pool: Pool,
    /// A caller's buffer is neither counted nor reused.
    borrowed: bool,
}

impl Drop for Lease {
    fn drop(&mut self) {
        if !self.borrowed {
            let mut stock = lock(&self.pool.0);
            stock.leased -= self.raw.size();
            stock.idle.push(self.raw.clone());
        }
    }
}

impl Buffer {
    /// Some of the words, to copy or read.
    pub fn part(&self, start: usize, words: usize) -> Self {
        Self { offset: self.offset + 4 * start as u64, words, ..self.clone() }
    }

    /// The allocation, and the byte at which a word lies in it.
    pub(super) fn place(&self, word: usize) -> (wgpu::Buffer, u64) {
        (self.lease.raw.clone(), self.offset + 4 * word as u64)
    }

    pub(super) fn binding(&self) -> wgpu::BufferBinding<'_> {
        let (buffer, offset) = (&self.lease.raw, self.offset);
        let size = padded_bytes(self.words).min((buffer.size() - offset) / 4 * 4);
        wgpu::BufferBinding { buffer, offset, size: NonZeroU64::new(size) }
    }

    /// The bytes that dropping this handle would give back.
    pub(super) fn freeable_bytes(&self) -> u64 {
        if Arc::strong_count(&self.lease) == 1 { self.lease.raw.size() } else { 0 }
    }
}

/// Commands run in the order in which they were recorded, so a dropped buffer can be reused at once.
#[derive(Clone, Debug, Default)]
pub(super) struct Pool(Arc<Mutex<Stock>>);

#[derive(Debug, Default)]
struct Stock {
    /// Oldest first.
    idle: Vec<wgpu::Buffer>,
    leased: u64,
}

impl Pool {
    pub fn leased_bytes(&self) -> u64 {
        lock(&self.0).leased
    }

    pub fn idle_bytes(&self) -> u64 {
        lock(&self.0).idle.iter().map(wgpu::Buffer::size).sum()
    }

    pub fn owns(&self, buffer: &Buffer) -> bool {
        Arc::ptr_eq(&self.0, &buffer.lease.pool.0)
    }

    /// An idle buffer that holds `words` words and has at most `most_bytes` bytes.
    pub fn reuse(&self, words: usize, most_bytes: u64) -> Option<Buffer> {
        let sizes = padded_bytes(words)..=most_bytes;
        let mut stock = lock(&self.0);
        let index = stock.idle.iter().rposition(|raw| sizes.contains(&raw.size()))?;
        let raw = stock.idle.remove(index);
        drop(stock);
        Some(self.lease(raw, words))
    }

    pub fn create(&self, device: &wgpu::Device, words: usize) -> Buffer {
        self.lease(create(device, padded_bytes(words), STORAGE), words)
    }

    fn lease(&self, raw: wgpu::Buffer, words: usize) -> Buffer {
        lock(&self.0).leased += raw.size();
        let lease = Lease { raw, pool: self.clone(), borrowed: false };
        Buffer { lease: Arc::new(lease), offset: 0, words }
    }

    pub fn borrow(&self, raw: &wgpu::Buffer, start: usize, words: usize) -> Buffer {
        let lease = Lease { raw: raw.clone(), pool: self.clone(), borrowed: true };
        Buffer { lease: Arc::new(lease), offset: 4 * start as u64, words }
    }

    /// Frees the oldest idle buffers, until at most `most_bytes` are left.
    pub fn trim(&self, most_bytes: u64) {
        let idle = &mut lock(&self.0).idle;
        let mut bytes = 0;
        let newest = idle.iter().rev().take(IDLE_BUFFERS).take_while(|raw| {
            bytes += raw.size();
            bytes <= most_bytes.min(IDLE_BYTES)
        });
        let oldest = idle.len() - newest.count();
        idle.drain(..oldest);
    }
}

/// A buffer that the host can write starts out mapped.
pub(super) fn create(device: &wgpu::Device, size: u64, usage: BufferUsages) -> wgpu::Buffer {
    let mapped_at_creation = usage.contains(BufferUsages::MAP_WRITE);
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation })
}

/// Even an empty buffer must hold one element of whatever array a shader declares.
pub(super) fn padded_bytes(words: usize) -> u64 {
    (words.max(16) as u64 * 4).next_multiple_of(16)
}
