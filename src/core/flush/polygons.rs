//! Merges neighbouring faces that are coplanar but for rounding. No vertex moves.

use std::cmp::Reverse;

use glam::DVec3;
use rayon::prelude::*;

use super::{
    facets::{Extent, Facets, RegionGrower},
    thin_shells::Shells,
};
use crate::core::{
    export::{Polygon, Polygons},
    kernels::NONE,
    mesh::topology::Sets,
};

/// The faces' loops as half-edges.
struct Sides<'a> {
    polygons: &'a Polygons,
    extents: Vec<Extent>,
    /// Where each face's sides start, and where the last one's end.
    starts: Vec<u32>,
    sides: Vec<Side>,
}

#[derive(Clone, Copy)]
struct Side {
    face: u32,
    start: u32,
    next: u32,
    /// The one other side of its edge, or `NONE`.
    twin: u32,
}

impl Facets for Sides<'_> {
    fn count(&self) -> usize {
        self.extents.len()
    }

    fn extent(&self, facet: u32) -> Extent {
        self.extents[facet as usize]
    }

    fn corners(&self, facet: u32) -> impl Iterator<Item = DVec3> {
        let outline = &self.polygons.faces[facet as usize].outline;
        outline.iter().map(|&corner| self.polygons.vertices[corner as usize].into())
    }
}

/// Merges the faces that fit a slab as thick as `distance`, if `may_merge` allows it for their indices. Edges
/// that are then in line become one, and thin shells are left out.
pub fn merge_faces(polygons: Polygons, distance: f64, may_merge: impl Fn(u32, u32) -> bool) -> Polygons {
    let sides = Sides::of(&polygons);
    let owners = gather(&sides, distance, may_merge);
    let mut pieces = Sets::new(owners.len());
    for side in (0..sides.sides.len() as u32).filter(|&side| sides.is_inner(side, &owners)) {
        let [own, other] =
            [side, sides.sides[side as usize].twin].map(|side| sides.sides[side as usize].face);
        pieces.unite(own as usize, other as usize);
    }
    // Each piece takes the place of its first face. Most have no other.
    let roots = pieces.roots();
    let mut joined: Vec<_> =
        (0..).zip(&roots).filter(|&(face, &root)| face != root).map(|(face, &root)| [root, face]).collect();
    joined.sort_unstable();
    let mut is_seen = vec![false; sides.sides.len()];
    let merge = |others: &[[u32; 2]]| {
        let members: Vec<_> = [others[0][0]]
            .into_iter()
            .chain(others.iter().map(|pair| pair[1]))
            .map(|face| face as usize)
            .collect();
        (
            members[0],
            (owners[members[0]] != NONE).then(|| sides.merged(&members, &owners, &mut is_seen)).flatten(),
        )
    };
    let merged: Vec<_> = joined.chunk_by(|a, b| a[0] == b[0]).map(merge).collect();
    drop(sides);
    let mut faces = polygons.faces;
    merged.into_iter().for_each(|(first, polygon)| faces[first] = polygon.unwrap_or_default());
    let mut is_kept = (0..).zip(roots).zip(owners).map(|((face, root), owner)| face == root && owner != NONE);
    faces.retain(|face| is_kept.next() == Some(true) && !face.outline.is_empty());
    let mut merged = Polygons { faces, ..polygons };
    dissolve(&mut merged, distance);
    merged.drop_unused();
    merged
}

/// For each face, the number of its set, or `NONE` if it is part of a thin shell.
fn gather(sides: &Sides, distance: f64, may_merge: impl Fn(u32, u32) -> bool) -> Vec<u32> {
    let shells = sides.shells();
    let is_kept =
        |&face: &u32| shells.thickness(sides.polygons.faces[face as usize].outline[0]).abs() >= distance;
    let mut queue: Vec<_> =
        (0..sides.count() as u32).filter(is_kept).map(|face| sides.queued(face)).collect();
    queue.par_sort_unstable_by(|a, b| b.cmp(a));

    let (mut grower, mut seeds) = (RegionGrower::new(sides, distance), Vec::new());
    let is_sliver = |face: u32| sides.extent(face).width() <= distance;
    for (_, Reverse(seed)) in queue {
        if is_sliver(seed) && grower.owners[seed as usize] == NONE {
            let host = sides.host(seed, &grower.owners, &seeds, distance);
            grower.owners[seed as usize] =
                host.filter(|&set| may_merge(seed, seeds[set as usize])).unwrap_or(NONE);
        }
        // Which way a sliver faces means nothing.
        let is_alike = |&other: &u32| {
            may_merge(seed, other)
                && (is_sliver(other) || sides.extent(other).area.dot(sides.extent(seed).area) > 0.0)
        };
        let neighbours = |face: u32, offer: &mut dyn FnMut(u32)| {
            sides
                .of_face(face)
                .filter_map(|side| sides.beyond(side, distance))
                .filter(is_alike)
                .for_each(offer);
        };
        seeds.extend(grower.grow(seed, neighbours).map(|_| seed));
    }
    grower.owners
}

impl<'a> Sides<'a> {
    fn of(polygons: &'a Polygons) -> Self {
        let count = polygons.faces.iter().flat_map(Polygon::loops).map(<[u32]>::len).sum();
        let (mut sides, mut starts) = (Vec::with_capacity(count), vec![0]);
        for (face, polygon) in (0..).zip(&polygons.faces) {
            for corners in polygon.loops() {
                let (first, count) = (sides.len() as u32, corners.len() as u32);
                let side = |(i, &start)| Side { face, start, next: first + (i + 1u32) % count, twin: NONE };
                sides.extend((0..).zip(corners).map(side));
            }
            starts.push(sides.len() as u32);
        }
        let key = |(number, side): (u32, &Side)| {
            let end = sides[side.next as usize].start;
            ([side.start.min(end), side.start.max(end)], number)
        };
        let mut keys: Vec<_> = (0..).zip(&sides).map(key).collect();
        keys.par_sort_unstable();
        for edge in keys.chunk_by(|a, b| a.0 == b.0) {
            if let [([low, high], a), (_, b)] = *edge
                && low != high
            {
                (sides[a as usize].twin, sides[b as usize].twin) = (b, a);
            }
        }
        drop(keys);
        let extents =
            polygons.faces.par_iter().map(|face| Extent::of(face.loops(), &polygons.vertices)).collect();
        Self { polygons, extents, starts, sides }
    }

    fn shells(&self) -> Shells {
        let first = |face: usize| self.polygons.faces[face].outline[0];
        let links = self.sides.iter().map(|side| [side.start, first(side.face as usize)]);
        Shells::new(
            &self.polygons.vertices,
            links,
            (self.count(), |face| (first(face), self.extents[face].area)),
        )
    }

    fn of_face(&self, face: u32) -> std::ops::Range<u32> {
        self.starts[face as usize]..self.starts[face as usize + 1]
    }

    fn start(&self, side: u32) -> DVec3 {
        self.polygons.vertices[self.sides[side as usize].start as usize].into()
    }

    fn length(&self, side: u32) -> f64 {
        self.start(side).distance(self.start(self.sides[side as usize].next))
    }

    /// The face across a side, but past any sliver that has a longer side. Such a sliver belongs to the face
    /// beyond that: on any other it would be a spike, which can cut a third face in two.
    fn beyond(&self, mut side: u32, distance: f64) -> Option<u32> {
        loop {
            let face = self.across(side)?;
            let longest = || self.of_face(face).max_by_key(|&side| self.length(side).to_bits());
            match (self.extent(face).width() <= distance).then(longest).flatten() {
                Some(longer) if self.length(longer) > self.length(side) + 4.0 * distance => side = longer,
                _ => return Some(face),
            }
        }
    }

    /// For a sliver that is in no set: of the neighbouring sets in whose plane it lies, the one that shares
    /// its longest side.
    fn host(&self, sliver: u32, owners: &[u32], seeds: &[u32], distance: f64) -> Option<u32> {
        let offer = |side: u32| {
            let owner = owners[self.across(side)? as usize];
            let normal = self.extent(*seeds.get(owner as usize)?).area.normalize_or_zero();
            let fits =
                self.corners(sliver).all(|corner| (corner - self.start(side)).dot(normal).abs() <= distance);
            fits.then(|| (self.length(side).to_bits(), owner))
        };
        self.of_face(sliver).filter_map(offer).max().map(|(_, owner)| owner)
    }

    /// The face on the other side.
    fn across(&self, side: u32) -> Option<u32> {
        self.sides.get(self.sides[side as usize].twin as usize).map(|twin| twin.face)
    }

    fn is_inner(&self, side: u32, owners: &[u32]) -> bool {
        let own = self.sides[side as usize].face;
        self.across(side).is_some_and(|other| owners[other as usize] == owners[own as usize])
    }

    /// One polygon for these faces, which are connected and have one owner. Its outline is its largest loop.
    fn merged(&self, members: &[usize], owners: &[u32], is_seen: &mut [bool]) -> Option<Polygon> {
        let is_inner = |side: u32| self.is_inner(side, owners);
        let mut loops = Vec::new();
        for mut side in
            members.iter().flat_map(|&face| self.of_face(face as u32)).filter(|&side| !is_inner(side))
        {
            let mut corners = Vec::new();
            while !std::mem::replace(&mut is_seen[side as usize], true) {
                corners.push(self.sides[side as usize].start);
                side = self.sides[side as usize].next;
                while is_inner(side) {
                    side = self.sides[self.sides[side as usize].twin as usize].next;
                }
            }
            loops.extend((!corners.is_empty()).then_some(corners));
        }
        let normal = members.iter().map(|&face| self.extents[face].area).sum();
        let area = |i: &usize| Extent::of([&loops[*i][..]], &self.polygons.vertices).area.dot(normal);
        let outer = (0..loops.len()).max_by(|a, b| area(a).total_cmp(&area(b)))?;
        Some(Polygon { outline: loops.remove(outer), holes: loops })
    }
}

/// Removes each vertex that lies between just two others, and within `distance` of the line through them.
fn dissolve(Polygons { vertices, faces, .. }: &mut Polygons, distance: f64) {
    let (mut ends, mut is_needed) = (vec![[NONE; 2]; vertices.len()], vec![false; vertices.len()]);
    for corners in faces.iter().flat_map(Polygon::loops) {
        for (i, &corner) in corners.iter().enumerate() {
            let [a, b] = [i + corners.len() - 1, i + 1].map(|i| corners[i % corners.len()]);
            let before = std::mem::replace(&mut ends[corner as usize], [a.min(b), a.max(b)]);
            is_needed[corner as usize] |= a == b || (before != [NONE; 2] && before != ends[corner as usize]);
        }
    }
    let mut is_gone = vec![false; vertices.len()];
    let mut pending: Vec<_> = (0..vertices.len()).rev().filter(|&v| ends[v][0] != NONE).collect();
    while let Some(vertex) = pending.pop() {
        let [before, after] = ends[vertex].map(|end| end as usize);
        let [a, b, c] = [before, vertex, after].map(|corner| DVec3::from(vertices[corner]));
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
        if !(is_needed[vertex] || is_gone[vertex]) && (b - a).cross(c - a).length() <= distance * longest {
            is_gone[vertex] = true;
            for (own, other) in [(before, after), (after, before)] {
                ends[own] = ends[own].map(|end| if end == vertex as u32 { other as u32 } else { end });
                is_needed[own] |= ends[own][0] == ends[own][1];
                pending.push(own);
            }
        }
    }
    for face in faces.iter_mut() {
        let loops = face.holes.iter_mut().chain([&mut face.outline]);
        loops.for_each(|corners| corners.retain(|&corner| !is_gone[corner as usize]));
    }
    // A face that was thinner than the distance may have come down to one edge, there and back.
    faces.retain(|face| face.outline.len() > 2);
}
