//! Curved geometry and STEP: `curves`, `eval --smooth`, and any result whose name ends in .step.

use std::path::{Path, PathBuf};

use clap::{
    Args,
    builder::{PathBufValueParser, TypedValueParser},
};
use dedge::{Branch, Brep, Contact, CurveOptions, Engine, Error, Operation, Patch, SmoothOptions, Solid};
use glam::DVec3;
use serde_json::json;

use crate::{
    models, operate,
    render::scene::outline,
    session::{Conditions, Session, timed},
};

#[derive(Args)]
pub struct Surfaces {
    /// Bézier patches: .bpt
    #[arg(required = true, num_args = 2, action = clap::ArgAction::Set, value_names = ["A", "B"])]
    pub inputs: Vec<PathBuf>,
    /// How far the segments may stray from the true curves
    #[arg(long, value_name = "T", default_value = "0.001", value_parser = positive)]
    tolerance: f64,
    /// How many levels of subdivision one round of dispatches descends
    #[arg(long, value_name = "N", default_value_t = CurveOptions::new(1.0).look_ahead, value_parser = clap::value_parser!(u32).range(1..=3))]
    look_ahead: u32,
    /// Write the curves here, as the lines of an .obj file
    #[arg(short, long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(obj))]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Smoothing {
    /// Take spheres, cylinders, cones and revolved profiles as true surfaces
    #[arg(long)]
    pub smooth: bool,
    /// How far the result may be from those surfaces
    #[arg(long, value_name = "T", default_value = "0.01", value_parser = positive, requires = "smooth")]
    tolerance: f64,
    /// A node whose $fn is given and no greater than this stays a prism
    #[arg(long, value_name = "N", default_value_t = SmoothOptions::new(1.0).most_prism_sides, requires = "smooth")]
    prism_sides: u32,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&number: &f64| number > 0.0 && number.is_finite())
        .ok_or("it must be a number above zero")
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn obj(path: PathBuf) -> Result<PathBuf, &'static str> {
    if has_extension(&path, "obj") { Ok(path) } else { Err("the extension must be .obj") }
}

pub fn is_step(path: &Path) -> bool {
    has_extension(path, "step") || has_extension(path, "stp")
}

/// Where a solid may be written.
pub fn mesh_or_step(path: PathBuf) -> Result<PathBuf, String> {
    match dedge::Format::of(&path) {
        Err(error) if !is_step(&path) => Err(format!("{error}, .step or .stp")),
        _ => Ok(path),
    }
}

pub fn curves(session: &mut Session, surfaces: &Surfaces) -> dedge::Result<String> {
    let read =
        timed(&mut session.seconds.read, None, || session.inputs.iter().map(Patch::read).collect::<Vec<_>>());
    let patches = read.into_iter().collect::<dedge::Result<Vec<_>>>()?;
    let mut options = CurveOptions::new(surfaces.tolerance);
    options.look_ahead = surfaces.look_ahead;
    // Most of the work is the host's, so no number of patches repays a GPU.
    let (curves, device) = session.on_engine(0, |session, engine| {
        let meet = || engine.curves(&patches[0], &patches[1], &options);
        Ok((timed(&mut session.seconds.compute, Some(engine), meet)?, engine.name().to_owned()))
    })?;
    if let Some(output) = &surfaces.output {
        timed(&mut session.seconds.write, None, || curves.write_obj(output))?;
    }

    let kind = |contact: &Contact| if contact.is_coincident { "coincident" } else { "tangent" };
    if session.options.json {
        let branch = |branch: &Branch| json!({"closed": branch.is_closed, "points": branch.points.len(), "length": length(branch)});
        let contact =
            |contact: &Contact| json!({"kind": kind(contact), "position": contact.points[0].position});
        let report = json!({
            "branches": curves.branches.iter().map(branch).collect::<Vec<_>>(),
            "contacts": curves.contacts.iter().map(contact).collect::<Vec<_>>(),
            "device": device, "warnings": session.warnings, "seconds": session.seconds,
        });
        return Ok(report.to_string());
    }
    let branches = curves.branches.iter().map(|branch| {
        let shape = if branch.is_closed { "closed" } else { "open" };
        format!("\n{shape}: {} points, length {}", branch.points.len(), length(branch))
    });
    let contacts = curves
        .contacts
        .iter()
        .map(|contact| format!("\n{} at {:?}", kind(contact), contact.points[0].position));
    let lines: String = branches.chain(contacts).collect();
    Ok(format!("{} branches, {} contacts{lines}", curves.branches.len(), curves.contacts.len()))
}

fn length(branch: &Branch) -> f64 {
    let points = || branch.points.iter().map(|point| DVec3::from(point.position));
    let closing = points().take(branch.is_closed.into());
    points().zip(points().skip(1).chain(closing)).map(|(from, to)| from.distance(to)).sum()
}

/// `eval` with `--smooth`, or to STEP, or both.
pub fn eval(session: &mut Session, smoothing: &Smoothing, output: &Path) -> dedge::Result<String> {
    let models = models::read(session)?;
    let (name, tree, options) = (&models[0].0, models::tree_of(&models[0])?, &session.import_options());
    let mut smooth = SmoothOptions::new(smoothing.tolerance);
    smooth.most_prism_sides = smoothing.prism_sides;
    let blame = |error| match error {
        Error::InvalidSurface(cause) => Error::InvalidSurface(format!("{name}: {cause}")),
        error => error,
    };

    if !is_step(output) {
        let exported = models::on_engine(session, &models, |session, engine| {
            let solid = timed(&mut session.seconds.compute, Some(engine), || {
                engine.evaluate_smooth(tree, &smooth, options)
            })?;
            models::warn(session, name, solid.warnings());
            operate::export(session, engine, &solid, output)
        });
        return operate::write(session, exported.map_err(blame)?, output);
    }
    let trimmed = models::on_engine(session, &models, |session, engine| {
        if !smoothing.smooth {
            let solid = &models::evaluate(session, engine, &models)?[0];
            return polyhedral(session, engine, solid);
        }
        let brep = timed(&mut session.seconds.compute, Some(engine), || {
            engine.evaluate_brep(tree, &smooth, options)
        })?;
        models::warn(session, name, brep.warnings());
        if session.wants_scene {
            operate::preview(session, outline(&engine.evaluate_smooth(tree, &smooth, options)?)?);
        }
        Ok((brep, engine.name().to_owned()))
    });
    write(session, trimmed.map_err(blame)?, output)
}

/// A Boolean subcommand whose result goes to STEP.
pub fn operate(session: &mut Session, operation: Operation, output: &Path) -> dedge::Result<String> {
    let trimmed = session.on_device(|session, engine, meshes| {
        let operands = session.import(engine, meshes)?;
        let solid = timed(&mut session.seconds.compute, Some(engine), || engine.apply(operation, &operands))?;
        polyhedral(session, engine, &solid)
    })?;
    write(session, trimmed, output)
}

/// With the name of the device.
fn polyhedral(session: &mut Session, engine: &Engine, solid: &Solid) -> dedge::Result<(Brep, String)> {
    if session.wants_scene {
        operate::preview(session, outline(solid)?);
    }
    Ok((timed(&mut session.seconds.export, Some(engine), || solid.to_brep())?, engine.name().to_owned()))
}

fn write(session: &mut Session, (brep, device): (Brep, String), output: &Path) -> dedge::Result<String> {
    timed(&mut session.seconds.write, None, || brep.write_step(output))?;
    if !session.options.json {
        return Ok(format!("{}: {} faces, volume {}", output.display(), brep.faces().len(), brep.volume()));
    }
    let report = json!({
        "volume": brep.volume(), "area": brep.area(),
        "faces": brep.faces().len(), "edges": brep.edges().len(), "vertices": brep.vertices().len(),
        "triangles": 0, "bodies": brep.bodies().len(), "gap": brep.gap(),
    });
    Ok(session.to_json(report, &Conditions { device, grid_step: brep.grid_step(), flush: brep.flush() }))
}
