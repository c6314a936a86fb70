//! Exact predicates on vertices seen along an axis, for triangulating faces.

use std::cmp::Ordering;

use dedge_machine::Wide;
use glam::{DVec2, IVec2, IVec3};

use super::grid::rest_of;
use crate::core::kernels::{Fraction, Int192, less_product, product_of, unpack_192};

/// The two axes that a face is seen in, in the order that makes its boundary run counter-clockwise.
#[derive(Clone, Copy)]
pub struct View([usize; 2]);

#[derive(Clone, Copy)]
pub struct Point<'a> {
    cell: IVec2,
    /// Approximates `exact`.
    rest: DVec2,
    exact: Option<(&'a Fraction, View)>,
}

impl View {
    /// Looks down `axis` at a face whose outward normal has this sign along it.
    pub fn new(axis: usize, sign: i32) -> Self {
        let (first, second) = ((axis + 1) % 3, (axis + 2) % 3);
        Self(if sign > 0 { [first, second] } else { [second, first] })
    }

    pub fn point(self, cell: IVec3, fraction: Option<&Fraction>) -> Point<'_> {
        let rest = fraction.map(rest_of).unwrap_or_default();
        let (cell, rest) = (self.0.map(|axis| cell[axis]).into(), self.0.map(|axis| rest[axis]).into());
        Point { cell, rest, exact: fraction.map(|fraction| (fraction, self)) }
    }
}

impl Point<'_> {
    /// The numerators and the denominator of what lies beyond the cell.
    fn fraction(&self) -> ([Int192; 2], Int192) {
        match self.exact {
            Some((fraction, View(axes))) => {
                (axes.map(|axis| unpack_192(fraction.numerators[axis])), unpack_192(fraction.denominator))
            }
            None => ([Wide::ZERO; 2], Wide::from(1).resized()),
        }
    }

    /// By the first coordinate, then the second.
    pub fn compare(&self, other: &Self) -> Ordering {
        let on_axis = |axis: usize| {
            self.cell[axis].cmp(&other.cell[axis]).then_with(|| {
                if self.exact.is_none() && other.exact.is_none() {
                    return Ordering::Equal;
                }
                let ((r, w), (s, v)) = (self.fraction(), other.fraction());
                less_product(product_of(r[axis], v), s[axis], w).sign().cmp(&0)
            })
        };
        on_axis(0).then_with(|| on_axis(1))
    }

    /// `self - origin`, with an error below 2^-49 and half a unit in the last place.
    pub fn offset_from(&self, origin: &Self) -> DVec2 {
        (self.cell - origin.cell).as_dvec2() + (self.rest - origin.rest)
    }
}

/// 1 if `a`, `b`, `c` turn counter-clockwise, -1 if clockwise, 0 if they lie on one line.
pub fn turn(a: &Point, b: &Point, c: &Point) -> i32 {
    if a.exact.is_none() && b.exact.is_none() && c.exact.is_none() {
        return (b.cell - a.cell).as_i64vec2().perp_dot((c.cell - a.cell).as_i64vec2()).signum() as i32;
    }
    let (u, v) = (b.offset_from(a), c.offset_from(a));
    let (left, right) = (u.x * v.y, u.y * v.x);
    let lengths = (u.abs() + v.abs()).element_sum() + 1.0;
    if (left - right).abs() > (left.abs() + right.abs() + lengths) * 2f64.powi(-48) {
        return if left > right { 1 } else { -1 };
    }
    exact_turn([a, b, c])
}

/// The determinant of the points' homogeneous coordinates, taken from the first one's cell.
fn exact_turn(points: [&Point; 3]) -> i32 {
    let rows = points.map(|point| {
        let ((r, w), offset) = (point.fraction(), point.cell - points[0].cell);
        ([0, 1].map(|axis| w.times::<1, 4>(offset[axis].into()) + r[axis].resized()), w)
    });
    let term = |i: usize| {
        let (p, q) = (rows[(i + 1) % 3].0, rows[(i + 2) % 3].0);
        (p[0].times::<4, 7>(q[1]) - p[1].times(q[0])).times::<3, 10>(rows[i].1)
    };
    (term(0) + term(1) + term(2)).sign()
}
