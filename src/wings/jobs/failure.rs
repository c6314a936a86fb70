//! Why a job failed, in words for its user.

use std::{
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
};

use crate::core::error::Error;

const FOR_HOLES: &str =
    "; --fill-holes closes holes, --weld closes cracks, and --sheets takes a surface as it is";

/// The kind of a failure: bad input, or a fault of the system. The numbers are the exit statuses of the
/// `dedge` program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The job or one of its inputs was refused.
    Refused = 1,
    /// The device or the system failed.
    System = 3,
}

/// Why a job failed. A job that fails leaves its output files as they were.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// Whether the job was refused or the system failed.
    pub status: Status,
    /// A message for the user. It names the file, the cause, and any option that would help.
    pub message: String,
    /// The error that `message` is about, if one of the library's calls failed.
    pub cause: Option<Error>,
    /// The warnings that the job gave before it failed.
    pub warnings: Vec<String>,
}

impl Failure {
    pub(crate) fn refused(message: String) -> Self {
        Self { status: Status::Refused, message, cause: None, warnings: Vec::new() }
    }

    pub(crate) fn system(message: String) -> Self {
        Self { status: Status::System, ..Self::refused(message) }
    }

    /// Names the file behind an error that only knows which input it was.
    pub(crate) fn about(inputs: &[PathBuf], error: Error) -> Self {
        let message = match &error {
            &Error::NotClosed { mesh, is_twisted, .. } if mesh < inputs.len() => {
                format!("{}: {error}{}", inputs[mesh].display(), if is_twisted { "" } else { FOR_HOLES })
            }
            Error::InvalidTree(cause) => {
                let names: Vec<_> = inputs.iter().map(|path| path.display().to_string()).collect();
                let hint = if cause.contains("the mesh is not closed") { FOR_HOLES } else { "" };
                match names.is_empty() || names.iter().any(|name| cause.starts_with(&format!("{name}: "))) {
                    true => format!("{cause}{hint}"),
                    false => format!("{}: {cause}{hint}", names.join(", ")),
                }
            }
            Error::SelfCrossing => format!("{error}; run again without --unchecked"),
            _ => error.to_string(),
        };
        let is_system = matches!(
            error,
            Error::Write { .. }
                | Error::NoAdapter(_)
                | Error::TooLarge(_)
                | Error::Device(_)
                | Error::Unsolved(_)
        );
        let failure = if is_system { Self::system(message) } else { Self::refused(message) };
        Self { cause: Some(error), ..failure }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::about(&[], error)
    }
}

/// Turns a panic into a failure, for work that must not take other work down with it.
pub fn contained<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::system(format!("internal error: {}", text.unwrap_or("a panic"))))
    })
}
