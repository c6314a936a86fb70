//! Solids as trimmed patches, after Krishnan, Gopi, Manocha and Mine.
//!
//! The exact Boolean of the facets has already done the paper's work of finding intersection curves, merging
//! them and classifying the components. This module reads the faces off its result, and moves edges and
//! vertices onto the true surfaces.

mod assemble;
mod bodies;
mod facets;
mod fit;
mod folds;
mod graph;
mod locus;
mod merge;
mod pinches;
mod slits;
mod trim;

pub use assemble::{Accuracy, Assembly, assemble};
pub use facets::Facets;
pub use fit::{bezier, spans};
use glam::DVec3;
pub use merge::Merged;
pub use pinches::Pinch;

use super::surface::Surface;
use crate::{
    core::warning::Warning,
    wings::{patches::Patch, trees::Tree},
};

/// A boundary representation: a solid's faces as trimmed Bézier patches, with their edges and vertices.
///
/// Each face lies on the exact surface of a leaf of the [`Tree`]. Cylinders and cones are divided into four
/// patches, spheres into eight and tori into sixteen. Every edge has two faces, even where a solid touches
/// itself.
#[derive(Clone, Debug)]
pub struct Brep {
    pub(crate) vertices: Vec<[f64; 3]>,
    pub(crate) edges: Vec<BrepEdge>,
    pub(crate) faces: Vec<BrepFace>,
    pub(crate) bodies: Vec<Vec<Vec<usize>>>,
    pub(crate) tree: Tree,
    pub(crate) grid_step: f64,
    pub(crate) flush: f64,
    pub(crate) warnings: Vec<Warning>,
}

/// A face of a [`Brep`]: a connected part of a Bézier patch, bounded by trimming loops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BrepFace {
    /// The untrimmed patch. For a planar face, it is a rectangle around the face. So it is for a face that
    /// [has no patch](Self::has_true_patch), which it shows in one of its tangent planes.
    pub patch: Patch,
    /// Whether the patch's normal points into the solid. That normal is the cross product of the derivatives
    /// along u and v.
    pub is_reversed: bool,
    /// The trimming loops: the outline, and then the holes. Seen from outside the solid, the face lies to the
    /// left of each loop.
    pub loops: Vec<Vec<Trim>>,
    /// The area within the loops.
    pub area: f64,
    /// The colour of the material that covers most of the face, or `None` if that part has no material.
    pub colour: Option<[u8; 4]>,
    pub(crate) surface: Surface,
    /// Its share of the volume: that of the cone from the middle of the solid's box.
    pub(crate) volume: f64,
}

/// One use of an edge in a face's loop (a coedge), with its curve in the face's parameters. At a pole, a trim
/// need not start at the parameters where the previous one ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trim {
    /// An index into [`Brep::edges`].
    pub edge: usize,
    /// Whether the loop runs against the direction of the edge.
    pub is_reversed: bool,
    /// The (u, v) of the edge's points on the face's patch, in the order of the loop.
    pub parameters: Vec<[f64; 2]>,
}

/// An edge of a [`Brep`]: the curve between two faces.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BrepEdge {
    /// The vertices at which the edge starts and ends, as indices into [`Brep::vertices`].
    pub vertices: [usize; 2],
    /// The faces to its left and to its right, as indices into [`Brep::faces`]. These are the arcs of the
    /// face adjacency graph.
    pub faces: [usize; 2],
    /// The 3n + 1 points that define the curve. The edge is n cubics, joined end to end. Each cubic
    /// interpolates four consecutive points at the parameters 0, 1/3, 2/3 and 1.
    pub points: Vec<[f64; 3]>,
    /// The largest distance that was found between the edge and the surface of either face.
    pub gap: f64,
    pub(crate) form: Form,
}

/// Whether an edge is a line or a circular arc, which STEP can write as such.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Line,
    /// Counter-clockwise about `axis`.
    Circle {
        centre: DVec3,
        axis: DVec3,
        radius: f64,
    },
    Spline,
}

impl BrepFace {
    /// Whether the face lies on its `patch`. A curved face that was read from STEP does not, because its surface may be many
    /// patches. Its edges and area are still the true ones, and [`Brep::write_step`] writes its true surface.
    pub fn has_true_patch(&self) -> bool {
        !matches!(self.surface, Surface::Imported(_))
    }
}

impl Brep {
    /// The positions of the vertices.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The edges.
    pub fn edges(&self) -> &[BrepEdge] {
        &self.edges
    }

    /// The faces.
    pub fn faces(&self) -> &[BrepFace] {
        &self.faces
    }

    /// The connected bodies. A body is a list of shells: its outer shell, and then one for each cavity. A
    /// shell is a list of indices into [`faces`](Self::faces).
    pub fn bodies(&self) -> &[Vec<Vec<usize>>] {
        &self.bodies
    }

    /// The volume, integrated over the trimmed patches.
    pub fn volume(&self) -> f64 {
        self.faces.iter().fold(0.0, |sum, face| sum + face.volume)
    }

    /// The area of the trimmed patches.
    pub fn area(&self) -> f64 {
        self.faces.iter().fold(0.0, |sum, face| sum + face.area)
    }

    /// The largest [`gap`](BrepEdge::gap) of an edge.
    pub fn gap(&self) -> f64 {
        self.edges.iter().map(|edge| edge.gap).fold(0.0, f64::max)
    }

    /// This solid as a tree, for use as an operand of further operations. The tree keeps the true surfaces,
    /// so no error adds up along a chain of results.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The spacing of the grid on which the solid's topology was decided.
    pub fn grid_step(&self) -> f64 {
        self.grid_step
    }

    /// The distance within which its faces were taken as [flush](crate::Solid::flush).
    pub fn flush(&self) -> f64 {
        self.flush
    }

    /// Warnings about repairs to the tree's meshes, nodes that have no true surface, and places where a face
    /// narrows to nothing.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
