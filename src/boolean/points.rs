//! The intersection points of a matrix (the paper's section 8.3.1), constructed and ranked.

use super::{Batch, matrix::Matrix};
use crate::{
    error::Result,
    kernels::{self, Fraction, Point, Vertex},
    machine::{Machine, Pvar},
    solid::{Store, labels::Vertices},
};

pub struct Points {
    /// The matrix's points, and after them those that were known before.
    pub points: Pvar<Point>,
    /// Beside `points`.
    pub vertices: Pvar<u32>,
    /// Beside `points`: equal for the same point, and rising forward along any line. The least is 1.
    pub ranks: Pvar<u32>,
    /// Each entry's point.
    pub of_entries: Pvar<u32>,
}

/// Adds the matrix's crossings to `table`, and ranks its points together with the `known` ones.
pub fn build(
    batch: &Batch,
    matrix: &Matrix,
    table: Vertices,
    known: &Pvar<Point>,
) -> Result<(Points, Vertices)> {
    let (machine, Store { faces, planes, .. }) = (batch.machine, batch.store);
    let (Matrix { rows, entries, .. }, dedges, edges) = (matrix, matrix.dedges(), matrix.edges());
    let (vertex_count, fraction_count) = (table.vertices.count(), table.fractions.count());

    let keys = kernels::KeyByPoint { entries, rows, edges, vertex_count }.run(machine, entries.len())?;
    let sorted = &machine.sort(keys, [table.vertices.len() + edges.len(), planes.len()])?;
    let crossings =
        kernels::ListCrossings { sorted, dedges, faces, vertex_count }.start(machine, sorted.len())?;
    let (point_names, of_entries) = machine.rank(sorted)?;
    let (point_names, crossings) = (&point_names, &crossings.finish()?);
    let fractions = &kernels::ConstructCrossings { crossings, planes }.run(machine, crossings.len())?;
    let vertices = &kernels::CrossingVertices { fractions, fraction_count }.run(machine, crossings.len())?;
    let table = Vertices {
        vertices: machine.extend(table.vertices, vertices)?,
        fractions: machine.extend(table.fractions, fractions)?,
    };

    let old_point_count = point_names.count() - crossings.count();
    let points = kernels::ListPoints { point_names, entries, rows, vertex_count, old_point_count }
        .run(machine, point_names.len())?;
    let points = machine.extend(points, known)?;
    let vertices = kernels::PointVertices { points: &points }.run(machine, points.len())?;
    let ranks =
        rank(machine, &points, &machine.get(&table.vertices, &vertices)?, &table.fractions, batch.problems)?;
    Ok((Points { points, vertices, ranks, of_entries }, table))
}

/// A radix sort by cells leaves short runs, which a merge sort with exact comparisons finishes.
fn rank(
    machine: &Machine,
    points: &Pvar<Point>,
    vertices: &Pvar<Vertex>,
    fractions: &Pvar<Fraction>,
    problems: usize,
) -> Result<Pvar<u32>> {
    let count = points.len();
    let places = &kernels::PlacePoints { points, vertices, fractions }.run(machine, count)?;
    let sorted = &machine.sort(kernels::KeyByYAndZ { places }.run(machine, count)?, [1 << 32; 2])?;
    let sorted =
        &machine.sort(kernels::KeyByX { places, sorted }.run(machine, count)?, [problems, 1 << 32])?;
    let (mut ordered, mut spare) = (machine.values(sorted)?, machine.filled(count, 0)?);

    let starts = &kernels::StartsRun { places, ordered: &ordered }.scan(machine, count)?;
    let words = &mut machine.filled(count + 1, count as u32)?;
    kernels::SendRunStarts { starts, mailboxes: words }.run(machine, count)?;
    let runs = &kernels::FindRuns { ordered: &ordered, vertices, starts, words }.run(machine, count)?;
    let longest = machine.last(&machine.max(&kernels::SpanLengths { spans: runs }.run(machine, count)?)?)?;
    for merge_width in (0..).map(|pass| 1 << pass).take_while(|&width| width < longest) {
        kernels::MergePoints {
            runs,
            ordered: &ordered,
            vertices,
            fractions,
            merge_width,
            mailboxes: &mut spare,
        }
        .run(machine, count)?;
        (ordered, spare) = (spare, ordered);
    }
    let ordered = &ordered;
    let starts = &kernels::StartsPosition { starts, ordered, vertices, fractions }.scan(machine, count)?;
    kernels::SendRanks { ordered, starts, mailboxes: &mut spare }.run(machine, count)?;
    Ok(spare)
}
