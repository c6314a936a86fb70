// Puts the vertices and triangles of a scattered mesh in order of place, so that its clusters are small and its
// neighbours share cache lines.

// The bounds of each mesh that is scattered, and an empty box for any other.
var<storage> scattered_bounds: array<Box>;

fn is_scattered(part: u32) -> bool {
    return scattered_bounds[part].low.x <= scattered_bounds[part].high.x;
}

// @kernel
fn key_vertices_by_place(me: u32) -> Keyed {
    let part = owner_of(me, VERTICES);
    if !is_scattered(part) { return Keyed(part, 0, me); }
    return Keyed(part, morton_3(coarsened(vertices[me].cell, scattered_bounds[part], 10)), me);
}

// @kernel
fn key_triangles_by_corner(me: u32) -> Keyed {
    let part = owner_of(me, FACES);
    return Keyed(part, select(0u, min(corners[3 * me], min(corners[3 * me + 1], corners[3 * me + 2])), is_scattered(part)), me);
}
