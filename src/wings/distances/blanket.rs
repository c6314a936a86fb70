//! Proves quickly that a large triangle is near a fine mesh that lies over it like a blanket.
//!
//! Seen along the triangle's normal, take the connected triangles of the mesh that overlap it. Their outline is wholly outside
//! it, so they cover all of it if they wind around one of its points. If they are also nowhere higher than a limit, each of its
//! points is within that limit of the mesh. Where that fails, as it does at sharp creases, a [survey](super::survey) must decide.

use dedge_machine::Machine;
use glam::{DMat3, DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::nearest::Finder;
use crate::core::error::Result;

/// A point of the triangle 0, x, y that no edge of an ordinary mesh passes through.
const PROBE: DVec2 = DVec2::new(0.324_717_957, 0.367_879_441);

impl Finder<'_> {
    /// For each triangle that is blanketed, the triangles of the mesh that lie wholly over it, and so within `limit` of it.
    pub fn blankets(
        &self,
        machine: &Machine,
        triangles: &[[DVec3; 3]],
        limit: f64,
    ) -> Result<Vec<Option<Vec<u32>>>> {
        let probes =
            Vec::from_iter(triangles.iter().map(|&[a, b, c]| a + (b - a) * PROBE.x + (c - a) * PROBE.y));
        let seeds = triangles.par_iter().zip(self.feet(machine, &probes, limit)?).with_min_len(16);
        Ok(seeds
            .map_init(FxHashSet::default, |seen, (&corners, seed)| {
                self.blanket(corners, seed?.triangle, limit, seen)
            })
            .collect())
    }

    fn blanket(
        &self,
        [a, b, c]: [DVec3; 3],
        seed: u32,
        limit: f64,
        seen: &mut FxHashSet<u32>,
    ) -> Option<Vec<u32>> {
        // In this frame the triangle is 0, x, y, and the limit is at a height of one.
        let frame =
            DMat3::from_cols(b - a, c - a, (b - a).cross(c - a).try_normalize()? * limit).try_inverse()?;
        let (mut pending, mut inner, mut winding) = (vec![seed], Vec::new(), 0.0);
        seen.clear();
        seen.insert(seed);
        while let Some(triangle) = pending.pop() {
            let [p, q, r] = self.corners(triangle);
            let points = [frame * (p - a), frame * (q - a), frame * (r - a)];
            let mut is_inner = true;
            for side in 0..3 {
                let (from, to) = (points[side], points[(side + 1) % 3]);
                let shares = within_unit_triangle(from, to);
                is_inner &= shares == Some([0.0, 1.0]);
                let Some(shares) = shares else { continue };
                if shares.iter().any(|&share| (from.z + (to.z - from.z) * share).abs() > 1.0) {
                    return None;
                }
                let neighbour = self.neighbour(triangle, side)?;
                pending.extend(seen.insert(neighbour).then_some(neighbour));
            }
            winding += over(points, PROBE).map_or(0.0, |(_, way)| way);
            let is_high =
                |&corner: &DVec2| over(points, corner).is_some_and(|(height, _)| height.abs() > 1.0);
            if is_inner {
                inner.push(triangle);
            } else if [DVec2::ZERO, DVec2::X, DVec2::Y].iter().any(is_high) {
                return None;
            }
        }
        (winding != 0.0).then_some(inner)
    }
}

/// The shares of a segment at which it enters and leaves the triangle 0, x, y, seen from above.
fn within_unit_triangle(from: DVec3, to: DVec3) -> Option<[f64; 2]> {
    let (mut first, mut last) = (0.0f64, 1.0f64);
    for (start, end) in [(from.x, to.x), (from.y, to.y), (1.0 - from.x - from.y, 1.0 - to.x - to.y)] {
        match (start < 0.0, end < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(start / (start - end)),
            (false, true) => last = last.min(start / (start - end)),
            (false, false) => {}
        }
    }
    (first <= last).then_some([first, last])
}

/// If a triangle is over a point, its height there, and 1 or -1 for the way that it faces.
fn over([a, b, c]: [DVec3; 3], point: DVec2) -> Option<(f64, f64)> {
    let [u, v, w] = [a.truncate() - point, b.truncate() - point, c.truncate() - point];
    let weights = DVec3::new(v.perp_dot(w), w.perp_dot(u), u.perp_dot(v));
    let sum = weights.element_sum();
    (sum != 0.0 && (weights * sum).min_element() >= 0.0)
        .then(|| (weights.dot(DVec3::new(a.z, b.z, c.z)) / sum, sum.signum()))
}
