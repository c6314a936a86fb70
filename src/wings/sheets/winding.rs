//! The solid angle of an open surface, seen from many points.
//!
//! Seen from outside a box, all surfaces in the box that have the same border have the same solid angle. So
//! for most points, most of the surface can be replaced by fans over the borders of a few large groups of
//! triangles, and nothing is approximated.

use glam::DVec3;
use rayon::prelude::*;

use crate::core::{
    exact::grid::Bounds,
    mesh::{Mesh, hem::border},
};

/// For this many points or triangles, or fewer, a plain sum costs less than finding a border.
const FEW_POINTS: usize = 4;
const FEW_TRIANGLES: usize = 32;

/// The generalised winding number of a mesh around each point, as [`Mesh::winding_around`] gives it.
pub fn windings(mesh: &Mesh, points: &[DVec3]) -> Vec<f64> {
    match points.len() <= FEW_POINTS {
        true => points.iter().map(|&point| mesh.winding_around(point)).collect(),
        false => of_triangles(mesh, &mut mesh.triangles.clone(), points),
    }
}

/// The winding numbers of a group of the mesh's triangles. Points outside the group's box see a fan over its
/// border. For the other points, the group is halved and the halves are added.
fn of_triangles(mesh: &Mesh, triangles: &mut [[u32; 3]], points: &[DVec3]) -> Vec<f64> {
    if points.len() <= FEW_POINTS || triangles.len() <= FEW_TRIANGLES {
        return summed(mesh, triangles, points);
    }
    let bounds = Bounds::of(triangles.as_flattened().iter().map(|&corner| mesh.vertices[corner as usize]));
    let is_within = |&point: &DVec3| bounds.overlaps(&Bounds { low: point, high: point });
    let (within, beyond): (Vec<_>, Vec<_>) = points.iter().copied().partition(is_within);

    let sides = if beyond.is_empty() { Vec::new() } else { border(triangles.iter().copied()) };
    let fan = Vec::from_iter(sides.iter().map(|&[from, to]| [sides[0][0], from, to]));
    let mut beyond =
        summed(mesh, if fan.len() < triangles.len() { &fan } else { triangles }, &beyond).into_iter();

    let (axis, middle) = ((bounds.high - bounds.low).max_position(), triangles.len() / 2);
    let height = |triangle: &[u32; 3]| mesh.vertices[triangle[0] as usize][axis];
    triangles.select_nth_unstable_by(middle, |a, b| height(a).total_cmp(&height(b)));
    let (lower, upper) = triangles.split_at_mut(middle);
    let (lower, upper) =
        rayon::join(|| of_triangles(mesh, lower, &within), || of_triangles(mesh, upper, &within));
    let mut within = lower.into_iter().zip(upper).map(|(lower, upper)| lower + upper);
    points.iter().filter_map(|point| if is_within(point) { within.next() } else { beyond.next() }).collect()
}

/// The winding numbers of these triangles, by a plain sum over all of them for each point.
fn summed(mesh: &Mesh, triangles: &[[u32; 3]], points: &[DVec3]) -> Vec<f64> {
    if points.is_empty() {
        return Vec::new();
    }
    let vertices = triangles.as_flattened().iter().map(|&corner| mesh.vertices[corner as usize]).collect();
    let triangles = (0..triangles.len() as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
    let surface = Mesh { vertices, triangles, ..Mesh::default() };
    points.par_iter().map(|&point| surface.winding_around(point)).collect()
}
