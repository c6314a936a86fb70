//! The subcommands that compare solids, and whose exit status is their verdict: `same` and `clash`.

use std::path::Path;

use dedge::{Clash, ExportOptions, Format, Model, Operation};
use rayon::prelude::*;
use serde_json::json;

use crate::{
    examine,
    models::{self, Named},
    render::scene::Scene,
    session::{Conditions, Session, timed},
};

/// A report, and whether all is as a build would want it.
pub type Verdict = (String, bool);

pub fn same(session: &mut Session) -> dedge::Result<Verdict> {
    let models = models::read(session)?;
    models::on_engine(session, &models, |session, engine| {
        let solids = match [&models[0].1, &models[1].1].map(Model::region) {
            [Some(a), Some(b)] => return same_regions(session, engine, [a, b]),
            _ => models::evaluate(session, engine, &models)?,
        };
        let (is_same, volumes) = timed(&mut session.seconds.compute, Some(engine), || {
            let extras = engine
                .apply_all([[0, 1], [1, 0]].map(|order| (Operation::Subtract, order.map(|i| &solids[i]))))?;
            let volumes = [extras[0].mass_properties()?.volume, extras[1].mass_properties()?.volume];
            dedge::Result::Ok((extras.iter().all(dedge::Solid::is_empty), volumes))
        })?;
        Ok(difference(session, is_same, ("volume", volumes), &Conditions::of(engine, &solids)))
    })
}

fn same_regions(
    session: &mut Session,
    engine: &dedge::Engine,
    [a, b]: [&dedge::Region; 2],
) -> dedge::Result<Verdict> {
    let options = &session.import_options();
    let (is_same, areas, conditions) = timed(&mut session.seconds.compute, Some(engine), || {
        let [first, second] =
            [engine.measure_region(&(a - b), options)?, engine.measure_region(&(b - a), options)?];
        let is_same = engine.outlines(&(a ^ b), options)?.faces.is_empty();
        let areas = if is_same { [0.0; 2] } else { [first.properties.area, second.properties.area] };
        let (grid_step, flush) = (first.grid_step.max(second.grid_step), first.flush.max(second.flush));
        dedge::Result::Ok((is_same, areas, Conditions::new(engine, grid_step, flush)))
    })?;
    Ok(difference(session, is_same, ("area", areas), &conditions))
}

fn difference(
    session: &Session,
    is_same: bool,
    (measure, [first, second]): (&str, [f64; 2]),
    conditions: &Conditions,
) -> Verdict {
    let [a, b] = [0, 1].map(|i| session.inputs[i].display());
    let report = match (session.options.json, is_same) {
        (true, _) => {
            let figures = json!({"same": is_same, "difference": first + second, "only_first": first, "only_second": second});
            examine::report(session, figures, conditions)
        }
        (false, true) => "same".into(),
        (false, false) => {
            format!("different: only {a} has {measure} {first}, and only {b} has {measure} {second}")
        }
    };
    (report, is_same)
}

/// `output` gets all that the parts have in common.
pub fn clash(session: &mut Session, output: Option<&Path>) -> dedge::Result<Verdict> {
    let parts = timed(&mut session.seconds.read, None, || read_parts(session.inputs))?;
    let (clashes, mesh, conditions) = models::on_engine(session, &parts, |session, engine| {
        let solids = models::evaluate(session, engine, &parts)?;
        let clashes = timed(&mut session.seconds.compute, Some(engine), || engine.clashes(&solids))?;
        session.scene = session.wants_scene.then(|| Scene::of_clashes(&solids, &clashes)).transpose()?;
        let shape = |output: &Path| {
            let mut options = ExportOptions::for_format(Format::of(output)?);
            options.unchecked = session.options.unchecked;
            let commons: Vec<_> = clashes.iter().filter(|c| c.is_interference()).map(|c| &c.common).collect();
            match commons.is_empty() {
                true => Ok(dedge::Mesh::default()),
                false => engine.export(&engine.apply(Operation::Union, commons)?, &options),
            }
        };
        let mesh = timed(&mut session.seconds.export, Some(engine), || output.map(shape).transpose())?;
        Ok((clashes, mesh, Conditions::of(engine, &solids)))
    })?;
    if let Some((mesh, output)) = mesh.zip(output) {
        timed(&mut session.seconds.write, None, || mesh.write(output))?;
        session
            .warnings
            .extend(mesh.warnings().iter().map(|warning| format!("{}: {warning}", output.display())));
    }

    let (interferences, contacts): (Vec<_>, Vec<_>) = clashes.into_iter().partition(Clash::is_interference);
    let names = |clash: &Clash| clash.parts.map(|part| &parts[part].0);
    let report = if session.options.json {
        let figures = json!({
            "parts": parts.iter().map(|(name, _)| name).collect::<Vec<_>>(),
            "interferences": interferences.iter().map(|c| json!({"parts": c.parts, "volume": c.volume})).collect::<Vec<_>>(),
            "contacts": contacts.iter().map(|c| json!({"parts": c.parts})).collect::<Vec<_>>(),
        });
        examine::report(session, figures, &conditions)
    } else {
        let line = |clash: &Clash| match (names(clash), clash.is_interference()) {
            ([a, b], true) => format!("{a} and {b} overlap by {}\n", clash.volume),
            ([a, b], false) => format!("{a} and {b} touch\n"),
        };
        let counts = format!(
            "{} parts, {} interferences, {} contacts",
            parts.len(),
            interferences.len(),
            contacts.len()
        );
        interferences.iter().chain(&contacts).map(line).chain([counts]).collect()
    };
    Ok((report, interferences.is_empty()))
}

/// Each file is a part, and each item in the build of a 3MF file.
fn read_parts(paths: &[std::path::PathBuf]) -> dedge::Result<Vec<Named>> {
    let files: Vec<_> = paths.par_iter().map(Model::read_parts).collect();
    Ok(files.into_iter().collect::<dedge::Result<Vec<_>>>()?.concat())
}
