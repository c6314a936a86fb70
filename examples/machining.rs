//! Cuts a block with one tool after another, as a machining simulation does. The block stays on the device.
//!
//!     cargo run --release --example machining -- cpu|gpu BLOCK TOOL...

use std::time::Instant;

use dedge::{Device, Engine, ExportOptions, ImportOptions, Mesh};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let engine =
        Engine::new(if arguments.next().as_deref() == Some("gpu") { &Device::Gpu } else { &Device::Cpu })?;
    let meshes = arguments.map(Mesh::read).collect::<Result<Vec<_>, _>>()?;
    let (block, tools) = meshes.split_first().ok_or("usage: machining cpu|gpu BLOCK TOOL...")?;
    let (mut trusting, mut plain) = (ImportOptions::default(), ExportOptions::default());
    (trusting.unchecked, plain.unchecked) = (true, true);

    let start = Instant::now();
    let mut block = engine.import_all([block], &trusting)?.remove(0);
    for tool in tools {
        block = block.subtract(&engine.import_all([tool], &trusting)?[0])?;
    }
    let mesh = engine.export(&block, &plain)?;
    let seconds = (start.elapsed() - engine.compile_time()).as_secs_f64();
    println!(r#"{{"seconds": {seconds}, "volume": {}}}"#, mesh.volume());
    Ok(())
}
