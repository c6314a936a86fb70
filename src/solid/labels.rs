//! Canonical labelling (the paper's section 5): makes a store of loose d-edges.

use super::Store;
use crate::{
    error::{Error, Result},
    kernels::{self, Dedge, Fraction, Part, Vertex},
    machine::{Machine, Pvar},
};

/// The boundaries of a batch's results, in no order, with indices into the operands' arrays.
pub struct Loose {
    pub dedges: Pvar<Dedge>,
    /// For each d-edge, a number below `edge_count` that it shares with the others of its edge.
    pub edges: Pvar<u32>,
    pub edge_count: usize,
    /// The d-edges before this one are as their operand had them.
    pub first_cut: u32,
}

/// The operands' vertices and fractions, and after them those that an operation has constructed.
pub struct Vertices {
    pub vertices: Pvar<Vertex>,
    pub fractions: Pvar<Fraction>,
}

pub fn assemble(
    machine: &Machine,
    operands: &Store,
    Vertices { vertices, fractions }: &Vertices,
    (parts, problems): (&Pvar<Part>, usize),
    loose: Loose,
) -> Result<Store> {
    let Store { faces, planes, originals, .. } = operands;
    let Loose { dedges, edges, edge_count, first_cut } = loose;
    let count = dedges.len();
    if machine.word(&machine.sum(&kernels::AuditDedges { dedges: &dedges }.run(machine, count)?)?)? != 0 {
        return Err(Error::SelfCrossing);
    }
    let keys = kernels::KeyByFace { dedges: &dedges, faces, planes, vertices, parts, first_cut }
        .run(machine, count)?;
    let order = machine.values(&machine.sort(keys, [2 * faces.len(), 1 << 32])?)?;
    let (dedges, edges) = (&machine.get(&{ dedges }, &order)?, &machine.get(&{ edges }, &{ order })?);

    let mut vertex_labels = machine.filled(vertices.len(), 0)?;
    let mut edge_labels = machine.filled(edge_count, 0)?;
    let mut plane_labels = machine.filled(planes.len(), 0)?;
    let (sent_vertices, sent_edges, sent_planes) = (&mut vertex_labels, &mut edge_labels, &mut plane_labels);
    kernels::ClaimLabels { dedges, edges, faces, sent_vertices, sent_edges, sent_planes }
        .run(machine, count)?;

    let kept_vertices = kernels::ListVertices { dedges, labels: &vertex_labels }.enumerate(machine, count)?;
    let kept_planes =
        kernels::ListPlanes { dedges, faces, labels: &plane_labels }.enumerate(machine, count)?;
    let new_faces = kernels::ListFaces { dedges }.enumerate(machine, count)?;
    let addresses = &kept_vertices.records;
    let kept_fractions =
        kernels::ListFractions { addresses, vertices, fractions }.enumerate(machine, addresses.len())?;
    let vertex_numbers = &machine.invert(addresses, vertices.len())?;
    let plane_numbers = &machine.invert(&kept_planes.records, planes.len())?;

    let (vertex_starts, plane_starts) = (&kept_vertices.starts, &kept_planes.starts);
    let (starts, fraction_starts) = (&new_faces.starts, &kept_fractions.starts);
    let faces = kernels::RelabelFaces { addresses: &new_faces.records, dedges, faces, parts, plane_numbers }
        .run(machine, new_faces.records.len())?;
    let extents = kernels::FindExtents { faces: &faces, vertex_starts, plane_starts, fraction_starts }
        .run(machine, problems + 1)?;
    let mut store = Store {
        vertices: kernels::RelabelVertices { addresses, vertices, fraction_starts }
            .run(machine, addresses.len())?,
        originals: kernels::RelabelOriginals { addresses, originals }.run(machine, addresses.len())?,
        fractions: kept_fractions.records,
        planes: machine.get(planes, &kept_planes.records)?,
        faces,
        dedges: kernels::RelabelDedges { dedges, vertex_numbers, plane_numbers, starts }
            .run(machine, count)?,
        edges: machine.get(&edge_labels, edges)?,
        extents: Vec::new(),
        has_seams: operands.has_seams,
    };
    // Last, because reading waits for the device and reports any failure above.
    store.extents = machine.read_all(&extents)?.into_owned();
    Ok(store)
}
