// The least distance between two sets of triangles, by a descent of both their box trees, a level at a time.
//
// A query has a limit: a distance, in steps, at which a pair of its triangles is known to be. Each round lowers the limits,
// and opens the pairs of nodes that may have something as near. Floats only rule pairs out, with room for their rounding, so
// the nearest pair is always among those that are left for the host.

// Two nodes, each as the leaves below it that belong to the query.
struct NodePair { query: u32, first: Span, second: Span }
struct TrianglePair { query: u32, first: u32, second: u32 }

// Snapping moves two points up to this many steps apart.
const SNAPPING: f32 = 2.0;
// A divisor is no smaller, so that no quotient is infinite.
const LEAST_DIVISOR: f32 = 0x1p-60f;

var<storage> triangle_tree: array<Box>;
var<storage> node_pairs: array<NodePair>;
// For each pair, a distance that none of its triangles is within.
var<storage> least_distances: array<u32>;
var<storage> limits: array<u32>;
var<storage, read_write> sent_limits: array<atomic<u32>>;
// Zero to keep all pairs that are within the first limit, and not just the nearest.
var<uniform> seeks_nearest: u32;

fn box_of_triangle(triangle: u32) -> Box {
    let a = corner_cell(triangle, 0);
    let b = corner_cell(triangle, 1);
    let c = corner_cell(triangle, 2);
    return box_around(min(min(a, b), c), max(max(a, b), c), triangle);
}

// One processor per triangle. Large ones go apart, so that they do not swell the nodes above small ones.
// @kernel
fn key_triangles_by_mesh(me: u32) -> Keyed {
    var mesh = 0u;
    var high = arrayLength(&meshes) - 1;
    while high - mesh > 1 {
        let middle = (mesh + high) / 2;
        if meshes[middle].first <= me { mesh = middle; } else { high = middle; }
    }
    let own = box_of_triangle(me);
    let frame = meshes[mesh].bounds;
    let centre = (own.low + own.high) >> vec3u(1);
    return Keyed(2 * mesh + u32(own.size < frame.size / 16), morton_3(coarsened(centre, frame, 10)), me);
}

// @kernel grows a tree by join_boxes
fn bound_sorted_triangles(me: u32) -> Box {
    return box_of_triangle(sorted[me].value);
}

// Of the lowest node that is above all these leaves.
fn level_above(leaves: Span) -> u32 {
    return (bit_length(leaves.first ^ (leaves.end - 1)) + 1) / 2;
}

fn box_above(leaves: Span) -> Box {
    let level = level_above(leaves);
    return triangle_tree[level_start(arrayLength(&triangle_tree), level) + (leaves.first >> (2 * level))];
}

fn are_leaves(pair: NodePair) -> bool {
    return pair.first.end - pair.first.first == 1 && pair.second.end - pair.second.first == 1;
}

fn magnitude(v: vec3f) -> f32 {
    return sqrt(dot(v, v));
}

// A distance in steps that is surely no greater than this one, and one that is surely no less.
fn at_least(distance: f32) -> u32 {
    return u32(max(distance * (1.0 - RELATIVE_ERROR) - SNAPPING, 0.0));
}

fn at_most(distance: f32) -> u32 {
    return u32(distance * (1.0 + RELATIVE_ERROR) + SNAPPING) + 1;
}

fn distance_of_boxes(a: Box, b: Box) -> u32 {
    return at_least(magnitude(vec3f(max(max(a.low - b.high, b.low - a.high), vec3i(0)))));
}

fn within_unit(shares: vec4f) -> vec4f {
    return min(max(shares, vec4f(0.0)), vec4f(1.0));
}

// The shortest ways from one segment to each of four. However they are rounded, they start and end on the segments.
fn ways_to_sides(start: vec3f, along: vec3f, starts: Vectors, sides: Vectors) -> Vectors {
    let ours = in_all_lanes(along);
    let offsets = minus(starts, in_all_lanes(start));
    let normals = crosses(ours, sides);
    let tiny = vec4f(LEAST_DIVISOR);
    let skew = dots(ours, sides);
    let first = within_unit(dots(crosses(offsets, sides), normals) / max(dots(normals, normals), tiny));
    let t = within_unit((skew * first - dots(sides, offsets)) / max(dots(sides, sides), tiny));
    let s = within_unit((skew * t + dots(ours, offsets)) / max(dots(ours, ours), tiny));
    return minus(minus(offsets, scaled(sides, -t)), scaled(ours, s));
}

// The ways from four points straight to the triangle 0, u, v, or else to some point of it.
fn ways_to_face(points: Vectors, u: vec3f, v: vec3f) -> Vectors {
    let normal = cross(u, v);
    let scale = vec4f(max(dot(normal, normal), LEAST_DIVISOR));
    let s = within_unit(dots(points, in_all_lanes(cross(v, normal))) / scale);
    let t = min(within_unit(dots(points, in_all_lanes(cross(normal, u))) / scale), vec4f(1.0) - s);
    return minus(minus(scaled(in_all_lanes(u), s), scaled(in_all_lanes(v), -t)), points);
}

fn shorter_ways(a: Vectors, b: Vectors) -> Vectors {
    let is_first = dots(a, a) <= dots(b, b);
    return Vectors(select(b.x, a.x, is_first), select(b.y, a.y, is_first), select(b.z, a.z, is_first));
}

// The widest gap between the triangles 0, u, v and a, b, c along any of four axes, which need not be exact.
fn gap_along(axes: Vectors, u: vec3f, v: vec3f, a: vec3f, b: vec3f, c: vec3f) -> f32 {
    let ours = max(max(dots(axes, in_all_lanes(u)), dots(axes, in_all_lanes(v))), vec4f(0.0));
    let theirs = min(min(dots(axes, in_all_lanes(a)), dots(axes, in_all_lanes(b))), dots(axes, in_all_lanes(c)));
    return -least_lane((ours - theirs) / sqrt(max(dots(axes, axes), vec4f(LEAST_DIVISOR))));
}

// Bounds on the distance between two triangles, from below and from above. The second is NONE if the first exceeds `limit`.
fn distance_of_triangles(f: u32, g: u32, limit: u32) -> vec2u {
    let origin = corner_cell(f, 0);
    let u = arm(origin, corner_cell(f, 1));
    let v = arm(origin, corner_cell(f, 2));
    let a = arm(origin, corner_cell(g, 0));
    let b = arm(origin, corner_cell(g, 1));
    let c = arm(origin, corner_cell(g, 2));
    let error_bound = sum_of_magnitudes(max(max(max(abs(u), abs(v)), max(abs(a), abs(b))), abs(c))) * RELATIVE_ERROR;
    let m = cross(u, v);
    let n = cross(b - a, c - a);
    let least = at_least((gap_along(four(m, -m, n, -n), u, v, a, b, c) - error_bound) / SHRINK);
    if least > limit { return vec2u(least, NONE); }

    let starts = four(a, b, c, a);
    let sides = four(b - a, c - b, a - c, b - a);
    var ways = shorter_ways(ways_to_sides(vec3f(0.0), u, starts, sides), ways_to_face(four(-a, u - a, v - a, -a), b - a, c - a));
    ways = shorter_ways(ways, ways_to_sides(u, v - u, starts, sides));
    ways = shorter_ways(ways, ways_to_sides(v, -v, starts, sides));
    ways = shorter_ways(ways, scaled(ways_to_face(starts, u, v), vec4f(-1.0)));
    let most = at_most((sqrt(least_lane(dots(ways, ways))) + error_bound) / SHRINK);
    return vec2u(max(least, at_least((gap_along(ways, u, v, a, b, c) - error_bound) / SHRINK)), most);
}

// Some corner from the middle of these leaves.
fn sample_of(leaves: Span) -> vec3i {
    return corner_cell(triangle_tree[(leaves.first + leaves.end) / 2].item, 0);
}

// One processor per pair of nodes: how near can they be? It lowers the limit to what it has seen. A pair that it rules out by
// a limit that others are still lowering is ruled out by the final one too.
// @takes 150 ns
// @kernel
fn bound_node_pairs(me: u32) -> u32 {
    let pair = node_pairs[me];
    let first = box_above(pair.first);
    let second = box_above(pair.second);
    let limit = atomicLoad(&sent_limits[pair.query]);
    var bounds = vec2u(distance_of_boxes(first, second), NONE);
    if bounds.x > limit { return bounds.x; }
    if are_leaves(pair) {
        bounds = max(distance_of_triangles(first.item, second.item, limit), vec2u(bounds.x, 0));
    } else {
        bounds.y = at_most(magnitude(vec3f(sample_of(pair.first) - sample_of(pair.second))));
    }
    if seeks_nearest != 0 { atomicMin(&sent_limits[pair.query], bounds.y); }
    return bounds.x;
}

// @kernel emits TrianglePair, at most 1
fn keep_triangle_pairs(me: u32) {
    let pair = node_pairs[me];
    if are_leaves(pair) && least_distances[me] <= limits[pair.query] {
        emit(TrianglePair(pair.query, triangle_tree[pair.first.first].item, triangle_tree[pair.second.first].item));
    }
}

// One processor per pair of nodes. It opens the larger.
// @kernel emits NodePair, at most 4
fn open_node_pairs(me: u32) {
    let pair = node_pairs[me];
    let limit = limits[pair.query];
    if are_leaves(pair) || least_distances[me] > limit { return; }
    let first = box_above(pair.first);
    let second = box_above(pair.second);
    let is_larger = box_around(first.low, first.high, NONE).size >= box_around(second.low, second.high, NONE).size;
    let opens_first = level_above(pair.second) == 0 || (is_larger && level_above(pair.first) > 0);
    var leaves = pair.second;
    var other = first;
    if opens_first {
        leaves = pair.first;
        other = second;
    }
    let shift = 2 * (level_above(leaves) - 1);
    for (var child = leaves.first >> shift; child <= (leaves.end - 1) >> shift; child++) {
        let own = Span(max(child << shift, leaves.first), min((child + 1) << shift, leaves.end));
        if distance_of_boxes(box_above(own), other) > limit { continue; }
        if opens_first { emit(NodePair(pair.query, own, pair.second)); } else { emit(NodePair(pair.query, pair.first, own)); }
    }
}
