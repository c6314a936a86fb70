//! The curves that edges lie on, and that surfaces are swept from. Their parameters are those of ISO 10303-42.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};

use super::spline::Spline;
use crate::core::exact::grid::Bounds;

#[derive(Clone, Debug)]
pub enum Curve {
    Line {
        origin: DVec3,
        along: DVec3,
    },
    /// In the xy plane of a rigid frame, with these half axes. A circle has equal ones.
    Ellipse {
        frame: DAffine3,
        radii: DVec2,
    },
    Hyperbola {
        frame: DAffine3,
        radii: DVec2,
    },
    Parabola {
        frame: DAffine3,
        focus: f64,
    },
    Spline(Spline),
}

/// A part of a curve, between two parameters in either order, that is asked for many nearest points.
#[derive(Debug)]
pub struct Course {
    curve: Curve,
    samples: Vec<(f64, DVec3)>,
    pub bounds: Bounds,
}

impl Course {
    pub fn new(curve: Curve, range: [f64; 2]) -> Self {
        Self { samples: curve.polyline(range), bounds: curve.bounds(range), curve }
    }

    /// The point after a share of its parameters.
    pub fn at(&self, share: f64) -> DVec3 {
        let [from, to] = [self.samples[0].0, self.samples[self.samples.len() - 1].0];
        self.curve.at(from + (to - from) * share)
    }

    /// Its nearest point to a point near it, and the derivative there.
    pub fn nearest(&self, point: DVec3) -> [DVec3; 2] {
        self.curve.jet(self.curve.nearest_by(point, &self.samples))
    }
}

impl Curve {
    /// The point at a parameter, and the derivative there.
    pub fn jet(&self, t: f64) -> [DVec3; 2] {
        let (frame, point, slope) = match self {
            Self::Line { origin, along } => return [origin + along * t, *along],
            Self::Spline(spline) => {
                let jet = spline.jet(DVec2::new(t, 0.0));
                return [jet.point, jet.along[0]];
            }
            Self::Ellipse { frame, radii } => {
                (frame, DVec2::from_angle(t) * radii, DVec2::from_angle(t).perp() * radii)
            }
            Self::Hyperbola { frame, radii } => {
                (frame, DVec2::new(t.cosh(), t.sinh()) * radii, DVec2::new(t.sinh(), t.cosh()) * radii)
            }
            Self::Parabola { frame, focus } => {
                (frame, DVec2::new(t * t, 2.0 * t) * focus, DVec2::new(2.0 * t, 2.0) * focus)
            }
        };
        [frame.transform_point3(point.extend(0.0)), frame.transform_vector3(slope.extend(0.0))]
    }

    pub fn at(&self, t: f64) -> DVec3 {
        self.jet(t)[0]
    }

    pub fn period(&self) -> Option<f64> {
        match self {
            Self::Ellipse { .. } => Some(TAU),
            Self::Spline(spline) => spline.knots[0].period(),
            _ => None,
        }
    }

    /// All its parameters, or one period of them.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Ellipse { .. } => [0.0, TAU],
            Self::Spline(spline) => spline.knots[0].range(),
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// The parameter of the point of the curve that is nearest to a point on or near it.
    pub fn nearest(&self, point: DVec3) -> f64 {
        let local = |frame: &DAffine3| frame.inverse().transform_point3(point).truncate();
        match self {
            Self::Line { origin, along } => (point - origin).dot(*along) / along.length_squared(),
            Self::Ellipse { frame, radii } => (local(frame) / radii).to_angle(),
            Self::Hyperbola { frame, radii } => (local(frame).y / radii.y).asinh(),
            Self::Parabola { frame, focus } => local(frame).y / (2.0 * focus),
            Self::Spline(_) => self.nearest_by(point, &self.polyline(self.range())),
        }
    }

    fn polyline(&self, range: [f64; 2]) -> Vec<(f64, DVec3)> {
        self.samples(range).into_iter().map(|t| (t, self.at(t))).collect()
    }

    /// The same between the ends of a polyline. Each stretch of that which passes nearest is tried.
    fn nearest_by(&self, point: DVec3, samples: &[(f64, DVec3)]) -> f64 {
        let range = [samples[0].0, samples[samples.len() - 1].0];
        let mut guesses = Vec::from_iter(samples.windows(2).map(|ends| {
            let [(from, start), (to, end)] = [ends[0], ends[1]];
            let share = ((point - start).dot(end - start)
                / start.distance_squared(end).max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
            (start.lerp(end, share).distance(point), from + (to - from) * share)
        }));
        if guesses.len() > 3 {
            guesses.select_nth_unstable_by(3, |a, b| a.0.total_cmp(&b.0));
        }
        let feet = guesses.iter().take(3).map(|&(_, t)| self.foot(point, t, range));
        feet.min_by(|&a, &b| self.at(a).distance(point).total_cmp(&self.at(b).distance(point)))
            .unwrap_or(range[0])
    }

    fn foot(&self, point: DVec3, mut t: f64, [from, to]: [f64; 2]) -> f64 {
        for _ in 0..20 {
            let [at, slope] = self.jet(t);
            let step = (point - at).dot(slope) / slope.length_squared().max(f64::MIN_POSITIVE);
            let tries = [1.0, 0.25].map(|share| (t + step * share).max(from.min(to)).min(from.max(to)));
            let Some(next) =
                tries.into_iter().find(|&next| self.at(next).distance(point) < at.distance(point))
            else {
                break;
            };
            t = next;
        }
        t
    }

    /// Parameters from one end of a range to the other, so near together that the curve bends only one way between two.
    pub fn samples(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let (low, high) = (from.min(to), from.max(to));
        let mut inner = match self {
            Self::Line { .. } => Vec::new(),
            Self::Spline(Spline { knots: [knots, _], .. }) => {
                let (own, period) = (knots.samples(knots.degree), knots.period());
                let first = period.map_or(0.0, |period| ((low - own[0]) / period).floor() * period);
                let laps = [first].into_iter().chain(period.map(|period| first + period));
                laps.flat_map(|shift| own.iter().map(move |t| t + shift))
                    .filter(|&t| t > low && t < high)
                    .collect()
            }
            _ => {
                let steps = ((high - low) * 2.0).ceil().clamp(2.0, 64.0);
                (1..steps as u32).map(|k| low + (high - low) * f64::from(k) / steps).collect()
            }
        };
        if from > to {
            inner.reverse();
        }
        [from].into_iter().chain(inner).chain([to]).collect()
    }

    /// A box around a part of the curve.
    pub fn bounds(&self, range: [f64; 2]) -> Bounds {
        let samples = self.samples(range);
        // A piece that bends one way stays within twice its middle's distance from its chord.
        let piece = |ends: &[f64]| {
            let [start, middle, end] = [ends[0], (ends[0] + ends[1]) / 2.0, ends[1]].map(|t| self.at(t));
            let bulge = 2.0 * (middle - start.midpoint(end));
            Bounds::of([start, end, start + bulge, end + bulge].map(Into::into))
        };
        samples.windows(2).map(piece).fold(Bounds::EMPTY, Bounds::join)
    }

    /// The parameters at the two ends of an edge that runs along the curve, or else against it.
    pub fn between(&self, ends: [DVec3; 2], is_forward: bool) -> [f64; 2] {
        let ([from, to], sense) = (ends.map(|end| self.nearest(end)), if is_forward { 1.0 } else { -1.0 });
        match self.period() {
            Some(period) => {
                let length = ((to - from) * sense).rem_euclid(period);
                [from, from + sense * if length < 1e-10 * period { period } else { length }]
            }
            // A curve that is closed but for the rounding of its file.
            None if ends[0] == ends[1] && self.range()[0].is_finite() && self.ends_near(ends[0]) => {
                if is_forward {
                    self.range()
                } else {
                    [self.range()[1], self.range()[0]]
                }
            }
            None => [from, to],
        }
    }

    fn ends_near(&self, point: DVec3) -> bool {
        let [low, high] = self.range();
        [low, high]
            .iter()
            .all(|&end| 10.0 * self.at(end).distance(point) < self.at((low + high) / 2.0).distance(point))
    }
}
