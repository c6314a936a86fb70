//! Finds the vertices of a closed mesh at which its triangles do not make one simple fan.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{Mesh, topology::next};
use crate::kernels::NONE;

const GRAIN: usize = 1 << 11;
/// A longer rim is sorted for its searches.
const SHORT: usize = 16;

/// Whether the neighbours of each vertex may wind around it more than once, seen from an oblique direction.
///
/// Around any loop, any function of the neighbours fails to rise at least once, and fails to fall at least once. So
/// if either happens just once at a vertex, it has one fan. For their angles, that is so wherever the surface is smooth.
pub fn may_touch(mesh: &Mesh) -> Vec<bool> {
    let seen = |&point: &[f64; 3]| DVec3::from(point).truncate() - point[2] * DVec2::new(0.71, 0.45);
    let places: Vec<_> = mesh.vertices.par_iter().with_min_len(GRAIN).map(seen).collect();
    // It grows with the angle, from -2 to 2.
    let angle = |from: u32, to: u32| {
        let offset = places[to as usize] - places[from as usize];
        (1.0 - offset.x / offset.abs().element_sum()).copysign(offset.y)
    };
    let steps = |&[a, b, c]: &[u32; 3]| {
        let step = |from: f64, to: f64| [1 - u8::from(from < to), 1 - u8::from(from > to)];
        [step(angle(a, b), angle(a, c)), step(angle(b, c), angle(b, a)), step(angle(c, a), angle(c, b))]
    };
    let steps: Vec<_> = mesh.triangles.par_iter().with_min_len(GRAIN).map(steps).collect();
    let mut counts = vec![[0u8; 2]; places.len()];
    for (&corner, step) in mesh.triangles.as_flattened().iter().zip(steps.as_flattened()) {
        let count = &mut counts[corner as usize];
        *count = [count[0].saturating_add(step[0]), count[1].saturating_add(step[1])];
    }
    counts.iter().map(|&[falls, rises]| falls.min(rises) > 1).collect()
}

/// For each vertex, whether it is wanted and sheets touch there. Both ends of an edge with over two triangles count.
pub fn find_touching(triangles: &[[u32; 3]], is_wanted: &[bool]) -> Vec<bool> {
    let has_wanted = |triangle: &[u32; 3]| triangle.iter().any(|&corner| is_wanted[corner as usize]);
    let (triangles, vertex_count): (Vec<_>, _) =
        (triangles.par_iter().with_min_len(4 * GRAIN).copied().filter(has_wanted).collect(), is_wanted.len());
    // The corners at each vertex as a linked list, in whatever order they arrive.
    let corners = triangles.as_flattened();
    let heads: Vec<_> = (0..vertex_count).map(|_| AtomicU32::new(NONE)).collect();
    let link = |(corner, &vertex): (usize, &u32)| heads[vertex as usize].swap(corner as u32, Relaxed);
    let links: Vec<_> = corners.par_iter().enumerate().with_min_len(GRAIN).map(link).collect();

    let is_touching = |rim: &mut Vec<[u32; 2]>, (head, &is_wanted): (&AtomicU32, &bool)| {
        if !is_wanted {
            return false;
        }
        rim.clear();
        let mut corner = head.load(Relaxed) as usize;
        while let Some(&link) = links.get(corner) {
            rim.push([corners[next(corner)], corners[next(next(corner))]]);
            corner = link as usize;
        }
        !is_one_loop(rim)
    };
    heads.par_iter().zip(is_wanted).with_min_len(GRAIN).map_init(Vec::new, is_touching).collect()
}

/// Whether a walk along these directed edges first returns to its start once it has used them all.
fn is_one_loop(edges: &mut [[u32; 2]]) -> bool {
    if edges.len() > SHORT {
        edges.sort_unstable();
    }
    let onward = |vertex: u32| match edges.len() > SHORT {
        true => edges.get(edges.partition_point(|edge| edge[0] < vertex)).map_or(NONE, |edge| edge[1]),
        false => edges.iter().fold(NONE, |found, edge| if edge[0] == vertex { edge[1] } else { found }),
    };
    let Some(&[start, _]) = edges.first() else { return true };
    let mut at = start;
    (1..=edges.len()).all(|steps| {
        at = onward(at);
        (at == start) == (steps == edges.len())
    })
}
