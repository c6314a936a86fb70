//! The jobs that compare solids: `same` and `clash`.

use std::path::Path;

use super::{
    build::{export_mesh, write_mesh},
    report::Figures,
    session::{Session, timed},
};
use crate::{
    boolean::Operation,
    csg::Region,
    engine::{Clash, Engine, Solid},
    error::Result,
    formats::{Model, is_model},
    mesh::Mesh,
    picture::Picture,
};

pub fn same(session: &mut Session) -> Result<Figures> {
    let models = session.read_models()?;
    session.on_models(&models, |session, engine| {
        let solids = match [&models[0].1, &models[1].1].map(Model::region) {
            [Some(a), Some(b)] => return same_regions(session, engine, [a, b]),
            _ => session.evaluate(engine, &models)?,
        };
        session.note_precision(&solids);
        timed(&mut session.seconds.compute, Some(engine), || {
            let extras = engine
                .apply_all([[0, 1], [1, 0]].map(|order| (Operation::Subtract, order.map(|i| &solids[i]))))?;
            let only = [extras[0].mass_properties()?.volume, extras[1].mass_properties()?.volume];
            Ok(Figures::Comparison { is_same: extras.iter().all(Solid::is_empty), is_flat: false, only })
        })
    })
}

fn same_regions(session: &mut Session, engine: &Engine, [a, b]: [&Region; 2]) -> Result<Figures> {
    timed(&mut session.seconds.compute, Some(engine), || {
        let options = &session.job.import;
        let [first, second] =
            [engine.measure_region(&(a - b), options)?, engine.measure_region(&(b - a), options)?];
        let is_same = engine.outlines(&(a ^ b), options)?.faces.is_empty();
        session.precision = Some((first.grid_step.max(second.grid_step), first.flush.max(second.flush)));
        let only = if is_same { [0.0; 2] } else { [first.properties.area, second.properties.area] };
        Ok(Figures::Comparison { is_same, is_flat: true, only })
    })
}

/// Each file is a part, and each item in the build of a 3MF file. The output gets all that they have in common.
pub fn clash(session: &mut Session) -> Result<Figures> {
    let job = session.job.clone();
    let parts = |path: &Path| match is_model(path) {
        true => Ok(vec![(path.display().to_string(), job.model(path)?)]),
        false => Model::read_parts(path),
    };
    let (parts, output) = (session.read(parts)?.concat(), job.output.clone());
    let (clashes, mesh) = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let clashes = timed(&mut session.seconds.compute, Some(engine), || engine.clashes(&solids))?;
        session.draw(|| Picture::of_clashes(&solids, &clashes))?;
        let commons =
            Vec::from_iter(clashes.iter().filter(|clash| clash.is_interference()).map(|clash| &clash.common));
        let mesh = match &output {
            Some(output) if !commons.is_empty() => {
                let all = timed(&mut session.seconds.compute, Some(engine), || {
                    engine.apply(Operation::Union, commons)
                })?;
                export_mesh(session, engine, &all, output)?
            }
            _ => Mesh::default(),
        };
        Ok((clashes, mesh))
    })?;
    output.map_or(Ok(()), |output| write_mesh(session, &mesh, &output))?;
    let (interferences, contacts): (Vec<_>, Vec<_>) = clashes.into_iter().partition(Clash::is_interference);
    Ok(Figures::Clashes {
        parts: parts.into_iter().map(|(name, _)| name).collect(),
        interferences: interferences.iter().map(|clash| (clash.parts, clash.volume)).collect(),
        contacts: contacts.iter().map(|clash| clash.parts).collect(),
    })
}
