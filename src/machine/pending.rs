//! Results that the host has asked for but not yet waited for. All that are pending at one time share a
//! read-back. Each borrows what it is made from, so that cannot change meanwhile.

use std::borrow::Cow;

use super::{Expansion, Pvar, Record, gpu};
use crate::error::Result;

/// Records on their way to the host.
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
}

/// A kernel that emits. On a GPU it has only counted so far, and writes once the total is known.
pub enum Emitting<'a, T> {
    Done(Pvar<T>),
    Counted(gpu::Counted<'a>),
}

impl<T: Record> Emitting<'_, T> {
    pub fn finish(self) -> Result<Pvar<T>> {
        match self {
            Self::Done(records) => Ok(records),
            Self::Counted(counted) => counted.write().map(|Expansion { records, .. }| records),
        }
    }
}
