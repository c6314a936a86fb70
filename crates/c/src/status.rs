//! Turns errors and panics into a status and a text.

use std::{
    cell::RefCell,
    ffi::{CString, c_char},
    panic::{self, AssertUnwindSafe},
};

use dedge_core::{Error, Warning};

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(i32)]
pub enum Status {
    Ok,
    InvalidArgument,
    NotClosed,
    SelfCrossing,
    NoAdapter,
    TooLarge,
    DeviceFailed,
    InternalError,
}

pub struct Failure(Status, String);

pub type Result<T> = std::result::Result<T, Failure>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

impl Failure {
    pub fn invalid(cause: impl Into<String>) -> Self {
        Self(Status::InvalidArgument, cause.into())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotClosed { mesh, .. } => return Self(Status::NotClosed, format!("mesh {mesh}: {error}")),
            Error::SelfCrossing => Status::SelfCrossing,
            Error::NoAdapter(_) => Status::NoAdapter,
            Error::TooLarge(_) => Status::TooLarge,
            Error::Device(_) => Status::DeviceFailed,
            _ => Status::InvalidArgument,
        };
        Self(status, error.to_string())
    }
}

/// Runs the body of an exported function, so that no panic unwinds into C.
pub fn guarded(work: impl FnOnce() -> Result<()>) -> Status {
    let outcome = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure(Status::InternalError, format!("internal error: {}", text.unwrap_or("a panic"))))
    });
    let Err(Failure(status, cause)) = outcome else { return Status::Ok };
    // The variable is gone if a destructor of the thread, or an exit handler, makes the call.
    _ = LAST_ERROR.try_with(|last| last.replace(c_string(&cause)));
    status
}

/// Refuses flags other than the `known` ones, which a later release may give a meaning.
pub fn check_flags(flags: u32, known: u32) -> Result<()> {
    match flags & !known {
        0 => Ok(()),
        unknown => Err(Failure::invalid(format!("the flags {unknown:#x} are unknown"))),
    }
}

/// Warnings as C strings, which live as long as their handle.
pub struct Warnings(Vec<CString>);

impl Warnings {
    pub fn new(warnings: &[Warning]) -> Self {
        Self(warnings.iter().map(|warning| c_string(&warning.to_string())).collect())
    }

    pub fn get(warnings: Option<&Self>, index: usize) -> *const c_char {
        warnings.and_then(|warnings| warnings.0.get(index)).map_or(std::ptr::null(), |text| text.as_ptr())
    }
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn dedge_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_any_thread_becomes_a_status() {
        let threads = dedge_core::Threads::new(2).unwrap();
        assert_eq!(guarded(|| threads.run(|| panic!("a bug"))), Status::InternalError);
        assert_eq!(LAST_ERROR.take().as_c_str(), c"internal error: a bug");
    }
}
