//! Solids that are resident on an engine.

use std::{fmt, sync::Arc};

use dedge_machine::Machine;

use super::{Engine, ExportOptions, Operation, flush::Unsettled, import::Input};
use crate::core::{
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    export::{Exporter, InputMemory, Polygons},
    flush::{self, Fan, Tolerance},
    kernels::may_merge,
    mesh::Mesh,
    solid::Surface,
    warning::{Warning, add_new},
};

/// An exact, regular solid in the memory of an [`Engine`]. It may be empty, non-manifold or unbounded.
///
/// Solids never change, and cloning one is cheap. A result shares with its operands all that the operation did not cut.
#[derive(Clone)]
pub struct Solid {
    pub(crate) engine: Engine,
    pub(crate) surface: Surface,
    /// Whether the solid is everything outside its surface.
    pub(crate) is_unbounded: bool,
    pub(crate) grid: Grid,
    /// Holds the boundary once both are snapped, not always tightly.
    pub(crate) bounds: Bounds,
    pub(crate) input_memory: InputMemory,
    /// The mesh that it was imported from, if that is small.
    pub(crate) input: Option<Arc<Input<'static>>>,
    pub(crate) warnings: Vec<Warning>,
    /// The warnings that hold for all that is made from it too.
    pub(crate) defects: Vec<Warning>,
    /// Whether it was made from a mesh that was not searched for crossings.
    pub(crate) is_trusted: bool,
    pub(crate) tolerance: Tolerance,
    /// The faces that are yet to be made flush. Empty in every solid that a user has.
    pub(crate) unsettled: Unsettled,
    /// The large uneven fans of the meshes that it was made from. Some may have been cut away.
    pub(crate) fans: Arc<[Fan]>,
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

    /// The engine that it lives on.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Whether the solid has no point at all.
    pub fn is_empty(&self) -> bool {
        self.surface.is_empty() && !self.is_unbounded
    }

    /// Whether some box holds the solid.
    pub fn is_bounded(&self) -> bool {
        !self.is_unbounded
    }

    /// The spacing of the grid that the solid's input points were snapped to.
    pub fn grid_step(&self) -> f64 {
        self.grid.step
    }

    /// Faces that are this near each other count as flush: the distance that the solid was imported with, or for a
    /// result the greatest of its operands'. See [`ImportOptions::flush`](crate::ImportOptions::flush).
    pub fn flush(&self) -> f64 {
        self.tolerance.distance(self.grid)
    }

    /// What was put right when this solid was imported. A result has none, unless its faces could not be made flush. Its meshes also have those of its operands that still hold.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The boundary as triangles in `f64`: [`Engine::export`] with the default options.
    pub fn to_mesh(&self) -> Result<Mesh> {
        self.engine.export(self, &ExportOptions::default())
    }

    /// The boundary as whole polygons with holes. New vertices are rounded plainly to `f64`.
    ///
    /// # Errors
    /// As [`Engine::export`].
    pub fn to_polygons(&self) -> Result<Polygons> {
        if self.is_unbounded {
            return Err(Error::Unbounded);
        }
        self.engine.run("export", |machine, _| {
            let (polygons, origins) = self.exporter(machine).polygons(self.grid.cells(self.bounds))?;
            let may_merge = |a: u32, b: u32| may_merge(origins[a as usize], origins[b as usize]);
            let polygons = if self.flush() > 0.0 {
                flush::merge_faces(polygons, self.flush(), may_merge)
            } else {
                polygons
            };
            Ok(Polygons { warnings: self.defects.clone(), ..polygons })
        })
    }

    pub(crate) fn defects(&self) -> &[Warning] {
        &self.defects
    }

    pub(crate) fn pass_warnings_to(&self, all: &mut Vec<Warning>) {
        add_new(&self.warnings, all);
    }

    pub(crate) fn note_defect(&mut self, warning: Warning) {
        [&mut self.warnings, &mut self.defects]
            .into_iter()
            .for_each(|all| add_new(std::slice::from_ref(&warning), all));
    }

    /// About how many d-edges it has.
    pub(crate) fn dedge_count(&self) -> usize {
        self.surface.dedge_count()
    }

    pub(crate) fn exporter<'a>(&'a self, machine: &'a Machine) -> Exporter<'a> {
        Exporter {
            machine,
            surface: &self.surface,
            grid: self.grid,
            axis_coordinates: &self.input_memory.axis_coordinates,
        }
    }
}

impl fmt::Debug for Solid {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solid");
        fields.field("dedges", &self.dedge_count()).field("is_unbounded", &self.is_unbounded);
        fields.field("grid_step", &self.grid.step).finish_non_exhaustive()
    }
}
