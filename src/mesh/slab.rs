//! The slab around a long thin triangle, which is far tighter than its box.

use glam::DVec3;

use crate::exact::grid::Bounds;

/// A triangle is slender if it is so many times longer than it is wide.
const SLENDER: f64 = 8.0;
/// A dot product is off by less than three units of 2^-53 of its terms' magnitudes.
const RELATIVE_ERROR: f64 = 1.0 / (1u64 << 50) as f64;

/// The points whose dot product with `across` is from `least` to `most`. Any direction would be sound.
pub struct Slab {
    across: DVec3,
    least: f64,
    most: f64,
}

impl Slab {
    pub fn of_slender([a, b, c]: [DVec3; 3]) -> Option<Self> {
        let longer = |u: DVec3, v: DVec3| if u.length_squared() > v.length_squared() { u } else { v };
        let (longest, normal) = (longer(longer(b - a, c - b), a - c), (b - a).cross(c - a));
        if normal.length() * SLENDER > longest.length_squared() {
            return None;
        }
        let across = longest.cross(normal).try_normalize()?;
        let [least, most] = extent(across, [a, b, c]);
        Some(Self { across, least, most })
    }

    pub fn may_reach(&self, region: &Bounds) -> bool {
        let rising = self.across.cmpgt(DVec3::ZERO);
        let ends =
            [DVec3::select(rising, region.low, region.high), DVec3::select(rising, region.high, region.low)];
        !self.misses(extent(self.across, ends))
    }

    pub fn excludes(&self, triangle: [[f64; 3]; 3]) -> bool {
        self.misses(extent(self.across, triangle.map(DVec3::from)))
    }

    fn misses(&self, [least, most]: [f64; 2]) -> bool {
        least > self.most || most < self.least
    }
}

/// Bounds on the points' dot products with a direction.
fn extent<const N: usize>(direction: DVec3, points: [DVec3; N]) -> [f64; 2] {
    points.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], &point| {
        let terms = direction * point;
        let (sum, error) =
            (terms.element_sum(), terms.abs().element_sum() * RELATIVE_ERROR + f64::MIN_POSITIVE);
        [
            if sum - error < least { sum - error } else { least },
            if sum + error > most { sum + error } else { most },
        ]
    })
}
