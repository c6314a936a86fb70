//! Exact tests on triangles in floating-point coordinates: a mesh as another program will see it.

use rayon::prelude::*;

use super::search::overlapping_pairs;
use crate::exact::grid::Bounds;

type Point = [f64; 3];
type Triangle = [Point; 3];

/// What is wrong with a mesh's triangles.
pub struct Faults {
    /// Those without area.
    pub flat: Vec<usize>,
    /// The pairs of others that cross.
    pub crossing: Vec<[usize; 2]>,
}

/// Corners are shared if their indices are equal, so equal positions should have one index.
pub fn find(vertices: &[Point], triangles: &[[u32; 3]]) -> Faults {
    let bounds = |&triangle: &[u32; 3]| match is_flat(vertices, triangle) {
        true => Bounds::EMPTY,
        false => Bounds::of(corners(vertices, triangle)),
    };
    let boxes: Vec<_> = triangles.par_iter().map(bounds).collect();
    let crossing = overlapping_pairs(&boxes, |pair, found| {
        found.extend(are_crossing(vertices, pair.map(|i| triangles[i])).then_some(pair));
    });
    Faults { flat: (0..boxes.len()).filter(|&i| boxes[i].is_empty()).collect(), crossing }
}

pub fn is_flat(vertices: &[Point], triangle: [u32; 3]) -> bool {
    facing(corners(vertices, triangle)).is_none()
}

/// Whether two triangles meet anywhere but in corners and sides that they share.
pub fn are_crossing(vertices: &[Point], pair: [[u32; 3]; 2]) -> bool {
    let ([f, g], shared) = shared_first(pair);
    cross(corners(vertices, f), corners(vertices, g), shared)
}

fn corners(vertices: &[Point], triangle: [u32; 3]) -> Triangle {
    triangle.map(|corner| vertices[corner as usize])
}

impl Faults {
    /// Each faulty triangle, once.
    pub fn triangles(&self) -> Vec<usize> {
        let mut all = [&self.flat, self.crossing.as_flattened()].concat();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// Moves the corners that two triangles share to the front of both, and counts them.
fn shared_first([mut f, mut g]: [[u32; 3]; 2]) -> ([[u32; 3]; 2], usize) {
    let mut shared = 0;
    for i in 0..3 {
        if let Some(j) = (shared..3).find(|&j| g[j] == f[i]) {
            f.swap(shared, i);
            g.swap(shared, j);
            shared += 1;
        }
    }
    ([f, g], shared)
}

fn sign(x: f64) -> i32 {
    i32::from(x > 0.0) - i32::from(x < 0.0)
}

/// Zero if the point lies in the triangle's plane; else the sign tells its side.
fn side([a, b, c]: Triangle, point: Point) -> i32 {
    let [a, b, c, d] = [a, b, c, point].map(|[x, y, z]| robust::Coord3D { x, y, z });
    sign(robust::orient3d(a, b, c, d))
}

/// Which way three points turn, seen down an axis.
fn turn(axis: usize, points: Triangle) -> i32 {
    let [a, b, c] = points.map(|point| robust::Coord { x: point[(axis + 1) % 3], y: point[(axis + 2) % 3] });
    sign(robust::orient2d(a, b, c))
}

/// An axis down which a triangle has area, and which way it turns there.
fn facing(triangle: Triangle) -> Option<(usize, i32)> {
    (0..3).map(|axis| (axis, turn(axis, triangle))).find(|&(_, turn)| turn != 0)
}

fn cross(f: Triangle, g: Triangle, shared: usize) -> bool {
    if shared == 3 {
        return true;
    }
    if shared == 2 {
        return side(f, g[2]) == 0 && facing(f) == facing(g);
    }
    let mut sides = [[0; 3]; 2];
    for (sides, (own, other)) in sides.iter_mut().zip([(f, g), (g, f)]) {
        (shared..3).for_each(|i| sides[i] = side(other, own[i]));
        if sides.iter().sum::<i32>().unsigned_abs() as usize == 3 - shared {
            return false;
        }
    }
    // Whatever else they share has an extreme point on a side that does not end in a shared corner.
    let ends: &[[usize; 2]] = if shared == 1 { &[[1, 2]] } else { &[[0, 1], [1, 2], [2, 0]] };
    let pierces = |own: Triangle, sides: [i32; 3], other| {
        ends.iter().any(|ends| meets(ends.map(|i| own[i]), ends.map(|i| sides[i]), other))
    };
    pierces(f, sides[0], g) || pierces(g, sides[1], f)
}

/// Whether a segment, whose ends are on these sides of a triangle, has a point in it.
fn meets([p, q]: [Point; 2], sides: [i32; 2], triangle: Triangle) -> bool {
    let borders = [0, 1, 2].map(|i| (triangle[i], triangle[(i + 1) % 3]));
    if sides[0] != sides[1] {
        let around = borders.map(|(a, b)| side([p, q, a], b));
        return !(around.contains(&1) && around.contains(&-1));
    }
    if sides[0] != 0 {
        return false;
    }
    // In one plane they are apart only if the line of the segment or of a side separates them.
    let Some((axis, inward)) = facing(triangle) else { return false };
    let is_outside = |&(a, b): &(Point, Point)| [p, q].iter().all(|&end| turn(axis, [a, b, end]) == -inward);
    !borders.iter().any(is_outside)
        && triangle.iter().map(|&corner| turn(axis, [p, q, corner])).sum::<i32>().abs() < 3
}
