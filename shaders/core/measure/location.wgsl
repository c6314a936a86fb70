// Whether a point lies on a face. Its ray, which says whether it is inside, has found the faces to try.

var<storage, read_write> sent_is_on_boundary: array<atomic<u32>>;

// One processor per point.
// @kernel
fn aim_from_points(me: u32) -> Ray {
    return Ray(me, me, 1, 0);
}

// One processor per target. It marks the ray if the triangle holds its origin.
// @kernel
fn touch_triangle_targets(me: u32) {
    let point = vertices[triangle_targets[me].ray.origin].cell;
    var names = triangle_targets[me].corners;
    let a = layer_vertices[names[0]].cell;
    let plane = plane_through(a, layer_vertices[names[1]].cell - a, layer_vertices[names[2]].cell - a);
    if side_of_cell(plane, point) != 0 { return; }
    var sides = vec2i(0);
    for (var k = 0u; k < 3; k++) {
        let initial = layer_vertices[names[k]].cell;
        let beside = side_of_cell(plane_through(initial, layer_vertices[names[(k + 1) % 3]].cell - initial, axis_off(plane)), point);
        sides = vec2i(min(sides.x, beside), max(sides.y, beside));
    }
    if sides.x * sides.y == 0 { atomicStore(&sent_is_on_boundary[triangle_targets[me].number], 1u); }
}

// One processor per target. It marks the ray if the face holds its origin.
// @takes 500 ns
// @kernel
fn touch_targets(me: u32) {
    if holds_point(targets[me].face, vertices[targets[me].ray.origin]) { atomicStore(&sent_is_on_boundary[targets[me].number], 1u); }
}

// Whether a face has a grid point, on its boundary or inside.
// Inside, a second ray crosses the boundary an odd number of times. That one runs in the face's plane, and
// keeps its level along an axis that the plane is not square to.
fn holds_point(face: Side, point: Vertex) -> bool {
    let plane = planes[face.plane];
    if side(plane, point) != 0 { return false; }
    let axis = (steepest_axis(plane) + 1) % 3;
    let is_level = vec3u(0, 1, 2) == vec3u(axis);
    let reach = Box(select(vec3i(-GRID_LIMIT), point.cell, is_level), 0, select(vec3i(GRID_LIMIT), point.cell, is_level), NONE);

    var crossings = 0u;
    var walk = walk_blocks(face.first, face.end);
    while walk.at < walk.end {
        let wanted = face.end - face.first <= BLOCK || overlap(block_node(walk), reach);
        let range = dedges_at(walk, wanted, face.first, face.end);
        for (var d = range.x; d < range.y; d++) {
            let dedge = dedges[d];
            if !overlap(box_of(dedge), reach) { continue; }
            let beside = side(planes[dedge.wall], point);
            let initial = signs_from(point.cell, vertices[dedge.initial]);
            let terminal = signs_from(point.cell, vertices[dedge.terminal]);
            if beside == 0 && leading_sign(initial) * leading_sign(terminal) <= 0 { return true; }
            let straddles = (initial[axis] > 0) != (terminal[axis] > 0);
            if straddles && beside == line_signs(plane, planes[dedge.wall])[axis] { crossings++; }
        }
        walk = advanced(walk, wanted);
    }
    return crossings % 2 == 1;
}

// The signs of a vertex's offset from a grid point.
fn signs_from(cell: vec3i, vertex: Vertex) -> vec3i {
    let r = fraction_of(vertex).numerators;
    let rest = vec3i(i32(!is_zero(r[0])), i32(!is_zero(r[1])), i32(!is_zero(r[2])));
    return select(sign(vertex.cell - cell), rest, vertex.cell == cell);
}
