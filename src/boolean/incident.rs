//! Phase II (the paper's section 9): the d-edges on the curve or incident to it, cut and ordered.

use super::{Batch, Curve};
use crate::{
    error::Result,
    kernels::{self, Keyed, OpenEdge, Sheet, Wing},
    machine::{Machine, Pvar},
    solid::{Store, labels::Vertices},
};

pub struct Incident {
    /// Enumerates the operands' d-edges that became wings. The others are *distant*.
    pub starts: Pvar<u32>,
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

    let mut cut_edges = machine.filled(edges.len(), 0)?;
    kernels::MarkCutEdges { sorted: cuts, mailboxes: &mut cut_edges }.run(machine, cuts.len())?;
    let found = kernels::FindIncident { dedges, edges, names, cut_edges: &cut_edges }
        .enumerate(machine, dedges.len())?;

    let backward = &kernels::ReverseDedges { dedges: cross_edges }.run(machine, cross_edges.len())?;
    let cross_labels = &curve.cross_edge_labels(batch)?;
    let dedges = &machine.concat([&machine.get(dedges, &found.records)?, cross_edges, backward])?;
    let edges = &machine.concat([&machine.get(edges, &found.records)?, cross_labels, cross_labels])?;
    let uncut = &kernels::DirectDedges { dedges, names, vertices, fractions, faces, planes }
        .run(machine, dedges.len())?;
    let touches = kernels::FindTouchedIsolated { wings: uncut }.run(machine, found.records.len())?;

    let wings = by_edge(machine, &cut(machine, uncut, edges, cuts)?, vertices.len())?;
    let sheets =
        kernels::RankWings { wings: &wings, faces, planes, parts: &batch.parts }.run(machine, wings.len())?;
    Ok(Incident { starts: found.starts, wings, sheets, touches: machine.extend(touches, &curve.touches)? })
}

/// The pieces between consecutive points along each d-edge (sections 9.4 and 9.5).
fn cut(machine: &Machine, wings: &Pvar<Wing>, edges: &Pvar<u32>, sorted: &Pvar<Keyed>) -> Result<Pvar<Wing>> {
    let shares =
        &machine.spread(&kernels::CountPieces { wings, edges, sorted }.run(machine, wings.len())?)?;
    kernels::CutPieces { shares, wings, edges, sorted }.run(machine, shares.len())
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
        Ok(if open.is_empty() { Vec::new() } else { machine.read_all(&open)?.into_owned() })
    }
}
