//! Garland and Heckbert's quadrics: the sum of the squared distances to some planes, each weighted by an area.

use std::ops::Add;

use glam::DVec3;

/// The pull towards a given point, as a share of the planes' weight. It decides where the planes leave a choice.
const PULL: f64 = 1e-4;

/// The function x·Ax + 2 b·x + c. `diagonal` and `across` make the symmetric A; `across` has its yz, zx and xy.
#[derive(Clone, Copy, Default)]
pub struct Quadric {
    diagonal: DVec3,
    across: DVec3,
    b: DVec3,
    c: f64,
}

fn rolled(v: DVec3) -> DVec3 {
    DVec3::new(v.y, v.z, v.x)
}

impl Quadric {
    /// The length of `normal` is the plane's weight.
    pub fn of_plane(point: DVec3, normal: DVec3) -> Self {
        let unit = normal.normalize_or_zero();
        let across = rolled(unit) * rolled(rolled(normal));
        Self {
            diagonal: unit * normal,
            across,
            b: -normal * unit.dot(point),
            c: normal.dot(point) * unit.dot(point),
        }
    }

    fn weight(&self) -> f64 {
        self.diagonal.element_sum().max(f64::MIN_POSITIVE)
    }

    /// The mean of the squared distances from a point to the planes.
    pub fn at(&self, point: DVec3) -> f64 {
        ((product(self.diagonal, self.across, point) + 2.0 * self.b).dot(point) + self.c).max(0.0)
            / self.weight()
    }

    /// The point with the least value, or of many such the one nearest to `near`.
    pub fn best_point(&self, near: DVec3) -> DVec3 {
        let scale = self.weight().recip();
        let (d, a) = (self.diagonal * scale + PULL, self.across * scale);
        let (diagonal, across) =
            (rolled(d) * rolled(rolled(d)) - a * a, rolled(a) * rolled(rolled(a)) - a * d);
        let determinant = d.x * diagonal.x + a.z * across.z + a.y * across.y;
        let slope = (product(self.diagonal, self.across, near) + self.b) * scale;
        near - product(diagonal, across, slope) / determinant
    }
}

/// A symmetric matrix times a vector.
fn product(diagonal: DVec3, across: DVec3, v: DVec3) -> DVec3 {
    diagonal * v + rolled(rolled(across)) * rolled(v) + rolled(across) * rolled(rolled(v))
}

impl Add for Quadric {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (diagonal, across) = (self.diagonal + other.diagonal, self.across + other.across);
        Self { diagonal, across, b: self.b + other.b, c: self.c + other.c }
    }
}
