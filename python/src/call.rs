//! Calls into the library without the GIL, with progress and Ctrl-C.

use std::{
    ops::ControlFlow,
    process,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
    time::Duration,
};

use dedge::{Engine, Error, Progress};
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use crate::records::exception;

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
    py.detach(work).map_err(|error| exception(py, Some(&error), &error.to_string()))
}

/// As [`detached`], for work that tells `dedge.watching` of its progress. An exception from that, or from a signal
/// handler, cancels it.
pub fn interruptible<T: Send>(
    py: Python,
    engine: &Engine,
    work: impl FnOnce(&Engine) -> dedge::Result<T> + Send,
) -> PyResult<T> {
    // The native processor works in the pool anyway. A wait for a GPU must not hold one of its threads.
    let place = if engine.name() == "cpu" { Place::Pool } else { Place::OwnThread };
    supervised(py, place, |link| work(&engine.watched(move |progress| link.report(progress))))
}

pub enum Place {
    Pool,
    OwnThread,
}

/// The work's end of the line to the calling thread.
#[derive(Clone)]
pub struct Link {
    must_stop: Arc<AtomicBool>,
    /// Absent if nobody is watching.
    progress: Option<Sender<Option<Progress>>>,
}

impl Link {
    pub fn report(&self, progress: Progress) -> ControlFlow<()> {
        self.progress.iter().for_each(|sender| _ = sender.send(Some(progress)));
        self.verdict()
    }

    pub fn verdict(&self) -> ControlFlow<()> {
        if self.must_stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Tells the calling thread that the work is over, even if it panicked.
struct Farewell(Sender<Option<Progress>>);

impl Drop for Farewell {
    fn drop(&mut self) {
        _ = self.0.send(None);
    }
}

/// Runs `work` on another thread. Python runs signal handlers only on its main thread, so the caller's must stay free.
pub fn supervised<T: Send>(
    py: Python,
    place: Place,
    work: impl FnOnce(Link) -> dedge::Result<T> + Send,
) -> PyResult<T> {
    let callback: Option<Py<PyAny>> = py.import("dedge._progress")?.call_method0("callback")?.extract()?;
    let (must_stop, mut raised) = (Arc::new(AtomicBool::new(false)), Ok(()));
    let outcome = detached(py, || {
        let ((sender, events), mut outcome) = (mpsc::channel(), Err(Error::Cancelled));
        let link =
            Link { must_stop: Arc::clone(&must_stop), progress: callback.as_ref().map(|_| sender.clone()) };
        let job = || {
            let _farewell = Farewell(sender);
            outcome = work(link);
        };
        let wait = || supervise(&events, callback.as_ref(), &must_stop);
        raised = match place {
            Place::Pool => rayon::in_place_scope(|scope| (scope.spawn(|_| job()), wait()).1),
            Place::OwnThread => thread::scope(|scope| (scope.spawn(job), wait()).1),
        };
        outcome
    });
    raised.and(outcome)
}

/// Until the work is over, or Python raises an exception.
fn supervise(
    events: &Receiver<Option<Progress>>,
    callback: Option<&Py<PyAny>>,
    must_stop: &AtomicBool,
) -> PyResult<()> {
    loop {
        let progress = match events.recv_timeout(HEARTBEAT) {
            Ok(None) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
            event => event.ok().flatten(),
        };
        let attend = |py: Python| match callback.zip(progress) {
            Some((callback, progress)) => {
                callback.call1(py, (progress.task, progress.done)).and_then(|_| py.check_signals())
            }
            None => py.check_signals(),
        };
        Python::try_attach(attend).unwrap_or(Ok(())).inspect_err(|_| must_stop.store(true, Relaxed))?;
    }
}
