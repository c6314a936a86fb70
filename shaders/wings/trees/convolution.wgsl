// The facets of the convolution of a solid with a convex tool, and the walls that close them into one surface.
// `src/wings/trees/convolution.rs` has the argument. Every plane here passes through zero, and stands for its normal.

// A side of a triangle, among those that leave one vertex. `across` is the other face of its edge.
struct Spoke { vector: array<i32, 3>, end: u32, face: u32, across: u32 }
// An edge of the solid, with the face that runs along it and one that runs against it.
struct Hinge { vector: array<i32, 3>, start: u32, end: u32, left: u32, right: u32 }
// An edge of the solid plus an edge of the tool.
struct EdgeFacet { start: u32, end: u32, tool_start: u32, tool_end: u32 }
// A vertex of the solid, and a face of the tool or a node of the tree over their normals.
struct Prospect { vertex: u32, item: u32 }

const DIRECTION_LENGTH: i32 = 0x10000000;

var<storage> solid_points: array<Vertex>;
var<storage> solid_planes: array<Plane>;
var<storage> solid_spokes: array<Spoke>;
// For each vertex, its spokes.
var<storage> solid_hubs: array<Span>;
var<storage> hinges: array<Hinge>;
// The last one is the point from which the tool grows.
var<storage> tool_points: array<Vertex>;
var<storage> tool_corners: array<u32>;
var<storage> tool_planes: array<Plane>;
var<storage> tool_spokes: array<Spoke>;
var<storage> tool_hubs: array<Span>;
// The normals of the tool's faces, each rounded from one that is DIRECTION_LENGTH long.
var<storage> directions: array<Vertex>;
var<storage> direction_tree: array<Box>;
// For each face of the solid, the vertex of the tool that is outermost along its normal.
var<storage> tips: array<u32>;
var<storage> edge_facets: array<EdgeFacet>;
var<storage> prospects: array<Prospect>;
// The distinct corners of facets, as a vertex of the solid and one of the tool. The surface numbers these first, and then their
// *feet*: each vertex of the solid plus the last point of the tool.
var<storage> vertex_sums: array<Keyed>;
var<uniform> first_tip: u32;
var<uniform> child_level: u32;

// Whether a vector of one shape points along a normal of the other, once the tool is turned about the axis (1, ε, ε²).
// `turn` is 1 if the normal is the tool's, and -1 if it is the solid's.
fn is_along(plane: Plane, spoke: array<i32, 3>, turn: i32) -> bool {
    let rough = rough_side_of(rough_normal(plane), as_vector(spoke), 0.0);
    if abs(rough) == 1 { return rough == 1; }
    let exact = side_of_cell(plane, as_vector(spoke));
    if exact != 0 { return exact == 1; }
    let tie = turn_of(exact_normal(plane), as_vector(spoke));
    return leading_sign(vec3i(sign_96(tie[0]), sign_96(tie[1]), sign_96(tie[2]))) == turn;
}

// The hinges whose faces meet in a ridge, or are folded back onto each other.
// @kernel emits Hinge, at most 1
fn keep_ridges(me: u32) {
    let hinge = hinges[me];
    let left = solid_planes[hinge.left];
    let right = solid_planes[hinge.right];
    let line = line_of(exact_normal(left), exact_normal(right));
    let signs = vec3i(sign_128(line[0]), sign_128(line[1]), sign_128(line[2]));
    let turn = leading_sign(signs) * leading_sign(sign(as_vector(hinge.vector)));
    if turn > 0 || (turn == 0 && leading_sign(normal_signs(left)) * leading_sign(normal_signs(right)) < 0) { emit(hinge); }
}

// One processor per face of the solid. It climbs the tool's edges. Floats choose the way, but there is only one top.
// @takes 2000 ns
// @kernel
fn find_tips(me: u32) -> u32 {
    let plane = solid_planes[me];
    var at = NONE;
    var next = first_tip;
    while next != at {
        at = next;
        var best = -0x1p120f;
        for (var i = tool_hubs[at].first; i < tool_hubs[at].end; i++) {
            let spoke = tool_spokes[i];
            let gain = dot(rough_normal(plane), vec3f(as_vector(spoke.vector)));
            if gain > best && is_along(plane, spoke.vector, -1) {
                best = gain;
                next = spoke.end;
            }
        }
    }
    return at;
}

// Seen along a ridge, the tool has an outline. The vertex after `at` on its part between the tips of the ridge's faces, or NONE.
fn next_on_outline(ridge: Hinge, at: u32) -> u32 {
    if at == tips[ridge.right] { return NONE; }
    for (var i = tool_hubs[at].first; i < tool_hubs[at].end; i++) {
        let spoke = tool_spokes[i];
        if is_along(tool_planes[spoke.face], ridge.vector, 1) && !is_along(tool_planes[spoke.across], ridge.vector, 1) {
            return spoke.end;
        }
    }
    return NONE;
}

// One processor per ridge.
// @takes 2000 ns
// @kernel sums
fn count_edge_facets(me: u32) -> u32 {
    var count = 0u;
    var at = tips[hinges[me].left];
    while count < arrayLength(&tool_hubs) {
        at = next_on_outline(hinges[me], at);
        if at == NONE { break; }
        count++;
    }
    return count;
}

// @takes 2000 ns
// @kernel emits EdgeFacet, about 2
fn trace_edge_facets(me: u32) {
    let ridge = hinges[me];
    var at = tips[ridge.left];
    for (var count = 0u; count < arrayLength(&tool_hubs); count++) {
        let next = next_on_outline(ridge, at);
        if next == NONE { break; }
        emit(EdgeFacet(ridge.start, ridge.end, at, next));
        at = next;
    }
}

// Two processors per facet. Any other vertex of the solid is outermost for no face of the tool.
// @kernel
fn ends_of_edge_facets(me: u32) -> u32 {
    return select(edge_facets[me / 2].start, edge_facets[me / 2].end, me % 2 == 1);
}

// @kernel
fn key_directions(me: u32) -> Keyed {
    let frame = box_around(vec3i(-DIRECTION_LENGTH), vec3i(DIRECTION_LENGTH - 1), NONE);
    return Keyed(morton_3(coarsened(directions[me].cell, frame, 10)), 0, me);
}

// @kernel grows a tree by join_boxes
fn bound_directions(me: u32) -> Box {
    let face = sorted[me].value;
    return box_around(directions[face].cell, directions[face].cell, face);
}

// @kernel
fn prospects_at_root(me: u32) -> Prospect {
    return Prospect(addresses[me], 0);
}

// Goes on to the children of a node, but for those whose normals all surely point along one side that leaves the vertex.
// @takes 200 ns
// @kernel emits Prospect, at most 4
fn open_prospects(me: u32) {
    let prospect = prospects[me];
    let hub = solid_hubs[prospect.vertex];
    let last = (arrayLength(&tool_planes) - 1) >> (2 * child_level);
    for (var child = 4 * prospect.item; child <= min(4 * prospect.item + 3, last); child++) {
        let node = direction_tree[level_start(arrayLength(&direction_tree), child_level) + child];
        var i = hub.first;
        while i < hub.end && rough_extent(vec3f(as_vector(solid_spokes[i].vector)), vec3i(0), node.low, node.high).x <= 0.0 { i++; }
        if i == hub.end { emit(Prospect(prospect.vertex, select(child, node.item, child_level == 0))); }
    }
}

// The faces along whose normals the vertex is outermost.
// @kernel emits Prospect, at most 1
fn keep_vertex_facets(me: u32) {
    let prospect = prospects[me];
    let hub = solid_hubs[prospect.vertex];
    var i = hub.first;
    while i < hub.end && !is_along(tool_planes[prospect.item], solid_spokes[i].vector, 1) { i++; }
    if i == hub.end { emit(prospect); }
}

// One processor per corner of a triangle of a facet: first those of faces, then of edges, then of vertices.
// @kernel
fn key_facet_corners(me: u32) -> Keyed {
    if me < arrayLength(&corners) { return Keyed(corners[me], tips[me / 3], me); }
    let of_edges = me - arrayLength(&corners);
    if of_edges < 6 * arrayLength(&edge_facets) {
        let facet = edge_facets[of_edges / 6];
        // Around the parallelogram, the two triangles have corners 0, 1, 2 and 2, 3, 0.
        let corner = (of_edges % 6 - of_edges % 6 / 3) % 4;
        return Keyed(select(facet.end, facet.start, corner == 1 || corner == 2), select(facet.tool_start, facet.tool_end, corner > 1), me);
    }
    let of_vertices = of_edges - 6 * arrayLength(&edge_facets);
    let facet = prospects[of_vertices / 3];
    return Keyed(facet.vertex, tool_corners[3 * facet.item + of_vertices % 3], me);
}

// The value is one if the side runs to its lower end.
// @kernel
fn key_facet_sides(me: u32) -> Keyed {
    let start = corners[me];
    let end = corners[me - me % 3 + (me + 1) % 3];
    return Keyed(min(start, end), max(start, end), u32(start > end));
}

// A side that no other facet takes back gets a wall down to the feet of its ends.
// @kernel emits u32, about 1
fn raise_walls(me: u32) {
    let edge = sorted[me];
    if has_key(me - 1, edge.major, edge.minor) { return; }
    var balance = 0;
    for (var i = me; has_key(i, edge.major, edge.minor); i++) { balance += select(1, -1, sorted[i].value == 1); }
    let start = select(edge.minor, edge.major, balance > 0);
    let end = select(edge.major, edge.minor, balance > 0);
    let start_foot = arrayLength(&vertex_sums) + vertex_sums[start].major;
    let end_foot = arrayLength(&vertex_sums) + vertex_sums[end].major;
    for (var copy = 0; copy < abs(balance); copy++) {
        emit(end);
        emit(start);
        emit(start_foot);
        if start_foot == end_foot { continue; }
        emit(start_foot);
        emit(end_foot);
        emit(end);
    }
}

// One processor per vertex that the surface uses.
// @kernel
fn place_vertex_sums(me: u32) -> Vertex {
    let count = arrayLength(&vertex_sums);
    var sum = Keyed(addresses[me] - count, arrayLength(&tool_points) - 1, 0);
    if addresses[me] < count { sum = vertex_sums[addresses[me]]; }
    return Vertex(solid_points[sum.major].cell + tool_points[sum.minor].cell, NONE);
}
