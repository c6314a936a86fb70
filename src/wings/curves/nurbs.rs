//! NURBS surfaces as Bézier patches, by knot insertion.

use glam::DVec4;

use crate::{
    core::error::{Error, Result},
    wings::patches::{Patch, check_degrees, weighted},
};

impl Patch {
    /// Converts a NURBS surface to Bézier patches, one for each pair of knot spans. In the result, the span
    /// along v varies fastest.
    ///
    /// `knots` has the knot vectors along u and v. Knots are repeated by their multiplicity, and need not be
    /// clamped. Along each parameter there are `knots.len() - degree - 1` control points, in the order that a
    /// [`Patch`] has them.
    ///
    /// # Errors
    /// The errors of [`Patch::new`], and [`Error::InvalidSurface`] if the knots are too few, not finite or
    /// out of order.
    pub fn from_nurbs(
        degrees: [usize; 2],
        knots: [&[f64]; 2],
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<Vec<Self>> {
        let build = || {
            check_degrees(degrees)?;
            let [u, v] = [0, 1].map(|axis| Knots::new(degrees[axis], knots[axis]));
            let (u, v) = (&u?, &v?);
            let net = &weighted(points, weights, u.controls() * v.controls())?;
            let patch = |i: usize, j: usize| {
                let rows = net.chunks(v.controls()).skip(i - u.degree).take(u.degree + 1);
                let rows: Vec<_> = rows.map(|row| v.bezier(j, &row[j - v.degree..=j])).collect();
                let column = |k: usize| u.bezier(i, &rows.iter().map(|row| row[k]).collect::<Vec<_>>());
                let columns = (0..=v.degree).flat_map(column).collect();
                Self::checked([v.degree, u.degree], columns).map(|patch| patch.transposed())
            };
            u.spans().flat_map(|i| v.spans().map(move |j| patch(i, j))).collect::<Result<_, String>>()
        };
        build().map_err(Error::InvalidSurface)
    }
}

struct Knots<'a> {
    degree: usize,
    values: &'a [f64],
}

impl<'a> Knots<'a> {
    fn new(degree: usize, values: &'a [f64]) -> Result<Self, String> {
        if values.len() < 2 * degree + 2 {
            return Err(format!(
                "degree {degree} needs {} knots, and there are {}",
                2 * degree + 2,
                values.len()
            ));
        }
        if !values.is_sorted() || !(values[values.len() - 1] - values[0]).is_finite() {
            return Err("knots must be finite, and must not decrease".into());
        }
        let knots = Self { degree, values };
        match knots.spans().count() {
            0 => Err("the knots leave no span of any length".into()),
            _ => Ok(knots),
        }
    }

    fn controls(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// Each span that has a length, by the knot that starts it.
    fn spans(&self) -> impl Iterator<Item = usize> {
        (self.degree..self.controls()).filter(|&i| self.values[i] < self.values[i + 1])
    }

    /// A span's Bézier points from the control points that reach it. Point k is what is left once the
    /// span's end has been inserted k times, and its start all the other times.
    fn bezier(&self, span: usize, controls: &[DVec4]) -> Vec<DVec4> {
        let point = |k: usize| {
            let mut row = controls.to_vec();
            for round in 1..=self.degree {
                let knot = self.values[span + usize::from(round <= k)];
                for i in (round..=self.degree).rev() {
                    let (low, high) =
                        (self.values[span + i - self.degree], self.values[span + i + 1 - round]);
                    row[i] = row[i - 1].lerp(row[i], (knot - low) / (high - low));
                }
            }
            row[self.degree]
        };
        (0..=self.degree).map(point).collect()
    }
}
