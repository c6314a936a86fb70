//! All that stands on the core. Each wing has its own shaders, if any, and adds its own methods to `Engine`, `Solid` and `Mesh`.

pub mod assemblies;
pub mod curves;
#[cfg(feature = "editor")]
pub mod editor;
pub mod formats;
pub mod jobs;
pub mod patches;
pub mod pictures;
mod sheets;
pub mod trees;
