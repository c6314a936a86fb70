//! The intersection points of a matrix (the paper's section 8.3.1), constructed and ranked.

use dedge_machine::{ANY_KEY, Expansion, Machine, Pvar};

use super::{Batch, matrix::Matrix};
use crate::core::{
    error::Result,
    kernels::{self, Point},
    solid::{Store, labels::Vertices},
};

pub struct Points {
    /// The matrix's points, and after them those that were known before.
    pub points: Pvar<Point>,
    /// Beside `points`: equal for the same point, and rising forward along any line. The least is 1.
    pub ranks: Pvar<u32>,
    /// Beside the entries: the ranks of their points, and the vertices.
    pub entry_ranks: Pvar<u32>,
    pub entry_vertices: Pvar<u32>,
}

/// Adds the matrix's crossings to `table`, and ranks its points together with the `known` ones.
pub fn build(
    batch: &Batch,
    matrix: &Matrix,
    table: Vertices,
    known: Pvar<Point>,
) -> Result<(Points, Vertices)> {
    let (machine, Store { faces, planes, .. }) = (batch.machine, &batch.store);
    let (Matrix { rows, entries, .. }, dedges, edges) = (matrix, matrix.dedges(), matrix.edges());
    let (vertex_count, fraction_count) = (table.vertices.count() as u32, table.fractions.count() as u32);

    let keys = kernels::KeyByPoint { entries, rows, edges, vertex_count }.run(machine, entries.len())?;
    let sorted = &machine.sort(keys, [table.vertices.most() + edges.most(), planes.most()])?;
    let Expansion { records: point_names, starts } =
        &kernels::FirstOfEachKey { sorted }.enumerate(machine, sorted.len())?;
    let crossings = &kernels::ListCrossings { sorted: point_names, dedges, faces, vertex_count }
        .run(machine, point_names.len())?;
    let fractions = kernels::ConstructCrossings { crossings, planes }.run(machine, crossings.len())?;
    let vertices =
        kernels::CrossingVertices { fractions: &fractions, fraction_count }.run(machine, crossings.len())?;
    let table = Vertices {
        vertices: machine.extend(table.vertices, vertices)?,
        fractions: machine.extend(table.fractions, fractions)?,
    };

    let points = kernels::ListPoints { point_names, crossings, entries, rows, vertex_count }
        .run(machine, point_names.len())?;
    let points = machine.extend(points, known)?;
    let ranks = rank(machine, &points, &table, batch.problems)?;
    let (mut entry_ranks, mut entry_vertices) =
        (machine.filled(entries.len(), 0)?, machine.filled(entries.len(), 0)?);
    let (sent_entry_ranks, sent_entry_vertices) = (&mut entry_ranks, &mut entry_vertices);
    kernels::TellEntries {
        entries_by_point: sorted,
        point_starts: starts,
        points: &points,
        point_ranks: &ranks,
        sent_entry_ranks,
        sent_entry_vertices,
    }
    .run(machine, sorted.len())?;
    Ok((Points { points, ranks, entry_ranks, entry_vertices }, table))
}

/// A radix sort by cells leaves short runs, which a merge sort with exact comparisons finishes.
fn rank(
    machine: &Machine,
    points: &Pvar<Point>,
    Vertices { vertices, fractions }: &Vertices,
    problems: usize,
) -> Result<Pvar<u32>> {
    let count = points.len();
    let places = &kernels::PlacePoints { points, vertices, fractions }.run(machine, count)?;
    let sorted = &machine.sort(kernels::KeyByYAndZ { places }.run(machine, count)?, [ANY_KEY; 2])?;
    let sorted = &machine.sort(
        kernels::KeyByX { places, points_by_place: sorted }.run(machine, count)?,
        [problems, ANY_KEY],
    )?;

    let (mut ordered, mut spare, longest) =
        (machine.filled(count, 0)?, machine.filled(count, 0)?, &mut machine.filled(1, 0)?);
    let runs = &kernels::FindRuns {
        points_by_place: sorted,
        places,
        sent_ordered: &mut ordered,
        sent_longest_run: longest,
    }
    .run(machine, count)?;
    let longest = machine.ask(longest).first()?;
    for merge_width in (0..).map(|pass| 1 << pass).take_while(|&width| width < longest) {
        kernels::MergePoints {
            runs,
            ordered: &ordered,
            points,
            vertices,
            fractions,
            merge_width,
            sent_ordered: &mut spare,
        }
        .run(machine, count)?;
        (ordered, spare) = (spare, ordered);
    }
    let ordered = &ordered;
    let starts =
        &kernels::StartsPosition { places, ordered, points, vertices, fractions }.run(machine, count)?;
    kernels::SendRanks { ordered, position_starts: starts, sent_point_ranks: &mut spare }
        .run(machine, count)?;
    Ok(spare)
}
