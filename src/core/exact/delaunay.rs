//! Flips the diagonals of a triangulation until it is about Delaunay, which leaves it no sliver that the
//! region does not force. Slivers are what rounding turns over.

use dedge_machine::native;
use glam::DVec2;
use rayon::prelude::*;

use super::planar::{Point, turn};
use crate::core::kernels::{Keyed, NONE};

/// A bound on the work, which a long thin face could otherwise make quadratic.
const FLIPS_PER_TRIANGLE: usize = 64;

/// The sides of a stretch of triangles. A sweep makes those side by side, so the stretches of a large face are improved
/// in parallel first.
const STRETCH: usize = 3 << 11;

fn next(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

/// For each side of the triangles, the one across its edge, or `NONE` along a border.
fn twins(corners: &[u32], borders: &[[u32; 2]]) -> Vec<u32> {
    let key = |[a, b]: [u32; 2], value| Keyed { major: a.min(b), minor: a.max(b), value };
    let sides =
        (0..corners.len() as u32).map(|side| key([side, next(side)].map(|i| corners[i as usize]), side));
    let mut sides: Vec<_> = sides.chain(borders.iter().map(|&ends| key(ends, NONE))).collect();
    native::sort(&mut sides);
    let mut twins = vec![NONE; corners.len()];
    for edge in sides.chunk_by(|a, b| (a.major, a.minor) == (b.major, b.minor)) {
        if let &[Keyed { value: a, .. }, Keyed { value: b, .. }] = edge
            && b != NONE
        {
            (twins[a as usize], twins[b as usize]) = (b, a);
        }
    }
    twins
}

/// `borders` are the region's edges, which stay.
pub fn improve(points: &[Point], borders: &[[u32; 2]], triangles: &mut [[u32; 3]]) {
    let corners = triangles.as_flattened_mut();
    let places: Vec<_> = points.iter().map(|point| point.offset_from(&points[0])).collect();
    if corners.len() > STRETCH {
        let twins = twins(corners, borders);
        corners.par_chunks_mut(STRETCH).zip(twins.par_chunks(STRETCH)).enumerate().for_each(
            |(i, (corners, twins))| {
                let within = |twin: &u32| {
                    twin.checked_sub((i * STRETCH) as u32).filter(|&twin| (twin as usize) < corners.len())
                };
                let twins = twins.iter().map(|twin| within(twin).unwrap_or(NONE)).collect();
                flip((points, &places), corners, twins);
            },
        );
    }
    flip((points, &places), corners, twins(corners, borders));
}

/// `places` approximates the points.
fn flip((points, places): (&[Point], &[DVec2]), corners: &mut [u32], mut twins: Vec<u32>) {
    // Taken in order, the diagonals of a fan are flipped more often.
    let mut pending: Vec<_> = (0..corners.len() as u32).filter(|&side| twins[side as usize] < side).collect();
    pending.sort_unstable_by_key(|side| side.reverse_bits());

    let mut budget = FLIPS_PER_TRIANGLE * corners.len() / 3;
    while budget > 0
        && let Some(side) = pending.pop()
    {
        let twin = twins[side as usize];
        if twin == NONE {
            continue;
        }
        let [ca, db] = [side, twin].map(|side| next(next(side)));
        let quad @ [a, b, c, d] = [side, twin, ca, db].map(|corner| corners[corner as usize] as usize);
        let turns_left = |[p, q, r]: [usize; 3]| turn(&points[p], &points[q], &points[r]) > 0;
        if !(is_in_circle(quad.map(|corner| places[corner]))
            && turns_left([d, b, c])
            && turns_left([c, a, d]))
        {
            continue;
        }
        // (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d).
        (corners[side as usize], corners[twin as usize]) = (d as u32, c as u32);
        for (one, other) in [(side, twins[db as usize]), (twin, twins[ca as usize]), (ca, db)] {
            twins[one as usize] = other;
            twins.get_mut(other as usize).into_iter().for_each(|back| *back = one);
        }
        pending.extend(
            [side, next(side), twin, next(twin)].into_iter().filter(|&side| twins[side as usize] != NONE),
        );
        budget -= 1;
    }
}

/// Whether `d` lies clearly inside the circle through the triangle `a`, `b`, `c`. That only steers the
/// shape of triangles; that the new ones turn the right way is tested exactly.
fn is_in_circle([a, b, c, d]: [DVec2; 4]) -> bool {
    let (u, v, w) = (a - d, b - d, c - d);
    let term = |p: DVec2, q: DVec2, r: DVec2| p.length_squared() * q.perp_dot(r);
    let (first, second, third) = (term(u, v, w), term(v, w, u), term(w, u, v));
    first + second + third > 1e-4 * (first.abs() + second.abs() + third.abs())
}
