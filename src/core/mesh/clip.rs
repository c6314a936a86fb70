//! Clips a huge mesh to a small box without changing the winding number of any point inside the box.
//!
//! Triangles are split at the box's planes and their points are clamped to it, so all that lay outside ends
//! up flat on its walls. The splits use rationals, because in `f64` a coordinate of 3e38 would swamp one of
//! 0.1.

use glam::DVec3;
use num_bigint::Sign;
use num_traits::Signed;
use rayon::prelude::*;

use super::{Mesh, topology::position_key};
use crate::core::exact::{grid::Bounds, rational::Point};

type Polygon = Vec<Point>;

pub fn clip(mesh: &Mesh, extent: Bounds) -> Mesh {
    if extent.is_empty() {
        return Mesh::default();
    }
    let clamp = |point: [f64; 3]| DVec3::from(point).clamp(extent.low, extent.high).to_array();
    let pieces = |(i, triangle): (usize, &[u32; 3])| {
        let pieces = split(triangle.map(|corner| mesh.vertices[corner as usize]), extent).into_iter();
        pieces.map(move |corners| (corners.map(clamp), i))
    };
    let mut pieces: Vec<_> = mesh.triangles.par_iter().enumerate().flat_map_iter(pieces).collect();
    pieces.retain(|(corners, _)| {
        (0..3).all(|i| position_key(corners[i]) != position_key(corners[(i + 1) % 3]))
    });
    let triangles = pieces.iter().zip(0..).map(|(&(_, old), i)| ([3 * i, 3 * i + 1, 3 * i + 2], old));
    mesh.rebuilt(pieces.iter().flat_map(|(corners, _)| *corners).collect(), triangles)
}

/// Triangles that each lie to one side of every plane of `extent`.
fn split(triangle: [[f64; 3]; 3], extent: Bounds) -> Vec<[[f64; 3]; 3]> {
    let bounds = Bounds::of(triangle);
    let planes = (0..3).flat_map(|axis| [(axis, extent.low[axis]), (axis, extent.high[axis])]);
    let planes: Vec<_> =
        planes.filter(|&(axis, at)| bounds.low[axis] < at && at < bounds.high[axis]).collect();
    if planes.is_empty() {
        return vec![triangle];
    }
    let mut polygons = vec![triangle.map(Point::from).to_vec()];
    for (axis, at) in planes {
        polygons = polygons.into_iter().flat_map(|polygon| halve(polygon, axis, at)).collect();
    }
    let fan = |polygon: Polygon| {
        let rounded = Vec::from_iter(polygon.iter().map(Point::rounded));
        (2..rounded.len()).map(move |i| [rounded[0], rounded[i - 1], rounded[i]])
    };
    polygons.into_iter().flat_map(fan).collect()
}

/// The parts of a convex polygon to either side of the plane at which this coordinate is `at`.
fn halve(polygon: Polygon, axis: usize, at: f64) -> Vec<Polygon> {
    let heights = Vec::from_iter(polygon.iter().map(|point| point.height(axis, at)));
    if !(heights.iter().any(Signed::is_negative) && heights.iter().any(Signed::is_positive)) {
        return vec![polygon];
    }
    let (mut below, mut above) = (Vec::new(), Vec::new());
    for (this, next) in (0..polygon.len()).map(|i| (i, (i + 1) % polygon.len())) {
        let (here, there) = (&heights[this], &heights[next]);
        below.extend((!here.is_positive()).then(|| polygon[this].clone()));
        above.extend((!here.is_negative()).then(|| polygon[this].clone()));
        if here.sign() * there.sign() == Sign::Minus {
            let crossing = Point::between([(&polygon[this], here), (&polygon[next], there)]);
            below.push(crossing.clone());
            above.push(crossing);
        }
    }
    vec![below, above]
}
