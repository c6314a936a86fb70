//! What the build makes of `shaders/wings/trees`.

use dedge_machine::prelude::*;

use crate::core::kernels::*;

include!(concat!(env!("OUT_DIR"), "/trees.rs"));
