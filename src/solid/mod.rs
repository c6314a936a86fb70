//! Parallel d-edges: solids as arrays on the device (the paper's sections 4 and 5).

pub mod far;
pub mod flats;
mod fuse;
mod gather;
pub mod import;
pub mod index;
pub mod labels;
pub mod merge;
mod order;
mod origins;
pub mod surface;

pub use gather::gather;

use crate::{
    kernels::{Dedge, Extent, Face, Fraction, Original, Plane, Vertex},
    machine::Pvar,
};

/// The boundaries of one or more bounded solids, its *parts*, each contiguous in every array.
/// `shaders/solid/dedges.wgsl` describes the records. A part is open where its solid has [far clusters](far).
pub struct Store {
    pub vertices: Pvar<Vertex>,
    /// Beside `vertices`.
    pub originals: Pvar<Original>,
    pub fractions: Pvar<Fraction>,
    pub planes: Pvar<Plane>,
    pub faces: Pvar<Face>,
    pub dedges: Pvar<Dedge>,
    /// Beside `dedges`.
    pub edges: Pvar<u32>,
    /// Where each part starts, and where the last one ends.
    pub extents: Vec<Extent>,
    /// Whether any faces have origins that may keep coplanar neighbours from merging.
    pub has_seams: bool,
}

impl Store {
    pub fn part_count(&self) -> usize {
        self.extents.len() - 1
    }
}
