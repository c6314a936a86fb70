//! The edges of a mesh's shape, as against those of its triangles.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::mesh::Mesh;

/// An edge is as dark as it is sharp, up to this angle. So a flat face has no lines, and a smooth one faint ones.
const SHARP: f64 = 40f64.to_radians();

pub struct Edge {
    pub ends: [u32; 2],
    /// Of 255.
    pub strength: u8,
    /// Whether it has an odd number of triangles.
    pub is_open: bool,
}

/// `normals` is beside the triangles and as the camera has them: of length one, or zero for a flat triangle.
pub fn find(mesh: &Mesh, normals: &[DVec3]) -> Vec<Edge> {
    rated(mesh, normals, |[a, b]| if a.z * b.z < 0.0 { u8::MAX } else { crease([a, b]) })
}

/// Without the outline, so that they do for any camera.
#[cfg(feature = "editor")]
pub fn creases(mesh: &Mesh, normals: &[DVec3]) -> Vec<Edge> {
    rated(mesh, normals, crease)
}

fn rated(mesh: &Mesh, normals: &[DVec3], strength: fn([DVec3; 2]) -> u8) -> Vec<Edge> {
    let mut firsts = FxHashMap::default();
    let name =
        |(i, vertex): (u32, &[f64; 3])| *firsts.entry(vertex.map(|x| (x + 0.0).to_bits())).or_insert(i);
    let names: Vec<_> = (0..).zip(mesh.vertices()).map(name).collect();

    let mut sides = Vec::with_capacity(3 * normals.len());
    for (triangle, corners) in (0u32..).zip(mesh.triangles()) {
        let [a, b, c] = corners.map(|corner| names[corner as usize]);
        if a != b && b != c && c != a {
            sides.extend([[a, b], [b, c], [c, a]].map(|[from, to]| ([from.min(to), from.max(to)], triangle)));
        }
    }
    sides.par_sort_unstable();

    let edge = |sides: &[([u32; 2], u32)]| {
        let strength = match sides {
            [first, second] => strength([first, second].map(|(_, triangle)| normals[*triangle as usize])),
            _ => u8::MAX,
        };
        (strength > 0).then_some(Edge { ends: sides[0].0, strength, is_open: sides.len() % 2 == 1 })
    };
    sides.par_chunk_by(|a, b| a.0 == b.0).filter_map(edge).collect()
}

fn crease([a, b]: [DVec3; 2]) -> u8 {
    match a == DVec3::ZERO || b == DVec3::ZERO {
        true => 0,
        false => (a.cross(b).length().atan2(a.dot(b)) / SHARP * 255.0) as u8,
    }
}
