//! Flips the diagonals of a triangulation until it is about Delaunay, which leaves it no sliver that the
//! region does not force. Slivers are what rounding turns over.

use super::planar::{Point, turn};

const BORDER: usize = usize::MAX;
/// A bound on the work, which a long thin face could otherwise make quadratic.
const FLIPS_PER_TRIANGLE: usize = 64;

/// `borders` are the region's edges, which stay.
pub fn improve(points: &[Point], borders: &[[u32; 2]], triangles: &mut [[u32; 3]]) {
    let corners = triangles.as_flattened_mut();
    let (next, previous) =
        (|side: usize| side - side % 3 + (side + 1) % 3, |side: usize| side - side % 3 + (side + 2) % 3);
    let key = |a: u32, b: u32| (a.min(b), a.max(b));
    let sides = (0..corners.len()).map(|side| (key(corners[side], corners[next(side)]), side));
    let mut sides: Vec<_> = sides.chain(borders.iter().map(|&[a, b]| (key(a, b), BORDER))).collect();
    sides.sort_unstable();
    let (mut twins, mut pending) = (vec![BORDER; corners.len()], Vec::new());
    for edge in sides.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, a), (_, b)] = edge
            && b != BORDER
        {
            (twins[a], twins[b]) = (b, a);
            pending.push(a);
        }
    }

    let mut budget = FLIPS_PER_TRIANGLE * corners.len() / 3;
    while budget > 0
        && let Some(side) = pending.pop()
    {
        let twin = twins[side];
        if twin == BORDER {
            continue;
        }
        let [a, b, c, d] = [side, twin, previous(side), previous(twin)].map(|corner| corners[corner]);
        if !should_flip([a, b, c, d].map(|corner| &points[corner as usize])) {
            continue;
        }
        // (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d).
        (corners[side], corners[twin]) = (d, c);
        let (beyond_ca, beyond_db) = (twins[previous(side)], twins[previous(twin)]);
        for (one, other) in [(side, beyond_db), (twin, beyond_ca), (previous(side), previous(twin))] {
            twins[one] = other;
            twins.get_mut(other).into_iter().for_each(|back| *back = one);
        }
        pending.extend([side, next(side), twin, next(twin)]);
        budget -= 1;
    }
}

/// Whether `d` lies clearly inside the circle through the triangle `a`, `b`, `c`. That only steers the
/// shape of triangles; that the new ones turn the right way is tested exactly.
fn should_flip([a, b, c, d]: [&Point; 4]) -> bool {
    let [u, v, w] = [a, b, c].map(|point| point.offset_from(d));
    let terms = [(u, v, w), (v, w, u), (w, u, v)].map(|(p, q, r)| p.length_squared() * q.perp_dot(r));
    terms.iter().sum::<f64>() > 1e-4 * terms.iter().map(|term| term.abs()).sum::<f64>()
        && turn(d, b, c) > 0
        && turn(c, a, d) > 0
}
