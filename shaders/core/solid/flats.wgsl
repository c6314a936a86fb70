// Flats: the groups of coplanar faces of a gathered store that become one face.
//
// A large flat is often a fan, whose boxes all overlap. Merging it keeps the search for pairs of faces from being
// quadratic, and keeps the result from having a vertex on every spoke. That is only sound if the flat does not overlap
// itself. No flat of a solid does. In a mesh that may cross itself, a flat cannot if a line that sweeps it never meets more
// than two of its border edges.

// The order of a face's d-edges does not matter if it has at most this many members.
const SMALL_FLAT: u32 = 8;

// For each face, the lowest of its flat.
var<storage> flat_roots: array<u32>;
// For each such root, how many faces its flat has.
var<storage> flat_sizes: array<u32>;
// For each d-edge, its number once flats are merged, or NONE.
var<storage> dedge_numbers: array<u32>;
// For each face, the root of its flat in `parents`.
var<storage> set_roots: array<u32>;
// For each such root, the lowest face of its flat.
var<storage> lowest_faces: array<u32>;
// For each flat, how many border edges open as a line sweeps it.
var<storage> opening_counts: array<u32>;
// The d-edges that remain, keyed by their new faces.
var<storage> dedges_by_flat: array<Keyed>;
var<storage, read_write> sent_lowest_faces: array<atomic<u32>>;
var<storage, read_write> sent_flat_sizes: array<atomic<u32>>;
var<storage, read_write> sent_opening_counts: array<atomic<u32>>;
var<storage, read_write> sent_dedge_numbers: array<atomic<u32>>;

// Whether a d-edge has a twin, and their faces lie in one plane. Each face of a gathered store has the plane of its own number.
fn is_divider(d: u32) -> bool {
    return twins[d] != NONE && are_parallel(planes[dedges[d].face], planes[dedges[twins[d]].face]);
}

fn outward_signs(face: u32) -> vec3i {
    return normal_signs(planes[face]) * faces[face].sign;
}

// One processor per d-edge.
// @kernel
fn join_flats(me: u32) {
    if twins[me] < me || !is_divider(me) || is_isolated(dedges[me]) { return; }
    let own = dedges[me].face;
    let other = dedges[twins[me]].face;
    if all(outward_signs(own) == outward_signs(other)) && may_merge(faces[own].origin, faces[other].origin) { unite(own, other); }
}

// One processor per face: the root of its flat in `parents`. The root learns the flat's lowest face.
// @kernel
fn claim_flats(me: u32) -> u32 {
    let root = find_root(me);
    atomicMin(&sent_lowest_faces[root], me);
    return root;
}

// Each face learns the lowest face of its flat, and adds one to the size that is kept there.
// @kernel
fn size_flats(me: u32) -> u32 {
    let lowest = lowest_faces[set_roots[me]];
    atomicAdd(&sent_flat_sizes[lowest], 1u);
    return lowest;
}

// A slit, which has one face on both sides, is not inside: something touches the face there.
fn is_inside_flat(d: u32) -> bool {
    if twins[d] == NONE { return false; }
    let other = dedges[twins[d]].face;
    return other != dedges[d].face && flat_roots[other] == flat_roots[dedges[d].face];
}

// Both ends of each border edge of a large flat. The value is 1 at the end where the edge opens, else -1.
// @kernel emits Keyed, at most 2
fn list_border_ends(me: u32) {
    let dedge = dedges[me];
    let root = flat_roots[dedge.face];
    if flat_sizes[root] <= SMALL_FLAT || is_inside_flat(me) { return; }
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

// One processor per face: it stays in its flat only if just two border edges of that open.
// @kernel
fn keep_swept_flats(me: u32) -> u32 {
    return select(me, flat_roots[me], opening_counts[flat_roots[me]] == 2);
}

// The d-edges that remain, keyed by their new face and by whether that is large.
// @kernel emits Keyed, at most 1
fn key_by_flat(me: u32) {
    let root = flat_roots[dedges[me].face];
    if !is_inside_flat(me) { emit(Keyed(root, u32(flat_sizes[root] > SMALL_FLAT), me)); }
}

// @kernel
fn place_in_flats(me: u32) -> Keyed {
    let key = dedges_by_flat[me];
    if key.minor == 0 { return key; }
    return Keyed(key.major, place_in_face(dedges[key.value], faces[key.major]), key.value);
}

// Along a crease, the wall becomes the plane of the face beyond, so that a result keeps few planes. The d-edge learns its
// new number.
// @kernel
fn flat_dedges(me: u32) -> Dedge {
    let d = dedges_by_flat[me].value;
    atomicStore(&sent_dedge_numbers[d], me);
    var dedge = dedges[d];
    if twins[d] != NONE && !is_divider(d) && !is_isolated(dedge) { dedge.wall = dedges[twins[d]].face; }
    dedge.face = dedges_by_flat[me].major;
    return dedge;
}

// The new label of each d-edge that remains. It also learns its twin's new number.
// @kernel
fn flat_edges(me: u32) -> u32 {
    let d = dedges_by_flat[me].value;
    if twins[d] != NONE { atomicStore(&sent_twins[me], dedge_numbers[twins[d]]); }
    return dedge_numbers[edges[d]];
}

// `sorted` has the d-edges by flat. The faces that were merged away are left without d-edges.
// @kernel
fn flat_faces(me: u32) -> Face {
    var face = faces[me];
    face.first = find(me, 0);
    face.end = find_from(face.first, me + 1, 0);
    return face;
}

// One d-edge of each edge that is not a plain crease between two faces. Its ends are named, unless it is a divider between
// faces that continue each other. Where the picked triangles end, a d-edge has neither a twin nor a suspect end.
// @kernel emits u32, at most 1
fn list_surface_dividers(me: u32) {
    if edges[me] != me || select(!is_divider(me), !is_suspect(dedges[me].initial), twins[me] == NONE) { return; }
    emit(me);
    let dedge = dedges[me];
    if twins[me] != NONE && all(normal_signs(planes[dedge.face]) == normal_signs(planes[dedges[twins[me]].face])) { return; }
    atomicStore(&sent_names[dedge.initial], dedge.initial);
    atomicStore(&sent_names[dedge.terminal], dedge.terminal);
}
