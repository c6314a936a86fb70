//! Points, frames, curves and surfaces, in millimetres and radians.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{
    entity::{Entity, Field},
    units::Units,
};
use crate::wings::{
    boundaries::{
        curve::Curve,
        spline::{HIGHEST_DEGREE, Knots, Spline},
        surface::{Profile, Shape, Surface},
    },
    formats::Parsed,
};

/// Curves and surfaces are defined by others no deeper than this, which also ends a cycle.
const DEEPEST: usize = 8;

/// Reads each curve and surface once.
pub struct Geometry {
    units: Units,
    curves: FxHashMap<u64, Profile>,
    surfaces: FxHashMap<u64, Arc<Surface>>,
}

fn triple(field: Field) -> Parsed<DVec3> {
    let mut numbers = [0.0; 3];
    field
        .list()?
        .zip(&mut numbers)
        .try_for_each(|(given, number)| given.number().map(|given| *number = given))?;
    Ok(numbers.into())
}

fn direction(field: Field) -> Parsed<DVec3> {
    let entity = field.entity()?;
    match entity.kind() {
        "DIRECTION" => {
            triple(entity.at(1))?.try_normalize().map_or_else(|| entity.fail("it has no length"), Ok)
        }
        _ => entity.refuse("a direction"),
    }
}

/// A rigid frame with this z axis, whose x axis is as near to the given one as can be.
pub fn frame_at(origin: DVec3, z: DVec3, x: DVec3) -> DAffine3 {
    let across = x.reject_from_normalized(z);
    let x = if across.length() > 1e-9 {
        across.normalize()
    } else {
        DVec3::Y.reject_from_normalized(z).normalize_or(z.any_orthonormal_vector())
    };
    DAffine3::from_cols(x, z.cross(x), z, origin)
}

impl Geometry {
    pub fn new(units: Units) -> Self {
        Self { units, curves: FxHashMap::default(), surfaces: FxHashMap::default() }
    }

    pub fn coordinates(&self, field: Field) -> Parsed<DVec3> {
        Ok(triple(field)? * self.units.length)
    }

    pub fn point(&self, field: Field) -> Parsed<DVec3> {
        let entity = field.entity()?;
        if entity.is("CARTESIAN_POINT") {
            self.coordinates(entity.of("CARTESIAN_POINT", 1, 0))
        } else {
            entity.refuse("a point")
        }
    }

    fn vector(&self, field: Field) -> Parsed<DVec3> {
        let entity = field.entity()?;
        let length = if entity.is("VECTOR") {
            entity.at(2).number()? * self.units.length
        } else {
            return entity.refuse("a vector");
        };
        Ok(direction(entity.at(1))? * if length == 0.0 { 1.0 } else { length })
    }

    /// The frame of a placement, or the map of a transformation operator.
    pub fn frame(&self, field: Field) -> Parsed<DAffine3> {
        let entity = field.entity()?;
        let axis = |place: usize, default: DVec3| {
            if entity.at(place).is_absent() { Ok(default) } else { direction(entity.at(place)) }
        };
        match entity.kind() {
            "AXIS2_PLACEMENT_3D" | "AXIS1_PLACEMENT" => {
                Ok(frame_at(self.point(entity.at(1))?, axis(2, DVec3::Z)?, axis(3, DVec3::X)?))
            }
            "CARTESIAN_TRANSFORMATION_OPERATOR_3D" => {
                // Files differ in how many names come before the axes.
                let first = (0..4).find(|&place| {
                    entity.at(place + 2).optional().is_some_and(|origin| origin.is("CARTESIAN_POINT"))
                });
                let Some(first) = first else { return entity.fail("its origin is missing") };
                let frame = frame_at(
                    self.point(entity.at(first + 2))?,
                    axis(first + 4, DVec3::Z)?,
                    axis(first, DVec3::X)?,
                );
                let scale = if entity.at(first + 3).is_absent() {
                    1.0
                } else {
                    self.size(entity, first + 3)? / self.units.length
                };
                let side = axis(first + 1, frame.y_axis)?.dot(frame.y_axis).signum();
                Ok(frame * DAffine3::from_scale(DVec3::new(scale, side * scale, scale)))
            }
            _ => entity.refuse("a placement"),
        }
    }

    /// A length that must be positive.
    fn size(&self, entity: Entity, place: usize) -> Parsed<f64> {
        match entity.at(place).number()? * self.units.length {
            size @ 1e-15.. => Ok(size),
            size => entity.fail(format_args!("its size {size} is not positive")),
        }
    }

    fn rigid(&self, entity: Entity, place: usize) -> Parsed<DAffine3> {
        let placement = entity.at(place).entity()?;
        if placement.kind().starts_with("AXIS") {
            self.frame(entity.at(place))
        } else {
            placement.refuse("a placement")
        }
    }

    /// A curve, and the part of it that is meant if it is trimmed.
    pub fn curve(&mut self, field: Field, depth: usize) -> Parsed<Profile> {
        let entity = field.entity()?;
        if let Some(known) = self.curves.get(&entity.number) {
            return Ok(known.clone());
        }
        let radii =
            |second: usize| Ok::<_, String>(DVec2::new(self.size(entity, 2)?, self.size(entity, second)?));
        let curve = match entity.kind() {
            _ if depth > DEEPEST => {
                return entity.fail("it is defined by itself, or through too many others");
            }
            "LINE" => Curve::Line { origin: self.point(entity.at(1))?, along: self.vector(entity.at(2))? },
            "CIRCLE" => Curve::Ellipse { frame: self.rigid(entity, 1)?, radii: radii(2)? },
            "ELLIPSE" => Curve::Ellipse { frame: self.rigid(entity, 1)?, radii: radii(3)? },
            "HYPERBOLA" => Curve::Hyperbola { frame: self.rigid(entity, 1)?, radii: radii(3)? },
            "PARABOLA" => Curve::Parabola { frame: self.rigid(entity, 1)?, focus: self.size(entity, 2)? },
            "POLYLINE" => Curve::Spline(
                polyline(&entity.at(1).each(|point| self.point(point))?)
                    .or_else(|cause| entity.fail(cause))?,
            ),
            "TRIMMED_CURVE" => return self.trimmed(entity, depth),
            "SEAM_CURVE" | "INTERSECTION_CURVE" | "BOUNDED_SURFACE_CURVE" => {
                return self.curve(entity.at(1), depth + 1);
            }
            _ if entity.is("SURFACE_CURVE") => {
                return self.curve(entity.of("SURFACE_CURVE", 1, 0), depth + 1);
            }
            _ if is_spline(entity, "CURVE") => Curve::Spline(self.spline(entity, "CURVE")?),
            _ => return entity.refuse("a curve"),
        };
        Ok(self.curves.entry(entity.number).or_insert(Profile { curve: Arc::new(curve), trim: None }).clone())
    }

    fn trimmed(&mut self, entity: Entity, depth: usize) -> Parsed<Profile> {
        let curve = self.curve(entity.at(1), depth + 1)?.curve;
        let unit = if matches!(*curve, Curve::Ellipse { .. }) { self.units.angle } else { 1.0 };
        let end = |place: usize| {
            let mut given = entity.at(place).list()?;
            match given.clone().find(|trim| trim.optional().is_some()) {
                Some(point) => self.point(point),
                None => given
                    .next()
                    .map_or_else(|| entity.fail("a trim is missing"), |t| Ok(curve.at(t.number()? * unit))),
            }
        };
        let trim = curve.between([end(2)?, end(3)?], entity.at(4).flag()?);
        if !(trim[1] - trim[0]).is_normal() {
            return entity.fail("it has no length");
        }
        Ok(Profile { trim: Some(trim), curve })
    }

    pub fn surface(&mut self, field: Field, depth: usize) -> Parsed<Arc<Surface>> {
        let entity = field.entity()?;
        if let Some(known) = self.surfaces.get(&entity.number) {
            return Ok(Arc::clone(known));
        }
        let length = |place: usize| entity.at(place).number().map(|number| number * self.units.length);
        let shape = match entity.kind() {
            _ if depth > DEEPEST / 2 => {
                return entity.fail("it is defined by itself, or through too many others");
            }
            "PLANE" => Shape::Plane(self.rigid(entity, 1)?),
            "CYLINDRICAL_SURFACE" => {
                Shape::Cone { frame: self.rigid(entity, 1)?, radius: self.size(entity, 2)?, slope: 0.0 }
            }
            "CONICAL_SURFACE" => Shape::Cone {
                frame: self.rigid(entity, 1)?,
                radius: length(2)?,
                slope: (entity.at(3).number()? * self.units.angle).tan(),
            },
            "SPHERICAL_SURFACE" => {
                Shape::Torus { frame: self.rigid(entity, 1)?, major: 0.0, minor: self.size(entity, 2)? }
            }
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => Shape::Torus {
                frame: self.rigid(entity, 1)?,
                major: length(2)?,
                minor: self.size(entity, 3)?,
            },
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                Shape::Extruded { along: self.vector(entity.at(2))?, profile: self.curve(entity.at(1), 0)? }
            }
            "SURFACE_OF_REVOLUTION" => {
                Shape::Revolved { frame: self.rigid(entity, 2)?, profile: self.curve(entity.at(1), 0)? }
            }
            "OFFSET_SURFACE" => {
                Shape::Offset { distance: length(2)?, base: self.surface(entity.at(1), depth + 2)? }
            }
            // A face's loops bound it anyway, and their direction tells which way it faces.
            "RECTANGULAR_TRIMMED_SURFACE" | "CURVE_BOUNDED_SURFACE" => {
                return self.surface(entity.at(1), depth + 1);
            }
            _ if is_spline(entity, "SURFACE") => Shape::Spline(self.spline(entity, "SURFACE")?),
            _ => return entity.refuse("a surface"),
        };
        Ok(Arc::clone(self.surfaces.entry(entity.number).or_insert_with(|| Arc::new(Surface::new(shape)))))
    }

    /// `of` is `CURVE` or `SURFACE`. A surface has two of each value that a curve has one of.
    fn spline(&self, entity: Entity, of: &str) -> Parsed<Spline> {
        let (base, count) = (format!("B_SPLINE_{of}"), if of == "CURVE" { 1 } else { 2 });
        let rows = |field| if count == 1 { Ok(vec![field]) } else { Field::each(field, Ok) };
        let net = rows(entity.of(&base, 1, count))?
            .into_iter()
            .map(|row| row.each(|point| self.point(point)))
            .collect::<Parsed<Vec<_>>>()?;
        let (rational, mut weights) = (format!("RATIONAL_{base}"), Vec::new());
        if entity.is(&rational) {
            for row in rows(entity.of(&rational, 4 + 2 * count, 0))? {
                weights.extend(row.each(Field::number)?);
            }
        }
        let knots = |axis: usize| {
            let controls = if axis + 1 == count { net.first().map_or(0, Vec::len) } else { net.len() };
            let (degree, given) = (
                (entity.of(&base, 1, axis).number()? as usize).min(HIGHEST_DEGREE + 1),
                format!("{base}_WITH_KNOTS"),
            );
            let values = if entity.is(&given) {
                let [repeats, values] = [axis, count + axis]
                    .map(|place| entity.of(&given, 4 + 2 * count, place).each(Field::number));
                let repeated = repeats?
                    .into_iter()
                    .zip(values?)
                    .flat_map(|(repeats, value)| std::iter::repeat_n(value, repeats as usize));
                repeated.take(controls + degree + 2).collect()
            } else {
                let knot = |k: usize| match k.saturating_sub(degree).min(controls.saturating_sub(degree)) {
                    _ if entity.is(&format!("UNIFORM_{of}")) => k as f64 - degree as f64,
                    step if entity.is(&format!("BEZIER_{of}")) => step.div_ceil(degree.max(1)) as f64,
                    step => step as f64,
                };
                (0..=controls + degree).map(knot).collect()
            };
            Knots::new(degree, values, controls).or_else(|cause| entity.fail(cause))
        };
        let knots = [knots(0)?, if count == 1 { Knots::constant() } else { knots(1)? }];
        Spline::new(knots, &net.concat(), &weights).or_else(|cause| entity.fail(cause))
    }
}

fn is_spline(entity: Entity, of: &str) -> bool {
    let forms = ["B_SPLINE_", "UNIFORM_", "QUASI_UNIFORM_", "BEZIER_"];
    entity
        .kinds()
        .any(|kind| forms.iter().any(|form| kind.strip_prefix(form).is_some_and(|rest| rest.starts_with(of))))
}

fn polyline(points: &[DVec3]) -> Parsed<Spline> {
    let knots = (0..points.len() + 2).map(|k| k.clamp(1, points.len().max(1)) as f64 - 1.0).collect();
    Spline::new([Knots::new(1, knots, points.len())?, Knots::constant()], points, &[])
}
