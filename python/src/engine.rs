//! `dedge.Engine`.

use std::{path::PathBuf, sync::Arc};

use dedge::Device;
use pyo3::{prelude::*, types::PyList};

use crate::{
    arguments::{each, import_options, operation},
    call::{detached, interruptible, mass_record, records, warn},
    mesh::Mesh,
    region::Region,
    solid::Solid,
    tree::Tree,
};

/// One open processor: "cpu", "gpu" for the best adapter, or part of an adapter's name. Threads may share it.
#[pyclass(frozen, module = "dedge")]
pub struct Engine(dedge::Engine);

fn solids_in(items: &Bound<PyAny>) -> PyResult<Vec<dedge::Solid>> {
    each(items, |solid: &Solid| solid.0.clone())
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (device = "cpu"))]
    fn new(py: Python, device: &str) -> PyResult<Self> {
        let device = match device.to_lowercase().as_str() {
            "cpu" => Device::Cpu,
            "gpu" => Device::Gpu,
            name => Device::Named(name.into()),
        };
        detached(py, || dedge::Engine::new(&device)).map(Self)
    }

    /// The adapter's name, or "cpu".
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// The solid that a closed mesh bounds. Cracks up to `weld` wide are closed; `unchecked` trusts that the
    /// mesh does not cross itself. Faces within `flush` of each other are made to coincide: "auto", the default
    /// unless `unchecked`, follows the precision of the coordinates, and 0 is exact.
    #[pyo3(signature = (mesh, *, unchecked = false, weld = 0.0, flush = None))]
    fn solid(
        &self,
        mesh: &Bound<PyAny>,
        unchecked: bool,
        weld: f64,
        flush: Option<&Bound<PyAny>>,
    ) -> PyResult<Solid> {
        Ok(self.solids(PyList::new(mesh.py(), [mesh])?.as_any(), unchecked, weld, flush)?.swap_remove(0))
    }

    /// As `solid`, for meshes that will meet. They share a grid, so nothing is rounded until it is exported.
    #[pyo3(signature = (meshes, *, unchecked = false, weld = 0.0, flush = None))]
    fn solids(
        &self,
        meshes: &Bound<PyAny>,
        unchecked: bool,
        weld: f64,
        flush: Option<&Bound<PyAny>>,
    ) -> PyResult<Vec<Solid>> {
        let (py, options) = (meshes.py(), import_options(unchecked, weld, flush)?);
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
    #[pyo3(signature = (tree, *, unchecked = false, weld = 0.0, flush = None))]
    fn evaluate(
        &self,
        tree: &Bound<Tree>,
        unchecked: bool,
        weld: f64,
        flush: Option<&Bound<PyAny>>,
    ) -> PyResult<Solid> {
        Ok(self
            .evaluate_all(PyList::new(tree.py(), [tree])?.as_any(), unchecked, weld, flush)?
            .swap_remove(0))
    }

    /// As `evaluate`, for trees whose solids will meet. They share one grid.
    #[pyo3(signature = (trees, *, unchecked = false, weld = 0.0, flush = None))]
    fn evaluate_all(
        &self,
        trees: &Bound<PyAny>,
        unchecked: bool,
        weld: f64,
        flush: Option<&Bound<PyAny>>,
    ) -> PyResult<Vec<Solid>> {
        let (py, options) = (trees.py(), import_options(unchecked, weld, flush)?);
        let trees = each(trees, |tree: &Tree| tree.0.clone())?;
        let solids = interruptible(py, &self.0, |engine| engine.evaluate_all(&trees, &options))?;
        (0..).zip(&solids).try_for_each(|(i, solid)| warn(py, &format!("tree {i}"), solid.warnings()))?;
        Ok(solids.into_iter().map(Solid).collect())
    }

    /// The mass properties of a tree or a region, at less cost than evaluating it.
    #[pyo3(signature = (model, *, unchecked = false, weld = 0.0, flush = None))]
    fn measure<'py>(
        &self,
        model: &Bound<'py, PyAny>,
        unchecked: bool,
        weld: f64,
        flush: Option<&Bound<PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, options) = (model.py(), &import_options(unchecked, weld, flush)?);
        if let Ok(region) = model.cast::<Region>() {
            let region = &region.get().0;
            let flat =
                interruptible(py, &self.0, |engine| engine.measure_region(region, options))?.properties;
            return records(py)?.call_method1(
                "RegionProperties",
                (flat.area, flat.perimeter, <(_, _)>::from(flat.centroid)),
            );
        }
        let tree = &model.cast::<Tree>()?.get().0;
        let measured = interruptible(py, &self.0, |engine| engine.measure(tree, options))?;
        warn(py, "the tree", &measured.warnings)?;
        mass_record(py, measured.properties)
    }

    /// Every pair of parts that overlap or touch, in order.
    fn clashes<'py>(&self, parts: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, parts) = (parts.py(), solids_in(parts)?);
        let record = |clash: dedge::Clash| {
            let fields =
                (<(_, _)>::from(clash.parts), clash.is_interference(), clash.volume, Solid(clash.common));
            records(py)?.call_method1("Clash", fields)
        };
        interruptible(py, &self.0, |engine| engine.clashes(&parts))?.into_iter().map(record).collect()
    }

    fn __repr__(&self) -> String {
        format!("dedge.Engine({:?})", self.0.name())
    }
}

/// This machine's GPU adapters, best first.
#[pyfunction]
pub fn adapters(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let record = |dedge::Adapter { name, backend, driver, is_hardware, .. }| {
        records(py)?.call_method1("Adapter", (name, backend, driver, is_hardware))
    };
    detached(py, || Ok(dedge::adapters()))?.into_iter().map(record).collect()
}
