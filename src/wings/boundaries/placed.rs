//! Curves and surfaces under a map that keeps shapes: a turn, a shift, a mirror or an even scale.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec4Swizzles};

use super::{
    Boundary, Edge,
    curve::{Course, Curve},
    spline::Spline,
    surface::{Profile, Shape, Surface},
};

#[derive(Clone, Copy)]
pub struct Similarity {
    map: DAffine3,
    pub scale: f64,
}

impl Similarity {
    /// Files give the numbers of a rotation to six digits, which is near enough.
    pub fn new(map: DAffine3) -> Option<Self> {
        let scale = map.matrix3.determinant().abs().cbrt();
        (map.matrix3.transpose() * map.matrix3 / (scale * scale))
            .abs_diff_eq(DMat3::IDENTITY, 1e-5)
            .then_some(Self { map, scale })
    }

    /// The right-handed frame with the images of an origin, an x axis, and a z axis.
    fn frame(&self, origin: DVec3, x: DVec3, z: DVec3) -> DAffine3 {
        let z = (self.map.matrix3 * z).normalize();
        let x = (self.map.matrix3 * x).reject_from_normalized(z).normalize();
        DAffine3::from_cols(x, z.cross(x), z, self.map.transform_point3(origin))
    }

    fn spline(&self, Spline { knots, controls }: &Spline) -> Spline {
        let moved = controls.iter().map(|control| {
            (self.map.matrix3 * control.xyz() + self.map.translation * control.w).extend(control.w)
        });
        Spline { knots: knots.clone(), controls: moved.collect() }
    }

    /// Each parameter gives the image of the point that it gave.
    pub fn curve(&self, curve: &Curve) -> Curve {
        let frame = |own: &DAffine3| {
            self.frame(own.translation, own.x_axis, own.z_axis * self.map.matrix3.determinant().signum())
        };
        match curve {
            Curve::Line { origin, along } => {
                Curve::Line { origin: self.map.transform_point3(*origin), along: self.map.matrix3 * along }
            }
            Curve::Ellipse { frame: own, radii } => {
                Curve::Ellipse { frame: frame(own), radii: radii * self.scale }
            }
            Curve::Hyperbola { frame: own, radii } => {
                Curve::Hyperbola { frame: frame(own), radii: radii * self.scale }
            }
            Curve::Parabola { frame: own, focus } => {
                Curve::Parabola { frame: frame(own), focus: focus * self.scale }
            }
            Curve::Spline(spline) => Curve::Spline(self.spline(spline)),
        }
    }

    /// The image has the same points. Under a mirror, its normal may be on the other side.
    pub fn surface(&self, surface: &Surface) -> Surface {
        let frame = |own: &DAffine3| self.frame(own.translation, own.x_axis, own.z_axis);
        let profile = |own: &Profile| Profile { curve: Arc::new(self.curve(&own.curve)), trim: own.trim };
        Surface::new(match &surface.shape {
            Shape::Plane(own) => Shape::Plane(frame(own)),
            Shape::Cone { frame: own, radius, slope } => {
                Shape::Cone { frame: frame(own), radius: radius * self.scale, slope: *slope }
            }
            Shape::Torus { frame: own, major, minor } => {
                Shape::Torus { frame: frame(own), major: major * self.scale, minor: minor * self.scale }
            }
            Shape::Extruded { profile: own, along } => {
                Shape::Extruded { profile: profile(own), along: self.map.matrix3 * along }
            }
            Shape::Revolved { profile: own, frame: axis } => {
                Shape::Revolved { profile: profile(own), frame: frame(axis) }
            }
            Shape::Spline(spline) => Shape::Spline(self.spline(spline)),
            Shape::Offset { base, distance } => {
                let mut first = &base.shape;
                while let Shape::Offset { base, .. } = first {
                    first = &base.shape;
                }
                let turns_over = matches!(first, Shape::Extruded { .. } | Shape::Spline(_))
                    && self.map.matrix3.determinant() < 0.0;
                Shape::Offset {
                    base: Arc::new(self.surface(base)),
                    distance: distance * if turns_over { -self.scale } else { self.scale },
                }
            }
        })
    }

    pub fn edge(&self, boundary: &Boundary, Edge { ends, course }: &Edge) -> Course {
        match course {
            Some((curve, range)) => Course::new(self.curve(curve), *range),
            None => self.segment(ends.map(|end| boundary.vertices[end])),
        }
    }

    pub fn segment(&self, [from, to]: [DVec3; 2]) -> Course {
        Course::new(self.curve(&Curve::Line { origin: from, along: to - from }), [0.0, 1.0])
    }
}

impl Boundary {
    /// How far its edges are from their vertices and faces, at some samples. CAD systems leave such gaps.
    pub fn gap(&self) -> f64 {
        let uses = self.faces.iter().flat_map(|face| {
            face.loops.iter().flatten().map(move |&(edge, _)| (&face.surface, &self.edges[edge]))
        });
        let gap = |(surface, Edge { ends, course }): (&Arc<Surface>, &Edge)| {
            let ends = ends.map(|end| self.vertices[end]);
            let at = |share: f64| {
                course.as_ref().map_or(ends[0].lerp(ends[1], share), |(curve, [from, to])| {
                    curve.at(from + (to - from) * share)
                })
            };
            let mut uv = None;
            let heights = (0..=12)
                .map(|k| at(f64::from(k) / 12.0))
                .map(|point| surface.at(*uv.insert(surface.locate(point, uv, 1e-3))).distance(point));
            heights.fold(at(0.0).distance(ends[0]).max(at(1.0).distance(ends[1])), f64::max)
        };
        uses.map(gap).fold(0.0, f64::max)
    }
}
