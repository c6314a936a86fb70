//! Simplifies solids, alone or together.

use dedge_machine::Machine;

use super::{
    Label, Limits,
    conform::Complex,
    refine, remesh,
    surface::shape,
    tidy::{MOST_TRIANGLES, too_many_triangles},
};
use crate::core::{
    engine::{Engine, ExportOptions, Solid, import::check_memory},
    error::{Error, Result},
    exact::grid::Bounds,
    export::rounding::single_step,
    kernels::Origin,
    mesh::Mesh,
    warning::Warning,
    watch::Watch,
};

/// The square of the sine of one degree.
const NEEDLE: f64 = 3.05e-4;
/// The memory that remeshing takes for a triangle, in units of what a Boolean takes.
const MEMORY: u64 = 3;

type Remeshing<'a> = &'a (dyn Fn(&Machine, &Mesh, &[Label], Watch) -> Result<(Mesh, Vec<Label>)> + Sync);

/// Options for [`Solid::simplify`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimplifyOptions {
    /// How far any point of the new boundary may be from the old boundary, and any point of the old from the new.
    pub max_error: f64,
    /// If given, the triangles are also tidied for a volume mesher: no edge is longer than this, and needles are
    /// removed. That may take more triangles than there were.
    pub max_edge: Option<f64>,
}

impl SimplifyOptions {
    /// Options that only reduce the number of triangles.
    pub fn new(max_error: f64) -> Self {
        Self { max_error, max_edge: None }
    }

    /// The limits for these meshes of solids, which leave room for rounding the result.
    fn limits(&self, solids: &[&Solid], meshes: &[Mesh]) -> Result<Limits> {
        for (name, value) in [("error", Some(self.max_error)), ("edge", self.max_edge)] {
            if let Some(value) = value.filter(|value| !(*value > 0.0 && value.is_finite())) {
                return Err(Error::InvalidTree(format!(
                    "the greatest {name} must be above zero, and not {value}"
                )));
            }
        }
        let step = solids.iter().map(|solid| solid.grid.step).fold(0.0, f64::max);
        if self.max_error < 16.0 * step {
            return Err(Error::InvalidTree(format!(
                "the greatest error must be at least {:e} at this size",
                16.0 * step
            )));
        }
        let area = meshes.iter().map(Mesh::area).sum::<f64>();
        let needed = self.max_edge.map_or(0.0, |edge| 4.0 * area / (edge * edge));
        if needed > MOST_TRIANGLES as f64 {
            return Err(too_many_triangles());
        }
        check_memory(
            MEMORY * (needed as u64 + meshes.iter().map(|mesh| mesh.triangles.len() as u64).sum::<u64>()),
        )?;
        let single = solids.iter().map(|solid| single_step(solid.bounds)).fold(0.0, f64::max);
        let rounding = (2.0 * step + 2.0 * single).min(self.max_error / 4.0);
        // Exact flips may add a hundredth after the proof.
        let error = (self.max_error - rounding) * if self.max_edge.is_some() { 0.99 } else { 1.0 };
        let bounds = meshes.iter().map(Mesh::used_bounds).fold(Bounds::EMPTY, Bounds::join);
        Ok(Limits {
            centre: bounds.low.midpoint(bounds.high),
            error,
            longest_edge: self.max_edge.map(|edge| edge - rounding.min(edge / 100.0)),
        })
    }

    fn needles_in(&self, mesh: &Mesh) -> Option<Warning> {
        let count =
            self.max_edge.map_or(0, |_| mesh.corners().filter(|&corners| shape(corners).0 < NEEDLE).count());
        (count > 0).then_some(Warning::Needles(count))
    }
}

impl Solid {
    /// This solid with fewer triangles. Its boundary is proved to be within `max_error` of the old boundary, and the
    /// old within that of the new. It stays closed and free of crossings, and keeps its genus and its materials.
    ///
    /// ```
    /// use dedge::{Device, Engine, ImportOptions, SimplifyOptions, Tree};
    ///
    /// let ball = Engine::new(&Device::Cpu)?.evaluate(&Tree::sphere(10.0, 64), &ImportOptions::default())?;
    /// let coarse = ball.simplify(&SimplifyOptions::new(0.2))?;
    /// assert!(coarse.to_mesh()?.triangles().len() < 600);
    /// assert!(ball.deviation(&coarse)?.unwrap().greatest <= 0.2);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unbounded`], [`Error::InvalidTree`] if an option is out of range, [`Error::TooLarge`] if the edges
    /// would be too many, or a failure of the device.
    pub fn simplify(&self, options: &SimplifyOptions) -> Result<Self> {
        let old = [self.to_remesh()?];
        let (limits, [old]) = (options.limits(&[self], &old)?, old);
        let mut mesh =
            self.remeshed(old, &|machine, old, labels, watch| remesh(machine, old, labels, limits, watch))?;
        mesh.warnings.extend(options.needles_in(&mesh));
        self.successor(mesh)
    }

    /// The same solid with its triangles split until no edge is longer than `max_edge`, as a [`warp`](Self::warp)
    /// needs. A later Boolean merges the triangles of the flat faces that it cuts.
    ///
    /// # Errors
    /// The errors of [`simplify`](Self::simplify).
    pub fn refine(&self, max_edge: f64) -> Result<Self> {
        self.successor(self.refined_mesh(max_edge)?)
    }

    pub(crate) fn refined_mesh(&self, max_edge: f64) -> Result<Mesh> {
        let (old, flatness) = ([self.to_remesh()?], self.flush().max(16.0 * self.grid.step));
        let limits =
            SimplifyOptions { max_error: flatness, max_edge: Some(max_edge) }.limits(&[self], &old)?;
        let [old] = old;
        self.remeshed(old, &|_, old, labels, watch| refine(old, labels, limits, watch))
    }

    /// Runs `work` with the triangles' materials as their labels.
    fn remeshed(&self, old: Mesh, work: Remeshing) -> Result<Mesh> {
        if old.triangles.is_empty() {
            return Ok(old);
        }
        let labels = Vec::from_iter((0..old.triangles.len()).map(|triangle| old.origin(triangle).paint));
        let (mesh, labels) =
            self.engine.run("compute", |machine, watch| work(machine, &old, &labels, watch))?;
        let origins =
            (0..).zip(labels).map(|(face, paint)| Origin { face, paint, ..old.origin(0) }).collect();
        Ok(Mesh { origins, materials: old.materials, ..mesh })
    }

    /// Slivers do no harm here, but bodies that touch must have vertices of their own.
    fn to_remesh(&self) -> Result<Mesh> {
        self.engine.export_linked(self, &ExportOptions { unchecked: true, ..ExportOptions::default() })
    }
}

impl Engine {
    /// Simplifies solids that may touch, each as [`Solid::simplify`] does, and returns a closed mesh for each. Where
    /// two touch, both meshes have the same triangles, as a volume mesher needs. Where two overlap, the earlier
    /// solid keeps the volume.
    ///
    /// # Errors
    /// The errors of [`Solid::simplify`], and [`Error::InvalidMesh`] if faces that touch could not be matched.
    pub fn simplify_together<'a>(
        &self,
        solids: impl IntoIterator<Item = &'a Solid>,
        options: &SimplifyOptions,
    ) -> Result<Vec<Mesh>> {
        let solids = Vec::from_iter(solids);
        let parts = solids.iter().map(|solid| self.check_owns(solid).and_then(|()| solid.to_remesh()));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let limits = options.limits(&solids, &parts)?;
        if parts.iter().all(|part| part.triangles.is_empty()) {
            return Ok(parts);
        }
        let flush = solids.iter().map(|solid| solid.flush().max(4.0 * solid.grid.step)).fold(0.0, f64::max);
        let mut complex = Complex::of(&self.during(0, 2), &parts, flush)?;
        (complex.mesh, complex.labels) = self.during(1, 2).run("compute", |machine, watch| {
            remesh(machine, &complex.mesh, &complex.labels, limits, watch)
        })?;
        let finished = |(number, old): (usize, &Mesh)| {
            let mut mesh = complex.part(number, old);
            mesh.bake();
            mesh.warnings = old.warnings.iter().cloned().chain(options.needles_in(&mesh)).collect();
            mesh
        };
        Ok(parts.iter().enumerate().map(finished).collect())
    }
}
