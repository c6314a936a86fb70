//! Narrows a search for crossings to the triangles that can be concerned, a run of neighbours at a time.

use rayon::prelude::*;

use super::{Mesh, search::Tree};
use crate::core::exact::grid::Bounds;

const CLUSTER: usize = 16;
/// The clusters of one task.
const GRAIN: usize = 64;

/// The chosen triangles, and all those whose boxes meet theirs.
pub fn around(mesh: &Mesh, is_chosen: impl Fn([u32; 3]) -> bool + Sync) -> Vec<u32> {
    let bounds = |triangles: &[[u32; 3]]| {
        Bounds::of(triangles.as_flattened().iter().map(|&corner| mesh.vertices[corner as usize]))
    };
    let chosen =
        mesh.triangles.par_iter().with_min_len(GRAIN * CLUSTER).filter(|&&triangle| is_chosen(triangle));
    let tree = &Tree::new(&chosen.map(|&triangle| bounds(&[triangle])).collect::<Vec<_>>());
    let clusters = mesh.triangles.par_chunks(CLUSTER).enumerate().with_min_len(GRAIN);
    let near = clusters.filter(|(_, triangles)| tree.meets(&bounds(triangles)));
    near.flat_map_iter(|(cluster, triangles)| {
        let numbered = ((cluster * CLUSTER) as u32..).zip(triangles);
        numbered.filter(move |&(_, &triangle)| tree.meets(&bounds(&[triangle]))).map(|(number, _)| number)
    })
    .collect()
}
