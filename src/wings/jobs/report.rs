//! What a job found.

use crate::{
    core::mesh::{Inspection, MassProperties},
    wings::{
        assemblies::{contacts::ContactRegion, distance::Gap, stability::Stability},
        curves::Curves,
        trees::RegionProperties,
    },
};

/// What a job found, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What it found.
    pub figures: Figures,
    /// The name of the engine, if it needed one.
    pub device: Option<String>,
    /// The spacing of the grid, if it computed on one.
    pub grid_step: Option<f64>,
    /// The distance within which faces of the result counted as flush.
    pub flush: f64,
    /// The same for each input or part.
    pub input_flush: Vec<f64>,
    /// What was put right, or could not be. Each starts with the name of its file.
    pub warnings: Vec<String>,
    /// Where the time went.
    pub seconds: Seconds,
}

impl Report {
    /// Whether `same` found a difference, `clash` an interference or a pair that is too near, or `stable` a fall.
    pub fn has_objection(&self) -> bool {
        match &self.figures {
            Figures::Comparison { is_same, .. } => !is_same,
            Figures::Clashes { interferences, near, .. } => {
                !interferences.is_empty() || near.as_ref().is_some_and(|near| !near.is_empty())
            }
            Figures::Stability { stability, .. } => !stability.is_stable,
            _ => false,
        }
    }
}

/// The figures of each kind of job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Figures {
    /// A mesh was written.
    #[non_exhaustive]
    Mesh {
        /// What the mesh encloses, or zero if it is an open surface.
        volume: f64,
        /// The area of its triangles.
        area: f64,
        /// Absent if the job was [`brief`](super::Job::brief), or the mesh is an open surface.
        counts: Option<BoundaryCounts>,
        /// How many triangles the file has.
        triangles: usize,
    },
    /// A STEP file was written.
    #[non_exhaustive]
    Step {
        /// What the trimmed faces enclose.
        volume: f64,
        /// Their area.
        area: f64,
        /// Their number, and that of their edges and vertices.
        counts: BoundaryCounts,
        /// How many separate solids there are.
        bodies: usize,
        /// The farthest that an edge is from one of its faces.
        gap: f64,
    },
    /// A solid was measured.
    Mass(MassProperties),
    /// A plane region was measured.
    Region(RegionProperties),
    /// A mesh was checked.
    #[non_exhaustive]
    Inspection {
        /// How many triangles it has.
        triangles: usize,
        /// What is odd about it.
        inspection: Inspection,
    },
    /// Two models were compared.
    #[non_exhaustive]
    Comparison {
        /// The exact verdict.
        is_same: bool,
        /// Whether both are plane regions.
        is_flat: bool,
        /// The volume, or the area, that only the first has and that only the second has.
        only: [f64; 2],
    },
    /// An assembly was checked.
    #[non_exhaustive]
    Clashes {
        /// The names of its parts, which the pairs index.
        parts: Vec<String>,
        /// The pairs that overlap, each with the volume that it has in common.
        interferences: Vec<([usize; 2], f64)>,
        /// The pairs that only touch.
        contacts: Vec<[usize; 2]>,
        /// For each of those, where it touches.
        regions: Vec<Vec<ContactRegion>>,
        /// The pairs that are apart by less than the [`clearance`](super::Job::clearance), if the job has one.
        near: Option<Vec<([usize; 2], Gap)>>,
    },
    /// Two surfaces were intersected.
    Curves(Curves),
    /// A picture was written.
    #[non_exhaustive]
    Picture {
        /// How many triangles were drawn.
        triangles: usize,
    },
    /// An assembly was tested under gravity.
    #[non_exhaustive]
    Stability {
        /// The names of its parts.
        parts: Vec<String>,
        /// The outcome.
        stability: Stability,
    },
}

/// The size of a boundary whose flush neighbours and collinear edges have been merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoundaryCounts {
    /// How many faces it has.
    pub faces: usize,
    /// How many edges.
    pub edges: usize,
    /// How many vertices.
    pub vertices: usize,
}

/// The time of each step of a job.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seconds {
    /// Opening the device and compiling shaders.
    pub setup: f64,
    /// From files to arrays.
    pub read: f64,
    /// From arrays to solids.
    pub import: f64,
    /// The work on solids.
    pub compute: f64,
    /// From a solid to arrays.
    pub export: f64,
    /// From arrays to a file.
    pub write: f64,
}
