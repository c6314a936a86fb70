//! The core: solids, the Boolean, flush faces, export and measures. It names no wing.
//!
//! This folder is compiled twice: as a module of `dedge`, and alone as the crate `dedge-core`. Rust lets only the crate that
//! defines a type give it methods, and the wings give methods to `Engine`, `Solid` and `Mesh`.

pub mod boolean;
pub mod engine;
pub mod exact;
pub mod export;
pub mod flush;
pub mod kernels;
pub mod measure;
pub mod mesh;
pub mod proximity;
pub mod solid;
mod threads;
pub mod warning;
pub mod watch;

pub use dedge_machine::error;

/// The part of the public interface that both crates have.
pub mod public {
    pub use dedge_machine::{Adapter, Device, Profile, Stage, adapters};

    pub use super::{
        boolean::Operation,
        engine::{Engine, ExportOptions, Flush, ImportOptions, Solid},
        error::{Error, Result},
        export::{Polygon, Polygons},
        measure::location::Location,
        mesh::{Attributes, Finding, Inspection, MassProperties, Material, Mesh, Source, Texture},
        threads::Threads,
        warning::Warning,
        watch::Progress,
    };
}
