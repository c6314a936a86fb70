//! Repairs that make a mesh bound what its author meant: cracks, repeated and flipped triangles,
//! holes, and shells that are inside out. Only meshes that the device finds open or inverted come here.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Mesh, holes,
    nesting::{orient_by_depth, orient_shells},
    search::overlapping_pairs,
    topology::{Edges, Sets, first_equal, is_collapsed, next},
};
use crate::core::{
    exact::grid::{Bounds, Grid},
    warning::Warning,
};

/// The widest crack that is closed by default: the rounding of six decimal digits across the model, or of an
/// `f32` at its distance from the origin.
pub fn hairline(mesh: &Mesh) -> f64 {
    let bounds = mesh.used_bounds();
    let is_single = mesh.vertices.as_flattened().iter().all(|&x| f64::from(x as f32) == x);
    let noise = if is_single { 2.0 * f64::from(f32::EPSILON) * bounds.reach() } else { 0.0 };
    noise.clamp(2e-6 * bounds.size(), 1e-4 * bounds.size())
}

/// One index for each grid point, and no triangle that has one twice.
pub fn welded(mesh: &Mesh, grid: Grid) -> Mesh {
    renamed(mesh, &first_equal(mesh.vertices.iter().map(|&vertex| grid.snap(vertex))))
}

pub fn renamed(mesh: &Mesh, names: &[u32]) -> Mesh {
    let triangles = mesh.triangles.iter().map(|triangle| triangle.map(|corner| names[corner as usize]));
    mesh.rebuilt(mesh.vertices.clone(), triangles.zip(0..).filter(|&(triangle, _)| !is_collapsed(triangle)))
}

/// The mesh as far as it can be repaired, with a warning for each kind of repair.
pub fn repair(mesh: &Mesh, grid: Grid, weld: f64, fills_any_hole: bool) -> Mesh {
    let mut mesh = sewn(mesh, grid, weld);
    let mut warnings = std::mem::take(&mut mesh.warnings);
    warnings.extend(holes::close(&mut mesh, fills_any_hole));
    warnings.extend(Some(orient_shells(&mut mesh)).filter(|&count| count > 0).map(Warning::InsideOut));
    Mesh { warnings, ..mesh }
}

/// As [`repair`], but a shell inside another is a cavity however it is wound. The mesh keeps its reader's warnings.
pub fn by_even_odd(mesh: &Mesh, weld: f64, fills_any_hole: bool) -> Mesh {
    let mut new = sewn(&mesh.as_faces(), Grid::covering(mesh.used_bounds()), weld);
    let mut warnings = Vec::from_iter(mesh.reader_warnings().chain(std::mem::take(&mut new.warnings)));
    warnings.extend(holes::close(&mut new, fills_any_hole));
    orient_by_depth(&mut new);
    Mesh { warnings, ..new }
}

/// Whether it still has holes after the repairs that an import makes by default.
pub fn is_open(mesh: &Mesh, weld: f64) -> bool {
    let mut mesh = sewn(mesh, Grid::covering(mesh.used_bounds()), weld);
    holes::close(&mut mesh, false);
    Edges::of(&mesh.triangles).iter().any(|edge| edge.balance() != 0)
}

/// With the repairs that an open surface may need too: of cracks, and of repeated and flipped triangles.
pub fn sewn(mesh: &Mesh, grid: Grid, weld: f64) -> Mesh {
    let mut mesh = welded(mesh, grid);
    let repeated = drop_repeats(&mut mesh);
    // The narrowest cracks first, so that a wide tolerance does not blur what a narrow one can close.
    let hairline = hairline(&mesh).max(4.0 * grid.step);
    let mut joined = 0;
    for width in [4.0 * grid.step, hairline].into_iter().chain((weld > hairline).then_some(weld)) {
        joined += join_vertices(&mut mesh, width) + split_edges(&mut mesh, width);
    }
    let flipped = orient_triangles(&mut mesh);
    let counted = [
        (joined, Warning::Welded(joined)),
        (repeated, Warning::Repeated(repeated)),
        (flipped, Warning::Flipped(flipped)),
    ];
    mesh.warnings = counted.into_iter().filter(|(count, _)| *count > 0).map(|(_, warning)| warning).collect();
    mesh
}

/// Drops a repeat of a triangle if all its sides are in excess. A whole body that is there twice stays. On the border of
/// a surface two sides are an excess too, but a doubled fin, which has no edge with an odd number of sides, stays.
fn drop_repeats(mesh: &mut Mesh) -> usize {
    let (mut excess, mut counts) = (FxHashMap::default(), FxHashMap::default());
    for edge in Edges::of(&mesh.triangles).iter().filter(|edge| edge.len() > 1 && edge.balance() != 0) {
        let [low, high] = edge.ends();
        excess.extend([([low, high], edge.balance()), ([high, low], -edge.balance())]);
        counts.extend([([low, high], edge.len()), ([high, low], edge.len())]);
    }
    let mut seen = FxHashSet::default();
    let kept = mesh.triangles.iter().copied().zip(0..).filter(|&([a, b, c], _)| {
        let (mut key, sides) = ([a, b, c], [[a, b], [b, c], [c, a]]);
        key.sort_unstable();
        let is_fin = || {
            let counts = sides.map(|side| counts[&side]);
            counts.contains(&2) && counts.iter().all(|count| count % 2 == 0)
        };
        let is_spare = sides.iter().all(|side| excess.get(side) > Some(&0)) && !is_fin() && !seen.insert(key);
        sides.iter().filter(|_| is_spare).for_each(|side| _ = excess.entry(*side).and_modify(|n| *n -= 1));
        !is_spare
    });
    let before = mesh.triangles.len();
    *mesh = mesh.rebuilt(mesh.vertices.clone(), kept);
    before - mesh.triangles.len()
}

/// The sides on edges that have an odd number of them, and the vertices at their ends.
fn border(mesh: &Mesh) -> (Vec<usize>, Vec<u32>) {
    let edges = Edges::of(&mesh.triangles);
    let odd = || edges.iter().filter(|edge| edge.len() % 2 == 1);
    let mut vertices: Vec<_> = odd().flat_map(|edge| edge.ends()).collect();
    vertices.sort_unstable();
    vertices.dedup();
    (odd().flat_map(|edge| edge.sides()).map(|(side, _)| side).collect(), vertices)
}

fn position(mesh: &Mesh, vertex: u32) -> DVec3 {
    mesh.vertices[vertex as usize].into()
}

/// Moves each border vertex onto an earlier one within `width` that has not moved itself.
fn join_vertices(mesh: &mut Mesh, width: f64) -> usize {
    let (_, border) = border(mesh);
    let mut names: Vec<_> = (0..mesh.vertices.len() as u32).collect();
    // Anchors are `width` apart, so each cell holds few.
    let mut anchors = FxHashMap::<_, Vec<u32>>::default();
    for &vertex in &border {
        let at = position(mesh, vertex);
        let cell = ((at - position(mesh, border[0])) / width).floor().as_i64vec3();
        let around = (0..27).map(|i| cell + glam::I64Vec3::new(i % 3, i / 3 % 3, i / 9) - 1);
        let near = around
            .filter_map(|cell| anchors.get(&cell))
            .flatten()
            .map(|&a| (position(mesh, a).distance(at), a));
        match near.filter(|&(distance, _)| distance <= width).min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, anchor)) => names[vertex as usize] = anchor,
            None => anchors.entry(cell).or_default().push(vertex),
        }
    }
    *mesh = renamed(mesh, &names);
    border.iter().filter(|&&vertex| names[vertex as usize] != vertex).count()
}

/// Closes T-junctions: routes each border side through the border vertices within `width` of it.
fn split_edges(mesh: &mut Mesh, width: f64) -> usize {
    let (sides, vertices) = border(mesh);
    let corners = mesh.triangles.as_flattened();
    let ends = |side: usize| [side, next(side)].map(|corner| position(mesh, corners[corner]));
    let side_boxes = sides.iter().map(|&side| Bounds::of(ends(side).map(Into::into)).padded(width));
    let boxes: Vec<_> =
        side_boxes.chain(vertices.iter().map(|&v| Bounds::of([mesh.vertices[v as usize]]))).collect();
    let mut stops = overlapping_pairs(&boxes, |[i, j], found| {
        let (Some(&side), Some(vertex)) = (sides.get(i.min(j)), i.max(j).checked_sub(sides.len())) else {
            return;
        };
        let ([a, b], vertex) = (ends(side), vertices[vertex]);
        let along = (position(mesh, vertex) - a).dot(b - a) / (b - a).length_squared();
        let is_near =
            along > 0.0 && along < 1.0 && a.lerp(b, along).distance(position(mesh, vertex)) <= width;
        if is_near && !mesh.triangles[side / 3].contains(&vertex) {
            found.push((side, along, vertex));
        }
    });
    stops.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    // Slivers fill the gap between each side and its detour, and are as thin as the crack was.
    let mut triangles: Vec<_> = mesh.triangles.iter().copied().zip(0..).collect();
    for stops in stops.chunk_by(|a, b| a.0 == b.0) {
        let side = stops[0].0;
        let path: Vec<_> = stops.iter().map(|stop| stop.2).chain([corners[next(side)]]).collect();
        triangles.extend(path.windows(2).map(|step| ([corners[side], step[0], step[1]], side / 3)));
    }
    *mesh = mesh.rebuilt(mesh.vertices.clone(), triangles.into_iter());
    stops.iter().map(|stop| stop.2).collect::<FxHashSet<_>>().len()
}

/// Within each set of triangles connected by manifold edges, turns over those that disagree with most of its
/// area.
fn orient_triangles(mesh: &mut Mesh) -> usize {
    // Member 2 t stands for triangle t as it is, and 2 t + 1 for it turned over.
    let mut sets = Sets::new(2 * mesh.triangles.len());
    for [(a, a_upward), (b, b_upward)] in Edges::of(&mesh.triangles).iter().filter_map(|edge| edge.pair()) {
        let turn = usize::from(a_upward == b_upward);
        (0..2).for_each(|way| sets.unite(a / 3 * 2 + way, b / 3 * 2 + (way ^ turn)));
    }
    let mut areas = vec![0.0; 2 * mesh.triangles.len()];
    for (i, [a, b, c]) in mesh.corners().enumerate() {
        areas[sets.root(2 * i)] += (b - a).cross(c - a).length();
    }
    let mut support = |member| (areas[sets.root(member)], std::cmp::Reverse(sets.root(member)));
    let outvoted: Vec<_> =
        (0..mesh.triangles.len()).filter(|i| support(2 * i) < support(2 * i + 1)).collect();
    outvoted.iter().for_each(|&i| mesh.triangles[i].swap(1, 2));
    outvoted.len()
}
