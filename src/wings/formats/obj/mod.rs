//! Wavefront OBJ, and its material libraries.

pub mod mtl;
mod read;
mod write;

pub use read::read;
pub use write::write;
