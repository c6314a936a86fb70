// A proof that a surface does not cross itself, from a search of a small part of it.
//
// A *silhouette edge* lies between a front-facing and a back-facing triangle, in the view of `proximity/runs.wgsl`.
// Suppose that no front-facing triangle meets a back-facing one except in what they share, and that the winding number
// in front of every silhouette edge is zero. Then the surface bounds a solid as it stands. For otherwise there is a
// region of the highest winding number, above one, or of the lowest, below zero. The region's boundary cannot all face
// one way, so it has a silhouette edge, with neither zero in front nor one behind.

// What is wrong with a mesh, as bits. Triangles may be flush if they are close, opposed and nearly parallel.
const UNPAIRED: u32 = 1;
const UNPROVED: u32 = 2;
const MAY_BE_FLUSH: u32 = 4;

// For each mesh.
var<storage, read_write> sent_faults: array<atomic<u32>>;
// For each vertex, the lowest d-edge of a silhouette edge that ends there, or NONE.
var<storage> first_silhouette_edges: array<u32>;
// For each triangle that the search for close pairs tests one by one, the side that it shows. Zero for the others.
var<storage> shown_sides: array<u32>;
var<storage, read_write> sent_shown_sides: array<atomic<u32>>;
// One d-edge of each silhouette edge.
var<storage> silhouette_edges: array<u32>;
// For each vertex, how many silhouette edges end there, plus any whole turns of its fan.
var<storage> silhouette_counts: array<u32>;
// One d-edge of each chain of silhouette edges.
var<storage> leading_dedges: array<u32>;
var<storage, read_write> sent_silhouette_counts: array<atomic<u32>>;
var<storage, read_write> sent_first_silhouette_edges: array<atomic<u32>>;

// Whether a triangle is front-facing, decided exactly. If it is seen edge on, the view is perturbed.
fn shows_front(triangle: u32) -> bool {
    let a = corner_cell(triangle, 0);
    let sides = sides_shown(corner_cell(triangle, 1) - a, corner_cell(triangle, 2) - a, 0.0);
    if sides != (FRONT | BACK) { return sides == FRONT; }
    let plane = triangle_planes(triangle);
    let facing = sign_96(grid_height(exact_normal(plane), vec3i(VIEW_X, VIEW_Y, VIEW_Z)));
    return facing > 0 || (facing == 0 && leading_sign(normal_signs(plane)) > 0);
}

// One processor per close pair: may the two be flush, and do they show different sides and meet where they should not?
// @takes 500 ns
// @kernel
fn judge_close_pairs(me: u32) {
    let pair = close_pairs[me];
    var found = UNPROVED;
    if pair.second != NONE {
        let m = vec3f(short_normal(triangle_planes(pair.first)));
        let n = vec3f(short_normal(triangle_planes(pair.second)));
        let are_opposed = dot(m, n) < 0.0 && all(abs(cross(m, n)) <= vec3f(f32(1u << (MOST_TILT_BITS - 24)) * 0x1p25f));
        let cross_each_other = shows_front(pair.first) != shows_front(pair.second) && meet_elsewhere(pair);
        found = u32(are_opposed) * MAY_BE_FLUSH | u32(cross_each_other) * UNPROVED;
    }
    if found != 0 { atomicOr(&sent_faults[owner_of(pair.first, FACES)], found); }
}

// One processor per ray, once its winding number is complete.
// @kernel
fn judge_rays(me: u32) {
    if windings[me] != 0 { atomicOr(&sent_faults[rays[me].part], UNPROVED); }
}

// One processor per triangle of the search, here and in the next.
// @kernel
fn send_shown_sides(me: u32) {
    let triangle = sorted[me].value >> FLAG_BITS;
    var sides = sorted[me].value & (FRONT | BACK);
    if sides == (FRONT | BACK) { sides = select(BACK, FRONT, shows_front(triangle)); }
    atomicStore(&sent_shown_sides[triangle], sides);
}

// Each silhouette edge lies between two such triangles.
// @kernel emits u32, at most 3
fn list_silhouette_edges(me: u32) {
    let triangle = sorted[me].value >> FLAG_BITS;
    for (var d = 3 * triangle; d < 3 * triangle + 3; d++) {
        let twin = twins[d];
        if d < twin && twin < SURPLUS && (shown_sides[twin / 3] | shown_sides[triangle]) == (FRONT | BACK) { emit(d); }
    }
}

// Two silhouette edges that meet have the same winding number in front, unless the fan between them crosses itself.
// Triangles that face one way can do that at a vertex where a third silhouette edge ends, or around which they wind a
// whole turn. So edges are joined into chains only at the other vertices, where `silhouette_counts` is two.

// One processor per silhouette edge.
// @kernel
fn count_silhouette_edges(me: u32) {
    let d = silhouette_edges[me];
    for (var end = 0u; end < 2; end++) {
        let vertex = corners[select(d, next_in_triangle(d), end == 1)];
        atomicAdd(&sent_silhouette_counts[vertex], 1u);
        atomicMin(&sent_first_silhouette_edges[vertex], d);
    }
}

// One processor per d-edge of the triangles that were searched: may its corner be seen to cover a silhouette edge at
// its vertex?
// @kernel
fn count_whole_turns(me: u32) {
    let d = 3 * (sorted[me / 3].value >> FLAG_BITS) + me % 3;
    let first_edge = first_silhouette_edges[corners[d]];
    if first_edge == NONE { return; }
    let far_end = corners[first_edge] ^ corners[next_in_triangle(first_edge)] ^ corners[d];
    let a = corners[next_in_triangle(d)];
    let b = corners[next_in_triangle(next_in_triangle(d))];
    if a == far_end || b == far_end { return; }
    let origin = vertices[corners[d]].cell;
    let along = vertices[far_end].cell - origin;
    let other_side = shown_sides[d / 3] ^ (FRONT | BACK);
    if sides_shown(vertices[a].cell - origin, along, 0.0) != other_side
        && sides_shown(along, vertices[b].cell - origin, 0.0) != other_side {
        atomicAdd(&sent_silhouette_counts[corners[d]], 1u);
    }
}

// One processor per silhouette edge, here and below.
// @kernel
fn join_silhouette_edges(me: u32) {
    let d = silhouette_edges[me];
    for (var end = 0u; end < 2; end++) {
        let vertex = corners[select(d, next_in_triangle(d), end == 1)];
        if silhouette_counts[vertex] == 2 { unite(d, first_silhouette_edges[vertex]); }
    }
}

// @kernel emits u32, at most 1
fn list_silhouette_leaders(me: u32) {
    if atomicLoad(&parents[silhouette_edges[me]]) == silhouette_edges[me] { emit(silhouette_edges[me]); }
}

// One processor per leading d-edge. The ray's count starts at the offset that makes it the winding number in front.
// @kernel
fn aim_silhouette_rays(me: u32) -> Ray {
    let d = leading_dedges[me];
    let along = vertices[corners[next_in_triangle(d)]].cell - vertices[corners[d]].cell;
    atomicStore(&sent_windings[me], crease_offset(along, triangle_planes(d / 3), triangle_planes(twins[d] / 3)));
    return Ray(corners[d], corners[next_in_triangle(d)], 1, owner_of(d / 3, FACES));
}

// Seen along x: 1 if a ray with a bias of one passes to the left of the line from p to q, and -1 if to the right.
fn passes_left(p: vec3i, q: vec3i, origin: vec3i, toward: vec3i) -> i32 {
    let along = q - p;
    let at_origin = sign_64(normal_of(along, origin - p)[0]);
    if at_origin != 0 { return at_origin; }
    return leading_sign(vec3i(sign_64(normal_of(along, toward - p)[0]), -sign(along.z), sign(along.y)));
}

// 1 if such a ray leaves through a triangle, -1 if it enters, and else 0.
// @outlined
fn crossing_of(a: vec3i, b: vec3i, c: vec3i, origin: vec3i, toward: vec3i) -> i32 {
    let way = passes_left(a, b, origin, toward);
    if way != passes_left(b, c, origin, toward) || way != passes_left(c, a, origin, toward) { return 0; }
    let plane = plane_through(a, b - a, c - a);
    return select(0, way, leading_sign(vec3i(side_of_cell(plane, origin), side_of_cell(plane, toward), way)) != way);
}

// What a ray that is given up adds to its winding number: far more than any other ray could take away.
const GIVEN_UP: i32 = 0x100000;

fn box_of_ray(origin: vec3i) -> FlaggedBox {
    return FlaggedBox(origin, 0, vec3i(GRID_LIMIT, origin.y, origin.z), 0);
}

// Seen along x: the least and the most that the area from p to q around zero can be.
fn area_around(p: vec3f, q: vec3f) -> vec2f {
    let error_bound = (abs(p.y * q.z) + abs(p.z * q.y)) * RELATIVE_ERROR;
    return vec2f(p.y * q.z - p.z * q.y) + vec2f(-error_bound, error_bound);
}

// False if floats show that a ray along x misses the triangle.
fn may_cross(a: vec3i, b: vec3i, c: vec3i, origin: vec3i) -> bool {
    let p = area_around(vec3f(a - origin), vec3f(b - origin));
    let q = area_around(vec3f(b - origin), vec3f(c - origin));
    let r = area_around(vec3f(c - origin), vec3f(a - origin));
    return boxes_touch(box_of_ray(origin), FlaggedBox(min(min(a, b), c), 0, max(max(a, b), c), 0))
        & ((max(max(p.x, q.x), r.x) <= 0.0) | (min(min(p.y, q.y), r.y) >= 0.0));
}

// Whether the line along x may pass through both slabs of a child at once. That is so if it lies within the combination
// of the two whose axis has no x. If the line passes through the child's box, the slabs' margins cover the rounding.
fn may_pass_slabs(offset: vec3f, first: Slab, second: Slab) -> bool {
    let weights = vec2f(second.axis.x, -first.axis.x);
    let heights = vec2f(first.axis.y, second.axis.y) * offset.y + vec2f(first.axis.z, second.axis.z) * offset.z;
    let least = weights * (vec2f(first.least, second.least) - heights);
    let most = weights * (vec2f(first.most, second.most) - heights);
    return (min(least.x, most.x) + min(least.y, most.y) <= 0.0) & (max(least.x, most.x) + max(least.y, most.y) >= 0.0);
}

// A bit for each child of a node that a ray along x may meet.
fn children_on_ray(node: u32, origin: vec3i) -> u32 {
    var tests = LaneTests();
    for (var lane = 0u; lane < LANES; lane++) {
        let child = child_box(node, lane);
        let may_pass = may_pass_slabs(vec3f(origin - child.low), child_slab(node, 0, lane), child_slab(node, 1, lane));
        note_lane(&tests, lane, boxes_touch(box_of_ray(origin), child) & may_pass);
    }
    return lane_bits(tests);
}

// One processor per ray: adds its crossings with the clusters that are not split to its winding number.
// @vectorised
// @takes 2000 ns
// @kernel
fn cross_whole_clusters(me: u32) {
    let range = runs_of(rays[me].part);
    let origin = vertices[rays[me].origin].cell;
    var winding = 0;
    var descent = descent_over(range);
    var pending = array<u32, 8>();
    for (var visits = 0u; descent.level != NONE; visits++) {
        var wanted = 0u;
        if visits == MOST_VISITS {
            winding = GIVEN_UP;
            break;
        } else if descent.level == 0 {
            for (var triangle = triangle_runs[descent.at].first; triangle < triangle_runs[descent.at].end; triangle++) {
                let a = corner_cell(triangle, 0);
                let b = corner_cell(triangle, 1);
                let c = corner_cell(triangle, 2);
                if may_cross(a, b, c, origin) { winding += crossing_of(a, b, c, origin, vertices[rays[me].toward].cell); }
            }
        } else {
            let node = node_above(descent.at, descent.level);
            wanted = whole_children[node] & children_on_ray(node, origin);
        }
        descent = onward(descent, &pending, wanted, range);
    }
    atomicAdd(&sent_windings[me], bitcast<u32>(winding));
}

// The same for the triangles that were searched one by one. Those include the two beside the ray's edge.
// @vectorised
// @takes 2000 ns
// @kernel
fn cross_packs(me: u32) {
    let first = meshes[rays[me].part].first_searched;
    let last = meshes[rays[me].part + 1].first_searched - 1;
    let range = Span(first / LANES, last / LANES + 1);
    let origin = vertices[rays[me].origin].cell;
    var winding = 0;
    var descent = descent_over(range);
    var pending = array<u32, 8>();
    for (var visits = 0u; descent.level != NONE; visits++) {
        var wanted = 0u;
        if visits == MOST_VISITS {
            winding = GIVEN_UP;
            break;
        } else if descent.level == 0 {
            var tests = LaneTests();
            for (var lane = 0u; lane < LANES; lane++) {
                let own = packed_triangle(descent.at, lane);
                note_lane(&tests, lane, may_cross(cell_in(own.a), cell_in(own.b), cell_in(own.c), origin));
            }
            for (var near = lane_bits(tests) & lanes_between(LANES * descent.at, first, last); near != 0; near &= near - 1) {
                let own = packed_triangle(descent.at, countTrailingZeros(near));
                winding += crossing_of(cell_in(own.a), cell_in(own.b), cell_in(own.c), origin, vertices[rays[me].toward].cell);
            }
        } else {
            wanted = children_on_ray(node_above(descent.at, descent.level), origin);
        }
        descent = onward(descent, &pending, wanted, range);
    }
    atomicAdd(&sent_windings[me], bitcast<u32>(winding));
}
