//! Translates the kernels of the collectives, and publishes their folder as `DEP_DEDGE_MACHINE_SHADERS`.

fn main() -> std::io::Result<()> {
    let shaders = std::path::absolute("shaders/kernels")?;
    dedge_wgsl::translate("machine", &shaders, &[]);
    println!("cargo::metadata=shaders={}", shaders.display());
    Ok(())
}
