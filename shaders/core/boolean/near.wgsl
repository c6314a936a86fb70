// Which units of a solid are *near* its rival: which may meet it, or be flush with it?
//
// A unit's *sleeve* is a box and two slabs around it. A unit is near if its sleeve meets the sleeve of a unit of the rival.
// Clusters only narrow the search down. The test is in integers, because it decides how much of a flat face is triangulated
// anew, and that must be alike on all processors.

// Bands are measured on a lattice that is coarser by this many bits, along axes of at most AXIS_BITS bits. So heights stay
// below 2^30.
const COARSE_BITS: u32 = 13;
const AXIS_BITS: u32 = 11;

const SLEEVE_WORDS: u32 = 16;

// A convex region around a unit, with room for its flush distance: a box, and two bands. A band has the points whose
// heights along its axis are from `least` to `most`. Any axis is sound, and zero gives all of space.
struct Sleeve {
    low: vec3i,
    least_up: i32,
    high: vec3i,
    most_up: i32,
    up: vec3i,
    least_across: i32,
    across: vec3i,
    most_across: i32,
}

// A cluster whose box meets the box of a cluster of the rival. `number` is its place in `clusters`.
struct NearCluster { number: u32, leaf: u32, first: u32, layer: u32, kept: u32, rival: u32, flush: i32 }

// Two near clusters whose boxes meet, by their places in `near_clusters`.
struct ClusterPair { small: u32, large: u32 }

// The sleeves of a cluster's units, word by word.
struct Sleeves { words: array<array<i32, CLUSTER>, SLEEVE_WORDS> }

// Beside `clusters`.
var<storage> cluster_boxes: array<Box>;
// In the order of the forest.
var<storage> near_clusters: array<NearCluster>;
// For each leaf of the forest, how many near clusters come before it.
var<storage> near_numbers: array<u32>;
var<storage> cluster_pairs: array<ClusterPair>;
// Beside `near_clusters`.
var<storage> sleeves: array<Sleeves>;
var<storage, read_write> sent_sleeve_words: array<atomic<u32>>;

// Lists the boxes of the clusters that are *enclosed*, that is within the bounds of their rivals. A part that `takes_all`
// has none, and picks its units here.
// @kernel emits Box, at most 1
fn list_enclosed_clusters(me: u32) {
    let part = parts[clusters[me].part];
    if part.takes_all != 0 { atomicStore(&sent_picked_bits[me], clusters[me].kept); }
    if part.takes_all != 0 || clusters[me].kept == 0 || !overlap(padded(cluster_boxes[me], 2 * part.flush), parts[part.rival].bounds) { return; }
    var bounds = padded(cluster_boxes[me], part.flush);
    bounds.item = me;
    emit(bounds);
}

// @kernel
fn key_cluster_boxes(me: u32) -> Keyed {
    return key_of_leaf(me, clusters[leaf_boxes[me].item].part);
}

// One processor per leaf of the forest of enclosed clusters.
// @takes 1000 ns
// @kernel emits NearCluster, at most 1
fn find_near_clusters(me: u32) {
    let own = forest[me];
    if own.item == NONE { return; }
    let cluster = clusters[own.item];
    let part = parts[cluster.part];
    var walk = walk_leaves(part.rival);
    var is_near = false;
    while walk.at < walk.end && !is_near {
        let wanted = overlap(forest_node(walk), own);
        is_near = wanted && walk.level == 0 && forest[walk.at].item != NONE;
        walk = advanced(walk, wanted);
    }
    if is_near { emit(NearCluster(own.item, me, cluster.first, cluster.layer, cluster.kept, part.rival, part.flush)); }
}

// One processor per near cluster. The smaller of a pair finds it, so that no processor loops over the neighbours of a big one.
// @takes 1000 ns
// @kernel emits ClusterPair, about 16
fn pair_clusters(me: u32) {
    let own = forest[near_clusters[me].leaf];
    var walk = walk_leaves(near_clusters[me].rival);
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = overlap(node, own);
        if wanted && walk.level == 0 && is_larger(node, own) { emit(ClusterPair(me, near_numbers[walk.at])); }
        walk = advanced(walk, wanted);
    }
}

fn coarse(cell: vec3i) -> vec3i {
    return cell >> vec3u(COARSE_BITS);
}

// About the same direction, with its longest component of this many bits.
fn shortened(v: vec3i, bits: u32) -> vec3i {
    let sizes = vec3u(abs(v));
    return v >> vec3u(max(bit_length(sizes.x | sizes.y | sizes.z), bits) - bits);
}

fn whole_cross(a: vec3i, b: vec3i) -> vec3i {
    return vec3i(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

// How much a height can change by the flush distance, and by the rounding to the coarse lattice of two points.
fn play_along(axis: vec3i, flush: i32) -> i32 {
    return dot(abs(axis), vec3i(3 + (flush >> COARSE_BITS)));
}

fn band_around(axis: vec3i, a: vec3i, b: vec3i, c: vec3i, flush: i32) -> vec2i {
    let heights = vec3i(dot(axis, coarse(a)), dot(axis, coarse(b)), dot(axis, coarse(c)));
    let play = play_along(axis, flush);
    return vec2i(min(min(heights.x, heights.y), heights.z) - play, max(max(heights.x, heights.y), heights.z) + play);
}

fn send_four_words(first: u32, vector: vec3i, last: i32) {
    atomicStore(&sent_sleeve_words[first], bitcast<u32>(vector.x));
    atomicStore(&sent_sleeve_words[first + CLUSTER], bitcast<u32>(vector.y));
    atomicStore(&sent_sleeve_words[first + 2 * CLUSTER], bitcast<u32>(vector.z));
    atomicStore(&sent_sleeve_words[first + 3 * CLUSTER], bitcast<u32>(last));
}

fn send_sleeve(unit: u32, sleeve: Sleeve) {
    let first = (unit / CLUSTER) * CLUSTER * SLEEVE_WORDS + unit % CLUSTER;
    send_four_words(first, sleeve.low, sleeve.least_up);
    send_four_words(first + 4 * CLUSTER, sleeve.high, sleeve.most_up);
    send_four_words(first + 8 * CLUSTER, sleeve.up, sleeve.least_across);
    send_four_words(first + 12 * CLUSTER, sleeve.across, sleeve.most_across);
}

fn sleeve_vector(cluster: u32, lane: u32, first: u32) -> vec3i {
    return vec3i(sleeves[cluster].words[first][lane], sleeves[cluster].words[first + 1][lane], sleeves[cluster].words[first + 2][lane]);
}

fn sleeve_at(cluster: u32, lane: u32) -> Sleeve {
    return Sleeve(
        sleeve_vector(cluster, lane, 0), sleeves[cluster].words[3][lane], sleeve_vector(cluster, lane, 4), sleeves[cluster].words[7][lane],
        sleeve_vector(cluster, lane, 8), sleeves[cluster].words[11][lane], sleeve_vector(cluster, lane, 12), sleeves[cluster].words[15][lane],
    );
}

// One processor per unit of the near clusters, here and below. A triangle has a band about its plane, and another along its
// longest side.
// @vectorised
// @takes 100 ns
// @kernel
fn send_triangle_sleeves(me: u32) {
    let cluster = near_clusters[me / CLUSTER];
    if cluster.layer != own_layer || !has_bit(cluster.kept, me % CLUSTER) { return; }
    let a = corner_cell(cluster.first + me % CLUSTER, 0);
    let b = corner_cell(cluster.first + me % CLUSTER, 1);
    let c = corner_cell(cluster.first + me % CLUSTER, 2);
    let flush = cluster.flush;
    let sizes = vec3u(box_around(a, b, 0).size, box_around(b, c, 0).size, box_around(c, a, 0).size);
    let is_ab = sizes.x >= max(sizes.y, sizes.z);
    let longest = shortened(select(select(a - c, c - b, sizes.y >= sizes.z), b - a, is_ab), 14);
    let other = shortened(select(b - a, c - b, is_ab), 14);
    let up = shortened(whole_cross(longest, other), AXIS_BITS);
    let across = shortened(whole_cross(longest, up), AXIS_BITS);
    let bounds = padded(Box(min(min(a, b), c), 0, max(max(a, b), c), NONE), flush);
    let heights = band_around(up, a, b, c, flush);
    let widths = band_around(across, a, b, c, flush);
    send_sleeve(me, Sleeve(bounds.low, heights.x, bounds.high, heights.y, up, widths.x, across, widths.y));
}

// A face has only the band about its plane. Each component of the axis is off by less than two, which can change the
// heights of the face by twice the sides of its box.
fn sleeve_of_face(face: Face, flush: i32) -> Sleeve {
    let bounds = padded(box_of_many(face.first, face.end, NONE), flush);
    let up = shortened(short_normal(planes[face.plane]), AXIS_BITS);
    let height = dot(up, coarse(vertices[dedges[face.first].initial].cell));
    let play = play_along(up, flush) + dot(coarse(bounds.high) - coarse(bounds.low) + vec3i(1), vec3i(2));
    return Sleeve(bounds.low, height - play, bounds.high, height + play, up, 0, vec3i(0), 0);
}

// @kernel
fn send_face_sleeves(me: u32) {
    let cluster = near_clusters[me / CLUSTER];
    if cluster.layer != own_layer || !has_bit(cluster.kept, me % CLUSTER) { return; }
    send_sleeve(me, sleeve_of_face(faces[cluster.first + me % CLUSTER], cluster.flush));
}

fn meets_band(axis: vec3i, least: i32, most: i32, low: vec3i, high: vec3i) -> bool {
    let a = axis * coarse(low);
    let b = axis * coarse(high);
    let lesser = min(a, b);
    let greater = max(a, b);
    return (lesser.x + lesser.y + lesser.z <= most) & (greater.x + greater.y + greater.z >= least);
}

fn meets_box(sleeve: Sleeve, low: vec3i, high: vec3i) -> bool {
    return boxes_touch(FlaggedBox(sleeve.low, 0, sleeve.high, 0), FlaggedBox(low, 0, high, 0))
        & meets_band(sleeve.up, sleeve.least_up, sleeve.most_up, low, high)
        & meets_band(sleeve.across, sleeve.least_across, sleeve.most_across, low, high);
}

// A bit for each unit of a near cluster that may meet another cluster.
fn units_meeting(cluster: u32, other: u32) -> u32 {
    let bounds = forest[near_clusters[other].leaf];
    var tests = LaneTests();
    for (var lane = 0u; lane < LANES; lane++) { note_lane(&tests, lane, meets_box(sleeve_at(cluster, lane), bounds.low, bounds.high)); }
    return lane_bits(tests) & near_clusters[cluster].kept;
}

// One processor per pair of clusters. It tests each unit of one against all those of the other at once.
// @vectorised
// @takes 300 ns
// @kernel
fn find_near_units(me: u32) {
    let pair = cluster_pairs[me];
    let large = units_meeting(pair.large, pair.small);
    if large == 0 { return; }
    let small = units_meeting(pair.small, pair.large);
    let is_swapped = countOneBits(small) < countOneBits(large);
    let own = select(pair.large, pair.small, is_swapped);
    let other = select(pair.small, pair.large, is_swapped);
    let others = select(small, large, is_swapped);
    var found = vec2u(0);
    for (var rest = select(large, small, is_swapped); rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let ours = sleeve_at(own, bit);
        var tests = LaneTests();
        for (var lane = 0u; lane < LANES; lane++) {
            let theirs = sleeve_at(other, lane);
            note_lane(&tests, lane, meets_box(ours, theirs.low, theirs.high) & meets_box(theirs, ours.low, ours.high));
        }
        let met = lane_bits(tests) & others;
        found |= vec2u(u32(met != 0) << bit, met);
    }
    if found.x == 0 { return; }
    atomicOr(&sent_picked_bits[near_clusters[own].number], found.x);
    atomicOr(&sent_picked_bits[near_clusters[other].number], found.y);
}
