//! Points of a triangle, by the weights of its corners.

use glam::{DVec3, Vec3};

use crate::core::mesh::attributes::Corners;

/// Of length one, or zero if the triangle has no area.
pub fn normal_of([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}

/// The weights that make the point's shadow on the triangle's plane. They are not finite if it has no area.
#[inline]
pub fn weights_of(point: DVec3, [a, b, c]: [DVec3; 3]) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let weight = |from: DVec3, to: DVec3| (to - from).cross(point - from).dot(normal);
    DVec3::new(weight(b, c), weight(c, a), weight(a, b)) / normal.length_squared()
}

/// The value at the point that has these weights.
pub fn blend<const N: usize>([a, b, c]: &Corners<N>, weights: DVec3) -> [f32; N] {
    std::array::from_fn(|k| Vec3::new(a[k], b[k], c[k]).as_dvec3().dot(weights) as f32)
}

/// The square of the distance to the triangle's nearest point, and the weights of that.
pub fn nearest_point(point: DVec3, corners: [DVec3; 3]) -> (f64, DVec3) {
    let with_distance = |weights: DVec3| {
        let [a, b, c] = corners.map(|corner| corner - point);
        ((a * weights.x + b * weights.y + c * weights.z).length_squared(), weights)
    };
    let inner = weights_of(point, corners);
    if inner.cmpge(DVec3::ZERO).all() {
        return with_distance(inner);
    }
    let on_side = |k: usize| {
        let (from, along) = (corners[k], corners[(k + 1) % 3] - corners[k]);
        let share =
            ((point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        with_distance(DVec3::AXES[k].lerp(DVec3::AXES[(k + 1) % 3], share))
    };
    [1, 2]
        .map(on_side)
        .into_iter()
        .fold(on_side(0), |best, other| if other.0 < best.0 { other } else { best })
}
