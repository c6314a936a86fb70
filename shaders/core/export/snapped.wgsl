// Searches a mesh that is being exported for the few places that the host must examine: pinched vertices and thin
// shells. Each kernel may report too much, and the host decides.

// Flags for a corner of a triangle that turns counter-clockwise or clockwise in the view, and the unit in which a
// vertex counts the corners that pass from south to north.
const TO_LEFT: u32 = 1;
const TO_RIGHT: u32 = 2;
const ONE_TURN: u32 = 4;
// One processor sums the volume and area of this many triangles.
const WEIGHED_AT_ONCE: u32 = 64;

// Part of the shell at vertex `root`, in the units of `arm`. Six times its volume is within `error_bound` of `volume`,
// and twice its area is at most `area`, however its corners move within the slack.
struct Weight { root: u32, volume: f32, error_bound: f32, area: f32 }

// `originals` has the vertices of the uncut triangles, and these follow them.
var<storage> face_positions: array<Original>;
// Beside `originals`: zero if rounding is known to leave their triangles clear of all others.
var<storage> is_crowded: array<u32>;
// The vertices that both uncut triangles and faces have.
var<storage> shared_vertices: array<u32>;
// For each vertex, TO_LEFT and TO_RIGHT for the ways that its corners turn, plus ONE_TURN for each time that they pass
// from south to north.
var<storage> corner_notes: array<u32>;
var<storage, read_write> sent_is_crowded: array<atomic<u32>>;
var<storage, read_write> sent_corner_notes: array<atomic<u32>>;
// Whether coordinates will be rounded to f32.
var<uniform> is_single: u32;
// Whether the solid is sound and the second lattice is its grid, so that a vertex on that grid has not moved.
var<uniform> trusts_lattice: u32;
var<uniform> slack_steps: u32;

// Whether an f64 is exactly an f32. It may say no for a tiny number that is.
fn is_f32(number: vec2u) -> bool {
    let biased = (number.y >> 20) & 0x7ff;
    return (number.x << 3) == 0 && (biased > 1023 - 127 || (number.x | (number.y << 1)) == 0);
}

fn stays_put(x: vec2u) -> bool {
    return (is_single == 0 || is_f32(x)) && in_steps(x, lattices[1].exponent).is_exact;
}

// Snaps to the first lattice. A vertex has a fraction if it is not where it was, or will not be once it is rounded.
// @kernel
fn snap_output(me: u32) -> Vertex {
    let is_uncut = me < arrayLength(&originals);
    var point = Original();
    if is_uncut { point = originals[me]; } else { point = face_positions[me - arrayLength(&originals)]; }
    let x = coordinates_of(point);
    let is_harmless = (is_uncut && is_crowded[me] == 0) || (trusts_lattice != 0 && stays_put(x[0]) && stays_put(x[1]) && stays_put(x[2]));
    return Vertex(snapped(point, lattices[0]), select(0u, NONE, is_harmless));
}

// A vertex that a face has too is not known to be clear.
// @kernel
fn crowd_shared_vertices(me: u32) {
    atomicStore(&sent_is_crowded[shared_vertices[me]], 1u);
}

// About where a corner is seen. It is in integers so that all triangles at a vertex agree.
fn seen_corner(triangle: u32, corner: u32) -> vec2i {
    let cell = corner_cell(triangle, corner);
    return vec2i((cell.x >> 1) - (cell.z >> 8) * VIEW_X, (cell.y >> 1) - (cell.z >> 8) * VIEW_Y);
}

fn is_north_of(a: vec2i, b: vec2i) -> bool {
    return (a.y > b.y) | ((a.y == b.y) & (a.x > b.x));
}

fn note_corner(vertex: u32, way: u32, passes_north: bool) {
    atomicOr(&sent_corner_notes[vertex], way);
    if passes_north { atomicAdd(&sent_corner_notes[vertex], ONE_TURN); }
}

// One processor per triangle. If all corners at a vertex turn one way, each fan there goes round at least once.
// @kernel
fn note_corners(me: u32) {
    let a = seen_corner(me, 0);
    let b = seen_corner(me, 1);
    let c = seen_corner(me, 2);
    let terms = vec2f(b - a) * vec2f(f32(c.y - a.y), f32(c.x - a.x));
    let error_bound = (abs(terms.x) + abs(terms.y)) * RELATIVE_ERROR;
    let way = u32(terms.x - terms.y >= -error_bound) * TO_LEFT + u32(terms.x - terms.y <= error_bound) * TO_RIGHT;
    note_corner(corners[3 * me], way, is_north_of(a, b) & is_north_of(c, a));
    note_corner(corners[3 * me + 1], way, is_north_of(b, c) & is_north_of(a, b));
    note_corner(corners[3 * me + 2], way, is_north_of(c, a) & is_north_of(b, c));
}

// The triangles at vertices that may have several fans: 8 times the triangle, plus a bit for each such corner.
// @kernel emits u32, at most 1
fn list_possible_pinches(me: u32) {
    let notes = vec3u(corner_notes[corners[3 * me]], corner_notes[corners[3 * me + 1]], corner_notes[corners[3 * me + 2]]);
    let may_be_pinched = (notes != vec3u(ONE_TURN + TO_LEFT)) & (notes != vec3u(ONE_TURN + TO_RIGHT));
    if any(may_be_pinched) { emit(8 * me + u32(may_be_pinched.x) + 2 * u32(may_be_pinched.y) + 4 * u32(may_be_pinched.z)); }
}

// One processor per triangle. Each edge is joined once, by the triangle in which it runs to the higher vertex.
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
        sum.error_bound += sum_of_magnitudes(reach) * error;
        sum.area += sum_of_magnitudes(cross(u, v)) + error + 2.0 * play * (lengths.x + lengths.y + 3.0 * play);
    }
    emit(sum);
}
