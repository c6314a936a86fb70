//! `dedge.Tree`.

use std::path::PathBuf;

use dedge::{Model, Picture};
use pyo3::{IntoPyObjectExt, prelude::*};

use crate::{
    arguments::{self, affine, each},
    call::detached,
    curved::Patch,
    mesh::Mesh,
    picture::{NOTEBOOK_SIZE, evaluated_png},
    records::warn,
    region::Region,
};

/// A solid as an expression, which nothing computes until `Engine.evaluate`. Angles are in degrees.
#[pyclass(frozen, module = "dedge")]
pub struct Tree(pub dedge::Tree);

#[pymethods]
impl Tree {
    /// The box between its least and its greatest corner.
    #[staticmethod]
    fn cuboid(low: [f64; 3], high: [f64; 3]) -> Self {
        Self(dedge::Tree::cuboid(low, high))
    }

    /// A sphere about the origin.
    #[staticmethod]
    fn sphere(radius: f64, sides: u32) -> Self {
        Self(dedge::Tree::sphere(radius, sides))
    }

    /// A regular prism about the z axis, from z = 0 up.
    #[staticmethod]
    fn cylinder(radius: f64, height: f64, sides: u32) -> Self {
        Self(dedge::Tree::cylinder(radius, height, sides))
    }

    /// As `cylinder`, with one radius at the bottom and another at the top.
    #[staticmethod]
    fn cone(bottom: f64, top: f64, height: f64, sides: u32) -> Self {
        Self(dedge::Tree::cone(bottom, top, height, sides))
    }

    /// A ring about the z axis, with so many sides around the axis and around the tube.
    #[staticmethod]
    fn torus(major: f64, minor: f64, sides: [u32; 2]) -> Self {
        Self(dedge::Tree::torus(major, minor, sides))
    }

    /// What `Engine.solid` makes of a mesh.
    #[staticmethod]
    fn mesh(mesh: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(dedge::Tree::mesh(Mesh::of(mesh)?)))
    }

    /// The solid that a closed set of patches bounds. Unless it is evaluated smooth, each is divided `steps` times each way.
    #[staticmethod]
    fn patches(patches: &Bound<PyAny>, steps: u32) -> PyResult<Self> {
        Ok(Self(dedge::Tree::patches(&Patch::all(patches)?, steps)))
    }

    /// An operation on any number of trees. On none, it is empty.
    #[staticmethod]
    fn combine(operation: &str, trees: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(dedge::Tree::combine(
            arguments::operation(operation)?,
            each(trees, |tree: &Self| tree.0.clone())?,
        )))
    }

    /// The convex hull.
    fn hull(&self) -> Self {
        Self(self.0.hull())
    }

    /// The image under a 3 x 4 or 4 x 4 affine matrix.
    fn transform(&self, matrix: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.transform(affine(matrix)?)))
    }

    /// Moved by `offset`.
    fn translate(&self, offset: [f64; 3]) -> Self {
        Self(self.0.translate(offset))
    }

    /// Stretched from the origin along each axis.
    fn scale(&self, factors: [f64; 3]) -> Self {
        Self(self.0.scale(factors))
    }

    /// Turned about an axis through the origin, counter-clockwise as seen from its tip.
    fn rotate(&self, axis: [f64; 3], degrees: f64) -> Self {
        Self(self.0.rotate(axis, degrees))
    }

    /// Reflected in the plane through the origin that has this normal.
    fn mirror(&self, normal: [f64; 3]) -> Self {
        Self(self.0.mirror(normal))
    }

    /// With every face of this material, whatever it had before.
    fn paint(&self, material: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.paint(arguments::material(material)?)))
    }

    /// A shaded view as a PNG file, of so many pixels and from this azimuth and elevation in degrees.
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
    fn minkowski(&self, other: &Self) -> Self {
        Self(self.0.minkowski(&other.0))
    }

    /// The places to which the tool's origin can move with the whole tool inside this solid.
    fn erode(&self, tool: &Self) -> Self {
        Self(self.0.erode(&tool.0))
    }

    /// Grown by `distance`, or shrunk if that is negative. Round edges have so many sides in a full turn.
    #[pyo3(signature = (distance, *, sides = 32))]
    fn offset(&self, distance: f64, sides: u32) -> Self {
        Self(self.0.offset(distance, sides))
    }

    /// Stretched so that its box has this size. An axis whose size is zero stays, or `follows` that with the greatest size.
    #[pyo3(signature = (size, *, follows = [false; 3]))]
    fn resize(&self, size: [f64; 3], follows: [bool; 3]) -> Self {
        Self(self.0.resize(size, follows))
    }

    /// Its shadow on the xy plane.
    fn shadow(&self) -> Region {
        Region(self.0.shadow())
    }

    /// What it has in the xy plane.
    fn slice(&self) -> Region {
        Region(self.0.slice())
    }

    /// The solid under rows of heights along x, one unit apart.
    #[staticmethod]
    fn height_map(rows: Vec<Vec<f64>>) -> Self {
        Self(dedge::Tree::height_map(&rows))
    }

    /// One tree for each material, and one for all that has none. Their solids fill this one's and do not overlap.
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
}

/// Reads a .csg, .scad, .svg, .dxf or mesh file as a `Tree`, or as a `Region` if it is 2D. `define` has definitions such as
/// "width=20" for a .scad file.
#[pyfunction]
#[pyo3(signature = (path, *, define = None))]
pub fn read_model(py: Python, path: PathBuf, define: Option<Vec<String>>) -> PyResult<Py<PyAny>> {
    let model = detached(py, || match define {
        Some(definitions) => Model::read_scad(&path, &definitions),
        None => Model::read(&path),
    })?;
    warn(py, &path.display().to_string(), model.warnings())?;
    match model.region() {
        Some(region) => Region(region.clone()).into_py_any(py),
        None => model.tree().cloned().map(Tree).into_py_any(py),
    }
}
