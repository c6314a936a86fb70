//! Gives back the input's own triangles for a flat face that no operation has cut.
//!
//! The device merges coplanar triangles and drops the vertices that this makes redundant. The host keeps
//! them, and a face whose boundary is still exactly that of such a *flat* is exported as it came.

use std::sync::Arc;

use glam::IVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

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
    /// The face's vertices, by their cells.
    own: Vec<(Cell, u32)>,
    /// Whether the triangles have others too.
    has_more_vertices: bool,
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
            let found = found.filter(|found| uncut.along.is_empty() || uncut.agrees(boundary, face, found));
            for found in found.iter().filter(|found| found.has_more_vertices) {
                let corners = found.triangles.iter().flat_map(|triangle| triangle.corners);
                corners
                    .filter(|corner| lookup(&found.own, corner.cell).is_none())
                    .for_each(|c| _ = uncut.number(first_number, c));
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
        Some(found.triangles.iter().map(move |triangle| {
            let number =
                |Corner { cell, .. }| lookup(&found.own, cell).unwrap_or_else(|| self.numbers[&cell]);
            let [a, b, c] = triangle.corners.map(number);
            (if found.is_flipped { [a, c, b] } else { [a, b, c] }, triangle.origin)
        }))
    }
}

fn own_vertices(boundary: &Boundary, face: &Outline) -> Vec<(Cell, u32)> {
    let mut own: Vec<_> =
        boundary.edges_of(face).map(|[v, _]| (boundary.vertices[v as usize].cell.to_array(), v)).collect();
    own.sort_unstable();
    own
}

fn lookup(own: &[(Cell, u32)], cell: Cell) -> Option<u32> {
    own.binary_search_by_key(&cell, |entry| entry.0).ok().map(|place| own[place].1)
}

impl<'a> Match<'a> {
    /// Follows each of the face's edges along the flat's border, and must use all of that.
    fn of(boundary: &Boundary, face: &Outline, triangles: &'a [Triangle], is_flipped: bool) -> Option<Self> {
        let origin = triangles[0].origin;
        if (origin.operand, origin.paint) != (face.origin.operand, face.origin.paint) {
            return None;
        }
        let own = own_vertices(boundary, face);
        let order = if is_flipped { [[1, 0], [2, 1], [0, 2]] } else { [[0, 1], [1, 2], [2, 0]] };
        let mut border = Vec::with_capacity(triangles.len() + 2);
        for Triangle { borders, corners, .. } in triangles {
            let sides = order.iter().enumerate().filter(|(k, _)| borders >> k & 1 != 0);
            border.extend(sides.map(|(_, &[from, to])| (corners[from].cell, &corners[to])));
        }
        border.sort_unstable_by_key(|(from, _)| *from);

        let (mut dropped, mut steps) = (Vec::new(), 0);
        for ends in boundary.edges_of(face) {
            let [mut at, goal] = ends.map(|end| boundary.vertices[end as usize].cell);
            let mut passed = Vec::new();
            loop {
                let leaving = border[border.partition_point(|(from, _)| *from < at.to_array())..].iter();
                let leaving = leaving.take_while(|(from, _)| *from == at.to_array());
                let mut onward = leaving.filter(|(_, to)| is_on_the_way(at, to.cell.into(), goal));
                let (Some((_, to)), None) = (onward.next(), onward.next()) else { return None };
                (at, steps) = (to.cell.into(), steps + 1);
                if at == goal {
                    break;
                }
                passed.push(**to);
            }
            dropped.extend((!passed.is_empty()).then_some((ends, passed)));
        }
        // Two triangles have no vertex inside.
        let has_more_vertices = triangles.len() > 2
            && triangles
                .iter()
                .flat_map(|triangle| &triangle.corners)
                .any(|corner| lookup(&own, corner.cell).is_none());
        (steps == border.len()).then_some(Self { triangles, is_flipped, own, has_more_vertices, dropped })
    }
}

fn is_on_the_way(from: IVec3, via: IVec3, to: IVec3) -> bool {
    via.clamp(from.min(to), from.max(to)) == via
        && (via - from).as_i64vec3().cross((to - from).as_i64vec3()) == glam::I64Vec3::ZERO
}
