//! Solids as CAD systems keep them: faces on true surfaces, bounded by edges on true curves. And their meshes.
//!
//! Each edge is divided once, for both its faces, so a mesh is closed by construction.

pub mod axes;
mod chart;
pub mod curve;
mod cylinders;
mod edges;
pub mod integrals;
mod mesh;
pub mod placed;
mod region;
pub mod spline;
pub mod surface;

use std::sync::Arc;

use glam::DVec3;
pub use mesh::Tessellation;

use self::{curve::Curve, surface::Surface};
use crate::core::exact::grid::Bounds;

/// The boundary of one solid, in millimetres.
#[derive(Debug, Default)]
pub struct Boundary {
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
}

/// A boundary with triangles. Trees have their corners, as a mesh.
#[derive(Debug)]
pub struct Faceted {
    pub boundary: Arc<Boundary>,
    pub tolerance: f64,
    /// The face of each triangle.
    pub faces: Vec<u32>,
}

#[derive(Debug)]
pub struct Edge {
    pub ends: [usize; 2],
    /// The curve, and its parameters at the two ends. A straight edge needs none.
    pub course: Option<(Arc<Curve>, [f64; 2])>,
}

#[derive(Debug)]
pub struct Face {
    /// What an error calls it.
    pub name: Arc<str>,
    pub surface: Arc<Surface>,
    /// Whether the surface's normal points into the solid.
    pub is_reversed: bool,
    /// Each loop has edges, with whether it runs against them. Seen from outside, the face is on its left.
    pub loops: Vec<Vec<(usize, bool)>>,
    /// Shell zero is the outer one, and the others are voids.
    pub shell: usize,
    pub colour: Option<[u8; 4]>,
}

impl Boundary {
    /// A box around the edges, and around the faces that have none. Other faces may bulge beyond it.
    pub fn extent(&self) -> Bounds {
        let courses = self.edges.iter().filter_map(|edge| edge.course.as_ref());
        let curves = courses.map(|(curve, range)| curve.bounds(*range));
        let whole = self.faces.iter().filter(|face| face.loops.is_empty()).map(|face| face.surface.bulge());
        curves.chain(whole).fold(Bounds::of(self.vertices.iter().map(|&vertex| vertex.into())), Bounds::join)
    }
}
