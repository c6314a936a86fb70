//! From a solid on the device to meshes on the host. This is the one place where coordinates round.

pub mod far;
mod nudge;
mod polygons;
pub mod rounding;
pub mod snapped;
mod triangles;
pub mod uncut;

use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

use glam::DVec3;
pub use polygons::{Polygon, Polygons};
use rayon::prelude::*;
use uncut::{Flats, Uncut};

use crate::{
    error::Result,
    exact::{
        grid::{Grid, rest_of},
        planar::View,
    },
    kernels::{self, Ends, Fraction, NONE, Origin, Original, Outline, Plane, Vertex},
    machine::{Machine, Pvar, native},
    mesh::{Mesh, charts::Atlas, topology::drop_unused},
    solid::Store,
};

/// For each axis and grid coordinate at which an input face lay square to the axis, the coordinate that
/// it was given with. A vertex cut into the face x = 0.1 then comes out at 0.1 too.
pub type AxisCoordinates = BTreeMap<(usize, i32), f64>;

/// What the host remembers of a solid's input meshes, so that export can give back their coordinates and triangles
/// wherever no operation changed them.
#[derive(Clone, Default)]
pub struct InputMemory {
    pub axis_coordinates: Arc<AxisCoordinates>,
    pub flats: Arc<Vec<Arc<Flats>>>,
    /// Keeps alive what the links of its materials lead to.
    pub atlases: Vec<Arc<Atlas>>,
}

impl InputMemory {
    pub fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        if !Arc::ptr_eq(&self.axis_coordinates, &other.axis_coordinates) {
            for (key, given) in
                other.axis_coordinates.iter().filter(|(key, _)| !self.axis_coordinates.contains_key(key))
            {
                Arc::make_mut(&mut joined.axis_coordinates).insert(*key, *given);
            }
        }
        if !Arc::ptr_eq(&self.flats, &other.flats) {
            let known: rustc_hash::FxHashSet<_> = self.flats.iter().map(Arc::as_ptr).collect();
            let unknown = other.flats.iter().filter(|flats| !known.contains(&Arc::as_ptr(flats)));
            Arc::make_mut(&mut joined.flats).extend(unknown.cloned());
        }
        joined.atlases.extend_from_slice(&other.atlases);
        joined.atlases.sort_by_key(Arc::as_ptr);
        joined.atlases.dedup_by(|a, b| Arc::ptr_eq(a, b));
        joined
    }
}

/// How much trouble to take over the shape of triangles.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Any,
    Delaunay,
}

/// One part of a store, on the host. `shaders/export/outlines.wgsl` describes the faces, but here the second and third
/// corners of one that is no fan are the range of its `sides`.
pub struct Boundary<'a> {
    vertices: Cow<'a, [Vertex]>,
    originals: Cow<'a, [Original]>,
    fractions: Cow<'a, [Fraction]>,
    /// The index that `vertices` use for the first of `fractions`.
    first_fraction: u32,
    faces: Vec<Outline>,
    sides: Vec<Ends>,
}

/// The plane of each face of a part.
pub fn planes(machine: &Machine, (store, part): (&Arc<Store>, usize)) -> Result<Pvar<Plane>> {
    let (Store { faces, planes, .. }, first_face) = (&**store, store.extents[part].face);
    kernels::PlanesOfFaces { faces, planes, first_face }.run(machine, store.range(part, |at| at.face).len())
}

impl<'a> Boundary<'a> {
    pub fn read(machine: &'a Machine, (store, part): (&'a Arc<Store>, usize)) -> Result<Self> {
        let (Store { faces, dedges, planes, vertices, .. }, start) = (&**store, store.extents[part]);
        let (first_face, first_vertex, count) =
            (start.face, start.vertex, store.range(part, |at| at.face).len());
        let outlines = kernels::OutlineFaces { faces, dedges, planes, vertices, first_face, first_vertex }
            .run(machine, count)?;
        let starts = &kernels::CountOtherDedges { outlines: &outlines }.run(machine, count)?;
        let sides = kernels::ListOtherDedges { starts, faces, dedges, first_face, first_vertex }
            .run(machine, machine.total(starts, store.range(part, |at| at.dedge).len()))?;

        let vertices = machine.ask_range(vertices, store.range(part, |at| at.vertex));
        let originals = machine.ask_range(&store.originals, store.range(part, |at| at.vertex));
        let fractions = machine.ask_range(&store.fractions, store.range(part, |at| at.fraction));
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

    /// The mesh's origins have the engine's numbers for paints.
    pub fn to_mesh(&self, grid: Grid, input_memory: &InputMemory, shape: Shape) -> Result<Mesh> {
        Ok(self.to_mesh_by_faces(grid, input_memory, shape)?.0)
    }

    /// As `to_mesh`, and how many triangles each face has.
    pub fn to_mesh_by_faces(
        &self,
        grid: Grid,
        input_memory: &InputMemory,
        shape: Shape,
    ) -> Result<(Mesh, Vec<u32>)> {
        const BATCH: usize = 64;
        let uncut = &Uncut::find(self, &input_memory.flats);
        let some_faces = |(batch, faces): (usize, &[Outline])| {
            let mut made: (Vec<_>, Vec<Origin>) =
                (Vec::with_capacity(faces.len()), Vec::with_capacity(faces.len()));
            let mut counts = Vec::with_capacity(faces.len());
            for (index, face) in (batch * BATCH..).zip(faces) {
                let before = made.0.len();
                match uncut.triangles(index) {
                    Some(triangles) => made.extend(triangles),
                    None => self.triangulate(face, uncut, shape, &mut made.0)?,
                }
                made.1.resize(made.0.len(), face.origin);
                counts.push((made.0.len() - before) as u32);
            }
            Ok((made.0, made.1, counts))
        };
        let pieces: Vec<_> = self
            .faces
            .par_chunks(BATCH)
            .with_max_len(4)
            .enumerate()
            .map(some_faces)
            .collect::<Result<_>>()?;
        let mut triangles = native::concat(&pieces.iter().map(|piece| &piece.0[..]).collect::<Vec<_>>());
        let origins = native::concat(&pieces.iter().map(|piece| &piece.1[..]).collect::<Vec<_>>());
        let mut vertices = self.positions(grid, &input_memory.axis_coordinates);
        vertices.extend(uncut.vertices.iter().map(|corner| corner.position));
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

    fn fraction(&self, vertex: Vertex) -> Option<&Fraction> {
        (vertex.fraction != NONE).then(|| &self.fractions[(vertex.fraction - self.first_fraction) as usize])
    }

    fn positions(&self, grid: Grid, axis_coordinates: &AxisCoordinates) -> Vec<[f64; 3]> {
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
    fn edges_of(&self, &Outline { corners, .. }: &Outline) -> impl ExactSizeIterator<Item = [u32; 2]> {
        let is_fan = corners.x != NONE;
        let count = if is_fan { 4 - u32::from(corners.w == NONE) } else { corners.z - corners.y };
        (0..count as usize).map(move |k| match is_fan {
            true => [corners[k], corners[if k + 1 == count as usize { 0 } else { k + 1 }]],
            false => bytemuck::cast(self.sides[corners.y as usize + k]),
        })
    }
}

fn view(face: &Outline) -> View {
    View::new(face.view as usize % 4, if face.view < 4 { 1 } else { -1 })
}
