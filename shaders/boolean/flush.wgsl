// The search for faces that may have been meant to be flush: nearly parallel, and within their part's flush
// distance of each other, but not in one plane. It changes no decision of the Boolean. It only tells the host
// where the exact result may have films, and what it tells is decided in integers.

// A face's outward normal, scaled so that its longest component has 30 bits, and its part's flush distance.
// Moving its corners that far can turn it by about 2^(sway - PARALLEL_BITS) radians.
struct Attitude { normal: array<i32, 3>, sway: u32, flush: i32 }

struct FlushPair { problem: u32, planes: array<Plane, 2> }

// The cross product of two such normals has about so many bits if they are at right angles.
const PARALLEL_BITS: u32 = 60;
// Faces at more than about 1/64 radians are never flush, however thin they are.
const MOST_SWAY: u32 = 54;
// The item of the window of a row that only reports two such faces.
const FLUSH_ROW: u32 = 0;

// Whether only faces that face opposite ways count. Within one mesh, most others are parts of one flat face.
var<uniform> opposed_only: u32;

fn bit_length(n: u32) -> u32 {
    return 32 - countLeadingZeros(n);
}

fn longest_bits(v: array<array<u32, 2>, 3>) -> u32 {
    return max(magnitude_bits(v[0]), max(magnitude_bits(v[1]), magnitude_bits(v[2])));
}

// `size` is the length of the face. A normal is twice the area of a triangle, which gives its width.
fn attitude_of(face: Face, size: u32) -> Attitude {
    let flush = parts[face.part].flush;
    if flush == 0 { return Attitude(); }
    let plane = planes[face.plane];
    let normal = vec3i(leading_words(plane) >> vec3u(2)) * normal_signs(plane) * face.sign;
    let length_bits = bit_length(size);
    let width_bits = clamp(longest_bits(plane.normal), length_bits, 2 * length_bits) - length_bits;
    let sway = min(PARALLEL_BITS + 2 + bit_length(u32(flush)) - width_bits, MOST_SWAY);
    return Attitude(array(normal.x, normal.y, normal.z), sway, flush);
}

// Whether the faces at two leaves may be flush. The floats only rule out what the integers would.
fn may_be_flush(at: u32, other_at: u32) -> bool {
    let a = leaves[at].attitude;
    let b = leaves[other_at].attitude;
    if a.flush == 0 { return false; }
    let m = vec3f(as_vector(a.normal));
    let n = vec3f(as_vector(b.normal));
    if opposed_only != 0 && dot(m, n) > 0.0 { return false; }
    let limit = f32(1u << (max(a.sway, b.sway) - 24)) * 0x1p24f + 0x1p40f;
    return all(abs(cross(m, n)) <= vec3f(limit)) && are_flush(at, other_at);
}

// @outlined
fn are_flush(at: u32, other_at: u32) -> bool {
    let a = leaves[at].attitude;
    let b = leaves[other_at].attitude;
    let turn = normal_of(as_vector(a.normal), as_vector(b.normal));
    let tilt = longest_bits(array(pack_64(turn[0]), pack_64(turn[1]), pack_64(turn[2])));
    if tilt > max(a.sway, b.sway) { return false; }

    let in_order = is_larger(forest[other_at], forest[at]);
    let small = select(other_at, at, in_order);
    let plane = planes[leaves[select(at, other_at, in_order)].side.plane];
    let own = planes[leaves[small].side.plane];
    let normal = exact_normal(plane);
    if are_parallel(plane, own) && sign_96(grid_height(normal, as_vector(own.point) - as_vector(plane.point))) == 0 {
        return false;
    }
    // If any point of the smaller face is within the distance of the other's plane, all are within this.
    let reach = a.flush + i32(forest[small].size >> min(PARALLEL_BITS - 3 - tilt, 31));
    let corner = vertices[dedges[leaves[small].side.first].initial].cell;
    let height = grid_height(normal, corner - as_vector(plane.point));
    return sign_96(moved_height(height, normal, normal_signs(plane) * (-reach * sign_96(height)))) != sign_96(height)
        || sign_96(height) == 0;
}

// @kernel emits FlushPair
fn list_flush_pairs(me: u32) {
    if rows[me].window.item != FLUSH_ROW { return; }
    emit(FlushPair(rows[me].problem, array(planes[rows[me].sides[0].plane], planes[rows[me].sides[1].plane])));
}
