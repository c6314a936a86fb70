//! Makes faces coincide that were meant to. Where rounding in the inputs has moved them slightly apart, an
//! exact Boolean leaves *films* (very thin layers of material or of space) and tiny steps between them.
//!
//! Kernels report the planes of faces that nearly coincide. Here their triangles are gathered into *plane
//! groups*, each of which fits a slab as thick as the flush distance, and each group is replaced by its
//! outline. The two sides of a film face opposite ways, so they cancel in the outline, as does all other
//! noise within the group. Outlines that nearly meet are joined, and each is triangulated again.
//!
//! Every step keeps the mesh closed and within its slabs, so none can fail. An exact import then decides what
//! the mesh bounds.

mod facets;
mod fans;
mod fill;
mod groups;
pub mod nearness;
mod outlines;
mod polygons;
mod revision;
mod slab;
mod thin_shells;
mod tolerance;

pub use fans::{Fan, fold_fans};
pub use nearness::{PlanarMesh, PlanePairs};
pub use polygons::merge_faces;
use rayon::prelude::*;
pub use revision::Revision;
pub use thin_shells::drop_thin_shells;
pub use tolerance::Tolerance;

use crate::core::{exact::grid::Grid, kernels::FlushPair};

/// The mesh of a solid with these pairs of faces made flush, or `None` if that changes nothing: none is within `distance`, or
/// they are so only along an edge, as the sides of a sharp wedge are.
pub fn made_flush(planar: PlanarMesh, pairs: &[FlushPair], grid: Grid, distance: f64) -> Option<Revision> {
    let is_cut = pairs.iter().any(|pair| pair.is_cut != 0);
    let near_planes = PlanePairs::new(&planar, pairs).confirmed(&planar.mesh, distance);
    let refilled =
        (!near_planes.is_empty()).then(|| refilled(&planar, &near_planes, grid, distance)).flatten();
    let (has_changed, mut revision) = (refilled.is_some(), refilled.unwrap_or_else(|| planar.mesh.into()));
    let has_lost_shells =
        (is_cut || !near_planes.is_empty()) && drop_thin_shells(&mut revision.mesh, distance, distance);
    (has_changed || has_lost_shells).then_some(revision)
}

fn refilled(planar: &PlanarMesh, near_planes: &PlanePairs, grid: Grid, distance: f64) -> Option<Revision> {
    let (old, groups) = (&planar.mesh, groups::gather(&planar.mesh, near_planes, distance));
    let outlines = outlines::Outlines::new(old, &groups, distance).joined();
    if !outlines.has_joined && !groups.iter().any(|group| group.has_pair) {
        return None;
    }
    let filled: Vec<_> =
        outlines.by_group().par_iter().map(|edges| fill::triangles(edges, &outlines, grid)).collect();
    let kept = (0..old.triangles.len()).filter(|&t| !outlines.replaces(t)).map(|t| (old.triangles[t], t));
    let mesh = old.rebuilt(outlines.positions(), kept.chain(filled.into_iter().flatten()));
    let uncut = (0..planar.uncut_count).filter(|&t| !outlines.replaces(t)).count();
    Some(Revision::new(mesh, &old.vertices, uncut))
}
