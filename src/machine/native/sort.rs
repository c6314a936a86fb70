//! A stable radix sort, most significant digit first, that fits its digits to the keys it finds.

use rayon::prelude::*;

use super::{IS_ALONE, split};
use crate::kernels::Keyed;

/// A run this long and its copy stay in one core's cache.
const CACHED: usize = 1 << 14;
const SHORT: usize = 24;
const MOST_DIGIT_BITS: u32 = 13;

fn key(record: &Keyed) -> u64 {
    u64::from(record.major) << 32 | u64::from(record.minor)
}

/// The least and the greatest of each key of a run.
#[derive(Clone, Copy)]
struct Spread {
    majors: [u32; 2],
    minors: [u32; 2],
}

impl Spread {
    const EMPTY: Self = Self { majors: [u32::MAX, 0], minors: [u32::MAX, 0] };

    fn of(records: &[Keyed]) -> Self {
        records
            .iter()
            .map(|key| Self { majors: [key.major; 2], minors: [key.minor; 2] })
            .fold(Self::EMPTY, Self::join)
    }

    fn join(self, other: Self) -> Self {
        let widen = |a: [u32; 2], b: [u32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self { majors: widen(self.majors, other.majors), minors: widen(self.minors, other.minors) }
    }
}

/// Maps the keys of a run onto buckets, in order.
#[derive(Clone, Copy)]
struct Digit {
    least_major: u32,
    least_minor: u32,
    minor_bits: u32,
    shift: u32,
    buckets: usize,
}

impl Digit {
    fn new(Spread { majors, minors }: Spread, buckets_wanted: usize) -> Self {
        let bits = buckets_wanted.max(2).ilog2().min(MOST_DIGIT_BITS);
        let minor_bits = u32::BITS - (minors[1] - minors[0]).leading_zeros();
        let greatest = u64::from(majors[1] - majors[0]) << minor_bits | u64::from(minors[1] - minors[0]);
        let shift = (u64::BITS - greatest.leading_zeros()).saturating_sub(bits);
        Self {
            least_major: majors[0],
            least_minor: minors[0],
            minor_bits,
            shift,
            buckets: (greatest >> shift) as usize + 1,
        }
    }

    fn of(self, record: &Keyed) -> usize {
        let packed = u64::from(record.major - self.least_major) << self.minor_bits
            | u64::from(record.minor - self.least_minor);
        (packed >> self.shift) as usize
    }

    /// Copies `from` into `to` bucket by bucket, and returns where each bucket starts and the last ends.
    fn distribute(self, from: &[Keyed], to: &mut [Keyed]) -> Vec<u32> {
        let mut starts = vec![0; self.buckets + 1];
        from.iter().for_each(|record| starts[self.of(record)] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        for record in from.iter().rev() {
            let start = &mut starts[self.of(record)];
            *start -= 1;
            to[*start as usize] = *record;
        }
        starts
    }
}

pub fn sort(records: &mut [Keyed]) {
    if !records.is_sorted_by_key(key) {
        sort_run(records, &mut bytemuck::zeroed_vec(records.len()));
    }
}

fn sort_run(records: &mut [Keyed], scratch: &mut [Keyed]) {
    if records.len() <= SHORT {
        return insertion_sort(records);
    }
    if records.is_sorted_by_key(key) {
        return;
    }
    if records.len() > CACHED / 4 && !IS_ALONE.get() {
        return sort_in_parallel(records, scratch);
    }
    let starts = Digit::new(Spread::of(records), 4 * records.len()).distribute(records, scratch);
    records.copy_from_slice(scratch);
    for bucket in starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).filter(|b| b.len() > SHORT)
    {
        sort_run(&mut records[bucket.clone()], &mut scratch[bucket]);
    }
    // All the short buckets at once. No record leaves its own.
    insertion_sort(records);
}

/// Each chunk distributes its own records; then each bucket collects its share from every chunk.
fn sort_in_parallel(records: &mut [Keyed], scratch: &mut [Keyed]) {
    let chunk = (records.len() / 8).min(8 * CACHED);
    let range = records.par_chunks(chunk).map(Spread::of).reduce(|| Spread::EMPTY, Spread::join);
    let digit = Digit::new(range, (records.len() / 256).min(1 << 11));
    let chunks = records.par_chunks(chunk).zip(scratch.par_chunks_mut(chunk));
    let starts: Vec<_> = chunks.map(|(from, to)| digit.distribute(from, to)).collect();
    let shares = |bucket: usize| {
        let chunks = scratch.chunks(chunk).zip(&starts);
        chunks.map(move |(chunk, starts)| &chunk[starts[bucket] as usize..starts[bucket + 1] as usize])
    };
    let buckets = split(records, (0..digit.buckets).map(|bucket| shares(bucket).map(<[_]>::len).sum()));
    buckets.into_par_iter().enumerate().for_each_init(Vec::new, |spare, (bucket, records)| {
        spare.clear();
        shares(bucket).for_each(|share| spare.extend_from_slice(share));
        records.copy_from_slice(spare);
        sort_run(records, spare);
    });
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
