//! Narrows a search for crossings to the triangles that can be concerned, a run of neighbours at a time.

use rayon::prelude::*;

use super::{Mesh, search::Tree};
use crate::exact::grid::Bounds;

const CLUSTER: usize = 16;
/// The clusters of one task.
const GRAIN: usize = 64;
/// What is so many drifts away, or so many wide, keeps its shape.
const CLEARANCE: f64 = 16.0;

/// The triangles that may have come to meet others, if the mesh bounded a solid before each coordinate moved
/// by at most `drift`.
///
/// A triangle *leans* to the axis direction that is nearest to its normal. Where all that are near a point lean
/// one way, the solid's boundary was one sheet over a plane. If none is thin enough to turn over, it still is.
pub fn near_folds(mesh: &Mesh, drift: f64) -> Vec<u32> {
    let leaning = |triangle: [u32; 3]| {
        let [a, b, c] = mesh.corners_of(triangle);
        let (normal, length) = ((b - a).cross(c - a), (a.max(b).max(c) - a.min(b).min(c)).max_element());
        let axis = normal.abs().max_position();
        match normal[axis].abs() > CLEARANCE * drift * length {
            true => 1 << (2 * axis + usize::from(normal[axis] > 0.0)),
            false => u32::MAX,
        }
    };
    near(mesh, CLEARANCE * drift, leaning, |ways| ways.count_ones() > 1)
}

/// The chosen triangles, and at least all those whose boxes meet theirs.
pub fn around(mesh: &Mesh, is_chosen: impl Fn([u32; 3]) -> bool + Sync) -> Vec<u32> {
    near(mesh, 0.0, |triangle| is_chosen(triangle).into(), |chosen| chosen != 0)
}

/// The triangles of each cluster whose flags matter together with those of one within `margin`, or alone.
fn near(
    mesh: &Mesh,
    margin: f64,
    flags_of: impl Fn([u32; 3]) -> u32 + Sync,
    matter: impl Fn(u32) -> bool + Sync,
) -> Vec<u32> {
    let survey = |triangles: &[[u32; 3]]| {
        let corners = triangles.as_flattened().iter().map(|&corner| mesh.vertices[corner as usize]);
        (Bounds::of(corners), triangles.iter().fold(0, |flags, &triangle| flags | flags_of(triangle)))
    };
    let (boxes, flags): (Vec<_>, Vec<_>) =
        mesh.triangles.par_chunks(CLUSTER).with_min_len(GRAIN).map(survey).unzip();
    let tree = Tree::with_flags(&boxes, |cluster| flags[cluster]);
    let is_near = |&cluster: &usize| {
        matter(flags[cluster])
            || tree.any(&boxes[cluster].padded(margin), &|other| matter(flags[cluster] | other))
    };
    let triangles =
        |cluster| (cluster * CLUSTER) as u32..mesh.triangles.len().min((cluster + 1) * CLUSTER) as u32;
    (0..boxes.len()).into_par_iter().with_min_len(GRAIN).filter(is_near).flat_map_iter(triangles).collect()
}
