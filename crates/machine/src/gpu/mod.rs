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
mod stream;
mod submission;
mod tally;
#[cfg(test)]
mod tests;
mod timestamps;
mod variant;

pub use adapters::adapters;
pub use cache::cache_folder;
pub use context::Context;
pub use memory::Buffer;
pub use readback::Request;
pub use stream::Stream;
pub use variant::sources;
