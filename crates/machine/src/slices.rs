//! How independent work is divided into tasks.
//!
//! A GPU takes a batch of problems whole, unless its arrays would not fit. The native processor is bound by memory, so it takes
//! slices that stay in a core's cache through all their dispatches. No result may depend on the other problems of its batch.

use std::ops::Range;

use rayon::prelude::*;

use super::{Machine, Meter, Profile, native};
use crate::error::Result;

/// A slice ends once its problems have this many records.
const SLICE: usize = 1 << 14;
/// Work on fewer records is not worth waking another thread for.
const LEAST_TASK: usize = 1 << 9;
/// `SLICE` for a GPU.
const GPU_SLICE: usize = 1 << 22;

impl Machine {
    /// Calls `work` with consecutive ranges of problems that have these sizes.
    pub fn in_slices<T: Send>(
        &self,
        sizes: &[usize],
        work: impl Fn(&Self, Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (total, threads) = (sizes.iter().sum::<usize>(), rayon::current_num_threads());
        let slices = slices(
            sizes,
            match self {
                Self::Native(_) if native::is_alone() => SLICE,
                Self::Native(_) => (total / (threads + 1)).clamp(LEAST_TASK, SLICE),
                Self::Gpu(_) => GPU_SLICE,
            },
        );
        let (Self::Native(meter), [_, _, ..]) = (self, &slices[..]) else {
            return slices.into_iter().map(|slice| work(self, slice)).collect();
        };
        let fair_share = total / (4 * threads);
        let meters: Vec<_> = slices.iter().map(|_| meter.another()).collect();
        let run = |(slice, meter): (Range<usize>, _)| {
            let size = sizes[slice.clone()].iter().sum::<usize>();
            native::alone_if(size <= fair_share, || on_own_machine(meter, |machine| work(machine, slice)))
        };
        let outcomes: Vec<Result<_>> = slices.into_par_iter().zip(meters).with_max_len(1).map(run).collect();
        let record = |(outcome, profile)| {
            meter.include(profile);
            outcome
        };
        outcomes.into_iter().map(|outcome| outcome.map(record)).collect()
    }

    /// Two independent chains of dispatches on about this many records. Natively each gets a core, which pays better than
    /// sharing each of their short launches.
    pub fn join<A: Send, B: Send>(
        &self,
        size: usize,
        first: impl FnOnce(&Self) -> Result<A> + Send,
        second: impl FnOnce(&Self) -> Result<B> + Send,
    ) -> Result<(A, B)> {
        let meter = match self {
            Self::Native(meter) if size >= LEAST_TASK && !native::is_alone() => meter,
            _ => return Ok((first(self)?, second(self)?)),
        };
        let meters = (meter.another(), meter.another());
        let (first, second) =
            rayon::join(|| on_own_machine(meters.0, first), || on_own_machine(meters.1, second));
        let ((first, first_profile), (second, second_profile)) = (first?, second?);
        meter.include(first_profile);
        meter.include(second_profile);
        Ok((first, second))
    }
}

fn on_own_machine<T>(meter: Meter, work: impl FnOnce(&Machine) -> Result<T>) -> Result<(T, Option<Profile>)> {
    let machine = Machine::Native(meter);
    Ok((work(&machine)?, machine.finish()?))
}

fn slices(sizes: &[usize], limit: usize) -> Vec<Range<usize>> {
    let (mut slices, mut first, mut records) = (Vec::new(), 0, 0);
    for (end, size) in (1..).zip(sizes) {
        records += size;
        if records >= limit || end == sizes.len() {
            slices.push(first..end);
            (first, records) = (end, 0);
        }
    }
    slices
}
