//! The library's jobs, for `dedge/_jobs.py`. Reports cross as JSON.

use std::path::PathBuf;

use dedge::job::{self, BatchOptions, Failure, Outcome, Status};
use pyo3::prelude::*;

use crate::{
    call::{Link, Place, detached, supervised},
    engine::Engine,
    records::exception,
};

fn raise(py: Python, failure: &Failure) -> PyErr {
    let internal = (failure.status == Status::System).then(|| dedge::Error::Device(String::new()));
    exception(py, failure.cause.as_ref().or(internal.as_ref()), &failure.message)
}

/// A job, parsed from JSON. `paths` replaces the file names in the text, because JSON cannot hold every file
/// name.
#[pyclass(frozen, module = "dedge._native")]
pub struct Job(job::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python, text: &str, paths: Vec<(String, PathBuf)>) -> PyResult<Self> {
        let read = || {
            let mut job = job::Job::from_json(text, &Default::default())?;
            let (inputs, options): (Vec<_>, Vec<_>) = paths.into_iter().partition(|(key, _)| key == "inputs");
            job.inputs = inputs.into_iter().map(|(_, path)| path).collect();
            options.into_iter().try_for_each(|(key, path)| job.set(&key, path)).map(|()| job)
        };
        read().map(Self).map_err(|failure| raise(py, &failure))
    }

    /// The files that the job may read.
    fn reads(&self) -> Vec<PathBuf> {
        self.0.reads()
    }

    /// The files that the job writes.
    fn writes(&self) -> Vec<PathBuf> {
        self.0.writes()
    }
}

/// Runs jobs on one device, which is opened when it is first needed and again if it is lost.
#[pyclass(frozen, module = "dedge._native")]
pub struct Engines(job::Engines);

#[pymethods]
impl Engines {
    #[new]
    fn new(device: &str) -> Self {
        Self(job::Engines::on(device.into()))
    }

    /// The device's engine, which is opened if need be.
    fn engine(&self, py: Python) -> PyResult<Engine> {
        detached(py, || self.0.engine()).map(Engine)
    }

    /// Runs a job, and returns its report as JSON.
    fn run(&self, py: Python, job: &Job) -> PyResult<String> {
        let run = |link: Link| Ok(job.0.run(&self.0.watched(move |progress| link.report(progress))));
        supervised(py, Place::OwnThread, run)?
            .map(|report| report.to_json())
            .map_err(|failure| raise(py, &failure))
    }

    /// Runs jobs as a batch. Returns for each job its report or its failure as JSON, or None if it was
    /// skipped.
    fn run_all(&self, py: Python, jobs: Vec<Py<Job>>, resume: bool) -> PyResult<Vec<Option<String>>> {
        let jobs = Vec::from_iter(jobs.iter().map(|job| Ok(job.get().0.clone())));
        let (mut options, mut results) = (BatchOptions::default(), Vec::new());
        options.resume = resume;
        let to_json = |outcome: Outcome| {
            outcome.map_or_else(|failure| Some(failure.to_json()), |report| Some(report?.to_json()))
        };
        let ended = supervised(py, Place::OwnThread, |link| {
            let watcher = link.clone();
            Ok(job::run_batch(
                jobs,
                &self.0.watched(move |progress| watcher.report(progress)),
                &options,
                |outcomes| {
                    results.extend(outcomes.into_iter().map(to_json));
                    link.verdict()
                },
            ))
        })?;
        ended.map(|()| results).map_err(|failure| raise(py, &failure))
    }
}
