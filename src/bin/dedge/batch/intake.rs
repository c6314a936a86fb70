//! The first stage: from lines to chunks of jobs whose meshes are in memory.

use std::{mem, sync::mpsc::SyncSender};

use rayon::ThreadPool;

use super::{
    Chunk,
    files::Meshes,
    job::{Job, Reader, Work},
    lines::{Lines, Next},
    order::{Claim, Order},
};
use crate::{
    arguments::{Command, Options},
    failure::Failure,
};

/// A chunk ends at so many jobs, or before its inputs would have more bytes than this.
const CHUNK_JOBS: usize = 256;
const CHUNK_BYTES: u64 = 4 << 20;

struct Intake<'a> {
    options: &'a Options,
    order: Order,
    meshes: Meshes,
    pool: &'a ThreadPool,
    onward: &'a SyncSender<Chunk>,
    chunk: Chunk,
    bytes: u64,
    has_stopped: bool,
}

/// Fails only if the list cannot be read, once the jobs before that place are on their way.
pub fn run(
    lines: Lines,
    options: &Options,
    order: Order,
    pool: &ThreadPool,
    onward: &SyncSender<Chunk>,
) -> Result<(), Failure> {
    let (mut reader, meshes) = (Reader::new(options), Meshes::default());
    let mut intake =
        Intake { options, order, meshes, pool, onward, chunk: Vec::new(), bytes: 0, has_stopped: false };
    while !intake.has_stopped {
        match lines.next(!intake.chunk.is_empty()) {
            Ok(Next::Line(number, line)) => intake.take(number, reader.read(&line)),
            Ok(Next::Lull) => intake.send(),
            end => {
                intake.send();
                return end.map(drop);
            }
        }
    }
    Ok(())
}

impl Intake<'_> {
    fn take(&mut self, line: usize, job: Result<Job, String>) {
        let claim = job.as_ref().map(|job| Claim::of(&job.command)).unwrap_or_default();
        if self.order.open.hold_up(&claim) {
            self.send();
        }
        // What these find is not in their files.
        let has_findings = |job: &Job| matches!(job.command, Command::Clash(_) | Command::Check(_));
        let (work, bytes) = match self.order.admit(&claim).and(job) {
            Err(cause) => (Work::Done(Err(Failure::refused(cause))), 0),
            Ok(job) if self.order.resumes() && !has_findings(&job) && claim.is_met() => (Work::Skipped, 0),
            Ok(job) => (Work::Waiting(Box::new(job)), claim.input_bytes()),
        };
        if self.chunk.len() == CHUNK_JOBS || self.bytes + bytes > CHUNK_BYTES {
            self.send();
        }
        self.order.open.add(&claim);
        self.chunk.push((line, work));
        self.bytes += bytes;
    }

    fn send(&mut self) {
        if self.chunk.is_empty() {
            return;
        }
        let sharing = self.chunk.iter_mut().filter_map(|(_, work)| match work {
            Work::Waiting(job) if job.shared_operation(self.options).is_some() => Some(&mut **job),
            _ => None,
        });
        let sharing = sharing.collect();
        self.pool.install(|| self.meshes.supply(sharing));
        self.meshes.forget(|id| self.order.open.writes(id));
        self.order.close_chunk();
        self.has_stopped |= self.onward.send(mem::take(&mut self.chunk)).is_err();
        self.bytes = 0;
    }
}
