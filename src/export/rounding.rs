//! The steps of checked rounding: round, look for faults, and coarsen the vertices around them.
//!
//! Rounding can flatten a sliver or push it through a neighbour. Snapping the triangles concerned to a
//! lattice that the output can hold makes near misses exact, and an import then resolves those.

use rustc_hash::FxHashSet;

use crate::{
    exact::grid::{Bounds, power_of_two_above},
    mesh::{
        Mesh, crossings,
        mend::renamed,
        topology::{drop_unused, first_equal, position_key},
    },
};

pub fn to_single_precision(mesh: &mut Mesh) {
    // Beyond the range of f32 a coordinate stays, for the writer to refuse.
    let round = |x: f64| Some(f64::from(x as f32)).filter(|rounded| rounded.is_finite()).unwrap_or(x);
    mesh.vertices.as_flattened_mut().iter_mut().for_each(|x| *x = round(*x));
}

/// The distance between neighbouring `f32`s at the far end of a mesh.
pub fn single_precision_step(bounds: Bounds) -> f64 {
    power_of_two_above(bounds.reach().max(f32::MIN_POSITIVE.into())) * 2f64.powi(-24)
}

/// The mesh as a reader sees it, with one vertex at each position and without the triangles that this
/// collapses; and its triangles that are flat or cross another.
pub fn examine(mut mesh: Mesh) -> (Mesh, Vec<usize>) {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    if (0..).zip(&names).any(|(vertex, &name)| vertex != name) {
        mesh = renamed(&mesh, &names);
        drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    }
    let faulty = crossings::find(&mesh.vertices, &mesh.triangles).triangles();
    (mesh, faulty)
}

/// Moves the corners of these triangles to the nearest multiples of `step`, and with them any other
/// vertex that is nearest to the same point.
pub fn coarsened(mesh: &Mesh, faulty: &[usize], step: f64) -> Mesh {
    let snap = |vertex: [f64; 3]| vertex.map(|x| (x / step).round() * step + 0.0);
    let corners = faulty.iter().flat_map(|&triangle| mesh.triangles[triangle]);
    let hot: FxHashSet<_> =
        corners.map(|corner| position_key(snap(mesh.vertices[corner as usize]))).collect();
    let moved =
        |&vertex: &[f64; 3]| if hot.contains(&position_key(snap(vertex))) { snap(vertex) } else { vertex };
    Mesh { vertices: mesh.vertices.iter().map(moved).collect(), ..mesh.clone() }
}
