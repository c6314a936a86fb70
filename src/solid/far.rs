//! The far clusters of large meshes, which stay index triples until another solid comes near.
//!
//! A solid's boundary is its part of a store, which is then open, and some sets of far clusters. Results share the
//! meshes with their operands, so a cut costs a word for each cluster that it does not reach.

use std::sync::Arc;

use super::{
    Store,
    flats::Flats,
    fuse::fuse,
    import::{Arrays, Triangles},
    merge::Plain,
    surface::Surface,
};
use crate::{
    error::Result,
    kernels::{self, Box, CLUSTER, FlatTriangle, NEAR, NONE, Part},
    machine::{Machine, Pvar},
};

/// A smaller mesh gets all its faces at once.
pub const FEWEST_TRIANGLES: usize = 1 << 16;

/// A mesh that bounds a solid as it stands, and the index of its clusters.
pub struct FarMesh {
    pub arrays: Arrays,
    /// Over the clusters, in order of place.
    pub tree: Pvar<Box>,
    /// For each vertex, the lowest cluster that has it.
    pub owners: Pvar<u32>,
}

/// The clusters of a mesh that a solid has. `shaders/solid/far.wgsl` describes the states.
#[derive(Clone)]
pub struct FarClusters {
    pub mesh: Arc<FarMesh>,
    pub states: Arc<Pvar<u32>>,
    pub triangles: usize,
    /// They stay clear of each other, and of all other far clusters of the solid, if no corner moves by more than
    /// half this many steps.
    pub clearance: u32,
}

/// Some triangles of a mesh and the vertices that they use, by their numbers there.
pub struct Selection {
    pub triangles: Pvar<u32>,
    pub vertices: Pvar<u32>,
    /// By their places among `vertices`.
    pub corners: Pvar<u32>,
}

/// Triangles that are to become faces.
pub struct Taken<'a> {
    pub arrays: &'a Arrays,
    pub selection: Selection,
}

/// A mesh whose flats, with their neighbours, have become faces.
pub struct Division {
    pub store: Store,
    pub flats: Pvar<FlatTriangle>,
    states: Pvar<u32>,
}

impl Division {
    /// For triangles that bound a solid as they stand. `None` unless they are one large mesh that is mostly curved.
    pub fn of(machine: &Machine, triangles: &Triangles, parts: &Pvar<Part>) -> Result<Option<Self>> {
        let Triangles { arrays: arrays @ Arrays { vertices, corners, .. }, twins, .. } = triangles;
        if parts.count() != 1 || triangles.has_seams || arrays.len() < FEWEST_TRIANGLES {
            return Ok(None);
        }
        let is_on_flat = &mut machine.filled(vertices.len(), 0)?;
        kernels::MarkFlatVertices { twins, corners, vertices, sent_is_on_flat: is_on_flat }
            .run(machine, arrays.len())?;
        let states = kernels::FirstStates { is_on_flat, corners, triangle_count: arrays.origins.count() }
            .run(machine, arrays.len().div_ceil(CLUSTER as usize))?;
        let near_count = &kernels::CountNearClusters { states: &states }.run(machine, states.len())?;
        if machine.ask(near_count).first()? as usize > states.count() / 2 {
            return Ok(None);
        }

        let (near, mut numbers) = arrays.take(machine, arrays.chosen(machine, &states, NEAR)?)?;
        if let Some(given) = &triangles.given_numbers {
            numbers = machine.get(given, &numbers)?;
        }
        let near = Triangles { given_numbers: Some(numbers), ..Triangles::of_one_mesh(machine, near)? };
        let surface = Surface::new(machine, near)?;
        let Some(flats) = Flats::find(machine, &surface)? else {
            return Ok(Some(Self { store: surface.store, flats: machine.upload(Vec::new())?, states }));
        };
        let kept = flats.triangles(machine, &surface)?;
        let Some(plain) = Plain::survey(machine, &surface, &flats)? else { return Ok(None) };
        Ok(Some(Self { store: plain.merge(machine, surface, &flats, parts)?, flats: kept, states }))
    }

    /// The clusters of the same mesh that did not become faces.
    pub fn far(
        &self,
        machine: &Machine,
        arrays: Arrays,
        parts: &Pvar<Part>,
        clearance: u32,
    ) -> Result<FarClusters> {
        let (Arrays { vertices, corners, origins, .. }, count) = (&arrays, self.states.len());
        let mut owners = machine.filled(vertices.len(), NONE)?;
        let boxes = kernels::BoxFarClusters {
            vertices,
            corners,
            triangle_count: origins.count(),
            sent_owners: &mut owners,
        }
        .run(machine, count)?;
        let keys = kernels::KeyFarClusters { cluster_boxes: &boxes, parts }.run(machine, count)?;
        let sorted = &machine.sort(keys, [1, 1 << 30])?;
        let tree = kernels::OrderFarClusters { clusters_by_place: sorted, cluster_boxes: &boxes }
            .run(machine, count)?;
        let states = kernels::ForgetNearClusters { states: &self.states }.run(machine, count)?;
        let mesh = Arc::new(FarMesh { arrays, tree, owners });
        let triangles = machine.ask(&mesh.count_triangles(machine, &states)?).first()? as usize;
        Ok(FarClusters { mesh, states: Arc::new(states), triangles, clearance })
    }
}

impl FarMesh {
    /// How many triangles the clusters have that these states keep.
    pub fn count_triangles(&self, machine: &Machine, states: &Pvar<u32>) -> Result<Pvar<u32>> {
        kernels::CountFarTriangles { states, triangle_count: self.arrays.origins.count() }
            .run(machine, states.len())
    }
}

impl FarClusters {
    pub fn selection(&self, machine: &Machine) -> Result<Selection> {
        self.mesh.arrays.chosen(machine, &self.states, 0)
    }

    pub fn taken(&self, machine: &Machine) -> Result<Taken<'_>> {
        Ok(Taken { arrays: &self.mesh.arrays, selection: self.selection(machine)? })
    }
}

impl Arrays {
    /// The triangles of the clusters whose states have these bits of `NEAR`.
    fn chosen(&self, machine: &Machine, states: &Pvar<u32>, chosen_bits: u32) -> Result<Selection> {
        let spans =
            kernels::SpanChosenTriangles { states, chosen_bits, triangle_count: self.origins.count() }
                .run(machine, states.len())?;
        self.with_vertices(machine, states, machine.unroll(&spans, self.len())?)
    }

    /// Selects these triangles and the vertices that they use. It waits for the number of triangles, so that the cost
    /// is in proportion to the selection and not to the whole mesh.
    pub fn with_vertices(
        &self,
        machine: &Machine,
        states: &Pvar<u32>,
        triangles: Pvar<u32>,
    ) -> Result<Selection> {
        let corners =
            kernels::FetchFarCorners { chosen_triangles: &triangles, states, corners: &self.corners }
                .run(machine, 3 * machine.exact(triangles.len())?)?;
        let (vertices, corners) = machine.compact(corners, self.vertices.count())?;
        Ok(Selection { triangles, vertices, corners })
    }

    /// The selected triangles as a mesh of their own, and the numbers that they had.
    pub fn take(
        &self,
        machine: &Machine,
        Selection { triangles, vertices, corners }: Selection,
    ) -> Result<(Self, Pvar<u32>)> {
        // The length of a mesh's arrays may not be an open count.
        machine.exact(vertices.len())?;
        let taken = Self {
            vertices: machine.get(&self.vertices, &vertices)?,
            originals: machine.get(&self.originals, &vertices)?,
            corners,
            origins: self.origins.get(machine, &triangles)?,
        };
        Ok((taken, triangles))
    }
}

/// A store whose only part has the faces of a given part, and one for each of these triangles.
pub fn with_triangles(
    machine: &Machine,
    part: (&Arc<Store>, usize),
    triangles: Vec<Taken>,
) -> Result<Arc<Store>> {
    let mut pieces = Vec::new();
    for Taken { arrays, selection } in triangles {
        let (arrays, _) = arrays.take(machine, selection)?;
        if arrays.len() > 0 {
            pieces.push(Arc::new(Surface::new(machine, Triangles::of_one_mesh(machine, arrays)?)?.store));
        }
    }
    let own = (!part.0.range(part.1, |at| at.face).is_empty() || pieces.is_empty()).then_some(part);
    fuse(machine, &Vec::from_iter(own.into_iter().chain(pieces.iter().map(|piece| (piece, 0)))))
}
