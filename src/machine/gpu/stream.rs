//! Copies and dispatches, in the order that the driver asks for them.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    sync::{Arc, PoisonError},
    time::Instant,
};

use wgpu::BufferUsages as Usage;

use super::{
    Buffer, Context, Shader,
    memory::{Pool, bytes},
    readback::{RECEIPT, Requests, device_error},
    timestamps::Timestamps,
};
use crate::{
    error::Result,
    machine::{Meter, Pvar, Record},
};

/// A dispatch covers at most so many records, and so far fewer than 65,535 workgroups. A submission
/// ends once it has as many, because Windows resets a GPU that works on one for two seconds.
const RECORDS_PER_DISPATCH: usize = 1 << 21;
const DISPATCHES_PER_SUBMISSION: usize = 64;
/// The size of a dispatch's uniform, which is also the alignment that one needs.
const UNIFORM_WORDS: usize = 64;

pub struct Stream {
    pub(super) context: Arc<Context>,
    pool: Arc<Pool>,
    uniforms: wgpu::Buffer,
    unsubmitted: RefCell<Submission>,
    /// A word that kernels set if they did not finish, and the receipt.
    pub(super) status: Buffer,
    pub(super) requests: Requests,
    /// Whether a read-back has shown that all commands ran.
    pub(super) is_confirmed: Cell<bool>,
    pub(super) meter: Meter,
    pub(super) timestamps: RefCell<Option<Timestamps>>,
}

#[derive(Default)]
struct Submission {
    encoder: Option<wgpu::CommandEncoder>,
    uniforms: Vec<[u32; UNIFORM_WORDS]>,
    records: usize,
    /// Buffers of other streams' pools, which must not be reused before these commands are queued.
    borrowed: Vec<Buffer>,
}

/// How a shader's work is cut into workgroups. Its first uniform word is where the dispatch starts.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub records: usize,
    pub per_group: usize,
    /// The start is counted in so many records.
    pub unit: usize,
}

impl Stream {
    pub fn new(context: Arc<Context>, meter: Meter) -> Result<Self> {
        let pool = context.pools.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        let status = pool.take::<u32>(&context, 2)?;
        context.queue.write_buffer(status.raw(), 0, bytemuck::cast_slice(&[0, RECEIPT]));
        let size = bytes::<u32>(DISPATCHES_PER_SUBMISSION * UNIFORM_WORDS);
        let uniforms = context.allocate(size, Usage::UNIFORM | Usage::COPY_DST)?;
        let timestamps = RefCell::new(meter.is_on().then(|| Timestamps::new(&context)).flatten());
        let (unsubmitted, requests) = Default::default();
        Ok(Self {
            context,
            pool,
            uniforms,
            unsubmitted,
            status,
            requests,
            is_confirmed: Cell::new(true),
            meter,
            timestamps,
        })
    }

    /// Memory with any contents.
    pub(super) fn blank<T>(&self, len: usize) -> Result<Buffer> {
        self.pool.take::<T>(&self.context, len)
    }

    pub(super) fn clear(&self, buffer: &Buffer, words: Range<usize>) {
        let (start, size) = (bytes::<u32>(words.start), bytes::<u32>(words.len()));
        self.record(|encoder| encoder.clear_buffer(buffer.raw(), start, Some(size)));
    }

    /// The queue writes before it runs the commands recorded so far, so they must be queued first.
    pub fn upload<T: Record>(&self, values: &[T]) -> Result<Pvar<T>> {
        let buffer = self.blank::<T>(values.len())?;
        if !values.is_empty() {
            self.submit();
            self.context.queue.write_buffer(buffer.raw(), 0, bytemuck::cast_slice(values));
            self.meter.note(|profile| profile.bytes_up += bytes::<T>(values.len()));
        }
        Ok(Pvar::on_device(buffer))
    }

    pub fn splice<T: Record>(&self, pieces: &[(&Pvar<T>, Range<usize>)]) -> Result<Pvar<T>> {
        let whole = self.blank::<T>(pieces.iter().map(|(_, range)| range.len()).sum())?;
        let mut offset = 0;
        for (pvar, range) in pieces {
            let size = bytes::<T>(range.len());
            self.copy(pvar.device(), bytes::<T>(range.start), whole.raw(), offset, size);
            offset += size;
        }
        Ok(Pvar::on_device(whole))
    }

    /// Runs `shader` over `grid`, with `words` after the start in its uniform.
    pub(super) fn dispatch(
        &self,
        shader: &Shader,
        grid: Grid,
        words: &[u32],
        buffers: &[&Buffer],
    ) -> Result<()> {
        for first in (0..grid.records).step_by(RECORDS_PER_DISPATCH) {
            let records = RECORDS_PER_DISPATCH.min(grid.records - first);
            let uniform = [&[(first / grid.unit) as u32], words].concat();
            let pipeline = self.pipeline(shader)?;
            if self.timestamps.borrow().as_ref().is_some_and(Timestamps::is_full) {
                self.collect_timestamps()?;
            }
            let mut timestamps = self.timestamps.borrow_mut();
            let timestamp_writes = timestamps.as_mut().map(|timestamps| timestamps.around(shader.name));
            let pass = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
            self.record_dispatch(&pass, &pipeline, &uniform, buffers, records.div_ceil(grid.per_group));
            self.meter.dispatch(shader.name, records, 0.0);

            let is_full = {
                let unsubmitted = &mut *self.unsubmitted.borrow_mut();
                unsubmitted.records += records;
                unsubmitted.records >= RECORDS_PER_DISPATCH
                    || unsubmitted.uniforms.len() == DISPATCHES_PER_SUBMISSION
            };
            if is_full {
                self.submit();
            }
        }
        Ok(())
    }

    /// Compiles on first use. Some drivers finish compiling only at a dispatch, so one runs on nothing.
    fn pipeline(&self, shader: &Shader) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = self.context.compiled(shader) {
            return Ok(pipeline);
        }
        self.submit();
        self.wait()?;
        let start = Instant::now();
        let pipeline = self.context.compile(shader)?;
        let blanks = shader.writes.iter().map(|_| self.blank::<u32>(0)).collect::<Result<Vec<_>>>()?;
        self.record_dispatch(&Default::default(), &pipeline, &[], &blanks.iter().collect::<Vec<_>>(), 1);
        self.submit();
        self.wait()?;
        self.context.add_compile_time(start.elapsed());
        Ok(pipeline)
    }

    fn record_dispatch(
        &self,
        pass: &wgpu::ComputePassDescriptor,
        pipeline: &wgpu::ComputePipeline,
        words: &[u32],
        buffers: &[&Buffer],
        groups: usize,
    ) {
        buffers.iter().for_each(|buffer| self.borrow(buffer));
        let mut uniform = [0; UNIFORM_WORDS];
        uniform[..words.len()].copy_from_slice(words);
        let offset = {
            let uniforms = &mut self.unsubmitted.borrow_mut().uniforms;
            uniforms.push(uniform);
            bytes::<[u32; UNIFORM_WORDS]>(uniforms.len() - 1)
        };
        let size = wgpu::BufferSize::new(bytes::<u32>(UNIFORM_WORDS));
        let uniform =
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.uniforms, offset, size });
        let bound =
            [uniform].into_iter().chain(buffers.iter().map(|buffer| buffer.raw().as_entire_binding()));
        let entries: Vec<_> =
            (0..).zip(bound).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let group = self.context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        self.record(|encoder| {
            let mut pass = encoder.begin_compute_pass(pass);
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(groups as u32, 1, 1);
        });
    }

    pub(super) fn copy(&self, from: &Buffer, start: u64, to: &wgpu::Buffer, offset: u64, size: u64) {
        if size > 0 {
            self.borrow(from);
            self.record(|encoder| encoder.copy_buffer_to_buffer(from.raw(), start, to, offset, size));
        }
    }

    fn borrow(&self, buffer: &Buffer) {
        if !buffer.is_from(&self.pool) {
            self.unsubmitted.borrow_mut().borrowed.push(buffer.clone());
        }
    }

    pub(super) fn record(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) {
        self.is_confirmed.set(false);
        let encoder = &mut self.unsubmitted.borrow_mut().encoder;
        commands(
            encoder.get_or_insert_with(|| self.context.device.create_command_encoder(&Default::default())),
        );
    }

    pub(super) fn submit(&self) {
        let Submission { encoder, uniforms, borrowed, .. } = self.unsubmitted.take();
        if let Some(encoder) = encoder {
            self.context.queue.write_buffer(&self.uniforms, 0, bytemuck::cast_slice(&uniforms));
            self.context.queue.submit([encoder.finish()]);
        }
        drop(borrowed);
    }

    pub(super) fn wait(&self) -> Result<()> {
        self.context.check()?;
        self.context.device.poll(wgpu::PollType::wait_indefinitely()).map_err(device_error)?;
        self.context.check()
    }

    /// Runs the commands that no read-back has, and fails if any did.
    pub fn finish(&self) -> Result<()> {
        if self.is_confirmed.get() {
            Ok(())
        } else {
            self.ask::<u32>(&self.status, 0..0).wait::<u32>().map(drop)
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.pool.rest();
        self.context.pools.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::clone(&self.pool));
    }
}
