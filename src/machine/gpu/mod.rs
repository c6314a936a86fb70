//! The wgpu processor.

mod adapters;
mod cache;
mod collectives;
mod context;
mod emit;
mod launch;
mod memory;
mod pipelines;
mod readback;
mod shader;
mod stream;
mod submission;
mod tally;
#[cfg(test)]
mod tests;
mod timestamps;

pub use adapters::{adapters, compiles_slowly};
pub use cache::cache_folder;
pub use context::Context;
pub use launch::Call;
pub use memory::Buffer;
pub use readback::Request;
pub use shader::{Kernel, Shader, entries};
pub use stream::Stream;
pub use tally::IDLE_PROCESSORS;
