//! The native processor: translated kernels on rayon, and the collectives in plain Rust.

mod batches;
mod sort;
mod vectors;

use std::{
    mem::MaybeUninit,
    ops::Range,
    slice,
    sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed},
};

use batches::{Batches, Items, in_parallel};
pub use batches::{alone_if, is_alone, linger};
pub use sort::sort;
pub use vectors::{lane_bits, note_lane};

use super::{Expansion, Pvar, Record, pvar::check_count};
use crate::{
    error::{Error, Result},
    kernels::{level_start, tree_length},
};

/// A launch that emits starts with at most this many bytes for its records, which spares a small one all growing.
const FIRST_ROOM: usize = 1 << 13;

/// A function of a processor's number. Each batch has a copy, so that its bindings can stay in registers.
pub trait Kernel<T>: Fn(u32) -> T + Copy + Sync {}

impl<T, F: Fn(u32) -> T + Copy + Sync> Kernel<T> for F {}

/// What a launch knows of its kernel.
#[derive(Clone, Copy)]
pub struct Style<const IS_VECTORISED: bool> {
    /// The nanoseconds that one core may need for a processor.
    pub cost: usize,
}

/// For a collective that only moves records.
pub const COPYING: Style<false> = Style { cost: 10 };

impl<const IS_VECTORISED: bool> Style<IS_VECTORISED> {
    /// Calls `step` with each processor of a batch. A vectorised kernel gets a copy of this loop for each level of
    /// vector instructions, so all closures between here and the kernel are marked to be inlined.
    #[inline(always)]
    fn for_each<I>(self, batch: impl Iterator<Item = I>, mut step: impl FnMut(I)) {
        if IS_VECTORISED {
            vectors::with_widest(
                #[inline(always)]
                move || {
                    for processor in batch {
                        step(processor);
                    }
                },
            )
        } else {
            batch.for_each(step)
        }
    }
}

pub fn each<const V: bool>(style: Style<V>, count: usize, kernel: impl Kernel<()>) -> Result<()> {
    in_parallel(count, Batches::new(count, style.cost).ranges(), &|batch| style.for_each(batch, kernel));
    Ok(())
}

pub fn map<const V: bool, T: Record>(
    style: Style<V>,
    count: usize,
    kernel: impl Kernel<T>,
) -> Result<Pvar<T>> {
    let mut values = with_room(count)?;
    append(
        style,
        &mut values,
        count,
        #[inline(always)]
        move |_, me| kernel(me),
    );
    Pvar::on_host(values)
}

/// Laid out as `shaders/kernels/trees.wgsl` describes.
pub fn tree<const V: bool, T: Record>(
    style: Style<V>,
    mut count: usize,
    leaf: impl Kernel<T>,
    join: impl Fn(T, T, T, T, u32) -> T + Sync,
) -> Result<Pvar<T>> {
    let (length, mut level) = (tree_length(count as u32), 0);
    let mut nodes = with_room(length as usize)?;
    append(
        style,
        &mut nodes,
        count,
        #[inline(always)]
        move |_, me| leaf(me),
    );
    while count > 1 {
        let below = nodes.len() - count..nodes.len();
        (level, count) = (level + 1, count.div_ceil(4));
        nodes.resize(level_start(length, level) as usize, T::zeroed());
        append(Style::<false> { cost: style.cost }, &mut nodes, count, |nodes, me| {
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
fn append<const V: bool, T: Record>(
    style: Style<V>,
    values: &mut Vec<T>,
    count: usize,
    kernel: impl Fn(&[T], u32) -> T + Copy + Sync,
) {
    let (start, length) = (values.as_mut_ptr(), values.len());
    assert!(length + count <= values.capacity());
    // SAFETY: the two lie side by side within the vector's memory, and the first is initialised.
    let (earlier, places) = unsafe {
        (slice::from_raw_parts(start, length), slice::from_raw_parts_mut(start.add(length).cast(), count))
    };
    let batches = Batches::new(count, style.cost).with(places);
    in_parallel(count, batches, &|(batch, places): (Range<u32>, &mut [MaybeUninit<T>])| {
        style.for_each(
            batch.zip(places),
            #[inline(always)]
            move |(me, place)| _ = place.write(kernel(earlier, me)),
        );
    });
    // SAFETY: each batch is as long as its places, and between them they have all `count`.
    unsafe { values.set_len(length + count) };
}

/// A GPU relies on `most`, the bound on the records, so it is checked here too.
pub fn expand<const V: bool, T: Record>(
    style: Style<V>,
    count: usize,
    most: Option<usize>,
    kernel: impl Fn(u32, &mut Vec<T>) + Copy + Sync,
) -> Result<Pvar<T>> {
    let records = emitted(count, Batches::new(count, style.cost).ranges(), &|batch, records| {
        style.for_each(
            batch,
            #[inline(always)]
            move |me| kernel(me, records),
        )
    });
    debug_assert!(
        most.is_none_or(|most| records.len() <= most),
        "{} records, and not {most:?}",
        records.len()
    );
    Pvar::on_host(records)
}

pub fn enumerate<const V: bool, T: Record>(
    style: Style<V>,
    count: usize,
    kernel: impl Fn(u32, &mut Vec<T>) + Copy + Sync,
) -> Result<Expansion<T>> {
    let (batches, mut starts) = (Batches::new(count, style.cost), vec![0u32; count + 1]);
    let records = emitted(count, batches.with(&mut starts[1..]), &|(batch, ends), records| {
        style.for_each(
            batch.zip(ends),
            #[inline(always)]
            move |(me, end)| {
                kernel(me, records);
                *end = records.len() as u32;
            },
        )
    });
    add_earlier_batches(batches, &mut starts[1..]);
    Ok(Expansion { records: Pvar::on_host(records)?, starts: Pvar::on_host(starts)? })
}

/// What the batches emit, in their order.
fn emitted<I, T: Record>(
    count: usize,
    batches: impl Items<Item = I>,
    emit: &(dyn Fn(I, &mut Vec<T>) + Sync),
) -> Vec<T> {
    if batches.len() <= 1 {
        let mut records = Vec::with_capacity(count.min(FIRST_ROOM / size_of::<T>()));
        batches.for_each(|batch| emit(batch, &mut records));
        return records;
    }
    let mut pieces = vec![Vec::new(); batches.len()];
    // Neighbouring batches emit about as much, and a guess saves copying as a piece grows.
    let latest = AtomicUsize::new(0);
    in_parallel(count, batches.zip(&mut pieces), &|(batch, piece)| {
        // Its own, because neighbours in `pieces` share a cache line.
        let mut records = Vec::with_capacity(latest.load(Relaxed) * 9 / 8);
        emit(batch, &mut records);
        latest.store(records.len(), Relaxed);
        *piece = records;
    });
    concat(&Vec::from_iter(pieces.iter().map(Vec::as_slice)))
}

/// Turns sums that start afresh with each batch into sums from the very start.
fn add_earlier_batches(batches: Batches, sums: &mut [u32]) {
    if batches.is_single() {
        return;
    }
    let mut before = 0u32;
    let shifts = sums.chunks_mut(batches.grain).map(|batch| {
        let after = before.wrapping_add(batch[batch.len() - 1]);
        (std::mem::replace(&mut before, after), batch)
    });
    in_parallel(batches.count, Vec::from_iter(shifts.skip(1)).into_iter(), &|(before, batch)| {
        batch.iter_mut().for_each(|sum| *sum = sum.wrapping_add(before))
    });
}

/// The sum of all earlier processors' counts, for each processor and one more.
pub fn prefix_sums<const V: bool>(
    style: Style<V>,
    count: usize,
    kernel: impl Kernel<u32>,
) -> Result<Pvar<u32>> {
    let (batches, mut starts) = (Batches::new(count, style.cost), vec![0u32; count + 1]);
    in_parallel(count, batches.with(&mut starts[1..]), &|(batch, ends)| {
        let mut sum = 0u32;
        style.for_each(
            batch.zip(ends),
            #[inline(always)]
            move |(me, end)| {
                sum = sum.wrapping_add(kernel(me));
                *end = sum;
            },
        )
    });
    add_earlier_batches(batches, &mut starts[1..]);
    Pvar::on_host(starts)
}

pub fn reduce<const V: bool>(
    style: Style<V>,
    count: usize,
    kernel: impl Kernel<u32>,
    combine: impl Fn(u32, u32) -> u32 + Copy + Sync,
) -> Result<Pvar<u32>> {
    let outcome = AtomicU32::new(0);
    in_parallel(count, Batches::new(count, style.cost).ranges(), &|batch| {
        let own = &mut 0;
        style.for_each(
            batch,
            #[inline(always)]
            |me| *own = combine(*own, kernel(me)),
        );
        _ = outcome.fetch_update(Relaxed, Relaxed, |others| Some(combine(others, *own)));
    });
    Pvar::on_host(vec![outcome.into_inner()])
}

#[allow(unsafe_code)]
pub fn concat<T: Record>(pieces: &[&[T]]) -> Vec<T> {
    let count = pieces.iter().map(|piece| piece.len()).sum();
    let per_task = (1 << 17) / size_of::<T>();
    if count <= per_task || is_alone() {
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

/// `min` of two floats, in one instruction. WGSL leaves the result open if either is not a number.
#[inline(always)]
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// `max`, likewise.
#[inline(always)]
pub fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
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
