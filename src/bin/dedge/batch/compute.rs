//! The second stage: all that the device does for a chunk.
//!
//! Jobs on meshes share their dispatches. Any other job runs alone, as its subcommand, and so does one that
//! fails in company. So every error, and every fallback, is that of the subcommand.

use std::{
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender},
    },
    time::Instant,
};

use dedge::{Engine, Mesh, Operation, Solid};
use rayon::prelude::*;

use super::{
    Chunk,
    job::{Job, Work},
};
use crate::{
    arguments::Options,
    devices::{self, Engines},
    examine,
    failure::{Failure, contained},
    operate,
    session::{Conditions, timed},
};

/// A job that shares dispatches, and what has come of it.
struct Sharer<'a> {
    job: &'a mut Job,
    operation: Operation,
    meshes: Vec<Arc<Mesh>>,
    result: &'a mut Option<Solid>,
}

impl Sharer<'_> {
    fn triangles(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangles().len()).sum()
    }
}

type Import = dyn FnMut(&[Vec<Arc<Mesh>>]) -> dedge::Result<Vec<Vec<Solid>>>;

struct Shared<'a> {
    options: &'a Options,
    engines: &'a Engines,
    engine: Engine,
    import: Box<Import>,
}

pub fn run(
    chunks: Receiver<Chunk>,
    options: &Options,
    engines: &Engines,
    engine: Engine,
    onward: &SyncSender<Chunk>,
) {
    let mut shared = Shared::on(engine, options, engines);
    let device = devices::choose(options, 0);
    for mut chunk in chunks {
        let mut results = vec![None; chunk.len()];
        let sharers = chunk.iter_mut().zip(&mut results).filter_map(|((_, work), result)| {
            let Work::Waiting(job) = work else { return None };
            Some(Sharer {
                operation: job.shared_operation(options)?,
                meshes: job.meshes.take()?,
                job,
                result,
            })
        });
        shared.combine(&mut Vec::from_iter(
            sharers.filter(|sharer| devices::choose(options, sharer.triangles()) == device),
        ));

        let finish = |((line, work), result)| match work {
            Work::Waiting(job) => {
                let finished = contained(|| finish(job, result, engines));
                (line, finished.unwrap_or_else(|cause| Work::Done(Err(Failure::system(cause)))))
            }
            over => (line, over),
        };
        if onward.send(chunk.into_par_iter().zip(results).map(finish).collect()).is_err() {
            return;
        }
    }
}

impl<'a> Shared<'a> {
    fn on(engine: Engine, options: &'a Options, engines: &'a Engines) -> Self {
        Self { options, engines, import: Box::new(engine.importer(&options.import())), engine }
    }

    /// Gives a result to every job that does not fail by itself, and finds those by halving.
    fn combine(&mut self, sharers: &mut [Sharer]) {
        if !sharers.is_empty()
            && !matches!(contained(|| self.attempt(sharers)), Ok(Ok(())))
            && sharers.len() > 1
        {
            let (first, second) = sharers.split_at_mut(sharers.len() / 2);
            self.combine(first);
            self.combine(second);
        }
    }

    fn attempt(&mut self, sharers: &mut [Sharer]) -> dedge::Result<()> {
        if self.engine.is_lost() {
            *self =
                Self::on(self.engines.open(&devices::choose(self.options, 0))?, self.options, self.engines);
        }
        let meshes: Vec<_> = sharers.iter().map(|sharer| sharer.meshes.clone()).collect();
        let (start, mut import, mut compute) = (Instant::now(), 0.0, 0.0);
        let groups = timed(&mut import, Some(&self.engine), || (self.import)(&meshes))?;
        let problems = sharers.iter().map(|sharer| sharer.operation).zip(&groups);
        let results = timed(&mut compute, Some(&self.engine), || self.engine.apply_all(problems))?;
        let setup = (start.elapsed().as_secs_f64() - import - compute).max(0.0);

        let triangles = sharers.iter().map(Sharer::triangles).sum::<usize>().max(1);
        for ((sharer, operands), result) in sharers.iter_mut().zip(groups).zip(results) {
            let (share, seconds) = (sharer.triangles() as f64 / triangles as f64, &mut sharer.job.seconds);
            [seconds.setup, seconds.import, seconds.compute] =
                [setup, import, compute].map(|all| all * share);
            sharer.job.step(self.engines, |session, _| session.note_repairs(&operands));
            *sharer.result = Some(result);
        }
        Ok(())
    }
}

/// Exports or measures a job's result, or runs the job alone if it has none.
fn finish(mut job: Box<Job>, result: Option<Solid>, engines: &Engines) -> Work {
    if let Some(solid) = &result {
        let engine = solid.engine();
        if let Some(output) = job.command.output().map(ToOwned::to_owned) {
            if let Ok(exported) =
                job.step(engines, |session, _| operate::export(session, engine, solid, &output))
            {
                return Work::Unwritten(job, Box::new(exported));
            }
        } else if let Ok(figures) = job.step(engines, |session, _| examine::weigh(session, engine, solid)) {
            let report = job.step(engines, |session, _| {
                examine::report(session, figures, &Conditions::of(engine, [solid]))
            });
            return Work::Done(Ok((report, true)));
        }
    }
    Work::Done(job.run_alone(engines))
}
