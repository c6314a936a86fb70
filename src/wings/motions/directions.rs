//! The directions in which a part is likely to move.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::polytope::{self, Wall};
use crate::{
    core::mesh::{Mesh, topology::Edges},
    wings::assemblies::{contacts::ContactRegion, convex::area_vector},
};

/// How many lines are taken from a mesh's edges, and how many from its faces.
const MOST_AXES: usize = 4;
/// Unit vectors that are nearer than this are one direction.
const SAME: f64 = 1e-3;

/// The lines that most of a mesh's creases run along, and those that most of its area is square to. A part slides along the
/// first kind, and a round part turns about either.
pub fn axes_of(mesh: &Mesh) -> Vec<DVec3> {
    let areas = Vec::from_iter(mesh.corners().map(|corners| area_vector(&corners)));
    let edges = Edges::of(&mesh.triangles);
    let creases = edges.iter().filter_map(|edge| {
        let [first, second] = edge.pair()?.map(|(side, _)| areas[side / 3].normalize_or_zero());
        let [from, to] = edge.ends().map(|end| DVec3::from(mesh.vertices[end as usize]));
        (first.distance(second) > 10.0 * SAME).then_some(to - from)
    });
    let (along, across) = (commonest(creases), commonest(areas.iter().copied()));
    // A long edge gives its direction more precisely than a face does.
    let precise =
        |normal: &DVec3| *along.iter().find(|edge| edge.cross(*normal).length() < SAME).unwrap_or(normal);
    let mut axes = Vec::new();
    for axis in (0..MOST_AXES).flat_map(|k| [across.get(k).map(precise), along.get(k).copied()]).flatten() {
        axes.extend(axes.iter().all(|other: &DVec3| other.cross(axis).length() >= SAME).then_some(axis));
    }
    axes
}

/// The lines along which the vectors have the greatest total lengths, each as its longest vector has it.
fn commonest(vectors: impl Iterator<Item = DVec3>) -> Vec<DVec3> {
    let mut lines = FxHashMap::<[i32; 3], (f64, DVec3)>::default();
    for vector in vectors.filter(|&vector| vector.try_normalize().is_some()) {
        let key = (vector.normalize() / SAME).round().as_ivec3();
        let (total, longest) = lines.entry(key.to_array().max((-key).to_array())).or_default();
        *total += vector.length();
        *longest = if vector.length_squared() > longest.length_squared() { vector } else { *longest };
    }
    let mut lines = Vec::from_iter(lines);
    lines.sort_by(|(a, (first, _)), (b, (second, _))| second.total_cmp(first).then(a.cmp(b)));
    lines.into_iter().take(MOST_AXES).map(|(_, (_, longest))| longest.normalize()).collect()
}

/// Both ways along each line, without repeats.
pub fn both_ways(axes: impl IntoIterator<Item = DVec3>) -> Vec<DVec3> {
    distinct(axes.into_iter().flat_map(|axis| [axis, -axis]))
}

pub fn distinct(ways: impl IntoIterator<Item = DVec3>) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for way in ways {
        kept.extend(kept.iter().all(|other: &DVec3| other.distance(way) >= SAME).then_some(way));
    }
    kept
}

/// The directions in which a part can start, if each of these regions pushes it with this sign of its normal. They are those of
/// `wanted` that the regions allow, and then for each other one the nearest direction that they do allow.
pub fn allowed(wanted: &[DVec3], regions: &[(&ContactRegion, f64)]) -> Vec<DVec3> {
    let pushes = || regions.iter().map(|(region, sign)| (DVec3::from(region.normal) * sign, region.doubt));
    let is_allowed = |way: &DVec3| pushes().all(|(normal, doubt)| normal.dot(*way) >= -doubt.max(SAME));
    let away = pushes().map(|(normal, _)| normal).sum::<DVec3>().try_normalize();
    let nearest = |way: DVec3| {
        let walls = pushes().map(|(normal, doubt)| Wall { normal: normal.into(), least: -doubt / 8.0 });
        let found = DVec3::from(polytope::nearest(way.into(), walls)?);
        (found.length() > 0.1).then(|| found.normalize())
    };
    let turned = wanted.iter().filter(|way| !is_allowed(way)).copied().chain(away).filter_map(nearest);
    distinct(wanted.iter().copied().filter(is_allowed).chain(turned))
}
