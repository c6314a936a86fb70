//! `dedge.Solid`.

use std::path::PathBuf;

use dedge::{ExportOptions, Format, HollowOptions, Location, Picture, SimplifyOptions, Tree};
use pyo3::{IntoPyObjectExt, prelude::*};

use crate::{
    arguments::{self, Keywords, affine, array, export_options, points, table},
    assembly,
    call::{detached, interruptible},
    curved::Brep,
    engine::Engine,
    mesh::Mesh,
    operands,
    picture::{NOTEBOOK_SIZE, png},
    records::{self, pair, record, triple, warn},
    region::Region,
};

/// An exact solid, held in the memory of an engine. `&`, `|`, `-`, `^` and `~` give the intersection, union,
/// difference, exclusive or and complement, without rounding. The other operand may be anything that stands for a
/// solid, or a list of such things.
///
/// `Solid(given)` makes a solid of a mesh in any form, a tree, a model file or the union of a list, with the options of
/// `Engine.solid`. It and the primitives are held by an engine on the CPU that the process shares.
#[pyclass(frozen, module = "dedge")]
pub struct Solid(pub dedge::Solid);

pub fn simplify_options(max_error: f64, max_edge: Option<f64>) -> SimplifyOptions {
    let mut options = SimplifyOptions::new(max_error);
    options.max_edge = max_edge;
    options
}

impl Solid {
    /// `operands` are in the order in which they were written.
    fn operate(operation: &str, [first, second]: [&Bound<PyAny>; 2]) -> PyResult<Py<PyAny>> {
        let py = first.py();
        match [first, second].map(|operand| operand.cast::<Self>().map(|solid| &solid.get().0)) {
            [Ok(a), Ok(b)] if a.engine().owns(b) => {
                let operation = arguments::operation(operation)?;
                Self(interruptible(py, a.engine(), |engine| engine.apply(operation, [a, b]))?).into_py_any(py)
            }
            _ => operands::call(py, "operate", (operation, first, second)).map(Bound::unbind),
        }
    }

    /// Makes another solid of `solid`, with progress and Ctrl-C, and passes on the new warnings.
    fn changed(
        py: Python,
        solid: &dedge::Solid,
        change: impl FnOnce(&dedge::Solid) -> dedge::Result<dedge::Solid> + Send,
    ) -> PyResult<Self> {
        let new = interruptible(py, solid.engine(), |engine| change(&solid.on(engine)?)?.on(solid.engine()))?;
        let warnings = Vec::from_iter(
            new.warnings().iter().filter(|warning| !solid.warnings().contains(warning)).cloned(),
        );
        warn(py, "the solid", &warnings).map(|()| Self(new))
    }

    fn of_tree(py: Python, tree: Tree) -> PyResult<Self> {
        interruptible(py, &operands::shared_engine(py)?, |engine| engine.evaluate(&tree, &Default::default()))
            .map(Self)
    }

    fn export(&self, py: Python, subject: &str, options: &ExportOptions) -> PyResult<Mesh> {
        let mesh = interruptible(py, self.0.engine(), |engine| engine.export(&self.0, options))?;
        warn(py, subject, mesh.warnings())?;
        Ok(Mesh(mesh.into()))
    }
}

#[pymethods]
impl Solid {
    #[new]
    #[pyo3(signature = (given, **options))]
    fn new(given: &Bound<PyAny>, options: Option<Keywords>) -> PyResult<Self> {
        Ok(Self(operands::call(given.py(), "solid", (given, options))?.cast::<Self>()?.get().0.clone()))
    }

    /// As `Tree.cuboid`.
    #[staticmethod]
    fn cuboid(py: Python, low: [f64; 3], high: [f64; 3]) -> PyResult<Self> {
        Self::of_tree(py, Tree::cuboid(low, high))
    }

    /// As `Tree.sphere`.
    #[staticmethod]
    fn sphere(py: Python, radius: f64, sides: u32) -> PyResult<Self> {
        Self::of_tree(py, Tree::sphere(radius, sides))
    }

    /// As `Tree.cylinder`.
    #[staticmethod]
    fn cylinder(py: Python, radius: f64, height: f64, sides: u32) -> PyResult<Self> {
        Self::of_tree(py, Tree::cylinder(radius, height, sides))
    }

    /// As `Tree.cone`.
    #[staticmethod]
    fn cone(py: Python, bottom: f64, top: f64, height: f64, sides: u32) -> PyResult<Self> {
        Self::of_tree(py, Tree::cone(bottom, top, height, sides))
    }

    /// As `Tree.torus`.
    #[staticmethod]
    fn torus(py: Python, major: f64, minor: f64, sides: [u32; 2]) -> PyResult<Self> {
        Self::of_tree(py, Tree::torus(major, minor, sides))
    }

    /// As `Tree.hull_of`.
    #[staticmethod]
    fn hull_of(py: Python, points: &Bound<PyAny>) -> PyResult<Self> {
        Self::of_tree(py, Tree::hull_of(&self::points(points)?))
    }

    fn __and__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("intersect", [this.as_any(), other])
    }

    fn __rand__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("intersect", [other, this.as_any()])
    }

    fn __or__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("union", [this.as_any(), other])
    }

    fn __ror__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("union", [other, this.as_any()])
    }

    fn __sub__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("subtract", [this.as_any(), other])
    }

    fn __rsub__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("subtract", [other, this.as_any()])
    }

    fn __xor__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("xor", [this.as_any(), other])
    }

    fn __rxor__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::operate("xor", [other, this.as_any()])
    }

    fn __invert__(&self) -> Self {
        Self(self.0.complement())
    }

    /// Whether the solid contains no point at all.
    #[getter]
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the solid is finite. The complement of a finite solid is not.
    #[getter]
    fn is_bounded(&self) -> bool {
        self.0.is_bounded()
    }

    /// The spacing of the grid that the solid's input points were snapped to.
    #[getter]
    fn grid_step(&self) -> f64 {
        self.0.grid_step()
    }

    /// The flush distance: faces that are this near each other count as coinciding.
    #[getter]
    fn flush(&self) -> f64 {
        self.0.flush()
    }

    /// The engine that holds the solid.
    #[getter]
    fn engine(&self) -> Engine {
        Engine(self.0.engine().clone())
    }

    /// The volume.
    #[getter]
    fn volume(&self, py: Python) -> PyResult<f64> {
        detached(py, || self.0.volume())
    }

    /// The area of the boundary.
    #[getter]
    fn area(&self, py: Python) -> PyResult<f64> {
        detached(py, || self.0.area())
    }

    /// The least and the greatest corner of the smallest box around the solid, as 2 x 3, or None if it is empty.
    #[getter]
    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        detached(py, || self.0.bounds())?.map(|corners| table(py, &corners, "float64")).transpose()
    }

    /// The number of handles, added up over all shells: 0 for a ball, and 1 for a ring.
    #[getter]
    fn genus(&self, py: Python) -> PyResult<usize> {
        detached(py, || self.0.genus())
    }

    /// The mass properties, summed on the device with each vertex at its nearest grid point.
    fn mass_properties<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        records::mass(py, detached(py, || self.0.mass_properties())?)
    }

    /// Locates n x 3 points. Each gives 1 if it is inside the solid, 0 if it is on the boundary, and -1 if it
    /// is outside.
    fn locate<'py>(&self, points: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, points) = (points.py(), self::points(points)?);
        let sign =
            |location| i8::from(location == Location::Inside) - i8::from(location == Location::Outside);
        let signs = detached(py, || Ok(Vec::from_iter(self.0.locate(&points)?.into_iter().map(sign))))?;
        array(py, &signs, "int8")
    }

    /// The shortest segment to another solid, as a `Gap`, or None if either solid is empty. Its length is
    /// zero if the solids overlap or touch.
    fn distance<'py>(this: &Bound<'py, Self>, other: &Bound<PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, [solid, other]) = (this.py(), operands::together(this, other)?);
        detached(py, || solid.distance(&other))?.map(|gap| assembly::gap(py, [0, 1], gap)).transpose()
    }

    /// The signed distances from n x 3 points to the solid's boundary, and the nearest boundary points, as
    /// two arrays. A distance is negative if its point is inside the solid.
    fn distances<'py>(&self, points: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
        let (py, points) = (points.py(), self::points(points)?);
        let gaps = detached(py, || self.0.distances(&points))?;
        let (distances, nearest): (Vec<_>, Vec<_>) =
            gaps.iter().map(|gap| (gap.distance, gap.points[1])).unzip();
        Ok((array(py, &distances, "float64")?, table(py, &nearest, "float64")?))
    }

    /// This solid under a 3 x 4 or 4 x 4 affine matrix, rounded onto a new grid.
    fn transform(&self, matrix: &Bound<PyAny>) -> PyResult<Self> {
        let rows = affine(matrix)?;
        detached(matrix.py(), || self.0.transform(rows)).map(Self)
    }

    /// As `Tree.translate`.
    fn translate(&self, py: Python, offset: [f64; 3]) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.translate(offset))
    }

    /// As `Tree.scale`.
    fn scale(&self, py: Python, factors: [f64; 3]) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.scale(factors))
    }

    /// As `Tree.rotate`.
    fn rotate(&self, py: Python, axis: [f64; 3], degrees: f64) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.rotate(axis, degrees))
    }

    /// As `Tree.mirror`.
    fn mirror(&self, py: Python, normal: [f64; 3]) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.mirror(normal))
    }

    /// As `Tree.hull`.
    fn hull(&self, py: Python) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.hull())
    }

    /// As `Tree.resize`.
    #[pyo3(signature = (size, *, follows = [false; 3]))]
    fn resize(&self, py: Python, size: [f64; 3], follows: [bool; 3]) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.resize(size, follows))
    }

    /// As `Tree.paint`.
    fn paint(&self, material: &Bound<PyAny>) -> PyResult<Self> {
        let (py, material) = (material.py(), arguments::material(material)?);
        Self::changed(py, &self.0, |solid| solid.paint(material))
    }

    /// As `Tree.minkowski`.
    fn minkowski(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Self> {
        let [solid, other] = operands::together(this, other)?;
        Self::changed(this.py(), &solid, |solid| solid.minkowski(&other))
    }

    /// As `Tree.erode`.
    fn erode(this: &Bound<Self>, tool: &Bound<PyAny>) -> PyResult<Self> {
        let [solid, tool] = operands::together(this, tool)?;
        Self::changed(this.py(), &solid, |solid| solid.erode(&tool))
    }

    /// As `Tree.sweep`.
    fn sweep(&self, path: &Bound<PyAny>) -> PyResult<Self> {
        let (py, path) = (path.py(), points(path)?);
        Self::changed(py, &self.0, |solid| solid.sweep(&path))
    }

    /// As `Tree.shadow`.
    fn shadow(&self, py: Python) -> PyResult<Region> {
        detached(py, || self.0.to_tree()).map(|tree| Region(tree.shadow()))
    }

    /// As `Tree.slice`.
    fn slice(&self, py: Python) -> PyResult<Region> {
        self.section(py, [0.0; 3], [0.0, 0.0, 1.0])
    }

    /// This solid grown by `distance`, or shrunk if that is negative. The new boundary is never nearer than that to
    /// the old one, and at most `max_error` farther, which is a twentieth of the distance by default. With `sides`
    /// instead, it is the offset of `Tree.offset`.
    #[pyo3(signature = (distance, *, max_error = None, sides = None))]
    fn offset(
        &self,
        py: Python,
        distance: f64,
        max_error: Option<f64>,
        sides: Option<u32>,
    ) -> PyResult<Self> {
        match (max_error, sides) {
            (Some(_), Some(_)) => {
                Err(records::exception(py, None, "an offset takes max_error or sides, but not both"))
            }
            (_, Some(sides)) => Self::changed(py, &self.0, |solid| solid.offset(distance, sides)),
            _ => Self::changed(py, &self.0, |solid| {
                solid.offset_within(distance, max_error.unwrap_or(distance.abs() / 20.0))
            }),
        }
    }

    /// This solid hollowed out. Its wall is from `wall` to `wall + max_error` thick, and the error is a twentieth of
    /// the wall by default. From the surface near each of the n x 3 `drains`, a hole is drilled to the nearest
    /// cavity; its radius is `wall` by default. `cavities` lists what is still sealed.
    #[pyo3(signature = (wall, *, max_error = None, drains = None, drain_radius = None))]
    fn hollow(
        &self,
        py: Python,
        wall: f64,
        max_error: Option<f64>,
        drains: Option<&Bound<PyAny>>,
        drain_radius: Option<f64>,
    ) -> PyResult<Self> {
        let mut options = HollowOptions::new(wall);
        options.max_error = max_error.unwrap_or(options.max_error);
        options.drains = drains.map(points).transpose()?.unwrap_or_default();
        options.drain_radius = drain_radius.unwrap_or(options.drain_radius);
        Self::changed(py, &self.0, |solid| solid.hollow(&options))
    }

    /// The sealed voids in this solid, in which resin or powder would be trapped.
    fn cavities<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let cavities = detached(py, || self.0.cavities())?;
        assembly::all(py, cavities, |py, cavity| {
            record(py, "Cavity", (cavity.volume, triple(cavity.position)))
        })
    }

    /// This solid with fewer triangles. The new boundary is within `max_error` of the old, and the old of the new.
    /// With `max_edge` it is also tidied for a volume mesher: no edge is longer, and needles are removed.
    #[pyo3(signature = (max_error, *, max_edge = None))]
    fn simplify(&self, py: Python, max_error: f64, max_edge: Option<f64>) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.simplify(&simplify_options(max_error, max_edge)))
    }

    /// The same solid with its triangles split until no edge is longer than `max_edge`, as a `warp` needs.
    fn refine(&self, py: Python, max_edge: f64) -> PyResult<Self> {
        Self::changed(py, &self.0, |solid| solid.refine(max_edge))
    }

    /// Moves the vertices of the boundary. `bend` is given them as an n x 3 array, and returns their new positions.
    fn warp(&self, py: Python, bend: Py<PyAny>) -> PyResult<Self> {
        let mut raised = Ok(());
        let call = |py: Python, vertices: &mut [[f64; 3]]| {
            let moved = points::<3>(&bend.bind(py).call1((table(py, vertices, "float64")?,))?)?;
            if moved.len() != vertices.len() {
                let cause = format!("the warp gave {} points for {} vertices", moved.len(), vertices.len());
                return Err(records::exception(py, None, &cause));
            }
            vertices.copy_from_slice(&moved);
            Ok(())
        };
        let warped =
            detached(py, || self.0.warp(|vertices| raised = Python::attach(|py| call(py, vertices))));
        raised.and(warped).map(Self)
    }

    /// The material of a mould that keeps this part from being pulled out along `pull`; it is empty if the part
    /// comes free. Without a `mould`, the mould has two halves that open along `pull`, and may part anywhere.
    #[pyo3(signature = (pull, mould = None))]
    fn undercuts(this: &Bound<Self>, pull: [f64; 3], mould: Option<&Bound<PyAny>>) -> PyResult<Self> {
        let [part, other] = operands::together(this, mould.unwrap_or(this.as_any()))?;
        let mould = mould.map(|_| &other);
        Self::changed(this.py(), &part, |part| part.undercuts(pull, mould))
    }

    /// How far this solid's boundary is from the other's, as a `Deviation`, or None if either is empty.
    fn deviation<'py>(this: &Bound<'py, Self>, other: &Bound<PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, [solid, other]) = (this.py(), operands::together(this, other)?);
        let found = detached(py, || solid.deviation(&other))?;
        found
            .map(|found| {
                record(py, "Deviation", (found.greatest, pair(found.points.map(triple)), found.mean))
            })
            .transpose()
    }

    /// The connected bodies, each with its cavities.
    fn bodies(&self, py: Python) -> PyResult<Vec<Self>> {
        Ok(detached(py, || self.0.bodies())?.into_iter().map(Self).collect())
    }

    /// Cuts the solid in two with the plane through `point`. Returns the part behind the plane, and then the
    /// part that `normal` points to.
    fn cut(&self, py: Python, point: [f64; 3], normal: [f64; 3]) -> PyResult<(Self, Self)> {
        Ok(detached(py, || self.0.cut(point, normal))?.map(Self).into())
    }

    /// Splits the solid with an open surface that passes right through it. Returns the part behind the
    /// surface, and then the part in front.
    fn part(&self, sheet: &Bound<PyAny>) -> PyResult<(Self, Self)> {
        let (py, sheet) = (sheet.py(), Mesh::of(sheet)?);
        Ok(interruptible(py, self.0.engine(), |engine| engine.part(&self.0, &sheet))?.map(Self).into())
    }

    /// The part of an open surface that is inside this solid. `(~solid).trim(sheet)` is the part outside.
    fn trim(&self, sheet: &Bound<PyAny>) -> PyResult<Mesh> {
        let (py, sheet) = (sheet.py(), Mesh::of(sheet)?);
        Ok(Mesh(interruptible(py, self.0.engine(), |engine| engine.trim(&sheet, &self.0))?.into()))
    }

    /// The solid's cross-section in the plane through `point`, seen from the side that `normal` points to.
    fn section(&self, py: Python, point: [f64; 3], normal: [f64; 3]) -> PyResult<Region> {
        detached(py, || self.0.section(point, normal)).map(Region)
    }

    /// The solid's boundary as a closed triangle mesh. Unless `unchecked` is set, no triangle is flat or
    /// crosses another, or else a warning says so. `single_precision` rounds the coordinates to float32.
    #[pyo3(signature = (*, single_precision = false, unchecked = false))]
    fn to_mesh(&self, py: Python, single_precision: bool, unchecked: bool) -> PyResult<Mesh> {
        self.export(py, "the exported mesh", &export_options(single_precision, unchecked))
    }

    /// Writes the solid in the format of the path's extension, rounded for that format. Returns the mesh that
    /// the file holds.
    #[pyo3(signature = (path, *, unchecked = false, objects = "one"))]
    fn write(&self, py: Python, path: PathBuf, unchecked: bool, objects: &str) -> PyResult<Mesh> {
        let mut options = ExportOptions::for_format(detached(py, || Format::of(&path))?);
        options.unchecked = unchecked;
        let mesh = self.export(py, &path.display().to_string(), &options)?;
        mesh.write(py, path, objects).map(|()| mesh)
    }

    /// The boundary as whole polygons with holes.
    fn to_polygons<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        records::polygons(py, detached(py, || self.0.to_polygons())?)
    }

    /// The boundary as a `Brep` of trimmed planes, which can be written as STEP.
    fn to_brep(&self, py: Python) -> PyResult<Brep> {
        detached(py, || self.0.to_brep()).map(Brep)
    }

    /// Draws a shaded view, and returns the bytes of a PNG file. `size` is the width and the height in
    /// pixels, and `view` is the azimuth and the elevation in degrees.
    #[pyo3(signature = (*, size = None, view = None))]
    fn to_png(&self, py: Python, size: Option<[u32; 2]>, view: Option<[f64; 2]>) -> PyResult<Vec<u8>> {
        png(py, size, view, || Picture::of_solid(&self.0))
    }

    fn _repr_png_(&self, py: Python) -> PyResult<Option<Vec<u8>>> {
        self.0.is_bounded().then(|| self.to_png(py, Some(NOTEBOOK_SIZE), None)).transpose()
    }

    fn __repr__(&self) -> String {
        format!("<dedge.Solid on {}, grid step {:e}>", self.0.engine().name(), self.0.grid_step())
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("dedge._pickling")?.call_method1("reduced_solid", (this,))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}
