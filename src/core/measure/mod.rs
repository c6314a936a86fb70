//! Questions about solids that the device answers with a few numbers.

pub mod location;
pub mod moments;
