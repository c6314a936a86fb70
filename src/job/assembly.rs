//! The jobs on assemblies: `clash` and `stable`. Each file is a part, and each item in the build of a 3MF file.

use std::path::Path;

use super::{
    build::{export_mesh, write_mesh},
    inputs::Named,
    report::Figures,
    session::{Session, timed},
};
use crate::{
    boolean::Operation,
    engine::Clearance,
    error::{Error, Result},
    formats::{Model, is_model},
    mesh::Mesh,
    picture::Picture,
};

/// The output gets all that the parts have in common.
pub fn clash(session: &mut Session) -> Result<Figures> {
    let (parts, output, clearance) =
        (read_parts(session)?, session.job.output.clone(), session.job.clearance);
    let (fit, mesh) = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let fit = timed(&mut session.seconds.compute, Some(engine), || {
            engine.clearance(&solids, clearance.unwrap_or(0.0))
        })?;
        session.draw(|| Picture::of_clearance(&solids, &fit))?;
        let mesh = match &output {
            Some(output) if !fit.interferences.is_empty() => {
                let all = timed(&mut session.seconds.compute, Some(engine), || {
                    engine.apply(Operation::Union, fit.interferences.iter().map(|clash| &clash.common))
                })?;
                export_mesh(session, engine, &all, output)?
            }
            _ => Mesh::default(),
        };
        Ok((fit, mesh))
    })?;
    output.map_or(Ok(()), |output| write_mesh(session, &mesh, &output))?;
    let Clearance { interferences, contacts, near } = fit;
    Ok(Figures::Clashes {
        parts: names(parts),
        interferences: interferences.iter().map(|clash| (clash.parts, clash.volume)).collect(),
        contacts: contacts.iter().map(|touch| touch.parts).collect(),
        regions: contacts.into_iter().map(|touch| touch.regions).collect(),
        near: clearance.map(|_| near),
    })
}

pub fn stable(session: &mut Session) -> Result<Figures> {
    let (parts, options) = (read_parts(session)?, session.job.stability.clone());
    let stability = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let stability =
            timed(&mut session.seconds.compute, Some(engine), || engine.stability(&solids, &options))?;
        session.draw(|| Picture::of_stability(&solids, &stability)).map(|()| stability)
    });
    match stability {
        Err(Error::Interference { parts: [a, b], volume }) => Err(Error::InvalidAssembly(format!(
            "{} and {} overlap by {volume}, so they cannot be assembled; clash lists all such pairs, and --flush forgives thin ones",
            parts[a].0, parts[b].0
        ))),
        other => other.map(|stability| Figures::Stability { parts: names(parts), stability }),
    }
}

fn read_parts(session: &mut Session) -> Result<Vec<Named>> {
    let job = session.job.clone();
    let parts = |path: &Path| match is_model(path) {
        true => Ok(vec![(path.display().to_string(), job.model(path)?)]),
        false => Model::read_parts(path),
    };
    Ok(session.read(parts)?.concat())
}

fn names(parts: Vec<Named>) -> Vec<String> {
    parts.into_iter().map(|(name, _)| name).collect()
}
