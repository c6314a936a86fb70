// Makes a store of loose d-edges. Vertices, planes and faces keep their order within each result, and those that no d-edge
// uses are dropped.
//
// A *loose* d-edge belongs to a result, but still has its operand's indices. Its face is 2 f for the operand's face f, or
// 2 f + 1 for f turned over.

// In the order of their faces.
var<storage> loose_dedges: array<Labelled>;
var<storage, read_write> sent_vertices: array<atomic<u32>>;
var<storage, read_write> sent_planes: array<atomic<u32>>;
var<storage> vertex_numbers: array<u32>;
var<storage> plane_numbers: array<u32>;
var<storage> fraction_starts: array<u32>;
// For each vertex, or for each plane, a face that uses it, or NONE.
var<storage> using_faces: array<u32>;
// The planes that the results use, sorted by problem.
var<storage> kept_planes: array<Keyed>;
// The vertices that the results use, sorted by problem.
var<storage> kept_vertices: array<Keyed>;
// For each d-edge of the results, how many faces start before it.
var<storage> face_starts: array<u32>;
// What `list_faces` emits.
var<storage> new_faces: array<Keyed>;
var<storage, read_write> sent_plane_numbers: array<atomic<u32>>;
var<storage, read_write> sent_vertex_numbers: array<atomic<u32>>;
var<storage, read_write> sent_kept_fractions: array<atomic<u32>>;

// A key that keeps a face's nearby d-edges together, for the d-edge tree.
fn place_in_face(dedge: Dedge, face: Face) -> u32 {
    let frame = joined(parts[face.part].bounds, parts[parts[face.part].rival].bounds);
    let at = coarsened((vertices[dedge.initial].cell + vertices[dedge.terminal].cell) >> vec3u(1), frame, 16);
    let axis = steepest_axis(planes[face.plane]);
    return morton_2(vec2u(at[(axis + 1) % 3], at[(axis + 2) % 3]));
}

// Orders d-edges by face, and within a face by place.
// @kernel
fn key_by_face(me: u32) -> Keyed {
    let dedge = labelled[me].dedge;
    let place = place_in_face(dedge, faces[dedge.face / 2]);
    return Keyed(dedge.face, place - place % 2 + u32(dedge.initial < dedge.terminal), me);
}

// These add up to zero if every face is closed and every cut edge has as many d-edges one way as the other, and
// otherwise almost never. Only an operand that was wrongly trusted not to cross itself can fail that.
fn checksum_of(dedge: Dedge, is_cut: bool) -> u32 {
    let a = scramble(dedge.initial);
    let b = scramble(dedge.terminal);
    return scramble(a + dedge.face) - scramble(b + dedge.face) + u32(is_cut) * (scramble(a + 3 * b) - scramble(b + 3 * a));
}

// The d-edges with a label from `first_new_edge` on were cut.
// @kernel sums
fn audit_loose_dedges(me: u32) -> u32 {
    return checksum_of(labelled[me].dedge, labelled[me].edge >= first_new_edge);
}

// Each vertex and plane in use learns of a face that uses it. Any such face will do, since all are of one problem.
// @kernel
fn mark_in_use(me: u32) {
    let dedge = loose_dedges[me].dedge;
    atomicStore(&sent_vertices[dedge.terminal], dedge.face / 2);
    atomicStore(&sent_planes[dedge.wall], dedge.face / 2);
    atomicStore(&sent_planes[faces[dedge.face / 2].plane], dedge.face / 2);
}

// @kernel emits Keyed, at most 1
fn list_in_use(me: u32) {
    if using_faces[me] == NONE { return; }
    var problem = 0u;
    if parts[arrayLength(&parts) - 1].problem > 0 { problem = parts[faces[using_faces[me]].part].problem; }
    emit(Keyed(problem, 0, me));
}

// Lists each face of the results by its loose number, with its first d-edge.
// @kernel emits Keyed, at most 1
fn list_faces(me: u32) {
    let face = loose_dedges[me].dedge.face;
    if me == 0 || loose_dedges[me - 1].dedge.face != face { emit(Keyed(face, 0, me)); }
}

// Each plane that remains learns its new number.
// @kernel
fn keep_planes(me: u32) -> Plane {
    atomicStore(&sent_plane_numbers[kept_planes[me].value], me);
    return planes[kept_planes[me].value];
}

// Each vertex that remains learns its new number, and counts one if it has a fraction.
// @kernel scans
fn keep_vertices(me: u32) -> u32 {
    atomicStore(&sent_vertex_numbers[kept_vertices[me].value], me);
    return u32(vertices[kept_vertices[me].value].fraction != NONE);
}

// Also lists the fractions that remain.
// @kernel
fn relabel_vertices(me: u32) -> Vertex {
    let vertex = vertices[kept_vertices[me].value];
    if vertex.fraction == NONE { return vertex; }
    atomicStore(&sent_kept_fractions[fraction_starts[me]], vertex.fraction);
    return Vertex(vertex.cell, fraction_starts[me]);
}

// @kernel
fn relabel_originals(me: u32) -> Original {
    if kept_vertices[me].value < arrayLength(&originals) { return originals[kept_vertices[me].value]; }
    return Original(array(NONE, NONE, NONE, NONE, NONE, NONE));
}

// One processor per d-edge of the results.
// @kernel
fn relabel_dedges(me: u32) -> Dedge {
    let d = loose_dedges[me].dedge;
    return Dedge(vertex_numbers[d.initial], vertex_numbers[d.terminal], face_starts[me + 1] - 1, plane_numbers[d.wall]);
}

// The result of problem i is part i.
// @kernel
fn relabel_faces(me: u32) -> Face {
    var end = arrayLength(&loose_dedges);
    if me + 1 < arrayLength(&new_faces) { end = new_faces[me + 1].value; }
    let old = faces[new_faces[me].major / 2];
    let outward = select(old.sign, -old.sign, new_faces[me].major % 2 == 1);
    return Face(plane_numbers[old.plane], outward, new_faces[me].value, end, parts[old.part].problem, old.origin);
}

// How many faces precede a part.
fn find_first_faces(part: u32) -> u32 {
    var low = 0u;
    var high = arrayLength(&faces);
    while low < high {
        let middle = (low + high) / 2;
        if faces[middle].part < part { low = middle + 1; } else { high = middle; }
    }
    return low;
}

// One processor per result, and one more: where does it start? `sorted` has the vertices that remain.
// @kernel
fn find_extents(me: u32) -> Extent {
    let face = find_first_faces(me);
    var dedge = 0u;
    if face > 0 { dedge = faces[face - 1].end; }
    let vertex = find(me, 0);
    return Extent(vertex, fraction_starts[vertex], face, dedge);
}
