//! Whether a part can be pulled from its mould.

use glam::DVec3;

use crate::core::{
    engine::Solid,
    error::{Error, Result},
};

impl Solid {
    /// The material of a mould that keeps this part from being pulled out along `pull`. It is empty if the part comes
    /// free. Walls without draft are no undercut.
    ///
    /// Without a `mould`, the mould is all the space around the part, in two halves that open along `pull` and may
    /// part anywhere. The undercuts are then the places that the part hides from both sides.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, Tree};
    ///
    /// let tube = Tree::cuboid([0.0; 3], [3.0; 3]) - Tree::cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 3.0]);
    /// let tube = Engine::new(&Device::Cpu)?.evaluate(&tube, &ImportOptions::default())?;
    /// assert!(tube.undercuts([0.0, 0.0, 1.0], None)?.is_empty());
    /// assert_eq!(tube.undercuts([1.0, 0.0, 0.0], None)?.volume()?, 3.0);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidTree`] if `pull` is no direction, and the errors of [`sweep`](Self::sweep).
    pub fn undercuts(&self, pull: [f64; 3], mould: Option<&Self>) -> Result<Self> {
        let Some(heading) = (DVec3::from(pull) / DVec3::from(pull).abs().max_element()).try_normalize()
        else {
            return Err(Error::InvalidTree(format!("nothing can be pulled along {pull:?}")));
        };
        let bounds = mould.map_or(self.bounds, |mould| mould.bounds.join(self.bounds));
        let length = if self.is_empty() { 0.0 } else { 1.25 * (bounds.high - bounds.low).dot(heading.abs()) };
        let swept = |sign: f64| self.sweep(&[[0.0; 3], (heading * length * sign).into()]);
        match mould {
            Some(mould) => mould.intersect(&swept(1.0)?),
            None => swept(1.0)?.intersect(&swept(-1.0)?)?.subtract(self),
        }
    }
}
