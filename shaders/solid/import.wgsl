// From triangles to d-edges. Triangle t becomes face t on plane t, with d-edges 3t, 3t + 1 and 3t + 2.

struct Triangle { corners: array<u32, 3>, part: u32, origin: Origin }

var<storage> triangles: array<Triangle>;
// For each vertex, the lowest one of its part at the same grid point.
var<storage> welded: array<u32>;
// For each d-edge, the one other d-edge of its edge if that runs the other way, and else NONE.
var<storage> twins: array<u32>;
// A hash table of vertices by position. Its length is a power of two, and it is at most half full.
var<storage, read_write> weld_slots: array<atomic<u32>>;
var<storage, read_write> sent_twins: array<atomic<u32>>;
var<storage, read_write> sent_edges: array<atomic<u32>>;
var<uniform> triangle_count: u32;

// One processor per vertex: which slot stands for its position? The slot ends up with the lowest.
// @kernel
fn claim_weld_slots(me: u32) -> u32 {
    let cell = vertices[me].cell;
    let part = owner_of(me, VERTICES);
    let bits = bitcast<vec3u>(cell);
    let mask = arrayLength(&weld_slots) - 1;
    var slot = scramble(bits.x + scramble(bits.y + scramble(bits.z + scramble(part)))) & mask;
    loop {
        let claim = atomicCompareExchangeWeak(&weld_slots[slot], NONE, me);
        if claim.exchanged { break; }
        if claim.old_value == NONE { continue; }
        if all(vertices[claim.old_value].cell == cell) && owner_of(claim.old_value, VERTICES) == part {
            atomicMin(&weld_slots[slot], me);
            break;
        }
        slot = (slot + 1) & mask;
    }
    return slot;
}

fn plane_of(triangle: Triangle) -> Plane {
    let a = vertices[triangle.corners[0]].cell;
    return plane_through(a, vertices[triangle.corners[1]].cell - a, vertices[triangle.corners[2]].cell - a);
}

// A triangle without area bounds nothing. Its neighbours still meet along its line.
// @kernel emits Triangle
fn weld_triangles(me: u32) {
    var triangle = triangles[me];
    triangle.corners = array(welded[triangle.corners[0]], welded[triangle.corners[1]], welded[triangle.corners[2]]);
    if any(normal_signs(plane_of(triangle)) != vec3i(0)) { emit(triangle); }
}

// @kernel
fn triangle_planes(me: u32) -> Plane {
    return plane_of(triangles[me]);
}

// @kernel
fn triangle_faces(me: u32) -> Face {
    return Face(me, 1, 3 * me, 3 * me + 3, triangles[me].part, triangles[me].origin);
}

fn next_in_triangle(d: u32) -> u32 {
    return select(d + 1, d - 2, d % 3 == 2);
}

fn corner(d: u32) -> u32 {
    return triangles[d / 3].corners[d % 3];
}

// @kernel
fn key_by_edge(me: u32) -> Keyed {
    let initial = corner(me);
    let terminal = corner(next_in_triangle(me));
    return Keyed(min(initial, terminal), max(initial, terminal), me);
}

// One processor per d-edge, `sorted` by edge: which is its edge's label, and has it a twin?
// @kernel
fn match_dedges(me: u32) {
    let key = sorted[me];
    var first = me;
    var last = me;
    while has_key(first - 1, key.major, key.minor) { first--; }
    while has_key(last + 1, key.major, key.minor) { last++; }
    let other = sorted[first + last - me].value;
    let paired = last == first + 1 && corner(other) != corner(key.value);
    atomicStore(&sent_twins[key.value], select(NONE, other, paired));
    atomicStore(&sent_edges[key.value], sorted[last].value);
}

// A d-edge whose twin is missing or coplanar needs an auxiliary plane as its wall. This one contains
// the d-edge and an axis that the face does not.
// @kernel emits Plane
fn auxiliary_planes(me: u32) {
    let plane = planes[me / 3];
    if twins[me] != NONE && line_sense(plane, planes[twins[me] / 3]) != 0 { return; }
    let leaning = normal_signs(plane) != vec3i(0);
    let axis = vec3i(i32(leaning.x), i32(!leaning.x && leaning.y), i32(!leaning.x && !leaning.y));
    let initial = vertices[corner(me)].cell;
    emit(plane_through(initial, vertices[corner(next_in_triangle(me))].cell - initial, axis));
}

// `starts` enumerates the auxiliary planes, which follow those of the triangles.
// @kernel
fn triangle_dedges(me: u32) -> Dedge {
    let wall = select(twins[me] / 3, triangle_count + starts[me], starts[me + 1] > starts[me]);
    return Dedge(corner(me), corner(next_in_triangle(me)), me / 3, wall);
}

// One d-edge of each edge that is not a plain crease between two faces.
// @kernel emits u32
fn find_seams(me: u32) {
    if starts[me + 1] > starts[me] && edges[me] == me { emit(me); }
}

// @kernel
fn lacks_twin(me: u32) -> u32 {
    return u32(twins[addresses[me]] == NONE);
}

// D-edges that leave one vertex side by side belong to one fan.
// @kernel
fn join_fans(me: u32) {
    if twins[me] != NONE { unite(me, next_in_triangle(twins[me])); }
}

// @kernel
fn count_fans(me: u32) {
    if atomicLoad(&parents[me]) == me { atomicAdd(&mailboxes[dedges[me].initial], 1u); }
}

// `words` counts each vertex's fans. Where several meet, the surface touches itself.
// @kernel
fn name_pinched_vertices(me: u32) -> u32 {
    return select(NONE, me, words[me] > 1);
}

// @kernel
fn name_seam_ends(me: u32) {
    let seam = dedges[addresses[me]];
    atomicStore(&mailboxes[seam.initial], seam.initial);
    atomicStore(&mailboxes[seam.terminal], seam.terminal);
}
