//! Times each dispatch on the device, for a profile.

use wgpu::BufferUsages as Usage;

use super::{Context, Stream};
use crate::{error::Result, machine::Profile};

const QUERIES: u32 = 1024;

pub struct Timestamps {
    queries: wgpu::QuerySet,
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

    pub fn around(&mut self, name: &'static str) -> wgpu::ComputePassTimestampWrites<'_> {
        let first = 2 * self.names.len() as u32;
        self.names.push(name);
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        }
    }
}

impl Stream {
    pub fn profile(&self) -> Result<Option<Profile>> {
        self.collect_timestamps()?;
        Ok(self.meter.take())
    }

    /// Adds the times so far to the profile, and frees their queries.
    pub(super) fn collect_timestamps(&self) -> Result<()> {
        let Some(Timestamps { queries, names }) = &mut *self.timestamps.borrow_mut() else { return Ok(()) };
        if names.is_empty() {
            return Ok(());
        }
        let size = 16 * names.len() as u64;
        let resolved = self.context.allocate(size, Usage::QUERY_RESOLVE | Usage::COPY_SRC)?;
        let staging = self.context.allocate(size, Usage::MAP_READ | Usage::COPY_DST)?;
        self.record(|encoder| {
            encoder.resolve_query_set(queries, 0..2 * names.len() as u32, &resolved, 0);
            encoder.copy_buffer_to_buffer(&resolved, 0, &staging, 0, size);
        });
        let ticks: Vec<[u64; 2]> = bytemuck::pod_collect_to_vec(&self.fetch(&[(staging, size as usize)])?[0]);
        let period = f64::from(self.context.queue.get_timestamp_period()) * 1e-9;
        for (name, [start, end]) in names.drain(..).zip(ticks) {
            self.meter
                .note(|profile| profile.stage(name).seconds += end.saturating_sub(start) as f64 * period);
        }
        Ok(())
    }
}
