//! Rational B-splines, by de Boor's basis functions.

use glam::{DVec2, DVec3, DVec4, Vec4Swizzles};

use crate::wings::patches::Jet;

pub const HIGHEST_DEGREE: usize = 25;
/// A spline is closed if its ends are nearer than this share of its size.
const CLOSED: f64 = 1e-5;

#[derive(Clone, Debug)]
pub struct Knots {
    pub degree: usize,
    /// Each is repeated by its multiplicity.
    pub values: Vec<f64>,
    /// Whether the spline ends where it starts. Parameters then repeat.
    pub is_closed: bool,
}

/// A curve is a spline whose second direction has one control point, of degree zero.
#[derive(Clone, Debug)]
pub struct Spline {
    pub knots: [Knots; 2],
    /// Each position times its weight, and the weight. The second direction varies fastest.
    pub controls: Vec<DVec4>,
}

impl Knots {
    /// For so many control points.
    pub fn new(degree: usize, values: Vec<f64>, count: usize) -> Result<Self, String> {
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            return Err(format!("the degree {degree} is not between 1 and {HIGHEST_DEGREE}"));
        } else if count <= degree || values.len() != count + degree + 1 {
            return Err(format!(
                "{} knots do not fit {count} control points of degree {degree}",
                values.len()
            ));
        } else if !values.is_sorted() || values[degree] >= values[count] {
            return Err("the knots do not increase".into());
        }
        Ok(Self { degree, values, is_closed: false })
    }

    pub fn constant() -> Self {
        Self { degree: 0, values: vec![0.0, 1.0], is_closed: false }
    }

    pub fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn range(&self) -> [f64; 2] {
        [self.values[self.degree], self.values[self.count()]]
    }

    pub fn period(&self) -> Option<f64> {
        self.is_closed.then(|| self.range()[1] - self.range()[0])
    }

    /// Parameters over the whole range, with so many steps in each span.
    pub fn samples(&self, steps: usize) -> Vec<f64> {
        let spans = self.values[self.degree..=self.count()].windows(2).filter(|ends| ends[0] < ends[1]);
        let inner = spans.flat_map(|ends| {
            (0..steps).map(move |k| ends[0] + (ends[1] - ends[0]) * k as f64 / steps as f64)
        });
        inner.chain([self.range()[1]]).collect()
    }

    /// Fills in the basis functions that reach a parameter, and their derivatives, and returns the number of the first.
    #[inline(always)]
    fn basis<const N: usize>(&self, t: f64, values: &mut [f64; N], slopes: &mut [f64; N]) -> usize {
        let ([low, high], degree, knots) = (self.range(), self.degree, &self.values);
        let t = if self.is_closed && !(low..=high).contains(&t) {
            low + (t - low).rem_euclid(high - low)
        } else {
            t
        };
        let inside = t.max(low).min(high.next_down());
        let span = degree + knots[degree + 1..self.count()].partition_point(|&knot| knot <= inside);
        (values[0], slopes[0]) = (1.0, 0.0);
        for order in 1..=degree {
            let (mut carried, mut rising) = (0.0, 0.0);
            for k in 0..order {
                let (start, end) = (knots[span + k + 1 - order], knots[span + k + 1]);
                let share = values[k] / (end - start);
                (values[k], slopes[k]) = (carried + (end - t) * share, order as f64 * (rising - share));
                (carried, rising) = ((t - start) * share, share);
            }
            (values[order], slopes[order]) = (carried, order as f64 * rising);
        }
        span - degree
    }
}

impl Spline {
    /// There is a weight for each point, or none.
    pub fn new(knots: [Knots; 2], points: &[DVec3], weights: &[f64]) -> Result<Self, String> {
        if points.len() != knots[0].count() * knots[1].count() || ![0, points.len()].contains(&weights.len())
        {
            return Err("its rows of control points and weights are not all of one length".into());
        } else if weights.iter().any(|weight| !(1e-12..=1e12).contains(weight)) {
            return Err("a weight is not a positive number".into());
        }
        let weighted = |(k, point): (usize, &DVec3)| point.extend(1.0) * weights.get(k).unwrap_or(&1.0);
        let mut spline = Self { knots, controls: points.iter().enumerate().map(weighted).collect() };
        for axis in 0..2 {
            let ([low, high], others) = (spline.knots[axis].range(), spline.knots[1 - axis].samples(2));
            let at = |t: f64, other: f64| {
                spline.jet(if axis == 0 { DVec2::new(t, other) } else { DVec2::new(other, t) }).point
            };
            let widest = |t: f64| {
                others.iter().map(|&other| at(low, other).distance(at(t, other))).fold(0.0, f64::max)
            };
            spline.knots[axis].is_closed = widest(high) < CLOSED * widest((low + high) / 2.0);
        }
        Ok(spline)
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.controls.iter().map(|control| control.xyz() / control.w)
    }

    pub fn jet(&self, uv: DVec2) -> Jet {
        match self.knots[0].degree.max(self.knots[1].degree) {
            ..=3 => self.jet_within::<4>(uv),
            _ => self.jet_within::<{ HIGHEST_DEGREE + 1 }>(uv),
        }
    }

    /// Both degrees are below `N`.
    fn jet_within<const N: usize>(&self, uv: DVec2) -> Jet {
        let [mut across, mut across_slopes, mut along, mut along_slopes] = [[0.0; N]; 4];
        let row = self.knots[0].basis(uv.x, &mut across, &mut across_slopes);
        let column = self.knots[1].basis(uv.y, &mut along, &mut along_slopes);
        let ([mut sum, mut du, mut dv], width) = ([DVec4::ZERO; 3], self.knots[1].count());
        for i in 0..=self.knots[0].degree {
            let (mut value, mut slope) = (DVec4::ZERO, DVec4::ZERO);
            for (j, control) in
                self.controls[(row + i) * width + column..][..=self.knots[1].degree].iter().enumerate()
            {
                (value, slope) = (value + control * along[j], slope + control * along_slopes[j]);
            }
            (sum, du, dv) = (sum + value * across[i], du + value * across_slopes[i], dv + slope * across[i]);
        }
        let point = sum.xyz() / sum.w;
        Jet { point, along: [(du.xyz() - point * du.w) / sum.w, (dv.xyz() - point * dv.w) / sum.w] }
    }
}
