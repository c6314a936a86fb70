//! Set operations on any number of solids, as rounds of independent pairs.

use std::sync::Arc;

use super::{Engine, ImportOptions, Solid};
use crate::{
    boolean::{self, Problem, Rule},
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    kernels::{self, coarsened, common_box, joined, morton_3, no_box},
    machine::Machine,
    solid,
};

/// A regularised set operation on one or more solids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// What every operand has.
    Intersect,
    /// What any operand has.
    Union,
    /// What the first operand has and no other.
    Subtract,
    /// What an odd number of operands have.
    Xor,
}

/// An operation under way. By De Morgan's laws it is an intersection, or else an exclusive or.
struct Job {
    operands: Vec<Solid>,
    /// Joins last. The solid that is subtracted from is often much the largest.
    last: Option<Solid>,
    is_xor: bool,
    complements_result: bool,
}

impl Engine {
    /// Combines solids. The result is exact, and as good an operand as they are.
    ///
    /// Operands on different grids move to one, and those that move are rounded as by an export and an
    /// import. The operand with the most edges keeps its grid if the others fit on it.
    ///
    /// # Errors
    /// [`Error::NoOperands`], [`Error::ForeignSolid`], [`Error::SelfCrossing`] for an unchecked operand
    /// that does, or a failure of the device.
    pub fn apply<'a>(
        &self,
        operation: Operation,
        operands: impl IntoIterator<Item = &'a Solid>,
    ) -> Result<Solid> {
        Ok(self.apply_all([(operation, operands)])?.swap_remove(0))
    }

    /// As [`apply`](Self::apply), for independent operations, which share their dispatches.
    pub fn apply_all<'a>(
        &self,
        jobs: impl IntoIterator<Item = (Operation, impl IntoIterator<Item = &'a Solid>)>,
    ) -> Result<Vec<Solid>> {
        let jobs: Vec<(_, Vec<_>)> =
            jobs.into_iter().map(|(op, solids)| (op, solids.into_iter().collect())).collect();
        self.run(|machine| {
            let start = |(operation, operands): &(_, Vec<_>)| {
                Ok(Job::new(*operation, self.on_one_grid(machine, operands)?))
            };
            let mut jobs = jobs.iter().map(start).collect::<Result<Vec<_>>>()?;
            while advance(machine, &mut jobs)? {}
            Ok(jobs.into_iter().flat_map(Job::result).collect())
        })
    }

    fn on_one_grid(&self, machine: &Machine, operands: &[&Solid]) -> Result<Vec<Solid>> {
        if operands.iter().any(|solid| !Arc::ptr_eq(&solid.engine.0, &self.0)) {
            return Err(Error::ForeignSolid);
        }
        if operands.is_empty() {
            return Err(Error::NoOperands);
        }
        let bounds = operands.iter().map(|solid| solid.bounds()).fold(Bounds::EMPTY, Bounds::join);
        let roomy = operands.iter().filter(|solid| solid.grid.covers(bounds) && solid.dedge_count() > 0);
        let grid =
            roomy.max_by_key(|solid| solid.dedge_count()).map_or_else(|| Grid::covering(bounds), |s| s.grid);

        let mut solids: Vec<_> = operands.iter().map(|&solid| solid.clone()).collect();
        let strays: Vec<_> = solids.iter_mut().filter(|solid| solid.grid != grid).collect();
        let stored = |solid: &&mut Solid| Solid { is_unbounded: false, ..(*solid).clone() }.to_mesh();
        let meshes = strays.iter().map(stored).collect::<Result<Vec<_>>>()?;
        let moved =
            self.import_onto(machine, &Vec::from_iter(&meshes), Some(grid), &ImportOptions::default())?;
        for (stray, moved) in strays.into_iter().zip(moved) {
            *stray = Solid { is_unbounded: stray.is_unbounded, ..moved };
        }
        Ok(solids)
    }
}

impl Job {
    fn new(operation: Operation, mut operands: Vec<Solid>) -> Self {
        let last = (operation == Operation::Subtract).then(|| operands.remove(0));
        if matches!(operation, Operation::Union | Operation::Subtract) {
            operands = operands.iter().map(Solid::complement).collect();
        }
        if operands.len() > 2 {
            // Neighbours meet first, so that what they hide of each other is dropped early.
            let frame = operands.iter().map(|solid| solid.cells).fold(no_box(), joined);
            operands.sort_by_cached_key(|solid| match solid.bounds().is_empty() {
                true => 0,
                false => morton_3(coarsened((solid.cells.low + solid.cells.high) >> 1, frame, 10)),
            });
        }
        Self {
            operands,
            last,
            is_xor: operation == Operation::Xor,
            complements_result: operation == Operation::Union,
        }
    }

    fn result(mut self) -> Option<Solid> {
        self.operands.pop().map(|solid| if self.complements_result { solid.complement() } else { solid })
    }
}

/// Halves the operands of every job, in one batch. Returns whether there was anything to do.
fn advance(machine: &Machine, jobs: &mut [Job]) -> Result<bool> {
    let mut pairs = Vec::new();
    for job in jobs.iter_mut() {
        if job.operands.len() < 2 {
            job.operands.splice(..0, job.last.take());
        }
        pairs.extend(job.operands.chunks_exact(2).map(|pair| Pair::new(&pair[0], &pair[1], job.is_xor)));
    }
    if pairs.is_empty() {
        return Ok(false);
    }
    let parts: Vec<_> =
        pairs.iter().flat_map(|pair| pair.solids).map(|solid| (&solid.store, solid.part)).collect();
    let problem = |pair: &Pair| Problem { bounds: pair.solids.map(|solid| solid.cells), rule: pair.rule };
    let problems: Vec<_> = pairs.iter().map(problem).collect();
    let store = Arc::new(boolean::combine(machine, &*solid::gather(machine, &parts)?, &problems)?);

    let results: Vec<_> = pairs.iter().enumerate().map(|(part, pair)| pair.result(&store, part)).collect();
    let mut results = results.into_iter();
    for job in jobs {
        let count = job.operands.len() / 2;
        job.operands.splice(..2 * count, results.by_ref().take(count));
    }
    Ok(true)
}

/// Two operands, and their operation in terms of the bounded parts that are stored.
struct Pair<'a> {
    solids: [&'a Solid; 2],
    rule: Rule,
    is_unbounded: bool,
}

impl<'a> Pair<'a> {
    fn new(first: &'a Solid, second: &'a Solid, is_xor: bool) -> Self {
        let has = |in_first: bool, in_second: bool| {
            let (a, b) = (in_first != first.is_unbounded, in_second != second.is_unbounded);
            if is_xor { a != b } else { a && b }
        };
        let is_unbounded = has(false, false);
        Self { solids: [first, second], rule: Rule::new(|a, b| has(a, b) != is_unbounded), is_unbounded }
    }

    fn result(&self, store: &Arc<solid::Store>, part: usize) -> Solid {
        let [first, second] = self.solids;
        let mut levels = Arc::clone(&first.levels);
        if !Arc::ptr_eq(&levels, &second.levels) {
            for (key, given) in second.levels.iter().filter(|(key, _)| !first.levels.contains_key(key)) {
                Arc::make_mut(&mut levels).insert(*key, *given);
            }
        }
        let cells = if store.range(part, |at| at.dedge).is_empty() { no_box() } else { self.cells() };
        Solid {
            store: Arc::clone(store),
            part,
            is_unbounded: self.is_unbounded,
            cells,
            levels,
            ..first.clone()
        }
    }

    fn cells(&self) -> kernels::Box {
        let [first, second] = self.solids.map(|solid| solid.cells);
        match (self.rule.keeps(true, false), self.rule.keeps(false, true)) {
            (true, true) => joined(first, second),
            (true, false) => first,
            (false, true) => second,
            (false, false) => common_box(first, second),
        }
    }
}
