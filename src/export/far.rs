//! Joins a solid's far clusters to the triangles of its faces.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{
    error::Result,
    kernels::{NONE, Original},
    machine::Machine,
    mesh::{Mesh, topology::position_key},
    solid::far::FarClusters,
};

const GRAIN: usize = 1 << 12;

/// The far clusters come first. Also returns, for each of their vertices, the clearance of all its triangles.
pub fn joined(machine: &Machine, sets: &[FarClusters], faces: Mesh) -> Result<(Mesh, Vec<u32>)> {
    if sets.is_empty() {
        return Ok((faces, Vec::new()));
    }
    let count = faces.triangles.len() + sets.iter().map(|set| set.triangles).sum::<usize>();
    let (triangles, origins) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let (mut mesh, mut clearances) = (Mesh { triangles, origins, ..Mesh::default() }, Vec::new());
    mesh.vertices.reserve(count / 2 + count / 16);
    for set in sets {
        let (arrays, first) = (set.arrays(machine)?, mesh.vertices.len() as u32);
        let originals = machine.ask(&arrays.originals, 0..arrays.originals.len());
        let origins = machine.ask(&arrays.origins, 0..arrays.len());
        let corners = machine.read_all(&arrays.corners)?;
        let triangle = |corners: &[u32; 3]| corners.map(|corner| first + corner);
        let position = |original: &Original| bytemuck::cast::<_, [f64; 3]>(*original);
        mesh.triangles.par_extend(corners.as_chunks().0.par_iter().with_min_len(GRAIN).map(triangle));
        mesh.origins.par_extend(origins.wait()?.par_iter().with_min_len(GRAIN).copied());
        mesh.vertices.par_extend(originals.wait()?.par_iter().with_min_len(GRAIN).map(position));
        clearances.resize(mesh.vertices.len(), set.clearance);
    }

    // They meet the faces in vertices that were imported, and so have the same position in both.
    let own: FxHashMap<_, _> = faces.vertices.iter().copied().map(position_key).zip(0..).collect();
    let shared = |(far, &position)| Some((*own.get(&position_key(position))?, far));
    let shared: Vec<(usize, usize)> =
        mesh.vertices.par_iter().enumerate().with_min_len(GRAIN).filter_map(shared).collect();
    let mut numbers = vec![NONE; faces.vertices.len()];
    for (own, far) in shared {
        (numbers[own], clearances[far]) = (far as u32, 0);
    }
    for (number, &position) in numbers.iter_mut().zip(&faces.vertices).filter(|(number, _)| **number == NONE)
    {
        *number = mesh.vertices.len() as u32;
        mesh.vertices.push(position);
    }
    mesh.triangles
        .extend(faces.triangles.iter().map(|triangle| triangle.map(|corner| numbers[corner as usize])));
    mesh.origins.extend(faces.origins);
    Ok((mesh, clearances))
}
