//! An oracle for volumes: sums of convex pieces, clipped by half-spaces in rational arithmetic.

use std::array::from_fn;

use dedge::{Mesh, Operation};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::keeps;

type Point = [BigRational; 3];
type Triangle = [Point; 3];

/// A convex solid as closed triangles.
type Convex = Vec<Triangle>;

fn minus(a: &Point, b: &Point) -> Point {
    from_fn(|i| &a[i] - &b[i])
}

/// Six times the volume of the tetrahedron between a triangle and a point above it.
fn height([a, b, c]: &Triangle, point: &Point) -> BigRational {
    let [u, v, w] = [b, c, point].map(|corner| minus(corner, a));
    (0..3).map(|i| &w[i] * (&u[(i + 1) % 3] * &v[(i + 2) % 3] - &u[(i + 2) % 3] * &v[(i + 1) % 3])).sum()
}

/// What lies below the plane of `cutter`. The cut is capped by a fan over its edges, in any order.
fn clip(solid: Convex, cutter: &Triangle) -> Convex {
    let heights: Vec<_> = solid.iter().map(|corners| corners.each_ref().map(|p| height(cutter, p))).collect();
    if !heights.iter().flatten().any(Signed::is_positive) {
        return solid;
    }
    let (mut kept, mut hub) = (Vec::new(), None);
    for (corners, heights) in solid.iter().zip(heights).filter(|(_, h)| h.iter().any(Signed::is_negative)) {
        let mut polygon = Vec::new();
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            if !heights[i].is_positive() {
                polygon.push((corners[i].clone(), heights[i].is_zero()));
            }
            if (&heights[i] * &heights[j]).is_negative() {
                let t = &heights[i] / (&heights[i] - &heights[j]);
                polygon.push((from_fn(|k| &corners[i][k] + &t * (&corners[j][k] - &corners[i][k])), true));
            }
        }
        kept.extend(
            polygon[1..].windows(2).map(|pair| [&polygon[0], &pair[0], &pair[1]].map(|p| p.0.clone())),
        );
        for ((p, p_is_on), (q, q_is_on)) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            if *p_is_on && *q_is_on && ![p, q].contains(&&*hub.get_or_insert_with(|| p.clone())) {
                kept.extend(hub.clone().map(|hub| [hub, q.clone(), p.clone()]));
            }
        }
    }
    kept
}

/// A solid's indicator function, as a signed sum of intersections of the convex solids it was made from.
#[derive(Clone)]
pub struct Pieces(Vec<Piece>);

#[derive(Clone)]
struct Piece {
    weight: i32,
    solid: Convex,
    /// The original faces that bound it, whose coordinates are small.
    cutters: Vec<Triangle>,
}

impl Pieces {
    pub fn convex(mesh: &Mesh) -> Self {
        let point =
            |corner: u32| mesh.vertices()[corner as usize].map(|x| BigRational::from_float(x).unwrap());
        let solid: Convex = mesh.triangles().iter().map(|triangle| triangle.map(point)).collect();
        Self(vec![Piece { weight: 1, cutters: solid.clone(), solid }])
    }

    pub fn apply(&self, operation: Operation, other: &Self) -> Self {
        let [a, b, both] =
            [(true, false), (false, true), (true, true)].map(|(a, b)| i32::from(keeps(operation, a, b)));
        let pairs = self.0.iter().flat_map(|p| other.0.iter().map(move |q| (p, q)));
        let common = pairs.map(|(p, q)| Piece {
            weight: p.weight * q.weight * (both - a - b),
            solid: q.cutters.iter().fold(p.solid.clone(), clip),
            cutters: [&p.cutters[..], &q.cutters].concat(),
        });
        let scaled = |pieces: &Self, by: i32| {
            pieces.0.clone().into_iter().map(move |piece| Piece { weight: piece.weight * by, ..piece })
        };
        let all = scaled(self, a).chain(scaled(other, b)).chain(common);
        Self(all.filter(|piece| piece.weight != 0 && !piece.solid.is_empty()).collect())
    }

    pub fn volume(&self) -> f64 {
        let origin = Point::default();
        let sixfold =
            |piece: &Piece| piece.solid.iter().map(|t| -height(t, &origin).to_f64().unwrap()).sum::<f64>();
        self.0.iter().map(|piece| f64::from(piece.weight) * sixfold(piece) / 6.0).sum()
    }
}
