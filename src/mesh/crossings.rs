//! Exact tests on triangles in floating-point coordinates: a mesh as another program will see it.

use glam::DVec3;
use rayon::prelude::*;

use super::{
    fans::find_touching,
    search::{Node, Pairing, Tree},
    slab::Slab,
};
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

/// The flags of a triangle that turns this way or that, seen down the first axis where it has area.
const ONE_WAY: u32 = 1;
const OTHER_WAY: u32 = 2;

struct Search<'a> {
    vertices: &'a [Point],
    triangles: &'a [[u32; 3]],
    slabs: Vec<Option<Box<Slab>>>,
}

/// Corners are shared if their indices are equal, so equal positions should have one index.
pub fn find(vertices: &[Point], triangles: &[[u32; 3]]) -> Faults {
    search(vertices, triangles, |_| true)
}

/// As `find`, for a closed mesh. It may miss some faults, but never all.
///
/// It passes over triangles that lie in one plane, square to an axis, and face one way: the fans of flat
/// faces, whose boxes all overlap. If two of them overlap, what is covered twice ends at an edge where the
/// surface leaves that plane. Either the triangle beyond crosses one of the two, or both have that edge, and
/// then sheets touch there.
pub fn find_some(vertices: &[Point], triangles: &[[u32; 3]]) -> Faults {
    let is_touching = find_touching(vertices.len(), triangles);
    search(vertices, triangles, |triangle| triangle.iter().any(|&corner| is_touching[corner as usize]))
}

fn search(
    vertices: &[Point],
    triangles: &[[u32; 3]],
    needs_all_pairs: impl Fn([u32; 3]) -> bool + Sync,
) -> Faults {
    let examine = |&triangle: &[u32; 3]| {
        let points = corners(vertices, triangle);
        let (bounds, flags) = match facing(points) {
            None => (Bounds::EMPTY, 0),
            Some(_) if needs_all_pairs(triangle) => (Bounds::of(points), ONE_WAY | OTHER_WAY),
            Some((_, turn)) => (Bounds::of(points), if turn > 0 { ONE_WAY } else { OTHER_WAY }),
        };
        (bounds, (flags, Slab::of_slender(points.map(DVec3::from)).map(Box::new)))
    };
    let (boxes, (flags, slabs)): (Vec<_>, (Vec<_>, Vec<_>)) =
        triangles.par_iter().with_min_len(1024).map(examine).unzip();
    let crossing = Tree::with_flags(&boxes, |i| flags[i]).pairs(&Search { vertices, triangles, slabs });
    Faults { flat: (0..flags.len()).filter(|&i| flags[i] == 0).collect(), crossing }
}

impl Pairing for Search<'_> {
    type Found = [usize; 2];

    fn matters(&self, [a, b]: [&Node; 2]) -> bool {
        // The boxes overlap, so if both are flat along an axis they are level.
        let is_level = || (a.bounds.low.cmpeq(a.bounds.high) & b.bounds.low.cmpeq(b.bounds.high)).any();
        a.flags | b.flags == ONE_WAY | OTHER_WAY || !is_level()
    }

    fn may_reach(&self, triangle: usize, region: &Bounds) -> bool {
        self.slabs[triangle].as_ref().is_none_or(|slab| slab.may_reach(region))
    }

    fn visit(&self, pair: [usize; 2], found: &mut Vec<[usize; 2]>) {
        let excludes = |one: usize, other: usize| {
            self.slabs[one]
                .as_ref()
                .is_some_and(|slab| slab.excludes(corners(self.vertices, self.triangles[other])))
        };
        let is_apart = excludes(pair[0], pair[1]) || excludes(pair[1], pair[0]);
        if !is_apart && are_crossing(self.vertices, pair.map(|i| self.triangles[i])) {
            found.push(pair);
        }
    }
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
    // The commonest zero, which the general test is slow to prove.
    if (0..3).any(|axis| (a[axis] == point[axis]) & (b[axis] == point[axis]) & (c[axis] == point[axis])) {
        return 0;
    }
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
