// What a Boolean does with far clusters that are still index triples. `solid/far.wgsl` has their states.
//
// Clusters that may meet the rival, or be flush with it, get faces and take part in the three phases. Each of the
// others lies wholly inside the rival or wholly outside, and so does each connected set of them.

const LEAVES_AT_ONCE: u32 = 256;

// A triangle whose cluster's box a ray meets. `way` is -1 if it is turned over, and else 1.
struct FarTarget { ray: Ray, number: u32, way: i32, corners: array<u32, 3> }

var<storage> rival_states: array<u32>;
var<storage> far_vertices: array<Vertex>;
var<storage> far_targets: array<FarTarget>;
// The clusters within the rival's bounds, each with its leaf of the tree as value.
var<storage> enclosed_leaves: array<Keyed>;
// The boxes of the same clusters. A box's item is its cluster.
var<storage> enclosed_boxes: array<Box>;
// At each leading cluster, the rival's winding number.
var<storage> cluster_windings: array<u32>;
// One cluster of each connected set of far, enclosed clusters.
var<storage> leading_clusters: array<u32>;
var<storage, read_write> sent_states: array<atomic<u32>>;
var<storage, read_write> sent_cluster_windings: array<atomic<u32>>;
// The part that the clusters belong to.
var<uniform> own_part: u32;
var<uniform> flush_steps: u32;
// What `turn_by_rule` makes of a cluster outside the rival, and of one inside.
var<uniform> turn_outside: u32;
var<uniform> turn_inside: u32;

// One processor per LEAVES_AT_ONCE leaves of the tree of clusters: which of them does the solid have within its
// rival's bounds? They are keyed to be sorted in the order in which they are stored.
// @takes 2000 ns
// @kernel emits Keyed, about 64
fn list_enclosed_clusters(me: u32) {
    let rival = parts[parts[own_part].rival];
    if rival.bounds.low.x > rival.bounds.high.x { return; }
    let region = padded(rival.bounds, rival.flush);
    var walk = walk_over(me * LEAVES_AT_ONCE, min((me + 1) * LEAVES_AT_ONCE, arrayLength(&states)));
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = overlap(node, region);
        if wanted && walk.level == 0 && states[node.item] != NONE { emit(Keyed(node.item, 0, walk.at)); }
        walk = advanced(walk, wanted);
    }
}

// One processor per enclosed cluster, here and until the leaders are listed. This kernel makes `enclosed_boxes`.
// @kernel
fn enclose_clusters(me: u32) -> Box {
    atomicOr(&sent_states[enclosed_leaves[me].major], ENCLOSED);
    return forest[enclosed_leaves[me].value];
}

fn is_enclosed(state: u32) -> bool {
    return (state & (NEAR | ENCLOSED)) == ENCLOSED;
}

// The forest has the rival's faces, as its only part, in padded boxes.
// @takes 1000 ns
// @kernel
fn meet_faces(me: u32) {
    let own = enclosed_boxes[me];
    let centre = (own.low + own.high) >> vec3u(1);
    let reach = own.high - centre + vec3i(parts[0].flush + 1);
    var is_near = !is_enclosed(atomicLoad(&sent_states[own.item]));
    var walk = walk_over(first_leaf(0), first_leaf(1));
    while walk.at < walk.end && !is_near {
        let node = forest_node(walk);
        let wanted = overlap(node, own);
        is_near = wanted && walk.level == 0 && node.item != NONE && is_within(planes[faces[node.item].plane], centre, reach);
        walk = advanced(walk, wanted);
    }
    if is_near { atomicOr(&sent_states[own.item], NEAR); }
}

// A large cluster may have triangles that are not neighbours, and so a box that is mostly empty.
// @outlined
fn has_triangle_in(cluster: u32, region: Box) -> bool {
    let triangles = triangles_of_cluster(cluster);
    var found = false;
    for (var triangle = triangles.first; triangle < triangles.end && !found; triangle++) {
        let a = corner_cell(triangle, 0);
        let b = corner_cell(triangle, 1);
        let c = corner_cell(triangle, 2);
        found = overlap(Box(min(min(a, b), c), 0, max(max(a, b), c), NONE), region);
    }
    return found;
}

// The forest is the tree of some far clusters of the rival, and the triangles are those of their mesh.
// @takes 1000 ns
// @kernel
fn meet_clusters(me: u32) {
    let own = padded(enclosed_boxes[me], i32(flush_steps));
    var is_near = !is_enclosed(atomicLoad(&sent_states[own.item]));
    var walk = walk_over(0, arrayLength(&rival_states));
    while walk.at < walk.end && !is_near {
        let node = forest_node(walk);
        let wanted = overlap(node, own);
        is_near = wanted && walk.level == 0 && rival_states[node.item] != NONE
            && (node.size / 2 <= own.size || has_triangle_in(node.item, own));
        walk = advanced(walk, wanted);
    }
    if is_near { atomicOr(&sent_states[own.item], NEAR); }
}

// @kernel
fn span_near_triangles(me: u32) -> Span {
    if (states[enclosed_boxes[me].item] & NEAR) == 0 { return Span(); }
    return triangles_of_cluster(enclosed_boxes[me].item);
}

// @kernel
fn join_enclosed_clusters(me: u32) {
    let own = enclosed_boxes[me].item;
    if !is_enclosed(states[own]) { return; }
    let triangles = triangles_of_cluster(own);
    var latest = own;
    for (var d = 3 * triangles.first; d < 3 * triangles.end; d++) {
        let other = owners[corners[d]];
        if other != own && other != latest && is_enclosed(states[other]) {
            unite(own, other);
            latest = other;
        }
    }
}

// @kernel emits u32, at most 1
fn list_leading_clusters(me: u32) {
    let own = enclosed_boxes[me].item;
    if is_enclosed(states[own]) && atomicLoad(&parents[own]) == own { emit(own); }
}

// One processor per cluster: its state in the result.
// @kernel
fn select_far_clusters(me: u32) -> u32 {
    if (states[me] & NEAR) != 0 { return NONE; }
    var turn = turn_outside;
    if is_enclosed(states[me]) && bitcast<i32>(cluster_windings[find_root(me)]) > 0 { turn = turn_inside; }
    return select((states[me] & TURNED) ^ turn, NONE, turn == NONE);
}

// One processor per leading cluster.
// @kernel
fn leading_vertices(me: u32) -> Vertex {
    return vertices[corners[3 * CLUSTER * leading_clusters[me]]];
}

// One processor per leading cluster: stores its ray's winding number under the cluster's number.
// @kernel
fn tell_leading_clusters(me: u32) {
    atomicStore(&sent_cluster_windings[leading_clusters[me]], windings[me]);
}

// One processor per ray. The forest is the tree of the clusters.
// @takes 4000 ns
// @kernel emits FarTarget, about 256
fn find_far_targets(me: u32) {
    let ray = rays[me];
    let cell = vertices[ray.origin].cell;
    // As for the faces of the store, a ray from outside the bounds counts nothing.
    if ray.part != own_part || !overlap(box_around(cell, cell, NONE), parts[own_part].bounds) { return; }
    let reach = box_around(cell, vec3i(GRID_LIMIT - 1, cell.y, cell.z), NONE);
    var walk = walk_over(0, arrayLength(&states));
    while walk.at < walk.end {
        let node = forest_node(walk);
        let wanted = overlap(node, reach);
        if wanted && walk.level == 0 && (states[node.item] & NEAR) == 0 {
            let triangles = triangles_of_cluster(node.item);
            let way = 1 - 2 * i32(states[node.item] & TURNED);
            for (var d = 3 * triangles.first; d < 3 * triangles.end; d += 3) {
                emit(FarTarget(ray, me, way, array(corners[d], corners[d + 1], corners[d + 2])));
            }
        }
        walk = advanced(walk, wanted);
    }
}

// As `cross_targets`, for a far triangle.
// @takes 500 ns
// @kernel
fn cross_far_targets(me: u32) {
    let ray = far_targets[me].ray;
    var names = far_targets[me].corners;
    let a = far_vertices[names[0]].cell;
    let b = far_vertices[names[1]].cell;
    let c = far_vertices[names[2]].cell;
    let reach = second_ray(ray);
    if !overlap(joined(box_around(a, b, NONE), box_around(a, c, NONE)), reach) { return; }
    let plane = plane_through(a, b - a, c - a);
    if normal_signs(plane).x == 0 || !is_ahead(plane, ray) { return; }
    let starts_lower = starts_below_origin(ray);
    var winding = 0;
    for (var k = 0u; k < 3; k++) {
        let initial = far_vertices[names[k]];
        let terminal = far_vertices[names[(k + 1) % 3]];
        let wall = plane_through(initial.cell, terminal.cell - initial.cell, vec3i(1, 0, 0));
        let climb = climb_of(initial, terminal, ray, starts_lower);
        if climb != 0 && passes_beyond(plane, wall, ray) { winding += climb; }
    }
    if winding != 0 { atomicAdd(&sent_windings[far_targets[me].number], bitcast<u32>(winding * far_targets[me].way)); }
}
