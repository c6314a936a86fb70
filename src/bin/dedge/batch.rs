//! `batch`: a job on each line of the input, and a result on each line of the output.

use std::{
    fs::File,
    io::{self, Read, Write},
    ops::ControlFlow,
    path::Path,
    sync::mpsc,
};

use dedge::{
    ImportOptions,
    job::{BatchOptions, Job, Outcome, run_batch},
};
use serde_json::json;

use crate::{
    arguments::{Batch, Options},
    devices,
    exit::{Exit, Stop},
    lines::Lines,
    profile::Profiles,
    progress,
};

/// Returns the gravest status of any job. It stops if nobody can be told of the results.
pub fn run(batch: &Batch, defaults: ImportOptions, options: &Options) -> Result<Exit, Stop> {
    let unreadable = |error| Stop {
        exit: Exit::Refused,
        message: format!("{}: cannot read it: {error}", batch.jobs.display()),
    };
    let is_piped = batch.jobs == Path::new("-");
    let source: Box<dyn Read + Send> =
        if is_piped { Box::new(io::stdin()) } else { Box::new(File::open(&batch.jobs).map_err(unreadable)?) };
    // Beside the jobs go the numbers of their lines, and last the error that ended the list, if one did.
    let ((sender, numbers), (index, count)) = (mpsc::channel(), batch.shard);
    let jobs =
        Lines::new(source).enumerate().filter(move |(place, line)| place % count == index || line.is_err());
    let jobs = jobs.map_while(move |(_, line)| match line {
        Ok((number, text)) => sender.send(Ok(number)).ok().map(|()| Job::from_json(text, &defaults)),
        Err(error) => sender.send(Err(error)).ok().and(None),
    });

    let (engines, profiles) = Profiles::attach(devices::engines(options), options.profile);
    let mut manner = BatchOptions::default();
    (manner.resume, manner.is_interactive) = (batch.resume, is_piped || !batch.jobs.is_file());
    let (counter, mut failures, mut gravest, mut printed) = (progress::job_counter(), 0, Exit::Done, Ok(()));
    run_batch(jobs, &engines, &manner, |outcomes| {
        let mut text = String::new();
        for (outcome, number) in outcomes.iter().zip(numbers.iter().flatten()) {
            let (object, exit) = result(outcome);
            text += &format!("{{\"line\":{number},{}\n", &object[1..]);
            (failures, gravest) = (
                failures + u64::from(outcome.is_err()),
                std::cmp::max_by_key(gravest, exit, |exit| exit.gravity()),
            );
        }
        counter.inc(outcomes.len() as u64);
        printed = print(&text);
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    let jobs = counter.position();
    counter.finish_and_clear();
    printed?;
    profiles.map_or(Ok(()), |profiles| print(&format!("{}\n", json!({"profile": profiles.to_json()}))))?;
    if failures > 0 {
        _ = writeln!(io::stderr(), "dedge: {failures} of {jobs} jobs failed");
    }
    numbers.try_iter().find_map(Result::err).map_or(Ok(gravest), |error| Err(unreadable(error)))
}

fn result(outcome: &Outcome) -> (String, Exit) {
    match outcome {
        Ok(None) => (json!({"skipped": true}).to_string(), Exit::Done),
        Ok(Some(report)) => (report.to_json(), if report.has_objection() { Exit::Found } else { Exit::Done }),
        Err(failure) => (failure.to_json(), Exit::of(failure)),
    }
}

fn print(lines: &str) -> Result<(), Stop> {
    let mut out = io::stdout().lock();
    let written = out.write_all(lines.as_bytes()).and_then(|()| out.flush());
    written.map_err(|error| Stop::system(format!("cannot write the results: {error}")))
}
