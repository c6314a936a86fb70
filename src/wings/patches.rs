//! Rational tensor-product Bézier patches, and their differential geometry in `f64`.

use std::ops::Sub;

use glam::{DAffine3, DVec2, DVec3, DVec4, Vec4Swizzles};

use crate::core::{
    error::{Error, Result},
    exact::grid::Bounds,
    mesh::check_vertex,
};

pub const HIGHEST_DEGREE: usize = 15;
/// The kernels hold weights in 23 bits, and the least must keep enough of them.
const WIDEST_WEIGHTS: f64 = 1e4;
/// Where a border has shrunk to a point, derivatives are taken this far inside the domain.
const OFF_POLE: f64 = 1e-7;

/// The least and the greatest parameters.
pub const DOMAIN: [DVec2; 2] = [DVec2::ZERO, DVec2::ONE];

/// A rational tensor-product Bézier patch over the unit square of parameters (u, v).
///
/// Control point (i, j), with i along u, has the index `i * (degrees[1] + 1) + j`.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub(crate) degrees: [usize; 2],
    /// Each position times its weight, and the weight.
    pub(crate) net: Vec<DVec4>,
}

/// A point of a patch, with the derivatives along u and v.
#[derive(Clone, Copy)]
pub struct Jet {
    pub point: DVec3,
    pub along: [DVec3; 2],
}

impl Patch {
    /// Makes a patch from its degrees along u and v, each from 1 to 15, and its control points. Without
    /// weights the patch is polynomial.
    ///
    /// ```
    /// let corners = [[0.0, 0.0, 0.0], [0.0, 2.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 4.0]];
    /// let saddle = dedge::Patch::new([1, 1], &corners, None)?;
    /// assert_eq!(saddle.at([0.5, 0.5]), [1.0, 1.0, 1.0]);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidSurface`] if the counts do not fit the degrees, a coordinate is not finite, a weight
    /// is not positive, or one weight is over 10,000 times another.
    pub fn new(degrees: [usize; 2], points: &[[f64; 3]], weights: Option<&[f64]>) -> Result<Self> {
        let build = || {
            check_degrees(degrees)?;
            Self::checked(degrees, weighted(points, weights, (degrees[0] + 1) * (degrees[1] + 1))?)
        };
        build().map_err(Error::InvalidSurface)
    }

    pub(crate) fn checked(degrees: [usize; 2], net: Vec<DVec4>) -> Result<Self, String> {
        let patch = Self { degrees, net };
        let [least, greatest] = patch.weight_range();
        match greatest <= WIDEST_WEIGHTS * least {
            true => Ok(patch),
            false => Err(format!("the weight {greatest} is over {WIDEST_WEIGHTS} times the weight {least}")),
        }
    }

    /// The degrees along u and v.
    pub fn degrees(&self) -> [usize; 2] {
        self.degrees
    }

    /// The control points.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.net.iter().map(|control| (control.xyz() / control.w).to_array())
    }

    /// The control points' weights.
    pub fn weights(&self) -> impl ExactSizeIterator<Item = f64> {
        self.net.iter().map(|control| control.w)
    }

    /// Evaluates the patch at the parameters (u, v).
    pub fn at(&self, uv: [f64; 2]) -> [f64; 3] {
        let sum = self.derivative(uv.into(), [0, 0]);
        (sum.xyz() / sum.w).to_array()
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.points())
    }

    pub(crate) fn weight_range(&self) -> [f64; 2] {
        [self.weights().fold(f64::INFINITY, f64::min), self.weights().fold(0.0, f64::max)]
    }

    pub(crate) fn transformed(&self, map: &DAffine3) -> Self {
        let moved =
            |control: &DVec4| (map.matrix3 * control.xyz() + map.translation * control.w).extend(control.w);
        Self { degrees: self.degrees, net: self.net.iter().map(moved).collect() }
    }

    /// The same surface with u and v exchanged.
    pub(crate) fn transposed(&self) -> Self {
        let [rows, columns] = self.degrees.map(|degree| degree + 1);
        let net = (0..rows * columns).map(|i| self.net[i % rows * columns + i / rows]).collect();
        Self { degrees: [columns - 1, rows - 1], net }
    }

    /// Degree elevation: the same surface with these degrees, which must be no lower than its own.
    pub(crate) fn elevated(&self, degrees: [usize; 2]) -> Self {
        let mut patch = self.clone();
        for degree in degrees {
            patch = patch.transposed();
            for order in patch.degrees[1] + 1..=degree {
                let raise = |row: &[DVec4], j: usize| {
                    row[j.min(order - 1)].lerp(row[j.max(1) - 1], j as f64 / order as f64)
                };
                let rows = patch.net.chunks(order);
                patch.net = rows.flat_map(|row| (0..=order).map(move |j| raise(row, j))).collect();
                patch.degrees[1] = order;
            }
        }
        patch
    }

    /// The second differences of values that lie as the net does: along u, mixed, and along v.
    pub(crate) fn second_differences<T: Copy + Sub<Output = T>>(&self, values: &[T]) -> [Vec<T>; 3] {
        let width = self.degrees[1] + 1;
        [(width, width, [2, 0]), (1, width, [1, 1]), (1, 1, [0, 2])].map(|(a, b, [row, column])| {
            let places = (row * width..values.len()).filter(|i| i % width >= column);
            places.map(|i| (values[i] - values[i - a]) - (values[i - b] - values[i - a - b])).collect()
        })
    }

    /// A partial derivative of the homogeneous form, of these orders in u and v.
    fn derivative(&self, uv: DVec2, orders: [usize; 2]) -> DVec4 {
        let [across, along] = [0, 1].map(|axis| bernstein(self.degrees[axis], uv[axis], orders[axis]));
        self.net.chunks(self.degrees[1] + 1).zip(across).map(|(row, share)| blend(row, &along) * share).sum()
    }

    fn plain_jet(&self, uv: DVec2) -> Jet {
        let [across, along] =
            [0, 1].map(|axis| [0, 1].map(|order| bernstein(self.degrees[axis], uv[axis], order)));
        let (mut sum, mut slopes) = (DVec4::ZERO, [DVec4::ZERO; 2]);
        for (i, row) in self.net.chunks(self.degrees[1] + 1).enumerate() {
            let (value, slope) = (blend(row, &along[0]), blend(row, &along[1]));
            sum += value * across[0][i];
            slopes = [slopes[0] + value * across[1][i], slopes[1] + slope * across[0][i]];
        }
        let point = sum.xyz() / sum.w;
        Jet { point, along: slopes.map(|slope| (slope.xyz() - point * slope.w) / sum.w) }
    }

    /// The jet, and the parameters at which its derivatives were taken.
    fn regular_jet(&self, uv: DVec2) -> (Jet, DVec2) {
        let jet = self.plain_jet(uv);
        let [u, v] = jet.along;
        if u.cross(v).length() > OFF_POLE / 2.0 * u.length_squared().max(v.length_squared()) {
            return (jet, uv);
        }
        let inside = uv.clamp(DVec2::splat(OFF_POLE), DVec2::splat(1.0 - OFF_POLE));
        (Jet { point: jet.point, ..self.plain_jet(inside) }, inside)
    }

    pub(crate) fn jet(&self, uv: DVec2) -> Jet {
        self.regular_jet(uv).0
    }

    /// The second fundamental form with respect to `normal`, as [xx, xy, yy] for two tangent axes.
    pub(crate) fn curvature(&self, uv: DVec2, normal: DVec3, axes: [DVec3; 2]) -> DVec3 {
        let uv = self.regular_jet(uv).1;
        let (jet, weight) = (self.plain_jet(uv), self.derivative(uv, [0, 0]).w);
        let slopes = [[1, 0], [0, 1]].map(|orders| self.derivative(uv, orders).w);
        let second = |a: usize, b: usize| {
            let sum = self.derivative(uv, [2 - a - b, a + b]);
            let rest = jet.point * sum.w + jet.along[a] * slopes[b] + jet.along[b] * slopes[a];
            normal.dot(sum.xyz() - rest) / weight
        };
        let (uu, uv, vv) = (second(0, 0), second(0, 1), second(1, 1));
        let form = |a: DVec2, b: DVec2| uu * a.x * b.x + uv * (a.x * b.y + a.y * b.x) + vv * a.y * b.y;
        let [x, y] = axes.map(|axis| jet.step_for(axis));
        DVec3::new(form(x, x), form(x, y), form(y, y))
    }

    /// The parameters of the nearest point within a box of parameters, which may be only a border.
    pub(crate) fn nearest(&self, point: DVec3, [low, high]: [DVec2; 2]) -> DVec2 {
        let [rows, columns] =
            [0, 1].map(|axis| if low[axis] < high[axis] { 2 * self.degrees[axis] + 2 } else { 1 });
        let share = |i: usize, count: usize| (i as f64 + 0.5) / count as f64;
        let sample =
            |i: usize| low + (high - low) * DVec2::new(share(i / columns, rows), share(i % columns, columns));
        let distances =
            (0..rows * columns).map(|i| (point.distance_squared(self.at(sample(i).into()).into()), i));
        let best = distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, i)| i);
        self.foot(point, sample(best), [low, high])
    }

    /// The parameters of the nearest point that descent from `uv` finds within a box of parameters.
    pub(crate) fn foot(&self, point: DVec3, mut uv: DVec2, [low, high]: [DVec2; 2]) -> DVec2 {
        for _ in 0..24 {
            let jet = self.jet(uv);
            let (offset, mut step) = (point - jet.point, jet.step_for(point - jet.point));
            let is_blocked: [bool; 2] = ((uv.cmple(low) & step.cmplt(DVec2::ZERO))
                | (uv.cmpge(high) & step.cmpgt(DVec2::ZERO)))
            .into();
            let slide = |axis: usize| offset.dot(jet.along[axis]) / jet.along[axis].length_squared();
            match is_blocked {
                [true, false] => step = DVec2::new(0.0, slide(1)),
                [false, true] => step = DVec2::new(slide(0), 0.0),
                _ => {}
            }
            if !step.is_finite() {
                break;
            }
            let next = (uv + step.clamp(DVec2::splat(-0.5), DVec2::splat(0.5))).clamp(low, high);
            if (std::mem::replace(&mut uv, next) - next).abs().max_element() < 1e-10 {
                break;
            }
        }
        uv
    }
}

impl Jet {
    /// The unit normal, or zero if the patch has no tangent plane here.
    pub fn normal(&self) -> DVec3 {
        self.along[0].cross(self.along[1]).normalize_or_zero()
    }

    /// The gradients of u and v in the tangent plane.
    pub fn gradients(&self) -> [DVec3; 2] {
        let [u, v] = self.along;
        let normal = u.cross(v);
        [v.cross(normal), normal.cross(u)].map(|gradient| gradient / normal.length_squared())
    }

    /// The change of parameters that moves the point by `offset`, or by its shadow on the tangent plane.
    pub fn step_for(&self, offset: DVec3) -> DVec2 {
        self.gradients().map(|gradient| gradient.dot(offset)).into()
    }
}

fn blend(controls: &[DVec4], shares: &[f64]) -> DVec4 {
    controls.iter().zip(shares).map(|(&control, &share)| control * share).sum()
}

/// The Bernstein polynomials of a degree at `t`, or their derivatives of an order.
fn bernstein(degree: usize, t: f64, order: usize) -> [f64; HIGHEST_DEGREE + 1] {
    let mut values = [0.0; HIGHEST_DEGREE + 1];
    values[0] = f64::from(order <= degree);
    for k in 1..=degree {
        let (rising, falling) = if k + order > degree { (k as f64, -(k as f64)) } else { (t, 1.0 - t) };
        for i in (1..=k).rev() {
            values[i] = rising * values[i - 1] + falling * values[i];
        }
        values[0] *= falling;
    }
    values
}

pub fn check_degrees(degrees: [usize; 2]) -> Result<(), String> {
    match degrees.iter().find(|degree| !(1..=HIGHEST_DEGREE).contains(degree)) {
        Some(degree) => Err(format!("the degree {degree} is not between 1 and {HIGHEST_DEGREE}")),
        None => Ok(()),
    }
}

/// A net of `count` homogeneous control points.
pub fn weighted(points: &[[f64; 3]], weights: Option<&[f64]>, count: usize) -> Result<Vec<DVec4>, String> {
    for (what, given) in [("control points", points.len()), ("weights", weights.map_or(count, <[f64]>::len))]
    {
        if given != count {
            return Err(format!("there are {given} {what}, and there must be {count}"));
        }
    }
    let control = |i: usize| match weights.map_or(1.0, |weights| weights[i]) {
        weight @ 1e-100..=1e100 => Ok(DVec3::from(check_vertex(points[i])?).extend(1.0) * weight),
        weight => Err(format!("the weight {weight} is not between 1e-100 and 1e100")),
    };
    (0..count).map(|i| control(i).map_err(|why: String| format!("control point {i}: {why}"))).collect()
}
