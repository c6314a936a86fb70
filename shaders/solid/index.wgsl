// The two box trees of a batch: one over each part's faces, and one over blocks of each face's d-edges.
// The second keeps work on a big face in proportion to the piece of it that matters.

const BLOCK: u32 = 8;

var<storage> face_tree: array<Box>;
var<storage> dedge_tree: array<Box>;
// How many bits of each coordinate fit into a face's major key beside its part.
var<uniform> extra_bits: u32;

// One processor per block. A block that holds the ends of two faces is never ruled out.
// @kernel
fn box_blocks(me: u32) -> Box {
    let first = me * BLOCK;
    let end = min(first + BLOCK, arrayLength(&dedges));
    if first >= end || dedges[first].face != dedges[end - 1].face {
        return Box(no_box().high, 0, no_box().low, NONE);
    }
    var block = no_box();
    for (var d = first; d < end; d++) { block = joined(block, box_of(dedges[d])); }
    return block;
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

// A ray from the box, along x, can only meet what overlaps this.
fn ray_reach(origins: Box) -> Box {
    return Box(origins.low, 0, vec3i(GRID_LIMIT, origins.high.y, origins.high.z), NONE);
}

// One processor per face: its box, unless neither its rival nor a ray from its rival can reach it.
// @kernel emits Box
fn box_faces(me: u32) {
    let face = faces[me];
    var bounds = no_box();
    var walk = walk_blocks(face.first, face.end);
    while walk.at < walk.end {
        let node_first = node_end(walk) - (1u << (2 * walk.level));
        let whole = node_first * BLOCK >= face.first && node_end(walk) * BLOCK <= face.end;
        if whole { bounds = joined(bounds, block_node(walk)); }
        let range = dedges_at(walk, !whole, face.first, face.end);
        for (var d = range.x; d < range.y; d++) { bounds = joined(bounds, box_of(dedges[d])); }
        walk = advanced(walk, !whole);
    }
    if overlap(bounds, ray_reach(parts[parts[face.part].rival].bounds)) {
        emit(box_around(bounds.low, bounds.high, me));
    }
}

// @kernel
fn key_face_boxes(me: u32) -> Keyed {
    let bounds = boxes[me];
    let part = faces[bounds.item].part;
    let centre = coarsened((bounds.low + bounds.high) >> vec3u(1), parts[part].bounds, 10 + extra_bits);
    return Keyed((part << (3 * extra_bits)) | morton_3(centre >> vec3u(10)), morton_3(centre), me);
}

// One processor per part, and one more for the end of the last.
// @kernel
fn find_part_leaves(me: u32) -> Part {
    var part = parts[min(me, arrayLength(&parts) - 1)];
    part.first_leaf = find(me << (3 * extra_bits), 0);
    return part;
}

// A search among the faces of `part` for those in `region`.
fn walk_faces(part: u32, region: Box) -> Walk {
    if !overlap(region, parts[part].bounds) { return Walk(); }
    return walk_over(parts[part].first_leaf, parts[part + 1].first_leaf);
}

fn face_node(walk: Walk) -> Box {
    return face_tree[node_of(walk, arrayLength(&face_tree))];
}
