//! The triangles that no operation has cut, which leave as they came. `shaders/core/export/uncut.wgsl` has the kernels.

use dedge_machine::{Machine, Pvar};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::snapped::{Resident, upload_positions};
use crate::core::{
    error::Result,
    kernels::{self, NONE, Origin, Original},
    mesh::{Mesh, topology::position_key},
    solid::{Content, Lineup, Piece, import::Arrays},
};

const GRAIN: usize = 1 << 12;

/// Some triangles of a surface as one mesh, on the device.
pub struct Uncut<'a> {
    lineup: &'a Lineup<'a>,
    picked_bits: Pvar<u32>,
    /// Beside the clusters: how many triangles come before.
    starts: Pvar<u32>,
    positions: Pvar<Original>,
    corners: Pvar<u32>,
    origins: Pvar<Origin>,
}

impl<'a> Uncut<'a> {
    /// All the units of a lineup that has only triangles.
    pub fn all(machine: &Machine, lineup: &'a Lineup) -> Result<Self> {
        let count = lineup.pieces.iter().map(|piece| piece.count).sum();
        Self::picked(machine, lineup, machine.concat([&lineup.kept_bits])?, Some(count))
    }

    /// The triangles that have no coplanar neighbour, and so are whole faces. Also picks all other units.
    pub fn lone(machine: &Machine, lineup: &'a Lineup) -> Result<(Self, Pvar<u32>)> {
        let (clusters, mut picked_bits) = (&lineup.clusters, machine.filled(lineup.clusters.len(), 0)?);
        for (own_layer, layer) in (0..).zip(&lineup.layers) {
            if let Content::Triangles { arrays: Arrays { vertices, corners, .. }, twins } = &layer.content {
                kernels::PickLoneTriangles {
                    clusters,
                    twins,
                    corners,
                    vertices,
                    own_layer,
                    sent_picked_bits: &mut picked_bits,
                }
                .run(machine, kernels::CLUSTER as usize * clusters.len())?;
            }
        }
        let others =
            kernels::PickOthers { clusters, picked_bits: &picked_bits }.run(machine, clusters.len())?;
        Ok((Self::picked(machine, lineup, picked_bits, None)?, others))
    }

    fn picked(
        machine: &Machine,
        lineup: &'a Lineup,
        picked_bits: Pvar<u32>,
        count: Option<usize>,
    ) -> Result<Self> {
        let clusters = &lineup.clusters;
        let starts = kernels::CountPicked { picked_bits: &picked_bits }.run(machine, clusters.len())?;
        let count = count.map_or_else(|| machine.exact(machine.total(&starts, usize::MAX)), Ok)?;
        let (mut corners, mut all_origins) = (machine.filled(3 * count, 0)?, machine.zeroed(count)?);
        for (own_layer, &Arrays { corners: ref own_corners, ref origins, operand_number, .. }) in
            lineup.meshes()
        {
            kernels::SendTriangles {
                clusters,
                picked_bits: &picked_bits,
                starts: &starts,
                corners: own_corners,
                origins,
                operand_number,
                own_layer,
                sent_corners: &mut corners,
                sent_origins: &mut all_origins,
            }
            .run(machine, clusters.len())?;
        }
        let (addresses, corners) = machine.compact(corners, lineup.address_count())?;
        let mut positions = machine.zeroed(addresses.len())?;
        for (own_layer, Arrays { originals, .. }) in lineup.meshes() {
            kernels::SendPositions {
                addresses: &addresses,
                pieces: &lineup.table,
                originals,
                own_layer,
                sent_originals: &mut positions,
            }
            .run(machine, addresses.len())?;
        }
        Ok(Self { lineup, picked_bits, starts, positions, corners, origins: all_origins })
    }

    /// The triangles as a mesh with room for as many more as `make` gives, and what that gives besides. Any wait in `make` also
    /// fetches the triangles.
    pub fn read_with<T>(
        &self,
        machine: &Machine,
        make: impl FnOnce() -> Result<(T, usize)>,
    ) -> Result<(Mesh, T)> {
        let (positions, corners, origins) =
            (machine.ask(&self.positions), machine.ask(&self.corners), machine.ask(&self.origins));
        let (made, more) = make()?;
        let vertices = with_room(bytemuck::cast_slice::<_, [u32; 6]>(&positions.wait()?), more, |&words| {
            bytemuck::cast(words)
        });
        let triangles = with_room(corners.wait()?.as_chunks().0, more, |&corners| corners);
        let origins = with_room(&origins.wait()?, more, |&origin| origin);
        Ok((Mesh { vertices, triangles, origins, ..Mesh::default() }, made))
    }

    /// The `mesh` that was read, on the device. Its faces have brought the vertices with these `numbers`. The triangles of a
    /// piece that `is_clear` stay clear of each other when they are rounded, unless they are crowded.
    pub fn into_resident(
        self,
        machine: &Machine,
        mesh: &Mesh,
        mut numbers: Vec<u32>,
        is_clear: impl Fn(&Piece) -> bool,
    ) -> Result<Resident> {
        let Self { lineup, ref picked_bits, ref starts, positions, corners, .. } = self;
        let (clusters, mut is_crowded) = (&lineup.clusters, machine.filled(positions.len(), 0)?);
        let words =
            &machine.upload(lineup.pieces.iter().map(|piece| u32::from(!is_clear(piece))).collect())?;
        kernels::MarkCrowdedVertices {
            clusters,
            picked_bits,
            starts,
            words,
            corners: &corners,
            sent_is_crowded: &mut is_crowded,
        }
        .run(machine, clusters.len())?;
        numbers.retain(|&vertex| (vertex as usize) < positions.count());
        let shared_vertices = &machine.upload(numbers)?;
        kernels::CrowdSharedVertices { shared_vertices, sent_is_crowded: &mut is_crowded }
            .run(machine, shared_vertices.len())?;
        let of_faces = machine.upload(mesh.triangles[corners.count() / 3..].as_flattened().to_vec())?;
        Ok(Resident {
            positions: upload_positions(machine, &mesh.vertices[positions.count()..])?,
            corners: machine.extend(corners, of_faces)?,
            uncut_positions: positions,
            is_crowded,
        })
    }
}

fn with_room<T: Sync, U: Send>(given: &[T], more: usize, convert: impl Fn(&T) -> U + Send + Sync) -> Vec<U> {
    let mut all = Vec::with_capacity(given.len() + more);
    all.par_extend(given.par_iter().with_min_len(4 * GRAIN).map(convert));
    all
}

/// Appends the triangles of the faces, and returns the numbers that their vertices get.
pub fn add_faces(mesh: &mut Mesh, faces: Mesh) -> Vec<u32> {
    let numbers = add_vertices(&mut mesh.vertices, &faces.vertices);
    mesh.triangles
        .extend(faces.triangles.iter().map(|triangle| triangle.map(|corner| numbers[corner as usize])));
    mesh.origins.extend(faces.origins);
    numbers
}

/// Adds those vertices of the faces that the uncut triangles lack, and returns the numbers of all. The two meet in vertices that
/// were imported, and so have the same position in both.
pub fn add_vertices(uncut: &mut Vec<[f64; 3]>, own: &[[f64; 3]]) -> Vec<u32> {
    let mut numbers = vec![NONE; own.len()];
    if !own.is_empty() && !uncut.is_empty() {
        let places: FxHashMap<_, usize> = own.iter().copied().map(position_key).zip(0..).collect();
        let shared = |(number, &position)| Some((*places.get(&position_key(position))?, number as u32));
        let shared: Vec<_> = uncut.par_iter().enumerate().with_min_len(GRAIN).filter_map(shared).collect();
        shared.into_iter().for_each(|(place, number)| numbers[place] = number);
    }
    for (number, &position) in numbers.iter_mut().zip(own).filter(|(number, _)| **number == NONE) {
        *number = uncut.len() as u32;
        uncut.push(position);
    }
    numbers
}
