//! Proves that no facet is too far from the mesh. Where one is, the hull of its cube has missed some clear points, so a point
//! beyond the facet is added to that cube, and the bricks there are drawn again.

use dedge_machine::Machine;
use glam::{DVec3, IVec3};
use smallvec::smallvec;

use super::{Facet, Field, Sample, Tangent};
use crate::{
    core::error::Result,
    wings::distances::survey::{MOST_ROUNDS, Question},
};

/// The searches that it takes to get from a facet to about the level.
const STEPS: usize = 12;

/// A face or a cube, by its lowest cell and the axis that a face is square to.
pub type RoomName = (IVec3, Option<usize>);

impl Field<'_> {
    /// Whether a facet is near enough by the triangles that its corners were found at. Each vouches for the third of the facet at
    /// its corner.
    pub(super) fn is_plainly_near(&self, corners: [IVec3; 3], samples: &[&Sample]) -> bool {
        let (points, most) = (corners.map(|cell| self.position(cell)), self.levels.most);
        let centre = (points[0] + points[1] + points[2]) / 3.0;
        (0..3).all(|k| {
            let third = [
                centre,
                points[k].midpoint(points[(k + 1) % 3]),
                points[k].midpoint(points[(k + 2) % 3]),
                points[k],
            ];
            let vouches = |tangent: &Tangent| third.iter().all(|&point| self.is_within(most, point, tangent));
            samples
                .iter()
                .find(|sample| sample.cell == corners[k])
                .is_some_and(|sample| sample.tangents.iter().any(vouches))
        })
    }

    /// The samples to add for those of these facets that are too far.
    pub(super) fn missed_samples(
        &self,
        machine: &Machine,
        doubtful: &[Facet],
    ) -> Result<Vec<(RoomName, Sample)>> {
        let corners = |facet: usize| doubtful[facet].corners.map(|cell| self.position(cell));
        let survey = self.finder.survey(
            machine,
            (doubtful.len(), &corners),
            Question::IsWithin(self.levels.most),
            MOST_ROUNDS,
        )?;
        let failed = Vec::from_iter((0..doubtful.len()).filter(|&facet| !survey.answers[facet].is_proved));
        let mut points = Vec::from_iter(failed.iter().map(|&facet| survey.answers[facet].point));
        let ends = |facet: usize| [0, 1].map(|end| self.cell(doubtful[facet].node + end));

        // A step no longer than a point's height above the level cannot take it below. At a wall of its cube, it slides along.
        let mut feet = self.finder.feet(machine, &points, f64::INFINITY)?;
        for _ in 0..STEPS {
            for ((point, foot), &facet) in points.iter_mut().zip(&feet).zip(&failed) {
                let ([a, b, c], [low, high]) = (corners(facet), ends(facet).map(|cell| self.position(cell)));
                let height = foot.map_or(0.0, |foot| (foot.distance - self.levels.aim).max(0.0));
                *point = (*point + (b - a).cross(c - a).normalize_or_zero() * height).clamp(low, high);
            }
            feet = self.finder.feet(machine, &points, f64::INFINITY)?;
        }
        let sample = |((point, foot), facet): ((DVec3, Option<_>), usize)| {
            let (tangent, [low, high]) = (Tangent::at(point, foot?), ends(facet));
            let (cell, is_clear) = (self.grid.snap(point.into()), tangent.height(point) >= self.levels.least);
            let wall = (0..3).find(|&axis| cell[axis] <= low[axis] || cell[axis] >= high[axis]);
            let (mut inside, mut lowest) = (cell.clamp(low + 1, high - 1), low);
            if let Some(axis) = wall {
                inside[axis] = if cell[axis] <= low[axis] { low[axis] } else { high[axis] };
                lowest[axis] = inside[axis];
            }
            is_clear.then(|| ((lowest, wall), Sample { cell: inside, tangents: smallvec![tangent] }))
        };
        Ok(points.into_iter().zip(feet).zip(failed).filter_map(sample).collect())
    }
}
