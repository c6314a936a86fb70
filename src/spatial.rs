//! The spatial index: an implicit tree of boxes, laid out as `shaders/spatial/tree.wgsl` describes.

use crate::{
    error::Result,
    kernels::{self, Box, TREE_SLACK, level_start},
    machine::{Machine, Pvar, Record},
};

/// The tree over leaves that are already in spatial order.
pub fn tree(machine: &Machine, leaves: Pvar<Box>) -> Result<Pvar<Box>> {
    levels(machine, leaves, kernels::no_box(), |boxes, tree_level| {
        kernels::JoinBoxes { boxes, box_count: boxes.count(), tree_level }
            .run(machine, boxes.len().div_ceil(4))
    })
}

/// All the levels of a tree in one array. `join` makes the level with a number from the one below, which is four times
/// as long.
pub fn levels<T: Record>(
    machine: &Machine,
    lowest: Pvar<T>,
    filler: T,
    join: impl Fn(&Pvar<T>, u32) -> Result<Pvar<T>>,
) -> Result<Pvar<T>> {
    let length = (4 * lowest.count()).div_ceil(3) + TREE_SLACK;
    let mut levels = vec![lowest];
    while let [.., top] = &levels[..]
        && top.len() > 1
    {
        levels.push(join(top, levels.len() as u32)?);
    }

    let filler = machine.upload(vec![filler; length.min(2 * TREE_SLACK) as usize])?;
    let (mut pieces, mut end) = (Vec::new(), 0);
    for (level, nodes) in (0..).zip(&levels) {
        let start = level_start(length, level) as usize;
        pieces.extend([(&filler, 0..start - end), (nodes, 0..nodes.len())]);
        end = start + nodes.len();
    }
    pieces.push((&filler, 0..length as usize - end));
    machine.splice(&pieces)
}
