//! The spatial index: an implicit tree of boxes, laid out as `shaders/spatial/tree.wgsl` describes.

use crate::{
    error::Result,
    kernels::{self, Box, TREE_SLACK, level_start},
    machine::{Machine, Pvar},
};

/// The tree over leaves that are already in spatial order.
pub fn tree(machine: &Machine, leaves: Pvar<Box>) -> Result<Pvar<Box>> {
    let length = (4 * leaves.count()).div_ceil(3) + TREE_SLACK;
    let mut box_count = leaves.count();
    let mut levels = vec![leaves];
    while box_count > 1 {
        let (boxes, tree_level) = (&levels[levels.len() - 1], levels.len() as u32);
        levels.push(
            kernels::JoinBoxes { boxes, box_count, tree_level }
                .run(machine, box_count.div_ceil(4) as usize)?,
        );
        box_count = box_count.div_ceil(4);
    }

    let filler = machine.upload(vec![kernels::no_box(); 2 * TREE_SLACK as usize])?;
    let (mut pieces, mut end) = (Vec::new(), 0);
    for (level, nodes) in (0..).zip(&levels) {
        let start = level_start(length, level) as usize;
        pieces.extend([(&filler, 0..start - end), (nodes, 0..nodes.len())]);
        end = start + nodes.len();
    }
    pieces.push((&filler, 0..length as usize - end));
    machine.splice(&pieces)
}
