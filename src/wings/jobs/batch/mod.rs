//! Many jobs at once.
//!
//! Jobs pass in *chunks* through three stages that work at once: `intake` reads files, `compute` uses the
//! device, and the caller's thread writes files. Each hands on one chunk at a time, which bounds the memory.

mod compute;
mod files;
mod intake;
mod journal;
mod order;
mod work;

use std::{ops::ControlFlow, panic, sync::mpsc, thread};

use rayon::prelude::*;
pub use work::Outcome;
use work::Work;

use super::{
    build,
    description::Job,
    engines::Engines,
    failure::{Failure, contained},
};

/// A small file's time is mostly spent waiting for the disk, so more are in hand than there are cores.
const FILE_THREADS: usize = 16;
const JOBS_AHEAD: usize = 1024;

/// Options for [`run_batch`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// Whether to skip each job whose outputs exist and are no older than its inputs. A job is not skipped if
    /// a different job is known to have written those outputs.
    pub resume: bool,
    /// Whether the sender of the jobs may be waiting for an outcome before it sends more. If so, a job waits
    /// only briefly for later jobs that could share its dispatches.
    pub is_interactive: bool,
}

/// Runs a batch of jobs, and hands their outcomes to `sink` in order, several at a time. The batch stops
/// early if `sink` returns [`ControlFlow::Break`]. A job that could not be parsed may be given as an `Err`,
/// which becomes its outcome.
///
/// Jobs that combine or measure meshes share their dispatches and their input files. Each job writes the
/// bytes that [`Job::run`] would, and sees the files as if the jobs ran one after another.
///
/// # Errors
/// Only if the device does not open, or no threads can be started.
pub fn run_batch(
    jobs: impl IntoIterator<Item = Result<Job, Failure>> + Send + 'static,
    engines: &Engines,
    options: &BatchOptions,
    mut sink: impl FnMut(Vec<Outcome>) -> ControlFlow<()>,
) -> Result<(), Failure> {
    engines.engine()?;
    let (sender, receiver) = mpsc::sync_channel(JOBS_AHEAD);
    // Nobody joins it, because jobs from a pipe may never end.
    let feeder =
        thread::Builder::new().spawn(move || jobs.into_iter().try_for_each(|job| sender.send(job).ok()));
    feeder.map_err(no_threads)?;
    run(receiver, engines, options, &mut sink)
}

fn no_threads(error: impl std::error::Error) -> Failure {
    Failure::system(format!("cannot start threads: {error}"))
}

fn run(
    jobs: intake::Jobs,
    engines: &Engines,
    options: &BatchOptions,
    sink: &mut dyn FnMut(Vec<Outcome>) -> ControlFlow<()>,
) -> Result<(), Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(FILE_THREADS.max(rayon::current_num_threads()));
    let pool = &pool.build().map_err(no_threads)?;
    let ((to_compute, read), (to_write, computed)) = (mpsc::sync_channel(0), mpsc::sync_channel(0));
    let ((to_intake, receipts), (to_journal, entries)) = (mpsc::channel(), mpsc::channel());
    thread::scope(move |scope| {
        let order = order::Order::new(receipts, options.resume);
        let intake = scope.spawn(move || {
            intake::run(&jobs, options.is_interactive, engines, order, pool, (&to_compute, to_journal))
        });
        scope.spawn(move || compute::run(read, engines, &to_write));
        for chunk in computed {
            let outcomes: Vec<_> =
                pool.install(|| chunk.into_par_iter().map(|work| conclude(work, engines)).collect());
            let written = outcomes.iter().zip(&entries).filter(|(outcome, _)| matches!(outcome, Ok(Some(_))));
            journal::Entries::record(written.map(|(_, entries)| entries));
            let receipt = outcomes.iter().map(Result::is_err).collect();
            if sink(outcomes).is_break() {
                break;
            }
            _ = to_intake.send(receipt);
        }
        drop(to_intake);
        intake.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
    });
    Ok(())
}

fn conclude(work: Work, engines: &Engines) -> Outcome {
    match work {
        Work::Done(outcome) => *outcome,
        Work::Waiting(waiting) => waiting.session.job.run(engines).map(Some),
        Work::Unwritten(unwritten) => contained(|| {
            let (mut session, built) = *unwritten;
            let output = session.job.output.clone().expect("it was exported for one");
            let figures = build::write(&mut session, built, &output);
            session.conclude(figures).map(Some)
        }),
    }
}
