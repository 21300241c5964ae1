use super::{Gpu, buffer::create, staging::Chunk};
use crate::model::Result;
use std::time::Duration;
use wgpu::{BufferUsages, MapMode};

/// Times the kernels of one submission: by timestamp queries, where the device has them.
pub(super) struct Timer {
    queries: Option<wgpu::QuerySet>,
    used: u32,
}

impl Timer {
    pub fn new(gpu: &Gpu, most_passes: usize) -> Self {
        let descriptor = wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2 * most_passes as u32,
        };
        Self {
            queries: gpu.has_timestamps().then(|| gpu.device.create_query_set(&descriptor)),
            used: 0,
        }
    }

    pub fn next_pass(&mut self) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        self.used += 2;
        Some(wgpu::ComputePassTimestampWrites {
            query_set: self.queries.as_ref()?,
            beginning_of_pass_write_index: Some(self.used - 2),
            end_of_pass_write_index: Some(self.used - 1),
        })
    }

    /// The time of a submission that is done, unless the device cannot tell it.
    pub fn finish(self, gpu: &Gpu) -> Result<Option<Duration>> {
        let queries = match self.queries {
            _ if self.used == 0 => return Ok(Some(Duration::ZERO)),
            None => return Ok(None),
            Some(queries) => queries,
        };
        let size = u64::from(self.used) * 8;
        let resolved =
            create(&gpu.device, size, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let mut chunk = Chunk::new(gpu, MapMode::Read, size);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.resolve_query_set(&queries, 0..self.used, &resolved, 0);
        encoder.copy_buffer_to_buffer(&resolved, 0, &chunk.raw, 0, size);
        gpu.queue.submit([encoder.finish()]);
        chunk.used = size;
        chunk.recall(MapMode::Read);
        gpu.wait()?;
        let stamps: Vec<u64> = chunk.drain(bytemuck::pod_collect_to_vec)?;
        let period = f64::from(gpu.queue.get_timestamp_period());
        Ok(ticks(&stamps).map(|ticks| Duration::from_nanos((ticks as f64 * period) as u64)))
    }
}

/// The ticks within all passes. Metal on macOS 26 may leave a stamp at 0 (wgpu's issue 9414).
fn ticks(stamps: &[u64]) -> Option<u64> {
    stamps.chunks(2).map(|pass| pass[1].checked_sub(pass[0]).filter(|_| pass[0] > 0)).sum()
}

#[cfg(test)]
mod tests {
    use super::ticks;

    #[test]
    fn stamps_that_are_zero_or_run_backwards_are_not_trusted() {
        assert_eq!(ticks(&[5, 9, 20, 21]), Some(5));
        for stamps in [[0, 0, 0, 0], [5, 9, 0, 21], [5, 9, 20, 0], [9, 5, 20, 21]] {
            assert_eq!(ticks(&stamps), None);
        }
    }
}
