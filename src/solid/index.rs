//! The box trees over a batch's d-edges, faces and clusters of faces.

use super::Store;
use crate::{
    error::Result,
    kernels::{self, BLOCK, BUNDLE, Box, CLUSTER, NONE, Part},
    machine::{Machine, Pvar},
    spatial,
};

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
    let (Store { vertices, faces, dedges, .. }, dedge_tree) = (store, dedge_tree(machine, store)?);
    let (count, cluster_count) = (cluster_count(store), cluster_count(store) as u32);
    let boxes =
        kernels::BoxClusters { parts, faces, dedges, vertices, dedge_tree: &dedge_tree, cluster_count }
            .run(machine, if count > 0 { count + parts.len() } else { 0 })?;
    let clusters = Forest::new(machine, store, parts, boxes)?;
    let mut nearness = kernels::FindMixedClusters { faces }.run(machine, count)?;
    kernels::FindNearClusters {
        forest: &clusters.tree,
        parts: &clusters.parts,
        faces,
        mailboxes: &mut nearness,
    }
    .run(machine, clusters.leaf_count)?;
    let (faces, near) = near_faces(machine, store, parts, &dedge_tree, nearness)?;
    Ok((Index { dedge_tree, faces, clusters: Some(clusters) }, near))
}

/// For parts that are their own rivals, so that every face is near.
pub fn within_operands(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<(Index, Near)> {
    let (dedge_tree, nearness) = (dedge_tree(machine, store)?, machine.filled(cluster_count(store), 1)?);
    let (faces, near) = near_faces(machine, store, parts, &dedge_tree, nearness)?;
    Ok((Index { dedge_tree, faces, clusters: None }, near))
}

/// All the faces, for a search from outside the store.
pub fn of_faces(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<Forest> {
    let (dedge_tree, addresses) = (&dedge_tree(machine, store)?, &machine.numbers(store.faces.len())?);
    Forest::of_faces(machine, store, parts, dedge_tree, addresses)
}

pub fn cluster_count(store: &Store) -> usize {
    store.faces.len().div_ceil(CLUSTER as usize)
}

fn dedge_tree(machine: &Machine, Store { dedges, vertices, .. }: &Store) -> Result<Pvar<Box>> {
    let blocks = dedges.len().div_ceil(BLOCK as usize);
    spatial::tree(machine, kernels::BoxBlocks { dedges, vertices }.run(machine, blocks)?)
}

fn near_faces(
    machine: &Machine,
    store: &Store,
    parts: &Pvar<Part>,
    dedge_tree: &Pvar<Box>,
    nearness: Pvar<u32>,
) -> Result<(Forest, Near)> {
    let listed =
        kernels::ListNearFaces { nearness: &nearness, faces: &store.faces }.start(machine, nearness.len())?;
    let dedges = Near::dedges(machine, store, &nearness)?;
    Ok((Forest::of_faces(machine, store, parts, dedge_tree, &listed.finish()?)?, Near { nearness, dedges }))
}

impl Near {
    pub fn new(machine: &Machine, store: &Store, nearness: Pvar<u32>) -> Result<Self> {
        Ok(Self { dedges: Self::dedges(machine, store, &nearness)?, nearness })
    }

    fn dedges(machine: &Machine, Store { faces, .. }: &Store, nearness: &Pvar<u32>) -> Result<Pvar<u32>> {
        machine.unroll(&kernels::SpanNearDedges { nearness, faces }.run(machine, nearness.len())?)
    }
}

impl Forest {
    fn of_faces(
        machine: &Machine,
        store @ Store { vertices, faces, dedges, .. }: &Store,
        parts: &Pvar<Part>,
        dedge_tree: &Pvar<Box>,
        addresses: &Pvar<u32>,
    ) -> Result<Self> {
        let boxes = kernels::BoxFaces { addresses, parts, faces, dedges, vertices, dedge_tree }
            .run(machine, addresses.len())?;
        Self::new(machine, store, parts, boxes)
    }

    fn new(
        machine: &Machine,
        Store { faces, .. }: &Store,
        parts: &Pvar<Part>,
        boxes: Pvar<Box>,
    ) -> Result<Self> {
        let extra_bits = (parts.count().leading_zeros() / 3).min(4);
        let leaf_count = (boxes.len() / BUNDLE as usize + parts.len()) * BUNDLE as usize;
        let keys = kernels::KeyBoxes { boxes: &boxes, faces, parts, extra_bits }.run(machine, boxes.len())?;
        let sorted = machine.sort(keys, [parts.len() << (3 * extra_bits), 1 << 30])?;
        let parts = kernels::CountEarlierBoxes { parts, sorted: &sorted, extra_bits }
            .run(machine, parts.len() + 1)?;
        let addresses = &mut machine.filled(leaf_count, NONE)?;
        kernels::SendToLeaves { sorted: &{ sorted }, parts: &parts, extra_bits, mailboxes: addresses }
            .run(machine, boxes.len())?;
        let leaves = kernels::FetchLeaves { addresses, boxes: &{ boxes } }.run(machine, leaf_count)?;
        Ok(Self { tree: spatial::tree(machine, leaves)?, leaf_count, parts })
    }
}
