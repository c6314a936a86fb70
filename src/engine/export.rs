//! From solids to meshes that other programs accept.

use super::{Engine, Solid, import::Input};
use crate::{
    error::{Error, Result, Warning},
    export::{Boundary, Shape, rounding},
    formats::Format,
    machine::Machine,
    mesh::{Mesh, manifold},
    watch::Watch,
};

/// How often rounding is repaired before it gives up. The lattice doubles every other time.
const ROUNDS: usize = 20;

/// How a solid becomes a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Round coordinates to `f32`, and check the mesh as it is then.
    pub single_precision: bool,
    /// Round plainly. The mesh is closed, but rounding may have flattened or crossed slivers.
    pub unchecked: bool,
}

impl ExportOptions {
    /// Options under which a file of this format holds the mesh exactly as it was checked.
    pub fn for_format(format: Format) -> Self {
        Self { single_precision: matches!(format, Format::Stl | Format::Glb), ..Self::default() }
    }
}

impl Engine {
    /// A solid's boundary as triangles: closed, a 2-manifold by index, and unless unchecked with no
    /// triangle flat or crossing another. If that cannot be had, [`Mesh::warnings`] says so.
    ///
    /// Faces that were not cut come back as they went in, unless their rounding needs repair.
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::ForeignSolid`], [`Error::SelfCrossing`] if an unchecked operand
    /// left a face that crosses itself, or a failure of the device.
    pub fn export(&self, solid: &Solid, options: &ExportOptions) -> Result<Mesh> {
        self.check_owns(solid)?;
        if solid.is_unbounded {
            return Err(Error::Unbounded);
        }
        self.run("export", |machine, watch| {
            let mut mesh = match options.unchecked {
                true => self.rounded(machine, solid, options)?,
                false => self.repaired(machine, solid, options, watch.between(0.0, 0.9))?,
            };
            manifold::separate_sheets(&mut mesh);
            let step = rounding::single_precision_step(solid.bounds);
            if options.single_precision && !solid.is_empty() && step > 1e-4 * solid.bounds.size() {
                mesh.warnings.push(Warning::Coarse(step));
            }
            Ok(mesh)
        })
    }

    /// The stored part's triangles, with new vertices rounded to `f64`.
    pub(super) fn triangulated(&self, machine: &Machine, solid: &Solid, shape: Shape) -> Result<Mesh> {
        let mut mesh = Boundary::read(machine, &solid.store, solid.part)?.to_mesh(
            solid.grid,
            &solid.keepsakes,
            shape,
        )?;
        if solid.store.has_seams {
            self.processor.palette.localise(&mut mesh);
        }
        Ok(mesh)
    }

    fn rounded(&self, machine: &Machine, solid: &Solid, options: &ExportOptions) -> Result<Mesh> {
        let mut mesh =
            self.triangulated(machine, solid, if options.unchecked { Shape::Any } else { Shape::Delaunay })?;
        if options.single_precision {
            rounding::to_single_precision(&mut mesh);
        }
        Ok(mesh)
    }

    fn repaired(
        &self,
        machine: &Machine,
        solid: &Solid,
        options: &ExportOptions,
        watch: Watch,
    ) -> Result<Mesh> {
        let (mut mesh, mut faulty) = rounding::examine(self.rounded(machine, solid, options)?);
        let bounds = mesh.used_bounds();
        let representable =
            if options.single_precision { rounding::single_precision_step(bounds) } else { 0.0 };
        let finest = solid.grid.step.max(representable);
        let mut best: Option<(Mesh, usize)> = None;
        for round in 0..ROUNDS {
            if faulty.is_empty() {
                return Ok(mesh);
            }
            let step = finest * f64::from(1 << (round / 2));
            // A repair must not cost more of the shape than the slivers are worth.
            if step > 1e-4 * bounds.size() {
                break;
            }
            let coarse = Input::exported(rounding::coarsened(&mesh, &faulty, step));
            let watch = watch.between(0.5, 1.0).step(round, ROUNDS);
            let grid = Some(solid.grid).filter(|grid| grid.covers(coarse.mesh.used_bounds()));
            let resolved = self.import_resolved(machine, vec![coarse], grid, watch)?;
            let next = rounding::examine(self.rounded(machine, &resolved[0], options)?);
            if best.as_ref().is_none_or(|(_, faults)| faulty.len() < *faults) {
                best = Some((mesh, faulty.len()));
            }
            (mesh, faulty) = next;
        }
        let (mut mesh, faults) =
            best.filter(|(_, faults)| *faults <= faulty.len()).unwrap_or((mesh, faulty.len()));
        mesh.warnings.extend((faults > 0).then_some(Warning::Slivers(faults)));
        Ok(mesh)
    }
}
