//! Calls into the library without the GIL, and its errors, warnings and records as Python has them.

use std::{
    ops::ControlFlow,
    process,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use dedge::{Engine, Error, MassProperties, Warning};
use pyo3::{exceptions::PyRuntimeError, prelude::*};

/// How often a long call looks for Ctrl-C.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// Runs `work` while other Python threads go on.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> dedge::Result<T> + Send) -> PyResult<T> {
    // A forked child has the library's thread pool without its threads, and would wait for ever.
    static PROCESS: OnceLock<u32> = OnceLock::new();
    if *PROCESS.get_or_init(process::id) != process::id() {
        return Err(PyRuntimeError::new_err(
            "dedge cannot work in a fork of a process that has used it; start processes with \"spawn\"",
        ));
    }
    py.detach(work).map_err(|error| exception(py, &error).map_or_else(|other| other, PyErr::from_value))
}

/// As [`detached`], for work that an exception from a signal handler cancels.
pub fn interruptible<T: Send>(
    py: Python,
    engine: &Engine,
    work: impl FnOnce(&Engine) -> dedge::Result<T> + Send,
) -> PyResult<T> {
    let (stop, mut signals) = (Arc::new(AtomicBool::new(false)), Ok(()));
    let must_stop = Arc::clone(&stop);
    let engine = &engine.watched(move |_| match must_stop.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    // Python runs signal handlers only on its main thread, so the caller's must stay free.
    let outcome = detached(py, || {
        let (sender, receiver) = mpsc::channel();
        let job = move || _ = sender.send(work(engine));
        let wait = move |signals: &mut PyResult<()>| loop {
            match receiver.recv_timeout(HEARTBEAT) {
                Err(RecvTimeoutError::Timeout) if signals.is_ok() => {
                    *signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                    stop.store(signals.is_err(), Ordering::Relaxed);
                }
                Err(RecvTimeoutError::Timeout) => {}
                // A job that sends nothing has panicked, and its scope passes that on.
                outcome => break outcome.unwrap_or(Err(Error::Cancelled)),
            }
        };
        // The native processor works in the pool anyway. A wait for a GPU must not hold one of its threads.
        match engine.name() {
            "cpu" => rayon::in_place_scope(|scope| (scope.spawn(|_| job()), wait(&mut signals)).1),
            _ => thread::scope(|scope| (scope.spawn(job), wait(&mut signals)).1),
        }
    });
    signals.and(outcome)
}

fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error {
        Error::InvalidMesh(_) => "InvalidMeshError",
        Error::NotClosed { .. } => "NotClosedError",
        Error::SelfCrossing => "SelfCrossingError",
        Error::InvalidTree(_) => "InvalidTreeError",
        Error::Unbounded => "UnboundedError",
        Error::Read { .. } => "ReadError",
        Error::Write { .. } => "WriteError",
        Error::NoAdapter(_) => "NoAdapterError",
        Error::TooLarge(_) => "TooLargeError",
        Error::Device(_) => "DeviceError",
        _ => "InputError",
    };
    let exception = py.import("dedge._errors")?.call_method1(class, (error.to_string(),))?;
    if let &Error::NotClosed { mesh, position, .. } = error {
        exception.setattr("mesh", mesh)?;
        exception.setattr("position", <(_, _, _)>::from(position))?;
    }
    Ok(exception)
}

/// `subject` is what they are about.
pub fn warn(py: Python, subject: &str, warnings: &[Warning]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        py.import("dedge._errors")?.call_method1("warn", (format!("{subject}: {warning}"),)).map(drop)
    })
}

/// The module of the plain classes that calls return.
pub fn records(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("dedge._records")
}

pub fn mass_record(py: Python<'_>, mass: MassProperties) -> PyResult<Bound<'_, PyAny>> {
    let triple = <(_, _, _)>::from;
    let inertia = <(_, _, _)>::from(mass.inertia.map(triple));
    records(py)?.call_method1("MassProperties", (mass.volume, mass.area, triple(mass.centroid), inertia))
}
