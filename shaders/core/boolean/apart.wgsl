// Quick, conservative tests that two faces whose boxes overlap do not meet, and so need no row of the matrix. A test
// that fails proves nothing.

// A face with at most this many d-edges is tested by its corners.
const SMALL_FACE: u32 = 4;

// The face at a leaf of the forest. It lies between `least` and `most` along `across`, counted from
// the low corner of its box. For a long thin face, that slab is far tighter than the box.
struct Leaf { side: Side, across: array<f32, 3>, least: f32, most: f32, orientation: Orientation }

var<storage> leaves: array<Leaf>;

fn is_small(half: Side) -> bool {
    return half.end - half.first <= SMALL_FACE;
}

// The first four vertices of a face. A triangle repeats its last.
fn names_of(half: Side) -> vec4u {
    let last = half.end - 1;
    return vec4u(
        dedges[half.first].initial,
        dedges[min(half.first + 1, last)].initial,
        dedges[min(half.first + 2, last)].initial,
        dedges[min(half.first + 3, last)].initial,
    );
}

fn corners_of(names: vec4u) -> Corners {
    let a = vertices[names.x].cell;
    let b = vertices[names.y].cell;
    let c = vertices[names.z].cell;
    let d = vertices[names.w].cell;
    return Corners(vec4i(a.x, b.x, c.x, d.x), vec4i(a.y, b.y, c.y, d.y), vec4i(a.z, b.z, c.z, d.z));
}

// One processor per leaf of the forest of faces.
// @kernel
fn measure_leaves(me: u32) -> Leaf {
    if forest[me].item == NONE { return Leaf(); }
    let half = side_of(forest[me].item);
    let face = faces[half.face];
    let orientation = orientation_of(planes[face.plane], face.sign, forest[me].size, parts[face.part].flush);
    if !is_small(half) { return Leaf(half, array(0.0, 0.0, 0.0), -1.0, 1.0, orientation); }
    var longest = vec3f(0.0);
    for (var d = half.first; d < half.end; d++) {
        let along = vec3f(vertices[dedges[d].terminal].cell - vertices[dedges[d].initial].cell);
        if dot(along, along) > dot(longest, longest) { longest = along; }
    }
    // The scale keeps heights between the smallest normal float and the largest.
    let across = cross(longest, rough_normal(planes[half.plane]) * 0x1p-40f);
    let heights = rough_heights(across, forest[me].low, corners_of(names_of(half)));
    let least = min(min(heights.least.x, heights.least.y), min(heights.least.z, heights.least.w));
    let most = max(max(heights.most.x, heights.most.y), max(heights.most.z, heights.most.w));
    return Leaf(half, array(across.x, across.y, across.z), least, most, orientation);
}

fn across_of(leaf: Leaf) -> vec3f {
    return vec3f(leaf.across[0], leaf.across[1], leaf.across[2]);
}

fn slab_reaches(at: u32, region: Box) -> bool {
    let extent = rough_extent(across_of(leaves[at]), forest[at].low, region.low, region.high);
    return extent.x <= leaves[at].most && extent.y >= leaves[at].least;
}

fn outside_slab(corners: Corners, at: u32) -> bool {
    let heights = rough_heights(across_of(leaves[at]), forest[at].low, corners);
    return all(heights.least > vec4f(leaves[at].most)) || all(heights.most < vec4f(leaves[at].least));
}

// For each of `own`, one if it is not among `others`, and else zero.
fn unshared(own: vec4u, others: vec4u) -> vec4f {
    let first_two = min(own ^ vec4u(others.x), own ^ vec4u(others.y));
    let last_two = min(own ^ vec4u(others.z), own ^ vec4u(others.w));
    return vec4f(vec4i(min(min(first_two, last_two), vec4u(1))));
}

// 1 or -1 if the corners that count all surely lie on that side of the plane, and else 0.
fn common_side(plane: Plane, corners: Corners, counting: vec4f) -> i32 {
    let heights = rough_heights(rough_normal(plane), as_vector(plane.point), corners);
    let excused = counting == vec4f(0.0);
    return i32(all((heights.least > vec4f(0.0)) | excused)) - i32(all((heights.most < vec4f(0.0)) | excused));
}

// Whether two triangles with one corner in common, each on both sides of the other, meet only there. They
// extend the same way along their line only if the d-edges that leave the corner go to opposite sides.
fn leave_apart(a: Side, b: Side) -> bool {
    var leaving = vec2u(0);
    for (var i = 0u; i < 9; i++) {
        let ours = dedges[a.first + i / 3];
        let theirs = dedges[b.first + i % 3];
        if ours.initial == theirs.initial { leaving = vec2u(ours.terminal, theirs.terminal); }
    }
    let ours = rough_side(planes[b.plane], vertices[leaving.x]);
    return abs(ours) == 1 && ours == rough_side(planes[a.plane], vertices[leaving.y]);
}

// Whether the wall of one of a triangle's d-edges has the triangle on one side, and on the other all the corners of
// another triangle that it does not share.
fn walled_off(at: u32, own: vec4u, others: vec4u) -> bool {
    var found = false;
    for (var d = leaves[at].side.first; d < leaves[at].side.end && !found; d++) {
        let apex = own.x ^ own.y ^ own.z ^ dedges[d].initial ^ dedges[d].terminal;
        let wall = planes[dedges[d].wall];
        let inner = rough_side(wall, vertices[apex]);
        // A shared apex would be a corner of the other triangle on this one's side.
        found = all(others != vec4u(apex));
        for (var k = 0u; k < 3 && found; k++) {
            found = any(own == vec4u(others[k])) || inner * rough_side(wall, vertices[others[k]]) == -1;
        }
    }
    return found;
}

// Whether a small face lies beside the slab of the face at a leaf, or to one side of its plane. It may share one corner.
fn keeps_clear(own: vec4u, at: u32, others: vec4u) -> bool {
    let corners = corners_of(own);
    let counting = unshared(own, others);
    if is_small(leaves[at].side) && all(counting != vec4f(0.0)) && outside_slab(corners, at) { return true; }
    return common_side(planes[leaves[at].side.plane], corners, counting) != 0;
}

// Whether the faces at two leaves meet at most in corners, and an edge, that they share. Faces in one plane
// matter only if `has_dividers`.
fn surely_apart(at: u32, other_at: u32) -> bool {
    let sizes = vec2u(leaves[at].side.end - leaves[at].side.first, leaves[other_at].side.end - leaves[other_at].side.first);
    let small = sizes <= vec2u(SMALL_FACE);
    if !any(small) { return false; }
    let own = names_of(leaves[at].side);
    let others = names_of(leaves[other_at].side);
    let in_common = dot(vec4f(1.0) - unshared(own, others), vec4f(1.0, 1.0, 1.0, f32(i32(sizes.x == 4)))) * f32(i32(all(small)));
    var is_apart = false;
    for (var turn = u32(!small.x); turn <= u32(small.y) && in_common <= 1.0 && !is_apart; turn++) {
        let shared_with = select(vec4u(NONE), select(others, own, turn == 1), all(small));
        is_apart = keeps_clear(select(own, others, turn == 1), select(other_at, at, turn == 1), shared_with);
    }
    if is_apart || any(sizes != vec2u(3)) { return is_apart; }
    if in_common > 1.0 && has_dividers == 0 { return true; }
    if !are_parallel(planes[leaves[at].side.plane], planes[leaves[other_at].side.plane]) {
        return in_common > 1.0 || (in_common == 1.0 && leave_apart(leaves[at].side, leaves[other_at].side));
    }
    return has_dividers == 0 || walled_off(at, own, others) || walled_off(other_at, others, own);
}

// Whether the faces at two leaves are triangles in different planes that have one corner at the same grid point, and part from there
// by more than their flush distance. Then that corner of the first, and else NONE.
// @outlined
fn sole_common_corner(at: u32, other_at: u32) -> u32 {
    let a = leaves[at].side;
    let b = leaves[other_at].side;
    if a.end - a.first != 3 || b.end - b.first != 3 { return NONE; }
    var found = vec2u(NONE);
    for (var i = 0u; i < 9; i++) {
        let ours = vertices[dedges[a.first + i / 3].initial];
        let theirs = vertices[dedges[b.first + i % 3].initial];
        if (ours.fraction & theirs.fraction) != NONE { return NONE; }
        if all(ours.cell == theirs.cell) { found = vec2u(i / 3, i % 3); }
    }
    if found.x == NONE || are_parallel(planes[a.plane], planes[b.plane]) { return NONE; }
    // As in `wedges_are_apart`, but along one axis at a time, which takes fewer registers.
    let play = 2.0 * f32(leaves[at].orientation.flush) * SHRINK;
    var are_apart = false;
    for (var i = 0u; i < 4 && !are_apart; i++) {
        let p = arm_from_corner(a, found.x, 1 + i / 2);
        let q = arm_from_corner(b, found.y, 1 + i % 2);
        let axis = p * sqrt(dot(q, q)) - q * sqrt(dot(p, p));
        are_apart = true;
        for (var k = 0u; k < 4 && are_apart; k++) {
            var v = -arm_from_corner(b, found.y, 1 + k % 2);
            if k < 2 { v = arm_from_corner(a, found.x, 1 + k); }
            are_apart = dot(axis, v) > dot(abs(axis), abs(v) * RELATIVE_ERROR + vec3f(play));
        }
    }
    return select(NONE, dedges[a.first + found.x].initial, are_apart);
}

// From the initial vertex of a triangle's d-edge to that of a later one.
fn arm_from_corner(triangle: Side, corner: u32, steps: u32) -> vec3f {
    return arm(vertices[dedges[triangle.first + corner].initial].cell, vertices[dedges[triangle.first + (corner + steps) % 3].initial].cell);
}

// Whether a lone d-edge may meet a face, other than as one of its sides or in one shared corner.
fn may_meet(lone: Side, other: Side) -> bool {
    let dedge = dedges[lone.first];
    let plane = planes[other.plane];
    if rough_side(plane, vertices[dedge.initial]) * rough_side(plane, vertices[dedge.terminal]) == 1 { return false; }
    if !is_small(other) { return true; }
    let names = names_of(other);
    let ends = vec4u(dedge.initial, dedge.initial, dedge.terminal, dedge.terminal);
    if all(unshared(ends, names) == vec4f(0.0)) { return other.end - other.first != 3; }
    return common_side(planes[lone.plane], corners_of(names), unshared(names, ends)) == 0;
}
