//! The wgpu processor.

mod collectives;
mod context;
mod launch;
mod memory;
mod readback;
mod stream;
mod timestamps;

pub use collectives::Reduction;
pub use context::{Context, adapters};
pub use launch::{Call, Counted};
pub use memory::Buffer;
pub use readback::Request;
pub use stream::Stream;

/// A compute shader whose binding 0 is a uniform of words, and whose others are storage.
pub struct Shader {
    pub name: &'static str,
    /// Together, a WGSL module with the entry point `main`.
    pub pieces: &'static [&'static str],
    /// For each storage binding, whether it is `read_write`.
    pub writes: &'static [bool],
}

/// Every shader that the crate can dispatch.
#[cfg(test)]
pub fn shaders() -> impl Iterator<Item = &'static Shader> {
    crate::kernels::SHADERS.iter().copied().chain([
        &collectives::SCAN,
        &collectives::SEGMENTED_SCAN,
        &collectives::SORT,
    ])
}
