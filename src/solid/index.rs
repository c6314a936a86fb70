//! The box trees over a batch's faces and d-edges.

use super::Store;
use crate::{
    error::Result,
    kernels::{self, BLOCK, Box, Part},
    machine::{Machine, Pvar},
    spatial,
};

pub struct Index {
    pub face_tree: Pvar<Box>,
    /// How many faces their rivals can reach. The others are not in the tree.
    pub leaf_count: usize,
    pub dedge_tree: Pvar<Box>,
    /// The batch's parts with their ranges of leaves, and one more that ends the last range.
    pub parts: Pvar<Part>,
}

pub fn build(machine: &Machine, store: &Store, parts: &Pvar<Part>) -> Result<Index> {
    let Store { vertices, faces, dedges, .. } = store;
    let blocks =
        kernels::BoxBlocks { dedges, vertices }.run(machine, dedges.len().div_ceil(BLOCK as usize))?;
    let dedge_tree = spatial::tree(machine, blocks)?;

    let boxes = &kernels::BoxFaces { faces, dedges, vertices, parts, dedge_tree: &dedge_tree }
        .run(machine, faces.len())?;
    let extra_bits = (parts.count().leading_zeros() / 3).min(4);
    let keys = kernels::KeyFaceBoxes { boxes, faces, parts, extra_bits }.run(machine, boxes.len())?;
    let sorted = &machine.sort(keys, [parts.len() << (3 * extra_bits), 1 << 30])?;
    Ok(Index {
        face_tree: spatial::tree(machine, machine.get(boxes, &machine.values(sorted)?)?)?,
        leaf_count: boxes.len(),
        dedge_tree,
        parts: kernels::FindPartLeaves { parts, sorted, extra_bits }.run(machine, parts.len() + 1)?,
    })
}
