// Winding numbers by ray casting.
//
// A ray runs along x from origin + d (toward - origin) + bias (e, e^2, e^3), where e is far smaller
// than the small d. That point lies on no face, and the ray meets no edge, so one exact test covers the
// paper's face, edge and vertex incidences alike.

// Counts the faces of `part`.
struct Ray { origin: u32, toward: u32, bias: i32, part: u32 }

// A cluster whose box the ray with this number meets.
struct ClusterTarget { number: u32, first: u32, kept: u32, turned: u32 }

// A face of such a cluster. `way` is -1 if it is turned over, and else 1.
struct Target { ray: Ray, number: u32, way: i32, face: Side }

var<storage> rays: array<Ray>;
var<storage> cluster_targets: array<ClusterTarget>;
// The vertices of a layer of triangles, where `vertices` has those that rays start from.
var<storage> layer_vertices: array<Vertex>;
var<storage> targets: array<Target>;
// For each ray, the winding number at its start.
var<storage> windings: array<u32>;
var<storage, read_write> sent_windings: array<atomic<u32>>;
// Where the vertices that rays start from, and their fractions, lie after those of a layer of faces.
var<uniform> first_start: u32;
var<uniform> first_start_fraction: u32;

// One processor per ray. The forest is the tree of a layer. A ray from outside the bounds of its part counts nothing.
// @takes 2000 ns
// @kernel emits ClusterTarget, about 32
fn find_cluster_targets(me: u32) {
    let part = parts[rays[me].part];
    let cell = vertices[rays[me].origin].cell;
    if !overlap(box_around(cell, cell, NONE), part.bounds) { return; }
    let reach = first_ray(cell);
    for (var number = part.first_piece; number < part.end_piece; number++) {
        let piece = pieces[number];
        if piece.layer != own_layer { continue; }
        var walk = walk_over(piece.first / CLUSTER, (piece.end + CLUSTER - 1) / CLUSTER);
        while walk.at < walk.end {
            let wanted = overlap(forest_node(walk), reach);
            if wanted && walk.level == 0 {
                let cluster = clusters[piece.first_cluster + walk.at - piece.first / CLUSTER];
                if cluster.kept != 0 { emit(ClusterTarget(me, cluster.first, cluster.kept, cluster.turned)); }
            }
            walk = advanced(walk, wanted);
        }
    }
}

// The box of a ray from this cell.
fn first_ray(cell: vec3i) -> Box {
    return Box(cell, 0, vec3i(GRID_LIMIT, cell.y, cell.z), NONE);
}

fn way_of(cluster: ClusterTarget, bit: u32) -> i32 {
    return select(1, -1, has_bit(cluster.turned, bit));
}

// @kernel
fn shift_starts(me: u32) -> Vertex {
    let vertex = vertices[me];
    return Vertex(vertex.cell, select(vertex.fraction + first_start_fraction, NONE, vertex.fraction == NONE));
}

// One processor per cluster of faces that a ray meets.
// @kernel emits Target, at most CLUSTER
fn list_face_targets(me: u32) {
    let cluster = cluster_targets[me];
    let given = rays[cluster.number];
    let ray = Ray(given.origin + first_start, given.toward + first_start, given.bias, given.part);
    for (var rest = cluster.kept; rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        emit(Target(ray, cluster.number, way_of(cluster, bit), side_of(cluster.first + bit)));
    }
}

// A triangle whose box a ray meets. `way` is as for a face.
struct TriangleTarget { ray: Ray, number: u32, way: i32, corners: array<u32, 3> }

var<storage> triangle_targets: array<TriangleTarget>;

// One processor per cluster of triangles that a ray meets.
// @kernel emits TriangleTarget, at most CLUSTER
fn list_triangle_targets(me: u32) {
    let cluster = cluster_targets[me];
    let ray = rays[cluster.number];
    let reach = first_ray(vertices[ray.origin].cell);
    for (var rest = cluster.kept; rest != 0; rest &= rest - 1) {
        let bit = countTrailingZeros(rest);
        let names = corners_as_turned(cluster.first + bit, 0);
        let a = layer_vertices[names.x].cell;
        let b = layer_vertices[names.y].cell;
        let c = layer_vertices[names.z].cell;
        if overlap(Box(min(min(a, b), c), 0, max(max(a, b), c), NONE), reach) {
            emit(TriangleTarget(ray, cluster.number, way_of(cluster, bit), array(names.x, names.y, names.z)));
        }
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
    if winding != 0 && is_ahead(planes[face.plane], ray) { atomicAdd(&sent_windings[targets[me].number], bitcast<u32>(winding * targets[me].way)); }
}

// As `cross_targets`, for a triangle.
// @takes 500 ns
// @kernel
fn cross_triangle_targets(me: u32) {
    let ray = triangle_targets[me].ray;
    var names = triangle_targets[me].corners;
    let a = layer_vertices[names[0]].cell;
    let plane = plane_through(a, layer_vertices[names[1]].cell - a, layer_vertices[names[2]].cell - a);
    if normal_signs(plane).x == 0 || !is_ahead(plane, ray) { return; }
    let starts_lower = starts_below_origin(ray);
    var winding = 0;
    for (var k = 0u; k < 3; k++) {
        let initial = layer_vertices[names[k]];
        let terminal = layer_vertices[names[(k + 1) % 3]];
        let climb = climb_of(initial, terminal, ray, starts_lower);
        if climb != 0 && passes_beyond(plane, plane_through(initial.cell, terminal.cell - initial.cell, vec3i(1, 0, 0)), ray) { winding += climb; }
    }
    if winding != 0 { atomicAdd(&sent_windings[triangle_targets[me].number], bitcast<u32>(winding * triangle_targets[me].way)); }
}
