// A tree over sorted runs that tests four boxes at a time. `machine/trees.wgsl` has its layout.

// The boxes of four children, as centres and half sides. `flags` has four bits, one for each child, for each of
// FRONT, BACK and MOVED. Lanes past the last child repeat it.
struct Quad { centres: Vectors, halves: Vectors, flags: u32, unused: array<u32, 3> }

// A search at the box of this level above leaf `at`; a leaf is at level zero. `pending` has four bits for each
// level: the siblings that are still to be visited.
struct Descent { at: u32, level: u32, pending: vec2u }

// A float is within 64 steps of its cell. With this much to spare, and RELATIVE_ERROR of a box's own size, no
// rounding can hide that two boxes overlap.
const BOX_MARGIN: f32 = 192.0;

var<storage> quads: array<Quad>;

fn with_margin(halves: Vectors, slack: vec4f) -> Vectors {
    let margin = (halves.x + halves.y + halves.z) * RELATIVE_ERROR + slack + vec4f(BOX_MARGIN);
    return Vectors(halves.x + margin, halves.y + margin, halves.z + margin);
}

fn quad_around(low: Vectors, high: Vectors, slack: vec4f, flags: u32) -> Quad {
    let halves = scaled(minus(high, low), vec4f(0.5));
    return Quad(minus(high, halves), with_margin(halves, slack), flags, array(0u, 0u, 0u));
}

// A run's flags, in the first lane.
fn spread_flags(flags: u32) -> u32 {
    return (flags & FRONT) | ((flags & BACK) << 3) | ((flags & MOVED) << 6);
}

// The children that have any of these flags.
fn having(quad_flags: u32, flags: u32) -> u32 {
    let chosen = quad_flags & (spread_flags(flags) * 15);
    return (chosen | (chosen >> 4) | (chosen >> 8)) & 15;
}

// One processor per four runs, and perhaps some more.
// @kernel grows a tree by bound_quads
fn bound_runs(me: u32) -> Quad {
    let last = max(arrayLength(&triangle_runs), 1u) - 1;
    let a = triangle_runs[min(4 * me, last)];
    let b = triangle_runs[min(4 * me + 1, last)];
    let c = triangle_runs[min(4 * me + 2, last)];
    let d = triangle_runs[min(4 * me + 3, last)];
    return quad_around(
        four(point_of(a.low), point_of(b.low), point_of(c.low), point_of(d.low)),
        four(point_of(a.high), point_of(b.high), point_of(c.high), point_of(d.high)),
        vec4f(f32(meshes[a.mesh].slack), f32(meshes[b.mesh].slack), f32(meshes[c.mesh].slack), f32(meshes[d.mesh].slack)),
        spread_flags(a.flags) | (spread_flags(b.flags) << 1) | (spread_flags(c.flags) << 2) | (spread_flags(d.flags) << 3),
    );
}

fn point_of(cell: array<i32, 3>) -> vec3f {
    return vec3f(as_vector(cell));
}

fn least_lane(v: vec4f) -> f32 {
    let least = min(vec2f(v.x, v.y), vec2f(v.z, v.w));
    return min(least.x, least.y);
}

// The farthest that any child reaches: the low corner of their box for a `way` of -1, and the high one for 1.
fn outer_corner(quad: Quad, way: f32) -> vec3f {
    let inward = minus(scaled(quad.centres, vec4f(-way)), quad.halves);
    return vec3f(least_lane(inward.x), least_lane(inward.y), least_lane(inward.z)) * -way;
}

// The flags of all four children, in the first lane.
fn joined_flags(quad: Quad) -> u32 {
    let halved = quad.flags | (quad.flags >> 2);
    return (halved | (halved >> 1)) & 0x111;
}

fn bound_quads(a: Quad, b: Quad, c: Quad, d: Quad, level: u32) -> Quad {
    return quad_around(
        four(outer_corner(a, -1.0), outer_corner(b, -1.0), outer_corner(c, -1.0), outer_corner(d, -1.0)),
        four(outer_corner(a, 1.0), outer_corner(b, 1.0), outer_corner(c, 1.0), outer_corner(d, 1.0)),
        vec4f(0.0),
        joined_flags(a) | (joined_flags(b) << 1) | (joined_flags(c) << 2) | (joined_flags(d) << 3),
    );
}

// At the lowest node above all these leaves, of which there is at least one.
fn descent_over(range: Span) -> Descent {
    return Descent(range.first, (bit_length((range.first ^ (range.end - 1)) | 1) + 1) / 2, vec2u(0));
}

// Where the children of the search's node are.
fn quad_below(descent: Descent) -> u32 {
    return level_start(arrayLength(&quads), descent.level - 1) + (descent.at >> (2 * descent.level));
}

// Goes on to visit those of the node's children that are `wanted` and have leaves in the range.
fn opened(descent: Descent, wanted: u32, range: Span) -> Descent {
    let level = descent.level - 1;
    let first = (descent.at >> (2 * descent.level)) * 4;
    let before = max(range.first >> (2 * level), first) - first;
    let last = min(((range.end - 1) >> (2 * level)) - first, 3u);
    let bits = (wanted & (15u << before) & (15u >> (3 - last))) << (4 * (level % 8));
    return Descent(descent.at, descent.level, descent.pending | select(vec2u(0, bits), vec2u(bits, 0), level < 8));
}

// The next box to visit. Its level is NONE if there is none.
fn onward(descent: Descent) -> Descent {
    let pending = descent.pending;
    if (pending.x | pending.y) == 0 { return Descent(0, NONE, pending); }
    let bit = select(32 + countTrailingZeros(pending.y), countTrailingZeros(pending.x), pending.x != 0);
    let level = bit / 4;
    let rest = select(vec2u(0, pending.y & (pending.y - 1)), vec2u(pending.x & (pending.x - 1), pending.y), pending.x != 0);
    return Descent(((descent.at >> (2 * level + 2)) * 4 + bit % 4) << (2 * level), level, rest);
}

// The children whose boxes overlap one with these half sides, given how far they are from its centre.
fn overlapping(offsets: Vectors, halves: Vectors, own: vec3f) -> u32 {
    let gaps = minus(minus(magnitudes(offsets), halves), in_all_lanes(own));
    return lane_bits(max(max(gaps.x, gaps.y), gaps.z) <= vec4f(0.0));
}
