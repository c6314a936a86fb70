//! Translates the core's shaders to Rust.

use std::{env, path::Path};

fn main() {
    let machine = env::var_os("DEP_DEDGE_MACHINE_SHADERS").expect("dedge-machine names its shaders");
    dedge_wgsl::translate("core", Path::new("../../shaders/core"), &[Path::new(&machine)]);
}
