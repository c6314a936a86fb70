//! How near two faces must be to count as flush.

use crate::core::exact::grid::Grid;

/// The flush distance is this many times the rounding error of a coordinate. Two faces differ by up to 3.5
/// such errors, and a face that has been cut and saved again by twice as many.
const ROUNDINGS: f64 = 8.0;
/// An inferred distance is at most this share of the model's size.
const MOST_SHARE: f64 = 1.0 / 16384.0;
/// Keeps padded boxes and the reach of the device's search within 32 bits.
const MOST_STEPS: f64 = (1 << 26) as f64;

/// A solid's flush distance, as given by the user or inferred from its inputs. The default is zero: exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tolerance {
    given: f64,
    /// From the rounding of the solid's inputs. `None` if no input asked for an inferred distance.
    inferred: Option<f64>,
}

impl Tolerance {
    pub fn given(distance: f64) -> Self {
        Self { given: distance, inferred: None }
    }

    /// For coordinates that are off by at most `rounding`.
    pub fn inferred(rounding: f64) -> Self {
        Self { given: 0.0, inferred: Some(ROUNDINGS * rounding) }
    }

    /// The rounding from which this distance would be inferred.
    pub fn rounding_for(distance: f64) -> f64 {
        distance / ROUNDINGS
    }

    pub fn join(self, other: Self) -> Self {
        let inferred = self.inferred.into_iter().chain(other.inferred).reduce(f64::max);
        Self { given: self.given.max(other.given), inferred }
    }

    /// Limits the inferred distance to what suits a model of this size.
    pub fn within(self, size: f64) -> Self {
        Self { inferred: self.inferred.map(|distance| distance.min(MOST_SHARE * size)), ..self }
    }

    /// The rounding of the input, if it is greater than any distance that is inferred for a model of this size.
    pub fn rounding_beyond(self, size: f64) -> Option<f64> {
        let rounding = self.inferred? / ROUNDINGS;
        (size > 0.0 && rounding > MOST_SHARE * size).then_some(rounding)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { given: self.given * factor, inferred: self.inferred.map(|distance| distance * factor) }
    }

    /// The flush distance on this grid. Snapping to the grid counts as a rounding too.
    pub fn distance(self, grid: Grid) -> f64 {
        let inferred = self.inferred.map_or(0.0, |distance| distance.max(ROUNDINGS * grid.step));
        self.given.max(inferred).min(MOST_STEPS * grid.step)
    }

    /// The distance in steps, with one more for each of two faces' snapping; or zero.
    pub fn steps(self, grid: Grid) -> i32 {
        let steps = (self.distance(grid) / grid.step).ceil() as i32;
        steps + 2 * steps.signum()
    }
}
