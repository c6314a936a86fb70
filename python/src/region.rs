//! `dedge.Region`.

use dedge::{Corners, Picture, Text};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
};

use crate::{
    arguments::{self, Keywords, affine, each, points},
    call::detached,
    picture::{NOTEBOOK_SIZE, evaluated_png},
    records::warn,
    tree::Tree,
};

/// A region of the xy plane as a CSG expression. Extruding, revolving or sweeping a region makes a `Tree`.
#[pyclass(frozen, dict, module = "dedge")]
pub struct Region(pub dedge::Region);

#[pymethods]
impl Region {
    /// The axis-aligned rectangle with the minimum corner `low` and the maximum corner `high`.
    #[staticmethod]
    fn rectangle(low: [f64; 2], high: [f64; 2]) -> Self {
        Self(dedge::Region::rectangle(low, high))
    }

    /// A regular polygon about the origin.
    #[staticmethod]
    fn circle(radius: f64, sides: u32) -> Self {
        Self(dedge::Region::circle(radius, sides))
    }

    /// The region that closed loops bound by the even-odd rule, so that a loop inside another is a hole. Each
    /// loop is n x 2 points.
    #[staticmethod]
    fn polygon(loops: &Bound<PyAny>) -> PyResult<Self> {
        let loops = loops.try_iter()?.map(|corners| points::<2>(&corners?));
        Ok(Self(dedge::Region::polygon(loops.collect::<PyResult<Vec<_>>>()?)))
    }

    /// Applies a Boolean operation to any number of regions. With no regions, the result is empty.
    #[staticmethod]
    fn combine(operation: &str, regions: &Bound<PyAny>) -> PyResult<Self> {
        let regions = each(regions, |region: &Self| region.0.clone())?;
        Ok(Self(dedge::Region::combine(arguments::operation(operation)?, regions)))
    }

    /// The convex hull.
    fn hull(&self) -> Self {
        Self(self.0.hull())
    }

    /// The Minkowski sum.
    fn minkowski(&self, other: &Self) -> Self {
        Self(self.0.minkowski(&other.0))
    }

    /// This region with its edges moved outward by `distance`, or inward if `distance` is negative. `corners`
    /// is "round", "mitred" or "chamfered". Round corners are arcs of a circle that has `sides` sides.
    #[pyo3(signature = (distance, *, corners = "round", sides = 32))]
    fn offset(&self, distance: f64, corners: &str, sides: u32) -> PyResult<Self> {
        let corners = match corners {
            "round" => Corners::Round(sides),
            "mitred" => Corners::Mitred,
            "chamfered" => Corners::Chamfered,
            _ => return Err(PyValueError::new_err(format!("{corners:?} is not round, mitred or chamfered"))),
        };
        Ok(Self(self.0.offset(distance, corners)))
    }

    /// This region with its holes filled.
    fn fill(&self) -> Self {
        Self(self.0.fill())
    }

    /// This region scaled about the origin so that its bounding box has the given size. The arguments mean
    /// the same as in `Tree.resize`.
    #[pyo3(signature = (size, *, follows = [false; 2]))]
    fn resize(&self, size: [f64; 2], follows: [bool; 2]) -> Self {
        Self(self.0.resize(size, follows))
    }

    /// The region that a line of text covers, laid out as OpenSCAD would lay it out. The keywords are `size`,
    /// `font`, `spacing`, `halign`, `valign`, `direction`, `language` and `segments`.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn text(py: Python, text: String, options: Option<Keywords>) -> PyResult<Self> {
        let mut text = Text::new(text);
        for (key, value) in options.into_iter().flatten() {
            match key.extract::<String>()?.as_str() {
                "size" => text.size = value.extract()?,
                "font" => text.font = value.extract()?,
                "spacing" => text.spacing = value.extract()?,
                "halign" => text.halign = value.extract()?,
                "valign" => text.valign = value.extract()?,
                "direction" => text.direction = value.extract()?,
                "language" => text.language = value.extract()?,
                "segments" => text.segments = value.extract()?,
                other => {
                    return Err(PyTypeError::new_err(format!(
                        "got an unexpected keyword argument '{other}'"
                    )));
                }
            }
        }
        let (region, warnings) = detached(py, || dedge::Region::text(&text))?;
        warn(py, "the text", &warnings).map(|()| Self(region))
    }

    /// This region under a 2 x 3 or 3 x 3 affine matrix.
    fn transform(&self, matrix: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.transform(affine(matrix)?)))
    }

    /// This region moved by `offset`.
    fn translate(&self, offset: [f64; 2]) -> Self {
        Self(self.0.translate(offset))
    }

    /// This region scaled about the origin, with a factor for each axis.
    fn scale(&self, factors: [f64; 2]) -> Self {
        Self(self.0.scale(factors))
    }

    /// This region rotated counter-clockwise about the origin.
    fn rotate(&self, degrees: f64) -> Self {
        Self(self.0.rotate(degrees))
    }

    /// This region reflected in the line through the origin that has the given normal.
    fn mirror(&self, normal: [f64; 2]) -> Self {
        Self(self.0.mirror(normal))
    }

    /// Extrudes this region from z = 0 up to `height`.
    ///
    /// On its way up the region turns counter-clockwise through `twist` degrees, and is scaled by factors
    /// that go from one to `scale`. The solid has `slices` layers, by default one for every 6 degrees of
    /// twist. Each loop is first divided into `segments` edges, which brings twisted sides nearer to the true
    /// surface.
    #[pyo3(signature = (height, *, twist = 0.0, scale = [1.0; 2], slices = 0, segments = 0))]
    fn extrude(&self, height: f64, twist: f64, scale: [f64; 2], slices: u32, segments: u32) -> Tree {
        Tree(self.0.extrude_divided(height, twist, scale, [slices, segments]))
    }

    /// The solid of revolution. The region is placed in the xz plane, and turned about z through `degrees`. A
    /// full turn would take `sides` steps.
    fn revolve(&self, degrees: f64, sides: u32) -> Tree {
        Tree(self.0.revolve(degrees, sides))
    }

    /// The solid swept out as the region's origin follows a path of n x 3 points.
    fn sweep(&self, path: &Bound<PyAny>) -> PyResult<Tree> {
        Ok(Tree(self.0.sweep(&points(path)?)))
    }

    /// Draws a shaded view, and returns the bytes of a PNG file. `size` is the width and the height in
    /// pixels, and `view` is the azimuth and the elevation in degrees.
    #[pyo3(signature = (*, size = None, view = None))]
    fn to_png(&self, py: Python, size: Option<[u32; 2]>, view: Option<[f64; 2]>) -> PyResult<Vec<u8>> {
        evaluated_png(py, size, view, |engine| Picture::of_region(engine, &self.0, &Default::default()))
    }

    pub fn _repr_png_(&self, py: Python) -> PyResult<Vec<u8>> {
        self.to_png(py, Some(NOTEBOOK_SIZE), None)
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
