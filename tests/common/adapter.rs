//! What the tests do about a missing GPU.

use std::io::Write;

/// Passes on an opened GPU. Its absence is a failure if `DEDGE_REQUIRE_GPU` is set, and else a notice,
/// written past the harness's capture so that it shows in a passing run.
pub fn expect<T>(gpu: Option<T>) -> Option<T> {
    if gpu.is_none() {
        assert!(std::env::var_os("DEDGE_REQUIRE_GPU").is_none(), "there is no GPU adapter");
        _ = writeln!(
            std::io::stderr(),
            "\n*** No GPU adapter: THE GPU HALF OF THESE TESTS DID NOT RUN. ***\n"
        );
    }
    gpu
}
