//! Writes the surfaces and curves of solids that were read, in the forms that they came in.

use glam::{DAffine3, DVec3};

use super::write::{File, Name, list, logical, real};
use crate::wings::boundaries::{
    curve::Curve,
    spline::{Knots, Spline},
    surface::{Profile, Shape, Surface},
};

impl File {
    pub fn given_surface(&mut self, surface: &Surface) -> Name {
        let entity = match surface.shape {
            Shape::Plane(frame) => format!("PLANE('',{})", self.frame(frame)),
            Shape::Cone { frame, radius, slope: 0.0 } => {
                format!("CYLINDRICAL_SURFACE('',{},{})", self.frame(frame), real(radius))
            }
            Shape::Cone { frame, radius, slope } => {
                format!("CONICAL_SURFACE('',{},{},{})", self.frame(frame), real(radius), real(slope.atan()))
            }
            Shape::Torus { frame, major: 0.0, minor } => {
                format!("SPHERICAL_SURFACE('',{},{})", self.frame(frame), real(minor))
            }
            Shape::Torus { frame, major, minor } => {
                format!("TOROIDAL_SURFACE('',{},{},{})", self.frame(frame), real(major), real(minor))
            }
            Shape::Extruded { ref profile, along } => {
                format!("SURFACE_OF_LINEAR_EXTRUSION('',{},{})", self.profile(profile), self.vector(along))
            }
            Shape::Revolved { ref profile, frame } => {
                let (origin, direction) = (self.point(frame.translation), self.direction(frame.z_axis));
                let axis = self.share(format!("AXIS1_PLACEMENT('',{origin},{direction})"));
                format!("SURFACE_OF_REVOLUTION('',{},{axis})", self.profile(profile))
            }
            Shape::Spline(ref spline) => self.spline(spline),
            Shape::Offset { ref base, distance } => {
                format!("OFFSET_SURFACE('',{},{},.F.)", self.given_surface(base), real(distance))
            }
        };
        self.share(entity)
    }

    fn frame(&mut self, frame: DAffine3) -> Name {
        self.placement(frame.translation, frame.z_axis, frame.x_axis)
    }

    fn vector(&mut self, along: DVec3) -> Name {
        let direction = self.direction(along);
        self.share(format!("VECTOR('',{direction},{})", real(along.length())))
    }

    fn profile(&mut self, Profile { curve, trim }: &Profile) -> Name {
        let entity = match **curve {
            Curve::Line { origin, along } => {
                format!("LINE('',{},{})", self.point(origin), self.vector(along))
            }
            Curve::Ellipse { frame, radii } if radii.x == radii.y => {
                format!("CIRCLE('',{},{})", self.frame(frame), real(radii.x))
            }
            Curve::Ellipse { frame, radii } => {
                format!("ELLIPSE('',{},{},{})", self.frame(frame), real(radii.x), real(radii.y))
            }
            Curve::Hyperbola { frame, radii } => {
                format!("HYPERBOLA('',{},{},{})", self.frame(frame), real(radii.x), real(radii.y))
            }
            Curve::Parabola { frame, focus } => format!("PARABOLA('',{},{})", self.frame(frame), real(focus)),
            Curve::Spline(ref spline) => self.spline(spline),
        };
        let whole = self.share(entity);
        let Some(ends @ [from, to]) = *trim else { return whole };
        let [start, end] =
            ends.map(|t| format!("({},PARAMETER_VALUE({}))", self.point(curve.at(t)), real(t)));
        self.share(format!("TRIMMED_CURVE('',{whole},{start},{end},{},.CARTESIAN.)", logical(from < to)))
    }

    /// A curve or a surface.
    fn spline(&mut self, spline: &Spline) -> String {
        let knots = Vec::from_iter(spline.knots.iter().filter(|knots| knots.degree > 0));
        let (of, width) = (if knots.len() == 1 { "CURVE" } else { "SURFACE" }, spline.knots[1].count());
        let net = |items: Vec<String>| {
            if knots.len() == 1 { list(items) } else { list(items.chunks(width).map(list)) }
        };
        let points = net(spline.points().map(|point| self.point(point)).collect());
        let weights = net(spline.controls.iter().map(|control| real(control.w)).collect());
        let each = |field: &dyn Fn(&Knots) -> String| {
            Vec::from_iter(knots.iter().map(|knots| field(knots))).join(",")
        };
        let (degrees, closed) =
            (each(&|knots| knots.degree.to_string()), each(&|knots| logical(knots.is_closed).into()));
        let repeats = each(&|knots| list(knots.values.chunk_by(|a, b| a == b).map(<[f64]>::len)));
        let values = each(&|knots| list(knots.values.chunk_by(|a, b| a == b).map(|run| real(run[0]))));
        let (form, spacing) = (
            format!("{degrees},{points},.UNSPECIFIED.,{closed},.U."),
            format!("{repeats},{values},.UNSPECIFIED."),
        );
        if spline.controls.iter().all(|control| control.w == 1.0) {
            return format!("B_SPLINE_{of}_WITH_KNOTS('',{form},{spacing})");
        }
        // The kinds of a complex entity are in alphabetical order.
        let mut kinds = [
            format!("BOUNDED_{of}()"),
            format!("B_SPLINE_{of}({form})"),
            format!("B_SPLINE_{of}_WITH_KNOTS({spacing})"),
            "GEOMETRIC_REPRESENTATION_ITEM()".into(),
            format!("RATIONAL_B_SPLINE_{of}({weights})"),
            "REPRESENTATION_ITEM('')".into(),
            format!("{of}()"),
        ];
        kinds.sort();
        format!("({})", kinds.concat())
    }
}
