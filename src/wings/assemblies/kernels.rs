//! What the build makes of `shaders/wings/assemblies`.

use dedge_machine::prelude::*;

use crate::core::kernels::*;

include!(concat!(env!("OUT_DIR"), "/assemblies.rs"));
