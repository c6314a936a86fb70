//! Selects the d-edges of the results, and removes redundant edges and vertices from the curve.

use super::{Batch, Curve, incident::Incident, interior::Interior};
use crate::{
    error::Result,
    kernels::{self, Dedge, Keyed, NONE},
    machine::Pvar,
    solid::{Store, labels::Loose},
};

/// What becomes of the wings and their edges. `shaders/boolean/simplify.wgsl` describes each array.
struct Survivors {
    fates: Pvar<u32>,
    edge_states: Pvar<u32>,
    face_roots: Pvar<u32>,
    degrees: Pvar<u32>,
    onward_edges: Pvar<u32>,
}

pub fn build(batch: &Batch, curve: &Curve, incident: &Incident, interior: &Interior) -> Result<Loose> {
    let (Batch { machine, parts, near, .. }, Store { dedges, edges, faces, .. }) = (batch, batch.store);
    let (Incident { distant, wings, sheets, .. }, fronts) = (incident, &interior.fronts);
    let survivors = &Survivors::select(batch, curve, incident, fronts)?;
    let Survivors { fates, face_roots, .. } = survivors;
    let (new_highs, first_new_edge) = (&survivors.join_chains(batch, incident)?, edges.count());

    let distant = kernels::SelectDistant { addresses: distant, dedges, fronts, faces, parts }
        .start(machine, distant.len())?;
    let lasting = kernels::ListLastingWings { fates, sheets, new_highs }.start(machine, wings.len())?;
    let isolated = survivors.isolate_vertices(batch, incident, &interior.touches)?;

    let addresses = &distant.finish()?;
    let distant = kernels::DistantDedges { addresses, dedges, face_roots }.run(machine, addresses.len())?;
    let distant_edges = kernels::DistantEdges { addresses, edges }.run(machine, addresses.len())?;
    let addresses = &lasting.finish()?;
    let cut = kernels::WingDedges { addresses, wings, sheets, fates, new_highs, face_roots }
        .run(machine, addresses.len())?;
    let cut_edges = kernels::WingEdges { addresses, sheets, first_new_edge }.run(machine, addresses.len())?;
    let isolated_edges = machine.numbers_from(first_new_edge + wings.count(), isolated.len())?;
    let (nearness, first_wing_node, wing_count) = (&near.nearness, curve.names.count(), wings.count());
    Ok(Loose {
        cluster_fates: kernels::SelectClusters {
            nearness,
            fronts,
            faces,
            parts,
            first_wing_node,
            wing_count,
        }
        .run(machine, nearness.len())?,
        first_cut: distant.count(),
        edge_count: edges.len() + wings.len() + isolated.len(),
        dedges: machine.concat([&distant, &cut, &isolated])?,
        edges: machine.concat([&distant_edges, &cut_edges, &isolated_edges])?,
    })
}

impl Survivors {
    /// Decides each wing's fate, and merges coplanar faces across the edges between them.
    fn select(
        batch: &Batch,
        Curve { names, .. }: &Curve,
        incident: &Incident,
        fronts: &Pvar<u32>,
    ) -> Result<Self> {
        let (Batch { machine, parts, .. }, Store { faces, planes, .. }) = (batch, batch.store);
        let (Incident { wings, sheets, .. }, first_wing_node) = (incident, names.count());
        let fates = kernels::SelectWings { wings, sheets, fronts, faces, parts, first_wing_node }
            .run(machine, wings.len())?;
        let mut parents = machine.numbers(2 * faces.len())?;
        let edge_states =
            kernels::MergeFaces { wings, sheets, fates: &fates, faces, planes, parents: &mut parents }
                .run(machine, wings.len())?;

        let words =
            &kernels::FindFateRoots { fates: &fates, parents: &mut parents }.run(machine, wings.len())?;
        kernels::LowerFateRoots { fates: &fates, words, parents: &mut parents }.run(machine, wings.len())?;
        kernels::SendFateRoots { fates: &fates, words, parents: &mut parents }.run(machine, wings.len())?;

        let (mut degrees, mut onward_edges) =
            (machine.filled(names.len(), 0)?, machine.filled(names.len(), NONE)?);
        let (sent_degrees, mailboxes) = (&mut degrees, &mut onward_edges);
        kernels::CountDegrees { wings, edge_states: &edge_states, names, sent_degrees, mailboxes }
            .run(machine, wings.len())?;
        let (states, onward) = (&edge_states, &onward_edges);
        kernels::KeepCorners {
            wings,
            edge_states: states,
            onward_edges: onward,
            faces,
            planes,
            sent_degrees,
        }
        .run(machine, wings.len())?;
        Ok(Self { fates, edge_states, face_roots: parents, degrees, onward_edges })
    }

    /// Joins edges across redundant vertices. Returns the high end of the chain that each edge starts.
    fn join_chains(
        &self,
        &Batch { machine, .. }: &Batch,
        Incident { wings, .. }: &Incident,
    ) -> Result<Pvar<u32>> {
        let (Self { edge_states, degrees, onward_edges, .. }, count) = (self, wings.len());
        let mut parents = machine.numbers(count)?;
        kernels::JoinChains { wings, edge_states, degrees, onward_edges, parents: &mut parents }
            .run(machine, count)?;
        let (chain_roots, mailboxes) = (&machine.roots(parents)?, &mut machine.filled(count, NONE)?);
        kernels::EndChains { wings, edge_states, degrees, chain_roots, mailboxes }.run(machine, count)?;
        kernels::SpanChains { wings, edge_states, degrees, chain_roots, chain_ends: mailboxes }
            .run(machine, count)
    }

    fn isolate_vertices(
        &self,
        batch: &Batch,
        incident: &Incident,
        touches: &Pvar<Keyed>,
    ) -> Result<Pvar<Dedge>> {
        let (machine, faces, Incident { wings, sheets, .. }) = (batch.machine, &batch.store.faces, incident);
        let Self { fates, edge_states, face_roots, degrees, .. } = self;
        let bared = &mut machine.filled(degrees.len(), 0)?;
        kernels::MarkBaredVertices { wings, edge_states, degrees, mailboxes: bared }
            .run(machine, wings.len())?;
        let corners = kernels::ListBaredCorners { wings, sheets, fates, edge_states, face_roots, bared }
            .start(machine, wings.len())?;
        let touched =
            kernels::ListTouchCorners { touches, degrees, face_roots }.run(machine, touches.len())?;
        let sorted =
            &machine.sort(machine.extend(corners.finish()?, &touched)?, [degrees.len(), 4 * faces.len()])?;
        kernels::IsolateVertices { sorted, faces }.run(machine, sorted.len())
    }
}
