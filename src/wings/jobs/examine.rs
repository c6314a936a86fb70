//! The jobs that tell about one file: `measure`, `check` and `render`.

use super::{
    inputs::tree_of,
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        engine::{Engine, ExportOptions, Solid},
        error::Result,
        mesh::Mesh,
    },
    wings::{pictures::Picture, trees::Measured},
};

pub fn measure(session: &mut Session) -> Result<Figures> {
    if session.job.has_only_meshes() {
        return session.on_solids(|session, engine, solids| weigh(session, engine, &solids[0]));
    }
    let (models, options) = (session.read_models()?, &session.job.import.clone());
    session.on_models(&models, |session, engine| {
        let measure = || match models[0].1.region() {
            Some(region) => {
                engine.measure_region(region, options).map(|measured| as_figures(measured, Figures::Region))
            }
            None => engine
                .measure(tree_of(&models[0])?, options)
                .map(|measured| as_figures(measured, Figures::Mass)),
        };
        let Measured { properties, grid_step, flush, warnings } =
            timed(&mut session.seconds.compute, Some(engine), measure)?;
        session.precision = Some((grid_step, flush));
        session.warn(&models[0].0, &warnings);
        Ok(properties)
    })
}

fn as_figures<P>(
    Measured { properties, grid_step, flush, warnings }: Measured<P>,
    kind: fn(P) -> Figures,
) -> Measured<Figures> {
    Measured { properties: kind(properties), grid_step, flush, warnings }
}

/// The mass properties of the solid's mesh, which has the input's own coordinates.
pub fn weigh(session: &mut Session, engine: &Engine, solid: &Solid) -> Result<Figures> {
    session.note_precision([solid]);
    // Slivers do no harm to a sum.
    let options = ExportOptions { unchecked: true, ..ExportOptions::default() };
    let mesh = timed(&mut session.seconds.export, Some(engine), || engine.export(solid, &options))?;
    Ok(Figures::Mass(timed(&mut session.seconds.compute, None, || mesh.mass_properties())))
}

/// A mesh is checked as it stands, and a model as it would be written.
pub fn check(session: &mut Session) -> Result<Figures> {
    let mesh = match session.job.has_only_meshes() {
        true => session.read(|path| Mesh::read(path))?.swap_remove(0),
        false => session.on_solids(|session, engine, solids| {
            let options =
                ExportOptions { unchecked: session.job.import.unchecked, ..ExportOptions::default() };
            timed(&mut session.seconds.export, Some(engine), || engine.export(&solids[0], &options))
        })?,
    };
    let inspection = timed(&mut session.seconds.compute, None, || mesh.inspect(session.job.import.weld));
    let triangles = mesh.triangles.len();
    session.draw(|| Ok(Picture::of_findings(mesh, &inspection.findings)))?;
    Ok(Figures::Inspection { triangles, inspection })
}

/// A mesh is drawn as it stands, and a model is evaluated first.
pub fn render(session: &mut Session) -> Result<Figures> {
    let picture = match session.job.has_only_meshes() {
        true => Picture::of_mesh(session.read(|path| Mesh::read(path))?.swap_remove(0)),
        false => {
            let models = session.read_models()?;
            session.on_models(&models, |session, engine| match models[0].1.region() {
                Some(region) => Picture::of_region(engine, region, &session.job.import),
                None => Picture::of_solid(&session.evaluate(engine, &models)?[0]),
            })?
        }
    };
    Ok(Figures::Picture { triangles: session.picture.insert(picture).triangles() })
}
