//! The time, on the targets that can tell it.

use std::time::Instant;

/// `None` on bare WebAssembly, which has no clock, so that `Instant::now` would panic.
#[inline]
pub fn now() -> Option<Instant> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}
