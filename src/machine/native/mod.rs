//! The native processor: translated kernels on rayon, and the collectives in plain Rust.

mod sort;

use std::{
    cell::Cell,
    mem::MaybeUninit,
    ops::Range,
    slice,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use rayon::prelude::*;
pub use sort::sort;

use super::{Expansion, Pvar, Record, pvar::check_count};
use crate::{
    error::{Error, Result},
    kernels::{level_start, tree_length},
};

/// With so few processors, the time of the first batch decides whether other threads get any.
const FEW: usize = 1 << 13;
/// Less work is done before another core has fetched what it needs.
const WORTH_SHARING: Duration = Duration::from_micros(20);

thread_local! {
    /// Whether the other threads have work of their own, so that this one should share none.
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, whose dispatches stay on this thread if `is_alone`.
pub fn alone_if<T>(is_alone: bool, work: impl FnOnce() -> T) -> T {
    let before = IS_ALONE.replace(is_alone);
    let outcome = work();
    IS_ALONE.set(before);
    outcome
}

/// How many virtual processors a thread takes at a time.
fn grain(count: usize) -> usize {
    match IS_ALONE.get() {
        true => count.max(1),
        false => (count / (8 * rayon::current_num_threads())).clamp(16, 1 << 14),
    }
}

fn batches(count: usize, grain: usize) -> impl Iterator<Item = Range<u32>> {
    (0..count).step_by(grain).map(move |first| first as u32..count.min(first + grain) as u32)
}

/// Each batch of processors, with its own part of `places`, which has one for each.
fn batches_with<T>(places: &mut [T]) -> impl Iterator<Item = (Range<u32>, &mut [T])> {
    let grain = grain(places.len());
    batches(places.len(), grain).zip(places.chunks_mut(grain))
}

/// Not generic, so that rayon is compiled once and not for every kernel.
fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

/// Works on each item, in parallel if that pays. Between them the items have `count` records.
fn in_parallel<I: Send>(count: usize, mut items: impl Iterator<Item = I>, work: &(dyn Fn(I) + Sync)) {
    if count <= FEW || IS_ALONE.get() {
        let start = Instant::now();
        items.next().into_iter().for_each(work);
        if start.elapsed() * (items.size_hint().0 as u32) < WORTH_SHARING {
            return items.for_each(work);
        }
    }
    let items: Vec<_> = items.map(|item| Mutex::new(Some(item))).collect();
    run_tasks(items.len(), &|i| {
        items[i].lock().unwrap_or_else(PoisonError::into_inner).take().into_iter().for_each(work)
    });
}

pub fn each(count: usize, kernel: impl Fn(u32) + Sync) -> Result<()> {
    in_parallel(count, batches(count, grain(count)), &|batch| batch.for_each(&kernel));
    Ok(())
}

pub fn map<T: Record>(count: usize, kernel: impl Fn(u32) -> T + Sync) -> Result<Pvar<T>> {
    let mut values = with_room(count)?;
    append(&mut values, count, |_, me| kernel(me));
    Pvar::on_host(values)
}

/// Laid out as `shaders/machine/trees.wgsl` describes.
pub fn tree<T: Record>(
    mut count: usize,
    leaf: impl Fn(u32) -> T + Sync,
    join: impl Fn(T, T, T, T, u32) -> T + Sync,
) -> Result<Pvar<T>> {
    let (length, mut level) = (tree_length(count as u32), 0);
    let mut nodes = with_room(length as usize)?;
    append(&mut nodes, count, |_, me| leaf(me));
    while count > 1 {
        let below = nodes.len() - count..nodes.len();
        (level, count) = (level + 1, count.div_ceil(4));
        nodes.resize(level_start(length, level) as usize, T::zeroed());
        append(&mut nodes, count, |nodes, me| {
            let child = |k: usize| nodes[(below.start + 4 * me as usize + k).min(below.end - 1)];
            join(child(0), child(1), child(2), child(3), level)
        });
    }
    nodes.resize(length as usize, T::zeroed());
    Pvar::on_host(nodes)
}

fn with_room<T>(count: usize) -> Result<Vec<T>> {
    check_count(count)?;
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|error| Error::TooLarge(error.to_string()))?;
    Ok(values)
}

/// Adds a value for each processor, which may read those that were there. The vector has room.
#[allow(unsafe_code)]
fn append<T: Record>(values: &mut Vec<T>, count: usize, kernel: impl Fn(&[T], u32) -> T + Sync) {
    let (start, length) = (values.as_mut_ptr(), values.len());
    assert!(length + count <= values.capacity());
    // SAFETY: the two lie side by side within the vector's memory, and the first is initialised.
    let (earlier, places) = unsafe {
        (slice::from_raw_parts(start, length), slice::from_raw_parts_mut(start.add(length).cast(), count))
    };
    in_parallel(count, batches_with(places), &|(batch, places): (Range<u32>, &mut [MaybeUninit<T>])| {
        batch.zip(places).for_each(|(me, place)| _ = place.write(kernel(earlier, me)));
    });
    // SAFETY: each batch is as long as its places, and between them they have all `count`.
    unsafe { values.set_len(length + count) };
}

/// A GPU relies on `most`, the bound on the records, so it is checked here too.
pub fn expand<T: Record>(
    count: usize,
    most: Option<usize>,
    kernel: impl Fn(u32, &mut Vec<T>) + Sync,
) -> Result<Pvar<T>> {
    let pieces = pieces(count, batches(count, grain(count)), &|batch, records| {
        batch.for_each(|me| kernel(me, records))
    });
    let records = flatten(pieces);
    debug_assert!(
        most.is_none_or(|most| records.len() <= most),
        "{} records, and not {most:?}",
        records.len()
    );
    Pvar::on_host(records)
}

pub fn enumerate<T: Record>(count: usize, kernel: impl Fn(u32, &mut Vec<T>) + Sync) -> Result<Expansion<T>> {
    let mut starts = vec![0u32; count + 1];
    let pieces = pieces(count, batches_with(&mut starts[1..]), &|(batch, ends), records| {
        for (me, end) in batch.zip(ends) {
            kernel(me, records);
            *end = records.len() as u32;
        }
    });
    add_earlier_batches(&mut starts[1..]);
    Ok(Expansion { records: Pvar::on_host(flatten(pieces))?, starts: Pvar::on_host(starts)? })
}

/// What each batch emits.
fn pieces<I: Send, T: Record>(
    count: usize,
    batches: impl Iterator<Item = I>,
    emit: &(dyn Fn(I, &mut Vec<T>) + Sync),
) -> Vec<Vec<T>> {
    let batches: Vec<_> = batches.collect();
    let mut pieces = vec![Vec::new(); batches.len()];
    // Neighbouring batches emit about as much, and a guess saves copying as a piece grows.
    let latest = AtomicUsize::new(0);
    in_parallel(count, batches.into_iter().zip(&mut pieces), &|(batch, piece)| {
        // Its own, because neighbours in `pieces` share a cache line.
        let mut records = Vec::with_capacity(latest.load(Relaxed) * 9 / 8);
        emit(batch, &mut records);
        latest.store(records.len(), Relaxed);
        *piece = records;
    });
    pieces
}

/// Turns sums that start afresh with each batch into sums from the very start.
fn add_earlier_batches(sums: &mut [u32]) {
    let (mut before, count) = (0u32, sums.len());
    let batches = sums.chunks_mut(grain(count)).map(|batch| {
        let after = before.wrapping_add(batch[batch.len() - 1]);
        (std::mem::replace(&mut before, after), batch)
    });
    in_parallel(count, batches.skip(1), &|(before, batch)| {
        batch.iter_mut().for_each(|sum| *sum = sum.wrapping_add(before))
    });
}

/// The sum of all earlier processors' counts, for each processor and one more.
pub fn prefix_sums(count: usize, kernel: impl Fn(u32) -> u32 + Sync) -> Result<Pvar<u32>> {
    let mut starts = vec![0u32; count + 1];
    in_parallel(count, batches_with(&mut starts[1..]), &|(batch, ends)| {
        let mut sum = 0u32;
        for (me, end) in batch.zip(ends) {
            sum = sum.wrapping_add(kernel(me));
            *end = sum;
        }
    });
    add_earlier_batches(&mut starts[1..]);
    Pvar::on_host(starts)
}

pub fn reduce(
    count: usize,
    kernel: impl Fn(u32) -> u32 + Sync,
    combine: impl Fn(u32, u32) -> u32 + Sync,
) -> Result<Pvar<u32>> {
    let outcome = AtomicU32::new(0);
    in_parallel(count, batches(count, grain(count)), &|batch| {
        let own = batch.map(&kernel).fold(0, &combine);
        _ = outcome.fetch_update(Relaxed, Relaxed, |others| Some(combine(others, own)));
    });
    Pvar::on_host(vec![outcome.into_inner()])
}

fn flatten<T: Record>(mut pieces: Vec<Vec<T>>) -> Vec<T> {
    match pieces.len() {
        1 => pieces.swap_remove(0),
        _ => concat(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()),
    }
}

#[allow(unsafe_code)]
pub fn concat<T: Record>(pieces: &[&[T]]) -> Vec<T> {
    let count = pieces.iter().map(|piece| piece.len()).sum();
    let per_task = (1 << 17) / size_of::<T>();
    if count <= per_task || IS_ALONE.get() {
        return pieces.concat();
    }
    let mut whole = Vec::with_capacity(count);
    let sources: Vec<_> = pieces.iter().flat_map(|piece| piece.chunks(per_task)).collect();
    let targets = split(whole.spare_capacity_mut(), sources.iter().map(|source| source.len()));
    in_parallel(count, targets.into_iter().zip(sources), &|(target, source)| {
        target.iter_mut().zip(source).for_each(|(place, record)| _ = place.write(*record));
    });
    // SAFETY: the targets are consecutive, each is as long as its source, and those add up to `count`.
    unsafe { whole.set_len(count) };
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
            let earlier: &[u32] = bytemuck::cast_slice(slice::from_ref(&sums));
            let words: &mut [u32] = bytemuck::cast_slice_mut(slice::from_mut(record));
            words.iter_mut().zip(earlier).for_each(|(word, earlier)| *word = word.wrapping_add(*earlier));
        }
        sums = *record;
    }
}

/// `atomicMin`, which takes the cache line only if it must write.
#[inline]
pub fn lower(word: &AtomicU32, value: u32) -> u32 {
    word.fetch_update(Relaxed, Relaxed, |old| (value < old).then_some(value)).unwrap_or_else(|old| old)
}

/// `atomicMax`, likewise.
#[inline]
pub fn raise(word: &AtomicU32, value: u32) -> u32 {
    word.fetch_update(Relaxed, Relaxed, |old| (value > old).then_some(value)).unwrap_or_else(|old| old)
}

/// `atomicOr`, likewise.
#[inline]
pub fn set_bits(word: &AtomicU32, bits: u32) -> u32 {
    let old = word.load(Relaxed);
    if old & bits == bits { old } else { word.fetch_or(bits, Relaxed) }
}
