//! Cheap tests on the host, which spare a search or a Boolean most of its work.

use glam::{DVec3, DVec4};

use crate::core::{
    exact::grid::Bounds,
    mesh::{
        Mesh,
        topology::{Sets, drop_unused},
    },
};

/// Triangles that are connected through their corners.
pub struct Shell {
    /// Any one of those.
    pub vertex: [f64; 3],
    bounds: Bounds,
}

impl Shell {
    /// The mesh has no unused vertex.
    pub fn all_of(mesh: &Mesh) -> Vec<Self> {
        let mut sets = Sets::new(mesh.vertices.len());
        for [a, b, c] in mesh.triangles.iter().map(|corners| corners.map(|corner| corner as usize)) {
            sets.unite(a, b);
            sets.unite(a, c);
        }
        let shell = |group: Vec<usize>| Self {
            vertex: mesh.vertices[group[0]],
            bounds: Bounds::of(group.iter().map(|&i| mesh.vertices[i])),
        };
        sets.groups().into_iter().map(shell).collect()
    }

    pub fn is_within(&self, bounds: Bounds) -> bool {
        bounds.join(self.bounds) == bounds
    }
}

/// Those triangles of each mesh that may be nearest to the other. Two vertices give a bound on the distance, and a
/// triangle is out if it is farther than that from the other mesh along an axis, or along the line between their middles.
pub fn near_sides(meshes: [&Mesh; 2]) -> [Mesh; 2] {
    let points = |k: usize| meshes[k].vertices.iter().copied().map(DVec3::from);
    let nearest = |k: usize, to: DVec3| {
        let nearer = |best: (f64, DVec3), point: DVec3| {
            Some((point.distance_squared(to), point)).filter(|new| new.0 < best.0).unwrap_or(best)
        };
        points(k).fold((f64::INFINITY, to), nearer).1
    };
    if meshes.iter().any(|mesh| mesh.triangles.is_empty()) {
        return Default::default();
    }
    let bounds = meshes.map(|mesh| Bounds::of(mesh.vertices.iter().copied()));
    let middles = bounds.map(|Bounds { low, high }| low.midpoint(high));
    let theirs = nearest(1, nearest(0, middles[1]));
    let limit = nearest(0, theirs).distance(theirs) + 1e-12 * bounds[0].join(bounds[1]).reach();

    let line = (middles[1] - middles[0]).normalize_or_zero();
    let heights = |k: usize| points(k).map(move |point| point.extend(point.dot(line)));
    let sieved = |k: usize| {
        let everywhere = (DVec4::INFINITY, DVec4::NEG_INFINITY);
        let (low, high) = heights(1 - k).fold(everywhere, |(low, high), at| (low.min(at), high.max(at)));
        let beyond = Vec::from_iter(
            heights(k).map(|at| at.cmplt(low - limit).bitmask() << 4 | at.cmpgt(high + limit).bitmask()),
        );
        let is_near =
            |&[a, b, c]: &[u32; 3]| beyond[a as usize] & beyond[b as usize] & beyond[c as usize] == 0;
        let mut triangles = Vec::from_iter(meshes[k].triangles.iter().copied().filter(is_near));
        let mut vertices = meshes[k].vertices.clone();
        drop_unused(&mut vertices, triangles.as_flattened_mut());
        Mesh { vertices, triangles, ..Mesh::default() }
    };
    [0, 1].map(sieved)
}
