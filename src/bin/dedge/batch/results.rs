//! The last stage: writes a chunk's files, and then its lines.

use std::{
    io::{self, IsTerminal, Write},
    sync::mpsc::{Receiver, Sender},
};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::{ThreadPool, prelude::*};
use serde_json::json;

use super::{Chunk, job::Work, order::Receipt};
use crate::{
    devices::Engines,
    failure::{Failure, Status},
    operate,
};

/// Returns the gravest status of any job. It stops the batch if nobody can be told of the results.
pub fn run(
    chunks: Receiver<Chunk>,
    engines: &Engines,
    pool: &ThreadPool,
    receipts: Sender<Receipt>,
) -> Result<Option<Status>, Failure> {
    let (counter, mut failures, mut gravest) = (counter(), 0, None);
    for chunk in chunks {
        let (lines, statuses): (Vec<_>, Vec<_>) =
            pool.install(|| chunk.into_par_iter().map(|(line, work)| conclude(line, work, engines)).unzip());
        print(&lines.concat())?;
        let receipt: Vec<_> = statuses.iter().map(|status| status.is_some_and(Status::is_failure)).collect();
        failures += receipt.iter().filter(|&&has_failed| has_failed).count();
        gravest = statuses.into_iter().flatten().chain(gravest).max_by_key(|status| status.gravity());
        counter.inc(lines.len() as u64);
        _ = receipts.send(receipt);
    }
    let jobs = counter.position();
    counter.finish_and_clear();
    if let Some(profiles) = engines.profiles() {
        print(&format!("{}\n", json!({"profile": profiles.to_json()})))?;
    }
    if failures > 0 {
        _ = writeln!(io::stderr(), "dedge: {failures} of {jobs} jobs failed");
    }
    Ok(gravest)
}

/// A job's line of output, and its status.
fn conclude(line: usize, work: Work, engines: &Engines) -> (String, Option<Status>) {
    let outcome = match work {
        Work::Skipped => Ok((json!({"skipped": true}).to_string(), true)),
        Work::Done(outcome) => outcome,
        Work::Waiting(job) => job.run_alone(engines),
        Work::Unwritten(mut job, exported) => job.step(engines, |session, command| {
            let report =
                operate::write(session, *exported, command.output().expect("it was exported for one"));
            report.map(|report| (report, true)).map_err(|error| Failure::about(session.inputs, error))
        }),
    };
    let (object, status) = match outcome {
        Ok((report, is_well)) => (report, (!is_well).then_some(Status::Found)),
        Err(Failure { status, message }) => {
            (json!({"error": message, "status": status as u8}).to_string(), Some(status))
        }
    };
    (format!("{{\"line\":{line},{}\n", object.trim_start_matches('{')), status)
}

fn print(lines: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    let written = out.write_all(lines.as_bytes()).and_then(|()| out.flush());
    written.map_err(|error| Failure::system(format!("cannot write the results: {error}")))
}

/// It shows only on a terminal that the results do not go to.
fn counter() -> ProgressBar {
    let style = ProgressStyle::with_template("{pos} jobs in {elapsed}").expect("the template is valid");
    if io::stdout().is_terminal() {
        ProgressBar::hidden()
    } else {
        ProgressBar::no_length().with_style(style)
    }
}
