// Solids from several stores have been copied end to end. These kernels move their indices along.

// Where a solid starts now, and how far it has moved (modulo 2^32).
struct Placement { start: Extent, shift: Extent }

const VERTICES: u32 = 0;
const FACES: u32 = 1;
const DEDGES: u32 = 2;

var<storage> placements: array<Placement>;

// The solid that owns this index of the VERTICES, FACES or DEDGES.
fn owner_of(index: u32, column: u32) -> u32 {
    var low = 0u;
    var high = arrayLength(&placements);
    while high - low > 1 {
        let middle = (low + high) / 2;
        let start = placements[middle].start;
        let first = select(select(start.dedge, start.face, column == FACES), start.vertex, column == VERTICES);
        if first <= index { low = middle; } else { high = middle; }
    }
    return low;
}

// @kernel
fn move_vertices(me: u32) -> Vertex {
    let vertex = vertices[me];
    if vertex.fraction == NONE { return vertex; }
    return Vertex(vertex.cell, vertex.fraction + placements[owner_of(me, VERTICES)].shift.fraction);
}

// @kernel
fn move_faces(me: u32) -> Face {
    let face = faces[me];
    let part = owner_of(me, FACES);
    let shift = placements[part].shift;
    let first = face.first + shift.dedge;
    return Face(face.plane + shift.plane, face.sign, first, face.end + shift.dedge, part, face.origin);
}

// `sent_edges` has the labels, and each moves where it lies.
// @kernel
fn move_dedges(me: u32) -> Dedge {
    let d = dedges[me];
    let shift = placements[owner_of(me, DEDGES)].shift;
    atomicStore(&sent_edges[me], atomicLoad(&sent_edges[me]) + shift.dedge);
    return Dedge(d.initial + shift.vertex, d.terminal + shift.vertex, d.face + shift.face, d.wall + shift.plane);
}
