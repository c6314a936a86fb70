//! Joins a solid's far clusters to what is made of its faces.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Polygon, Polygons};
use crate::{
    error::Result,
    kernels::{NONE, Origin, Original},
    machine::Machine,
    mesh::{Mesh, topology::position_key},
    solid::far::FarClusters,
};

const GRAIN: usize = 1 << 12;

/// The far clusters come first. Also returns, for each of their vertices, the clearance of all its triangles.
pub fn with_triangles(machine: &Machine, sets: &[FarClusters], faces: Mesh) -> Result<(Mesh, Vec<u32>)> {
    if sets.is_empty() {
        return Ok((faces, Vec::new()));
    }
    let (mut mesh, mut clearances) = read(machine, sets, faces.triangles.len())?;
    let numbers = add_vertices(&mut mesh.vertices, &faces.vertices);
    for &number in &numbers {
        clearances.get_mut(number as usize).into_iter().for_each(|clearance| *clearance = 0);
    }
    mesh.triangles
        .extend(faces.triangles.iter().map(|triangle| triangle.map(|corner| numbers[corner as usize])));
    mesh.origins.extend(faces.origins);
    Ok((mesh, clearances))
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

/// With room for so many more triangles, and with each vertex's clearance.
fn read(machine: &Machine, sets: &[FarClusters], more: usize) -> Result<(Mesh, Vec<u32>)> {
    let count = more + sets.iter().map(|set| set.triangles).sum::<usize>();
    let (triangles, origins) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let vertices = Vec::with_capacity(count / 2 + more);
    let (mut mesh, mut clearances) = (Mesh { vertices, triangles, origins, ..Mesh::default() }, Vec::new());
    for set in sets {
        let (arrays, first) = (set.arrays(machine)?, mesh.vertices.len() as u32);
        let origins = arrays.origins.into_listed(machine)?;
        let originals = machine.ask(&arrays.originals, 0..arrays.originals.len());
        let origins = machine.ask(&origins, 0..origins.len());
        let corners = machine.read_all(&arrays.corners)?;
        let triangle = |corners: &[u32; 3]| corners.map(|corner| first + corner);
        let position = |original: &Original| bytemuck::cast::<_, [f64; 3]>(*original);
        mesh.triangles.par_extend(corners.as_chunks().0.par_iter().with_min_len(GRAIN).map(triangle));
        mesh.origins.par_extend(origins.wait()?.par_iter().with_min_len(GRAIN).copied());
        mesh.vertices.par_extend(originals.wait()?.par_iter().with_min_len(GRAIN).map(position));
        clearances.resize(mesh.vertices.len(), set.clearance);
    }
    Ok((mesh, clearances))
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
