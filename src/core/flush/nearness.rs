//! Kernels report pairs of planes that may be flush. This finds the pairs whose triangles really are near
//! each other.

use glam::{DVec3, I64Vec3, IVec3};
use num_integer::Integer;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::core::{
    exact::grid::Bounds,
    kernels::{FlushPair, NONE, Plane},
    mesh::{Mesh, search::Tree},
};

const SLANT_ERROR: f64 = 16.0 * f64::EPSILON;
/// A plane with no more triangles gets no tree.
const FEW: usize = 32;
const GRAIN: usize = 1 << 8;

/// A solid's triangles, face after face, and each face's plane and number of triangles.
pub struct PlanarMesh {
    pub mesh: Mesh,
    pub faces: Vec<(Plane, usize)>,
    /// So many of the first triangles have never been cut.
    pub uncut_count: usize,
}

/// Pairs of planes. The planes are numbered here, with one number for each distinct equation.
pub struct PlanePairs {
    /// Each triangle's plane, or `NONE` if that is in no pair.
    pub planes: Vec<u32>,
    /// Sorted, with each pair in both orders.
    pairs: Vec<[u32; 2]>,
    /// For each plane, whether it is in a pair that has been cut.
    is_cut: Vec<bool>,
}

fn normal_of(plane: &Plane) -> [i64; 3] {
    plane.normal.map(|[low, high]| (u64::from(high) << 32 | u64::from(low)) as i64)
}

/// A number from 0 to 3 that depends only on a plane's direction. It is far quicker to compute than the `equation`, and rounding
/// changes it by less than `SLANT_ERROR`.
fn slant(plane: &Plane) -> f64 {
    let normal = I64Vec3::from(normal_of(plane)).as_dvec3().abs();
    normal.dot(DVec3::new(1.0, 2.0, 3.0)) / normal.element_sum()
}

/// The same for all records of one plane: its equation in lowest terms.
fn equation(plane: &Plane) -> (I64Vec3, i128) {
    let normal = normal_of(plane);
    let sign = normal.iter().find(|n| **n != 0).map_or(1, |n| n.signum());
    let normal = I64Vec3::from(normal) / (sign * normal.iter().fold(0, |all, n| n.gcd(&all)).max(1));
    let point = IVec3::from(plane.point);
    (normal, (0..3).map(|axis| i128::from(normal[axis]) * i128::from(point[axis])).sum())
}

impl PlanePairs {
    pub fn new(planar: &PlanarMesh, pairs: &[FlushPair]) -> Self {
        let (mut numbers, mut known) = (FxHashMap::default(), FxHashMap::default());
        let mut number = |plane: Plane| {
            *known.entry((plane.point, plane.normal)).or_insert_with(|| {
                let next = numbers.len() as u32;
                *numbers.entry(equation(&plane)).or_insert(next)
            })
        };
        let numbered = Vec::from_iter(pairs.iter().map(|pair| pair.planes.map(&mut number)));
        let mut is_cut = vec![false; numbers.len()];
        for (planes, _) in numbered.iter().zip(pairs).filter(|(_, pair)| pair.is_cut != 0) {
            planes.iter().for_each(|&plane| is_cut[plane as usize] = true);
        }
        let mut pairs: Vec<_> = numbered.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        pairs.par_sort_unstable();
        pairs.dedup();
        let mut slants = Vec::from_iter(known.keys().map(|&(point, normal)| slant(&Plane { point, normal })));
        slants.sort_unstable_by(f64::total_cmp);
        let triangles = |(plane, count): &(Plane, usize)| {
            let own = slant(plane);
            let next = slants.get(slants.partition_point(|&other| other < own - 2.0 * SLANT_ERROR));
            let number = next
                .filter(|&&next| next <= own + 2.0 * SLANT_ERROR)
                .and_then(|_| numbers.get(&equation(plane)));
            std::iter::repeat_n(number.copied().unwrap_or(NONE), *count)
        };
        Self { planes: planar.faces.par_iter().flat_map_iter(triangles).collect(), pairs, is_cut }
    }

    /// Keeps only the pairs that have triangles within `distance` of each other. If a pair has been cut, one
    /// of its faces may be gone, and have left the other an edge no longer than `distance`; that plane is
    /// then paired with itself.
    pub fn confirmed(self, mesh: &Mesh, distance: f64) -> Self {
        let on_planes = self.by_plane();
        let boxes_of = |triangles: &Vec<u32>| {
            let boxes = Vec::from_iter(triangles.iter().map(|&t| bounds(mesh, t).padded(distance / 2.0)));
            ((boxes.len() > FEW).then(|| Tree::new(&boxes)), boxes)
        };
        let boxes: Vec<_> = on_planes.par_iter().with_min_len(GRAIN).map(boxes_of).collect();
        let is_near = |&&[a, b]: &&[u32; 2]| {
            let [a, b] = [a as usize, b as usize];
            let [few, many] = if on_planes[a].len() <= on_planes[b].len() { [a, b] } else { [b, a] };
            let corners =
                |plane: usize, i: usize| mesh.corners_of(mesh.triangles[on_planes[plane][i] as usize]);
            boxes[few].1.iter().enumerate().any(|(i, own)| {
                let is_within = |j: usize| are_within([corners(few, i), corners(many, j)], distance);
                match &boxes[many] {
                    (Some(tree), _) => tree.any_overlapping(own, &is_within),
                    (None, others) => (0..others.len()).any(|j| others[j].overlaps(own) && is_within(j)),
                }
            })
        };
        let near = self.pairs.par_iter().with_min_len(GRAIN).filter(|[a, b]| a < b).filter(is_near);
        let mut kept = Self {
            pairs: near.flat_map_iter(|&[a, b]| [[a, b], [b, a]]).collect(),
            planes: Vec::new(),
            is_cut: Vec::new(),
        };
        let has_short_edge = |&t: &u32| {
            let [a, b, c] = mesh.corners_of(mesh.triangles[t as usize]);
            self.is_cut[self.planes[t as usize] as usize]
                && a.distance(b).min(b.distance(c)).min(c.distance(a)) <= distance
        };
        kept.pairs.extend(self.triangles().filter(has_short_edge).map(|t| [self.planes[t as usize]; 2]));
        kept.pairs.sort_unstable();
        kept.pairs.dedup();
        let if_linked = |plane: u32| if kept.partners(plane).next().is_some() { plane } else { NONE };
        Self { planes: self.planes.into_iter().map(if_linked).collect(), ..kept }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The triangles whose planes are in a pair.
    pub fn triangles(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.planes).filter(|(_, plane)| **plane != NONE).map(|(triangle, _)| triangle)
    }

    /// The triangles on each plane.
    pub fn by_plane(&self) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.pairs.last().map_or(0, |last| last[0] as usize + 1)];
        self.triangles().for_each(|t| lists[self.planes[t as usize] as usize].push(t));
        lists
    }

    pub fn partners(&self, plane: u32) -> impl Iterator<Item = u32> {
        let from_here = &self.pairs[self.pairs.partition_point(|pair| pair[0] < plane)..];
        from_here.iter().take_while(move |pair| pair[0] == plane).map(|pair| pair[1])
    }
}

/// Whether two solids have faces in these pairs that are within `distance` of each other.
pub fn touch([first, second]: [&PlanarMesh; 2], pairs: &[FlushPair], distance: f64) -> bool {
    let [ours, theirs] =
        [first, second].map(|planar| Vec::from_iter(PlanePairs::new(planar, pairs).triangles()));
    let corners = |PlanarMesh { mesh, .. }: &PlanarMesh, t: u32| mesh.corners_of(mesh.triangles[t as usize]);
    let tree = Tree::new(&Vec::from_iter(theirs.iter().map(|&t| bounds(&second.mesh, t))));
    ours.iter().any(|&t| {
        let is_within = |i: usize| are_within([corners(first, t), corners(second, theirs[i])], distance);
        tree.any_overlapping(&bounds(&first.mesh, t).padded(distance), &is_within)
    })
}

fn bounds(mesh: &Mesh, triangle: u32) -> Bounds {
    Bounds::of(mesh.triangles[triangle as usize].map(|corner| mesh.vertices[corner as usize]))
}

/// Whether two triangles come within `distance` of each other, other than at corners that they share. They do not
/// cross at a steep angle.
fn are_within([f, g]: [[DVec3; 3]; 2], distance: f64) -> bool {
    let [f, g] = [f, g].map(|corners| corners.map(|corner| (corner - f[0]) / distance));
    let sides = |[a, b, c]: [DVec3; 3]| [[a, b], [b, c], [c, a]];
    let is_near = |a: DVec3, b: DVec3| a.distance(b) <= 1.0 + 1e-6;
    let has_near_corner = |corners: [DVec3; 3], other @ [a, b, c]: [DVec3; 3]| {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        corners.into_iter().filter(|point| !other.contains(point)).any(|point| {
            let is_inside = |&[from, to]: &[DVec3; 2]| (to - from).cross(point - from).dot(normal) > 0.0;
            let is_beside = |&[from, to]: &[DVec3; 2]| {
                is_near(point, from.lerp(to, share([from, to], point).clamp(0.0, 1.0)))
            };
            (sides(other).iter().all(is_inside) && is_near(point, point - normal * normal.dot(point - a)))
                || sides(other).iter().any(is_beside)
        })
    };
    let pass_near = |ours @ [a, b]: [DVec3; 2], theirs @ [c, d]: [DVec3; 2]| {
        !ours.iter().any(|end| theirs.contains(end))
            && passing(ours, theirs).is_some_and(|[s, t]| is_near(a.lerp(b, s), c.lerp(d, t)))
    };
    has_near_corner(f, g)
        || has_near_corner(g, f)
        || sides(f).into_iter().any(|ours| sides(g).into_iter().any(|theirs| pass_near(ours, theirs)))
}

/// How far along a segment's line a point lies, from 0 at its start to 1 at its end.
pub fn share([from, to]: [DVec3; 2], point: DVec3) -> f64 {
    (point - from).dot(to - from) / (to - from).length_squared()
}

/// How far along each of two segments they are nearest to each other, if that is inside both.
pub fn passing([a, b]: [DVec3; 2], [c, d]: [DVec3; 2]) -> Option<[f64; 2]> {
    let across = (b - a).cross(d - c);
    let normal = across.try_normalize()?;
    let shares = [d - c, b - a].map(|other| (c - a).cross(other).dot(normal) / across.dot(normal));
    shares.iter().all(|share| *share > 0.0 && *share < 1.0).then_some(shares)
}
