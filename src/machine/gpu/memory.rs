//! Device buffers, and the pool that reuses them.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use wgpu::BufferUsages as Usage;

use super::Context;
use crate::{
    error::{Error, Result},
    machine::pvar::check_count,
};

/// A binding may not be smaller than one record, even if it holds none.
const SMALLEST_BUFFER: u64 = 512;
/// A pool keeps at most so many idle bytes during a call, and so many between calls.
const IDLE_WHILE_WORKING: u64 = 512 << 20;
const IDLE_AT_REST: u64 = 64 << 20;

/// Device memory for `len` records, and perhaps more. It goes back to its pool with its last clone.
#[derive(Clone)]
pub struct Buffer {
    pub(in crate::machine) lease: Arc<Lease>,
    pub(in crate::machine) len: usize,
}

pub struct Lease {
    raw: wgpu::Buffer,
    pool: Weak<Pool>,
}

/// Idle buffers, oldest first. One stream at a time takes from a pool, so the commands that reuse a buffer
/// follow those that last used it.
#[derive(Default)]
pub struct Pool(Mutex<Vec<wgpu::Buffer>>);

pub fn bytes<T>(count: usize) -> u64 {
    count as u64 * size_of::<T>() as u64
}

impl Buffer {
    pub(super) fn raw(&self) -> &wgpu::Buffer {
        &self.lease.raw
    }

    pub(super) fn is_from(&self, pool: &Arc<Pool>) -> bool {
        std::ptr::eq(self.lease.pool.as_ptr(), Arc::as_ptr(pool))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(pool) = self.pool.upgrade() {
            pool.idle().push(self.raw.clone());
        }
    }
}

impl Pool {
    fn idle(&self) -> std::sync::MutexGuard<'_, Vec<wgpu::Buffer>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Memory with any contents.
    pub fn take<T>(self: &Arc<Self>, context: &Context, len: usize) -> Result<Buffer> {
        let (needed, mut idle) = (bytes::<T>(len).max(SMALLEST_BUFFER), self.idle());
        let fitting = (0..idle.len()).filter(|&i| (needed..=2 * needed).contains(&idle[i].size()));
        match fitting.min_by_key(|&i| idle[i].size()) {
            Some(best) => check_count(len).map(|()| self.lend(idle.remove(best), len)),
            None => {
                drop(idle);
                self.fresh::<T>(context, len)
            }
        }
    }

    /// Memory that no command has used.
    pub fn fresh<T>(self: &Arc<Self>, context: &Context, len: usize) -> Result<Buffer> {
        check_count(len)?;
        self.trim(IDLE_WHILE_WORKING);
        // A little room lets the next one, which is often about as large, have the same buffer.
        let needed = bytes::<T>(len).max(SMALLEST_BUFFER);
        let size =
            needed.next_multiple_of(needed.next_power_of_two() / 16).min(context.largest_buffer).max(needed);
        let allocate = || context.allocate(size, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        let raw = allocate().or_else(|_| {
            self.trim(0);
            allocate()
        })?;
        Ok(self.lend(raw, len))
    }

    pub fn rest(&self) {
        self.trim(IDLE_AT_REST);
    }

    fn lend(self: &Arc<Self>, raw: wgpu::Buffer, len: usize) -> Buffer {
        Buffer { lease: Arc::new(Lease { raw, pool: Arc::downgrade(self) }), len }
    }

    fn trim(&self, most: u64) {
        let mut idle = self.idle();
        let mut held: u64 = idle.iter().map(wgpu::Buffer::size).sum();
        idle.retain(|buffer| {
            let is_kept = held <= most;
            held -= if is_kept { 0 } else { buffer.size() };
            is_kept
        });
    }
}

impl Context {
    pub(super) fn allocate(&self, size: u64, usage: Usage) -> Result<wgpu::Buffer> {
        let limit = self.largest_buffer;
        if size > limit && usage.contains(Usage::STORAGE) {
            return Err(Error::TooLarge(format!(
                "it needs a buffer of {size} bytes, and {limit} is the limit"
            )));
        }
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        match pollster::block_on(scope.pop()) {
            Some(_) => Err(Error::TooLarge(format!("no memory is left for a buffer of {size} bytes"))),
            None => Ok(buffer),
        }
    }
}
