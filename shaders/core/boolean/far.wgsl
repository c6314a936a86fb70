// What a Boolean does with the units that it does not cut. They stay in their layers, and only their states change.
//
// A unit that is not near the rival is *far*. It lies wholly inside the rival or wholly outside, and so does each connected
// set of far units. Such a set is a node of Phase III, joined to the near faces that it borders on. The units of a cluster
// that is not enclosed are simply outside.

// A far face is joined to the others by at most this many of its vertices. Fewer joins only cost more rays.
const JOINED_VERTICES: u32 = 32;

// Some far units of a cluster that are of one connected set, and the vertex that stands for the set: first by its address,
// and then by its number in the batch's store.
struct FarGroup { cluster: u32, bits: u32, part: u32, vertex: u32 }

// A box's item is its cluster.
var<storage> enclosed_boxes: array<Box>;
// Sixteen for each enclosed cluster: the address of a vertex of each far unit.
var<storage> anchors: array<u32>;
var<storage> far_groups: array<FarGroup>;
// For each face of the batch's store: 0 if the result has it as it is, 1 if turned over, and else NONE.
var<storage> face_turns: array<u32>;
// Beside `clusters`. A unit that has been classified has its bit set in the low half if the result has it as it is, in the
// high half if turned over, and in both if not at all.
var<storage> outcomes: array<u32>;
var<storage, read_write> sent_anchors: array<atomic<u32>>;
var<storage, read_write> sent_outcomes: array<atomic<u32>>;
// For each piece, how many more units it keeps than it would if all were outside the rival, modulo 2^32.
var<storage, read_write> sent_surpluses: array<atomic<u32>>;

fn far_bits(cluster: u32) -> u32 {
    return clusters[cluster].kept & ~picked_bits[cluster];
}

// One processor per enclosed cluster, here and in the next two. `parents` has a node for each address.
// @takes 500 ns
// @kernel
fn join_far_triangles(me: u32) {
    let cluster = clusters[enclosed_boxes[me].item];
    if cluster.layer != own_layer { return; }
    for (var rest = far_bits(enclosed_boxes[me].item); rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let names = corners_as_turned(cluster.first + bit, 0) + vec3u(cluster.vertex_shift);
        atomicStore(&sent_anchors[CLUSTER * me + bit], names.x);
        for (var k = 1u; k < 3; k++) { unite(names.x, names[k]); }
    }
}

// @takes 1000 ns
// @kernel
fn join_far_faces(me: u32) {
    let cluster = clusters[enclosed_boxes[me].item];
    if cluster.layer != own_layer { return; }
    for (var rest = far_bits(enclosed_boxes[me].item); rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let face = faces[cluster.first + bit];
        let anchor = dedges[face.first].initial + cluster.vertex_shift;
        atomicStore(&sent_anchors[CLUSTER * me + bit], anchor);
        for (var d = face.first + 1; d < min(face.end, face.first + JOINED_VERTICES); d++) { unite(anchor, dedges[d].initial + cluster.vertex_shift); }
    }
}

// @kernel emits FarGroup, about 2
fn list_far_groups(me: u32) {
    let number = enclosed_boxes[me].item;
    var group = FarGroup(number, 0, clusters[number].part, NONE);
    for (var rest = far_bits(number); rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let root = find_root(anchors[CLUSTER * me + bit]);
        if root != group.vertex && group.bits != 0 {
            emit(group);
            group.bits = 0;
        }
        group.vertex = root;
        group.bits |= 1u << bit;
    }
    if group.bits != 0 { emit(group); }
}

// The vertices that the store must have besides the ends of its d-edges, whose `addresses` these are. One processor per
// d-edge gives the vertex that stands for the set at its initial end. Then one per group gives that group's vertex.
// @kernel
fn list_far_roots(me: u32) -> u32 {
    if me < terminal_offset { return find_root(addresses[me]); }
    return far_groups[me - terminal_offset].vertex;
}

// `corners` has the store's numbers for the initial ends, the terminal ends, and what `list_far_roots` gives.
// @kernel
fn renumber_far_groups(me: u32) -> FarGroup {
    var group = far_groups[me];
    group.vertex = corners[3 * terminal_offset + me];
    return group;
}

// One processor per d-edge that was gathered: joins its zone to the far set at its initial end.
// @kernel
fn join_far_sets(me: u32) {
    if corners[me] != corners[2 * terminal_offset + me] { unite(corners[me], corners[2 * terminal_offset + me]); }
}

fn send_outcome(cluster: u32, bits: u32, turn: u32) {
    atomicOr(&sent_outcomes[cluster], select(bits, 0u, turn == 1) | select(bits << CLUSTER, 0u, turn == 0));
}

// One processor per pick, and then one per far group. A unit whose face is cut goes: the result's new layer replaces it.
// @kernel
fn send_outcomes(me: u32) {
    if me < arrayLength(&picks) {
        send_outcome(picks[me].place / CLUSTER, 1u << (picks[me].place % CLUSTER), face_turns[flat_roots[me]]);
    } else {
        let group = far_groups[me - arrayLength(&picks)];
        let front = winding_of(front_windings[group.vertex]);
        send_outcome(group.cluster, group.bits, turn_by_rule(parts[group.part].rule, front, front + i32(parts[group.part].rival == group.part)));
    }
}

// One processor per cluster: its state in the result.
// @kernel
fn next_states(me: u32) -> State {
    let cluster = clusters[me];
    let outside = turn_by_rule(parts[cluster.part].rule, 0, 0);
    let unturned = outcomes[me] & WHOLE_CLUSTER;
    let turned = outcomes[me] >> CLUSTER;
    let if_outside = select(cluster.kept, 0u, outside == NONE);
    let unclassified = if_outside & ~(unturned | turned);
    let kept = (unturned ^ turned) | unclassified;
    if kept != if_outside { atomicAdd(&sent_surpluses[cluster.piece], countOneBits(kept) - countOneBits(if_outside)); }
    return State(~kept, cluster.turned ^ turned ^ select(0u, unclassified, outside == 1), cluster.crowded | picked_bits[me]);
}
