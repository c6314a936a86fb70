// Canonical labelling (the paper's section 5): from loose d-edges to a store.
//
// Everything is labelled by the highest d-edge that uses it. Edges keep that label; vertices, planes and
// faces are numbered in the order of theirs, which drops the unused and keeps each solid's together.
//
// A loose d-edge's face is 2 f for the operand's face f, or 2 f + 1 for f turned over.

var<storage, read_write> sent_vertices: array<atomic<u32>>;
var<storage, read_write> sent_planes: array<atomic<u32>>;
var<storage> labels: array<u32>;
var<storage> vertex_numbers: array<u32>;
var<storage> plane_numbers: array<u32>;
var<storage> vertex_starts: array<u32>;
var<storage> plane_starts: array<u32>;
var<storage> fraction_starts: array<u32>;
// Loose d-edges before this one are as their operand had them.
var<uniform> first_cut: u32;

// A key that keeps a face's nearby d-edges together, for the d-edge tree.
fn place_in_face(dedge: Dedge, face: Face) -> u32 {
    let frame = joined(parts[face.part].bounds, parts[parts[face.part].rival].bounds);
    let at = coarsened((vertices[dedge.initial].cell + vertices[dedge.terminal].cell) >> vec3u(1), frame, 16);
    let axis = steepest_axis(planes[face.plane]);
    return morton_2(vec2u(at[(axis + 1) % 3], at[(axis + 2) % 3]));
}

// Orders d-edges by face, and those of a face that may be big by place.
// @kernel
fn key_by_face(me: u32) -> Keyed {
    let dedge = dedges[me];
    let face = faces[dedge.face / 2];
    if me < first_cut && face.end - face.first <= BLOCK { return Keyed(dedge.face, 0, me); }
    return Keyed(dedge.face, place_in_face(dedge, face), me);
}

// Adds up to zero if every face is closed and every edge has as many d-edges one way as the other, and
// otherwise almost never. Only an operand that was wrongly trusted not to cross itself can fail it.
// @kernel
fn audit_dedges(me: u32) -> u32 {
    let a = scramble(dedges[me].initial);
    let b = scramble(dedges[me].terminal);
    let face = dedges[me].face;
    return scramble(a + face) - scramble(b + face) + scramble(a + 3 * b) - scramble(b + 3 * a);
}

fn starts_face(d: u32) -> bool {
    return d == 0 || dedges[d - 1].face != dedges[d].face;
}

// A face's first d-edge d claims the face's plane as 2d, and any d-edge claims its wall as 2d + 1.
// @kernel
fn claim_labels(me: u32) {
    let dedge = dedges[me];
    atomicMax(&sent_vertices[dedge.terminal], me);
    atomicMax(&sent_edges[edges[me]], me);
    atomicMax(&sent_planes[dedge.wall], 2 * me + 1);
    if starts_face(me) { atomicMax(&sent_planes[faces[dedge.face / 2].plane], 2 * me); }
}

// @kernel emits u32
fn list_vertices(me: u32) {
    if labels[dedges[me].terminal] == me { emit(dedges[me].terminal); }
}

// @kernel emits u32
fn list_planes(me: u32) {
    let dedge = dedges[me];
    if starts_face(me) && labels[faces[dedge.face / 2].plane] == 2 * me { emit(faces[dedge.face / 2].plane); }
    if labels[dedge.wall] == 2 * me + 1 { emit(dedge.wall); }
}

// @kernel emits u32
fn list_faces(me: u32) {
    if starts_face(me) { emit(me); }
}

// `addresses` lists the vertices that remain.
// @kernel emits Fraction
fn list_fractions(me: u32) {
    let fraction = vertices[addresses[me]].fraction;
    if fraction != NONE { emit(fractions[fraction]); }
}

// @kernel
fn relabel_vertices(me: u32) -> Vertex {
    let vertex = vertices[addresses[me]];
    return Vertex(vertex.cell, select(fraction_starts[me], NONE, vertex.fraction == NONE));
}

// @kernel
fn relabel_originals(me: u32) -> Original {
    if addresses[me] < arrayLength(&originals) { return originals[addresses[me]]; }
    return Original(array(NONE, NONE, NONE, NONE, NONE, NONE));
}

// `starts` enumerates the faces.
// @kernel
fn relabel_dedges(me: u32) -> Dedge {
    let d = dedges[me];
    return Dedge(vertex_numbers[d.initial], vertex_numbers[d.terminal], starts[me + 1] - 1, plane_numbers[d.wall]);
}

// `addresses` has each new face's first d-edge. A problem's result is the part of that number.
// @kernel
fn relabel_faces(me: u32) -> Face {
    let first = addresses[me];
    var end = arrayLength(&dedges);
    if me + 1 < arrayLength(&addresses) { end = addresses[me + 1]; }
    let old = faces[dedges[first].face / 2];
    let outward = select(old.sign, -old.sign, dedges[first].face % 2 == 1);
    return Face(plane_numbers[old.plane], outward, first, end, parts[old.part].problem, old.origin);
}

// One processor per part, and one more: how many faces precede it?
// @kernel
fn find_first_faces(me: u32) -> u32 {
    var low = 0u;
    var high = arrayLength(&faces);
    while low < high {
        let middle = (low + high) / 2;
        if faces[middle].part < me { low = middle + 1; } else { high = middle; }
    }
    return low;
}

// One processor per result, and one more: where does it start?
// @kernel
fn find_extents(me: u32) -> Extent {
    let face = find_first_faces(me);
    var dedge = arrayLength(&vertex_starts) - 1;
    if face < arrayLength(&faces) { dedge = faces[face].first; }
    let vertex = vertex_starts[dedge];
    return Extent(vertex, fraction_starts[vertex], plane_starts[dedge], face, dedge);
}
