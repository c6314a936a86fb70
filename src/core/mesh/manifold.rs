//! Makes a closed mesh a 2-manifold by index: lobes that touch get their own vertices.

use glam::DVec3;

use super::{
    Mesh,
    fans::find_touching,
    topology::{Edge, Edges, next},
};

/// For each side, the one that it is glued to.
struct Twins(Vec<u32>);

/// Duplicates vertices so that each edge has two triangles, and the triangles at each vertex make one fan.
/// Returns whether the mesh changed.
///
/// `doubtful` lists the triangles at all vertices that may not be manifold. An entry is 8 times the
/// triangle's index, plus bit k if its corner k is such a vertex.
pub fn separate_lobes(mesh: &mut Mesh, doubtful: &[u32]) -> bool {
    let (mut is_doubtful, triangle) =
        (vec![false; mesh.vertices.len()], |listed: u32| mesh.triangles[listed as usize / 8]);
    for &listed in doubtful {
        (0..3).for_each(|k| is_doubtful[triangle(listed)[k] as usize] = listed >> k & 1 != 0);
    }
    let is_touching = find_touching(&Vec::from_iter(doubtful.iter().copied().map(triangle)), &is_doubtful);
    if !is_touching.contains(&true) {
        return false;
    }
    let is_concerned = |&t: &usize| mesh.triangles[t].iter().any(|&corner| is_touching[corner as usize]);
    let concerned: Vec<_> = doubtful.iter().map(|&listed| listed as usize / 8).filter(is_concerned).collect();
    let triangles = concerned.iter().map(|&t| mesh.triangles[t]).collect();
    let mut stars = Mesh { vertices: std::mem::take(&mut mesh.vertices), triangles, ..Mesh::default() };
    separate_at(&mut stars, &is_touching);
    concerned.into_iter().zip(stars.triangles).for_each(|(t, triangle)| mesh.triangles[t] = triangle);
    mesh.vertices = stars.vertices;
    true
}

/// `mesh` has all the triangles at the vertices that are touching.
fn separate_at(mesh: &mut Mesh, is_touching: &[bool]) {
    let edges = Edges::of(&mesh.triangles);
    let mut twins = Twins((0..3 * mesh.triangles.len() as u32).collect());
    let mut crowded = Vec::new();
    for edge in edges.iter() {
        match edge.pair() {
            Some([(a, _), (b, _)]) => twins.glue([a, b]),
            None if edge.len() == 1 => {}
            None => crowded.push(volume_enclosing_pairs(mesh, edge)),
        }
    }
    crowded.iter().flatten().for_each(|&pair| twins.glue(pair));
    crowded.iter_mut().for_each(|pairs| twins.tell_apart(pairs));

    let corners = mesh.triangles.as_flattened_mut();
    let (mut is_seen, mut is_taken) = (vec![false; corners.len()], vec![false; mesh.vertices.len()]);
    for first in 0..corners.len() {
        if is_seen[first] || !is_touching[corners[first] as usize] {
            continue;
        }
        let mut vertex = corners[first] as usize;
        if std::mem::replace(&mut is_taken[vertex], true) {
            mesh.vertices.push(mesh.vertices[vertex]);
            vertex = mesh.vertices.len() - 1;
        }
        twins.fan(first).for_each(|side| (is_seen[side], corners[side]) = (true, vertex as u32));
    }
}

/// Pairs each upward side with the downward one across the material from it. Any pairing would make a
/// manifold, so angles need not be exact.
fn volume_enclosing_pairs(mesh: &Mesh, edge: Edge) -> Vec<[usize; 2]> {
    let [low, high] = edge.ends().map(|end| DVec3::from(mesh.vertices[end as usize]));
    let (x, y) = (high - low).try_normalize().unwrap_or(DVec3::Z).any_orthonormal_pair();
    let angle = |side: usize| {
        let apex = DVec3::from(mesh.vertices[mesh.triangles.as_flattened()[next(next(side))] as usize]) - low;
        apex.dot(y).atan2(apex.dot(x))
    };
    let mut sides: Vec<_> = edge.sides().collect();
    sides.sort_by(|a, b| angle(a.0).total_cmp(&angle(b.0)));
    // Turning counter-clockwise, a downward side enters the material and an upward one leaves it.
    if let Some(&(_, true)) = sides.first() {
        sides.rotate_left(1);
    }
    let (upward, downward): (Vec<_>, Vec<_>) = sides.into_iter().partition(|&(_, upward)| upward);
    upward.iter().zip(downward).map(|(up, down)| [up.0, down.0]).collect()
}

impl Twins {
    fn glue(&mut self, [a, b]: [usize; 2]) {
        (self.0[a], self.0[b]) = (b as u32, a as u32);
    }

    /// The sides that leave the same copy of a vertex as `first`.
    fn fan(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), move |&side| {
            Some(next(self.0[side] as usize)).filter(|&s| s != first)
        })
    }

    /// Two pairs of one edge would still share it if they were in one fan at each end. Swapping their
    /// partners splits both fans, and since no fans join, it undoes no earlier swap.
    fn tell_apart(&mut self, pairs: &mut [[usize; 2]]) {
        loop {
            let fans: Vec<_> = pairs.iter().map(|pair| pair.map(|side| self.fan(side).min())).collect();
            let mut clashes =
                (0..fans.len()).filter_map(|i| Some((i, fans[..i].iter().position(|f| *f == fans[i])?)));
            let Some((i, j)) = clashes.next() else { return };
            (pairs[i][1], pairs[j][1]) = (pairs[j][1], pairs[i][1]);
            self.glue(pairs[i]);
            self.glue(pairs[j]);
        }
    }
}
