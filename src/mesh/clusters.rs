//! Narrows a search for crossings to the triangles that can be concerned, a run of neighbours at a time.

use rayon::prelude::*;

use super::{Mesh, search::Tree};
use crate::exact::grid::Bounds;

const CLUSTER: usize = 16;
/// The clusters of one task.
const GRAIN: usize = 64;

/// The chosen triangles, and at least all those whose boxes meet theirs.
pub fn around(mesh: &Mesh, is_chosen: impl Fn([u32; 3]) -> bool + Sync) -> Vec<u32> {
    let survey = |triangles: &[[u32; 3]]| {
        let corners = triangles.as_flattened().iter().map(|&corner| mesh.vertices[corner as usize]);
        (Bounds::of(corners), triangles.iter().any(|&triangle| is_chosen(triangle)))
    };
    let (boxes, has_chosen): (Vec<_>, Vec<_>) =
        mesh.triangles.par_chunks(CLUSTER).with_min_len(GRAIN).map(survey).unzip();
    let chosen: Vec<_> = mesh
        .triangles
        .chunks(CLUSTER)
        .zip(has_chosen)
        .filter(|(_, has)| *has)
        .flat_map(|(triangles, _)| triangles)
        .filter(|&&triangle| is_chosen(triangle))
        .map(|triangle| Bounds::of(triangle.map(|corner| mesh.vertices[corner as usize])))
        .collect();
    let tree = Tree::new(&chosen);
    let triangles =
        |cluster| (cluster * CLUSTER) as u32..mesh.triangles.len().min((cluster + 1) * CLUSTER) as u32;
    let is_near = |&t: &u32| {
        tree.meets(&Bounds::of(mesh.triangles[t as usize].map(|corner| mesh.vertices[corner as usize])))
    };
    let near =
        (0..boxes.len()).into_par_iter().with_min_len(GRAIN).filter(|&cluster| tree.meets(&boxes[cluster]));
    near.flat_map_iter(|cluster| triangles(cluster).filter(is_near)).collect()
}
