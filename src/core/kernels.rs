//! What the build makes of `shaders/core`: the records, each function in Rust, and for each kernel a struct that is named
//! after it. The struct's fields are the kernel's bindings, and its `run` launches the kernel on either processor.

pub use dedge_machine::kernels::*;
use dedge_machine::prelude::*;

include!(concat!(env!("OUT_DIR"), "/core.rs"));
