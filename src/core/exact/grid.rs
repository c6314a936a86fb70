//! The power-of-two grid that input points are snapped to, once.

use glam::{DVec3, IVec3};

use crate::core::kernels::{self, Fraction, GRID_LIMIT, Lattice, unpack_192};

/// A new grid puts about 2^29 steps across its model, which leaves as much again on every side.
const STEP_BITS: i32 = 29;

/// An axis-aligned box in the user's coordinates. It may be empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };

    pub fn of(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        points.into_iter().map(DVec3::from).fold(Self::EMPTY, |all, low| all.join(Self { low, high: low }))
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn common(self, other: Self) -> Self {
        let common = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        if common.is_empty() { Self::EMPTY } else { common }
    }

    pub fn padded(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    /// The longest side.
    pub fn size(self) -> f64 {
        (self.high - self.low).max_element().max(0.0)
    }

    /// The largest magnitude of a coordinate.
    pub fn reach(self) -> f64 {
        (-self.low).max(self.high).max_element().max(0.0)
    }

    pub fn is_empty(self) -> bool {
        self.low.cmpgt(self.high).any()
    }
}

/// The points `origin + step * cell`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    origin: DVec3,
    pub step: f64,
}

impl Grid {
    pub fn covering(bounds: Bounds) -> Self {
        if bounds.is_empty() {
            return Self { origin: DVec3::ZERO, step: 2f64.powi(-STEP_BITS) };
        }
        let span = power_of_two_above(bounds.size().max(1e-200));
        let centre = (bounds.low + bounds.high) / 2.0;
        let origin = DVec3::select(
            centre.abs().cmplt(DVec3::splat(span * 2f64.powi(52))),
            (centre / (span / 4.0)).round() * (span / 4.0),
            centre,
        );
        Self { origin, step: span * 2f64.powi(-STEP_BITS) }
    }

    pub fn covers(self, bounds: Bounds) -> bool {
        let reach = (bounds.high - self.origin).max(self.origin - bounds.low).max_element();
        bounds.is_empty() || reach < self.step * f64::from(GRID_LIMIT - 2)
    }

    /// The nearest grid point. Beyond the grid, it is one on its border.
    pub fn snap(self, point: [f64; 3]) -> IVec3 {
        let (limit, steps) =
            (DVec3::splat(f64::from(GRID_LIMIT - 1)), DVec3::from(point) * self.step.recip());
        // Adding 2^52 rounds a smaller number to a whole one, and a larger number is whole.
        let big = DVec3::splat(2f64.powi(52)).copysign(steps);
        let whole = DVec3::select(steps.abs().cmplt(big.abs()), steps + big - big, steps);
        (whole - self.origin * self.step.recip()).clamp(-limit, limit).as_ivec3()
    }

    /// For kernels to snap to, as `snap` does.
    pub fn lattice(self) -> Lattice {
        let exponent = (self.step.to_bits() >> 52) as i32 - 1023;
        let in_steps = |x: f64| kernels::in_steps(bytemuck::cast(x), exponent).whole;
        let corner =
            |way: i32| bytemuck::cast(self.position(IVec3::splat(way * (GRID_LIMIT - 1)), DVec3::ZERO));
        Lattice { low: corner(-1), high: corner(1), origin: self.origin.to_array().map(in_steps), exponent }
    }

    pub fn position(self, cell: IVec3, rest: DVec3) -> DVec3 {
        (self.origin + cell.as_dvec3() * self.step) + rest * self.step
    }

    /// Whether a point is exactly a grid point. Either test alone can be passed by rounding.
    pub fn holds(self, point: [f64; 3]) -> bool {
        let (offset, point) = (self.snap(point).as_dvec3() * self.step, DVec3::from(point));
        self.origin + offset == point && point - self.origin == offset
    }

    pub fn cells(self, bounds: Bounds) -> kernels::Box {
        match bounds.is_empty() {
            true => kernels::no_box(),
            false => kernels::box_around(self.snap(bounds.low.into()), self.snap(bounds.high.into()), 0),
        }
    }
}

/// The least power of two that is no smaller than a positive number.
pub fn power_of_two_above(x: f64) -> f64 {
    f64::from_bits((x.to_bits() + (1 << 52) - 1) >> 52 << 52)
}

/// How far a constructed vertex lies beyond its cell, to within 2^-50.
pub fn rest_of(fraction: &Fraction) -> DVec3 {
    let value = |words| unpack_192(words).to_f64();
    DVec3::from(fraction.numerators.map(value)) / value(fraction.denominator)
}
