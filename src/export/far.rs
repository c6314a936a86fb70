//! Joins a solid's far clusters to what is made of its faces.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Polygon, Polygons,
    snapped::{Resident, upload_positions},
};
use crate::{
    error::Result,
    kernels::{self, NONE, Origin, Original},
    machine::{Machine, Pvar},
    mesh::{Mesh, topology::position_key},
    solid::far::{FarClusters, Selection},
};

const GRAIN: usize = 1 << 12;

/// What a set of far clusters still has on the device, once the host has read it.
struct Read {
    positions: Pvar<Original>,
    corners: Pvar<u32>,
}

/// The far clusters come first.
pub fn with_triangles(machine: &Machine, sets: &[FarClusters], faces: Mesh) -> Result<Mesh> {
    if sets.is_empty() {
        return Ok(faces);
    }
    let mut mesh = read(machine, sets, faces.triangles.len())?.0;
    add_faces(&mut mesh, faces);
    Ok(mesh)
}

/// The same, and on the device too. The vertices of a set are clear if `is_clear` says so, unless a face has them.
pub fn with_resident_triangles(
    machine: &Machine,
    sets: &[FarClusters],
    faces: Mesh,
    is_clear: impl Fn(&FarClusters) -> bool,
) -> Result<(Mesh, Resident)> {
    if sets.is_empty() {
        return Resident::of(machine, &faces).map(|resident| (faces, resident));
    }
    let (mut mesh, left) = read(machine, sets, faces.triangles.len())?;
    let (vertex_count, triangle_count) = (mesh.vertices.len(), mesh.triangles.len());
    let mut shared = add_faces(&mut mesh, faces);
    shared.retain(|&vertex| (vertex as usize) < vertex_count);

    let mut all = Resident::of(machine, &Mesh::default())?;
    for (set, Read { positions, mut corners }) in sets.iter().zip(left) {
        if let first @ 1.. = all.far_positions.count() as u32 {
            corners = kernels::ShiftCorners { corners: &corners, first_vertex: first }
                .run(machine, corners.len())?;
        }
        all = Resident {
            is_clear: machine.extend(
                all.is_clear,
                machine.filled(positions.len(), if is_clear(set) { NONE } else { 0 })?,
            )?,
            far_positions: machine.extend(all.far_positions, positions)?,
            positions: all.positions,
            corners: machine.extend(all.corners, corners)?,
        };
    }
    let shared_vertices = &machine.upload(shared)?;
    kernels::UnmarkSharedVertices { shared_vertices, sent_clear_vertices: &mut all.is_clear }
        .run(machine, shared_vertices.len())?;
    all.positions = upload_positions(machine, &mesh.vertices[vertex_count..])?;
    all.corners = machine.extend(all.corners, machine.upload(mesh.triangles[triangle_count..].concat())?)?;
    Ok((mesh, all))
}

/// Appends the triangles of the faces, and returns the numbers that their vertices get.
fn add_faces(mesh: &mut Mesh, faces: Mesh) -> Vec<u32> {
    let numbers = add_vertices(&mut mesh.vertices, &faces.vertices);
    mesh.triangles
        .extend(faces.triangles.iter().map(|triangle| triangle.map(|corner| numbers[corner as usize])));
    mesh.origins.extend(faces.origins);
    numbers
}

/// Each far triangle is a whole face. The origins are beside the faces.
pub fn with_polygons(
    machine: &Machine,
    sets: &[FarClusters],
    (mut own, origins): (Polygons, Vec<Origin>),
) -> Result<(Polygons, Vec<Origin>)> {
    if sets.is_empty() {
        return Ok((own, origins));
    }
    let mut mesh = read(machine, sets, own.faces.len())?.0;
    own.renumber(&add_vertices(&mut mesh.vertices, &own.vertices));
    let mut faces = Vec::with_capacity(mesh.triangles.len() + own.faces.len());
    let face = |triangle: &[u32; 3]| Polygon { outline: triangle.to_vec(), holes: Vec::new() };
    faces.par_extend(mesh.triangles.par_iter().with_min_len(GRAIN).map(face));
    faces.extend(own.faces);
    mesh.origins.extend(origins);
    Ok((Polygons { vertices: mesh.vertices, faces }, mesh.origins))
}

/// Reads the far clusters into a mesh that has room for `more` triangles.
fn read(machine: &Machine, sets: &[FarClusters], more: usize) -> Result<(Mesh, Vec<Read>)> {
    let count = more + sets.iter().map(|set| set.triangles).sum::<usize>();
    let (triangles, origins) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let vertices = Vec::with_capacity(count / 2 + more);
    let (mut mesh, mut left) = (Mesh { vertices, triangles, origins, ..Mesh::default() }, Vec::new());
    for set in sets {
        let (Selection { triangles, vertices, corners }, arrays) =
            (set.selection(machine)?, &set.mesh.arrays);
        let read = Read { positions: machine.get(&arrays.originals, &vertices)?, corners };
        let origins = arrays.origins.get(machine, &{ triangles })?.into_listed(machine)?;
        let (originals, origins, first) =
            (machine.ask(&read.positions), machine.ask(&origins), mesh.vertices.len() as u32);
        let corners = machine.ask(&read.corners).wait()?;
        let triangle = |corners: &[u32; 3]| corners.map(|corner| first + corner);
        let position = |original: &Original| bytemuck::cast::<_, [f64; 3]>(*original);
        mesh.triangles.par_extend(corners.as_chunks().0.par_iter().with_min_len(GRAIN).map(triangle));
        mesh.origins.par_extend(origins.wait()?.par_iter().with_min_len(GRAIN).copied());
        mesh.vertices.par_extend(originals.wait()?.par_iter().with_min_len(GRAIN).map(position));
        drop(corners);
        left.push(read);
    }
    Ok((mesh, left))
}

/// Adds those vertices of the faces that the far clusters lack, and returns the numbers of all. The two meet in
/// vertices that were imported, and so have the same position in both.
fn add_vertices(far: &mut Vec<[f64; 3]>, own: &[[f64; 3]]) -> Vec<u32> {
    let places: FxHashMap<_, usize> = own.iter().copied().map(position_key).zip(0..).collect();
    let shared = |(number, &position)| Some((*places.get(&position_key(position))?, number as u32));
    let shared: Vec<_> = far.par_iter().enumerate().with_min_len(GRAIN).filter_map(shared).collect();
    let mut numbers = vec![NONE; own.len()];
    shared.into_iter().for_each(|(place, number)| numbers[place] = number);
    for (number, &position) in numbers.iter_mut().zip(own).filter(|(number, _)| **number == NONE) {
        *number = far.len() as u32;
        far.push(position);
    }
    numbers
}
