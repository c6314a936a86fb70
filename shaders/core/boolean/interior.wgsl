// Phase III (the paper's section 10): the rival's winding number in front of every d-edge.
//
// It is constant over a *zone*, a piece of surface that the curve does not divide. Zones are sets of
// nodes: the vertices off the curve, and after them the fins. A zone that reaches a
// rival's fin has its answer from the edge incidence test. Any other casts one ray, from the member that is its *leader*.
// A d-edge that does not touch the curve is *distant*.

// Winding numbers are stored with this added, so that zero can mean "unknown".
const KNOWN: u32 = 0x40000000;

// What casts a zone's ray: a fin, a d-edge or a far group. The other two are NONE.
struct Leader { zone_root: u32, fin: u32, dedge: u32, group: u32 }

var<storage> successors: array<u32>;
var<storage> zone_roots: array<u32>;
var<storage> front_windings: array<u32>;
var<storage> leaders: array<Leader>;
// The d-edges that are not incident to the curve.
var<storage> distant_dedge_numbers: array<u32>;
// For the root of each zone that needs a ray, the lowest fin, d-edge or far group that could cast it. D-edges are
// numbered from `fin_count` on, and far groups from `first_group_volunteer`.
var<storage> volunteers: array<u32>;
var<storage, read_write> sent_front_windings: array<atomic<u32>>;
var<storage, read_write> sent_volunteers: array<atomic<u32>>;
var<storage, read_write> sent_is_inverted: array<atomic<u32>>;
var<uniform> first_fin_node: u32;
var<uniform> fin_count: u32;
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
fn join_fins(me: u32) {
    let node = first_fin_node + me;
    unite(node, select(first_fin_node + successors[me], terminal_of(fins[me]), successors[me] == NONE));
    if radial_ranks[me].plain != 0 { unite(node, first_fin_node + radial_ranks[me].edge); }
}

// A rival that does not cross itself has winding number zero in front of each of its own fins.
// @kernel
fn seed_zones(me: u32) {
    let radial = radial_ranks[me];
    let part = faces[fins[me].face].part;
    for (var i = radial.edge; i < radial.end; i++) {
        if faces[fins[i].face].part != part {
            let front = KNOWN + bitcast<u32>(radial.rival_offset - radial_ranks[i].own_offset);
            atomicMax(&sent_front_windings[zone_roots[first_fin_node + me]], front);
            return;
        }
    }
}

fn volunteer(node: u32, candidate: u32) {
    let root = zone_roots[node];
    if front_windings[root] == 0 && atomicLoad(&sent_volunteers[root]) > candidate { atomicMin(&sent_volunteers[root], candidate); }
}

// @kernel
fn volunteer_fins(me: u32) {
    volunteer(first_fin_node + me, me);
}

// @kernel
fn volunteer_dedges(me: u32) {
    let d = distant_dedge_numbers[me];
    if edges[d] != d || needs_twin == 0 { volunteer(dedges[d].initial, fin_count + d); }
}

// @kernel
fn volunteer_far_groups(me: u32) {
    volunteer(far_groups[me].vertex, first_group_volunteer + me);
}

// One processor per node.
// @kernel emits Leader, at most 1
fn list_leaders(me: u32) {
    let chosen = volunteers[me];
    if chosen < fin_count {
        emit(Leader(me, chosen, NONE, NONE));
    } else if chosen < first_group_volunteer {
        emit(Leader(me, NONE, chosen - fin_count, NONE));
    } else if chosen != NONE {
        emit(Leader(me, NONE, NONE, chosen - first_group_volunteer));
    }
}

// @kernel
fn aim_rays(me: u32) -> Ray {
    let leader = leaders[me];
    if leader.fin != NONE {
        let fin = fins[leader.fin];
        return Ray(fin.low, fin.high, 1, parts[faces[fin.face].part].rival);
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
    if leader.fin != NONE { front += bitcast<u32>(radial_ranks[leader.fin].rival_offset); }
    atomicStore(&sent_front_windings[leader.zone_root], front);
}

// For a part that is its own rival: the `rival_offset` that a d-edge of a plain crease would have as a fin. Both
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

// `sorted` has the fins by corner.
fn has_fin(touch: Keyed) -> bool {
    return has_key(find(touch.major, touch.minor), touch.major, touch.minor);
}

// A vertex is isolated in a face that it touches only if no fin of that face leaves it. Faces that have the same
// vertex in their interiors are coplanar, and only the lowest is kept. `touches` are in order.
// @kernel emits Keyed, at most 1
fn keep_finless_touches(me: u32) {
    let touch = touches[me];
    if (me > 0 && touches[me - 1].major == touch.major && touches[me - 1].minor == touch.minor) || has_fin(touch) { return; }
    for (var i = me; i > 0 && touches[i - 1].major == touch.major; i--) {
        if !has_fin(touches[i - 1]) { return; }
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
    if leader.fin != NONE { face = fins[leader.fin].face; } else { face = dedges[leader.dedge].face; }
    if winding_of(front_windings[leader.zone_root]) < 0 { atomicStore(&sent_is_inverted[faces[face].part], 1u); }
}
