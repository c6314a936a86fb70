//! The Connection Machine of Karasick and Strip's section 3: an array of virtual processors that knows no geometry.
//!
//! A [`Pvar`] has a value for each virtual processor. Kernels map over processors, and the collectives of a [`Machine`] move
//! values between them. The physical [`Processor`] is the CPU or, with the feature `gpu`, a wgpu device. Both give the
//! same bytes.
//!
//! This crate is a part of `dedge`. What `dedge` does not export again may change in any release.

#![allow(missing_docs, reason = "only what dedge exports again is a public interface")]
#![cfg_attr(not(feature = "gpu"), allow(dead_code, unreachable_code, reason = "see no_gpu.rs"))]

mod clock;
mod count;
mod device;
pub mod error;
#[cfg_attr(not(feature = "gpu"), path = "no_gpu.rs")]
pub mod gpu;
mod machine;
mod meter;
pub mod native;
mod processor;
mod pvar;
mod reading;
pub mod shader;
mod slices;
#[cfg(test)]
mod tests;
mod wide;

pub use count::{Amount, Count};
pub use device::{Adapter, Device, adapters};
pub use error::{Error, Result};
pub use machine::{ANY_KEY, Expansion, Machine};
pub use meter::{Meter, Profile, Stage};
pub use processor::Processor;
pub use pvar::{Pvar, Record, send};
pub use wide::Wide;

/// What the build makes of `shaders/kernels`. Every other kernel may use these records and functions.
pub mod kernels {
    use crate::prelude::*;

    include!(concat!(env!("OUT_DIR"), "/machine.rs"));
}

/// The names that translated shaders use.
pub mod prelude {
    pub use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    pub use bytemuck::{Pod, Zeroable};
    pub use glam::{BVec2, BVec3, IVec2, IVec3, IVec4, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

    pub use crate::{
        Amount, Count, Expansion, Machine, Pvar, Result, Wide, native, send,
        shader::{Call, Kernel, Shader, entries},
    };

    /// What `atomicCompareExchangeWeak` returns.
    #[derive(Clone, Copy)]
    pub struct Exchanged {
        pub old_value: u32,
        pub exchanged: bool,
    }
}
