//! Translates the shaders of the core, and of each wing that has some, to Rust.

use std::{env, path::Path};

fn main() {
    let machine = env::var_os("DEP_DEDGE_MACHINE_SHADERS").expect("dedge-machine names its shaders");
    let (machine, core) = (Path::new(&machine), Path::new("shaders/core"));
    dedge_wgsl::translate("core", core, &[machine]);
    for wing in ["assemblies", "curves", "distances", "motions", "trees"] {
        dedge_wgsl::translate(wing, &Path::new("shaders/wings").join(wing), &[machine, core]);
    }
}
