// Winding numbers by ray casting.
//
// A ray runs along x from origin + d (toward - origin) + bias (e, e^2, e^3), where e is far smaller
// than the small d. That point lies on no face, and the ray meets no edge, so one exact test covers the
// paper's face, edge and vertex incidences alike.

// Counts the faces of `part`.
struct Ray { origin: u32, toward: u32, bias: i32, part: u32 }

// A face whose box a ray meets.
struct Target { ray: Ray, number: u32, face: Side }

var<storage> rays: array<Ray>;
var<storage> targets: array<Target>;
// For each ray, the winding number at its start.
var<storage> windings: array<u32>;
var<storage, read_write> sent_windings: array<atomic<u32>>;

// How many faces a leaf of the forest stands for.
var<uniform> leaf_faces: u32;

// @takes 1000 ns
// @kernel emits Target, about 64
fn find_targets(me: u32) {
    let ray = rays[me];
    let cell = vertices[ray.origin].cell;
    let reach = box_around(cell, vec3i(GRID_LIMIT - 1, cell.y, cell.z), NONE);
    var walk = walk_part(ray.part, box_around(cell, cell, NONE));
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = overlap(node, reach);
        if wanted && walk.level == 0 {
            let end = min(node.item + leaf_faces, arrayLength(&faces));
            for (var face = node.item; face < end; face++) { emit(Target(ray, me, side_of(face))); }
        }
        walk = advanced(walk, wanted);
    }
}

// Whether the ray starts before the plane, which is not parallel to it.
fn is_ahead(plane: Plane, ray: Ray) -> bool {
    var start = 0;
    for (var i = 0u; i < 2 && start == 0; i++) { start = side(plane, vertices[select(ray.origin, ray.toward, i == 1)]); }
    return select(start * normal_signs(plane).x, ray.bias, start == 0) < 0;
}

// Where a second ray runs, from a point of this one towards greater y.
fn second_ray(ray: Ray) -> Box {
    let cell = vertices[ray.origin].cell;
    return Box(vec3i(-GRID_LIMIT, cell.y, cell.z), 0, vec3i(GRID_LIMIT, GRID_LIMIT, cell.z), NONE);
}

fn starts_below_origin(ray: Ray) -> bool {
    let rise = compare_on_axis(vertices[ray.toward], vertices[ray.origin], 2);
    return select(rise, ray.bias, rise == 0) < 0;
}

// 1 if an edge climbs in z through the level of the second ray, -1 if it falls through it, and else 0.
fn climb_of(initial: Vertex, terminal: Vertex, ray: Ray, starts_lower: bool) -> i32 {
    var climb = 0;
    for (var end = 0u; end < 2; end++) {
        let vertex = Vertex(select(initial.cell, terminal.cell, end == 1), select(initial.fraction, terminal.fraction, end == 1));
        let level = compare_on_axis(vertex, vertices[ray.origin], 2);
        climb = i32(level > 0 || (level == 0 && starts_lower)) - climb;
    }
    return climb;
}

// Whether such an edge, which lies on these planes, does so beyond the start of the second ray.
fn passes_beyond(plane: Plane, wall: Plane, ray: Ray) -> bool {
    var beyond = 0;
    for (var i = 0u; i < 2 && beyond == 0; i++) {
        beyond = shadow_side(plane, wall, vertices[select(ray.origin, ray.toward, i == 1)]);
    }
    return select(beyond, -ray.bias, beyond == 0) > 0;
}

// One processor per target. It adds 1 to the ray's winding number if the ray leaves through the face, and -1 if it
// enters. That is the winding number of the face's boundary about the ray, counted along a second ray in y.
// @takes 500 ns
// @kernel
fn cross_targets(me: u32) {
    let ray = targets[me].ray;
    let face = targets[me].face;
    if sign_of(planes[face.plane].normal[0]) == 0 { return; }
    let starts_lower = starts_below_origin(ray);
    let reach = second_ray(ray);

    var winding = 0;
    var walk = walk_blocks(face.first, face.end);
    while walk.at < walk.end {
        let wanted = face.end - face.first <= BLOCK || overlap(block_node(walk), reach);
        let range = dedges_at(walk, wanted, face.first, face.end);
        for (var d = range.x; d < range.y; d++) {
            let dedge = dedges[d];
            if !overlap(box_of(dedge), reach) { continue; }
            let is_beyond = box_of(dedge).low.y > reach.low.y;
            let climb = climb_of(vertices[dedge.initial], vertices[dedge.terminal], ray, starts_lower);
            if climb != 0 && (is_beyond || passes_beyond(planes[face.plane], planes[dedge.wall], ray)) { winding += climb; }
        }
        walk = advanced(walk, wanted);
    }
    if winding != 0 && is_ahead(planes[face.plane], ray) { atomicAdd(&sent_windings[targets[me].number], bitcast<u32>(winding)); }
}
