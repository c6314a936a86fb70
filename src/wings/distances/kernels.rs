//! What the build makes of `shaders/wings/distances`.

use dedge_machine::prelude::*;

use crate::core::kernels::*;

include!(concat!(env!("OUT_DIR"), "/distances.rs"));
