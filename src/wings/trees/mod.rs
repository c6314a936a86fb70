//! Expression trees, and all that the host does to turn one into imports and Booleans.
//!
//! A plane region is held as its prism from z = 0 to z = 1, so one kind of node and one pipeline serve
//! both dimensions, and a straight extrusion is a scaling along z.

pub mod convolution;
pub mod derived;
mod engine;
mod extrusion;
pub mod facets;
pub mod growth;
pub mod hull;
pub mod kernels;
mod layers;
pub mod leaf;
mod materials;
pub mod minkowski;
pub mod offset;
pub mod plan;
pub mod primitives;
mod region;
pub mod schedule;
pub mod section;
mod segments;
mod summand;
pub mod terms;
mod thin;
mod tree;

use std::sync::Arc;

use derived::Derivation;
pub use engine::{Measured, RegionProperties};
pub use extrusion::{Extrusion, Revolution};
use facets::Facets;
use glam::{DAffine3, DVec3};
pub use offset::Corners;
pub use region::Region;
use section::Section;
pub use segments::Segments;
pub use tree::{Tree, rotation};

use crate::{
    core::{
        boolean::Operation,
        mesh::{Material, Mesh},
    },
    wings::{boundaries::Faceted, patches::Patch},
};

/// The most operands that a tree may have. A subtree that is shared by cloning counts once.
pub const MOST_NODES: usize = 2_000_000;
/// The most triangles that the leaves of a tree may have in all, counting every placed copy.
pub const MOST_TRIANGLES: u64 = 50_000_000;

pub struct Node {
    pub kind: Kind,
    pub children: Vec<Tree>,
    pub rounding: Rounding,
    /// Whether it or a node below it is `Derived`.
    pub is_pending: bool,
}

/// How far the rounding of a file's numbers can have moved a node's points along each axis, beyond its children's.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Rounding {
    pub absolute: DVec3,
    /// As a share of the node's reach from the origin, along the axes for which this is not zero.
    pub relative: DVec3,
}

/// What a node makes of its children. Every number is finite, and no size is negative.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A box with its least and greatest corner.
    Cuboid([DVec3; 2]),
    /// About the origin.
    Sphere {
        radius: f64,
        facets: Facets,
    },
    /// About the z axis, with these radii at z = 0 and at z = `height`.
    Cone {
        radii: [f64; 2],
        height: f64,
        facets: Facets,
    },
    /// A polygonal plane region.
    Prism(Section),
    /// `name` tells a reader of errors where the mesh came from.
    Mesh {
        mesh: Arc<Mesh>,
        name: String,
    },
    /// The points that a closed mesh winds around more than zero times. It is never repaired.
    Wound(Arc<Mesh>),
    /// What is made from the boundaries of its children. It is replaced before the tree is planned.
    Derived(Derivation),
    /// Of its one child.
    Transform(DAffine3),
    /// Its one child, with every material replaced by this one.
    Paint(Material),
    /// The solid that these patches bound. The node's one child is their tessellation.
    Patches(Vec<Patch>),
    /// The solid with this boundary. The node's one child is its mesh.
    Boundary(Arc<Faceted>),
    /// Without children, it is empty.
    Operation(Operation),
    Hull,
    /// Of its one child, a region.
    Extrusion(Extrusion),
    /// Of its one child, a region.
    Revolution(Revolution),
    /// Of its one child, a region, along this path.
    Sweep(Vec<DVec3>),
    /// A constructor was given invalid arguments. Evaluation reports this reason.
    Invalid(String),
}

impl Drop for Node {
    /// Without recursion, however deep the tree is.
    fn drop(&mut self) {
        let mut orphans = std::mem::take(&mut self.children);
        while let Some(Tree(child)) = orphans.pop() {
            if let Some(mut child) = Arc::into_inner(child) {
                orphans.append(&mut child.children);
            }
        }
    }
}
