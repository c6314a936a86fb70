//! Gives back the input's own triangles for a flat face that no operation has cut.
//!
//! The device merges coplanar triangles and drops the vertices that this makes redundant. The host keeps
//! them, and a face whose boundary is still exactly that of such a *flat* is exported as it came.

use std::sync::Arc;

use glam::IVec3;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Boundary;
use crate::kernels::{NONE, Origin, Outline};

type Cell = [i32; 3];

#[derive(Clone, Copy)]
pub struct Corner {
    pub cell: Cell,
    pub position: [f64; 3],
}

pub struct Triangle {
    pub flat: u32,
    /// Bit `k` is set if the side from corner `k` bounds the flat.
    pub borders: u32,
    pub corners: [Corner; 3],
    pub origin: Origin,
}

/// The flats of one import, each contiguous.
pub type Flats = Vec<Triangle>;

/// A face that is still a flat.
struct Match<'a> {
    triangles: &'a [Triangle],
    is_flipped: bool,
    /// Beside the triangles: the face's vertex at each corner, or `NONE` if it has none there.
    numbers: Vec<[u32; 3]>,
    /// For those of the face's edges that had vertices along them: the ends, and the vertices between.
    dropped: Vec<([u32; 2], Vec<Corner>)>,
}

/// The faces of a boundary that are uncut, and the vertices that they bring back.
#[derive(Default)]
pub struct Uncut<'a> {
    /// Beside the faces, or empty.
    matches: Vec<Option<Box<Match<'a>>>>,
    /// The vertices along each edge that has any, for both its directions.
    along: FxHashMap<[u32; 2], Vec<u32>>,
    /// Numbered after the boundary's own.
    pub vertices: Vec<Corner>,
    numbers: FxHashMap<Cell, u32>,
}

fn span(cells: impl Iterator<Item = Cell>) -> [Cell; 2] {
    cells
        .fold([[i32::MAX; 3], [i32::MIN; 3]], |[least, greatest], cell| [least.min(cell), greatest.max(cell)])
}

impl<'a> Uncut<'a> {
    pub fn find(boundary: &Boundary, imports: &'a [Arc<Flats>]) -> Self {
        let flats: Vec<_> =
            imports.iter().flat_map(|flats| flats.chunk_by(|a, b| a.flat == b.flat)).collect();
        let with_span =
            |flat: &'a [Triangle]| (span(flat.iter().flat_map(|t| &t.corners).map(|c| c.cell)), flat);
        let mut flats: Vec<_> = flats.into_par_iter().with_min_len(256).map(with_span).collect();
        if flats.is_empty() {
            return Self::default();
        }
        flats.par_sort_by_key(|(span, _)| *span);
        let find_match = |face: &Outline| {
            let vertices = || boundary.edges_of(face).map(|[initial, _]| boundary.vertices[initial as usize]);
            let key = vertices()
                .all(|v| v.fraction == NONE)
                .then(|| span(vertices().map(|v| v.cell.to_array())))?;
            let candidates = flats[flats.partition_point(|(span, _)| *span < key)..].iter();
            let mut candidates = candidates.take_while(|(span, _)| *span == key);
            candidates.find_map(|(_, flat)| {
                [false, true].into_iter().find_map(|flip| Match::of(boundary, face, flat, flip))
            })
        };
        let matches: Vec<_> = boundary.faces.par_iter().map(|face| find_match(face).map(Box::new)).collect();

        let mut uncut = Self::default();
        let first_number = boundary.vertices.len() as u32;
        for ([a, b], corners) in matches.iter().flatten().flat_map(|found| &found.dropped) {
            if !uncut.along.contains_key(&[*a, *b]) {
                let numbers: Vec<_> =
                    corners.iter().map(|&corner| uncut.number(first_number, corner)).collect();
                uncut
                    .along
                    .extend([([*b, *a], numbers.iter().rev().copied().collect()), ([*a, *b], numbers)]);
            }
        }
        uncut.matches.reserve(matches.len());
        for (face, found) in boundary.faces.iter().zip(matches) {
            let mut found =
                found.filter(|found| uncut.along.is_empty() || uncut.agrees(boundary, face, found));
            if let Some(Match { triangles, numbers, .. }) = found.as_deref_mut() {
                let unknown =
                    numbers.as_flattened_mut().iter_mut().enumerate().filter(|(_, number)| **number == NONE);
                unknown.for_each(|(k, number)| {
                    *number = uncut.number(first_number, triangles[k / 3].corners[k % 3])
                });
            }
            uncut.matches.push(found);
        }
        uncut
    }

    fn number(&mut self, first_number: u32, corner: Corner) -> u32 {
        *self.numbers.entry(corner.cell).or_insert_with(|| {
            self.vertices.push(corner);
            first_number + self.vertices.len() as u32 - 1
        })
    }

    /// Whether a flat has the same vertices along each edge as its neighbour there.
    fn agrees(&self, boundary: &Boundary, face: &Outline, found: &Match) -> bool {
        let is_same = |(ends, corners): &(_, Vec<Corner>)| {
            corners.iter().map(|corner| self.numbers.get(&corner.cell)).eq(self.along(*ends).iter().map(Some))
        };
        found.dropped.iter().all(is_same)
            && boundary.edges_of(face).filter(|&ends| !self.along(ends).is_empty()).count()
                == found.dropped.len()
    }

    /// The vertices that every face on this edge must pass through.
    pub fn along(&self, ends: [u32; 2]) -> &[u32] {
        self.along.get(&ends).map_or(&[], Vec::as_slice)
    }

    /// The input's triangles for the face with this index, if it is uncut.
    pub fn triangles(&self, index: usize) -> Option<impl Iterator<Item = ([u32; 3], Origin)>> {
        let found = self.matches.get(index)?.as_ref()?;
        Some(found.triangles.iter().zip(&found.numbers).map(|(triangle, &[a, b, c])| {
            (if found.is_flipped { [a, c, b] } else { [a, b, c] }, triangle.origin)
        }))
    }
}

/// The sides that bound a flat, by the cells that they leave.
struct Border<'a> {
    latest: FxHashMap<Cell, u32>,
    /// Where each side ends, and the previous side that leaves the same cell.
    sides: Vec<(&'a Corner, u32)>,
}

impl<'a> Border<'a> {
    fn of(triangles: &'a [Triangle], is_flipped: bool) -> Self {
        let order = if is_flipped { [[1, 0], [2, 1], [0, 2]] } else { [[0, 1], [1, 2], [2, 0]] };
        let most = triangles.len() + 2;
        let (mut latest, mut sides) =
            (FxHashMap::with_capacity_and_hasher(most, FxBuildHasher), Vec::with_capacity(most));
        for Triangle { borders, corners, .. } in triangles {
            for (_, &[from, to]) in order.iter().enumerate().filter(|(k, _)| borders >> k & 1 != 0) {
                let previous = latest.insert(corners[from].cell, sides.len() as u32);
                sides.push((&corners[to], previous.unwrap_or(NONE)));
            }
        }
        Self { latest, sides }
    }

    /// Where the sides from this cell end.
    fn leaving(&self, cell: IVec3) -> impl Iterator<Item = &'a Corner> {
        let latest = self.latest.get(&cell.to_array()).map(|&side| &self.sides[side as usize]);
        std::iter::successors(latest, |(_, previous)| self.sides.get(*previous as usize)).map(|(to, _)| *to)
    }
}

impl<'a> Match<'a> {
    /// Follows each of the face's edges along the flat's border, and must use all of that.
    fn of(boundary: &Boundary, face: &Outline, triangles: &'a [Triangle], is_flipped: bool) -> Option<Self> {
        let origin = triangles[0].origin;
        if (origin.operand, origin.paint) != (face.origin.operand, face.origin.paint) {
            return None;
        }
        let (border, mut dropped, mut steps) = (Border::of(triangles, is_flipped), Vec::new(), 0);
        for ends in boundary.edges_of(face) {
            let [mut at, goal] = ends.map(|end| boundary.vertices[end as usize].cell);
            let mut passed = Vec::new();
            loop {
                let mut onward = border.leaving(at).filter(|to| is_on_the_way(at, to.cell.into(), goal));
                let (Some(to), None) = (onward.next(), onward.next()) else { return None };
                drop(onward);
                (at, steps) = (to.cell.into(), steps + 1);
                if at == goal {
                    break;
                }
                passed.push(*to);
            }
            dropped.extend((!passed.is_empty()).then_some((ends, passed)));
        }
        if steps != border.sides.len() {
            return None;
        }
        let mut own = border.latest;
        own.clear();
        own.extend(boundary.edges_of(face).map(|[v, _]| (boundary.vertices[v as usize].cell.to_array(), v)));
        let number = |corner: &Corner| own.get(&corner.cell).copied().unwrap_or(NONE);
        let numbers = triangles.iter().map(|triangle| triangle.corners.each_ref().map(number)).collect();
        Some(Self { triangles, is_flipped, numbers, dropped })
    }
}

fn is_on_the_way(from: IVec3, via: IVec3, to: IVec3) -> bool {
    via.clamp(from.min(to), from.max(to)) == via
        && (via - from).as_i64vec3().cross((to - from).as_i64vec3()) == glam::I64Vec3::ZERO
}
