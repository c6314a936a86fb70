// A forest: one tree of boxes in which each part has whole bundles of its own, padded with empty leaves.
// A box's item is a face or a cluster of its part.

var<storage> forest: array<Box>;
// The boxes that become the leaves, in no order.
var<storage> leaf_boxes: array<Box>;
// The same boxes, sorted by part and then in Morton order.
var<storage> boxes_by_place: array<Keyed>;
// How many bits of each coordinate fit into a box's major key beside its part.
var<uniform> extra_bits: u32;

fn key_of_leaf(leaf: u32, part: u32) -> Keyed {
    let bounds = leaf_boxes[leaf];
    let centre = coarsened((bounds.low + bounds.high) >> vec3u(1), parts[part].bounds, 10 + extra_bits);
    return Keyed((part << (3 * extra_bits)) | morton_3(centre >> vec3u(10)), morton_3(centre), leaf);
}

// @kernel
fn key_face_boxes(me: u32) -> Keyed {
    return key_of_leaf(me, faces[leaf_boxes[me].item].part);
}

// One processor per part, and one more for the end of the last. `sorted` has the boxes by part.
// @kernel
fn count_earlier_boxes(me: u32) -> Part {
    var part = parts[min(me, arrayLength(&parts) - 1)];
    part.boxes_before = find(me << (3 * extra_bits), 0);
    return part;
}

fn first_leaf(part: u32) -> u32 {
    return (parts[part].boxes_before / BUNDLE + part) * BUNDLE;
}

// One processor per leaf: which of the sorted boxes is it?
// @kernel grows a tree by join_boxes
fn fetch_leaves(me: u32) -> Box {
    var part = 0u;
    var high = arrayLength(&parts) - 1;
    while high - part > 1 {
        let middle = (part + high) / 2;
        if first_leaf(middle) <= me { part = middle; } else { high = middle; }
    }
    let place = parts[part].boxes_before + me - first_leaf(part);
    if place >= parts[part + 1].boxes_before { return no_box(); }
    return leaf_boxes[boxes_by_place[place].value];
}

fn walk_leaves(part: u32) -> Walk {
    return walk_over(first_leaf(part), first_leaf(part + 1));
}

// A search among the leaves of `part`, unless that lies outside `region`.
fn walk_part(part: u32, region: Box) -> Walk {
    if !overlap(region, parts[part].bounds) { return Walk(); }
    return walk_leaves(part);
}

fn forest_node(walk: Walk) -> Box {
    return forest[node_of(walk, arrayLength(&forest))];
}
