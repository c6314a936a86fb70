//! Which triangles of one mesh may come near another mesh.
//!
//! A box around both meshes is halved again and again, and each half keeps the triangles that reach it. A half that lacks
//! either mesh is done with. So the work follows the curve where the meshes meet, however long or slanted their triangles
//! are, and no tree is stored.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::DVec3;

use super::Mesh;
use crate::core::exact::grid::Bounds;

/// A triangle counts as near if the other mesh reaches one of its boxes that is this share of its size.
const FINEST: f64 = 0.25;
/// As a share of the largest coordinate, this is more than all the rounding in `may_reach`.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The halves of a box with fewer triangles stay on one thread.
const GRAIN: usize = 1 << 10;

/// For each triangle of `mesh`, false only if it is farther than `distance` from `other`.
pub fn near_triangles(mesh: &Mesh, other: &Mesh, distance: f64) -> Vec<bool> {
    let [bounds, other_bounds] = [mesh, other].map(Mesh::used_bounds);
    let margin = distance + ROUNDING * bounds.join(other_bounds).reach();
    let is_near = mesh.triangles.iter().map(|_| AtomicBool::new(false)).collect();
    let search = Search { mesh, other, margin, is_near };
    let region = bounds.common(other_bounds.padded(margin));
    if !region.is_empty() {
        let [own, others] = [mesh, other].map(|mesh| Vec::from_iter(0..mesh.triangles.len() as u32));
        search.descend(region, &own, &others);
    }
    search.is_near.into_iter().map(AtomicBool::into_inner).collect()
}

struct Search<'a> {
    mesh: &'a Mesh,
    other: &'a Mesh,
    /// A triangle reaches a box if it comes this near.
    margin: f64,
    is_near: Vec<AtomicBool>,
}

impl Search<'_> {
    /// `own` and `others` have all the triangles of the two meshes that may reach the region, and some more.
    fn descend(&self, region: Bounds, own: &[u32], others: &[u32]) {
        let reaching = |mesh: &Mesh, triangles: &[u32]| {
            let region = region.padded(self.margin);
            let reaches = |&i: &u32| may_reach(mesh.corners_of(mesh.triangles[i as usize]), &region);
            Vec::from_iter(triangles.iter().copied().filter(reaches))
        };
        let mut own = reaching(self.mesh, own);
        own.retain(|&i| !self.is_near[i as usize].load(Relaxed));
        let others = if own.is_empty() { Vec::new() } else { reaching(self.other, others) };
        if others.is_empty() {
            return;
        }
        own.retain(|&i| {
            let size =
                Bounds::of(self.mesh.corners_of(self.mesh.triangles[i as usize]).map(Into::into)).size();
            let is_near = region.size() <= (FINEST * size).max(self.margin);
            if is_near {
                self.is_near[i as usize].store(true, Relaxed);
            }
            !is_near
        });
        if own.is_empty() {
            return;
        }
        let (axis, mut lower, mut upper) = ((region.high - region.low).max_position(), region, region);
        lower.high[axis] = region.low[axis].midpoint(region.high[axis]);
        upper.low[axis] = lower.high[axis];
        let descend = |half| self.descend(half, &own, &others);
        if own.len() + others.len() < GRAIN {
            [lower, upper].into_iter().for_each(descend);
        } else {
            rayon::join(|| descend(lower), || descend(upper));
        }
    }
}

/// False only if a plane separates the triangle from the box. The planes that are tried are the box's, the triangle's, and
/// those along a side of each, which is all that two convex solids need.
fn may_reach(corners: [DVec3; 3], region: &Bounds) -> bool {
    let [a, b, c] = corners;
    let own = Bounds { low: a.min(b).min(c), high: a.max(b).max(c) };
    if !own.overlaps(region) {
        return false;
    } else if own.join(*region) == *region {
        return true;
    }
    let ([u, v, w], size) = (corners.map(|corner| corner - region.low), region.high - region.low);
    let separates = |across: DVec3| {
        let (heights, spans) = (DVec3::new(across.dot(u), across.dot(v), across.dot(w)), across * size);
        heights.min_element() > spans.max(DVec3::ZERO).element_sum()
            || heights.max_element() < spans.min(DVec3::ZERO).element_sum()
    };
    let sides = [b - a, c - b, a - c];
    !separates(sides[0].cross(sides[1]).normalize_or_zero())
        && !sides.iter().any(|side| DVec3::AXES.iter().any(|axis| separates(side.cross(*axis))))
}
