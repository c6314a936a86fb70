//! The second stage: all that the device does for a chunk.
//!
//! Jobs on meshes share their dispatches. Any other job runs alone, and so does one that fails among others. So every
//! error, and every fallback, is that of [`Job::run`](crate::wings::jobs::Job::run).

use std::{
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender},
    },
    time::Instant,
};

use rayon::prelude::*;

use super::work::{Chunk, Waiting, Work};
use crate::{
    core::{
        boolean::Operation,
        engine::{Engine, ImportOptions, Solid},
        error::Result,
        mesh::Mesh,
    },
    wings::jobs::{
        build,
        engines::Engines,
        examine,
        failure::contained,
        session::{Session, timed},
    },
};

/// A job that shares dispatches, and what has come of it.
struct Sharer<'a> {
    session: &'a mut Session,
    operation: Operation,
    meshes: Vec<Arc<Mesh>>,
    result: &'a mut Option<Solid>,
}

impl Sharer<'_> {
    fn triangles(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangles.len()).sum()
    }
}

type Import = dyn FnMut(&[Vec<Arc<Mesh>>]) -> Result<Vec<Vec<Solid>>>;

/// An engine, and the solids that earlier chunks imported on it.
struct Importer {
    engine: Engine,
    options: ImportOptions,
    import: Box<Import>,
}

struct Shared<'a> {
    engines: &'a Engines,
    importer: Option<Importer>,
}

pub fn run(chunks: Receiver<Chunk>, engines: &Engines, onward: &SyncSender<Chunk>) {
    let (mut shared, device) = (Shared { engines, importer: None }, engines.choose(0));
    for mut chunk in chunks {
        let mut results = vec![None; chunk.len()];
        let sharers = chunk.iter_mut().zip(&mut results).filter_map(|(work, result)| {
            let Work::Waiting(waiting) = work else { return None };
            let Waiting { session, meshes } = &mut **waiting;
            Some(Sharer {
                operation: session.job.shared_operation()?,
                meshes: meshes.take()?,
                session,
                result,
            })
        });
        shared.combine(&mut Vec::from_iter(
            sharers.filter(|sharer| engines.choose(sharer.triangles()) == device),
        ));

        let finish = |(work, result)| match work {
            Work::Waiting(waiting) => contained(|| Ok(finish(waiting.session, result, engines)))
                .unwrap_or_else(|failure| Work::done(Err(failure))),
            over => over,
        };
        if onward.send(chunk.into_par_iter().zip(results).map(finish).collect()).is_err() {
            return;
        }
    }
}

impl Shared<'_> {
    /// Gives a result to every job that does not fail by itself, and finds those by halving.
    fn combine(&mut self, sharers: &mut [Sharer]) {
        if !sharers.is_empty() && contained(|| Ok(self.attempt(sharers)?)).is_err() && sharers.len() > 1 {
            let (first, second) = sharers.split_at_mut(sharers.len() / 2);
            self.combine(first);
            self.combine(second);
        }
    }

    fn importer(&mut self, options: &ImportOptions) -> Result<&mut Importer> {
        let importer = match self.importer.take() {
            Some(known) if known.options == *options && !known.engine.is_lost() => known,
            _ => {
                let engine = self.engines.engine()?;
                Importer { import: Box::new(engine.importer(options)), options: options.clone(), engine }
            }
        };
        Ok(self.importer.insert(importer))
    }

    fn attempt(&mut self, sharers: &mut [Sharer]) -> Result<()> {
        let Importer { engine, import, .. } = self.importer(&sharers[0].session.job.import)?;
        let meshes: Vec<_> = sharers.iter().map(|sharer| sharer.meshes.clone()).collect();
        let (start, mut importing, mut computing) = (Instant::now(), 0.0, 0.0);
        let groups = timed(&mut importing, Some(engine), || import(&meshes))?;
        let problems = sharers.iter().map(|sharer| sharer.operation).zip(&groups);
        let results = timed(&mut computing, Some(engine), || engine.apply_all(problems))?;
        let setup = (start.elapsed().as_secs_f64() - importing - computing).max(0.0);

        let triangles = sharers.iter().map(Sharer::triangles).sum::<usize>().max(1);
        for ((sharer, operands), result) in sharers.iter_mut().zip(groups).zip(results) {
            let (share, seconds) =
                (sharer.triangles() as f64 / triangles as f64, &mut sharer.session.seconds);
            [seconds.setup, seconds.import, seconds.compute] =
                [setup, importing, computing].map(|all| all * share);
            sharer.session.device = Some(engine.name().to_owned());
            sharer.session.note_imports(&operands);
            *sharer.result = Some(result);
        }
        Ok(())
    }
}

/// Exports or measures a job's result, or runs the job alone if it has none.
fn finish(mut session: Session, result: Option<Solid>, engines: &Engines) -> Work {
    if let Some(solid) = &result {
        if let Some(output) = session.job.output.clone() {
            if let Ok(built) = build::export(&mut session, solid.engine(), solid, &output) {
                return Work::Unwritten(Box::new((session, built)));
            }
        } else if let Ok(figures) = examine::weigh(&mut session, solid.engine(), solid) {
            session.warn("the result", solid.defects());
            return Work::done(session.conclude(Ok(figures)));
        }
    }
    Work::done(session.job.run(engines))
}
