// Planes and vertices. A plane is made of three grid points, and a new vertex of three planes.
// Nothing is made from a rounded value, so numbers do not grow along a chain of operations.

// Every coordinate lies strictly between -GRID_LIMIT and GRID_LIMIT.
const GRID_LIMIT: i32 = 0x40000000;

// A grid point on the plane, and its normal as three 64-bit integers, low word first.
struct Plane { point: array<i32, 3>, normal: array<array<u32, 2>, 3> }

// `cell` is the position rounded down. `fraction` indexes the rest, or is NONE at a grid point.
struct Vertex { cell: vec3i, fraction: u32 }

// The point cell + numerators / denominator, with 0 <= numerator < denominator: where three planes meet.
struct Fraction { cell: array<i32, 3>, denominator: array<u32, 6>, numerators: array<array<u32, 6>, 3> }

var<storage> planes: array<Plane>;
var<storage> vertices: array<Vertex>;
var<storage> fractions: array<Fraction>;

fn as_vector(a: array<i32, 3>) -> vec3i {
    return vec3i(a[0], a[1], a[2]);
}

fn as_array(v: vec3i) -> array<i32, 3> {
    return array(v.x, v.y, v.z);
}

fn exact_normal(plane: Plane) -> array<Int64, 3> {
    return array(unpack_64(plane.normal[0]), unpack_64(plane.normal[1]), unpack_64(plane.normal[2]));
}

// The plane through `point` whose normal is u x v.
fn plane_through(point: vec3i, u: vec3i, v: vec3i) -> Plane {
    let n = normal_of(u, v);
    return Plane(as_array(point), array(pack_64(n[0]), pack_64(n[1]), pack_64(n[2])));
}

fn fraction_of(vertex: Vertex) -> Fraction {
    if vertex.fraction != NONE { return fractions[vertex.fraction]; }
    var whole = Fraction();
    whole.denominator[0] = 1;
    return whole;
}

fn is_zero(a: array<u32, 6>) -> bool {
    return (a[0] | a[1] | a[2] | a[3] | a[4] | a[5]) == 0;
}

// The vertex at `fraction`, which has this index.
fn vertex_at(fraction: Fraction, index: u32) -> Vertex {
    let r = fraction.numerators;
    return Vertex(as_vector(fraction.cell), select(index, NONE, is_zero(r[0]) && is_zero(r[1]) && is_zero(r[2])));
}

// Where three planes meet. They meet in one point, and it lies within the grid.
fn meet(a: Plane, b: Plane, c: Plane) -> Fraction {
    let origin = as_vector(a.point);
    let na = exact_normal(a);
    let nb = exact_normal(b);
    let nc = exact_normal(c);
    let hb = grid_height(nb, as_vector(b.point) - origin);
    let hc = grid_height(nc, as_vector(c.point) - origin);
    var ca = line_of(nc, na);
    var ab = line_of(na, nb);
    let w = triple_product(nc, ab);
    let orientation = sign_192(w);

    var fraction = Fraction();
    fraction.denominator = pack_192(signed_192(w, orientation));
    for (var axis = 0u; axis < 3; axis++) {
        // A quotient of floats is good to 18 bits, so two rounds leave less than 0.6 w either way, and
        // the third makes the remainder's sign that of w. The outcome is exact however floats round.
        var x = numerator_of(hb, ca[axis], hc, ab[axis]);
        var cell = origin[axis];
        for (var turn = 0u; turn < 3; turn++) {
            let estimate = shrunk_224(x) / shrunk_192(w);
            let nearest = i32(clamp(estimate + select(0.5, -0.5, estimate < 0.0), -0x1.ffffp30f, 0x1.ffffp30f));
            let quotient = select(nearest, -i32(sign_224(x) == -orientation), turn == 2);
            x = remainder_of(x, quotient, w);
            cell += quotient;
        }
        fraction.cell[axis] = cell;
        fraction.numerators[axis] = pack_192(signed_224(x, orientation));
    }
    return fraction;
}

fn magnitude_of(number: array<u32, 2>) -> vec2u {
    if number[1] >> 31 == 0 { return vec2u(number[0], number[1]); }
    return vec2u(0 - number[0], ~number[1] + u32(number[0] == 0));
}

// The magnitudes of a normal's components, scaled alike so that the largest has its top bit set.
fn leading_words(plane: Plane) -> vec3u {
    let x = magnitude_of(plane.normal[0]);
    let y = magnitude_of(plane.normal[1]);
    let z = magnitude_of(plane.normal[2]);
    let low = vec3u(x.x, y.x, z.x);
    let high = vec3u(x.y, y.y, z.y);
    let any_bits = x | y | z;
    if any_bits.y == 0 { return low << vec3u(countLeadingZeros(any_bits.x | 1)); }
    let shift = countLeadingZeros(any_bits.y);
    return (high << vec3u(shift)) | (low >> vec3u(32 - shift));
}
