// Copies the picked units of a batch, from all their layers, into one store. Each unit becomes a face on a plane of its
// own. After those planes comes a wall for each d-edge. A *pick* is a unit that was picked to get d-edges.

// A picked unit: its `number` in its layer, and its `place`, which is 16 times its cluster in the batch plus its bit.
struct Pick { number: u32, place: u32, layer: u32, part: u32, vertex_shift: u32, is_turned: u32 }

var<storage> picks: array<Pick>;
// For each pick that is a face, its number of d-edges. Zero for a triangle.
var<storage> face_sizes: array<u32>;
var<storage, read_write> sent_face_sizes: array<atomic<u32>>;
// The address of each d-edge's initial vertex, and from `terminal_offset` on, of its terminal one.
var<storage, read_write> sent_ends: array<atomic<u32>>;
var<storage, read_write> sent_face_records: array<Face>;
var<storage, read_write> sent_plane_records: array<Plane>;
var<storage, read_write> sent_vertex_records: array<Vertex>;
var<storage, read_write> sent_originals: array<Original>;
var<storage, read_write> sent_fractions: array<Fraction>;
// The address of each part's first vertex, and the end of the last part.
var<storage> first_addresses: array<u32>;

// @kernel emits Pick, at most CLUSTER
fn list_picks(me: u32) {
    for (var rest = picked_bits[me]; rest != 0; rest &= rest - 1) {
        let cluster = clusters[me];
        let bit = countTrailingZeros(rest);
        emit(Pick(cluster.first + bit, CLUSTER * me + bit, cluster.layer, cluster.part, cluster.vertex_shift, (cluster.turned >> bit) & 1));
    }
}

// One processor per pick, here and until the d-edges of faces are sent.
// @kernel
fn send_face_sizes(me: u32) {
    if picks[me].layer == own_layer { atomicStore(&sent_face_sizes[me], faces[picks[me].number].end - faces[picks[me].number].first); }
}

// @kernel scans
fn count_picked_dedges(me: u32) -> u32 {
    return select(face_sizes[me], 3u, face_sizes[me] == 0);
}

// A triangle's vertices in its layer. Turning it over leaves the first in place.
fn corners_as_turned(triangle: u32, is_turned: u32) -> vec3u {
    return vec3u(corners[3 * triangle], corners[3 * triangle + 1 + is_turned], corners[3 * triangle + 2 - is_turned]);
}

// An axis that the plane does not contain. With a side of a triangle in that plane, it spans a wall.
fn axis_off(plane: Plane) -> vec3i {
    let has_component = normal_signs(plane) != vec3i(0);
    return vec3i(i32(has_component.x), i32(!has_component.x && has_component.y), i32(!has_component.x && !has_component.y));
}

// @kernel
fn send_triangle_dedges(me: u32) {
    let pick = picks[me];
    if pick.layer != own_layer { return; }
    var names = corners_as_turned(pick.number, pick.is_turned);
    let a = vertices[names.x].cell;
    let plane = plane_through(a, vertices[names.y].cell - a, vertices[names.z].cell - a);
    sent_plane_records[me] = plane;
    for (var d = starts[me]; d < starts[me] + 3; d++) {
        let initial = vertices[names.x].cell;
        sent_plane_records[arrayLength(&picks) + d] = plane_through(initial, vertices[names.y].cell - initial, axis_off(plane));
        atomicStore(&sent_ends[d], names.x + pick.vertex_shift);
        atomicStore(&sent_ends[terminal_offset + d], names.y + pick.vertex_shift);
        names = vec3u(names.y, names.z, names.x);
    }
}

// @kernel
fn send_triangle_faces(me: u32) {
    let pick = picks[me];
    if pick.layer == own_layer { sent_face_records[me] = Face(me, 1, starts[me], starts[me + 1], pick.part, origin_of(pick.number)); }
}

// @kernel
fn send_faces(me: u32) {
    let pick = picks[me];
    if pick.layer != own_layer { return; }
    let face = faces[pick.number];
    sent_face_records[me] = Face(me, select(face.sign, -face.sign, pick.is_turned != 0), starts[me], starts[me + 1], pick.part, face.origin);
    sent_plane_records[me] = planes[face.plane];
}

// One processor per d-edge of the store.
// @kernel
fn send_face_dedges(me: u32) {
    let pick = picks[shares[me].owner];
    if pick.layer != own_layer { return; }
    var dedge = dedges[faces[pick.number].first + shares[me].index];
    if pick.is_turned != 0 { dedge = reversed(dedge); }
    sent_plane_records[arrayLength(&picks) + me] = planes[dedge.wall];
    atomicStore(&sent_ends[me], dedge.initial + pick.vertex_shift);
    atomicStore(&sent_ends[terminal_offset + me], dedge.terminal + pick.vertex_shift);
}

// The vertex at one of the `addresses`, if it is in the kernel's layer, and else NONE.
fn vertex_in_layer(place: u32) -> u32 {
    let piece = pieces[piece_with(addresses[place], true)];
    return select(NONE, addresses[place] - piece.vertex_shift, piece.layer == own_layer);
}

// One processor per vertex of the store, here and in the next. Its fraction, if it has one, has its own number.
// @kernel
fn send_vertices(me: u32) {
    let number = vertex_in_layer(me);
    if number == NONE { return; }
    sent_vertex_records[me] = Vertex(vertices[number].cell, select(me, NONE, vertices[number].fraction == NONE));
    sent_originals[me] = originals[number];
}

// @kernel
fn send_fractions(me: u32) {
    let number = vertex_in_layer(me);
    if number != NONE && vertices[number].fraction != NONE { sent_fractions[me] = fractions[vertices[number].fraction]; }
}

// A vertex whose word is zero goes off the grid, to a place of its own.
// @kernel
fn hide_unmarked_vertices(me: u32) -> Vertex {
    if words[me] != 0 { return vertices[me]; }
    return Vertex(vec3i(GRID_LIMIT + 1, bitcast<i32>(me), 0), NONE);
}

// One processor per part, and one more: where does it start in the store?
// @kernel
fn place_gathered_parts(me: u32) -> Extent {
    var low = 0u;
    var high = arrayLength(&addresses);
    while low < high {
        let middle = (low + high) / 2;
        if addresses[middle] < first_addresses[me] { low = middle + 1; } else { high = middle; }
    }
    let face = find_first_faces(me);
    return Extent(low, select(0u, low, arrayLength(&fractions) > 0), face, starts[face]);
}

// `corners` has the ends as vertices of the store.
// @kernel
fn gathered_dedges(me: u32) -> Dedge {
    return Dedge(corners[me], corners[terminal_offset + me], shares[me].owner, arrayLength(&faces) + me);
}
