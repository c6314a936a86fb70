//! `dedge.Solid`.

use std::path::PathBuf;

use dedge::{ExportOptions, Format, Location, Operation, Picture};
use pyo3::prelude::*;

use crate::{
    arguments::{affine, array, export_options, points, table},
    assembly,
    call::{detached, interruptible},
    curved::Brep,
    mesh::Mesh,
    picture::{NOTEBOOK_SIZE, png},
    records::{self, warn},
    region::Region,
};

/// An exact solid, held in the memory of an engine. `&`, `|`, `-`, `^` and `~` give the intersection, union,
/// difference, exclusive or and complement, without rounding.
#[pyclass(frozen, module = "dedge")]
pub struct Solid(pub dedge::Solid);

impl Solid {
    fn with(&self, py: Python, operation: Operation, other: &Self) -> PyResult<Self> {
        interruptible(py, self.0.engine(), |engine| engine.apply(operation, [&self.0, &other.0])).map(Self)
    }

    fn export(&self, py: Python, subject: &str, options: &ExportOptions) -> PyResult<Mesh> {
        let mesh = interruptible(py, self.0.engine(), |engine| engine.export(&self.0, options))?;
        warn(py, subject, mesh.warnings())?;
        Ok(Mesh(mesh.into()))
    }
}

#[pymethods]
impl Solid {
    fn __and__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.with(py, Operation::Intersect, other)
    }

    fn __or__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.with(py, Operation::Union, other)
    }

    fn __sub__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.with(py, Operation::Subtract, other)
    }

    fn __xor__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.with(py, Operation::Xor, other)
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
    fn distance<'py>(&self, py: Python<'py>, other: &Self) -> PyResult<Option<Bound<'py, PyAny>>> {
        detached(py, || self.0.distance(&other.0))?.map(|gap| assembly::gap(py, [0, 1], gap)).transpose()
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
}
