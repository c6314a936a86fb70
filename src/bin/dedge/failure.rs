//! Errors as messages and exit statuses.

use std::path::PathBuf;

use dedge::Error;

/// Wrong usage is 2, and clap reports it.
#[derive(Clone, Copy)]
pub enum Status {
    Refused = 1,
    System = 3,
    /// No failure: `same` found a difference, or `clash` an interference.
    Found = 4,
}

pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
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
