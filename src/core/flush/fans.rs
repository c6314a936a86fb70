//! Large fans that rounding has made uneven, such as the caps of a turned cylinder.
//!
//! Where two lie on each other, their spokes cross by the square of their number. The exact Boolean would build every crossing,
//! only for it to vanish when the faces are made flush. So such fans first get other triangles, few of which are long.

use glam::{DVec3, IVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{groups, nearness::passing};
use crate::core::{
    exact::grid::{Bounds, Grid},
    kernels::{may_merge, plane_through, side_of_cell},
    mesh::Mesh,
};

/// One triangle in so many is looked at. It is prime, so that fans whose triangles alternate are all seen.
const STRIDE: usize = 7;
/// How many spokes stand for a fan. One of which fewer are seen is not large.
const SAMPLE: usize = 12;

#[derive(Clone)]
pub struct Fan {
    pub apex: DVec3,
    /// The far ends of some spokes.
    ends: [DVec3; SAMPLE],
    /// About how many spokes it has.
    count: usize,
}

impl Fan {
    /// The large fans of a mesh that do not lie in one plane on this grid.
    pub fn all_uneven(mesh: &Mesh, grid: Grid) -> Vec<Self> {
        let seen = || mesh.triangles.iter().step_by(STRIDE).flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut counts = vec![0u8; mesh.vertices.len()];
        seen().for_each(|[apex, _]| counts[apex as usize] = counts[apex as usize].saturating_add(1));
        let mut spokes =
            Vec::from_iter(seen().filter(|&[apex, _]| usize::from(counts[apex as usize]) >= SAMPLE));
        spokes.sort_by_key(|&[apex, _]| apex);
        let at = |vertex: u32| DVec3::from(mesh.vertices[vertex as usize]);
        let fan = |spokes: &[[u32; 2]]| Self {
            apex: at(spokes[0][0]),
            ends: std::array::from_fn(|i| at(spokes[(2 * i + 1) * spokes.len() / (2 * SAMPLE)][1])),
            count: STRIDE * spokes.len(),
        };
        spokes.chunk_by(|a, b| a[0] == b[0]).map(fan).filter(|fan| fan.is_uneven(grid)).collect()
    }

    /// A few spokes may belong to other faces at the apex.
    fn is_uneven(&self, grid: Grid) -> bool {
        let (apex, ends) = (grid.snap(self.apex.into()), self.ends.map(|end| grid.snap(end.into())));
        let is_bent = |&[a, b, c]: &[IVec3; 3]| side_of_cell(plane_through(apex, a - apex, b - apex), c) != 0;
        ends.as_chunks().0.iter().all(is_bent)
    }

    /// Holds the spokes that stand for it.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.ends.iter().chain([&self.apex]).map(DVec3::to_array))
    }

    /// About how many pairs of their spokes pass each other within `distance`.
    pub fn crossings(&self, other: &Self, distance: f64) -> usize {
        let crosses = |&(ours, theirs): &(DVec3, DVec3)| {
            passing([self.apex, ours], [other.apex, theirs]).is_some_and(|[s, t]| {
                self.apex.lerp(ours, s).distance(other.apex.lerp(theirs, t)) <= distance
            })
        };
        let pairs = self.ends.iter().flat_map(|&ours| other.ends.map(|theirs| (ours, theirs)));
        pairs.filter(crosses).count().saturating_mul(self.count).saturating_mul(other.count)
            / (SAMPLE * SAMPLE)
    }
}

/// Gives the fans at these apexes other triangles, as far as they fit a slab as thick as `distance`. Returns whether any does.
pub fn fold_fans(mesh: &mut Mesh, apexes: &[DVec3], grid: Grid, distance: f64) -> bool {
    let cells = FxHashSet::from_iter(apexes.iter().map(|apex| grid.snap(apex.to_array())));
    let apexes = (0..).zip(&mesh.vertices).filter(|(_, position)| cells.contains(&grid.snap(**position)));
    let mut has_changed = false;
    for (apex, mut triangles, normal) in groups::around(mesh, apexes.map(|(vertex, _)| vertex), distance) {
        triangles.sort_unstable();
        if triangles.len() >= SAMPLE {
            for _ in 0..2 * triangles.len().ilog2() {
                has_changed |= flip_every_other_spoke(mesh, apex, &mut triangles, normal);
            }
        }
    }
    has_changed
}

/// Flips those that lie in convex pairs of `triangles`, of which one then leaves the fan. `upward` is the fan's normal.
fn flip_every_other_spoke(mesh: &mut Mesh, apex: u32, triangles: &mut Vec<u32>, upward: DVec3) -> bool {
    let rim = |mesh: &Mesh, triangle: u32| {
        let corners = mesh.triangles[triangle as usize];
        corners
            .iter()
            .position(|&corner| corner == apex)
            .map(|k| [corners[(k + 1) % 3], corners[(k + 2) % 3]])
    };
    let turns_left = |mesh: &Mesh, corners: [u32; 3]| {
        let [a, b, c] = mesh.corners_of(corners);
        upward.cross(b - a).dot(c - a) > 0.0
    };
    let mut unflipped = FxHashMap::from_iter(triangles.iter().filter_map(|&t| Some((rim(mesh, t)?[0], t))));
    let mut has_flipped = false;
    for &first in triangles.iter() {
        if let Some([a, b]) = rim(mesh, first)
            && unflipped.get(&a) == Some(&first)
            && let Some(&second) = unflipped.get(&b)
            && let Some([_, c]) = rim(mesh, second)
            && may_merge(mesh.origin(first as usize), mesh.origin(second as usize))
            && turns_left(mesh, [apex, a, c])
            && turns_left(mesh, [a, b, c])
        {
            (mesh.triangles[first as usize], mesh.triangles[second as usize]) = ([apex, a, c], [a, b, c]);
            unflipped.remove(&a);
            unflipped.remove(&b);
            has_flipped = true;
        }
    }
    triangles.retain(|&triangle| rim(mesh, triangle).is_some());
    has_flipped
}
