// From the f64 coordinates of users to the grid, in integers, since a GPU need have no f64.

// A grid for kernels. Its step is 2^exponent, and it reaches from `low` to `high`, which are f64s. `origin` has the low
// words of its origin's coordinates in steps, of which those are whole numbers.
struct Lattice { low: Original, high: Original, origin: array<u32, 3>, exponent: i32 }

// A number in steps: the low word of the nearest whole number, or the even one of two, and whether that is all of it.
struct Steps { whole: u32, is_exact: bool }

var<storage> lattices: array<Lattice>;

// An f64, as its low word and its high one.
fn coordinate_of(point: Original, axis: u32) -> vec2u {
    let x = vec2u(point.words[0], point.words[1]);
    let y = vec2u(point.words[2], point.words[3]);
    return select(select(vec2u(point.words[4], point.words[5]), y, axis == 1), x, axis == 0);
}

fn is_less(a: vec2u, b: vec2u) -> bool {
    // With these bits flipped, f64s are in the order of unsigned integers.
    let p = a ^ select(vec2u(0, 0x80000000), vec2u(NONE), a.y >> 31 == 1);
    let q = b ^ select(vec2u(0, 0x80000000), vec2u(NONE), b.y >> 31 == 1);
    return p.y < q.y || (p.y == q.y && p.x < q.x);
}

// The 32 bits from this one on, which is below 64.
fn bits_from(number: vec2u, first: u32) -> u32 {
    if first >= 32 { return number.y >> (first - 32); }
    return (number.x >> first) | ((number.y << 1) << (31 - first));
}

fn in_steps(number: vec2u, exponent: i32) -> Steps {
    let biased = (number.y >> 20) & 0x7ff;
    let digits = vec2u(number.x, (number.y & 0xfffff) | (u32(biased != 0) << 20));
    let shift = exponent + 1075 - i32(max(biased, 1u));
    var steps = Steps(0, true);
    if shift > 0 {
        let dropped = u32(min(shift, 63));
        let zeros = select(countTrailingZeros(digits.x), 32 + countTrailingZeros(digits.y), digits.x == 0);
        let below = bits_from(digits, dropped);
        let rounds_up = bits_from(digits, dropped - 1) & (u32(zeros < dropped - 1) | below) & 1;
        steps = Steps(below + rounds_up, zeros >= dropped);
    } else if shift > -32 {
        steps.whole = digits.x << u32(-shift);
    }
    return Steps(select(steps.whole, 0 - steps.whole, number.y >> 31 == 1), steps.is_exact);
}

// As the host's `Grid::snap`, along one axis.
fn snapped_along(point: Original, lattice: Lattice, origin: u32, axis: u32) -> i32 {
    let x = coordinate_of(point, axis);
    if is_less(x, coordinate_of(lattice.low, axis)) { return 1 - GRID_LIMIT; }
    if is_less(coordinate_of(lattice.high, axis), x) { return GRID_LIMIT - 1; }
    return clamp(bitcast<i32>(in_steps(x, lattice.exponent).whole - origin), 1 - GRID_LIMIT, GRID_LIMIT - 1);
}

fn snapped(point: Original, lattice: Lattice) -> vec3i {
    return vec3i(
        snapped_along(point, lattice, lattice.origin[0], 0),
        snapped_along(point, lattice, lattice.origin[1], 1),
        snapped_along(point, lattice, lattice.origin[2], 2),
    );
}

// Each mesh has a lattice of its own.
// @kernel
fn snap_vertices(me: u32) -> Vertex {
    return Vertex(snapped(originals[me], lattices[owner_of(me, VERTICES)]), NONE);
}
