//! Karasick and Strip's intersection algorithm (their section 6), on batches of independent problems.

mod curve;
mod far;
mod incident;
mod interior;
mod matrix;
mod near;
mod points;
pub mod rays;
mod resolve;
mod silhouette;
mod simplify;
mod suspects;

use curve::Curve;
use far::{Far, Remains};
use matrix::Dividers;
use near::Near;
use rays::Scene;
pub use resolve::{Resolved, Setting, resolve};

use dedge_machine::{Machine, Pvar};

use crate::core::{
    error::{Error, Result},
    kernels::{self, Box, FlushPair, NONE, Part, Pick},
    solid::{
        self, Lineup, Piece, Store, Surface,
        flats::Paired,
        gather::Gathered,
        index::Index,
        labels::{Assembled, Assembly, Vertices},
    },
    watch::Watch,
};

/// With no more units than this, finding the far ones costs a problem more than it saves.
const FEW_UNITS: usize = 64;

/// A Boolean operation on one or more solids. It is regularised: the result has no faces, edges or points
/// that bound no volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// The points that are in every operand.
    Intersect,
    /// The points that are in at least one operand.
    Union,
    /// The points that are in the first operand and in no other.
    Subtract,
    /// The points that are in an odd number of operands.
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

/// Two solids with these bounds, and what to make of them.
pub struct Problem<'a> {
    pub operands: [&'a Surface; 2],
    pub bounds: [Box; 2],
    pub rule: Rule,
    /// The flush distance in steps of the grid, or zero.
    pub flush: i32,
}

/// An exact outcome, and the faces of its operands that may have been meant to be flush.
pub type Exact<T> = (T, Vec<FlushPair>);

/// The result of a problem.
pub struct Outcome {
    pub surface: Surface,
    /// Whether the operands' boundaries have a point in common.
    pub have_met: bool,
}

/// Operands, what each is cut by, and the faces that have been made of their near units.
struct Batch<'a> {
    machine: &'a Machine,
    lineup: &'a Lineup<'a>,
    /// The records of `parts`, on the host.
    settings: Vec<Part>,
    parts: Pvar<Part>,
    problems: usize,
    /// The near units, as a list and as bits beside the clusters.
    picks: Pvar<Pick>,
    picked_bits: Pvar<u32>,
    /// As [`Gathered::corners`].
    corners: Pvar<u32>,
    far: Far,
    /// Each pick's face in the store.
    flat_roots: Pvar<u32>,
    /// These three are as in [`Paired`].
    store: Store,
    edges: Pvar<u32>,
    twins: Pvar<u32>,
}

/// The result of each problem. No operand crosses itself.
pub fn combine(machine: &Machine, problems: &[Problem], watch: Watch) -> Result<Exact<Vec<Outcome>>> {
    let operands = || problems.iter().flat_map(|problem| problem.operands);
    let lineup = Lineup::new(machine, operands().map(|surface| &*surface.pieces))?;
    let batch = &Batch::between_operands(machine, &lineup, problems)?;
    let index = Index::new(machine, &batch.store, &batch.parts)?;
    watch.reach(0.2)?;
    let dividers =
        if operands().any(|surface| surface.has_dividers) { Dividers::Anywhere } else { Dividers::Nowhere };
    let (matrix, flush) = matrix::of_faces(batch, &{ index }, dividers)?;
    watch.reach(0.35)?;
    let curve =
        Curve::through(batch, machine.filled(batch.store.vertices.len(), NONE)?)?.trace(batch, matrix)?;
    watch.reach(0.5)?;
    let incident = incident::build(batch, &curve)?;
    watch.reach(0.6)?;
    let interior = interior::between_operands(batch, &curve, &incident)?;
    watch.reach(0.75)?;

    let (fins, faces, met) = (&incident.fins, &batch.store.faces, &mut machine.filled(problems.len(), 0)?);
    kernels::MarkMetProblems { fins, faces, parts: &batch.parts, sent_boundaries_meet: met }
        .run(machine, fins.len())?;
    let (met, flush) = (machine.ask(met), machine.ask(&flush));
    let pieces = batch.assemble(curve, incident, interior)?.into_iter().zip(problems);
    let surface = |(pieces, problem): (_, &Problem)| {
        Surface::new(pieces, problem.operands.iter().any(|operand| operand.has_dividers))
    };
    let mut surfaces: Vec<_> = pieces.map(surface).collect();
    solid::compact(machine, &mut surfaces)?;
    let outcome = |(surface, &flag): (_, &u32)| Outcome { surface, have_met: flag != 0 };
    Ok((surfaces.into_iter().zip(&*met.wait()?).map(outcome).collect(), flush.wait()?.into_owned()))
}

/// Parts `2 i` and `2 i + 1` are the operands of problem `i`.
fn parts_of(lineup: &Lineup, problems: &[Problem]) -> Vec<Part> {
    let parts = (0..).zip(problems).flat_map(|(problem, &Problem { operands, bounds, rule, flush })| {
        let units: usize =
            operands.iter().flat_map(|surface| &*surface.pieces).map(|piece| piece.count).sum();
        let swapped = Rule::new(|a, b| rule.keeps(b, a));
        [(0, rule), (1, swapped)].map(|(own, Rule(rule))| Part {
            bounds: bounds[own as usize],
            problem,
            rival: 2 * problem + 1 - own,
            rule,
            flush,
            takes_all: (units <= FEW_UNITS).into(),
            ..lineup.part(2 * problem + own)
        })
    });
    parts.collect()
}

impl<'a> Batch<'a> {
    fn between_operands(machine: &'a Machine, lineup: &'a Lineup, problems: &[Problem]) -> Result<Self> {
        let settings = parts_of(lineup, problems);
        let parts = machine.upload(settings.clone())?;
        let (picked_bits, (Gathered { store, picks, corners, .. }, far)) = machine.on_guesses(|| {
            let near = match settings.iter().all(|part| part.takes_all != 0) {
                true => Near::all(machine, lineup)?,
                false => Near::find(machine, lineup, &parts)?,
            };
            far::gather(machine, lineup, &near).map(|gathered| (near.picked_bits, gathered))
        })?;
        // Wherever a solid is not manifold, it has faces that were cut.
        let paired = Paired::new(machine, store, &corners, lineup.stores().next().is_none())?;
        let flats = paired.flats(machine)?;
        let Paired { store, edges, twins } = paired.merged(machine, &flats, &parts)?;
        let (flat_roots, problems) = (flats.roots, problems.len());
        Ok(Self {
            machine,
            lineup,
            settings,
            parts,
            problems,
            picks,
            picked_bits,
            corners,
            far,
            flat_roots,
            store,
            edges,
            twins,
        })
    }

    /// Whether each part is its own rival.
    fn is_import(&self) -> bool {
        self.settings.len() == self.problems
    }

    /// Whether any part has a flush distance.
    fn seeks_flush(&self) -> bool {
        self.settings.iter().any(|part| part.flush > 0)
    }

    fn scene<'b>(&'b self, starts: &'b Vertices) -> Scene<'b> {
        Scene { machine: self.machine, lineup: self.lineup, parts: &self.parts, starts }
    }

    /// For each problem, what remains of its operands' pieces, and then a piece with the faces that were cut.
    fn assemble(
        &self,
        curve: Curve,
        incident: incident::Incident,
        interior: interior::Interior,
    ) -> Result<Vec<Vec<Piece>>> {
        let &Self { machine, store: ref operands, ref parts, problems, .. } = self;
        let (loose, is_cut) = simplify::build(self, &curve, &{ incident }, &interior)?;
        let remains = Remains::select(self, &{ is_cut }, &{ interior }.front_windings)?;
        let first_new_edge = self.edges.count() as u32;
        let Assembled { store, extents, audit } =
            Assembly { machine, operands, vertices: &{ curve }.vertices, parts, problems }
                .assemble(loose, first_new_edge)?;
        let (surpluses, audit) = (machine.ask(&remains.surpluses), machine.ask(&audit));
        let cut = Piece::of_new_faces(machine, store, extents)?;
        if audit.first()? != 0 {
            return Err(Error::SelfCrossing);
        }
        let surpluses = surpluses.wait()?.into_owned();
        let mut pieces = remains.pieces(self, &surpluses);
        pieces.iter_mut().zip(cut).for_each(|(pieces, cut)| pieces.extend(cut));
        Ok(pieces)
    }
}
