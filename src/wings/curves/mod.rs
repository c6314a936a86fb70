//! Curved surfaces and the solids that they bound. `docs/curved.md` says what is exact and what is not.

pub mod brep;
mod engine;
pub mod intersect;
pub mod kernels;
mod nurbs;
pub mod retries;
pub mod surface;
pub mod tessellate;

pub use brep::{Brep, BrepEdge, BrepFace, Trim};
pub use intersect::{Branch, Contact, CurveOptions, CurvePoint, Curves};
pub use tessellate::SmoothOptions;

use crate::core::error::{Error, Result};

fn check_tolerance(tolerance: f64, finest: f64) -> Result<()> {
    match tolerance {
        _ if !(tolerance > 0.0 && tolerance.is_finite()) => {
            Err(Error::InvalidSurface(format!("the tolerance {tolerance} is not a positive number")))
        }
        _ if tolerance < finest => Err(Error::InvalidSurface(format!(
            "the tolerance {tolerance:e} is too fine; for this model it must be at least {finest:.1e}"
        ))),
        _ => Ok(()),
    }
}
