// The post-processing that the paper leaves out: no redundant edge or vertex stays on the curve. What
// this leaves touching the middle of a face becomes an isolated vertex of it.

// What becomes of an edge. Its first fin holds this, and its other fins hold GONE.
const GONE: u32 = 0;
const FLAT: u32 = 1;
const ALIVE: u32 = 2;

var<storage> fates: array<u32>;
var<storage> edge_states: array<u32>;
// How many live edges each vertex on the curve has. Any other vertex counts as more than two.
var<storage> degrees: array<u32>;
// For each vertex, a live edge whose low end it is.
var<storage> onward_edges: array<u32>;
// For the root of each chain of live edges, its high end.
var<storage> chain_ends: array<u32>;
// For the first fin of the edge that starts each chain, the chain's high end. NONE elsewhere.
var<storage> new_highs: array<u32>;
var<storage> bared: array<u32>;
// For each fin, the root of its fate in `parents`.
var<storage> fate_roots: array<u32>;
// For each such root, the lowest fate of its set.
var<storage> lowest_fates: array<u32>;
var<storage, read_write> sent_degrees: array<atomic<u32>>;
var<storage, read_write> sent_lowest_fates: array<atomic<u32>>;
var<storage, read_write> sent_onward_edges: array<atomic<u32>>;
var<storage, read_write> sent_bared: array<atomic<u32>>;
var<storage, read_write> sent_chain_ends: array<atomic<u32>>;
// New edges are numbered from here, by their first fin.
var<uniform> first_new_edge: u32;

fn result_heading(fin: u32) -> i32 {
    return select(fins[fin].heading, -fins[fin].heading, fates[fin] % 2 == 1);
}

// One processor per edge: merges the faces that continue each other across it. If that is all that
// meets there, the edge is FLAT.
// @kernel
fn merge_faces(me: u32) -> u32 {
    if radial_ranks[me].edge != me { return GONE; }
    var survivors = 0;
    var merged = false;
    for (var a = me; a < radial_ranks[me].end; a++) {
        if fates[a] == NONE { continue; }
        survivors++;
        for (var b = me; b < a; b++) {
            if fates[b] == NONE || result_heading(a) == result_heading(b) { continue; }
            let one = faces[fins[a].face];
            let other = faces[fins[b].face];
            if may_merge(one.origin, other.origin) && are_parallel(planes[one.plane], planes[other.plane]) {
                unite(fates[a], fates[b]);
                merged = true;
            }
        }
    }
    return select(select(ALIVE, FLAT, merged && survivors == 2), GONE, survivors == 0);
}

// Only the fates of fins have merged, so only they need to learn their roots. Each root learns the lowest fate of its
// set.
// @kernel
fn find_fate_roots(me: u32) -> u32 {
    if fates[me] == NONE { return NONE; }
    let root = find_root(fates[me]);
    atomicMin(&sent_lowest_fates[root], fates[me]);
    return root;
}

// The lowest fate stands for its set, so that the result does not depend on the rest of the batch.
// @kernel
fn send_fate_roots(me: u32) {
    if fates[me] != NONE { atomicStore(&parents[fates[me]], lowest_fates[fate_roots[me]]); }
}

// @kernel
fn count_degrees(me: u32) {
    if edge_states[me] != ALIVE { return; }
    let fin = fins[me];
    atomicAdd(&sent_degrees[fin.low], select(1u, 3u, names[fin.low] == NONE));
    atomicAdd(&sent_degrees[fin.high], select(1u, 3u, names[fin.high] == NONE));
    atomicMin(&sent_onward_edges[fin.low], me);
}

// Two edges that are not in line, as dividers may not be, keep their vertex: it counts as having more.
// @kernel
fn keep_corners(me: u32) {
    if edge_states[me] != ALIVE { return; }
    let fin = fins[me];
    if atomicLoad(&sent_degrees[fin.low]) == 2 && onward_edges[fin.low] != me { atomicAdd(&sent_degrees[fin.low], 1u); }
    if atomicLoad(&sent_degrees[fin.high]) != 2 { return; }
    var straight = onward_edges[fin.high] != NONE;
    for (var i = 0u; i < 2 && straight; i++) {
        let onward = fins[onward_edges[fin.high]];
        let other = planes[select(onward.wall, faces[onward.face].plane, i == 0)];
        straight = handedness(planes[faces[fin.face].plane], planes[fin.wall], other) == 0;
    }
    if !straight { atomicAdd(&sent_degrees[fin.high], 1u); }
}

// A vertex with two edges is redundant, and they join. A vertex with more stays. It is *bared* if a FLAT edge ends
// there, because it may then be left isolated in the merged face.
// @kernel
fn join_chains(me: u32) {
    let fin = fins[me];
    if edge_states[me] == ALIVE && degrees[fin.high] == 2 { unite(me, onward_edges[fin.high]); }
    if edge_states[me] != FLAT { return; }
    if degrees[fin.low] > 2 { atomicStore(&sent_bared[fin.low], 1u); }
    if degrees[fin.high] > 2 { atomicStore(&sent_bared[fin.high], 1u); }
}

// @kernel
fn end_chains(me: u32) {
    let high = fins[me].high;
    if edge_states[me] == ALIVE && degrees[high] != 2 { atomicMin(&sent_chain_ends[find_root(me)], high); }
}

// @kernel
fn span_chains(me: u32) -> u32 {
    if edge_states[me] != ALIVE || degrees[fins[me].low] == 2 { return NONE; }
    return chain_ends[find_root(me)];
}

// @kernel emits Labelled, at most 1
fn list_lasting_fins(me: u32) {
    var fin = fins[me];
    fin.high = new_highs[radial_ranks[me].edge];
    if fates[me] == NONE || fin.high == NONE { return; }
    let dedge = Dedge(initial_of(fin), terminal_of(fin), fin.face, fin.wall);
    emit(Labelled(with_fate(dedge, fates[me]), first_new_edge + radial_ranks[me].edge));
}

// The result's faces at bared vertices, keyed by vertex and by 2 face + whether the fin melts.
// @kernel emits Keyed, at most 1
fn list_bared_corners(me: u32) {
    if fates[me] == NONE { return; }
    let vertex = initial_of(fins[me]);
    let melts = edge_states[radial_ranks[me].edge] == FLAT;
    if bared[vertex] != 0 { emit(Keyed(vertex, 2 * face_roots[fates[me]] + u32(melts), 0)); }
}

// A touch, keyed by vertex and fate, is a corner without fins.
// @kernel emits Keyed, at most 1
fn list_touch_corners(me: u32) {
    let touch = touches[me];
    if touch.minor != NONE && degrees[touch.major] > 2 { emit(Keyed(touch.major, 2 * face_roots[touch.minor] + 1, 0)); }
}

// `sorted` has the corners. A vertex is isolated in a face that keeps no fin at it.
// @kernel emits Labelled, at most 1
fn isolate_vertices(me: u32) {
    let key = sorted[me];
    if key.minor % 2 == 1 && !has_key(me - 1, key.major, key.minor) && !has_key(me - 1, key.major, key.minor - 1) {
        emit(Labelled(Dedge(key.major, key.major, key.minor / 2, faces[key.minor / 4].plane), NONE));
    }
}
