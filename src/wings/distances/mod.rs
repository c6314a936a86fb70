//! Distances from points and triangles to a mesh. Offsets, simplification and comparisons all stand on this one search.

mod blanket;
mod deviation;
pub mod kernels;
pub mod nearest;
pub mod survey;

pub use deviation::Deviation;
