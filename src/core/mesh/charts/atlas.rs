//! An *atlas* is what is kept of a mesh with attributes, from its import until its solids are gone.

use super::partition::Partition;
use crate::core::{
    kernels::NONE,
    mesh::{
        Material, Mesh,
        attributes::{Corners, absent},
    },
};

/// A mesh as it was given, divided into charts.
pub struct Atlas {
    /// Only the vertices and the triangles.
    pub(super) mesh: Mesh,
    pub(super) size: f64,
    pub(super) colours: Table<4>,
    pub(super) uvs: Table<2>,
    pub(super) normals: Table<3>,
    pub(super) is_shaded_smooth: bool,
    /// For each face, its first triangle or `NONE`. Empty if each triangle is a face.
    first_triangles: Vec<u32>,
    /// For each triangle, the first of its chart.
    pub(super) charts: Vec<u32>,
    /// For each triangle, the number of its stand-in material.
    pub(super) classes: Vec<u32>,
    /// For each stand-in, the material that it stands for.
    pub(super) materials: Vec<Option<Material>>,
}

impl Atlas {
    pub(super) fn of(mesh: &Mesh) -> Self {
        let given = &mesh.attributes;
        let tables = || {
            (Table::of(mesh, &given.colours), Table::of(mesh, &given.uvs), Table::of(mesh, &given.normals))
        };
        let (Partition { charts, classes, materials }, (colours, uvs, normals)) =
            rayon::join(|| Partition::of(mesh), tables);
        let mut first_triangles = vec![NONE; mesh.origins.len()];
        for triangle in (0..mesh.origins.len()).rev() {
            if let Some(first) = first_triangles.get_mut(mesh.face_of(triangle) as usize) {
                *first = triangle as u32;
            }
        }
        Self {
            mesh: Mesh {
                vertices: mesh.vertices.clone(),
                triangles: mesh.triangles.clone(),
                ..Mesh::default()
            },
            size: mesh.used_bounds().size(),
            colours,
            uvs,
            normals,
            is_shaded_smooth: mesh.is_shaded_smooth(),
            first_triangles,
            charts,
            classes,
            materials,
        }
    }

    /// It is out of range if the mesh has no such face.
    pub(super) fn first_triangle(&self, face: u32) -> usize {
        self.first_triangles.get(face as usize).copied().unwrap_or(face) as usize
    }
}

/// One kind of value. About six corners share a vertex and mostly agree, so the values are kept at the vertices, and
/// only the triangles along seams have their own.
#[derive(Default)]
pub struct Table<const N: usize> {
    at_vertices: Vec<[f32; N]>,
    /// For each triangle up to the last that disagrees with its vertices, its place in `exceptions` or `NONE`.
    places: Vec<u32>,
    exceptions: Vec<Corners<N>>,
}

impl<const N: usize> Table<N> {
    fn of(mesh: &Mesh, values: &[Corners<N>]) -> Self {
        let mut table = Self::default();
        if values.is_empty() {
            return table;
        }
        table.at_vertices = vec![[f32::NAN; N]; mesh.vertices.len()];
        for (&vertex, &value) in mesh.triangles.as_flattened().iter().zip(values.as_flattened()) {
            table.at_vertices[vertex as usize] = value;
        }
        for (triangle, (vertices, own)) in mesh.triangles.iter().zip(values).enumerate() {
            let agrees = |k: usize| {
                table.at_vertices[vertices[k] as usize].map(f32::to_bits) == own[k].map(f32::to_bits)
            };
            if !(0..3).all(agrees) {
                table.places.resize(triangle, NONE);
                table.places.push(table.exceptions.len() as u32);
                table.exceptions.push(*own);
            }
        }
        table
    }

    pub fn is_empty(&self) -> bool {
        self.at_vertices.is_empty()
    }

    /// The values of a triangle of the mesh that the table was made for.
    pub fn get(&self, mesh: &Mesh, triangle: usize) -> Corners<N> {
        match self.places.get(triangle) {
            _ if self.is_empty() => absent(),
            Some(&place) if place != NONE => self.exceptions[place as usize],
            _ => mesh.triangles[triangle].map(|vertex| self.at_vertices[vertex as usize]),
        }
    }
}
