//! Bringing records and counts to the host. All that are asked for at one time share a read-back.

use std::{borrow::Cow, ops::Range};

use super::{Count, Machine, Pvar, Record, gpu};
use crate::{count::IDLE_PROCESSORS, error::Result};

/// Records on their way to the host. It borrows them, so they cannot change meanwhile.
pub enum Reading<'a, T> {
    Here(&'a [T]),
    Asked(gpu::Request<'a>),
}

impl<'a, T: Record> Reading<'a, T> {
    /// Waits for the device, and fails if any earlier dispatch did.
    pub fn wait(self) -> Result<Cow<'a, [T]>> {
        match self {
            Self::Here(records) => Ok(Cow::Borrowed(records)),
            Self::Asked(request) => request.wait().map(Cow::Owned),
        }
    }

    /// The first record, such as the outcome of a kernel that sums.
    pub fn first(self) -> Result<T> {
        Ok(self.wait()?[0])
    }

    /// The same, if it can be had without a wait.
    pub fn peek(&self) -> Option<T> {
        if let Self::Here(records) = self { Some(records[0]) } else { None }
    }
}

impl Machine {
    pub fn ask<'a, T: Record>(&'a self, pvar: &'a Pvar<T>) -> Reading<'a, T> {
        match self {
            Self::Native(_) => Reading::Here(pvar.host()),
            Self::Gpu(gpu) => Reading::Asked(gpu.ask_all::<T>(pvar.device())),
        }
    }

    pub fn ask_range<'a, T: Record>(&'a self, pvar: &'a Pvar<T>, range: Range<usize>) -> Reading<'a, T> {
        match self {
            Self::Native(_) => Reading::Here(&pvar.host()[range]),
            Self::Gpu(gpu) => Reading::Asked(gpu.ask::<T>(pvar.device(), range)),
        }
    }

    pub fn fetch<T: Record>(&self, pvar: Pvar<T>) -> Result<Vec<T>> {
        match self {
            Self::Native(_) => Ok(std::mem::take({ pvar }.host_mut())),
            Self::Gpu(_) => self.ask(&pvar).wait().map(Cow::into_owned),
        }
    }

    /// Waits if the count is open.
    pub fn exact(&self, count: Count) -> Result<usize> {
        match self {
            Self::Native(_) => Ok(count.most()),
            Self::Gpu(gpu) => gpu.close(count),
        }
    }

    pub fn is_empty<T: Record>(&self, pvar: &Pvar<T>) -> Result<bool> {
        Ok(self.exact(pvar.len())? == 0)
    }

    /// A bound on the count that is cheap to work up to. Waits only if the one that the host has is not.
    pub fn fair_bound(&self, count: Count) -> Result<usize> {
        if count.most() <= IDLE_PROCESSORS { Ok(count.most()) } else { self.exact(count) }
    }

    /// The same for the blocks of `size` that hold so many.
    pub fn fair_blocks(&self, count: Count, size: u32) -> Result<usize> {
        let most = count.most().div_ceil(size as usize);
        if most <= IDLE_PROCESSORS / 4 { Ok(most) } else { Ok(self.exact(count)?.div_ceil(size as usize)) }
    }

    /// Runs `work` without waiting for the kernels that emit no bounded number: each gets the room that it usually needs.
    /// One read-back follows. If any had too little, it gave no records, and `work` runs again.
    pub fn on_guesses<T>(&self, work: impl Fn() -> Result<T>) -> Result<T> {
        match self {
            Self::Native(_) => work(),
            Self::Gpu(gpu) => gpu.on_guesses(work),
        }
    }
}
