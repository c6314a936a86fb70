//! Thins out triangles that lie in layers in one plane.
//!
//! A tool's flat face, dragged along an edge that is parallel to it, leaves a strip for each of its sides. Those of neighbouring edges
//! all cross, and resolving them takes cubic time. But winding numbers depend only on the outline of what is in a plane, so any
//! triangles with that outline will do, even if some face the other way.

use glam::I64Vec3;
use rustc_hash::FxHashMap;

use crate::core::{
    kernels::Vertex,
    mesh::topology::{Edges, Sets, is_collapsed, next},
};

/// Fewer triangles than this cannot cross much.
const FEW: usize = 16;

/// A surface with the same winding numbers. A connected flat is covered anew if that halves the length of its sides, which is
/// what crossings grow with.
pub fn thinned(points: &[Vertex], triangles: Vec<[u32; 3]>) -> Vec<[u32; 3]> {
    let normal = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| points[corner as usize].cell.as_i64vec3());
        (b - a).cross(c - a)
    };
    let (normals, edges) = (Vec::from_iter(triangles.iter().map(normal)), Edges::of(&triangles));
    let mut flats = Sets::new(triangles.len());
    for edge in edges.iter() {
        let faces = || edge.sides().map(|(side, _)| side / 3).filter(|&face| normals[face] != I64Vec3::ZERO);
        for face in faces() {
            flats.unite(
                face,
                faces().find(|&other| are_parallel(normals[face], normals[other])).unwrap_or(face),
            );
        }
    }

    let length = |triangles: &[[u32; 3]]| {
        let (corners, at) = (triangles.as_flattened(), |corner: u32| points[corner as usize].cell.as_dvec3());
        (0..corners.len()).map(|side| at(corners[side]).distance(at(corners[next(side)]))).sum::<f64>()
    };
    let thin = |flat: Vec<usize>| {
        let (old, mut new) = (Vec::from_iter(flat.into_iter().map(|face| triangles[face])), Vec::new());
        if old.len() < FEW {
            return old;
        }
        loops(outline(&old)).into_iter().for_each(|corners| cover(corners, &mut new));
        if 2.0 * length(&new) < length(&old) { new } else { old }
    };
    flats.groups().into_iter().flat_map(thin).collect()
}

fn are_parallel(a: I64Vec3, b: I64Vec3) -> bool {
    (0..3).all(|i| i128::from(a[i]) * i128::from(b[next(i)]) == i128::from(a[next(i)]) * i128::from(b[i]))
}

/// The sides that no other takes back.
fn outline(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let mut sides = Vec::new();
    for edge in Edges::of(triangles).iter() {
        let ([low, high], balance) = (edge.ends(), edge.balance());
        sides.extend((0..balance.abs()).map(|_| if balance > 0 { [low, high] } else { [high, low] }));
    }
    sides
}

/// As many sides leave each vertex as reach it, so a walk ends only where it began.
fn loops(sides: Vec<[u32; 2]>) -> Vec<Vec<u32>> {
    let mut onward = FxHashMap::<u32, Vec<u32>>::default();
    sides.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let walk = |&[mut at, _]: &[u32; 2]| {
        Vec::from_iter(std::iter::from_fn(|| {
            at = onward.get_mut(&at)?.pop()?;
            Some(at)
        }))
    };
    sides.iter().map(walk).collect()
}

/// Cuts off every other corner, again and again. Most triangles are then small, and cross few others.
fn cover(mut corners: Vec<u32>, triangles: &mut Vec<[u32; 3]>) {
    while corners.len() > 2 {
        let ear = |at: usize| [corners[at - 1], corners[at], corners[(at + 1) % corners.len()]];
        triangles.extend((1..corners.len()).step_by(2).map(ear).filter(|&ear| !is_collapsed(ear)));
        corners = corners.into_iter().step_by(2).collect();
    }
}
