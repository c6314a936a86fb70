//! What a job found.

use crate::{
    core::mesh::{Inspection, MassProperties},
    wings::{
        assemblies::{contacts::ContactRegion, distance::Gap, stability::Stability},
        curves::Curves,
        distances::Deviation,
        fixtures::Fixtures,
        motions::{Disassembly, Plan},
        offsets::Cavity,
        trees::RegionProperties,
    },
};

/// The report of a job that succeeded: its results, and how they were computed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The results, which depend on the kind of job.
    pub figures: Figures,
    /// The name of the engine that ran the job, if the job needed an engine.
    pub device: Option<String>,
    /// The spacing of the grid, if the job computed on a grid.
    pub grid_step: Option<f64>,
    /// The distance within which faces of the result counted as flush.
    pub flush: f64,
    /// The flush distance of each input or part.
    pub input_flush: Vec<f64>,
    /// Warnings about what was repaired, or could not be. Each starts with the name of its file.
    pub warnings: Vec<String>,
    /// The time that each step took.
    pub seconds: Seconds,
}

impl Report {
    /// Whether the job's verdict is negative: `same` found a difference, `clash` found an interference or a
    /// pair that is too near, `stable` found that the assembly falls, `undercuts` found some, or
    /// `plan`, `disassemble` or `fixture` found no way.
    pub fn has_objection(&self) -> bool {
        match &self.figures {
            Figures::Comparison { is_same, is_within, .. } => !is_within.unwrap_or(*is_same),
            Figures::Undercuts { count, .. } => *count > 0,
            Figures::Clashes { interferences, near, .. } => {
                !interferences.is_empty() || near.as_ref().is_some_and(|near| !near.is_empty())
            }
            Figures::Stability { stability, .. } => !stability.is_stable,
            Figures::Plan(plan) => !plan.is_found,
            Figures::Disassembly { disassembly, .. } => !disassembly.is_apart,
            Figures::Fixtures(fixtures) => fixtures.count == 0,
            _ => false,
        }
    }
}

/// The results of a job, with a variant for each kind of result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Figures {
    /// A mesh was written.
    #[non_exhaustive]
    Mesh {
        /// The volume that the mesh encloses, or zero if it is an open surface.
        volume: f64,
        /// The area of its triangles.
        area: f64,
        /// The numbers of faces, edges and vertices. They are `None` if the job was
        /// [`brief`](super::Job::brief), or the mesh is an open surface.
        counts: Option<BoundaryCounts>,
        /// How many triangles the file has.
        triangles: usize,
        /// The sealed cavities, if the job hollowed a part.
        cavities: Option<Vec<Cavity>>,
    },
    /// A STEP file was written.
    #[non_exhaustive]
    Step {
        /// The volume that the trimmed faces enclose.
        volume: f64,
        /// The area of the trimmed faces.
        area: f64,
        /// The numbers of faces, edges and vertices.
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
        /// How many triangles the mesh has.
        triangles: usize,
        /// What the inspection found, such as holes and self-crossings.
        inspection: Inspection,
    },
    /// Two models were compared.
    #[non_exhaustive]
    Comparison {
        /// Whether the models are the same solid or region. This is decided exactly.
        is_same: bool,
        /// Whether both models are plane regions.
        is_flat: bool,
        /// The volume that only the first model has, and the volume that only the second has. For plane
        /// regions these are areas.
        only: [f64; 2],
        /// How far the first solid's boundary is from the second's, and the second's from the first's. It is `None` if
        /// the models are the same, if one is empty, or if they are plane regions.
        deviations: Option<[Deviation; 2]>,
        /// Whether neither deviation is greater than [`within`](super::Job::within), if the job has that.
        is_within: Option<bool>,
    },
    /// A part was pulled from its mould.
    #[non_exhaustive]
    Undercuts {
        /// How many separate undercuts hold the part. It comes free if there are none.
        count: usize,
        /// Their volume.
        volume: f64,
    },
    /// An assembly was checked for clashes.
    #[non_exhaustive]
    Clashes {
        /// The names of the parts. The pairs in the other fields are indices into this list.
        parts: Vec<String>,
        /// The pairs that overlap, each with the volume that its two parts share.
        interferences: Vec<([usize; 2], f64)>,
        /// The pairs that only touch.
        contacts: Vec<[usize; 2]>,
        /// For each pair in `contacts`, the regions in which its parts touch.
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
        /// The names of the parts, in the order in which `stability` numbers them.
        parts: Vec<String>,
        /// The result of the test.
        stability: Stability,
    },
    /// A path was sought.
    Plan(Plan),
    /// An assembly was taken apart, as far as it would go.
    #[non_exhaustive]
    Disassembly {
        /// The names of the parts, in the order in which `disassembly` numbers them.
        parts: Vec<String>,
        /// The steps, and what stays locked.
        disassembly: Disassembly,
    },
    /// Fixtures were sought.
    Fixtures(Fixtures),
}

/// The numbers of faces, edges and vertices of a boundary, after flush neighbouring faces and collinear edges
/// have been merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoundaryCounts {
    /// The number of faces.
    pub faces: usize,
    /// The number of edges.
    pub edges: usize,
    /// The number of vertices.
    pub vertices: usize,
}

/// The time that each step of a job took, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seconds {
    /// Opening the device and compiling shaders.
    pub setup: f64,
    /// Reading the input files.
    pub read: f64,
    /// Making solids of the input meshes.
    pub import: f64,
    /// Computing with the solids.
    pub compute: f64,
    /// Making a mesh or a boundary representation of the result.
    pub export: f64,
    /// Writing the output file.
    pub write: f64,
}
