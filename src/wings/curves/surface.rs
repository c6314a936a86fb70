//! The true surfaces that facets stand for. Each is no larger than one patch, unless it is the face of an imported solid.

use std::{f64::consts::FRAC_PI_4, sync};

use glam::{DAffine3, DVec2, DVec3, DVec4};

use crate::wings::{
    boundaries::{self, curve::Course},
    patches::{DOMAIN, Jet, Patch},
    trees::facets::direction,
};

/// Along a derivative this much shorter than the other, a point's parameter means nothing.
const POLAR: f64 = 1e-5;

#[derive(Clone, Debug)]
pub enum Surface {
    Plane {
        point: DVec3,
        normal: DVec3,
    },
    Revolved(Box<Revolved>),
    /// A patch of a closed set. `set` is the number of the set's leaf.
    Freeform {
        patch: Patch,
        set: usize,
    },
    Imported(sync::Arc<Imported>),
}

/// A curved face of a solid from a CAD system, in the world.
#[derive(Debug)]
pub struct Imported {
    pub surface: boundaries::surface::Surface,
    pub edges: Vec<sync::Arc<Course>>,
    /// That of its facets.
    pub tolerance: f64,
    /// A tangent plane, in which it is drawn for want of a patch.
    plane: Surface,
}

impl Imported {
    pub fn new(surface: boundaries::surface::Surface, edges: Vec<sync::Arc<Course>>, tolerance: f64) -> Self {
        let middle = DVec2::from(
            surface.ranges.map(|[low, high]| if low.is_finite() { (low + high) / 2.0 } else { 0.0 }),
        );
        let uv = edges.first().map_or(middle, |edge| surface.locate(edge.at(0.5), None, tolerance));
        let plane =
            Surface::Plane { point: surface.at(uv), normal: surface.normal(uv).normalize_or(DVec3::Z) };
        Self { surface, edges, tolerance, plane }
    }
}

/// A quarter turn of a meridian about the z axis of a frame. Its u goes round, and its v along the meridian.
#[derive(Clone, Copy, Debug)]
pub struct Revolved {
    pub frame: Frame,
    pub meridian: Meridian,
    pub quadrant: u8,
    /// Identifies the whole cylinder, cone, sphere or torus that this is a part of: the number of its shared
    /// axis, and that of its line or circle there.
    pub carrier: [usize; 2],
}

/// Right-handed coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub to_world: DAffine3,
    pub to_local: DAffine3,
    /// Whether it keeps lengths, and so circles.
    pub is_rigid: bool,
}

/// The generating curve of a surface of revolution, in (radius, z). The normal is to its right.
#[derive(Clone, Copy, Debug)]
pub enum Meridian {
    /// From its lower end to its upper one.
    Line([DVec2; 2]),
    /// Counter-clockwise, as far as the radius is not negative.
    Arc { centre: DVec2, radius: f64, quadrant: u8 },
}

/// A surface near a point: its unit normal, and the point's signed distance along that.
#[derive(Clone, Copy)]
pub struct Height {
    pub normal: DVec3,
    pub distance: f64,
}

impl Height {
    pub fn over(point: DVec3, foot: DVec3, normal: DVec3) -> Self {
        Self { normal, distance: normal.dot(point - foot) }
    }
}

impl Surface {
    pub fn is_plane(&self) -> bool {
        matches!(self, Self::Plane { .. })
    }

    /// Whether `patch` gives a rectangle in a plane.
    pub fn has_flat_patch(&self) -> bool {
        matches!(self, Self::Plane { .. } | Self::Imported(_))
    }

    /// The normal near a point and the point's signed distance. The surface is extended past its patch's
    /// border.
    pub fn height(&self, point: DVec3) -> Height {
        match self {
            &Self::Plane { point: foot, normal } => Height::over(point, foot, normal),
            Self::Revolved(revolved) => revolved.height(point),
            Self::Freeform { patch, .. } => {
                let jet = patch.jet(patch.nearest(point, DOMAIN));
                Height::over(point, jet.point, jet.normal())
            }
            Self::Imported(imported) => {
                let uv = imported.surface.locate(point, None, imported.tolerance);
                Height::over(point, imported.surface.at(uv), imported.surface.normal(uv))
            }
        }
    }

    /// The patch, whose normal is that of `height`. A plane's is a rectangle around `outline`.
    pub fn patch(&self, outline: impl Iterator<Item = DVec3>) -> Patch {
        match self {
            &Self::Plane { point, normal } => {
                let x = normal.any_orthonormal_vector();
                let y = normal.cross(x);
                let flat = outline.map(|corner| DVec2::new(x.dot(corner - point), y.dot(corner - point)));
                let (low, high) = flat.fold((DVec2::MAX, DVec2::MIN), |(a, b), at| (a.min(at), b.max(at)));
                // Curves bulge a little between their points.
                let margin = (high - low).max_element() / 64.0;
                let (low, high) = (low - margin, high + margin);
                let corners = [low, low.with_y(high.y), low.with_x(high.x), high];
                Patch {
                    degrees: [1, 1],
                    net: corners.map(|at| (point + x * at.x + y * at.y).extend(1.0)).into(),
                }
            }
            Self::Revolved(revolved) => revolved.patch(),
            Self::Freeform { patch, .. } => patch.clone(),
            Self::Imported(imported) => {
                let mut outline = outline.peekable();
                let around = imported.surface.bulge();
                let corners =
                    [around.low, around.high].into_iter().take(if outline.peek().is_none() { 2 } else { 0 });
                imported.plane.patch(Vec::from_iter(outline.chain(corners)).into_iter())
            }
        }
    }

    /// A point's parameters on what `patch` gave. At a pole, the one that does not matter is NaN.
    pub fn parameters(&self, patch: &Patch, point: DVec3) -> DVec2 {
        let uv = match self {
            Self::Plane { .. } | Self::Imported(_) => {
                let corner = patch.jet(DVec2::ZERO);
                return corner.step_for(point - corner.point);
            }
            Self::Revolved(revolved) => return revolved.parameters(point),
            Self::Freeform { .. } => patch.nearest(point, DOMAIN),
        };
        let Jet { along: [u, v], .. } = patch.jet(uv);
        let speeds = DVec2::new(u.length(), v.length());
        DVec2::select(speeds.cmplt(DVec2::splat(POLAR * speeds.max_element())), DVec2::NAN, uv)
    }
}

impl Revolved {
    /// The direction away from the axis, and the point's radius and z.
    pub fn cylindrical(&self, point: DVec3) -> (DVec2, DVec2) {
        let local = self.frame.to_local.transform_point3(point);
        let outward = local.truncate().try_normalize().unwrap_or(middle_of(self.quadrant));
        (outward, DVec2::new(local.truncate().length(), local.z))
    }

    fn height(&self, point: DVec3) -> Height {
        let (outward, at) = self.cylindrical(point);
        let (normal, distance) = match self.meridian {
            Meridian::Line([from, to]) => {
                let normal = -(to - from).normalize().perp();
                (normal, normal.dot(at - from))
            }
            Meridian::Arc { centre, radius, .. } => {
                ((at - centre).normalize_or(DVec2::X), at.distance(centre) - radius)
            }
        };
        let gradient = self.frame.to_local.matrix3.transpose() * (outward * normal.x).extend(normal.y);
        Height { normal: gradient.normalize(), distance: distance / gradient.length() }
    }

    fn parameters(&self, point: DVec3) -> DVec2 {
        let (outward, at) = self.cylindrical(point);
        let (v, size) = match self.meridian {
            Meridian::Line([from, to]) => {
                ((to - from).dot(at - from) / from.distance_squared(to), from.x.max(to.x))
            }
            Meridian::Arc { centre, radius, quadrant } => {
                (Arc::of(centre, radius, quadrant).parameter(at - centre), radius)
            }
        };
        DVec2::new(
            if at.x < POLAR * size { f64::NAN } else { Arc::quarter(self.quadrant).parameter(outward) },
            v,
        )
    }

    pub fn patch(&self) -> Patch {
        let meridian = match self.meridian {
            Meridian::Line(ends) => ends.map(|end| (end, 1.0)).to_vec(),
            Meridian::Arc { centre, radius, quadrant } => Arc::of(centre, radius, quadrant)
                .controls()
                .map(|(at, weight)| (centre + at * radius, weight))
                .to_vec(),
        };
        let control = |(turn, a): (DVec2, f64), (at, b): (DVec2, f64)| -> DVec4 {
            (turn * at.x).extend(at.y).extend(1.0) * (a * b)
        };
        let turns = Arc::quarter(self.quadrant).controls();
        let net = turns.iter().flat_map(|&turn| meridian.iter().map(move |&at| control(turn, at))).collect();
        Patch { degrees: [2, meridian.len() - 1], net }.transformed(&self.frame.to_world)
    }

    /// The surfaces that cut the carrier along the border between this part of it and another.
    pub fn seams(&self, other: &Self) -> Vec<Surface> {
        let Frame { to_world, to_local, .. } = self.frame;
        let plane = |point: DVec3, normal: DVec3| Surface::Plane {
            point: to_world.transform_point3(point),
            normal: (to_local.matrix3.transpose() * normal).normalize(),
        };
        let mut seams = Vec::new();
        seams.extend(
            axis_between(self.quadrant, other.quadrant)
                .map(|axis| plane(DVec3::ZERO, axis.perp().extend(0.0))),
        );
        if let (Meridian::Arc { centre, quadrant: own, .. }, Meridian::Arc { quadrant, .. }) =
            (self.meridian, other.meridian)
        {
            seams.extend(axis_between(own, quadrant).map(|axis| match axis.y == 0.0 {
                true => plane(DVec3::Z * centre.y, DVec3::Z),
                false => Surface::Revolved(
                    Self { meridian: Meridian::Line([centre, centre + DVec2::Y]), ..*self }.into(),
                ),
            }));
        }
        seams
    }
}

/// Counter-clockwise, and accurate near zero too.
fn angle_between(from: DVec2, to: DVec2) -> f64 {
    from.perp_dot(to).atan2(from.dot(to))
}

fn middle_of(quadrant: u8) -> DVec2 {
    direction(90.0 * f64::from(quadrant) + 45.0)
}

/// The direction that two quadrants share, if they are neighbours.
fn axis_between(a: u8, b: u8) -> Option<DVec2> {
    [(a, b), (b, a)]
        .iter()
        .find(|(before, after)| (before + 1) % 4 == *after)
        .map(|&(_, after)| direction(90.0 * f64::from(after)))
}

/// An arc of the unit circle as a rational quadratic curve.
struct Arc {
    ends: [DVec2; 2],
    half_angle: f64,
}

impl Arc {
    fn quarter(quadrant: u8) -> Self {
        let start = direction(90.0 * f64::from(quadrant));
        Self { ends: [start, start.perp()], half_angle: FRAC_PI_4 }
    }

    /// The directions of a meridian's arc, which stops at the axis.
    fn of(centre: DVec2, radius: f64, quadrant: u8) -> Self {
        let (least, side) = (-centre.x / radius, if quadrant < 2 { 1.0 } else { -1.0 });
        let stop = |end: DVec2| {
            if end.x < least { DVec2::new(least, side * (1.0 - least * least).sqrt()) } else { end }
        };
        let ends = Self::quarter(quadrant).ends.map(stop);
        Self { ends, half_angle: angle_between(ends[0], ends[1]) / 2.0 }
    }

    fn controls(&self) -> [(DVec2, f64); 3] {
        let [start, end] = self.ends;
        [(start, 1.0), ((start + end) / (1.0 + start.dot(end)), self.half_angle.cos()), (end, 1.0)]
    }

    fn parameter(&self, direction: DVec2) -> f64 {
        let angle = angle_between(self.ends[0] + self.ends[1], direction);
        (1.0 + (angle / 2.0).tan() / (self.half_angle / 2.0).tan()) / 2.0
    }
}
