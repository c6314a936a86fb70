// An implicit tree of boxes. Its leaves are an array in spatial order, and `machine/trees.wgsl` has its layout.
//
// It needs no pointers, no stack and no atomics, and any range of leaves can be searched alone.

// The cells from `low` to `high`, inclusive. Points that coincide have one cell, so things that touch
// have boxes that overlap. `item` is what a leaf bounds. `size` is the longest side: up to a bundle
// the box's own, and above that of any bundle below.
struct Box { low: vec3i, size: u32, high: vec3i, item: u32 }

// A search at the node of this level above leaf `at`. It is over once `at` reaches `end`.
struct Walk { at: u32, end: u32, level: u32, top: u32 }

// A *bundle* is the leaves of one node at this level.
const BUNDLE_LEVEL: u32 = 2;
const BUNDLE: u32 = 16;

fn box_around(a: vec3i, b: vec3i, item: u32) -> Box {
    let sides = vec3u(abs(a - b));
    return Box(min(a, b), max(sides.x, max(sides.y, sides.z)), max(a, b), item);
}

fn no_box() -> Box {
    return Box(vec3i(GRID_LIMIT - 1), 0, vec3i(1 - GRID_LIMIT), NONE);
}

fn joined(a: Box, b: Box) -> Box {
    return Box(min(a.low, b.low), max(a.size, b.size), max(a.high, b.high), NONE);
}

fn padded(bounds: Box, margin: i32) -> Box {
    let low = max(bounds.low - vec3i(margin), vec3i(1 - GRID_LIMIT));
    return box_around(low, min(bounds.high + vec3i(margin), vec3i(GRID_LIMIT - 1)), bounds.item);
}

fn common_box(a: Box, b: Box) -> Box {
    return Box(max(a.low, b.low), 0, min(a.high, b.high), NONE);
}

fn overlap(a: Box, b: Box) -> bool {
    return all((a.low <= b.high) & (b.low <= a.high));
}

fn walk_over(first: u32, end: u32) -> Walk {
    let top = (31 - countLeadingZeros((end - first) | 1)) / 2;
    return Walk(first, end, top, top);
}

fn node_of(walk: Walk, length: u32) -> u32 {
    return level_start(length, walk.level) + (walk.at >> (2 * walk.level));
}

// The first leaf after the walk's node.
fn node_end(walk: Walk) -> u32 {
    return ((walk.at >> (2 * walk.level)) + 1) << (2 * walk.level);
}

// Enters the node if it is wanted and has children, and else moves past it.
fn advanced(walk: Walk, wanted: bool) -> Walk {
    if wanted && walk.level > 0 { return Walk(walk.at, walk.end, walk.level - 1, walk.top); }
    let next = node_end(walk);
    return Walk(next, walk.end, min(countTrailingZeros(next) / 2, walk.top), walk.top);
}

fn join_boxes(a: Box, b: Box, c: Box, d: Box, level: u32) -> Box {
    let node = joined(joined(a, b), joined(c, d));
    if level <= BUNDLE_LEVEL && node.low.x <= node.high.x { return box_around(node.low, node.high, NONE); }
    return node;
}
