//! `intersect` and `subtract` where open meshes count as surfaces.

use std::path::Path;

use super::{
    build::{Built, export},
    inputs::Named,
    session::{Session, timed},
};
use crate::{
    core::{
        boolean::Operation,
        engine::Engine,
        error::{Error, Result},
        mesh::{Mesh, hem},
    },
    wings::formats::{Model, is_model, is_step},
};

enum Operand {
    Solid(Named),
    Sheet(String, Mesh),
}

pub fn run(session: &mut Session, operation: Operation, output: &Path) -> Result<Built> {
    let (job, weld) = (session.job.clone(), session.job.import.weld);
    let operands = session.read(|path| {
        let name = path.display().to_string();
        Ok(match job.surface(path)? {
            Some(mesh) if hem::is_open(&mesh, weld) => Operand::Sheet(name, mesh),
            Some(mesh) if !is_model(path) => Operand::Solid((name.clone(), Model::of_mesh(mesh, name))),
            _ => Operand::Solid((name, job.model(path, None)?)),
        })
    })?;
    let is_trimmed = matches!(operands[0], Operand::Sheet(..));
    let (mut models, mut sheets) = (Vec::new(), Vec::new());
    for operand in operands {
        match operand {
            Operand::Solid(model) => models.push(model),
            Operand::Sheet(name, mesh) => {
                session.warn(&name, &mesh.warnings);
                sheets.push((name, mesh));
            }
        }
    }
    session.on_models(&models, |session, engine| match is_trimmed {
        true => trim(session, engine, operation, (&sheets, &models), output),
        false => part(session, engine, operation, (&sheets, &models), output),
    })
}

type Operands<'a> = (&'a [(String, Mesh)], &'a [Named]);

fn trim(
    session: &mut Session,
    engine: &Engine,
    operation: Operation,
    (sheets, models): Operands,
    output: &Path,
) -> Result<Built> {
    let refusal = |cause: &str| Error::InvalidMesh(format!("{} is a sheet, {cause}", sheets[0].0));
    if sheets.len() > 1 || models.is_empty() {
        return Err(refusal("so the other operands must be one or more solids"));
    } else if is_step(output) {
        return Err(refusal("which can be written as a mesh but not as STEP"));
    }
    let solids = session.evaluate(engine, models)?;
    session.note_precision(&solids);
    let mesh = timed(&mut session.seconds.compute, Some(engine), || {
        let region = match operation {
            Operation::Subtract => engine.apply(Operation::Union, &solids)?.complement(),
            _ => engine.apply(operation, &solids)?,
        };
        engine.trim(&sheets[0].1, &region)
    });
    mesh.map(Built::Sheet)
}

/// Each sheet parts the whole of the first solid, so their order does not matter.
fn part(
    session: &mut Session,
    engine: &Engine,
    operation: Operation,
    (sheets, models): Operands,
    output: &Path,
) -> Result<Built> {
    let solids = session.evaluate(engine, models)?;
    let (solid, sides) = timed(&mut session.seconds.compute, Some(engine), || {
        let side = |(name, sheet): &(String, Mesh)| {
            engine.one_side(&solids[0], sheet, operation == Operation::Intersect).map_err(|error| match error
            {
                Error::InvalidMesh(cause) => Error::InvalidMesh(format!("{name}: {cause}")),
                error => error,
            })
        };
        let sides = sheets.iter().map(side).collect::<Result<Vec<_>>>()?;
        let first =
            if sides.is_empty() { solids[0].clone() } else { engine.apply(Operation::Intersect, &sides)? };
        Ok((engine.apply(operation, [&first].into_iter().chain(&solids[1..]))?, sides))
    })?;
    sheets.iter().zip(sides).for_each(|((name, _), side)| session.warn(name, side.warnings()));
    export(session, engine, &solid, output)
}
