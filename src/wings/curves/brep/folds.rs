//! Checks that a face's loops still bound a region, now that they are on the true surfaces.
//!
//! If the facets' topology differs from that of their surfaces, moving the edges onto the surfaces folds a
//! face over itself, or lays two of its edges on one curve. Both show in the winding numbers of points beside
//! the loops.

use glam::{DVec2, DVec3};

use super::{
    BrepFace,
    fit::{bezier, cubic, spans},
    trim::closed_spans,
};

/// Where along a trim, as shares of its spans, the windings are taken.
const PROBES: [f64; 5] = [0.01, 0.21, 0.49, 0.78, 0.99];
/// An edge shorter than this many times `width` may coincide with another without being a fault.
const STUB: f64 = 256.0;

/// Points near which a face is folded or has two edges on one curve. Defects narrower than `width` are
/// ignored.
pub fn find(face: &BrepFace, width: f64) -> Vec<DVec3> {
    let trims: Vec<Vec<_>> = face
        .loops
        .iter()
        .flatten()
        .map(|trim| trim.parameters.iter().copied().map(DVec2::from).collect())
        .collect();
    let beside = |nodes: &[DVec2], share: f64| {
        let place = share * (nodes.len() / 3) as f64;
        let span = spans(nodes).nth(place as usize).unwrap_or(nodes);
        let (uv, t) = (cubic(span, place.fract()), place.fract());
        let (jet, heading) = (face.patch.jet(uv), cubic(span, t + 1e-3) - cubic(span, t - 1e-3));
        let left =
            jet.normal().cross(jet.along[0] * heading.x + jet.along[1] * heading.y).normalize_or_zero();
        let step = Some(jet.step_for(left * width)).filter(|step| step.is_finite()).unwrap_or_default();
        [uv + step, uv - step]
    };
    let probes: Vec<_> =
        trims.iter().flat_map(|nodes| PROBES.map(|share| beside(nodes, share))).flatten().collect();

    let mut order: Vec<_> = (0..probes.len()).collect();
    order.sort_by(|&a, &b| probes[a].y.total_cmp(&probes[b].y));
    let (mut windings, sense) = (vec![0; probes.len()], if face.is_reversed { -1 } else { 1 });
    for controls in face.loops.iter().flat_map(|trims| closed_spans(trims)).map(|span| bezier(&span)) {
        let [low, high] = corners(controls);
        let level = order[order.partition_point(|&i| probes[i].y < low.y)..].iter();
        for &i in level.take_while(|&&i| probes[i].y <= high.y) {
            windings[i] += sense * crossings(controls, probes[i], 48);
        }
    }

    let at = |uv: DVec2| DVec3::from(face.patch.at(uv.into()));
    let fault = |(nodes, windings): (&Vec<DVec2>, &[i32])| {
        let is_folded = windings.iter().any(|winding| !(0..=1).contains(winding));
        let is_doubled = windings.chunks(2).all(|sides| sides[0] == sides[1])
            && at(nodes[0]).distance(at(nodes[nodes.len() - 1])) > STUB * width;
        (is_folded || is_doubled).then(|| at(nodes[nodes.len() / 2]))
    };
    trims.iter().zip(windings.chunks(2 * PROBES.len())).filter_map(fault).collect()
}

fn corners([a, b, c, d]: [DVec2; 4]) -> [DVec2; 2] {
    [a.min(b).min(c).min(d), a.max(b).max(c).max(d)]
}

/// How much more often a cubic passes up than down through the ray from a point toward greater u.
fn crossings(controls @ [a, b, c, d]: [DVec2; 4], point: DVec2, depth: u32) -> i32 {
    let [low, high] = corners(controls);
    if !(low.y <= point.y && point.y < high.y && point.x <= high.x) {
        return 0;
    } else if point.x < low.x || depth == 0 {
        return i32::from(d.y > point.y) - i32::from(a.y > point.y);
    }
    let (first, second, third) = (a.midpoint(b), b.midpoint(c), c.midpoint(d));
    let (before, after) = (first.midpoint(second), second.midpoint(third));
    let middle = before.midpoint(after);
    crossings([a, first, before, middle], point, depth - 1)
        + crossings([middle, after, third, d], point, depth - 1)
}
