//! Values that were made on the device, and a caller's own buffers.

use super::{Area, Buffer, Gpu, Settings, Stream, tiles::Tile};
use crate::model::{Instance, Remote, Result};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

/// The tiles of an instance that has no copy on the host.
#[derive(Debug)]
pub struct DeviceValues(AssertUnwindSafe<Inner>);

#[derive(Debug)]
struct Inner {
    tiles: Vec<Tile>,
    /// The same device with a state of its own, so that the host can ask for the values while a
    /// job holds the first.
    reader: Gpu,
}

impl Remote for DeviceValues {
    fn read(&self, rows: Range<usize>) -> Result<Vec<u32>> {
        let mut parts = Vec::new();
        for band in self.0.tiles.chunk_by(|a, b| a.rows == b.rows) {
            let first = band[0].rows.start;
            let wanted = rows.start.max(first)..rows.end.min(band[0].rows.end);
            // The rows of a tile that spans them lie end to end.
            let at_once = if band.len() == 1 { wanted.len().max(1) } else { 1 };
            for row in wanted.step_by(at_once) {
                for Tile { columns, values, .. } in band {
                    parts.push(values.part((row - first) * columns.len(), at_once * columns.len()));
                }
            }
        }
        self.0.reader.run(Settings::default(), &|| Ok(()), |stream| stream.read_all(&parts))
    }
}

impl Stream<'_> {
    /// Makes tiles outlive the job. A readback must have proved that they were written.
    pub fn keep(&self, tiles: Vec<Tile>) -> DeviceValues {
        let gpu = self.gpu;
        let reader = Gpu {
            state: Mutex::default(),
            counters: Arc::clone(&gpu.counters),
            ..Gpu::new(gpu.device.clone(), gpu.queue.clone())
        };
        DeviceValues(AssertUnwindSafe(Inner { tiles, reader }))
    }

    /// The tile of an instance that was made on this device.
    pub(super) fn own_tile(&self, instance: &Instance, area: &Area) -> Option<Buffer> {
        let tiles = &instance.cells.remote::<DeviceValues>()?.0.tiles;
        let tile = tiles.iter().find(|tile| tile.covers(area))?;
        self.owns(&tile.values).then(|| tile.values.clone())
    }

    /// Whether a buffer was made on this device, and since its last fault.
    pub fn owns(&self, buffer: &Buffer) -> bool {
        self.state.pool.owns(buffer)
    }

    /// Some words of a caller's buffer. To be bound, they must start at a multiple of 64.
    pub fn borrow(&self, raw: &wgpu::Buffer, words: Range<usize>) -> Buffer {
        self.state.pool.borrow(raw, words.start, words.len())
    }
}

impl Gpu {
    /// Whether an instance was made on this device.
    pub fn made(&self, instance: &Instance) -> bool {
        let values = instance.cells.remote::<DeviceValues>();
        values.is_some_and(|values| Arc::ptr_eq(&values.0.reader.counters, &self.counters))
    }
}
