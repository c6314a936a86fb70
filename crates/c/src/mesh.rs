//! `dedge_mesh`.

use std::{ffi::c_char, mem::MaybeUninit};

use dedge_core::Mesh;

use crate::{
    pointers::{Out, array, make},
    status::{Status, Warnings, guarded},
};

pub struct MeshHandle {
    pub mesh: Mesh,
    warnings: Warnings,
}

impl From<Mesh> for MeshHandle {
    fn from(mesh: Mesh) -> Self {
        Self { warnings: Warnings::new(mesh.warnings()), mesh }
    }
}

/// # Safety
/// As for [`array`], with each pointer and its count.
unsafe fn from_arrays<T: Into<f64> + Copy>(
    (vertices, vertex_count): (*const [T; 3], usize),
    (triangles, triangle_count): (*const [u32; 3], usize),
    mesh: Out<MeshHandle>,
) -> Status {
    guarded(|| {
        make(mesh, "mesh", || {
            // SAFETY: the caller's promise.
            let vertices = unsafe { array(vertices, vertex_count, "vertices") }?;
            // SAFETY: likewise.
            let triangles = unsafe { array(triangles, triangle_count, "triangles") }?;
            Ok(Mesh::from_triangles(vertices, triangles)?.into())
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_mesh_from_doubles(
    vertices: *const [f64; 3],
    vertex_count: usize,
    triangles: *const [u32; 3],
    triangle_count: usize,
    mesh: Out<MeshHandle>,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe { from_arrays((vertices, vertex_count), (triangles, triangle_count), mesh) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dedge_mesh_from_floats(
    vertices: *const [f32; 3],
    vertex_count: usize,
    triangles: *const [u32; 3],
    triangle_count: usize,
    mesh: Out<MeshHandle>,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe { from_arrays((vertices, vertex_count), (triangles, triangle_count), mesh) }
}

#[unsafe(no_mangle)]
extern "C" fn dedge_mesh_free(mesh: Option<Box<MeshHandle>>) {
    drop(mesh);
}

#[unsafe(no_mangle)]
extern "C" fn dedge_mesh_vertices(
    mesh: Option<&MeshHandle>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const [f64; 3] {
    lend(mesh.map_or(&[], |handle| handle.mesh.vertices()), count)
}

#[unsafe(no_mangle)]
extern "C" fn dedge_mesh_triangles(
    mesh: Option<&MeshHandle>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const [u32; 3] {
    lend(mesh.map_or(&[], |handle| handle.mesh.triangles()), count)
}

#[unsafe(no_mangle)]
extern "C" fn dedge_mesh_warning(mesh: Option<&MeshHandle>, index: usize) -> *const c_char {
    Warnings::get(mesh.map(|handle| &handle.warnings), index)
}

fn lend<T>(values: &[T], count: Option<&mut MaybeUninit<usize>>) -> *const T {
    if let Some(count) = count {
        count.write(values.len());
    }
    values.as_ptr()
}
