//! Mass properties by Narayanaswami and Franklin's local topology. `shaders/measure/moments.wgsl` has the terms.

use std::ops::Range;

use glam::{DMat3, DVec3, IVec3};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::{
    boolean::{Exact, Problem, survey},
    error::Result,
    exact::grid::Grid,
    kernels::{self, Dedge, Fraction, Moments, Span, UNIT_BITS, Vertex},
    machine::{Machine, Pvar},
    mesh::MassProperties,
    solid::Store,
    watch::Watch,
};

/// How many records one processor adds up.
const SPAN: usize = 32;

/// The moments of each part of a store.
pub fn of_parts(machine: &Machine, store: &Store) -> Result<Vec<Moments>> {
    let parts = (0..store.part_count()).map(|part| store.range(part, |at| at.dedge)).collect();
    sum(machine, store, (&store.dedges, 0), (&store.vertices, &store.fractions), parts)
}

/// The moments of a Boolean's result, which is never assembled.
pub fn of_result(machine: &Machine, store: &Store, problem: Problem, watch: Watch) -> Result<Exact<Moments>> {
    survey::unassembled(machine, store, problem, watch, |dedges, all| {
        let whole = std::iter::once(0..machine.exact(dedges.len())?).collect();
        Ok(sum(machine, store, (dedges, 1), (&all.vertices, &all.fractions), whole)?[0])
    })
}

/// The sum over each of these ranges of d-edges, whose faces are the store's.
fn sum(
    machine: &Machine,
    Store { faces, planes, .. }: &Store,
    (dedges, fate_bits): (&Pvar<Dedge>, u32),
    (vertices, fractions): (&Pvar<Vertex>, &Pvar<Fraction>),
    mut ranges: Vec<Range<usize>>,
) -> Result<Vec<Moments>> {
    let facings = &kernels::FindFacings { faces, planes }.run(machine, faces.len())?;
    let nearest_cells = &kernels::RoundVertices { vertices, fractions }.run(machine, vertices.len())?;
    let spans = &machine.upload(divide(&mut ranges))?;
    let mut moments =
        kernels::SumTuples { spans, dedges, facings, nearest_cells, fate_bits }.run(machine, spans.len())?;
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
