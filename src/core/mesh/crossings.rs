//! Exact tests on triangles in floating-point coordinates: a mesh as another program will see it.

use rayon::prelude::*;

use super::{
    Mesh,
    fans::find_touching,
    search::{Node, Pairing, Tree},
    slab::Slab,
};
use crate::core::exact::grid::Bounds;

type Point = [f64; 3];
type Triangle = [Point; 3];

/// What is wrong with a mesh's triangles.
pub struct Faults {
    /// Those without area.
    pub flat: Vec<usize>,
    /// The pairs of others that cross.
    pub crossing: Vec<[usize; 2]>,
}

/// Flags for a triangle's orientation, seen down the first axis along which it has area.
const ONE_WAY: u32 = 1;
const OTHER_WAY: u32 = 2;
const EITHER_WAY: u32 = ONE_WAY | OTHER_WAY;
/// The flag of a triangle that is not known to be clear of the others.
const SUSPECT: u32 = 4;

struct Search(Vec<Item>);

struct Item {
    slab: Option<Slab>,
    points: Triangle,
    corners: [u32; 3],
}

/// Corners are shared if their indices are equal, so equal positions should have one index.
pub fn find(vertices: &[Point], triangles: &[[u32; 3]]) -> Faults {
    search(vertices, triangles, &Vec::from_iter(0..triangles.len() as u32), |_| EITHER_WAY | SUSPECT)
}

/// As `find`, among some triangles of a closed mesh, and only for pairs with a suspect. It may miss some
/// faults, but never all.
///
/// It passes over triangles that lie in one plane, perpendicular to an axis, and face one way: the fans of
/// flat faces, whose boxes all overlap. If two of them overlap, what is covered twice ends at an edge where
/// the surface leaves that plane. Either the triangle beyond crosses one of the two, or both have that edge,
/// and then lobes touch there.
pub fn find_some(
    Mesh { vertices, triangles, .. }: &Mesh,
    among: &[u32],
    is_suspect: impl Fn([u32; 3]) -> bool + Sync,
) -> Faults {
    let mut is_wanted = vec![false; vertices.len()];
    among.iter().flat_map(|&t| triangles[t as usize]).for_each(|corner| is_wanted[corner as usize] = true);
    let is_touching = find_touching(triangles, &is_wanted);
    search(vertices, triangles, among, |triangle| {
        let needs_all_pairs = triangle.iter().any(|&corner| is_touching[corner as usize]);
        u32::from(needs_all_pairs) * EITHER_WAY + u32::from(is_suspect(triangle)) * SUSPECT
    })
}

fn search(
    vertices: &[Point],
    triangles: &[[u32; 3]],
    among: &[u32],
    flags_of: impl Fn([u32; 3]) -> u32 + Sync,
) -> Faults {
    let reach = Bounds::of(among.iter().flat_map(|&t| points_at(vertices, triangles[t as usize]))).reach();
    let examine = |&triangle: &u32| {
        let corners = triangles[triangle as usize];
        let points = points_at(vertices, corners);
        let (bounds, flags) = match facing(points) {
            None => (Bounds::EMPTY, 0),
            Some((_, turn)) => {
                (Bounds::of(points), flags_of(corners) | if turn > 0 { ONE_WAY } else { OTHER_WAY })
            }
        };
        (bounds, (flags, Item { slab: Slab::of_slender(points, reach), points, corners }))
    };
    let (boxes, (flags, items)): (Vec<_>, (Vec<_>, Vec<_>)) =
        among.par_iter().with_min_len(1024).map(examine).unzip();
    let crossing = Tree::with_flags(&boxes, |i| flags[i]).pairs(&Search(items));
    Faults {
        flat: among.iter().zip(flags).filter(|&(_, flags)| flags == 0).map(|(&t, _)| t as usize).collect(),
        crossing: crossing.into_iter().map(|pair| pair.map(|i| among[i] as usize)).collect(),
    }
}

impl Pairing for Search {
    type Found = [usize; 2];

    fn matters(&self, [a, b]: [&Node; 2]) -> bool {
        // The boxes overlap, so if both are flat along an axis they are level.
        let is_level = || (a.bounds.low.cmpeq(a.bounds.high) & b.bounds.low.cmpeq(b.bounds.high)).any();
        let flags = a.flags | b.flags;
        flags & SUSPECT != 0 && (flags & EITHER_WAY == EITHER_WAY || !is_level())
    }

    fn may_reach(&self, triangle: usize, region: &Bounds) -> bool {
        self.0[triangle].slab.as_ref().is_none_or(|slab| slab.may_reach(region))
    }

    fn visit(&self, pair: [usize; 2], found: &mut Vec<[usize; 2]>) {
        let (f, g) = (&self.0[pair[0]], &self.0[pair[1]]);
        let excludes =
            |one: &Item, other: &Item| one.slab.as_ref().is_some_and(|slab| slab.excludes(&other.points));
        if !excludes(f, g) && !excludes(g, f) && cross_by_index([f.corners, g.corners], [f.points, g.points])
        {
            found.push(pair);
        }
    }
}

pub fn is_flat(vertices: &[Point], triangle: [u32; 3]) -> bool {
    facing(points_at(vertices, triangle)).is_none()
}

/// Whether two triangles meet anywhere but in corners and sides that they share.
pub fn are_crossing(vertices: &[Point], [f, g]: [[u32; 3]; 2]) -> bool {
    cross_by_index([f, g], [points_at(vertices, f), points_at(vertices, g)])
}

#[inline]
fn points_at(vertices: &[Point], [a, b, c]: [u32; 3]) -> Triangle {
    [vertices[a as usize], vertices[b as usize], vertices[c as usize]]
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

/// Moves the corners that two triangles share to the front of both, for `cross`.
fn cross_by_index([f_corners, mut g_corners]: [[u32; 3]; 2], [mut f, mut g]: [Triangle; 2]) -> bool {
    let mut shared = 0;
    for (i, corner) in f_corners.into_iter().enumerate() {
        if let Some(j) = (shared..3).find(|&j| g_corners[j] == corner) {
            f.swap(shared, i);
            g.swap(shared, j);
            g_corners.swap(shared, j);
            shared += 1;
        }
    }
    cross(f, g, shared)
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
    let at = |[x, y, z]: Point| robust::Coord3D { x, y, z };
    sign(robust::orient3d(at(a), at(b), at(c), at(point)))
}

/// Which way three points turn, seen down an axis.
fn turn(axis: usize, [a, b, c]: Triangle) -> i32 {
    let at = |point: Point| robust::Coord { x: point[(axis + 1) % 3], y: point[(axis + 2) % 3] };
    sign(robust::orient2d(at(a), at(b), at(c)))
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
