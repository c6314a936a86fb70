//! The job that intersects two curved surfaces.

use super::{
    report::Figures,
    session::{Session, timed},
};
use crate::{
    core::error::Result,
    wings::{curves::CurveOptions, patches::Patch},
};

const TOLERANCE: f64 = 0.001;

pub fn run(session: &mut Session) -> Result<Figures> {
    let patches = session.read(|path| Patch::read(path))?;
    let mut options = CurveOptions::new(session.job.tolerance.unwrap_or(TOLERANCE));
    options.look_ahead = session.job.look_ahead.unwrap_or(options.look_ahead);
    // Most of the work is the host's, so no number of patches repays a GPU.
    let curves = session.on_engine(0, |session, engine| {
        timed(&mut session.seconds.compute, Some(engine), || {
            engine.curves(&patches[0], &patches[1], &options)
        })
    })?;
    if let Some(output) = &session.job.output {
        timed(&mut session.seconds.write, None, || curves.write_obj(output))?;
    }
    Ok(Figures::Curves(curves))
}
