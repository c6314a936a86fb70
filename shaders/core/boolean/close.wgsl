// What two close triangles of one mesh have to do with each other, decided in integers.

// Whether the side of triangle f that leaves corner `start` has a point in g, and does not lie in its plane.
fn pierces(f: u32, start: u32, g: u32) -> bool {
    let p = corner_cell(f, start);
    let q = corner_cell(f, (start + 1) % 3);
    let plane = triangle_planes(g);
    if side_of_cell(plane, p) == side_of_cell(plane, q) { return false; }
    var least = 0;
    var most = 0;
    for (var k = 0u; k < 3; k++) {
        let turn = side_of_cell(plane_through(p, q - p, corner_cell(g, k) - p), corner_cell(g, (k + 1) % 3));
        least = min(least, turn);
        most = max(most, turn);
    }
    return least * most == 0;
}

// For triangles in one plane: bit 3 i + k of `x` is set if corner k of f is beyond side i of g, and of `y` if it is within.
fn places_about(f: u32, g: u32) -> vec2u {
    let facing = leading_sign(normal_signs(triangle_planes(g)));
    var bits = vec2u(0);
    for (var n = 0u; n < 9; n++) {
        let start = corner_cell(g, n / 3);
        let turn = facing * leading_sign(normal_signs(plane_through(start, corner_cell(g, (n / 3 + 1) % 3) - start, corner_cell(f, n % 3) - start)));
        bits |= vec2u(u32(turn < 0), u32(turn > 0)) << vec2u(n);
    }
    return bits;
}

// Whether side k of one triangle has its ends strictly on both sides of side i of the other.
fn straddles(places: vec2u, i: u32, k: u32) -> bool {
    let ends = ((1u << k) | (1u << ((k + 1) % 3))) << (3 * i);
    return all((places & vec2u(ends)) != vec2u(0));
}

// Two triangles in one plane meet elsewhere if one has a corner of its own in the other, or two sides cross.
fn overlap_in_plane(pair: ClosePair) -> bool {
    var places = array<vec2u, 2>();
    var is_met = shared_corners(pair.first, pair.second) == 7;
    for (var turn = 0u; turn < 2; turn++) {
        let f = select(pair.first, pair.second, turn == 1);
        let g = pair.first ^ pair.second ^ f;
        places[turn] = places_about(f, g);
        let beyond = places[turn].x;
        is_met = is_met || ((beyond | (beyond >> 3) | (beyond >> 6) | shared_corners(f, g)) & 7) != 7;
    }
    for (var n = 0u; n < 9; n++) { is_met = is_met || (straddles(places[0], n / 3, n % 3) && straddles(places[1], n % 3, n / 3)); }
    return is_met;
}

// Whether they have a point in common besides the corners and the side that they share.
fn meet_elsewhere(pair: ClosePair) -> bool {
    if are_one_plane(triangle_planes(pair.first), triangle_planes(pair.second)) { return overlap_in_plane(pair); }
    // Whatever else they share ends on a side that has no shared corner.
    var is_met = false;
    for (var i = 0u; i < 6; i++) {
        let f = select(pair.first, pair.second, i >= 3);
        let g = select(pair.second, pair.first, i >= 3);
        let ends = (1u << (i % 3)) | (1u << ((i + 1) % 3));
        is_met = is_met || ((shared_corners(f, g) & ends) == 0 && pierces(f, i % 3, g));
    }
    return is_met;
}

fn size_of_triangle(triangle: u32) -> u32 {
    let a = corner_cell(triangle, 0);
    let b = corner_cell(triangle, 1);
    let c = corner_cell(triangle, 2);
    return box_around(min(min(a, b), c), max(max(a, b), c), NONE).size;
}

// One processor per close pair. Triangles that face the same way count only if they are of different `bodies`, which may be empty.
// @takes 500 ns
// @kernel emits FlushPair, at most 1
fn list_flush_triangles(me: u32) {
    let pair = close_pairs[me];
    let mesh = owner_of(pair.first, FACES);
    let flush = i32(meshes[mesh].slack);
    if pair.second == NONE || flush == 0 { return; }
    let sizes = vec2u(size_of_triangle(pair.first), size_of_triangle(pair.second));
    let in_order = sizes.x < sizes.y || (sizes.x == sizes.y && pair.first < pair.second);
    let small = select(pair.second, pair.first, in_order);
    let own = triangle_planes(small);
    let plane = triangle_planes(pair.first ^ pair.second ^ small);
    let a = orientation_of(own, 1, min(sizes.x, sizes.y), flush);
    let b = orientation_of(plane, 1, max(sizes.x, sizes.y), flush);
    let are_opposed = dot(vec3f(as_vector(a.normal)), vec3f(as_vector(b.normal))) < 0.0;
    if !are_opposed && (arrayLength(&bodies) == 0 || bodies[pair.first] == bodies[pair.second]) { return; }
    if lies_near(own, a, corner_cell(small, 0), min(sizes.x, sizes.y), plane, b) { emit(FlushPair(mesh, select(IF_CROSSED, 0u, are_opposed), array(own, plane))); }
}
