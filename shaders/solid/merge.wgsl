// Makes a face of each flat of a sound surface, without the three phases. The surface must be *plain*: the triangles
// at each vertex make one fan, and coplanar neighbours are always of one flat. A vertex with two border edges then
// lies along a straight edge, and only vertices with more are corners. The store is the one that the three phases
// would make.

// A longer fan, or a longer chain of edges in line, is left to the three phases.
const LONGEST_WALK: u32 = 4096;
// Set in a source that is the side of a flat, by its place among the sorted ones.
const OF_FLAT: u32 = 0x80000000;

// The triangles at a vertex, and the d-edges that leave it along borders: how many, and the last two found.
struct Fan { size: u32, borders: u32, last: u32, previous: u32 }

var<storage> fans: array<Fan>;
// For each triangle that stands for a flat, the number of its face.
var<storage> face_numbers: array<u32>;
var<storage> extents: array<Extent>;
// For each vertex, the lowest d-edge that leaves it.
var<storage> leaving_dedges: array<u32>;
// The d-edge of the surface that each side starts with.
var<storage> side_dedges: array<u32>;
// The sides of flats, sorted by face. A value is a place in `side_dedges`.
var<storage> sides_by_face: array<Keyed>;
// Each merged face's first d-edge, and the end of the last face.
var<storage> face_first_dedges: array<u32>;
var<storage, read_write> sent_leaving_dedges: array<atomic<u32>>;
var<storage, read_write> sent_dedge_numbers: array<atomic<u32>>;

// One processor per d-edge.
// @kernel
fn claim_vertices(me: u32) {
    atomicMin(&sent_leaving_dedges[corners[me]], me);
}

// One processor per vertex: walks around it. Unless the fan is plain, its size is less than the number of triangles at
// the vertex. An open fan has size zero, and counts as a corner.
// @kernel
fn survey_fans(me: u32) -> Fan {
    var fan = Fan(0, 0, NONE, NONE);
    var d = leaving_dedges[me];
    if d == NONE { return fan; }
    for (var steps = 0u; steps < LONGEST_WALK; steps++) {
        if twins[d] == NONE { return Fan(0, 3, NONE, NONE); }
        fan.size++;
        if !is_inside_flat(d) {
            if dedges[d].wall >= triangle_count { return Fan(1, 0, NONE, NONE); }
            fan = Fan(fan.size, fan.borders + 1, d, fan.last);
        }
        d = next_in_triangle(twins[d]);
        if d == leaving_dedges[me] { break; }
    }
    return fan;
}

// One processor per d-edge: how many d-edges leave a vertex with a closed fan, but are not in that fan?
// @kernel sums
fn count_strays(me: u32) -> u32 {
    let size = fans[corners[me]].size;
    return u32(size != 0) - select(0u, size, leaving_dedges[corners[me]] == me);
}

// @kernel emits u32, at most 1
fn list_corners(me: u32) {
    if fans[me].borders > 2 { emit(me); }
}

// One processor per vertex: which d-edges start a side of a flat of several triangles there?
// @kernel emits u32, about 2
fn list_flat_sides(me: u32) {
    if fans[me].borders <= 2 { return; }
    var d = fans[me].last;
    for (var steps = 0u; steps < fans[me].size; steps++) {
        if flat_sizes[flat_roots[d / 3]] > 1 && !is_inside_flat(d) { emit(d); }
        d = next_in_triangle(twins[d]);
    }
}

// The last d-edge of the side that starts with this one.
fn end_of_side(first: u32) -> u32 {
    var d = first;
    for (var steps = 0u; steps < LONGEST_WALK && fans[dedges[d].terminal].borders == 2; steps++) {
        let fan = fans[dedges[d].terminal];
        d = select(fan.last, fan.previous, fan.last == twins[d]);
    }
    return d;
}

// One processor per side, here and in the next two.
// @kernel maximises
fn is_too_long(me: u32) -> u32 {
    return u32(fans[dedges[end_of_side(side_dedges[me])].terminal].borders == 2);
}

// A side has the wall of its piece at the low end.
// @kernel
fn join_sides(me: u32) -> Dedge {
    let first = dedges[side_dedges[me]];
    let last = dedges[end_of_side(side_dedges[me])];
    let is_backward = first.wall != last.wall && leading_sign(sign(vertices[last.terminal].cell - vertices[first.initial].cell)) < 0;
    return Dedge(first.initial, last.terminal, flat_roots[first.face], select(first.wall, last.wall, is_backward));
}

// @kernel
fn label_sides(me: u32) -> u32 {
    let twin = twins[end_of_side(side_dedges[me])];
    if twin == NONE { return me; }
    return min(me, dedge_numbers[twin]);
}

// @kernel
fn key_sides(me: u32) -> Keyed {
    return Keyed(dedges[me].face, place_in_imported_face(dedges[me], faces[dedges[me].face]), me);
}

// One processor per triangle: if it stands for a flat, which sources make that face? `sorted` has the sides by flat.
// @kernel emits Span, at most 1
fn span_merged_faces(me: u32) {
    if flat_sizes[me] == 1 {
        emit(Span(3 * me, 3 * me + 3));
    } else if first_places[me] != NONE {
        emit(Span(OF_FLAT + first_places[me], OF_FLAT + find_from(first_places[me], me + 1, 0)));
    }
}

// One processor per d-edge of the store: which d-edge of the surface does it start with? The surface's d-edge learns
// the new number.
// @kernel
fn first_dedges(me: u32) -> u32 {
    var d = sources[me];
    if d >= OF_FLAT { d = side_dedges[sides_by_face[d - OF_FLAT].value]; }
    atomicStore(&sent_dedge_numbers[d], me);
    return d;
}

// @kernel
fn renumber_sides(me: u32) -> Dedge {
    let side = dedges[me];
    return Dedge(vertex_numbers[side.initial], vertex_numbers[side.terminal], face_numbers[side.face], side.wall);
}

// The faces of `dedges` are still triangles here.
// @kernel
fn merged_faces(me: u32) -> Face {
    var face = faces[dedges[face_first_dedges[me]].face];
    face.first = face_first_dedges[me];
    face.end = face_first_dedges[me + 1];
    return face;
}

// @kernel
fn merged_extents(me: u32) -> Extent {
    let face = face_numbers[extents[me].face];
    return Extent(vertex_numbers[extents[me].vertex], 0, extents[me].plane, face, face_first_dedges[face]);
}
