//! Spares an open surface the repairs that it does not need.
//!
//! An edge is *unbalanced* if more triangles run along it one way than the other, and the *hem* of a mesh is the triangles
//! beside such edges. Cracks, repeated triangles and flipped triangles all show in the hem. Sewing sorts all edges many
//! times, so it is tried on the hem first, which is far smaller.

use std::collections::hash_map::Entry;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::{
    Mesh, holes, repair,
    topology::{first_equal, position_key},
};
use crate::core::exact::grid::Grid;

/// The sides that remain when those that run opposite ways between two vertices have cancelled, in order.
pub fn border(triangles: impl IntoIterator<Item = [u32; 3]>) -> Vec<[u32; 2]> {
    // An edge leaves the table once it is balanced, so the table stays small if neighbours are stored near each other.
    let mut balances = FxHashMap::<_, i32>::default();
    for [a, b, c] in triangles {
        for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to) {
            let way = if from < to { 1 } else { -1 };
            match balances.entry((from.min(to), from.max(to))) {
                Entry::Occupied(entry) if *entry.get() == -way => _ = entry.remove(),
                entry => *entry.or_default() += way,
            }
        }
    }
    let sides = balances.into_iter().flat_map(|((low, high), balance)| {
        std::iter::repeat_n(
            if balance > 0 { [low, high] } else { [high, low] },
            balance.unsigned_abs() as usize,
        )
    });
    let mut sides = Vec::from_iter(sides);
    sides.sort_unstable();
    sides
}

/// With each edge of its border moved outward by about `distance`, in the plane of its triangle.
pub fn widened(mesh: &Mesh, distance: f64) -> Mesh {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    let named = || mesh.triangles.iter().map(|triangle| triangle.map(|corner| names[corner as usize]));
    let (border, mut pushes) = (border(named()), FxHashMap::<_, DVec3>::default());
    for [a, b, c] in named().flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        if border.binary_search(&[a, b]).is_ok() {
            let [from, to, apex] = mesh.corners_of([a, b, c]);
            let outward =
                (to - from).cross((to - from).cross(apex - from).normalize_or_zero()).normalize_or_zero();
            [a, b].into_iter().for_each(|end| *pushes.entry(end).or_default() += outward);
        }
    }
    let mut mesh = mesh.clone();
    for (vertex, name) in mesh.vertices.iter_mut().zip(&names) {
        if let Some(push) = pushes.get(name) {
            // A mitre, which at a sharp corner is cut short.
            *vertex =
                (DVec3::from(*vertex) + push * (2.0 * distance / push.length_squared().max(0.25))).into();
        }
    }
    mesh
}

/// As [`repair::sewn`].
pub fn sewn(mesh: Mesh, grid: Grid) -> Mesh {
    let mesh = repair::welded(&{ mesh }, grid);
    let sides = border(mesh.triangles.iter().copied());
    if needs_sewing(&mesh, &sides, grid, 0.0) { repair::sewn(&mesh, grid, 0.0) } else { mesh }
}

/// As [`repair::is_open`].
pub fn is_open(mesh: &Mesh, weld: f64) -> bool {
    let grid = Grid::covering(mesh.used_bounds());
    let mut mesh = repair::welded(mesh, grid);
    match &border(mesh.triangles.iter().copied())[..] {
        [] => false,
        sides if needs_sewing(&mesh, sides, grid, weld) => repair::is_open(&mesh, weld),
        _ => holes::close(&mut mesh, false).is_none(),
    }
}

/// False only if sewing would leave a welded mesh with this border as it is.
fn needs_sewing(mesh: &Mesh, border: &[[u32; 2]], grid: Grid, weld: f64) -> bool {
    let mut is_on_border = vec![false; mesh.vertices.len()];
    border.as_flattened().iter().for_each(|&vertex| is_on_border[vertex as usize] = true);
    let is_in_hem =
        |&i: &usize| mesh.triangles[i].iter().filter(|&&corner| is_on_border[corner as usize]).count() > 1;
    let hem = mesh.only(&Vec::from_iter((0..mesh.triangles.len()).filter(is_in_hem)));
    !border.is_empty() && !repair::sewn(&hem, grid, weld.max(repair::hairline(mesh))).warnings.is_empty()
}
