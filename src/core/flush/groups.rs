//! The plane groups of a mesh: those where faces nearly coincide, and their neighbours.

use std::{cmp::Reverse, collections::BinaryHeap, mem::replace};

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::{
    PlanePairs,
    facets::{Extent, Facets, RegionGrower},
    slab::Slab,
};
use crate::core::{kernels::NONE, mesh::Mesh};

/// A triangle that is this many flush distances wide is no part of a step or of a film's rim.
const WIDE: f64 = 4.0;
/// How many groups are sought around one vertex. A cone has as many as it has triangles.
const MOST_AROUND: usize = 8;

/// Triangles that fit one slab, whichever way they face.
pub struct PlaneGroup {
    /// The widest comes first.
    pub triangles: Vec<u32>,
    pub slab: Slab,
    /// Where it was meant to lie, as far as its wide triangles tell: a point and a normal.
    pub plane: (DVec3, DVec3),
    /// Whether it has a face that nearly coincides with another. Only the vertices of such groups may change.
    pub is_flush: bool,
    /// Whether it has that other face too.
    pub has_pair: bool,
}

impl Facets for Mesh {
    fn count(&self) -> usize {
        self.triangles.len()
    }

    fn extent(&self, facet: u32) -> Extent {
        Extent::of([&self.triangles[facet as usize][..]], &self.vertices)
    }

    fn corners(&self, facet: u32) -> impl Iterator<Item = DVec3> {
        self.corners_of(self.triangles[facet as usize]).into_iter()
    }
}

/// The triangles at each vertex.
struct Stars {
    starts: Vec<u32>,
    triangles: Vec<u32>,
}

impl Stars {
    fn of(mesh: &Mesh) -> Self {
        let (corners, mut starts) = (mesh.triangles.as_flattened(), vec![0; mesh.vertices.len() + 1]);
        corners.iter().for_each(|&corner| starts[corner as usize] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut triangles = vec![0; corners.len()];
        for (side, &corner) in corners.iter().enumerate() {
            starts[corner as usize] -= 1;
            triangles[starts[corner as usize] as usize] = side as u32 / 3;
        }
        Self { starts, triangles }
    }

    fn at(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let [first, end] = [vertex, vertex + 1].map(|i| self.starts[i as usize] as usize);
        self.triangles[first..end].iter().copied()
    }
}

/// Finds the groups. Afterwards every triangle at a vertex of a flush group is in some group.
pub fn gather(mesh: &Mesh, near_planes: &PlanePairs, distance: f64) -> Vec<PlaneGroup> {
    let (stars, on_planes) = (Stars::of(mesh), near_planes.by_plane());

    let (mut seeds, mut is_seen) = (BinaryHeap::new(), vec![false; mesh.vertices.len()]);
    let mut is_seeded = vec![false; mesh.triangles.len()];
    let mut seed_around = |triangle: u32, seeds: &mut BinaryHeap<_>| {
        let corners = mesh.triangles[triangle as usize].into_iter();
        let new = corners.filter(|&corner| !replace(&mut is_seen[corner as usize], true));
        let around = new.flat_map(|corner| stars.at(corner));
        seeds.extend(around.filter(|&t| !replace(&mut is_seeded[t as usize], true)).map(|t| mesh.queued(t)));
    };
    near_planes.triangles().for_each(|triangle| seed_around(triangle, &mut seeds));

    let (mut grower, mut groups) = (RegionGrower::new(mesh, distance), Vec::new());
    // For each vertex, the seed of the last group that has reached it.
    let mut visitors = vec![NONE; mesh.vertices.len()];
    while let Some((_, Reverse(seed))) = seeds.pop() {
        let [mut entered, mut offered] = [(); 2].map(|()| FxHashSet::default());
        let neighbours = |triangle: u32, offer: &mut dyn FnMut(u32)| {
            let corners = mesh.triangles[triangle as usize].into_iter();
            let new = corners.filter(|&corner| replace(&mut visitors[corner as usize], seed) != seed);
            new.flat_map(|corner| stars.at(corner)).for_each(&mut *offer);
            let plane = near_planes.planes[triangle as usize];
            if plane != NONE && entered.insert(plane) {
                let planes =
                    near_planes.partners(plane).chain([plane]).filter(|&plane| offered.insert(plane));
                planes.flat_map(|plane| &on_planes[plane as usize]).copied().for_each(offer);
            }
        };
        if let Some((triangles, slab)) = grower.grow(seed, neighbours) {
            let is_flush = !entered.is_empty();
            triangles.iter().filter(|_| is_flush).for_each(|&triangle| seed_around(triangle, &mut seeds));
            let wide = triangles.iter().filter(|&&t| t == seed || mesh.extent(t).width() > WIDE * distance);
            let plane = slab.fitted(wide.map(|&t| mesh.corners_of(mesh.triangles[t as usize])));
            let has_pair = entered
                .iter()
                .any(|&plane| near_planes.partners(plane).any(|other| entered.contains(&other)));
            groups.push(PlaneGroup { triangles, slab, plane, is_flush, has_pair });
        }
    }
    groups
}

/// The widest groups among the triangles at each of these vertices, each with that vertex and its normal.
pub fn around(
    mesh: &Mesh,
    vertices: impl Iterator<Item = u32>,
    distance: f64,
) -> Vec<(u32, Vec<u32>, DVec3)> {
    let (stars, mut grower, mut groups) = (Stars::of(mesh), RegionGrower::new(mesh, distance), Vec::new());
    for vertex in vertices {
        let mut seeds = Vec::from_iter(stars.at(vertex));
        seeds.sort_by_cached_key(|&triangle| Reverse(mesh.queued(triangle)));
        let grow = |&seed: &u32| {
            grower.grow(seed, |joined, offer| {
                if joined == seed {
                    stars.at(vertex).for_each(offer)
                }
            })
        };
        let grown = seeds.iter().filter_map(grow).take(MOST_AROUND);
        groups.extend(grown.map(|(triangles, slab)| (vertex, triangles, slab.normal())));
    }
    groups
}
