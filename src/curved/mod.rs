//! Curved surfaces and the solids that they bound. `docs/curved.md` says what is exact and what is not.

pub mod intersect;
mod nurbs;
mod patch;

pub use intersect::{Branch, Contact, CurveOptions, CurvePoint, Curves};
pub use patch::{Patch, check_degrees};
