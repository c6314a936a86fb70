//! `dedge.Engine`.

use std::{path::PathBuf, sync::Arc};

use dedge::{CurveOptions, SmoothOptions, StabilityOptions};
use pyo3::{prelude::*, types::PyList};

use crate::{
    arguments::{Keywords, each, import_options, operation},
    assembly,
    call::{detached, interruptible},
    curved::{Brep, Curves, Patch},
    mesh::Mesh,
    records::{self, record, warn},
    region::Region,
    solid::Solid,
    tree::Tree,
};

/// One open processor: "cpu", "gpu" for the best adapter, or part of an adapter's name. Threads may share it.
#[pyclass(frozen, module = "dedge")]
pub struct Engine(pub dedge::Engine);

fn solids_in(items: &Bound<PyAny>) -> PyResult<Vec<dedge::Solid>> {
    each(items, |solid: &Solid| solid.0.clone())
}

fn smoothing(tolerance: f64, prism_sides: Option<u32>) -> SmoothOptions {
    let mut options = SmoothOptions::new(tolerance);
    options.most_prism_sides = prism_sides.unwrap_or(options.most_prism_sides);
    options
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (device = "cpu"))]
    fn new(py: Python, device: &str) -> PyResult<Self> {
        detached(py, || dedge::Engine::new(&device.into())).map(Self)
    }

    /// The adapter's name, or "cpu".
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// Whether its GPU has failed for good, or was closed. A new engine may well work.
    #[getter]
    fn is_lost(&self) -> bool {
        self.0.is_lost()
    }

    /// Gives its GPU back now. It is then lost, with all its solids.
    fn close(&self, py: Python) {
        py.detach(|| self.0.close());
    }

    /// The solid that a closed mesh bounds. Cracks up to `weld` wide are closed, and with `fill_holes` any hole.
    /// `unchecked` trusts that the
    /// mesh does not cross itself. Faces within `flush` of each other are made to coincide: "auto", the default
    /// unless `unchecked`, follows the precision of the coordinates, and 0 is exact. `keep_faces` merges no input face
    /// with another, and `first_operand` is the number that `Mesh.sources` gives to the first mesh.
    #[pyo3(signature = (mesh, **options))]
    fn solid(&self, mesh: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Solid> {
        Ok(self.solids(PyList::new(mesh.py(), [mesh])?.as_any(), options)?.swap_remove(0))
    }

    /// As `solid`, for meshes that will meet. They share a grid, so nothing is rounded until it is exported.
    #[pyo3(signature = (meshes, **options))]
    fn solids(&self, meshes: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Vec<Solid>> {
        let (py, options) = (meshes.py(), import_options(options)?);
        let given = meshes.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let meshes = given.iter().map(Mesh::of).collect::<PyResult<Vec<_>>>()?;
        let solids =
            interruptible(py, &self.0, |engine| engine.import_all(meshes.iter().map(Arc::as_ref), &options))?;
        for (i, solid) in solids.iter().enumerate().filter(|(_, solid)| !solid.warnings().is_empty()) {
            let name =
                given[i].extract::<PathBuf>().map_or(format!("mesh {i}"), |path| path.display().to_string());
            warn(py, &name, solid.warnings())?;
        }
        Ok(solids.into_iter().map(Solid).collect())
    }

    /// One operation on any number of solids. "subtract" takes all the others from the first.
    fn apply(&self, operation: &str, solids: &Bound<PyAny>) -> PyResult<Solid> {
        let (operation, operands) = (self::operation(operation)?, solids_in(solids)?);
        interruptible(solids.py(), &self.0, |engine| engine.apply(operation, &operands)).map(Solid)
    }

    /// As `apply`, for independent pairs of an operation and its solids, which share their dispatches.
    fn apply_all(&self, jobs: &Bound<PyAny>) -> PyResult<Vec<Solid>> {
        let job = |job: PyResult<Bound<PyAny>>| {
            let (name, solids): (String, Bound<PyAny>) = job?.extract()?;
            Ok((operation(&name)?, solids_in(&solids)?))
        };
        let problems = jobs.try_iter()?.map(job).collect::<PyResult<Vec<_>>>()?;
        let results = interruptible(jobs.py(), &self.0, |engine| {
            engine.apply_all(problems.iter().map(|(operation, operands)| (*operation, operands)))
        })?;
        Ok(results.into_iter().map(Solid).collect())
    }

    /// The solid that a tree stands for.
    #[pyo3(signature = (tree, **options))]
    fn evaluate(&self, tree: &Bound<Tree>, options: Option<Keywords>) -> PyResult<Solid> {
        Ok(self.evaluate_all(PyList::new(tree.py(), [tree])?.as_any(), options)?.swap_remove(0))
    }

    /// As `evaluate`, for trees whose solids will meet. They share one grid.
    #[pyo3(signature = (trees, **options))]
    fn evaluate_all(&self, trees: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Vec<Solid>> {
        let (py, options) = (trees.py(), import_options(options)?);
        let trees = each(trees, |tree: &Tree| tree.0.clone())?;
        let solids = interruptible(py, &self.0, |engine| engine.evaluate_all(&trees, &options))?;
        (0..).zip(&solids).try_for_each(|(i, solid)| warn(py, &format!("tree {i}"), solid.warnings()))?;
        Ok(solids.into_iter().map(Solid).collect())
    }

    /// As `evaluate`, with round primitives and patches taken as true surfaces, and facets within `tolerance` of those.
    /// A leaf of at most `prism_sides` sides stays a polyhedron.
    #[pyo3(signature = (tree, tolerance, *, prism_sides = None, **options))]
    fn evaluate_smooth(
        &self,
        py: Python,
        tree: &Tree,
        tolerance: f64,
        prism_sides: Option<u32>,
        options: Option<Keywords>,
    ) -> PyResult<Solid> {
        let (smooth, options) = (smoothing(tolerance, prism_sides), import_options(options)?);
        let solid = interruptible(py, &self.0, |engine| engine.evaluate_smooth(&tree.0, &smooth, &options))?;
        warn(py, "the tree", solid.warnings()).map(|()| Solid(solid))
    }

    /// As `evaluate_smooth`, but as trimmed patches, which can be written as STEP.
    #[pyo3(signature = (tree, tolerance, *, prism_sides = None, **options))]
    fn evaluate_brep(
        &self,
        py: Python,
        tree: &Tree,
        tolerance: f64,
        prism_sides: Option<u32>,
        options: Option<Keywords>,
    ) -> PyResult<Brep> {
        let (smooth, options) = (smoothing(tolerance, prism_sides), import_options(options)?);
        let brep = interruptible(py, &self.0, |engine| engine.evaluate_brep(&tree.0, &smooth, &options))?;
        warn(py, "the tree", brep.warnings()).map(|()| Brep(brep))
    }

    /// Where two surfaces meet, each of which is any set of patches, as polylines within `tolerance` of the true curves.
    #[pyo3(signature = (first, second, tolerance, *, look_ahead = None))]
    fn curves(
        &self,
        first: &Bound<PyAny>,
        second: &Bound<PyAny>,
        tolerance: f64,
        look_ahead: Option<u32>,
    ) -> PyResult<Curves> {
        let (py, first, second, mut options) =
            (first.py(), Patch::all(first)?, Patch::all(second)?, CurveOptions::new(tolerance));
        options.look_ahead = look_ahead.unwrap_or(options.look_ahead);
        interruptible(py, &self.0, |engine| engine.curves(&first, &second, &options)).map(Curves)
    }

    /// A region's boundary, as polygons with holes in the plane z = 0.
    #[pyo3(signature = (region, **options))]
    fn outlines<'py>(
        &self,
        py: Python<'py>,
        region: &Region,
        options: Option<Keywords>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let options = import_options(options)?;
        let outlines = interruptible(py, &self.0, |engine| engine.outlines(&region.0, &options))?;
        warn(py, "the region", &outlines.warnings)?;
        records::polygons(py, outlines)
    }

    /// Writes a region as an .svg or a .dxf file.
    #[pyo3(signature = (region, path, **options))]
    fn write_drawing(
        &self,
        py: Python,
        region: &Region,
        path: PathBuf,
        options: Option<Keywords>,
    ) -> PyResult<()> {
        let options = import_options(options)?;
        let outlines = interruptible(py, &self.0, |engine| engine.outlines(&region.0, &options))?;
        warn(py, "the region", &outlines.warnings)?;
        detached(py, || outlines.write_drawing(path))
    }

    /// The mass properties of a tree or a region, at less cost than evaluating it.
    #[pyo3(signature = (model, **options))]
    fn measure<'py>(
        &self,
        model: &Bound<'py, PyAny>,
        options: Option<Keywords>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, options) = (model.py(), &import_options(options)?);
        if let Ok(region) = model.cast::<Region>() {
            let region = &region.get().0;
            let flat =
                interruptible(py, &self.0, |engine| engine.measure_region(region, options))?.properties;
            return record(
                py,
                "RegionProperties",
                (flat.area, flat.perimeter, <(_, _)>::from(flat.centroid)),
            );
        }
        let tree = &model.cast::<Tree>()?.get().0;
        let measured = interruptible(py, &self.0, |engine| engine.measure(tree, options))?;
        warn(py, "the tree", &measured.warnings)?;
        records::mass(py, measured.properties)
    }

    /// Every pair of parts that overlap or touch, in order.
    fn clashes<'py>(&self, parts: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, parts) = (parts.py(), solids_in(parts)?);
        assembly::all(py, interruptible(py, &self.0, |engine| engine.clashes(&parts))?, assembly::clash)
    }

    /// The parts that overlap, those that touch and where, and those that are apart by less than `clearance`.
    #[pyo3(signature = (parts, clearance = 0.0))]
    fn clearance<'py>(&self, parts: &Bound<'py, PyAny>, clearance: f64) -> PyResult<Bound<'py, PyAny>> {
        let (py, parts) = (parts.py(), solids_in(parts)?);
        assembly::clearance(py, interruptible(py, &self.0, |engine| engine.clearance(&parts, clearance))?)
    }

    /// Whether contact forces exist that hold every part against a gravity along -z. The first `fixed` parts are held, or
    /// else the ground is at the lowest z.
    #[pyo3(signature = (parts, *, friction = 0.0, fixed = 0, in_order = false))]
    fn stability<'py>(
        &self,
        parts: &Bound<'py, PyAny>,
        friction: f64,
        fixed: usize,
        in_order: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, parts, mut options) = (parts.py(), solids_in(parts)?, StabilityOptions::default());
        (options.friction, options.fixed, options.in_order) = (friction, fixed, in_order);
        assembly::stability(py, interruptible(py, &self.0, |engine| engine.stability(&parts, &options))?)
    }

    fn __repr__(&self) -> String {
        format!("dedge.Engine({:?})", self.0.name())
    }
}

/// This machine's GPU adapters, best first.
#[pyfunction]
pub fn adapters(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let describe = |dedge::Adapter { name, backend, driver, is_hardware, .. }| {
        record(py, "Adapter", (name, backend, driver, is_hardware))
    };
    detached(py, || Ok(dedge::adapters()))?.into_iter().map(describe).collect()
}
