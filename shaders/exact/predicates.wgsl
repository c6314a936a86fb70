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

// The height of a vertex over a plane, times positive factors that belong to each of them alone.
fn height(plane: Plane, vertex: Vertex) -> Int288 {
    let normal = exact_normal(plane);
    let fraction = fraction_of(vertex);
    let r = fraction.numerators;
    return scaled_height(
        grid_height(normal, vertex.cell - as_vector(plane.point)),
        unpack_192(fraction.denominator),
        normal,
        array(unpack_192(r[0]), unpack_192(r[1]), unpack_192(r[2])),
    );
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
    var p = fraction_of(a);
    var q = fraction_of(b);
    if is_zero(p.numerators[axis]) && is_zero(q.numerators[axis]) { return 0; }
    return sign_384(fraction_difference(
        unpack_192(p.numerators[axis]),
        unpack_192(p.denominator),
        unpack_192(q.numerators[axis]),
        unpack_192(q.denominator),
    ));
}

// 1 if a comes after b, -1 if before, 0 if they are the same point.
fn compare_points(a: Vertex, b: Vertex) -> i32 {
    var order = 0;
    for (var axis = 0u; axis < 3 && order == 0; axis++) { order = compare_on_axis(a, b, axis); }
    return order;
}

// The signs of a's normal cross b's. All are zero if the planes are parallel.
fn line_signs(a: Plane, b: Plane) -> vec3i {
    let line = line_of(exact_normal(a), exact_normal(b));
    return vec3i(sign_128(line[0]), sign_128(line[1]), sign_128(line[2]));
}

// 1 if a's normal cross b's is forward, -1 if backward, 0 if the planes are parallel.
fn line_sense(a: Plane, b: Plane) -> i32 {
    return leading_sign(line_signs(a, b));
}

// Whether `line_sense` is zero. The low words of the products nearly always show that it is not.
fn are_parallel(a: Plane, b: Plane) -> bool {
    let m = array(a.normal[0][0], a.normal[1][0], a.normal[2][0]);
    let n = array(b.normal[0][0], b.normal[1][0], b.normal[2][0]);
    let low = (m[0] * n[1] - m[1] * n[0]) | (m[1] * n[2] - m[2] * n[1]) | (m[2] * n[0] - m[0] * n[2]);
    return low == 0 && line_sense(a, b) == 0;
}

// The sign of the determinant of three normals.
fn handedness(a: Plane, b: Plane, c: Plane) -> i32 {
    return sign_192(triple_product(exact_normal(a), line_of(exact_normal(b), exact_normal(c))));
}

// Seen along x, and level with the vertex in z: 1 if the line where a and b meet lies at greater y than
// the vertex, -1 at smaller y, 0 if it passes over it. The line is not level in z.
fn shadow_side(a: Plane, b: Plane, vertex: Vertex) -> i32 {
    let shadow = shadow_height(height(a, vertex), unpack_64(a.normal[0]), height(b, vertex), unpack_64(b.normal[0]));
    return sign_352(shadow) * line_signs(a, b).z;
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
