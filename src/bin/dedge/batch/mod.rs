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
pub fn run(batch: &Batch, options: &Options, engines: &Engines) -> Result<Option<Status>, Failure> {
    let lines = Lines::open(&batch.jobs, batch.shard)?;
    let engine = engines.open(&devices::choose(options, 0)).map_err(|error| Failure::about(&[], error))?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(FILE_THREADS.max(rayon::current_num_threads()));
    let pool = &pool.build().map_err(|error| Failure::system(format!("cannot start threads: {error}")))?;

    let ((to_compute, read), (to_results, computed)) = (mpsc::sync_channel(0), mpsc::sync_channel(0));
    let (to_intake, receipts) = mpsc::channel();
    thread::scope(|scope| {
        let order = order::Order::new(receipts, batch.resume);
        let intake = scope.spawn(move || intake::run(lines, options, order, pool, &to_compute));
        scope.spawn(move || compute::run(read, options, engines, engine, &to_results));
        let status = results::run(computed, engines, pool, to_intake);
        intake.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(status)
    })
}

#[cfg(test)]
#[path = "../../../../tests/common/adapter.rs"]
mod adapter;

#[cfg(test)]
mod tests {
    use std::{fs, ops::ControlFlow};

    use clap::Parser;
    use dedge::{Device, Engine, Mesh};
    use serde_json::json;

    use super::*;
    use crate::arguments::{Arguments, Task};

    #[test]
    fn jobs_run_again_on_a_new_engine_when_the_device_is_lost() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
        fs::write(
            path("a.off"),
            "OFF\n4 4 0\n0 0 0\n6 0 0\n0 6 0\n0 0 6\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 2 0 3\n",
        )
        .unwrap();
        fs::write(path("a.csg"), "cube(size = [2, 3, 6]);").unwrap();
        // The first share their dispatches, and the last runs alone.
        for (op, input, count) in [("union", "a.off", 3), ("eval", "a.csg", 1)] {
            let Some(engine) = adapter::expect(Engine::new(&Device::Gpu).ok()) else { return };
            let outputs = Vec::from_iter((0..count).map(|job| path(&format!("{op}{job}.ply"))));
            let job = |output| format!("{}\n", json!({"op": op, "inputs": [path(input)], "output": output}));
            fs::write(path("jobs"), outputs.iter().map(job).collect::<String>()).unwrap();
            let Arguments { task, options } =
                Arguments::parse_from(["dedge", "batch", &path("jobs"), "--device=gpu"]);
            let (Task::Batch(batch), doomed) = (task, engine.clone()) else { unreachable!() };
            let watched = engine.watched(move |_| {
                doomed.close();
                ControlFlow::Continue(())
            });

            let outcome = run(&batch, &options, &Engines::for_many_jobs(&options).with(Device::Gpu, watched));
            assert!(matches!(outcome, Ok(None)) && engine.is_lost());
            assert!(outputs.iter().all(|output| Mesh::read(output).unwrap().volume() == 36.0));
        }
    }
}
