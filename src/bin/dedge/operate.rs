//! The Boolean subcommands: files to a file, and a report.

use std::path::Path;

use dedge::{Engine, ExportOptions, Format, Mesh, Operation, Polygons, Solid};
use serde_json::json;

use crate::{
    models,
    render::scene::Scene,
    session::{Conditions, Session, timed},
};

/// A result's mesh, and under `--json` its faces and the conditions of its making.
pub type Exported = (Mesh, Option<(Polygons, Conditions)>);

pub fn run(session: &mut Session, operation: Operation, output: &Path) -> dedge::Result<String> {
    if crate::curved::is_step(output) {
        return crate::curved::operate(session, operation, output);
    }
    let exported = session.on_device(|session, engine, meshes| {
        let operands = session.import(engine, meshes)?;
        let solid = timed(&mut session.seconds.compute, Some(engine), || engine.apply(operation, &operands))?;
        drop(operands);
        export(session, engine, &solid, output)
    })?;
    write(session, exported, output)
}

pub fn export(
    session: &mut Session,
    engine: &Engine,
    solid: &Solid,
    output: &Path,
) -> dedge::Result<Exported> {
    let mut export = ExportOptions::for_format(Format::of(output)?);
    export.unchecked = session.options.unchecked;
    let mesh = timed(&mut session.seconds.export, Some(engine), || engine.export(solid, &export))?;
    let polygons = session.options.json.then(|| solid.to_polygons()).transpose()?;
    Ok((mesh, polygons.map(|polygons| (polygons, Conditions::of(engine, [solid])))))
}

pub fn write(session: &mut Session, (mesh, figures): Exported, output: &Path) -> dedge::Result<String> {
    timed(&mut session.seconds.write, None, || mesh.write(output))?;
    session.warnings.extend(mesh.warnings().iter().map(|warning| format!("{}: {warning}", output.display())));

    let (volume, triangles) = (mesh.volume(), mesh.triangles().len());
    let report = match figures {
        None => format!("{}: {triangles} triangles, volume {volume}", output.display()),
        Some((polygons, conditions)) => {
            let figures = json!({
                "volume": volume, "area": mesh.area(),
                "faces": polygons.faces.len(), "edges": polygons.edge_count(), "vertices": polygons.vertices.len(),
                "triangles": triangles,
            });
            session.to_json(figures, &conditions)
        }
    };
    preview(session, mesh);
    Ok(report)
}

/// A tree's faces have no operands, so they keep their materials.
pub fn preview(session: &mut Session, result: Mesh) {
    let scene = if models::is_tree(&session.inputs[0]) { Scene::of } else { Scene::of_operands };
    session.scene = session.wants_scene.then(|| scene(result));
}
