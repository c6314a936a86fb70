//! The slab around a long thin triangle, which is far tighter than its box.

use glam::DVec3;

use crate::core::exact::grid::Bounds;

/// A triangle is slender if it is this many times longer than it is wide.
const SLENDER: f64 = 8.0;
/// A dot product is off by less than three units of 2^-53 of its terms' magnitudes.
const RELATIVE_ERROR: f64 = 1.0 / (1u64 << 50) as f64;

/// The points whose dot product with `across`, as floats compute it, is from `least` to `most`. Any direction
/// would be sound.
pub struct Slab {
    across: DVec3,
    least: f64,
    most: f64,
}

impl Slab {
    /// It will only be compared with coordinates of a magnitude up to `reach`.
    pub fn of_slender(triangle @ [a, b, c]: [[f64; 3]; 3], reach: f64) -> Option<Self> {
        let (a, b, c) = (DVec3::from(a), DVec3::from(b), DVec3::from(c));
        let longer = |u: DVec3, v: DVec3| if u.length_squared() > v.length_squared() { u } else { v };
        let (longest, normal) = (longer(longer(b - a, c - b), a - c), (b - a).cross(c - a));
        if normal.length() * SLENDER > longest.length_squared() {
            return None;
        }
        let across = longest.cross(normal).try_normalize()?;
        // Once for the triangle's own corners, and once for what it is compared with.
        let margin = 2.0 * across.abs().element_sum() * reach * RELATIVE_ERROR + f64::MIN_POSITIVE;
        let heights = heights(across, &triangle);
        Some(Self { across, least: heights.min_element() - margin, most: heights.max_element() + margin })
    }

    pub fn may_reach(&self, region: &Bounds) -> bool {
        let (low, high) = (self.across * region.low, self.across * region.high);
        low.min(high).element_sum() <= self.most && low.max(high).element_sum() >= self.least
    }

    pub fn excludes(&self, triangle: &[[f64; 3]; 3]) -> bool {
        let heights = heights(self.across, triangle);
        heights.min_element() > self.most || heights.max_element() < self.least
    }
}

#[inline]
fn heights(direction: DVec3, &[a, b, c]: &[[f64; 3]; 3]) -> DVec3 {
    DVec3::new(direction.dot(a.into()), direction.dot(b.into()), direction.dot(c.into()))
}
