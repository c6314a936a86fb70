//! The jobs that make one solid into another: `hollow`, `simplify`, `cut`, `sweep`, `undercuts`, and `offset` with an error or of a sheet.

use std::path::Path;

use super::{
    build::{Built, export, export_mesh, write, write_mesh},
    inputs::{SIDES, tree_of},
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result, unwritable},
        mesh::{Mesh, hem},
        warning::Warning,
    },
    wings::{
        formats::{is_step, replace::Draft},
        offsets::{Cavity, Fineness, HollowOptions},
        pictures::Picture,
        remesh::SimplifyOptions,
    },
};

/// Runs the job's one input through `change`, and exports the result.
fn reshaped(session: &mut Session, output: &Path, change: impl Fn(&Solid) -> Result<Solid>) -> Result<Built> {
    session.on_solids(|session, engine, solids| {
        let operand = Solid { warnings: Vec::new(), ..solids[0].on(engine)? };
        let solid = timed(&mut session.seconds.compute, Some(engine), || change(&operand))?;
        session.warn(output.display(), solid.warnings());
        export(session, engine, &solid, output)
    })
}

/// `None` if the offset is one that a tree makes.
pub fn offset(session: &mut Session, output: &Path) -> Result<Option<Built>> {
    let (job, distance) = (session.job.clone(), session.job.by.unwrap_or_default());
    if job.sheets
        && let Some(sheet) = session.read(|path| job.surface(path))?.swap_remove(0)
        && hem::is_open(&sheet, job.import.weld)
    {
        session.warn(job.inputs[0].display(), &sheet.warnings);
        let fineness = job.max_error.map_or(Fineness::Sides(job.sides.unwrap_or(SIDES)), Fineness::MaxError);
        let thicken = |session: &mut Session, engine: &Engine| {
            let thicken = || engine.thicken_by(&sheet, distance, fineness);
            let solid = timed(&mut session.seconds.compute, Some(engine), thicken)?;
            session.warn(output.display(), solid.warnings());
            export(session, engine, &solid, output)
        };
        return session.on_engine(sheet.triangles.len(), thicken).map(Some);
    }
    job.max_error
        .map(|error| reshaped(session, output, |solid| solid.offset_within(distance, error)))
        .transpose()
}

pub fn hollow(session: &mut Session, output: &Path) -> Result<Figures> {
    let job = session.job.clone();
    let defaults = HollowOptions::new(job.wall.unwrap_or_default());
    let options = HollowOptions {
        max_error: job.max_error.unwrap_or(defaults.max_error),
        drain_radius: job.drain_radius.unwrap_or(defaults.drain_radius),
        drains: job.drains,
        ..defaults
    };
    let (built, cavities) = session.on_solids(|session, engine, solids| {
        let solid =
            timed(&mut session.seconds.compute, Some(engine), || solids[0].on(engine)?.hollow(&options))?;
        session.warn(output.display(), solid.warnings());
        let built = export(session, engine, &solid, output)?;
        let cavities =
            if let Built::Mesh(mesh, _) = &built { Cavity::all_of(mesh) } else { solid.cavities()? };
        Ok((built, cavities))
    })?;
    session
        .warn(output.display(), (!cavities.is_empty()).then_some(Warning::Sealed(cavities.len())).as_slice());
    let mut figures = write(session, built, output)?;
    if let Figures::Mesh { cavities: listed, .. } = &mut figures {
        *listed = Some(cavities);
    }
    Ok(figures)
}

pub fn simplify(session: &mut Session, output: &Path) -> Result<Figures> {
    let job = session.job.clone();
    let options = SimplifyOptions { max_error: job.max_error.unwrap_or_default(), max_edge: job.max_edge };
    let together = |session: &mut Session, engine: &Engine, solids: Vec<Solid>| {
        session.note_precision(&solids);
        let meshes = timed(&mut session.seconds.compute, Some(engine), || {
            engine.simplify_together(&solids, &options)
        })?;
        let mut whole = Mesh::default();
        meshes.iter().for_each(|mesh| whole.append(mesh));
        Ok(Built::Mesh(whole, None))
    };
    let built = match (job.inputs.len(), job.objects.go_by_colour()) {
        (1, false) => reshaped(session, output, |solid| solid.simplify(&options))?,
        _ if is_step(output) => {
            return Err(Error::InvalidTree("several parts can be written as a mesh, but not as STEP".into()));
        }
        (_, false) => session.on_solids(together)?,
        (_, true) => {
            let models = session.read_models()?;
            let trees = models
                .iter()
                .map(|model| Ok(tree_of(model)?.by_material()))
                .collect::<Result<Vec<_>>>()?
                .concat();
            session.on_models(&models, |session, engine| {
                let solids = timed(&mut session.seconds.compute, Some(engine), || {
                    engine.evaluate_all(&trees, &job.import)
                })?;
                solids.iter().for_each(|solid| session.warn(&models[0].0, solid.warnings()));
                together(session, engine, solids)
            })?
        }
    };
    write(session, built, output)
}

pub fn sweep(session: &mut Session, output: &Path) -> Result<Figures> {
    let path = [&[[0.0; 3]], &session.job.along[..]].concat();
    let built = reshaped(session, output, |solid| solid.sweep(&path))?;
    write(session, built, output)
}

/// The output has what is behind the plane, and `rest` what is ahead of it.
pub fn cut(session: &mut Session, output: &Path) -> Result<Figures> {
    // The rest is written first, so an output that cannot be written must fail before that.
    Draft::empty(output).map_err(unwritable(output))?;
    let job = session.job.clone();
    let (point, normal) = (job.at.unwrap_or_default(), job.normal.unwrap_or([0.0, 0.0, 1.0]));
    let (behind, ahead) = session.on_solids(|session, engine, solids| {
        let [behind, ahead] =
            timed(&mut session.seconds.compute, Some(engine), || solids[0].on(engine)?.cut(point, normal))?;
        let ahead = job.rest.as_ref().map(|rest| export(session, engine, &ahead, rest)).transpose()?;
        Ok((export(session, engine, &behind, output)?, ahead))
    })?;
    if let Some((rest, ahead)) = job.rest.as_ref().zip(ahead) {
        let picture = session.picture.take();
        write(session, ahead, rest)?;
        session.picture = picture;
    }
    write(session, behind, output)
}

pub fn undercuts(session: &mut Session) -> Result<Figures> {
    let job = session.job.clone();
    let (mesh, volume, count) = session.on_solids(|session, engine, solids| {
        let pull = job.pull.unwrap_or([0.0, 0.0, 1.0]);
        let found = timed(&mut session.seconds.compute, Some(engine), || {
            solids[0].on(engine)?.undercuts(pull, solids.get(1))
        })?;
        session.note_precision([&found]);
        session.warn(job.inputs[0].display(), found.warnings());
        let mesh = job.geometry().map(|output| export_mesh(session, engine, &found, output)).transpose()?;
        session.draw(|| Picture::of_undercuts(&solids[0], &found))?;
        Ok((mesh, found.volume()?, found.bodies()?.len()))
    })?;
    if let Some((output, mesh)) = job.geometry().zip(mesh) {
        write_mesh(session, &mesh, output)?;
    }
    Ok(Figures::Undercuts { count, volume })
}
