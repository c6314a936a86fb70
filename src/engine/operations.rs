//! Set operations on any number of solids, as rounds of independent pairs.

use std::sync::Arc;

use super::{Engine, Solid};
use crate::{
    boolean::{self, Problem, Rule},
    error::{Error, Result},
    exact::grid::Bounds,
    kernels::{coarsened, morton_3},
    machine::Machine,
    solid,
    watch::Watch,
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
    /// import. The operand with the most edges keeps its grid if the others fit on it. An operand that is
    /// far larger than the result can be is cut down first, so that the result keeps its detail.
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
        let mut started = Vec::new();
        for (operation, operands) in jobs {
            let operands = operands.into_iter().map(|solid| self.check_owns(solid).map(|()| solid.clone()));
            started.push(Job::new(operation, operands.collect::<Result<_>>()?)?);
        }
        let mut jobs = started;
        self.run("compute", |machine, watch| {
            for job in &mut jobs {
                let region = job.region();
                let mut solids: Vec<_> = job.last.iter_mut().chain(&mut job.operands).collect();
                self.share_grid(machine, &mut solids, region, watch.between(0.0, 0.0))?;
                job.order_operands();
            }
            let rounds = jobs.iter().map(Job::rounds).max().unwrap_or(0);
            (0..rounds).try_for_each(|round| advance(machine, &mut jobs, watch.step(round, rounds)))?;
            Ok(jobs.into_iter().flat_map(Job::result).collect())
        })
    }
}

impl Job {
    fn new(operation: Operation, mut operands: Vec<Solid>) -> Result<Self> {
        if operands.is_empty() {
            return Err(Error::NoOperands);
        }
        let last = (operation == Operation::Subtract && operands.len() > 1).then(|| operands.remove(0));
        if operation == Operation::Union || last.is_some() {
            operands.iter_mut().for_each(|solid| solid.is_unbounded ^= true);
        }
        Ok(Self {
            operands,
            last,
            is_xor: operation == Operation::Xor,
            complements_result: operation == Operation::Union,
        })
    }

    /// Where the result's boundary can lie.
    fn region(&self) -> Bounds {
        let solids = || self.operands.iter().chain(&self.last);
        let limits = solids().filter(|solid| !self.is_xor && !solid.is_unbounded).map(|solid| solid.bounds);
        limits.fold(solids().map(|solid| solid.bounds).fold(Bounds::EMPTY, Bounds::join), Bounds::common)
    }

    /// Neighbours meet first, so that what they hide of each other is dropped early. But where faces of
    /// different origins overlap, the earlier operand's stays, and then the order matters.
    fn order_operands(&mut self) {
        if self.operands.len() > 2 && !self.operands.iter().any(|solid| solid.store.has_seams) {
            let grid = self.operands[0].grid;
            let frame =
                grid.cells(self.operands.iter().map(|solid| solid.bounds).fold(Bounds::EMPTY, Bounds::join));
            self.operands.sort_by_cached_key(|Solid { bounds, .. }| {
                (!bounds.is_empty()).then(|| {
                    morton_3(coarsened(grid.snap(bounds.low.midpoint(bounds.high).into()), frame, 10))
                })
            });
        }
    }

    fn rounds(&self) -> usize {
        self.operands.len().next_power_of_two().ilog2() as usize + usize::from(self.last.is_some())
    }

    fn result(mut self) -> Option<Solid> {
        self.operands.pop().map(|solid| if self.complements_result { solid.complement() } else { solid })
    }
}

/// Halves the operands of every job, in one batch.
fn advance(machine: &Machine, jobs: &mut [Job], watch: Watch) -> Result<()> {
    let mut pairs = Vec::new();
    for job in jobs.iter_mut() {
        if job.operands.len() < 2 {
            job.operands.splice(..0, job.last.take());
        }
        pairs.extend(job.operands.chunks_exact(2).map(|pair| Pair::new(&pair[0], &pair[1], job.is_xor)));
    }
    let parts: Vec<_> =
        pairs.iter().flat_map(|pair| pair.solids).map(|solid| (&solid.store, solid.part)).collect();
    let problems: Vec<_> = pairs.iter().map(Pair::problem).collect();
    let store = Arc::new(boolean::combine(machine, &*solid::gather(machine, &parts)?, &problems, watch)?);

    let results: Vec<_> = pairs.iter().enumerate().map(|(part, pair)| pair.result(&store, part)).collect();
    let mut results = results.into_iter();
    for job in jobs {
        let count = job.operands.len() / 2;
        job.operands.splice(..2 * count, results.by_ref().take(count));
    }
    Ok(())
}

/// Two operands, and their operation in terms of the bounded parts that are stored.
pub(super) struct Pair<'a> {
    solids: [&'a Solid; 2],
    rule: Rule,
    is_unbounded: bool,
}

impl<'a> Pair<'a> {
    pub fn new(first: &'a Solid, second: &'a Solid, is_xor: bool) -> Self {
        let has = |in_first: bool, in_second: bool| {
            let (a, b) = (in_first != first.is_unbounded, in_second != second.is_unbounded);
            if is_xor { a != b } else { a && b }
        };
        let is_unbounded = has(false, false);
        Self { solids: [first, second], rule: Rule::new(|a, b| has(a, b) != is_unbounded), is_unbounded }
    }

    pub fn problem(&self) -> Problem {
        Problem { bounds: self.solids.map(|solid| solid.grid.cells(solid.bounds)), rule: self.rule }
    }

    pub fn result(&self, store: &Arc<solid::Store>, part: usize) -> Solid {
        let [first, second] = self.solids;
        Solid {
            engine: first.engine.clone(),
            store: Arc::clone(store),
            part,
            is_unbounded: self.is_unbounded,
            grid: first.grid,
            bounds: if store.range(part, |at| at.dedge).is_empty() { Bounds::EMPTY } else { self.bounds() },
            keepsakes: first.keepsakes.join(&second.keepsakes),
            input: None,
            warnings: Vec::new(),
        }
    }

    fn bounds(&self) -> Bounds {
        let [first, second] = self.solids.map(|solid| solid.bounds);
        match (self.rule.keeps(true, false), self.rule.keeps(false, true)) {
            (true, true) => first.join(second),
            (true, false) => first,
            (false, true) => second,
            (false, false) => first.common(second),
        }
    }
}
