//! Whole faces as loops of vertices.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{AxisCoordinates, Faces, Shape};
use crate::core::{
    error::{Error, Result},
    exact::{grid::Grid, planar::turn},
    kernels::{NONE, Origin, Outline},
    mesh::topology::drop_unused,
    warning::Warning,
};

/// A solid's boundary as whole faces, with coplanar neighbours and collinear edges merged. A face is planar
/// to within the solid's [`flush`](crate::Solid::flush) distance.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Polygons {
    /// The positions of the vertices. The faces' loops are indices into this list.
    pub vertices: Vec<[f64; 3]>,
    /// The faces. Each is one connected polygon.
    pub faces: Vec<Polygon>,
    /// The defects of the solid that the polygons come from. The outlines of a plane region also list the
    /// repairs that were made to the region.
    pub warnings: Vec<Warning>,
}

/// A planar face, as loops of indices into [`Polygons::vertices`]. Seen from outside the solid, the face lies
/// to the left of each of its loops.
///
/// Where a face touches itself, a loop passes a vertex twice. Where another part of the solid touches the
/// face's interior along an edge or at a vertex, the face has a hole without area, of two vertices or one.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Polygon {
    /// The outer loop, counter-clockwise.
    pub outline: Vec<u32>,
    /// The inner loops, clockwise.
    pub holes: Vec<Vec<u32>>,
}

impl Polygon {
    pub(crate) fn loops(&self) -> impl Iterator<Item = &[u32]> {
        [&self.outline].into_iter().chain(&self.holes).map(Vec::as_slice)
    }
}

impl Polygons {
    /// Drops the vertices that no face has.
    pub(crate) fn drop_unused(&mut self) {
        let mut indices: Vec<_> = corners_mut(&mut self.faces).map(|corner| *corner).collect();
        drop_unused(&mut self.vertices, &mut indices);
        corners_mut(&mut self.faces).zip(indices).for_each(|(corner, index)| *corner = index);
    }

    pub(super) fn renumber(&mut self, numbers: &[u32]) {
        corners_mut(&mut self.faces).for_each(|corner| *corner = numbers[*corner as usize]);
    }

    /// The number of distinct edges. An edge that several faces share counts once.
    pub fn edge_count(&self) -> usize {
        let loops = self.faces.iter().flat_map(Polygon::loops);
        let edges = loops.flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
        let mut edges: Vec<_> = edges.filter(|(a, b)| a < b).map(|(a, b)| (*a, *b)).collect();
        edges.par_sort_unstable();
        edges.dedup();
        edges.len()
    }
}

impl Faces<'_> {
    /// The faces as polygons, and the origin of each.
    pub fn to_polygons(
        &self,
        grid: Grid,
        axis_coordinates: &AxisCoordinates,
    ) -> Result<(Polygons, Vec<Origin>)> {
        let mut pieces: Vec<_> =
            self.faces.par_iter().map(|face| self.pieces_of(face)).collect::<Result<_>>()?;
        let vertices = self.positions(grid, axis_coordinates);
        self.drop_straight_corners(&mut pieces, vertices.len());
        let origins =
            pieces.iter().zip(&*self.faces).flat_map(|(pieces, face)| pieces.iter().map(|_| face.origin));
        let (origins, faces) = (origins.collect(), pieces.into_iter().flatten().collect());
        let mut polygons = Polygons { vertices, faces, warnings: Vec::new() };
        polygons.drop_unused();
        Ok((polygons, origins))
    }

    /// Drops each vertex at which all its loops, of which there are several, run straight on between the same two others.
    /// `pieces` is beside the faces.
    fn drop_straight_corners(&self, pieces: &mut [Vec<Polygon>], vertex_count: usize) {
        let (mut ends, mut passes) = (vec![[NONE; 2]; vertex_count], vec![0u32; vertex_count]);
        for (face, polygons) in self.faces.iter().zip(&*pieces) {
            for corners in polygons.iter().flat_map(Polygon::loops) {
                for (i, &corner) in corners.iter().enumerate() {
                    let [a, b] = [i + corners.len() - 1, i + 1].map(|i| corners[i % corners.len()]);
                    let (own, count) = ([a.min(b), a.max(b)], &mut passes[corner as usize]);
                    let is_straight =
                        || turn(&self.point(face, a), &self.point(face, corner), &self.point(face, b)) == 0;
                    let is_alike = *count == 0 || (ends[corner as usize] == own && is_straight());
                    *count = if a != b && is_alike { count.saturating_add(1) } else { NONE };
                    ends[corner as usize] = own;
                }
            }
        }
        for polygon in pieces.iter_mut().flatten() {
            let loops = polygon.holes.iter_mut().chain([&mut polygon.outline]);
            loops.for_each(|corners| corners.retain(|&corner| !(2..NONE).contains(&passes[corner as usize])));
        }
    }

    /// A face's connected pieces. Its triangles tell which edge follows which, and which loops belong
    /// to one piece.
    fn pieces_of(&self, face: &Outline) -> Result<Vec<Polygon>> {
        let mut triangles = Vec::new();
        self.triangulate(face, Shape::Any, &mut triangles)?;
        if let [triangle] = triangles[..] {
            return Ok(vec![Polygon { outline: triangle.to_vec(), holes: Vec::new() }]);
        }
        let sides = triangles.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]);
        let mut walk =
            Walk { apexes: sides.collect(), borders: self.edges_of(face).map(|e| (e, false)).collect() };
        let point = |corner: &u32| self.point(face, *corner);

        let mut pieces = Vec::new();
        for edge in self.edges_of(face).filter(|[a, b]| a != b) {
            let mut holes = walk.loops_around(edge).ok_or(Error::SelfCrossing)?;
            // The least vertex of a piece lies on its outline.
            let corners =
                holes.iter().enumerate().flat_map(|(i, corners)| corners.iter().map(move |c| (i, point(c))));
            if let Some((outer, _)) = corners.min_by(|a, b| a.1.compare(&b.1)) {
                pieces.push(Polygon { outline: holes.remove(outer), holes });
            }
        }
        Ok(pieces)
    }
}

fn corners_mut(faces: &mut [Polygon]) -> impl Iterator<Item = &mut u32> {
    faces.iter_mut().flat_map(|face| face.outline.iter_mut().chain(face.holes.iter_mut().flatten()))
}

struct Walk {
    /// The third corner of the triangle to the left of each directed side.
    apexes: FxHashMap<[u32; 2], u32>,
    /// The face's d-edges, and whether each is in a loop yet.
    borders: FxHashMap<[u32; 2], bool>,
}

impl Walk {
    /// The loops of the piece to the left of `edge`, or none if that piece has been walked.
    fn loops_around(&mut self, edge: [u32; 2]) -> Option<Vec<Vec<u32>>> {
        let (mut loops, mut pending) = (Vec::new(), vec![edge]);
        let mut seen = FxHashSet::default();
        if self.borders[&edge] {
            return Some(loops);
        }
        while let Some([a, b]) = pending.pop() {
            if !seen.insert([a, b]) {
                continue;
            }
            pending.push([b, *self.apexes.get(&[a, b])?]);
            match self.borders.get(&[a, b]) {
                None => pending.push([b, a]),
                Some(false) => loops.push(self.trace([a, b])?),
                Some(true) => {}
            }
            if let Some(isolated @ false) = self.borders.get_mut(&[a, a]) {
                *isolated = true;
                loops.push(vec![a]);
            }
        }
        Some(loops)
    }

    fn trace(&mut self, [mut a, mut b]: [u32; 2]) -> Option<Vec<u32>> {
        let mut corners = Vec::new();
        while !self.borders.insert([a, b], true)? {
            corners.push(a);
            // Turns about b, triangle by triangle, to the next border.
            let mut c = *self.apexes.get(&[a, b])?;
            for _ in 0..self.apexes.len() {
                if self.borders.contains_key(&[b, c]) {
                    break;
                }
                c = *self.apexes.get(&[c, b])?;
            }
            (a, b) = (b, c);
        }
        Some(corners)
    }
}
