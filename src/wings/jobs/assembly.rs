//! The jobs on assemblies: `clash` and `stable`. `formats/parts.rs` tells which parts their files have.

use std::path::Path;

use super::{
    build::{export_mesh, write_mesh},
    inputs::Named,
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        boolean::Operation,
        error::{Error, Result},
        mesh::{Material, Mesh},
        warning::Warning,
    },
    wings::{
        assemblies::{Clash, Clearance},
        formats::{
            Objects, has_extension, is_model,
            parts::{self, Part},
        },
        pictures::Picture,
    },
};

/// How many parts an error lists.
const MOST_NAMES: usize = 8;
/// The colour of what two parts have in common.
const OVERLAP: [u8; 4] = [220, 40, 40, 255];

/// The output gets all that the parts have in common, and in 3MF a named object for each pair.
pub fn clash(session: &mut Session) -> Result<Figures> {
    let (parts, output, clearance) =
        (read_parts(session)?.0, session.job.output.clone(), session.job.clearance);
    if parts.len() < 2 {
        let warning = Warning::Assumed(format!(
            "there is {} part, so there was nothing to compare",
            if parts.is_empty() { "no" } else { "only one" }
        ));
        session.warn(session.job.inputs[0].clone().display(), &[warning]);
    }
    let (fit, mesh) = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let fit = timed(&mut session.seconds.compute, Some(engine), || {
            engine.clearance(&solids, clearance.unwrap_or(0.0))
        })?;
        session.draw(|| Picture::of_clearance(&solids, &fit))?;
        let mesh = match &output {
            Some(output) if has_extension(output, "3mf") => {
                let mut all = Mesh::default();
                for Clash { parts: [a, b], common, .. } in &fit.interferences {
                    let name = Material::new(format!("{} and {}", parts[*a].0, parts[*b].0), OVERLAP);
                    all.append(&export_mesh(session, engine, common, output)?.painted(&[name], |_| Some(0))?);
                }
                session.job.objects = Objects::Colours;
                all
            }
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
    let ((parts, fixed), mut options) = (read_parts(session)?, session.job.stability.clone());
    options.fixed = fixed;
    let stability = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let stability =
            timed(&mut session.seconds.compute, Some(engine), || engine.stability(&solids, &options))?;
        session.draw(|| Picture::of_stability(&solids, &stability)).map(|()| stability)
    });
    match stability {
        Err(Error::Interference { parts: [a, b], volume, .. }) => Err(Error::InvalidAssembly(format!(
            "{} and {} overlap by {volume}, so they cannot be assembled; clash lists all such pairs, and --flush forgives thin ones",
            parts[a].0, parts[b].0
        ))),
        other => other.map(|stability| Figures::Stability { parts: names(parts), stability }),
    }
}

/// The parts with the fixed ones first, and how many those are.
fn read_parts(session: &mut Session) -> Result<(Vec<Named>, usize)> {
    let job = session.job.clone();
    let read = |path: &Path| match is_model(path) {
        true => Ok(vec![Part::whole(path, job.model(path, None)?)]),
        false => parts::read(path, job.split || job.inputs.len() == 1),
    };
    let files = job.inputs.iter().zip(session.read(read)?);
    let parts =
        Vec::from_iter(files.flat_map(|(path, parts)| parts.into_iter().map(move |part| (path, part))));
    let mut is_fixed = Vec::from_iter((0..parts.len()).map(|place| place < job.stability.fixed));
    for name in &job.fixed {
        let has_name = |&place: &usize| {
            let (path, part) = &parts[place];
            part.name == *name || part.own_name == *name || path.ends_with(name)
        };
        let places = Vec::from_iter((0..parts.len()).filter(has_name));
        if places.is_empty() {
            let known =
                Vec::from_iter(parts.iter().take(MOST_NAMES).map(|(_, part)| part.name.as_str())).join(", ");
            return Err(Error::InvalidAssembly(format!(
                "no part is called {name:?}; the parts begin with {known}"
            )));
        }
        places.into_iter().for_each(|place| is_fixed[place] = true);
    }
    let count = is_fixed.iter().filter(|&&is_fixed| is_fixed).count().max(job.stability.fixed);
    let mut parts = Vec::from_iter(parts.into_iter().zip(is_fixed));
    parts.sort_by_key(|&(_, is_fixed)| !is_fixed);
    Ok((parts.into_iter().map(|((_, part), _)| (part.name, part.model)).collect(), count))
}

fn names(parts: Vec<Named>) -> Vec<String> {
    parts.into_iter().map(|(name, _)| name).collect()
}
