//! What the build makes of `shaders/wings/motions`.

use dedge_machine::prelude::*;

use crate::core::kernels::*;

include!(concat!(env!("OUT_DIR"), "/motions.rs"));
