//! Drivers for the shaders of `shaders/workgroup`: get, append, scan and sort.

use std::ops::Range;

use super::{
    Buffer, Stream,
    launch::WORKGROUP,
    memory::bytes,
    stream::{Job, Launch},
    tally::{HEADER_WORDS, Tally},
};
use crate::{
    Count, Pvar, Record,
    error::Result,
    kernels::Keyed,
    shader::{Shader, wgsl},
};

/// The records of one workgroup of a segmented scan.
const SCAN_TILE: usize = 64 * 16;
/// Up to this many records are sorted by comparing all pairs.
const FEW_RECORDS: usize = 768;
const SORT_THREADS: usize = 128;
const MOST_DIGIT_BITS: usize = 9;

pub static GET: Shader = Shader {
    name: "get",
    own: &[],
    entry: wgsl!("workgroup/get"),
    tallies: 1,
    writes: &[false, false, true],
    cost: 10,
};

pub static APPEND: Shader = Shader {
    name: "append",
    own: wgsl!("launch/counts"),
    entry: wgsl!("workgroup/append"),
    tallies: 3,
    writes: &[false, false, false, true, true],
    cost: 10,
};

pub static SCAN: Shader = Shader {
    name: "scan",
    own: wgsl!("workgroup/threads"),
    entry: wgsl!("workgroup/segments"),
    tallies: 0,
    writes: &[false, true, true, true],
    cost: 10,
};

pub static SORT: Shader = Shader {
    name: "sort",
    own: wgsl!("workgroup/digits"),
    entry: wgsl!("workgroup/threads", "workgroup/sort"),
    tallies: 1,
    writes: &[false, true, true],
    cost: 25,
};

pub static COUNT_DIGITS: Shader =
    Shader { name: "count_digits", entry: wgsl!("workgroup/count_digits"), cost: 10, ..SORT };
pub static SORT_FEW: Shader =
    Shader { name: "sort_few", entry: wgsl!("workgroup/sort_few"), cost: 1000, ..SORT };

impl Stream {
    pub fn get<T: Record, K: Record>(&self, records: &Pvar<T>, keys: &Pvar<K>) -> Result<Pvar<T>> {
        let output = self.blank::<T>(keys.len())?;
        let launch = Launch {
            variant: GET.for_records::<T>(),
            job: Job::default(),
            counts: &[keys.len()],
            scalars: &[size_of::<K>() as u32 / 4],
            buffers: &[records.device(), keys.device(), &output],
        };
        self.dispatch(launch, keys.len(), WORKGROUP)?;
        Ok(Pvar::on_device(output))
    }

    pub fn splice<T: Record>(&self, pieces: &[(&Pvar<T>, Range<usize>)]) -> Result<Pvar<T>> {
        let whole = self.blank::<T>(pieces.iter().map(|(_, range)| range.len()).sum::<usize>())?;
        let mut at = 0;
        for (pvar, range) in pieces {
            self.copy(pvar.device(), bytes::<T>(range.start)..bytes::<T>(range.end), whole.raw(), at);
            at += bytes::<T>(range.len());
        }
        Ok(Pvar::on_device(whole))
    }

    /// Copies can do it if only the last count is open.
    pub fn concat<T: Record>(&self, mut pvars: Vec<&Pvar<T>>) -> Result<Pvar<T>> {
        let most = |pvars: &[&Pvar<T>]| pvars.iter().map(|pvar| pvar.most()).sum::<usize>();
        pvars.retain(|pvar| pvar.most() > 0);
        if pvars.len() > 3 || most(&pvars) > self.spare_room::<T>() {
            pvars.iter().try_for_each(|pvar| self.close(pvar.len()).map(drop))?;
        }
        match &pvars[..] {
            [] => self.upload(&[]),
            [earlier @ .., last] if earlier.iter().all(|pvar| pvar.len().known().is_some()) => {
                let whole = self.splice(&Vec::from_iter(pvars.iter().map(|&pvar| (pvar, 0..pvar.most()))))?;
                Ok(Pvar::on_device(self.counted(whole.device().clone(), last.len() + most(earlier))))
            }
            _ => self.append(&pvars, most(&pvars)),
        }
    }

    fn append<T: Record>(&self, pvars: &[&Pvar<T>], room: usize) -> Result<Pvar<T>> {
        let (control, output) =
            (self.upload(&[0u32; HEADER_WORDS])?.device().clone(), self.blank::<T>(room)?);
        let piece = |place: usize| pvars.get(place).unwrap_or(&pvars[0]).device();
        let launch = Launch {
            variant: APPEND.for_records::<T>(),
            job: Job { room: room as u32, ..Job::default() },
            counts: &[0, 1, 2].map(|place| pvars.get(place).map_or(0.into(), |pvar| pvar.len())),
            scalars: &[],
            buffers: &[piece(0), piece(1), piece(2), &control, &output],
        };
        self.dispatch(launch, room.into(), WORKGROUP)?;
        let tally = self.add_tally(Tally { control, header: 0, is_guess: false });
        Ok(Pvar::on_device(self.counted(output, Count::tallied(tally, room))))
    }

    /// In place, on `count` records of `lanes` words.
    pub fn scan_segments(&self, values: &Buffer, heads: &Buffer, count: usize, lanes: usize) -> Result<()> {
        let tiles = count.div_ceil(SCAN_TILE);
        let (tile_values, tile_heads) = (&self.blank::<u32>(tiles * lanes)?, &self.blank::<u32>(tiles)?);
        let pass = |stage| {
            let (job, scalars) = (Job { stage, ..Job::default() }, &[count as u32, lanes as u32]);
            let buffers = &[heads, values, tile_heads, tile_values];
            let launch = Launch { variant: (&SCAN).into(), job, counts: &[], scalars, buffers };
            self.dispatch(launch, (tiles * lanes * SCAN_TILE).into(), SCAN_TILE)
        };
        if tiles > 1 {
            pass(0)?;
            self.scan_segments(tile_values, tile_heads, tiles, lanes)?;
        }
        pass(1)
    }

    pub fn sort(&self, records: Pvar<Keyed>, bounds: [usize; 2]) -> Result<Pvar<Keyed>> {
        let [major_bits, minor_bits] =
            bounds.map(|bound| (bound as u64).next_power_of_two().ilog2().min(32) as usize);
        if major_bits + minor_bits == 0 || records.most() < 2 {
            return Ok(records);
        }
        let (mut from, mut to) = (records.device().clone(), self.blank::<Keyed>(records.len())?);
        let count = records.len();
        let is_few = count.most() <= FEW_RECORDS;
        let passes = if is_few { 0 } else { (major_bits + minor_bits).div_ceil(MOST_DIGIT_BITS) };
        let digit_bits = (major_bits + minor_bits).div_ceil(passes.max(1)).min(MOST_DIGIT_BITS);
        // Every tile adds up the counts of all, which then costs about as much as moving its records.
        let tiles = (count.most() >> (digit_bits.max(7) - 2)).isqrt().clamp(2, 256);
        let digit_counts = &self.unused::<u32>((passes * tiles) << MOST_DIGIT_BITS)?;
        self.clear_first(digit_counts, 0..(passes * tiles) << MOST_DIGIT_BITS);

        let scalars = &[minor_bits, digit_bits, passes, tiles].map(|word| word as u32);
        let run = |shader: &'static Shader, stage: usize, [from, to]: [&Buffer; 2], records, per_group| {
            let (job, buffers) = (Job { stage: stage as u32, ..Job::default() }, &[from, digit_counts, to]);
            self.dispatch(
                Launch { variant: shader.into(), job, counts: &[count], scalars, buffers },
                records,
                per_group,
            )
        };
        if is_few {
            return run(&SORT_FEW, 0, [&from, &to], count, SORT_THREADS).map(|()| Pvar::on_device(to));
        }
        run(&COUNT_DIGITS, 0, [&from, &to], count, SORT_THREADS)?;
        let tile = count.most().div_ceil(tiles).next_power_of_two();
        for pass in 0..passes {
            run(&SORT, pass, [&from, &to], (tiles * tile).into(), tile)?;
            (from, to) = (to, from);
        }
        Ok(Pvar::on_device(from))
    }
}
