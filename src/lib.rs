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

mod assembly;
mod boolean;
mod csg;
mod curved;
#[cfg(feature = "editor")]
mod editor;
mod engine;
mod error;
mod exact;
mod export;
mod flush;
mod formats;
pub mod job;
mod kernels;
mod machine;
mod measure;
mod mesh;
mod patch;
mod picture;
mod proximity;
mod replace;
mod solid;
mod watch;

pub use assembly::{
    Tilt,
    contacts::{ContactRegion, Touch},
    distance::Gap,
    stability::{Motion, Stability, StabilityOptions},
};
pub use boolean::Operation;
pub use csg::{Corners, Region, Tree};
pub use curved::{
    Branch, Brep, BrepEdge, BrepFace, Contact, CurveOptions, CurvePoint, Curves, SmoothOptions, Trim,
};
#[cfg(feature = "editor")]
pub use editor::Editor;
pub use engine::{
    Adapter, Clash, Clearance, Device, Engine, ExportOptions, Flush, ImportOptions, Measured,
    RegionProperties, Solid, adapters,
};
pub use error::{Error, Result, Warning};
pub use export::{Polygon, Polygons};
pub use formats::{Format, Model, Objects, Text, WriteOptions};
pub use machine::{Profile, Stage, gpu::cache_folder};
pub use measure::location::Location;
pub use mesh::{Attributes, Finding, Inspection, MassProperties, Material, Mesh, Source, Texture};
pub use patch::Patch;
pub use picture::Picture;
pub use watch::Progress;
