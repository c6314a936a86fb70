//! The job that compares two solids: `same`.

use super::{
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::{
        boolean::Operation,
        engine::{Engine, Solid},
        error::{Error, Result},
        warning::Warning,
    },
    wings::{formats::Model, pictures::Picture, trees::Region},
};

/// A picture has a distance about this often along the side of a square with the solid's area.
const PICTURE_STEPS: f64 = 150.0;

pub fn same(session: &mut Session) -> Result<Figures> {
    let models = session.read_models()?;
    session.on_models(&models, |session, engine| {
        let solids = match [&models[0].1, &models[1].1].map(Model::region) {
            [Some(a), Some(b)] => return same_regions(session, engine, [a, b]),
            _ => session.evaluate(engine, &models)?,
        };
        session.note_precision(&solids);
        let (is_same, only) = timed(&mut session.seconds.compute, Some(engine), || {
            let extras = engine
                .apply_all([[0, 1], [1, 0]].map(|order| (Operation::Subtract, order.map(|i| &solids[i]))))?;
            Ok::<_, Error>((extras.iter().all(Solid::is_empty), [extras[0].volume()?, extras[1].volume()?]))
        })?;
        let way = |from: usize| {
            if is_same { Ok(None) } else { solids[from].on(engine)?.deviation(&solids[1 - from]) }
        };
        let deviations = match timed(&mut session.seconds.compute, Some(engine), || Ok(way(0)?.zip(way(1)?)))
        {
            // The verdict stands without the distances, unless it is about them.
            Err(Error::TooLarge(cause)) if session.job.within.is_none() => {
                session.warn(&models[0].0, &[Warning::LeftOut(format!("the distances, since {cause}"))]);
                None
            }
            both => both?.map(<[_; 2]>::from),
        };
        let (greatest, within) = (deviations.map(|[a, b]| a.greatest.max(b.greatest)), session.job.within);
        let marks = Vec::from_iter(deviations.iter().flatten().map(|deviation| deviation.points[0]));
        session.draw(|| picture(&solids, within.or(greatest).unwrap_or(f64::INFINITY), &marks))?;
        let is_within = within.map(|within| is_same || greatest.is_some_and(|greatest| greatest <= within));
        Ok(Figures::Comparison { is_same, is_flat: false, only, deviations, is_within })
    })
}

/// Each solid in the colours of its distance from the other.
fn picture(solids: &[Solid], full: f64, marks: &[[f64; 3]]) -> Result<Picture> {
    let painted = |own: usize| {
        let (solid, other) = (&solids[own], &solids[1 - own]);
        let mesh = solid.refined_mesh(solid.area()?.sqrt().max(solid.grid_step()) / PICTURE_STEPS)?;
        let distances = match other.is_empty() {
            true => vec![f64::MAX; mesh.vertices.len()],
            false => other.distances(&mesh.vertices)?.iter().map(|gap| gap.distance.abs()).collect(),
        };
        Ok((mesh, distances))
    };
    Ok(Picture::of_distances([0, 1].into_iter().map(painted).collect::<Result<_>>()?, full, marks))
}

fn same_regions(session: &mut Session, engine: &Engine, [a, b]: [&Region; 2]) -> Result<Figures> {
    if session.job.within.is_some() || session.job.picture().is_some() {
        return Err(Error::InvalidTree(
            "the models are 2D, and only solids have distances to measure or draw; extrude them".into(),
        ));
    }
    timed(&mut session.seconds.compute, Some(engine), || {
        let options = &session.job.import;
        let [first, second] =
            [engine.measure_region(&(a - b), options)?, engine.measure_region(&(b - a), options)?];
        let is_same = engine.outlines(&(a ^ b), options)?.faces.is_empty();
        session.precision = Some((first.grid_step.max(second.grid_step), first.flush.max(second.flush)));
        let only = if is_same { [0.0; 2] } else { [first.properties.area, second.properties.area] };
        Ok(Figures::Comparison { is_same, is_flat: true, only, deviations: None, is_within: None })
    })
}
