//! Edges as cubics through points of their true curves.

use std::ops::{Add, Mul};

use glam::DVec3;

use super::{Accuracy, Form, locus::Locus, trim};
use crate::wings::{curves::surface::Surface, patches::Patch};

/// The most points of a chain of facet edges that are used to guide the fit.
const GUIDE_POINTS: usize = 64;
/// If a curve stays within this share of its chord's length from the chord, points of the chord are near
/// enough to project onto it.
const GENTLE: f64 = 0.02;
/// How often a cubic may be halved.
const DEEPEST: u32 = 8;

/// Where a cubic through four equally spaced nodes errs most.
const BETWEEN: [f64; 3] = [0.127, 0.5, 0.873];

pub struct Fit {
    pub points: Vec<DVec3>,
    pub gap: f64,
    pub form: Form,
}

/// Fits the curve of a locus from `start` to `end`. `course` is the facets' polyline, which picks the branch.
pub fn edge(
    locus: &Locus,
    faces: [&Surface; 2],
    [start, end]: [DVec3; 2],
    course: &[DVec3],
    accuracy: &Accuracy,
) -> Fit {
    if locus.is_planar() {
        let points = vec![start, start.lerp(end, 1.0 / 3.0), start.lerp(end, 2.0 / 3.0), end];
        return Fit { points, gap: locus.gap(start).max(locus.gap(end)), form: Form::Line };
    }
    let inner = course[1..course.len() - 1].iter().step_by(course.len().div_ceil(GUIDE_POINTS));
    let guides: Vec<_> = inner.map(|&point| locus.project(point, None, accuracy)).collect();
    let curved = faces.into_iter().filter(|face| !face.has_flat_patch());
    let charts = curved.map(|face| (face, face.patch(std::iter::empty()))).collect();
    let mut fitter = Fitter { locus, charts, accuracy, points: vec![start], gap: 0.0 };
    fitter.follow(&guides, end);
    Fit { form: form_of(&fitter.points, accuracy.fit), points: fitter.points, gap: fitter.gap }
}

struct Fitter<'a> {
    locus: &'a Locus<'a>,
    /// The curved faces, each with its patch.
    charts: Vec<(&'a Surface, Patch)>,
    accuracy: &'a Accuracy,
    points: Vec<DVec3>,
    gap: f64,
}

impl Fitter<'_> {
    /// Extends the fit to `end` through the guide points that are far from the chord. An end may have moved
    /// past its neighbours, so only the distance from the chord's line counts.
    fn follow(&mut self, guides: &[DVec3], end: DVec3) {
        let start = self.points[self.points.len() - 1];
        let (direction, length) = (end - start).normalize_and_length();
        let offsets =
            guides.iter().map(|point| (point - start).reject_from_normalized(direction).length()).enumerate();
        match offsets.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((i, offset)) if offset > GENTLE * length + self.accuracy.merge => {
                self.follow(&guides[..i], guides[i]);
                self.follow(&guides[i + 1..], end);
            }
            _ => self.extend(end, 0),
        }
    }

    fn extend(&mut self, end: DVec3, depth: u32) {
        let (start, locus, accuracy) = (self.points[self.points.len() - 1], self.locus, self.accuracy);
        // Far from other surfaces, facets are coarse and their sides long.
        let far = &Accuracy { reach: accuracy.reach.max(start.distance(end) / 4.0), ..*accuracy };
        let at = |share: f64| locus.project(start.lerp(end, share), (end - start).try_normalize(), far);
        let nodes = [start, at(1.0 / 3.0), at(2.0 / 3.0), end];
        let worst = |points: &[DVec3]| points.iter().map(|&point| locus.gap(point)).fold(0.0, f64::max);
        let (at_nodes, between) = (worst(&nodes), worst(&BETWEEN.map(|t| cubic(&nodes, t))));
        // The trims are cubics too. Near a pole, parameters turn much faster than the curve does.
        let strays = |(surface, patch): &(&Surface, Patch)| {
            let parameters = trim::parameters(surface, patch, nodes.into_iter());
            let point = |t: f64| patch.at(cubic(&parameters, t).into()).into();
            worst(&BETWEEN.map(point)) > 4.0 * accuracy.fit + 4.0 * at_nodes
        };
        if depth < DEEPEST && (between > accuracy.fit + 2.0 * at_nodes || self.charts.iter().any(strays)) {
            self.extend(at(0.5), depth + 1);
            self.extend(end, depth + 1);
        } else {
            self.points.extend(&nodes[1..]);
            self.gap = self.gap.max(at_nodes).max(between);
        }
    }
}

fn form_of(points: &[DVec3], blur: f64) -> Form {
    let (start, end) = (points[0], points[points.len() - 1]);
    if points.iter().all(|point| (point - start).reject_from(end - start).length() <= blur) {
        return Form::Line;
    }
    // A vertex at a tangency is less accurate than the points between vertices.
    let inner = if points.len() > 4 { &points[1..points.len() - 1] } else { points };
    let start = inner[0];
    let (a, b) = (inner[inner.len() / 2] - start, inner[inner.len() - 1] - start);
    let normal = a.cross(b);
    let offset =
        (b * a.length_squared() - a * b.length_squared()).cross(normal) / (2.0 * normal.length_squared());
    let (centre, axis, radius) = (start + offset, normal.normalize(), offset.length());
    let is_on = |point: &DVec3| axis.dot(point - centre).hypot(point.distance(centre) - radius) <= blur;
    // A circle far larger than its arc would cost the arc its precision.
    match radius < 1e3 * b.length() && points.iter().all(is_on) {
        true => Form::Circle { centre, axis, radius },
        false => Form::Spline,
    }
}

/// The runs of four nodes, of which each starts where the last ends.
pub fn spans<T>(nodes: &[T]) -> impl Iterator<Item = &[T]> {
    nodes.windows(4).step_by(3)
}

/// The Bézier points of the cubic that passes through four nodes at 0, 1/3, 2/3 and 1.
pub fn bezier<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(nodes: &[T]) -> [T; 4] {
    let inner = |[a, b, c, d]: [usize; 4]| {
        nodes[a] * (-5.0 / 6.0) + nodes[b] * 3.0 + nodes[c] * -1.5 + nodes[d] * (1.0 / 3.0)
    };
    [nodes[0], inner([0, 1, 2, 3]), inner([3, 2, 1, 0]), nodes[3]]
}

pub fn cubic<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(nodes: &[T], t: f64) -> T {
    let ([a, b, c, d], s) = (bezier(nodes), 1.0 - t);
    a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
}
