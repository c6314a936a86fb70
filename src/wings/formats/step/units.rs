//! The units of a representation.

use super::entity::Entity;
use crate::wings::formats::Parsed;

/// Millimetres for each unit of length, and radians for each unit of angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    pub length: f64,
    pub angle: f64,
    /// Whether the file gives the unit of length. If not, it is taken to be the millimetre.
    pub is_given: bool,
}

impl Units {
    pub const ASSUMED: Self = Self { length: 1.0, angle: 1.0, is_given: false };

    pub fn of(context: Entity) -> Parsed<Self> {
        let mut units = Self::ASSUMED;
        if context.is("GLOBAL_UNIT_ASSIGNED_CONTEXT") {
            for unit in context.of("GLOBAL_UNIT_ASSIGNED_CONTEXT", 2, 0).each(|unit| unit.entity())? {
                if unit.is("LENGTH_UNIT") {
                    (units.length, units.is_given) = (1000.0 * in_si(unit, 0)?, true);
                } else if unit.is("PLANE_ANGLE_UNIT") {
                    units.angle = in_si(unit, 0)?;
                }
            }
        }
        // Files round the degree to a few digits, and 1000 times 0.001 need not be one.
        let exact = |given: f64, known: &[f64]| {
            known.iter().copied().find(|exact| (given / exact - 1.0).abs() < 1e-5).unwrap_or(given)
        };
        Ok(Self {
            length: exact(units.length, &[1.0, 10.0, 25.4, 304.8]),
            angle: exact(units.angle, &[1f64.to_radians()]),
            ..units
        })
    }
}

/// A unit in metres or radians.
fn in_si(unit: Entity, depth: usize) -> Parsed<f64> {
    if unit.is("SI_UNIT") {
        let powers = [
            ("", 0),
            ("KILO", 3),
            ("HECTO", 2),
            ("DECA", 1),
            ("DECI", -1),
            ("CENTI", -2),
            ("MILLI", -3),
            ("MICRO", -6),
            ("NANO", -9),
        ];
        let power = powers.iter().find(|(prefix, _)| *prefix == unit.of("SI_UNIT", 1, 0).word());
        power.map_or_else(|| unit.refuse("a unit"), |&(_, power)| Ok(10f64.powi(power)))
    } else if unit.is("CONVERSION_BASED_UNIT") && depth < 8 {
        let measure = unit.of("CONVERSION_BASED_UNIT", 1, 1).entity()?;
        let [value, base] = [0, 1].map(|place| measure.of("MEASURE_WITH_UNIT", 0, place));
        let size = value.number()? * in_si(base.entity()?, depth + 1)?;
        if (1e-12..1e6).contains(&size) {
            Ok(size)
        } else {
            unit.fail(format_args!("its size {size:e} is out of range"))
        }
    } else {
        unit.refuse("a unit")
    }
}
