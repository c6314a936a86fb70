// The box tree over d-edges. Each leaf is a *block* of eight consecutive d-edges.
// The tree keeps work on a big face in proportion to the piece that matters.

const BLOCK: u32 = 8;

var<storage> dedge_tree: array<Box>;

// One processor per block, and perhaps some more.
// @kernel grows a tree by join_boxes
fn box_blocks(me: u32) -> Box {
    return box_of_few(me * BLOCK, min(me * BLOCK + BLOCK, arrayLength(&dedges)));
}

fn box_of_few(first: u32, end: u32) -> Box {
    var bounds = no_box();
    for (var d = first; d < end; d++) {
        let initial = vertices[dedges[d].initial].cell;
        let terminal = vertices[dedges[d].terminal].cell;
        bounds.low = min(bounds.low, min(initial, terminal));
        bounds.high = max(bounds.high, max(initial, terminal));
    }
    return bounds;
}

fn walk_blocks(first: u32, end: u32) -> Walk {
    return walk_over(first / BLOCK, (end + BLOCK - 1) / BLOCK);
}

fn block_node(walk: Walk) -> Box {
    return dedge_tree[node_of(walk, arrayLength(&dedge_tree))];
}

// The d-edges from `first` to `end` that lie in the walk's node, if that is a wanted block.
fn dedges_at(walk: Walk, wanted: bool, first: u32, end: u32) -> vec2u {
    if !wanted || walk.level > 0 { return vec2u(0); }
    return vec2u(max(first, walk.at * BLOCK), min(end, (walk.at + 1) * BLOCK));
}

// The box of the d-edges from `first` to `end`, of which there is at least one.
fn box_of_many(first: u32, end: u32, item: u32) -> Box {
    var low = (first + BLOCK - 1) / BLOCK;
    var high = max(end / BLOCK, low);
    var bounds = joined(box_of_few(first, min(low * BLOCK, end)), box_of_few(high * BLOCK, end));
    for (var level = 0u; low < high; level++) {
        let start = level_start(arrayLength(&dedge_tree), level);
        for (; low < high && low % 4 != 0; low++) { bounds = joined(bounds, dedge_tree[start + low]); }
        for (; low < high && high % 4 != 0; high--) { bounds = joined(bounds, dedge_tree[start + high - 1]); }
        low /= 4;
        high /= 4;
    }
    return box_around(bounds.low, bounds.high, item);
}

// A face that was merged into a flat has no d-edges, and gets no box.
// @kernel emits Box, at most 1
fn box_faces(me: u32) {
    let face = faces[me];
    if face.first < face.end { emit(padded(box_of_many(face.first, face.end, me), parts[face.part].flush)); }
}
