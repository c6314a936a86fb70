//! `dedge.Patch`, `dedge.Curves` and `dedge.Brep`.

use std::path::PathBuf;

use dedge::{BrepEdge, BrepFace, CurvePoint, Trim};
use pyo3::prelude::*;

use crate::{
    arguments::{array, each, points, table},
    call::detached,
    records::{pair, record, triple},
    tree::Tree,
};

/// A rational Bézier patch. `degrees` has its degrees along u and v. Control point (i, j), with i along u, is
/// `points[i * (degrees[1] + 1) + j]`.
#[pyclass(frozen, module = "dedge")]
pub struct Patch(pub dedge::Patch);

impl Patch {
    pub fn all(patches: &Bound<PyAny>) -> PyResult<Vec<dedge::Patch>> {
        each(patches, |patch: &Self| patch.0.clone())
    }
}

#[pymethods]
impl Patch {
    #[new]
    #[pyo3(signature = (degrees, points, weights = None))]
    fn new(degrees: [usize; 2], points: &Bound<PyAny>, weights: Option<Vec<f64>>) -> PyResult<Self> {
        let (py, points) = (points.py(), self::points(points)?);
        detached(py, || dedge::Patch::new(degrees, &points, weights.as_deref())).map(Self)
    }

    /// Converts a NURBS surface to Bézier patches. `knots` has the knot vectors along u and v.
    #[staticmethod]
    #[pyo3(signature = (degrees, knots, points, weights = None))]
    fn from_nurbs(
        degrees: [usize; 2],
        knots: [Vec<f64>; 2],
        points: &Bound<PyAny>,
        weights: Option<Vec<f64>>,
    ) -> PyResult<Vec<Self>> {
        let (py, points) = (points.py(), self::points(points)?);
        let patches = detached(py, || {
            dedge::Patch::from_nurbs(degrees, [&knots[0], &knots[1]], &points, weights.as_deref())
        })?;
        Ok(patches.into_iter().map(Self).collect())
    }

    /// Reads the patches of a .bpt file.
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Vec<Self>> {
        Ok(detached(py, || dedge::Patch::read(path))?.into_iter().map(Self).collect())
    }

    /// The degrees along u and v.
    #[getter]
    fn degrees(&self) -> (usize, usize) {
        pair(self.0.degrees())
    }

    /// The control points, as n x 3.
    #[getter]
    fn points<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        table(py, &Vec::from_iter(self.0.points()), "float64")
    }

    /// The weight of each control point.
    #[getter]
    fn weights<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        array(py, &Vec::from_iter(self.0.weights()), "float64")
    }

    /// Evaluates the patch at the parameters `u` and `v`, each from 0 to 1.
    fn at(&self, u: f64, v: f64) -> (f64, f64, f64) {
        triple(self.0.at([u, v]))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("dedge._pickling")?.call_method1("reduced_patch", (this,))
    }
}

/// The intersection of two surfaces, as `Engine.curves` returns it.
#[pyclass(frozen, module = "dedge")]
pub struct Curves(pub dedge::Curves);

fn curve_points<'py>(py: Python<'py>, points: &[CurvePoint]) -> PyResult<Bound<'py, PyAny>> {
    let positions = table(py, &Vec::from_iter(points.iter().map(|point| point.position)), "float64")?;
    let patches = table(py, &Vec::from_iter(points.iter().map(|point| point.patches)), "uintp")?;
    let parameters = array(py, &Vec::from_iter(points.iter().map(|point| point.parameters)), "float64")?;
    record(py, "CurvePoints", (positions, patches, parameters.call_method1("reshape", (-1, 2, 2))?))
}

#[pymethods]
impl Curves {
    /// The curves along which the surfaces cross.
    #[getter]
    fn branches<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let branch = |branch: &dedge::Branch| {
            record(py, "Branch", (curve_points(py, &branch.points)?, branch.is_closed, branch.length()))
        };
        self.0.branches.iter().map(branch).collect()
    }

    /// The places where the surfaces are tangent or coincide.
    #[getter]
    fn contacts<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let contact = |contact: &dedge::Contact| {
            record(py, "Contact", (curve_points(py, &contact.points)?, contact.is_coincident))
        };
        self.0.contacts.iter().map(contact).collect()
    }

    /// Writes an .obj file, with the branches as lines and the contacts as points.
    fn write_obj(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write_obj(path))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}

/// A boundary representation: a solid's faces as trimmed Bézier patches, with their edges and vertices.
#[pyclass(frozen, module = "dedge")]
pub struct Brep(pub dedge::Brep);

#[pymethods]
impl Brep {
    /// The positions of the vertices, as n x 3.
    #[getter]
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        table(py, self.0.vertices(), "float64")
    }

    /// The edges.
    #[getter]
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let edge = |edge: &BrepEdge| {
            record(
                py,
                "BrepEdge",
                (pair(edge.vertices), pair(edge.faces), table(py, &edge.points, "float64")?, edge.gap),
            )
        };
        self.0.edges().iter().map(edge).collect()
    }

    /// The faces.
    #[getter]
    fn faces<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let trim = |trim: &Trim| {
            record(py, "Trim", (trim.edge, trim.is_reversed, table(py, &trim.parameters, "float64")?))
        };
        let face = |face: &BrepFace| {
            let loops = face
                .loops
                .iter()
                .map(|trims| trims.iter().map(trim).collect())
                .collect::<PyResult<Vec<Vec<_>>>>()?;
            record(py, "BrepFace", (Patch(face.patch.clone()), face.is_reversed, loops, face.area))
        };
        self.0.faces().iter().map(face).collect()
    }

    /// The connected bodies. A body is a list of shells: its outer shell, and then one for each cavity. A
    /// shell is a list of indices into `faces`.
    #[getter]
    fn bodies(&self) -> Vec<Vec<Vec<usize>>> {
        self.0.bodies().to_vec()
    }

    /// The volume, integrated over the trimmed patches.
    #[getter]
    fn volume(&self) -> f64 {
        self.0.volume()
    }

    /// The area of the trimmed patches.
    #[getter]
    fn area(&self) -> f64 {
        self.0.area()
    }

    /// The farthest that an edge is from one of its faces.
    #[getter]
    fn gap(&self) -> f64 {
        self.0.gap()
    }

    /// This solid as a `Tree` that keeps the true surfaces, for use as an operand of further operations.
    #[getter]
    fn tree(&self) -> Tree {
        Tree(self.0.tree().clone())
    }

    /// Writes a STEP file, whole or not at all.
    fn write_step(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write_step(path))
    }

    fn _repr_png_(&self, py: Python) -> PyResult<Vec<u8>> {
        self.tree()._repr_png_(py)
    }

    fn __repr__(&self) -> String {
        format!("<dedge.Brep: {} faces, {} edges>", self.0.faces().len(), self.0.edges().len())
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}
