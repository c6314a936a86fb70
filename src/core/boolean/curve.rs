//! Phase I (the paper's section 8): the intersection curve.

use dedge_machine::{Machine, Pvar};

use super::{
    Batch,
    matrix::Matrix,
    points::{self, Points},
};
use crate::core::{
    error::Result,
    kernels::{self, Contact, Dedge, Keyed, Mark, NONE, Point},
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
    /// The curve's distinct points. They are kept only at import, where cross-face edges may yet be cut.
    points: Pvar<Point>,
}

/// The points at which the two sides of each row meet.
struct Meetings {
    points: Points,
    marks: Pvar<Mark>,
    contacts: Pvar<Contact>,
    rank_names: Pvar<u32>,
}

impl Curve {
    /// A curve that so far has only the vertices with these names.
    pub fn through(Batch { machine, store, .. }: &Batch, names: Pvar<u32>) -> Result<Self> {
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
        let (Meetings { points, marks, contacts, rank_names }, count) = (&meetings, meetings.contacts.len());
        let cross_edges =
            kernels::FindCrossEdges { contacts, marks, rank_names, rows }.run(machine, count)?;
        let touches = kernels::FindTouches { contacts, marks, rank_names }.run(machine, count)?;
        let points = kernels::NamedPoints { points: &points.points, point_ranks: &points.ranks, rank_names }
            .run(machine, if batch.is_import() { points.points.count() } else { 0 })?;
        Ok(Self { cross_edges, touches, points, ..curve.cut(machine, &matrix, &meetings, 0)? })
    }

    /// Adds the points where the cross-face edges, which make the rows of `matrix`, meet other faces.
    pub fn cut_cross_edges(self, batch: &Batch, matrix: Option<Matrix>) -> Result<Self> {
        let Some(matrix) = matrix else { return Ok(self) };
        let (curve, meetings) = self.name(batch, &matrix)?;
        curve.cut(batch.machine, &matrix, &meetings, batch.edges.count() as u32)
    }

    /// Names the points where rows meet.
    fn name(self, batch: &Batch, matrix: &Matrix) -> Result<(Self, Meetings)> {
        let (machine, known) = (batch.machine, batch.machine.exact(self.points.len())?);
        let (points, vertices) = points::build(batch, matrix, self.vertices, self.points)?;
        let (marks, contacts) = scan_lines(machine, matrix, &points, &vertices)?;

        let mut rank_names = machine.filled(points.points.count() + 1, NONE)?;
        let first_point = (points.points.count() - known) as u32;
        kernels::KeepNames {
            points: &points.points,
            point_ranks: &points.ranks,
            first_point,
            sent_rank_names: &mut rank_names,
        }
        .run(machine, known)?;
        kernels::NameRanks { contacts: &contacts, marks: &marks, sent_rank_names: &mut rank_names }
            .run(machine, contacts.len())?;

        let meetings = Meetings { points, marks, contacts, rank_names };
        let Meetings { marks, contacts, rank_names, .. } = &meetings;
        let unnamed = machine.filled(vertices.vertices.count() - self.names.count(), NONE)?;
        let mut names = machine.extend(self.names, unnamed)?;
        kernels::NameVertices { contacts, marks, rank_names, sent_names: &mut names }
            .run(machine, contacts.len())?;
        Ok((Self { vertices, names, points: machine.upload(Vec::new())?, ..self }, meetings))
    }

    /// Cuts the edges from `least_edge` on where they have meetings.
    fn cut(self, machine: &Machine, matrix: &Matrix, meetings: &Meetings, least_edge: u32) -> Result<Self> {
        let Meetings { marks, contacts, rank_names, .. } = meetings;
        let cuts = kernels::FindCuts { contacts, marks, rank_names, least_edge }.within(
            machine,
            contacts.len(),
            marks.most() + 2 * contacts.most(),
        )?;
        let cuts = machine.sort(cuts, [matrix.edges().most(), rank_names.most()])?;
        Ok(Self { cuts: machine.extend(self.cuts, cuts)?, ..self })
    }
}

/// Sorts the entries along their lines and scans their tags (sections 8.3 and 8.3.2).
fn scan_lines(
    machine: &Machine,
    matrix: &Matrix,
    points: &Points,
    Vertices { vertices, .. }: &Vertices,
) -> Result<(Pvar<Mark>, Pvar<Contact>)> {
    let (Matrix { rows, entries, .. }, edges, count) = (matrix, matrix.edges(), matrix.entries.len());
    let Points { entry_ranks, entry_vertices, .. } = points;
    let keys = kernels::KeyAlongLine { entries, entry_ranks }.run(machine, count)?;
    let sorted = &machine.sort(keys, [rows.most(), points.points.most() + 1])?;

    let heads = &mut machine.filled(count, 0)?;
    let marks = kernels::MarkLines {
        entries_along_lines: sorted,
        entries,
        edges,
        entry_vertices,
        sent_line_starts: heads,
    }
    .run(machine, count)?;
    let changes = kernels::TagChanges { entries_along_lines: sorted, entries, edges, entry_ranks }
        .run(machine, count)?;
    let tags = &machine.scan_segments(changes, heads)?;
    let contacts = kernels::FindContacts { marks: &marks, tags, rows, vertices }.run(machine, count)?;
    Ok((marks, contacts))
}
