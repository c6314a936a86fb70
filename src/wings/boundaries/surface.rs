//! The surfaces that faces lie on. Their parameters are those of ISO 10303-42, and the normal is the cross product of the
//! derivatives along u and v.

use std::{
    cell::OnceCell,
    f64::consts::{FRAC_PI_2, PI, TAU},
    sync::{Arc, OnceLock},
};

use glam::{DAffine3, DVec2, DVec3};

use super::{curve::Curve, spline::Spline};
use crate::{core::exact::grid::Bounds, wings::patches::Jet};

/// A border is a pole if it is shorter than this share of the surface's size.
const POLAR: f64 = 1e-4;
/// About the fewest and the most samples along each direction of a spline.
const FEWEST_SEEDS: usize = 12;
const MOST_SEEDS: usize = 400;

/// Each frame is rigid, and a round surface has z as its axis.
#[derive(Clone, Debug)]
pub enum Shape {
    Plane(DAffine3),
    /// The radius is `radius + slope × z`, so a cylinder has no slope.
    Cone {
        frame: DAffine3,
        radius: f64,
        slope: f64,
    },
    /// A sphere has no major radius.
    Torus {
        frame: DAffine3,
        major: f64,
        minor: f64,
    },
    Extruded {
        profile: Profile,
        along: DVec3,
    },
    Revolved {
        profile: Profile,
        frame: DAffine3,
    },
    Spline(Spline),
    Offset {
        base: Arc<Surface>,
        distance: f64,
    },
}

/// A curve that is swept, or the part of it between two parameters. If those decrease, it runs backwards.
#[derive(Clone, Debug)]
pub struct Profile {
    pub curve: Arc<Curve>,
    pub trim: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Surface {
    pub shape: Shape,
    /// For each parameter, all its values or one period of them.
    pub ranges: [[f64; 2]; 2],
    pub periods: [Option<f64>; 2],
    pub poles: Vec<Pole>,
    seeds: OnceLock<Vec<(DVec2, DVec3)>>,
}

/// A line of parameters that is all one point.
#[derive(Clone, Copy, Debug)]
pub struct Pole {
    /// The parameter that does not matter there, and the value of the other.
    pub axis: usize,
    pub other: f64,
    pub point: DVec3,
}

/// The parameters that have `own` along an axis.
pub fn along(axis: usize, own: f64, other: f64) -> DVec2 {
    if axis == 0 { DVec2::new(own, other) } else { DVec2::new(other, own) }
}

impl Profile {
    fn sense(&self) -> f64 {
        self.trim.map_or(1.0, |[from, to]| (to - from).signum())
    }

    fn jet(&self, t: f64) -> [DVec3; 2] {
        let [point, slope] = self.curve.jet(t * self.sense());
        [point, slope * self.sense()]
    }

    fn range(&self) -> [f64; 2] {
        self.trim.map_or(self.curve.range(), |trim| trim.map(|t| t * self.sense()))
    }

    fn period(&self) -> Option<f64> {
        self.curve.period().filter(|period| self.range()[1] - self.range()[0] > period * (1.0 - 1e-9))
    }

    /// Where a whole circle or ellipse crosses the z axis of a frame, as that of a spindle torus does. One whose centre is on the axis
    /// covers its surface twice, with opposite normals, and is given none.
    fn crossings(&self, axis: &DAffine3) -> Vec<f64> {
        let (Curve::Ellipse { frame, radii }, Some(_)) = (&*self.curve, self.period()) else {
            return Vec::new();
        };
        let (centre, across) = (axis.inverse().transform_point3(frame.translation), axis.matrix3.transpose());
        let outward = centre.with_z(0.0).normalize_or_zero();
        let swing =
            DVec2::new(outward.dot(across * frame.x_axis), outward.dot(across * frame.y_axis)) * radii;
        let cosine = -centre.dot(outward) / swing.length();
        let is_in_plane =
            outward.dot(across * frame.z_axis).abs() < POLAR && (across * frame.z_axis).z.abs() < POLAR;
        let crosses = is_in_plane && (-1.0..-POLAR).contains(&cosine);
        [-1.0, 1.0]
            .iter()
            .filter(|_| crosses)
            .map(|side| (swing.to_angle() + side * cosine.acos()) * self.sense())
            .collect()
    }

    /// For a curve without ends, those around the point that is nearest to `point`, as far as `reach`.
    fn samples(&self, point: DVec3, reach: f64) -> Vec<f64> {
        let [low, high] = self.range();
        if low.is_finite() {
            let all = self.curve.samples([low, high].map(|t| t * self.sense()));
            return all
                .windows(2)
                .flat_map(|ends| {
                    [0.0, 0.5].map(|share| (ends[0] + (ends[1] - ends[0]) * share) * self.sense())
                })
                .chain([high])
                .collect();
        }
        let middle = self.curve.nearest(point);
        let step = reach / self.curve.jet(middle)[1].length() / 16.0;
        (-16..=16).map(|k| middle + step * f64::from(k)).collect()
    }
}

impl Surface {
    pub fn new(shape: Shape) -> Self {
        const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        const TURN: ([f64; 2], Option<f64>) = ([0.0, TAU], Some(TAU));
        let ([u, v], levels) = match &shape {
            Shape::Plane(_) => ([(ALL, None); 2], vec![]),
            &Shape::Cone { radius, slope, .. } => {
                ([TURN, (ALL, None)], Vec::from_iter((slope != 0.0).then(|| -radius / slope)))
            }
            Shape::Torus { major: 0.0, .. } => {
                ([TURN, ([-FRAC_PI_2, FRAC_PI_2], None)], vec![-FRAC_PI_2, FRAC_PI_2])
            }
            &Shape::Torus { major, minor, .. } => {
                let angle = (major.abs() <= minor).then(|| (-major / minor).acos());
                ([TURN; 2], angle.into_iter().flat_map(|angle| [-angle, angle]).collect())
            }
            Shape::Extruded { profile, .. } => ([(profile.range(), profile.period()), (ALL, None)], vec![]),
            Shape::Revolved { profile, frame } => {
                ([TURN, (profile.range(), profile.period())], profile.crossings(frame))
            }
            Shape::Spline(spline) => {
                (spline.knots.each_ref().map(|knots| (knots.range(), knots.period())), vec![])
            }
            Shape::Offset { base, .. } => {
                ([0, 1].map(|axis| (base.ranges[axis], base.periods[axis])), vec![])
            }
        };
        let mut surface = Self {
            shape,
            ranges: [u.0, v.0],
            periods: [u.1, v.1],
            poles: Vec::new(),
            seeds: OnceLock::new(),
        };
        let pole = |axis: usize, other: f64| Pole {
            axis,
            other,
            point: surface.at(along(axis, surface.ranges[axis][0], other)),
        };
        let borders = (0..2).flat_map(|axis| surface.ranges[1 - axis].map(|end| (axis, end)));
        let borders = borders.filter(|&(axis, end)| levels.is_empty() && surface.is_collapsed(axis, end));
        surface.poles = borders
            .chain(levels.iter().map(|&level| (0, level)))
            .map(|(axis, other)| pole(axis, other))
            .collect();
        surface
    }

    fn is_collapsed(&self, axis: usize, end: f64) -> bool {
        let ([low, high], [first, last]) = (self.ranges[axis], self.ranges[1 - axis]);
        let width = |other: f64| {
            let at = |share: f64| self.at(along(axis, low + (high - low) * share, other));
            [0.31, 0.67, 1.0].iter().map(|&share| at(share).distance(at(0.0))).fold(0.0, f64::max)
        };
        (high - low + last - first).is_finite()
            && self.periods[1 - axis].is_none()
            && width(end) < POLAR * width((first + last) / 2.0)
    }

    pub fn at(&self, uv: DVec2) -> DVec3 {
        self.jet(uv).point
    }

    pub fn jet(&self, uv: DVec2) -> Jet {
        let revolved = |frame: &DAffine3, point: DVec3, slope: DVec3| {
            let turned = |vector: DVec3| DVec2::from_angle(uv.x).rotate(vector.truncate()).extend(vector.z);
            let along = [DVec3::Z.cross(turned(point)), turned(slope)];
            Jet {
                point: frame.transform_point3(turned(point)),
                along: [frame.matrix3 * along[0], frame.matrix3 * along[1]],
            }
        };
        match &self.shape {
            Shape::Plane(frame) => {
                Jet { point: frame.transform_point3(uv.extend(0.0)), along: [frame.x_axis, frame.y_axis] }
            }
            Shape::Cone { frame, radius, slope } => {
                revolved(frame, DVec3::new(radius + slope * uv.y, 0.0, uv.y), DVec3::new(*slope, 0.0, 1.0))
            }
            Shape::Torus { frame, major, minor } => {
                let DVec2 { x, y } = DVec2::from_angle(uv.y) * minor;
                revolved(frame, DVec3::new(major + x, 0.0, y), DVec3::new(-y, 0.0, x))
            }
            Shape::Extruded { profile, along } => {
                let [point, slope] = profile.jet(uv.x);
                Jet { point: point + along * uv.y, along: [slope, *along] }
            }
            Shape::Revolved { profile, frame } => {
                let ([point, slope], back) = (profile.jet(uv.y), frame.matrix3.transpose());
                revolved(frame, back * (point - frame.translation), back * slope)
            }
            Shape::Spline(spline) => spline.jet(uv),
            Shape::Offset { base, distance } => {
                let lift = |uv: DVec2| base.normal(uv) * *distance;
                let Jet { point, along: slopes } = base.jet(uv);
                let slope = |axis: usize| {
                    let step = 1e-5 * (self.ranges[axis][1] - self.ranges[axis][0]).min(TAU);
                    slopes[axis]
                        + (lift(uv + along(axis, step, 0.0)) - lift(uv - along(axis, step, 0.0)))
                            / (2.0 * step)
                };
                Jet { point: point + lift(uv), along: [slope(0), slope(1)] }
            }
        }
    }

    /// The unit normal. At a pole it is taken from just beside that.
    pub fn normal(&self, uv: DVec2) -> DVec3 {
        let is_polar = |pole: &&Pole| (uv[1 - pole.axis] - pole.other).abs() < 1e-9;
        let inward = self.poles.iter().find(is_polar).map_or(DVec2::ZERO, |pole| {
            let [low, high] = self.ranges[1 - pole.axis];
            along(pole.axis, 0.0, 1e-6 * (high - low).min(1.0) * if pole.other >= high { -1.0 } else { 1.0 })
        });
        self.jet(uv + inward).normal()
    }

    /// The frame of a surface of revolution. A sphere has no axis of its own.
    pub fn axis(&self) -> Option<&DAffine3> {
        match &self.shape {
            Shape::Torus { major: 0.0, .. } => None,
            Shape::Cone { frame, .. } | Shape::Torus { frame, .. } | Shape::Revolved { frame, .. } => {
                Some(frame)
            }
            _ => None,
        }
    }

    /// A box around all that a face on this surface can have beyond the box of its edges.
    pub fn bulge(&self) -> Bounds {
        let ball = |centre: DVec3, radius: f64| Bounds::of([centre.into()]).padded(radius);
        match &self.shape {
            Shape::Plane(_) | Shape::Extruded { .. } => Bounds::EMPTY,
            // The apex of a cone that is nearly a cylinder is far beyond any face.
            Shape::Cone { slope, .. } => {
                Bounds::of(self.poles.iter().filter(|_| slope.abs() > 0.02).map(|pole| pole.point.into()))
            }
            Shape::Torus { frame, major, minor } => ball(frame.translation, major.abs() + minor),
            Shape::Revolved { profile, frame } => {
                let samples = profile.samples(frame.translation, 0.0);
                ball(
                    frame.translation,
                    1.1 * samples
                        .iter()
                        .map(|&t| profile.jet(t)[0].distance(frame.translation))
                        .fold(0.0, f64::max),
                )
            }
            Shape::Spline(spline) => Bounds::of(spline.points().map(Into::into)),
            Shape::Offset { base, distance } => base.bulge().padded(distance.abs()),
        }
    }

    /// The parameters of the nearest point to a point on or near the surface. Those of a `neighbour` are tried first, and will do if
    /// they lead to within `enough`.
    pub fn locate(&self, point: DVec3, neighbour: Option<DVec2>, enough: f64) -> DVec2 {
        let cylindrical = |frame: &DAffine3, point: DVec3| {
            let local = frame.matrix3.transpose() * (point - frame.translation);
            (local.truncate().to_angle(), DVec2::new(local.truncate().length(), local.z))
        };
        let distance = |uv: &DVec2| self.at(*uv).distance(point);
        let found = OnceCell::new();
        let near = || *found.get_or_init(|| neighbour.map(|uv| self.foot(point, uv)));
        let mut guesses: Vec<(f64, DVec2)> = match &self.shape {
            Shape::Plane(frame) => {
                return (frame.matrix3.transpose() * (point - frame.translation)).truncate();
            }
            // Beyond an apex, and in the core of a spindle torus, the radius is negative.
            Shape::Cone { frame, radius, slope } => {
                let (angle, at) = cylindrical(frame, point);
                let side = if *slope != 0.0 && radius + slope * at.y < -at.x / 2.0 { -1.0 } else { 1.0 };
                return DVec2::new(
                    angle + (1.0 - side) * FRAC_PI_2,
                    (at.y + slope * (side * at.x - radius)) / (1.0 + slope * slope),
                );
            }
            Shape::Torus { frame, major, minor } => {
                let (angle, at) = cylindrical(frame, point);
                let [near, far] = [at.x, -at.x].map(|radius| DVec2::new(radius - major, at.y));
                let is_near = (near.length() - minor).abs() <= (far.length() - minor).abs();
                return if is_near {
                    DVec2::new(angle, near.to_angle())
                } else {
                    DVec2::new(angle + PI, far.to_angle())
                };
            }
            _ if near().is_some_and(|uv| distance(&uv) <= enough) => return near().unwrap_or_default(),
            Shape::Extruded { profile, along } => {
                let guess =
                    |t: f64| DVec2::new(t, (point - profile.jet(t)[0]).dot(*along) / along.length_squared());
                profile.samples(point, 1.0).into_iter().map(guess).map(|uv| (distance(&uv), uv)).collect()
            }
            Shape::Revolved { profile, frame } => {
                let (angle, at) = cylindrical(frame, point);
                let guess = |t: f64| {
                    let (start, own) = cylindrical(frame, profile.jet(t)[0]);
                    (own.distance(at), DVec2::new(angle - start, t))
                };
                profile.samples(point, 4.0 * at.x).into_iter().map(guess).collect()
            }
            Shape::Offset { base, .. } if !matches!(base.shape, Shape::Spline(_)) => {
                vec![(0.0, base.locate(point, None, enough))]
            }
            Shape::Spline(_) | Shape::Offset { .. } => {
                self.seeds().iter().map(|&(uv, at)| (at.distance_squared(point), uv)).collect()
            }
        };
        if guesses.len() > 12 {
            guesses.select_nth_unstable_by(12, |a, b| a.0.total_cmp(&b.0));
            guesses.truncate(12);
        }
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut feet = Vec::from_iter(near());
        for (_, guess) in guesses {
            feet.push(self.foot(point, guess));
            if distance(&feet[feet.len() - 1]) <= enough {
                break;
            }
        }
        feet.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }

    /// Points of a swept surface's profile that are near enough together to see each of its bumps. One without ends has those `near` a point.
    pub fn profile_points(&self, near: DVec3) -> Vec<DVec3> {
        let (Shape::Extruded { profile, .. } | Shape::Revolved { profile, .. }) = &self.shape else {
            return Vec::new();
        };
        profile.samples(near, 1.0).into_iter().map(|t| profile.jet(t)[0]).collect()
    }

    /// Parameters all over a spline, with their points. They are near enough together to see each of its bumps.
    pub fn seeds(&self) -> &[(DVec2, DVec3)] {
        self.seeds.get_or_init(|| {
            let spline = match &self.shape {
                Shape::Spline(spline) => spline,
                Shape::Offset { base, .. } => {
                    return base.seeds().iter().map(|&(uv, _)| (uv, self.at(uv))).collect();
                }
                _ => return Vec::new(),
            };
            let [us, vs] = spline.knots.each_ref().map(|knots| {
                let spans = knots.samples(1).len() - 1;
                let all = knots.samples((FEWEST_SEEDS / spans).clamp(2, 6).max(knots.degree - 1));
                Vec::from_iter(
                    all.windows(2)
                        .step_by(all.len().div_ceil(MOST_SEEDS))
                        .map(|ends| (ends[0] + ends[1]) / 2.0),
                )
            });
            us.iter()
                .flat_map(|&u| vs.iter().map(move |&v| DVec2::new(u, v)))
                .map(|uv| (uv, self.at(uv)))
                .collect()
        })
    }

    /// The parameters of the nearest point that descent from `uv` finds.
    pub fn foot(&self, point: DVec3, mut uv: DVec2) -> DVec2 {
        let bound = |axis: usize, end: usize| {
            if self.periods[axis].is_some() { [f64::MIN, f64::MAX][end] } else { self.ranges[axis][end] }
        };
        let ([low, high], mut jet) =
            ([0, 1].map(|end| DVec2::new(bound(0, end), bound(1, end))), self.jet(uv));
        let longest = DVec2::from(self.ranges.map(|[low, high]| (high - low) / 4.0));
        for _ in 0..30 {
            let offset = point - jet.point;
            let slide = |axis: usize| {
                along(axis, offset.dot(jet.along[axis]) / jet.along[axis].length_squared(), 0.0)
            };
            let free = jet.step_for(offset);
            if (jet.along[0] * free.x + jet.along[1] * free.y).length()
                <= 1e-4 * offset.length() + 1e-13 * point.abs().max_element()
            {
                break;
            }
            // At a border or a pole, only one parameter can change.
            let steps = [free, slide(0), slide(1), free / 4.0, free / 32.0]
                .into_iter()
                .filter(|step| step.is_finite());
            let tries = steps
                .map(|step| (uv + step * (longest / step.abs()).min_element().min(1.0)).clamp(low, high));
            let mut tries = tries.filter(|&next| next != uv).map(|next| (next, self.jet(next)));
            let Some(better) =
                tries.find(|(_, next)| next.point.distance(point) < offset.length() * (1.0 - 1e-6))
            else {
                break;
            };
            (uv, jet) = better;
        }
        uv
    }
}
