//! Phase I (the paper's section 8): the intersection curve.

use dedge_machine::{Machine, Pvar};

use super::{
    Batch,
    matrix::Matrix,
    points::{self, Points},
};
use crate::core::{
    error::Result,
    kernels::{self, Dedge, Keyed, Mark, Meeting, NONE, Point},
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
struct Survey {
    points: Points,
    marks: Pvar<Mark>,
    meetings: Pvar<Meeting>,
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
        let (curve, survey) = self.name(batch, &matrix)?;
        let (Survey { points, marks, meetings, rank_names }, count) = (&survey, survey.meetings.len());
        let cross_edges =
            kernels::FindCrossEdges { meetings, marks, rank_names, rows }.run(machine, count)?;
        let touches = kernels::FindTouches { meetings, marks, rank_names }.run(machine, count)?;
        let points = kernels::NamedPoints { points: &points.points, point_ranks: &points.ranks, rank_names }
            .run(machine, if batch.is_import() { points.points.count() } else { 0 })?;
        Ok(Self { cross_edges, touches, points, ..curve.cut(machine, &matrix, &survey, 0)? })
    }

    /// Adds the points where the cross-face edges, which make the rows of `matrix`, meet other faces.
    pub fn cut_cross_edges(self, batch: &Batch, matrix: Option<Matrix>) -> Result<Self> {
        let Some(matrix) = matrix else { return Ok(self) };
        let (curve, survey) = self.name(batch, &matrix)?;
        curve.cut(batch.machine, &matrix, &survey, batch.edges.count() as u32)
    }

    /// Names the points where rows meet.
    fn name(self, batch: &Batch, matrix: &Matrix) -> Result<(Self, Survey)> {
        let (machine, known) = (batch.machine, batch.machine.exact(self.points.len())?);
        let (points, vertices) = points::build(batch, matrix, self.vertices, self.points)?;
        let (marks, meetings) = scan_lines(machine, matrix, &points, &vertices)?;

        let mut rank_names = machine.filled(points.points.count() + 1, NONE)?;
        let first_point = (points.points.count() - known) as u32;
        kernels::KeepNames {
            points: &points.points,
            point_ranks: &points.ranks,
            first_point,
            sent_rank_names: &mut rank_names,
        }
        .run(machine, known)?;
        kernels::NameRanks { meetings: &meetings, marks: &marks, sent_rank_names: &mut rank_names }
            .run(machine, meetings.len())?;

        let survey = Survey { points, marks, meetings, rank_names };
        let Survey { marks, meetings, rank_names, .. } = &survey;
        let unnamed = machine.filled(vertices.vertices.count() - self.names.count(), NONE)?;
        let mut names = machine.extend(self.names, unnamed)?;
        kernels::NameVertices { meetings, marks, rank_names, sent_names: &mut names }
            .run(machine, meetings.len())?;
        Ok((Self { vertices, names, points: machine.upload(Vec::new())?, ..self }, survey))
    }

    /// Cuts the edges from `least_edge` on where they have meetings.
    fn cut(self, machine: &Machine, matrix: &Matrix, survey: &Survey, least_edge: u32) -> Result<Self> {
        let Survey { marks, meetings, rank_names, .. } = survey;
        let cuts = kernels::FindCuts { meetings, marks, rank_names, least_edge }.within(
            machine,
            meetings.len(),
            marks.most() + 2 * meetings.most(),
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
) -> Result<(Pvar<Mark>, Pvar<Meeting>)> {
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
    let meetings = kernels::FindMeetings { marks: &marks, tags, rows, vertices }.run(machine, count)?;
    Ok((marks, meetings))
}
