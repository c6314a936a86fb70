//! Finds the vertices of a closed mesh at which its triangles do not make one simple fan.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::topology::next;
use crate::core::kernels::NONE;

const GRAIN: usize = 1 << 11;
/// A vertex's link (the edges opposite it) is sorted for binary search if it is longer than this.
const SHORT: usize = 16;

/// For each vertex, whether it is wanted and lobes touch there. Both ends of an edge with over two triangles count.
/// `triangles` has all those at the wanted vertices.
pub fn find_touching(triangles: &[[u32; 3]], is_wanted: &[bool]) -> Vec<bool> {
    // The corners at each vertex as a linked list, in whatever order they arrive.
    let corners = triangles.as_flattened();
    let heads: Vec<_> = (0..is_wanted.len()).map(|_| AtomicU32::new(NONE)).collect();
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
