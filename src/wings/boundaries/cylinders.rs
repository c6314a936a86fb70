//! Finds the cylinders that a file gives as splines, extrusions or revolutions, so that they can mate.

use glam::{DAffine3, DVec2, DVec3};

use super::surface::{Shape, Surface};
use crate::core::exact::grid::Bounds;

/// A surface is a cylinder if it strays from one by less than this share of its size and of its radius.
const ROUNDING: f64 = 1e-6;
/// A surface that turns by less than this angle does not show its radius well enough.
const LEAST_TURN: f64 = 0.1;

impl Surface {
    /// The cylinder that a surface of another shape lies on, and whether their normals are opposite.
    pub fn as_cylinder(&self) -> Option<(Self, bool)> {
        let (Shape::Spline(_) | Shape::Extruded { .. } | Shape::Revolved { .. }) = self.shape else {
            return None;
        };
        let [us, vs] = self.ranges.map(|[low, high]| {
            let [low, high] = if low.is_finite() { [low, high] } else { [0.0, 1.0] };
            [0.0, 0.11, 0.24, 0.38, 0.53, 0.69, 0.86, 1.0].map(|share| low + (high - low) * share)
        });
        let places = Vec::from_iter(us.iter().flat_map(|&u| vs.map(|v| DVec2::new(u, v))));
        let samples = Vec::from_iter(places.into_iter().map(|uv| (self.at(uv), self.normal(uv))));
        let (start, first) = samples[0];
        let turn = |(_, normal): &&(DVec3, DVec3)| first.cross(*normal).length();
        let &(end, last) =
            samples.iter().max_by(|a, b| turn(a).total_cmp(&turn(b))).filter(|it| turn(it) > LEAST_TURN)?;
        let (axis, radius) =
            (first.cross(last).normalize(), (end - start).dot(last - first) / last.distance_squared(first));
        let (origin, size) =
            (start - first * radius, Bounds::of(samples.iter().map(|&(point, _)| point.into())).size());

        let is_on = |point: DVec3| {
            ((point - origin).reject_from_normalized(axis).length() - radius.abs()).abs()
                < ROUNDING * size.min(radius.abs())
        };
        let is_cylinder =
            samples.iter().all(|&(point, normal)| is_on(point) && normal.dot(axis).abs() < ROUNDING)
                && self.seeds().iter().all(|&(_, point)| is_on(point))
                && self.profile_points(start).into_iter().all(is_on);
        let frame = DAffine3::from_cols(first, axis.cross(first), axis, origin);
        is_cylinder
            .then(|| (Self::new(Shape::Cone { frame, radius: radius.abs(), slope: 0.0 }), radius < 0.0))
    }
}
