//! Exact Boolean operations on solids: the core of `dedge`, with few dependencies.
//!
//! An [`Engine`] imports [`Mesh`]es as [`Solid`]s, combines them, measures them and exports them. Files, expression trees, curved
//! surfaces and assemblies are left out. The feature `gpu` adds the wgpu processor; without it only [`Device::Cpu`] opens.
//!
//! Every item here is also in `dedge`, under the same name. The examples write `dedge::`, and work as they stand if
//! `Cargo.toml` renames this crate:
//!
//! ```toml
//! dedge = { package = "dedge-core", path = "path/to/dedge/crates/core" }
//! ```

#[allow(dead_code, unused_imports, reason = "the wings of `dedge` use more of it")]
#[path = "../../../src/core/mod.rs"]
mod core;

pub use crate::core::public::*;
