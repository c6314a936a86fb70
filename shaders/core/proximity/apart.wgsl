// Proofs in floats that two triangles meet in nothing but the corners and the side that they share, however their
// corners move within a slack. They are conservative: one that fails proves nothing.
//
// Differences of corners are taken in integers and scaled, so that a product of four neither overflows nor
// underflows. `play` is how far such a difference can move along each axis: twice the slack, scaled alike.

const SHRINK: f32 = 0x1p-16f;

// Bounds on four determinants.
struct Volumes { least: vec4f, most: vec4f }

fn arm(origin: vec3i, point: vec3i) -> vec3f {
    return vec3f(point - origin) * SHRINK;
}

fn grown(a: Vectors, play: f32) -> Vectors {
    return Vectors(abs(a.x) + vec4f(play), abs(a.y) + vec4f(play), abs(a.z) + vec4f(play));
}

fn volumes(p: Vectors, q: Vectors, r: Vectors, play: f32) -> Volumes {
    let base = crosses(q, r);
    let a = grown(p, play);
    let b = grown(q, play);
    let c = grown(r, play);
    let terms = dots(a, Vectors(b.y * c.z + b.z * c.y, b.z * c.x + b.x * c.z, b.x * c.y + b.y * c.x));
    let areas = sums_of_magnitudes(base) + sums_of_magnitudes(crosses(r, p)) + sums_of_magnitudes(crosses(p, q));
    let lengths = sums_of_magnitudes(a) + sums_of_magnitudes(b) + sums_of_magnitudes(c);
    let error_bound = terms * RELATIVE_ERROR + (areas + lengths * (2.0 * play)) * play;
    let volume = dots(p, base);
    return Volumes(volume - error_bound, volume + error_bound);
}

// Two triangles on one side, with these apexes, meet elsewhere only if one is folded flat onto the other.
fn hinge_is_open(hinge: vec3f, u: vec3f, w: vec3f, play: f32) -> bool {
    let m = cross(hinge, u);
    let n = cross(hinge, w);
    let reach = sum_of_magnitudes(hinge) + 2.0 * play;
    let apexes = vec2f(sum_of_magnitudes(u), sum_of_magnitudes(w));
    let error_bounds = (apexes + vec2f(reach)) * play + apexes * (reach * RELATIVE_ERROR);
    let error_bound = error_bounds.x * sum_of_magnitudes(n) + error_bounds.y * sum_of_magnitudes(m) + 3.0 * error_bounds.x * error_bounds.y;
    if dot(m, n) < -error_bound { return true; }
    let volume = volumes(in_all_lanes(hinge), in_all_lanes(u), in_all_lanes(w), play);
    return volume.least.x > 0.0 || volume.most.x < 0.0;
}

// Two triangles with one corner in common, and the sides a, b and c, d from there.
fn wedges_are_apart(a: vec3f, b: vec3f, c: vec3f, d: vec3f, play: f32) -> bool {
    // With these weights, a sum of a and b is a sum of c and d. They can meet only if no two weights differ in sign.
    let weights = volumes(four(c, d, b, a), four(d, c, a, b), four(b, a, d, c), play);
    if any(weights.least > vec4f(0.0)) && any(weights.most < vec4f(0.0)) { return true; }

    // In one plane, a line parts them that is square to the bisector of two of a, b, -c and -d.
    return are_parted(bisectors(four(a, a, b, b), four(-c, -d, -c, -d)), a, b, c, d, play)
        || are_parted(bisectors(four(a, -c, a, a), four(b, -d, b, b)), a, b, c, d, play);
}

fn bisectors(p: Vectors, q: Vectors) -> Vectors {
    return minus(scaled(p, sqrt(dots(q, q))), scaled(q, -sqrt(dots(p, p))));
}

// Whether a and b surely go along one of the axes, and c and d against it.
fn are_parted(axes: Vectors, a: vec3f, b: vec3f, c: vec3f, d: vec3f, play: f32) -> bool {
    let ours = min(surely_along(axes, a, play), surely_along(axes, b, play));
    return any(min(ours, min(surely_along(axes, -c, play), surely_along(axes, -d, play))) > vec4f(0.0));
}

// The least that a vector's product with each axis can be.
fn surely_along(axes: Vectors, v: vec3f, play: f32) -> vec4f {
    return dots(axes, in_all_lanes(v)) - dots(magnitudes(axes), in_all_lanes(abs(v) * RELATIVE_ERROR + vec3f(play)));
}

// Two triangles without a common corner: 0, u, v and a, b, c. `error_bound` bounds the play and the rounding of a
// difference of two corners, along each axis.
struct UnsharedPair { u: Vectors, v: Vectors, a: Vectors, b: Vectors, c: Vectors, error_bound: Vectors }

// Whether there is a gap between the triangles along any of these axes, which need not be exact.
fn is_gap_along(axes: Vectors, pair: UnsharedPair) -> bool {
    let u = dots(axes, pair.u);
    let v = dots(axes, pair.v);
    let a = dots(axes, pair.a);
    let b = dots(axes, pair.b);
    let c = dots(axes, pair.c);
    let above = min(min(a, b), c) - max(max(u, v), vec4f(0.0));
    let below = min(min(u, v), vec4f(0.0)) - max(max(a, b), c);
    return any(max(above, below) > dots(magnitudes(axes), pair.error_bound));
}

// A triangle's normal, and the normals of its sides within its plane.
fn own_axes(u: vec3f, v: vec3f) -> Vectors {
    let normal = cross(u, v);
    return crosses(four(u, v, v - u, u), four(normal, normal, normal, v));
}

fn unshared_are_apart(u: vec3f, v: vec3f, a: vec3f, b: vec3f, c: vec3f, play: f32) -> bool {
    let error_bound = max(max(max(abs(u), abs(v)), max(abs(a), abs(b))), abs(c)) * RELATIVE_ERROR + vec3f(play);
    let pair = UnsharedPair(in_all_lanes(u), in_all_lanes(v), in_all_lanes(a), in_all_lanes(b), in_all_lanes(c), in_all_lanes(error_bound));
    if is_gap_along(own_axes(u, v), pair) || is_gap_along(own_axes(b - a, c - a), pair) { return true; }
    let sides = four(u, v, v - u, u);
    return is_gap_along(crosses(sides, in_all_lanes(b - a)), pair)
        || is_gap_along(crosses(sides, in_all_lanes(c - b)), pair)
        || is_gap_along(crosses(sides, in_all_lanes(a - c)), pair);
}

// Bit k is set if corner k of a triangle is a corner of the other too.
fn shared_corners(triangle: u32, other: u32) -> u32 {
    let own = vec3u(corners[3 * triangle], corners[3 * triangle + 1], corners[3 * triangle + 2]);
    let found = (own == vec3u(corners[3 * other])) | (own == vec3u(corners[3 * other + 1])) | (own == vec3u(corners[3 * other + 2]));
    return u32(found.x) + 2 * u32(found.y) + 4 * u32(found.z);
}

// The cell of a triangle's corner, counted so that those which it shares, by these bits, come first.
fn cell_from(triangle: u32, bits: u32, steps: u32) -> vec3i {
    let first = u32(bits == 2 || bits == 6) + 2 * u32(bits == 4 || bits == 5);
    return corner_cell(triangle, select(first + steps, first + steps - 3, first + steps >= 3));
}

fn stay_apart(f: u32, g: u32, slack: f32) -> bool {
    let ours = shared_corners(f, g);
    let theirs = shared_corners(g, f);
    let play = 2.0 * slack * SHRINK;
    let origin = cell_from(f, ours, 0);
    let u = arm(origin, cell_from(f, ours, 1));
    let v = arm(origin, cell_from(f, ours, 2));
    let c = arm(origin, cell_from(g, theirs, 2));
    if (ours & (ours - 1)) != 0 { return ours != 7 && hinge_is_open(u, v, c, play); }
    let b = arm(origin, cell_from(g, theirs, 1));
    if ours != 0 { return wedges_are_apart(u, v, b, c, play); }
    return unshared_are_apart(u, v, arm(origin, corner_cell(g, 0)), b, c, play);
}
