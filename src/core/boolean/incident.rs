//! Phase II (the paper's section 9): the d-edges on the curve or incident to it, cut and ordered.

use dedge_machine::{Machine, Pvar};

use super::{Batch, Curve};
use crate::core::{
    error::Result,
    kernels::{self, Fin, Keyed, OpenEdge, RadialRank},
    solid::{Store, labels::Vertices},
};

pub struct Incident {
    /// The d-edges that did not become fins.
    pub distant: Pvar<u32>,
    /// Edge by edge.
    pub fins: Pvar<Fin>,
    /// Beside `fins`.
    pub radial_ranks: Pvar<RadialRank>,
    /// The curve's touches, and the isolated vertices that lie on it.
    pub touches: Pvar<Keyed>,
}

pub fn build(batch: &Batch, curve: &Curve) -> Result<Incident> {
    let Batch { machine, store: Store { dedges, faces, planes, .. }, edges, .. } = batch;
    let Curve { vertices: Vertices { vertices, fractions }, names, cuts, cross_edges, .. } = curve;

    let cuts = &kernels::FirstOfEachKey { sorted: cuts }.run(machine, cuts.len())?;
    let first_places = &machine.first_places(cuts, edges.most() + cross_edges.most())?;
    let distant = kernels::FindDistant { dedges, edges, names, first_places }.run(machine, dedges.count())?;
    let labelled = &kernels::FindIncident { dedges, edges, names, first_places, cross_edges }
        .run(machine, 2 * cross_edges.len() + dedges.count())?;
    let uncut = &kernels::DirectDedges { labelled, names, vertices, fractions, faces, planes }
        .run(machine, labelled.len())?;

    // The pieces between consecutive points along each d-edge (sections 9.4 and 9.5).
    let any_isolated = &mut machine.filled(1, 0)?;
    let starts = kernels::CountPieces {
        fins: uncut,
        labelled,
        sorted: cuts,
        first_places,
        sent_any_isolated: any_isolated,
    }
    .run(machine, uncut.len())?;
    let (any_isolated, shares) = (machine.ask(any_isolated), machine.spread(&{ starts }, None)?);
    let pieces = kernels::CutPieces { shares: &shares, fins: uncut, labelled, cuts, first_places }
        .run(machine, shares.len())?;
    drop(shares);
    let touches = &kernels::FindTouchedIsolated { fins: uncut }
        .run(machine, if any_isolated.first()? == 0 { 0 } else { uncut.count() })?;

    let fins = by_edge(machine, &{ pieces }, vertices.most())?;
    let radial_ranks =
        kernels::RankFins { fins: &fins, faces, planes, parts: &batch.parts }.run(machine, fins.len())?;
    Ok(Incident { distant, fins, radial_ranks, touches: machine.concat([touches, &curve.touches])? })
}

fn by_edge(machine: &Machine, fins: &Pvar<Fin>, vertex_count: usize) -> Result<Pvar<Fin>> {
    let keys = kernels::KeyFinsByEdge { fins }.run(machine, fins.len())?;
    kernels::DistinctFins { fins, sorted: &machine.sort(keys, [vertex_count; 2])? }.run(machine, fins.len())
}

impl Incident {
    pub fn open_edges(&self, Batch { machine, store, .. }: &Batch, curve: &Curve) -> Result<Vec<OpenEdge>> {
        let (Self { fins, radial_ranks, .. }, vertices) = (self, &curve.vertices.vertices);
        let open = kernels::FindOpenEdges { fins, radial_ranks, vertices, faces: &store.faces }
            .run(machine, fins.len())?;
        machine.fetch(open)
    }
}
