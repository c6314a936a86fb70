//! The box trees over a batch's d-edges, faces and clusters of faces.

use super::Store;
use crate::{
    error::Result,
    kernels::{self, BLOCK, BUNDLE, Box, CLUSTER, NONE, Part},
    machine::{Machine, Pvar},
};

/// With no more faces than this, finding the far ones costs more than it saves.
const FEW_FACES: usize = 64;

/// The faces that their rivals may meet, by clusters. `shaders/solid/clusters.wgsl` describes those.
pub struct Near {
    pub nearness: Pvar<u32>,
    /// The d-edges of the near clusters.
    pub dedges: Pvar<u32>,
}

/// As `shaders/solid/forest.wgsl` describes.
pub struct Forest {
    pub tree: Pvar<Box>,
    pub leaf_count: usize,
    /// The batch's parts with their places in it, and one more that ends the last.
    pub parts: Pvar<Part>,
}

pub struct Index {
    pub dedge_tree: Pvar<Box>,
    /// The near faces.
    pub faces: Forest,
    /// All clusters, if any can be far.
    pub clusters: Option<Forest>,
}

/// For parts whose rival is another part.
pub fn between_operands(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<(Index, Near)> {
    if store.faces.count() <= FEW_FACES {
        return all_near(machine, store, parts, &machine.numbers(store.faces.len())?);
    }
    let (Store { vertices, faces, dedges, .. }, dedge_tree) = (store, dedge_tree(machine, store)?);
    let (count, cluster_count) = (cluster_count(store), cluster_count(store) as u32);
    let mut nearness = machine.filled(count, 0)?;
    let boxes = kernels::BoxClusters {
        parts,
        faces,
        dedges,
        vertices,
        dedge_tree: &dedge_tree,
        cluster_count,
        sent_nearness: &mut nearness,
    }
    .run(machine, count + parts.count())?;
    let clusters = Forest::new(machine, store, parts, boxes)?;
    kernels::FindNearClusters {
        forest: &clusters.tree,
        parts: &clusters.parts,
        faces,
        sent_nearness: &mut nearness,
    }
    .run(machine, clusters.leaf_count)?;
    let listed =
        &kernels::ListNearFaces { nearness: &nearness, faces }.within(machine, count, faces.count())?;
    let near = Near::new(machine, store, nearness)?;
    let faces = Forest::of_faces(machine, store, parts, &dedge_tree, listed)?;
    Ok((Index { dedge_tree, faces, clusters: Some(clusters) }, near))
}

/// For parts that are their own rivals, so that every face is near.
pub fn within_operands(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<(Index, Near)> {
    let listed = kernels::ListFacesWithDedges { faces: &store.faces }.run(machine, store.faces.len())?;
    all_near(machine, store, parts, &listed)
}

fn all_near(
    machine: &Machine,
    store: &Store,
    parts: &Pvar<Part>,
    faces: &Pvar<u32>,
) -> Result<(Index, Near)> {
    let dedge_tree = dedge_tree(machine, store)?;
    let faces = Forest::of_faces(machine, store, parts, &dedge_tree, faces)?;
    let near = Near {
        nearness: machine.filled(cluster_count(store), NONE)?,
        dedges: machine.numbers(store.dedges.len())?,
    };
    Ok((Index { dedge_tree, faces, clusters: None }, near))
}

/// All the faces, for a search from outside the store.
pub fn of_faces(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<Forest> {
    let (dedge_tree, all_faces) = (&dedge_tree(machine, store)?, &machine.numbers(store.faces.len())?);
    Forest::of_faces(machine, store, parts, dedge_tree, all_faces)
}

pub fn cluster_count(store: &Store) -> usize {
    store.faces.count().div_ceil(CLUSTER as usize)
}

fn dedge_tree(machine: &Machine, Store { dedges, vertices, .. }: &Store) -> Result<Pvar<Box>> {
    kernels::BoxBlocks { dedges, vertices }.run(machine, dedges.count().div_ceil(BLOCK as usize))
}

impl Near {
    pub fn new(machine: &Machine, Store { faces, dedges, .. }: &Store, nearness: Pvar<u32>) -> Result<Self> {
        let spans = kernels::SpanNearDedges { nearness: &nearness, faces }.run(machine, nearness.len())?;
        Ok(Self { dedges: machine.unroll(&spans, dedges.most())?, nearness })
    }
}

impl Forest {
    fn of_faces(
        machine: &Machine,
        store @ Store { vertices, faces, dedges, .. }: &Store,
        parts: &Pvar<Part>,
        dedge_tree: &Pvar<Box>,
        listed_faces: &Pvar<u32>,
    ) -> Result<Self> {
        let boxes = kernels::BoxFaces { listed_faces, parts, faces, dedges, vertices, dedge_tree }
            .run(machine, listed_faces.len())?;
        Self::new(machine, store, parts, boxes)
    }

    fn new(
        machine: &Machine,
        Store { faces, .. }: &Store,
        parts: &Pvar<Part>,
        boxes: Pvar<Box>,
    ) -> Result<Self> {
        let (part_count, bundle) = (parts.count(), BUNDLE as usize);
        let extra_bits = ((part_count as u32).leading_zeros() / 3).min(4);
        let leaf_count = (machine.fair_bound(boxes.len())? / bundle + part_count) * bundle;
        let keys =
            kernels::KeyBoxes { leaf_boxes: &boxes, faces, parts, extra_bits }.run(machine, boxes.len())?;
        let sorted = &machine.sort(keys, [part_count << (3 * extra_bits), 1 << 30])?;
        let parts = kernels::CountEarlierBoxes { parts, sorted, extra_bits }.run(machine, part_count + 1)?;
        let tree = kernels::FetchLeaves { boxes_by_place: sorted, leaf_boxes: &boxes, parts: &parts }
            .run(machine, leaf_count)?;
        Ok(Self { tree, leaf_count, parts })
    }
}
