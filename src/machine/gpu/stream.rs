//! Memory, dispatches and read-backs, in the order that the driver asks for them.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    sync::{Arc, mpsc},
    time::Instant,
};

use wgpu::BufferUsages as Usage;

use super::{Buffer, Context, Shader};
use crate::{
    error::{Error, Result},
    machine::{Pvar, Record, pvar::check_count},
};

/// A dispatch covers at most so many records, and so far fewer than 65,535 workgroups. A submission
/// ends once it has as many, because Windows resets a GPU that works on one for two seconds.
const RECORDS_PER_DISPATCH: usize = 1 << 21;
/// A binding may not be smaller than one record, even if it holds none.
const SMALLEST_BUFFER: u64 = 256;
/// Copied last in every read-back: on Metal a submission that was killed looks like a success.
const RECEIPT: u32 = 0x0ded_6e00;

pub struct Stream {
    context: Arc<Context>,
    encoder: RefCell<Option<wgpu::CommandEncoder>>,
    unsubmitted_records: Cell<usize>,
    /// A word that kernels set if they did not finish, and the receipt.
    pub(super) status: Buffer,
}

/// How a shader's work is cut into workgroups. Its first uniform word is where the dispatch starts.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub records: usize,
    pub per_group: usize,
    /// The start is counted in so many records.
    pub unit: usize,
}

pub(super) fn unfinished() -> Error {
    Error::Device("the driver ended a kernel's loop early, as Mesa before 25.0 does at 65,535 turns".into())
}

fn device_error(error: impl std::fmt::Display) -> Error {
    Error::Device(error.to_string())
}

impl Context {
    fn allocate(&self, bytes: u64, usage: Usage) -> Result<wgpu::Buffer> {
        if bytes > self.largest_buffer {
            let limit = self.largest_buffer;
            return Err(Error::TooLarge(format!(
                "it needs a buffer of {bytes} bytes, and {limit} is the limit"
            )));
        }
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let size = bytes.max(SMALLEST_BUFFER);
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let buffer = self.device.create_buffer(&descriptor);
        match pollster::block_on(scope.pop()) {
            Some(_) => Err(Error::TooLarge(format!("no memory is left for a buffer of {bytes} bytes"))),
            None => Ok(buffer),
        }
    }

    fn zeroed<T>(&self, len: usize) -> Result<Buffer> {
        check_count(len)?;
        let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        Ok(Buffer { raw: self.allocate(bytes::<T>(len), usage)?, len })
    }

    fn holding<T: Record>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.zeroed::<T>(values.len())?;
        self.queue.write_buffer(&buffer.raw, 0, bytemuck::cast_slice(values));
        Ok(buffer)
    }
}

fn bytes<T>(count: usize) -> u64 {
    count as u64 * size_of::<T>() as u64
}

impl Stream {
    pub fn new(context: Arc<Context>) -> Result<Self> {
        let status = context.holding(&[0, RECEIPT])?;
        Ok(Self { context, encoder: RefCell::default(), unsubmitted_records: Cell::new(0), status })
    }

    pub(super) fn zeroed<T>(&self, len: usize) -> Result<Buffer> {
        self.context.zeroed::<T>(len)
    }

    pub fn upload<T: Record>(&self, values: &[T]) -> Result<Pvar<T>> {
        self.context.holding(values).map(Pvar::on_device)
    }

    pub fn splice<T: Record>(&self, pieces: &[(&Pvar<T>, Range<usize>)]) -> Result<Pvar<T>> {
        let whole = self.zeroed::<T>(pieces.iter().map(|(_, range)| range.len()).sum())?;
        let mut offset = 0;
        for (pvar, range) in pieces {
            let size = bytes::<T>(range.len());
            self.copy(&pvar.device().raw, bytes::<T>(range.start), &whole.raw, offset, size);
            offset += size;
        }
        Ok(Pvar::on_device(whole))
    }

    pub fn read<T: Record>(&self, buffer: &Buffer, range: Range<usize>) -> Result<Vec<T>> {
        let size = bytes::<T>(range.len());
        let staging = self.context.allocate(size + 8, Usage::MAP_READ | Usage::COPY_DST)?;
        self.copy(&buffer.raw, bytes::<T>(range.start), &staging, 0, size);
        self.copy(&self.status.raw, 0, &staging, size, 8);
        self.submit();
        self.context.check()?;
        let (sender, receiver) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        self.wait()?;
        receiver.recv().map_err(device_error)?.map_err(device_error)?;
        let mapped = staging.get_mapped_range(..).map_err(device_error)?;
        let (records, status) = mapped.split_at(size as usize);
        match bytemuck::pod_read_unaligned::<[u32; 2]>(&status[..8]) {
            [0, RECEIPT] => Ok(bytemuck::pod_collect_to_vec(records)),
            [_, RECEIPT] => Err(unfinished()),
            _ => Err(Error::Device("a submission did not run to its end".into())),
        }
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
            let pipeline = self.pipeline(shader, buffers)?;
            self.record_dispatch(&pipeline, &uniform, buffers, records.div_ceil(grid.per_group))?;
            self.unsubmitted_records.set(self.unsubmitted_records.get() + records);
            if self.unsubmitted_records.get() >= RECORDS_PER_DISPATCH {
                self.submit();
            }
        }
        Ok(())
    }

    /// Compiles on first use. Some drivers finish compiling only at a dispatch, so one runs on nothing.
    fn pipeline(&self, shader: &Shader, buffers: &[&Buffer]) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = self.context.compiled(shader) {
            return Ok(pipeline);
        }
        self.submit();
        self.wait()?;
        let start = Instant::now();
        let pipeline = self.context.compile(shader)?;
        let blanks = buffers.iter().map(|_| self.zeroed::<u32>(0)).collect::<Result<Vec<_>>>()?;
        self.record_dispatch(&pipeline, &[0], &blanks.iter().collect::<Vec<_>>(), 1)?;
        self.submit();
        self.wait()?;
        self.context.add_compile_time(start.elapsed());
        Ok(pipeline)
    }

    fn record_dispatch(
        &self,
        pipeline: &wgpu::ComputePipeline,
        words: &[u32],
        buffers: &[&Buffer],
        groups: usize,
    ) -> Result<()> {
        let uniform = self.context.allocate(bytes::<u32>(words.len()), Usage::UNIFORM | Usage::COPY_DST)?;
        self.context.queue.write_buffer(&uniform, 0, bytemuck::cast_slice(words));
        let bound = (0..).zip([&uniform].into_iter().chain(buffers.iter().map(|buffer| &buffer.raw)));
        let entries: Vec<_> = bound
            .map(|(binding, raw)| wgpu::BindGroupEntry { binding, resource: raw.as_entire_binding() })
            .collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let group = self.context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        self.record(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(groups as u32, 1, 1);
        });
        Ok(())
    }

    fn copy(&self, from: &wgpu::Buffer, start: u64, to: &wgpu::Buffer, offset: u64, size: u64) {
        if size > 0 {
            self.record(|encoder| encoder.copy_buffer_to_buffer(from, start, to, offset, size));
        }
    }

    fn record(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.encoder.borrow_mut();
        commands(
            encoder.get_or_insert_with(|| self.context.device.create_command_encoder(&Default::default())),
        );
    }

    fn submit(&self) {
        self.unsubmitted_records.set(0);
        if let Some(encoder) = self.encoder.take() {
            self.context.queue.submit([encoder.finish()]);
        }
    }

    fn wait(&self) -> Result<()> {
        self.context.check()?;
        self.context.device.poll(wgpu::PollType::wait_indefinitely()).map_err(device_error)?;
        self.context.check()
    }
}
