//! Affine maps of meshes.

use glam::{DAffine3, DVec3};

use super::{Mesh, check_vertex};
use crate::core::{
    error::{Error, Result},
    exact::grid::power_of_two_above,
};

/// The map whose matrix has these three rows, with the translation in the last column.
pub fn affine([x, y, z]: [[f64; 4]; 3]) -> DAffine3 {
    DAffine3::from_cols_array_2d(&std::array::from_fn(|column| [x[column], y[column], z[column]]))
}

/// About the most that a map lengthens anything by: exactly so for rotations and scalings along the axes.
pub fn stretch(map: DAffine3) -> f64 {
    map.matrix3.to_cols_array_2d().map(|column| DVec3::from(column).length()).into_iter().fold(0.0, f64::max)
}

/// The image of a mesh, facing outward if it did. It is empty if the map flattens space.
pub fn transformed(mesh: &Mesh, map: DAffine3) -> Result<Mesh> {
    let image = |&vertex: &[f64; 3]| check_vertex(map.transform_point3(vertex.into()).into());
    let vertices = mesh.vertices.iter().map(image).collect::<Result<_, _>>();
    let vertices =
        vertices.map_err(|cause| Error::InvalidTree(format!("once it is transformed, {cause}")))?;
    // Scaling by a power of two is exact, and keeps the determinant within the range of floats.
    let column =
        |column: DVec3| column / power_of_two_above(column.abs().max_element().max(f64::MIN_POSITIVE));
    let [x, y, z] =
        [0, 1, 2].map(|i| column(map.matrix3.col(i))).map(|DVec3 { x, y, z }| robust::Coord3D { x, y, z });
    let triangles = match robust::orient3d(x, y, z, robust::Coord3D { x: 0.0, y: 0.0, z: 0.0 }) {
        0.0 => return Ok(Mesh::default()),
        0.0.. => mesh.triangles.clone(),
        _ => mesh.triangles.iter().map(|&[a, b, c]| [a, c, b]).collect(),
    };
    let (origins, materials) =
        (mesh.origins.clone(), mesh.materials.iter().map(|material| material.moved(map)).collect());
    Ok(Mesh { vertices, triangles, origins, materials, ..Mesh::default() })
}
