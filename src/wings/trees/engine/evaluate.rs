//! Evaluates trees to solids. Fragments that do not depend on each other share their dispatches, level by
//! level.

use std::{cell::RefCell, collections::hash_map::Entry};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{
    core::{
        engine::{
            Engine, ImportOptions, Solid, grids,
            import::{Input, check_memory},
        },
        error::{Error, Result},
        exact::grid::Grid,
        flush::Tolerance,
        kernels::{APART, NONE},
        mesh::Mesh,
        warning::{Warning, add_new},
    },
    wings::trees::{
        Kind, MOST_TRIANGLES, Tree,
        derived::{self, Operand},
        leaf::{self, FragmentResult, Guarantee, LeafMesh, PlacedLeaf},
        plan::{self, Fragment, Step},
        schedule::{self, Schedule, Task},
    },
};

/// A fragment shares another's grid, and so its import, if that grid is at most this many times coarser.
const COARSER: f64 = 8.0;

/// The state of one call that evaluates some trees.
pub(super) struct Evaluation<'a> {
    engine: &'a Engine,
    options: &'a ImportOptions,
    pub fragments: Vec<Fragment<'a>>,
    /// The result of each fragment, or `None` until the fragment is evaluated.
    fragment_results: Vec<Option<FragmentResult>>,
    /// The number of triangles in the leaves so far, which `MOST_TRIANGLES` limits.
    triangles: u64,
}

/// How much the import of a leaf takes for granted about its mesh.
enum Trust {
    /// The mesh bounds a solid as it stands, so it is not searched for crossings.
    Sound,
    /// The mesh is closed: crossings are resolved, but nothing is repaired.
    Closed,
    /// The mesh is the user's, and is checked and repaired as the options ask.
    AsAsked,
}

/// The solid of each task of each schedule. A solid is held only for as long as it is needed.
type Solids = Vec<Vec<Option<Solid>>>;

impl Engine {
    /// Evaluates a tree. Its meshes are imported with `options`, and any repairs to them are listed in the
    /// solid's [`warnings`](Solid::warnings). The solid's faces have materials, but no meaningful
    /// [`Source`](crate::Source).
    ///
    /// A Boolean is exact, on a grid chosen for the region where its result can lie. A result is rounded to
    /// the grid again only if it is then rotated, twisted, revolved, swept or wrapped in a hull, or has 32
    /// leaves or more and is used in several places. Its faces are made [flush](ImportOptions::flush) before
    /// each such rounding, and at the end.
    ///
    /// # Errors
    /// [`Error::InvalidTree`] for a node with invalid arguments, a mesh that is not closed, or a tree of more
    /// than 2 million nodes or 50 million triangles; and the errors of [`apply`](Self::apply).
    pub fn evaluate(&self, tree: &Tree, options: &ImportOptions) -> Result<Solid> {
        Ok(self.evaluate_all([tree], options)?.swap_remove(0))
    }

    /// Evaluates many trees, each as [`evaluate`](Self::evaluate) does. The trees share their dispatches,
    /// their common subtrees and one grid, so their solids can be combined without being rounded again. Only
    /// trees whose scales differ a thousandfold get grids of their own.
    pub fn evaluate_all<'a>(
        &self,
        trees: impl IntoIterator<Item = &'a Tree>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        let (trees, warnings) = self.without_derived(trees.into_iter().cloned().collect(), options)?;
        let groups = match trees.len() {
            0 | 1 => vec![Vec::from_iter(0..trees.len())],
            _ => grids::by_scale(&plan::bounds_of_each(&Vec::from_iter(&trees))?)
                .into_iter()
                .map(|(_, places)| places)
                .collect(),
        };
        let mut solids = Vec::new();
        for (step, places) in groups.iter().enumerate() {
            let (own, engine) =
                (Vec::from_iter(places.iter().map(|&place| &trees[place])), self.during(step, groups.len()));
            let mut evaluation = Evaluation::new(&engine, plan::plan(&own, false)?, options);
            let (engine, schedule) = evaluation.root_schedule()?;
            solids.extend(places.iter().zip(evaluation.finish(&engine, vec![schedule])?.swap_remove(0)));
        }
        solids.sort_by_key(|(place, _)| **place);
        let mut solids = Vec::from_iter(solids.into_iter().map(|(_, solid)| solid));
        solids.iter_mut().take(1).for_each(|solid| add_new(&warnings, &mut solid.warnings));
        Ok(solids)
    }

    /// Replaces the trees' derived nodes, such as offsets, which are made from their children's evaluated
    /// boundaries. Also returns the warnings from that work.
    pub(super) fn without_derived(
        &self,
        trees: Vec<Tree>,
        options: &ImportOptions,
    ) -> Result<(Vec<Tree>, Vec<Warning>)> {
        // The number of rounds is not known, so they report no progress. They can still be cancelled.
        let (engine, warnings) = (self.during(0, usize::MAX), RefCell::new(Vec::new()));
        let evaluate = |trees: &[(&Tree, bool)]| {
            let (fragments, numbers) = plan::apart(trees)?;
            let (count, mut evaluation) = (
                numbers.iter().max().map_or(0, |last| last + 1),
                Evaluation::new(&engine, fragments, options),
            );
            evaluation.evaluate_from(0)?;
            let operand = |(result, fragment): (Option<FragmentResult>, &Fragment)| {
                let (mut mesh, flush) = result.map(|result| (result.mesh, result.flush)).unwrap_or_default();
                add_new(&std::mem::take(&mut mesh.warnings), &mut warnings.borrow_mut());
                Operand { mesh, rounding: fragment.roundings[0], flush }
            };
            Ok((
                evaluation
                    .fragment_results
                    .into_iter()
                    .zip(&evaluation.fragments)
                    .take(count)
                    .map(operand)
                    .collect(),
                numbers,
            ))
        };
        let warn = |warning| add_new(&[warning], &mut warnings.borrow_mut());
        Ok((derived::replace_all(trees, (&engine, &evaluate), &warn)?, warnings.into_inner()))
    }
}

impl<'a> Evaluation<'a> {
    pub fn new(engine: &'a Engine, fragments: Vec<Fragment<'a>>, options: &'a ImportOptions) -> Self {
        let fragment_results = fragments.iter().map(|_| None).collect();
        Self { engine, options, fragments, fragment_results, triangles: 0 }
    }

    /// Evaluates every fragment but the first, which has the roots. Returns the schedule of the first, and an
    /// engine that reports progress for the rest of the work.
    pub fn root_schedule(&mut self) -> Result<(Engine, Schedule<'a>)> {
        self.options.check_flush(self.fragments[0].window)?;
        let stages = self.evaluate_from(1)?;
        Ok((self.engine.during(stages, stages + 1), self.schedule(0)?))
    }

    /// Evaluates the fragments from `first` on, in stages of fragments that do not depend on each other.
    /// Returns the number of stages.
    fn evaluate_from(&mut self, first: usize) -> Result<usize> {
        let mut depths = vec![0; self.fragments.len()];
        for (number, fragment) in self.fragments.iter().enumerate().rev() {
            depths[number] =
                leaf_sources(fragment).filter_map(|(_, source)| Some(depths[source?] + 1)).max().unwrap_or(0);
        }
        let mut stages = vec![Vec::new(); depths[first..].iter().max().map_or(0, |deepest| deepest + 1)];
        (first..depths.len()).for_each(|fragment| stages[depths[fragment]].push(fragment));
        for (stage, fragments) in stages.iter().enumerate() {
            self.evaluate_stage(&self.engine.during(stage, stages.len() + 1), fragments)?;
        }
        Ok(stages.len())
    }

    fn schedule(&mut self, fragment: usize) -> Result<Schedule<'a>> {
        let leaves = self.leaves(fragment)?;
        let fragment = &self.fragments[fragment];
        let warnings = self.check_users_meshes(fragment, &leaves)?;
        Ok(Schedule {
            warnings,
            ..Schedule::new(fragment, leaves, |rounding| self.options.tolerance(|| rounding))
        })
    }

    /// Collects the warnings of the user's meshes, because a schedule may leave those meshes out. Each
    /// warning comes with the index of the result that it belongs to. A mesh whose box has no volume is in no
    /// schedule, so it is imported here, only to get its error or warnings.
    fn check_users_meshes(
        &self,
        fragment: &Fragment,
        leaves: &[Option<PlacedLeaf>],
    ) -> Result<Vec<(usize, Warning)>> {
        let mut warnings = Vec::new();
        for (leaf, owner) in leaves.iter().zip(fragment.owners()) {
            let Some(PlacedLeaf { mesh, guarantee: Guarantee::Unknown(name), bounds }) = leaf else {
                continue;
            };
            warnings.extend(mesh.reader_warnings().map(|warning| (owner, warning)));
            if (bounds.high - bounds.low).min_element() == 0.0 {
                let solids = self
                    .engine
                    .unwatched()
                    .import_all([mesh], self.options)
                    .map_err(|error| named(error, name))?;
                warnings.extend(solids[0].warnings.iter().map(|warning| (owner, warning.clone())));
            }
        }
        Ok(warnings)
    }

    /// Evaluates fragments that do not depend on each other, and keeps their results as meshes for the
    /// fragments that use them.
    fn evaluate_stage(&mut self, engine: &Engine, fragments: &[usize]) -> Result<()> {
        let (hulls, booleans): (Vec<_>, Vec<_>) =
            fragments.iter().partition(|&&fragment| self.fragments[fragment].is_hull);
        let hull_leaves = hulls.iter().map(|&fragment| self.leaves(fragment)).collect::<Result<Vec<_>>>()?;
        let mut meshes: Vec<_> =
            hull_leaves.into_par_iter().map(|leaves| (schedule::hull_of(leaves), [0.0; 2])).collect();

        let schedules = booleans.iter().map(|&fragment| self.schedule(fragment)).collect::<Result<_>>()?;
        for solid in self.finish(engine, schedules)?.iter().flatten() {
            let mut mesh = Mesh { warnings: solid.warnings.clone(), ..engine.rounded(solid)? };
            add_new(&solid.defects, &mut mesh.warnings);
            meshes.push((mesh, [solid.grid.step, solid.flush()]));
        }
        for (&fragment, (mesh, precision)) in hulls.iter().chain(&booleans).zip(meshes) {
            self.fragment_results[fragment] =
                Some(FragmentResult::new(mesh, precision, self.fragments[fragment].stretch));
        }
        Ok(())
    }

    /// The placed leaf of each step of a fragment, or `None` for a step that is an operation. Each distinct
    /// mesh is made once, and then placed.
    fn leaves(&mut self, fragment: usize) -> Result<Vec<Option<PlacedLeaf<'a>>>> {
        let (fragment, mut leaf_meshes) = (&self.fragments[fragment], FxHashMap::default());
        let (address, before) = (|kind: &Kind| std::ptr::from_ref(kind).addr(), self.triangles);
        for (kind, source) in leaf_sources(fragment) {
            if leaf::triangles_of(kind) > MOST_TRIANGLES {
                return Err(plan::too_many_triangles());
            } else if let Entry::Vacant(entry) = leaf_meshes.entry(address(kind)) {
                check_memory(leaf::triangles_of(kind))?;
                let source = source.and_then(|source| self.fragment_results[source].as_ref());
                let mesh = entry.insert(LeafMesh::new(kind, source)?);
                if self.options.even_odd && !fragment.is_hull {
                    mesh.orient_by_even_odd(self.options.weld, self.options.fill_holes);
                }
            }
            self.triangles += leaf_meshes[&address(kind)].mesh.triangles.len() as u64;
            if self.triangles > MOST_TRIANGLES {
                return Err(plan::too_many_triangles());
            }
        }
        check_memory(self.triangles - before)?;
        let leaf = |step: &Step| match step {
            Step::Leaf { kind, placement, .. } => leaf_meshes[&address(kind)].placed(*placement).map(Some),
            Step::Operation(..) => Ok(None),
        };
        // The first error in order is reported, whichever thread finds one first.
        fragment.steps.par_iter().with_min_len(16).map(leaf).collect::<Vec<_>>().into_iter().collect()
    }

    /// Runs the schedules, and makes the faces of their results flush.
    pub fn finish(&self, engine: &Engine, schedules: Vec<Schedule>) -> Result<Vec<Vec<Solid>>> {
        let tolerances: Vec<_> = schedules.iter().flat_map(|schedule| schedule.tolerances.clone()).collect();
        let mut results = self.exact_results(engine, schedules)?;
        results
            .iter_mut()
            .flatten()
            .zip(tolerances)
            .for_each(|(solid, tolerance)| solid.tolerance = tolerance);
        engine.settle_now(results.iter_mut().flatten()).map(|()| results)
    }

    /// Runs the schedules, and returns their results without making faces flush.
    pub fn exact_results(&self, engine: &Engine, mut schedules: Vec<Schedule>) -> Result<Vec<Vec<Solid>>> {
        let mut solids = self.import(&engine.during(0, 4), &mut schedules)?;
        combine(engine, &schedules, &mut solids)?;
        let results = |(schedule, solids): (&Schedule, Vec<Option<Solid>>)| {
            let mut results = Vec::from_iter(schedule.roots.iter().filter_map(|&root| solids[root].clone()));
            for (place, warning) in &schedule.warnings {
                add_new(std::slice::from_ref(warning), &mut results[*place].warnings);
            }
            results
        };
        Ok(schedules.iter().zip(solids).map(results).collect())
    }

    /// Imports all leaves, in one batch for each grid and each degree of trust.
    fn import(&self, engine: &Engine, schedules: &mut [Schedule]) -> Result<Solids> {
        let mut solids: Solids = schedules.iter().map(|schedule| vec![None; schedule.tasks.len()]).collect();
        let (grids, choices) = choose_grids(schedules);
        let coarsest = |schedule: &Schedule| {
            schedule.tolerances.iter().copied().fold(Tolerance::default(), Tolerance::join)
        };
        let tolerances: Vec<_> = schedules.iter().map(coarsest).collect();
        let mut batches: Vec<[Vec<_>; 3]> = grids.iter().map(|_| Default::default()).collect();
        for (number, (schedule, choice)) in schedules.iter_mut().zip(choices).enumerate() {
            let extent = schedule.extent;
            let mut leaves: Vec<_> = schedule.leaves().collect();
            let fit = |(_, leaf): &mut (_, &mut PlacedLeaf)| {
                let (bounds, grid) = (leaf.bounds, grids[choice]);
                leaf.fit(grid, extent);
                let thinness = grids::too_thin(bounds, grid);
                leaf.mesh.warnings.extend(thinness.clone());
                grid.covers(bounds)
                    && thinness.is_none()
                    && matches!(leaf.guarantee, Guarantee::Unknown(_))
                    && !leaf.mesh.triangles.is_empty()
            };
            let are_whole_meshes: Vec<_> = leaves.par_iter_mut().with_min_len(16).map(fit).collect();
            for ((task, leaf), is_whole_mesh) in leaves.into_iter().zip(are_whole_meshes) {
                batches[choice][self.trust(leaf.guarantee) as usize]
                    .push(((number, task, is_whole_mesh), std::mem::replace(leaf, PlacedLeaf::empty())));
            }
        }
        let batches =
            grids.iter().zip(batches).flat_map(|(grid, batches)| batches.map(|batch| (*grid, batch)));
        let batches: Vec<_> = batches.filter(|(_, batch)| !batch.is_empty()).collect();
        let (steps, mut first) = (batches.len(), self.options.first_operand);
        for (step, (grid, batch)) in batches.into_iter().enumerate() {
            let (places, leaves): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
            let inherited: Vec<_> = leaves.iter().map(|leaf| leaf.mesh.warnings.clone()).collect();
            let leaves =
                leaves.into_iter().zip(places.iter().map(|&(schedule, ..)| tolerances[schedule])).collect();
            let imported = self.import_alike(&engine.during(step, steps), leaves, grid, first)?;
            first = first.wrapping_add(places.len() as u32);
            for (((schedule, task, is_whole_mesh), mut solid), warnings) in
                places.into_iter().zip(imported).zip(inherited)
            {
                solid.warnings.extend(warnings);
                solid
                    .warnings
                    .extend((is_whole_mesh && solid.is_empty()).then_some(Warning::EnclosesNothing));
                solids[schedule][task] = Some(solid);
            }
        }
        Ok(solids)
    }

    fn trust(&self, guarantee: Guarantee) -> Trust {
        match guarantee {
            Guarantee::Convex => Trust::Sound,
            Guarantee::Simple if self.options.unchecked => Trust::Sound,
            Guarantee::Unknown(_) => Trust::AsAsked,
            _ => Trust::Closed,
        }
    }

    /// Imports leaves that all have the same `Trust`. They get the operand numbers from `first` on.
    fn import_alike(
        &self,
        engine: &Engine,
        leaves: Vec<(PlacedLeaf, Tolerance)>,
        grid: Grid,
        first: u32,
    ) -> Result<Vec<Solid>> {
        let (guarantees, bounds): (Vec<_>, Vec<_>) =
            leaves.iter().map(|(leaf, _)| (leaf.guarantee, leaf.bounds)).unzip();
        let apart = if self.options.keep_faces { APART } else { 0 };
        let input = |(i, (leaf, tolerance)): (u32, (PlacedLeaf, _))| Input {
            tolerance,
            operand: Some(first.wrapping_add(i) & (NONE >> 2) | apart),
            ..Input::exported(leaf.mesh)
        };
        let inputs: Vec<_> = (0..).zip(leaves).map(input).collect();
        let trusting = ImportOptions { unchecked: true, ..ImportOptions::default() };
        let imported = engine.run("import", |machine, watch| match self.trust(guarantees[0]) {
            Trust::AsAsked => self.engine.import_on(machine, inputs, (grid, &bounds), self.options, watch),
            Trust::Sound => self.engine.import_on(machine, inputs, (grid, &bounds), &trusting, watch),
            Trust::Closed => self.engine.import_resolved(machine, inputs, grid, watch),
        });
        imported.map_err(|error| match error {
            Error::NotClosed { mesh, .. } => match guarantees[mesh] {
                Guarantee::Unknown(name) => named(error, name),
                _ => Error::InvalidTree(error.to_string()),
            },
            error => error,
        })
    }
}

/// Adds the mesh's name to a `NotClosed` error, which becomes an `InvalidTree`. Other errors pass unchanged.
fn named(error: Error, name: &str) -> Error {
    if let Error::NotClosed { .. } = error { Error::InvalidTree(format!("{name}: {error}")) } else { error }
}

/// Each leaf's kind, and the fragment whose result the leaf is made from, if any.
fn leaf_sources<'a>(fragment: &Fragment<'a>) -> impl Iterator<Item = (&'a Kind, Option<usize>)> {
    fragment.steps.iter().filter_map(|step| match step {
        Step::Leaf { kind, source, .. } => Some((*kind, *source)),
        Step::Operation(..) => None,
    })
}

/// Chooses grids for the schedules, which share a grid where `COARSER` allows. Returns the grids, and the
/// index of each schedule's grid.
fn choose_grids(schedules: &[Schedule]) -> (Vec<Grid>, Vec<usize>) {
    let mut order: Vec<_> = (0..schedules.len()).collect();
    order.sort_by(|&a, &b| schedules[b].extent.size().total_cmp(&schedules[a].extent.size()));
    let (mut grids, mut choices) = (Vec::<Grid>::new(), vec![0; schedules.len()]);
    for schedule in order {
        let (extent, own) = (schedules[schedule].extent, Grid::covering(schedules[schedule].extent));
        let will_do = |grid: &Grid| grid.covers(extent) && grid.step <= own.step * COARSER;
        choices[schedule] = grids.iter().rposition(will_do).unwrap_or_else(|| {
            grids.push(own);
            grids.len() - 1
        });
    }
    (grids, choices)
}

/// Runs the schedules' Booleans, one batch for each level, and drops every operand after its last use.
fn combine(engine: &Engine, schedules: &[Schedule], solids: &mut Solids) -> Result<()> {
    let mut levels: Vec<Vec<_>> = Vec::new();
    let mut uses: Vec<_> = schedules.iter().map(|schedule| vec![0; schedule.tasks.len()]).collect();
    for (number, schedule) in schedules.iter().enumerate() {
        schedule.roots.iter().for_each(|&root| uses[number][root] += 1);
        for (task, level) in schedule.levels().into_iter().enumerate() {
            if let Task::Combine(operation, operands) = &schedule.tasks[task] {
                levels.resize(levels.len().max(level), Vec::new());
                levels[level - 1].push((number, task, *operation, &operands[..]));
                operands.iter().for_each(|&operand| uses[number][operand] += 1);
            }
        }
    }
    // The imports had the first quarter of the progress.
    let before = levels.len().div_ceil(3);
    for (level, batch) in levels.iter().enumerate() {
        let problems = batch.iter().map(|&(schedule, _, operation, operands)| {
            let solids = &solids[schedule];
            (operation, operands.iter().flat_map(|&operand| solids[operand].clone()).collect())
        });
        let results = engine.during(before + level, before + levels.len()).apply_unsettled(problems)?;
        for (&(schedule, task, _, operands), mut result) in batch.iter().zip(results) {
            for &operand in operands {
                solids[schedule][operand]
                    .iter()
                    .for_each(|solid| solid.pass_warnings_to(&mut result.warnings));
                uses[schedule][operand] -= 1;
                solids[schedule][operand].take_if(|_| uses[schedule][operand] == 0);
            }
            solids[schedule][task] = Some(result);
        }
    }
    Ok(())
}
