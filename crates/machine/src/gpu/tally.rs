//! Tallies: the counts that kernels leave on the device. `shaders/launch/counts.wgsl` has their headers.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{
    Buffer, Stream,
    memory::{Block, bytes},
};
use crate::{
    Count,
    count::Open,
    error::{Error, Result},
};

/// No more memory than this is taken for records that may not come.
const SPARE_BYTES: u64 = 32 << 20;

/// The words of a header that the host reads: the tally, the records that were wanted, and the fault.
pub const REPORT_WORDS: usize = 3;
pub const HEADER_WORDS: usize = 64;

/// A stream's tallies that have been read, by their numbers.
#[derive(Default)]
pub struct Ledger(Mutex<Vec<u32>>);

/// A tally that has not been read. The next read-back fetches all of these.
#[derive(Clone)]
pub struct Tally {
    pub control: Buffer,
    pub header: usize,
    /// Whether the records may not have fitted.
    pub is_guess: bool,
}

/// A count as a shader takes it.
pub struct Argument {
    /// `plus` and `times`.
    pub words: [u32; 2],
    /// The buffer that has the tally, and the byte where it does.
    pub tally: (Block, u64),
}

impl Ledger {
    fn read(&self) -> MutexGuard<'_, Vec<u32>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same count, closed if its tally has been read.
    pub fn update(&self, count: Count) -> Count {
        let closed = |Open { tally, times, plus }| Some(plus + times * *self.read().get(tally)? as usize);
        count.open.and_then(closed).map_or(count, Count::from)
    }
}

impl Stream {
    /// Adds an unread tally, and returns its number.
    pub(super) fn add_tally(&self, tally: Tally) -> usize {
        let mut unread = self.unread_tallies.borrow_mut();
        unread.push(tally);
        self.ledger.read().len() + unread.len() - 1
    }

    /// Takes the reports of all that were unread.
    pub(super) fn enter_tallies(&self, reports: &[[u32; REPORT_WORDS]]) -> Result<()> {
        for (Tally { is_guess, .. }, &[tally, wanted, fault]) in
            self.unread_tallies.take().iter().zip(reports)
        {
            self.check_fault(fault)?;
            if tally != wanted && !is_guess {
                return Err(Error::Device(format!(
                    "a kernel emitted {wanted} records, which is beyond its bound"
                )));
            }
            self.has_guessed_wrong.set(self.has_guessed_wrong.get() || tally != wanted);
            self.ledger.read().push(tally);
        }
        Ok(())
    }

    pub fn close(&self, count: Count) -> Result<usize> {
        if self.ledger.update(count).open.is_some() {
            self.read_back()?;
        }
        Ok(self.ledger.update(count).most())
    }

    /// How many records of this type may be given room that they may not need.
    pub(super) fn spare_room<T>(&self) -> usize {
        (SPARE_BYTES.min(self.context.largest_buffer / 4) / bytes::<T>(1)) as usize
    }

    /// The count, closed if a record for each would otherwise take too much memory.
    pub(super) fn affordable<T>(&self, count: Count) -> Result<Count> {
        let count = self.ledger.update(count);
        if count.most() <= self.spare_room::<T>() { Ok(count) } else { self.close(count).map(Count::from) }
    }

    pub fn total(&self, starts: &Buffer, most: usize) -> Count {
        self.ledger.update(starts.total.map_or(0.into(), |tally| Count::tallied(tally, most)))
    }

    pub(super) fn argument(&self, count: Count) -> Argument {
        let count = self.ledger.update(count);
        let Some(Open { tally, times, plus }) = count.open else {
            return Argument { words: [count.most() as u32, 0], tally: (self.context.patterns.clone(), 0) };
        };
        let Tally { control, header, .. } = &self.unread_tallies.borrow()[tally - self.ledger.read().len()];
        Argument {
            words: [plus as u32, times as u32],
            tally: (control.block().clone(), bytes::<u32>(*header)),
        }
    }

    pub fn on_guesses<T>(&self, work: impl Fn() -> Result<T>) -> Result<T> {
        if self.is_guessing.replace(true) {
            return work();
        }
        let outcome = work();
        self.is_guessing.set(false);
        let outcome = outcome?;
        if self.unread_tallies.borrow().iter().any(|tally| tally.is_guess) {
            self.read_back()?;
        }
        if self.has_guessed_wrong.take() {
            drop(outcome);
            return work();
        }
        Ok(outcome)
    }
}
