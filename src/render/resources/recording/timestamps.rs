//! Times a frame's render and compute passes on the device, with timestamp queries.

use wgpu::BufferUsages;

use super::statistics::Statistics;
use crate::render::gpu::Gpu;
use crate::view::options::Pass;

pub struct Timestamps {
    queries: wgpu::QuerySet,
    /// The pass that each pair of queries is counted for.
    owners: Vec<Pass>,
}

impl Timestamps {
    /// Returns `None` if the device's timestamps cannot be used.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        let descriptor = wgpu::QuerySetDescriptor {
            label: Some("timestamps"),
            ty: wgpu::QueryType::Timestamp,
            count: wgpu::QUERY_SET_MAX_QUERIES,
        };
        (gpu.tuning.uses_timestamps && gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY))
            .then(|| Self { queries: gpu.device.create_query_set(&descriptor), owners: Vec::new() })
    }

    /// Returns the query set, and the indices for the beginning and the end of one more pass, while any are left.
    pub fn next_pair(&mut self, owner: Pass) -> Option<(&wgpu::QuerySet, [Option<u32>; 2])> {
        let first = 2 * self.owners.len() as u32;
        (first < wgpu::QUERY_SET_MAX_QUERIES).then(|| {
            self.owners.push(owner);
            (&self.queries, [Some(first), Some(first + 1)])
        })
    }

    /// Returns a buffer that will hold the ticks, or `None` if no pass was timed.
    pub fn resolve(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> Option<wgpu::Buffer> {
        let count = 2 * self.owners.len();
        (count > 0).then(|| {
            let ticks = gpu.empty_buffer(
                "timestamps",
                count * size_of::<u64>(),
                BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC,
            );
            encoder.resolve_query_set(&self.queries, 0..count as u32, &ticks, 0);
            ticks
        })
    }

    /// Takes the resolved buffer's words off the end of `words`, and adds the times to the statistics.
    pub fn take_times(&self, gpu: &Gpu, words: &mut Vec<u32>, statistics: &mut Statistics) {
        let ticks: Vec<[u64; 2]> = bytemuck::pod_collect_to_vec(&words.split_off(words.len() - 4 * self.owners.len()));
        let ms_per_tick = f64::from(gpu.queue.get_timestamp_period()) / 1e6;
        for (&owner, [beginning, end]) in self.owners.iter().zip(ticks) {
            statistics.passes.entry(owner).or_default().ms += end.saturating_sub(beginning) as f64 * ms_per_tick;
        }
    }
}
