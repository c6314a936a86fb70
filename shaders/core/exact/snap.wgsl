// From the f64 coordinates of users to the grid, in integers, since a GPU need have no f64.

// A grid for kernels. Its step is 2^exponent, and it reaches from `low` to `high`, which are f64s. `origin` has the low
// words of its origin's coordinates in steps; the origin is a whole number of steps from zero.
struct Lattice { low: Original, high: Original, origin: array<u32, 3>, exponent: i32 }

// A number in steps: the low word of the nearest whole number, or the even one of two, and whether rounding left it
// unchanged.
struct Steps { whole: u32, is_exact: bool }

var<storage> lattices: array<Lattice>;

// A point's f64s, each as its low word and its high one.
fn coordinates_of(point: Original) -> array<vec2u, 3> {
    return array(vec2u(point.words[0], point.words[1]), vec2u(point.words[2], point.words[3]), vec2u(point.words[4], point.words[5]));
}

// With these bits flipped, f64s are in the order of unsigned integers.
fn in_order(number: vec2u) -> vec2u {
    let negative = bitcast<u32>(bitcast<i32>(number.y) >> 31);
    return vec2u(number.x ^ negative, number.y ^ (negative | 0x80000000));
}

fn is_less(a: vec2u, b: vec2u) -> bool {
    return (in_order(a).y < in_order(b).y) | ((a.y == b.y) & (in_order(a).x < in_order(b).x));
}

fn in_steps(number: vec2u, exponent: i32) -> Steps {
    // The digits start at the top of `high`, which is `whole_bits` above the point.
    let high = 0x80000000 | (number.y << 11) | (number.x >> 21);
    let low = number.x << 11;
    let whole_bits = i32((number.y >> 20) & 0x7ff) - 1022 - exponent;
    if whole_bits < 0 { return Steps(0, (number.x | (number.y << 1)) == 0); }
    // Of what lies below the point, `rest` has the first bits, and its last is set if any others are.
    var whole = 0u;
    var rest = 0u;
    if whole_bits < 32 {
        whole = (high >> 1) >> u32(31 - whole_bits);
        rest = (high << u32(whole_bits)) | u32(low != 0);
    } else if whole_bits < 64 {
        whole = (high << u32(whole_bits - 32)) | ((low >> 1) >> u32(63 - whole_bits));
        rest = low << u32(whole_bits - 32);
    } else if whole_bits < 96 {
        whole = low << u32(whole_bits - 64);
    }
    whole += u32((rest | (whole & 1)) > 0x80000000);
    let negative = bitcast<u32>(bitcast<i32>(number.y) >> 31);
    return Steps((whole ^ negative) - negative, rest == 0);
}

fn snapped_between(x: vec2u, low: vec2u, high: vec2u, origin: u32, exponent: i32) -> i32 {
    if is_less(x, low) { return 1 - GRID_LIMIT; }
    if is_less(high, x) { return GRID_LIMIT - 1; }
    return clamp(bitcast<i32>(in_steps(x, exponent).whole - origin), 1 - GRID_LIMIT, GRID_LIMIT - 1);
}

// As the host's `Grid::snap`.
fn snapped(point: Original, lattice: Lattice) -> vec3i {
    let x = coordinates_of(point);
    let low = coordinates_of(lattice.low);
    let high = coordinates_of(lattice.high);
    return vec3i(
        snapped_between(x[0], low[0], high[0], lattice.origin[0], lattice.exponent),
        snapped_between(x[1], low[1], high[1], lattice.origin[1], lattice.exponent),
        snapped_between(x[2], low[2], high[2], lattice.origin[2], lattice.exponent),
    );
}

// Each mesh has a lattice of its own.
// @kernel
fn snap_vertices(me: u32) -> Vertex {
    return Vertex(snapped(originals[me], lattices[owner_of(me, VERTICES)]), NONE);
}
