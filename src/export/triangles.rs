//! The triangles of one face.

use glam::IVec3;

use super::{Boundary, Shape, Uncut};
use crate::{
    error::{Error, Result},
    exact::{delaunay, planar::turn, sweep},
    kernels::{NONE, Outline},
};

/// A face with at most this many edges is tried as a convex polygon.
const FEW: usize = 8;

impl Boundary<'_> {
    pub(super) fn triangulate(
        &self,
        face: &Outline,
        uncut: &Uncut,
        shape: Shape,
        triangles: &mut Vec<[u32; 3]>,
    ) -> Result<()> {
        let count = self.edges_of(face).len();
        if (3..=FEW).contains(&count) && self.edges_of(face).all(|ends| uncut.along(ends).is_empty()) {
            let [a, b, c, d] = face.corners.to_array();
            if a != NONE {
                triangles.push([a, b, c]);
                triangles.extend((d != NONE).then_some([a, c, d]));
                return Ok(());
            } else if self.fan(face, shape, triangles).is_some() {
                return Ok(());
            }
        }
        self.sweep(face, uncut, shape, triangles)
    }

    /// Adds nothing unless the face is one loop that turns left at every corner.
    fn fan(&self, face: &Outline, shape: Shape, triangles: &mut Vec<[u32; 3]>) -> Option<()> {
        let (count, view) = (self.edges_of(face).len(), super::view(face));
        let first = self.edges_of(face).map(|[initial, _]| initial).min()?;
        let (mut corners, mut points, mut at) = ([first; FEW], [view.point(IVec3::ZERO, None); FEW], first);
        for i in 0..count {
            let vertex = self.vertices[at as usize];
            (corners[i], points[i]) = (at, view.point(vertex.cell, self.fraction(vertex)));
            at = self.edges_of(face).find(|&[initial, _]| initial == at)?[1];
            if (at == first) != (i + 1 == count) {
                return None;
            }
        }
        if !(0..count).all(|i| turn(&points[i], &points[(i + 1) % count], &points[(i + 2) % count]) > 0) {
            return None;
        }
        let start = triangles.len();
        triangles.extend((2..count as u32).map(|i| [0, i - 1, i]));
        if shape == Shape::Delaunay {
            delaunay::improve(&points, &[], &mut triangles[start..]);
        }
        triangles[start..]
            .as_flattened_mut()
            .iter_mut()
            .for_each(|corner| *corner = corners[*corner as usize]);
        Some(())
    }

    fn sweep(
        &self,
        face: &Outline,
        uncut: &Uncut,
        shape: Shape,
        triangles: &mut Vec<[u32; 3]>,
    ) -> Result<()> {
        let mut edges = Vec::with_capacity(self.edges_of(face).len());
        for ends @ [initial, terminal] in self.edges_of(face) {
            let stops = uncut.along(ends).iter().copied();
            edges.extend(
                [initial].into_iter().chain(stops.clone()).zip(stops.chain([terminal])).map(<[u32; 2]>::from),
            );
        }
        let mut corners = edges.as_flattened().to_vec();
        corners.sort_unstable();
        corners.dedup();
        edges
            .as_flattened_mut()
            .iter_mut()
            .for_each(|end| *end = corners.partition_point(|c| c < end) as u32);

        let view = super::view(face);
        let point = |&corner: &u32| match self.vertices.get(corner as usize) {
            Some(&vertex) => view.point(vertex.cell, self.fraction(vertex)),
            None => view.point(uncut.vertices[corner as usize - self.vertices.len()].cell.into(), None),
        };
        let points: Vec<_> = corners.iter().map(point).collect();
        let mut found =
            sweep::triangulate(&points, &edges).map_err(|sweep::NotARegion| Error::SelfCrossing)?;
        if shape == Shape::Delaunay {
            delaunay::improve(&points, &edges, &mut found);
        }
        triangles.extend(found.iter().map(|triangle| triangle.map(|corner| corners[corner as usize])));
        Ok(())
    }
}
