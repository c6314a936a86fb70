//! From a solid on the device to meshes on the host. This is the one place where coordinates round.

mod polygons;

use std::{borrow::Cow, collections::BTreeMap};

use glam::DVec3;
pub use polygons::{Polygon, Polygons};
use rayon::prelude::*;

use crate::{
    error::{Error, Result},
    exact::{
        grid::{Grid, rest_of},
        planar::View,
        sweep,
    },
    kernels::{self, Dedge, Extent, Face, Fraction, NONE, Original, Plane, Vertex},
    machine::{Machine, native},
    mesh::Mesh,
    solid::Store,
};

/// For each axis and grid coordinate at which an input face lay square to the axis, the coordinate that
/// it was given with. A vertex cut into the face x = 0.1 then comes out at 0.1 too.
pub type Levels = BTreeMap<(usize, i32), f64>;

/// One part of a store, on the host. Its indices still count from the start of the store.
pub struct Boundary<'a> {
    start: Extent,
    vertices: Cow<'a, [Vertex]>,
    originals: Cow<'a, [Original]>,
    fractions: Cow<'a, [Fraction]>,
    planes: Cow<'a, [Plane]>,
    faces: Cow<'a, [Face]>,
    dedges: Cow<'a, [Dedge]>,
}

impl<'a> Boundary<'a> {
    pub fn read(machine: &Machine, store: &'a Store, part: usize) -> Result<Self> {
        Ok(Self {
            start: store.extents[part],
            vertices: machine.read(&store.vertices, store.range(part, |at| at.vertex))?,
            originals: machine.read(&store.originals, store.range(part, |at| at.vertex))?,
            fractions: machine.read(&store.fractions, store.range(part, |at| at.fraction))?,
            planes: machine.read(&store.planes, store.range(part, |at| at.plane))?,
            faces: machine.read(&store.faces, store.range(part, |at| at.face))?,
            dedges: machine.read(&store.dedges, store.range(part, |at| at.dedge))?,
        })
    }

    pub fn to_mesh(&self, grid: Grid, levels: &Levels) -> Result<Mesh> {
        let some_faces = |faces: &[Face]| {
            let mut triangles = Vec::with_capacity(faces.len());
            faces.iter().try_for_each(|face| self.triangulate(face, &mut triangles)).map(|()| triangles)
        };
        let pieces: Vec<_> = self.faces.par_chunks(256).map(some_faces).collect::<Result<_>>()?;
        let mut triangles = native::concat(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let vertices = used(self.positions(grid, levels), triangles.as_flattened_mut());
        Ok(Mesh { vertices, triangles })
    }

    fn fraction(&self, vertex: Vertex) -> Option<&Fraction> {
        (vertex.fraction != NONE).then(|| &self.fractions[(vertex.fraction - self.start.fraction) as usize])
    }

    fn positions(&self, grid: Grid, levels: &Levels) -> Vec<[f64; 3]> {
        let position = |(&vertex, original): (&Vertex, &Original)| {
            let given: [f64; 3] = bytemuck::cast(original.words);
            if !given[0].is_nan() {
                return given;
            }
            let rest = self.fraction(vertex).map_or(DVec3::ZERO, rest_of);
            let computed = grid.position(vertex.cell, rest);
            let level = |axis: usize| levels.get(&(axis, vertex.cell[axis])).filter(|_| rest[axis] == 0.0);
            [0, 1, 2].map(|axis| level(axis).copied().unwrap_or(computed[axis]))
        };
        self.vertices.par_iter().zip(&*self.originals).with_min_len(1024).map(position).collect()
    }

    /// A face's d-edges, with vertices counted from the start of the part.
    fn edges_of(&self, face: &Face) -> impl Iterator<Item = [u32; 2]> {
        let dedges =
            &self.dedges[(face.first - self.start.dedge) as usize..(face.end - self.start.dedge) as usize];
        dedges.iter().map(|dedge| [dedge.initial, dedge.terminal].map(|vertex| vertex - self.start.vertex))
    }

    fn view(&self, face: &Face) -> View {
        let plane = self.planes[(face.plane - self.start.plane) as usize];
        let axis = kernels::steepest_axis(plane) as usize;
        View::new(axis, face.sign * kernels::normal_signs(plane)[axis])
    }

    fn triangulate(&self, face: &Face, triangles: &mut Vec<[u32; 3]>) -> Result<()> {
        if face.end - face.first == 3 {
            let mut edges = self.edges_of(face);
            if let (Some([a, b]), Some([c, d])) = (edges.next(), edges.next()) {
                triangles.push([a, b, if c == b { d } else { c }]);
                return Ok(());
            }
        }
        let mut corners: Vec<_> = self.edges_of(face).flatten().collect();
        corners.sort_unstable();
        corners.dedup();
        let local = |vertex| corners.partition_point(|&corner| corner < vertex) as u32;
        let edges: Vec<_> = self.edges_of(face).map(|edge| edge.map(local)).collect();
        let (view, vertices) =
            (self.view(face), corners.iter().map(|&corner| self.vertices[corner as usize]));
        let points: Vec<_> = vertices.map(|vertex| view.point(vertex.cell, self.fraction(vertex))).collect();
        let found = sweep::triangulate(&points, &edges).map_err(|sweep::NotARegion| Error::SelfCrossing)?;
        triangles.extend(found.iter().map(|triangle| triangle.map(|corner| corners[corner as usize])));
        Ok(())
    }
}

/// Drops the positions that no index uses, and renumbers the indices.
fn used(mut positions: Vec<[f64; 3]>, indices: &mut [u32]) -> Vec<[f64; 3]> {
    let mut is_used = vec![false; positions.len()];
    indices.iter().for_each(|&index| is_used[index as usize] = true);
    if is_used.contains(&false) {
        let numbers: Vec<_> = is_used
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + u32::from(kept))))
            .collect();
        indices.iter_mut().for_each(|index| *index = numbers[*index as usize]);
        let mut flags = is_used.into_iter();
        positions.retain(|_| flags.next() == Some(true));
    }
    positions
}
