//! Solids as arrays on the device: lazy surfaces, and the parallel d-edges (the paper's sections 4 and 5) that a Boolean
//! makes of what it comes near.

pub mod flats;
pub mod gather;
pub mod import;
pub mod index;
pub mod labels;
mod layer;
mod lineup;
mod order;
mod surface;

pub use layer::{Content, Layer};
pub use lineup::Lineup;
pub use surface::{Piece, Selection, Surface, compact};

use dedge_machine::Pvar;

use crate::core::kernels::{Dedge, Face, Fraction, Original, Plane, Vertex};

/// Faces of one or more solids, its *parts*. A part is open unless it has all the faces of its solid.
/// `shaders/core/solid/dedges.wgsl` describes the records.
pub struct Store {
    pub vertices: Pvar<Vertex>,
    /// Beside `vertices`.
    pub originals: Pvar<Original>,
    pub fractions: Pvar<Fraction>,
    pub planes: Pvar<Plane>,
    pub faces: Pvar<Face>,
    pub dedges: Pvar<Dedge>,
}
