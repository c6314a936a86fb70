//! The outlines of all plane groups as one graph, in which vertices and edges that nearly meet are joined.
//!
//! An edge counts how often each outline runs along it. Every change replaces a path by another between the same
//! ends, in all its outlines alike, so each stays closed and together they still cancel.

use std::collections::BTreeMap;

use dedge_machine::native;
use glam::{BVec3, DMat3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    groups::PlaneGroup,
    nearness::{passing, share},
};
use crate::core::{
    exact::grid::Bounds,
    kernels::{APART, Keyed, NONE, Origin},
    mesh::{
        Mesh,
        search::{Tree, overlapping_pairs},
    },
};

/// Vertices and edges are joined if they are within this many flush distances.
const REACH: f64 = 1.5;
/// No outline passes through a vertex that is more flush distances than this from the middle of its slab.
const MOST_DEPTH: f64 = 3.0;
/// A vertex that is more than this share of its reach from a group's plane is brought nearer.
const ASTRAY: f64 = 0.125;
/// Keeps a vertex from sliding far along planes that meet at less than about a tenth of a radian.
const DAMPING: f64 = 0.01;
/// Each round of joining can bring more things near each other. Two or three nearly always leave none.
const ROUNDS: usize = 8;

/// The triangles of a group that may become one face, known by the first of them.
pub type Label = u32;

/// An edge, and how often the outline with a label runs along it.
pub type OutlineEdge = ([u32; 2], (Label, i32));

/// How often outlines run along an edge, by their labels, in order. None is zero.
#[derive(Clone, Default)]
pub struct Counts(pub Vec<(Label, i32)>);

impl Counts {
    pub fn add(&mut self, counts: &[(Label, i32)], factor: i32) {
        for &(label, count) in counts {
            match self.0.binary_search_by_key(&label, |entry| entry.0) {
                Ok(place) => self.0[place].1 += factor * count,
                Err(place) => self.0.insert(place, (label, factor * count)),
            }
        }
        self.0.retain(|entry| entry.1 != 0);
    }
}

pub struct Outlines<'a> {
    groups: &'a [PlaneGroup],
    /// For each triangle, its group or `NONE`.
    owners: Vec<u32>,
    pub points: Vec<DVec3>,
    /// For each point, whether all its triangles are in groups, so that it and its edges may change.
    is_free: Vec<bool>,
    /// Each edge is stored in both directions.
    edges: BTreeMap<[u32; 2], Counts>,
    /// For each group, whether its triangles must be made anew.
    is_changed: Vec<bool>,
    /// For each group, the axis that it has been made perpendicular to.
    aligned_axes: Vec<Option<usize>>,
    reach: f64,
    /// Whether any vertices or edges have been joined.
    pub has_joined: bool,
}

/// Where along an edge, from 0 to 1, it is to pass through a vertex.
type Split = ([u32; 2], f64, u32);

/// The edges that remain of these sides of triangles, in both directions.
fn summed(sides: &[([u32; 2], Label)]) -> BTreeMap<[u32; 2], Counts> {
    let key = |&([a, b], label): &([u32; 2], Label)| Keyed {
        major: a.min(b),
        minor: a.max(b),
        value: label << 1 | u32::from(a > b),
    };
    let mut keys = Vec::from_iter(sides.iter().map(key));
    native::sort(&mut keys);
    let (mut edges, mut counts) = (Vec::new(), Counts::default());
    for same in keys.chunk_by(|a, b| (a.major, a.minor) == (b.major, b.minor)) {
        same.iter()
            .for_each(|key| counts.add(&[(key.value >> 1, 1)], if key.value & 1 == 0 { 1 } else { -1 }));
        if !counts.0.is_empty() {
            let Keyed { major: a, minor: b, .. } = same[0];
            let back = Counts(counts.0.iter().map(|&(label, count)| (label, -count)).collect());
            edges.extend([([a, b], std::mem::take(&mut counts)), ([b, a], back)]);
        }
    }
    edges.into_iter().collect()
}

impl<'a> Outlines<'a> {
    pub fn new(mesh: &Mesh, groups: &'a [PlaneGroup], distance: f64) -> Self {
        let mut outlines = Self {
            groups,
            owners: vec![NONE; mesh.triangles.len()],
            points: mesh.vertices.iter().copied().map(DVec3::from).collect(),
            is_free: vec![false; mesh.vertices.len()],
            edges: BTreeMap::new(),
            is_changed: vec![false; groups.len()],
            aligned_axes: vec![None; groups.len()],
            reach: REACH * distance,
            has_joined: false,
        };
        let mut sides = Vec::new();
        for (number, group) in (0..).zip(groups) {
            let mut labels = FxHashMap::default();
            for &triangle in &group.triangles {
                let Origin { operand, face, paint } = mesh.origin(triangle as usize);
                let label = *labels
                    .entry((paint, (operand & APART != 0).then_some((operand, face))))
                    .or_insert(triangle);
                let [a, b, c] = mesh.triangles[triangle as usize];
                outlines.owners[triangle as usize] = number;
                sides.extend([[a, b], [b, c], [c, a]].map(|ends| (ends, label)));
                [a, b, c].into_iter().for_each(|corner| outlines.is_free[corner as usize] |= group.is_flush);
            }
        }
        outlines.edges = summed(&sides);
        outlines.is_changed = groups.iter().map(|group| group.is_flush).collect();
        outlines.align_to_axes(mesh);
        outlines
    }

    /// A flush group whose widest triangle is perpendicular to an axis becomes exactly so.
    fn align_to_axes(&mut self, mesh: &Mesh) {
        for (number, group) in self.groups.iter().enumerate().filter(|(_, group)| group.is_flush).rev() {
            let corners = || group.triangles.iter().flat_map(|&t| mesh.triangles[t as usize]);
            let [a, b, c] = mesh.corners_of(mesh.triangles[group.triangles[0] as usize]);
            let axis = group.slab.normal().abs().max_position();
            let is_near = |corner: u32| (mesh.vertices[corner as usize][axis] - a[axis]).abs() <= self.reach;
            if a[axis] == b[axis] && a[axis] == c[axis] && corners().all(is_near) {
                corners().for_each(|corner| self.points[corner as usize][axis] = a[axis]);
                self.aligned_axes[number] = Some(axis);
            }
        }
    }

    pub fn joined(mut self) -> Self {
        for _ in 0..ROUNDS {
            self.dissolve();
            if !(self.merge_vertices() | self.join_edges()) {
                break;
            }
            self.has_joined = true;
        }
        self.free_edges().1.into_iter().for_each(|vertex| self.centre(vertex));
        self
    }

    /// Noise turns a corner into several vertices, and any of them may have survived merging. If this one is
    /// far from the planes of its groups, moves it to where they meet.
    fn centre(&mut self, vertex: u32) {
        let labels = self.neighbours(vertex).flat_map(|other| &self.edges[&[vertex, other]].0);
        let mut groups: Vec<_> = labels.map(|&(label, _)| self.owners[label as usize] as usize).collect();
        groups.sort_unstable();
        groups.dedup();
        let is_aligned = |axis| groups.iter().any(|&group| self.aligned_axes[group] == Some(axis));
        let (held, point) = (BVec3::from([0, 1, 2].map(is_aligned)), self.at(vertex));
        let (mut squares, mut pull, mut farthest) = (DMat3::IDENTITY * DAMPING, DVec3::ZERO, 0.0f64);
        for &group in groups.iter().filter(|&&group| self.aligned_axes[group].is_none()) {
            let (origin, normal) = self.groups[group].plane;
            let (height, way) = (normal.dot(point - origin), DVec3::select(held, DVec3::ZERO, normal));
            squares += DMat3::from_cols(way * way.x, way * way.y, way * way.z);
            (pull, farthest) = (pull - way * height, farthest.max(height.abs()));
        }
        let target = point + squares.inverse() * pull;
        if self.is_free[vertex as usize]
            && farthest > ASTRAY * self.reach
            && target.distance(point) <= self.reach
            && groups.iter().all(|&group| self.groups[group].slab.depth(target) <= MOST_DEPTH)
        {
            self.points[vertex as usize] = target;
        }
    }

    pub fn positions(&self) -> Vec<[f64; 3]> {
        self.points.iter().map(DVec3::to_array).collect()
    }

    pub fn replaces(&self, triangle: usize) -> bool {
        self.is_changed.get(self.owners[triangle] as usize) == Some(&true)
    }

    pub fn group(&self, label: Label) -> &PlaneGroup {
        &self.groups[self.owners[label as usize] as usize]
    }

    /// The edges of each group that is replaced.
    pub fn by_group(&self) -> Vec<Vec<OutlineEdge>> {
        let mut outlines = vec![Vec::new(); self.groups.len()];
        for (&ends, counts) in self.edges.iter().filter(|([a, b], _)| a < b) {
            for &(label, count) in counts.0.iter().filter(|(label, _)| self.replaces(*label as usize)) {
                outlines[self.owners[label as usize] as usize].push((ends, (label, count)));
            }
        }
        outlines.retain(|edges| !edges.is_empty());
        outlines
    }

    fn add(&mut self, [a, b]: [u32; 2], counts: &[(Label, i32)]) {
        for (ends, factor) in [([a, b], 1), ([b, a], -1)] {
            let sum = self.edges.entry(ends).or_default();
            sum.add(counts, factor);
            if sum.0.is_empty() {
                self.edges.remove(&ends);
            }
        }
    }

    fn take(&mut self, [a, b]: [u32; 2]) -> Vec<(Label, i32)> {
        self.edges.remove(&[b, a]);
        let Counts(counts) = self.edges.remove(&[a, b]).unwrap_or_default();
        counts.iter().for_each(|&(label, _)| self.is_changed[self.owners[label as usize] as usize] = true);
        counts
    }

    fn neighbours(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.edges.range([vertex, 0]..[vertex, NONE]).map(|(ends, _)| ends[1])
    }

    fn at(&self, vertex: u32) -> DVec3 {
        self.points[vertex as usize]
    }

    /// Whether all the outlines along an edge may pass through a point.
    fn may_pass(&self, ends: [u32; 2], point: DVec3) -> bool {
        self.edges[&ends].0.iter().all(|&(label, _)| self.group(label).slab.depth(point) <= MOST_DEPTH)
    }

    /// Removes the vertices between two edges that are in line. Those may also double back along each other.
    fn dissolve(&mut self) {
        let mut pending: Vec<_> = self.edges.keys().map(|ends| ends[0]).collect();
        pending.dedup();
        while let Some(vertex) = pending.pop() {
            let [before, after] = Vec::from_iter(self.neighbours(vertex).take(3))[..] else { continue };
            let [a, b, c] = [before, vertex, after].map(|corner| self.at(corner));
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            if self.is_free[vertex as usize] && (b - a).cross(c - a).length() <= self.reach * longest {
                let counts = self.take([before, vertex]);
                self.take([vertex, after]);
                self.add([before, after], &counts);
                pending.extend([before, after]);
            }
        }
    }

    /// The edges that may change, and their ends.
    fn free_edges(&self) -> (Vec<[u32; 2]>, Vec<u32>) {
        let is_free = |&&[a, b]: &&[u32; 2]| a < b && (self.is_free[a as usize] || self.is_free[b as usize]);
        let edges: Vec<_> = self.edges.keys().filter(is_free).copied().collect();
        let mut vertices = edges.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        (edges, vertices)
    }

    fn bounds(&self, vertices: &[u32]) -> Bounds {
        Bounds::of(vertices.iter().map(|&vertex| self.at(vertex).into())).padded(self.reach / 2.0)
    }

    /// Moves each free vertex onto an earlier one within reach, or onto one that is not free.
    fn merge_vertices(&mut self) -> bool {
        let (_, mut vertices) = self.free_edges();
        vertices.sort_by_key(|&vertex| self.is_free[vertex as usize]);
        let boxes: Vec<_> = vertices.iter().map(|&vertex| self.bounds(&[vertex])).collect();
        let mut pairs = overlapping_pairs(&boxes, |[i, j], found| found.push([i.min(j), i.max(j)]));
        pairs.sort_unstable();
        let (mut is_gone, mut has_merged) = (vec![false; vertices.len()], false);
        for [i, j] in pairs {
            let (target, vertex) = (vertices[i], vertices[j]);
            if !(is_gone[i] || is_gone[j])
                && self.is_free[vertex as usize]
                && self.at(vertex).distance(self.at(target)) <= self.reach
                && self.neighbours(vertex).all(|other| self.may_pass([vertex, other], self.at(target)))
            {
                for other in Vec::from_iter(self.neighbours(vertex)) {
                    let counts = self.take([vertex, other]);
                    self.add([target, other], &counts);
                }
                (is_gone[j], has_merged) = (true, true);
            }
        }
        has_merged
    }

    /// Splits edges at the vertices within reach of them. If there are none, splits edges that cross at a new
    /// vertex.
    fn join_edges(&mut self) -> bool {
        let (edges, vertices) = self.free_edges();
        let mut splits = self.splits_at_vertices(&edges, &vertices);
        if splits.is_empty() {
            splits = self.splits_at_crossings(&edges);
        }
        splits.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        let routes: Vec<_> =
            splits.chunk_by(|a, b| a.0 == b.0).map(|splits| (self.take(splits[0].0), splits)).collect();
        for (counts, splits) in routes {
            let [from, to] = splits[0].0;
            let path: Vec<_> =
                [from].into_iter().chain(splits.iter().map(|split| split.2)).chain([to]).collect();
            path.windows(2).for_each(|step| self.add([step[0], step[1]], &counts));
        }
        !splits.is_empty()
    }

    fn splits_at_vertices(&self, edges: &[[u32; 2]], vertices: &[u32]) -> Vec<Split> {
        let tree = Tree::new(&Vec::from_iter(vertices.iter().map(|&vertex| self.bounds(&[vertex]))));
        let splits = |&ends: &[u32; 2]| {
            let (line, mut splits) = (ends.map(|end| self.at(end)), Vec::new());
            tree.overlapping(&self.bounds(&ends), &mut |i| {
                let (point, along) = (self.at(vertices[i]), share(line, self.at(vertices[i])));
                let is_near =
                    along > 0.0 && along < 1.0 && line[0].lerp(line[1], along).distance(point) <= self.reach;
                if is_near && !ends.contains(&vertices[i]) && self.may_pass(ends, point) {
                    splits.push((ends, along, vertices[i]));
                }
            });
            splits
        };
        edges.par_iter().with_min_len(64).flat_map_iter(splits).collect()
    }

    fn splits_at_crossings(&mut self, edges: &[[u32; 2]]) -> Vec<Split> {
        let boxes: Vec<_> = edges.iter().map(|ends| self.bounds(ends)).collect();
        let crossings = overlapping_pairs(&boxes, |pair, found| {
            let pair @ [ours, theirs] = pair.map(|i| edges[i]);
            let [[a, b], [c, d]] = pair.map(|ends| ends.map(|end| self.at(end)));
            if let Some(shares @ [s, t]) = passing([a, b], [c, d])
                && let point = a + (b - a) * s
                && !ours.iter().any(|end| theirs.contains(end))
                && point.distance(c.lerp(d, t)) <= self.reach
                && self.may_pass(theirs, point)
            {
                found.push((pair, shares, point));
            }
        });
        let mut splits = Vec::new();
        for (pair, shares, point) in crossings {
            splits.extend([0, 1].map(|i| (pair[i], shares[i], self.points.len() as u32)));
            self.points.push(point);
            self.is_free.push(true);
        }
        splits
    }
}
