//! Distances to meshes, by trying every triangle.

use dedge::Mesh;
use fastrand::Rng;
use glam::DVec3;

pub fn triangles(mesh: &Mesh) -> Vec<[DVec3; 3]> {
    mesh.triangles()
        .iter()
        .map(|corners| corners.map(|corner| mesh.vertices()[corner as usize].into()))
        .collect()
}

/// It solves the normal equations for the shadow on the plane, and tries the sides too.
pub fn distance(point: DVec3, triangles: &[[DVec3; 3]]) -> f64 {
    let to_side = |a: DVec3, b: DVec3| {
        point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0)))
    };
    let to_triangle = |&[a, b, c]: &[DVec3; 3]| {
        let (u, v, w) = (b - a, c - a, point - a);
        let determinant = u.dot(u) * v.dot(v) - u.dot(v) * u.dot(v);
        let s = (w.dot(u) * v.dot(v) - w.dot(v) * u.dot(v)) / determinant;
        let t = (w.dot(v) * u.dot(u) - w.dot(u) * u.dot(v)) / determinant;
        let inside =
            if s >= 0.0 && t >= 0.0 && s + t <= 1.0 { w.distance(u * s + v * t) } else { f64::INFINITY };
        inside.min(to_side(a, b)).min(to_side(b, c)).min(to_side(c, a))
    };
    triangles.iter().map(to_triangle).fold(f64::INFINITY, f64::min)
}

/// The least and the greatest distance to `to` among 1,500 points of `from`: corners, and points on sides and inside.
pub fn range(from: &Mesh, to: &Mesh) -> [f64; 2] {
    let (from, to, mut rng) = (triangles(from), triangles(to), Rng::with_seed(3));
    let sample = |i: usize| {
        let [a, b, c] = from[rng.usize(..from.len())];
        distance([a, a.lerp(b, rng.f64()), a.lerp(b, rng.f64()).lerp(c, rng.f64())][i % 3], &to)
    };
    (0..1500).map(sample).fold([f64::INFINITY, 0.0], |[least, most], own| [least.min(own), most.max(own)])
}
