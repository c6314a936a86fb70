//! Progress and cancellation.

use std::ops::ControlFlow;

use crate::core::error::{Error, Result};

/// How far a call of an engine has got. The function given to [`Engine::watched`](crate::Engine::watched)
/// receives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The kind of work under way: `"import"`, `"compute"` or `"export"`.
    pub task: &'static str,
    /// An estimate of how much of the call is done. It rises from 0 to 1.
    pub done: f64,
}

pub type Watcher = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// Reports progress for one part of a call's work, which runs from `start` to `start + length` of the whole.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    watcher: Option<&'a Watcher>,
    task: &'static str,
    start: f64,
    length: f64,
}

impl<'a> Watch<'a> {
    pub fn new(watcher: Option<&'a Watcher>, task: &'static str) -> Self {
        Self { watcher, task, start: 0.0, length: 1.0 }
    }

    /// The part between these fractions of this one.
    pub fn between(self, start: f64, end: f64) -> Self {
        Self { start: self.start + start * self.length, length: (end - start) * self.length, ..self }
    }

    /// Part `step` of `steps` equal parts.
    pub fn step(self, step: usize, steps: usize) -> Self {
        self.between(step as f64 / steps as f64, (step + 1) as f64 / steps as f64)
    }

    /// Reports that this share is done, and fails if the watcher says to stop.
    pub fn reach(self, share: f64) -> Result<()> {
        let progress = Progress { task: self.task, done: self.start + share * self.length };
        match self.watcher.map(|watcher| watcher(progress)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}
