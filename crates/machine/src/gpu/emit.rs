//! Launches of kernels that emit or scan. `shaders/launch/counts.wgsl` describes their control buffers.

use super::{
    Buffer, Stream,
    launch::Pass,
    stream::{Job, Launch},
    tally::{HEADER_WORDS, REPORT_WORDS, Tally},
    variant::Variant,
};
use crate::{
    Amount, Count, Expansion, Pvar, Record,
    count::IDLE_PROCESSORS,
    error::Result,
    shader::{Call, Shader, wgsl},
};

const TILE: usize = 256;
const BLOCK_TILES: usize = 64;
/// A guess is at least this many records, which is what one pair of bundles can give.
const LEAST_GUESS: usize = 256;
/// A kernel whose caller has a bound gets this many times its usual room for a guess, since its amount varies more.
const AMPLE: usize = 4;

pub static PLACE: Shader = Shader {
    name: "place",
    own: wgsl!("launch/fault", "launch/counts", "workgroup/threads"),
    entry: wgsl!("workgroup/place"),
    tallies: 1,
    writes: &[false, true, true],
    cost: 25,
};

/// The control buffer of one launch.
struct Control {
    buffer: Buffer,
    job: Job,
    processors: Count,
}

impl Stream {
    /// The sum of what all earlier processors return, for each processor and one more.
    pub fn prefix_sums(&self, call: &Call, count: Count) -> Result<Pvar<u32>> {
        let count = self.affordable::<[u32; 2]>(count)?;
        if count.most() == 0 {
            return self.upload(&[0]);
        }
        let control = self.control(count, None)?;
        self.count(call, &control, None)?;
        self.place(&control, (&PLACE).into(), None)?;
        Ok(self.starts(control, false).0)
    }

    /// The host waits for the number of records only if it has no bound or guess that is cheap to work up to.
    pub fn emit<T: Record>(
        &self,
        call: &Call,
        count: Count,
        each: Amount,
        most: Option<usize>,
    ) -> Result<Expansion<T>> {
        let count = self.affordable::<[u32; 2]>(count)?;
        if count.most() == 0 {
            return Ok(Expansion { records: self.upload(&[])?, starts: self.upload(&[0])? });
        }
        let (Amount::AtMost(usual) | Amount::About(usual)) = each;
        let (bound, spare) = (each.in_all(count.most(), most), self.spare_room::<T>());
        let guess = (usual * count.most()).max(LEAST_GUESS).min(spare);
        let may_guess = self.is_guessing.get() && matches!(each, Amount::About(_));
        let (room, is_guess) = match bound {
            Some(bound) if bound <= spare.min(IDLE_PROCESSORS.max(3 * count.most())) => (bound, false),
            Some(bound) if may_guess && AMPLE * guess <= spare => (bound.min(AMPLE * guess), true),
            Some(bound) => return self.emit_and_wait(call, count, guess.min(bound)),
            None if may_guess => (guess, true),
            None => return self.emit_and_wait(call, count, guess),
        };
        let (control, mut output) = (self.control(count, Some(room))?, self.blank::<T>(room)?);
        self.count(call, &control, Some(&output))?;
        if !control.is_one_tile() {
            let slots = std::mem::replace(&mut output, self.blank::<T>(room)?);
            self.place(&control, PLACE.for_records::<T>(), Some((&slots, &output)))?;
        }
        let (starts, tally) = self.starts(control, is_guess);
        Ok(Expansion { records: Pvar::on_device(self.counted(output, Count::tallied(tally, room))), starts })
    }

    /// The kernel runs again only if its records do not fit into `room`.
    fn emit_and_wait<T: Record>(&self, call: &Call, count: Count, room: usize) -> Result<Expansion<T>> {
        let (mut control, slots) = (self.control(count, Some(room))?, self.blank::<T>(room)?);
        self.count(call, &control, Some(&slots))?;
        let header = control.job.header as usize;
        let report = self.ask::<u32>(&control.buffer, header..header + REPORT_WORDS).wait::<u32>()?;
        self.check_fault(report[2])?;
        let (wanted, fits) = (report[1] as usize, report[1] as usize <= room);
        let output = if fits && control.is_one_tile() { slots.clone() } else { self.blank::<T>(wanted)? };
        control.job.room = wanted as u32;
        if fits && !control.is_one_tile() {
            self.place(&control, PLACE.for_records::<T>(), Some((&slots, &output)))?;
        } else if !fits {
            self.place(&control, (&PLACE).into(), None)?;
            control.job.stage = 1;
            self.count(call, &control, Some(&output))?;
        }
        Ok(Expansion {
            records: Pvar::on_device(self.counted(output, wanted)),
            starts: self.starts(control, false).0,
        })
    }

    /// `room` is for a kernel that emits.
    fn control(&self, processors: Count, room: Option<usize>) -> Result<Control> {
        let (most, is_one_tile) = (processors.most(), processors.most() < TILE);
        let header = (most + 1).next_multiple_of(HEADER_WORDS);
        let tiles_at = header + HEADER_WORDS + most.div_ceil(TILE * BLOCK_TILES);
        let latest_at = tiles_at + most.div_ceil(TILE);
        let links_at = latest_at + most;
        let buffer =
            self.unused::<u32>(room.filter(|_| !is_one_tile).map_or(latest_at, |room| links_at + room))?;
        self.clear_first(&buffer, header..latest_at);
        let [header, tiles_at, latest_at, links_at] =
            [header, tiles_at, latest_at, links_at].map(|at| at as u32);
        let room = room.map_or(u32::MAX, |room| room as u32);
        Ok(Control {
            buffer,
            job: Job { header, tiles_at, latest_at, links_at, room, ..Job::default() },
            processors,
        })
    }

    /// Runs the kernel. On one tile that finishes the job.
    fn count(&self, call: &Call, control: &Control, output: Option<&Buffer>) -> Result<()> {
        let pass = Pass { job: control.job, control: &control.buffer, ..self.plain(call, output) };
        let pass = match &call.kernel.tile {
            Some(shader) if control.is_one_tile() => Pass { shader, per_group: TILE, ..pass },
            _ => pass,
        };
        self.launch(call, control.processors, pass)
    }

    /// Scans the counts of several tiles, and copies any records from their slots to the output.
    fn place(&self, control: &Control, variant: Variant, records: Option<(&Buffer, &Buffer)>) -> Result<()> {
        if control.is_one_tile() {
            return Ok(());
        }
        let spare = [self.blank::<u32>(0)?, self.blank::<u32>(0)?];
        let (slots, output) = records.unwrap_or((&spare[0], &spare[1]));
        let (counts, scalars) = (&[control.processors], &[records.is_some().into()]);
        let launch =
            Launch { variant, job: control.job, counts, scalars, buffers: &[slots, &control.buffer, output] };
        self.dispatch(launch, control.processors + 1, TILE)
    }

    /// Where each processor's records start, and the number of the tally of them all.
    fn starts(&self, Control { buffer, job, processors }: Control, is_guess: bool) -> (Pvar<u32>, usize) {
        let tally = self.add_tally(Tally { control: buffer.clone(), header: job.header as usize, is_guess });
        let mut starts = self.counted(buffer, processors + 1);
        starts.total = Some(tally);
        (Pvar::on_device(starts), tally)
    }
}

impl Control {
    fn is_one_tile(&self) -> bool {
        self.processors.most() < TILE
    }
}
