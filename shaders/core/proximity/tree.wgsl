// A tree of hulls whose nodes have LANES children, which a search tests all at once.
//
// It is made from every second level of a tree with four children to a node (`machine/trees.wgsl`). The root is node 0,
// and the children of node n are the nodes from LANES * n + 1 on.

// Four words of every child's hull in each part. Lanes past the last child repeat it.
struct WideNode { parts: array<Lanes, NODE_PARTS> }

const NODE_PARTS: u32 = 5;
// The low corner of the box, and the flags.
const LOW_PART: u32 = 0;
const HIGH_PART: u32 = 1;
// The first and second axis, each with its least height, as the bits of floats.
const AXIS_PARTS: u32 = 2;
// The most heights along those two axes.
const MOST_PART: u32 = 4;

// A processor that would visit more nodes and leaves than this gives up, and says so. Each visit takes up to three
// loops over the lanes, and all of them together must stay within the 65,535 turns that Mesa allows.
const MOST_VISITS: u32 = 1024;

// A search at the node of this level above leaf `at`; a leaf is at level zero. `pending` has, for each level, a bit for
// each sibling that is still to be visited, and `levels` has a bit for each level with any.
struct Descent { at: u32, level: u32, levels: u32 }

var<storage> hulls: array<Hull>;
var<storage> wide_nodes: array<WideNode>;
var<uniform> leaf_count: u32;

// How many steps a node is below the root.
fn depth_of(node: u32) -> u32 {
    return (bit_length((LANES - 1) * node + 1) - 1) / LANE_BITS;
}

fn first_node_at(depth: u32) -> u32 {
    return 0x11111111u & ((1u << (LANE_BITS * depth)) - 1);
}

// The level of the lowest node that is above all the leaves from `first` to `last`.
fn level_over(first: u32, last: u32) -> u32 {
    return (bit_length((first ^ last) | 1) + LANE_BITS - 1) / LANE_BITS;
}

fn part_of_hull(hull: Hull, part: u32) -> vec4i {
    if part == LOW_PART { return vec4i(hull.low.x, hull.low.y, hull.low.z, i32(hull.flags)); }
    if part == HIGH_PART { return vec4i(hull.high.x, hull.high.y, hull.high.z, 0); }
    var floats = hull.most;
    if part == AXIS_PARTS { floats = vec4f(hull.axes.x.x, hull.axes.y.x, hull.axes.z.x, hull.least.x); }
    if part == AXIS_PARTS + 1 { floats = vec4f(hull.axes.x.y, hull.axes.y.y, hull.axes.z.y, hull.least.y); }
    return vec4i(bitcast<i32>(floats.x), bitcast<i32>(floats.y), bitcast<i32>(floats.z), bitcast<i32>(floats.w));
}

// One processor per part of a node, because a GPU has too few registers for a whole node.
// @kernel
fn widen_hulls(me: u32) -> Lanes {
    let depth = depth_of(me / NODE_PARTS);
    let below = level_over(0, leaf_count - 1) - depth - 1;
    let start = level_start(arrayLength(&hulls), 2 * below);
    let first = LANES * (me / NODE_PARTS - first_node_at(depth));
    let last = (leaf_count - 1) >> (LANE_BITS * below);
    var lanes = Lanes();
    for (var lane = 0u; lane < LANES; lane++) {
        set_lane(&lanes, lane, part_of_hull(hulls[start + min(first + lane, last)], me % NODE_PARTS));
    }
    return lanes;
}

// The node of this level above a leaf.
fn node_above(leaf: u32, level: u32) -> u32 {
    return first_node_at(root_level() - level) + (leaf >> (LANE_BITS * level));
}

fn root_level() -> u32 {
    return depth_of(arrayLength(&wide_nodes) - 1) + 1;
}

fn child_part(node: u32, part: u32, lane: u32) -> vec4i {
    return vec4i(
        wide_nodes[node].parts[part].x[lane], wide_nodes[node].parts[part].y[lane],
        wide_nodes[node].parts[part].z[lane], wide_nodes[node].parts[part].w[lane],
    );
}

fn child_box(node: u32, lane: u32) -> FlaggedBox {
    let low = child_part(node, LOW_PART, lane);
    return FlaggedBox(cell_in(low), u32(low.w), cell_in(child_part(node, HIGH_PART, lane)), 0);
}

// The first or the second slab of a child. Its heights count from the low corner of the child's box.
fn child_slab(node: u32, which: u32, lane: u32) -> Slab {
    let words = child_part(node, AXIS_PARTS + which, lane);
    let most = child_part(node, MOST_PART, lane);
    let axis = vec3f(bitcast<f32>(words.x), bitcast<f32>(words.y), bitcast<f32>(words.z));
    return slab_along(axis, bitcast<f32>(words.w), bitcast<f32>(select(most.x, most.y, which == 1)));
}

// At the lowest node above all these leaves, of which there is at least one.
fn descent_over(range: Span) -> Descent {
    return Descent(range.first, level_over(range.first, range.end - 1), 0);
}

// Of the LANES numbers from `first` on, a bit for each that is from `least` to `most`. There is at least one.
fn lanes_between(first: u32, least: u32, most: u32) -> u32 {
    return (ALL_LANES << (max(least, first) - first)) & (ALL_LANES >> (LANES - 1 - min(most - first, LANES - 1)));
}

// Goes on to the next visit, and its level is NONE if there is none. At a node, the search first takes up those of the
// children that are `wanted` and have leaves in the range. At a leaf, `wanted` is ignored.
fn onward(descent: Descent, pending: ptr<function, array<u32, 8>>, wanted: u32, range: Span) -> Descent {
    var levels = descent.levels;
    if descent.level != 0 {
        let below = descent.level - 1;
        let shift = LANE_BITS * below;
        let children = wanted & lanes_between((descent.at >> shift) & ~(LANES - 1), range.first >> shift, (range.end - 1) >> shift);
        (*pending)[below] = children;
        levels |= u32(children != 0) << below;
    }
    if levels == 0 { return Descent(0, NONE, 0); }
    let level = countTrailingZeros(levels) % 8;
    let siblings = (*pending)[level];
    let rest = siblings & (siblings - 1);
    (*pending)[level] = rest;
    let number = ((descent.at >> (LANE_BITS * level)) & ~(LANES - 1)) + countTrailingZeros(siblings);
    return Descent(number << (LANE_BITS * level), level, levels ^ (u32(rest == 0) << level));
}
