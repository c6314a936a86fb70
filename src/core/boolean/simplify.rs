//! Selects the d-edges of the results, and removes redundant edges and vertices from the curve.

use dedge_machine::Pvar;

use super::{Batch, Curve, incident::Incident, interior::Interior};
use crate::core::{
    error::Result,
    kernels::{self, Labelled, NONE},
    solid::Store,
};

/// What becomes of the fins and their edges. `shaders/core/boolean/simplify.wgsl` describes each array.
struct Survivors {
    fates: Pvar<u32>,
    edge_states: Pvar<u32>,
    face_roots: Pvar<u32>,
    degrees: Pvar<u32>,
    onward_edges: Pvar<u32>,
}

/// The d-edges of the results' cut faces, in no order, and for each face of the batch whether it is cut.
pub fn build(
    batch: &Batch,
    curve: &Curve,
    incident: &Incident,
    interior: &Interior,
) -> Result<(Pvar<Labelled>, Pvar<u32>)> {
    let Batch { machine, parts, store: Store { dedges, faces, .. }, edges, twins, .. } = batch;
    let (Incident { distant: distant_dedge_numbers, fins, radial_ranks, touches }, front_windings) =
        (incident, &interior.front_windings);
    let mut is_cut = machine.filled(faces.len(), 0)?;
    let survivors = &Survivors::select(batch, curve, incident, interior, &mut is_cut)?;
    kernels::CutTouchedFaces { touches, sent_is_cut: &mut is_cut }.run(machine, touches.len())?;
    kernels::CutPartedFaces {
        distant_dedge_numbers,
        dedges,
        faces,
        front_windings,
        sent_is_cut: &mut is_cut,
    }
    .run(machine, distant_dedge_numbers.len())?;
    let Survivors { fates, face_roots, .. } = survivors;
    let ((new_highs, bared), first_new_edge) =
        (&survivors.join_chains(batch, incident)?, edges.count() as u32);

    let kept_distant_dedges = &kernels::SelectDistant {
        distant_dedge_numbers,
        dedges,
        is_cut: &is_cut,
        front_windings,
        faces,
        parts,
    }
    .run(machine, distant_dedge_numbers.len())?;
    let cut = kernels::ListLastingFins { fins, radial_ranks, fates, new_highs, face_roots, first_new_edge }
        .run(machine, fins.len())?;
    let isolated = survivors.isolate_vertices(batch, incident, interior, bared)?;
    let distant = kernels::DistantDedges { kept_distant_dedges, dedges, edges, twins, face_roots }
        .run(machine, kept_distant_dedges.len())?;
    Ok((machine.concat([&distant, &cut, &isolated])?, is_cut))
}

impl Survivors {
    /// Decides each fin's fate, and merges coplanar faces across the edges between them.
    fn select(
        batch: &Batch,
        Curve { names, .. }: &Curve,
        incident: &Incident,
        Interior { front_windings, nodes, .. }: &Interior,
        sent_is_cut: &mut Pvar<u32>,
    ) -> Result<Self> {
        let (Batch { machine, parts, .. }, Store { faces, planes, .. }) = (batch, &batch.store);
        let (Incident { fins, radial_ranks, .. }, first_fin_node) = (incident, nodes.first_fin_node);
        let fates = kernels::SelectFins {
            fins,
            radial_ranks,
            front_windings,
            faces,
            parts,
            first_fin_node,
            sent_is_cut,
        }
        .run(machine, fins.len())?;
        let mut parents = machine.numbers(2 * faces.len())?;
        let edge_states =
            kernels::MergeFaces { fins, radial_ranks, fates: &fates, faces, planes, parents: &mut parents }
                .run(machine, fins.len())?;

        let lowest_fates = &mut machine.filled(parents.len(), NONE)?;
        let fate_roots =
            &kernels::FindFateRoots { fates: &fates, parents: &mut parents, sent_lowest_fates: lowest_fates }
                .run(machine, fins.len())?;
        kernels::SendFateRoots { fates: &fates, fate_roots, lowest_fates, parents: &mut parents }
            .run(machine, fins.len())?;

        let (mut degrees, mut onward_edges) =
            (machine.filled(names.len(), 0)?, machine.filled(names.len(), NONE)?);
        let (sent_degrees, sent_onward_edges) = (&mut degrees, &mut onward_edges);
        kernels::CountDegrees { fins, edge_states: &edge_states, names, sent_degrees, sent_onward_edges }
            .run(machine, fins.len())?;
        let (states, onward) = (&edge_states, &onward_edges);
        kernels::KeepCorners { fins, edge_states: states, onward_edges: onward, faces, planes, sent_degrees }
            .run(machine, fins.len())?;
        Ok(Self { fates, edge_states, face_roots: parents, degrees, onward_edges })
    }

    /// Joins edges across redundant vertices. Returns the high end of the chain that each edge starts, and for
    /// each vertex whether it is bared.
    fn join_chains(
        &self,
        &Batch { machine, .. }: &Batch,
        Incident { fins, .. }: &Incident,
    ) -> Result<(Pvar<u32>, Pvar<u32>)> {
        let (Self { edge_states, degrees, onward_edges, .. }, count) = (self, fins.len());
        let (parents, mut bared) = (&mut machine.numbers(count)?, machine.filled(degrees.len(), 0)?);
        kernels::JoinChains { fins, edge_states, degrees, onward_edges, parents, sent_bared: &mut bared }
            .run(machine, count)?;
        let sent_chain_ends = &mut machine.filled(count, NONE)?;
        kernels::EndChains { fins, edge_states, degrees, parents, sent_chain_ends }.run(machine, count)?;
        let highs = kernels::SpanChains { fins, edge_states, degrees, parents, chain_ends: sent_chain_ends }
            .run(machine, count)?;
        Ok((highs, bared))
    }

    /// The d-edges of the vertices that are left isolated.
    fn isolate_vertices(
        &self,
        batch: &Batch,
        incident: &Incident,
        Interior { touches, .. }: &Interior,
        bared: &Pvar<u32>,
    ) -> Result<Pvar<Labelled>> {
        let (machine, faces, Incident { fins, radial_ranks, .. }) =
            (batch.machine, &batch.store.faces, incident);
        let Self { fates, edge_states, face_roots, degrees, .. } = self;
        let corners = kernels::ListBaredCorners { fins, radial_ranks, fates, edge_states, face_roots, bared }
            .run(machine, fins.len())?;
        let touched =
            kernels::ListTouchCorners { touches, degrees, face_roots }.run(machine, touches.len())?;
        let corners = machine.extend(corners, touched)?;
        let sorted = &machine.sort(corners, [degrees.most(), 4 * faces.most()])?;
        kernels::IsolateVertices { sorted, faces }.run(machine, sorted.len())
    }
}
