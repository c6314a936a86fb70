//! `dedge.Tree`.

use std::path::PathBuf;

use dedge::{Model, Picture};
use pyo3::{IntoPyObjectExt, exceptions::PyValueError, prelude::*};

use crate::{
    arguments::{self, affine, points},
    call::detached,
    curved::Patch,
    mesh::Mesh,
    operands,
    picture::{NOTEBOOK_SIZE, evaluated_png},
    records::warn,
    region::Region,
    solid::Solid,
};

/// A solid as a CSG expression. Nothing is computed until `Engine.evaluate`. Angles are in degrees.
#[pyclass(frozen, dict, module = "dedge")]
pub struct Tree(pub dedge::Tree);

#[pymethods]
impl Tree {
    /// The axis-aligned box with the minimum corner `low` and the maximum corner `high`.
    #[staticmethod]
    fn cuboid(low: [f64; 3], high: [f64; 3]) -> Self {
        Self(dedge::Tree::cuboid(low, high))
    }

    /// A faceted sphere about the origin, with `sides` corners on each ring of latitude.
    #[staticmethod]
    fn sphere(radius: f64, sides: u32) -> Self {
        Self(dedge::Tree::sphere(radius, sides))
    }

    /// A regular prism about the z axis, from z = 0 up.
    #[staticmethod]
    fn cylinder(radius: f64, height: f64, sides: u32) -> Self {
        Self(dedge::Tree::cylinder(radius, height, sides))
    }

    /// A faceted cone or frustum about the z axis, with the radius `bottom` at z = 0 and the radius `top` at
    /// z = `height`.
    #[staticmethod]
    fn cone(bottom: f64, top: f64, height: f64, sides: u32) -> Self {
        Self(dedge::Tree::cone(bottom, top, height, sides))
    }

    /// A faceted torus about the z axis, with `sides[0]` sides around the axis and `sides[1]` around the
    /// tube.
    #[staticmethod]
    fn torus(major: f64, minor: f64, sides: [u32; 2]) -> Self {
        Self(dedge::Tree::torus(major, minor, sides))
    }

    /// The solid that a mesh bounds, as `Engine.solid` would make it. It also takes a `Solid`.
    #[staticmethod]
    fn mesh(mesh: &Bound<PyAny>) -> PyResult<Self> {
        match mesh.cast::<Solid>().map(|solid| &solid.get().0) {
            Ok(solid) => detached(mesh.py(), || solid.to_tree()).map(Self),
            Err(_) => Ok(Self(dedge::Tree::mesh(Mesh::of(mesh)?))),
        }
    }

    /// The convex hull of n x 3 points.
    #[staticmethod]
    fn hull_of(points: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(dedge::Tree::hull_of(&self::points(points)?)))
    }

    /// All that this solid passes through as it is moved by each of n x 3 offsets in turn, without turning.
    fn sweep(&self, path: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.sweep(&points(path)?)))
    }

    /// The solid that a closed set of Bézier patches bounds. `Engine.evaluate` divides each patch into
    /// `steps` by `steps` pairs of triangles, and `Engine.evaluate_smooth` takes it as a true surface.
    #[staticmethod]
    fn patches(patches: &Bound<PyAny>, steps: u32) -> PyResult<Self> {
        Ok(Self(dedge::Tree::patches(&Patch::all(patches)?, steps)))
    }

    /// Applies a Boolean operation to any number of trees. With no trees, the result is empty.
    #[staticmethod]
    fn combine(operation: &str, trees: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(dedge::Tree::combine(arguments::operation(operation)?, operands::trees(trees)?)))
    }

    /// The convex hull.
    fn hull(&self) -> Self {
        Self(self.0.hull())
    }

    /// This solid under a 3 x 4 or 4 x 4 affine matrix.
    fn transform(&self, matrix: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.transform(affine(matrix)?)))
    }

    /// This solid moved by `offset`.
    fn translate(&self, offset: [f64; 3]) -> Self {
        Self(self.0.translate(offset))
    }

    /// This solid scaled about the origin, with a factor for each axis.
    fn scale(&self, factors: [f64; 3]) -> Self {
        Self(self.0.scale(factors))
    }

    /// This solid rotated about an axis through the origin, counter-clockwise as seen from the tip of `axis`.
    fn rotate(&self, axis: [f64; 3], degrees: f64) -> Self {
        Self(self.0.rotate(axis, degrees))
    }

    /// This solid reflected in the plane through the origin that has the given normal.
    fn mirror(&self, normal: [f64; 3]) -> Self {
        Self(self.0.mirror(normal))
    }

    /// The same solid with this material on every face, replacing any that it had.
    fn paint(&self, material: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.paint(arguments::material(material)?)))
    }

    /// Draws a shaded view, and returns the bytes of a PNG file. `size` is the width and the height in
    /// pixels, and `view` is the azimuth and the elevation in degrees.
    #[pyo3(signature = (*, size = None, view = None))]
    fn to_png(&self, py: Python, size: Option<[u32; 2]>, view: Option<[f64; 2]>) -> PyResult<Vec<u8>> {
        evaluated_png(py, size, view, |engine| {
            Picture::of_solid(&engine.evaluate(&self.0, &Default::default())?)
        })
    }

    pub fn _repr_png_(&self, py: Python) -> PyResult<Vec<u8>> {
        self.to_png(py, Some(NOTEBOOK_SIZE), None)
    }

    /// The Minkowski sum: every point of this solid plus every point of the other.
    fn minkowski(&self, other: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.minkowski(&operands::tree(other)?)))
    }

    /// The erosion of this solid by `tool`: all positions of the tool's origin at which the whole tool is
    /// inside this solid.
    fn erode(&self, tool: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.erode(&operands::tree(tool)?)))
    }

    /// This solid grown by `distance`, or shrunk if `distance` is negative. Rounded edges have `sides` sides
    /// in a full turn.
    #[pyo3(signature = (distance, *, sides = 32))]
    fn offset(&self, distance: f64, sides: u32) -> Self {
        Self(self.0.offset(distance, sides))
    }

    /// This solid scaled about the origin so that its bounding box has the given size. An axis whose `size`
    /// is zero is not scaled, unless `follows` is true for it. It then takes the scale factor of the axis
    /// with the greatest `size`.
    #[pyo3(signature = (size, *, follows = [false; 3]))]
    fn resize(&self, size: [f64; 3], follows: [bool; 3]) -> Self {
        Self(self.0.resize(size, follows))
    }

    /// The projection of this solid onto the xy plane.
    fn shadow(&self) -> Region {
        Region(self.0.shadow())
    }

    /// The cross-section of this solid in the xy plane.
    fn slice(&self) -> Region {
        Region(self.0.slice())
    }

    /// The solid under a grid of heights. `rows[y][x]` is the height at (x, y), so samples are one unit
    /// apart.
    #[staticmethod]
    fn height_map(rows: Vec<Vec<f64>>) -> Self {
        Self(dedge::Tree::height_map(&rows))
    }

    /// Splits this solid by material. There is one tree for each material, and one for all the volume that
    /// has no material. Their solids fill this solid and do not overlap.
    fn by_material(&self) -> Vec<Self> {
        self.0.by_material().into_iter().map(Self).collect()
    }

    fn __and__(&self, other: &Self) -> Self {
        Self(&self.0 & &other.0)
    }

    fn __or__(&self, other: &Self) -> Self {
        Self(&self.0 | &other.0)
    }

    fn __sub__(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    fn __xor__(&self, other: &Self) -> Self {
        Self(&self.0 ^ &other.0)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("dedge._pickling")?.call_method1("reduced_expression", (this,))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}

/// Reads a .csg, .scad, .bpt, .svg, .dxf, STEP or mesh file as a `Tree`, or as a `Region` if it is 2D. `define`
/// overrides variables of a .scad file, with definitions such as "width=20". `tolerance` is how far the facets of a
/// STEP file may be from its surfaces.
#[pyfunction]
#[pyo3(signature = (path, *, define = None, tolerance = None))]
pub fn read_model(
    py: Python,
    path: PathBuf,
    define: Option<Vec<String>>,
    tolerance: Option<f64>,
) -> PyResult<Py<PyAny>> {
    let model = detached(py, || match (define, tolerance) {
        (Some(definitions), _) => Model::read_scad(&path, &definitions),
        (None, Some(tolerance)) => Model::read_step(&path, tolerance),
        (None, None) => Model::read(&path),
    })?;
    warn(py, &path.display().to_string(), model.warnings())?;
    match model.region() {
        Some(region) => Region(region.clone()).into_py_any(py),
        None => model.tree().cloned().map(Tree).into_py_any(py),
    }
}

/// Reads a file as the parts of an assembly, by their names: the placed solids of a STEP file, or the objects of
/// a 3MF, glTF or OBJ file. `tolerance` is as in `read_model`.
#[pyfunction]
#[pyo3(signature = (path, *, tolerance = None))]
pub fn read_parts(py: Python, path: PathBuf, tolerance: Option<f64>) -> PyResult<Vec<(String, Tree)>> {
    let parts = detached(py, || {
        tolerance
            .map_or_else(|| Model::read_split(&path), |tolerance| Model::read_step_parts(&path, tolerance))
    })?;
    let part = |(name, model): (String, Model)| {
        warn(py, &name, model.warnings())?;
        let tree = model
            .tree()
            .ok_or_else(|| PyValueError::new_err(format!("{name}: the model is 2D, so it has no solid")))?;
        Ok((name, Tree(tree.clone())))
    };
    parts.into_iter().map(part).collect()
}
