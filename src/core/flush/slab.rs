//! A plane that is fitted to a growing set of points, for as long as they stay in a slab about it.

use glam::{DMat3, DVec3};

/// The steepest that the fitted plane may be against the first one.
const MOST_SLOPE: f64 = 0.25;

pub struct Slab {
    origin: DVec3,
    /// Into coordinates whose z is along the first normal.
    to_local: DMat3,
    points: Vec<DVec3>,
    /// The normal equations for z as a combination of x, y and one.
    sums: (DMat3, DVec3),
    /// Its product with a point is the point's height.
    upward: DVec3,
    heights: [f64; 2],
    thickness: f64,
}

fn span(heights: impl Iterator<Item = f64>, start: [f64; 2]) -> [f64; 2] {
    heights.fold(start, |[low, high], height| [low.min(height), high.max(height)])
}

const NO_SPAN: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
/// Not quite zero, which keeps the slope across a sliver at zero.
const NO_SUMS: (DMat3, DVec3) = (DMat3::from_diagonal(DVec3::new(1.0, 1.0, 0.0)), DVec3::ZERO);

impl Slab {
    /// Around a face with this normal, which may be zero.
    pub fn new(corners: impl Iterator<Item = DVec3>, normal: DVec3, thickness: f64) -> Self {
        let normal = normal.normalize_or(DVec3::Z);
        let (x, y) = normal.any_orthonormal_pair();
        let (mut points, to_local) = (Vec::from_iter(corners), DMat3::from_cols(x, y, normal).transpose());
        let origin = points[0];
        // In units of the thickness, so that no product of lengths leaves the range of floats.
        points.iter_mut().for_each(|point| *point = to_local * ((*point - origin) / thickness));
        let sums = with_points(NO_SUMS, &points);
        let heights = span(points.iter().map(|point| point.z), NO_SPAN);
        Self { origin, to_local, points, sums, upward: DVec3::Z, heights, thickness }
    }

    fn local(&self, point: DVec3) -> DVec3 {
        self.to_local * ((point - self.origin) / self.thickness)
    }

    /// Adds these points if all points then fit the slab, about the present plane or a new least-squares one.
    /// Returns whether they were added.
    pub fn admit(&mut self, corners: impl Iterator<Item = DVec3>) -> bool {
        let before = self.points.len();
        for corner in corners {
            self.points.push(self.local(corner));
        }
        let (new, fits) = (&self.points[before..], |[low, high]: [f64; 2]| high - low <= 1.0 + 1e-6);
        let (sums, heights) =
            (with_points(self.sums, new), span(new.iter().map(|p| p.dot(self.upward)), self.heights));
        let refit = || {
            let fit = sums.0.inverse() * sums.1;
            let upward = DVec3::new(-fit.x, -fit.y, 1.0);
            let is_likely = fit.truncate().length() <= MOST_SLOPE
                && new.iter().all(|point| (point.dot(upward) - fit.z).abs() <= 1.0);
            let heights =
                is_likely.then(|| span(self.points.iter().map(|point| point.dot(upward)), NO_SPAN))?;
            fits(heights).then_some((upward, heights))
        };
        let found = fits(heights).then_some((self.upward, heights)).or_else(refit);
        match found {
            Some(fit) => ((self.upward, self.heights), self.sums) = (fit, sums),
            None => self.points.truncate(before),
        }
        found.is_some()
    }

    /// How far a point is from the middle of the slab, in thicknesses.
    pub fn depth(&self, point: DVec3) -> f64 {
        (self.local(point).dot(self.upward) - self.heights[0].midpoint(self.heights[1])).abs()
    }

    /// The plane of least squares through all the area of some triangles near the slab: a point of it, and its
    /// normal. They enclose as much volume on one side of it as on the other.
    pub fn fitted(&self, triangles: impl Iterator<Item = [DVec3; 3]>) -> (DVec3, DVec3) {
        // The middles of its sides integrate a quadratic over a triangle exactly.
        let (squares, products) = triangles.fold(NO_SUMS, |(squares, products), corners| {
            let [a, b, c] = corners.map(|corner| self.local(corner));
            let weight = 1.0 + (b - a).cross(c - a).length();
            let own = with_points((DMat3::ZERO, DVec3::ZERO), &[a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
            (squares + own.0 * weight, products + own.1 * weight)
        });
        let (fit, from_local) = (squares.inverse() * products, self.to_local.transpose());
        let point = self.origin + from_local.z_axis * fit.z * self.thickness;
        (point, (from_local * DVec3::new(-fit.x, -fit.y, 1.0)).normalize())
    }

    pub fn normal(&self) -> DVec3 {
        self.to_local.transpose() * self.upward
    }
}

fn with_points(sums: (DMat3, DVec3), points: &[DVec3]) -> (DMat3, DVec3) {
    points.iter().fold(sums, |(squares, products), point| {
        let row = point.with_z(1.0);
        (squares + DMat3::from_cols(row * row.x, row * row.y, row), products + row * point.z)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fitted_plane_has_as_much_volume_above_it_as_below() {
        // Many short triangles that lie high, and two long ones that lie low. All are far wider than the slab is thick.
        let rung = |x: f64, z: f64| [DVec3::new(100.0 * x, 0.0, z), DVec3::new(100.0 * x, 1e4, z)];
        let high = (0..20).map(|i| rung(f64::from(i), 0.8));
        let rungs = Vec::from_iter(high.chain([rung(20.0, 0.0), rung(900.0, 0.1)]));
        let halves = |r: &[[DVec3; 2]]| [[r[0][0], r[1][0], r[1][1]], [r[0][0], r[1][1], r[0][1]]];
        let triangles = || rungs.windows(2).flat_map(halves);
        let (point, normal) = Slab::new(triangles().flatten(), DVec3::Z, 1.0).fitted(triangles());
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).z / 2.0;
        let volume =
            |corners @ [a, b, c]: [DVec3; 3]| area(corners) * ((a + b + c) / 3.0 - point).dot(normal);
        let mean_height = triangles().map(volume).sum::<f64>() / triangles().map(area).sum::<f64>();
        assert!(mean_height.abs() < 1e-6, "{mean_height}");
    }
}
