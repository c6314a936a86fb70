// How a kernel that grows a tree lays it out. The levels lie one after another, leaves first. Each node joins four
// neighbours of the level below, and the last node of a level repeats its last child if it has fewer.

// A tree is longer than 4/3 of its leaves by this much, which pays for rounding up on every level.
const TREE_SLACK: u32 = 32;

fn tree_length(leaves: u32) -> u32 {
    return (4 * leaves + 2) / 3 + TREE_SLACK;
}

fn level_start(length: u32, level: u32) -> u32 {
    let span = length - TREE_SLACK;
    return span - (span >> (2 * level)) + 2 * level;
}
