//! Finds where meshes cross or touch themselves. `shaders/core/boolean/suspects.wgsl` has the kernels.

use dedge_machine::{Machine, Pvar};

use super::{
    near::Near,
    resolve::{Setting, members},
};
use crate::core::{
    error::Result,
    kernels::{self, FlushPair, MOVED, NONE, Pick, UNPROVED},
    proximity,
    solid::{
        Lineup,
        import::{Arrays, Triangles, pinched_vertices, placements},
    },
};

pub struct Suspects {
    /// Beside the vertices.
    doubts: Pvar<u32>,
    /// For each triangle, the one that stands for its body.
    bodies: Pvar<u32>,
    /// Triangles that may have been meant to be flush, by their meshes. Pairs of suspect ones may be missing.
    pub flush: Vec<FlushPair>,
}

impl Suspects {
    /// Searches the meshes whose `faults` have `UNPROVED`.
    pub fn find(
        machine: &Machine,
        triangles: &Triangles,
        faults: &[u32],
        settings: &[Setting],
    ) -> Result<Self> {
        let Triangles { arrays: arrays @ Arrays { vertices, corners, .. }, twins, extents, .. } = triangles;
        let (mut doubts, is_odd) = (machine.filled(vertices.len(), 0)?, &mut machine.filled(twins.len(), 0)?);
        let (sent_doubts, placements) = (&mut doubts, &placements(machine, extents)?);
        kernels::DoubtOddEdges { corners, twins, sent_doubts, sent_is_odd: is_odd }
            .run(machine, twins.len())?;
        let mut parents = machine.numbers(arrays.len())?;
        kernels::JoinBodies { twins, is_odd, parents: &mut parents }.run(machine, twins.len())?;
        let (bodies, first_creases) = (machine.roots(parents)?, &mut machine.filled(arrays.len(), NONE)?);
        kernels::ClaimCreases {
            bodies: &bodies,
            is_odd,
            twins,
            corners,
            vertices,
            sent_first_creases: first_creases,
        }
        .run(machine, twins.len())?;
        kernels::DoubtCreases { first_creases, corners, sent_doubts }.run(machine, arrays.len())?;

        let changed_count = |(faults, setting): (&u32, &Setting)| match faults & UNPROVED {
            0 => 0,
            _ => setting.changed_vertices.unwrap_or(NONE),
        };
        let changed_counts = &machine.upload(faults.iter().zip(settings).map(changed_count).collect())?;
        let (names, was_suspect) = (
            &pinched_vertices(machine, corners, twins, vertices.len())?,
            &mut machine.filled(vertices.len(), 0)?,
        );
        let flagged = &kernels::FlagVertices {
            vertices,
            names,
            changed_counts,
            placements,
            sent_doubts,
            sent_was_suspect: was_suspect,
        }
        .run(machine, vertices.len())?;
        kernels::DoubtNeighbours { corners, was_suspect, sent_doubts }.run(machine, arrays.len())?;
        let search = proximity::search(machine, (flagged, corners), members(extents, settings), MOVED)?;
        let close_pairs = &search.all_pairs(machine, (flagged, corners))?;
        kernels::DoubtMeetings { close_pairs, corners, vertices, sent_doubts }
            .run(machine, close_pairs.len())?;
        let meshes = &search.triangles.meshes;
        let flush = kernels::ListFlushTriangles {
            close_pairs,
            corners,
            vertices,
            placements,
            meshes,
            bodies: &bodies,
        }
        .run(machine, close_pairs.len())?;
        Ok(Self { doubts, bodies, flush: machine.fetch(flush)? })
    }

    /// The triangles at suspect vertices. The lineup has pieces of the layer that was searched, whose `corners` these are.
    pub fn near(
        &self,
        machine: &Machine,
        Lineup { clusters, .. }: &Lineup,
        corners: &Pvar<u32>,
    ) -> Result<Near> {
        let picked_bits =
            kernels::PickSuspects { clusters, corners, doubts: &self.doubts }.run(machine, clusters.len())?;
        let enclosed =
            kernels::ListFarClusters { clusters, picked_bits: &picked_bits }.run(machine, clusters.len())?;
        Ok(Near { is_all: false, picked_bits, enclosed })
    }

    /// The doubts of the gathered vertices, and the bodies of the gathered faces. Only suspect vertices keep their names.
    /// `addresses` are the corners of the picks in their store, and `corners` those of the layer.
    pub fn of_gathered(
        &self,
        machine: &Machine,
        (picks, addresses): (&Pvar<Pick>, &Pvar<u32>),
        corners: &Pvar<u32>,
        sent_names: &mut Pvar<u32>,
    ) -> Result<(Pvar<u32>, Pvar<u32>)> {
        let Self { doubts, bodies, .. } = self;
        let mut own_doubts = machine.filled(sent_names.len(), 0)?;
        kernels::SendDoubts { picks, corners, addresses, doubts, sent_doubts: &mut own_doubts, sent_names }
            .run(machine, picks.len())?;
        Ok((own_doubts, kernels::BodiesOfPicks { picks, bodies }.run(machine, picks.len())?))
    }
}
