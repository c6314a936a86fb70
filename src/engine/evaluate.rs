//! From trees to solids. Frames that do not need each other share their dispatches, level by level.

use std::{borrow::Cow, collections::hash_map::Entry, sync::Arc};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Engine, ImportOptions, Solid, import::Input};
use crate::{
    csg::{
        Kind, MOST_TRIANGLES, Tree,
        job::{self, Job, Task},
        piece::{self, Nature, Outcome, Pattern, Piece},
        plan::{self, Frame, Step},
    },
    error::{Error, Result, Warning},
    exact::grid::Grid,
    export::Shape,
    flush::Tolerance,
    kernels::{APART, NONE},
    mesh::Mesh,
    watch::Progress,
};

/// A frame takes another's grid, and so shares its import, if that is at most so many times coarser.
const COARSER: f64 = 8.0;

/// One call's work on some trees.
pub(super) struct Evaluation<'a> {
    engine: &'a Engine,
    options: &'a ImportOptions,
    pub frames: Vec<Frame<'a>>,
    /// Beside `frames`.
    outcomes: Vec<Option<Outcome>>,
    triangles: u64,
}

/// What an import takes for granted.
enum Trust {
    Whole,
    /// Crossings are resolved, but nothing is mended.
    Closure,
    AsAsked,
}

/// The solids of some jobs, beside their tasks, for as long as they are needed.
type Solids = Vec<Vec<Option<Solid>>>;

impl Engine {
    /// The solid that a tree stands for. Its meshes are imported with `options`, and what was put right in
    /// them is in its [`warnings`](Solid::warnings). Its faces have materials, but no meaningful source.
    ///
    /// A Boolean is exact, on a grid chosen for the region where its result can lie. A result is rounded
    /// to the grid again only if it is then rotated, twisted, revolved, swept or wrapped in a hull, or has 32
    /// leaves or more and is used in several places. Its faces are made [flush](ImportOptions::flush) before
    /// each of those, and at the end.
    ///
    /// # Errors
    /// [`Error::InvalidTree`] for a node that makes no sense, a mesh that is not closed, or a tree of more than
    /// 2 million nodes or 50 million triangles; else as [`apply`](Self::apply).
    pub fn evaluate(&self, tree: &Tree, options: &ImportOptions) -> Result<Solid> {
        Ok(self.evaluate_all([tree], options)?.swap_remove(0))
    }

    /// As [`evaluate`](Self::evaluate), for many trees. They share their dispatches, their common subtrees
    /// and one grid, so their solids can meet without being rounded.
    pub fn evaluate_all<'a>(
        &self,
        trees: impl IntoIterator<Item = &'a Tree>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        let frames = plan::plan(&Vec::from_iter(trees), false)?;
        let mut evaluation = Evaluation::new(self, frames, options);
        let (engine, job) = evaluation.last_job()?;
        Ok(evaluation.finish(&engine, vec![job])?.swap_remove(0))
    }

    /// The same engine, whose calls count as the `step`th of `steps` equal stretches of computing.
    pub(super) fn during(&self, step: usize, steps: usize) -> Self {
        let Some(watcher) = self.watcher.as_ref().map(Arc::clone) else { return self.clone() };
        self.watched(move |Progress { done, .. }| {
            watcher(Progress { task: "compute", done: (step as f64 + done) / steps as f64 })
        })
    }

    /// The stored part as a closed mesh, rounded plainly.
    pub(super) fn rounded(&self, solid: &Solid) -> Result<Mesh> {
        Self { watcher: None, ..self.clone() }
            .run("export", |machine, _| self.triangulated(machine, solid, Shape::Delaunay))
    }
}

impl Solid {
    pub(super) fn pass_warnings_to(&self, all: &mut Vec<Warning>) {
        self.warnings
            .iter()
            .for_each(|warning| all.extend((!all.contains(warning)).then(|| warning.clone())));
    }
}

impl<'a> Evaluation<'a> {
    pub fn new(engine: &'a Engine, frames: Vec<Frame<'a>>, options: &'a ImportOptions) -> Self {
        let outcomes = frames.iter().map(|_| None).collect();
        Self { engine, options, frames, outcomes, triangles: 0 }
    }

    /// Evaluates every frame but the first. Returns its job, and an engine that reports the progress of that.
    pub fn last_job(&mut self) -> Result<(Engine, Job<'a>)> {
        self.options.check_flush(self.frames[0].window)?;
        let mut depths = vec![0; self.frames.len()];
        for (number, frame) in self.frames.iter().enumerate().rev() {
            depths[number] =
                leaves(frame).filter_map(|(_, source)| Some(depths[source?] + 1)).max().unwrap_or(0);
        }
        let mut stages = vec![Vec::new(); depths[0]];
        (1..depths.len()).for_each(|frame| stages[depths[frame]].push(frame));
        for (stage, frames) in stages.iter().enumerate() {
            self.evaluate_stage(&self.engine.during(stage, stages.len() + 1), frames)?;
        }
        Ok((self.engine.during(stages.len(), stages.len() + 1), self.job(0)?))
    }

    fn job(&mut self, frame: usize) -> Result<Job<'a>> {
        let pieces = self.pieces(frame)?;
        Ok(Job::new(&self.frames[frame], pieces, |rounding| self.options.tolerance(|| rounding)))
    }

    fn evaluate_stage(&mut self, engine: &Engine, frames: &[usize]) -> Result<()> {
        let (hulls, booleans): (Vec<_>, Vec<_>) =
            frames.iter().partition(|&&frame| self.frames[frame].is_hull);
        let clouds = hulls.iter().map(|&frame| self.pieces(frame)).collect::<Result<Vec<_>>>()?;
        let mut meshes: Vec<_> = clouds.into_par_iter().map(|pieces| (job::hull_of(pieces), 0.0)).collect();

        let jobs = booleans.iter().map(|&frame| self.job(frame)).collect::<Result<_>>()?;
        for solid in self.finish(engine, jobs)?.iter().flatten() {
            meshes
                .push((Mesh { warnings: solid.warnings.clone(), ..engine.rounded(solid)? }, solid.grid.step));
        }
        for (&frame, (mesh, grid_step)) in hulls.iter().chain(&booleans).zip(meshes) {
            self.outcomes[frame] = Some(Outcome::new(mesh, grid_step, self.frames[frame].height));
        }
        Ok(())
    }

    /// A frame's leaves, beside its steps. Each distinct one is made once, and then placed.
    fn pieces(&mut self, frame: usize) -> Result<Vec<Option<Piece<'a>>>> {
        let (frame, mut patterns) = (&self.frames[frame], FxHashMap::default());
        let address = |kind: &Kind| std::ptr::from_ref(kind).addr();
        for (kind, source) in leaves(frame) {
            if piece::triangles_of(kind) > MOST_TRIANGLES {
                return Err(plan::too_many_triangles());
            } else if let Entry::Vacant(entry) = patterns.entry(address(kind)) {
                let source = source.and_then(|source| self.outcomes[source].as_ref());
                entry.insert(Pattern::new(kind, source)?);
            }
            self.triangles += patterns[&address(kind)].mesh.triangles.len() as u64;
            if self.triangles > MOST_TRIANGLES {
                return Err(plan::too_many_triangles());
            }
        }
        let piece = |step: &Step| match step {
            Step::Leaf { kind, placement, .. } => patterns[&address(kind)].placed(*placement).map(Some),
            Step::Operation(..) => Ok(None),
        };
        // The first error in order is reported, whichever thread finds one first.
        frame.steps.par_iter().with_min_len(16).map(piece).collect::<Vec<_>>().into_iter().collect()
    }

    /// Each job's results.
    pub fn finish(&self, engine: &Engine, jobs: Vec<Job>) -> Result<Vec<Vec<Solid>>> {
        let tolerances: Vec<_> = jobs.iter().flat_map(|job| job.tolerances.clone()).collect();
        let mut results = self.unsettled(engine, jobs)?;
        results
            .iter_mut()
            .flatten()
            .zip(tolerances)
            .for_each(|(solid, tolerance)| solid.tolerance = tolerance);
        engine.settle_now(results.iter_mut().flatten()).map(|()| results)
    }

    /// Each job's exact results.
    pub fn unsettled(&self, engine: &Engine, mut jobs: Vec<Job>) -> Result<Vec<Vec<Solid>>> {
        let mut solids = self.import(&engine.during(0, 4), &mut jobs)?;
        combine(engine, &jobs, &mut solids)?;
        let results = |(job, solids): (&Job, Vec<Option<Solid>>)| {
            job.roots.iter().filter_map(|&root| solids[root].clone()).collect()
        };
        Ok(jobs.iter().zip(solids).map(results).collect())
    }

    /// Imports all pieces, in one batch for each grid and each degree of trust.
    fn import(&self, engine: &Engine, jobs: &mut [Job]) -> Result<Solids> {
        let mut solids: Solids = jobs.iter().map(|job| vec![None; job.tasks.len()]).collect();
        let (grids, choices) = choose_grids(jobs);
        let coarsest = |job: &Job| job.tolerances.iter().copied().fold(Tolerance::default(), Tolerance::join);
        let tolerances: Vec<_> = jobs.iter().map(coarsest).collect();
        let mut batches: Vec<[Vec<_>; 3]> = grids.iter().map(|_| Default::default()).collect();
        for (number, (job, choice)) in jobs.iter_mut().zip(choices).enumerate() {
            let frame = job.frame;
            let mut pieces: Vec<_> = job.pieces().collect();
            pieces.par_iter_mut().with_min_len(16).for_each(|(_, piece)| piece.fit(grids[choice], frame));
            for (task, piece) in pieces {
                batches[choice][self.trust(piece.nature) as usize]
                    .push(((number, task), std::mem::replace(piece, Piece::empty())));
            }
        }
        let batches =
            grids.iter().zip(batches).flat_map(|(grid, batches)| batches.map(|batch| (*grid, batch)));
        let batches: Vec<_> = batches.filter(|(_, batch)| !batch.is_empty()).collect();
        let (steps, mut first) = (batches.len(), self.options.first_operand);
        for (step, (grid, batch)) in batches.into_iter().enumerate() {
            let (places, pieces): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
            let inherited: Vec<_> = pieces.iter().map(|piece| piece.mesh.warnings.clone()).collect();
            let pieces = pieces.into_iter().zip(places.iter().map(|&(job, _)| tolerances[job])).collect();
            let imported = self.import_alike(&engine.during(step, steps), pieces, grid, first)?;
            first = first.wrapping_add(places.len() as u32);
            for (((job, task), mut solid), warnings) in places.into_iter().zip(imported).zip(inherited) {
                solid.warnings.extend(warnings);
                solids[job][task] = Some(solid);
            }
        }
        Ok(solids)
    }

    fn trust(&self, nature: Nature) -> Trust {
        match nature {
            Nature::Convex => Trust::Whole,
            Nature::Simple if self.options.unchecked => Trust::Whole,
            Nature::Given(_) => Trust::AsAsked,
            _ => Trust::Closure,
        }
    }

    /// Imports pieces that all deserve the trust that the first does. They are the operands from `first` on.
    fn import_alike(
        &self,
        engine: &Engine,
        pieces: Vec<(Piece, Tolerance)>,
        grid: Grid,
        first: u32,
    ) -> Result<Vec<Solid>> {
        let (natures, bounds): (Vec<_>, Vec<_>) =
            pieces.iter().map(|(piece, _)| (piece.nature, piece.bounds)).unzip();
        let apart = if self.options.keep_faces { APART } else { 0 };
        let input = |(i, (piece, tolerance)): (u32, (Piece, _))| Input {
            tolerance,
            mesh: Cow::Owned(piece.mesh),
            operand: Some(first.wrapping_add(i) & (NONE >> 2) | apart),
        };
        let inputs: Vec<_> = (0..).zip(pieces).map(input).collect();
        let trusting = ImportOptions { unchecked: true, ..ImportOptions::default() };
        let imported = engine.run("import", |machine, watch| match self.trust(natures[0]) {
            Trust::AsAsked => self.engine.import_on(machine, inputs, (grid, &bounds), self.options, watch),
            Trust::Whole => self.engine.import_on(machine, inputs, (grid, &bounds), &trusting, watch),
            Trust::Closure => self.engine.import_resolved(machine, inputs, grid, watch),
        });
        imported.map_err(|error| match error {
            Error::NotClosed { mesh, .. } => match natures[mesh] {
                Nature::Given(name) => Error::InvalidTree(format!("{name}: {error}")),
                _ => Error::InvalidTree(error.to_string()),
            },
            error => error,
        })
    }
}

/// Each leaf's kind, and the frame that it is made from.
fn leaves<'a>(frame: &Frame<'a>) -> impl Iterator<Item = (&'a Kind, Option<usize>)> {
    frame.steps.iter().filter_map(|step| match step {
        Step::Leaf { kind, source, .. } => Some((*kind, *source)),
        Step::Operation(..) => None,
    })
}

/// Some grids, and which of them each job takes.
fn choose_grids(jobs: &[Job]) -> (Vec<Grid>, Vec<usize>) {
    let mut order: Vec<_> = (0..jobs.len()).collect();
    order.sort_by(|&a, &b| jobs[b].frame.size().total_cmp(&jobs[a].frame.size()));
    let (mut grids, mut choices) = (Vec::<Grid>::new(), vec![0; jobs.len()]);
    for job in order {
        let (frame, own) = (jobs[job].frame, Grid::covering(jobs[job].frame));
        let will_do = |grid: &Grid| grid.covers(frame) && grid.step <= own.step * COARSER;
        choices[job] = grids.iter().rposition(will_do).unwrap_or_else(|| {
            grids.push(own);
            grids.len() - 1
        });
    }
    (grids, choices)
}

/// Runs the jobs' Booleans, one batch for each level, and drops every operand after its last use.
fn combine(engine: &Engine, jobs: &[Job], solids: &mut Solids) -> Result<()> {
    let mut levels: Vec<Vec<_>> = Vec::new();
    let mut uses: Vec<_> = jobs.iter().map(|job| vec![0; job.tasks.len()]).collect();
    for (number, job) in jobs.iter().enumerate() {
        job.roots.iter().for_each(|&root| uses[number][root] += 1);
        for (task, level) in job.levels().into_iter().enumerate() {
            if let Task::Combine(operation, operands) = &job.tasks[task] {
                levels.resize(levels.len().max(level), Vec::new());
                levels[level - 1].push((number, task, *operation, &operands[..]));
                operands.iter().for_each(|&operand| uses[number][operand] += 1);
            }
        }
    }
    // The imports had the first quarter of the progress.
    let before = levels.len().div_ceil(3);
    for (level, batch) in levels.iter().enumerate() {
        let problems = batch.iter().map(|&(job, _, operation, operands)| {
            let solids = &solids[job];
            (operation, operands.iter().flat_map(|&operand| solids[operand].clone()).collect())
        });
        let results = engine.during(before + level, before + levels.len()).apply_unsettled(problems)?;
        for (&(job, task, _, operands), mut result) in batch.iter().zip(results) {
            for &operand in operands {
                solids[job][operand].iter().for_each(|solid| solid.pass_warnings_to(&mut result.warnings));
                uses[job][operand] -= 1;
                solids[job][operand].take_if(|_| uses[job][operand] == 0);
            }
            solids[job][task] = Some(result);
        }
    }
    Ok(())
}
