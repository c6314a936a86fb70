//! Set operations on any number of solids, as rounds of independent pairs.

use std::sync::Arc;

use dedge_machine::Machine;

use super::{Engine, Solid, flush::Unsettled, grids::TOO_COARSE, plan};
use crate::core::{
    boolean::{self, Operation, Problem, Rule},
    error::{Error, Result},
    exact::grid::Bounds,
    flush::Tolerance,
    solid::Surface,
    warning::add_new,
    watch::Watch,
};

/// A result remembers at most this many of its operands' fans.
const MOST_FANS: usize = 64;

/// An operation under way. It is an exclusive or, or else an intersection: De Morgan's laws turn a union or a
/// difference into an intersection with complements.
struct Job {
    operands: Vec<Solid>,
    /// For each operand, the number of rounds between it and the result. Empty until `plan` has run.
    depths: Vec<usize>,
    /// In a difference, the solid that the others are subtracted from. It is often much the largest, so it
    /// joins in the last round.
    last: Option<Solid>,
    is_xor: bool,
    complements_result: bool,
}

impl Engine {
    /// Applies a Boolean operation to any number of solids. The result can be an operand of further
    /// operations, like any other solid.
    ///
    /// The result is exact, unless the operands have faces within their [`flush`](Solid::flush) distance of
    /// each other. Then those faces are made flush, and the result is rounded to its grid.
    ///
    /// Operands on different grids move to a common grid, and those that move are rounded as by an export and
    /// an import. The operand with the most edges keeps its grid if the others fit on it. An operand that is
    /// far larger than the result can be is clipped first, so that the result keeps its detail.
    ///
    /// # Errors
    /// [`Error::NoOperands`], [`Error::ForeignSolid`], [`Error::SelfCrossing`] if an operand that was
    /// imported unchecked crosses itself, or a failure of the device.
    pub fn apply<'a>(
        &self,
        operation: Operation,
        operands: impl IntoIterator<Item = &'a Solid>,
    ) -> Result<Solid> {
        Ok(self.apply_all([(operation, operands)])?.swap_remove(0))
    }

    /// Runs many independent operations, each as [`apply`](Self::apply) would, and returns their results in
    /// order. The operations share their dispatches.
    pub fn apply_all<'a>(
        &self,
        jobs: impl IntoIterator<Item = (Operation, impl IntoIterator<Item = &'a Solid>)>,
    ) -> Result<Vec<Solid>> {
        let mut started = Vec::new();
        for (operation, operands) in jobs {
            let operands = operands.into_iter().map(|solid| self.check_owns(solid).map(|()| solid.clone()));
            started.push(Job::new(operation, operands.collect::<Result<_>>()?)?);
        }
        started.iter_mut().for_each(Job::share_tolerance);
        self.run("compute", |machine, watch| {
            let mut results = self.exact_results(machine, started, watch)?;
            self.settle(machine, &mut results)?;
            self.sweep_up(machine, &mut results).map(|()| results)
        })
    }

    /// Runs operations as `apply_all` does, but makes no faces flush. It is for the intermediate steps of a
    /// computation whose faces are made flush once, at the end.
    pub(crate) fn apply_unsettled(
        &self,
        jobs: impl Iterator<Item = (Operation, Vec<Solid>)>,
    ) -> Result<Vec<Solid>> {
        let jobs = jobs.map(|(operation, operands)| Job::new(operation, operands)).collect::<Result<_>>()?;
        self.run("compute", |machine, watch| self.exact_results(machine, jobs, watch))
    }

    /// Brings the operands of each job onto one grid, and runs the rounds of all jobs together.
    fn exact_results(&self, machine: &Machine, mut jobs: Vec<Job>, watch: Watch) -> Result<Vec<Solid>> {
        for job in &mut jobs {
            let region = job.region();
            let mut solids: Vec<_> = job.last.iter_mut().chain(&mut job.operands).collect();
            self.share_grid(machine, &mut solids, (region, TOO_COARSE), watch.between(0.0, 0.0))?;
            self.untangle(machine, &mut solids)?;
            job.plan();
        }
        let rounds = jobs.iter().map(Job::rounds).max().unwrap_or(0);
        (0..rounds).try_for_each(|round| advance(machine, &mut jobs, watch.step(round, rounds)))?;
        Ok(jobs.into_iter().flat_map(Job::result).collect())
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
            depths: Vec::new(),
            last,
            is_xor: operation == Operation::Xor,
            complements_result: operation == Operation::Union,
        })
    }

    /// Gives all operands the tolerance of the least precise operand. An inferred distance is limited by the
    /// size of the smallest operand that contains the result, so that a huge cutter does not blur a small
    /// part.
    fn share_tolerance(&mut self) {
        let solids = || self.operands.iter().chain(&self.last);
        let limits =
            solids().filter(|solid| !self.is_xor && !solid.is_unbounded).map(|solid| solid.bounds.size());
        let size = limits.reduce(f64::min).unwrap_or_else(|| self.region().size());
        let tolerance =
            solids().map(|solid| solid.tolerance).fold(Tolerance::default(), Tolerance::join).within(size);
        self.operands.iter_mut().chain(&mut self.last).for_each(|solid| solid.tolerance = tolerance);
    }

    /// A box that contains the result's boundary.
    fn region(&self) -> Bounds {
        let solids = || self.operands.iter().chain(&self.last);
        let limits = solids().filter(|solid| !self.is_xor && !solid.is_unbounded).map(|solid| solid.bounds);
        limits.fold(solids().map(|solid| solid.bounds).fold(Bounds::EMPTY, Bounds::join), Bounds::common)
    }

    /// Puts the operands in the order in which they will meet, and sets `depths`. If any has dividers, they
    /// keep the given order, because where faces of different origins overlap, the earlier operand's face
    /// stays.
    fn plan(&mut self) {
        let leaves = match self.operands.iter().any(|solid| solid.surface.has_dividers) {
            true => plan::in_order(self.operands.len()),
            false => plan::by_likeness(&self.operands.iter().map(|solid| solid.bounds).collect::<Vec<_>>()),
        };
        let (last, mut given) = (self.last.take(), self.operands.drain(..).map(Some).collect::<Vec<_>>());
        let above = usize::from(last.is_some());
        let rest = leaves.iter().filter_map(|leaf| Some((given[leaf.operand].take()?, leaf.depth + above)));
        (self.operands, self.depths) = last.map(|solid| (solid, 1)).into_iter().chain(rest).unzip();
    }

    fn rounds(&self) -> usize {
        self.depths.iter().copied().max().unwrap_or(0)
    }

    /// The operands of the next round, which lie side by side in pairs.
    fn deepest(&self) -> Vec<&Solid> {
        let rounds = self.rounds();
        let operands = self.operands.iter().zip(&self.depths);
        operands.filter(|&(_, &depth)| depth == rounds && depth > 0).map(|(solid, _)| solid).collect()
    }

    /// Replaces each pair that `deepest` lists with its result.
    fn replace_deepest(&mut self, results: &mut impl Iterator<Item = Solid>) {
        let rounds = self.rounds();
        let mut old = std::mem::take(&mut self.operands).into_iter().zip(std::mem::take(&mut self.depths));
        let next = || match old.next()? {
            (_, depth) if depth == rounds && depth > 0 => {
                old.next().and(results.next()).map(|result| (result, depth - 1))
            }
            waiting => Some(waiting),
        };
        (self.operands, self.depths) = std::iter::from_fn(next).unzip();
    }

    fn result(mut self) -> Option<Solid> {
        self.operands.pop().map(|solid| if self.complements_result { solid.complement() } else { solid })
    }
}

/// Runs the next round of every job, in one batch.
fn advance(machine: &Machine, jobs: &mut [Job], watch: Watch) -> Result<()> {
    let mut pairs = Vec::new();
    for job in jobs.iter() {
        pairs.extend(job.deepest().chunks_exact(2).map(|pair| Pair::new(pair[0], pair[1], job.is_xor)));
    }
    let mut results = combine_all(machine, &pairs, watch)?.into_iter().map(|(result, _)| result);
    jobs.iter_mut().for_each(|job| job.replace_deepest(&mut results));
    Ok(())
}

/// The exact result of each pair, and whether the boundaries of its operands meet.
pub(crate) fn combine_all(machine: &Machine, pairs: &[Pair], watch: Watch) -> Result<Vec<(Solid, bool)>> {
    // A batch looks for dividers in all its operands or in none. So a batch that mixes operands with and
    // without dividers is not sliced, since its slices might decide differently.
    let solids = || pairs.iter().flat_map(|pair| pair.solids);
    let is_mixed = solids().any(|s| s.surface.has_dividers) && solids().any(|s| !s.surface.has_dividers);
    let size = |pair: &Pair| if is_mixed { 0 } else { pair.solids.iter().map(|s| s.dedge_count()).sum() };
    let results = machine.in_slices(&Vec::from_iter(pairs.iter().map(size)), |machine, slice| {
        let watch = if slice.len() == pairs.len() { watch } else { watch.between(0.0, 0.0) };
        let pairs = &pairs[slice];
        let (outcomes, flush) =
            boolean::combine(machine, &Vec::from_iter(pairs.iter().map(Pair::problem)), watch)?;
        let outcomes = pairs.iter().zip(outcomes).zip(Unsettled::by_problem(flush, pairs.len()));
        Ok(Vec::from_iter(
            outcomes.map(|((pair, outcome), new)| (pair.result(outcome.surface, new), outcome.have_met)),
        ))
    })?;
    Ok(results.into_iter().flatten().collect())
}

/// Two operands, and their operation restated for the bounded solids that are stored, since a complement is
/// only a flag.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    solids: [&'a Solid; 2],
    rule: Rule,
    is_unbounded: bool,
}

impl<'a> Pair<'a> {
    /// The intersection of two solids, or their exclusive or.
    pub fn new(first: &'a Solid, second: &'a Solid, is_xor: bool) -> Self {
        let has = |in_first: bool, in_second: bool| {
            let (a, b) = (in_first != first.is_unbounded, in_second != second.is_unbounded);
            if is_xor { a != b } else { a && b }
        };
        let is_unbounded = has(false, false);
        Self { solids: [first, second], rule: Rule::new(|a, b| has(a, b) != is_unbounded), is_unbounded }
    }

    fn problem(&self) -> Problem<'a> {
        let bounds = self.solids.map(|solid| solid.grid.cells(solid.bounds));
        Problem {
            operands: self.solids.map(|solid| &solid.surface),
            bounds,
            rule: self.rule,
            flush: self.tolerance().steps(self.solids[0].grid),
        }
    }

    fn tolerance(&self) -> Tolerance {
        self.solids[0].tolerance.join(self.solids[1].tolerance)
    }

    /// The solid with the Boolean's `surface`, and with all else that it inherits from the operands.
    fn result(&self, surface: Surface, unsettled: Unsettled) -> Solid {
        let [first, second] = self.solids;
        let mut defects = first.defects.clone();
        add_new(&second.defects, &mut defects);
        Solid {
            engine: first.engine.clone(),
            is_unbounded: self.is_unbounded,
            grid: first.grid,
            bounds: if surface.is_empty() { Bounds::EMPTY } else { self.bounds() },
            surface,
            input_memory: first.input_memory.join(&second.input_memory),
            input: None,
            warnings: Vec::new(),
            defects,
            is_trusted: first.is_trusted || second.is_trusted,
            tolerance: self.tolerance(),
            unsettled: unsettled.join(&first.unsettled).join(&second.unsettled),
            fans: match [&first.fans, &second.fans] {
                [one, other] | [other, one] if other.is_empty() || Arc::ptr_eq(one, other) => Arc::clone(one),
                [one, other] => one.iter().chain(&**other).take(MOST_FANS).cloned().collect(),
            },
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
