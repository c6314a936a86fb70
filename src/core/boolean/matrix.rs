//! The sparse matrix of d-edges against faces (the paper's section 7), built from the spatial index.

use dedge_machine::Pvar;

use super::{Batch, Curve};
use crate::core::{
    error::Result,
    kernels::{self, ALIKE, ANY_FACING, BUNDLE, Dedge, Entry, FlushPair, Fraction, OPPOSED, Row, Vertex},
    solid::{
        Store,
        index::{Forest, Index},
    },
};

pub struct Matrix<'a> {
    pub rows: Pvar<Row>,
    pub entries: Pvar<Entry>,
    operands: (&'a Pvar<Dedge>, &'a Pvar<u32>),
    /// The operands' d-edges and edge labels, followed by lone d-edges that rows of this matrix have.
    with_lone: Option<(Pvar<Dedge>, Pvar<u32>)>,
}

type Geometry<'a> = (&'a Pvar<Vertex>, &'a Pvar<Fraction>);

/// Where the dividers of a batch are.
#[derive(Clone, Copy)]
pub enum Dividers<'a> {
    /// One d-edge of each.
    Listed(&'a Pvar<u32>),
    /// Between any faces of solids that have origins which keep them apart.
    Anywhere,
    Nowhere,
}

/// Faces against their rivals' faces, and dividers against those that are coplanar with their own.
/// Also lists the faces that may have been meant to be flush, by their planes.
pub fn of_faces<'a>(
    batch: &'a Batch,
    index: &Index,
    dividers: Dividers,
) -> Result<(Matrix<'a>, Pvar<FlushPair>)> {
    let matrix = batch.machine.on_guesses(|| search(batch, index, dividers))?;
    // The three phases compute with these lengths.
    [batch.store.dedges.len(), batch.store.vertices.len()]
        .into_iter()
        .try_for_each(|count| batch.machine.exact(count).map(drop))?;
    let (rows, planes) = (&matrix.rows, &batch.store.planes);
    let flush = kernels::ListFlushPairs { rows, planes }
        .run(batch.machine, if batch.seeks_flush() { rows.count() } else { 0 })?;
    Ok((matrix, flush))
}

fn search<'a>(batch: &'a Batch, index: &Index, dividers: Dividers) -> Result<Matrix<'a>> {
    let Batch { machine, store, .. } = batch;
    let geometry = (&store.vertices, &store.fractions);
    let has_dividers = match dividers {
        Dividers::Listed(dividers) => !machine.is_empty(dividers)?,
        Dividers::Anywhere => true,
        Dividers::Nowhere => false,
    };
    let facing = if batch.is_import() { OPPOSED } else { ANY_FACING };
    let rows = pair_faces(batch, &index.faces, has_dividers.into(), facing)?;
    let dividers =
        &if has_dividers { dividers_to_pair(batch, &rows, dividers)? } else { machine.upload(Vec::new())? };
    if machine.is_empty(dividers)? {
        return Matrix::new(batch, index, geometry, rows, None);
    }
    let dedges = machine.concat([&store.dedges, &machine.get(&store.dedges, dividers)?])?;
    let edges = machine.concat([&batch.edges, &machine.get(&batch.edges, dividers)?])?;
    let rows = machine.extend(rows, pair_lone(batch, &index.faces, &store.vertices, &dedges, 1)?)?;
    Matrix::new(batch, index, geometry, rows, Some((dedges, edges)))
}

/// The curve's cross-face edges against all faces: where a part crosses itself, three faces can meet.
pub fn of_cross_edges<'a>(batch: &'a Batch, index: &Index, curve: &Curve) -> Result<Option<Matrix<'a>>> {
    let Batch { machine, store, .. } = batch;
    if machine.is_empty(&curve.cross_edges)? {
        return Ok(None);
    }
    let labels = machine.sequence(curve.cross_edges.len(), batch.edges.count() as u32, 1)?;
    let dedges = machine.concat([&store.dedges, &curve.cross_edges])?;
    let edges = machine.concat([&batch.edges, &labels])?;
    let geometry = (&curve.vertices.vertices, &curve.vertices.fractions);
    let rows = pair_lone(batch, &index.faces, geometry.0, &dedges, 0)?;
    Matrix::new(batch, index, geometry, rows, Some((dedges, edges))).map(Some)
}

/// For parts that are their own rivals: notes which of the `pairs` are of parts that cross themselves, and adds the
/// pairs of faces in such parts that are of different `bodies`, face the same way and may have been meant to be flush. Returns
/// for each part whether it is known to cross itself.
pub fn complete_flush(
    batch: &Batch,
    index: &Index,
    curve: &Curve,
    bodies: &Pvar<u32>,
    pairs: &mut Vec<FlushPair>,
) -> Result<Vec<u32>> {
    let (machine, Store { faces, planes, .. }) = (batch.machine, &batch.store);
    if !batch.seeks_flush() || machine.is_empty(&curve.cross_edges)? {
        pairs.iter_mut().for_each(|pair| pair.is_cut = 0);
        return Ok(vec![0; batch.problems]);
    }
    let is_crossed = &mut machine.filled(batch.problems, 0)?;
    kernels::MarkCrossedParts { faces, dedges: &curve.cross_edges, sent_is_crossed: is_crossed }
        .run(machine, curve.cross_edges.len())?;
    let others = kernels::IsOfAnotherBody { faces, is_crossed, bodies }.run(machine, faces.len())?;
    let mut found = machine.fetch(machine.concat([is_crossed, &others])?)?;
    pairs.iter_mut().for_each(|pair| pair.is_cut = found[pair.problem as usize]);
    if found.pop() != Some(0) {
        let rows = &pair_faces(batch, &index.faces, 0, ALIKE)?;
        let steps = kernels::ListSteps { rows, is_crossed, bodies, planes }.run(machine, rows.len())?;
        pairs.extend(machine.fetch(steps)?);
    }
    Ok(found)
}

fn pair_faces(
    batch: &Batch,
    Forest { tree: forest, parts, leaf_count }: &Forest,
    has_dividers: u32,
    facing: u32,
) -> Result<Pvar<Row>> {
    let (machine, Store { faces, dedges, vertices, planes, .. }) = (batch.machine, &batch.store);
    let bundle_pairs =
        &kernels::PairBundles { forest, parts, faces }.run(machine, leaf_count / BUNDLE as usize)?;
    let leaves = &kernels::MeasureLeaves { forest, parts, faces, dedges, vertices, planes }
        .run(machine, if bundle_pairs.most() == 0 { 0 } else { *leaf_count })?;
    kernels::PairFaces { bundle_pairs, forest, leaves, dedges, vertices, planes, has_dividers, facing }
        .run(machine, bundle_pairs.len())
}

/// The dividers of the faces that `rows` pair with parallel ones. No other divider can meet a coplanar face.
fn dividers_to_pair(
    Batch { machine, store, edges, .. }: &Batch,
    rows: &Pvar<Row>,
    dividers: Dividers,
) -> Result<Pvar<u32>> {
    let Store { dedges, faces, planes, .. } = store;
    let has_parallel_face = &mut machine.filled(faces.len(), 0)?;
    kernels::MarkParallelFaces { rows, sent_has_parallel_face: has_parallel_face }
        .run(machine, rows.len())?;
    match dividers {
        Dividers::Listed(dividers) => {
            kernels::FindSurfaceDividers { dividers, has_parallel_face, dedges }.run(machine, dividers.len())
        }
        Dividers::Anywhere | Dividers::Nowhere => {
            kernels::FindSolidDividers { has_parallel_face, dedges, edges, faces, planes }
                .run(machine, dedges.len())
        }
    }
}

fn pair_lone(
    batch: &Batch,
    Forest { tree: forest, parts, .. }: &Forest,
    vertices: &Pvar<Vertex>,
    dedges: &Pvar<Dedge>,
    parallel_only: u32,
) -> Result<Pvar<Row>> {
    let Store { faces, planes, .. } = &batch.store;
    let (lone_count, first_lone) =
        (dedges.count() - batch.store.dedges.count(), batch.store.dedges.count() as u32);
    let rows = &kernels::PairLoneDedges {
        forest,
        parts,
        faces,
        dedges,
        vertices,
        planes,
        first_lone,
        parallel_only,
    }
    .run(batch.machine, lone_count)?;
    kernels::HeadRows { rows, planes }.run(batch.machine, rows.len())
}

impl<'a> Matrix<'a> {
    fn new(
        batch: &'a Batch,
        Index { dedge_tree, .. }: &Index,
        (vertices, fractions): Geometry,
        rows: Pvar<Row>,
        with_lone: Option<(Pvar<Dedge>, Pvar<u32>)>,
    ) -> Result<Self> {
        let (dedges, planes) =
            (with_lone.as_ref().map_or(&batch.store.dedges, |all| &all.0), &batch.store.planes);
        let entries = kernels::FindEntries { rows: &rows, dedges, dedge_tree, vertices, fractions, planes }
            .run(batch.machine, rows.len())?;
        Ok(Self { rows, entries, operands: (&batch.store.dedges, &batch.edges), with_lone })
    }

    pub fn dedges(&self) -> &Pvar<Dedge> {
        self.with_lone.as_ref().map_or(self.operands.0, |all| &all.0)
    }

    pub fn edges(&self) -> &Pvar<u32> {
        self.with_lone.as_ref().map_or(self.operands.1, |all| &all.1)
    }
}
