//! Finds the holes of a mesh, and closes them with caps.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Mesh,
    caps::{self, Cap},
    search::overlapping_pairs,
    topology::{Edges, Sets},
};
use crate::core::{exact::grid::Bounds, warning::Warning};

/// Holes close by default if their caps come to less than this share of the mesh's area.
const SMALL: f64 = 0.005;
/// A loop that strays from a plane by less than this share of its size may have other loops as holes in its cap.
const FLAT: f64 = 1e-3;

/// A step of a rim: where it leads, and a triangle beside it.
#[derive(Clone, Copy)]
struct Step {
    to: u32,
    triangle: usize,
    /// Whether triangles meet here that face opposite ways, and so nothing is missing.
    is_twisted: bool,
}

/// The border of a hole, as its cap would run round it. It passes no vertex twice.
struct Rim {
    vertices: Vec<u32>,
    /// A triangle beside it.
    triangle: usize,
    is_twisted: bool,
    /// Across its plane, and as long as twice the area that it encloses there.
    normal: DVec3,
    bounds: Bounds,
}

/// Closes the holes if they are small, or else if `any_size`. A surface that cannot be oriented stays as it is, unless
/// that fault is small too. The mesh has one index for each position.
pub fn close(mesh: &mut Mesh, any_size: bool) -> Option<Warning> {
    let rims = rims(mesh);
    if rims.is_empty() {
        return None;
    }
    let (groups, small) = (nested(mesh, &rims), SMALL * mesh.area());
    // No cap has less area than its shadow, so most refusals need none.
    let shadow = |group: &Vec<usize>| group.iter().map(|&i| rims[i].normal).sum::<DVec3>().length() / 2.0;
    if !any_size && groups.iter().map(shadow).sum::<f64>() >= small {
        return None;
    }
    let cap = |group: &Vec<usize>| {
        caps::over(&mesh.vertices, &Vec::from_iter(group.iter().map(|&i| &rims[i].vertices[..])))
    };
    let caps: Vec<Cap> = groups.par_iter().map(cap).collect();
    let twisted = groups.iter().zip(&caps).filter(|(group, _)| rims[group[0]].is_twisted);
    let (area, twisted) =
        (caps.iter().map(|cap| cap.area).sum::<f64>(), twisted.map(|(_, cap)| cap.area).sum::<f64>());
    if if any_size { twisted } else { area } >= small {
        return None;
    }
    let (mut vertices, given) = (mesh.vertices.clone(), mesh.vertices.len() as u32);
    let mut triangles = Vec::from_iter(mesh.triangles.iter().copied().zip(0..));
    for (group, cap) in groups.iter().zip(caps) {
        let shift = vertices.len() as u32 - given;
        let shifted =
            |corners: &[u32; 3]| corners.map(|corner| if corner < given { corner } else { corner + shift });
        triangles.extend(cap.triangles.iter().map(|corners| (shifted(corners), rims[group[0]].triangle)));
        vertices.extend(cap.vertices);
    }
    *mesh = mesh.rebuilt(vertices, triangles.into_iter());
    Some(Warning::Filled { holes: rims.len(), area })
}

/// Each edge is walked once for every side that it lacks. A vertex is left as often as it is reached, so walks close.
fn rims(mesh: &Mesh) -> Vec<Rim> {
    let (edges, mut steps, mut starts) =
        (Edges::of(&mesh.triangles), FxHashMap::<_, Vec<_>>::default(), Vec::new());
    for edge in edges.iter().filter(|edge| edge.balance() != 0) {
        let [low, high] = edge.ends();
        let (from, to) = if edge.balance() > 0 { (high, low) } else { (low, high) };
        let triangle = edge.sides().next().map_or(0, |(side, _)| side / 3);
        let step = Step { to, triangle, is_twisted: edge.len() % 2 == 0 };
        steps
            .entry(from)
            .or_default()
            .extend(std::iter::repeat_n(step, edge.balance().unsigned_abs() as usize));
        starts.push(from);
    }
    let (mut rims, mut path, mut places) = (Vec::new(), Vec::new(), FxHashMap::default());
    for mut at in starts {
        while let Some(step) = steps.get_mut(&at).and_then(Vec::pop) {
            places.insert(at, path.len());
            path.push(step);
            at = step.to;
            if let Some(&first) = places.get(&at) {
                path[first..].iter().for_each(|step| _ = places.remove(&step.to));
                rims.push(Rim::new(mesh, &path.split_off(first)));
            }
        }
    }
    rims
}

impl Rim {
    fn new(mesh: &Mesh, steps: &[Step]) -> Self {
        let vertices = Vec::from_iter(steps.iter().map(|step| step.to));
        Self {
            triangle: steps[0].triangle,
            is_twisted: 2 * steps.iter().filter(|step| step.is_twisted).count() > steps.len(),
            normal: caps::normal_of(&mesh.vertices, &vertices),
            bounds: Bounds::of(vertices.iter().map(|&vertex| mesh.vertices[vertex as usize])),
            vertices,
        }
    }

    /// Whether all of `other` lies in this rim's plane.
    fn has_in_plane(&self, mesh: &Mesh, other: &Self) -> bool {
        let at = |vertex: u32| DVec3::from(mesh.vertices[vertex as usize]);
        let (origin, normal) = (at(self.vertices[0]), self.normal.normalize());
        other
            .vertices
            .iter()
            .all(|&vertex| (at(vertex) - origin).dot(normal).abs() <= FLAT * self.bounds.size())
    }
}

/// Groups the flat rims that lie within each other in one plane and run opposite ways, as at the open end of a pipe.
fn nested(mesh: &Mesh, rims: &[Rim]) -> Vec<Vec<usize>> {
    let is_flat = Vec::from_iter(rims.iter().map(|rim| rim.has_in_plane(mesh, rim)));
    let boxes = Vec::from_iter(rims.iter().map(|rim| rim.bounds.padded(FLAT * rim.bounds.size())));
    let surrounds = |outer: usize, inner: usize| {
        let (around, Rim { bounds, normal, .. }) = (boxes[outer], &rims[inner]);
        is_flat[outer]
            && around.low.cmple(bounds.low).all()
            && around.high.cmpge(bounds.high).all()
            && rims[outer].normal.dot(*normal) < -1.001 * normal.length_squared()
            && rims[outer].has_in_plane(mesh, &rims[inner])
    };
    let pairs = overlapping_pairs(&boxes, |[a, b], found| {
        found.extend((surrounds(a, b) || surrounds(b, a)).then_some([a, b]))
    });
    let mut groups = Sets::new(rims.len());
    pairs.into_iter().for_each(|[a, b]| groups.unite(a, b));
    groups.groups()
}
