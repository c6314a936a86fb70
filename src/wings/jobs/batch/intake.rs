//! The first stage: from jobs to chunks of them whose meshes are in memory.

use std::{
    mem,
    sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender},
    time::Duration,
};

use rayon::ThreadPool;

use super::{
    files::Meshes,
    journal::{Entries, Journals},
    order::{Claim, Order},
    work::{Chunk, Waiting, Work},
};
use crate::wings::jobs::{description::Job, engines::Engines, failure::Failure, session::Session};

/// A chunk ends at so many jobs, or before its inputs would have more bytes than this.
const CHUNK_JOBS: usize = 256;
const CHUNK_BYTES: u64 = 4 << 20;
/// How long a job of an interactive batch waits for others.
const PATIENCE: Duration = Duration::from_millis(2);

pub type Jobs = Receiver<Result<Job, Failure>>;

struct Intake<'a> {
    engines: &'a Engines,
    order: Order,
    meshes: Meshes,
    journals: Journals,
    /// Takes those of each job, in order.
    entries: Sender<Entries>,
    pool: &'a ThreadPool,
    onward: &'a SyncSender<Chunk>,
    chunk: Chunk,
    bytes: u64,
    has_stopped: bool,
}

pub fn run(
    jobs: &Jobs,
    is_interactive: bool,
    engines: &Engines,
    order: Order,
    pool: &ThreadPool,
    (onward, entries): (&SyncSender<Chunk>, Sender<Entries>),
) {
    let (meshes, journals, chunk) = Default::default();
    let mut intake = Intake {
        engines,
        order,
        meshes,
        journals,
        entries,
        pool,
        onward,
        chunk,
        bytes: 0,
        has_stopped: false,
    };
    while !intake.has_stopped {
        match jobs.recv_timeout(if is_interactive && !intake.chunk.is_empty() {
            PATIENCE
        } else {
            Duration::MAX
        }) {
            Ok(job) => intake.take(job.and_then(|job| job.validate().map(|()| job))),
            Err(RecvTimeoutError::Timeout) => intake.send(),
            Err(RecvTimeoutError::Disconnected) => return intake.send(),
        }
    }
}

impl Intake<'_> {
    fn take(&mut self, job: Result<Job, Failure>) {
        let claim = job.as_ref().map(Claim::of).unwrap_or_default();
        if self.order.open.hold_up(&claim) {
            self.send();
        }
        let entries = job.as_ref().map(Entries::of).unwrap_or_default();
        let (work, bytes) = match self.order.admit(&claim).map_err(Failure::refused).and(job) {
            Err(failure) => (Work::done(Err(failure)), 0),
            Ok(job)
                if self.order.resumes()
                    && !job.op.has_findings()
                    && claim.is_met()
                    && !self.journals.contradict(&entries) =>
            {
                (Work::Done(Box::new(Ok(None))), 0)
            }
            Ok(job) => {
                let waiting = Waiting { session: Session::new(job, self.engines), meshes: None };
                (Work::Waiting(Box::new(waiting)), claim.input_bytes())
            }
        };
        if self.chunk.len() == CHUNK_JOBS || self.bytes + bytes > CHUNK_BYTES {
            self.send();
        }
        self.order.open.add(&claim);
        self.chunk.push(work);
        _ = self.entries.send(entries);
        self.bytes += bytes;
    }

    /// Of the jobs that could share dispatches, those do that import as the middle one does.
    fn send(&mut self) {
        if self.chunk.is_empty() {
            return;
        }
        let mut sharing = Vec::from_iter(self.chunk.iter_mut().filter_map(|work| match work {
            Work::Waiting(waiting) if waiting.session.job.shared_operation().is_some() => {
                Some(&mut **waiting)
            }
            _ => None,
        }));
        let options = sharing.get(sharing.len() / 2).map(|middle| middle.session.job.import.clone());
        sharing.retain(|waiting| Some(&waiting.session.job.import) == options.as_ref());
        self.pool.install(|| self.meshes.supply(sharing));
        self.meshes.forget(|id| self.order.open.writes(id));
        self.order.close_chunk();
        self.has_stopped |= self.onward.send(mem::take(&mut self.chunk)).is_err();
        self.bytes = 0;
    }
}
