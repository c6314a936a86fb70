//! A new boundary for a solid, and which of it is new. Only that part can cross anything, so its import searches no other.

use crate::core::mesh::Mesh;

/// Such a search tests all pairs of triangles at each changed vertex. With more than this many for each triangle of the mesh, the
/// search of the whole mesh is quicker, since it passes over crowded vertices.
const MOST_CROWDING: usize = 256;

pub struct Revision {
    pub mesh: Mesh,
    /// If it is known: the triangles that have a vertex beyond this many are exactly as the solid had them.
    pub changed_vertices: Option<u32>,
}

impl From<Mesh> for Revision {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, changed_vertices: None }
    }
}

impl Revision {
    /// Drops the unused vertices. The first `uncut` triangles are as they were, unless a vertex has left its `old` position.
    pub(super) fn new(mut mesh: Mesh, old: &[[f64; 3]], uncut: usize) -> Self {
        let (mut degrees, mut is_changed) =
            (vec![0usize; mesh.vertices.len()], vec![false; mesh.vertices.len()]);
        for (t, corners) in
            mesh.triangles.iter().map(|corners| corners.map(|corner| corner as usize)).enumerate()
        {
            let is_new = t >= uncut || corners.iter().any(|&corner| mesh.vertices[corner] != old[corner]);
            for corner in corners {
                degrees[corner] += 1;
                is_changed[corner] |= is_new;
            }
        }
        let used = (0..degrees.len()).filter(|&vertex| degrees[vertex] > 0);
        let (changed, others): (Vec<_>, Vec<_>) = used.partition(|&vertex| is_changed[vertex]);
        let mut numbers = vec![0; degrees.len()];
        (0..).zip(changed.iter().chain(&others)).for_each(|(number, &vertex)| numbers[vertex] = number);
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
        mesh.vertices = changed.iter().chain(&others).map(|&vertex| mesh.vertices[vertex]).collect();
        let crowding: usize = changed.iter().map(|&vertex| degrees[vertex].pow(2)).sum();
        let pays = crowding <= MOST_CROWDING * mesh.triangles.len();
        Self { mesh, changed_vertices: pays.then_some(changed.len() as u32) }
    }
}
