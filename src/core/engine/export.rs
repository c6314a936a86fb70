//! Exports solids as meshes that other programs accept.

use dedge_machine::Machine;

use super::{Engine, Solid, import::Input};
use crate::core::{
    error::{Error, Result},
    exact::grid::Grid,
    export::{
        Shape,
        rounding::{self, Precision},
        snapped::{Findings, Resident, SnappedMesh},
    },
    flush::{PlanarMesh, drop_thin_shells},
    mesh::{Mesh, manifold},
    solid::Piece,
    warning::Warning,
    watch::Watch,
};

/// Options for exporting a solid as a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Round coordinates to `f32`, and check the mesh with those coordinates.
    pub single_precision: bool,
    /// Skip the check and repair that follow rounding. The mesh is closed, but rounding may have flattened
    /// slivers or made them cross.
    pub unchecked: bool,
}

impl Engine {
    /// Exports a solid's boundary as a triangle mesh. The mesh is closed, and its indices form a 2-manifold.
    /// Unless the export is unchecked, no triangle is flat or crosses another; if that cannot be achieved,
    /// [`Mesh::warnings`] says so.
    ///
    /// Faces that were not cut come back as they went in, unless their rounding needs repair.
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::ForeignSolid`], [`Error::SelfCrossing`] if an unchecked operand
    /// left a face that crosses itself, or a failure of the device.
    pub fn export(&self, solid: &Solid, options: &ExportOptions) -> Result<Mesh> {
        let mut mesh = self.export_linked(solid, options)?;
        mesh.bake();
        Ok(mesh)
    }

    /// Exports a solid, but leaves stand-in materials in place of any attributes. It is for a mesh that will
    /// be imported again.
    pub(crate) fn export_linked(&self, solid: &Solid, options: &ExportOptions) -> Result<Mesh> {
        self.check_owns(solid)?;
        if solid.is_unbounded {
            return Err(Error::Unbounded);
        }
        self.run("export", |machine, watch| {
            let single_step = rounding::single_step(solid.bounds);
            let (step, bounds) = (solid.grid.step, solid.bounds);
            let is_single = options.single_precision;
            let precision =
                Precision { is_single, step: if is_single { step.max(single_step) } else { step }, bounds };
            let resolve = |mesh: Mesh| {
                let bounds = mesh.used_bounds();
                let grid = if solid.grid.covers(bounds) { solid.grid } else { Grid::covering(bounds) };
                let resolved =
                    self.import_resolved(machine, vec![Input::exported(mesh)], grid, Watch::new(None, ""))?;
                self.triangulated(machine, &resolved[0], Shape::Delaunay)
            };
            let shape = if options.unchecked { Shape::Any } else { Shape::Delaunay };
            let is_clear = |piece: &Piece| f64::from(piece.clearance) * step >= precision.step + step;
            let (mesh, resident, hides_fractions) = solid.exporter(machine).resident_mesh(shape, is_clear)?;
            let is_sound = !(options.unchecked || solid.is_trusted || hides_fractions);
            let mesh = self.with_materials(mesh, solid);
            watch.reach(0.2)?;

            let snapped = SnappedMesh::new(machine, resident, precision, is_sound.then_some(solid.grid))?;
            let Findings { close, mut fans, weights } =
                snapped.examine(machine, !options.unchecked, solid.flush() > 0.0)?;
            let (mut mesh, is_mended) = match options.unchecked {
                true => (precision.rounded(mesh), false),
                false => rounding::checked(
                    machine,
                    mesh,
                    (&snapped, &close),
                    precision,
                    resolve,
                    watch.between(0.5, 0.9),
                )?,
            };
            if is_mended {
                let snapped = SnappedMesh::new(machine, Resident::of(machine, &mesh)?, precision, None)?;
                fans = snapped.examine(machine, false, false)?.fans;
            }
            let has_changed = manifold::separate_lobes(&mut mesh, &fans) || is_mended;
            // A shell that is thinner than the output's rounding may have turned inside out.
            let cavity = solid.flush().max(2.0 * precision.step);
            if solid.flush() > 0.0 && (has_changed || !snapped.has_only_thick_shells(&weights, cavity)) {
                drop_thin_shells(&mut mesh, solid.flush(), cavity);
            }
            if options.single_precision && !solid.is_empty() && single_step > 1e-4 * solid.bounds.size() {
                mesh.warnings.push(Warning::Coarse(single_step));
            }
            mesh.warnings.extend_from_slice(&solid.defects);
            Ok(mesh)
        })
    }

    /// The cheapest triangulation of a solid, for display. Triangles may be flat, and need not form a
    /// 2-manifold.
    #[allow(dead_code, reason = "only a wing that is optional calls it")]
    pub(crate) fn sketch(&self, solid: &Solid) -> Result<Mesh> {
        self.run("export", |machine, _| self.triangulated(machine, solid, Shape::Any))
    }

    /// Runs `triangulated` in a chain of dispatches of its own. The mesh is closed, ignores any complement,
    /// and is rounded without checks.
    pub(crate) fn rounded(&self, solid: &Solid) -> Result<Mesh> {
        Self { watcher: None, ..self.clone() }
            .run("export", |machine, _| self.triangulated(machine, solid, Shape::Delaunay))
    }

    /// Triangulates the stored surface, ignoring any complement. New vertices are rounded to `f64`.
    pub(crate) fn triangulated(&self, machine: &Machine, solid: &Solid, shape: Shape) -> Result<Mesh> {
        Ok(self.with_materials(solid.exporter(machine).mesh(shape)?, solid))
    }

    /// Triangulates the stored surface as `triangulated` does, and also returns the exact plane of each face.
    pub(crate) fn planar(&self, machine: &Machine, solid: &Solid) -> Result<PlanarMesh> {
        let (mesh, faces, uncut_count) = solid.exporter(machine).planar_mesh()?;
        Ok(PlanarMesh { mesh: self.with_materials(mesh, solid), faces, uncut_count })
    }

    fn with_materials(&self, mut mesh: Mesh, solid: &Solid) -> Mesh {
        if solid.surface.has_dividers {
            self.palette.localise(&mut mesh);
        }
        mesh
    }
}
