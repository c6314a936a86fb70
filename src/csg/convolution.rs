//! The Minkowski sum of a solid A and a convex tool B, as one closed surface that winds around just the points of the sum.
//!
//! Let B grow from a point c within it. A point of the sum that is not in A is first reached by a facet of the *convolution*:
//! a face of A plus a vertex of B, an edge plus an edge, or a vertex plus a face, where both are outermost in one direction.
//! So A and the convex *cells* that these facets sweep out as B grows cover the sum, and none leaves it. The walls between
//! neighbouring cells cancel; those at the concave edges of A remain. The convolution's own winding number would not do: it
//! is zero where B meets A in a ring.
//!
//! Vertices are integers, so every sum of two is exact. Ties are broken as if B were turned by an infinitesimal angle.

use glam::I64Vec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{MOST_TRIANGLES, plan::too_many_triangles};
use crate::{
    error::Result,
    mesh::{
        Mesh,
        topology::{Edges, first_equal, is_collapsed, next},
    },
};

/// In place of a vertex of B, the point c.
const CENTRE: u32 = u32::MAX;

/// A vertex of A and one of B.
type Sum = [u32; 2];

/// A triangle with its corners in rising order, and 1 or -1 for the way it runs.
type Signed = ([Sum; 3], i32);

/// Closed triangles over integer points.
pub struct Shape {
    points: Vec<I64Vec3>,
    triangles: Vec<[u32; 3]>,
    normals: Vec<I64Vec3>,
    /// For each vertex, the sides that leave it.
    leaving: Vec<Vec<usize>>,
}

/// A shape that is convex, or one flat triangle with two faces.
pub struct Tool {
    shape: Shape,
    centre: I64Vec3,
    /// The triangle across each side.
    across: Vec<usize>,
}

fn dot(a: I64Vec3, b: I64Vec3) -> i128 {
    (0..3).map(|axis| i128::from(a[axis]) * i128::from(b[axis])).sum()
}

fn cross(a: I64Vec3, b: I64Vec3) -> [i128; 3] {
    [[1, 2], [2, 0], [0, 1]]
        .map(|[i, j]| i128::from(a[i]) * i128::from(b[j]) - i128::from(a[j]) * i128::from(b[i]))
}

/// Whether a vector of B points along one of A, once B is turned about the axis (1, ε, ε²).
fn is_along(of_a: I64Vec3, of_b: I64Vec3) -> bool {
    match dot(of_a, of_b) {
        0 => cross(of_b, of_a) > [0; 3],
        product => product > 0,
    }
}

impl Shape {
    /// With its vertices rounded to multiples of `step` from `origin`. It spans under 2^30 steps.
    pub fn new(mesh: &Mesh, origin: glam::DVec3, step: f64) -> Self {
        let cell = |&vertex: &[f64; 3]| ((glam::DVec3::from(vertex) - origin) / step).round().as_i64vec3();
        let points = Vec::from_iter(mesh.vertices.iter().map(cell));
        let names = first_equal(points.iter());
        let triangles = mesh.triangles.iter().map(|triangle| triangle.map(|corner| names[corner as usize]));
        let triangles = Vec::from_iter(triangles.filter(|&triangle| !is_collapsed(triangle)));
        let normal = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            (b - a).cross(c - a)
        };
        let (mut normals, mut leaving) =
            (Vec::from_iter(triangles.iter().map(normal)), vec![Vec::new(); points.len()]);
        triangles
            .as_flattened()
            .iter()
            .enumerate()
            .for_each(|(side, &from)| leaving[from as usize].push(side));
        // A triangle that rounding has flattened takes the normal of a neighbour.
        let mut is_changed = normals.contains(&I64Vec3::ZERO);
        while std::mem::take(&mut is_changed) {
            for edge in Edges::of(&triangles).iter() {
                let faces = || edge.sides().map(|(side, _)| side / 3);
                let Some(known) = faces().map(|face| normals[face]).find(|&normal| normal != I64Vec3::ZERO)
                else {
                    continue;
                };
                for face in faces() {
                    is_changed |= normals[face] == I64Vec3::ZERO;
                    normals[face] = if normals[face] == I64Vec3::ZERO { known } else { normals[face] };
                }
            }
        }
        Self { points, triangles, normals, leaving }
    }

    fn ends(&self, side: usize) -> [u32; 2] {
        [side, next(side)].map(|corner| self.triangles.as_flattened()[corner])
    }

    fn vector(&self, side: usize) -> I64Vec3 {
        let [from, to] = self.ends(side).map(|end| self.points[end as usize]);
        to - from
    }

    /// The pairs of opposite sides whose faces meet in a ridge, or are folded back onto each other.
    fn convex_edges(&self) -> Vec<[usize; 2]> {
        let is_convex = |&[left, right]: &[usize; 2]| {
            let (along, [a, b]) = (self.vector(left), [left, right].map(|side| self.normals[side / 3]));
            let axis = along.abs().max_position();
            match cross(a, b)[axis].signum() * i128::from(along[axis].signum()) {
                0 => dot(a, b) < 0,
                turn => turn > 0,
            }
        };
        let edges = Edges::of(&self.triangles);
        let pairs = edges.iter().flat_map(|edge| {
            let sides = move |way: bool| edge.sides().filter(move |side| side.1 == way).map(|side| side.0);
            sides(true).flat_map(move |left| sides(false).map(move |right| [left, right]))
        });
        pairs.filter(is_convex).collect()
    }
}

impl Tool {
    pub fn new(shape: Shape) -> Self {
        let mut across = vec![0; 3 * shape.triangles.len()];
        for [(a, _), (b, _)] in Edges::of(&shape.triangles).iter().filter_map(|edge| edge.pair()) {
            (across[a], across[b]) = (b / 3, a / 3);
        }
        let corners = || shape.triangles.as_flattened().iter().map(|&corner| shape.points[corner as usize]);
        let mean = corners().sum::<I64Vec3>() / corners().count() as i64;
        let is_inside =
            corners().step_by(3).zip(&shape.normals).all(|(corner, &normal)| dot(normal, mean - corner) <= 0);
        let centre = corners().next().filter(|_| !is_inside).unwrap_or(mean);
        Self { shape, centre, across }
    }

    /// The vertex that is outermost along a normal of A.
    fn outermost(&self, normal: I64Vec3) -> u32 {
        let Self { shape, .. } = self;
        let climb = |&at: &u32| {
            let uphill =
                shape.leaving[at as usize].iter().filter(|&&side| is_along(normal, shape.vector(side)));
            uphill.max_by_key(|&&side| dot(normal, shape.vector(side))).map(|&side| shape.ends(side)[1])
        };
        std::iter::successors(Some(shape.triangles[0][0]), climb).last().unwrap_or_default()
    }

    /// The vertices of the outline that B has when it is seen along an edge of A, from one to another.
    fn outline(&self, edge: I64Vec3, [first, last]: [u32; 2]) -> Vec<u32> {
        let Self { shape, across, .. } = self;
        let faces_forward = |face: usize| is_along(edge, shape.normals[face]);
        let step = |&at: &u32| {
            let onward = shape.leaving[at as usize]
                .iter()
                .find(|&&side| faces_forward(side / 3) && !faces_forward(across[side]));
            onward.filter(|_| at != last).map(|&side| shape.ends(side)[1])
        };
        std::iter::successors(Some(first), step).take(shape.points.len()).collect()
    }
}

fn signed(mut corners: [Sum; 3]) -> Signed {
    let rises = (0..3).filter(|&k| corners[k] < corners[(k + 1) % 3]).count();
    corners.sort_unstable();
    (corners, if rises == 2 { 1 } else { -1 })
}

/// The boundary of the cell that a facet sweeps out from the vertices of A that it is made from.
fn cell(facet: &[Sum], out: &mut Vec<Signed>) {
    let mut polygon = |mut corners: Vec<Sum>| {
        corners.dedup();
        corners.truncate(corners.len() - usize::from(corners.len() > 1 && corners.first() == corners.last()));
        // The diagonal does not depend on the cell, so that walls cancel.
        let least = (0..corners.len()).min_by_key(|&i| corners[i]).unwrap_or(0);
        corners.rotate_left(least);
        out.extend((2..corners.len()).map(|i| signed([corners[0], corners[i - 1], corners[i]])));
    };
    let foot = |[a, _]: Sum| [a, CENTRE];
    polygon(facet.to_vec());
    polygon(facet.iter().rev().copied().map(foot).collect());
    for (&from, &to) in facet.iter().zip(facet.iter().cycle().skip(1)) {
        polygon(vec![to, from, foot(from), foot(to)]);
    }
}

/// The triangles, over points in steps from the sum of the two shapes' origins.
pub fn sum(solid: &Shape, tool: &Tool) -> Result<(Vec<I64Vec3>, Vec<[u32; 3]>)> {
    let tips: Vec<_> =
        solid.normals.par_iter().with_min_len(64).map(|&normal| tool.outermost(normal)).collect();
    let edges = solid.convex_edges();
    let outline =
        |&[left, right]: &[usize; 2]| tool.outline(solid.vector(left), [tips[left / 3], tips[right / 3]]);
    let outlines: Vec<_> = edges.par_iter().with_min_len(64).map(outline).collect();
    if outlines.iter().map(|outline| 8 * outline.len() as u64).sum::<u64>() > MOST_TRIANGLES {
        return Err(too_many_triangles());
    }

    let (mut all, mut seeds) = (Vec::new(), vec![Vec::new(); solid.points.len()]);
    for (triangle, &tip) in solid.triangles.iter().zip(&tips) {
        all.push(signed(triangle.map(|corner| [corner, CENTRE])));
        cell(&triangle.map(|corner| [corner, tip]), &mut all);
    }
    for (&[left, _], outline) in edges.iter().zip(&outlines).filter(|(_, outline)| outline.len() > 1) {
        let [from, to] = solid.ends(left);
        outline
            .windows(2)
            .for_each(|b| cell(&[[to, b[0]], [from, b[0]], [from, b[1]], [to, b[1]]], &mut all));
        [from, to].into_iter().for_each(|end| seeds[end as usize].extend(outline));
    }
    all.par_extend(
        seeds
            .into_par_iter()
            .enumerate()
            .flat_map_iter(|(vertex, seeds)| corner_cells(solid, vertex, tool, seeds)),
    );

    all.par_sort_unstable();
    let (mut numbers, mut points, mut triangles) = (FxHashMap::default(), Vec::new(), Vec::new());
    for copies in all.chunk_by(|a, b| a.0 == b.0) {
        let count: i32 = copies.iter().map(|(_, sign)| sign).sum();
        for _ in 0..count.abs() {
            let [a, b, c] = copies[0].0.map(|[a, b]| {
                *numbers.entry([a, b]).or_insert_with(|| {
                    points.push(
                        solid.points[a as usize] + tool.shape.points.get(b as usize).unwrap_or(&tool.centre),
                    );
                    points.len() as u32 - 1
                })
            });
            triangles.push(if count > 0 { [a, b, c] } else { [a, c, b] });
        }
    }
    Ok((points, triangles))
}

/// The cells of the faces of B for which a vertex of A is outermost. They are connected to the outlines of its edges, whose
/// vertices are `pending`.
fn corner_cells(
    solid: &Shape,
    vertex: usize,
    Tool { shape, .. }: &Tool,
    mut pending: Vec<u32>,
) -> Vec<Signed> {
    let (mut cells, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(at) = pending.pop() {
        for face in shape.leaving[at as usize].iter().map(|side| side / 3).filter(|&face| seen.insert(face)) {
            if !solid.leaving[vertex].iter().any(|&side| is_along(solid.vector(side), shape.normals[face])) {
                cell(&shape.triangles[face].map(|corner| [vertex as u32, corner]), &mut cells);
                pending.extend(shape.triangles[face]);
            }
        }
    }
    cells
}
