//! The methods of `Engine` and `Solid` that take or give trees and regions.

mod evaluate;
mod measure;
mod regions;
mod solids;

pub use measure::{Measured, RegionProperties};
