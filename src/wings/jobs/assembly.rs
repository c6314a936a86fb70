//! The jobs on assemblies: `clash` and `stable`. `formats/parts.rs` tells which parts their files have.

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
        assemblies::{Clash, Clearance, stability::StabilityOptions},
        formats::{
            Objects, has_extension, is_model,
            parts::{self, Part},
            step::Assembly,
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
    require_two(session, &parts, "compare");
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
    let (parts, options) = read_parts(session)?;
    let stability = session.on_models(&parts, |session, engine| {
        let solids = session.evaluate(engine, &parts)?;
        session.note_precision(&solids);
        let stability =
            timed(&mut session.seconds.compute, Some(engine), || engine.stability(&solids, &options))?;
        session.draw(|| Picture::of_stability(&solids, &stability)).map(|()| stability)
    });
    let stability = stability.map_err(|error| by_name(error, &parts))?;
    Ok(Figures::Stability { parts: names(parts), stability })
}

/// Gives an interference the names of its parts.
pub fn by_name(error: Error, parts: &[Named]) -> Error {
    match error {
        Error::Interference { parts: [a, b], volume, .. } => Error::InvalidAssembly(format!(
            "{} and {} overlap by {volume}, so they cannot be assembled; clash lists all such pairs, and --flush forgives thin ones",
            parts[a].0, parts[b].0
        )),
        other => other,
    }
}

/// Warns if there are not two parts.
pub fn require_two(session: &mut Session, parts: &[Named], verb: &str) {
    if parts.len() < 2 {
        let count = if parts.is_empty() { "no" } else { "only one" };
        let warning = Warning::Assumed(format!("there is {count} part, so there was nothing to {verb}"));
        session.warn(session.job.inputs[0].clone().display(), &[warning]);
    }
}

/// The parts with the fixed ones first, and the job's options with the number of those and the densities in that order.
pub fn read_parts(session: &mut Session) -> Result<(Vec<Named>, StabilityOptions)> {
    let job = session.job.clone();
    let read = |input: usize, assembly: Option<Assembly>| match (&job.inputs[input], assembly) {
        (path, Some(assembly)) => Ok(assembly.into_parts(path)),
        (path, None) if is_model(path) => Ok(vec![Part::whole(path, job.model(path, None)?)]),
        (path, None) => parts::read(path, job.split || job.inputs.len() == 1),
    };
    let files = job.inputs.iter().zip(session.read_mating(read)?);
    let parts =
        Vec::from_iter(files.flat_map(|(path, parts)| parts.into_iter().map(move |part| (path, part))));
    let places_of = |name: &String| {
        let has_name = |&place: &usize| {
            let (path, part) = &parts[place];
            part.name == *name || part.own_name == *name || path.ends_with(name)
        };
        Some(Vec::from_iter((0..parts.len()).filter(has_name)))
            .filter(|places| !places.is_empty())
            .ok_or_else(|| {
                let known = Vec::from_iter(parts.iter().take(MOST_NAMES).map(|(_, part)| part.name.as_str()))
                    .join(", ");
                Error::InvalidAssembly(format!("no part is called {name:?}; the parts begin with {known}"))
            })
    };
    let mut options = job.stability.clone();
    options.check_for(parts.len()).map_err(Error::InvalidAssembly)?;
    options.densities.resize(parts.len(), 1.0);
    for (name, density) in &job.densities {
        places_of(name)?.into_iter().for_each(|place| options.densities[place] = *density);
    }
    let mut is_fixed = Vec::from_iter((0..parts.len()).map(|place| place < options.fixed));
    for name in &job.fixed {
        places_of(name)?.into_iter().for_each(|place| is_fixed[place] = true);
    }
    options.fixed = is_fixed.iter().filter(|&&is_fixed| is_fixed).count();
    let mut parts = Vec::from_iter(parts.into_iter().zip(options.densities.drain(..)).zip(is_fixed));
    parts.sort_by_key(|&(_, is_fixed)| !is_fixed);
    let (parts, densities) =
        parts.into_iter().map(|(((_, part), density), _)| ((part.name, part.model), density)).unzip();
    Ok((parts, StabilityOptions { densities, ..options }))
}

pub fn names(parts: Vec<Named>) -> Vec<String> {
    parts.into_iter().map(|(name, _)| name).collect()
}
