//! Turns `shaders/` into Rust: records, native kernels, and a typed launch for each kernel.
//! `docs/machine.md` describes the conventions that the shaders follow.

#[path = "build/digits.rs"]
mod digits;
#[path = "build/expression.rs"]
mod expression;
#[path = "build/formula.rs"]
mod formula;
#[path = "build/function.rs"]
mod function;
#[path = "build/launch.rs"]
mod launch;
#[path = "build/marker.rs"]
mod marker;
#[path = "build/program.rs"]
mod program;
#[path = "build/records.rs"]
mod records;
#[path = "build/shader.rs"]
mod shader;

use std::{env, fs, path::Path};

fn main() {
    println!("cargo::rerun-if-changed=shaders");
    let program = program::Program::load(Path::new("shaders"));
    let rust = [
        records::translate(&program),
        formula::to_rust(&program.formulas),
        function::translate_all(&program),
        launch::translate_all(&program),
    ];
    let out = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out).join("kernels.rs"), rust.concat()).expect("OUT_DIR is writable");
}
