//! The methods of `Engine` and `Solid` that take or give trees and regions.

mod evaluate;
mod measure;
mod regions;

pub use measure::{Measured, RegionProperties};
