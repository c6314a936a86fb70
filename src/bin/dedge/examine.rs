//! The subcommands that tell about one file: `measure` and `check`.

use dedge::{Engine, ExportOptions, Finding, Inspection, MassProperties, Mesh, Solid};
use serde_json::{Value, json};

use crate::{
    render::scene::Scene,
    session::{Conditions, Session, timed},
};

pub fn measure(session: &mut Session) -> dedge::Result<String> {
    let (figures, conditions) = session.on_device(|session, engine, meshes| {
        let solid = &session.import(engine, meshes)?[0];
        Ok((weigh(session, engine, solid)?, Conditions::of(engine, [solid])))
    })?;
    Ok(report(session, figures, &conditions))
}

pub fn weigh(session: &mut Session, engine: &Engine, solid: &Solid) -> dedge::Result<Value> {
    // Slivers do no harm to a sum.
    let mut export = ExportOptions::default();
    export.unchecked = true;
    let mesh = timed(&mut session.seconds.export, Some(engine), || engine.export(solid, &export))?;
    Ok(mass_figures(timed(&mut session.seconds.compute, None, || mesh.mass_properties())))
}

pub fn mass_figures(MassProperties { volume, area, centroid, inertia, .. }: MassProperties) -> Value {
    json!({"volume": volume, "area": area, "centroid": centroid, "inertia": inertia})
}

/// An object of figures, one to a line, or under `--json` with the figures of the run added.
pub fn report(session: &Session, figures: Value, conditions: &Conditions) -> String {
    if !session.options.json {
        let line = |(name, value): (_, &Value)| format!("{name:9} {}", value.to_string().replace(',', ", "));
        return figures.as_object().into_iter().flatten().map(line).collect::<Vec<_>>().join("\n");
    }
    session.to_json(figures, conditions)
}

pub fn check(session: &mut Session) -> dedge::Result<String> {
    let (path, options) = (&session.inputs[0], session.options);
    let mesh = Mesh::read(path)?;
    let (Inspection { is_closed, is_oriented, is_importable, findings, .. }, triangles) =
        (mesh.inspect(options.weld), mesh.triangles().len());
    session.scene = session.wants_scene.then(|| Scene::of_findings(mesh, &findings));
    if options.json {
        let describe = |Finding { kind, count, positions, remedy, .. }: &Finding| json!({"kind": kind, "count": count, "positions": positions, "import": remedy});
        let report = json!({
            "triangles": triangles, "closed": is_closed, "oriented": is_oriented, "importable": is_importable,
            "findings": findings.iter().map(describe).collect::<Vec<_>>(),
        });
        return Ok(report.to_string());
    }
    let not = |is_so: bool| if is_so { "" } else { "not " };
    let verdict =
        format!("{}closed, {}oriented, {}importable", not(is_closed), not(is_oriented), not(is_importable));
    let lines = findings.iter().map(|Finding { kind, count, positions, remedy, .. }| {
        let places: String = positions.iter().map(|position| format!("\n    at {position:?}")).collect();
        format!("\n{kind}: {count}; import {remedy}{places}")
    });
    Ok(format!("{}: {triangles} triangles, {verdict}{}", path.display(), lines.collect::<String>()))
}
