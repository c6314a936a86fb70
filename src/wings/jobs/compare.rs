//! The job that compares two solids: `same`.

use super::{
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        boolean::Operation,
        engine::{Engine, Solid},
        error::Result,
    },
    wings::{formats::Model, trees::Region},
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
