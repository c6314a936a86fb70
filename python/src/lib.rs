//! The native module of the Python package. `dedge/_native.pyi` has its types.

mod arguments;
mod assembly;
mod call;
mod curved;
mod engine;
mod fixtures;
mod job;
mod mesh;
mod motions;
mod operands;
mod picture;
mod records;
mod region;
mod solid;
mod tree;

use pyo3::prelude::*;

/// The system's allocator gives large arrays back at once, and then every call pays for fresh pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The classes and functions that `dedge` exports.
#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        curved::{Brep, Curves, Patch},
        engine::{Engine, adapters},
        job::{Engines, Job},
        mesh::{Mesh, as_mesh},
        motions::Workcell,
        region::Region,
        solid::Solid,
        tree::{Tree, read_model, read_parts},
    };
}
