//! The public `Solid`: a surface in an engine's memory, and what the host knows about it.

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

/// An exact solid in the memory of an [`Engine`]. It is regular, so every face bounds some volume. It may be
/// empty, non-manifold or unbounded.
///
/// Solids never change, and cloning one is cheap. A result shares with its operands all that the operation
/// did not cut.
#[derive(Clone)]
pub struct Solid {
    pub(crate) engine: Engine,
    pub(crate) surface: Surface,
    /// Whether the solid is everything outside its surface.
    pub(crate) is_unbounded: bool,
    pub(crate) grid: Grid,
    /// A box, not always tight, that contains the boundary once box and boundary are both snapped to the
    /// grid.
    pub(crate) bounds: Bounds,
    pub(crate) input_memory: InputMemory,
    /// The mesh that the solid was imported from, kept only if it is small. It is snapped afresh if the solid
    /// moves to another grid.
    pub(crate) input: Option<Arc<Input<'static>>>,
    pub(crate) warnings: Vec<Warning>,
    /// The warnings that also hold for every solid and mesh that is made from this solid.
    pub(crate) defects: Vec<Warning>,
    /// Whether the solid was made from a mesh that was not searched for crossings.
    pub(crate) is_trusted: bool,
    pub(crate) tolerance: Tolerance,
    /// The pairs of faces that are yet to be made flush. There are none in any solid that a user has.
    pub(crate) unsettled: Unsettled,
    /// The large fans of triangles in the input meshes that are not quite planar; see `Engine::untangle`.
    /// Some may have been cut away since.
    pub(crate) fans: Arc<[Fan]>,
}

impl Solid {
    /// The complement: all of space outside this solid. It only flips a flag, so it takes no time.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self { is_unbounded: !self.is_unbounded, ..self.clone() }
    }

    /// The intersection: the points that are in both solids. Fails as [`Engine::apply`] does.
    pub fn intersect(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Intersect, [self, other])
    }

    /// The union: the points that are in either solid. Fails as [`Engine::apply`] does.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Union, [self, other])
    }

    /// The difference: the points that are in this solid and not in `other`. Fails as [`Engine::apply`] does.
    pub fn subtract(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Subtract, [self, other])
    }

    /// The symmetric difference: the points that are in exactly one of the solids. Fails as [`Engine::apply`]
    /// does.
    pub fn xor(&self, other: &Self) -> Result<Self> {
        self.engine.apply(Operation::Xor, [self, other])
    }

    /// The engine that holds this solid.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The same solid, whose own methods run on `engine`. That must [own](Engine::owns) it, and may be a
    /// [watched](Engine::watched) or [profiled](Engine::profiled) clone.
    ///
    /// # Errors
    /// [`Error::ForeignSolid`].
    pub fn on(&self, engine: &Engine) -> Result<Self> {
        engine.check_owns(self).map(|()| Self { engine: engine.clone(), ..self.clone() })
    }

    /// Whether the solid has no point at all.
    pub fn is_empty(&self) -> bool {
        self.surface.is_empty() && !self.is_unbounded
    }

    /// Whether the solid is of finite size. The complement of a bounded solid is not.
    pub fn is_bounded(&self) -> bool {
        !self.is_unbounded
    }

    /// The spacing of the grid that the solid's input points were snapped to.
    pub fn grid_step(&self) -> f64 {
        self.grid.step
    }

    /// The flush distance: faces that are this near each other are made to coincide. It is the distance that
    /// the solid was imported with, or for a result the greatest of its operands' distances. See
    /// [`ImportOptions::flush`](crate::ImportOptions::flush).
    pub fn flush(&self) -> f64 {
        self.tolerance.distance(self.grid)
    }

    /// The repairs that were made when this solid was imported.
    ///
    /// The result of a Boolean has no warnings, unless its faces could not be made flush. Warnings of its
    /// operands that still hold for it appear on the meshes that are exported from it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Exports the boundary as triangles with `f64` coordinates. This is [`Engine::export`] with the default
    /// options.
    pub fn to_mesh(&self) -> Result<Mesh> {
        self.engine.export(self, &ExportOptions::default())
    }

    /// Exports the boundary as whole polygons with holes. New vertices are rounded to `f64`, with no check or
    /// repair of that rounding.
    ///
    /// # Errors
    /// The errors of [`Engine::export`].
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

    /// Adds a warning to this solid, and to everything that will be made from it.
    pub(crate) fn note_defect(&mut self, warning: Warning) {
        [&mut self.warnings, &mut self.defects]
            .into_iter()
            .for_each(|all| add_new(std::slice::from_ref(&warning), all));
    }

    /// About how many d-edges the solid has.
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
