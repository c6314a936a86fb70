//! `dedge.Mesh`, and whatever can stand for one.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use dedge::{Attributes, Material, Picture, Warning};
use pyo3::prelude::*;

use crate::{
    arguments::{array, arrays, material, points, rows, table, weld, write_options},
    call::detached,
    operands,
    picture::{NOTEBOOK_SIZE, png},
    records::{self, warn},
};

/// An immutable triangle mesh: an array of vertices, and triangles that index it. Each triangle is
/// counter-clockwise seen from outside.
#[pyclass(frozen, module = "dedge")]
pub struct Mesh(pub Arc<dedge::Mesh>);

fn visuals(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("dedge._visuals")
}

fn at_corners<'py, const N: usize>(
    py: Python<'py>,
    values: &[[[f32; N]; 3]],
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let shaped = || array(py, values, "float32")?.call_method1("reshape", (-1, 3, N));
    (!values.is_empty()).then(shaped).transpose()
}

impl Mesh {
    /// From a mesh, a path, a pair of arrays, an object with `vertices` and `faces`, or whatever else stands for a solid.
    pub fn of(given: &Bound<PyAny>) -> PyResult<Arc<dedge::Mesh>> {
        if let Ok(mesh) = given.cast::<Self>() {
            return Ok(Arc::clone(&mesh.get().0));
        }
        if operands::call(given.py(), "needs_evaluation", ([given],))?.is_truthy()? {
            return Self::of(&operands::call(given.py(), "mesh", (given,))?);
        }
        if let Ok(path) = given.extract() {
            return Ok(Self::read(given.py(), path)?.0);
        }
        let (vertices, faces): (Bound<PyAny>, Bound<PyAny>) =
            arrays(given.py())?.call_method1("vertices_and_faces", (given,))?.extract()?;
        let bare = Self::new(&vertices, &faces)?;
        let mesh = visuals(given.py())?.call_method1("with_visuals_of", (bare, given))?;
        Ok(Arc::clone(&mesh.cast::<Self>()?.get().0))
    }

    /// One kind of attribute, from a value for each corner or for each vertex.
    fn corners<const N: usize>(
        &self,
        kind: &str,
        given: Option<&Bound<PyAny>>,
    ) -> PyResult<Vec<[[f32; N]; 3]>> {
        let Some(given) = given else { return Ok(Vec::new()) };
        let arguments = (kind, given, N, self.faces(given.py())?, self.0.vertices().len());
        Ok(rows::<f32, N>(&visuals(given.py())?.call_method1("at_corners", arguments)?)?
            .as_chunks()
            .0
            .to_vec())
    }

    /// The materials that it uses, and for each triangle the place of its own among those, or -1.
    fn palette(&self) -> (Vec<&Material>, Vec<i32>) {
        let (mut materials, mut places) = (Vec::new(), HashMap::new());
        let mut place = |material| {
            *places.entry(material).or_insert_with(|| {
                materials.push(material);
                materials.len() as i32 - 1
            })
        };
        let choices =
            (0..self.0.triangles().len()).map(|i| self.0.material(i).map_or(-1, &mut place)).collect();
        (materials, choices)
    }
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(vertices: &Bound<PyAny>, faces: &Bound<PyAny>) -> PyResult<Self> {
        let py = vertices.py();
        let is_single = arrays(py)?.call_method1("is_single", (vertices,))?.is_truthy()?;
        let ragged: Option<Vec<Vec<u32>>> = arrays(py)?.call_method1("ragged", (faces,))?.extract()?;
        let (indices, corners) = match ragged {
            Some(_) => (Vec::new(), 3),
            None => {
                let (indices, corners): (Bound<PyAny>, usize) =
                    arrays(py)?.call_method1("indices", (faces,))?.extract()?;
                (rows::<u32, 1>(&indices)?, corners)
            }
        };
        let vertices = points::<3>(vertices)?;
        let faces = indices.as_flattened().chunks(corners).chain(ragged.iter().flatten().map(Vec::as_slice));
        // The type of the coordinates tells the library their precision.
        let single = || Vec::from_iter(vertices.iter().map(|vertex| vertex.map(|x| x as f32)));
        let mesh = detached(py, || match is_single {
            true => dedge::Mesh::from_polygons(&single(), faces),
            false => dedge::Mesh::from_polygons(&vertices, faces),
        });
        mesh.map(|mesh| Self(mesh.into()))
    }

    /// Reads a .stl, .obj, .off, .ply, .3mf, .glb, .gltf or STEP file.
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        Ok(Self(detached(py, || dedge::Mesh::read(path))?.into()))
    }

    /// Writes the mesh in the format of the path's extension. The file appears whole or not at all. Rounding
    /// to the format's precision is not checked here, but it is by `Solid.write`.
    ///
    /// `objects` divides a .3mf file into named objects: "one" for the whole mesh, "bodies" for an object per
    /// connected body, "colours" for an object per material, or "volumes" for a PrusaSlicer volume per
    /// material.
    #[pyo3(signature = (path, *, objects = "one"))]
    pub fn write(&self, py: Python, path: PathBuf, objects: &str) -> PyResult<()> {
        let options = write_options(objects)?;
        warn(py, &path.display().to_string(), &detached(py, || self.0.write_with(&path, &options))?)
    }

    /// A copy of the positions, as n x 3 float64.
    #[getter]
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        table(py, self.0.vertices(), "float64")
    }

    /// A copy of the triangles, as m x 3 uint32.
    #[getter]
    fn faces<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        table(py, self.0.triangles(), "uint32")
    }

    /// The colour at each corner of each triangle, as m x 3 x 4 float32, or None if the mesh has no such
    /// colours. A colour is red, green, blue and opacity, from 0 to 1. A triangle without colours has NaN.
    #[getter]
    fn colours<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        at_corners(py, &self.0.attributes().colours)
    }

    /// The texture coordinates at each corner of each triangle, as m x 3 x 2 float32, or None if the mesh has
    /// none. A triangle without them has NaN.
    #[getter]
    fn uvs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        at_corners(py, &self.0.attributes().uvs)
    }

    /// The shading normals at each corner of each triangle, as m x 3 x 3 float32, or None if the mesh has
    /// none. A triangle without them has NaN.
    #[getter]
    fn normals<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        at_corners(py, &self.0.attributes().normals)
    }

    /// A copy of the mesh with these colours, texture coordinates and normals. A kind that is not given is
    /// removed. Each array has a value for every corner of every triangle, or for every vertex. Colours may
    /// lack opacity, and if they are integers they run to 255.
    #[pyo3(signature = (*, colours = None, uvs = None, normals = None))]
    fn with_attributes(
        &self,
        py: Python,
        colours: Option<&Bound<PyAny>>,
        uvs: Option<&Bound<PyAny>>,
        normals: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let mut attributes = Attributes::default();
        attributes.colours = self.corners("colours", colours)?;
        attributes.uvs = self.corners("uvs", uvs)?;
        attributes.normals = self.corners("normals", normals)?;
        Ok(Self(detached(py, || (*self.0).clone().with_attributes(attributes))?.into()))
    }

    /// The materials that its triangles have.
    #[getter]
    fn materials<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.palette().0.into_iter().map(|material| records::material(py, material)).collect()
    }

    /// For each triangle, the index of its material in `materials`, or -1 if it has none.
    #[getter]
    fn material_indices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        array(py, &self.palette().1, "int32")
    }

    /// Where each triangle came from, as m x 2: the number of its operand, and the index of its face in that
    /// operand. Both are -1 unless the mesh was exported from a solid.
    #[getter]
    fn sources<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let source =
            |i| self.0.source(i).map_or([-1; 2], |source| [source.operand, source.face].map(i64::from));
        table(py, &Vec::from_iter((0..self.0.triangles().len()).map(source)), "int64")
    }

    /// A copy of the mesh in which face i has the material `materials[indices[i]]`, or no material if that
    /// index is negative.
    fn painted(&self, py: Python, materials: Vec<Bound<PyAny>>, indices: Vec<i64>) -> PyResult<Self> {
        let (materials, mut faces) = (materials.iter().map(material).collect::<PyResult<Vec<_>>>()?, 0);
        let choose = |face: u32| {
            faces = faces.max(face as usize + 1);
            usize::try_from(*indices.get(face as usize)?).ok()
        };
        let mesh = detached(py, || (*self.0).clone().painted(&materials, choose))?;
        match faces == indices.len() {
            true => Ok(Self(mesh.into())),
            false => Err(records::exception(
                py,
                None,
                &format!("there are {} indices for {faces} faces", indices.len()),
            )),
        }
    }

    /// Inspects the mesh for defects. Tells where they are, and what an import with this `weld` would do
    /// about them.
    #[pyo3(signature = (*, weld = 0.0))]
    fn check<'py>(&self, py: Python<'py>, weld: f64) -> PyResult<Bound<'py, PyAny>> {
        let weld = self::weld(weld)?;
        records::inspection(py, detached(py, || Ok(self.0.inspect(weld)))?)
    }

    /// Draws a shaded view, and returns the bytes of a PNG file. `size` is the width and the height in
    /// pixels, and `view` is the azimuth and the elevation in degrees.
    #[pyo3(signature = (*, size = None, view = None))]
    fn to_png(&self, py: Python, size: Option<[u32; 2]>, view: Option<[f64; 2]>) -> PyResult<Vec<u8>> {
        png(py, size, view, || Ok(Picture::of_mesh((*self.0).clone())))
    }

    fn _repr_png_(&self, py: Python) -> PyResult<Vec<u8>> {
        self.to_png(py, Some(NOTEBOOK_SIZE), None)
    }

    /// The mass properties of the volume that the mesh encloses, summed in floating point.
    fn mass_properties<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        records::mass(py, detached(py, || Ok(self.0.mass_properties()))?)
    }

    /// The mesh as a `trimesh.Trimesh`, with the same vertices, triangles and colours.
    ///
    /// trimesh keeps only one value at a vertex. With `seams`, a vertex is repeated for each value that its
    /// corners have, so that textures and normals can be kept too.
    #[pyo3(signature = (*, seams = false))]
    fn to_trimesh<'py>(this: &Bound<'py, Self>, seams: bool) -> PyResult<Bound<'py, PyAny>> {
        visuals(this.py())?.call_method1("to_trimesh", (this, seams))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        if this.get().0.warnings().iter().any(|warning| matches!(warning, Warning::Subtracted(_))) {
            let cause = "a slicer's project cannot be pickled with its negative volumes; pass its path, or its solid's mesh";
            return Err(records::exception(this.py(), None, cause));
        }
        visuals(this.py())?.call_method1("reduced", (this,))
    }

    fn __repr__(&self) -> String {
        format!("<dedge.Mesh: {} vertices, {} triangles>", self.0.vertices().len(), self.0.triangles().len())
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}

/// Converts a path, a pair of arrays, or an object with `vertices` and `faces` to a `Mesh`.
#[pyfunction]
pub fn as_mesh(mesh: &Bound<PyAny>) -> PyResult<Mesh> {
    Mesh::of(mesh).map(Mesh)
}
