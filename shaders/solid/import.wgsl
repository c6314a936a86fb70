// From triangles to d-edges. Triangle t becomes face t on plane t, with d-edges 3t, 3t + 1 and 3t + 2.

// Set in `twins` by `pair_dedges` if a d-edge's edge is not manifold: it already has a twin, or runs the same way. The
// other bits are then the d-edge that holds the edge's slot.
const SURPLUS: u32 = 0x40000000;
// How many earlier triangles `survey_triangles` compares with, to leave out repeats.
const RECENT: u32 = 8;

// Each d-edge's initial vertex.
var<storage> corners: array<u32>;
// Beside the triangles.
var<storage> origins: array<Origin>;
// For each d-edge, the one other d-edge of its edge if that runs the other way, and else NONE.
var<storage> twins: array<u32>;
// For each d-edge that has an auxiliary plane made for it, the plane's number. Empty if none has.
var<storage> auxiliaries: array<u32>;
// One d-edge of each seam.
var<storage> seams: array<u32>;
// The numbers of the triangles to take, in their new order.
var<storage> chosen_triangles: array<u32>;
// Two bits for each hash of a position: whether a vertex has it, and whether two do.
var<storage> hash_bits: array<u32>;
// What `find_unwalled` emits.
var<storage> unwalled_dedges: array<u32>;
// For each vertex, how many fans of triangles it has.
var<storage> fan_counts: array<u32>;
// A hash table of d-edges by edge, with `slots_per_vertex` slots for each vertex. It is never above 3/4 full.
var<storage, read_write> edge_slots: array<atomic<u32>>;
var<storage, read_write> sent_twins: array<atomic<u32>>;
var<storage, read_write> sent_edges: array<atomic<u32>>;
var<storage, read_write> sent_hash_bits: array<atomic<u32>>;
var<storage, read_write> sent_welded_vertices: array<atomic<u32>>;
var<storage, read_write> sent_any_lacks_area: array<atomic<u32>>;
var<storage, read_write> sent_auxiliaries: array<atomic<u32>>;
var<storage, read_write> sent_fan_counts: array<atomic<u32>>;
var<uniform> triangle_count: u32;
var<uniform> operand_number: u32;
var<uniform> unused_bits: u32;
var<uniform> slots_per_vertex: u32;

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

// `sorted` has those vertices by hash. One if a lower vertex of the same part is at the same grid point; the vertex is
// then welded to the lowest.
// @kernel maximises
fn rename_doubles(me: u32) -> u32 {
    let key = sorted[me];
    if !has_key(me - 1, key.major, 0) { return 0; }
    var first = me - 1;
    if has_key(me - 2, key.major, 0) { first = find(key.major, 0); }
    for (var i = first; i < me; i++) {
        let other = sorted[i].value;
        let coincide = all(vertices[other].cell == vertices[key.value].cell) && vertices[other].fraction == vertices[key.value].fraction;
        if coincide && owner_of(other, VERTICES) == owner_of(key.value, VERTICES) {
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

// @kernel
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
    let first = max(placements[owner_of(me, FACES)].start.face + RECENT, me) - RECENT;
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

// @kernel
fn numbered_origins(me: u32) -> Origin {
    return Origin(operand_number, chosen_triangles[me], NONE);
}

// @kernel
fn triangle_faces(me: u32) -> Face {
    return Face(me, 1, 3 * me, 3 * me + 3, owner_of(me, FACES), origins[me]);
}

fn next_in_triangle(d: u32) -> u32 {
    return select(d + 1, d - 2, d % 3 == 2);
}

// One processor per d-edge: the first of its edge to come takes a slot, and the next that runs the other
// way becomes its twin. The first slots tried lie by one of its ends, so neighbours share cache lines.
// @kernel
fn pair_dedges(me: u32) {
    let initial = corners[me];
    let terminal = corners[next_in_triangle(me)];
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
        let end = corners[next_in_triangle(holder)];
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

// @kernel maximises
fn is_unpaired(me: u32) -> u32 {
    return u32(twins[me] >= SURPLUS);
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

// A d-edge whose twin is missing or coplanar needs an auxiliary plane as its wall. Twins share theirs.
// @kernel emits u32, at most 1
fn find_unwalled(me: u32) {
    let twin = twins[me];
    if (twin == NONE || are_parallel(planes[me / 3], planes[twin / 3])) && me < twin { emit(me); }
}

// The plane contains the d-edge and an axis that the face does not. The d-edge learns the plane's number.
// @kernel
fn auxiliary_planes(me: u32) -> Plane {
    let d = unwalled_dedges[me];
    atomicStore(&sent_auxiliaries[d], me);
    let has_component = normal_signs(planes[d / 3]) != vec3i(0);
    let axis = vec3i(i32(has_component.x), i32(!has_component.x && has_component.y), i32(!has_component.x && !has_component.y));
    let initial = vertices[corners[d]].cell;
    return plane_through(initial, vertices[corners[next_in_triangle(d)]].cell - initial, axis);
}

// The auxiliary planes follow those of the triangles.
// @kernel
fn triangle_dedges(me: u32) -> Dedge {
    var wall = twins[me] / 3;
    let owner = min(me, twins[me]);
    if owner < arrayLength(&auxiliaries) && auxiliaries[owner] != NONE { wall = triangle_count + auxiliaries[owner]; }
    return Dedge(corners[me], corners[next_in_triangle(me)], me / 3, wall);
}

// One d-edge of each edge that is not a plain crease between two faces.
// @kernel emits u32, at most 1
fn find_seams(me: u32) {
    if edges[unwalled_dedges[me]] == unwalled_dedges[me] { emit(unwalled_dedges[me]); }
}

// D-edges that leave one vertex side by side belong to one fan.
// @kernel
fn join_fans(me: u32) {
    if twins[me] != NONE { unite(me, next_in_triangle(twins[me])); }
}

// @kernel
fn count_fans(me: u32) {
    if atomicLoad(&parents[me]) == me { atomicAdd(&sent_fan_counts[dedges[me].initial], 1u); }
}

// Where several fans meet at a vertex, the surface touches itself.
// @kernel
fn name_pinched_vertices(me: u32) -> u32 {
    return select(NONE, me, fan_counts[me] > 1);
}

// @kernel
fn name_seam_ends(me: u32) {
    let seam = dedges[seams[me]];
    atomicStore(&sent_names[seam.initial], seam.initial);
    atomicStore(&sent_names[seam.terminal], seam.terminal);
}
