//! All that stands on the core. Each wing has its own shaders, if any, and adds its own methods to `Engine`, `Solid` and `Mesh`.

pub mod assemblies;
#[cfg_attr(not(feature = "step"), allow(dead_code, reason = "only the reader of STEP makes boundaries"))]
pub mod boundaries;
pub mod curves;
pub mod distances;
#[cfg(feature = "editor")]
pub mod editor;
pub mod fixtures;
pub mod formats;
pub mod jobs;
pub mod motions;
pub mod offsets;
pub mod patches;
pub mod pictures;
pub mod remesh;
mod sheets;
pub mod trees;
