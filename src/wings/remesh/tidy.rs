//! Splits long edges and removes needles, by Rivara's method: flip edges until the triangles are Delaunay, and halve the edge at
//! the end of the path that leads from a bad triangle across longest edges.

use std::collections::VecDeque;

use glam::DVec3;

use super::{
    collapse::{SAMPLED_SHARE, UNTIDY_SHARE},
    quadric::Quadric,
    surface::{Change, NEW, Place, Surface, normal, shape},
};
use crate::core::{
    error::{Error, Result},
    watch::Watch,
};

/// The square of the sine of 10 degrees. A triangle with a smaller angle is a needle.
pub const GOOD_SHAPE: f64 = 0.030;
/// The cosine of 160 degrees. Triangles whose normals are farther apart make a fold.
const FOLD: f64 = -0.94;
/// A tidied surface may have this many triangles.
pub const MOST_TRIANGLES: usize = 10_000_000;
/// A needle that is no wider than this share of the error is not split, since a collapse should remove it.
const NARROWEST: f64 = 0.02;
/// A flip that moves the surface by no more than this share of the error counts as exact.
pub const FLAT: f64 = 1e-4;

/// What tidying is after, besides short edges.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// No needles, even if the surface must move.
    Shapely,
    /// No needles, as far as the surface can stay where it is.
    ShapelyInPlace,
    OnlyShort,
}

impl Surface {
    pub fn tidy(&mut self, goal: Goal, watch: Watch) -> Result<()> {
        let live = |surface: &Self, first: usize| {
            Vec::from_iter(
                (first as u32..surface.triangles.len() as u32).filter(|&triangle| surface.is_live(triangle)),
            )
        };
        self.flip_around(live(self, 0), goal);
        let mut pending = VecDeque::from(live(self, 0));
        let mut count = pending.len();
        while let Some(triangle) = pending.pop_front() {
            while self.is_live(triangle) && self.is_bad(triangle, goal) {
                let (first, edge) = (self.triangles.len(), self.end_of_path(triangle));
                let added = self.split(edge);
                count += added.len() / 2;
                self.flip_around(added, goal);
                pending.extend(live(self, first));
                if count > MOST_TRIANGLES {
                    return Err(too_many_triangles());
                } else if count % 1024 < 2 {
                    watch.reach(0.0)?;
                }
            }
        }
        Ok(())
    }

    fn is_bad(&self, triangle: u32, goal: Goal) -> bool {
        let (points, error) = (self.points(triangle), self.limits.error);
        let (shape, longest) = shape(points);
        let is_wide = normal(points).length_squared() > longest * (NARROWEST * error).powi(2);
        self.limits.longest_edge.is_some_and(|most| longest > most * most)
            || (goal != Goal::OnlyShort && shape < GOOD_SHAPE && is_wide && longest > 4.0 * error * error)
    }

    /// Whether a change folds the surface back on itself, and more sharply than it was. A volume mesher could not fill the fold.
    pub fn folds(&self, change: &Change) -> bool {
        let sharpest = |triangles: &[[u32; 3]]| {
            let unit = |corners| normal(self.placed(corners, change.position)).normalize_or_zero();
            let across = |[a, b]: [u32; 2]| {
                let own = triangles
                    .iter()
                    .copied()
                    .find(|corners| (0..3).any(|k| [corners[k], corners[(k + 1) % 3]] == [b, a]));
                own.or_else(|| {
                    let wings = (a != NEW && b != NEW)
                        .then(|| self.wings([a, b]))
                        .filter(|wings| !self.is_border(wings))?;
                    wings
                        .into_iter()
                        .find(|wing| !change.victims.contains(wing))
                        .map(|wing| self.triangle(wing).corners)
                })
            };
            let cosines = |&own @ [a, b, c]: &[u32; 3]| {
                [[a, b], [b, c], [c, a]]
                    .into_iter()
                    .filter_map(across)
                    .map(move |other| unit(own).dot(unit(other)))
            };
            triangles.iter().flat_map(cosines).fold(1.0, f64::min)
        };
        let new = sharpest(&Vec::from_iter(change.added.iter().map(|(corners, _)| *corners)));
        new < FOLD
            && new
                < sharpest(&Vec::from_iter(
                    change.victims.iter().map(|&victim| self.triangle(victim).corners),
                )) - 1e-9
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        self.vertex(a).position.distance_squared(self.vertex(b).position)
    }

    fn sides(&self, triangle: u32) -> [[u32; 2]; 3] {
        let [a, b, c] = self.triangle(triangle).corners;
        [[a, b], [b, c], [c, a]]
    }

    /// Goes from a triangle across ever longer edges, to one that is the longest of all its triangles.
    fn end_of_path(&self, triangle: u32) -> [u32; 2] {
        let longest = |triangles: &[u32]| {
            let sides = triangles.iter().flat_map(|&triangle| self.sides(triangle));
            sides.max_by(|&a, &b| self.length(a).total_cmp(&self.length(b))).expect("an edge has a triangle")
        };
        let mut edge = longest(&[triangle]);
        loop {
            let next = longest(&self.wings(edge));
            if self.length(next) <= self.length(edge) {
                return edge;
            }
            edge = next;
        }
    }

    fn split(&mut self, edge @ [a, b]: [u32; 2]) -> Vec<u32> {
        let (wings, position) = (self.wings(edge), self.vertex(a).position.midpoint(self.vertex(b).position));
        let mut change = Change { victims: wings[..].into(), position, is_exact: true, ..Change::default() };
        let mut quadric = Quadric::default();
        for &wing in &wings {
            let without =
                |end: u32| self.triangle(wing).corners.map(|corner| if corner == end { NEW } else { corner });
            change.added.extend(edge.map(|end| (without(end), wing)));
            quadric =
                quadric + Quadric::of_plane(position - self.limits.centre, normal(self.points(wing)) / 2.0);
        }
        // The halves are where the whole was, so one of these limits holds.
        _ = self.bequeath(&mut change, self.limits.error) || self.bequeath(&mut change, f64::INFINITY);
        self.add_vertex(position, if self.is_border(&wings) { Place::Border } else { Place::Free }, quadric);
        self.apply(&change).collect()
    }

    /// Flips the edges of these triangles, and of the triangles that this makes. Each flip raises the least angle, so it ends.
    fn flip_around(&mut self, triangles: Vec<u32>, goal: Goal) {
        let mut pending = VecDeque::from(triangles);
        while let Some(triangle) = pending.pop_front() {
            if self.is_live(triangle)
                && let Some(change) =
                    self.sides(triangle).into_iter().find_map(|side| self.try_flip(triangle, side, goal))
            {
                pending.extend(self.apply(&change));
            }
        }
    }

    fn try_flip(&self, own: u32, edge @ [a, b]: [u32; 2], goal: Goal) -> Option<Change> {
        let wings = self.wings(edge);
        let other = wings.iter().copied().find(|&wing| wing != own).filter(|_| !self.is_border(&wings))?;
        let (c, d) = (self.corners_from(own, a)[2], self.corners_from(other, b)[2]);
        let added = [([c, a, d], own), ([d, b, c], other)];
        let (old, new) = (
            [own, other].map(|wing| self.points(wing)),
            added.map(|(corners, _)| self.placed(corners, DVec3::ZERO)),
        );
        let worst = |pair: [[DVec3; 3]; 2]| shape(pair[0]).0.min(shape(pair[1]).0);
        let facing = normal(old[0]) + normal(old[1]);
        if worst(new) <= 1.01 * worst(old) || new.iter().any(|&points| normal(points).dot(facing) <= 0.0) {
            return None;
        }

        // The surface moves most where the old edge passes the new one.
        let ([from, to, apex], across) = (self.placed([a, b, c], DVec3::ZERO), self.vertex(d).position);
        let moved =
            (to - from).cross(across - apex).normalize_or_zero().dot(apex - from).abs() / self.limits.error;
        let drift = f64::from(self.triangle(own).drift.max(self.triangle(other).drift)) + moved;
        let is_exact = moved <= FLAT && drift < 1.0;
        let is_free = goal == Goal::Shapely && [a, b].iter().any(|&end| !self.vertex(end).is_frozen);
        let may_move = is_free && worst(old) < GOOD_SHAPE && drift <= SAMPLED_SHARE - UNTIDY_SHARE;
        let is_short = self
            .limits
            .longest_edge
            .is_none_or(|most| self.length([c, d]) <= self.length(edge).max(most * most));
        if !(is_exact || may_move) || !is_short || c == d || !self.wings([c, d]).is_empty() {
            return None;
        }
        let (victims, added) = (wings[..].into(), added[..].into());
        let mut change = Change { victims, added, drift: moved as f32, is_exact, ..Change::default() };
        ((is_exact || !self.folds(&change)) && self.bequeath(&mut change, self.limits.error))
            .then_some(change)
    }
}

pub fn too_many_triangles() -> Error {
    Error::TooLarge(format!(
        "tidying needs over {MOST_TRIANGLES} triangles; allow longer edges or a greater error"
    ))
}
