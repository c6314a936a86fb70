// The f32 filter for a point against a plane. It gives the exact sign or admits that it cannot.

const UNSURE: i32 = 2;

// WGSL may round either way, so the unit error is u = 2^-23. A normal's component is off by at most 4u
// (its low word is at most as large as the whole), a difference and a product by u each, and the two
// sums by 2u in any order. That is 8u of the terms' magnitudes; twice that covers the bound's own error.
const RELATIVE_ERROR: f32 = 0x1p-19f;

fn rough_64(a: array<u32, 2>) -> f32 {
    return f32(bitcast<i32>(a[1] + (a[0] >> 31))) * 0x1p32f + f32(bitcast<i32>(a[0]));
}

// Each component has the sign of the exact one.
fn rough_normal(plane: Plane) -> vec3f {
    return vec3f(rough_64(plane.normal[0]), rough_64(plane.normal[1]), rough_64(plane.normal[2]));
}

// The side of every point within `slack` of `offset`, for the plane through zero with this normal.
fn rough_side_of(normal: vec3f, offset: vec3i, slack: f32) -> i32 {
    let d = vec3f(offset);
    let height = dot(normal, d);
    let error = dot(abs(normal), abs(d) * RELATIVE_ERROR + vec3f(slack * 1.001));
    if abs(height) > error { return select(-1, 1, height > 0.0); }
    // Whole numbers do not underflow: no error means that every term is zero.
    return select(UNSURE, 0, error == 0.0);
}

// As `side`, or UNSURE.
fn rough_side(plane: Plane, vertex: Vertex) -> i32 {
    let slack = select(1.0, 0.0, vertex.fraction == NONE);
    return rough_side_of(rough_normal(plane), vertex.cell - as_vector(plane.point), slack);
}

// Whether the plane surely misses the cells from `low` to `high`.
fn surely_misses(plane: Plane, low: vec3i, high: vec3i) -> bool {
    let normal = rough_normal(plane);
    let rising = normal > vec3f(0.0);
    let lowest = select(high, low, rising) - as_vector(plane.point);
    let highest = select(low, high, rising) - as_vector(plane.point);
    return rough_side_of(normal, lowest, 1.0) == 1 || rough_side_of(normal, highest, 1.0) == -1;
}

// The cells of four vertices, axis by axis.
struct Corners { x: vec4i, y: vec4i, z: vec4i }

// Bounds on the heights of four points.
struct Heights { least: vec4f, most: vec4f }

// Bounds dot(normal, point - origin) for all points of the corners' cells.
fn rough_heights(normal: vec3f, origin: vec3i, corners: Corners) -> Heights {
    let x = vec4f(corners.x - vec4i(origin.x)) * normal.x;
    let y = vec4f(corners.y - vec4i(origin.y)) * normal.y;
    let z = vec4f(corners.z - vec4i(origin.z)) * normal.z;
    let error = (abs(x) + abs(y) + abs(z)) * RELATIVE_ERROR + vec4f(dot(abs(normal), vec3f(1.001)));
    return Heights(x + y + z - error, x + y + z + error);
}

// The least and the most that dot(normal, point - origin) can be in the cells from `low` to `high`.
fn rough_extent(normal: vec3f, origin: vec3i, low: vec3i, high: vec3i) -> vec2f {
    let a = vec3f(low - origin) * normal;
    let b = vec3f(high - origin) * normal;
    let error = dot(max(abs(a), abs(b)) * RELATIVE_ERROR + abs(normal) * 1.001, vec3f(1.0));
    return vec2f(dot(min(a, b), vec3f(1.0)) - error, dot(max(a, b), vec3f(1.0)) + error);
}
