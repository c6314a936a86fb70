//! How far OpenSCAD's six digits can have moved the points of each node.

use glam::DVec3;

use super::{
    nodes::Meaning,
    syntax::{Call, Value},
};
use crate::{
    core::mesh::{precision::of_six_digits, transform::stretch},
    wings::trees::Rounding,
};

/// Scales the sum of the errors from the root to a leaf, which never all have their worst size and sign.
const LIKELY: f64 = 0.5;

/// What the numbers of one call can be off by.
#[derive(Default)]
pub struct Errors {
    /// In lengths.
    absolute: f64,
    /// In factors and angles, as a share of the children's reach.
    relative: f64,
}

pub fn of(call: &Call, meaning: &Meaning) -> Errors {
    let errors = |numbers: DVec3| numbers.map(of_six_digits);
    match meaning {
        Meaning::Leaf(..) | Meaning::Offset(..) | Meaning::Resize(..) => {
            let sizes =
                call.arguments.iter().filter(|(name, _)| !name.starts_with('$') && *name != "timestamp");
            Errors { absolute: sizes.map(|(_, value)| worst(value)).fold(0.0, f64::max), relative: 0.0 }
        }
        Meaning::Transform(map) => {
            let rows: DVec3 = map.matrix3.to_cols_array_2d().map(|column| errors(column.into())).iter().sum();
            let relative = rows.max_element() / stretch(*map).max(f64::MIN_POSITIVE);
            Errors { absolute: errors(map.translation).max_element(), relative }
        }
        Meaning::Extrusion(extrusion, ..) => Errors {
            absolute: of_six_digits(extrusion.height),
            relative: of_six_digits(extrusion.degrees).to_radians()
                + errors(extrusion.scale.extend(0.0)).max_element(),
        },
        Meaning::Revolution(revolution, _) => {
            let degrees = of_six_digits(revolution.degrees) + of_six_digits(revolution.start);
            Errors { absolute: 0.0, relative: degrees.to_radians() }
        }
        _ => Errors::default(),
    }
}

fn worst(value: &Value) -> f64 {
    match value {
        Value::Number(number) => of_six_digits(*number),
        Value::List(items) => items.iter().map(worst).fold(0.0, f64::max),
        _ => 0.0,
    }
}

/// A plane region has no error along z.
fn along_axes(error: f64, is_flat: bool) -> DVec3 {
    DVec3::new(1.0, 1.0, f64::from(!is_flat)) * (LIKELY * error)
}

impl Errors {
    pub fn of_children(&self, is_flat: bool) -> Rounding {
        Rounding { relative: along_axes(self.relative, is_flat), ..Rounding::default() }
    }

    pub fn of_result(&self, is_flat: bool) -> Rounding {
        Rounding { absolute: along_axes(self.absolute, is_flat), ..Rounding::default() }
    }
}
