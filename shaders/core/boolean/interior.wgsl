// Phase III (the paper's section 10): the rival's winding number in front of every d-edge.
//
// It is constant over a *patch*, a piece of surface that the curve does not divide. Patches are sets of
// nodes: the vertices off the curve, and after them the wings. A patch that reaches a
// rival's wing has its answer from the edge incidence test. Any other casts one ray.

// Winding numbers are stored with this added, so that zero can mean "unknown".
const KNOWN: u32 = 0x40000000;

// What casts a patch's ray: a wing, a d-edge or a far group. The other two are NONE.
struct Leader { patch_root: u32, wing: u32, dedge: u32, group: u32 }

var<storage> successors: array<u32>;
var<storage> patch_roots: array<u32>;
var<storage> front_windings: array<u32>;
var<storage> leaders: array<Leader>;
// The d-edges that are not incident to the curve.
var<storage> distant_dedge_numbers: array<u32>;
// For the root of each patch that needs a ray, the lowest wing, d-edge or far group that could cast it. D-edges are
// numbered from `wing_count` on, and far groups from `first_group_volunteer`.
var<storage> volunteers: array<u32>;
var<storage, read_write> sent_front_windings: array<atomic<u32>>;
var<storage, read_write> sent_volunteers: array<atomic<u32>>;
var<storage, read_write> sent_is_inverted: array<atomic<u32>>;
var<uniform> first_wing_node: u32;
var<uniform> wing_count: u32;
var<uniform> first_group_volunteer: u32;
// Whether a leading d-edge must have its twin as its label, as in a part that is its own rival.
var<uniform> needs_twin: u32;

fn winding_of(front: u32) -> i32 {
    return bitcast<i32>(front - KNOWN);
}

// One processor per distant d-edge.
// @kernel
fn join_distant_dedges(me: u32) {
    let d = distant_dedge_numbers[me];
    if edges[d] == d { unite(dedges[d].initial, dedges[d].terminal); }
}

// @kernel
fn join_wings(me: u32) {
    let node = first_wing_node + me;
    unite(node, select(first_wing_node + successors[me], terminal_of(wings[me]), successors[me] == NONE));
    if radial_ranks[me].plain != 0 { unite(node, first_wing_node + radial_ranks[me].edge); }
}

// A rival that does not cross itself has winding number zero in front of each of its own wings.
// @kernel
fn seed_patches(me: u32) {
    let radial = radial_ranks[me];
    let part = faces[wings[me].face].part;
    for (var i = radial.edge; i < radial.end; i++) {
        if faces[wings[i].face].part != part {
            let front = KNOWN + bitcast<u32>(radial.rival_offset - radial_ranks[i].own_offset);
            atomicMax(&sent_front_windings[patch_roots[first_wing_node + me]], front);
            return;
        }
    }
}

fn volunteer(node: u32, candidate: u32) {
    let root = patch_roots[node];
    if front_windings[root] == 0 && atomicLoad(&sent_volunteers[root]) > candidate { atomicMin(&sent_volunteers[root], candidate); }
}

// @kernel
fn volunteer_wings(me: u32) {
    volunteer(first_wing_node + me, me);
}

// @kernel
fn volunteer_dedges(me: u32) {
    let d = distant_dedge_numbers[me];
    if edges[d] != d || needs_twin == 0 { volunteer(dedges[d].initial, wing_count + d); }
}

// @kernel
fn volunteer_far_groups(me: u32) {
    volunteer(far_groups[me].vertex, first_group_volunteer + me);
}

// One processor per node.
// @kernel emits Leader, at most 1
fn list_leaders(me: u32) {
    let chosen = volunteers[me];
    if chosen < wing_count {
        emit(Leader(me, chosen, NONE, NONE));
    } else if chosen < first_group_volunteer {
        emit(Leader(me, NONE, chosen - wing_count, NONE));
    } else if chosen != NONE {
        emit(Leader(me, NONE, NONE, chosen - first_group_volunteer));
    }
}

// @kernel
fn aim_rays(me: u32) -> Ray {
    let leader = leaders[me];
    if leader.wing != NONE {
        let wing = wings[leader.wing];
        return Ray(wing.low, wing.high, 1, parts[faces[wing.face].part].rival);
    }
    if leader.group != NONE {
        let group = far_groups[leader.group];
        return Ray(group.vertex, group.vertex, 1, parts[group.part].rival);
    }
    let dedge = dedges[leader.dedge];
    return Ray(dedge.initial, dedge.terminal, 1, parts[faces[dedge.face].part].rival);
}

// One processor per leader. Its ray starts in its edge's reference wedge.
// @kernel
fn land_rays(me: u32) {
    let leader = leaders[me];
    var front = KNOWN + windings[me];
    if leader.wing != NONE { front += bitcast<u32>(radial_ranks[leader.wing].rival_offset); }
    atomicStore(&sent_front_windings[leader.patch_root], front);
}

// For a part that is its own rival: the `rival_offset` that a d-edge of a plain crease would have as a wing. Both
// faces are triangles as they were imported, or flats of those, so their normals are their planes'.
fn crease_offset(along: vec3i, own: Plane, twin: Plane) -> u32 {
    let heading = leading_sign(sign(along));
    return bitcast<u32>(select(0, heading, turning_order(twin, -heading, own, heading) < 0) - i32(heading > 0));
}

// @kernel
fn offset_dedge_leaders(me: u32) -> u32 {
    let leader = leaders[me];
    if leader.dedge == NONE { return 0; }
    let dedge = dedges[leader.dedge];
    let along = vertices[dedge.terminal].cell - vertices[dedge.initial].cell;
    return crease_offset(along, planes[faces[dedge.face].plane], planes[faces[dedges[edges[leader.dedge]].face].plane]);
}

// Vertices that touch a face, keyed by both.
var<storage> touches: array<Keyed>;

// `sorted` has the wings by corner.
fn has_wing(touch: Keyed) -> bool {
    return has_key(find(touch.major, touch.minor), touch.major, touch.minor);
}

// A vertex is isolated in a face that it touches only if no wing of that face leaves it. Faces that have the same
// vertex in their interiors are coplanar, and only the lowest is kept. `touches` are in order.
// @kernel emits Keyed, at most 1
fn keep_wingless_touches(me: u32) {
    let touch = touches[me];
    if (me > 0 && touches[me - 1].major == touch.major && touches[me - 1].minor == touch.minor) || has_wing(touch) { return; }
    for (var i = me; i > 0 && touches[i - 1].major == touch.major; i--) {
        if !has_wing(touches[i - 1]) { return; }
    }
    emit(Keyed(touch.major, 0, touch.minor));
}

// Two processors per touch, whose value is now its face: a ray from just in front of the face beside
// the vertex, and one from just behind.
// @kernel
fn aim_touch_rays(me: u32) -> Ray {
    let touch = touches[me / 2];
    let face = faces[touch.value];
    var d = face.first;
    while d + 1 < face.end && is_isolated(dedges[d]) { d++; }
    let front = face.sign * leading_sign(normal_signs(planes[face.plane]));
    return Ray(touch.major, dedges[d].initial, select(front, -front, me % 2 == 1), parts[face.part].rival);
}

// Marks the parts that wind around some point less than zero times.
// @kernel
fn mark_inverted_parts(me: u32) {
    let leader = leaders[me];
    var face = 0u;
    if leader.wing != NONE { face = wings[leader.wing].face; } else { face = dedges[leader.dedge].face; }
    if winding_of(front_windings[leader.patch_root]) < 0 { atomicStore(&sent_is_inverted[faces[face].part], 1u); }
}
