//! What `build.rs` makes of `shaders/`: the records, each function in Rust, and for each kernel a struct
//! named after it, whose fields are its bindings and whose `run` launches it on either processor.

// Translated code keeps WGSL's spare parentheses and variables, and has a helper for every width.
#![allow(unused, clippy::all)]

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use glam::{BVec2, BVec3, IVec2, IVec3, IVec4, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};

use crate::{
    error::Result,
    machine::{
        Amount, Count, Expansion, Machine, Pvar, Wide,
        gpu::{Call, Kernel, Shader, entries},
        native, send,
    },
};

include!(concat!(env!("OUT_DIR"), "/kernels.rs"));
