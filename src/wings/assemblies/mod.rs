//! Parts that are near each other, touch, and hold each other up.

mod blocks;
pub mod contacts;
pub mod convex;
pub mod distance;
mod engine;
mod footing;
pub mod kernels;
mod ledger;
mod orientation;
mod program;
pub mod sieve;
pub mod stability;
mod statics;
pub mod structure;
#[cfg(feature = "editor")]
pub mod sweep;
mod tilt;
mod weakness;

pub use engine::{Clash, Clearance};
pub use tilt::Tilt;
pub use weakness::Push;
