// Parallel d-edges (the paper's section 4), with indices in place of copied coordinates.

// One side of an edge. Seen from outside the solid, its face lies to its left. It runs along the line
// where the face's plane meets the plane `wall`. An isolated vertex has initial == terminal.
struct Dedge { initial: u32, terminal: u32, face: u32, wall: u32 }

// A d-edge outside a store, and a number that it shares with the others of its edge.
struct Labelled { dedge: Dedge, edge: u32 }

// Where a face came from: which imported mesh, and which face of it. `paint` numbers its material.
struct Origin { operand: u32, face: u32, paint: u32 }

// Set in `operand` if the face is to stay apart from all others.
const APART: u32 = 0x80000000;

// The region that the d-edges from `first` to `end` bound, in no particular order. It may have holes
// and several pieces. Its outward normal is `sign` times its plane's. `part` is the paper's solid label.
struct Face { plane: u32, sign: i32, first: u32, end: u32, part: u32, origin: Origin }

// The three f64 coordinates that a vertex was imported with; all ones if it was not imported.
struct Original { words: array<u32, 6> }

// Where a part starts in the arrays of a store, or of some meshes, whose triangles count as faces.
struct Extent { vertex: u32, fraction: u32, face: u32, dedge: u32 }

const VERTICES: u32 = 0;
const FACES: u32 = 1;

// One operand of a batch of independent problems.
struct Part {
    bounds: Box,
    problem: u32,
    // The part that this one is cut by: the other operand, or itself.
    rival: u32,
    // Bit (inside this part) + 2 (inside the rival) tells whether a point is in the result.
    rule: u32,
    // How many boxes of a forest belong to earlier parts.
    boxes_before: u32,
    // The flush distance in steps of the grid, or zero. The boxes of its faces are padded by this distance.
    flush: i32,
    // Whether its problem is so small that all its units count as near.
    takes_all: u32,
    // Its range of the batch's pieces.
    first_piece: u32,
    end_piece: u32,
}

var<storage> dedges: array<Dedge>;
// Each d-edge's edge, by its canonical label: the lowest of the edge's d-edges.
var<storage> edges: array<u32>;
var<storage> labelled: array<Labelled>;
var<storage> faces: array<Face>;
var<storage> originals: array<Original>;
var<storage> parts: array<Part>;
// Where each part starts, and where the last one ends.
var<storage> placements: array<Extent>;

// The part that owns this index of the VERTICES or the FACES.
fn owner_of(index: u32, column: u32) -> u32 {
    var low = 0u;
    var high = arrayLength(&placements);
    while high - low > 1 {
        let middle = (low + high) / 2;
        if select(placements[middle].face, placements[middle].vertex, column == VERTICES) <= index { low = middle; } else { high = middle; }
    }
    return low;
}

fn is_isolated(dedge: Dedge) -> bool {
    return dedge.initial == dedge.terminal;
}

fn reversed(dedge: Dedge) -> Dedge {
    return Dedge(dedge.terminal, dedge.initial, dedge.face, dedge.wall);
}

fn box_of(dedge: Dedge) -> Box {
    return box_around(vertices[dedge.initial].cell, vertices[dedge.terminal].cell, NONE);
}

// Whether coplanar neighbours of these origins make one face.
fn may_merge(a: Origin, b: Origin) -> bool {
    return a.paint == b.paint && (((a.operand | b.operand) & APART) == 0 || (a.operand == b.operand && a.face == b.face));
}
