// Which triangles of a mesh must be cut by each other, if it is not proved to bound a solid as it stands?
//
// Those at its *suspect* vertices. A vertex is suspect if the mesh is not manifold there, or if one of its triangles meets
// another elsewhere than in what they share. All else stays as it is, and is classified by connected sets. Floats only narrow the
// search down, so every processor finds the same suspects.

// A vertex with more triangles is suspect too. All of those meet there, and the Boolean has a better way than to test each pair.
const MOST_TRIANGLES_AT_VERTEX: u32 = 24;
const SUSPECT: u32 = 0x80000000;
// In a mesh with no more triangles, every vertex is suspect.
const SMALL_MESH: u32 = 256;

// For each vertex, its number of triangles, plus SUSPECT.
var<storage> doubts: array<u32>;
// For each d-edge, one if its edge is not manifold.
var<storage> is_odd: array<u32>;
// For each triangle that stands for a body, the lowest d-edge of the body that lies on a crease, or NONE.
var<storage> first_creases: array<u32>;
// For each mesh, how many of its first vertices have all the triangles that may cross any other. NONE if that is not known.
var<storage> changed_counts: array<u32>;
// For each vertex, one if it was suspect before the search.
var<storage> was_suspect: array<u32>;
var<storage, read_write> sent_was_suspect: array<atomic<u32>>;
var<storage, read_write> sent_doubts: array<atomic<u32>>;
var<storage, read_write> sent_is_odd: array<atomic<u32>>;
var<storage, read_write> sent_first_creases: array<atomic<u32>>;

fn is_suspect(vertex: u32) -> bool {
    return doubts[vertex] > MOST_TRIANGLES_AT_VERTEX;
}

// One processor per d-edge, here and in the next two.
// @kernel
fn doubt_odd_edges(me: u32) {
    atomicAdd(&sent_doubts[corners[me]], 1u);
    if twins[me] < SURPLUS { return; }
    atomicOr(&sent_doubts[corners[me]], SUSPECT);
    atomicOr(&sent_doubts[corners[next_in_triangle(me)]], SUSPECT);
    atomicStore(&sent_is_odd[me], 1u);
    if twins[me] == NONE { return; }
    let holder = twins[me] - SURPLUS;
    atomicStore(&sent_is_odd[holder], 1u);
    if twins[holder] != NONE { atomicStore(&sent_is_odd[twins[holder]], 1u); }
}

// A *body* is the triangles that are joined by manifold edges.
// @kernel
fn join_bodies(me: u32) {
    if twins[me] < me && is_odd[me] == 0 { unite(me / 3, twins[me] / 3); }
}

// @kernel
fn claim_creases(me: u32) {
    let body = bodies[me / 3];
    if atomicLoad(&sent_first_creases[body]) > me && is_odd[me] == 0 && !has_coplanar_twin(me) { atomicMin(&sent_first_creases[body], me); }
}

// One processor per triangle. Every body gets a suspect vertex on a crease, so that it has an edge to cast a ray from.
// @kernel
fn doubt_creases(me: u32) {
    if first_creases[me] != NONE { atomicOr(&sent_doubts[corners[first_creases[me]]], SUSPECT); }
}

// One processor per vertex: its form for the search. That passes over the pairs whose triangles both have a suspect corner already, or
// if it is known what has changed, over those that both have an unchanged corner. `names` has the pinched vertices.
// @kernel
fn flag_vertices(me: u32) -> Vertex {
    let mesh = owner_of(me, VERTICES);
    let is_small = placements[mesh + 1].face - placements[mesh].face <= SMALL_MESH;
    if names[me] != NONE || is_small { atomicOr(&sent_doubts[me], SUSPECT); }
    var is_exempt = atomicLoad(&sent_doubts[me]) > MOST_TRIANGLES_AT_VERTEX;
    atomicStore(&sent_was_suspect[me], u32(is_exempt));
    if changed_counts[mesh] != NONE && !is_small { is_exempt = me - placements[mesh].vertex >= changed_counts[mesh]; }
    return Vertex(vertices[me].cell, select(0u, EXEMPT, is_exempt));
}

// One processor per triangle. Whatever may meet another has only suspect corners.
// @kernel
fn doubt_neighbours(me: u32) {
    let own = corners_as_turned(me, 0);
    if (was_suspect[own.x] | was_suspect[own.y] | was_suspect[own.z]) == 0 { return; }
    for (var k = 0u; k < 3; k++) { atomicOr(&sent_doubts[own[k]], SUSPECT); }
}

// One processor per close pair.
// @takes 500 ns
// @kernel
fn doubt_meetings(me: u32) {
    let pair = close_pairs[me];
    if pair.second == NONE || !meet_elsewhere(pair) { return; }
    for (var k = 0u; k < 3; k++) {
        atomicOr(&sent_doubts[corners[3 * pair.first + k]], SUSPECT);
        atomicOr(&sent_doubts[corners[3 * pair.second + k]], SUSPECT);
    }
}

// One processor per cluster of the batch, here and in the next.
// @kernel
fn pick_suspects(me: u32) -> u32 {
    var picked = 0u;
    for (var rest = clusters[me].kept; rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let own = corners_as_turned(clusters[me].first + bit, 0);
        picked |= u32(is_suspect(own.x) || is_suspect(own.y) || is_suspect(own.z)) << bit;
    }
    return picked;
}

// @kernel emits Box, at most 1
fn list_far_clusters(me: u32) {
    if far_bits(me) != 0 { emit(box_around(vec3i(0), vec3i(0), me)); }
}

// One processor per pick: gives the `doubts` of its corners to their vertices in the store, which `addresses` has. Those that
// are not suspect lose their names, since they only seem pinched where the picked triangles end.
// @kernel
fn send_doubts(me: u32) {
    for (var k = 0u; k < 3; k++) {
        let vertex = corners[3 * picks[me].number + k];
        atomicStore(&sent_doubts[addresses[3 * me + k]], doubts[vertex]);
        if !is_suspect(vertex) { atomicStore(&sent_names[addresses[3 * me + k]], NONE); }
    }
}

// @kernel
fn bodies_of_picks(me: u32) -> u32 {
    return bodies[picks[me].number];
}
