//! Phase II (the paper's section 9): the d-edges on the curve or incident to it, cut and ordered.

use super::{Batch, Curve};
use crate::{
    error::Result,
    kernels::{self, Keyed, OpenEdge, Sheet, Wing},
    machine::{Machine, Pvar},
    solid::{Store, labels::Vertices},
};

pub struct Incident {
    /// The near d-edges that did not become wings.
    pub distant: Pvar<u32>,
    /// Edge by edge.
    pub wings: Pvar<Wing>,
    /// Beside `wings`.
    pub sheets: Pvar<Sheet>,
    /// The curve's touches, and the isolated vertices that lie on it.
    pub touches: Pvar<Keyed>,
}

pub fn build(batch: &Batch, curve: &Curve) -> Result<Incident> {
    let (machine, Store { dedges, edges, faces, planes, .. }) = (batch.machine, batch.store);
    let Curve { vertices: Vertices { vertices, fractions }, names, cuts, cross_edges, .. } = curve;

    let (addresses, mut first_places) =
        (&batch.near.dedges, machine.first_places(cuts, edges.len() + cross_edges.len())?);
    let (cuts, found, distant) = {
        let (first_places, count) = (&first_places, addresses.len());
        let distinct = kernels::FirstOfEachKey { sorted: cuts }.start(machine, cuts.len())?;
        let found =
            kernels::FindIncident { addresses, dedges, edges, names, first_places }.start(machine, count)?;
        let distant =
            kernels::FindDistant { addresses, dedges, edges, names, first_places }.run(machine, count)?;
        (&distinct.finish()?, &found.finish()?, distant)
    };
    // The cuts have moved up, now that none repeats.
    kernels::SendFirstPlaces { sorted: cuts, mailboxes: &mut first_places }.run(machine, cuts.len())?;

    let backward = &kernels::ReverseDedges { dedges: cross_edges }.run(machine, cross_edges.len())?;
    let cross_labels = &curve.cross_edge_labels(batch)?;
    let dedges = &machine.concat([&machine.get(dedges, found)?, cross_edges, backward])?;
    let edges = &machine.concat([&machine.get(edges, found)?, cross_labels, cross_labels])?;
    let uncut = &kernels::DirectDedges { dedges, names, vertices, fractions, faces, planes }
        .run(machine, dedges.len())?;
    let touches = kernels::FindTouchedIsolated { wings: uncut }.start(machine, found.len())?;

    let wings = by_edge(machine, &cut(machine, uncut, edges, cuts, &{ first_places })?, vertices.len())?;
    let sheets =
        kernels::RankWings { wings: &wings, faces, planes, parts: &batch.parts }.run(machine, wings.len())?;
    Ok(Incident { distant, wings, sheets, touches: machine.extend(touches.finish()?, &curve.touches)? })
}

/// The pieces between consecutive points along each d-edge (sections 9.4 and 9.5).
fn cut(
    machine: &Machine,
    wings: &Pvar<Wing>,
    edges: &Pvar<u32>,
    sorted: &Pvar<Keyed>,
    first_places: &Pvar<u32>,
) -> Result<Pvar<Wing>> {
    let shares = &machine
        .spread(&kernels::CountPieces { wings, edges, sorted, first_places }.run(machine, wings.len())?)?;
    kernels::CutPieces { shares, wings, edges, sorted, first_places }.run(machine, shares.len())
}

fn by_edge(machine: &Machine, wings: &Pvar<Wing>, vertex_count: usize) -> Result<Pvar<Wing>> {
    let keys = kernels::KeyWingsByEdge { wings }.run(machine, wings.len())?;
    kernels::DistinctWings { wings, sorted: &machine.sort(keys, [vertex_count; 2])? }
        .run(machine, wings.len())
}

impl Incident {
    pub fn open_edges(&self, &Batch { machine, store, .. }: &Batch, curve: &Curve) -> Result<Vec<OpenEdge>> {
        let (Self { wings, sheets, .. }, vertices) = (self, &curve.vertices.vertices);
        let open = kernels::FindOpenEdges { wings, sheets, vertices, faces: &store.faces }
            .run(machine, wings.len())?;
        machine.fetch(&open)
    }
}
