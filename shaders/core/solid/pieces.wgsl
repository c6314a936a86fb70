// The pieces of a batch of solids. `src/core/solid/surface.rs` describes layers, pieces and units.
//
// A *cluster* is 16 units that are stored side by side in a layer, and so mostly lie side by side. A word with a bit for
// each of them says which units something holds for.

const CLUSTER: u32 = 16;
const WHOLE_CLUSTER: u32 = 0xffff;

// What a piece has made of a cluster's units. Another solid has come near the `crowded` ones, so rounding them needs care.
struct State { gone: u32, turned: u32, crowded: u32 }

// A piece of a batch: the units from `first` to `end` of a layer. A batch numbers the clusters and the vertices of all its
// pieces in a row. A vertex's number there is its *address*: its number in the layer, plus `vertex_shift`.
struct PieceEntry { first: u32, end: u32, layer: u32, part: u32, first_cluster: u32, first_address: u32, vertex_shift: u32 }

// A cluster of a batch, whose lowest bit is the unit `first` of its layer. Its piece has the `kept` units.
struct Cluster { first: u32, layer: u32, part: u32, piece: u32, vertex_shift: u32, kept: u32, turned: u32, crowded: u32 }

var<storage> pieces: array<PieceEntry>;
var<storage> states: array<State>;
var<storage> clusters: array<Cluster>;
// Beside `clusters`: the units that are picked for some purpose.
var<storage> picked_bits: array<u32>;
var<storage, read_write> sent_picked_bits: array<atomic<u32>>;
// A kernel that reads a layer runs once for each layer of the batch, and passes over what belongs to the others.
var<uniform> own_layer: u32;

fn has_bit(bits: u32, bit: u32) -> bool {
    return ((bits >> bit) & 1) != 0;
}

// The piece that has this cluster, or if `is_address`, this vertex.
fn piece_with(number: u32, is_address: bool) -> u32 {
    var low = 0u;
    var high = arrayLength(&pieces);
    while high - low > 1 {
        let middle = (low + high) / 2;
        if select(pieces[middle].first_cluster, pieces[middle].first_address, is_address) <= number { low = middle; } else { high = middle; }
    }
    return low;
}

// The first and the last cluster of a piece may also have units of its neighbours in the layer. Picks the kept units.
// @kernel
fn line_up(me: u32) -> Cluster {
    let number = piece_with(me, false);
    let piece = pieces[number];
    let first = (piece.first / CLUSTER + me - piece.first_cluster) * CLUSTER;
    let own = (WHOLE_CLUSTER << (max(piece.first, first) - first)) & (WHOLE_CLUSTER >> (first + CLUSTER - min(piece.end, first + CLUSTER)));
    let state = states[me];
    atomicStore(&sent_picked_bits[me], own & ~state.gone);
    return Cluster(first, piece.layer, piece.part, number, piece.vertex_shift, own & ~state.gone, state.turned, state.crowded);
}

// One processor per cluster of a layer of triangles.
// @kernel grows a tree by join_boxes
fn box_triangle_clusters(me: u32) -> Box {
    var bounds = no_box();
    for (var d = 3 * CLUSTER * me; d < min(3 * CLUSTER * (me + 1), arrayLength(&corners)); d++) {
        let cell = vertices[corners[d]].cell;
        bounds.low = min(bounds.low, cell);
        bounds.high = max(bounds.high, cell);
    }
    return bounds;
}

// One processor per cluster of a layer of faces, and perhaps some more.
// @kernel grows a tree by join_boxes
fn box_face_clusters(me: u32) -> Box {
    let end = min(CLUSTER * (me + 1), arrayLength(&faces));
    if CLUSTER * me >= end { return no_box(); }
    return box_of_many(faces[CLUSTER * me].first, faces[end - 1].end, NONE);
}

fn crowd(triangle: u32) {
    if triangle != NONE { atomicOr(&mailboxes[3 * (triangle / CLUSTER) + 2], 1u << (triangle % CLUSTER)); }
}

// One processor per close pair of an import. `mailboxes` has the words of a state for each cluster of its layer.
// @kernel
fn crowd_close_triangles(me: u32) {
    crowd(close_pairs[me].first);
    crowd(close_pairs[me].second);
}
