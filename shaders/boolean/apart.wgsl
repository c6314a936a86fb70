// Quick tests that two faces whose boxes overlap have nothing to tell each other. Each may fail to see it.

// A face with at most so many d-edges is tested by its corners.
const SMALL_FACE: u32 = 4;

// A face beside its leaf in the forest. It lies between `least` and `most` along `across`, counted from
// the low corner of its box. For a long thin face, that slab is far tighter than the box.
struct Leaf { side: Side, across: array<f32, 3>, least: f32, most: f32, attitude: Attitude }

var<storage> leaves: array<Leaf>;

fn is_small(half: Side) -> bool {
    return half.end - half.first <= SMALL_FACE;
}

// The first four, of which a triangle repeats its last.
fn corners_of(half: Side) -> Corners {
    let last = half.end - 1;
    let names = vec4u(
        dedges[half.first].initial,
        dedges[min(half.first + 1, last)].initial,
        dedges[min(half.first + 2, last)].initial,
        dedges[min(half.first + 3, last)].initial,
    );
    let a = vertices[names.x].cell;
    let b = vertices[names.y].cell;
    let c = vertices[names.z].cell;
    let d = vertices[names.w].cell;
    return Corners(names, vec4i(a.x, b.x, c.x, d.x), vec4i(a.y, b.y, c.y, d.y), vec4i(a.z, b.z, c.z, d.z));
}

// One processor per leaf of the forest of faces.
// @kernel
fn measure_leaves(me: u32) -> Leaf {
    if forest[me].item == NONE { return Leaf(); }
    let half = side_of(forest[me].item);
    let attitude = attitude_of(faces[half.face], forest[me].size);
    if !is_small(half) { return Leaf(half, array(0.0, 0.0, 0.0), -1.0, 1.0, attitude); }
    var longest = vec3f(0.0);
    for (var d = half.first; d < half.end; d++) {
        let along = vec3f(vertices[dedges[d].terminal].cell - vertices[dedges[d].initial].cell);
        if dot(along, along) > dot(longest, longest) { longest = along; }
    }
    // The scale keeps heights between the smallest normal float and the largest.
    let across = cross(longest, rough_normal(planes[half.plane]) * 0x1p-40f);
    let heights = rough_heights(across, forest[me].low, corners_of(half));
    let least = min(min(heights.least.x, heights.least.y), min(heights.least.z, heights.least.w));
    let most = max(max(heights.most.x, heights.most.y), max(heights.most.z, heights.most.w));
    return Leaf(half, array(across.x, across.y, across.z), least, most, attitude);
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

// Whether the wall of one of a triangle's d-edges has the triangle on one side, and all the other corners
// that count on the other.
fn walled_off(triangle: Side, own: Corners, others: Corners, counting: vec4f) -> bool {
    var found = false;
    for (var d = triangle.first; d < triangle.end && !found; d++) {
        let dedge = dedges[d];
        let apex = unshared(own.names, vec4u(dedge.initial, dedge.initial, dedge.terminal, dedge.terminal));
        let wall = planes[dedge.wall];
        // A shared apex would be a corner of the other triangle on this one's side.
        found = common_side(wall, own, apex) * common_side(wall, others, counting) == -1
            && any(unshared(own.names, others.names) * apex != vec4f(0.0));
    }
    return found;
}

// Whether the faces at two leaves meet at most in corners, and an edge, that they share. Faces in one plane
// matter only if `has_seams`.
fn surely_apart(at: u32, own: Corners, other_at: u32) -> bool {
    let a = leaves[at].side;
    let b = leaves[other_at].side;
    if !is_small(a) && !is_small(b) { return false; }
    let others = corners_of(b);
    var ours = vec4f(1.0);
    var theirs = vec4f(1.0);
    if is_small(a) && is_small(b) {
        ours = unshared(own.names, others.names);
        theirs = unshared(others.names, own.names);
    }
    let in_common = dot(vec4f(1.0) - ours, vec4f(1.0, 1.0, 1.0, f32(i32(a.end - a.first == 4))));
    let triangles = a.end - a.first == 3 && b.end - b.first == 3;
    if in_common == 0.0 && is_small(a) && is_small(b) {
        if outside_slab(own, other_at) || outside_slab(others, at) { return true; }
    }
    if in_common <= 1.0 {
        if is_small(a) && common_side(planes[b.plane], own, ours) != 0 { return true; }
        if is_small(b) && common_side(planes[a.plane], others, theirs) != 0 { return true; }
    }
    if !triangles { return false; }
    if in_common > 1.0 && has_seams == 0 { return true; }
    if !are_parallel(planes[a.plane], planes[b.plane]) {
        return in_common > 1.0 || (in_common == 1.0 && leave_apart(a, b));
    }
    return has_seams == 0 || walled_off(a, own, others, theirs) || walled_off(b, others, own, ours);
}

// Whether a lone d-edge may meet a face, other than as one of its sides or in one shared corner.
fn may_meet(lone: Side, other: Side) -> bool {
    let dedge = dedges[lone.first];
    let plane = planes[other.plane];
    if rough_side(plane, vertices[dedge.initial]) * rough_side(plane, vertices[dedge.terminal]) == 1 { return false; }
    if !is_small(other) { return true; }
    let corners = corners_of(other);
    let ends = vec4u(dedge.initial, dedge.initial, dedge.terminal, dedge.terminal);
    if all(unshared(ends, corners.names) == vec4f(0.0)) { return other.end - other.first != 3; }
    return common_side(planes[lone.plane], corners, unshared(corners.names, ends)) == 0;
}
