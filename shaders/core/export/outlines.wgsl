// What the host needs of a solid's faces. Nearly all are triangles or convex quadrilaterals, and those leave the device
// as their corners. Only the others' d-edges are fetched.

// A face that is a fan from its first corner has the `corners`, counted from the start of its part, and a triangle has NONE
// for the last. Any other face has NONE in `corners.x`, and its number of d-edges in `corners.y`. A face runs
// counter-clockwise when it is seen along axis `view % 4`, from the negative side if `view` has the next bit.
struct Outline { corners: vec4u, origin: Origin, view: u32 }

struct Ends { initial: u32, terminal: u32 }

var<storage> outlines: array<Outline>;
// Where the part starts.
var<uniform> first_face: u32;
var<uniform> first_vertex: u32;

// Where the face's d-edge from this vertex ends.
fn corner_after(face: Face, vertex: u32) -> u32 {
    var found = NONE;
    for (var d = face.first; d < face.end; d++) {
        if dedges[d].initial == vertex { found = dedges[d].terminal; }
    }
    return found;
}

fn seen_from(origin: u32, vertex: u32, view: u32) -> vec3i {
    let offset = vertices[vertex].cell - vertices[origin].cell;
    let first = offset[(view % 4 + 1) % 3];
    let second = offset[(view % 4 + 2) % 3];
    return select(vec3i(first, second, 0), vec3i(second, first, 0), view >= 4);
}

fn rotated(corners: vec4u) -> vec4u {
    return vec4u(corners.y, corners.z, corners.w, corners.x);
}

// Whether a quadrilateral turns left at every corner, wherever in their cells those lie.
fn is_surely_convex(given: vec4u, view: u32) -> bool {
    var corners = given;
    var is_convex = true;
    for (var k = 0u; k < 4 && is_convex; k++) {
        let u = seen_from(corners.y, corners.z, view);
        let v = seen_from(corners.y, corners.x, view);
        let play = i32((vertices[corners.x].fraction & vertices[corners.y].fraction & vertices[corners.z].fraction) != NONE);
        is_convex = sign_96(least_turn(u, v, (abs(u) + vec3i(1)) * play, abs(v) * play)) > 0;
        corners = rotated(corners);
    }
    return is_convex;
}

// Whether the angles across the diagonal from the first corner add up to more than a half turn.
fn prefers_other_diagonal(corners: vec4u, view: u32) -> bool {
    let a = seen_from(corners.y, corners.z, view);
    let b = seen_from(corners.y, corners.x, view);
    let c = seen_from(corners.w, corners.x, view);
    let d = seen_from(corners.w, corners.z, view);
    return sign_128(sine_of_sum(normal_of(a, b)[2], flat_dot(a, b), normal_of(c, d)[2], flat_dot(c, d))) < 0;
}

// One processor per face of the part.
// @kernel
fn outline_faces(me: u32) -> Outline {
    let face = faces[first_face + me];
    let axis = steepest_axis(planes[face.plane]);
    let view = axis + 4 * u32(face.sign * normal_signs(planes[face.plane])[axis] < 0);
    let count = face.end - face.first;
    let other = Outline(vec4u(NONE, count, 0, 0), face.origin, view);
    if count != 3 && count != 4 { return other; }

    var corners = vec4u(dedges[face.first].initial, dedges[face.first].terminal, 0, 0);
    corners.z = corner_after(face, corners.y);
    corners.w = corner_after(face, corners.z);
    if count == 3 {
        if corners.w != corners.x || corners.x == corners.y { return other; }
        return Outline(vec4u(corners.x - first_vertex, corners.y - first_vertex, corners.z - first_vertex, NONE), face.origin, view);
    }
    if corners.w == NONE || corner_after(face, corners.w) != corners.x || !is_surely_convex(corners, view) { return other; }
    let lowest = min(min(corners.x, corners.y), min(corners.z, corners.w));
    while corners.x != lowest { corners = rotated(corners); }
    if prefers_other_diagonal(corners, view) { corners = rotated(corners); }
    return Outline(corners - vec4u(first_vertex), face.origin, view);
}

// @kernel scans
fn count_other_dedges(me: u32) -> u32 {
    return select(0u, outlines[me].corners.y, outlines[me].corners.x == NONE);
}

// One processor per d-edge of the faces that are not fans. `starts` is the scan of `count_other_dedges`.
// @kernel
fn list_other_dedges(me: u32) -> Ends {
    let share = find_share(me);
    let dedge = dedges[faces[first_face + share.owner].first + share.index];
    return Ends(dedge.initial - first_vertex, dedge.terminal - first_vertex);
}

// @kernel
fn planes_of_faces(me: u32) -> Plane {
    return planes[faces[first_face + me].plane];
}
