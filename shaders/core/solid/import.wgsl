// From meshes to triangles that know their neighbours. Triangle t has the d-edges 3t, 3t + 1 and 3t + 2.
// The two d-edges of an edge that has exactly two are *twins*, and a mesh is *paired* if every d-edge has a twin.
// The weld and the pairing also join the units of a gathered store.

// Set in `twins` by `pair_dedges` if a d-edge's edge is not manifold: it already has a twin, or runs the same way. The
// other bits are then the d-edge that holds the edge's slot.
const SURPLUS: u32 = 0x40000000;
// How many earlier triangles `survey_triangles` compares with, to leave out repeats.
const RECENT: u32 = 8;
// No processor walks around a vertex with more triangles.
const LONGEST_FAN: u32 = 4096;

// Each d-edge's initial vertex.
var<storage> corners: array<u32>;
// Beside the triangles. Empty if triangle i is face i of the operand `operand_number`, and has no material.
var<storage> origins: array<Origin>;
// For each d-edge, the one other d-edge of its edge if that runs the other way, and else NONE.
var<storage> twins: array<u32>;
// The numbers of the triangles to take, in their new order.
var<storage> chosen_triangles: array<u32>;
// Two bits for each hash of a position: whether a vertex has it, and whether two do.
var<storage> hash_bits: array<u32>;
// For each vertex, how many fans of triangles it has.
var<storage> fan_counts: array<u32>;
// A hash table of d-edges by edge, with `slots_per_vertex` slots for each vertex. It is never above 3/4 full.
var<storage, read_write> edge_slots: array<atomic<u32>>;
var<storage, read_write> sent_twins: array<atomic<u32>>;
var<storage, read_write> sent_edges: array<atomic<u32>>;
var<storage, read_write> sent_hash_bits: array<atomic<u32>>;
var<storage, read_write> sent_welded_vertices: array<atomic<u32>>;
var<storage, read_write> sent_any_lacks_area: array<atomic<u32>>;
// For each vertex, some d-edge that leaves it, or NONE.
var<storage> leaving_dedges: array<u32>;
var<storage, read_write> sent_leaving_dedges: array<atomic<u32>>;
var<storage, read_write> sent_fan_counts: array<atomic<u32>>;
var<uniform> triangle_count: u32;
var<uniform> operand_number: u32;
var<uniform> unused_bits: u32;
var<uniform> slots_per_vertex: u32;
// How far after a d-edge's initial vertex `corners` has its terminal one. Zero if the d-edges are those of triangles.
var<uniform> terminal_offset: u32;

fn hash_of_vertex(vertex: u32) -> u32 {
    let bits = bitcast<vec3u>(vertices[vertex].cell);
    return scramble(bits.x + scramble(bits.y + scramble(bits.z + owner_of(vertex, VERTICES)))) >> unused_bits;
}

// One processor per vertex.
// @kernel
fn mark_hashes(me: u32) {
    let hash = hash_of_vertex(me);
    let bit = 1u << (2 * (hash % 16));
    let before = atomicOr(&sent_hash_bits[hash / 16], bit);
    if (before & bit) != 0 { atomicOr(&sent_hash_bits[hash / 16], 2 * bit); }
}

// Lists the vertices whose hash is shared.
// @kernel emits Keyed, at most 1
fn key_by_position(me: u32) {
    let hash = hash_of_vertex(me);
    if ((hash_bits[hash / 16] >> (2 * (hash % 16))) & 2) != 0 { emit(Keyed(hash, 0, me)); }
}

// `sorted` has those vertices by hash. One if a lower vertex of the same part is at the same point; the vertex is
// then welded to the lowest.
// @kernel maximises
fn rename_doubles(me: u32) -> u32 {
    let key = sorted[me];
    if !has_key(me - 1, key.major, 0) { return 0; }
    var first = me - 1;
    if has_key(me - 2, key.major, 0) { first = find(key.major, 0); }
    for (var i = first; i < me; i++) {
        let other = sorted[i].value;
        if compare_points(vertices[other], vertices[key.value]) == 0 && owner_of(other, VERTICES) == owner_of(key.value, VERTICES) {
            atomicStore(&sent_welded_vertices[key.value], other);
            return 1;
        }
    }
    return 0;
}

fn has_area(plane: Plane) -> bool {
    let n = plane.normal;
    return (n[0][0] | n[0][1] | n[1][0] | n[1][1] | n[2][0] | n[2][1]) != 0;
}

fn corner_cell(triangle: u32, corner: u32) -> vec3i {
    return vertices[corners[3 * triangle + corner]].cell;
}

fn triangle_planes(me: u32) -> Plane {
    let a = corner_cell(me, 0);
    return plane_through(a, corner_cell(me, 1) - a, corner_cell(me, 2) - a);
}

// The first axis that a triangle is square to, or three, and its coordinate along that.
fn axis_coordinate_of(triangle: u32) -> vec2u {
    let a = corner_cell(triangle, 0);
    let is_constant = (a == corner_cell(triangle, 1)) & (a == corner_cell(triangle, 2));
    let axis = countTrailingZeros(u32(is_constant.x) + 2 * u32(is_constant.y) + 4 * u32(is_constant.z) + 8);
    return vec2u(axis, bitcast<u32>(a[axis % 3]));
}

// Lists the triangles that are square to an axis, keyed by the axis and their coordinate along it, with a corner as
// value. A triangle that repeats a recent key is left out. Also sets `sent_any_lacks_area`.
// @kernel emits Keyed, at most 1
fn survey_triangles(me: u32) {
    let a = corner_cell(me, 0);
    let u = bitcast<vec3u>(corner_cell(me, 1) - a);
    let v = bitcast<vec3u>(corner_cell(me, 2) - a);
    let low_words = (u.y * v.z - u.z * v.y) | (u.z * v.x - u.x * v.z) | (u.x * v.y - u.y * v.x);
    if low_words == 0 && !has_area(triangle_planes(me)) { atomicStore(&sent_any_lacks_area[0], 1u); }
    if !any((u | v) == vec3u(0)) { return; }
    let key = axis_coordinate_of(me);
    let first = max(placements[owner_of(me, FACES)].face + RECENT, me) - RECENT;
    for (var earlier = me; earlier > first; earlier--) {
        if all(key == axis_coordinate_of(earlier - 1)) { return; }
    }
    emit(Keyed(key.x, key.y, corners[3 * me]));
}

// A triangle without area bounds nothing. Its neighbours still meet along its line.
// @kernel emits u32, at most 1
fn list_true_triangles(me: u32) {
    if has_area(triangle_planes(me)) { emit(me); }
}

// @kernel
fn fetch_corners(me: u32) -> u32 {
    return corners[3 * chosen_triangles[me / 3] + me % 3];
}

fn origin_of(triangle: u32) -> Origin {
    if arrayLength(&origins) == 0 { return Origin(operand_number, triangle, NONE); }
    return origins[triangle];
}

// @kernel
fn fetch_origins(me: u32) -> Origin {
    return origin_of(chosen_triangles[me]);
}

fn next_in_triangle(d: u32) -> u32 {
    return select(d + 1, d - 2, d % 3 == 2);
}

fn terminal_corner(d: u32) -> u32 {
    return corners[select(d + terminal_offset, next_in_triangle(d), terminal_offset == 0)];
}

// One processor per d-edge: the first of its edge to come takes a slot, and the next that runs the other
// way becomes its twin. The first slots tried lie by one of its ends, so neighbours share cache lines.
// @kernel
fn pair_dedges(me: u32) {
    let initial = corners[me];
    let terminal = terminal_corner(me);
    let low = min(initial, terminal);
    let high = max(initial, terminal);
    let hash = scramble(low * 0x9e3779b1 + high);
    var slot = select(low, high, hash % 2 == 1) * slots_per_vertex + (((hash >> 16) * min(slots_per_vertex, 0xffff)) >> 16);
    for (var tries = 1u; ; tries++) {
        var holder = atomicLoad(&edge_slots[slot]);
        while holder == NONE {
            let claim = atomicCompareExchangeWeak(&edge_slots[slot], NONE, me);
            holder = select(claim.old_value, me, claim.exchanged);
        }
        if holder == me { break; }
        let start = corners[holder];
        let end = terminal_corner(holder);
        if min(start, end) == low && max(start, end) == high {
            let is_twin = start == terminal && claim_twin(holder, me);
            atomicStore(&sent_twins[me], select(holder | SURPLUS, holder, is_twin));
            break;
        }
        slot++;
        if tries % 4 == 0 || slot == arrayLength(&edge_slots) {
            slot = scramble(hash + tries * (high | 1)) % arrayLength(&edge_slots);
        }
    }
}

fn claim_twin(holder: u32, claimant: u32) -> bool {
    var twin = NONE;
    while twin == NONE {
        let claim = atomicCompareExchangeWeak(&sent_twins[holder], NONE, claimant);
        twin = select(claim.old_value, claimant, claim.exchanged);
    }
    return twin == claimant;
}

// One processor per d-edge. Any of those that leave a vertex will do.
// @kernel
fn claim_vertices(me: u32) {
    atomicStore(&sent_leaving_dedges[corners[me]], me);
}

// One processor per vertex: the size of one closed fan of triangles around it. These add up to the number of d-edges only
// if all have twins, and no two fans meet at a vertex.
// @kernel sums
fn measure_fans(me: u32) -> u32 {
    let first = leaving_dedges[me];
    var d = first;
    var size = 0u;
    while d != NONE && size < LONGEST_FAN && twins[d] < SURPLUS {
        d = next_in_triangle(twins[d]);
        size++;
        if d == first { return size; }
    }
    return 0;
}

// One processor per d-edge.
// @kernel
fn mark_unpaired_meshes(me: u32) {
    if twins[me] >= SURPLUS { atomicOr(&sent_faults[owner_of(me / 3, FACES)], UNPAIRED | UNPROVED); }
}

// @kernel
fn label_pairs(me: u32) -> u32 {
    return min(me, twins[me]);
}

// All the d-edges of non-manifold edges, keyed by the one that holds the slot. Some repeat.
// @kernel emits Keyed, at most 3
fn list_nonmanifold_dedges(me: u32) {
    if twins[me] < SURPLUS || twins[me] == NONE { return; }
    let holder = twins[me] - SURPLUS;
    emit(Keyed(holder, me, 0));
    emit(Keyed(holder, holder, 0));
    if twins[holder] != NONE { emit(Keyed(holder, twins[holder], 0)); }
}

// `sorted` has those d-edges. Each loses its twin, and gets the lowest of its edge as its label.
// @kernel
fn label_nonmanifold_edges(me: u32) {
    let key = sorted[me];
    atomicStore(&sent_twins[key.minor], NONE);
    atomicStore(&sent_edges[key.minor], sorted[find(key.major, 0)].minor);
}

// D-edges that leave one vertex side by side belong to one fan.
// @kernel
fn join_fans(me: u32) {
    if twins[me] < SURPLUS { unite(me, next_in_triangle(twins[me])); }
}

// @kernel
fn count_fans(me: u32) {
    if atomicLoad(&parents[me]) == me { atomicAdd(&sent_fan_counts[corners[me]], 1u); }
}

// Where several fans meet at a vertex, the surface touches itself.
// @kernel
fn name_pinched_vertices(me: u32) -> u32 {
    return select(NONE, me, fan_counts[me] > 1);
}

// One processor per vertex.
// @kernel
fn mark_pinched_meshes(me: u32) {
    if names[me] != NONE { atomicOr(&sent_faults[owner_of(me, VERTICES)], UNPROVED); }
}
