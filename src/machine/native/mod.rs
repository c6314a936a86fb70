//! The native processor: translated kernels on rayon, and the collectives in plain Rust.

mod sort;

use std::{
    mem::MaybeUninit,
    ops::Range,
    sync::{Mutex, PoisonError},
};

use rayon::prelude::*;
pub use sort::sort;

use super::{Expansion, Pvar, Record, pvar::check_count};
use crate::error::{Error, Result};

/// How many virtual processors a thread takes at a time.
fn grain(count: usize) -> usize {
    (count / (8 * rayon::current_num_threads())).clamp(256, 1 << 14)
}

fn batches(count: usize) -> impl Iterator<Item = Range<u32>> {
    let grain = grain(count);
    (0..count).step_by(grain).map(move |first| first as u32..count.min(first + grain) as u32)
}

/// Not generic, so that rayon is compiled once and not for every kernel.
fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

/// Works on each item, in parallel.
fn in_parallel<I: Send>(items: impl Iterator<Item = I>, work: &(dyn Fn(I) + Sync)) {
    let items: Vec<_> = items.map(|item| Mutex::new(Some(item))).collect();
    run_tasks(items.len(), &|i| {
        items[i].lock().unwrap_or_else(PoisonError::into_inner).take().into_iter().for_each(work)
    });
}

pub fn each(count: usize, kernel: impl Fn(u32) + Sync) -> Result<()> {
    in_parallel(batches(count), &|batch| batch.for_each(&kernel));
    Ok(())
}

#[allow(unsafe_code)]
pub fn map<T: Record>(count: usize, kernel: impl Fn(u32) -> T + Sync) -> Result<Pvar<T>> {
    check_count(count)?;
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|error| Error::TooLarge(error.to_string()))?;
    let fill = |(batch, places): (Range<u32>, &mut [MaybeUninit<T>])| {
        batch.zip(places).for_each(|(me, place)| _ = place.write(kernel(me)));
    };
    in_parallel(batches(count).zip(values.spare_capacity_mut().chunks_mut(grain(count))), &fill);
    // SAFETY: batches and chunks have one grain, so between them they wrote the first `count` places.
    unsafe { values.set_len(count) };
    Pvar::on_host(values)
}

pub fn expand<T: Record>(count: usize, kernel: impl Fn(u32, &mut Vec<T>) + Sync) -> Result<Pvar<T>> {
    let mut pieces = vec![Vec::new(); count.div_ceil(grain(count))];
    in_parallel(batches(count).zip(&mut pieces), &|(batch, piece)| {
        // Its own, because neighbours in `pieces` share a cache line.
        let mut records = Vec::new();
        batch.for_each(|me| kernel(me, &mut records));
        *piece = records;
    });
    Pvar::on_host(flatten(pieces))
}

pub fn enumerate<T: Record>(count: usize, kernel: impl Fn(u32, &mut Vec<T>) + Sync) -> Result<Expansion<T>> {
    let (mut pieces, mut starts) = (vec![Vec::new(); count.div_ceil(grain(count))], vec![0u32; count + 1]);
    in_parallel(batches(count).zip(starts[1..].chunks_mut(grain(count))).zip(&mut pieces), &|(
        (batch, ends),
        piece,
    )| {
        let mut records = Vec::new();
        for (me, end) in batch.zip(ends) {
            kernel(me, &mut records);
            *end = records.len() as u32;
        }
        *piece = records;
    });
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
    in_parallel(targets.into_iter().zip(sources), &|(target, source)| target.copy_from_slice(source));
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
