//! The area of a face on its true surface, and its share of a solid's volume.

use glam::{DVec2, DVec3};

use super::{
    chart::{Chart, sides},
    surface::{Shape, Surface},
};

/// Gauss's five points on the unit interval, with their weights.
const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_5),
    (0.230_765_344_947_158_5, 0.239_314_335_249_683_2),
    (0.5, 0.284_444_444_444_444_4),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_2),
    (0.953_089_922_969_332, 0.118_463_442_528_094_5),
];

/// The area within some loops, which is negative if they run the wrong way, and the volume of the cone over it from `centre`.
/// `None` if the loops bound no face. By Green's theorem, each is an integral around the loops of an integral along u.
pub fn of_face(
    surface: &Surface,
    is_reversed: bool,
    loops: &[Vec<DVec3>],
    centre: DVec3,
    tolerance: f64,
) -> Option<[f64; 2]> {
    let numbers = loops
        .iter()
        .scan(0, |next, points| Some(Vec::from_iter(std::mem::replace(next, *next + points.len())..*next)));
    let sense = if is_reversed { -1.0 } else { 1.0 };
    let chart = Chart::new(surface, sense, loops.concat(), &Vec::from_iter(numbers), None, tolerance).ok()?;
    let (surface, start) = (&*chart.surface, chart.rings.first()?[0].uv.x);
    let pieces = |axis: usize, length: f64| {
        let spans =
            if let Shape::Spline(spline) = &surface.shape { spline.knots[axis].count().min(32) } else { 8 };
        ((length.abs() / (surface.ranges[axis][1] - surface.ranges[axis][0]) * spans as f64).ceil() as usize)
            .clamp(1, 64)
    };
    let across = |uv: DVec2| {
        let densities = |share: f64| {
            let jet = surface.jet(uv.with_x(start + (uv.x - start) * share));
            let normal = jet.along[0].cross(jet.along[1]);
            DVec2::new(normal.length() * sense, normal.dot(jet.point - centre) / 3.0)
        };
        integral(pieces(0, uv.x - start), densities) * (uv.x - start)
    };
    let steep = chart
        .rings
        .iter()
        .flat_map(sides)
        .map(|ends| ends.map(|end| end.uv))
        .filter(|[a, b]| (b.y - a.y).abs() > 1e-12);
    let along = |[a, b]: [DVec2; 2]| match pieces(1, 16.0 * (b.y - a.y)) {
        1 if surface.ranges[1][1].is_finite() => across(a.midpoint(b)) * (b.y - a.y),
        _ => integral(pieces(1, b.y - a.y), |share| across(a.lerp(b, share))) * (b.y - a.y),
    };
    Some(steep.map(along).sum::<DVec2>()).filter(|sums| sums.is_finite()).map(Into::into)
}

/// The integral over the unit interval, by Gauss quadrature on `pieces` equal parts.
pub fn integral(pieces: usize, value: impl Fn(f64) -> DVec2) -> DVec2 {
    let samples =
        (0..pieces).flat_map(|piece| GAUSS.map(|(t, weight)| ((piece as f64 + t) / pieces as f64, weight)));
    samples.map(|(t, weight)| value(t) * weight / pieces as f64).sum()
}
