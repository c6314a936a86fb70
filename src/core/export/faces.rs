//! The faces of a store, on the host.

use std::borrow::Cow;

use dedge_machine::{Machine, native};
use glam::DVec3;
use rayon::prelude::*;

use super::{AxisCoordinates, Shape};
use crate::core::{
    error::Result,
    exact::{
        grid::{Grid, rest_of},
        planar::{Point, View},
    },
    kernels::{self, Ends, Extent, Fraction, NONE, Origin, Original, Outline, Vertex},
    mesh::{Mesh, topology::drop_unused},
    solid::Store,
};

/// One part of a store, on the host. `shaders/core/export/outlines.wgsl` describes the faces, but here the second and third
/// corners of one that is no fan are the range of its `sides`.
pub struct Faces<'a> {
    vertices: Cow<'a, [Vertex]>,
    originals: Cow<'a, [Original]>,
    fractions: Cow<'a, [Fraction]>,
    /// The index that `vertices` use for the first of `fractions`.
    first_fraction: u32,
    pub(super) faces: Vec<Outline>,
    sides: Vec<Ends>,
}

impl<'a> Faces<'a> {
    /// The part between two extents.
    pub fn read(machine: &'a Machine, store: &'a Store, [start, end]: [Extent; 2]) -> Result<Self> {
        let Store { faces, dedges, planes, vertices, .. } = store;
        let range = |place: fn(&Extent) -> u32| place(&start) as usize..place(&end) as usize;
        let (first_face, first_vertex, count) = (start.face, start.vertex, range(|at| at.face).len());
        let outlines = kernels::OutlineFaces { faces, dedges, planes, vertices, first_face, first_vertex }
            .run(machine, count)?;
        let starts = &kernels::CountOtherDedges { outlines: &outlines }.run(machine, count)?;
        let sides = kernels::ListOtherDedges { starts, faces, dedges, first_face, first_vertex }
            .run(machine, machine.total(starts, range(|at| at.dedge).len()))?;

        let vertices = machine.ask_range(vertices, range(|at| at.vertex));
        let originals = machine.ask_range(&store.originals, range(|at| at.vertex));
        let fractions = machine.ask_range(&store.fractions, range(|at| at.fraction));
        let (sides, mut faces, mut end) = (machine.ask(&sides), machine.fetch(outlines)?, 0);
        for Outline { corners, .. } in faces.iter_mut().filter(|face| face.corners.x == NONE) {
            (corners.y, corners.z) = (end, end + corners.y);
            end = corners.z;
        }
        Ok(Self {
            vertices: vertices.wait()?,
            originals: originals.wait()?,
            fractions: fractions.wait()?,
            first_fraction: start.fraction,
            faces,
            sides: sides.wait()?.into_owned(),
        })
    }

    /// The triangles, and how many each face has.
    pub fn to_mesh(
        &self,
        grid: Grid,
        axis_coordinates: &AxisCoordinates,
        shape: Shape,
    ) -> Result<(Mesh, Vec<u32>)> {
        const BATCH: usize = 64;
        let some_faces = |faces: &[Outline]| {
            let mut made: (Vec<_>, Vec<Origin>) =
                (Vec::with_capacity(faces.len()), Vec::with_capacity(faces.len()));
            let mut counts = Vec::with_capacity(faces.len());
            for face in faces {
                let before = made.0.len();
                self.triangulate(face, shape, &mut made.0)?;
                made.1.resize(made.0.len(), face.origin);
                counts.push((made.0.len() - before) as u32);
            }
            Ok((made.0, made.1, counts))
        };
        let pieces: Vec<_> =
            self.faces.par_chunks(BATCH).with_max_len(4).map(some_faces).collect::<Result<_>>()?;
        let mut triangles = native::concat(&pieces.iter().map(|piece| &piece.0[..]).collect::<Vec<_>>());
        let origins = native::concat(&pieces.iter().map(|piece| &piece.1[..]).collect::<Vec<_>>());
        let mut vertices = self.positions(grid, axis_coordinates);
        drop_unused(&mut vertices, triangles.as_flattened_mut());
        let counts = pieces.into_iter().flat_map(|piece| piece.2).collect();
        Ok((Mesh { vertices, triangles, origins, ..Mesh::default() }, counts))
    }

    /// Whether a vertex between grid points is so near one that its position in `f64` is on it.
    pub fn hides_fractions(&self, grid: Grid) -> bool {
        let is_hidden = |&vertex: &Vertex| {
            let position = |fraction| grid.position(vertex.cell, rest_of(fraction));
            self.fraction(vertex).is_some_and(|fraction| grid.holds(position(fraction).into()))
        };
        self.vertices.par_iter().with_min_len(1 << 12).any(is_hidden)
    }

    /// A vertex as it is seen in a face.
    pub(super) fn point(&self, face: &Outline, vertex: u32) -> Point<'_> {
        let (vertex, view) = (
            self.vertices[vertex as usize],
            View::new(face.view as usize % 4, if face.view < 4 { 1 } else { -1 }),
        );
        view.point(vertex.cell, self.fraction(vertex))
    }

    fn fraction(&self, vertex: Vertex) -> Option<&Fraction> {
        (vertex.fraction != NONE).then(|| &self.fractions[(vertex.fraction - self.first_fraction) as usize])
    }

    pub(super) fn positions(&self, grid: Grid, axis_coordinates: &AxisCoordinates) -> Vec<[f64; 3]> {
        let position = |(&vertex, original): (&Vertex, &Original)| {
            let given: [f64; 3] = bytemuck::cast(original.words);
            if !given[0].is_nan() {
                return given;
            }
            let rest = self.fraction(vertex).map_or(DVec3::ZERO, rest_of);
            let computed = grid.position(vertex.cell, rest);
            let coordinate =
                |axis: usize| axis_coordinates.get(&(axis, vertex.cell[axis])).filter(|_| rest[axis] == 0.0);
            [0, 1, 2].map(|axis| coordinate(axis).copied().unwrap_or(computed[axis]))
        };
        self.vertices.par_iter().zip(&*self.originals).with_min_len(1024).map(position).collect()
    }

    /// The ends of a face's d-edges.
    pub(super) fn edges_of(
        &self,
        &Outline { corners, .. }: &Outline,
    ) -> impl ExactSizeIterator<Item = [u32; 2]> {
        let is_fan = corners.x != NONE;
        let count = if is_fan { 4 - u32::from(corners.w == NONE) } else { corners.z - corners.y };
        (0..count as usize).map(move |k| match is_fan {
            true => [corners[k], corners[if k + 1 == count as usize { 0 } else { k + 1 }]],
            false => bytemuck::cast(self.sides[corners.y as usize + k]),
        })
    }
}
