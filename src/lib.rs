//! Exact Boolean operations on solids, on any Vulkan, Metal or DX12 GPU, or natively.
//!
//! An [`Engine`] imports [`Mesh`]es as [`Solid`]s and combines them by Karasick and Strip's parallel
//! intersection algorithm. Every decision is exact, so touching, coplanar and identical solids are as
//! safe as any others. Results stay on the device, and are rounded only when they are exported.
//!
//! ```
//! use dedge::{Device, Engine, ImportOptions, Mesh};
//!
//! fn cube(low: f64, high: f64) -> dedge::Result<Mesh> {
//!     let corner = |i: u32| [4, 2, 1].map(|bit| if i & bit == 0 { low } else { high });
//!     let quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
//!     Mesh::from_polygons(&(0..8).map(corner).collect::<Vec<_>>(), quads)
//! }
//!
//! let engine = Engine::new(&Device::Cpu)?;
//! let solids = engine.import_all([&cube(0.0, 2.0)?, &cube(1.0, 3.0)?], &ImportOptions::default())?;
//! let notched = solids[0].subtract(&solids[1])?;
//! assert_eq!(notched.to_mesh()?.volume(), 7.0);
//! assert_eq!(notched.to_polygons()?.faces.len(), 9);
//! # Ok::<(), dedge::Error>(())
//! ```

mod core;
#[cfg(test)]
mod tests;
mod wings;

pub use dedge_machine::gpu::cache_folder;

#[cfg(feature = "editor")]
pub use crate::wings::editor::Editor;
pub use crate::{
    core::public::*,
    wings::{
        assemblies::{
            Clash, Clearance, Push, Tilt,
            contacts::{ContactRegion, Touch},
            distance::Gap,
            stability::{Motion, Stability, StabilityOptions},
        },
        curves::{
            Branch, Brep, BrepEdge, BrepFace, Contact, CurveOptions, CurvePoint, Curves, SmoothOptions, Trim,
        },
        distances::Deviation,
        fixtures::{Fixture, FixtureOptions, Fixtures},
        formats::{Format, Model, Objects, Text, WriteOptions},
        jobs as job,
        motions::{Disassembly, DisassemblyOptions, DisassemblyStep, Lock, Plan, PlanOptions, Workcell},
        offsets::{Cavity, HollowOptions},
        patches::Patch,
        pictures::Picture,
        remesh::SimplifyOptions,
        trees::{Corners, Measured, Region, RegionProperties, Tree},
    },
};
