// Flats: the groups of coplanar triangles of an import that will become one face.
//
// A large flat is often a fan, whose boxes all overlap. Merging it before the search for crossings keeps
// that search from being quadratic, but is only sound if the flat does not overlap itself. It cannot if a
// line that sweeps it never meets more than two of its border edges. A trusted surface needs no search, and
// all its flats merge at once, unless another piece of it touches them at a vertex.

// A flat of at most this many triangles is searched triangle by triangle.
const SMALL_FLAT: u32 = 8;

// For each triangle, the one that stands for its flat.
var<storage> flat_roots: array<u32>;
// For each such root, how many triangles its flat has, and whether it merges now.
var<storage> flat_sizes: array<u32>;
var<storage> merging: array<u32>;
// For each d-edge, its number once flats are merged, or NONE.
var<storage> dedge_numbers: array<u32>;
// For each triangle, the root of its flat in `parents`.
var<storage> triangle_roots: array<u32>;
// For each such root, the lowest triangle of its flat.
var<storage> lowest_triangles: array<u32>;
// The number that each triangle was imported with. Empty if none has changed.
var<storage> given_numbers: array<u32>;
// For each flat, how many border edges open as a line sweeps it.
var<storage> opening_counts: array<u32>;
// The d-edges that remain, keyed by their new faces.
var<storage> dedges_by_flat: array<Keyed>;
// For each vertex, how many d-edges leave it.
var<storage> leaving_counts: array<u32>;
var<storage, read_write> sent_lowest_triangles: array<atomic<u32>>;
var<storage, read_write> sent_flat_sizes: array<atomic<u32>>;
var<storage, read_write> sent_opening_counts: array<atomic<u32>>;
var<storage, read_write> sent_merging: array<atomic<u32>>;
var<storage, read_write> sent_leaving_counts: array<atomic<u32>>;

// `flat` has the flat's root above three bits, of which bit k is set if the side from corner k bounds the flat.
struct FlatTriangle { flat: u32, triangle: u32 }

// One processor per seam.
// @kernel
fn join_flats(me: u32) {
    let d = seams[me];
    if twins[d] == NONE || !may_merge(faces[d / 3].origin, faces[twins[d] / 3].origin) { return; }
    if all(normal_signs(planes[d / 3]) == normal_signs(planes[twins[d] / 3])) { unite(d / 3, twins[d] / 3); }
}

// One processor per triangle: the root of its flat in `parents`. The root learns the flat's lowest triangle.
// @kernel
fn claim_flats(me: u32) -> u32 {
    let root = find_root(me);
    atomicMin(&sent_lowest_triangles[root], me);
    return root;
}

// Each triangle learns the lowest triangle of its flat, and adds one to the size that is kept there.
// @kernel
fn size_flats(me: u32) -> u32 {
    let lowest = lowest_triangles[triangle_roots[me]];
    atomicAdd(&sent_flat_sizes[lowest], 1u);
    return lowest;
}

// One processor per cluster: one if a face of it is part of a flat or has a vertex with a name. A merge of flats
// leaves all other clusters as they are.
// @kernel
fn find_flat_clusters(me: u32) -> u32 {
    var is_near = false;
    for (var face = me * CLUSTER; face < cluster_end(me * CLUSTER) && !is_near; face++) {
        is_near = flat_sizes[flat_roots[face]] > 1;
        for (var d = faces[face].first; d < faces[face].end && !is_near; d++) { is_near = names[dedges[d].initial] != NONE; }
    }
    return u32(is_near);
}

// One processor per triangle: lists it if its flat has others.
// @kernel emits FlatTriangle, at most 1
fn list_flat_triangles(me: u32) {
    if flat_sizes[flat_roots[me]] <= 1 { return; }
    var listed = FlatTriangle(flat_roots[me] << 3, me);
    for (var k = 0u; k < 3; k++) { listed.flat |= u32(!is_inside_flat(3 * me + k)) << k; }
    if arrayLength(&given_numbers) > 0 { listed.triangle = given_numbers[me]; }
    emit(listed);
}

fn is_inside_flat(d: u32) -> bool {
    return twins[d] != NONE && flat_roots[twins[d] / 3] == flat_roots[d / 3];
}

// Both ends of each border edge of a large flat. The value is 1 at the end where the edge opens, else -1.
// @kernel emits Keyed, at most 2
fn list_border_ends(me: u32) {
    let root = flat_roots[me / 3];
    if flat_sizes[root] <= SMALL_FLAT || is_inside_flat(me) { return; }
    let dedge = dedges[me];
    let heading = leading_sign(sign(vertices[dedge.terminal].cell - vertices[dedge.initial].cell));
    emit(Keyed(root, dedge.initial, bitcast<u32>(heading)));
    emit(Keyed(root, dedge.terminal, bitcast<u32>(-heading)));
}

// `sorted` has the ends of border edges, by flat and vertex.
// @kernel
fn count_openings(me: u32) {
    let key = sorted[me];
    if has_key(me - 1, key.major, key.minor) { return; }
    var opened = 0;
    for (var i = me; has_key(i, key.major, key.minor); i++) { opened += bitcast<i32>(sorted[i].value); }
    if opened > 0 { atomicAdd(&sent_opening_counts[key.major], u32(opened)); }
}

// A flat in which only two border edges open cannot overlap itself.
// @kernel
fn choose_swept_flats(me: u32) -> u32 {
    return u32(opening_counts[me] == 2);
}

// @kernel
fn choose_all_flats(me: u32) -> u32 {
    return u32(flat_sizes[me] > 1);
}

// One processor per d-edge. `names` has the vertices where the surface touches itself.
// @kernel
fn spare_touched_flats(me: u32) {
    if names[dedges[me].initial] != NONE { atomicStore(&sent_merging[flat_roots[me / 3]], 0u); }
}

// The d-edges that remain, keyed by their new face and by whether that is large.
// @kernel emits Keyed, at most 1
fn key_by_flat(me: u32) {
    let root = flat_roots[me / 3];
    if merging[root] == 0 {
        emit(Keyed(me / 3, 0, me));
    } else if !is_inside_flat(me) {
        emit(Keyed(root, u32(flat_sizes[root] > SMALL_FLAT), me));
    }
}

// @kernel
fn place_in_flats(me: u32) -> Keyed {
    let key = dedges_by_flat[me];
    if key.minor == 0 { return key; }
    return Keyed(key.major, place_in_face(dedges[key.value], faces[key.major]), key.value);
}

// @kernel
fn flat_dedges(me: u32) -> Dedge {
    var dedge = dedges[dedges_by_flat[me].value];
    dedge.face = dedges_by_flat[me].major;
    return dedge;
}

// `sorted` has the d-edges by flat. The faces that were merged away are left without d-edges.
// @kernel
fn flat_faces(me: u32) -> Face {
    var face = faces[me];
    face.first = find(me, 0);
    face.end = find_from(face.first, me + 1, 0);
    return face;
}

// @kernel emits u32, at most 1
fn renumber_seams(me: u32) {
    if dedge_numbers[seams[me]] != NONE { emit(dedge_numbers[seams[me]]); }
}

// @kernel
fn count_leaving(me: u32) {
    atomicAdd(&sent_leaving_counts[dedges[me].initial], 1u);
}

// A vertex that is left with two edges may be redundant.
// @kernel
fn name_degree_two_vertices(me: u32) {
    if leaving_counts[me] == 2 { atomicStore(&sent_names[me], me); }
}
