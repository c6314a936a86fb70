//! A stable radix sort, most significant digit first, that fits its digits to the keys it finds.

use rayon::prelude::*;

use super::{is_alone, split};
use crate::kernels::Keyed;

/// A run this long and its copy stay in one core's cache.
const CACHED: usize = 1 << 14;
const SHORT: usize = 24;
const MOST_DIGIT_BITS: u32 = 11;

fn key(record: &Keyed) -> u64 {
    u64::from(record.major) << 32 | u64::from(record.minor)
}

/// Maps the keys of a run onto buckets, in order.
#[derive(Clone, Copy)]
struct Digit {
    least: u64,
    shift: u32,
    buckets: usize,
}

impl Digit {
    fn new((least, greatest): (u64, u64), buckets_wanted: usize) -> Self {
        let bits = buckets_wanted.ilog2().clamp(1, MOST_DIGIT_BITS);
        let shift = (u64::BITS - (greatest - least).leading_zeros()).saturating_sub(bits);
        Self { least, shift, buckets: ((greatest - least) >> shift) as usize + 1 }
    }

    fn of(self, record: &Keyed) -> usize {
        ((key(record) - self.least) >> self.shift) as usize
    }

    /// Copies `from` into `to` bucket by bucket, and appends to `marks` where each bucket starts and the last ends.
    fn distribute(self, from: &[Keyed], to: &mut [Keyed], marks: &mut Vec<u32>) {
        let first = marks.len();
        marks.resize(first + self.buckets + 1, 0);
        let starts = &mut marks[first..];
        from.iter().for_each(|record| starts[self.of(record)] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        for record in from.iter().rev() {
            let start = &mut starts[self.of(record)];
            *start -= 1;
            to[*start as usize] = *record;
        }
    }
}

fn widen(a: (u64, u64), b: (u64, u64)) -> (u64, u64) {
    (a.0.min(b.0), a.1.max(b.1))
}

fn key_range(records: &[Keyed]) -> (u64, u64) {
    records.iter().map(key).fold((u64::MAX, 0), |range, key| widen(range, (key, key)))
}

pub fn sort(records: &mut [Keyed]) {
    if records.len() <= SHORT {
        insertion_sort(records);
    } else if !records.is_sorted_by_key(key) {
        sort_run(records, &mut bytemuck::zeroed_vec(records.len()), &mut Vec::new());
    }
}

/// `marks` is a stack of the buckets' starts, for this run and those that it is part of.
fn sort_run(records: &mut [Keyed], scratch: &mut [Keyed], marks: &mut Vec<u32>) {
    if records.len() <= SHORT {
        return insertion_sort(records);
    }
    if records.is_sorted_by_key(key) {
        return;
    }
    if records.len() > CACHED / 4 && !is_alone() {
        return sort_in_parallel(records, scratch);
    }
    let first = marks.len();
    Digit::new(key_range(records), 2 * records.len()).distribute(records, scratch, marks);
    records.copy_from_slice(scratch);
    // One insertion sort finishes all the short buckets between two long ones.
    let mut finished = 0;
    for mark in first..marks.len() - 1 {
        let bucket = marks[mark] as usize..marks[mark + 1] as usize;
        if bucket.len() > SHORT {
            insertion_sort(&mut records[finished..bucket.start]);
            finished = bucket.end;
            sort_run(&mut records[bucket.clone()], &mut scratch[bucket], marks);
        }
    }
    insertion_sort(&mut records[finished..]);
    marks.truncate(first);
}

/// Each chunk distributes its own records; then each bucket collects its share from every chunk.
fn sort_in_parallel(records: &mut [Keyed], scratch: &mut [Keyed]) {
    let chunk = (records.len() / 8).min(8 * CACHED);
    let range = records.par_chunks(chunk).map(key_range).reduce(|| (u64::MAX, 0), widen);
    let digit = Digit::new(range, records.len() / 256);
    let chunks = records.par_chunks(chunk).zip(scratch.par_chunks_mut(chunk));
    let starts: Vec<_> = chunks
        .map(|(from, to)| {
            let mut starts = Vec::new();
            digit.distribute(from, to, &mut starts);
            starts
        })
        .collect();
    let shares = |bucket: usize| {
        let chunks = scratch.chunks(chunk).zip(&starts);
        chunks.map(move |(chunk, starts)| &chunk[starts[bucket] as usize..starts[bucket + 1] as usize])
    };
    let buckets = split(records, (0..digit.buckets).map(|bucket| shares(bucket).map(<[_]>::len).sum()));
    buckets.into_par_iter().enumerate().for_each_init(
        <(Vec<_>, Vec<_>)>::default,
        |(spare, marks), (bucket, records)| {
            spare.clear();
            shares(bucket).for_each(|share| spare.extend_from_slice(share));
            records.copy_from_slice(spare);
            sort_run(records, spare, marks);
        },
    );
}

fn insertion_sort(records: &mut [Keyed]) {
    for i in 1..records.len() {
        let (record, mut place) = (records[i], i);
        while place > 0 && key(&records[place - 1]) > key(&record) {
            records[place] = records[place - 1];
            place -= 1;
        }
        records[place] = record;
    }
}
