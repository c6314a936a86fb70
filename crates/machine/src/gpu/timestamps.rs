//! Times each dispatch on the device, for a profile.

use wgpu::BufferUsages as Usage;

use super::{Context, Stream};
use crate::error::Result;

const QUERIES: u32 = 2048;

pub struct Timestamps {
    pub queries: wgpu::QuerySet,
    /// The dispatches that have a pair of queries each.
    names: Vec<&'static str>,
}

impl Timestamps {
    pub fn new(Context { device, .. }: &Context) -> Option<Self> {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: QUERIES };
        let is_offered = device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        is_offered.then(|| Self { queries: device.create_query_set(&descriptor), names: Vec::new() })
    }

    pub fn is_full(&self) -> bool {
        2 * self.names.len() == QUERIES as usize
    }

    /// The first of two queries.
    pub fn reserve(&mut self, name: &'static str) -> u32 {
        self.names.push(name);
        2 * (self.names.len() as u32 - 1)
    }
}

impl Stream {
    /// Adds the times so far to the profile, and frees their queries.
    pub(super) fn collect_timestamps(&self) -> Result<()> {
        let (queries, names) = match &mut *self.timestamps.borrow_mut() {
            Some(Timestamps { queries, names }) if !names.is_empty() => {
                (queries.clone(), std::mem::take(names))
            }
            _ => return Ok(()),
        };
        self.submit()?;
        let size = 16 * names.len() as u64;
        let resolved = self.allocate(size, Usage::QUERY_RESOLVE | Usage::COPY_SRC)?;
        let staging = self.allocate(size, Usage::MAP_READ | Usage::COPY_DST)?;
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        encoder.resolve_query_set(&queries, 0..2 * names.len() as u32, &resolved, 0);
        encoder.copy_buffer_to_buffer(&resolved, 0, &staging, 0, size);
        self.context.queue.submit([encoder.finish()]);
        let stagings = [(staging, size)];
        let ticks: Vec<[u64; 2]> = bytemuck::pod_collect_to_vec(&self.map_for_reading(&stagings)?[0]);
        let period = f64::from(self.context.queue.get_timestamp_period()) * 1e-9;
        for (name, [start, end]) in names.into_iter().zip(ticks) {
            self.meter
                .note(|profile| profile.stage(name).seconds += end.saturating_sub(start) as f64 * period);
        }
        Ok(())
    }
}
