//! Errors as messages and exit statuses.

use std::{
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
};

use dedge::Error;

/// Wrong usage is 2, and clap reports it.
#[derive(Clone, Copy)]
pub enum Status {
    Refused = 1,
    System = 3,
    /// No failure: `same` found a difference, or `clash` an interference.
    Found = 4,
}

impl Status {
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Found)
    }

    /// Of many jobs' statuses, the gravest stands for all.
    pub fn gravity(self) -> (bool, u8) {
        (self.is_failure(), self as u8)
    }
}

/// Turns a panic into a message, for work that must not take other work down with it.
pub fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("a panic"))
    })
}

pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    pub fn refused(message: String) -> Self {
        Self { status: Status::Refused, message }
    }

    pub fn system(message: String) -> Self {
        Self { status: Status::System, message }
    }

    /// Names the file behind an error that only knows which input it was.
    pub fn about(inputs: &[PathBuf], error: Error) -> Self {
        let message = match &error {
            Error::NotClosed { mesh, .. } => {
                format!("{}: {error}; --weld closes cracks", inputs[*mesh].display())
            }
            Error::InvalidTree(cause) => {
                let names: Vec<_> = inputs.iter().map(|path| path.display().to_string()).collect();
                match names.iter().any(|name| cause.starts_with(&format!("{name}: "))) {
                    true => cause.clone(),
                    false => format!("{}: {cause}", names.join(", ")),
                }
            }
            Error::SelfCrossing => format!("{error}; run again without --unchecked"),
            _ => error.to_string(),
        };
        let status = match error {
            Error::Write { .. } | Error::NoAdapter(_) | Error::TooLarge(_) | Error::Device(_) => {
                Status::System
            }
            _ => Status::Refused,
        };
        Self { status, message }
    }
}
