//! Trees of oriented boxes, in the layout of `shaders/wings/motions/sweep.wgsl`. A box has up to four children, and a leaf one triangle.

use glam::{DMat3, DVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::kernels::{FACET, MOST_DEPTH, OrientedBox, Quartet};
use crate::{core::kernels::Vectors, wings::assemblies::convex::Triangle};

/// A box whose axes are the columns of `axes`, the longest first.
#[derive(Clone, Copy)]
pub struct Fitted {
    pub centre: DVec3,
    pub axes: DMat3,
    pub halves: DVec3,
}

pub struct Node {
    pub fitted: Fitted,
    /// Its first triangle, which is a leaf's only one.
    triangle: u32,
    children: Vec<Node>,
}

/// The trees of several bodies.
#[derive(Default)]
pub struct Forest {
    pub boxes: Vec<OrientedBox>,
    pub quartets: Vec<Quartet>,
}

impl Fitted {
    fn around(triangles: &[(Triangle, u32)], axes: DMat3) -> Self {
        let (inverse, mut low, mut high) = (axes.transpose(), DVec3::INFINITY, DVec3::NEG_INFINITY);
        for place in triangles.iter().flat_map(|(corners, _)| corners).map(|&corner| inverse * corner) {
            (low, high) = (low.min(place), high.max(place));
        }
        let halves = (high - low) / 2.0;
        let [u, v, w] = [0, 1, 2].map(|k| (halves.max_position() + k) % 3);
        Self {
            centre: axes * (low + halves),
            axes: DMat3::from_cols(axes.col(u), axes.col(v), axes.col(w)),
            halves: DVec3::new(halves[u], halves[v], halves[w]),
        }
    }

    /// The box of least area, among those along the principal axes and along each side of the largest triangle.
    fn best(triangles: &[(Triangle, u32)]) -> Self {
        let sample = || triangles.iter().step_by(1 + triangles.len() / 64).map(|(corners, _)| corners);
        let normal = |[a, b, c]: &Triangle| (b - a).cross(c - a);
        let largest =
            sample().max_by(|a, b| normal(a).length_squared().total_cmp(&normal(b).length_squared()));
        let largest = largest.expect("a node has a triangle");
        let along_side = |k: usize| {
            let u = (largest[(k + 1) % 3] - largest[k]).normalize_or(DVec3::X);
            let v = normal(largest).cross(u).try_normalize().filter(|v| v.dot(u).abs() < 1e-9);
            let v = v.unwrap_or_else(|| u.any_orthonormal_vector());
            DMat3::from_cols(u, v, u.cross(v))
        };
        let principal = (triangles.len() > 2).then(|| {
            let mean = sample().flatten().sum::<DVec3>() / (3 * sample().count()) as f64;
            principal_axes(sample().flatten().map(|corner| outer(corner - mean)).sum()).0
        });
        // A flat box has the same area along any side of its triangle, and the longest side is the best.
        let cost = |Self { halves: h, .. }: &Self| h.x * h.y + h.y * h.z + h.z * h.x - 1e-6 * h.x * h.x;
        let boxes = (0..3).map(along_side).chain(principal).map(|axes| Self::around(triangles, axes));
        boxes.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there are three sides")
    }

    /// The farthest that the box reaches along a direction.
    pub fn extent(&self, way: DVec3) -> f64 {
        self.centre.dot(way) + (self.axes.transpose() * way).abs().dot(self.halves)
    }

    pub fn holds(&self, point: DVec3) -> bool {
        (self.axes.transpose() * (point - self.centre)).abs().cmple(self.halves).all()
    }
}

impl Node {
    /// The tree over some triangles, each with its number.
    pub fn over(triangles: &mut [(Triangle, u32)]) -> Self {
        Self::within(triangles, MOST_DEPTH)
    }

    fn within(triangles: &mut [(Triangle, u32)], depth: u32) -> Self {
        let (fitted, triangle, count) = (Fitted::best(triangles), triangles[0].1, triangles.len());
        let must_balance = count as u64 > 1 << (2 * depth.saturating_sub(1));
        let groups: Vec<&mut [_]> = match count {
            1 => Vec::new(),
            2..=4 => triangles.chunks_mut(1).collect(),
            _ => {
                let halves = halved(triangles, fitted.axes, must_balance).into_iter();
                let quarters = halves.flat_map(|half| halved(half, fitted.axes, must_balance));
                quarters.filter(|quarter| !quarter.is_empty()).collect()
            }
        };
        let child = |group| Self::within(group, depth - 1);
        let children = match count > 1 << 10 {
            true => groups.into_par_iter().map(child).collect(),
            false => groups.into_iter().map(child).collect(),
        };
        Self { fitted, triangle, children }
    }
}

/// Divides triangles at the middle of the coordinate of their boxes that varies most, which also parts long triangles from short
/// ones. Small sets, and those that have no depth to spare, are divided by count.
fn halved(triangles: &mut [(Triangle, u32)], axes: DMat3, must_balance: bool) -> [&mut [(Triangle, u32)]; 2] {
    let key = |(corners, _): &(Triangle, u32), k: usize| {
        let [a, b, c] = corners.map(|corner| corner.dot(axes.col(k / 2)));
        if k.is_multiple_of(2) { a.min(b).min(c) } else { a.max(b).max(c) }
    };
    let range = |k: usize| {
        let keys = triangles.iter().step_by(1 + triangles.len() / 64).map(|triangle| key(triangle, k));
        (k, keys.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], key| [low.min(key), high.max(key)]))
    };
    let widest = (0..6).map(range).max_by(|(_, a), (_, b)| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    let ((k, [low, high]), count) = (widest.expect("there are six"), triangles.len());
    let middle = match must_balance || count <= 16 {
        true => count / 2,
        false => triangles
            .iter()
            .filter(|it| key(it, k) < (low + high) / 2.0)
            .count()
            .clamp(count / 8, count - count / 8),
    };
    triangles.select_nth_unstable_by(middle, |a, b| key(a, k).total_cmp(&key(b, k)));
    triangles.split_at_mut(middle).into()
}

impl Forest {
    /// Adds a tree whose triangles are numbered from `first`, and returns its root. The kernel has each point relative to the
    /// centre of that box, and times `scale`.
    pub fn plant(&mut self, root: &Node, first: u32, scale: f64) -> u32 {
        4 * self.add(std::slice::from_ref(root), 0, &(first, root.fitted.centre, scale))
    }

    fn add(
        &mut self,
        nodes: &[Node],
        above: u32,
        frame @ &(first, origin, scale): &(u32, DVec3, f64),
    ) -> u32 {
        let quartet = self.quartets.len();
        self.quartets.push(Quartet::default());
        self.boxes.extend([OrientedBox { above, halves: Vec3::splat(-1e9), ..OrientedBox::default() }; 4]);
        for (number, Node { fitted, triangle, children }) in (4 * quartet..).zip(nodes) {
            let halves = (fitted.halves * scale).as_vec3();
            self.boxes[number] = OrientedBox {
                centre: ((fitted.centre - origin) * scale).as_vec3(),
                below: if children.is_empty() {
                    FACET + first + triangle
                } else {
                    self.add(children, number as u32, frame)
                },
                u: fitted.axes.x_axis.as_vec3(),
                above,
                v: fitted.axes.y_axis.as_vec3(),
                radius: halves.length(),
                halves,
                unused: 0,
            };
        }
        let lanes = |field: fn(&OrientedBox) -> Vec3| {
            let vectors = [0, 1, 2, 3].map(|lane| field(&self.boxes[4 * quartet + lane]));
            let [x, y, z] = [0, 1, 2].map(|k| Vec4::from(vectors.map(|vector| vector[k])));
            Vectors { x, y, z }
        };
        self.quartets[quartet] = Quartet {
            centres: lanes(|own| own.centre),
            u: lanes(|own| own.u),
            v: lanes(|own| own.v),
            w: lanes(|own| own.u.cross(own.v)),
            halves: lanes(|own| own.halves),
        };
        quartet as u32
    }
}

pub fn outer(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

/// The eigenvectors of a symmetric matrix as the columns of a rotation, and their eigenvalues, by Jacobi's method.
pub fn principal_axes(mut matrix: DMat3) -> (DMat3, DVec3) {
    let mut axes = DMat3::IDENTITY;
    for [p, q] in [[0, 1], [1, 2], [2, 0]].into_iter().cycle().take(15) {
        let (off, spread) = (matrix.col(p)[q], matrix.col(q)[q] - matrix.col(p)[p]);
        if off.abs() > 1e-12 * (matrix.col(p)[p].abs() + matrix.col(q)[q].abs()) {
            let tangent = 2.0 * off * spread.signum() / (spread.abs() + spread.hypot(2.0 * off));
            let (cosine, mut turn) = (1.0 / (1.0 + tangent * tangent).sqrt(), DMat3::IDENTITY);
            (turn.col_mut(p)[p], turn.col_mut(p)[q]) = (cosine, -tangent * cosine);
            (turn.col_mut(q)[p], turn.col_mut(q)[q]) = (tangent * cosine, cosine);
            (matrix, axes) = (turn.transpose() * matrix * turn, axes * turn);
        }
    }
    (axes, DVec3::new(matrix.x_axis.x, matrix.y_axis.y, matrix.z_axis.z))
}
