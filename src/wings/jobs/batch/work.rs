//! The states that a job of a batch passes through.

use std::sync::Arc;

use crate::{
    core::{boolean::Operation, mesh::Mesh},
    wings::{
        formats::is_step,
        jobs::{
            build::Built,
            description::{Job, Op},
            failure::Failure,
            report::Report,
            session::Session,
        },
    },
};

/// The outcome of one job of a batch: its report, `Ok(None)` if [`resume`](super::BatchOptions::resume)
/// skipped it, or its failure.
pub type Outcome = Result<Option<Report>, Failure>;

/// Consecutive jobs.
pub type Chunk = Vec<Work>;

pub enum Work {
    Waiting(Box<Waiting>),
    Unwritten(Box<(Session, Built)>),
    Done(Box<Outcome>),
}

pub struct Waiting {
    pub session: Session,
    /// Its inputs, if it is to share dispatches and they could be read.
    pub meshes: Option<Vec<Arc<Mesh>>>,
}

impl Work {
    pub fn done(outcome: Result<Report, Failure>) -> Self {
        Self::Done(Box::new(outcome.map(Some)))
    }
}

impl Job {
    /// What it asks of the dispatches that jobs share, if it can take part in them.
    pub(super) fn shared_operation(&self) -> Option<Operation> {
        let is_plain = self.is_plain() && self.picture().is_none();
        match self.op {
            Op::Measure if is_plain => Some(Operation::Union),
            Op::Combine(operation) if is_plain && !self.geometry().is_some_and(is_step) => Some(operation),
            _ => None,
        }
    }
}
