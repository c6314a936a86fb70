//! Which tests run on a GPU, and what they do without one.
//!
//! A software GPU is slow, so by default only a short half of the tests runs on it. `DEDGE_REQUIRE_GPU` asks for all, and
//! makes a missing adapter a failure.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::{io::Write, sync::Once};

pub fn runs_all() -> bool {
    std::env::var_os("DEDGE_REQUIRE_GPU").is_some()
}

/// Passes on an opened GPU, for a test that is short enough to use one by default.
pub fn expect<T>(gpu: Option<T>) -> Option<T> {
    if gpu.is_none() {
        assert!(!runs_all(), "there is no GPU adapter");
        announce("No GPU adapter: THE GPU HALF OF THESE TESTS DID NOT RUN.");
    }
    gpu
}

/// Opens a GPU for a slow test, if all are to run.
pub fn if_asked<T>(open: impl FnOnce() -> Option<T>) -> Option<T> {
    if runs_all() {
        return expect(open());
    }
    static NOTICE: Once = Once::new();
    NOTICE
        .call_once(|| announce("THE SLOW GPU HALF OF THESE TESTS DID NOT RUN. DEDGE_REQUIRE_GPU=1 runs it."));
    None
}

/// Writes past the harness's capture, so that the text shows in a passing run.
fn announce(text: &str) {
    _ = writeln!(std::io::stderr(), "\n*** {text} ***\n");
}
