//! `dedge.Engine`.

use std::{path::PathBuf, sync::Arc};

use dedge::{CurveOptions, DisassemblyOptions, FixtureOptions, SmoothOptions};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyList};

use crate::{
    arguments::{Keywords, import_options, operation},
    assembly,
    call::{detached, interruptible},
    curved::{Brep, Curves, Patch},
    fixtures,
    mesh::Mesh,
    motions::{self, Workcell},
    operands,
    records::{self, record, warn},
    region::Region,
    solid::{Solid, simplify_options},
};

/// An engine that computes with solids on one device. `device` is "cpu", "gpu" for the best adapter, or part
/// of an adapter's name. Threads may share an engine.
#[pyclass(frozen, module = "dedge")]
pub struct Engine(pub dedge::Engine);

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

    /// Whether the engine's GPU has failed for good, or was closed. A new engine may well work.
    #[getter]
    fn is_lost(&self) -> bool {
        self.0.is_lost()
    }

    /// Whether this engine holds a solid.
    fn owns(&self, solid: &Solid) -> bool {
        self.0.owns(&solid.0)
    }

    /// Releases the engine's GPU now. The engine is then lost, with all its solids. An engine on the CPU is
    /// not affected.
    fn close(&self, py: Python) {
        py.detach(|| self.0.close());
    }

    /// Imports a closed mesh, and returns the solid that it bounds. It also takes a tree, a model file or a list.
    ///
    /// Cracks up to `weld` wide are closed, and with `fill_holes` so are holes of any size. `unchecked`
    /// trusts that the mesh does not cross itself. With `even_odd`, a shell inside another is a cavity,
    /// however it is wound.
    ///
    /// Faces within the distance `flush` of each other are made to coincide. "auto" takes that distance from
    /// the precision of the coordinates, and is the default unless `unchecked` is set; 0 is exact.
    ///
    /// `keep_faces` merges no input face with another. `first_operand` is the number that `Mesh.sources`
    /// gives to the first mesh.
    #[pyo3(signature = (mesh, **options))]
    fn solid(&self, mesh: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Solid> {
        Ok(self.solids(PyList::new(mesh.py(), [mesh])?.as_any(), options)?.swap_remove(0))
    }

    /// Imports several meshes that will be combined, with the options of `solid`. The solids share a grid, so
    /// operations on them round nothing until the result is exported.
    #[pyo3(signature = (meshes, **options))]
    fn solids(&self, meshes: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Vec<Solid>> {
        let (py, given) = (meshes.py(), meshes.try_iter()?.collect::<PyResult<Vec<_>>>()?);
        if operands::call(py, "needs_evaluation", (&given,))?.is_truthy()? {
            return Ok(operands::solids(&self.0, PyList::new(py, given)?.as_any(), options)?
                .into_iter()
                .map(Solid)
                .collect());
        }
        let options = import_options(options)?;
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

    /// Applies one Boolean operation to any number of solids. "subtract" takes all the others from the first.
    fn apply(&self, operation: &str, solids: &Bound<PyAny>) -> PyResult<Solid> {
        let (operation, operands) = (self::operation(operation)?, operands::solids(&self.0, solids, None)?);
        interruptible(solids.py(), &self.0, |engine| engine.apply(operation, &operands)).map(Solid)
    }

    /// Does the work of many independent calls of `apply`, which share their dispatches. Each job is a pair
    /// of an operation and its solids.
    fn apply_all(&self, jobs: &Bound<PyAny>) -> PyResult<Vec<Solid>> {
        let job = |job: PyResult<Bound<PyAny>>| {
            let (name, solids): (String, Bound<PyAny>) = job?.extract()?;
            Ok((operation(&name)?, operands::solids(&self.0, &solids, None)?))
        };
        let problems = jobs.try_iter()?.map(job).collect::<PyResult<Vec<_>>>()?;
        let results = interruptible(jobs.py(), &self.0, |engine| {
            engine.apply_all(problems.iter().map(|(operation, operands)| (*operation, operands)))
        })?;
        Ok(results.into_iter().map(Solid).collect())
    }

    /// Computes the solid that a tree describes. The options are those of `solid`.
    #[pyo3(signature = (tree, **options))]
    fn evaluate(&self, tree: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Solid> {
        Ok(self.evaluate_all(PyList::new(tree.py(), [tree])?.as_any(), options)?.swap_remove(0))
    }

    /// Evaluates several trees whose solids will be combined or compared. The solids share one grid.
    #[pyo3(signature = (trees, **options))]
    fn evaluate_all(&self, trees: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Vec<Solid>> {
        let (py, options) = (trees.py(), import_options(options)?);
        let trees = operands::trees(trees)?;
        let solids = interruptible(py, &self.0, |engine| engine.evaluate_all(&trees, &options))?;
        (0..).zip(&solids).try_for_each(|(i, solid)| warn(py, &format!("tree {i}"), solid.warnings()))?;
        Ok(solids.into_iter().map(Solid).collect())
    }

    /// Evaluates a tree with its round primitives and Bézier patches taken as true curved surfaces. The
    /// result's facets are within `tolerance` of those surfaces. A primitive with at most `prism_sides` sides
    /// stays a polyhedron.
    #[pyo3(signature = (tree, tolerance, *, prism_sides = None, **options))]
    fn evaluate_smooth(
        &self,
        tree: &Bound<PyAny>,
        tolerance: f64,
        prism_sides: Option<u32>,
        options: Option<Keywords>,
    ) -> PyResult<Solid> {
        let (py, tree) = (tree.py(), operands::tree(tree)?);
        let (smooth, options) = (smoothing(tolerance, prism_sides), import_options(options)?);
        let solid = interruptible(py, &self.0, |engine| engine.evaluate_smooth(&tree, &smooth, &options))?;
        warn(py, "the tree", solid.warnings()).map(|()| Solid(solid))
    }

    /// Evaluates a tree like `evaluate_smooth`, but returns a `Brep` of trimmed patches, which can be written
    /// as STEP.
    #[pyo3(signature = (tree, tolerance, *, prism_sides = None, **options))]
    fn evaluate_brep(
        &self,
        tree: &Bound<PyAny>,
        tolerance: f64,
        prism_sides: Option<u32>,
        options: Option<Keywords>,
    ) -> PyResult<Brep> {
        let (py, tree) = (tree.py(), operands::tree(tree)?);
        let (smooth, options) = (smoothing(tolerance, prism_sides), import_options(options)?);
        let brep = interruptible(py, &self.0, |engine| engine.evaluate_brep(&tree, &smooth, &options))?;
        warn(py, "the tree", brep.warnings()).map(|()| Brep(brep))
    }

    /// Intersects two surfaces, each of which is any set of Bézier patches. The curves are polylines within
    /// `tolerance` of the true curves.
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
        let tree = &operands::tree(model)?;
        let measured = interruptible(py, &self.0, |engine| engine.measure(tree, options))?;
        warn(py, "the tree", &measured.warnings)?;
        records::mass(py, measured.properties)
    }

    /// The solid of all points within `distance` of a surface, which need not be closed. Its boundary may be
    /// `max_error` farther, which is a twentieth of the distance by default.
    #[pyo3(signature = (sheet, distance, *, max_error = None))]
    fn thicken(&self, sheet: &Bound<PyAny>, distance: f64, max_error: Option<f64>) -> PyResult<Solid> {
        let (py, sheet, error) = (sheet.py(), Mesh::of(sheet)?, max_error.unwrap_or(distance / 20.0));
        let solid = interruptible(py, &self.0, |engine| engine.thicken(&sheet, distance, error))?;
        warn(py, "the sheet", solid.warnings()).map(|()| Solid(solid))
    }

    /// Simplifies parts as `Solid.simplify` does, and returns a mesh for each. Where two touch, both meshes have
    /// the same triangles. Where two overlap, the earlier part keeps the volume.
    #[pyo3(signature = (parts, max_error, *, max_edge = None))]
    fn simplify_together(
        &self,
        parts: &Bound<PyAny>,
        max_error: f64,
        max_edge: Option<f64>,
    ) -> PyResult<Vec<Mesh>> {
        let (py, parts, options) =
            (parts.py(), operands::solids(&self.0, parts, None)?, simplify_options(max_error, max_edge));
        let meshes = interruptible(py, &self.0, |engine| engine.simplify_together(&parts, &options))?;
        (0..).zip(&meshes).try_for_each(|(i, mesh)| warn(py, &format!("part {i}"), mesh.warnings()))?;
        Ok(meshes.into_iter().map(|mesh| Mesh(mesh.into())).collect())
    }

    /// Every pair of parts that overlap or touch, in order.
    fn clashes<'py>(&self, parts: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, parts) = (parts.py(), operands::solids(&self.0, parts, None)?);
        assembly::all(py, interruptible(py, &self.0, |engine| engine.clashes(&parts))?, assembly::clash)
    }

    /// Finds how parts fit: the pairs that overlap, the pairs that touch and where they do, and the pairs
    /// that are apart by less than `clearance`.
    #[pyo3(signature = (parts, clearance = 0.0))]
    fn clearance<'py>(&self, parts: &Bound<'py, PyAny>, clearance: f64) -> PyResult<Bound<'py, PyAny>> {
        let (py, parts) = (parts.py(), operands::solids(&self.0, parts, None)?);
        assembly::clearance(py, interruptible(py, &self.0, |engine| engine.clearance(&parts, clearance))?)
    }

    /// Tests whether an assembly stands: whether contact forces exist that hold every part against gravity.
    ///
    /// The first `fixed` parts are held in place. If `fixed` is 0, the parts stand on a ground at their
    /// lowest point. `friction` is the coefficient of Coulomb friction. With `in_order`, the assembly must also
    /// stand after each part is added. `gravity` is along -z unless it is given, and `densities` has one for each
    /// part. With `orient`, the assembly is tested under the gravity in which it is most stable.
    #[pyo3(signature = (parts, *, friction = 0.0, fixed = 0, in_order = false, gravity = None, densities = None, orient = false))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn stability<'py>(
        &self,
        parts: &Bound<'py, PyAny>,
        friction: f64,
        fixed: usize,
        in_order: bool,
        gravity: Option<[f64; 3]>,
        densities: Option<Vec<f64>>,
        orient: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, parts, mut options) = (
            parts.py(),
            operands::solids(&self.0, parts, None)?,
            assembly::statics(friction, gravity, densities),
        );
        (options.fixed, options.in_order, options.orient) = (fixed, in_order, orient);
        assembly::stability(py, interruptible(py, &self.0, |engine| engine.stability(&parts, &options))?)
    }

    /// Prepares a part and its obstacles for tests of poses and for planning. The part must keep `clearance`
    /// from the obstacles. With none, it may touch them and slide along them.
    #[pyo3(signature = (part, obstacles, *, clearance = 0.0))]
    fn workcell(&self, part: &Bound<PyAny>, obstacles: &Bound<PyAny>, clearance: f64) -> PyResult<Workcell> {
        let all = PyList::new(
            part.py(),
            [Ok(part.clone())].into_iter().chain(obstacles.try_iter()?).collect::<PyResult<Vec<_>>>()?,
        )?;
        let solids = operands::solids(&self.0, &all, None)?;
        let workcell =
            interruptible(part.py(), &self.0, |engine| engine.workcell(&solids[0], &solids[1..], clearance))?;
        Ok(Workcell(workcell, self.0.clone()))
    }

    /// Finds an order in which the parts of an assembly come out, and a path for each.
    ///
    /// The first `fixed` parts never move. With `stable`, every stage must also stand, where `friction`, `gravity`
    /// and `densities` are as in `stability`. The search gives up after `time_limit` seconds.
    #[pyo3(signature = (parts, *, fixed = 0, stable = false, friction = 0.0, gravity = None, densities = None, time_limit = 60.0, seed = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn disassemble<'py>(
        &self,
        parts: &Bound<'py, PyAny>,
        fixed: usize,
        stable: bool,
        friction: f64,
        gravity: Option<[f64; 3]>,
        densities: Option<Vec<f64>>,
        time_limit: f64,
        seed: u64,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (statics, mut options) =
            (assembly::statics(friction, gravity, densities), DisassemblyOptions::default());
        if !stable && statics != Default::default() {
            return Err(PyValueError::new_err("friction, gravity and densities need stable=True"));
        }
        (options.fixed, options.stable, options.time_limit, options.seed) =
            (fixed, stable.then_some(statics), time_limit, seed);
        let (py, parts) = (parts.py(), operands::solids(&self.0, parts, None)?);
        motions::disassembly(py, interruptible(py, &self.0, |engine| engine.disassemble(&parts, &options))?)
    }

    /// Finds all ways to hold a part in form closure with three round locators on a grid of holes and one clamp.
    ///
    /// `part` and `keep_out` are regions, or anything whose shadow along z is meant. The `best` fixtures are those
    /// that need the least force, or that have the least `metric`, which is a function of a `Fixture`. A fixture
    /// whose metric is infinite is left out.
    #[pyo3(signature = (part, *, pitch, radius, keep_out = None, metric = None, best = 10, time_limit = 60.0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn fixtures<'py>(
        &self,
        part: &Bound<'py, PyAny>,
        pitch: f64,
        radius: f64,
        keep_out: Option<&Bound<'py, PyAny>>,
        metric: Option<Py<PyAny>>,
        best: usize,
        time_limit: f64,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut options = FixtureOptions::new(pitch, radius);
        (options.keep_out, options.best, options.time_limit) =
            (keep_out.map(fixtures::shadow).transpose()?, best, time_limit);
        fixtures::find(part.py(), &self.0, &fixtures::shadow(part)?, &options, metric)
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
