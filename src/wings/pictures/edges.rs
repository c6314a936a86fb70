//! The edges of a mesh's shape, as against those of its triangles.

use glam::DVec3;
use rayon::prelude::*;

use crate::core::mesh::{
    Mesh,
    topology::{self, Edges, first_equal, is_collapsed, position_key},
};

/// An edge is as dark as it is sharp, until its normals are this far apart, at 40 degrees. So a flat face has no
/// lines, and a smooth one faint ones.
const SHARP: f64 = 0.684;

pub struct Edge {
    pub ends: [u32; 2],
    /// Of 255.
    pub strength: u8,
    /// Whether it has an odd number of triangles.
    pub is_open: bool,
}

/// `normals` is beside the triangles and as the camera has them: of length one, or zero for a flat triangle.
pub fn find(mesh: &Mesh, normals: &[DVec3]) -> Vec<Edge> {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    let welded = mesh.triangles.iter().map(|corners| corners.map(|corner| names[corner as usize]));
    let welded = Vec::from_iter(welded.map(|corners| if is_collapsed(corners) { [0; 3] } else { corners }));
    rated(&welded, normals, |[a, b]| if a.z * b.z < 0.0 { u8::MAX } else { crease([a, b]) })
}

/// Of a mesh that is closed by its indices. They leave out the outline, so they do for any camera.
#[cfg(feature = "editor")]
pub fn creases(mesh: &Mesh, normals: &[DVec3]) -> Vec<Edge> {
    rated(&mesh.triangles, normals, crease)
}

fn rated(triangles: &[[u32; 3]], normals: &[DVec3], strength: impl Fn([DVec3; 2]) -> u8 + Sync) -> Vec<Edge> {
    let rate = |edge: topology::Edge| {
        let strength =
            edge.pair().map_or(u8::MAX, |sides| strength(sides.map(|(side, _)| normals[side / 3])));
        (strength > 0).then(|| Edge { ends: edge.ends(), strength, is_open: edge.len() % 2 == 1 })
    };
    Edges::of(triangles).par_iter().filter_map(rate).collect()
}

fn crease([a, b]: [DVec3; 2]) -> u8 {
    if a == DVec3::ZERO || b == DVec3::ZERO { 0 } else { (a.distance(b) / SHARP * 255.0) as u8 }
}
