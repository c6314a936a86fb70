//! Karasick and Strip's intersection algorithm (their section 6), on batches of independent problems.

mod curve;
pub mod far;
mod incident;
mod interior;
mod matrix;
mod points;
pub mod rays;
mod resolve;
mod silhouette;
mod simplify;
pub mod survey;

use curve::Curve;
use far::Far;
use matrix::Seams;
use rays::Scene;
pub use resolve::{Resolution, Resolved, Setting, resolve};

use crate::{
    error::Result,
    kernels::{Box, FlushPair, NONE, Part},
    machine::{Machine, Pvar},
    solid::{
        Store,
        index::{self, Index, Near},
        labels::{Assembly, Vertices},
    },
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

/// A truth table. Bit `a + 2 b` tells whether the result has a point that is in the first operand if
/// `a` and in the second if `b`. Bit 0 is clear: operands and results are stored bounded.
#[derive(Clone, Copy)]
pub struct Rule(u32);

impl Rule {
    /// A part that is its own rival keeps what it winds around more than zero times.
    const INSIDE_RIVAL: Self = Self(0b1100);

    pub fn new(keeps: impl Fn(bool, bool) -> bool) -> Self {
        Self((1..4).map(|bit| u32::from(keeps(bit & 1 != 0, bit & 2 != 0)) << bit).sum())
    }

    pub fn keeps(self, first: bool, second: bool) -> bool {
        self.0 >> (u32::from(first) + 2 * u32::from(second)) & 1 != 0
    }
}

/// Parts `2 i` and `2 i + 1` of a store, with these bounds, and what to make of them.
pub struct Problem {
    pub bounds: [Box; 2],
    pub rule: Rule,
    /// The flush distance in steps of the grid, or zero.
    pub flush: i32,
}

/// An exact outcome, and the faces of its operands that may have been meant to be flush.
pub type Exact<T> = (T, Vec<FlushPair>);

/// Operands, and what each is cut by.
struct Batch<'a> {
    machine: &'a Machine,
    store: &'a Store,
    far: &'a [Far<'a>],
    parts: Pvar<Part>,
    problems: usize,
    near: Near,
    /// Whether any part has a flush distance.
    seeks_flush: bool,
}

/// The result of each problem. No operand crosses itself.
pub fn combine(machine: &Machine, store: &Store, problems: &[Problem], watch: Watch) -> Result<Exact<Store>> {
    classify(machine, (store, &[]), problems, watch, |batch, curve, incident, interior| {
        batch.assemble(curve, incident, interior)
    })
}

fn parts_of(problems: &[Problem], far: &[Far]) -> Vec<Part> {
    let parts = (0..).zip(problems).flat_map(|(problem, &Problem { bounds, rule, flush })| {
        let swapped = Rule::new(|a, b| rule.keeps(b, a));
        [(0, rule), (1, swapped)].map(|(own, Rule(rule))| Part {
            bounds: bounds[own as usize],
            problem,
            rival: 2 * problem + 1 - own,
            rule,
            flush,
            is_open: far.iter().any(|set| set.own_part == 2 * problem + own).into(),
            ..Part::default()
        })
    });
    parts.collect()
}

/// Runs the three phases, and hands what they found to `finish`.
fn classify<T>(
    machine: &Machine,
    (store, far): (&Store, &[Far]),
    problems: &[Problem],
    watch: Watch,
    finish: impl FnOnce(&Batch, Curve, incident::Incident, interior::Interior) -> Result<T>,
) -> Result<Exact<T>> {
    let parts = machine.upload(parts_of(problems, far))?;
    let (index, near) = index::between_operands(machine, store, &parts)?;
    let seeks_flush = problems.iter().any(|problem| problem.flush > 0);
    let batch = &Batch { machine, store, far, parts, problems: problems.len(), near, seeks_flush };
    watch.reach(0.2)?;
    let (matrix, flush) = matrix::of_faces(batch, &index, Seams::Among(&batch.near.dedges))?;
    watch.reach(0.35)?;
    let curve = Curve::through(batch, machine.filled(store.vertices.len(), NONE)?)?.trace(batch, matrix)?;
    watch.reach(0.5)?;
    let incident = incident::build(batch, &curve)?;
    watch.reach(0.6)?;
    let interior = interior::between_operands(batch, &{ index }, &curve, &incident)?;
    watch.reach(0.75)?;
    Ok((finish(batch, curve, incident, interior)?, machine.fetch(flush)?))
}

impl Batch<'_> {
    /// Whether each part is its own rival.
    fn is_import(&self) -> bool {
        self.parts.count() == self.problems
    }

    /// Whether the store has clusters of faces that take no part in the matrix.
    fn has_far_faces(&self) -> bool {
        self.near.dedges.count() < self.store.dedges.count()
    }

    fn scene<'a>(&'a self, index: &'a Index, vertices: &'a Vertices) -> Scene<'a> {
        let &Self { machine, store, far, ref near, .. } = self;
        Scene { machine, store, index, near, vertices, far }
    }

    fn assemble(
        &self,
        curve: Curve,
        incident: incident::Incident,
        interior: interior::Interior,
    ) -> Result<Store> {
        let loose = simplify::build(self, &curve, &{ incident }, &{ interior })?;
        let &Self { machine, store: operands, ref parts, problems, .. } = self;
        Assembly { machine, operands, vertices: &{ curve }.vertices, parts, problems }.assemble(loose)
    }
}
