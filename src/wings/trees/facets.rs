//! How finely round things are divided. The rules are OpenSCAD's.

use std::f64::consts::TAU;

use glam::DVec2;

/// A circle with a smaller radius is a triangle, unless its count is given through the library.
const SMALLEST_RADIUS: f64 = 1.0 / (1 << 20) as f64;

/// The number of sides of a full circle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Facets {
    /// An explicit number: `$fn`. It need not be whole.
    Count(f64),
    /// Just enough that each spans at most `angle` degrees or is at most `length` long: `$fa` and `$fs`.
    Limits { angle: f64, length: f64 },
}

impl Facets {
    pub const DEFAULT: Self = Self::Limits { angle: 12.0, length: 2.0 };

    pub fn around(self, radius: f64) -> u32 {
        match self {
            Self::Count(count) => (count as u32).max(3),
            Self::Limits { .. } if radius < SMALLEST_RADIUS => 3,
            Self::Limits { angle, length } => {
                (360.0 / angle).min(TAU * radius / length).max(5.0).ceil() as u32
            }
        }
    }

    /// The number of steps along a curve of length `curve` that turns through `degrees`.
    pub fn along(self, curve: f64, degrees: f64) -> u32 {
        let steps = match self {
            Self::Count(count) if degrees == 0.0 => count.floor(),
            Self::Count(count) => degrees / 360.0 * count,
            Self::Limits { length, .. } if degrees == 0.0 => curve / length,
            Self::Limits { angle, length } => (degrees / angle).min(curve / length),
        };
        steps.max(degrees / 120.0).max(1.0).ceil() as u32
    }
}

/// The cosine and sine. They are exact where they are rational, and have every symmetry of a square.
pub fn direction(degrees: f64) -> DVec2 {
    let degrees = degrees.rem_euclid(360.0);
    let (quarters, rest) = ((degrees / 90.0) as u32, degrees % 90.0);
    let sine = |degrees: f64| if degrees == 30.0 { 0.5 } else { degrees.to_radians().sin() };
    (0..quarters).fold(DVec2::new(sine(90.0 - rest), sine(rest)), |v, _| DVec2::new(0.0 - v.y, v.x))
}

/// The corners of a regular polygon in the unit circle, counter-clockwise from the x axis.
pub fn circle(sides: u32) -> Vec<DVec2> {
    (0..sides).map(|i| direction(360.0 * f64::from(i) / f64::from(sides))).collect()
}
