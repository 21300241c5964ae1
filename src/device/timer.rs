use super::Gpu;
use crate::model::Result;
use std::time::{Duration, Instant};
use wgpu::BufferUsages;

/// Times the kernels of one submission apart from its uploads: by timestamp queries where the
/// device has them, and otherwise by the clock.
pub(super) struct Timer {
    queries: Option<wgpu::QuerySet>,
    used: u32,
    started: Instant,
}

impl Timer {
    pub fn start(gpu: &Gpu, most_passes: usize) -> Result<Self> {
        let descriptor = wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2 * most_passes as u32,
        };
        let queries = gpu.has_timestamps().then(|| gpu.device.create_query_set(&descriptor));
        // An empty submission flushes the uploads, so the clock does not count them.
        gpu.wait(gpu.queue.submit([]))?;
        Ok(Self { queries, used: 0, started: Instant::now() })
    }

    pub fn next_pass(&mut self) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        self.used += 2;
        Some(wgpu::ComputePassTimestampWrites {
            query_set: self.queries.as_ref()?,
            beginning_of_pass_write_index: Some(self.used - 2),
            end_of_pass_write_index: Some(self.used - 1),
        })
    }

    pub fn finish(self, gpu: &Gpu) -> Result<Duration> {
        gpu.wait(None)?;
        let queries = match self.queries {
            _ if self.used == 0 => return Ok(Duration::ZERO),
            None => return Ok(self.started.elapsed()),
            Some(queries) => queries,
        };
        let size = u64::from(self.used) * 8;
        let create = |usage| {
            gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            })
        };
        let resolved = create(BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let staging = create(BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.resolve_query_set(&queries, 0..self.used, &resolved, 0);
        encoder.copy_buffer_to_buffer(&resolved, 0, &staging, 0, size);
        gpu.queue.submit([encoder.finish()]);
        let mut stamps = vec![0u64; self.used as usize];
        gpu.fetch(&staging, bytemuck::cast_slice_mut(&mut stamps))?;
        let ticks: u64 = stamps.chunks(2).map(|pass| pass[1].saturating_sub(pass[0])).sum();
        Ok(Duration::from_nanos(
            (ticks as f64 * f64::from(gpu.queue.get_timestamp_period())) as u64,
        ))
    }
}
