//! The subcommands on trees: `eval`, and `measure` of a .csg file.

use std::path::Path;

use dedge::{Engine, Error, Model, Solid, Tree, Warning};
use rayon::prelude::*;
use serde_json::json;

use crate::{
    examine, operate,
    session::{Conditions, Session, timed},
};

pub fn is_tree(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csg"))
}

pub fn eval(session: &mut Session, output: &Path) -> dedge::Result<String> {
    let models = read(session)?;
    let exported = on_engine(session, &models, |session, engine| {
        let solid = &evaluate(session, engine, &models)?[0];
        operate::export(session, engine, solid, output)
    })?;
    operate::write(session, exported, output)
}

pub fn measure(session: &mut Session) -> dedge::Result<String> {
    let models = read(session)?;
    let (figures, conditions) = on_engine(session, &models, |session, engine| {
        let (options, (path, model)) = (&session.import_options(), &models[0]);
        let (figures, conditions, warnings) = timed(&mut session.seconds.compute, Some(engine), || {
            dedge::Result::Ok(match model.region() {
                Some(region) => {
                    let measured = engine.measure_region(region, options)?;
                    let flat = measured.properties;
                    let figures =
                        json!({"area": flat.area, "perimeter": flat.perimeter, "centroid": flat.centroid});
                    (figures, Conditions::new(engine, measured.grid_step, measured.flush), measured.warnings)
                }
                None => {
                    let measured = engine.measure(tree_of(&models[0])?, options)?;
                    let conditions = Conditions::new(engine, measured.grid_step, measured.flush);
                    (examine::mass_figures(measured.properties), conditions, measured.warnings)
                }
            })
        })?;
        warn(session, path, &warnings);
        Ok((figures, conditions))
    })?;
    Ok(examine::report(session, figures, &conditions))
}

/// A model, and what to call it.
pub type Named = (String, Model);

pub fn read(session: &mut Session) -> dedge::Result<Vec<Named>> {
    let read = |path: &std::path::PathBuf| Ok((path.display().to_string(), Model::read(path)?));
    let models: Vec<_> =
        timed(&mut session.seconds.read, None, || session.inputs.par_iter().map(read).collect());
    models.into_iter().collect()
}

pub fn on_engine<T>(
    session: &mut Session,
    models: &[Named],
    work: impl Fn(&mut Session, &Engine) -> dedge::Result<T>,
) -> dedge::Result<T> {
    let triangles = models.iter().map(|(_, model)| model.triangle_estimate()).fold(0, u64::saturating_add);
    session.on_engine(triangles.try_into().unwrap_or(usize::MAX), |session, engine| {
        models.iter().for_each(|(name, model)| warn(session, name, model.warnings()));
        work(session, engine)
    })
}

/// The models' solids, on one grid.
pub fn evaluate(session: &mut Session, engine: &Engine, models: &[Named]) -> dedge::Result<Vec<Solid>> {
    let (trees, options) =
        (models.iter().map(tree_of).collect::<Result<Vec<_>, _>>()?, session.import_options());
    let solids = timed(&mut session.seconds.compute, Some(engine), || engine.evaluate_all(trees, &options))?;
    models.iter().zip(&solids).for_each(|((name, _), solid)| warn(session, name, solid.warnings()));
    session.input_flush = solids.iter().map(Solid::flush).collect();
    Ok(solids)
}

pub fn tree_of((name, model): &Named) -> dedge::Result<&Tree> {
    let refusal = || format!("{name}: the model is 2D, so it has no solid; extrude it, or measure it");
    model.tree().ok_or_else(|| Error::InvalidTree(refusal()))
}

pub fn warn(session: &mut Session, name: &str, warnings: &[Warning]) {
    session.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
}
