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

/// A region of the xy plane as an expression. It makes a `Tree` by extrusion, revolution or a sweep.
#[pyclass(frozen, module = "dedge")]
pub struct Region(pub dedge::Region);

#[pymethods]
impl Region {
    /// The rectangle between its least and its greatest corner.
    #[staticmethod]
    fn rectangle(low: [f64; 2], high: [f64; 2]) -> Self {
        Self(dedge::Region::rectangle(low, high))
    }

    /// A regular polygon about the origin.
    #[staticmethod]
    fn circle(radius: f64, sides: u32) -> Self {
        Self(dedge::Region::circle(radius, sides))
    }

    /// The points that the loops, each n x 2, go round an odd number of times.
    #[staticmethod]
    fn polygon(loops: &Bound<PyAny>) -> PyResult<Self> {
        let loops = loops.try_iter()?.map(|corners| points::<2>(&corners?));
        Ok(Self(dedge::Region::polygon(loops.collect::<PyResult<Vec<_>>>()?)))
    }

    /// An operation on any number of regions. On none, it is empty.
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

    /// With its edges moved outward by `distance`. Corners are "round", with so many sides in a full turn, "mitred" or "chamfered".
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

    /// Without its holes.
    fn fill(&self) -> Self {
        Self(self.0.fill())
    }

    /// As `Tree.resize`.
    #[pyo3(signature = (size, *, follows = [false; 2]))]
    fn resize(&self, size: [f64; 2], follows: [bool; 2]) -> Self {
        Self(self.0.resize(size, follows))
    }

    /// A line of text, as OpenSCAD sets it. The keywords are `size`, `font`, `spacing`, `halign`, `valign`, `direction`,
    /// `language` and `segments`.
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

    /// The image under a 2 x 3 or 3 x 3 affine matrix.
    fn transform(&self, matrix: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.transform(affine(matrix)?)))
    }

    /// Moved by `offset`.
    fn translate(&self, offset: [f64; 2]) -> Self {
        Self(self.0.translate(offset))
    }

    /// Stretched from the origin along each axis.
    fn scale(&self, factors: [f64; 2]) -> Self {
        Self(self.0.scale(factors))
    }

    /// Turned counter-clockwise about the origin.
    fn rotate(&self, degrees: f64) -> Self {
        Self(self.0.rotate(degrees))
    }

    /// Reflected in the line through the origin that has this normal.
    fn mirror(&self, normal: [f64; 2]) -> Self {
        Self(self.0.mirror(normal))
    }

    /// The prism from z = 0 up. On its way it may turn through `twist` degrees and be scaled, in so many slices (by default one for
    /// every 6 degrees), and
    /// with each loop divided into so many segments.
    #[pyo3(signature = (height, *, twist = 0.0, scale = [1.0; 2], slices = 0, segments = 0))]
    fn extrude(&self, height: f64, twist: f64, scale: [f64; 2], slices: u32, segments: u32) -> Tree {
        Tree(self.0.extrude_divided(height, twist, scale, [slices, segments]))
    }

    /// What it passes through as it stands in the xz plane and turns about z. A full turn takes `sides` steps.
    fn revolve(&self, degrees: f64, sides: u32) -> Tree {
        Tree(self.0.revolve(degrees, sides))
    }

    /// What it passes through as its origin follows a path of n x 3 points.
    fn sweep(&self, path: &Bound<PyAny>) -> PyResult<Tree> {
        Ok(Tree(self.0.sweep(&points(path)?)))
    }

    /// A shaded view as a PNG file, of so many pixels and from this azimuth and elevation in degrees.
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
}
