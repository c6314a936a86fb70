// The search for faces that may have been meant to be flush: nearly parallel, and within their part's flush
// distance of each other, but not in one plane. It changes no decision of the Boolean. It only tells the host
// where the exact result may have films, and what it tells is decided in integers.

// A face's outward `short_normal`, and its part's flush distance.
// Moving its corners that far can turn it by about 2^(tilt_bits - PARALLEL_BITS) radians.
struct Orientation { normal: array<i32, 3>, tilt_bits: u32, flush: i32 }

// `is_cut` is one if the faces may have been cut, and zero if both are still whole. It is IF_CROSSED for whole faces that count only
// if their mesh crosses itself.
struct FlushPair { problem: u32, is_cut: u32, planes: array<Plane, 2> }

const IF_CROSSED: u32 = 2;
// The cross product of two short normals has about this many bits if they are at right angles.
const PARALLEL_BITS: u32 = 60;
// Faces at more than about 1/64 radians are never flush, however thin they are.
const MOST_TILT_BITS: u32 = 54;
// A row with this as its window's `item` has no entries, and only reports two faces that may be flush.
const FLUSH_ROW: u32 = 0;

// Which faces a search reports. Within one mesh, most that face the same way are parts of one flat face, so such pairs
// have a search of their own if the mesh crosses itself. That search makes no other rows.
const ANY_FACING: u32 = 0;
const OPPOSED: u32 = 1;
const ALIKE: u32 = 2;
var<uniform> facing: u32;
// For each part, whether it crosses itself.
var<storage> is_crossed: array<u32>;
// For each face or triangle, the triangle that stands for its body.
var<storage> bodies: array<u32>;
var<storage, read_write> sent_is_crossed: array<atomic<u32>>;

fn bit_length(n: u32) -> u32 {
    return 32 - countLeadingZeros(n);
}

fn longest_bits(v: array<array<u32, 2>, 3>) -> u32 {
    return max(magnitude_bits(v[0]), max(magnitude_bits(v[1]), magnitude_bits(v[2])));
}

// Scaled so that its longest component has 30 bits.
fn short_normal(plane: Plane) -> vec3i {
    return vec3i(leading_words(plane) >> vec3u(2)) * normal_signs(plane);
}

// `size` is the length of the face. A normal is twice the area of a triangle, which gives its width.
fn orientation_of(plane: Plane, way: i32, size: u32, flush: i32) -> Orientation {
    if flush == 0 { return Orientation(); }
    let normal = short_normal(plane) * way;
    let length_bits = bit_length(size);
    let width_bits = clamp(longest_bits(plane.normal), length_bits, 2 * length_bits) - length_bits;
    let tilt_bits = min(PARALLEL_BITS + 2 + bit_length(u32(flush)) - width_bits, MOST_TILT_BITS);
    return Orientation(as_array(normal), tilt_bits, flush);
}

// Whether the faces at two leaves may be flush. The floats only rule out what the integers would.
fn may_be_flush(at: u32, other_at: u32) -> bool {
    let a = leaves[at].orientation;
    let b = leaves[other_at].orientation;
    if a.flush == 0 { return false; }
    let m = vec3f(as_vector(a.normal));
    let n = vec3f(as_vector(b.normal));
    if facing == select(ALIKE, OPPOSED, dot(m, n) > 0.0) { return false; }
    let limit = f32(1u << (max(a.tilt_bits, b.tilt_bits) - 24)) * 0x1p24f + 0x1p40f;
    return all(abs(cross(m, n)) <= vec3f(limit)) && are_flush(at, other_at);
}

// @outlined
fn are_flush(at: u32, other_at: u32) -> bool {
    let in_order = is_larger(forest[other_at], forest[at]);
    let small = select(other_at, at, in_order);
    let large = select(at, other_at, in_order);
    let face = leaves[small].side;
    let corner = vertices[dedges[face.first].initial].cell;
    return lies_near(planes[face.plane], leaves[small].orientation, corner, forest[small].size, planes[leaves[large].side.plane], leaves[large].orientation);
}

// Whether a face with this corner and size is nearly parallel to a larger one, near its plane, and not in it.
fn lies_near(own: Plane, a: Orientation, corner: vec3i, size: u32, plane: Plane, b: Orientation) -> bool {
    let turn = normal_of(as_vector(a.normal), as_vector(b.normal));
    let tilt = longest_bits(array(pack_64(turn[0]), pack_64(turn[1]), pack_64(turn[2])));
    if tilt > max(a.tilt_bits, b.tilt_bits) || are_one_plane(plane, own) { return false; }
    // If any point of the smaller face is within the distance of the other's plane, all are within this.
    return is_within(plane, corner, vec3i(a.flush + i32(size >> min(PARALLEL_BITS - 3 - tilt, 31))));
}

fn are_one_plane(a: Plane, b: Plane) -> bool {
    return are_parallel(a, b) && side_of_cell(a, as_vector(b.point)) == 0;
}

// Whether a move of at most `reach` along each axis takes a grid point onto the plane.
fn is_within(plane: Plane, cell: vec3i, reach: vec3i) -> bool {
    let normal = exact_normal(plane);
    let height = grid_height(normal, cell - as_vector(plane.point));
    let side = sign_96(height);
    return side * sign_96(moved_height(height, normal, normal_signs(plane) * reach * -side)) <= 0;
}

// The d-edges of a small solid, and its flush distance.
struct Sample { first: u32, end: u32, flush: i32 }

var<storage> samples: array<Sample>;

// One processor per solid: one if two d-edges in a row show a face that is clearly wider than its flush distance.
// @takes 2000 ns
// @kernel
fn show_width(me: u32) -> u32 {
    let sample = samples[me];
    var is_wide = false;
    for (var d = sample.first + 1; d < sample.end && !is_wide; d++) {
        let before = dedges[d - 1];
        let middle = (vertices[dedges[d].initial].cell + vertices[dedges[d].terminal].cell) >> vec3u(1);
        is_wide = before.face == dedges[d].face && box_of(before).size > 16 * u32(sample.flush)
            && !is_within(planes[before.wall], middle, vec3i(4 * sample.flush));
    }
    return u32(is_wide);
}

fn flush_pair(row: Row) -> FlushPair {
    let a = row.sides[0];
    let b = row.sides[1];
    return FlushPair(row.problem, 1, array(planes[a.plane], planes[b.plane]));
}

// @kernel emits FlushPair, at most 1
fn list_flush_pairs(me: u32) {
    if rows[me].window.item == FLUSH_ROW { emit(flush_pair(rows[me])); }
}

// One processor per cross-face edge.
// @kernel
fn mark_crossed_parts(me: u32) {
    atomicStore(&sent_is_crossed[faces[dedges[me].face].part], 1u);
}

// One processor per face: one if its part crosses itself, and the face before it is of another body of that part.
// @kernel maximises
fn is_of_another_body(me: u32) -> u32 {
    let before = max(me, 1u) - 1;
    return u32(is_crossed[faces[me].part] != 0 && faces[before].part == faces[me].part && bodies[before] != bodies[me]);
}

// One processor per pair of faces of one mesh that face the same way. Within a body they are parts of one surface.
// @kernel emits FlushPair, at most 1
fn list_steps(me: u32) {
    let row = rows[me];
    if is_crossed[row.problem] != 0 && bodies[row.sides[0].face] != bodies[row.sides[1].face] { emit(flush_pair(row)); }
}
