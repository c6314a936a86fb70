//! Translates dedge's compute shaders to Rust, for a build script.
//!
//! A folder of WGSL files becomes one file of Rust. That has each record and function of the shaders, so that they run
//! natively, and for each kernel a struct that launches it on either processor of `dedge-machine`. `docs/machine.md`
//! describes the conventions that the shaders follow.

mod digits;
mod expression;
mod formula;
mod function;
mod launch;
mod marker;
mod program;
mod records;
mod shader;

use std::{env, fs, path::Path};

/// Writes `NAME.rs` to Cargo's `OUT_DIR`, from the shaders in `folder` and in the folders below it.
///
/// These shaders may use all that the shaders in the `libraries` declare. The module that includes the file must
/// import the translation of each library, and the machine's `prelude`.
///
/// # Panics
/// If a shader is invalid, or uses WGSL that has no translation. The message shows the place.
pub fn translate(name: &str, folder: &Path, libraries: &[&Path]) {
    libraries.iter().chain([&folder]).for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));
    let program = program::Program::load(folder, libraries);
    let items = [
        records::translate(&program),
        formula::to_rust(&program.formulas),
        function::translate_all(&program),
        launch::translate_all(&program, name),
    ];
    let rust = format!("{HEAD}{}}}\npub use translated::*;\n", items.concat());
    let out = env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR");
    fs::write(Path::new(&out).join(format!("{name}.rs")), rust).expect("OUT_DIR is writable");
}

/// Translated code keeps WGSL's spare parentheses and variables, so lints are off within it.
const HEAD: &str = "#[allow(unused, clippy::all)]\nmod translated {\nuse super::*;\n";
