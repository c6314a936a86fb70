//! What the build makes of `shaders/wings/curves`.

use dedge_machine::prelude::*;

use crate::core::kernels::*;

include!(concat!(env!("OUT_DIR"), "/curves.rs"));
