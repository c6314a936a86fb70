//! Device buffers, and the pool that reuses them.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use wgpu::BufferUsages as Usage;

use super::{Stream, tally::Ledger};
use crate::{
    Count, Pvar, Record,
    error::{Error, Result},
    kernels::NONE,
    pvar::check_count,
};

/// A binding may not be smaller than one record, even if it holds none.
const SMALLEST_BUFFER: u64 = 1 << 10;
/// Up to this size, buffers come in powers of two.
pub const SMALL_BUFFER: u64 = 1 << 16;
/// A pool keeps at most this many idle bytes during a call, and this many between calls.
const IDLE_WHILE_WORKING: u64 = 512 << 20;
pub const IDLE_AT_REST: u64 = 64 << 20;
/// The context has the numbers below this, and then `NONE` as many times.
const PATTERN_WORDS: usize = 1 << 19;

/// A wgpu buffer, and a number that no other has.
#[derive(Clone)]
pub struct Block {
    pub id: u64,
    pub raw: wgpu::Buffer,
}

/// Device memory for some records, and perhaps more. It goes back to its pool with its last clone.
#[derive(Clone)]
pub struct Buffer {
    lease: Arc<Lease>,
    count: Count,
    /// What closes the count, if that was open.
    ledger: Option<Arc<Ledger>>,
    /// For the starts of a scan, the tally of their total.
    pub(super) total: Option<usize>,
}

struct Lease {
    block: Block,
    pool: Weak<Pool>,
}

/// One stream at a time takes from a pool, so the commands that reuse a buffer follow those that last used it.
#[derive(Default)]
pub struct Pool {
    /// By size and number, so that a call which is repeated takes the same ones. Each has the number of the submission
    /// that was being recorded when it came back.
    idle: Mutex<BTreeMap<(u64, u64), (Block, u64)>>,
    pub submission: AtomicU64,
}

pub fn bytes<T>(count: usize) -> u64 {
    (count as u64).saturating_mul(size_of::<T>() as u64)
}

pub fn patterns(device: &wgpu::Device, queue: &wgpu::Queue) -> Block {
    let words = Vec::from_iter((0..PATTERN_WORDS as u32).chain(std::iter::repeat_n(NONE, PATTERN_WORDS)));
    let (size, usage) = (bytes::<u32>(words.len()), Usage::COPY_SRC | Usage::COPY_DST | Usage::UNIFORM);
    let raw =
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
    queue.write_buffer(&raw, 0, bytemuck::cast_slice(&words));
    Block::new(raw)
}

impl Block {
    fn new(raw: wgpu::Buffer) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { id: NEXT.fetch_add(1, Relaxed), raw }
    }
}

impl Buffer {
    /// The same memory, with a known number of records.
    pub fn with_count(self, count: usize) -> Self {
        Self { count: count.into(), ledger: None, ..self }
    }

    pub fn count(&self) -> Count {
        self.ledger.as_ref().map_or(self.count, |ledger| ledger.update(self.count))
    }

    pub(super) fn block(&self) -> &Block {
        &self.lease.block
    }

    pub(super) fn raw(&self) -> &wgpu::Buffer {
        &self.block().raw
    }

    pub(super) fn is_from(&self, pool: &Arc<Pool>) -> bool {
        std::ptr::eq(self.lease.pool.as_ptr(), Arc::as_ptr(pool))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(pool) = self.pool.upgrade() {
            let idle = (self.block.clone(), pool.submission.load(Relaxed));
            pool.idle().insert((self.block.raw.size(), self.block.id), idle);
        }
    }
}

impl Pool {
    fn idle(&self) -> MutexGuard<'_, BTreeMap<(u64, u64), (Block, u64)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An idle buffer that came back before the submission with this number.
    fn take(&self, size: u64, before: u64) -> Option<Block> {
        let mut idle = self.idle();
        let key = *idle.range((size, 0)..(2 * size, 0)).find(|(_, (_, since))| *since < before)?.0;
        idle.remove(&key).map(|(block, _)| block)
    }

    /// Frees the buffers that have been idle longest.
    pub fn trim(&self, most: u64) {
        let mut idle = self.idle();
        let mut held: u64 = idle.keys().map(|(size, _)| size).sum();
        if held > most {
            let mut by_age =
                Vec::from_iter(idle.iter().map(|(key, (_, since))| (key.0 <= SMALL_BUFFER, *since, *key)));
            by_age.sort_unstable();
            for (.., key) in by_age {
                if held > most {
                    idle.remove(&key);
                    held -= key.0;
                }
            }
        }
    }
}

impl Stream {
    /// Memory with any contents.
    pub(super) fn blank<T>(&self, count: impl Into<Count>) -> Result<Buffer> {
        self.lease::<T>(count.into(), u64::MAX)
    }

    /// Memory that no unsubmitted command uses, and that can therefore be filled before any of them runs.
    pub(super) fn unused<T>(&self, count: impl Into<Count>) -> Result<Buffer> {
        self.lease::<T>(count.into(), self.pool.submission.load(Relaxed))
    }

    fn lease<T>(&self, count: Count, idle_before: u64) -> Result<Buffer> {
        let count = self.affordable::<T>(count)?;
        check_count(count.most())?;
        let (needed, limit) = (bytes::<T>(count.most()).max(SMALLEST_BUFFER), self.context.largest_buffer);
        if needed > limit {
            return Err(Error::TooLarge(format!(
                "it needs a buffer of {needed} bytes, and {limit} is the limit"
            )));
        }
        // A little room lets the next one, which is often about as large, have the same buffer.
        let step = needed.next_power_of_two() / if needed > SMALL_BUFFER { 16 } else { 1 };
        let block = match self.pool.take(needed, idle_before) {
            Some(block) => block,
            None => {
                self.pool.trim(IDLE_WHILE_WORKING);
                let usage =
                    Usage::STORAGE | Usage::UNIFORM | Usage::INDIRECT | Usage::COPY_SRC | Usage::COPY_DST;
                Block::new(self.allocate(needed.next_multiple_of(step).min(limit), usage)?)
            }
        };
        let lease = Arc::new(Lease { block, pool: Arc::downgrade(&self.pool) });
        Ok(self.counted(Buffer { lease, count, ledger: None, total: None }, count))
    }

    /// The same memory, with `count` records.
    pub(super) fn counted(&self, buffer: Buffer, count: impl Into<Count>) -> Buffer {
        let count = count.into();
        Buffer { count, ledger: count.open.map(|_| Arc::clone(&self.ledger)), ..buffer }
    }

    /// A buffer is freed only once the commands that use it have run. So if memory has run out, this waits for those.
    pub(super) fn allocate(&self, size: u64, usage: Usage) -> Result<wgpu::Buffer> {
        if let Some(buffer) = self.context.allocate(size, usage) {
            return Ok(buffer);
        }
        self.submit()?;
        self.release_idle();
        self.context.wait()?;
        let refusal = || Error::TooLarge(format!("no memory is left for a buffer of {size} bytes"));
        self.context.allocate(size, usage).ok_or_else(refusal)
    }

    pub fn zeroed<T: Record>(&self, count: Count) -> Result<Pvar<T>> {
        let buffer = self.unused::<T>(count)?;
        self.clear_first(&buffer, 0..buffer.count().most() * size_of::<T>() / 4);
        Ok(Pvar::on_device(buffer))
    }

    /// The words from `first` on in steps of `stride`, if copies can make them.
    pub fn pattern(&self, count: Count, first: u32, stride: u32) -> Result<Option<Pvar<u32>>> {
        let count = self.affordable::<u32>(count)?;
        let start = match (first, stride) {
            (0, 0) => return self.zeroed(count).map(Some),
            (NONE, 0) => PATTERN_WORDS,
            (_, 1) if first as usize + count.most() <= PATTERN_WORDS => first as usize,
            _ => return Ok(None),
        };
        let buffer = self.unused::<u32>(count)?;
        for at in (0..count.most()).step_by(PATTERN_WORDS) {
            let words = start..start + PATTERN_WORDS.min(count.most() - at);
            self.copy_first(&self.context.patterns.raw, words, &buffer, at);
        }
        Ok(Some(Pvar::on_device(buffer)))
    }

    pub fn upload<T: Record>(&self, values: &[T]) -> Result<Pvar<T>> {
        let buffer = self.unused::<T>(values.len())?;
        self.write_first(&buffer, bytemuck::cast_slice(values))?;
        self.meter.note(|profile| profile.bytes_up += bytes::<T>(values.len()));
        Ok(Pvar::on_device(buffer))
    }
}
