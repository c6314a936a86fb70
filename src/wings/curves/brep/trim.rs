//! A face's loops in the parameters of its patch, and the area and volume within them.

use glam::{DVec2, DVec3};

use super::{
    BrepEdge, BrepFace, Trim,
    fit::{bezier, cubic, spans},
};
use crate::wings::{
    boundaries::integrals::{self, integral},
    curves::surface::Surface,
    patches::Patch,
};

/// `loops` has each edge with whether it is reversed. Volumes are those of cones from `centre`.
pub fn face(
    surface: &Surface,
    is_reversed: bool,
    loops: &[Vec<(usize, bool)>],
    edges: &[BrepEdge],
    centre: DVec3,
) -> BrepFace {
    let points = |edge: usize| edges[edge].points.iter().copied().map(DVec3::from);
    let patch = surface.patch(loops.iter().flatten().flat_map(|&(edge, _)| points(edge)));
    let trim = |&(edge, is_reversed): &(usize, bool)| {
        let mut parameters = parameters(surface, &patch, points(edge));
        if is_reversed {
            parameters.reverse();
        }
        Trim { edge, is_reversed, parameters: parameters.into_iter().map(Into::into).collect() }
    };
    let integrand = Integrand { patch: &patch, centre, is_plane: surface.has_flat_patch() };
    let sense = DVec2::new(if is_reversed { -1.0 } else { 1.0 }, 1.0);
    let measured = |uses: &Vec<_>| {
        let trims: Vec<_> = uses.iter().map(trim).collect();
        (integrand.within(&trims) * sense, trims)
    };
    let mut loops: Vec<_> = loops.iter().map(measured).collect();
    loops.sort_by(|a, b| b.0.x.total_cmp(&a.0.x));
    let DVec2 { x: area, y: volume } = loops.iter().map(|(sums, _)| sums).sum();
    let loops = loops.into_iter().map(|(_, trims)| trims).collect();
    let mut face =
        BrepFace { colour: None, patch, is_reversed, loops, area, surface: surface.clone(), volume };
    if let Surface::Imported(imported) = surface {
        let rings = Vec::from_iter(face.loops.iter().map(|trims| {
            Vec::from_iter(trims.iter().flat_map(|trim| polyline(&edges[trim.edge], trim.is_reversed)))
        }));
        // A face whose loops bound nothing has no area, like a sliver.
        [face.area, face.volume] =
            integrals::of_face(&imported.surface, is_reversed, &rings, centre, imported.tolerance)
                .unwrap_or_default();
    }
    face
}

/// Points along an edge, but for its last, between which it is all but straight.
fn polyline(edge: &BrepEdge, is_reversed: bool) -> Vec<DVec3> {
    let mut nodes = Vec::from_iter(edge.points.iter().copied().map(DVec3::from));
    if is_reversed {
        nodes.reverse();
    }
    let steps = 32usize.div_ceil(nodes.len() / 3).max(4);
    spans(&nodes).flat_map(|span| (0..steps).map(move |k| cubic(span, k as f64 / steps as f64))).collect()
}

/// The (u, v) of successive points of a curve.
pub fn parameters(surface: &Surface, patch: &Patch, points: impl Iterator<Item = DVec3>) -> Vec<DVec2> {
    let mut parameters: Vec<_> = points.map(|point| surface.parameters(patch, point)).collect();
    for _ in 0..2 {
        fill_poles(&mut parameters);
        parameters.reverse();
    }
    // Points that never leave a pole may have any value of the free parameter.
    parameters.into_iter().map(|uv| DVec2::select(uv.is_nan_mask(), DVec2::splat(0.5), uv)).collect()
}

/// The nodes of a loop's cubics, with a straight one from each trim to the next, which passes over a pole.
pub fn closed_spans(trims: &[Trim]) -> impl Iterator<Item = [DVec2; 4]> {
    trims.iter().zip(trims.iter().cycle().skip(1)).flat_map(|(trim, next)| {
        let [end, start] = [trim.parameters[trim.parameters.len() - 1], next.parameters[0]].map(DVec2::from);
        let link = [end, end.lerp(start, 1.0 / 3.0), end.lerp(start, 2.0 / 3.0), start];
        spans(&trim.parameters).map(|span| std::array::from_fn(|i| span[i].into())).chain([link])
    })
}

/// Fills in a parameter that is undefined (NaN) at a pole from the points before it.
fn fill_poles(parameters: &mut [DVec2]) {
    for i in 0..parameters.len() {
        let guess = match parameters[..i] {
            [.., a, b, c] if i + 1 == parameters.len() && a.is_finite() => a + (c - b) * 3.0,
            [.., last] => last,
            [] => continue,
        };
        parameters[i] = DVec2::select(parameters[i].is_nan_mask(), guess, parameters[i]);
    }
}

/// The densities of area and of volume over a patch's parameters.
struct Integrand<'a> {
    patch: &'a Patch,
    centre: DVec3,
    is_plane: bool,
}

impl Integrand<'_> {
    /// By Green's theorem, what lies within a loop is the integral around it of `across` dv. It is negative
    /// if the loop is clockwise in the parameters.
    fn within(&self, trims: &[Trim]) -> DVec2 {
        closed_spans(trims).map(|span| self.along(&span)).sum()
    }

    fn along(&self, span: &[DVec2]) -> DVec2 {
        let [a, b, c, d] = bezier(span).map(|control| control.y);
        let travel = (b - a).abs() + (c - b).abs() + (d - c).abs();
        let slope =
            |t: f64| 3.0 * ((b - a) * (1.0 - t).powi(2) + (c - b) * 2.0 * t * (1.0 - t) + (d - c) * t * t);
        integral(self.pieces(1, travel), |t| self.across(cubic(span, t)) * slope(t))
    }

    /// The integral from u = 0 to a point.
    fn across(&self, uv: DVec2) -> DVec2 {
        let densities = |u: f64| {
            let jet = self.patch.jet(uv.with_x(u));
            let normal = jet.along[0].cross(jet.along[1]);
            DVec2::new(normal.length(), normal.dot(jet.point - self.centre) / 3.0)
        };
        if self.is_plane {
            densities(0.0) * uv.x
        } else {
            integral(self.pieces(0, uv.x), |t| densities(t * uv.x)) * uv.x
        }
    }

    /// The number of quadrature intervals for this length of a parameter.
    fn pieces(&self, axis: usize, length: f64) -> usize {
        (length.abs().min(2.0) * self.patch.degrees[axis] as f64 - 1e-13).ceil() as usize
    }
}
