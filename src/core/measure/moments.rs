//! Mass properties by Narayanaswami and Franklin's local topology. `shaders/core/measure/moments.wgsl` has the terms.

use std::{
    ops::{Add, Range, Sub},
    sync::{Arc, PoisonError},
};

use dedge_machine::Machine;
use glam::{DMat3, DVec3, IVec3};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::core::{
    error::Result,
    exact::grid::Grid,
    kernels::{self, CLUSTER, Int192, Moments, Span, UNIT_BITS, pack_192, unpack_192},
    mesh::MassProperties,
    solid::{
        Lineup, Piece, Selection, Store, Surface,
        gather::{Gathered, Gathering},
    },
};

/// How many records one processor adds up.
const SPAN: usize = 32;
/// A piece is measured in stretches of this many clusters, which bounds the memory.
const STRETCH: usize = 1 << 10;

/// Some units to add to a piece's moments.
struct Term {
    /// The piece's place among those of all surfaces.
    owner: usize,
    units: Piece,
    /// The same part in the states that it was last measured in, whose moments are known.
    earlier: Option<Piece>,
}

/// The moments of each surface. A layer remembers the last sums of its parts, so along a chain of cuts only the units that have
/// changed are summed. The sums are exact, so that changes no digit.
pub fn of_surfaces(machine: &Machine, surfaces: &[&Surface]) -> Result<Vec<Moments>> {
    let pieces: Vec<_> = surfaces.iter().flat_map(|surface| &*surface.pieces).collect();
    let (mut sums, mut terms) = (vec![Moments::default(); pieces.len()], Vec::new());
    for (owner, &piece) in pieces.iter().enumerate() {
        match piece.layer.measures.lock().unwrap_or_else(PoisonError::into_inner).get(&piece.part) {
            Some((selection, moments)) => {
                sums[owner] = *moments;
                let earlier =
                    Piece { selection: selection.clone(), count: selection.units.len(), ..piece.clone() };
                terms.push(Term { owner, units: piece.clone(), earlier: Some(earlier) });
            }
            None => terms.extend(stretches(piece).map(|units| Term { owner, units, earlier: None })),
        }
    }
    terms.sort_by_key(|term| term.earlier.is_none());
    let size = |term: &Term| if term.earlier.is_some() { 1 } else { term.units.dedge_count() };
    let changes = machine.in_slices(&Vec::from_iter(terms.iter().map(size)), |machine, slice| {
        of_terms(machine, &terms[slice])
    })?;
    for (term, change) in terms.iter().zip(changes.into_iter().flatten()) {
        sums[term.owner] = combined(sums[term.owner], change, Add::add);
    }
    for (piece, moments) in pieces.iter().zip(&sums) {
        piece
            .layer
            .measures
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(piece.part, (piece.selection.clone(), *moments));
    }
    let mut sums = sums.into_iter();
    let total = |surface: &&Surface| {
        sums.by_ref().take(surface.pieces.len()).fold(Moments::default(), |a, b| combined(a, b, Add::add))
    };
    Ok(surfaces.iter().map(total).collect())
}

fn combined(a: Moments, b: Moments, operation: fn(Int192, Int192) -> Int192) -> Moments {
    Moments {
        sums: std::array::from_fn(|i| pack_192(operation(unpack_192(a.sums[i]), unpack_192(b.sums[i])))),
    }
}

fn stretches(piece: &Piece) -> impl Iterator<Item = Piece> {
    let (Selection { units, states, first_state }, clusters) = (&piece.selection, piece.selection.clusters());
    clusters.clone().step_by(STRETCH).map(move |first| {
        let units =
            units.start.max(first * CLUSTER as usize)..units.end.min((first + STRETCH) * CLUSTER as usize);
        let (count, first_state) = (piece.count.min(units.len()), first_state + first - clusters.start);
        Piece {
            selection: Selection { units, states: Arc::clone(states), first_state },
            count,
            ..piece.clone()
        }
    })
}

/// What each term adds. Those with an earlier state come first.
fn of_terms(machine: &Machine, terms: &[Term]) -> Result<Vec<Moments>> {
    let (paired, others) = terms.split_at(terms.partition_point(|term| term.earlier.is_some()));
    let units = paired.iter().map(|term| &term.units).chain(paired.iter().flat_map(|term| &term.earlier));
    let lineup =
        &Lineup::new(machine, units.chain(others.iter().map(|term| &term.units)).map(|piece| [piece]))?;
    let paired_clusters = paired.iter().map(|term| term.units.selection.clusters().len() as u32).sum();
    let changed = kernels::PickChanges { clusters: &lineup.clusters, paired_clusters }
        .run(machine, lineup.clusters.len())?;
    let Gathered { store, extents, .. } =
        Gathering::new(machine, lineup, Some(&changed))?.finish(machine, None)?;
    let ranges = machine
        .fetch(extents)?
        .windows(2)
        .map(|ends| ends[0].dedge as usize..ends[1].dedge as usize)
        .collect();
    let mut sums = sum(machine, &store, ranges)?;
    let lost: Vec<_> = sums.drain(paired.len()..2 * paired.len()).collect();
    sums.iter_mut().zip(lost).for_each(|(gained, lost)| *gained = combined(*gained, lost, Sub::sub));
    Ok(sums)
}

/// The sum over each of these ranges of a store's d-edges.
fn sum(machine: &Machine, store: &Store, mut ranges: Vec<Range<usize>>) -> Result<Vec<Moments>> {
    let Store { faces, planes, dedges, vertices, fractions, .. } = store;
    let facings = &kernels::FindFacings { faces, planes }.run(machine, faces.len())?;
    let nearest_cells = &kernels::RoundVertices { vertices, fractions }.run(machine, vertices.len())?;
    let spans = &machine.upload(divide(&mut ranges))?;
    let mut moments =
        kernels::SumTuples { spans, dedges, facings, nearest_cells }.run(machine, spans.len())?;
    while moments.count() > ranges.len() {
        let spans = &machine.upload(divide(&mut ranges))?;
        moments = kernels::SumMoments { spans, partial_moments: &moments }.run(machine, spans.len())?;
    }
    machine.fetch(moments)
}

/// Cuts each range into one span or more, and replaces it by the range of those.
fn divide(ranges: &mut [Range<usize>]) -> Vec<Span> {
    let mut spans = Vec::new();
    for range in ranges {
        let (before, starts) = (spans.len(), (range.start..range.end.max(range.start + 1)).step_by(SPAN));
        spans.extend(
            starts.map(|first| Span { first: first as u32, end: range.end.min(first + SPAN) as u32 }),
        );
        *range = before..spans.len();
    }
    spans
}

/// Moves the moments to the centroid while they are still whole numbers, so that nothing cancels.
pub fn properties(moments: &Moments, grid: Grid) -> MassProperties {
    let whole = |words: [u32; 6]| BigInt::from_signed_bytes_le(words.map(u32::to_le_bytes).as_flattened());
    let [volume, area, x, y, z, xx, yy, zz, yz, zx, xy] = moments.sums.map(whole);
    let real = |number: &BigInt| number.to_f64().unwrap_or_default();
    let area = (real(&area) / f64::from(UNIT_BITS + 1).exp2() * grid.step * grid.step).max(0.0);
    // A film that is thinner than a step can round to less than nothing.
    if !volume.is_positive() {
        return MassProperties { area, ..MassProperties::default() };
    }
    let (first, second) = ([&x, &y, &z], [[&xx, &xy, &zx], [&xy, &yy, &yz], [&zx, &yz, &zz]]);
    let central = |i: usize, j: usize| {
        real(&(4 * second[i][j] * &volume - 5 * first[i] * first[j])) / real(&(480 * &volume))
    };
    let spread = DMat3::from_cols_array_2d(&[0, 1, 2].map(|i| [0, 1, 2].map(|j| central(i, j))));
    let [xx, yy, zz] = [0, 1, 2].map(|i| spread.col(i)[i]);
    let mut inertia = (DMat3::ZERO - spread).to_cols_array_2d();
    (inertia[0][0], inertia[1][1], inertia[2][2]) = (yy + zz, zz + xx, xx + yy);
    let scaled = |number: f64, power: usize| (0..power).fold(number, |product, _| product * grid.step);
    MassProperties {
        volume: scaled(real(&volume) / 6.0, 3),
        area,
        centroid: grid.position(IVec3::ZERO, DVec3::from(first.map(real)) / real(&(4 * &volume))).into(),
        inertia: inertia.map(|row| row.map(|entry| scaled(entry, 5))),
    }
}
