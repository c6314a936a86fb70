// The triangles of a solid that no operation has cut, as they leave the device.

var<storage, read_write> sent_corners: array<atomic<u32>>;
var<storage, read_write> sent_origins: array<Origin>;

// One processor per cluster, here and until the positions are sent.
// @kernel scans
fn count_picked(me: u32) -> u32 {
    return countOneBits(picked_bits[me]);
}

// The corners are sent as addresses.
// @kernel
fn send_triangles(me: u32) {
    let cluster = clusters[me];
    if cluster.layer != own_layer { return; }
    var place = starts[me];
    for (var rest = picked_bits[me]; rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let names = corners_as_turned(cluster.first + bit, (cluster.turned >> bit) & 1) + vec3u(cluster.vertex_shift);
        for (var k = 0u; k < 3; k++) { atomicStore(&sent_corners[3 * place + k], names[k]); }
        sent_origins[place] = origin_of(cluster.first + bit);
        place++;
    }
}

// Marks the vertices of the crowded triangles, and of all triangles of a piece whose entry in `words` is not zero.
// @kernel
fn mark_crowded_vertices(me: u32) {
    let crowded = select(clusters[me].crowded, WHOLE_CLUSTER, words[clusters[me].piece] != 0);
    for (var rest = picked_bits[me] & crowded; rest != 0; rest &= rest - 1) {
        let place = starts[me] + countOneBits(picked_bits[me] & ((1u << countTrailingZeros(rest)) - 1));
        for (var k = 0u; k < 3; k++) { atomicStore(&sent_is_crowded[corners[3 * place + k]], 1u); }
    }
}

// One processor per vertex of those triangles.
// @kernel
fn send_positions(me: u32) {
    let number = vertex_in_layer(me);
    if number != NONE { sent_originals[me] = originals[number]; }
}

// Whether the triangle across a d-edge lies in the plane of the d-edge's own. The low words of the heights nearly always show
// that it does not.
fn has_coplanar_twin(d: u32) -> bool {
    if twins[d] >= SURPLUS { return false; }
    let origin = corner_cell(d / 3, 0);
    let apex = vertices[corners[next_in_triangle(next_in_triangle(twins[d]))]].cell;
    let u = bitcast<vec3u>(corner_cell(d / 3, 1) - origin);
    let v = bitcast<vec3u>(corner_cell(d / 3, 2) - origin);
    let w = bitcast<vec3u>(apex - origin);
    let low = w.x * (u.y * v.z - u.z * v.y) + w.y * (u.z * v.x - u.x * v.z) + w.z * (u.x * v.y - u.y * v.x);
    return low == 0 && side_of_cell(triangle_planes(d / 3), apex) == 0;
}

// One processor per unit of the batch: picks a triangle that has no coplanar neighbour, and so is a whole face.
// @kernel
fn pick_lone_triangles(me: u32) {
    let cluster = clusters[me / CLUSTER];
    if cluster.layer != own_layer || !has_bit(cluster.kept, me % CLUSTER) { return; }
    var is_lone = true;
    for (var k = 0u; k < 3 && is_lone; k++) { is_lone = !has_coplanar_twin(3 * (cluster.first + me % CLUSTER) + k); }
    if is_lone { atomicOr(&sent_picked_bits[me / CLUSTER], 1u << (me % CLUSTER)); }
}

// @kernel
fn pick_others(me: u32) -> u32 {
    return clusters[me].kept & ~picked_bits[me];
}
