//! The box trees over a batch's d-edges, faces and clusters.

use dedge_machine::{Machine, Pvar};

use super::Store;
use crate::core::{
    error::Result,
    kernels::{self, BLOCK, BUNDLE, Box, Keyed, Part},
};

/// As `shaders/core/solid/forest.wgsl` describes.
pub struct Forest {
    pub tree: Pvar<Box>,
    pub leaf_count: usize,
    /// The batch's parts with their places in it, and one more that ends the last.
    pub parts: Pvar<Part>,
}

pub struct Index {
    pub dedge_tree: Pvar<Box>,
    pub faces: Forest,
}

pub fn dedge_tree(machine: &Machine, Store { dedges, vertices, .. }: &Store) -> Result<Pvar<Box>> {
    kernels::BoxBlocks { dedges, vertices }.run(machine, machine.fair_blocks(dedges.len(), BLOCK)?)
}

impl Index {
    pub fn new(
        machine: &Machine,
        store @ Store { vertices, faces, dedges, .. }: &Store,
        parts: &Pvar<Part>,
    ) -> Result<Self> {
        let dedge_tree = dedge_tree(machine, store)?;
        let leaf_boxes = &kernels::BoxFaces { parts, faces, dedges, vertices, dedge_tree: &dedge_tree }
            .run(machine, faces.len())?;
        let keys = |extra_bits| {
            kernels::KeyFaceBoxes { leaf_boxes, faces, parts, extra_bits }.run(machine, leaf_boxes.len())
        };
        Ok(Self { faces: Forest::new(machine, parts, leaf_boxes, keys)?, dedge_tree })
    }
}

impl Forest {
    /// `keys` runs a kernel that calls `key_of_leaf`, with the `extra_bits` that it is given.
    pub fn new(
        machine: &Machine,
        parts: &Pvar<Part>,
        leaf_boxes: &Pvar<Box>,
        keys: impl FnOnce(u32) -> Result<Pvar<Keyed>>,
    ) -> Result<Self> {
        let (part_count, bundle) = (parts.count(), BUNDLE as usize);
        let extra_bits = ((part_count as u32).leading_zeros() / 3).min(4);
        let leaf_count = (machine.fair_bound(leaf_boxes.len())? / bundle + part_count) * bundle;
        let sorted = &machine.sort(keys(extra_bits)?, [part_count << (3 * extra_bits), 1 << 30])?;
        let parts = kernels::CountEarlierBoxes { parts, sorted, extra_bits }.run(machine, part_count + 1)?;
        let tree = kernels::FetchLeaves { boxes_by_place: sorted, leaf_boxes, parts: &parts }
            .run(machine, leaf_count)?;
        Ok(Self { tree, leaf_count, parts })
    }
}
