// Every decision is one of these signs: -1, 0 or 1, and exact.
//
// Points are ordered by x, then y, then z. Along any line that order is monotone, so it also directs
// lines: a vector is *forward* if its first non-zero component is positive.

fn leading_sign(signs: vec3i) -> i32 {
    return select(select(signs.z, signs.y, signs.y != 0), signs.x, signs.x != 0);
}

fn sign_of(a: array<u32, 2>) -> i32 {
    return (bitcast<i32>(a[1]) >> 31) | i32((a[0] | a[1]) != 0);
}

fn normal_signs(plane: Plane) -> vec3i {
    return vec3i(sign_of(plane.normal[0]), sign_of(plane.normal[1]), sign_of(plane.normal[2]));
}

// Of a vertex's fraction: the numerator along an axis, or for three the denominator.
fn part_of_fraction(vertex: Vertex, part: u32) -> Int192 {
    if vertex.fraction == NONE { return unpack_192(array(u32(part == 3), 0, 0, 0, 0, 0)); }
    if part == 3 { return unpack_192(fractions[vertex.fraction].denominator); }
    return unpack_192(fractions[vertex.fraction].numerators[part]);
}

// The height of a vertex over a plane, times positive factors that belong to each of them alone. One term at a time keeps
// few numbers in registers.
fn height(plane: Plane, vertex: Vertex) -> Int288 {
    var normal = exact_normal(plane);
    var sum = scaled_height(grid_height(normal, vertex.cell - as_vector(plane.point)), part_of_fraction(vertex, 3));
    for (var axis = 0u; axis < 3 && vertex.fraction != NONE; axis++) {
        sum = raised_height(sum, normal[0], part_of_fraction(vertex, axis));
        normal = array(normal[1], normal[2], normal[0]);
    }
    return sum;
}

// 1 if the vertex lies where the plane's normal points, -1 on the other side, 0 on the plane.
fn side(plane: Plane, vertex: Vertex) -> i32 {
    let rough = rough_side(plane, vertex);
    if rough != UNSURE { return rough; }
    return exact_side(plane, vertex);
}

// @outlined
fn exact_side(plane: Plane, vertex: Vertex) -> i32 {
    return sign_288(height(plane, vertex));
}

// As `side`, for a grid point.
fn side_of_cell(plane: Plane, cell: vec3i) -> i32 {
    return sign_96(grid_height(exact_normal(plane), cell - as_vector(plane.point)));
}

// The sign of a - b along one axis. Rounding down is monotone, so cells that differ settle it.
fn compare_on_axis(a: Vertex, b: Vertex, axis: u32) -> i32 {
    if a.cell[axis] != b.cell[axis] || a.fraction == b.fraction { return sign(a.cell[axis] - b.cell[axis]); }
    return compare_fractions(a, b, axis);
}

// @outlined
fn compare_fractions(a: Vertex, b: Vertex, axis: u32) -> i32 {
    let p = part_of_fraction(a, axis);
    let q = part_of_fraction(b, axis);
    if sign_192(p) == 0 || sign_192(q) == 0 { return sign_192(p) - sign_192(q); }
    return sign_384(less_product(product_of(p, part_of_fraction(b, 3)), q, part_of_fraction(a, 3)));
}

// 1 if a comes after b, -1 if before, 0 if they are the same point.
fn compare_points(a: Vertex, b: Vertex) -> i32 {
    var order = 0;
    for (var axis = 0u; axis < 3 && order == 0; axis++) { order = compare_on_axis(a, b, axis); }
    return order;
}

// The signs of a's normal cross b's. All are zero if the planes are parallel. It takes one component at a time, and only
// those whose terms do not show their sign.
fn line_signs(a: Plane, b: Plane) -> vec3i {
    let m = normal_signs(a);
    let n = normal_signs(b);
    let first = vec3i(m.y * n.z, m.z * n.x, m.x * n.y);
    let second = vec3i(m.z * n.y, m.x * n.z, m.y * n.x);
    let is_open = first * second > vec3i(0);
    var signs = sign(first - second);
    for (var rest = u32(is_open.x) + 2 * u32(is_open.y) + 4 * u32(is_open.z); rest != 0; rest &= rest - 1) {
        let axis = countTrailingZeros(rest);
        let y = (axis + 1) % 3;
        let z = (axis + 2) % 3;
        let minor = minor_of(unpack_64(a.normal[y]), unpack_64(a.normal[z]), unpack_64(b.normal[y]), unpack_64(b.normal[z]));
        signs = select(signs, vec3i(sign_128(minor)), vec3u(0, 1, 2) == vec3u(axis));
    }
    return signs;
}

// 1 if a's normal cross b's is forward, -1 if backward, 0 if the planes are parallel.
fn line_sense(a: Plane, b: Plane) -> i32 {
    return leading_sign(line_signs(a, b));
}

// Whether `line_sense` is zero, without a loop. The low words of the products nearly always show that it is not.
fn are_parallel(a: Plane, b: Plane) -> bool {
    let m = array(a.normal[0][0], a.normal[1][0], a.normal[2][0]);
    let n = array(b.normal[0][0], b.normal[1][0], b.normal[2][0]);
    let low = (m[0] * n[1] - m[1] * n[0]) | (m[1] * n[2] - m[2] * n[1]) | (m[2] * n[0] - m[0] * n[2]);
    if low != 0 { return false; }
    let p = exact_normal(a);
    let q = exact_normal(b);
    return sign_128(minor_of(p[0], p[1], q[0], q[1])) == 0 && sign_128(minor_of(p[1], p[2], q[1], q[2])) == 0
        && sign_128(minor_of(p[2], p[0], q[2], q[0])) == 0;
}

// The sign of the determinant of three normals.
fn handedness(a: Plane, b: Plane, c: Plane) -> i32 {
    return sign_192(triple_product(exact_normal(a), line_of(exact_normal(b), exact_normal(c))));
}

// Seen along x, and level with the vertex in z: 1 if the line where a and b meet lies at greater y than
// the vertex, -1 at smaller y, 0 if it passes over it. The line is not level in z.
fn shadow_side(a: Plane, b: Plane, vertex: Vertex) -> i32 {
    let m = exact_normal(a);
    let n = exact_normal(b);
    var shadow = Int352();
    // A term for each of the fraction's numerators along y and z, and one for the cell.
    for (var part = select(1u, 3u, vertex.fraction == NONE); part <= 3; part++) {
        let step = vec3i(0, i32(part == 1), i32(part == 2));
        let g = grid_height(m, select(step, vertex.cell - as_vector(a.point), part == 3));
        let h = grid_height(n, select(step, vertex.cell - as_vector(b.point), part == 3));
        shadow = raised_shadow(shadow, shadow_height(g, m[0], h, n[0]), part_of_fraction(vertex, part));
    }
    return sign_352(shadow) * sign_128(minor_of(m[0], m[1], n[0], n[1]));
}

fn magnitude_bits(a: array<u32, 2>) -> u32 {
    let flip = bitcast<u32>(bitcast<i32>(a[1]) >> 31);
    if a[1] != flip { return 65 - countLeadingZeros(a[1] ^ flip); }
    return 32 - countLeadingZeros(a[0] ^ flip) + (flip & 1);
}

// An axis along which the normal is not zero, and within a factor of four of its longest.
fn steepest_axis(plane: Plane) -> u32 {
    let bits = vec3u(magnitude_bits(plane.normal[0]), magnitude_bits(plane.normal[1]), magnitude_bits(plane.normal[2]));
    return select(select(2u, 1u, bits.y > bits.z), 0u, bits.x > max(bits.y, bits.z));
}
