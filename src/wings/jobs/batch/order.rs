//! Makes jobs that name the same files see them as they would if they ran one after another.

use std::{collections::VecDeque, mem, path::PathBuf, sync::mpsc::Receiver};

use rustc_hash::FxHashSet;

use super::files::{Id, Stamp};
use crate::wings::jobs::description::Job;

/// For each job of a chunk that is over, whether it failed.
pub type Receipt = Vec<bool>;

/// The files of one job.
#[derive(Default)]
pub struct Claim {
    reads: Vec<(Id, PathBuf)>,
    writes: Vec<(Id, PathBuf)>,
}

impl Claim {
    pub fn of(job: &Job) -> Self {
        let named = |paths: Vec<PathBuf>| paths.into_iter().map(|path| (Id::of(&path), path)).collect();
        Self { reads: named(job.reads()), writes: named(job.writes()) }
    }

    pub fn input_bytes(&self) -> u64 {
        self.reads.iter().filter_map(|(_, path)| Stamp::of(path)).map(|stamp| stamp.bytes).sum()
    }

    /// Whether it has outputs, and all exist and are no older than its inputs.
    pub fn is_met(&self) -> bool {
        let modified = |(_, path): &(Id, PathBuf)| Stamp::of(path).map(|stamp| stamp.modified);
        let oldest = self.writes.iter().map(modified).min().flatten();
        oldest.is_some() && self.reads.iter().map(modified).all(|input| input <= oldest)
    }
}

/// The files of one chunk.
#[derive(Default)]
pub struct Claims {
    reads: FxHashSet<Id>,
    writes: FxHashSet<Id>,
    /// Beside the jobs.
    outputs: Vec<Vec<Id>>,
}

impl Claims {
    pub fn add(&mut self, claim: &Claim) {
        let outputs: Vec<_> = claim.writes.iter().map(|(id, _)| *id).collect();
        self.reads.extend(claim.reads.iter().map(|(id, _)| *id));
        self.writes.extend(&outputs);
        self.outputs.push(outputs);
    }

    pub fn writes(&self, id: Id) -> bool {
        self.writes.contains(&id)
    }

    /// Whether a later job must wait for these.
    pub fn hold_up(&self, claim: &Claim) -> bool {
        claim.reads.iter().chain(&claim.writes).any(|(id, _)| self.writes(*id))
            || claim.writes.iter().any(|(id, _)| self.reads.contains(id))
    }
}

pub struct Order {
    /// Those of the chunk that is being filled.
    pub open: Claims,
    /// Those of the chunks that are under way, oldest first.
    sent: VecDeque<Claims>,
    receipts: Receiver<Receipt>,
    /// The outputs of jobs that failed. Whatever has such a name is not what later jobs expect.
    spoilt: FxHashSet<Id>,
    /// When resuming, every file that a job has named.
    named: Option<FxHashSet<Id>>,
}

impl Order {
    pub fn new(receipts: Receiver<Receipt>, resumes: bool) -> Self {
        let (open, sent, spoilt) = Default::default();
        Self { open, sent, receipts, spoilt, named: resumes.then(FxHashSet::default) }
    }

    pub fn resumes(&self) -> bool {
        self.named.is_some()
    }

    pub fn close_chunk(&mut self) {
        self.sent.push_back(mem::take(&mut self.open));
        while let Ok(receipt) = self.receipts.try_recv() {
            self.settle(receipt);
        }
    }

    fn settle(&mut self, receipt: Receipt) {
        for (outputs, has_failed) in self.sent.pop_front().unwrap_or_default().outputs.iter().zip(receipt) {
            for id in outputs {
                _ = if has_failed { self.spoilt.insert(*id) } else { self.spoilt.remove(id) };
            }
        }
    }

    /// Waits for the chunks under way that hold up a job, and tells why it must not run, if so.
    pub fn admit(&mut self, claim: &Claim) -> Result<(), String> {
        while self.sent.iter().any(|claims| claims.hold_up(claim)) {
            let receipt = self.receipts.recv().map_err(|_| "the batch has stopped")?;
            self.settle(receipt);
        }
        if let Some(named) = &mut self.named {
            named.extend(claim.reads.iter().map(|(id, _)| *id));
            if let Some((_, path)) = claim.writes.iter().find(|(id, _)| !named.insert(*id)) {
                return Err(format!(
                    "{}: this job or an earlier one also uses the file, so --resume cannot tell whether this \
                     one has run; give it an output of its own",
                    path.display()
                ));
            }
        }
        match claim.reads.iter().find(|(id, _)| self.spoilt.contains(id)) {
            Some((_, path)) => Err(format!("{}: the job that was to write it failed", path.display())),
            None => Ok(()),
        }
    }
}
