// The far clusters of a large mesh, which stay index triples until another solid comes near.
//
// A cluster's *state* is NONE once the solid no longer has it here. Otherwise it has these bits.
const TURNED: u32 = 1;
// It is about to get faces and d-edges.
const NEAR: u32 = 2;
// It is far, but within the other solid's bounds.
const ENCLOSED: u32 = 4;

var<storage> states: array<u32>;
// For each vertex, the lowest cluster that has it.
var<storage> owners: array<u32>;
// For each vertex, whether a triangle at it has a coplanar neighbour.
var<storage> is_on_flat: array<u32>;
var<storage> cluster_boxes: array<Box>;
// The clusters in Morton order.
var<storage> clusters_by_place: array<Keyed>;
var<storage, read_write> sent_is_on_flat: array<atomic<u32>>;
var<storage, read_write> sent_owners: array<atomic<u32>>;
// NEAR to choose the near clusters, or zero to choose the far ones.
var<uniform> chosen_bits: u32;

fn triangles_of_cluster(cluster: u32) -> Span {
    return Span(cluster * CLUSTER, min((cluster + 1) * CLUSTER, triangle_count));
}

// The corner of the triangle across a d-edge that is not on it.
fn apex_across(d: u32) -> vec3i {
    return vertices[corners[next_in_triangle(next_in_triangle(twins[d]))]].cell;
}

// One processor per triangle of a paired mesh: marks its vertices if a neighbour is in its plane. The low words of the
// heights nearly always show that none is.
// @kernel
fn mark_flat_vertices(me: u32) {
    let origin = corner_cell(me, 0);
    let u = bitcast<vec3u>(corner_cell(me, 1) - origin);
    let v = bitcast<vec3u>(corner_cell(me, 2) - origin);
    for (var d = 3 * me; d < 3 * me + 3; d++) {
        let apex = apex_across(d);
        let w = bitcast<vec3u>(apex - origin);
        let low = w.x * (u.y * v.z - u.z * v.y) + w.y * (u.z * v.x - u.x * v.z) + w.z * (u.x * v.y - u.y * v.x);
        if low == 0 && side_of_cell(triangle_planes(me), apex) == 0 {
            for (var k = 0u; k < 3; k++) { atomicStore(&sent_is_on_flat[corners[3 * me + k]], 1u); }
        }
    }
}

// One processor per cluster. A cluster with a vertex of a flat gets faces at once.
// @kernel
fn first_states(me: u32) -> u32 {
    let triangles = triangles_of_cluster(me);
    var marks = 0u;
    for (var d = 3 * triangles.first; d < 3 * triangles.end; d++) { marks |= is_on_flat[corners[d]]; }
    return marks * NEAR;
}

// One processor per cluster: its box. Also finds the owners of the vertices.
// @kernel
fn box_far_clusters(me: u32) -> Box {
    let triangles = triangles_of_cluster(me);
    var bounds = no_box();
    for (var d = 3 * triangles.first; d < 3 * triangles.end; d++) {
        let cell = vertices[corners[d]].cell;
        bounds.low = min(bounds.low, cell);
        bounds.high = max(bounds.high, cell);
        atomicMin(&sent_owners[corners[d]], me);
    }
    return box_around(bounds.low, bounds.high, me);
}

// @kernel
fn key_far_clusters(me: u32) -> Keyed {
    let centre = (cluster_boxes[me].low + cluster_boxes[me].high) >> vec3u(1);
    return Keyed(0, morton_3(coarsened(centre, parts[0].bounds, 10)), me);
}

// @kernel grows a tree by join_boxes
fn order_far_clusters(me: u32) -> Box {
    return cluster_boxes[clusters_by_place[me].value];
}

// @kernel sums
fn count_near_clusters(me: u32) -> u32 {
    return states[me] / NEAR;
}

// @kernel
fn span_chosen_triangles(me: u32) -> Span {
    if states[me] == NONE || (states[me] & NEAR) != chosen_bits { return Span(); }
    return triangles_of_cluster(me);
}

// One processor per corner of the chosen triangles.
// @kernel
fn fetch_far_corners(me: u32) -> u32 {
    let triangle = chosen_triangles[me / 3];
    let corner = select(me % 3, (3 - me % 3) % 3, (states[triangle / CLUSTER] & TURNED) != 0);
    return corners[3 * triangle + corner];
}

// @kernel
fn forget_near_clusters(me: u32) -> u32 {
    return select(NONE, states[me], (states[me] & NEAR) == 0);
}

// @kernel sums
fn count_far_triangles(me: u32) -> u32 {
    let triangles = triangles_of_cluster(me);
    return select(triangles.end - triangles.first, 0u, states[me] == NONE);
}
