//! All that stands on the core. Each wing has its own shaders, if any, and adds its own methods to `Engine`, `Solid` and `Mesh`.

pub mod assemblies;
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
