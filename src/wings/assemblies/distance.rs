//! Distances between the surfaces of meshes. The kernels of `shaders/wings/assemblies/distance.wgsl` find the few pairs of triangles
//! that may be the nearest, and the host measures those in `f64`.

use std::ops::Range;

use dedge_machine::{Machine, Pvar};
use glam::DVec3;
use rayon::prelude::*;

use super::convex::{Triangle, nearest_on};
use crate::{
    core::{
        error::Result,
        exact::grid::{Bounds, Grid},
        kernels::{Box, NONE, SearchedMesh, Span, Vertex},
        mesh::Mesh,
        watch::Watch,
    },
    wings::assemblies::kernels::{self, NodePair, TrianglePair},
};

/// A round takes this many pairs of nodes at most. The others wait, which bounds the memory.
const ROUND: usize = 1 << 17;

/// The shortest segment between two solids, or from a point to a solid's boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The segment's length. From a point inside a solid, the distance is negative.
    pub distance: f64,
    /// The segment's ends: on the first solid or at the given point, and then on the other solid.
    pub points: [[f64; 3]; 2],
}

impl Gap {
    pub(crate) fn between(from: DVec3, to: DVec3) -> Self {
        Self { distance: from.distance(to), points: [from.into(), to.into()] }
    }
}

/// One box tree over the triangles of several meshes. Each mesh has a range of its leaves.
pub struct Surfaces<'a> {
    machine: &'a Machine,
    meshes: &'a [&'a Mesh],
    /// Where the triangles of each mesh start, and where the last ones end.
    firsts: Vec<u32>,
    grid: Grid,
    vertices: Pvar<Vertex>,
    corners: Pvar<u32>,
    triangle_tree: Pvar<Box>,
}

/// Two meshes, and the distance beyond which they do not matter to each other.
struct Query {
    meshes: [usize; 2],
    limit: f64,
}

/// A triangle of each mesh, and their gap.
type Found = ([u32; 2], Gap);

impl<'a> Surfaces<'a> {
    pub fn new(machine: &'a Machine, meshes: &'a [&'a Mesh]) -> Result<Self> {
        let bounds: Vec<_> = meshes.par_iter().map(|mesh| mesh.used_bounds()).collect();
        let grid = Grid::covering(bounds.iter().copied().fold(Bounds::EMPTY, Bounds::join));
        let (mut vertices, mut corners, mut members) = (Vec::new(), Vec::new(), Vec::new());
        let member = |bounds, corners: &[u32]| SearchedMesh {
            bounds: grid.cells(bounds),
            first: (corners.len() / 3) as u32,
            ..Default::default()
        };
        for (mesh, bounds) in meshes.iter().zip(bounds) {
            members.push(member(bounds, &corners));
            corners.extend(mesh.triangles.as_flattened().iter().map(|corner| corner + vertices.len() as u32));
            vertices.extend(
                mesh.vertices.iter().map(|&vertex| Vertex { cell: grid.snap(vertex), fraction: NONE }),
            );
        }
        members.push(member(Bounds::EMPTY, &corners));
        let (firsts, count) = (members.iter().map(|member| member.first).collect(), corners.len() / 3);

        let (vertices, corners) = (machine.upload(vertices)?, machine.upload(corners)?);
        let keys = kernels::KeyTrianglesByMesh {
            meshes: &machine.upload(members)?,
            vertices: &vertices,
            corners: &corners,
        }
        .run(machine, count)?;
        let sorted = &machine.sort(keys, [2 * meshes.len(), 1 << 30])?;
        let triangle_tree = kernels::BoundSortedTriangles { sorted, vertices: &vertices, corners: &corners }
            .run(machine, count)?;
        Ok(Self { machine, meshes, firsts, grid, vertices, corners, triangle_tree })
    }

    /// For each pair of meshes, their gap if it is less than `limit`.
    pub fn gaps(&self, pairs: &[[usize; 2]], limit: f64, watch: Watch) -> Result<Vec<Option<Gap>>> {
        let queries = Vec::from_iter(pairs.iter().map(|&meshes| Query { meshes, limit }));
        let nearest = self.nearest(&queries, watch)?.into_iter();
        Ok(nearest.map(|found| found.map(|(_, gap)| gap).filter(|gap| gap.distance < limit)).collect())
    }

    /// For each pair of meshes, the pairs of their triangles that are within its reach of each other, in order.
    pub fn touching(
        &self,
        pairs: &[[usize; 2]],
        reach: impl Fn([usize; 2]) -> f64,
        watch: Watch,
    ) -> Result<Vec<Vec<[u32; 2]>>> {
        let query = |&meshes: &[usize; 2]| Query { meshes, limit: reach(meshes) };
        let (queries, mut all) = (Vec::from_iter(pairs.iter().map(query)), vec![Vec::new(); pairs.len()]);
        self.search(&queries, Sought::All, watch, &mut |query, triangles, gap| {
            all[query].extend((gap.distance <= queries[query].limit).then_some(triangles));
        })?;
        all.iter_mut().for_each(|triangles| triangles.sort_unstable());
        Ok(all)
    }

    fn leaves(&self, mesh: usize) -> Range<u32> {
        self.firsts[mesh]..self.firsts[mesh + 1]
    }

    /// Of pairs that are equally near, the first counts. So the outcome does not depend on what else the kernels left.
    fn nearest(&self, queries: &[Query], watch: Watch) -> Result<Vec<Option<Found>>> {
        let mut best = vec![None::<Found>; queries.len()];
        self.search(queries, Sought::Nearest, watch, &mut |query, triangles, gap| {
            if best[query].is_none_or(|(others, other)| (gap.distance, triangles) < (other.distance, others))
            {
                best[query] = Some((triangles, gap));
            }
        })?;
        Ok(best)
    }

    /// Calls `found` with a query, a triangle of each of its meshes, and their gap.
    fn search(
        &self,
        queries: &[Query],
        sought: Sought,
        watch: Watch,
        found: &mut dyn FnMut(usize, [u32; 2], Gap),
    ) -> Result<()> {
        let Self { machine, meshes, firsts, vertices, corners, triangle_tree, .. } = self;
        let span = |leaves: Range<u32>| Span { first: leaves.start, end: leaves.end };
        let root = |(query, Query { meshes, .. }): (u32, &Query)| NodePair {
            query,
            first: span(self.leaves(meshes[0])),
            second: span(self.leaves(meshes[1])),
        };
        let is_real =
            |pair: &NodePair| pair.first.first < pair.first.end && pair.second.first < pair.second.end;
        let limits = &mut machine
            .upload(queries.iter().map(|query| (query.limit / self.grid.step).ceil() as u32).collect())?;
        let measure = |&TrianglePair { query, first, second }: &TrianglePair| {
            let [a, b] = queries[query as usize].meshes;
            let triangles = [first - firsts[a], second - firsts[b]];
            (query as usize, triangles, gap_of_triangles(corners_of([meshes[a], meshes[b]], triangles)))
        };

        let roots = Vec::from_iter((0..).zip(queries).map(root).filter(is_real));
        for (number, batch) in roots.chunks(ROUND / 8).enumerate() {
            let mut waiting = vec![machine.upload(batch.to_vec())?];
            while let Some(node_pairs) = &waiting.pop() {
                watch.reach((number * ROUND / 8) as f64 / roots.len() as f64)?;
                let (seeks_nearest, count) = (sought as u32, node_pairs.len());
                let least_distances = &kernels::BoundNodePairs {
                    node_pairs,
                    triangle_tree,
                    vertices,
                    corners,
                    sent_limits: limits,
                    seeks_nearest,
                }
                .run(machine, count)?;
                let kept = kernels::KeepTrianglePairs { node_pairs, triangle_tree, least_distances, limits }
                    .run(machine, count)?;
                let opened = kernels::OpenNodePairs { node_pairs, triangle_tree, least_distances, limits }
                    .run(machine, count)?;
                let gaps: Vec<_> = machine.fetch(kept)?.par_iter().with_min_len(64).map(measure).collect();
                gaps.into_iter().for_each(|(query, triangles, gap)| found(query, triangles, gap));
                match machine.exact(opened.len())? {
                    0 => {}
                    1..=ROUND => waiting.push(opened),
                    count => {
                        for first in (0..count).step_by(ROUND) {
                            waiting.push(machine.splice(&[(&opened, first..count.min(first + ROUND))])?);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Sought {
    All = 0,
    Nearest = 1,
}

/// Of one triangle of each mesh.
pub fn corners_of(meshes: [&Mesh; 2], triangles: [u32; 2]) -> [Triangle; 2] {
    [0, 1].map(|k| meshes[k].corners_of(meshes[k].triangles[triangles[k] as usize]))
}

/// It joins two sides, ends at a corner, or is where a side passes through the other triangle.
pub fn gap_of_triangles([f, g]: [Triangle; 2]) -> Gap {
    let (mut least, mut ends) = (f64::INFINITY, [f[0], g[0]]);
    for [a, b, apex] in [[f[0], f[1], f[2]], [f[1], f[2], f[0]], [f[2], f[0], f[1]]] {
        for [c, d, other] in [[g[0], g[1], g[2]], [g[1], g[2], g[0]], [g[2], g[0], g[1]]] {
            let [from, to] = nearest_of_sides([a, b], [c, d]);
            let way = to - from;
            if way.length_squared() <= least {
                (least, ends) = (way.length_squared(), [from, to]);
                // Nothing is nearer if the slab between these points parts the triangles.
                if (apex - from).dot(way) <= 0.0 && (other - to).dot(way) >= 0.0 {
                    return Gap::between(from, to);
                }
            }
        }
    }
    for (own, face, is_first) in [(&f, &g, true), (&g, &f, false)] {
        let normal = (face[1] - face[0]).cross(face[2] - face[0]);
        let is_over = |point: DVec3| {
            (0..3).all(|k| (face[(k + 1) % 3] - face[k]).cross(point - face[k]).dot(normal) > 0.0)
        };
        for (corner, next) in [(own[0], own[1]), (own[1], own[2]), (own[2], own[0])] {
            let (a, b) = ((corner - face[0]).dot(normal), (next - face[0]).dot(normal));
            let passage =
                (a.min(b) < 0.0 && a.max(b) > 0.0).then(|| corner + (next - corner) * (a / (a - b)));
            if let Some(point) = passage.filter(|&point| is_over(point)) {
                return Gap::between(point, point);
            }
            let way = normal * (a / normal.length_squared());
            if way.length_squared() < least && is_over(corner) {
                (least, ends) = (
                    way.length_squared(),
                    if is_first { [corner, corner - way] } else { [corner - way, corner] },
                );
            }
        }
    }
    Gap::between(ends[0], ends[1])
}

/// The nearest points of two segments. However nearly parallel those are, the way between the points is square to one of them.
#[inline]
fn nearest_of_sides([a, b]: [DVec3; 2], [c, d]: [DVec3; 2]) -> [DVec3; 2] {
    let across = (b - a).cross(d - c);
    let share = (c - a).cross(d - c).dot(across) / across.length_squared().max(f64::MIN_POSITIVE);
    let to = nearest_on([c, d], a + (b - a) * share.clamp(0.0, 1.0));
    [nearest_on([a, b], to), to]
}
