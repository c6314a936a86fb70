//! Solids that are resident on an engine.

use std::{fmt, sync::Arc};

use super::{Engine, Operation};
use crate::{
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    export::{Boundary, Levels, Polygons},
    kernels,
    mesh::Mesh,
    solid::Store,
};

/// An exact, regular solid in the memory of an [`Engine`]. It may be empty, non-manifold or unbounded.
///
/// Solids never change, and cloning one is cheap. Those that one call made share their memory.
#[derive(Clone)]
pub struct Solid {
    pub(super) engine: Engine,
    pub(super) store: Arc<Store>,
    pub(super) part: usize,
    /// Whether the solid is everything outside the stored part.
    pub(super) is_unbounded: bool,
    pub(super) grid: Grid,
    /// Holds the boundary, not always tightly.
    pub(super) cells: kernels::Box,
    pub(super) levels: Arc<Levels>,
}

impl Solid {
    /// Everything that this solid is not. It takes no time.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self { is_unbounded: !self.is_unbounded, ..self.clone() }
    }

    /// What both solids have. Fails as [`Engine::apply`] does.
    pub fn intersect(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Intersect, [self, other])
    }

    /// What either solid has. Fails as [`Engine::apply`] does.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Union, [self, other])
    }

    /// What this solid has and the other does not. Fails as [`Engine::apply`] does.
    pub fn subtract(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Subtract, [self, other])
    }

    /// What exactly one of the solids has. Fails as [`Engine::apply`] does.
    pub fn xor(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Xor, [self, other])
    }

    /// Whether the solid has no point at all.
    pub fn is_empty(&self) -> bool {
        self.dedge_count() == 0 && !self.is_unbounded
    }

    /// Whether some box holds the solid.
    pub fn is_bounded(&self) -> bool {
        !self.is_unbounded
    }

    /// The spacing of the grid that the solid's input points were snapped to.
    pub fn grid_step(&self) -> f64 {
        self.grid.step
    }

    /// The boundary as triangles. Input vertices have the coordinates that they were given with, and
    /// new ones are rounded to `f64`.
    ///
    /// # Errors
    /// [`Error::Unbounded`] for an unbounded solid, and [`Error::SelfCrossing`] if an unchecked operand
    /// left a face that crosses itself.
    pub fn to_mesh(&self) -> Result<Mesh> {
        self.export(|boundary| boundary.to_mesh(self.grid, &self.levels))
    }

    /// The boundary as whole polygons with holes. Rounds and fails as [`to_mesh`](Self::to_mesh) does.
    pub fn to_polygons(&self) -> Result<Polygons> {
        self.export(|boundary| boundary.to_polygons(self.grid, &self.levels))
    }

    fn export<T: Send>(&self, convert: impl FnOnce(&Boundary) -> Result<T> + Send) -> Result<T> {
        if self.is_unbounded {
            return Err(Error::Unbounded);
        }
        self.engine.run(|machine| convert(&Boundary::read(machine, &self.store, self.part)?))
    }

    pub(super) fn dedge_count(&self) -> usize {
        self.store.range(self.part, |at| at.dedge).len()
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.grid.bounds(self.cells)
    }
}

impl fmt::Debug for Solid {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solid");
        fields.field("dedges", &self.dedge_count()).field("is_unbounded", &self.is_unbounded);
        fields.field("grid_step", &self.grid.step).finish_non_exhaustive()
    }
}
