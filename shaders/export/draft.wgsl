// Looks over a mesh on its way out, for the few places that the host must see to. Each kernel may report more than it
// need, and the host decides.

// The corners of the triangles at a vertex run counter-clockwise, or clockwise; and so many times they pass due east.
const TO_LEFT: u32 = 1;
const TO_RIGHT: u32 = 2;
const ONE_TURN: u32 = 4;
// One processor weighs so many triangles.
const WEIGHED_AT_ONCE: u32 = 64;

// Part of the shell at vertex `root`, in the units of `arm`. Six times its volume is within `doubt` of `volume`, and twice
// its area is at most `area`, however its corners move within the slack.
struct Weight { root: u32, volume: f32, doubt: f32, area: f32 }

// For the first vertices, whether rounding is known to leave their triangles clear of all others.
var<storage> clear_vertices: array<u32>;
// Whether coordinates will be rounded to f32.
var<uniform> is_single: u32;
// Whether a vertex on the second lattice is where it was in a sound solid.
var<uniform> trusts_lattice: u32;
var<uniform> slack_steps: u32;

// It may fail to see that a tiny number is one.
fn is_f32(number: vec2u) -> bool {
    let biased = (number.y >> 20) & 0x7ff;
    return (number.x << 3) == 0 && (biased > 1023 - 127 || (number.x | (number.y << 1)) == 0);
}

// Snaps to the first lattice. A vertex has a fraction if it is not where it was, or will not be once it is rounded.
// @kernel
fn snap_draft(me: u32) -> Vertex {
    let point = originals[me];
    var stays = trusts_lattice != 0;
    for (var axis = 0u; axis < 3 && stays; axis++) {
        let x = coordinate_of(point, axis);
        stays = in_steps(x, lattices[1].exponent).is_exact && (is_single == 0 || is_f32(x));
    }
    let is_clear = me < arrayLength(&clear_vertices) && clear_vertices[me] != 0;
    return Vertex(snapped(point, lattices[0]), select(0u, NONE, stays || is_clear));
}

// @kernel
fn clear_mailboxes(me: u32) {
    atomicStore(&mailboxes[addresses[me]], 0u);
}

// @kernel
fn shift_words(me: u32) -> u32 {
    return words[me] + word;
}

// An offset as it is seen, to 14 bits. It is in integers so that each triangle at an edge sees the same.
fn coarsely_seen(offset: vec3i) -> vec2i {
    let sides = vec3u(abs(offset));
    let d = offset >> vec3u(max(bit_length(sides.x | sides.y | sides.z), 14u) - 14);
    return (vec2i(d.x, d.y) * VIEW_Z - vec2i(VIEW_X, VIEW_Y) * d.z) >> vec2u(7);
}

fn is_northward(way: vec2i) -> bool {
    return way.y > 0 || (way.y == 0 && way.x > 0);
}

// Notes at its vertex how a corner turns, from one side to the other.
fn note_corner(vertex: u32, p: vec2i, q: vec2i) {
    atomicOr(&mailboxes[vertex], u32(p.x * q.y >= p.y * q.x) * TO_LEFT + u32(p.x * q.y <= p.y * q.x) * TO_RIGHT);
    if !is_northward(p) && is_northward(q) { atomicAdd(&mailboxes[vertex], ONE_TURN); }
}

// One processor per triangle. If all corners at a vertex turn one way, each fan there goes round at least once.
// @kernel
fn note_corners(me: u32) {
    let a = corner_cell(me, 0);
    let b = corner_cell(me, 1);
    let c = corner_cell(me, 2);
    note_corner(corners[3 * me], coarsely_seen(b - a), coarsely_seen(c - a));
    note_corner(corners[3 * me + 1], coarsely_seen(c - b), coarsely_seen(a - b));
    note_corner(corners[3 * me + 2], coarsely_seen(a - c), coarsely_seen(b - c));
}

// The triangles at vertices that may have several fans, above a bit for each such corner. `words` has those notes.
// @kernel emits u32, at most 1
fn list_doubtful_fans(me: u32) {
    let notes = vec3u(words[corners[3 * me]], words[corners[3 * me + 1]], words[corners[3 * me + 2]]);
    let is_doubtful = (notes != vec3u(ONE_TURN + TO_LEFT)) & (notes != vec3u(ONE_TURN + TO_RIGHT));
    if any(is_doubtful) { emit(8 * me + u32(is_doubtful.x) + 2 * u32(is_doubtful.y) + 4 * u32(is_doubtful.z)); }
}

// One processor per triangle. Each edge runs upward in one of its own.
// @kernel
fn join_shells(me: u32) {
    for (var d = 3 * me; d < 3 * me + 3; d++) {
        if corners[d] < corners[next_in_triangle(d)] { unite(corners[d], corners[next_in_triangle(d)]); }
    }
}

// @takes 2000 ns
// @kernel emits Weight, about 2
fn weigh_shells(me: u32) {
    let play = 2.0 * f32(slack_steps) * SHRINK;
    var sum = Weight(NONE, 0.0, 0.0, 0.0);
    for (var t = me * WEIGHED_AT_ONCE; t < min((me + 1) * WEIGHED_AT_ONCE, triangle_count); t++) {
        let root = find_root(corners[3 * t]);
        if root != sum.root {
            if sum.root != NONE { emit(sum); }
            sum = Weight(root, 0.0, 0.0, 0.0);
        }
        let a = corner_cell(t, 0);
        let reach = arm(vertices[root].cell, a);
        let u = arm(a, corner_cell(t, 1));
        let v = arm(a, corner_cell(t, 2));
        let lengths = vec2f(sum_of_magnitudes(u), sum_of_magnitudes(v));
        // Five times RELATIVE_ERROR covers the sum of 64 terms as well.
        let error = lengths.x * lengths.y * (5.0 * RELATIVE_ERROR);
        sum.volume += dot(reach, cross(u, v));
        sum.doubt += sum_of_magnitudes(reach) * error;
        sum.area += sum_of_magnitudes(cross(u, v)) + error + 2.0 * play * (lengths.x + lengths.y + 3.0 * play);
    }
    emit(sum);
}
