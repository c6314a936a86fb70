//! The native processor: translated kernels on rayon, and the collectives in plain Rust.

mod sort;

use std::ops::Range;

use rayon::prelude::*;
pub use sort::sort;

use super::{Expansion, Pvar, Record, pvar::check_count};
use crate::error::Result;

/// How many virtual processors a thread takes at a time.
fn grain(count: usize) -> usize {
    (count / (8 * rayon::current_num_threads())).clamp(256, 1 << 14)
}

fn batches(count: usize) -> impl IndexedParallelIterator<Item = Range<u32>> {
    let grain = grain(count);
    (0..count.div_ceil(grain))
        .into_par_iter()
        .map(move |i| (i * grain) as u32..count.min((i + 1) * grain) as u32)
}

pub fn each(count: usize, kernel: impl Fn(u32) + Sync) -> Result<()> {
    batches(count).for_each(|batch| batch.for_each(&kernel));
    Ok(())
}

pub fn map<T: Record>(count: usize, kernel: impl Fn(u32) -> T + Sync) -> Result<Pvar<T>> {
    check_count(count)?;
    Pvar::on_host((0..count as u32).into_par_iter().with_min_len(grain(count)).map(&kernel).collect())
}

pub fn expand<T: Record>(count: usize, kernel: impl Fn(u32, &mut Vec<T>) + Sync) -> Result<Pvar<T>> {
    let run = |batch: Range<u32>| {
        let mut records = Vec::new();
        batch.for_each(|me| kernel(me, &mut records));
        records
    };
    Pvar::on_host(flatten(batches(count).map(run).collect()))
}

pub fn enumerate<T: Record>(count: usize, kernel: impl Fn(u32, &mut Vec<T>) + Sync) -> Result<Expansion<T>> {
    let mut starts = vec![0; count + 1];
    let run = |(batch, ends): (Range<u32>, &mut [u32])| {
        let mut records = Vec::new();
        for (me, end) in batch.zip(ends) {
            kernel(me, &mut records);
            *end = records.len() as u32;
        }
        records
    };
    let pieces: Vec<_> = batches(count).zip(starts[1..].par_chunks_mut(grain(count))).map(run).collect();
    let mut before = 0;
    for (piece, ends) in pieces.iter().zip(starts[1..].chunks_mut(grain(count))) {
        ends.iter_mut().for_each(|end| *end = end.wrapping_add(before));
        before = before.wrapping_add(piece.len() as u32);
    }
    Ok(Expansion { records: Pvar::on_host(flatten(pieces))?, starts: Pvar::on_host(starts)? })
}

fn flatten<T: Record>(mut pieces: Vec<Vec<T>>) -> Vec<T> {
    match pieces.len() {
        1 => pieces.swap_remove(0),
        _ => concat(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()),
    }
}

pub fn concat<T: Record>(pieces: &[&[T]]) -> Vec<T> {
    let count = pieces.iter().map(|piece| piece.len()).sum();
    let per_task = (1 << 18) / size_of::<T>();
    if count <= per_task {
        return pieces.concat();
    }
    let mut whole = bytemuck::zeroed_vec(count);
    let sources: Vec<_> = pieces.iter().flat_map(|piece| piece.chunks(per_task)).collect();
    let targets = split(&mut whole, sources.iter().map(|source| source.len()));
    targets.into_par_iter().zip(sources).for_each(|(target, source)| target.copy_from_slice(source));
    whole
}

/// Consecutive pieces of `whole` with these lengths.
fn split<T>(mut whole: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.filter_map(|length| whole.split_off_mut(..length)).collect()
}

pub fn scan_segments<T: Record>(records: &mut [T], heads: &[u32]) {
    let mut sums = T::zeroed();
    for (record, &head) in records.iter_mut().zip(heads) {
        if head == 0 {
            let earlier: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&sums));
            let words: &mut [u32] = bytemuck::cast_slice_mut(std::slice::from_mut(record));
            words.iter_mut().zip(earlier).for_each(|(word, earlier)| *word = word.wrapping_add(*earlier));
        }
        sums = *record;
    }
}
