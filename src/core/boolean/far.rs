//! The units that a Boolean does not cut. `shaders/core/boolean/far.wgsl` has the kernels.

use std::sync::Arc;

use dedge_machine::{Machine, Pvar};

use super::{Batch, near::Near};
use crate::core::{
    error::Result,
    kernels::{self, CLUSTER, FarGroup, NONE, State},
    solid::{
        Lineup, Piece, Selection, Store,
        gather::{Gathered, Gathering},
        import::Arrays,
    },
};

/// The connected sets of far units within their rivals' bounds.
pub struct Far {
    pub groups: Pvar<FarGroup>,
    /// How many d-edges were gathered.
    terminal_offset: u32,
}

/// What the results keep of their operands' pieces.
pub struct Remains {
    states: Pvar<State>,
    /// As `next_states` sends them.
    pub surpluses: Pvar<u32>,
}

/// Gathers the near units, and a vertex for each set of far ones.
pub fn gather(
    machine: &Machine,
    lineup: &Lineup,
    Near { is_all, picked_bits, enclosed: enclosed_boxes }: &Near,
) -> Result<(Gathered, Far)> {
    let (clusters, count) = (&lineup.clusters, enclosed_boxes.len());
    let parents = &mut machine.numbers(if count.most() == 0 { 0 } else { lineup.address_count() })?;
    let anchors = &mut machine.filled(CLUSTER as usize * count, 0)?;
    for (own_layer, Arrays { corners, .. }) in lineup.meshes() {
        kernels::JoinFarTriangles {
            enclosed_boxes,
            clusters,
            picked_bits,
            corners,
            own_layer,
            parents,
            sent_anchors: anchors,
        }
        .run(machine, count)?;
    }
    for (own_layer, Store { faces, dedges, .. }, _) in lineup.stores() {
        kernels::JoinFarFaces {
            enclosed_boxes,
            clusters,
            picked_bits,
            faces,
            dedges,
            own_layer,
            parents,
            sent_anchors: anchors,
        }
        .run(machine, count)?;
    }
    let groups = kernels::ListFarGroups { enclosed_boxes, clusters, picked_bits, anchors, parents }.within(
        machine,
        count,
        anchors.most(),
    )?;

    let gathering = Gathering::new(machine, lineup, (!is_all).then_some(picked_bits))?;
    let (far_groups, terminal_offset) = (&groups, gathering.dedge_count() as u32);
    if machine.is_empty(far_groups)? {
        return Ok((gathering.finish(machine, None)?, Far { groups, terminal_offset }));
    }
    let roots = kernels::ListFarRoots { addresses: &gathering.ends, far_groups, terminal_offset, parents }
        .run(machine, far_groups.len() + gathering.dedge_count())?;
    let gathered = gathering.finish(machine, Some(roots))?;
    let groups = kernels::RenumberFarGroups { far_groups, corners: &gathered.corners, terminal_offset }
        .run(machine, far_groups.len())?;
    Ok((gathered, Far { groups, terminal_offset }))
}

impl Far {
    /// Unites each far set with the zones that it borders on. `corners` are those of what was gathered.
    pub fn join(&self, machine: &Machine, corners: &Pvar<u32>, parents: &mut Pvar<u32>) -> Result<()> {
        let count = if self.groups.count() == 0 { 0 } else { self.terminal_offset as usize };
        kernels::JoinFarSets { corners, terminal_offset: self.terminal_offset, parents }.run(machine, count)
    }
}

impl Remains {
    pub fn select(batch: &Batch, is_cut: &Pvar<u32>, front_windings: &Pvar<u32>) -> Result<Self> {
        let Batch {
            machine,
            lineup,
            store: Store { faces, dedges, .. },
            parts,
            picks,
            picked_bits,
            flat_roots,
            far,
            ..
        } = batch;
        let face_turns = &kernels::SelectUncutFaces { is_cut, faces, dedges, front_windings, parts }
            .run(machine, faces.len())?;
        let (clusters, far_groups) = (&lineup.clusters, &far.groups);
        let outcomes = &mut machine.filled(clusters.len(), 0)?;
        kernels::SendOutcomes {
            picks,
            flat_roots,
            face_turns,
            far_groups,
            front_windings,
            parts,
            sent_outcomes: outcomes,
        }
        .run(machine, picks.count() + far_groups.count())?;
        let mut surpluses = machine.filled(lineup.pieces.len(), 0)?;
        let states =
            kernels::NextStates { clusters, outcomes, picked_bits, parts, sent_surpluses: &mut surpluses }
                .run(machine, clusters.len())?;
        Ok(Self { states, surpluses })
    }

    /// For each problem, the pieces that have any units left.
    pub fn pieces(self, batch: &Batch, surpluses: &[u32]) -> Vec<Vec<Piece>> {
        let (states, mut kept) = (Arc::new(self.states), vec![Vec::new(); batch.problems]);
        for ((&piece, entry), surplus) in batch.lineup.pieces.iter().zip(&batch.lineup.entries).zip(surpluses)
        {
            let part = &batch.settings[entry.part as usize];
            let if_outside =
                if kernels::turn_by_rule(part.rule, 0, 0) == NONE { 0 } else { piece.count as u32 };
            if let count @ 1.. = if_outside.wrapping_add(*surplus) as usize {
                let (units, first_state) = (piece.selection.units.clone(), entry.first_cluster as usize);
                kept[part.problem as usize].push(Piece {
                    layer: Arc::clone(&piece.layer),
                    part: piece.part,
                    selection: Selection { units, states: Arc::clone(&states), first_state },
                    count,
                    is_fresh: false,
                    clearance: piece.clearance.min(part.flush as u32),
                });
            }
        }
        kept
    }
}
