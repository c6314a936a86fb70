//! Drivers for the workgroup shaders: reduce, scan and sort.

use super::{Buffer, Shader, Stream, stream::Grid};
use crate::{
    error::Result,
    kernels::Keyed,
    machine::{Pvar, Record},
};

const ACROSS_TILE: &str = include_str!("../../../shaders/machine/workgroup/tile.wgsl");
const ALONG_LANE: &str = include_str!("../../../shaders/machine/workgroup/scan.wgsl");
/// The records of one workgroup.
const TILE: usize = 64 * 32;

pub static SCAN: Shader = Shader {
    name: "scan",
    pieces: &["const SEGMENTED = false;\n", ACROSS_TILE, ALONG_LANE],
    writes: &[false, true, true, true],
};

pub static SEGMENTED_SCAN: Shader = Shader {
    name: "segmented_scan",
    pieces: &["const SEGMENTED = true;\n", ACROSS_TILE, ALONG_LANE],
    ..SCAN
};

pub static SORT: Shader = Shader {
    name: "sort",
    pieces: &[ACROSS_TILE, include_str!("../../../shaders/machine/workgroup/sort.wgsl")],
    writes: &[false, true, true],
};

const DIGIT_BITS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Reduction {
    Sum,
    Max,
}

/// One lane of an array of records, to be reduced or scanned in place.
#[derive(Clone, Copy)]
struct Lane<'a> {
    values: &'a Buffer,
    count: usize,
    lanes: usize,
    lane: usize,
    heads: Option<&'a Buffer>,
    reduction: Reduction,
    exclusive: bool,
}

/// What each tile of a lane adds up to, and whether a segment starts in it.
struct Totals {
    values: Buffer,
    heads: Buffer,
}

impl<'a> Lane<'a> {
    fn whole(values: &'a Buffer) -> Self {
        let count = values.len;
        Self { values, count, lanes: 1, lane: 0, heads: None, reduction: Reduction::Sum, exclusive: false }
    }
}

impl Stream {
    pub fn reduce(&self, words: &Pvar<u32>, reduction: Reduction) -> Result<Pvar<u32>> {
        if words.is_empty() {
            return self.upload(&[0]);
        }
        let mut values = words.device().clone();
        loop {
            let totals = self.blank_totals(values.len)?;
            self.scan_pass(Lane { reduction, ..Lane::whole(&values) }, &totals, 0)?;
            values = totals.values;
            if values.len == 1 {
                return Ok(Pvar::on_device(values));
            }
        }
    }

    pub fn scan_exclusive(&self, words: &Buffer, count: usize) -> Result<()> {
        self.scan(Lane { count, exclusive: true, ..Lane::whole(words) })
    }

    pub fn scan_segments<T: Record>(&self, records: &Pvar<T>, heads: &Pvar<u32>) -> Result<()> {
        let (lanes, heads) = (size_of::<T>() / 4, Some(heads.device()));
        (0..lanes)
            .try_for_each(|lane| self.scan(Lane { lanes, lane, heads, ..Lane::whole(records.device()) }))
    }

    fn scan(&self, lane: Lane) -> Result<()> {
        let totals = self.blank_totals(lane.count)?;
        if lane.count > TILE {
            self.scan_pass(lane, &totals, 0)?;
            self.scan(Lane { heads: lane.heads.and(Some(&totals.heads)), ..Lane::whole(&totals.values) })?;
        }
        self.scan_pass(lane, &totals, 1)
    }

    fn blank_totals(&self, count: usize) -> Result<Totals> {
        let tiles = count.div_ceil(TILE);
        Ok(Totals { values: self.blank::<u32>(tiles)?, heads: self.blank::<u32>(tiles)? })
    }

    fn scan_pass(&self, lane: Lane, totals: &Totals, writing: usize) -> Result<()> {
        let shader = if lane.heads.is_some() { &SEGMENTED_SCAN } else { &SCAN };
        let by_max = usize::from(lane.reduction == Reduction::Max);
        let words = [lane.count, lane.lanes, lane.lane, by_max, lane.exclusive.into(), writing];
        let buffers = [lane.heads.unwrap_or(&self.status), lane.values, &totals.heads, &totals.values];
        let grid = Grid { records: lane.count, per_group: TILE, unit: TILE };
        self.dispatch(shader, grid, &words.map(|word| word as u32), &buffers)
    }

    pub fn sort(&self, records: Pvar<Keyed>, bounds: [usize; 2]) -> Result<Pvar<Keyed>> {
        let count = records.len();
        let grid = Grid { records: count, per_group: TILE, unit: TILE };
        let tiles = count.div_ceil(TILE);
        let tile_counts = self.blank::<u32>(tiles << DIGIT_BITS)?;
        let (mut from, mut to) = (records.device().clone(), self.blank::<Keyed>(count)?);
        for (key_word, bound) in [(1, bounds[1]), (0, bounds[0])] {
            let bits = (usize::BITS - bound.saturating_sub(1).leading_zeros()).min(32) as usize;
            for shift in (0..bits).step_by(DIGIT_BITS) {
                let words = |writing| [count, tiles, key_word, shift, writing].map(|word| word as u32);
                self.dispatch(&SORT, grid, &words(0), &[&from, &tile_counts, &to])?;
                self.scan_exclusive(&tile_counts, tile_counts.len)?;
                self.dispatch(&SORT, grid, &words(1), &[&from, &tile_counts, &to])?;
                (from, to) = (to, from);
            }
        }
        Ok(Pvar::on_device(from))
    }
}
