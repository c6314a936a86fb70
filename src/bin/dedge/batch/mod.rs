//! `batch`: a job on each line of the input, and a result on each line of the output.
//!
//! Jobs pass in *chunks* through three stages that work at once: `intake` reads files, `compute` uses the
//! device, and `results` writes files. Each hands on one chunk at a time, which bounds the memory.

mod compute;
mod files;
mod intake;
mod job;
mod lines;
mod order;
mod results;

use std::{path::PathBuf, sync::mpsc, thread};

use clap::Args;

use crate::{
    arguments::Options,
    devices::{self, Engines},
    failure::{Failure, Status},
};
use job::Work;
use lines::{Lines, Shard};

/// A small file's time is mostly spent waiting for the disk, so more are in hand than there are cores.
const FILE_THREADS: usize = 16;

#[derive(Args)]
pub struct Batch {
    /// A JSON object on each line; - is the standard input
    #[arg(value_name = "JOBS.jsonl")]
    jobs: PathBuf,
    /// Skip the jobs whose output exists and is no older than their inputs
    #[arg(long)]
    resume: bool,
    /// Take only every Nth job, from the Ith on; I counts from 0
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,
}

/// Consecutive jobs, each with the number of its line.
type Chunk = Vec<(usize, Work)>;

/// Returns the gravest status of any job.
pub fn run(batch: &Batch, options: &Options) -> Result<Option<Status>, Failure> {
    let lines = Lines::open(&batch.jobs, batch.shard)?;
    let engines = &Engines::for_many_jobs(options);
    let engine = engines.open(&devices::choose(options, 0)).map_err(|error| Failure::about(&[], error))?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(FILE_THREADS.max(rayon::current_num_threads()));
    let pool = &pool.build().map_err(|error| Failure::system(format!("cannot start threads: {error}")))?;

    let ((to_compute, read), (to_results, computed)) = (mpsc::sync_channel(0), mpsc::sync_channel(0));
    let (to_intake, receipts) = mpsc::channel();
    thread::scope(|scope| {
        let order = order::Order::new(receipts, batch.resume);
        let intake = scope.spawn(move || intake::run(lines, options, order, pool, &to_compute));
        scope.spawn(move || compute::run(read, options, engines, &engine, &to_results));
        let status = results::run(computed, engines, pool, to_intake);
        intake.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(status)
    })
}
