//! The Boolean subcommands: files to a file, and a report.

use std::time::Instant;

use dedge::{Engine, Format, ImportOptions, Mesh, Operation};
use rayon::prelude::*;
use serde::Serialize;

use crate::{
    arguments::{Files, Options},
    devices,
    failure::{Failure, Status},
};

#[derive(Serialize)]
struct Report {
    volume: f64,
    area: f64,
    faces: usize,
    edges: usize,
    vertices: usize,
    triangles: usize,
    device: String,
    grid_step: f64,
    warnings: Vec<String>,
    seconds: Seconds,
}

#[derive(Default, Serialize)]
struct Seconds {
    setup: f64,
    read: f64,
    import: f64,
    compute: f64,
    export: f64,
    write: f64,
}

pub fn run(operation: Operation, files: &Files, options: &Options) -> Result<String, Failure> {
    Format::of(&files.output)
        .map_err(|error| Failure { status: Status::Usage, message: error.to_string() })?;
    operate(operation, files, options).map_err(|error| Failure::about(&files.inputs, error))
}

fn operate(operation: Operation, files: &Files, options: &Options) -> dedge::Result<String> {
    let mut seconds = Seconds::default();
    let read: Vec<_> = timed(&mut seconds.read, None, || files.inputs.par_iter().map(Mesh::read).collect());
    let meshes = read.into_iter().collect::<dedge::Result<Vec<_>>>()?;
    let triangles = meshes.iter().map(|mesh| mesh.triangles().len()).sum();
    let engine = &timed(&mut seconds.setup, None, || Engine::new(&devices::choose(options, triangles)))?;

    let mut import = ImportOptions::default();
    import.unchecked = options.unchecked;
    let operands = timed(&mut seconds.import, Some(engine), || engine.import_all(&meshes, &import))?;
    drop(meshes);
    let solid = timed(&mut seconds.compute, Some(engine), || engine.apply(operation, &operands))?;
    drop(operands);
    let mesh = timed(&mut seconds.export, Some(engine), || solid.to_mesh())?;
    // Before the file is written, since a failed run leaves it untouched.
    let polygons = options.json.then(|| solid.to_polygons()).transpose()?;
    timed(&mut seconds.write, None, || mesh.write(&files.output))?;
    seconds.setup += engine.compile_time().as_secs_f64();

    let (volume, triangles) = (mesh.volume(), mesh.triangles().len());
    let Some(polygons) = polygons else {
        return Ok(format!("{}: {triangles} triangles, volume {volume}", files.output.display()));
    };
    let report = Report {
        volume,
        area: mesh.area(),
        faces: polygons.faces.len(),
        edges: polygons.edge_count(),
        vertices: polygons.vertices.len(),
        triangles,
        device: engine.name().into(),
        grid_step: solid.grid_step(),
        warnings: Vec::new(),
        seconds,
    };
    Ok(serde_json::json!(report).to_string())
}

/// Adds the time that `work` takes to `seconds`, less what the engine spends compiling shaders.
fn timed<T>(seconds: &mut f64, engine: Option<&Engine>, work: impl FnOnce() -> T) -> T {
    let compiling = || engine.map(Engine::compile_time).unwrap_or_default();
    let (start, before) = (Instant::now(), compiling());
    let outcome = work();
    *seconds += start.elapsed().saturating_sub(compiling() - before).as_secs_f64();
    outcome
}
