//! From a solid on the device to meshes on the host. This is the one place where coordinates round.

pub mod far;
mod nudge;
mod polygons;
pub mod rounding;
mod suspects;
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
    kernels::{self, Dedge, Extent, Face, Fraction, NONE, Origin, Original, Plane, Vertex},
    machine::{Machine, native},
    mesh::{Mesh, topology::drop_unused},
    solid::Store,
};

/// For each axis and grid coordinate at which an input face lay square to the axis, the coordinate that
/// it was given with. A vertex cut into the face x = 0.1 then comes out at 0.1 too.
pub type Levels = BTreeMap<(usize, i32), f64>;

/// What the host remembers of a solid's inputs, to give it back unchanged.
#[derive(Clone, Default)]
pub struct Keepsakes {
    pub levels: Arc<Levels>,
    pub flats: Arc<Vec<Arc<Flats>>>,
}

impl Keepsakes {
    pub fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        if !Arc::ptr_eq(&self.levels, &other.levels) {
            for (key, given) in other.levels.iter().filter(|(key, _)| !self.levels.contains_key(key)) {
                Arc::make_mut(&mut joined.levels).insert(*key, *given);
            }
        }
        if !Arc::ptr_eq(&self.flats, &other.flats) {
            let known: rustc_hash::FxHashSet<_> = self.flats.iter().map(Arc::as_ptr).collect();
            let unknown = other.flats.iter().filter(|flats| !known.contains(&Arc::as_ptr(flats)));
            Arc::make_mut(&mut joined.flats).extend(unknown.cloned());
        }
        joined
    }
}

/// How much trouble to take over the shape of triangles.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Any,
    Delaunay,
}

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
    pub fn read(machine: &'a Machine, (store, part): (&'a Arc<Store>, usize)) -> Result<Self> {
        let vertices = machine.ask(&store.vertices, store.range(part, |at| at.vertex));
        let originals = machine.ask(&store.originals, store.range(part, |at| at.vertex));
        let fractions = machine.ask(&store.fractions, store.range(part, |at| at.fraction));
        let planes = machine.ask(&store.planes, store.range(part, |at| at.plane));
        let faces = machine.ask(&store.faces, store.range(part, |at| at.face));
        let dedges = machine.ask(&store.dedges, store.range(part, |at| at.dedge));
        Ok(Self {
            start: store.extents[part],
            vertices: vertices.wait()?,
            originals: originals.wait()?,
            fractions: fractions.wait()?,
            planes: planes.wait()?,
            faces: faces.wait()?,
            dedges: dedges.wait()?,
        })
    }

    /// The mesh's origins have the engine's numbers for paints.
    pub fn to_mesh(&self, grid: Grid, keepsakes: &Keepsakes, shape: Shape) -> Result<Mesh> {
        Ok(self.to_mesh_by_faces(grid, keepsakes, shape)?.0)
    }

    pub fn planes(&self) -> impl Iterator<Item = Plane> {
        self.faces.iter().map(|face| self.planes[(face.plane - self.start.plane) as usize])
    }

    /// As `to_mesh`, and how many triangles each face has.
    pub fn to_mesh_by_faces(
        &self,
        grid: Grid,
        keepsakes: &Keepsakes,
        shape: Shape,
    ) -> Result<(Mesh, Vec<u32>)> {
        const BATCH: usize = 64;
        let uncut = &Uncut::find(self, &keepsakes.flats);
        let some_faces = |(batch, faces): (usize, &[Face])| {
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
        let mut vertices = self.positions(grid, &keepsakes.levels);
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
}
