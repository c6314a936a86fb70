//! Clips a huge mesh to a small box without changing the winding number of any point inside the box.
//!
//! Triangles are split at the box's planes and their points are clamped to it, so all that lay outside ends
//! up flat on its walls. The splits use rationals, because in `f64` a coordinate of 3e38 would swamp one of
//! 0.1.

use std::array::from_fn;

use glam::DVec3;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::{Mesh, topology::position_key};
use crate::exact::grid::Bounds;

type Polygon = Vec<[BigRational; 3]>;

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
    let exact = |x| BigRational::from_float(x).unwrap_or_default();
    let mut polygons = vec![triangle.map(|corner| corner.map(exact)).to_vec()];
    for (axis, at) in planes {
        polygons = polygons.into_iter().flat_map(|polygon| halve(polygon, axis, &exact(at))).collect();
    }
    let fan = |polygon: Polygon| {
        let rounded: Vec<[f64; 3]> =
            polygon.iter().map(|p| from_fn(|i| p[i].to_f64().unwrap_or_default())).collect();
        (2..rounded.len()).map(move |i| [rounded[0], rounded[i - 1], rounded[i]])
    };
    polygons.into_iter().flat_map(fan).collect()
}

fn halve(polygon: Polygon, axis: usize, at: &BigRational) -> Vec<Polygon> {
    if polygon.iter().all(|p| p[axis] <= *at) || polygon.iter().all(|p| p[axis] >= *at) {
        return vec![polygon];
    }
    let (mut below, mut above) = (Vec::new(), Vec::new());
    for (p, q) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (p[axis].cmp(at), q[axis].cmp(at));
        below.extend(here.is_le().then(|| p.clone()));
        above.extend(here.is_ge().then(|| p.clone()));
        if here.is_ne() && there == here.reverse() {
            let along = (at - &p[axis]) / (&q[axis] - &p[axis]);
            let crossing: [_; 3] = from_fn(|i| &p[i] + &along * (&q[i] - &p[i]));
            below.push(crossing.clone());
            above.push(crossing);
        }
    }
    vec![below, above]
}
