//! The sparse matrix of d-edges against faces (the paper's section 7), built from the spatial index.

use super::{Batch, Curve};
use crate::{
    error::Result,
    kernels::{self, Dedge, Entry, Fraction, Row, Vertex},
    machine::Pvar,
    solid::{Store, index::Index},
};

pub struct Matrix<'a> {
    pub rows: Pvar<Row>,
    pub entries: Pvar<Entry>,
    operands: &'a Store,
    /// The operands' d-edges and edge labels, followed by lone d-edges that rows of this matrix have.
    with_lone: Option<(Pvar<Dedge>, Pvar<u32>)>,
}

type Geometry<'a> = (&'a Pvar<Vertex>, &'a Pvar<Fraction>);

/// One d-edge of each edge between coplanar faces of a solid.
pub fn seams(&Batch { machine, store, .. }: &Batch) -> Result<Pvar<u32>> {
    let Store { dedges, edges, faces, planes, has_seams, .. } = store;
    kernels::FindSolidSeams { dedges, edges, faces, planes }
        .run(machine, if *has_seams { dedges.len() } else { 0 })
}

/// Faces against their rivals' faces, and seams against those that are coplanar with their own.
pub fn of_faces<'a>(batch: &Batch<'a>, index: &Index, seams: &Pvar<u32>) -> Result<Matrix<'a>> {
    if seams.is_empty() {
        let geometry = (&batch.store.vertices, &batch.store.fractions);
        return Matrix::new(batch, index, geometry, pair_faces(batch, index)?, None);
    }
    let Batch { machine, store, .. } = batch;
    let dedges = machine.concat([&store.dedges, &machine.get(&store.dedges, seams)?])?;
    let edges = machine.concat([&store.edges, &machine.get(&store.edges, seams)?])?;
    let rows =
        machine.extend(pair_faces(batch, index)?, &pair_lone(batch, index, &store.vertices, &dedges, 1)?)?;
    Matrix::new(batch, index, (&store.vertices, &store.fractions), rows, Some((dedges, edges)))
}

/// The curve's cross-face edges against all faces: where a part crosses itself, three faces can meet.
pub fn of_cross_edges<'a>(batch: &Batch<'a>, index: &Index, curve: &Curve) -> Result<Option<Matrix<'a>>> {
    if curve.cross_edges.is_empty() {
        return Ok(None);
    }
    let Batch { machine, store, .. } = batch;
    let dedges = machine.concat([&store.dedges, &curve.cross_edges])?;
    let edges = machine.concat([&store.edges, &curve.cross_edge_labels(batch)?])?;
    let geometry = (&curve.vertices.vertices, &curve.vertices.fractions);
    let rows = pair_lone(batch, index, geometry.0, &dedges, 0)?;
    Matrix::new(batch, index, geometry, rows, Some((dedges, edges))).map(Some)
}

fn pair_faces(batch: &Batch, Index { face_tree, parts, leaf_count, .. }: &Index) -> Result<Pvar<Row>> {
    let Store { faces, dedges, vertices, planes, .. } = batch.store;
    kernels::PairFaces { face_tree, parts, faces, dedges, vertices, planes }.run(batch.machine, *leaf_count)
}

fn pair_lone(
    batch: &Batch,
    Index { face_tree, parts, .. }: &Index,
    vertices: &Pvar<Vertex>,
    dedges: &Pvar<Dedge>,
    parallel_only: u32,
) -> Result<Pvar<Row>> {
    let Store { faces, planes, .. } = batch.store;
    let first_lone = batch.store.dedges.count();
    kernels::PairLoneDedges { face_tree, parts, faces, dedges, vertices, planes, first_lone, parallel_only }
        .run(batch.machine, dedges.len() - first_lone as usize)
}

impl<'a> Matrix<'a> {
    fn new(
        batch: &Batch<'a>,
        Index { dedge_tree, .. }: &Index,
        (vertices, fractions): Geometry,
        rows: Pvar<Row>,
        with_lone: Option<(Pvar<Dedge>, Pvar<u32>)>,
    ) -> Result<Self> {
        let (dedges, planes) =
            (with_lone.as_ref().map_or(&batch.store.dedges, |all| &all.0), &batch.store.planes);
        let entries = kernels::FindEntries { rows: &rows, dedges, dedge_tree, vertices, fractions, planes }
            .run(batch.machine, rows.len())?;
        Ok(Self { rows, entries, operands: batch.store, with_lone })
    }

    pub fn dedges(&self) -> &Pvar<Dedge> {
        self.with_lone.as_ref().map_or(&self.operands.dedges, |all| &all.0)
    }

    pub fn edges(&self) -> &Pvar<u32> {
        self.with_lone.as_ref().map_or(&self.operands.edges, |all| &all.1)
    }
}
