//! Curved surfaces and solids on an engine.

use super::Engine;
use crate::{
    curved::{CurveOptions, Curves, Patch, intersect},
    error::Result,
};

impl Engine {
    /// Where two surfaces meet, each of which is any set of patches. Branches go on across the borders of
    /// patches, and end at rims and at points of tangency. Surfaces that meet at less than 1e-6 radians
    /// count as tangent.
    ///
    /// ```
    /// use dedge::{CurveOptions, Device, Engine, Patch};
    ///
    /// let height = |i: usize| if i == 4 { 4.0 } else { 0.0 };
    /// let net: Vec<_> = (0..9).map(|i| [(i / 3) as f64, (i % 3) as f64, height(i)]).collect();
    /// let hill = Patch::new([2, 2], &net, None)?;
    /// let level = Patch::new([1, 1], &[[0.0, 0.0, 0.5], [0.0, 2.0, 0.5], [2.0, 0.0, 0.5], [2.0, 2.0, 0.5]], None)?;
    /// let curves = Engine::new(&Device::Cpu)?.curves(&[hill], &[level], &CurveOptions::new(1e-4))?;
    /// assert!(curves.branches.len() == 1 && curves.branches[0].is_closed);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidSurface`](crate::Error::InvalidSurface) if an option is out of range, or the tolerance
    /// is below 1e-9 of the largest coordinate; or a failure of the device.
    pub fn curves(&self, first: &[Patch], second: &[Patch], options: &CurveOptions) -> Result<Curves> {
        self.run("compute", |machine, watch| intersect::intersect(machine, [first, second], options, watch))
    }
}
