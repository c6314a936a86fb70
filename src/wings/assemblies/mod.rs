//! Parts that are near each other, touch, and hold each other up.

mod blocks;
pub mod contacts;
mod convex;
pub mod distance;
mod engine;
mod footing;
pub mod kernels;
mod ledger;
pub mod sieve;
pub mod stability;
mod statics;
#[cfg(feature = "editor")]
pub mod sweep;
mod tilt;

pub use engine::{Clash, Clearance};
pub use tilt::Tilt;
