//! How a batch of independent problems is divided.
//!
//! A GPU takes it whole. The native processor is bound by memory, so it takes slices that stay in a core's
//! cache through all their dispatches. No result may depend on the other problems of its batch.

use std::ops::Range;

use rayon::prelude::*;

use super::{Machine, native};
use crate::error::Result;

/// A slice ends once its problems have this many records.
const SLICE: usize = 1 << 14;

impl Machine {
    /// Calls `work` with consecutive ranges of problems that have these sizes.
    pub fn in_slices<T: Send>(
        &self,
        sizes: &[usize],
        work: impl Fn(&Self, Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let slices = slices(sizes);
        let (Self::Native(meter), [_, _, ..]) = (self, &slices[..]) else {
            return Ok(vec![work(self, 0..sizes.len())?]);
        };
        let fair_share = sizes.iter().sum::<usize>() / (4 * rayon::current_num_threads());
        let meters: Vec<_> = slices.iter().map(|_| meter.another()).collect();
        let run = |(slice, meter): (Range<usize>, _)| {
            let (machine, size) = (Self::Native(meter), sizes[slice.clone()].iter().sum::<usize>());
            Ok((native::alone_if(size <= fair_share, || work(&machine, slice))?, machine.finish()?))
        };
        let outcomes: Vec<Result<_>> = slices.into_par_iter().zip(meters).with_max_len(1).map(run).collect();
        let record = |(outcome, profile)| {
            meter.include(profile);
            outcome
        };
        outcomes.into_iter().map(|outcome| outcome.map(record)).collect()
    }
}

fn slices(sizes: &[usize]) -> Vec<Range<usize>> {
    let (mut slices, mut first, mut records) = (Vec::new(), 0, 0);
    for (end, size) in (1..).zip(sizes) {
        records += size;
        if records >= SLICE || end == sizes.len() {
            slices.push(first..end);
            (first, records) = (end, 0);
        }
    }
    slices
}
