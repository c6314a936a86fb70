//! Phase I (the paper's section 8): the intersection curve.

use super::{
    Batch,
    matrix::Matrix,
    points::{self, Points},
};
use crate::{
    error::Result,
    kernels::{self, Dedge, Keyed, Mark, NONE, Point, Stop},
    machine::{Combine, Machine, Pvar},
    solid::labels::Vertices,
};

pub struct Curve {
    pub vertices: Vertices,
    /// For each vertex on the curve, the lowest one at the same point. `NONE` for all others.
    pub names: Pvar<u32>,
    /// The points inside edges, sorted by edge and then forward, with their names as values. Some repeat.
    pub cuts: Pvar<Keyed>,
    /// Where the curve runs through the interior of a face, a forward d-edge of that face.
    pub cross_edges: Pvar<Dedge>,
    /// Vertices that may be isolated in a face, keyed by name and face.
    pub touches: Pvar<Keyed>,
    /// The vertices that are names.
    points: Pvar<Point>,
}

/// The points at which the two sides of each row meet.
struct Meetings {
    points: Points,
    marks: Pvar<Mark>,
    stops: Pvar<Stop>,
    rank_names: Pvar<u32>,
}

impl Curve {
    /// A curve that so far has only the vertices with these names.
    pub fn through(&Batch { machine, store, .. }: &Batch, names: Pvar<u32>) -> Result<Self> {
        Ok(Self {
            vertices: Vertices {
                vertices: machine.concat([&store.vertices])?,
                fractions: machine.concat([&store.fractions])?,
            },
            names,
            cuts: machine.upload(Vec::new())?,
            cross_edges: machine.upload(Vec::new())?,
            touches: machine.upload(Vec::new())?,
            points: machine.upload(Vec::new())?,
        })
    }

    /// Adds everything that the rows of `matrix` have in common.
    pub fn trace(self, batch: &Batch, matrix: Matrix) -> Result<Self> {
        let (machine, rows) = (batch.machine, &matrix.rows);
        let (curve, meetings) = self.name(batch, &matrix)?;
        let (Meetings { points, marks, stops, rank_names }, count) = (&meetings, meetings.stops.len());
        let cross_edges = kernels::FindCrossEdges { stops, marks, rank_names, rows }.start(machine, count)?;
        let touches = kernels::FindTouches { stops, marks, rank_names }.start(machine, count)?;
        let points = kernels::NamedPoints { points: &points.points, point_ranks: &points.ranks, rank_names }
            .start(machine, points.points.len())?;
        let curve = curve.cut(machine, &matrix, &meetings, 0)?;
        Ok(Self {
            cross_edges: cross_edges.finish()?,
            touches: touches.finish()?,
            points: points.finish()?,
            ..curve
        })
    }

    /// Adds the points where the cross-face edges, which make the rows of `matrix`, meet other faces.
    pub fn cut_cross_edges(self, batch: &Batch, matrix: Option<Matrix>) -> Result<Self> {
        let Some(matrix) = matrix else { return Ok(self) };
        let (curve, meetings) = self.name(batch, &matrix)?;
        curve.cut(batch.machine, &matrix, &meetings, batch.store.edges.count())
    }

    /// Cross-face edges are labelled after the operands' edges.
    pub fn cross_edge_labels(&self, batch: &Batch) -> Result<Pvar<u32>> {
        batch.machine.numbers_from(batch.store.edges.count(), self.cross_edges.len())
    }

    /// Names the points where rows meet.
    fn name(self, batch: &Batch, matrix: &Matrix) -> Result<(Self, Meetings)> {
        let machine = batch.machine;
        let (points, vertices) = points::build(batch, matrix, self.vertices, &self.points)?;
        let rank_count = points.points.len() + 1;
        let (marks, stops) = scan_lines(machine, matrix, &points, &vertices)?;

        let mut rank_names = machine.filled(rank_count, NONE)?;
        let known = points.points.len() - self.points.len()..points.points.len();
        let known_vertices = machine.splice(&[(&points.vertices, known.clone())])?;
        machine.send(
            Combine::Min,
            &known_vertices,
            &machine.splice(&[(&points.ranks, known)])?,
            &mut rank_names,
        )?;
        kernels::NameRanks { stops: &stops, marks: &marks, mailboxes: &mut rank_names }
            .run(machine, stops.len())?;

        let meetings = Meetings { points, marks, stops, rank_names };
        let Meetings { marks, stops, rank_names, .. } = &meetings;
        let unnamed = machine.filled(vertices.vertices.len() - self.names.len(), NONE)?;
        let mut names = machine.extend(self.names, &unnamed)?;
        kernels::NameVertices { stops, marks, rank_names, mailboxes: &mut names }
            .run(machine, stops.len())?;
        Ok((Self { vertices, names, ..self }, meetings))
    }

    /// Cuts the edges from `least_edge` on where they have meetings.
    fn cut(self, machine: &Machine, matrix: &Matrix, meetings: &Meetings, least_edge: u32) -> Result<Self> {
        let Meetings { marks, stops, rank_names, .. } = meetings;
        let cuts = kernels::FindCuts { stops, marks, rank_names, least_edge }.run(machine, stops.len())?;
        let cuts = machine.sort(cuts, [matrix.edges().len(), rank_names.len()])?;
        Ok(Self { cuts: machine.extend(self.cuts, &cuts)?, ..self })
    }
}

/// Sorts the entries along their lines and scans their tags (sections 8.3 and 8.3.2).
fn scan_lines(
    machine: &Machine,
    matrix: &Matrix,
    points: &Points,
    Vertices { vertices, .. }: &Vertices,
) -> Result<(Pvar<Mark>, Pvar<Stop>)> {
    let (Matrix { rows, entries, .. }, edges, count) = (matrix, matrix.edges(), matrix.entries.len());
    let entry_ranks = &machine.get(&points.ranks, &points.of_entries)?;
    let entry_vertices = &machine.get(&points.vertices, &points.of_entries)?;
    let keys = kernels::KeyAlongLine { entries, entry_ranks }.run(machine, count)?;
    let sorted = &machine.sort(keys, [rows.len(), points.points.len() + 1])?;

    let marks = kernels::MarkLines { sorted, entries, edges, entry_vertices }.run(machine, count)?;
    let changes = kernels::TagChanges { sorted, entries, edges, entry_ranks }.run(machine, count)?;
    let tags =
        &machine.scan_segments(changes, &kernels::StartsLine { marks: &marks }.run(machine, count)?)?;
    let stops = kernels::FindStops { marks: &marks, tags, rows, vertices }.run(machine, count)?;
    Ok((marks, stops))
}
