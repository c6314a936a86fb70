//! The triangles of one face.

use super::{Faces, Shape};
use crate::core::{
    error::{Error, Result},
    exact::{delaunay, planar::turn, sweep},
    kernels::{NONE, Outline},
};

/// A face with at most this many edges is tried as a convex polygon.
const FEW: usize = 8;

impl Faces<'_> {
    pub(super) fn triangulate(
        &self,
        face: &Outline,
        shape: Shape,
        triangles: &mut Vec<[u32; 3]>,
    ) -> Result<()> {
        let count = self.edges_of(face).len();
        if (3..=FEW).contains(&count) {
            let [a, b, c, d] = face.corners.to_array();
            if a != NONE {
                triangles.push([a, b, c]);
                triangles.extend((d != NONE).then_some([a, c, d]));
                return Ok(());
            } else if self.fan(face, shape, triangles).is_some() {
                return Ok(());
            }
        }
        self.sweep(face, shape, triangles)
    }

    /// Adds nothing unless the face is one loop that turns left at every corner.
    fn fan(&self, face: &Outline, shape: Shape, triangles: &mut Vec<[u32; 3]>) -> Option<()> {
        let count = self.edges_of(face).len();
        let first = self.edges_of(face).map(|[initial, _]| initial).min()?;
        let (mut corners, mut points, mut at) = ([first; FEW], [self.point(face, first); FEW], first);
        for i in 0..count {
            (corners[i], points[i]) = (at, self.point(face, at));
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

    fn sweep(&self, face: &Outline, shape: Shape, triangles: &mut Vec<[u32; 3]>) -> Result<()> {
        let mut edges: Vec<_> = self.edges_of(face).collect();
        let mut corners = edges.as_flattened().to_vec();
        corners.sort_unstable();
        corners.dedup();
        edges
            .as_flattened_mut()
            .iter_mut()
            .for_each(|end| *end = corners.partition_point(|c| c < end) as u32);

        let points: Vec<_> = corners.iter().map(|&corner| self.point(face, corner)).collect();
        let mut found =
            sweep::triangulate(&points, &edges).map_err(|sweep::NotARegion| Error::SelfCrossing)?;
        if shape == Shape::Delaunay {
            delaunay::improve(&points, &edges, &mut found);
        }
        triangles.extend(found.iter().map(|triangle| triangle.map(|corner| corners[corner as usize])));
        Ok(())
    }
}
