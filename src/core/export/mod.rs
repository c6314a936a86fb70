//! From a solid on the device to meshes on the host. This is the one place where coordinates round.
//!
//! Triangles that no operation has cut are copied. Only the other faces are triangulated.
//!
//! An *axis coordinate* is the `f64` coordinate of an input face that is square to an axis. New vertices on that face get it in
//! place of the grid's coordinate.

mod faces;
mod nudge;
mod polygons;
pub mod rounding;
pub mod snapped;
mod triangulate;
mod uncut;

use std::{collections::BTreeMap, sync::Arc};

use dedge_machine::Machine;
use faces::Faces;
pub use polygons::{Polygon, Polygons};
use rayon::prelude::*;
use snapped::Resident;
use uncut::Uncut;

use crate::core::{
    error::Result,
    exact::grid::Grid,
    kernels::{self, Box, Extent, Origin, Part, Plane},
    mesh::{Mesh, charts::Atlas},
    solid::{
        Lineup, Piece, Store, Surface,
        flats::Paired,
        gather::{Gathered, Gathering},
    },
};

/// For each axis and grid coordinate at which an input face lay square to the axis, the coordinate that
/// it was given with. A vertex cut into the face x = 0.1 then comes out at 0.1 too.
pub type AxisCoordinates = BTreeMap<(usize, i32), f64>;

/// The plane of each face, and its number of triangles.
type Planes = Vec<(Plane, usize)>;

/// What the host remembers of a solid's input meshes.
#[derive(Clone, Default)]
pub struct InputMemory {
    pub axis_coordinates: Arc<AxisCoordinates>,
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

/// A solid's surface, and what turns its cells into coordinates. The origins of all that is made of it have the engine's numbers
/// for paints.
#[derive(Clone, Copy)]
pub struct Exporter<'a> {
    pub machine: &'a Machine,
    pub surface: &'a Surface,
    pub grid: Grid,
    pub axis_coordinates: &'a AxisCoordinates,
}

/// The triangles of a solid's cut faces.
#[derive(Default)]
struct Triangulated {
    mesh: Mesh,
    /// How many each face has.
    counts: Vec<u32>,
    /// Whether a vertex between grid points is so near one that its position in `f64` is on it.
    hides_fractions: bool,
}

impl<'a> Exporter<'a> {
    /// The uncut triangles come first.
    pub fn mesh(self, shape: Shape) -> Result<Mesh> {
        let (cut, lineup) = (self.cut_faces()?, self.uncut_pieces()?);
        let (mut mesh, faces) = Uncut::all(self.machine, &lineup)?
            .read_with(self.machine, || self.triangulated(cut.as_ref(), shape))?;
        uncut::add_faces(&mut mesh, faces.mesh);
        Ok(mesh)
    }

    /// The same, and on the device too, as [`Uncut::into_resident`] describes. Also tells whether a vertex between grid points
    /// has come out on one.
    pub fn resident_mesh(
        self,
        shape: Shape,
        is_clear: impl Fn(&Piece) -> bool,
    ) -> Result<(Mesh, Resident, bool)> {
        let (cut, lineup) = (self.cut_faces()?, self.uncut_pieces()?);
        let uncut = Uncut::all(self.machine, &lineup)?;
        let (mut mesh, faces) = uncut.read_with(self.machine, || self.triangulated(cut.as_ref(), shape))?;
        let numbers = uncut::add_faces(&mut mesh, faces.mesh);
        let resident = uncut.into_resident(self.machine, &mesh, numbers, is_clear)?;
        Ok((mesh, resident, faces.hides_fractions))
    }

    /// As `mesh`, and each face's exact plane. An uncut triangle is a face; also returns how many those are.
    pub fn planar_mesh(self) -> Result<(Mesh, Planes, usize)> {
        let (machine, cut, lineup) = (self.machine, self.cut_faces()?, self.uncut_pieces()?);
        let planes = match cut.as_ref().and_then(|piece| Some((piece.layer.store()?, &piece.selection.units)))
        {
            Some((Store { faces, planes, .. }, units)) => {
                kernels::PlanesOfFaces { faces, planes, first_face: units.start as u32 }
                    .run(machine, units.len())?
            }
            None => machine.upload(Vec::new())?,
        };
        let planes = machine.ask(&planes);
        let (mut mesh, faces) = Uncut::all(machine, &lineup)?
            .read_with(machine, || self.triangulated(cut.as_ref(), Shape::Delaunay))?;
        let of_triangle = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| self.grid.snap(mesh.vertices[corner as usize]));
            (kernels::plane_through(a, b - a, c - a), 1)
        };
        let mut all: Vec<_> = mesh.triangles.par_iter().with_min_len(1 << 10).map(of_triangle).collect();
        all.extend(planes.wait()?.iter().copied().zip(faces.counts.iter().map(|&count| count as usize)));
        let uncut_count = mesh.triangles.len();
        uncut::add_faces(&mut mesh, faces.mesh);
        Ok((mesh, all, uncut_count))
    }

    /// Whole faces, and the origin of each. The surface lies within `bounds`.
    pub fn polygons(self, bounds: Box) -> Result<(Polygons, Vec<Origin>)> {
        let (machine, lineup) = (self.machine, &Lineup::new(self.machine, [&*self.surface.pieces])?);
        let (lone, others) = Uncut::lone(machine, lineup)?;
        let (mut mesh, (mut merged, origins)) = lone.read_with(machine, || {
            let Gathered { store, corners, .. } =
                Gathering::new(machine, lineup, Some(&{ others }))?.finish(machine, None)?;
            let paired = Paired::new(machine, store, &{ corners }, false)?;
            let flats = paired.flats(machine)?;
            let Paired { store, .. } =
                paired.merged(machine, &flats, &machine.upload(vec![Part { bounds, ..Part::default() }])?)?;
            let [vertex, fraction, face, dedge] =
                [store.vertices.len(), store.fractions.len(), store.faces.len(), store.dedges.len()]
                    .map(|count| machine.exact(count).map(|count| count as u32));
            let end = Extent { vertex: vertex?, fraction: fraction?, face: face?, dedge: dedge? };
            Ok((
                Faces::read(machine, &store, [Extent::default(), end])?
                    .to_polygons(self.grid, self.axis_coordinates)?,
                0,
            ))
        })?;
        drop(lone);
        merged.renumber(&uncut::add_vertices(&mut mesh.vertices, &merged.vertices));
        let mut faces = Vec::with_capacity(mesh.triangles.len() + merged.faces.len());
        let face = |triangle: &[u32; 3]| Polygon { outline: triangle.to_vec(), holes: Vec::new() };
        faces.par_extend(mesh.triangles.par_iter().with_min_len(1 << 12).map(face));
        faces.extend(merged.faces);
        mesh.origins.extend(origins);
        Ok((Polygons { vertices: mesh.vertices, faces, warnings: Vec::new() }, mesh.origins))
    }

    fn uncut_pieces(self) -> Result<Lineup<'a>> {
        Lineup::new(self.machine, [self.surface.pieces.iter().filter(|piece| piece.layer.store().is_none())])
    }

    /// All the faces that have been cut, as one fresh piece.
    fn cut_faces(self) -> Result<Option<Piece>> {
        match &Vec::from_iter(self.surface.pieces.iter().filter(|piece| piece.layer.store().is_some()))[..] {
            [] => Ok(None),
            &[piece] if piece.is_fresh => Ok(Some(piece.clone())),
            pieces => {
                Ok(Lineup::new(self.machine, [pieces.iter().copied()])?.copied(self.machine)?.swap_remove(0))
            }
        }
    }

    /// Also returns the number of triangles.
    fn triangulated(self, cut: Option<&Piece>, shape: Shape) -> Result<(Triangulated, usize)> {
        let Some((store, Piece { layer, part, .. })) =
            cut.and_then(|piece| Some((piece.layer.store()?, piece)))
        else {
            return Ok(Default::default());
        };
        let faces = Faces::read(self.machine, store, [layer.extents[*part], layer.extents[part + 1]])?;
        let (mesh, counts) = faces.to_mesh(self.grid, self.axis_coordinates, shape)?;
        let count = mesh.triangles.len();
        Ok((Triangulated { mesh, counts, hides_fractions: faces.hides_fractions(self.grid) }, count))
    }
}
