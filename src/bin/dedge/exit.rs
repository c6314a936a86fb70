//! How the program ends.

use std::panic::{self, AssertUnwindSafe};

use dedge::job::{Failure, Status};

/// The exit statuses. Wrong usage is 2, and clap reports it.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Done = 0,
    Refused = 1,
    System = 3,
    /// No failure: the report has an objection.
    Found = 4,
}

impl Exit {
    pub fn of(failure: &Failure) -> Self {
        if failure.status == Status::Refused { Self::Refused } else { Self::System }
    }

    /// Of many jobs' statuses, the gravest stands for all.
    pub fn gravity(self) -> (bool, u8) {
        (matches!(self, Self::Refused | Self::System), self as u8)
    }
}

/// A report, and whether all is as a build would want it.
pub type Verdict = (String, bool);

/// Why the program cannot go on.
pub struct Stop {
    pub exit: Exit,
    pub message: String,
}

impl Stop {
    pub fn system(message: String) -> Self {
        Self { exit: Exit::System, message }
    }
}

impl<E: Into<Failure>> From<E> for Stop {
    fn from(error: E) -> Self {
        let failure = error.into();
        Self { exit: Exit::of(&failure), message: failure.message }
    }
}

/// Turns a panic into a message.
pub fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("a panic"))
    })
}
