//! The job `fixture`.

use super::{
    build::{export_mesh, write_mesh},
    inputs::{Named, tree_of},
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{boolean::Operation, error::Result, mesh::Mesh, warning::Warning},
    wings::{
        fixtures::{FixtureOptions, kit::Kit},
        formats::{Objects, has_extension},
        pictures::Picture,
        trees::{Region, Tree},
    },
};

pub fn run(session: &mut Session) -> Result<Figures> {
    let (models, job) = (session.read_models()?, session.job.clone());
    let shadow = |named: &Named| {
        named.1.region().map_or_else(|| tree_of(named).map(Tree::shadow), |region| Ok(region.clone()))
    };
    let shadows = models.iter().map(shadow).collect::<Result<Vec<_>>>()?;
    let mut options =
        FixtureOptions::new(job.pitch.expect("it was validated"), job.radius.expect("it was validated"));
    options.keep_out =
        (shadows.len() > 1).then(|| Region::combine(Operation::Union, shadows[1..].iter().cloned()));
    (options.best, options.time_limit) =
        (job.best.unwrap_or(options.best), job.time_limit.unwrap_or(options.time_limit));
    (options.import, options.best) = (job.import.clone(), options.best.max(1));

    let (mut found, mesh, drawing) = session.on_models(&models, |session, engine| {
        let found =
            timed(&mut session.seconds.compute, Some(engine), || engine.fixtures(&shadows[0], &options))?;
        session.warn(&models[0].0, &found.warnings);
        let (mut mesh, mut drawing) = (Mesh::default(), Region::empty());
        if let Some(best) = found.best.first().filter(|_| !job.writes().is_empty()) {
            let part =
                models[0].1.tree().cloned().unwrap_or_else(|| shadows[0].extrude(2.0 * options.radius));
            let kit = Kit::new(best, &options, engine.evaluate(&part, &job.import)?.to_mesh()?);
            drawing = kit.drawing(&shadows[0]);
            let trees = match &job.output {
                Some(output) if !has_extension(output, "3mf") => {
                    vec![Tree::combine(Operation::Union, kit.solids())]
                }
                _ => kit.solids(),
            };
            for solid in engine.evaluate_all(&trees, &job.import)? {
                mesh.append(&job.output.as_ref().map_or_else(
                    || solid.to_mesh(),
                    |output| export_mesh(session, engine, &solid, output),
                )?);
            }
        }
        let drawing = job.drawing.as_ref().map(|_| engine.outlines(&drawing, &job.import)).transpose()?;
        Ok((found, mesh, drawing))
    })?;
    if let Some(output) = &job.output {
        session.job.objects = if has_extension(output, "3mf") { Objects::Colours } else { Objects::One };
        write_mesh(session, &mesh, output)?;
    }
    if let Some((outlines, path)) = drawing.zip(job.drawing.as_ref()) {
        timed(&mut session.seconds.write, None, || outlines.write_drawing(path))?;
        session.warn(path.display(), outlines.faces.is_empty().then_some(Warning::Empty).as_slice());
    }
    session.draw(|| Ok(Picture::of_mesh(mesh)))?;
    found.best.truncate(job.best.unwrap_or(usize::MAX));
    Ok(Figures::Fixtures(found))
}
