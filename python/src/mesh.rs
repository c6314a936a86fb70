//! `dedge.Mesh`, and whatever can stand for one.

use std::{path::PathBuf, sync::Arc};

use pyo3::{prelude::*, types::PyType};

use crate::{
    arguments::{array, arrays, points, rows},
    call::{detached, mass_record},
};

/// Triangles over an array of vertices, each counter-clockwise seen from outside. It never changes.
#[pyclass(frozen, module = "dedge")]
pub struct Mesh(pub Arc<dedge::Mesh>);

impl Mesh {
    /// From a mesh, a path, a pair of arrays, or an object with `vertices` and `faces`.
    pub fn of(given: &Bound<PyAny>) -> PyResult<Arc<dedge::Mesh>> {
        if let Ok(mesh) = given.cast::<Self>() {
            return Ok(Arc::clone(&mesh.get().0));
        }
        if let Ok(path) = given.extract() {
            return Ok(Self::read(given.py(), path)?.0);
        }
        let (vertices, faces): (Bound<PyAny>, Bound<PyAny>) =
            arrays(given.py())?.call_method1("vertices_and_faces", (given,))?.extract()?;
        Ok(Self::new(&vertices, &faces)?.0)
    }
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(vertices: &Bound<PyAny>, faces: &Bound<PyAny>) -> PyResult<Self> {
        let py = vertices.py();
        let (indices, corners): (Bound<PyAny>, usize) =
            arrays(py)?.call_method1("indices", (faces,))?.extract()?;
        let is_single = arrays(py)?.call_method1("is_single", (vertices,))?.is_truthy()?;
        let (vertices, indices) = (points::<3>(vertices)?, rows::<u32, 1>(&indices)?);
        let faces = indices.as_flattened().chunks(corners);
        // The type of the coordinates tells the library their precision.
        let single = || Vec::from_iter(vertices.iter().map(|vertex| vertex.map(|x| x as f32)));
        let mesh = detached(py, || match is_single {
            true => dedge::Mesh::from_polygons(&single(), faces),
            false => dedge::Mesh::from_polygons(&vertices, faces),
        });
        mesh.map(|mesh| Self(mesh.into()))
    }

    /// Reads a .stl, .obj, .off, .ply or .3mf file.
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        Ok(Self(detached(py, || dedge::Mesh::read(path))?.into()))
    }

    /// Writes a file in the format of its extension, whole or not at all. `Solid.write` also checks the rounding.
    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write(path))
    }

    /// A copy of the positions, as n x 3 float64.
    #[getter]
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        array(py, self.0.vertices(), "float64")?.call_method1("reshape", (-1, 3))
    }

    /// A copy of the triangles, as m x 3 uint32.
    #[getter]
    fn faces<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        array(py, self.0.triangles(), "uint32")?.call_method1("reshape", (-1, 3))
    }

    /// The mass properties of what it encloses, summed in floating point.
    fn mass_properties<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        mass_record(py, detached(py, || Ok(self.0.mass_properties()))?)
    }

    /// The same vertices and triangles as a `trimesh.Trimesh`.
    fn to_trimesh<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        arrays(py)?.call_method1("to_trimesh", (self.vertices(py)?, self.faces(py)?))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyAny>)> {
        Ok((py.get_type::<Self>(), (self.vertices(py)?, self.faces(py)?).into_pyobject(py)?.into_any()))
    }

    fn __repr__(&self) -> String {
        format!("<dedge.Mesh: {} vertices, {} triangles>", self.0.vertices().len(), self.0.triangles().len())
    }
}
